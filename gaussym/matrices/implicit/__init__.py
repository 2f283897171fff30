"""Formulas in the unknowns of unsolved systems, and their values with certain digits."""
