"""Real numbers in a program together with a bound on their error.

Each operation adds its own rounding, and underflow, to the radius. Whenever a value is not finite,
neither is its radius, and no later operation makes a radius finite again. Radii are computed in
doubles themselves; `SLACK` covers that once, at the end.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Self

from gaussym.numeric.programs.straight_line import Builder, Node

UNIT = 2.0**-53
# Covers underflow, and is large enough to keep the radii themselves from becoming subnormal, which is slow.
TINY = 1e-295
SLACK = 1.001
# Each language's elementary functions are taken to be right to five units in the last place.
_LIBRARY = 10 * UNIT


@dataclass(frozen=True, eq=False)
class Ball:
    """The exact number is within ``radius`` of ``value``."""

    value: Node
    radius: Node
    #: A bound on the error of one operation, relative to its result or, in a sum, to its terms.
    rounding: ClassVar[float] = UNIT

    @classmethod
    def of(cls, value: Node, radius: Node | float = 0) -> Self:
        return cls(value, value.builder.node(radius))

    @classmethod
    def like(cls, ball: "Ball") -> Self:
        """A ball of any kind as one of this kind."""
        return ball if type(ball) is cls else cls.of(ball.value, ball.plain.radius)

    @classmethod
    def number(cls, builder: Builder, exact: Fraction) -> Self:
        value = float(exact)
        return cls.of(builder.node(value), 0 if value == exact else UNIT * abs(value) + TINY)

    @property
    def plain(self) -> "Ball":
        """The same number, as one double with a radius."""
        return self

    @property
    def is_zero(self) -> bool:
        return self.value.equals(0) and self.radius.equals(0)

    def _is_unit(self) -> bool:
        return self.value.signed()[1].equals(1) and self.plain.radius.equals(0)

    def __neg__(self) -> Self:
        return self.of(-self.value, self.radius)

    def __add__(self, other: Self) -> Self:
        if self.is_zero or other.is_zero:
            return other if self.is_zero else self
        return self._sum(other)

    def __sub__(self, other: Self) -> Self:
        return self + -other

    def __mul__(self, other: Self) -> Self:
        for a, b in ((self, other), (other, self)):
            if a.is_zero:
                return a
            if a._is_unit():
                return b if a.value.equals(1) else -b
        first, second = sorted((self, other), key=lambda x: x.value.signed()[1].index)
        return first._product(second)

    def _sum(self, other: Self) -> Self:
        total = self.value + other.value
        return self.of(total, self.radius + other.radius + UNIT * abs(total))

    def _product(self, other: Self) -> Self:
        product = self.value * other.value
        return self.of(product, self._spread(other) + (UNIT * abs(product) + TINY))

    def _spread(self, other: Self) -> Node:
        """What the two radii contribute to a product."""
        return abs(self.value) * other.radius + self.radius * (abs(other.value) + other.radius)

    def __truediv__(self, other: Self) -> Self:
        quotient = self.value / other.value
        rounding = UNIT * abs(quotient) + TINY
        if other.radius.equals(0):
            return self.of(quotient, self.radius / abs(other.value) + rounding)
        spread = self.radius + (abs(quotient) + TINY) * other.radius + TINY
        return self.of(quotient, spread / margin(abs(other.value), other.radius) + rounding)

    def __abs__(self) -> Self:
        return self.of(abs(self.value), self.radius)

    def where(self, condition: Node, otherwise: Self) -> Self:
        return self.of(
            condition.select(self.value, otherwise.value), condition.select(self.radius, otherwise.radius)
        )

    def widened(self, extra: Node) -> Self:
        return self.of(self.value, self.radius + extra)

    def positive_part(self) -> Self:
        """max(x, 0), which is exact where x is surely negative."""
        x = self.plain
        radius = x.radius if x.radius.equals(0) else (x.value + 2 * x.radius < 0).select(0, x.radius)
        return self.of(x.value.max(0), radius)

    def root(self) -> Self:
        """The square root of max(x, 0)."""
        x = Ball.positive_part(self.plain)
        root = x.value.call("sqrt")
        if x.radius.equals(0):
            return self.of(root, UNIT * root)
        return self.of(root, x.radius / (root.max(x.radius.call("sqrt")) + TINY) + UNIT * root)

    def apply(self, name: str) -> Self:
        """An elementary function; the radius comes from a bound on its slope."""
        x, radius = self.plain.value, self.plain.radius
        if name == "log":
            value = abs(x).call("log")
            return self.of(value, (radius + TINY) / margin(x, radius) + _LIBRARY * abs(value))
        value = x.call(name)
        if name in ("exp", "sinh", "cosh") and not radius.equals(0):
            slope = abs(value) + (1 if name == "sinh" else TINY)
            radius = slope * radius / margin(x.builder.node(1), radius)
        return self.of(value, radius + (_LIBRARY * abs(value) + TINY))

    def angle(self, real: Self) -> Self:
        """The argument of real + i self, in (-pi, pi]."""
        x, y = real.plain, self.plain
        value = y.value.call("eq", 0).select(0, y.value).call("atan2", x.value)
        both = x.radius + y.radius
        radius = (2 * both + TINY) / margin(abs(x.value).max(abs(y.value)), both)
        on_cut = (x.value < 0) & (abs(y.value) < 2 * y.radius)
        return self.of(value, on_cut.select(x.value.builder.infinity, radius + _LIBRARY * abs(value) + TINY))

    def entire(self, odd: bool) -> Self:
        """sinh(sqrt(z))/sqrt(z) if ``odd``, else cosh(sqrt(z))."""
        z = self.plain
        real, imaginary = z.value.max(0).call("sqrt"), (-z.value).max(0).call("sqrt")
        root, height = real + imaginary, real.call("cosh")
        scale = root.max(1)
        # How far the root moves, or z itself while it is small. Either function has a slope below
        # the height in that variable, and the odd one falls off as 1/root.
        moved = z.radius / scale + UNIT * root
        radius = height * (moved / margin(root.builder.node(1), moved) + 3 * _LIBRARY)
        if odd:
            value = (root > 0).select((real.call("sinh") + imaginary.call("sin")) / root, 1)
            return self.of(value, 2 * radius / scale)
        return self.of(height * imaginary.call("cos"), radius)


def margin(size: Node, radius: Node) -> Node:
    """A lower bound on a number of this size and radius, or zero."""
    return (size - 2 * radius).max(0)


@dataclass(frozen=True, eq=False)
class Number:
    """A complex number in a program."""

    re: Ball
    im: Ball

    def __add__(self, other: "Number") -> "Number":
        return Number(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "Number") -> "Number":
        return Number(self.re - other.re, self.im - other.im)

    def __mul__(self, other: "Number") -> "Number":
        return Number(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def __truediv__(self, other: "Number") -> "Number":
        if other.im.is_zero:
            return Number(self.re / other.re, self.im if self.im.is_zero else self.im / other.re)
        return self * Number(other.re, -other.im) / other.norm()

    def norm(self) -> "Number":
        return Number(self.re * self.re + self.im * self.im, self.re.of(self.re.value.builder.zero))

    def real(self) -> Ball:
        """This number where a real one is expected: any imaginary part counts as error."""
        return self.re.widened(abs(self.im.value) + self.im.plain.radius)
