"""The axes of a sweep, which mean the exact numbers that were typed and not the nearest doubles."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
import sympy as sp

from gaussym.algebra.special.functions import to_complex

_WHOLE_IN_DOUBLES = 2**52


class Axis(NamedTuple):
    """The values of one parameter, ``symbol``, as an ``exact`` expression in a whole number, ``counter``.

    Kernels are given the ``counts`` of the counter, so that a threshold at 0.3 is hit. ``values`` are the
    nearest doubles. A list may need ``more`` expressions; ``form`` picks one of the `forms` at each place.
    """

    symbol: sp.Symbol
    values: np.ndarray
    logarithmic: bool
    exact: sp.Expr
    counter: sp.Symbol
    counts: np.ndarray
    listed: bool = False
    more: tuple[sp.Expr, ...] = ()
    form: np.ndarray | None = None

    @property
    def forms(self) -> tuple[sp.Expr, ...]:
        return self.exact, *self.more

    def at(self, place: int) -> sp.Expr:
        """The exact value at a place along the axis."""
        form = self.forms[0 if self.form is None else self.form[place]]
        return form.xreplace({self.counter: sp.Rational(self.counts[place])})

    def cut(self, part: slice) -> "Axis":
        form = None if self.form is None else self.form[part]
        return self._replace(values=self.values[part], counts=self.counts[part], form=form)


def linear_axis(symbol: sp.Symbol, low: sp.Expr, high: sp.Expr, count: int) -> Axis:
    """Equal steps between two exact real numbers, both included."""
    steps, unit = np.arange(count, dtype=float), abs(high or low)
    first, last = low / unit, high / unit
    if first.is_Rational and max(abs(first.p), first.q) * count < _WHOLE_IN_DOUBLES:
        # The counter is then a multiple of the value, with its sign, and is zero where that is.
        counts = first.p * (count - 1 - steps) + int(last * first.q) * steps
        counter, step = _counter(symbol, symbol), unit / (first.q * (count - 1))
        return Axis(symbol, _multiples(counts, step), False, counter * step, counter, counts)
    counter, ends = _counter(symbol, sp.Dummy(nonnegative=True)), [to_complex(x).real for x in (low, high)]
    fractions = steps / (count - 1)
    exact = (low * (count - 1 - counter) + high * counter) / (count - 1)
    return Axis(symbol, ends[0] * (1 - fractions) + ends[1] * fractions, False, exact, counter, steps)


def logarithmic_axis(symbol: sp.Symbol, low: sp.Expr, high: sp.Expr, count: int) -> Axis:
    """Equal ratios between two exact numbers of one sign, both included."""
    counter, steps = _counter(symbol, sp.Dummy(nonnegative=True)), np.arange(count, dtype=float)
    values = np.geomspace(to_complex(low).real, to_complex(high).real, count)
    digits = 10 ** (np.log10(np.abs(values)) % 1 + 11)
    for k in np.flatnonzero(np.abs(digits - digits.round()) < 0.02):
        if abs((short := float(f"{values[k]:.12g}")) - values[k]) <= 8 * abs(np.spacing(values[k])):
            values[k] = short  # 0.1, not 0.09999999999999999
    return Axis(symbol, values, True, low * (high / low) ** (counter / (count - 1)), counter, steps)


def listed_axis(symbol: sp.Symbol, entries: Sequence[sp.Expr | float]) -> Axis:
    """Exact real numbers, as whole multiples of as few units as will do. A float is that very double."""
    counts, form = np.zeros(len(entries)), np.zeros(len(entries), int)
    by_factor: dict[sp.Expr, list[tuple[Fraction, int]]] = {}
    units = []
    for place, entry in enumerate(entries):
        if isinstance(entry, float):
            counts[place], units = entry, [sp.S.One]
        else:
            ratio, factor = entry.as_coeff_Mul(rational=True)
            sign = -1 if to_complex(factor).real < 0 else 1
            by_factor.setdefault(sign * factor, []).append((sign * Fraction(ratio.p, ratio.q), place))
    for factor, ratios in by_factor.items():
        for unit, members in _commensurate(ratios):
            for ratio, place in members:
                counts[place], form[place] = ratio / unit, len(units)
            units.append(sp.Rational(unit) * factor)
    values = np.array(
        [float(x) if isinstance(x, float | sp.Rational) else to_complex(x).real for x in entries]
    )
    counter = _counter(symbol, symbol)
    first, *more = (counter * unit for unit in units)
    return Axis(symbol, values, False, first, counter, counts, True, tuple(more), form if more else None)


def _commensurate(ratios: list[tuple[Fraction, int]]) -> list[tuple[Fraction, list[tuple[Fraction, int]]]]:
    """Groups, each with a unit of which its members are multiples that doubles can count."""
    groups: list[tuple[Fraction, list[tuple[Fraction, int]]]] = []
    members: list[tuple[Fraction, int]] = []
    unit = Fraction(0)
    for ratio, place in sorted(ratios, key=lambda x: abs(x[0])):
        common = Fraction(gcd(unit.numerator, ratio.numerator), lcm(unit.denominator, ratio.denominator))
        if abs(ratio) > common * _WHOLE_IN_DOUBLES:
            groups.append((unit, members))
            common, members = abs(ratio), []
        unit = common
        members.append((ratio, place))
    return [*groups, (unit or Fraction(1), members)]


def _counter(symbol: sp.Symbol, signed: sp.Symbol) -> sp.Symbol:
    """A symbol with the sign of ``signed``, and with a name that no parameter can have."""
    words = ("positive", "negative", "nonnegative", "nonpositive")
    return sp.Symbol(f"{symbol.name}#", real=True, **{x: True for x in words if getattr(signed, f"is_{x}")})


def _multiples(counts: np.ndarray, step: sp.Expr) -> np.ndarray:
    if step.is_Rational and max(step.p * int(np.abs(counts).max()), step.q) < _WHOLE_IN_DOUBLES:
        return counts * step.p / step.q  # rounded once
    return counts * to_complex(step).real
