"""Rigorous numbers in Arb's ball arithmetic: expressions, conditions, eigenvalues and repeated maps."""
