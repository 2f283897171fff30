"""Exact SymPy expressions: from callers' numbers, as trees, as FLINT polynomials, and their zero test."""
