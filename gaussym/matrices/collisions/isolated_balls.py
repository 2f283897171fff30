"""Real roots and Jordan blocks in ball arithmetic, at FLINT's working precision."""

from itertools import pairwise

import sympy as sp
from flint import acb, acb_mat, acb_poly, arb, arb_poly, ctx

from gaussym.algebra.balls.precision import precisions, workprec
from gaussym.matrices.jordan.exact_blocks import block_sizes

Structure = list[tuple[acb, list[int]]]
"""Repeated eigenvalues, each with the sizes of its blocks."""


class ImpreciseError(ArithmeticError):
    """The balls are too wide to decide; more bits may help."""


def rank_precisions(matrix: sp.ImmutableMatrix) -> list[int]:
    """Long numbers in the matrix can make for near misses, and so call for more bits."""
    longest = max(((abs(x.p) * x.q).bit_length() for x in matrix.atoms(sp.Rational)), default=0)
    return precisions(least := 2048 + 8 * longest, 9 * least)


def real_roots(coefficients: list[arb]) -> list[arb]:
    """All real roots of a squarefree polynomial, lowest coefficient first, to half the precision."""
    if coefficients[0].is_zero():
        return [arb(0), *real_roots(coefficients[1:])]
    if coefficients[0].contains(0) or coefficients[-1].contains(0):
        raise ImpreciseError
    if len(coefficients) <= 2:
        return [-c / coefficients[-1] for c in coefficients[:-1]]
    mirrored = [-c if k % 2 else c for k, c in enumerate(coefficients)]
    return [*(-x for x in _positive_roots(mirrored)), *_positive_roots(coefficients)]


def _positive_roots(coefficients: list[arb]) -> list[arb]:
    try:
        with workprec(min(ctx.prec, 128 + 2 * len(coefficients))):
            intervals = _isolating([+c for c in coefficients])
    except ImpreciseError:
        intervals = _isolating(coefficients)
    return [_narrowed(arb_poly(coefficients), *ends) for ends in intervals]


def _isolating(coefficients: list[arb]) -> list[tuple[arb, arb]]:
    """Bisection by Descartes' rule of signs, at ratios that no root is likely to have."""
    poly, found = arb_poly(coefficients), []
    pending = [((0.7391 / _root_bound(coefficients[::-1])).mid(), _root_bound(coefficients))]
    while pending:
        low, high = pending.pop()
        moved = arb_poly(poly(arb_poly([low, high - low])).coeffs()[::-1])(arb_poly([1, 1])).coeffs()
        if any(c.contains(0) for c in moved):
            raise ImpreciseError
        changes = sum((a > 0) != (b > 0) for a, b in pairwise(moved))
        if changes == 1:
            found.append((low, high))
        elif changes:
            middle = (low * (high / low) ** arb(0.4871)).mid()
            pending += [(middle, high), (low, middle)]
    return found


def _root_bound(coefficients: list[arb]) -> arb:
    *lower, top = coefficients
    sizes = [(c / top).abs_upper().root(k).upper() for k, c in enumerate(lower[::-1], 1) if not c.is_zero()]
    return (max(sizes) * arb(2.0713)).upper()


def _narrowed(poly: arb_poly, low: arb, high: arb) -> arb:
    """The only root of an interval, by Newton's method; a change of sign proves the ball."""
    slope, rising, width = poly.derivative(), poly(high) > 0, arb(2) ** -(ctx.prec // 2)
    x = (low * high).sqrt().mid()
    for _ in range(ctx.prec):
        value = poly(x)
        step = value / slope(x)
        if abs(step) < x * width / 4:
            ends = x * (1 - width), x * (1 + width)
            if poly(ends[0]) * poly(ends[1]) < 0:
                return ends[0].union(ends[1])
        if value.contains(0):
            break
        low, high = (low, x) if (value > 0) == rising else (x, high)
        x = (x - step if high < 1.01 * low and low < x - step < high else (low * high).sqrt()).mid()
    raise ImpreciseError


def repeated_eigenvalues(matrix: acb_mat) -> Structure:
    """The Jordan structure. What stays within 2**(-precision/8) of zero, in units of the matrix, is zero."""
    size = matrix.nrows()
    identity = acb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    scale = max(x.abs_upper() for x in matrix.entries())
    if all(x.contains(0) for x in matrix.entries()):
        return [(acb(0), [1] * size)]
    matrix = matrix * (1 / scale)
    values = _distinct_roots(_with_derivative(matrix.charpoly()))
    return [(value * scale, sizes_at_zero(matrix - identity * value)) for value in values]


def distinct_eigenvalues(matrix: acb_mat) -> list[acb]:
    """Each eigenvalue of a nonzero matrix once."""
    scale = max(x.abs_upper() for x in matrix.entries())
    return [value * scale for value in _distinct_roots((matrix * (1 / scale)).charpoly())]


def _distinct_roots(monic: acb_poly) -> list[acb]:
    if monic.degree() < 1:
        return []
    try:
        squarefree = divmod(monic, _with_derivative(monic))[0]
        return list(squarefree.roots(tol=arb(2) ** -(ctx.prec // 4), maxprec=2 * ctx.prec))
    except ValueError:
        raise ImpreciseError from None


def _is_zero(value: acb) -> bool:
    if value.contains(0) and not value.abs_upper() < arb(2) ** -(ctx.prec // 8):
        raise ImpreciseError
    return bool(value.contains(0))


def _with_derivative(poly: acb_poly) -> acb_poly:
    """The monic greatest common divisor of a monic polynomial and its derivative."""
    rest = poly.derivative().coeffs()
    while True:
        while rest and _is_zero(rest[-1]):
            rest.pop()
        if not rest:
            return poly
        divisor = acb_poly([*(c / rest[-1] for c in rest[:-1]), 1])
        poly, rest = divisor, divmod(poly, divisor)[1].coeffs()


def sizes_at_zero(singular: acb_mat) -> list[int]:
    """The sizes of the blocks of the repeated eigenvalue zero."""
    nullities, power = [_nullity(singular)], singular * singular
    while (nullity := _nullity(power)) > nullities[-1]:
        nullities.append(nullity)
        power *= singular
    if nullities[-1] < 2:
        raise ImpreciseError
    return block_sizes(nullities)


def _nullity(matrix: acb_mat) -> int:
    rows = matrix.tolist()
    while rows:
        size, i, j = max((x.abs_lower(), i, j) for i, row in enumerate(rows) for j, x in enumerate(row))
        if size.is_zero() and all(_is_zero(x) for row in rows for x in row):
            break
        top = rows.pop(i)
        pivot = top.pop(j)
        ratios = [row.pop(j) / pivot for row in rows]
        rows = [
            [x - r * y for x, y in zip(row, top, strict=True)] for r, row in zip(ratios, rows, strict=True)
        ]
    return len(rows)
