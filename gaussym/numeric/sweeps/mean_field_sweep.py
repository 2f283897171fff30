"""Every branch of a linearised model on a grid: one row for each point and branch."""

import csv
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import GaussymError, GaussymWarning
from gaussym.gaussian.nonlinear.linearized import Linearized
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.kernels.kernel import kernel
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis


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

    def csv(self) -> Iterator[str]:
        text = io.StringIO()
        header = ["'" * name.startswith(tuple("=+-@")) + name for name in self.columns]
        rows = zip(*(x.tolist() for x in self.columns.values()), strict=True)
        csv.writer(text, lineterminator="\n").writerows([header, *rows])
        yield text.getvalue()

    def npz(self) -> bytes:
        content = io.BytesIO()
        named = {name + "_" * (name in ("file", "allow_pickle")): x for name, x in self.columns.items()}
        np.savez(content, **named)  # type: ignore[arg-type]
        return content.getvalue()


def sweep_branches(
    model: Linearized,
    axes: Sequence[Axis],
    fixed: Mapping[sp.Expr, sp.Expr],
    observables: Sequence[Quantity] = (),
    rtol: float = 1e-10,
) -> BranchSweep:
    """The mean fields are solved at the exact points; kernels then get them as doubles."""
    at, rows = model._at(fixed), []
    for place, steps in enumerate(product(*(range(len(axis.values)) for axis in axes))):
        point = {
            x.symbol: x.exact.xreplace({x.counter: sp.Integer(int(x.counts[k]))})
            for x, k in zip(axes, steps, strict=True)
        }
        try:
            branches = at.branches({x: value for x, value in point.items() if x.name in at.parameters})
        except GaussymError as problem:
            raise type(problem)(
                f"at {', '.join(f'{x} = {y}' for x, y in point.items())}: {problem}"
            ) from None
        rows += [(place, steps, k, branch) for k, branch in enumerate(branches, 1)]
    amplitudes = np.array([row[3].amplitudes for row in rows], dtype=complex).reshape(-1, len(model.modes))
    kinds = np.array([row[3].kind for row in rows], dtype=str)
    stable = kinds == "stable"
    inputs = {x.symbol: x.values[[row[1][k] for row in rows]] for k, x in enumerate(axes)}
    columns = {x.name: values for x, values in inputs.items()}

    def add(name: str, values: np.ndarray) -> str:
        if name in columns:
            return add(f"{name}_", values)
        columns[name] = values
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

    covariance = np.where(stable[:, None, None], run(at).covariance, np.nan)
    crowded = model._crowded(amplitudes, covariance).any(axis=-1)
    add("small_fluctuations", (stable & ~crowded).astype(np.uint8))
    model._warn_if_crowded(amplitudes, covariance, f"in {crowded.sum()} of {len(rows)} rows")
    for observable in observables:
        values = run(observable._at(fixed), complex if observable.real is False else None).value
        values = np.where(stable | (not observable._needs_state), values, np.nan * values)
        parts = {"Re ": values.real, "Im ": values.imag} if np.iscomplexobj(values) else {"": values}
        curves += [add(f"{word}{observable.label}", part) for word, part in parts.items()]
    names = [] if observables else list(enumerate(f"{x}_{mode}" for x in "qp" for mode in model.modes))
    for i, x in names:
        for j, y in names[i:]:
            add(f"cov({x} {y})", covariance[:, i, j])
    places, quantities = np.array([row[0] for row in rows]), {str(x.label): x for x in observables}
    return BranchSweep(tuple(axes), places, amplitudes, kinds, columns, curves, quantities, fixed)
