"""Samples that resolve many curves at once, and the narrowing of intervals between two samples."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaussym.algebra.balls.precision import EPSILON, NEGLIGIBLE
from gaussym.matrices.calculus.curve_panels import (
    EDGE_WIDTH,
    MOST_PANELS,
    NODES,
    changes,
    completed,
    end_slopes,
    fitted,
    greatest,
    in_order,
    panels_of,
    sampled,
)
from gaussym.matrices.calculus.curve_records import Curves, Mesh
from gaussym.matrices.calculus.pole_mesh import edges_between

#: A function of some of the intervals at hand, and of a row of places for each, with its errors.
Probe = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

_DIED_AWAY = 1e-30
_EVEN = np.arange(1, 8) / 8
_AROUND = np.array([-1e-2, -1e-4, -1e-8, 0, 1e-8, 1e-4, 1e-2])


class CurveValues(NamedTuple):
    """Values of curves, sorted by curve and place. ``closed`` marks an edge that has a value."""

    owner: np.ndarray
    x: np.ndarray
    value: np.ndarray
    error: np.ndarray
    closed: np.ndarray


def joined(*parts: CurveValues) -> CurveValues:
    """All the samples in order. Of two at one place the earlier is kept."""
    owner, x, value, error, closed = map(np.concatenate, zip(*parts, strict=True))
    i = in_order(owner, x)
    return CurveValues(
        owner[i], x[i], np.where(np.isfinite(value[i]), value[i].real, np.nan), error[i], closed[i]
    )


def resolved(curves: Curves, mesh: Mesh, sign: int) -> tuple[CurveValues, CurveValues]:
    """Samples so close that each curve is smooth between them, apart from kinks, and that reach its edges.

    What is sought is low in ``sign`` times the curve, or for ``sign`` 0 in its modulus. Second come the
    samples where a curve varies too fast to be followed, each with the error of interpolation.
    """
    mesh, size = completed(mesh, curves.count, 4)
    panels, blurred = panels_of(mesh), []
    parts: list[CurveValues] = []
    before, patience = np.zeros(len(panels.owner)), np.full(len(panels.owner), 3)
    spent, highest = np.bincount(panels.owner, minlength=curves.count), np.full(curves.count, np.nan)
    best = np.zeros(curves.count)
    while not parts or len(panels.owner):
        owner, low, high = panels.owner, panels.low[:, None], panels.high[:, None]
        infinite = np.isinf(high - low)[:, 0]
        x = low + (high - low) * NODES
        nodes = np.where(infinite[:, None], NODES, (x - low) / (high - low))
        x[infinite] = np.where(np.isinf(low), high / NODES, low / NODES[::-1])[infinite]
        # Values beside an edge are dear, and there is nothing between the two places that mark it.
        x = np.hstack([low, np.where(high - low < EDGE_WIDTH * abs(low), low, x), high])
        value, error = sampled(curves, owner, x)
        owners = owner.repeat(x.shape[1])
        parts.append(CurveValues(owners, x.ravel(), value.ravel(), error.ravel(), np.zeros(x.size, bool)))
        inner, noise = value[:, 1:-1], 16 * error[:, 1:-1].max(axis=1) + NEGLIGIBLE
        _, rough, ends = fitted(inner, nodes)
        rough += np.nan_to_num(abs(value[:, [0, -1]] - ends), posinf=0).sum(axis=1) / 8
        cut = rough > np.where(infinite, 1e-13, 1e-5) * abs(inner - inner[:, :1]).max(axis=1) + noise
        # A kink shrinks with its panel, unlike a narrow peak or a fast oscillation, so it is left soon.
        # So is a steady climb to a pole or to infinity, away from what is sought.
        steps = np.diff(sign * inner if sign else abs(inner))
        climbs = (steps > 0).all(axis=1) & (steps[:, -1] > 4 * steps[:, 0])
        climbs |= (steps < 0).all(axis=1) & (steps[:, 0] < 4 * steps[:, -1])
        patience = patience - np.where(climbs & ~infinite & (before > 0), 2, climbs | (rough < before / 2))
        # Beyond the last sample before infinity the polynomial must neither change its sign nor turn round.
        turns = end_slopes(inner) * np.sign(inner[:, [1, -1]] - inner[:, [0, -2]]) < -256 * noise[:, None]
        crosses = ends * np.sign(inner[:, [0, -1]]) < -noise[:, None]
        cut = cut & (patience > 0) | ((turns | crosses) & np.isinf(x[:, [0, -1]])).any(axis=1)
        # A curve that has shown nothing but zero may yet have a bump.
        highest = np.fmax(highest, greatest(owner, abs(inner).max(axis=1), curves.count))
        cut |= ((highest == 0) & (spent < 32))[owner] & ~infinite & (noise > 0)
        # What has died away, as a late oscillation, cannot beat the best value so far.
        best = np.fmax(best, greatest(owner, (-sign * inner).max(axis=1), curves.count))
        cut &= panels.divisible(size) & ~(abs(inner).max(axis=1) < _DIED_AWAY * best[owner])
        spent += 4 * np.bincount(owner[cut], minlength=curves.count)
        left = cut & (spent > MOST_PANELS / 2)[owner]
        marks = parts[-1]._replace(error=rough.repeat(x.shape[1]))
        blurred.append(CurveValues(*(column[left.repeat(x.shape[1])] for column in marks)))
        cut &= ~left
        panels, before, patience = panels.take(cut).quartered(), rough[cut].repeat(4), patience[cut].repeat(4)
    single = np.logical_and(*changes(mesh.owner))
    parts.append(_at(curves, mesh.owner[single], mesh.x[single], np.zeros(single.sum(), bool)))
    return _with_closed_edges(curves, joined(*parts)), joined(*blurred)


def _at(curves: Curves, owner: np.ndarray, x: np.ndarray, closed: np.ndarray) -> CurveValues:
    value, error = sampled(curves, owner, x[:, None])
    return CurveValues(owner, x, value[:, 0], error[:, 0], closed)


def _with_closed_edges(curves: Curves, samples: CurveValues) -> CurveValues:
    """The samples with the last places that have a value.

    An edge that the mesh marks is that of a region such as the stable one, which is open unless the edge
    is a round number with a value. Any other edge is that of a function such as the square root, and belongs
    to its domain.
    """
    owner, x, has = samples.owner, samples.x, ~np.isnan(samples.value)
    i = np.flatnonzero((has[1:] != has[:-1]) & (owner[1:] == owner[:-1]) & np.isfinite(np.diff(x)))
    owner, inside, outside = owner[i], x[i + ~has[i]], x[i + has[i]]
    fraction, exponent = np.frexp(inside)
    rounded = np.ldexp(np.round(fraction * 2**30), exponent - 30)
    marked = abs(outside - inside) <= EDGE_WIDTH * abs(inside)
    exact = marked & (abs(rounded - inside) <= abs(outside - inside))
    # Most often only the one place has no value, such as an end of the interval.
    beside = outside + np.sign(inside - outside) * 4 * EPSILON * np.maximum(abs(outside), abs(inside))
    tried = np.flatnonzero(exact | ~marked)
    near = _at(curves, owner[tried], np.where(marked, rounded, beside)[tried], exact[tried])
    far = tried[~np.isfinite(near.value) & ~near.closed]

    def has_value(owner: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.isfinite(sampled(curves, owner, x[:, None])[0])

    edge, _ = edges_between(has_value, owner[far], inside[far], outside[far])
    return (
        joined(_at(curves, owner[far], edge, np.ones(len(far), bool)), near, samples)
        if len(near.x)
        else samples
    )


def narrowed(
    probe: Probe, a: np.ndarray, b: np.ndarray, at_a: np.ndarray, at_b: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Neighbouring places where a function, positive at ``a`` but not at ``b``, first ceases to be so.

    Each round tries places about the zero of a secant, or evenly spaced ones if that has just failed.
    """
    a, b, at_a, at_b = (np.array(column, float) for column in (a, b, at_a, at_b))
    guess, least = np.where(at_b < 0, at_a / (at_a - at_b), np.nan), abs(b - a) * 1e-30
    rows = np.arange(len(a))
    while len(
        rows := rows[abs(b - a)[rows] > np.maximum(np.spacing(np.minimum(abs(a), abs(b))), least)[rows]]
    ):
        start, width, n = a[rows, None], (b - a)[rows, None], np.arange(len(rows))
        secant = (guess[rows, None] >= 0) & (guess[rows, None] <= 1) & (abs(width) > 8 * EPSILON * abs(start))
        around = guess[rows, None] + np.sign(_AROUND) * np.maximum(abs(_AROUND), EPSILON * abs(start / width))
        x = start + width * np.where(secant, np.clip(around, 0, 1), _EVEN)
        value, error = probe(rows, x)
        x, value = np.column_stack([start, x, b[rows]]), np.column_stack([at_a[rows], value, at_b[rows]])
        j = np.argmin(value > 0, axis=1)
        a[rows], b[rows], at_a[rows], at_b[rows] = x[n, j - 1], x[n, j], value[n, j - 1], value[n, j]
        # The values on a plateau say nothing, so the secant is drawn through two places before it.
        k = np.where(value[n, j] < 0, j, np.maximum(j - 2, 0))
        step = at_a[rows] * (x[n, k] - a[rows]) / (at_a[rows] - value[n, k]) / (b - a)[rows]
        guess[rows] = np.where(secant[:, 0] & (abs((b - a)[rows] / width[:, 0]) > 0.05), np.nan, step)
        rows = rows[~((at_a[rows] <= error[n, np.clip(j - 2, 0, 6)]) & (at_b[rows] < 0))]
    return a, b


def doubt(probe: Probe, x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """How far from ``x``, within bounds, a function is surely positive on the left and not on the right."""
    distance = np.maximum(2 * EPSILON * abs(x), (high - low) * 1e-18)
    rows, rungs = np.flatnonzero(high > low), np.array([1.0, 8, 64])
    while len(rows):
        steps = distance[rows, None] * rungs
        left, right = x[rows, None] - steps, x[rows, None] + steps
        beyond = np.hstack([left <= low[rows, None], right >= high[rows, None]])
        value, error = probe(rows, np.where(beyond, np.nan, np.hstack([left, right])))
        sure = beyond | np.hstack(
            [(value > error + NEGLIGIBLE)[:, :3], ((value < -error) | (value == 0))[:, 3:]]
        )
        sure = sure[:, :3] & sure[:, 3:]
        distance[rows] *= np.where(sure.any(axis=1), rungs[sure.argmax(axis=1)], 512)
        rows = rows[~sure.any(axis=1)]
    return np.minimum(distance, high - low)
