"""Numbers that look like the result of floating-point arithmetic, and what they may stand for."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

# Nobody types this many significant digits, and nearly every computed double has more.
_LONG = 10**12
# Relative errors: of a few operations in doubles, of a difference like 1 - 0.9999, and too small for either.
_ROUNDING, _CANCELLATION, _DELIBERATE = 2e-15, 1e-12, 1e-19
# Each pair (n, k) stands for the numbers whose n-th power is a short fraction, times pi**k.
_FORMS = ((1, 0), (2, 0), (1, 1), (1, 2), (2, 1), (1, -1))


class Spelling(NamedTuple):
    """An exact number, and the way to write it in a message."""

    value: sp.Expr
    text: str


def rounded_numbers(things: Iterable[sp.Basic]) -> list[sp.Rational]:
    """The rationals in expressions or matrices that have too many digits to have been meant."""
    numbers = set().union(*(thing.atoms(sp.Rational) for thing in things))
    return sorted((x for x in numbers if _looks_rounded(x)), key=lambda x: (abs(x.p), x.q, x.p))


def _looks_rounded(number: sp.Rational) -> bool:
    if _significand(number) < _LONG or abs(number.p.bit_length() - number.q.bit_length()) > 480:
        return False
    size = Fraction(abs(number.p), number.q)
    return abs(Fraction(f"{float(size):.11e}") / size - 1) > _DELIBERATE


def _significand(number: sp.Rational) -> int:
    """The digits of a decimal without its zeros; for another fraction, also those of its denominator."""
    top, bottom = abs(number.p), number.q
    tens = 10 ** bottom.bit_length()
    decimal = math.gcd(bottom, tens)
    digits = top * (tens // decimal)
    for step in (10**32, 10**4, 10):
        while digits and digits % step == 0:
            digits //= step
    return digits * (bottom // decimal)


def spelling(number: sp.Rational) -> Spelling | None:
    """A short fraction, or its root, times a power of pi, that a rounded number agrees with."""
    size, minus = abs(number.p / number.q), "-" * (number.p < 0)
    for power, turns in _FORMS:
        cancelled = (power, turns) == (1, 0) and _significand(number) > 10**15
        short = _short((size / math.pi**turns) ** power, power * _ROUNDING)
        if short := short or (_short(size, _CANCELLATION) if cancelled else None):
            value = sp.root(short.value, power) * sp.pi**turns
            text = short.text if power == 1 else f"sqrt({short.text})"
            text += {0: "", 1: "*pi", 2: "*pi**2", -1: "/pi"}[turns]
            return Spelling(-value if minus else value, minus + text.removeprefix("1*"))
    return None


def _short(size: float, tolerance: float) -> Spelling | None:
    """A decimal or a fraction within the tolerance, so short that one number in 10^5 is by chance."""
    digits = int(-math.log10(tolerance)) - 5
    mantissa, _, tail = f"{size:.{digits - 1}e}".partition("e")
    exponent = int(tail)
    scaled = size / 10.0**exponent
    for guess in (Fraction(mantissa), Fraction(scaled).limit_denominator(10 ** (digits // 3))):
        if abs(guess / scaled - 1) <= tolerance:
            value = sp.Rational(guess) * sp.Integer(10) ** exponent
            return Spelling(value, str(value) if abs(exponent) < 6 else f"{guess}*10**{exponent}")
    return None
