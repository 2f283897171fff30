"""Warnings for models and states that are clearly unphysical, from a quick test in floating point.

The test can miss a fault, and decides nothing: the exact verdict is in `protocol.complete_positivity`.
"""

import inspect
import math
import random
import warnings
from collections.abc import Iterator, Mapping

import numpy as np
import sympy as sp

from gaussym.algebra.balls.enclosing import ball, free_inputs
from gaussym.algebra.balls.precision import workprec
from gaussym.errors import GaussymWarning

_TRIALS = 200
_CONSTRUCTORS = ("__init__", "from_lindblad", "from_effective_hamiltonian", "from_bath", "from_interleaved")


class UnphysicalWarning(GaussymWarning):
    """A model is not completely positive."""


def warn_on_construction(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, variables: int = 0
) -> None:
    """`warn_if_unphysical` for a constructor, unless the package itself has called it.

    The package builds many models that are unphysical on purpose, such as the noiseless gauge.
    """
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("gaussym."):
        if level > 1 and frame.f_code.co_name not in _CONSTRUCTORS:
            return
        frame, level = frame.f_back, level + 1
    warn_if_unphysical(drift, noise, discrete, level + 1, variables)


def warn_if_unphysical(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, stacklevel: int = 3, variables: int = 0
) -> None:
    """Warn if complete positivity clearly fails wherever it is tried.

    The exact condition, ``model.complete_positivity()``, can take long. A model that is physical
    for some values only gets no warning here.
    """
    if _fails_throughout(drift, noise, discrete, variables):
        where = " at any of the parameter values that were tried" if free_inputs([drift, noise]) else ""
        warnings.warn(unphysical_message(where), UnphysicalWarning, stacklevel=stacklevel)


def warn_if_not_a_state(covariance: sp.MatrixBase) -> None:
    """Warn if a covariance clearly is not that of a quantum state, wherever it is tried."""
    zero = sp.zeros(covariance.rows)
    if _fails_throughout(zero, covariance, discrete=True):  # the channel that prepares this state
        cause = (
            "is not positive"
            if _fails_throughout(zero, covariance, False)
            else "breaks the uncertainty relation"
        )
        message = f"the covariance {cause}, with I/2 for the vacuum; its observables need not make sense"
        warnings.warn(message, UnphysicalWarning, stacklevel=3)


def warn_if_noise_is_classical(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, variables: int = 0
) -> None:
    """Warn that an ordered spectrum can be negative, if complete positivity fails somewhere."""
    if any(_trials(drift, noise, discrete, variables)):
        message = (
            "this spectrum can be negative: where the model is not completely positive, its noise is "
            "classical and too small for the commutators. The symmetrized spectrum does not depend on them"
        )
        warnings.warn(message, UnphysicalWarning, stacklevel=5)


def _trials(drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, variables: int) -> Iterator[bool]:
    """Whether complete positivity clearly fails, at some points where the model is defined."""
    names = free_inputs([drift, noise])
    for point in _points(names, max(10, _TRIALS * 16 // len(drift)), _decades(drift, noise) if names else 0):
        verdict = _clearly_fails(_numbers(drift, point), _numbers(noise, point), discrete, variables)
        if verdict is not None:
            yield verdict


def _fails_throughout(drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, variables: int = 0) -> bool:
    trials = _trials(drift, noise, discrete, variables)
    return next(trials, False) and all(trials)


def unphysical_message(where: str) -> str:
    """What to tell the user of a model that is not completely positive."""
    return (
        f"the model is not completely positive{where}: its noise is too small for its drift, with the vacuum "
        "covariance I/2. It is solved all the same, but the result need not be a quantum state"
    )


def _decades(*matrices: sp.MatrixBase) -> float:
    """How many decades the numbers of a model span, together with 1. Its thresholds may lie as far out."""
    numbers = set().union(*(matrix.atoms(sp.Rational) for matrix in matrices))
    sizes = [0, *(math.log10(abs(x.p)) - math.log10(x.q) for x in numbers if x)]
    return min(max(sizes) - min(sizes), 90)


def _points(names: list[sp.Expr], count: int, decades: float) -> Iterator[dict[sp.Expr, sp.Rational]]:
    draw = random.Random(0)
    for trial in range(count if names else 1):
        yield {
            name: sp.Rational(10 ** (draw.uniform(-1, 1) * (1, 3, 5 + decades)[trial % 3]))
            * (1 if name.is_nonnegative else -1 if name.is_nonpositive else draw.choice((1, -1)))
            for name in names
        }


def _numbers(matrix: sp.MatrixBase, point: Mapping[sp.Expr, sp.Expr]) -> np.ndarray:
    numbers = np.zeros(matrix.shape)
    with workprec(128):
        for place, entry in matrix.todok().items():
            value = ball(entry, point)
            numbers[place] = float(value.real) if value.is_finite() and value.imag.contains(0) else np.nan
    return numbers


def _clearly_fails(drift: np.ndarray, noise: np.ndarray, discrete: bool, variables: int = 0) -> bool | None:
    """Whether an eigenvalue is negative beyond rounding; None where the model is not defined."""
    if not max(np.abs(drift).max(), 0) < 1e100 or not np.abs(noise).max() < 1e100:
        return None
    Sigma = np.pad(np.kron([[0, 1], [-1, 0]], np.eye((len(drift) - variables) // 2)), (0, variables))
    commutators = Sigma - drift @ Sigma @ drift.T if discrete else drift @ Sigma + Sigma @ drift.T
    # Each quadrature is measured by its own terms, so that a fast mode does not hide a slow one.
    half = abs(drift) @ abs(Sigma)
    terms = abs(Sigma) + half @ abs(drift).T if discrete else (half + half.T) * (commutators != 0)
    units = np.sqrt((abs(noise) + terms).sum(axis=1))
    units[units == 0] = 1
    scaled = (noise + 0.5j * commutators) / np.outer(units, units)
    return bool(np.linalg.eigvalsh(scaled)[0] < -1e-14 * len(drift))
