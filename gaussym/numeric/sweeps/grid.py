"""A model's steady state, or its state at a time, and observables on a grid of one or two axes."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.definitions import eigenvalue
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.kernels.kernel import kernel
from gaussym.numeric.problems.outputs import Moments
from gaussym.numeric.programs.status import Status, worse
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.branches import along_branches, branch_ranks, branches_in

# Below so many entries, compiling takes longer than it saves.
_WORTH_COMPILING = 500_000
_ROWS_AT_ONCE = 4096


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
        found = {
            "covariance": self.moments.covariance,
            "mean": self.moments.mean,
            "stable": self.moments.stable,
        }
        found |= {"status": self.status, "error": self.error}
        for name, values in (*((x.symbol.name, x.values) for x in self.axes), *self.observed.items()):
            found[_free(name, [*found, "file", "allow_pickle"])] = values
        return found

    def npz(self) -> bytes:
        content, arrays = io.BytesIO(), self.arrays()
        np.savez(content, **arrays)  # type: ignore[arg-type]
        return content.getvalue()

    def curves(self) -> dict[str, np.ndarray]:
        """The observables as real arrays or, if there are none, the entries of the moments."""
        found: dict[str, np.ndarray] = {}
        for label, values in self.observed.items():
            parts = {f"Re {label}": values.real, f"Im {label}": values.imag}
            found |= parts if np.iscomplexobj(values) else {label: values}
        if found:
            return found
        names = list(enumerate(f"{x}_{mode}" for x in "qp" for mode in self.model.modes))
        found = {f"mean({x})": self.moments.mean[..., i] for i, x in names}
        return found | {
            f"cov({x} {y})": self.moments.covariance[..., i, j] for i, x in names for j, y in names[i:]
        }

    def occupations(self) -> dict[str, np.ndarray]:
        """The mean number of quanta of each mode, accurate enough for a plot."""
        squares = np.einsum("...ii->...i", self.moments.covariance) + self.moments.mean**2
        quanta = (np.add(*np.split(squares, 2, axis=-1)) - 1) / 2
        return {f"occupation({mode})": quanta[..., k] for k, mode in enumerate(self.model.modes)}

    def csv(self) -> Iterator[str]:
        """A header, then a row for each point, with all digits; the last axis runs fastest."""
        grid = np.meshgrid(*(axis.values for axis in self.axes), indexing="ij", copy=False)
        words = np.array([status.name.lower() for status in Status])
        columns = {"stable": self.moments.stable.astype(np.uint8), "status": self.status, "error": self.error}
        names = [_free(axis.symbol.name, list(columns)) for axis in self.axes]
        columns = dict(zip(names, grid, strict=True)) | columns
        for label, values in self.curves().items():
            # A spreadsheet would run a cell that starts like a formula.
            columns[_free("'" * label.startswith(tuple("=+-@")) + label, list(columns))] = values
        yield _rows([list(columns)])
        for start in range(0, self.status.size, _ROWS_AT_ONCE):
            cells = {name: x.flat[start : start + _ROWS_AT_ONCE] for name, x in columns.items()}
            cells["status"] = words[cells["status"]]
            yield _rows(zip(*(x.tolist() for x in cells.values()), strict=True))


def _rows(rows: Any) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _free(name: str, taken: list[str]) -> str:
    return _free(f"{name}_", taken) if name in taken else name


def sweep(
    model: Model,
    axes: Sequence[Axis],
    fixed: Mapping[sp.Expr, sp.Expr],
    observables: Sequence[Quantity] = (),
    rtol: float = 1e-10,
) -> Sweep:
    """Evaluate on the grid. The ``fixed`` values are exact, and may be expressions in the axes."""
    counted = {axis.symbol: axis.exact for axis in axes}
    values = {key: value.xreplace(counted) for key, value in fixed.items()} | counted
    counts = np.meshgrid(*(axis.counts for axis in axes), indexing="ij", copy=False)
    grid = {axis.counter: count for axis, count in zip(axes, counts, strict=True)}
    small = counts[0].size * len(model.modes) ** 2 < _WORTH_COMPILING

    def run(thing: Any, points: Mapping[sp.Symbol, np.ndarray]) -> Any:
        dtype = complex if getattr(thing, "real", None) is False else None
        backend = "numpy" if small else None
        return kernel(thing, rtol=rtol, backend=backend, parameters=list(grid), dtype=dtype)(points)

    moments = run(model._at(values), grid)
    status, error, observed, stable = moments.status.copy(), moments.error.copy(), {}, moments.stable
    ranks = np.zeros((*stable.shape, 0), int)
    if any(map(branches_in, observables)):
        ranks = branch_ranks(run(eigenvalue.of(model, None)._at(values), grid).value[..., 0])
    for observable in observables:
        found = np.full(stable.shape, complex("nan+nanj") if observable.real is False else np.nan)
        wanted = stable if observable._needs_state else np.ones_like(stable)
        for ranked, where in along_branches(observable._at(values), ranks, wanted):
            result = run(ranked, {counter: x[where] for counter, x in grid.items()})
            if np.iscomplexobj(result.value) and not np.iscomplexobj(found):
                found = np.where(np.isnan(found), complex("nan+nanj"), found)
            found[where] = result.value
            status[where] = worse(status[where], result.status)
            bound = np.where(stable[where], error[where], np.nan_to_num(error[where], posinf=np.inf))
            error[where] = np.maximum(bound, result.error)
        observed[str(observable.label)] = found
    quantities = {str(x.label): x for x in observables}
    return Sweep(model._at(fixed), tuple(axes), moments, observed, status, error, quantities, fixed)
