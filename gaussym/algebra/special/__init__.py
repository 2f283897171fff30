"""The functions that gaussym adds to SymPy: roots, eigenvalues, and sums that stay finite where they meet."""
