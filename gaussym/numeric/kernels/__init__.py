"""Kernels: a fast program for all points, then double-double and Arb for those it cannot vouch for."""
