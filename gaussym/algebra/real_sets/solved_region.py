"""A region whose equations come solved, one after the other, for symbols or their squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from gaussym.algebra.real_sets.regions import Point, Region
from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings.ring import Ring


@dataclass(frozen=True)
class SolvedRegion(Region):
    """Equation k gives symbol k of ``order`` by those before it, so division decides what vanishes."""

    order: tuple[sp.Expr, ...] = ()

    @classmethod
    def of(cls, values: Sequence[tuple[sp.Expr, sp.Expr]]) -> "SolvedRegion":
        """Where each symbol or square has its value, which may use those before it."""
        fractions = [(left, *sp.fraction(value)) for left, value in values]
        return cls(
            tuple(left * bottom - top for left, top, bottom in fractions),
            tuple((bottom,) for *_, bottom in fractions),
            order=tuple(left.as_base_exp()[0] for left, _ in values),
        )

    @property
    def solved(self) -> tuple[Point, ...]:
        """None is offered: the symbols are shorter than their values."""
        return ()

    def vanishes(self, expr: sp.Expr) -> bool:
        ring = Ring([expr, *self.equations])
        rest = ring.fraction(expr)[0]
        for symbol, equation in zip(self.order[::-1], self.equations[::-1], strict=True):
            k, divisor = ring.atoms.index(symbol), ring.fraction(equation)[0]
            lead = coefficients(divisor, k)[-1]
            while rest and (gap := rest.degrees()[k] - divisor.degrees()[k]) >= 0:
                rest = rest * lead - coefficients(rest, k)[-1] * ring.context.gen(k) ** gap * divisor
        return not ring.reduce(rest)
