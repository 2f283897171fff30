"""Sums of f = x^k/p(x)^m over the Matsubara frequencies, as steps that can be exported.

The first terms are added one by one. Euler and Maclaurin's formula turns the rest into an integral, which the
trapezoidal rule takes in the logarithm. No root of p is needed, and all terms but a small correction are
positive. The bounds need a stable p: with n = m deg p, the jth derivative of f is then at most
f (n + k)...(n + k + j - 1)/x^j, and |f| grows by at most cos(angle)^(-n/2) off the real axis.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import accumulate, zip_longest
from operator import add, mul

from gaussym.numeric.programs.enclosures import UNIT, Ball, margin
from gaussym.numeric.programs.straight_line import Node
from gaussym.numeric.solvers.evolution.loops import repeated

# The relative error of each of four truncations: the correction, the step, and the two ends of the integral.
_TRUNCATION = 2.0**-48
# The trapezoidal rule relies on a sector of this half angle, in which there is no root.
_ANGLE = 1.45
# The Bernoulli numbers B_j over j, for j = 2, 4, ..., 10.
_CORRECTIONS = tuple(Fraction(1, x) for x in (12, -120, 252, -240, 132))
_DERIVATIVES = 2 * len(_CORRECTIONS)
# With p^m above the first of these, underflow loses less than the second.
_LEAST_DENOMINATOR, _NEGLIGIBLE = 1e-150, 1e-100

#: A point and its weight, from a counter and the numbers that the rule depends on.
Rule = Callable[..., tuple[Node, Node]]


def sums(times: int, temperature: Ball, coefficients: Sequence[Ball]) -> list[Ball]:
    """`MatsubaraSum` with m = ``times`` for all k. It is unknown unless p is surely stable."""
    builder, n, T = temperature.value.builder, times * len(coefficients), temperature.plain
    given, spacing = [c.plain for c in coefficients], 2 * math.pi * T.value
    unit = builder.largest([spacing, *(_root(c.value, j) for j, c in enumerate(given, 1))])
    h = spacing / unit
    scaled = [reduce(Node.__truediv__, [unit] * j, c.value) for j, c in enumerate(given, 1)]
    rising = math.prod(range(2 * n - 2, 2 * n - 2 + _DERIVATIVES))
    count = math.ceil((2.1 * rising / _TRUNCATION) ** (1 / _DERIVATIVES) / (2 * math.pi))
    rising_terms = [*scaled[-2::-1], builder.node(1)]
    # Below `low` p is within a factor 2 of its constant term, and above 2 of its highest.
    low = 0.5 / builder.largest(_root(c / scaled[-1], j) for j, c in enumerate(rising_terms, 1))
    start, reach = count * h, math.e * n * 2**times / _TRUNCATION
    first, last = start.max(low) / reach, start.max(2) * reach
    exponent = math.log(4 / _TRUNCATION) - n / 2 * math.log(math.cos(_ANGLE))
    step = math.floor(1024 * 2 * math.pi * _ANGLE / exponent) / 1024
    points = ((last / first).call("log") / step + 1).call("floor")
    valid = _is_stable(coefficients) & (T.value >= 0) & (points < builder.infinity)
    valid &= reduce(mul, [scaled[-1]] * times) > _LEAST_DENOMINATOR

    def on_grid(j: Node, h: Node) -> tuple[Node, Node]:
        return j * h, (j < count).select(h, 0.5 * h)

    def in_logarithm(j: Node, start: Node, first: Node) -> tuple[Node, Node]:
        distance = first * (j * step).call("exp")
        return start + distance, step * distance

    head = _weighted(builder.node(count), on_grid, [h], times, scaled)
    tail = _weighted(valid.select(points, 0), in_logarithm, [start, first], times, scaled)
    moved = (n + 1) * T.radius / margin(T.value, T.radius).max(_NEGLIGIBLE * low * unit)
    moved += times * builder.sum(c.radius / margin(c.value, c.radius) for c in given)
    relative = moved / margin(builder.node(1), moved) + 4 * _TRUNCATION + UNIT * (points + count + 30 * n)
    found = []
    for k, correction in enumerate(_corrections(count, h, times, scaled)):
        total = Ball.of(head[k] + tail[k], relative * (head[k] + tail[k]) + _NEGLIGIBLE) - correction
        total = reduce(Ball.__truediv__, [Ball.of(unit)] * (n - k - 1), total)
        found.append(total.where(valid, Ball.of(builder.nan, builder.nan)))
    return found


def _root(x: Node, order: int) -> Node:
    return x if order == 1 else ((abs(x) + 1e-300).call("log") / order).call("exp")


def _is_stable(coefficients: Sequence[Ball]) -> Node:
    """Whether the first column of Routh's table is surely positive."""
    kind, builder = type(coefficients[0]), coefficients[0].value.builder
    upper, lower, pivots = [kind.of(builder.node(1)), *coefficients[1::2]], [*coefficients[::2]], []
    while lower:
        pivots.append(lower[0].plain)
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=kind.of(builder.zero))
        upper, lower = lower, [x - upper[0] / lower[0] * y for x, y in pairs]
    return builder.all(x.value > 2 * x.radius for x in pivots)


def _weighted(
    count: Node, rule: Rule, numbers: list[Node], times: int, coefficients: list[Node]
) -> list[Node]:
    """The weighted sums of f for all k. Powers of x/(1 + x) and 1/(1 + x) cannot overflow."""
    n = times * len(coefficients)

    def body(j: Ball, totals: list[Ball], fixed: list[Ball]) -> list[Ball]:
        values, one = [x.value for x in fixed], j.value.builder.node(1)
        x, weight = rule(j.value, *values[: len(numbers)])
        small = 1 / (1 + x)
        rising, falling = ([*accumulate([y] * n, mul, initial=one)] for y in (x * small, small))
        p = one
        for c, power in zip(values[len(numbers) :], falling[1:], strict=False):
            p = p * rising[1] + c * power
        weight /= reduce(mul, [p] * times)
        return [Ball.of(total.value + weight * rising[k] * falling[n - k]) for k, total in enumerate(totals)]

    fixed = [Ball.of(x) for x in (*numbers, *coefficients)]
    return [x.value for x in repeated(count, [Ball.of(count.builder.zero)] * (n - 1), fixed, body)]


def _corrections(count: int, spacing: Node, times: int, coefficients: list[Node]) -> list[Ball]:
    """Euler and Maclaurin's terms for all k, from the Taylor series in t of f at x = (count + t) spacing."""
    builder, h = spacing.builder, Ball.of(spacing)
    start, zero, one = h * Ball.of(builder.node(count)), Ball.of(builder.zero), Ball.of(builder.node(1))

    def times_x(series: list[Ball]) -> list[Ball]:
        return [start * own + h * before for own, before in zip(series, [zero, *series], strict=False)]

    p = series = [one] + [zero] * (_DERIVATIVES - 1)
    for c in coefficients:
        p = times_x(p)
        p[0] += Ball.of(c)
    for _ in range(times):
        quotient: list[Ball] = []
        for term in series:
            quotient.append(reduce(Ball.__sub__, map(mul, p[1:], quotient[::-1]), term) / p[0])
        series = quotient
    weights, found = [h * Ball.number(builder, x) for x in _CORRECTIONS], []
    for _ in range(times * len(coefficients) - 1):
        found.append(reduce(add, map(mul, weights, series[1::2])))
        series = times_x(series)
    return found
