"""Rigorous numbers: expressions, conditions and eigenvalues in Arb's ball arithmetic."""
