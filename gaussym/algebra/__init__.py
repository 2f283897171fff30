"""SymPy expressions to and from FLINT polynomials; identities; the zero test."""
