"""The terms in which a model is asked and answers: the way to a formula, its accuracy, the matrices."""

from enum import Enum, IntEnum
from typing import Literal, NamedTuple

import sympy as sp

#: What drives a model and is not driven by it: the noise, the drive, and the variables of coloured noise.
Source = Literal["diffusion", "displacement", "colour"]


class Way(Enum):
    """How a formula is found.

    `CLOSED` solves the model exactly, and `NAMED` does so for its abbreviated model. `IMPLICIT` leaves what
    would have to be solved as the unknowns of a `System`.
    """

    CLOSED, NAMED, IMPLICIT = range(3)


class Accuracy(IntEnum):
    """What the numbers of a model are: short exact ones, decimals that are certain, or estimates."""

    EXACT, CERTIFIED, ESTIMATED = range(3)


class Matrices(NamedTuple):
    """A, D and u of a generator; X, Y and delta of a channel."""

    drift: sp.ImmutableMatrix
    diffusion: sp.ImmutableMatrix
    displacement: sp.ImmutableMatrix
