"""Kernels: a fast program for all points, then Arb for those it cannot vouch for."""
