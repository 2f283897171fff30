"""Stability and positivity as inequalities, and whether a rounding error would flip them."""
