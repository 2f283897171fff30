"""The digits and the truth of formulas without parameters that need numerical integration."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from math import log10

import numpy as np
import sympy as sp
from flint import acb, arb

from gaussym.algebra.balls.evaluator import rational
from gaussym.algebra.balls.precision import NEGLIGIBLE, workprec
from gaussym.algebra.rings.trees import nodes
from gaussym.errors import GaussymWarning, InputError, UndecidedError, UnstableError
from gaussym.matrices.calculus.curve_records import Outcome
from gaussym.matrices.implicit.staging import ROUNDING_LEVEL, Staged
from gaussym.matrices.implicit.unknowns import (
    substitution,
)
from gaussym.matrices.integration.orbits import MOST_LEAPS

# Doubles aim at the first relative error. Above the second Arb takes over, and above the third one is warned.
_AIM, _ENOUGH, _POOR, _USELESS = 1e-12, 1e-10, 1e-8, 1e-3
_OUT_OF_REACH = (
    "cannot integrate at these values: a coefficient has no value, the moments overflow, or it takes "
    "millions of steps; give a period, a shorter time or a rotating frame"
)
_TOO_FEW_DIGITS = "numerical integration gives too few digits within its limit of steps; use a shorter time"
_NO_ANSWER = {
    Outcome.NO_ROOT: "there is no root in the interval",
    Outcome.DIVERGENT: "the integral diverges",
    Outcome.NOT_ATTAINED: "the optimum is not attained: the quantity has no bound, or approaches its best "
    "value towards infinity or towards an edge where it has none, such as a threshold",
}


def _staged(exprs: Sequence[sp.Basic]) -> Staged:
    floats = {x: sp.Rational(x) for x in nodes(exprs) if x.is_Float}
    staged = Staged([], [x.xreplace(floats) for x in exprs])
    (outcome,), (undecided,) = staged.outcomes(np.empty((0, 1)))
    if outcome == Outcome.NO_VALUE:
        raise UnstableError(
            "the quantity has no value in the interval, or in a part of that of an integral: the drift is "
            "not stable there, the formula is not defined, or the interval is empty"
        )
    if outcome != Outcome.FOUND:
        raise InputError(_NO_ANSWER[outcome])
    if undecided:
        raise UndecidedError(
            "cannot resolve the quantity over the interval: it oscillates thousands of times, cannot be "
            "computed somewhere, or is to be differentiated at an optimum on a kink; try a shorter interval, "
            "or finite differences"
        )
    if staged.before_the_start(np.empty((0, 1)))[0]:
        raise InputError("an evolution starts at time 0, so the time cannot be negative nor the period zero")
    if staged.without_orbit(np.empty((0, 1)))[0]:
        raise UnstableError(
            "the mean field reaches no periodic orbit from the vacuum: it doubles the period, oscillates by "
            f"itself, is chaotic, or still rings after {MOST_LEAPS} periods or leaps over many. Give a "
            "multiple of the period, or an initial state in its place"
        )
    return staged


def _levels(staged: Staged, bits: int) -> Iterator[tuple[int, np.ndarray]]:
    """The integrated numbers of formulas without parameters, at each level that is within reach."""
    for level in staged.levels:
        values = staged.values(np.empty((0, 1)), level, bits)
        if not all(arb(x).is_finite() for x in values.flat):
            return
        yield level, values


def estimated_truth(condition: sp.Basic, holds: Callable[[sp.Basic], bool]) -> bool:
    """The verdict of ``holds`` on which two levels agree once they have settled."""
    staged, coarse, earlier = _staged([condition]), None, None
    for level, fine in _levels(staged, 0):
        put = substitution(dict(zip(staged.symbols, map(sp.Rational, fine[:, 0].tolist()), strict=True)))
        verdict = holds(put(staged.exprs[0]))
        if coarse is not None and verdict == earlier and staged.settled(coarse, fine, level)[0]:
            return verdict
        coarse, earlier = fine, verdict
    if coarse is None:
        raise UndecidedError(_OUT_OF_REACH)
    raise UndecidedError("these values are too near a threshold for numerical integration; move off it")


def estimated_numbers(exprs: Sequence[sp.Expr], digits: int) -> list[sp.Expr]:
    """Decimals with those digits that neither the step size nor rounding leaves in doubt."""
    staged, aim, best = _staged(exprs), max(10.0**-digits, _AIM), None
    enough, moments = max(aim, _ENOUGH), [not x.atoms(sp.Function) for x in exprs]
    for bits in staged.precisions:
        found, starved = _converged(staged, bits, enough if bits else aim, moments)
        if found:
            best = [x if _width(x) < _width(y) else y for x, y in zip(found, best or found, strict=True)]
        if (best and _are_within(enough, best, moments)) or (bits and not starved):
            break
    if not best:
        raise UndecidedError(_OUT_OF_REACH)
    if not all(z.is_finite() for z in best):
        if not starved:
            raise UndecidedError(_TOO_FEW_DIGITS)
        raise InputError("the result divides by zero, or has no periodic state at these values")
    parts = zip(best, _sizes(best, moments), strict=True)
    return [_decimal(z.real, size, aim) + sp.I * _decimal(z.imag, size, aim) for z, size in parts]


def _converged(staged: Staged, bits: int, aim: float, moments: list[bool]) -> tuple[list[acb], bool]:
    """Balls with the estimated errors as radii, and whether more bits would make them smaller."""
    found, coarse, before, earlier = list[acb](), None, list[acb](), list[acb]()
    for level, fine in _levels(staged, bits):
        now = staged.enclosed(fine[:, 0], bits)
        starved = not _are_within(max(aim, _ENOUGH), now, moments)
        if starved and (bits or (level > 2 and not all(z.is_finite() for z in now))):
            return found or [acb("nan")] * len(now), True
        if coarse is not None:
            if any(z.is_exact() for z in now):
                past = staged.enclosed(staged.beyond(coarse, fine, bits)[:, 0], bits)
                before = [y if z == x else x for x, y, z in zip(before, past, now, strict=True)]
            earlier, found = found, [*map(_widened, now, before)]
            if _are_within(aim, found, moments):
                break
            falling = (2 * _width(x) < _width(y) for x, y in zip(found, earlier, strict=False))
            if level >= ROUNDING_LEVEL and not any(falling):  # one difference may be small by chance
                return [max(x, y, key=_width) for x, y in zip(found, earlier, strict=True)], False
        coarse, before = fine, now
    return found, False


def _widened(fine: acb, coarse: acb) -> acb:
    with workprec(256):
        gap = fine.mid() - coarse.mid()
        return fine + acb(arb(0, gap.real.abs_upper()), arb(0, gap.imag.abs_upper()))


def _width(z: acb) -> arb:
    return z.rad() if z.is_finite() else arb("inf")


def _sizes(balls: list[acb], moments: list[bool]) -> list[arb]:
    """What each error is measured against: the value, or among moments the largest one, up to 1."""
    largest = min(max(z.abs_lower() for z in balls), arb(1))
    return [max(z.abs_lower(), largest) if x else z.abs_lower() for z, x in zip(balls, moments, strict=True)]


def _are_within(tolerance: float, balls: list[acb], moments: list[bool]) -> bool:
    return all(z.is_finite() for z in balls) and all(
        z.rad() <= tolerance * size or abs(z) < NEGLIGIBLE
        for z, size in zip(balls, _sizes(balls, moments), strict=True)
    )


def _decimal(part: arb, size: arb, aim: float) -> sp.Expr:
    """The digits of a real ball, with a warning if they are few, which `float` would not show."""
    error, is_zero = part.rad(), not abs(part.mid()) > 10 * part.rad()
    if not (error <= _POOR * size or abs(part) < NEGLIGIBLE):
        if not (error <= _USELESS * size or error < _AIM):
            raise UndecidedError(_TOO_FEW_DIGITS)
        bound = (error * (11 if is_zero else 1)).str(2, radius=False)
        warnings.warn(
            f"numerical integration gives this value only to within {bound}", GaussymWarning, stacklevel=2
        )
    if is_zero:
        return sp.S.Zero
    value = rational(part.mid())
    return sp.Float(
        sp.Rational(int(value.p), int(value.q)), int(1e-9 - log10(max(float(error / abs(part.mid())), aim)))
    )
