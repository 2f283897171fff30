"""Whether coefficients have the period that is claimed for them."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import cycle

import sympy as sp

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.errors import InputError

_POINTS, _MOST_PERIODS = 48, 12
# Far shifts find a step or a pulse that comes after many periods.
_SHIFTS = (1, 1, 1, 7, 1009, 10**12 + 39)
# Its multiples, less their whole part, spread evenly over a period.
_STRIDE = sp.Rational(6181, 10007)


def check_period(coefficients: Iterable[sp.Expr], time: sp.Symbol, period: sp.Expr) -> None:
    """Refuse a period unless a shift by it changes nothing: as written, or else in Arb at many points."""
    for entry in sorted({x for x in coefficients if x.has(time)}, key=sp.default_sort_key):
        if not _is_seen_periodic(entry, time, period) and not _agrees_at_points(entry, time, period):
            raise InputError(
                f"{period} is no period of the coefficient {str(entry)[:120]}. Give one that all "
                "coefficients have for all values of the parameters, or give an initial state instead"
            )


def common_period(parts: Sequence[sp.Expr], time: sp.Symbol, period: sp.Expr) -> sp.Expr:
    """The least multiple of a model's period that is a period of these parts of an observable too."""
    for multiple in range(1, _MOST_PERIODS + 1):
        with suppress(InputError):
            check_period(parts, time, multiple * period)
            return multiple * period
    raise InputError(
        f"there is no average over a period: the observable does not repeat within {_MOST_PERIODS} periods "
        "of the model. Give its frequencies values that are simple fractions of the model's"
    )


def _is_seen_periodic(expr: sp.Basic, time: sp.Symbol, period: sp.Expr) -> bool:
    """Whether the time occurs only in sines, cosines and phases that advance by whole turns."""
    if not expr.has(time) or expr == time:
        return expr != time
    if isinstance(expr, sp.Mod) and (expr.args[0].diff(time) * period / expr.args[1]).is_Integer:
        return not expr.args[0].has(sp.Piecewise, sp.sign, sp.Heaviside)
    if isinstance(expr, sp.sin | sp.cos | sp.exp):
        turns = expr.args[0].diff(time) * period / (2 * sp.pi * (sp.I if isinstance(expr, sp.exp) else 1))
        if turns.is_Integer and not expr.args[0].has(sp.Piecewise, sp.sign, sp.Heaviside):
            return True
    return all(_is_seen_periodic(x, time, period) for x in expr.args)


def _agrees_at_points(entry: sp.Expr, time: sp.Symbol, period: sp.Expr) -> bool:
    names = [x for x in free_inputs([entry, period]) if x != time]
    varying = entry.as_independent(time, as_Add=True)[1]  # a constant would hide a distant pulse
    compared = False
    with workprec(256):
        for k, point, shift in zip(range(1, _POINTS), cycle(sample_points(names, _POINTS)), cycle(_SHIFTS)):
            start = k * _STRIDE % 1
            first, second = (ball(varying, point | {time: (start + x) * period}) for x in (0, shift))
            if first.is_finite() and second.is_finite():
                if not first.overlaps(second):
                    return False
                compared = True
    return compared
