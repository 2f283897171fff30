"""Where to step: panels that end at every jump, and in which no coefficient can hide a feature.

Nothing here samples and hopes. A panel is halved until interval arithmetic shows that each function of the
time either has an argument that moves little, or does not move itself.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from gaussym.algebra.balls.precision import EPSILON
from gaussym.matrices.integration.magnus import NODES
from gaussym.matrices.integration.time_functions import Coefficients, Range

# A change below this part of a function's peak is none; nor is a time below this part of the whole.
_STILL, _INSTANT = 1e-17, 1e-40
_MOST_PANELS, _MOST_STEPS = 1 << 17, 1 << 23
# Beyond so many panels at once, the points that have most of them are given up.
_ROOM = 1 << 22


class Panels(NamedTuple):
    """Intervals of time, in order, and the points that own them."""

    owner: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def only(self, which: np.ndarray) -> "Panels":
        return Panels(*(x[which] for x in self))

    @property
    def blur(self) -> np.ndarray:
        """How well the place of a jump is known."""
        return EPSILON * self.high


class Mesh(NamedTuple):
    """Each panel has ``counts`` equal steps. A point that is ``lost`` would take too many, and has one."""

    panels: Panels
    counts: np.ndarray
    steady: np.ndarray
    lost: np.ndarray


def mesh(
    functions: Coefficients,
    rows: Sequence[slice],
    constants: np.ndarray,
    span: np.ndarray,
    level: int,
    reach: float = 1,
) -> Mesh:
    """Steps from 0 to ``span``, halved ``level`` times. ``rows`` are those of a drift among the entries.

    Before the halving, no step is longer than ``reach`` over the norm of the drift. Without rows there is
    nothing but the functions to resolve.
    """
    lost = np.zeros(len(span), bool)
    panels = Panels(np.arange(len(span)), np.zeros(len(span)), span)

    def ranges(some: Panels, margin: int) -> Callable[[sp.Basic], Range]:
        inset = np.minimum(margin * (some.blur + _INSTANT * span[some.owner]), (some.high - some.low) / 2)
        return functions.over(constants.take(some.owner, axis=1), some.low + inset, some.high - inset)

    def jumps(some: Panels) -> np.ndarray:
        of = ranges(some, 0)
        used = functions.in_use(of)
        return np.any([(of(x)[0] < of(x)[1]) & used[part] for x, part in functions.switches.items()], axis=0)

    peaks = {x: np.zeros(len(span)) for x in (*functions.curved, *functions.entries)}

    def moves(
        part: sp.Basic, of: Callable[[sp.Basic], Range], owner: np.ndarray, used: Any = True
    ) -> np.ndarray:
        least, most = (np.where(used, x, 0) for x in of(part))
        np.fmax.at(peaks[part], owner, np.nan_to_num(np.abs(np.clip(0, least, most)), posinf=0))
        # However large an exponential gets, it may matter beside 1, as in 1/(1 + exp(-t)).
        return most - least > _STILL * np.minimum(peaks[part][owner], 1 if part.func is sp.exp else np.inf)

    def rough(some: Panels) -> np.ndarray:
        used = functions.in_use(of := ranges(some, 8))
        return np.any([moves(x, of, some.owner, used[x]) & _hurries(x, of) for x in functions.curved], axis=0)

    if functions.switches:
        fine = _halved(panels, jumps, span, lost)
        panels = _joined(fine, jumps(fine))
    if functions.curved:
        panels = _halved(panels, rough, span, lost)
    of, length = ranges(panels, 8), panels.high - panels.low
    steady = ~np.any([moves(x, of, panels.owner) for x in set(functions.entries)], axis=0)
    rate, own = np.zeros(len(length)), constants.take(panels.owner, axis=1)
    for node in NODES:
        at = functions.at(own, panels.low + node * length)
        for row in rows:
            rate = np.fmax(rate, sum(np.abs(at(x)) for x in functions.entries[row]))
    counts = np.maximum(np.ceil(np.nan_to_num(rate * length / reach)), 1)
    return Mesh(panels, counts * 2.0**level, steady, lost)


def affordable(found: Mesh, in_all: float = np.inf) -> Mesh:
    """The mesh with whole counts. The costliest points are given up, until ``in_all`` steps will do."""
    owner = found.panels.owner
    totals = np.bincount(owner, found.counts)
    lost, cheapest_first = found.lost | (totals > _MOST_STEPS), np.argsort(totals, kind="stable")
    lost[cheapest_first] |= np.cumsum(totals[cheapest_first]) > in_all
    return found._replace(counts=np.where(lost[owner], 1, found.counts).astype(int), lost=lost)


def _hurries(part: sp.Basic, of: Callable[[sp.Basic], Range]) -> np.ndarray:
    """Whether the argument of a function crosses more than the function's own scale."""
    low, high = of(part.args[0])
    nearest = np.abs(np.clip(0, low, high))
    if part.is_Pow:
        return (high - low) * np.maximum(np.abs(of(part.exp)[0]), 1) > nearest
    if part.func is sp.log:
        return high - low > nearest
    return high - low > (1 + nearest if part.func in (sp.atan, sp.asinh, sp.acosh) else 2)


def _halved(
    panels: Panels, too_long: Callable[[Panels], np.ndarray], span: np.ndarray, lost: np.ndarray
) -> Panels:
    done, totals = [], np.zeros(len(span))
    while len(panels.owner):
        divisible = panels.high - panels.low > panels.blur + _INSTANT * span[panels.owner]
        split = too_long(panels) & divisible & ~lost[panels.owner]
        done.append(panels.only(~split))
        owner, low, high = panels.only(split)
        totals += np.bincount(owner, minlength=len(span))
        lost |= totals > (_MOST_PANELS if totals.sum() < _ROOM else totals.mean() / 2)
        middle = (low + high) / 2
        panels = Panels(np.tile(owner, 2), np.concatenate([low, middle]), np.concatenate([middle, high]))
    whole = Panels(*map(np.concatenate, zip(*done, strict=True)))
    return whole.only(np.lexsort((whole.low, whole.owner)))


def _joined(panels: Panels, jumping: np.ndarray) -> Panels:
    """One panel from each jump to the next."""
    first = np.diff(panels.owner, prepend=-1) != 0
    starts = np.flatnonzero(first | (jumping & ~np.roll(jumping, 1)))
    return Panels(panels.owner[starts], panels.low[starts], np.maximum.reduceat(panels.high, starts))
