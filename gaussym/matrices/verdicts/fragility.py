"""A warning for a verdict that rounding errors in the input decide.

A verdict flips where one of its margins, a function of eigenvalues, is zero. The numbers that look
rounded are nudged, each relative to its own size, and a margin that moves by more than its value is
within rounding of zero. Only then is the verdict found again, with the numbers spelt exactly.
"""

import inspect
import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np
import sympy as sp

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import ORDINARY, workprec
from gaussym.algebra.rings.typed_floats import Spelling, rounded_numbers, spelling
from gaussym.errors import GaussymError, GaussymWarning

Point = dict[sp.Expr, sp.Expr]

# Relative nudges: one that doubles resolve, and one a little above their rounding errors.
_COARSE, _FINE = 1e-11, 1e-14
# A margin this far below the effect of a nudge is no rounding error: it was built in exactly.
_BUILT_IN = 1e-6
# Larger matrices are not examined: that would cost more than the answer.
_LARGEST = 24
_MOST_SWITCHED_OFF = 4
_MOST_NAMED = 4


class RoundingWarning(GaussymWarning):
    """A verdict depends on the last digits of a float."""


@dataclass(frozen=True)
class Verdict:
    """A question about some matrices.

    Attributes
    ----------
    margins
        From eigenvalues, as complex numbers or balls, the real numbers that vanish where the answer flips.
    answer
        The exact answer for SymPy matrices without symbols.
    matrix
        From the matrices in balls, the one whose eigenvalues count.
    generic
        Whether the answer is one for generic values of the symbols, and not a condition on them.
    """

    subject: str
    margins: Callable[[Sequence[Any]], list[Any]]
    answer: Callable[..., object]
    matrix: Callable[..., flint.acb_mat] = lambda matrix: matrix
    generic: bool = False


def warn_if_fragile(verdict: Verdict, *matrices: sp.MatrixBase) -> bool:
    """Warn if rounding decides the verdict on these matrices, and say whether it does."""
    if matrices[0].rows > _LARGEST or not (numbers := rounded_numbers(matrices)):
        return False
    points = list(_points(free_inputs(matrices), verdict.generic))
    close = (point for point in points if _is_close(verdict, matrices, numbers, point))
    if verdict.generic and not all(point is next(close, None) for point in points):
        return False
    for point in points[:1] if verdict.generic else close:
        inside = {name: value or _tiny(name) for name, value in point.items()}

        def answer(exact: Point, inside: Point = inside) -> object:
            return verdict.answer(*(matrix.xreplace(exact).xreplace(inside) for matrix in matrices))

        flips = warn_if_respelling_flips(verdict.subject, numbers, answer)
        if flips is None:
            _warn(
                f"{verdict.subject} is within rounding of a different answer: floats such as "
                f"{float(next((x for x in numbers if not spelling(x)), numbers[0]))!r} are taken as exact "
                "decimals. Write the entries exactly, with SymPy's Rational, sqrt, cos and so on"
            )
        if flips is not False:
            return True
    return False


def warn_if_respelling_flips(
    subject: str, numbers: list[sp.Rational], answer: Callable[[Point], object]
) -> bool | None:
    """Warn if the answer changes when the numbers are spelt exactly; None if that cannot be told."""
    spelt: dict[sp.Rational, Spelling] = {x: found for x in numbers if (found := spelling(x))}
    try:
        flips = bool(spelt) and answer({}) != answer({x: found.value for x, found in spelt.items()})
    except GaussymError:
        return None
    if not flips:
        return False if len(spelt) == len(numbers) else None
    named = [f"{found.text} for {float(x)!r}" for x, found in spelt.items() if x > 0 or -x not in spelt]
    _warn(
        f"rounding decides {subject}: a float is taken as an exact decimal, and the answer is different "
        f"with {', '.join(named[:_MOST_NAMED])}{', ...' * (len(named) > _MOST_NAMED)}. If that is meant, "
        "write it exactly, with SymPy's Rational, sqrt and pi"
    )
    return True


def _points(names: list[sp.Expr], generic: bool) -> Iterator[Point]:
    """Points of several scales. A condition may also gain a threshold next to zero, as in n >= 4e-17."""
    (point,) = sample_points(names, 1)
    scalable = [name for name in names if not name.is_integer]
    yield point
    for decades in ((-36, 18) if generic else (-1,)) if scalable else ():
        yield point | {name: point[name] * sp.Integer(10) ** decades for name in scalable}
    if names and not generic:
        yield dict.fromkeys(names, sp.S.Zero)
        if 1 < len(names) <= _MOST_SWITCHED_OFF:
            yield from (point | {name: sp.S.Zero} for name in names)


def _tiny(name: sp.Expr) -> sp.Expr:
    """A value next to zero that the symbol can take."""
    return sp.S.Zero if name.is_zero is None else sp.Rational(-1 if name.is_negative else 1, 10**100)


def _is_close(
    verdict: Verdict, matrices: Sequence[sp.MatrixBase], numbers: list[sp.Rational], point: Point
) -> bool:
    """Whether a margin is within rounding of zero, and not exactly zero. Doubles rule most cases out."""

    def margins(nudge: float, bits: int | None) -> tuple[np.ndarray, float]:
        values = point | _nudged(numbers, nudge)
        with workprec(bits or ORDINARY):
            matrix = verdict.matrix(*(_balls(given, values) for given in matrices))
            doubles = np.array(matrix.tolist(), dtype=complex)
            if not np.isfinite(doubles).all():
                raise FloatingPointError
            roots = matrix.mid().eig(algorithm="approx") if bits else np.linalg.eigvals(doubles).tolist()
            return np.sort([float(x) for x in verdict.margins(roots)]), np.abs(doubles).max()

    try:
        (given, size), (moved, _) = margins(0, None), margins(_COARSE, None)
        if (abs(given) > 10 * abs(moved - given) + _COARSE * size).all():
            return False
        given, moved = margins(0, ORDINARY)[0], margins(_FINE, ORDINARY)[0]
        shift = abs(moved - given)
        if not (close := (_BUILT_IN * shift < abs(given)) & (abs(given) < shift)).any():
            return False
        # What is left of an exact zero changes with the precision.
        return bool((close & (abs(margins(0, 2 * ORDINARY)[0] - given) < abs(given) / 100)).any())
    except FloatingPointError:  # the matrices are not defined at this point
        return False


def _nudged(numbers: list[sp.Rational], nudge: float) -> Point:
    """Numbers of one size move together, which keeps the symmetries of a matrix."""
    if not nudge:
        return {}
    draw, unit = random.Random(0), round(1000 / nudge)
    sizes = dict.fromkeys((abs(x.p), x.q) for x in numbers)
    steps = {size: (-1) ** k * draw.randint(500, 2000) for k, size in enumerate(sizes)}
    return {x: sp.Rational(x.p * (unit + steps[abs(x.p), x.q]), x.q * unit) for x in numbers}


def _balls(matrix: sp.MatrixBase, point: Point) -> flint.acb_mat:
    balls = flint.acb_mat(*matrix.shape)
    for place, entry in matrix.todok().items():
        balls[place] = ball(entry, point)
    return balls


def _warn(message: str) -> None:
    """Warn at the first line outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("gaussym.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RoundingWarning, stacklevel=level)
