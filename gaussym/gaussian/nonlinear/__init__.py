"""The mean field of a polynomial Hamiltonian, and its stationary branches.

`mean_field` has the equations and `photon_polynomial` reduces them; at numbers, `stationary` finds their
solutions with `algebra.real_sets.real_solutions`, and `isolated_roots` those at many points at once.
"""
