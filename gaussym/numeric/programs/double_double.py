"""Balls whose midpoint is a sum of two doubles: about 32 digits through sums, products and roots.

Angles and functions of large arguments stay at the accuracy of one double, and say so in
their radius. The error-free transformations need a compiler that does not fuse or reorder operations.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import factorial
from operator import mul
from typing import ClassVar, Self

from gaussym.algebra.balls.precision import NEGLIGIBLE
from gaussym.numeric.programs.enclosures import TINY, UNIT, Ball, margin
from gaussym.numeric.programs.straight_line import Builder, Node

# The error of a product is exact unless it underflows.
_UNDERFLOW = 8 * TINY
# Some 26 digits for arguments of exp and sin up to 16, and fewer up to about 100.
_DOUBLINGS, _TERMS = 7, 9


@dataclass(frozen=True, eq=False)
class WideBall(Ball):
    """The exact number is within ``radius`` of ``value + low``, and ``low`` is below one ulp of ``value``."""

    low: Node
    rounding: ClassVar[float] = 100 * UNIT * UNIT

    @classmethod
    def of(cls, value: Node, radius: Node | float = 0) -> Self:
        return cls(value, value.builder.node(radius), value.builder.zero)

    @classmethod
    def number(cls, builder: Builder, exact: Fraction) -> Self:
        value = float(exact)
        low = float(exact - Fraction(value))
        radius = 0 if value == exact else UNIT * abs(low) + TINY
        return cls(builder.node(value), builder.node(radius), builder.node(low))

    @classmethod
    def _joined(cls, high: Node, low: Node, radius: Node) -> Self:
        value, low = _two_sum(high, low)
        return cls(value, radius + UNIT * UNIT * abs(value), low)

    @property
    def plain(self) -> Ball:
        return Ball(self.value, self.radius + abs(self.low))

    def __neg__(self) -> Self:
        return type(self)(-self.value, self.radius, -self.low)

    def _sum(self, other: Self) -> Self:
        high, error = _two_sum(self.value, other.value)
        lows = self.low + other.low
        low = error + lows
        return self._joined(high, low, self.radius + other.radius + UNIT * (abs(lows) + abs(low)))

    def _product(self, other: Self) -> Self:
        high = self.value * other.value
        low = _product_error(self.value, other.value) + (self.value * other.low + self.low * other.value)
        return self._joined(high, low, self._spread(other) + (10 * UNIT * UNIT * abs(high) + _UNDERFLOW))

    def __truediv__(self, other: Self) -> Self:
        first = self.of(self.value / other.value)
        correction = (self - first * other).plain / other.plain
        return self._joined(first.value, correction.value, correction.radius)

    def __abs__(self) -> Self:
        return self.where(self.value >= 0, -self)

    def where(self, condition: Node, otherwise: Self) -> Self:
        plain = Ball.where(self, condition, otherwise)
        return type(self)(plain.value, plain.radius, condition.select(self.low, otherwise.low))

    def widened(self, extra: Node) -> Self:
        return type(self)(self.value, self.radius + extra, self.low)

    def root(self) -> Self:
        rough = Ball.root(self)
        first = self.of(rough.value)
        # sqrt(x) = r + (x - r^2)/(r + sqrt(x)), whatever r is.
        correction = (self - first * first).plain / Ball(2 * rough.value, rough.radius)
        better = self._joined(rough.value, correction.value, correction.radius)
        return better.where(margin(self.value, self.plain.radius) > NEGLIGIBLE, rough)

    def apply(self, name: str) -> Self:
        rough, one = Ball.apply(self, name), self.of(self.value.builder.node(1))
        if name == "log":
            # log x = y + log(1 + rest) for the rough y, and log(1 + rest) is within rest^2 of a small rest.
            rest = self * self.of(-rough.value).apply("exp") - one
            size = abs(rest.value) + rest.plain.radius
            better = (self.of(rough.value) + rest).widened(size * size)
            return better.where(size < 0.5, rough)._or_else(rough)
        if name == "tanh":
            ratio = (self + self).where(self.value < 0, -self - self).apply("exp")
            positive = (one - ratio) / (one + ratio)
            return positive.where(self.value >= 0, -positive)._or_else(rough)
        if name not in ("exp", "sin", "cos", "sinh", "cosh"):
            return rough
        square = self * self
        even, odd = (-square if name in ("sin", "cos") else square)._series()
        odd = self * odd
        if name == "exp":  # cosh + sinh would cancel for a negative argument
            growth = even + odd.where(odd.value >= 0, -odd)
            return growth.where(odd.value >= 0, one / growth)._or_else(rough)
        return (odd if "sin" in name else even)._or_else(rough)

    def entire(self, odd: bool) -> Self:
        return self._series()[odd]._or_else(Ball.entire(self, odd))

    def _or_else(self, other: Self) -> Self:
        return self.where(self.radius < other.radius, other)

    def _series(self) -> tuple[Self, Self]:
        """cosh(sqrt(z)) and sinh(sqrt(z))/sqrt(z), by Taylor series at a fraction of z and doubling."""
        builder = self.value.builder
        small = self * self.number(builder, Fraction(1, 4**_DOUBLINGS))
        size = abs(small.value) + small.plain.radius
        rest = (size < 1).select(reduce(mul, [size] * _TERMS) * (2 / factorial(2 * _TERMS)), builder.infinity)
        even, odd = (
            reduce(
                lambda total, k: total * small + self.number(builder, Fraction(1, factorial(k))),
                range(2 * _TERMS - last, -1, -2),
                self.of(builder.zero),
            ).widened(rest)
            for last in (2, 1)
        )
        for _ in range(_DOUBLINGS):
            square = even * even
            even, odd = square + square - self.of(builder.node(1)), odd * even
        return even, odd


def _two_sum(a: Node, b: Node) -> tuple[Node, Node]:
    """The rounded sum and its exact error (Knuth)."""
    total = a + b
    if a.equals(0) or b.equals(0):
        return total, a.builder.zero
    moved = total - a
    return total, (a - (total - moved)) + (b - moved)


def _product_error(a: Node, b: Node) -> Node:
    (sign, a), (other_sign, b) = a.signed(), b.signed()
    error = a.call("product_error", b, a * b)
    return error if sign == other_sign else -error
