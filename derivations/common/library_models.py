"""Driven models of the library, and the checks that tie its functions to formulas in matrix symbols."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from typing import Any

import sympy as sp
from sympy import Rational

import gaussym as gs
from gaussym.derivations.common.explicit import SIGMA, generic, symmetric
from gaussym.derivations.common.matrix_calculus import A, D, S, Sigma, V, X, Y, d, delta, u
from gaussym.proofs.checks import Agree
from gaussym.proofs.free_algebra import evaluate

#: One mode, with a symbol in every entry.
GENERIC = {
    **{letter: generic(letter.name.lower(), 2, 2) for letter in (A, X)},
    **{letter: symmetric(letter.name.lower()) for letter in (D, S, V, Y)},
    **{letter: generic(name, 2, 1) for letter, name in ((u, "u"), (delta, "e"), (d, "m"))},
    Sigma: SIGMA,
}


@cache
def generic_channel() -> gs.Channel:
    """The channel (X, Y, delta) of `GENERIC`."""
    return gs.Channel(GENERIC[X], GENERIC[Y], GENERIC[delta])


@cache
def generic_generator() -> gs.Generator:
    """The generator (A, D, u) of `GENERIC`."""
    return gs.Generator(GENERIC[A], GENERIC[D], GENERIC[u])


def parameters(model: Any) -> tuple[sp.MatrixBase, ...]:
    """The triple of a channel or of a generator."""
    return model.drift, model.diffusion, model.displacement


def explicit(parts: Iterable[sp.MatrixExpr], values: Any = None) -> tuple[sp.MatrixBase, ...]:
    """Formulas at `GENERIC`, with ``values`` for further letters or in place of its own."""
    return tuple(evaluate(part, GENERIC | (values or {})) for part in parts)


def same_positivity(kind: Any, matrix: sp.MatrixExpr, letters: tuple[sp.MatrixSymbol, ...]) -> Agree:
    """The library's verdict against the signs of a matrix's eigenvalues, on both sides of the threshold."""
    level, z = sp.symbols("n z", real=True)
    levels = [{level: Rational(k, 8)} for k in range(-8, 17)]
    one_mode = sp.Matrix([[2, 4], [0, 2]] if kind.discrete else [[-1, 4], [0, -2]]) / 4
    two_modes = sp.Matrix([[-2, 1, 0, 3], [0, -1, 2, 0], [1, 0, -3, 1], [-1, 2, 0, -2]]) / 4
    ours, theirs = [], []
    for drift, shape in ((one_mode, sp.Matrix([[2, 1], [1, 1]])), (two_modes, sp.eye(4) + sp.ones(4) / 4)):
        values = dict(zip(letters, (drift, level * shape), strict=True))
        hermitian = evaluate(matrix, values | {Sigma: gs.symplectic_form(drift.rows // 2)})
        # No eigenvalue is negative exactly when det(z + matrix) has no negative coefficient.
        coefficients = [sp.expand(c) for c in (-hermitian).charpoly(z).all_coeffs()]
        verdict = kind(*values.values(), drift[:, 1]).complete_positivity()
        ours += [all(c.xreplace(point) >= 0 for c in coefficients) for point in levels]
        theirs += [bool(verdict.xreplace(point)) for point in levels]
    return Agree(tuple(map(int, ours)), tuple(map(int, theirs)))


def same_stability(kind: Any, decays: Callable[[sp.Expr], Any]) -> Agree:
    """The library's verdict against the eigenvalues, on a grid of drifts that includes marginal ones."""
    a, b = sp.symbols("a b", real=True)
    drift = sp.Matrix([[a / 2, 1], [b / 4, -sp.S.Half]])
    verdict, roots = kind(drift, sp.eye(2), [1, 2]).stability(), drift.eigenvals()
    grid = [{a: sp.S(j), b: sp.S(k)} for j, k in product((-4, -1, 0, 1, 4), (-8, -3, -1, 0, 2))]
    ours = (all(decays(root.xreplace(point)) for root in roots) for point in grid)
    return Agree(tuple(map(int, ours)), tuple(int(bool(verdict.xreplace(point))) for point in grid))
