"""The functions that gaussym adds to SymPy, which stay finite where eigenvalues meet."""
