"""What the numerical methods are given, and what they answer. Each works on many curves at once."""

from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np


class Mesh(NamedTuple):
    """Places ``x`` on the curves ``owner``, sorted by both.

    The first and last place of a curve are the ends of its interval, which may be infinite. Between two
    neighbours the curve has no resonance that is much narrower than their distance. Where it ceases to have a
    value, as at the edge of stability, there is a place at most a few roundings to either side.
    """

    owner: np.ndarray
    x: np.ndarray


class Curves(Protocol):
    """``count`` functions of one variable."""

    count: int

    def values(self, owner: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values at finite places and their absolute errors; NaN where a curve has no value."""

    def slopes(self, owner: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for the derivative. It is NaN also at a kink, and wherever it cannot be derived."""


class Outcome(IntEnum):
    """Whether a curve has an answer, or why it has none."""

    FOUND = 0
    #: An optimum or a zero has no place with a value to choose from; an integral has a part without one.
    NO_VALUE = 1
    NO_ROOT = 2
    DIVERGENT = 3
    #: The best value is approached towards infinity or an edge without a value, or there is no bound.
    NOT_ATTAINED = 4


class Answers(NamedTuple):
    """For each curve a number with its estimated absolute error, which are NaN unless it was found."""

    value: np.ndarray
    error: np.ndarray
    outcome: np.ndarray
