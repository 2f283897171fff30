"""Integrals, optima and zeros of a formula in one variable, as numbers at many points."""
