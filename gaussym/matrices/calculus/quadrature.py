"""Integrals of many curves at once, by Gauss rules on panels that are cut where their error is largest."""

import numpy as np

from gaussym.algebra.balls.precision import EPSILON
from gaussym.matrices.calculus.curve_panels import (
    EDGE_WIDTH,
    MOST_PANELS,
    NODES,
    WEIGHTS,
    Panels,
    changes,
    completed,
    fitted,
    greatest,
    panels_of,
    sampled,
)
from gaussym.matrices.calculus.curve_records import Answers, Curves, Mesh, Outcome


@np.errstate(all="ignore")
def integral(curves: Curves, mesh: Mesh, rtol: float) -> Answers:
    """The integral of each curve. Its error is estimated, and includes the errors of the values."""
    count = curves.count
    mesh, size = completed(mesh, count, 2)
    # The places to either side of an edge enclose nothing, and the edge may be an end of the interval.
    first, last = changes(mesh.owner)
    crowded = np.r_[False, np.diff(mesh.x) < EDGE_WIDTH * abs(mesh.x[1:])] & ~first
    keep = first | last | ~(crowded | np.roll(crowded & last, -1))
    panels = panels_of(Mesh(mesh.owner[keep], mesh.x[keep]))
    rows = _rule(curves, panels, stretch=False)
    outcome, steep = np.full(count, Outcome.FOUND), np.zeros(count, bool)
    while True:
        owner = panels.owner
        part, (rough, noise, growing) = rows[:, 0], rows[:, 1:].real.T

        def total(column: np.ndarray, owner: np.ndarray = owner) -> np.ndarray:
            return np.bincount(owner, column, count)

        # Values are lost to overflow or rounding on the way to a singularity, which is then the cause.
        lost = (total(~np.isfinite(part)) > 0) & (outcome == Outcome.FOUND)
        diverges = steep | (total(np.isnan(part)) == 0)
        outcome[lost] = np.where(diverges[lost], Outcome.DIVERGENT, Outcome.NO_VALUE)
        steep = total(growing) > 0
        value = total(part.real) + 1j * total(part.imag) if np.iscomplexobj(part) else total(part)
        allowed = np.maximum(rtol * abs(value) / 2, 8 * EPSILON * total(abs(part)))
        number = total(np.ones(len(part)))
        wanted = (total(rough) > allowed)[owner] & (rough > (allowed / number)[owner]) & (rough > 4 * noise)
        wanted = (wanted | (growing > 0)) & (outcome == Outcome.FOUND)[owner]
        room = panels.divisible(size)
        worst = greatest(owner, rough * (wanted & room), count)
        cut = wanted & room & ((number < MOST_PANELS)[owner] & (rough > 1e-4 * worst[owner]) | (growing > 0))
        if not cut.any():
            break
        new = panels.take(cut).quartered()
        rows = np.vstack([rows[~cut], _rule(curves, new, stretch=True)])
        panels = Panels(*map(np.concatenate, zip(panels.take(~cut), new, strict=True)))
    stuck = wanted & ~room
    power = _power(curves, panels.take(stuck))
    outcome[owner[stuck][power < 0.01]] = Outcome.DIVERGENT
    outcome[steep & (outcome == Outcome.FOUND)] = Outcome.DIVERGENT
    # Most of the integral of a power close to -1 lies beyond the last node.
    rough[stuck] *= np.fmax(1, 2 / power)
    found = outcome == Outcome.FOUND
    return Answers(np.where(found, value, np.nan), np.where(found, total(rough + noise), np.nan), outcome)


def _rule(curves: Curves, panels: Panels, *, stretch: bool) -> np.ndarray:
    """For each panel its integral, the errors of the rule and of the values, and whether it seems to diverge.

    The variable is u in [0, 1], with x = a/u² on an infinite panel. With ``stretch``, x = a + h u² at an
    end a that may be singular, which makes a square root smooth.
    """
    owner, low, high, side = panels
    infinite = np.isinf(high - low)
    backwards = np.where(infinite, np.isinf(high), side > 0)
    start, stop = np.where(backwards, high, low), np.where(backwards, low, high)
    squared = stretch & (side != 0) & (high - low > 1e-8 * abs(start))
    power = np.where(infinite, -2.0, np.where(squared, 2.0, 1.0))[:, None]
    origin, length = np.where(infinite, 0, start)[:, None], np.where(infinite, stop, stop - start)[:, None]
    bent = np.flatnonzero(power != 1)
    x = origin + length * NODES
    x[bent] = origin[bent] + length[bent] * NODES ** power[bent]
    nodes, jacobian = (x - origin) / length, abs(length * power) * np.ones(x.shape)
    nodes[bent] **= 1 / power[bent]
    jacobian[bent] *= nodes[bent] ** (power[bent] - 1)
    values, errors = sampled(curves, owner, np.column_stack([x, start, stop]))
    value, error = values[:, :-2] * jacobian, errors[:, :-2] * jacobian
    # A node may fall on a singularity that is being closed in on. The panel then counts as rough.
    hit = ~np.isfinite(value)
    hit &= ((hit.sum(axis=1) == 1) & (high - low < 1e-9 * abs(low)))[:, None]
    # A tail that has sunk into its rounding has ended: the roundings would add up to infinity.
    sunk = infinite[:, None] & (abs(value) <= error) & np.isfinite(value)
    value[sunk | hit] = error[sunk | hit] = 0
    exact, rough, ends = fitted(value, nodes)
    # What lies between the last node and the end of a panel shows in the value at that end.
    missed = abs(values[:, -2:] * abs(length * power) - ends)
    missed[bent, 0] = abs(values[bent, -2] - values[bent, 0]) * jacobian[bent, 0]
    rough += np.where(np.isfinite(missed) & ~sunk[:, [0, -1]], missed, 0).sum(axis=1) * NODES[0]
    share = abs(value[:, :3]) * nodes[:, :3]
    growing = (share[:, 0] > 0.98 * share[:, 1:].max(axis=1)) & (abs(value[:, 0]) > 4 * error[:, 0])
    growing &= (side != 0) & ~np.isfinite(values[:, -2]) | infinite
    part = np.where(np.isinf(value).any(axis=1), np.inf, np.where(high > low, exact @ WEIGHTS, 0))
    return np.column_stack([part, rough, error @ WEIGHTS, growing])


def _power(curves: Curves, panels: Panels) -> np.ndarray:
    """The p for which the integral over a distance d from each panel, or from infinity, is about d^p."""
    infinite = np.isinf(panels.high - panels.low)[:, None]
    steps = np.array([-1.0, 1, -64, 64])
    near = np.where(abs(panels.low) < abs(panels.high), panels.low, panels.high)[:, None]
    distance = np.where(infinite, near / abs(steps), 256 * (panels.high - panels.low)[:, None] * steps)
    share = abs(sampled(curves, panels.owner, np.where(infinite, 0, near) + distance)[0] * distance)
    return np.log(np.fmax(share[:, 2], share[:, 3]) / np.fmax(share[:, 0], share[:, 1])) / np.log(64)
