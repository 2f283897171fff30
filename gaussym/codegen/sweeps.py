"""A model's steady state and observables on a grid of one or two axes."""

import csv
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from gaussym.codegen.kernels import Kernel, kernel
from gaussym.codegen.results import Moments
from gaussym.codegen.status import Status
from gaussym.errors import GaussymWarning, TooLargeError, UndecidedError
from gaussym.gaussian.model import Model

# Beyond this the closed forms of observables take too long, and below the second number compiling does.
_MOST_MODES, _WORTH_COMPILING = 3, 500_000
_ROWS_AT_ONCE = 4096


class Axis(NamedTuple):
    symbol: sp.Symbol
    values: np.ndarray
    logarithmic: bool = False


@dataclass(frozen=True, eq=False)
class Sweep:
    """The leading axes of all arrays are those of the grid. ``model`` has the fixed values put in."""

    model: Model
    axes: tuple[Axis, ...]
    moments: Moments
    observed: dict[str, np.ndarray]
    status: np.ndarray
    error: np.ndarray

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
    observables: Sequence[Any] = (),
    rtol: float = 1e-10,
) -> Sweep:
    """Evaluate on the grid. The ``fixed`` values are exact, and may be expressions in the axes."""
    symbols = [axis.symbol for axis in axes]
    grid = dict(zip(symbols, np.meshgrid(*(x.values for x in axes), indexing="ij", copy=False), strict=True))
    small = prod(len(axis.values) for axis in axes) * len(model.modes) ** 2 < _WORTH_COMPILING

    def built(thing: Any, dtype: Any = float, quick: bool = small) -> Kernel:
        return kernel(thing, rtol=rtol, backend="numpy" if quick else None, parameters=symbols, dtype=dtype)

    own = {key: x for key, x in fixed.items() if not key.is_Symbol or key in model.parameters.values()}
    reduced = model.subs(own)
    moments = built(reduced)(grid)
    status, error, observed = moments.status.copy(), moments.error.copy(), {}
    for key, value in fixed.items():
        if value.free_symbols and key not in own:  # the model's domain covers its own parameters
            tied = built(value, quick=True)(grid).value
            signed = tied if key.is_nonnegative else -tied if key.is_nonpositive else abs(tied)
            status[~(signed > 0 if key.is_nonzero else signed >= 0)] = Status.INVALID
    error[status == Status.INVALID] = np.nan
    moments.covariance[status == Status.INVALID] = moments.mean[status == Status.INVALID] = np.nan
    moments = Moments(moments.covariance, moments.mean, status=status.copy(), error=error.copy())
    stable, given = moments.stable, {**{x: x for x in symbols}, **fixed}
    for observable in observables:
        dtype = float if observable.real else complex
        relevant = {x: y for x, y in given.items() if x in own or x in observable.variables.values()}
        formula = _closed_form(observable, relevant) if stable.any() else sp.S.Zero
        if formula is None:
            values = {str(x).replace(" ", ""): built(y, quick=True)(grid).value for x, y in given.items()}
            found = observable.numeric(moments.mean, moments.covariance, values)
        else:
            result = built(formula, dtype)({x: y[stable] for x, y in grid.items()})
            found = np.full(stable.shape, np.nan if observable.real else complex("nan+nanj"))
            found[stable] = result.value
            status[stable] = np.maximum(status[stable], result.status)
            error[stable] = np.maximum(error[stable], result.error)
        observed[observable.label] = found
    return Sweep(reduced, tuple(axes), moments, observed, status, error)


def evenly_spaced(low: sp.Expr, high: sp.Expr, count: int) -> np.ndarray:
    """Between simple fractions, the doubles nearest to the exact grid: 0.3, not 0.30000000000000004."""
    if low.is_Rational and high.is_Rational:
        first, last, scale = low.p * high.q, high.p * low.q, low.q * high.q
        if max(abs(first), abs(last), scale) * count < 2**52:
            steps = np.arange(count)
            return (first * (count - 1 - steps) + last * steps) / (scale * (count - 1))
    scale = 2.0 if abs(high - low) > 1e308 else 1.0  # the width itself may be beyond the doubles
    return scale * np.linspace(float(low) / scale, float(high) / scale, count)


def _closed_form(observable: Any, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr | None:
    if len(observable.model.modes) <= _MOST_MODES:
        with suppress(TooLargeError, UndecidedError):
            return observable.at(values)
    message = (
        f"{observable.label} is computed from the moments in doubles: the tolerance and the error column "
        "are about the moments, and a value far smaller than they are has fewer correct digits"
    )
    warnings.warn(message, GaussymWarning, stacklevel=3)
    return None
