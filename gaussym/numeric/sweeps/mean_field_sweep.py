"""Every branch of a linearised model on a grid: one row for each point and branch."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import GaussymError, GaussymWarning
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.kernels.kernel import kernel
from gaussym.numeric.programs.status import Status, worse
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.grid import axis_arrays, covariance_curves, free_name, real_curves
from gaussym.numeric.sweeps.pieces import shared_out

_POINTS_IN_A_TASK = 32


@dataclass(frozen=True, eq=False)
class BranchSweep:
    """``columns`` is the table; ``curves`` names those to plot. ``place`` counts the points of the grid."""

    axes: tuple[Axis, ...]
    place: np.ndarray
    amplitudes: np.ndarray
    kinds: np.ndarray
    columns: dict[str, np.ndarray]
    curves: list[str]
    quantities: dict[str, Quantity]
    fixed: Mapping[sp.Expr, sp.Expr]
    numbers: dict[str, np.ndarray]
    model: Generator

    def arrays(self) -> dict[str, np.ndarray]:
        """The ``numbers`` of the rows on the grid, with a further axis that counts the branches."""
        shape = [len(axis.values) for axis in self.axes]
        branch = np.arange(len(self.place)) - np.searchsorted(self.place, self.place)
        absent = {"b": False, "u": Status.INVALID, "U": "", "f": np.nan, "c": complex("nan+nanj")}
        found = axis_arrays(self.axes)
        for label, x in self.numbers.items():
            name = free_name(label, list(found))
            found[name] = np.full(
                (*shape, branch.max(initial=0) + 1, *x.shape[1:]), absent[x.dtype.kind], x.dtype
            )
            found[name][(*np.unravel_index(self.place, shape), branch)] = x
        return found


@dataclass
class _MeanFields:
    model: Generator

    def solve(self, points: list[dict[sp.Symbol, sp.Expr]]) -> list[list[tuple[list[complex], str]]]:
        """The amplitudes and the kind of each branch at each point."""
        found, known = [], self.model.parameters
        for point in points:
            try:
                branches = self.model.branches({x: value for x, value in point.items() if x.name in known})
            except GaussymError as problem:
                where = ", ".join(f"{x} = {y}" for x, y in point.items())
                raise type(problem)(f"at {where}: {problem}") from None
            found.append([([complex(z) for z in x.amplitudes], x.kind) for x in branches])
        return found


def sweep_branches(
    model: Generator,
    axes: Sequence[Axis],
    fixed: Mapping[sp.Expr, sp.Expr],
    observables: Sequence[Quantity] = (),
    rtol: float = 1e-10,
    client: Any = None,
) -> BranchSweep:
    """The mean fields are solved at the exact points; kernels then get them as doubles."""
    at, grid = model.substituted(fixed), list(product(*(range(len(axis.values)) for axis in axes)))
    points = [{x.symbol: x.at(k) for x, k in zip(axes, steps, strict=True)} for steps in grid]
    tasks = ((points[k : k + _POINTS_IN_A_TASK],) for k in range(0, len(points), _POINTS_IN_A_TASK))
    solved = chain.from_iterable(shared_out(_MeanFields(at), "solve", tasks, client))
    rows: list[Any] = [
        (place, grid[place], k, *x) for place, found in enumerate(solved) for k, x in enumerate(found, 1)
    ]
    amplitudes = np.array([row[3] for row in rows], dtype=complex).reshape(-1, len(model.modes))
    kinds = np.array([row[4] for row in rows], dtype=str)
    stable = kinds == "stable"
    inputs = {x.symbol: x.values[[row[1][k] for row in rows]] for k, x in enumerate(axes)}
    columns = {x.name: values for x, values in inputs.items()}

    def add(name: str, values: np.ndarray) -> str:
        columns[name := free_name(name, list(columns))] = values
        return name

    add("branch", np.array([row[2] for row in rows]))
    add("stable", stable.astype(np.uint8))
    add("kind", kinds)
    curves = []
    for one, z in zip(model.mean_field.amplitudes, amplitudes.T, strict=True):
        known = {one.n: np.abs(z) ** 2, one.phi: np.angle(z), one.re: z.real, one.im: z.imag}
        inputs |= {x: known[x] for x in one.symbols}
        curves.append(add(one.n.name, known[one.n]))
        add(f"mean(q_{one.mode})", np.sqrt(2) * z.real)
        add(f"mean(p_{one.mode})", np.sqrt(2) * z.imag)

    def run(thing: Any, dtype: type | None = None) -> Any:
        result = kernel(thing, rtol=rtol, backend="numpy", parameters=list(inputs), dtype=dtype)(inputs)
        if lost := (stable & (result.status > Status.REFINED)).sum():
            message = f"in {lost} stable rows a value is undefined or undecided; try `gaussym eval` there"
            warnings.warn(message, GaussymWarning, stacklevel=2)
        return result

    moments = run(at)
    covariance = np.where(stable[:, None, None], moments.covariance, np.nan)
    status = np.where(stable, moments.status, Status.UNSTABLE).astype(np.uint8)
    error = np.where(stable, moments.error, np.nan)
    mean = np.sqrt(2) * np.hstack([amplitudes.real, amplitudes.imag])
    numbers = {"covariance": covariance, "mean": mean, "stable": stable, "status": status, "error": error}
    numbers |= {"kind": kinds}
    for name in curves:
        numbers[free_name(name, list(numbers))] = columns[name]
    crowded = model.mean_field.crowded(amplitudes, covariance).any(axis=-1)
    add("small_fluctuations", (stable & ~crowded).astype(np.uint8))
    model.mean_field.warn_if_crowded(amplitudes, covariance, f"in {crowded.sum()} of {len(rows)} rows")
    for observable in observables:
        result = run(observable.substituted(fixed), complex if observable.real is False else None)
        wanted = stable | (not observable.plan.needs_state)
        values = np.where(wanted, result.value, np.nan * result.value)
        numbers[free_name(str(observable.label), list(numbers))] = values
        status[wanted] = worse(status, result.status)[wanted]
        error[wanted] = np.maximum(np.where(stable, error, 0), result.error)[wanted]
        curves += [add(name, part) for name, part in real_curves(str(observable.label), values).items()]
    if not observables:
        for name, entry in covariance_curves(covariance, model.modes).items():
            add(name, entry)
    places, quantities = np.array([row[0] for row in rows], int), {str(x.label): x for x in observables}
    return BranchSweep(
        tuple(axes), places, amplitudes, kinds, columns, curves, quantities, fixed, numbers, at
    )
