"""Matrices of FLINT polynomials: their structure, characteristic polynomials and foreseen sizes."""
