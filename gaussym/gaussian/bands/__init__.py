"""Lattices with translation symmetry: the Bloch matrix, its winding, and rings as sums over waves."""
