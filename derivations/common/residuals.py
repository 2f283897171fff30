"""The two matrix equations as the paper prints them, with an explicit solution put in."""

import sympy as sp

from gaussym.proofs.checks import Chain
from gaussym.proofs.terms import named


def solves_lyapunov(solution: sp.MatrixBase, drift: sp.MatrixBase, noise: sp.MatrixBase) -> Chain:
    """The line AS + SAᵀ + D = 0."""
    A, S, D = named("A", drift), named("S", solution), named("D", noise)
    return Chain(A * S + S * A.T + D, named("0", sp.zeros(drift.rows)))


def solves_stein(
    solution: sp.MatrixBase, drift: sp.MatrixBase, noise: sp.MatrixBase, index: str = ""
) -> Chain:
    """The line S = XSXᵀ + Y, with an index such as "_t" on each matrix."""
    X, S, Y = named("X" + index, drift), named("S" + index, solution), named("Y" + index, noise)
    return Chain(S, X * S * X.T + Y)
