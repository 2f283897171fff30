"""Polynomial Hamiltonians: their mean field, its stationary branches, and the generator about one.

`linearized` is the way in. `mean_field` has the equations and `photon_polynomial` reduces them; at
numbers, `stationary` finds their solutions with `real_solutions`.
"""
