"""Steps along a polynomial `Flow` at many points at once, by collocation at Gauss's nodes.

A step is a polynomial of degree 16. It is found by Picard's iteration, and taken only if its last Legendre
coefficients are negligible. Steps end at the edges of the panels of a `mesh`, so they miss no pulse or jump.
"""

from math import prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.polynomial import legendre

from gaussym.algebra.balls.precision import EPSILON
from gaussym.matrices.integration.meshes import mesh
from gaussym.matrices.integration.time_functions import Coefficients
from gaussym.matrices.integration.trajectories import ELAPSED, PROGRESS, Flow

_DEGREE, _MOST_STEPS = 16, 1 << 14
# A step is no longer than this over the norm of the Jacobian, so that 32 iterations converge.
_REACH, _ROUNDS = 4, 8
#: The least error of a step, relative to the largest variable, that can be told from rounding.
FINEST = 3e-14
# The imaginary part of f(y + i h v) is h times the derivative along v.
_TINY = 2.0**-100

_NODES, _WEIGHTS = legendre.leggauss(_DEGREE)
# From rates at the nodes to their Legendre series, to the series of their integral, and to its values there.
_SERIES = np.linalg.inv(legendre.legvander(_NODES, _DEGREE - 1)).T
_INTEGRAL = legendre.legint(_SERIES, lbnd=-1, scl=0.5, axis=1)
_AT_NODES = _INTEGRAL @ legendre.legvander(_NODES, _DEGREE).T


class Paths(NamedTuple):
    """Solutions as Legendre series on steps. ``edges`` are the number of a solution plus i times a time."""

    edges: np.ndarray
    lengths: np.ndarray
    series: np.ndarray
    periods: np.ndarray

    def __call__(self, index: int, owner: np.ndarray, time: np.ndarray) -> np.ndarray:
        """One variable of these solutions at these times; NaN beyond where a solution could be followed."""
        period = self.periods[owner.astype(int)]
        cycles, time = np.where(period > 0, np.divmod(time, period), [0 * time, time])
        step = np.searchsorted(self.edges, owner + 1j * np.nan_to_num(time).clip(0), "right") - 1
        fraction = (time - self.edges[step].imag) / self.lengths[step]
        if index == PROGRESS:
            first, last = (np.searchsorted(self.edges, owner + k) for k in (0, 1))
            return np.asarray(step + fraction + cycles * (last - first))
        return np.asarray(legendre.legval(2 * fraction - 1, self.series[:, index, step], tensor=False))

    @property
    def bound(self) -> float:
        """No variable is larger."""
        return float(np.nan_to_num(np.abs(self.series).sum(axis=0)).max())


class Stepper:
    """A flow from 0 to ``span``, at some columns of the constants of its `coefficients_of`."""

    def __init__(self, flow: Flow, functions: Coefficients, constants: np.ndarray, span: np.ndarray) -> None:
        self._functions, self._constants, self._span, self._size = functions, constants, span, flow.size
        self._places = flow.places
        self._panels, _, _, self._lost = mesh(functions, [], constants, span, 0)
        owner, low, high = self._panels
        self._peaks = np.zeros((len(span), len(self._places)))
        np.fmax.at(
            self._peaks, owner, np.abs(self._coefficients(owner, (low + high)[:, None] / 2))[..., 0, 0].T
        )

    def _coefficients(self, owner: np.ndarray, times: np.ndarray) -> np.ndarray:
        at = self._functions.at(self._constants[:, owner, None], times)
        return np.array([at(x) + 0 * times for x in self._functions.entries])[:, :, None]

    def _rates(self, coefficients: np.ndarray, y: np.ndarray) -> np.ndarray:
        rates = np.zeros_like(y)
        for (row, *factors), term in zip(self._places, coefficients, strict=True):
            rates[row] += prod((y[k] for k in factors), start=term)
        return rates

    def _largest(self, y: np.ndarray) -> np.ndarray:
        """Over the nodes and the variables, but apart for each derivative, which has units of its own."""
        parts = np.abs([y.real, y.imag]).max(axis=-1)
        return np.asarray(parts.reshape(-1, self._size, *y.shape[1:3]).max(axis=1))

    def _step(
        self, c: np.ndarray, noise: np.ndarray, y: np.ndarray, tolerance: Any
    ) -> tuple[np.ndarray, Any]:
        """The rates at the nodes of a step of length 1, and its error in units of what is allowed."""
        now = np.repeat(y[..., None], _DEGREE, axis=-1)
        floor = self._largest(self._rates(noise, np.abs(y.real)[..., None] + 1j * np.abs(y.imag)[..., None]))
        for _ in range(_ROUNDS):
            for _ in range(4):
                rates = self._rates(c, before := now)
                now = y[..., None] + rates @ _AT_NODES
            unit = self._largest(now) * tolerance[:, None] + floor + 1e-250
            change = 16 * (self._largest(now - before) / unit).max(axis=(0, 2))
            if not (change > 1).any():
                break
        tail = (self._largest(rates @ _SERIES[:, -2:]) / unit).max(axis=(0, 2))
        return rates, np.where(change <= 1, tail, np.maximum(change, tail))

    def _run(self, which: np.ndarray, y: np.ndarray, level: int, tolerance: Any, kept: Any) -> np.ndarray:
        """The ends of the solutions from y, whose axes are the variable, the point and the variation."""
        (owners, lows, highs), y = self._panels, np.where(self._lost[which, None], np.nan, y)
        panel, last = np.searchsorted(owners, which), np.searchsorted(owners, which, "right")
        time, trusted, span = np.zeros(len(which)), np.full(len(which), np.inf), self._span[which]
        lean = 1 + (-1) ** level * EPSILON * np.random.default_rng(0).integers(1, 4, len(self._places))
        for _ in range(_MOST_STEPS):
            if not len(k := np.flatnonzero((panel < last) & np.isfinite(y).all(axis=(0, 2)))):
                break
            high, low = highs[panel[k]], lows[panel[k]]
            sizes = np.abs(self._coefficients(which[k], (time[k] + (high - time[k]) / 1024)[:, None]))
            norm = self._rates(sizes, np.abs(y[:, k, :1, None].real) + 1j * _TINY)[: self._size].imag
            reach = _REACH * _TINY / norm.max(axis=(0, 2, 3))
            longest = np.fmin(np.fmin(trusted[k], reach), high - low) / (1 + level / 3)
            count = np.ceil((high - time[k]) / longest)
            end = np.where(count > 1, time[k] + (high - time[k]) / count, high)
            h = end - time[k]
            c = self._coefficients(which[k], time[k, None] + h[:, None] * (_NODES + 1) / 2)
            # No step is more exact than its coefficients, which are rounded, and so is their time.
            noise = (h * self._peaks[which[k]].T + end * np.ptp(c[:, :, 0], axis=-1)) * (64 * EPSILON)
            c *= np.outer(lean, h)[..., None, None]
            rates, error = self._step(c, noise[..., None, None], y[:, k], tolerance[k])
            good = (error <= 1) | (h <= 64 * EPSILON * end)
            growth = np.nan_to_num(0.9 * error ** (-1 / _DEGREE)).clip(0.25, 4)
            trusted[k] = np.where(
                error < 0.1, np.fmax(trusted[k], h * growth), h * growth * (1 + level / 3 * good)
            )
            if kept is not None:
                series = np.moveaxis(rates[:, good, 0] @ _INTEGRAL, -1, 0)
                series[0] += y[:, k[good], 0]
                kept.append(((k + 1j * time[k])[good], h[good], series))
            y[:, k[good]] += rates[:, good] @ _WEIGHTS / 2
            time[k[good]] = end[good]
            panel[k] += good & (end == high)
            stuck = (h == 0) & (end < high) | ~np.isfinite(c).all(axis=(0, 2, 3))
            y[:, k[stuck | (span[k] - time[k] > 8 * _MOST_STEPS * reach)]] = np.nan
        y[:, panel < last] = np.nan
        if kept is not None:  # a last step of no end holds the last value
            series = np.eye(_DEGREE + 1, 1)[..., None] * y[..., 0]
            kept.append((np.arange(len(which)) + 1j * time, np.full(len(which), np.inf), series))
        return y

    def mapped(self, which: np.ndarray, start: np.ndarray, level: int, tolerance: Any = FINEST) -> Any:
        """Where the rows of ``start`` are at the end, and the Jacobian of that map for each."""
        varied = start.T[..., None] + 1j * _TINY * np.eye(start.shape[1])[:, None]
        end = self._run(which, varied, level, tolerance + 0 * which, None)
        return end[..., 0].real.T, end.imag.swapaxes(0, 1) / _TINY

    def paths(self, start: np.ndarray, level: int, periodic: bool) -> Paths:
        """The solutions from the rows of ``start``. Levels shorten the steps, and lean to alternate sides."""
        which, kept = np.arange(len(start)), list[Any]()
        self._run(which, start.T[..., None], level, FINEST + 0 * which, kept)
        edges, lengths, series = (np.concatenate(x, axis=-1) for x in zip(*kept, strict=True))
        order = np.argsort(edges, kind="stable")
        return Paths(edges[order], lengths[order], series[..., order], self._span * periodic)


def coefficients_of(flow: Flow) -> Coefficients:
    """The coefficients of a flow as functions of the time."""
    clock = sp.Dummy(real=True)
    return Coefficients(flow.coefficients.xreplace({ELAPSED: clock}), clock)
