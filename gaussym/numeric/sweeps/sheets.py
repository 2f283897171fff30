"""The eigenvalues over the ranges of a sweep, in floating point, joined into curves and surfaces."""

from collections.abc import Callable, Sequence

import numpy as np

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.coalescence import eigenvalues, is_sensitive
from gaussym.numeric.sweeps.continuation import nearest, sheet_ranks
from gaussym.numeric.sweeps.landmarks import SENSITIVE, along, fraction_of, lattice_of, matrix_field

_ALONG, _ACROSS = 801, 61
_ROUNDING = 1e-13


class Spectrum:
    """The eigenvalues of the drift, or the ``multipliers`` of one step or one period, over the ranges.

    Complex conjugates are left out where they form a family of their own; it is then ``halved``.
    """

    def __init__(self, model: Model, axes: Sequence[Axis]) -> None:
        if model.node.drift_varies and model.node.timing.period is None and not model.node.frame:
            raise InputError(
                "eigenvalues are drawn for a drift that is constant in some frame or has a period"
            )
        self.axes = axes
        self.multipliers = (model.node.spectral[0] if model.node.drift_varies else model).discrete
        self._field = matrix_field(model, axes)
        if not self.multipliers and is_sensitive(self._field, len(axes)):
            raise InputError(f"{SENSITIVE}, so they are not drawn; take a shorter chain")
        self._lattice = lattice_of(_ALONG if len(axes) == 1 else _ACROSS, len(axes))
        values = eigenvalues(self._field(self._lattice))
        defined = values[np.isfinite(values).all(axis=-1)]
        if not len(defined):
            raise InputError("the drift is defined nowhere in these ranges")
        whole = values.shape[-1] == model.node.uncoloured.size
        self._upper = whole and bool((np.abs(defined.imag) > 1e-6 * np.abs(defined)).all())
        self.halved, self._values = self._upper or not whole, self._kept(values)

    def _kept(self, values: np.ndarray) -> np.ndarray:
        """The eigenvalues to draw, by falling real part. A part that is only rounding becomes zero."""
        if self._upper:
            values = np.take_along_axis(values, np.argsort(-values.imag)[..., : values.shape[-1] // 2], -1)
        floor = _ROUNDING * np.abs(values).max(axis=-1, keepdims=True)
        real, imaginary = (np.where(np.abs(x) < floor, 0, x) for x in (values.real, values.imag))
        return -np.sort(-real - 1j * imaginary)

    def _at(self, places: np.ndarray) -> np.ndarray:
        fractions = np.column_stack([fraction_of(x, places[:, k]) for k, x in enumerate(self.axes)])
        return self._kept(eigenvalues(self._field(fractions)))

    def curves(self, through: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Places along the one axis, with ``through`` among them, and a column of values for each sheet."""
        places = along(self.axes[0], self._lattice[:, 0])
        values = np.take_along_axis(self._values, sheet_ranks(self._values), axis=-1)
        through = np.sort(through)
        rows = np.searchsorted(places, through).clip(max=len(places) - 1)
        exact = _matched(values[rows], self._at(through[:, None]))
        return np.insert(places, rows, through), np.insert(values, rows, exact, axis=0)

    def coalesced(self, places: np.ndarray) -> np.ndarray:
        """The mean of the two closest eigenvalues at each place, which is a row."""
        values = self._at(places)
        first, second = np.triu_indices(values.shape[-1], 1)
        nearby = self._at(places + 1e-3 * (np.array([x.values.mean() for x in self.axes]) - places))
        nearby = _matched(values, nearby)
        gaps, apart = (np.abs(x[:, first] - x[:, second]) for x in (values, nearby))
        lasting = apart <= 1e3 * _ROUNDING * np.abs(nearby).max(axis=-1, keepdims=True)
        pair, rows = np.where(lasting, np.inf, gaps).argmin(axis=-1), np.arange(len(values))
        return (values[rows, first[pair]] + values[rows, second[pair]]) / 2

    def tiles(self, part: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """For each cell and sheet, the two parameters and the part of the eigenvalue at four corners.

        Corners are joined within their cell, so no cut is needed. Where eigenvalues are too close
        to be followed, they are joined in the order of that part, which is continuous.
        """
        places = np.stack([along(x, self._lattice[..., k]) for k, x in enumerate(self.axes)], axis=-1)
        places, values = _corners(places), _corners(self._values)
        first = values[:, 0]
        values = np.stack([_matched(first, values[:, k]) for k in range(4)], axis=1)
        gaps = np.abs(first[:, :, None] - first[:, None]) + np.diag(np.full(first.shape[1], np.inf))
        clear = (np.abs(values - first[:, None]).max(axis=1) < 0.4 * gaps.min(axis=-1)).all(axis=-1)
        heights = np.where(clear[:, None, None], part(values), np.sort(part(values)))
        tiles = np.concatenate([np.dstack([places, x]) for x in np.moveaxis(heights, -1, 0)])
        return tiles[np.isfinite(tiles).all(axis=(1, 2))]


def _corners(grid: np.ndarray) -> np.ndarray:
    """The entries at the four corners of each cell, with the axes (cell, corner, entry)."""
    around = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack(around, axis=2).reshape(-1, 4, grid.shape[-1])


def _matched(expected: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row of values in the order of the nearest expected ones."""
    return np.take_along_axis(values, nearest(expected, values), axis=-1)
