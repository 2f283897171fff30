"""Where the threshold and the exceptional points lie within the ranges of a sweep."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from gaussym.errors import GaussymWarning, TooLargeError, UndecidedError
from gaussym.gaussian.dynamics.base import Model
from gaussym.numeric.kernels.kernel import kernel
from gaussym.numeric.sweeps.axes import Axis

# Points along each axis, for one axis and for two.
_FINE, _SEEDS = {1: 4001, 2: 241}, {1: 200, 2: 14}
_NEWTON_STEPS, _DIFFERENCE, _SAME = 60, 1e-7, 1e-6

Field = Callable[[np.ndarray], np.ndarray]


class Landmarks(NamedTuple):
    """Fields on a fine grid, whose zeros are curves, and isolated points.

    Attributes
    ----------
    grid
        The values along each axis.
    growth
        The largest real part of an eigenvalue of the drift, or its spectral radius minus one.
    curves
        With two axes, the expressions that change sign on the exceptional curves.
    points
        One row for each isolated exceptional point.
    everywhere
        Whether a general point of the sweep is exceptional.
    """

    grid: list[np.ndarray]
    growth: np.ndarray
    curves: list[np.ndarray]
    points: np.ndarray
    everywhere: bool


def landmarks(model: Model, axes: Sequence[Axis]) -> Landmarks:
    """The exceptional set is derived exactly; only its equations are solved numerically."""
    count = _FINE[len(axes)] // (1 if len(model.modes) <= 3 else 2)
    fine, curves, points, everywhere = _lattice(count, len(axes)), [], [np.empty((0, len(axes)))], False
    try:
        strata = model.exceptional_points().strata
    except (TooLargeError, UndecidedError) as problem:
        warnings.warn(f"the exceptional points are not drawn: {problem}", GaussymWarning, stacklevel=2)
        strata = ()
    for stratum in strata:
        if not stratum.equations:
            everywhere = True
        elif len(stratum.equations) < len(axes):
            # Factor by factor, so that crossing curves cross, and a double factor changes sign.
            factors = [
                x.as_base_exp()[0] for x in sp.Mul.make_args(sp.numer(sp.factor(stratum.equations[0])))
            ]
            curves += list(np.moveaxis(_equations([x for x in factors if x.free_symbols], axes)(fine), -1, 0))
        else:
            found = _common_zeros(_equations(stratum.equations, axes), len(axes))
            for clause in stratum.nonzero:
                found = found[~_vanishing(_equations(clause, axes), found).all(axis=-1)]
            points.append(found)
    drift, size = _field(list(model.drift), axes), model.drift.rows
    isolated = np.vstack(points)
    isolated = isolated[np.isfinite(drift(isolated).sum(axis=-1))]
    matrices = drift(fine).reshape(*fine.shape[:-1], size, size)
    defined = np.isfinite(matrices.sum(axis=(-2, -1)))
    values = np.linalg.eigvals(np.where(defined[..., None, None], matrices, 0))
    growth = np.abs(values).max(axis=-1) - 1 if model.discrete else values.real.max(axis=-1)
    return Landmarks(
        [_along(axis, np.linspace(0, 1, count)) for axis in axes],
        np.where(defined, growth, np.nan),
        [np.where(defined, curve, np.nan) for curve in curves],
        np.column_stack([_along(axis, isolated[:, k]) for k, axis in enumerate(axes)]),
        everywhere,
    )


def _field(exprs: list[sp.Expr], axes: Sequence[Axis]) -> Field:
    """Values at fractions of the ranges, which are the last axis; NaN beyond the range of doubles."""
    run = kernel(exprs, rtol=1e-6, backend="numpy", parameters=[x.symbol for x in axes], dtype=float)

    def field(at: np.ndarray) -> np.ndarray:
        values = run({x.symbol: _along(x, at[..., k]) for k, x in enumerate(axes)}).value
        return np.where(np.isfinite(values), values, np.nan)

    return field


def _equations(exprs: Sequence[sp.Expr], axes: Sequence[Axis]) -> Field:
    """A field with the same zeros. In SI units, whole coefficients can have a thousand digits."""
    scaled = [x / max(map(abs, x.as_coefficients_dict().values())) if x != 0 else x for x in exprs]
    return _field(scaled, axes)


def _along(axis: Axis, fraction: np.ndarray) -> np.ndarray:
    low, high = axis.values[0], axis.values[-1]
    return low * (high / low) ** fraction if axis.logarithmic else low + (high - low) * fraction


def _lattice(count: int, dimension: int) -> np.ndarray:
    return np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * dimension, indexing="ij"), axis=-1)


def _slopes(field: Field, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values and Jacobians, by differences that stay inside the ranges."""
    values, steps = field(points), np.where(points < 0.5, _DIFFERENCE, -_DIFFERENCE)
    moved = field(points[:, None] + steps[:, None] * np.eye(points.shape[1]))
    return values, ((moved - values[:, None]) / steps[..., None]).swapaxes(1, 2)


def _vanishing(field: Field, points: np.ndarray) -> np.ndarray:
    """For each expression, whether it has a zero at the point, as far as a plot can tell."""
    values, slopes = _slopes(field, points)
    return np.abs(values) <= _SAME * np.abs(slopes).sum(axis=-1)


def _common_zeros(field: Field, dimension: int) -> np.ndarray:
    """The Gauss-Newton method from a lattice of starting points."""
    points = _lattice(_SEEDS[dimension], dimension).reshape(-1, dimension)
    for _ in range(_NEWTON_STEPS):
        values, slopes = (np.nan_to_num(x, posinf=0, neginf=0) for x in _slopes(field, points))
        sizes = np.abs(slopes).sum(axis=-1, keepdims=True) + np.abs(values[..., None]) + 1e-300
        step = (np.linalg.pinv(slopes / sizes) @ (values[..., None] / sizes))[..., 0]
        points = np.clip(points - step * (np.abs(step) > 1e-12), 0, 1)
    distinct: list[np.ndarray] = []
    for point in points[_vanishing(field, points).all(axis=-1)]:
        if all(np.abs(point - other).max() > 100 * _SAME for other in distinct):
            distinct.append(point)
    return np.reshape(distinct, (-1, dimension))
