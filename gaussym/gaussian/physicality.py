"""A quick numerical test for models that are not completely positive."""

import inspect
import random
import warnings
from collections.abc import Iterator, Mapping

import flint
import numpy as np
import sympy as sp

from gaussym.algebra.balls import ball, unknowns
from gaussym.errors import GaussymWarning

_TRIALS = 200
_CONSTRUCTORS = ("__init__", "from_lindblad", "from_bath", "from_interleaved")


class UnphysicalWarning(GaussymWarning):
    """A model is not completely positive."""


def warn_on_construction(drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool) -> None:
    """`warn_if_unphysical` for a constructor, unless the package itself has called it.

    The package builds many models that are unphysical on purpose, such as the noiseless gauge.
    """
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("gaussym."):
        if level > 1 and frame.f_code.co_name not in _CONSTRUCTORS:
            return
        frame, level = frame.f_back, level + 1
    warn_if_unphysical(drift, noise, discrete, stacklevel=level + 1)


def warn_if_unphysical(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, stacklevel: int = 3
) -> None:
    """Warn if complete positivity clearly fails wherever it is tried.

    The exact condition, ``model.complete_positivity()``, can take long. A model that is physical
    for some values only gets no warning here.
    """
    names, failed = unknowns([drift, noise]), False
    for point in _points(names, max(10, _TRIALS * 16 // len(drift))):
        verdict = _clearly_fails(_numbers(drift, point), _numbers(noise, point), discrete)
        if verdict is False:
            return
        failed = failed or bool(verdict)
    if failed:
        where = " at any of the parameter values that were tried" if names else ""
        warnings.warn(unphysical_message(where), UnphysicalWarning, stacklevel=stacklevel)


def unphysical_message(where: str) -> str:
    """What to tell the user of a model that is not completely positive."""
    return (
        f"the model is not completely positive{where}: its noise is too small for its drift, with the vacuum "
        "covariance I/2. It is solved all the same, but the result need not be a quantum state"
    )


def _points(names: list[sp.Expr], count: int) -> Iterator[dict[sp.Expr, sp.Rational]]:
    draw = random.Random(0)
    for trial in range(count if names else 1):
        yield {
            name: sp.Rational(10 ** (draw.uniform(-1, 1) * (1 + trial % 3 * 2)))
            * (1 if name.is_nonnegative else -1 if name.is_nonpositive else draw.choice((1, -1)))
            for name in names
        }


def _numbers(matrix: sp.MatrixBase, point: Mapping[sp.Expr, sp.Expr]) -> np.ndarray:
    numbers = np.zeros(matrix.shape)
    with flint.ctx.workprec(128):
        for place, entry in matrix.todok().items():
            value = ball(entry, point)
            numbers[place] = float(value.real) if value.is_finite() and value.imag.contains(0) else np.nan
    return numbers


def _clearly_fails(drift: np.ndarray, noise: np.ndarray, discrete: bool) -> bool | None:
    """Whether an eigenvalue is negative beyond rounding; None where the model is not defined."""
    if not max(np.abs(drift).max(), 0) < 1e100 or not np.abs(noise).max() < 1e100:
        return None
    Sigma = np.kron([[0, 1], [-1, 0]], np.eye(len(drift) // 2))
    commutators = Sigma - drift @ Sigma @ drift.T if discrete else drift @ Sigma + Sigma @ drift.T
    scale = np.abs(noise).max() + (1 + np.abs(drift).max() ** 2 if discrete else np.abs(drift).max())
    return bool(np.linalg.eigvalsh(noise + 0.5j * commutators)[0] < -1e-14 * len(drift) * scale)
