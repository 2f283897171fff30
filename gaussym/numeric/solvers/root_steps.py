"""The roots of a real polynomial, and the choice of one by its rank, as steps that can be exported."""

from cmath import exp, pi
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import mul

from gaussym.algebra.special.circle_roots import with_squared_roots
from gaussym.algebra.special.ranked_spectrum import TIE, height
from gaussym.numeric.programs.enclosures import UNIT, Ball, Number
from gaussym.numeric.programs.straight_line import Node
from gaussym.numeric.solvers.evolution.loops import repeated

# Each gains a bit or so while roots are not yet told apart; from then on the digits double.
_ITERATIONS = 80
# They tell a root from the unit circle down to a distance of about 1e-11.
_SQUARINGS = 40


def roots(coefficients: Sequence[Ball]) -> list[Number]:
    """Those of s^n + c_1 s^(n-1) + ... + c_n, by Weierstrass's iteration z -> z - W.

    The discs of radius n|W| hold all roots, and k discs that overlap hold k of them. So the radii are
    right whether or not the iteration has converged.
    """
    builder, n = coefficients[0].value.builder, len(coefficients)
    if n == 1:
        return [Number(-coefficients[0], Ball.of(builder.zero))]
    sizes = (((abs(c.value) + 1e-300).call("log") / k).call("exp") for k, c in enumerate(coefficients, 1))
    unit = Ball.of(builder.largest(sizes))
    scaled = [reduce(Ball.__truediv__, [unit] * k, c) for k, c in enumerate(coefficients, 1)]

    def step(_: Ball, state: list[Ball], fixed: list[Ball]) -> Iterator[Ball]:
        points = _points(state)
        for k in range(n):
            z = points[k] - _correction(fixed, points, k)
            points[k] = _points([z.re, z.im])[0]
        return (x for z in points for x in (z.re, z.im))

    circle = (exp(1j * (2 * pi * k + 1) / n) for k in range(n))
    start = [Ball.of(builder.node(round(x, 3))) for z in circle for x in (z.real, z.imag)]
    points = _points(repeated(builder.node(_ITERATIONS), start, [Ball.of(x.value) for x in scaled], step))
    radii = [n * _at_most(_correction(scaled, points, k)) for k in range(n)]
    wide = 2 * builder.sum(radii)
    apart = builder.all(_size(x - y) > wide for x, y in combinations(points, 2))
    return [
        Number(*(x.widened(apart.select(radius, wide)) * unit for x in (z.re, z.im)))
        for z, radius in zip(points, radii, strict=True)
    ]


def roots_inside(coefficients: Sequence[Number]) -> Ball:
    """`RootsInside`, or NaN where so many squarings of the roots do not tell."""
    builder = coefficients[0].re.value.builder

    def step(_: Ball, state: list[Ball], __: list[Ball]) -> list[Ball]:
        count, *parts = state
        unit = Ball.of(parts[0].value.builder.largest(abs(x.value) for x in parts))
        c = [Number(x / unit, y / unit) for x, y in zip(parts[::2], parts[1::2], strict=True)]
        found, total = count.value, count.value.builder.sum(map(_at_most, c))
        for k, z in enumerate(c):
            least = abs(z.re.value).max(abs(z.im.value)) - z.re.radius - z.im.radius
            found = (least > 1.01 * (total - _at_most(z)) + 0.01).select(k, found)
        return [Ball.of(found), *(x for z in with_squared_roots(c) for x in (z.re, z.im))]

    start = [Ball.of(builder.node(-1)), *(x for z in coefficients for x in (z.re, z.im))]
    count = repeated(builder.node(_SQUARINGS), start, [], step)[0]
    return count.where(count.value >= 0, Ball.of(builder.nan, builder.nan))


def _points(parts: Sequence[Ball]) -> list[Number]:
    """Real and imaginary parts in turn, as exact numbers."""
    return [Number(Ball.of(x.value), Ball.of(y.value)) for x, y in zip(parts[::2], parts[1::2], strict=True)]


def _correction(coefficients: Sequence[Ball], points: Sequence[Number], k: int) -> Number:
    """W = p(z)/prod(z - w), for the point z at this place and the others w."""
    z, zero = points[k], Ball.of(points[k].re.value.builder.zero)
    first, *others = (Number(c, zero) for c in coefficients)
    value = reduce(lambda total, c: total * z + c, others, z + first)
    return value / reduce(mul, (z - w for j, w in enumerate(points) if j != k))


def _size(z: Number) -> Node:
    return z.norm().re.value.call("sqrt")


def _at_most(z: Number) -> Node:
    return abs(z.re.value) + abs(z.im.value) + z.re.radius + z.im.radius


def of_rank(rank: int, values: Sequence[Number], results: Sequence[Number]) -> Number:
    """The result that belongs to the value of this rank; its radius covers any other that may."""
    builder, places = values[0].re.value.builder, range(len(values))
    largest = builder.largest(map(_size, values))
    tie = TIE * largest
    blur = 4 * builder.largest(x.re.radius + x.im.radius for x in values) + 8 * UNIT * largest
    ahead, decided, rivals = [builder.zero] * len(values), largest >= 0, {}
    for i, j in combinations(places, 2):
        gap = values[i] - values[j]
        doubt, rise = 2 * gap.re.radius + TIE * blur, gap.im.value + height(1) * gap.re.value
        tied = abs(gap.re.value) + doubt <= tie
        # With no gap between one and two ties, a chain of ties is a tie.
        decided &= tied | (abs(gap.re.value) - doubt > 2 * tie)
        first = (tied.select(rise, gap.re.value) >= 0).select(1, 0)
        ahead[i], ahead[j] = ahead[i] + (1 - first), ahead[j] + first
        rivals[i, j] = rivals[j, i] = tied & ~(abs(rise) > blur)
    found = Number(*[Ball.of(builder.nan, builder.nan)] * 2)
    for i, own in enumerate(results):
        spread = builder.sum(rivals[i, j].select(_at_most(results[j] - own), 0) for j in places if j != i)
        chosen, extra = ahead[i].call("eq", rank), decided.select(spread, builder.infinity)
        found = Number(
            own.re.widened(extra).where(chosen, found.re), own.im.widened(extra).where(chosen, found.im)
        )
    return found
