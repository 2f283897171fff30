"""One entry or one observable tr(W S), without the rest of the solution."""

import random

from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.errors import VerificationError
from gaussym.matrices.equations import block_solver as blocks
from gaussym.matrices.equations.block_solver import Equation
from gaussym.matrices.polynomial.polymatrix import dot, entrywise, submatrix, transpose
from gaussym.matrices.polynomial.structure import triangular_blocks

_POINTS = 2


def weighted_solution(equation: Equation, source: Rows, weights: Rows) -> tuple[Rows, Poly, str]:
    """tr(W S) as a 1x1 numerator and a denominator, and how it was verified."""
    ring = equation.ring
    kept = _upstream(equation.drift, weights)
    equation = equation.restricted(kept)
    source, weights = submatrix(source, kept, kept), submatrix(weights, kept, kept)
    if len(triangular_blocks(equation.drift)) > 1 or len(ring.relations) > 1 or equation.is_complex:
        numerator, denominator = _proved(equation, source, weights)
        method = "residual proved zero"
    else:
        wanted = [(w, i, j) for i, row in enumerate(weights) for j, w in enumerate(row) if w]
        formula, denominator = blocks.entry_formula(equation, source, max(1, len(wanted)))
        numerator = sum((w * formula(min(i, j), max(i, j)) for w, i, j in wanted), ring.zero)
        _check(equation, source, weights, numerator, denominator)
        method = f"checked exactly at {_POINTS} random rational points"
    return *blocks.cancelled(ring, [[ring.reduce(numerator)]], denominator), method


def _upstream(drift: Rows, weights: Rows) -> list[int]:
    """The indices that the weights touch, and all that drive them."""
    size = range(len(drift))
    reached = [i for i in size if any(weights[i][j] or weights[j][i] for j in size)] or [0]
    for i in reached:
        reached += [j for j in size if drift[i][j] and j not in reached]
    return sorted(reached)


def _proved(equation: Equation, source: Rows, weights: Rows) -> tuple[Poly, Poly]:
    numerator, denominator = blocks.solve(equation, source)
    return sum(map(dot, weights, transpose(numerator)), equation.ring.zero), denominator


def _check(equation: Equation, source: Rows, weights: Rows, numerator: Poly, denominator: Poly) -> None:
    """Compare with the whole solution, whose residual is proved zero, at random points."""
    ring: Ring = equation.ring
    draw = random.Random(0)
    for _ in range(_POINTS):
        point = {k: draw.randrange(1, 2**32) for k in range(len(ring.atoms)) if k not in ring.relations}

        def at(poly: Poly, point: dict[int, int] = point) -> Poly:
            return poly.subs(point)

        numeric = Equation(ring, entrywise(at, equation.drift), at(equation.scale), equation.discrete)
        top, bottom = _proved(numeric, entrywise(at, source), entrywise(at, weights))
        if top * at(denominator) != bottom * at(numerator):
            raise VerificationError("the requested entry fails its check; please report this model")
