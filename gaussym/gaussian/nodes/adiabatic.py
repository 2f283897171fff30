"""Adiabatic elimination: drift, noise and drive are block-diagonalised to second order in a coupling.

The slow quadratures s are dressed with the fluctuations f of the fast ones, as (1 + N)(s - X f). X solves
A_ss X - X A_ff = -A_sf, which frees them from f, and N restores their commutators.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.series.assumptions import Assumptions
from gaussym.algebra.series.truncated_series import LOGARITHM, SMALL, expansion
from gaussym.errors import InputError, UnstableError
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.protocol.node import Node
from gaussym.matrices.polynomial.linear_solve import solve_linear
from gaussym.matrices.polynomial.polymatrix import faddeev
from gaussym.matrices.verdicts.stability import hurwitz

Weights = Sequence[tuple[sp.Symbol, int]]


class Reduction(NamedTuple):
    """The slow drift, noise and drive. Each slow mode has a row of ``rates``: shift, cooling, heating."""

    matrices: tuple[sp.ImmutableMatrix, ...]
    rates: sp.ImmutableMatrix
    condition: Boolean


@dataclass(frozen=True, eq=False, kw_only=True)
class Eliminated(Given):
    """The generator of the slow modes, with the ``rates`` of its `Reduction`."""

    rates: sp.ImmutableMatrix

    def _substituted(self, values: Values) -> Given:
        found = super()._substituted(values)
        assert isinstance(found, Eliminated)
        return replace(found, rates=at_values(self.rates, values))


def eliminated(full: Node, gone: Sequence[int], weights: Weights) -> Eliminated:
    """The generator without the modes at the places ``gone``, to second order in the ``weights``."""
    kept = tuple(mode for k, mode in enumerate(full.modes) if k not in gone)
    if not kept or len(kept) == len(full.modes):
        raise InputError("eliminate one mode at least, and keep one at least")
    if full.variables:
        raise InputError(
            "modes are eliminated by a canonical transformation, and classical variables have no conjugates; "
            "take the series of an observable of the whole model in the small couplings"
        )

    def node(source: Node, found: Reduction) -> Eliminated:
        names = replace(source.names, modes=kept, ratios={}, abbreviation=None)
        given = Given.of(names, found.matrices, False)
        premise = sp.And(source.domain, found.condition)
        return Eliminated(given.names, given.entries, False, premise, rates=found.rates)

    named = full.names.abbreviation
    if not named or all(x in full.names.parameters for x, _ in weights):
        return node(full, reduction(full.matrices(), gone, weights))
    # A name that a laboratory model defines is small, so the abbreviated model is reduced.
    found, values = reduction(named.model.matrices(), gone, weights), spelled_out(named.meanings)
    *matrices, rates = (at_values(x, values) for x in (*found.matrices, found.rates))
    true = node(full, Reduction(tuple(matrices), rates, remaining(found.condition, values)))
    return true.renamed(abbreviation=replace(named, model=node(named.model, found)))


def reduction(matrices: Sequence[sp.MatrixBase], gone: Sequence[int], weights: Weights) -> Reduction:
    """The matrices and the rates that are left without the modes at the places ``gone``."""
    count = matrices[0].rows // 2
    s, f = ([k for k in range(2 * count) if (k % count in gone) == fast] for fast in (False, True))
    A, D, u = (_by_order(x, weights) for x in matrices)
    Ass, Asf, Afs, Aff = ([x.extract(i, j) for x in A] for i in (s, f) for j in (s, f))
    Dss, Dsf, Dff = ([x.extract(i, j) for x in D] for i, j in ((s, s), (s, f), (f, f)))
    us, uf = ([x.extract(i, [0]) for x in u] for i in (s, f))
    if not all(is_zero(x[0]) for x in (Asf, Afs, Dsf)):
        names = ", ".join(str(x) for x, _ in weights)
        raise InputError(f"the modes stay coupled without {names}; name every coupling as small")
    if (condition := hurwitz(Aff[0])) is sp.false:
        raise UnstableError("the eliminated modes must decay by themselves; damp them, or keep them")

    X = _sylvester(Ass[0], Aff[0], -Asf[1])
    slow, fast = symplectic_form(len(s) // 2), symplectic_form(len(f) // 2)
    N = X * fast * X.T * slow / 2
    dressing = N * Ass[0] - Ass[0] * N
    drift = dressing - X * Afs[1]
    half = N * Dss[0] - Dsf[1] * X.T + X * Dff[0] * X.T / 2
    noise = half + half.T
    mean = solve_linear(Aff[0], -uf[0], "the eliminated modes have no stationary mean")
    drive = (Asf[1] + Asf[2]) * mean - X * (uf[1] + Aff[1] * mean) + N * (us[0])

    # Processes that exchange quanta, and those that make pairs, each give one term of the shift.
    processes = [-(X + sign * slow * X * fast) / 2 * Afs[1] for sign in (-1, 1)]
    rates = []
    for q in range(len(s) // 2):
        p = q + len(s) // 2
        damping = -drift[q, q] - drift[p, p]
        shift = sum(normal((x[q, p] - x[p, q]) / 2) for x in (*processes, dressing))
        rates.append([shift, *(normal((noise[q, q] + noise[p, p] + k * damping) / 2) for k in (1, -1))])
    totals = (
        sp.ImmutableMatrix(sum(own, added.applyfunc(normal)))
        for own, added in ((Ass, drift), (Dss, noise), (us, drive))
    )
    return Reduction(tuple(totals), sp.ImmutableMatrix(rates), condition)


def _by_order(matrix: sp.MatrixBase, weights: Weights) -> list[Any]:
    """The terms of order 0, 1 and 2."""
    step = {x: x * SMALL**weight for x, weight in weights}
    orders = [sp.zeros(*matrix.shape) for _ in range(3)]
    for place, entry in matrix.todok().items():
        for power, term in expansion(replaced(entry, step), 3, Assumptions()).terms.items():
            if power not in (0, 1, 2) or term.has(LOGARITHM):
                raise InputError(
                    f"{str(entry)[:100]} is no power series in the small parameters; one that stands under "
                    'a root needs a weight, as in small={"P": 2}'
                )
            orders[power][place] = term
    return orders


def _sylvester(left: sp.MatrixBase, right: sp.MatrixBase, source: sp.MatrixBase) -> sp.Matrix:
    """The X with left X - X right = source, from the resolvent of ``right`` at the matrix ``left``."""
    ring = Ring(right)
    rows, scale = ring.matrix(right)
    polynomial, adjugate = faddeev(rows, ring.reduce)
    powers = [sp.eye(left.rows)]
    for _ in adjugate:
        powers.append((powers[-1] * left * ring.expr(scale)).applyfunc(normal))
    matrix = sum((ring.expr(c) * x for c, x in zip(polynomial, powers, strict=True)), 0 * left)
    terms = (sp.Matrix([[*map(ring.expr, row)] for row in term]) for term in adjugate)
    target = sum((x * source * term for x, term in zip(powers, terms, strict=False)), 0 * source)
    cause = "a kept and an eliminated mode have the same eigenvalue, so they do not separate"
    columns = (solve_linear(matrix, target[:, k] * ring.expr(scale), cause) for k in range(target.cols))
    return sp.Matrix.hstack(*map(sp.Matrix, columns))
