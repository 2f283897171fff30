"""The entropy, the measured eigenvalue and the Fisher information in a program, with error bounds."""

from collections.abc import Sequence
from fractions import Fraction

from gaussym.algebra.special.information import CovarianceInformation, MeasuredEigenvalue
from gaussym.numeric.programs.enclosures import TINY, Ball

MOST_FISHER_ENTRIES = 72
"""Four modes have so many entries in V and its slope. The steps grow as the sixth power of the modes."""


def _constant(like: Ball, denominator: int = 1) -> Ball:
    return like.number(like.value.builder, Fraction(1, denominator))


def _log1p(x: Ball) -> Ball:
    """log(1 + x) for x >= 0: a rough value y, and log(1 + rest) with what exp(y) - 1 misses."""
    one, half = _constant(x), x.of((1 + x.value).call("log") / 2)
    reached = half.apply("exp") * half.apply("sinh")
    rest = (x - reached - reached) / (one + reached + reached)
    size = abs(rest.value) + rest.plain.radius
    return (half + half + rest).widened((size < 0.5).select(size * size, x.value.builder.infinity))


def mode_entropy(nu: Ball) -> Ball:
    """The entropy f(nu) of one mode. It rises from f(1/2) = 0, so near 1/2 the upper end bounds it."""
    n = (nu - _constant(nu, 2)).plain
    clear, upper = n.value > 4 * n.radius + TINY, n.value + 2 * n.radius
    top = n.where(clear, n.of(upper.max(0) + TINY))
    value = _log1p(top) + top * _log1p(_constant(top) / top)
    bound = (upper < 0).select(upper.builder.infinity, value.value + value.radius)
    nothing = (bound < upper.builder.infinity).select(0, upper.builder.nan)
    return value.where(clear, n.of(nothing, bound))


def _either(a: Ball, b: Ball) -> Ball:
    gap = (a - b).plain
    return a.widened(abs(gap.value) + gap.radius)


def measured_eigenvalue(determinants: Sequence[Ball]) -> Ball:
    A, B, C, D = determinants
    one = _constant(A)
    squeezed, homodyne, gap = MeasuredEigenvalue.branches(A, B, C, D, lambda x: x.root(), one)
    gap, mixed = gap.plain, (B - one).plain
    unclear = homodyne.where(gap.value < -2 * gap.radius, _either(homodyne, squeezed))
    value = squeezed.where(gap.value > 2 * gap.radius, unclear)
    return value.where(mixed.value > 4 * mixed.radius, _either(A.root(), (D / B).root())) * _constant(A, 2)


def covariance_information(entries: Sequence[Ball]) -> Ball:
    """The Fisher information by symmetric elimination, which needs no pivoting for a positive matrix."""
    rows, x = CovarianceInformation.equations(entries, _constant(entries[0], 4))
    total = entries[0].of(entries[0].value.builder.zero)
    for k, row in enumerate(rows):
        total += x[k] * x[k] / row[k]
        for i in range(k + 1, len(rows)):
            if not row[i].is_zero:
                ratio = row[i] / row[k]
                x[i] -= ratio * x[k]
                rows[i][i:] = [a - ratio * b for a, b in zip(rows[i][i:], row[i:], strict=True)]
    return total
