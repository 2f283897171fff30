"""A model's twin in which laboratory constants, and long expressions with them, keep their names."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.errors import GaussymError
from gaussym.gaussian.phase_space.parameters import admissible

_LONGEST_TIDY = 10**5


def holds_laboratory_number(things: Iterable[sp.Basic]) -> bool:
    """Whether a numerator or a denominator has more than five digits, as in 2 pi 1e7 or 5e-12."""
    numbers = (number for thing in things for number in thing.atoms(sp.Rational))
    return any(max(abs(number.p), number.q) >= _LONGEST_TIDY for number in numbers)


def is_short(value: sp.Expr) -> bool:
    """Whether a value, such as 0, 1/2 or -omega_m, says more than a name for it would."""
    factor, rest = value.as_coeff_Mul()
    return abs(factor.p) <= 8 and factor.q <= 4 and (rest == 1 or rest.is_Symbol)


class Abbreviation(NamedTuple):
    """Formulas are derived for ``model``, in which each key of ``meanings`` is one more parameter.

    A meaning is an expression in the true parameters and in the names before it. It is real and finite,
    with the sign of its name, so what holds for all values of the twin holds for the true model. What
    holds for generic values, or for some, need not.
    """

    model: Any
    meanings: Mapping[sp.Symbol, sp.Expr]

    def spelled_out(self) -> dict[sp.Symbol, sp.Expr]:
        """Each name as an expression in the true parameters alone."""
        found: dict[sp.Symbol, sp.Expr] = {}
        for name, meaning in self.meanings.items():
            found[name] = meaning.xreplace(found)
        return found

    def subs(self, values: dict[sp.Expr, sp.Expr]) -> "Abbreviation | None":
        """The abbreviation of the model at these exact values of its parameters.

        A parameter that gets a number stays as a name for it. Whatever becomes short is put in.
        """
        introduced = set().union(*(value.free_symbols for value in values.values()))
        clash = {symbol.name for symbol in introduced} & {name.name for name in self.meanings}
        if clash or admissible(values) is not sp.true:  # then the signs of the names are not proved
            return None
        meanings = {
            key: value
            for key, value in values.items()
            if key.is_Symbol and key not in introduced and value.is_number and not is_short(value)
        }
        put_in = {key: value for key, value in values.items() if key not in meanings}
        for name, old in self.meanings.items():
            meaning = at_values(old, put_in)
            (put_in if meaning != old and is_short(meaning) else meanings)[name] = meaning
        try:
            return Abbreviation(self.model._substituted(put_in), meanings) if meanings else None
        except GaussymError:
            return None
