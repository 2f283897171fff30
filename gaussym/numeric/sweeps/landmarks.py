"""Where the threshold and the exceptional points lie within the ranges of a sweep."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from gaussym.algebra.balls.balancing import balanced_doubles
from gaussym.errors import GaussymWarning
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.matrices.exceptional.isolated import is_defective
from gaussym.matrices.implicit.unknowns import Unknown, is_estimated, unknowns_in
from gaussym.matrices.polynomial.structure import complex_form, phase_signs
from gaussym.numeric.kernels.kernel import kernel
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.coalescence import Field, Pairs, eigenvalues, in_plane, is_sensitive, on_lines
from gaussym.numeric.sweeps.surrogate import interpolated
from gaussym.numeric.sweeps.tracing import traced

# Points along each axis, for one axis and for two.
_FINE = {1: 4001, 2: 241}
_GENERAL = np.array([[0.0731, 0.6113], [0.3877, 0.1291], [0.6491, 0.9173], [0.9341, 0.4219]])
_SAME, _MANY_MODES = 1e-5, 8
# Eigenvectors with a smaller condition number are a basis.
_INDEPENDENT = 1e4
SENSITIVE = "the drift is so far from normal that rounding moves its eigenvalues visibly"
# Of an integrated matrix: the eigenvalues that drown in its error, and the eigenvectors that coincide.
_DROWNED, _PARALLEL = 1e-5, 1e6


class Landmarks(NamedTuple):
    """What a plot draws on top of the values.

    Attributes
    ----------
    grid
        The values along each axis of a fine grid.
    growth
        On it, the largest real part of an eigenvalue of the drift, or the spectral radius minus one.
        A transient has none.
    curves
        With two axes, the exceptional curves, each with one row for a point.
    points
        One row for each isolated exceptional point.
    everywhere
        Whether a general point of the sweep is exceptional.
    floquet
        Whether all this is said of the matrix of one period.
    """

    grid: list[np.ndarray]
    growth: np.ndarray | None
    curves: list[np.ndarray]
    points: np.ndarray
    everywhere: bool
    floquet: bool = False


def landmarks(
    model: Model, axes: Sequence[Axis], threshold: bool = True, exceptional: bool = True
) -> Landmarks:
    """The threshold and the exceptional points of the drift or, if that is periodic, of one period's matrix.

    They are found in floating point, and may merge within one cell of the grid. Either kind can be left out.
    """
    timing, none = model.node.timing, np.empty((0, len(axes)))
    extended = all(np.ptp(axis.values) for axis in axes)
    given = {*(axis.symbol for axis in axes), *model.node.amplitudes.values(), timing and timing.symbol}
    unset = set(model.parameters.values()) - given or isinstance(model.node, Infinite)
    if unset or (timing and timing.period is None) or not (extended and (threshold or exceptional)):
        return Landmarks([axis.values for axis in axes], None, [], none, False)
    matrix = _spectral_matrix(model)
    floquet = model.node.drift_varies or is_estimated([matrix])
    count = _FINE[len(axes)] // (2 if floquet or len(model.modes) > 3 else 1) | 1
    count = count // (4 // len(axes) if len(model.modes) > _MANY_MODES else 1) | 1
    lattice, drift = lattice_of(count, len(axes)), matrix_field(model, axes)
    if not floquet and is_sensitive(drift, len(axes)):
        message = f"the threshold and the exceptional points are left out of the plot: {SENSITIVE}"
        warnings.warn(message, GaussymWarning, stacklevel=2)
        return Landmarks([axis.values for axis in axes], None, [], none, False)
    everywhere = exceptional and _is_exceptional_everywhere(matrix, drift, axes)
    with np.errstate(all="ignore"):
        values = eigenvalues(drift(lattice))
        radius = np.abs(values).max(axis=-1, keepdims=True)
        seen = np.where(np.abs(values) < _DROWNED * radius, 0, values) if floquet else values
        curves, points = _exceptional(drift, lattice, seen) if exceptional and not everywhere else ([], none)
    growth = radius[..., 0] - 1 if floquet or model.discrete else values.real.max(axis=-1)
    return Landmarks(
        [along(axis, np.linspace(0, 1, count)) for axis in axes],
        growth if threshold else None,
        [_values(axes, curve) for curve in curves],
        _values(axes, points),
        everywhere,
        floquet,
    )


def matrix_field(model: Model, axes: Sequence[Axis]) -> Field:
    """The drift or, if that is periodic, the matrix of one period, at fractions of the ranges."""
    matrix = _spectral_matrix(model)
    drifts = {x.system.drift for x in unknowns_in([matrix])}
    only_a_flow = len(drifts) == 1 and all(isinstance(x, Unknown) for x in matrix)
    field = _field(matrix, phase_signs(drifts.pop() if only_a_flow else matrix), axes)
    return (interpolated(field, _GENERAL) if len(axes) == 2 and is_estimated([matrix]) else None) or field


def _is_exceptional_everywhere(matrix: sp.ImmutableMatrix, drift: Field, axes: Sequence[Axis]) -> bool:
    general = _GENERAL[np.isfinite(drift(_GENERAL)).all(axis=(1, 2))]
    if unknowns_in([matrix]):
        vectors = np.linalg.eig(drift(general))[1]
        return bool(len(general) and (np.linalg.cond(vectors) > _PARALLEL).all())
    for large in (x for x in drift(general) if len(x) > _MANY_MODES):  # exact ranks would take minutes
        scaled = balanced_doubles(large)
        similar = np.count_nonzero(scaled) == np.count_nonzero(large)
        if similar and np.linalg.cond(np.linalg.eig(scaled)[1]) < _INDEPENDENT:
            return False
    return any(
        is_defective(matrix, {axis.symbol: sp.Rational(x) for axis, x in zip(axes, at, strict=True)})
        for at in _values(axes, general)
    )


def _spectral_matrix(model: Model) -> sp.ImmutableMatrix:
    """The drift or, if that is periodic, the matrix of one period. What has evolved is in unknowns."""
    node = model.node.uncoloured.spectral[0] if model.node.drift_varies else model.node.uncoloured
    quiet = node.without("diffusion").without("displacement") if node.evolves else node
    return quiet.matrices(Way.IMPLICIT).drift


def _exceptional(
    drift: Field, lattice: np.ndarray, values: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The curves and the isolated points, in fractions of the ranges."""
    lines = [on_lines(drift, lattice, values, axis) for axis in range(lattice.shape[-1])]
    hits, misses = (_joined(side) for side in zip(*lines, strict=True))
    hits = _apart(hits)
    if len(lines) == 1:
        return [], hits.at
    paths = traced(hits.at, hits.centre, len(lattice) - 1)
    alone = hits.chosen(np.array([path[0] for path in paths if len(path) == 1], dtype=int))
    curves = [hits.at[path] for path in paths if len(path) > 1]
    points = in_plane(drift, _joined([alone, misses]), np.vstack([np.empty((0, 2)), *curves]))
    return curves, _apart(points).at


def _joined(parts: Sequence[Pairs]) -> Pairs:
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def _apart(pairs: Pairs) -> Pairs:
    """One pair for each place; of several, that with the highest frequency."""
    pairs = pairs.chosen(np.lexsort((pairs.centre.real, -np.abs(pairs.centre.imag))))
    first = [not (np.abs(pairs.at[:k] - at).max(axis=-1) < _SAME).any() for k, at in enumerate(pairs.at)]
    return pairs.chosen(np.array(first, dtype=bool))


def _field(matrix: sp.ImmutableMatrix, signs: Any, axes: Sequence[Axis]) -> Field:
    """The matrix at fractions of the ranges, which are the last axis; NaN beyond the range of doubles.

    With the ``signs`` of a phase symmetry it is the complex half, whose spectrum lacks the conjugates.
    """
    entries = {x: k for k, x in enumerate(dict.fromkeys(matrix))}
    places = np.array([entries[x] for x in matrix])
    parameters = [x.symbol for x in axes]
    run = kernel(list(entries), rtol=1e-6, backend="numpy", parameters=parameters, dtype=float)

    def field(at: np.ndarray) -> np.ndarray:
        if not at.size:
            return np.empty((0, len(signs), len(signs)) if signs else (0, *matrix.shape))
        values = run({x.symbol: along(x, at[..., k]) for k, x in enumerate(axes)}).value
        whole = np.where(np.isfinite(values), values, np.nan)[..., places.reshape(matrix.shape)]
        if not signs:
            return whole
        rows = complex_form(np.moveaxis(whole, (-2, -1), (0, 1)), signs, 1j)
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    return field


def _values(axes: Sequence[Axis], at: np.ndarray) -> np.ndarray:
    return np.column_stack([along(axis, at[:, k]) for k, axis in enumerate(axes)])


def along(axis: Axis, fraction: np.ndarray) -> np.ndarray:
    """The values at these fractions of a range, counted from its lower end."""
    low, high = axis.values.min(), axis.values.max()
    return low * (high / low) ** fraction if axis.logarithmic else low + (high - low) * fraction


def fraction_of(axis: Axis, value: np.ndarray) -> np.ndarray:
    low, high = axis.values.min(), axis.values.max()
    return np.log(value / low) / np.log(high / low) if axis.logarithmic else (value - low) / (high - low)


def lattice_of(count: int, dimension: int) -> np.ndarray:
    return np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * dimension, indexing="ij"), axis=-1)
