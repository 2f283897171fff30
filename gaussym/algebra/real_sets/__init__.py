"""Signs, domains and zero sets of polynomials in real parameters."""
