"""The two matrix equations as the paper prints them, with an explicit solution put in."""

import sympy as sp

from gaussym.derivations.common.matrix_calculus import A, D, S, X, Y
from gaussym.proofs.checks import Equal
from gaussym.proofs.free_algebra import evaluate


def solves_lyapunov(solution: sp.MatrixBase, drift: sp.MatrixBase, noise: sp.MatrixBase) -> Equal:
    """The line 0 = AS + SAᵀ + D."""
    return Equal(
        "0",
        sp.zeros(drift.rows),
        printed=A * S + S * A.T + D,
        via=lambda formula: evaluate(formula, {A: drift, S: solution, D: noise}),
        as_printed=True,
    )


def solves_stein(solution: sp.MatrixBase, drift: sp.MatrixBase, noise: sp.MatrixBase) -> Equal:
    """The line S = XSXᵀ + Y."""
    return Equal(
        "S",
        solution,
        printed=X * S * X.T + Y,
        via=lambda formula: evaluate(formula, {X: drift, S: solution, Y: noise}),
        as_printed=True,
    )
