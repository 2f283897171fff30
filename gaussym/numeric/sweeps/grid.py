"""A model's steady state, or its state at a time, and observables on a grid of one or two axes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.definitions import eigenvalue
from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.kernels.kernel import Kernel, kernel
from gaussym.numeric.problems.outputs import Moments
from gaussym.numeric.programs.status import Status, worse
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.branches import along_branches, branches_in, followed_ranks
from gaussym.numeric.sweeps.pieces import Piece, pieces, shared_out

# Below so many entries, compiling takes longer than it saves.
_WORTH_COMPILING = 500_000
_DOUBLES_IN_A_PIECE = 1 << 23
# A grid is cut into so many pieces for a cluster to share, unless they would have fewer points than this.
_SHARES, _FEWEST_POINTS = 64, 1 << 14
_TAKEN = "covariance", "mean", "stable", "status", "error", "file", "allow_pickle"


@dataclass(frozen=True, eq=False)
class Sweep:
    """The leading axes of all arrays are those of the grid. ``model`` has the fixed values put in."""

    model: Model
    axes: tuple[Axis, ...]
    moments: Moments
    observed: dict[str, np.ndarray]
    status: np.ndarray
    error: np.ndarray
    quantities: dict[str, Quantity]
    fixed: Mapping[sp.Expr, sp.Expr]

    def arrays(self) -> dict[str, np.ndarray]:
        """Everything by name; a name that is taken gets an underscore."""
        moments = self.moments
        found = {"covariance": moments.covariance, "mean": moments.mean, "stable": moments.stable}
        found |= {"status": self.status, "error": self.error} | axis_arrays(self.axes)
        for name, values in self.observed.items():
            found[free_name(name, [*found, *_TAKEN])] = values
        return found

    def curves(self) -> dict[str, np.ndarray]:
        """The observables as real arrays or, if there are none, the entries of the moments."""
        found: dict[str, np.ndarray] = {}
        for label, values in self.observed.items():
            found |= real_curves(label, values)
        if found:
            return found
        names = quadrature_names(self.model.modes)
        found = {f"mean({x})": self.moments.mean[..., i] for i, x in enumerate(names)}
        return found | covariance_curves(self.moments.covariance, self.model.modes)

    def occupations(self) -> dict[str, np.ndarray]:
        """The mean number of quanta of each mode, accurate enough for a plot."""
        squares = np.einsum("...ii->...i", self.moments.covariance) + self.moments.mean**2
        quanta = (np.add(*np.split(squares, 2, axis=-1)) - 1) / 2
        return {f"occupation({mode})": quanta[..., k] for k, mode in enumerate(self.model.modes)}

    def columns(self) -> dict[str, np.ndarray]:
        """The table, with a row for each point; the last axis runs fastest."""
        grid = np.meshgrid(*(axis.values for axis in self.axes), indexing="ij", copy=False)
        words = np.array([status.name.lower() for status in Status], object)
        columns = {"stable": self.moments.stable, "status": words[self.status], "error": self.error}
        names = [free_name(axis.symbol.name, list(columns)) for axis in self.axes]
        columns = dict(zip(names, grid, strict=True)) | columns
        for label, values in self.curves().items():
            columns[free_name(label, list(columns))] = values
        return {name: x.ravel() for name, x in columns.items()}


def real_curves(label: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """An observable under its label or, if it is complex, its two parts."""
    if np.iscomplexobj(values):
        return {f"Re {label}": values.real, f"Im {label}": values.imag}
    return {label: values}


def covariance_curves(covariance: np.ndarray, modes: Sequence[str]) -> dict[str, np.ndarray]:
    """The entries of the upper triangle, by name."""
    names = list(enumerate(quadrature_names(modes)))
    return {f"cov({x} {y})": covariance[..., i, j] for i, x in names for j, y in names[i:]}


def axis_arrays(axes: Sequence[Axis]) -> dict[str, np.ndarray]:
    """The values of the axes, under the names that they have among the arrays."""
    found: dict[str, np.ndarray] = {}
    for axis in axes:
        found[free_name(axis.symbol.name, [*found, *_TAKEN])] = axis.values
    return found


def free_name(name: str, taken: Sequence[str]) -> str:
    return free_name(f"{name}_", taken) if name in taken else name


def sweep(
    model: Model,
    axes: Sequence[Axis],
    fixed: Mapping[sp.Expr, sp.Expr],
    observables: Sequence[Quantity] = (),
    rtol: float = 1e-10,
    client: Any = None,
) -> Sweep:
    """Evaluate on the grid. The ``fixed`` values are exact, and may be expressions in the axes."""
    shape, start = tuple(len(axis.values) for axis in axes), 0
    whole: list[np.ndarray] = []
    for part in sweep_in_pieces(model, axes, fixed, observables, rtol, client):
        arrays = [*vars(part.moments).values(), part.status, part.error, *part.observed.values()]
        whole = whole or [np.empty(shape + x.shape[len(shape) :], x.dtype) for x in arrays]
        for target, x in zip(whole, arrays, strict=True):
            target.reshape(prod(shape), -1)[start : start + part.status.size] = x.reshape(
                part.status.size, -1
            )
        start += part.status.size
    filled = iter(whole)
    moments = Moments(**{name: next(filled) for name in vars(part.moments)})
    status, error, observed = next(filled), next(filled), dict(zip(part.observed, filled, strict=True))
    return replace(part, axes=tuple(axes), moments=moments, observed=observed, status=status, error=error)


def sweep_in_pieces(
    model: Model,
    axes: Sequence[Axis],
    fixed: Mapping[sp.Expr, sp.Expr],
    observables: Sequence[Quantity] = (),
    rtol: float = 1e-10,
    client: Any = None,
) -> Iterator[Sweep]:
    """The sweeps of consecutive parts of the grid, which are the same with a Dask client and without."""
    shape, size = tuple(len(axis.values) for axis in axes), len(model.drift)
    backend = "numpy" if prod(shape) * len(model.modes) ** 2 < _WORTH_COMPILING else None
    quantities = {str(x.label): x for x in observables}
    work = _Work(model, dict(fixed), quantities, rtol, backend)
    most = _DOUBLES_IN_A_PIECE // (size + model.drift.rows + 6 + 2 * len(quantities))

    def cut(piece: Piece) -> tuple[Axis, ...]:
        return tuple(axis.cut(part) for axis, part in zip(axes, piece, strict=True))

    ranks = np.zeros((*shape, 0), np.uint8)
    if any(map(branches_in, observables)):
        ranks = followed_ranks(
            axes, most, lambda parts: shared_out(work, "eigenvalues", ((cut(x),) for x in parts), client)
        )
    parts = list(pieces(shape, min(most, max(_FEWEST_POINTS, prod(shape) // _SHARES))))
    results, at = (
        shared_out(work, "numbers", ((cut(x), ranks[x]) for x in parts), client),
        model.substituted(fixed),
    )
    for piece, (moments, observed, status, error) in zip(parts, results, strict=True):
        yield Sweep(at, cut(piece), moments, observed, status, error, quantities, fixed)


@dataclass
class _Work:
    """What all pieces have in common. Each kernel is built once."""

    model: Model
    fixed: dict[sp.Expr, sp.Expr]
    quantities: dict[str, Quantity]
    rtol: float
    backend: str | None
    _kernels: dict[Any, Kernel] = field(default_factory=dict)
    _dtypes: dict[str, type] = field(default_factory=dict)

    def eigenvalues(self, axes: Sequence[Axis]) -> np.ndarray:
        found = np.empty((*(len(axis.values) for axis in axes), self.model.drift.rows), complex)
        for values, here, points in self._regions(axes):
            run = self._kernel(
                eigenvalue.of(self.model, None).substituted(values), axes, values, "ranked", complex
            )
            found[here] = run(points).value[..., 0]
        return found

    def numbers(
        self, axes: Sequence[Axis], ranks: np.ndarray
    ) -> tuple[Moments, dict[str, np.ndarray], np.ndarray, np.ndarray]:
        moments = self._moments(axes)
        status, error, observed, stable = moments.status.copy(), moments.error.copy(), {}, moments.stable
        for label, observable in self.quantities.items():
            dtype = self._dtype(label, axes)
            found = observed[label] = np.full(stable.shape, np.nan if dtype is float else complex("nan+nanj"))
            wanted = stable if observable.plan.needs_state else np.ones_like(stable)
            for values, here, points in self._regions(axes):
                for run, where in self._ranked(label, axes, values, ranks, wanted & here, dtype):
                    result = run({counter: x[where[here]] for counter, x in points.items()})
                    found[where] = result.value
                    status[where] = worse(status[where], result.status)
                    bound = np.where(stable[where], error[where], np.nan_to_num(error[where], posinf=np.inf))
                    error[where] = np.maximum(bound, result.error)
        return moments, observed, status, error

    def _moments(self, axes: Sequence[Axis]) -> Moments:
        fields: dict[str, np.ndarray] = {}
        for values, here, points in self._regions(axes):
            result = self._kernel(self.model.substituted(values), axes, values, "moments", None)(points)
            if not isinstance(result, Moments):
                raise InputError("this channel has evolved for a time; sweep its generator, or use a kernel")
            for name, x in vars(result).items():
                if here.all():
                    fields[name] = x.reshape(here.shape + x.shape[1:])
                else:
                    fields.setdefault(name, np.empty(here.shape + x.shape[1:], x.dtype))[here] = x
        return Moments(**fields)

    def _forms(self, axes: Sequence[Axis]) -> Iterator[tuple[tuple[int, ...], dict[sp.Expr, sp.Expr]]]:
        """For each choice of the forms of the axes, all values in terms of the counters."""
        for choice in product(*(range(len(axis.forms)) for axis in axes)):
            counted = {axis.symbol: axis.forms[k] for axis, k in zip(axes, choice, strict=True)}
            yield choice, {key: value.xreplace(counted) for key, value in self.fixed.items()} | counted

    def _regions(self, axes: Sequence[Axis]) -> Iterator[tuple[Any, np.ndarray, dict[Any, np.ndarray]]]:
        """Those values, the points where they hold, and the counters there."""
        counts = np.meshgrid(*(axis.counts for axis in axes), indexing="ij", copy=False)
        forms = np.ix_(*(np.zeros(len(x.counts), int) if x.form is None else x.form for x in axes))
        for choice, values in self._forms(axes):
            here = np.ones(counts[0].shape, bool)
            for form, k in zip(forms, choice, strict=True):
                here &= form == k
            if here.any():
                yield values, here, {axis.counter: x[here] for axis, x in zip(axes, counts, strict=True)}

    def _dtype(self, label: str, axes: Sequence[Axis]) -> type:
        """The same in every piece: complex if it is so for some form, with some rank for its branches."""
        if label not in self._dtypes:
            real, size = self.quantities[label].real, self.model.drift.rows
            turns, everywhere = np.add.outer(range(size), range(size)) % size, np.ones(size, bool)
            if real is None:
                real = not any(
                    run.problem.outputs[0].complex
                    for _, values in self._forms(axes)
                    for run, _ in self._ranked(label, axes, values, turns, everywhere, None)
                )
            self._dtypes[label] = float if real else complex
        return self._dtypes[label]

    def _ranked(
        self, label: str, axes: Sequence[Axis], values: Any, ranks: np.ndarray, wanted: np.ndarray, dtype: Any
    ) -> Iterator[tuple[Kernel, np.ndarray]]:
        """A kernel for each part of ``wanted`` in which the branches keep their ranks."""
        observable = self.quantities[label]
        branches = branches_in(observable)
        for ranked, where in along_branches(observable.substituted(values), ranks, wanted):
            chosen = ranks[where][:1, branches].tolist() if branches else []
            run = self._kernel(ranked, axes, values, (label, str(chosen)), dtype)
            if run.problem.outputs[0].shape:
                raise InputError(f"{label} is a matrix; observe its entries one by one")
            yield run, where

    def _kernel(self, thing: Any, axes: Sequence[Axis], values: Any, name: Any, dtype: Any) -> Kernel:
        key = name, *(values[axis.symbol] for axis in axes)
        known = self._kernels.get(key)
        if known is None or (dtype and known.problem.outputs[0].complex != (dtype is complex)):
            counters = [axis.counter for axis in axes]
            known = kernel(thing, rtol=self.rtol, backend=self.backend, parameters=counters, dtype=dtype)
        self._kernels[key] = known
        return known
