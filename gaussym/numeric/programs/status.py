"""What a kernel says about each point."""

from enum import IntEnum

import numpy as np

from gaussym.algebra.balls.precision import NEGLIGIBLE as NEGLIGIBLE


class Status(IntEnum):
    """The verdict on one point. Values are NaN for `UNSTABLE`, `INVALID` and the last three.

    Examples
    --------
    >>> import gaussym as gs
    >>> out = gs.kernel(gs.example("amplifier"))(Delta=0, epsilon=[0.25, 1], kappa=1)
    >>> [gs.Status(x).name for x in out.status]
    ['OK', 'UNSTABLE']
    """

    #: Within the tolerance, in doubles.
    OK = 0
    #: Within the tolerance, after the point was redone in higher precision.
    REFINED = 1
    #: There is no steady state, or the condition of the formula is false.
    UNSTABLE = 2
    #: An input is not finite or is against its declared sign, or the formula has no value here.
    INVALID = 3
    #: Nothing is promised beyond the error bound, which may be infinite.
    DOUBTFUL = 4
    #: Integrated numerically, and within the tolerance by an error that is an estimate, not a bound.
    ESTIMATED = 5
    #: The quantity has no zero in the interval.
    NO_ROOT = 6
    #: The integral diverges.
    DIVERGENT = 7
    #: The best value is only approached, towards infinity or an edge without a value, or there is no bound.
    NOT_ATTAINED = 8


#: An integral, an optimum or a root does not exist, although its quantity has values.
WITHOUT_ANSWER = Status.NO_ROOT, Status.DIVERGENT, Status.NOT_ATTAINED

_WORST_LAST = np.array(
    [
        Status.OK,
        Status.REFINED,
        Status.ESTIMATED,
        *WITHOUT_ANSWER,
        Status.UNSTABLE,
        Status.INVALID,
        Status.DOUBTFUL,
    ],
    np.uint8,
)


def worse(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """At each point the status that promises less."""
    rank = np.argsort(_WORST_LAST)
    return _WORST_LAST[np.maximum(rank[first], rank[second])]
