"""SymPy expressions to and from FLINT polynomials, and the zero test that rests on that."""
