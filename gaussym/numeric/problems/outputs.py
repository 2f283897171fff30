"""What a kernel returns. The leading axes of every array are those of the broadcast arguments."""

from dataclasses import dataclass

import numpy as np

from gaussym.algebra.special.ordered_eigenvalues import SymmetricEigenvalue
from gaussym.numeric.programs.status import Status


@dataclass(frozen=True, eq=False, kw_only=True)
class Numbers:
    """The verdict on each point.

    Attributes
    ----------
    status : ndarray of uint8
        The values of `Status`.
    error : ndarray
        A bound on the error of each output relative to its largest entry; NaN where there is none. For
        what was integrated numerically it is an estimate.
    """

    status: np.ndarray
    error: np.ndarray

    @property
    def ok(self) -> np.ndarray:
        """Where there are values, and they are within the tolerance."""
        return (self.status <= Status.REFINED) | (self.status == Status.ESTIMATED)


@dataclass(frozen=True, eq=False)
class Values(Numbers):
    """The value of an expression, a matrix or a quantity."""

    value: np.ndarray


@dataclass(frozen=True, eq=False)
class Moments(Numbers):
    """A state in the order (q1..qN, p1..pN), with vacuum covariance I/2; NaN where there is none."""

    covariance: np.ndarray
    mean: np.ndarray

    @property
    def stable(self) -> np.ndarray:
        """Where there is a steady state."""
        stable = np.asarray(self.ok)
        if (doubtful := self.status == Status.DOUBTFUL).any():  # moments beyond the range of doubles
            stable[doubtful] = ~np.isnan(self.covariance[..., 0, 0][doubtful])
        return stable

    @property
    def eigenvalues(self) -> np.ndarray:
        """Those of the covariance, ascending; each within 2N times ``error``, relative to the largest."""
        return SymmetricEigenvalue.of_arrays(self.covariance)


@dataclass(frozen=True, eq=False)
class ChannelValues(Numbers):
    """A channel d -> X d + delta, V -> X V X^T + Y."""

    X: np.ndarray
    Y: np.ndarray
    delta: np.ndarray


#: The class for each first output.
BY_OUTPUT: dict[str, type[Numbers]] = {"value": Values, "covariance": Moments, "X": ChannelValues}
