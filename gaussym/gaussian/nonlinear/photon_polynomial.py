"""The mean-field equations as one polynomial in the number of quanta of one mode."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.normal_order import cancels

# Elimination beyond this many operations gives nothing that could be read.
_LONGEST = 400


class Reduction(NamedTuple):
    """The rate of the mode ``kept`` as chi alpha + mu conj(alpha) + drive, whose ``form`` depends on its n.

    The ``followers`` are the other modes in the order of their elimination, each with its `response`.
    """

    kept: Any
    form: list[sp.Expr]
    followers: list[tuple[Any, sp.Expr, sp.Expr]]


def reduction(rates: Sequence[sp.Expr], amplitudes: Sequence[Any]) -> Reduction | None:
    """None unless all modes but one respond linearly, and that one does so at a given number of quanta."""
    found = (
        _alone(dict(zip(amplitudes, rates, strict=True)), x)
        for x in sorted(amplitudes, key=lambda x: not x.polar)
    )
    return next(filter(None, found), None)


def photon_polynomial(reduced: Reduction) -> sp.Eq:
    """Every stationary mean field solves it, wherever its denominators are not zero."""
    n, (chi, mu, drive) = reduced.kept.n, reduced.form
    top, determinant = response(chi, mu, drive)
    if cancels(drive):
        return sp.Eq(n * determinant, 0, evaluate=False)
    if cancels(mu):
        return sp.Eq(n * determinant, _squared(drive), evaluate=False)
    return sp.Eq(n * determinant**2, _squared(top), evaluate=False)


def response(chi: sp.Expr, mu: sp.Expr, drive: sp.Expr, swap: Any = None) -> tuple[sp.Expr, sp.Expr]:
    """The numerator and the denominator of the alpha with chi alpha + mu conj(alpha) + drive = 0.

    ``swap`` exchanges the other amplitudes in the drive with their conjugates.
    """
    return mu * conjugate(drive).xreplace(swap or {}) - conjugate(chi) * drive, _squared(chi) - _squared(mu)


def _alone(rates: dict[Any, sp.Expr], kept: Any) -> Reduction | None:
    """The rate of one mode, once the others, which must respond linearly, have followed it."""
    followers = []
    swap = {x.alpha: x.star for x in rates} | {x.star: x.alpha for x in rates}
    while len(rates) > 1:
        for mode in (x for x in rates if x is not kept):
            form = _linear(rates[mode], mode)
            if form and not sp.Tuple(*form[:2]).has(*swap):
                top, determinant = response(form[0], form[1], form[2], swap)
                if not cancels(determinant):
                    break
        else:
            return None
        followers.append((mode, top, determinant))
        value = top / determinant
        solved = {mode.alpha: value, mode.star: conjugate(value).xreplace(swap)}
        rates = {x: rate.xreplace(solved) for x, rate in rates.items() if x is not mode}
        if sum(map(sp.count_ops, rates.values())) > _LONGEST:
            return None
    form = _linear(_in_number(rates[kept], kept), kept)
    return Reduction(kept, form, followers) if form else None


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
