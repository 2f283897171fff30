"""Entropies, functions of normal modes and the Fisher information in a program, with error bounds."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from gaussym.algebra.special.information import CovarianceInformation, MeasuredEigenvalue
from gaussym.algebra.special.normal_modes import InNormalModes, interpolated
from gaussym.algebra.special.ordered_eigenvalues import symmetric_rows
from gaussym.numeric.programs.enclosures import TINY, Ball
from gaussym.numeric.programs.straight_line import Node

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
    n, clear = _excess(nu)
    upper = n.value + 2 * n.radius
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


def _excess(nu: Ball) -> tuple[Ball, Node]:
    """nu - 1/2, and whether it is surely positive."""
    n = (nu - _constant(nu, 2)).plain
    return n, n.value > 4 * n.radius + TINY


def inverse_temperature(nu: Ball) -> Ball:
    """It has no value where the mode may be pure."""
    n, clear = _excess(nu)
    return _log1p(_constant(n) / n).where(clear, n.of(n.value.builder.nan, n.value.builder.nan))


def outside_support(nu: Ball) -> Ball:
    """Zero where no mode is pure. Doubles cannot tell more."""
    n, clear = _excess(nu)
    return n.of(clear.select(0, n.value.builder.nan), clear.select(0, n.value.builder.nan))


def power_purity(nu: Ball, s: Ball) -> Ball:
    """tanh(s beta/2). It falls from 1 as nu grows, so near 1/2 the upper end bounds it."""
    n, clear = _excess(nu)
    one, top = _constant(n), n.where(clear, n.of(n.value + 2 * n.radius + TINY))
    x = s.plain * _log1p(one / top)
    ratio = (-x).apply("exp")
    value = (x * _constant(n, 2)).apply("tanh").where(x.value < 1, (one - ratio) / (one + ratio))
    return value.where(clear, _either(one, value))


def in_normal_modes(entries: Sequence[Ball]) -> list[list[Ball]]:
    """The matrix S diag(h, h) S^T, from the arguments of `InNormalModes` after its indices."""

    def fitted(a: Ball, b: Ball) -> Ball:
        clear = (abs(a.value) > a.plain.radius) & (abs(b.value) > 2 * b.plain.radius)
        return middle((a / b).where(clear, a.of(builder.zero)))

    def middle(x: Ball) -> Ball:
        return replace(x, radius=builder.zero)

    builder, V = entries[0].value.builder, symmetric_rows(InNormalModes.split(entries)[2])
    matrix, misfits = interpolated(entries, fitted, middle)
    misfit = builder.sum(abs(x.value) + x.plain.radius for x in misfits)
    widths = [(abs(row[k].value) + row[k].plain.radius).call("sqrt") for k, row in enumerate(V)]
    return [
        [matrix[i, j].widened(misfit * a * b) for j, b in enumerate(widths)] for i, a in enumerate(widths)
    ]
