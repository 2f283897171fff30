"""Where a matrix with parameters is defective, and how its eigenvalues split there."""
