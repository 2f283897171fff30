"""The mean-field equations as one polynomial in the number of quanta of one mode."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.normal_order import cancels

# Elimination beyond this many operations gives nothing that could be read.
_LONGEST = 400


def photon_polynomial(rates: Sequence[sp.Expr], amplitudes: Sequence[Any]) -> sp.Eq | None:
    """Every stationary mean field solves it, wherever its denominators are not zero."""
    for kept in sorted(amplitudes, key=lambda x: not x.polar):
        rate = _alone(dict(zip(amplitudes, rates, strict=True)), kept)
        if rate is not None and (form := _linear(_in_number(rate, kept), kept)):
            chi, mu, drive = form
            determinant = _squared(chi) - _squared(mu)
            if cancels(drive):
                return sp.Eq(kept.n * determinant, 0, evaluate=False)
            if cancels(mu):
                return sp.Eq(kept.n * determinant, _squared(drive), evaluate=False)
            top = mu * conjugate(drive) - conjugate(chi) * drive
            return sp.Eq(kept.n * determinant**2, _squared(top), evaluate=False)
    return None


def _alone(rates: dict[Any, sp.Expr], kept: Any) -> sp.Expr | None:
    """The rate of one mode, once the others, which must respond linearly, have followed it."""
    swap = {x.alpha: x.star for x in rates} | {x.star: x.alpha for x in rates}
    while len(rates) > 1:
        for mode in (x for x in rates if x is not kept):
            form = _linear(rates[mode], mode)
            if form and not sp.Tuple(*form[:2]).has(*swap):
                chi, mu, drive = form
                if not cancels(determinant := _squared(chi) - _squared(mu)):
                    break
        else:
            return None
        value = (mu * conjugate(drive).xreplace(swap) - conjugate(chi) * drive) / determinant
        solved = {mode.alpha: value, mode.star: conjugate(value).xreplace(swap)}
        rates = {x: rate.xreplace(solved) for x, rate in rates.items() if x is not mode}
        if sum(map(sp.count_ops, rates.values())) > _LONGEST:
            return None
    return rates[kept]


def _in_number(rate: sp.Expr, mode: Any) -> sp.Expr:
    terms = sp.Poly(rate, mode.alpha, mode.star, domain=sp.EXRAW).terms()
    return sp.Add(
        *(x * mode.n ** min(j, k) * mode.alpha ** max(j - k, 0) * mode.star ** max(k - j, 0)
          for (j, k), x in terms if not cancels(x))
    )  # fmt: skip


def _linear(rate: sp.Expr, mode: Any) -> list[sp.Expr] | None:
    """The chi, mu and drive of chi alpha + mu conj(alpha) + drive."""
    terms = sp.Poly(rate, mode.alpha, mode.star, domain=sp.EXRAW).as_dict()
    linear = [(1, 0), (0, 1), (0, 0)]
    return [terms.get(powers, sp.S.Zero) for powers in linear] if set(terms) <= set(linear) else None


def _squared(value: sp.Expr) -> sp.Expr:
    """The squared modulus, as a sum of two squares unless it is shorter as one fraction."""
    real, imaginary = parts(value)
    squares = sp.Add(*(sp.Add(*map(sp.factor, _by_denominator(x))) ** 2 for x in (real, imaginary)))
    return min(squares, parts(real**2 + imaginary**2)[0], key=sp.count_ops)


def _by_denominator(part: sp.Expr) -> list[sp.Expr]:
    """A fraction as its whole part and the rest, so that a detuning stands beside its shift."""
    top, bottom = sp.fraction(part)
    if bottom.is_number or not (top.is_polynomial() and bottom.is_polynomial()):
        return [part]
    wholes, rest = sp.reduced(top, [bottom])
    return [*wholes, rest / bottom]
