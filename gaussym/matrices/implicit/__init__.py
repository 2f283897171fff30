"""Formulas in the unknowns of unsolved linear systems, and their values with certain digits."""
