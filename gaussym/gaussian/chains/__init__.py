"""Formulas in the number of sites of an open chain."""
