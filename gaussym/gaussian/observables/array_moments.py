"""The moments of a large state that was given in doubles. Entries become exact numbers only on demand."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.exact import exact, exact_matrix
from gaussym.errors import GaussymWarning
from gaussym.gaussian.phase_space.float_covariance import FEWEST_MODES, FloatCovariance
from gaussym.gaussian.phase_space.rounded_states import nearest_state
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import Moments

# Rounding a pure state of some hundred modes to doubles can change its entropy by a tenth of this.
_TOLERANCE = 1e-8
_SLOW_IN_EXACT_NUMBERS = 40


class ArrayMoments(Moments):
    """Whatever is asked of a few modes converts only their rows of the ``array``."""

    def __init__(self, way: Way, mean: sp.MatrixBase, array: FloatCovariance, condition: Boolean) -> None:
        self.way, self.mean, self.array = way, mean, array
        self.condition, self.domain, self.lindblad = condition, sp.true, None

    @cached_property
    def covariance(self) -> Any:
        return nearest_state(exact_matrix(self.array.matrix, "the covariance"))

    def reduced(self, modes: Sequence[int]) -> Moments:
        if [*modes] == [*range(self.mode_count)]:
            return self
        rows = self.rows_of(modes)
        return ArrayMoments(self.way, self.mean.extract(rows, [0]), self.array.block(rows), self.condition)

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        modes = sorted({k % self.mode_count for place in weights.todok() for k in place})
        rows = self.rows_of(modes)
        return Moments.trace(self.reduced(modes), weights.extract(rows, rows))


def _spectrum(state: Moments, transposed: Sequence[int]) -> tuple[np.ndarray, np.ndarray] | None:
    """Symplectic eigenvalues and their errors, if doubles are to be used and suffice."""
    if not isinstance(state, ArrayMoments) or state.way is not Way.IMPLICIT:
        return None
    if state.mode_count < FEWEST_MODES:
        return None
    values, errors = state.array.symplectic_eigenvalues(transposed)
    if not (errors < _TOLERANCE / 2 * values).all():
        _warn_of_the_wait(state)
        return None
    rounded = np.where(np.abs(values - 0.5) <= errors, 0.5, values)
    return rounded, errors + np.abs(rounded - values)


def spectrum_in_doubles(state: Moments) -> list[sp.Expr] | None:
    """The symplectic eigenvalues of a large array, ascending; None for any other state."""
    found = _spectrum(state, ())
    return [*map(exact, np.sort(found[0]))] if found else None


def sum_in_doubles(
    state: Moments,
    term: Callable[[np.ndarray], np.ndarray],
    transposed: Sequence[int] = (),
    *,
    exponent: bool = False,
) -> sp.Expr | None:
    """The sum of a monotone function over the symplectic eigenvalues of a large array, or else None.

    Its error is within the tolerance: relative to the sum if that exceeds 1, unless it is an ``exponent``.
    """
    if not (found := _spectrum(state, transposed)):
        return None
    values, errors = found
    total, error = term(values).sum(), np.abs(term(values + errors) - term(values - errors)).sum()
    if error <= _TOLERANCE * (1 if exponent else max(1, abs(total))):
        return exact(total)
    _warn_of_the_wait(state)
    return None


def _warn_of_the_wait(state: Moments) -> None:
    if state.mode_count >= _SLOW_IN_EXACT_NUMBERS:
        message = (
            f"doubles cannot give this to {_TOLERANCE:g}, since the covariance is badly conditioned; exact "
            f"numbers are used, which can take minutes for {state.mode_count} modes"
        )
        warnings.warn(message, GaussymWarning, stacklevel=2)
