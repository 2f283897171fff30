"""Expansions in a small positive number, and the limits of formulas and conditions that follow."""
