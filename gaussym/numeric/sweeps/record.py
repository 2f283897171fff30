"""The numbers of a sweep or of a piece of one, as arrays by name and as the columns of a table."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

import numpy as np
import sympy as sp

from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.gaussian.quantities.lazy_result import resized
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis

Arrays = dict[str, np.ndarray]

_VERDICTS = "stable", "status", "error"
# The last two cannot be keywords of numpy.savez.
_TAKEN = "covariance", "mean", *_VERDICTS, "file", "allow_pickle"
_ABSENT = {"b": False, "u": Status.INVALID, "U": "", "f": np.nan, "c": complex("nan+nanj")}


class Curve(NamedTuple):
    """Real values over a sweep: those of a quantity with this label, or their ``part`` "Re" or "Im"."""

    label: str
    values: np.ndarray
    quantity: Quantity | None = None
    part: str = ""

    @property
    def name(self) -> str:
        return f"{self.part} {self.label}" if self.part else self.label


@dataclass(frozen=True, eq=False)
class Sweep:
    """The leading axes of all arrays are those of the grid, and one for the branches of a linearised model.

    Attributes
    ----------
    model
        The model with the ``fixed`` values put in.
    quantities, observed
        The observables and their values, under labels that have been made distinct.
    state
        The ``covariance``, ``mean``, ``stable``, ``status`` and ``error``.
    branches
        The ``kind`` of each branch, which is empty where a point has fewer, the quanta of each mode's mean
        field, and ``small_fluctuations``. A linear model has none of these.
    present
        For a sweep over the sizes or the sites of a lattice, where the site exists. It has no moments.
    """

    model: Model
    axes: tuple[Axis, ...]
    fixed: Mapping[sp.Expr, sp.Expr]
    quantities: Mapping[str, Quantity]
    state: Arrays
    branches: Arrays
    observed: Arrays
    present: np.ndarray | None = None

    @property
    def sizes(self) -> dict[sp.Expr, sp.Expr]:
        """The sizes of a lattice, if they are the same throughout and are not among the ``fixed``."""
        swept, given = any(x.symbol.name in self.model.sizes for x in self.axes), {*map(str, self.fixed)}
        return {sp.Symbol(k): sp.S(x) for k, x in self.model.sizes.items() if not swept and k not in given}

    def arrays(self) -> Arrays:
        """Everything by name, with the observables last. A name that is taken gets an underscore."""
        found = self.state | axis_arrays(self.axes)
        for name, values in (*self.branches.items(), *self.observed.items()):
            found[free_name(name, [*found, *_TAKEN])] = values
        return found

    def label_of(self, quantity: Quantity) -> str | None:
        """The label of this quantity, or of one with the same definition; None if it was not observed."""
        given = {*map(str, self.fixed), *(x.symbol.name for x in self.axes)}
        quantity = resized(quantity, {name: x for name, x in self.model.sizes.items() if name in given})
        found = [label for label, x in self.quantities.items() if x is quantity] or [
            label for label, x in self.quantities.items() if x.definition()[:3] == quantity.definition()[:3]
        ]
        return found[0] if found else None

    def curves(self) -> list[Curve]:
        """The observables as real arrays, of which a complex one gives two."""
        found = []
        for label, x in self.observed.items():
            parts = {"Re": x.real, "Im": x.imag} if np.iscomplexobj(x) else {"": x}
            found += [Curve(label, values, self.quantities[label], part) for part, values in parts.items()]
        return found

    def quanta(self) -> Arrays:
        """The number of quanta in the mean field of each mode, under the name of its symbol."""
        return dict(list(self.branches.items())[1:-1])

    def rows(self) -> np.ndarray:
        """Where the table has a row: at each branch, and at least once at each point of the grid."""
        if not self.branches:
            return np.ones(self.state["status"].shape, bool) if self.present is None else self.present
        return (self.branches["kind"] != "") | (np.arange(self.state["status"].shape[-1]) == 0)

    def columns(self) -> Arrays:
        """The table, in which the last axis runs fastest. A name that is taken gets an underscore."""
        state, rows, modes = self.state, self.rows(), self.model.modes
        names = list(enumerate(quadrature_names(modes, self.model.variables))) if "mean" in state else []
        places = np.ix_(*map(np.arange, rows.shape))
        words = np.array([status.name.lower() for status in Status], object)
        stable, status = ("stable", state["stable"]), ("status", words[state["status"]])
        verdict = [status, ("error", state["error"])]
        means = [(f"mean({x})", state["mean"][..., i]) for i, x in names]
        spreads = [(f"cov({x} {y})", state["covariance"][..., i, j]) for i, x in names for j, y in names[i:]]
        observed = [(x.name, x.values) for x in self.curves()]
        if self.branches:
            kind, *quanta, small = self.branches.items()
            fields = [x for mode in zip(quanta, means, means[len(modes) :], strict=False) for x in mode]
            number = "branch", (places[-1] + 1) * (kind[1] != "")
            entries = [number, stable, kind, *fields, small, *(observed or spreads), *verdict]
        else:
            entries = [stable, *verdict, *(observed or means + spreads)]
        found: Arrays = {}
        coordinates = [(x.symbol.name, x.values[k]) for x, k in zip(self.axes, places, strict=False)]
        for entry in coordinates + entries:
            reserved = () if any(entry is x for x in (stable, *verdict)) else _VERDICTS
            found[free_name(entry[0], [*found, *reserved])] = np.broadcast_to(entry[1], rows.shape)[rows]
        return found

    def stored(self) -> Arrays:
        """What an NPZ file holds. Points differ in their number of branches, so these are stored by rows."""
        if not self.branches:
            return self.arrays()
        rows = self.rows()
        found = {name: x[rows] for name, x in self.state.items()}
        columns = [(name, x) for name, x in self.columns().items() if name not in _VERDICTS]
        for name, x in columns + [(name, x[rows]) for name, x in self.observed.items() if np.iscomplexobj(x)]:
            found[free_name(name, [*found, *_TAKEN])] = x
        return found


def joined(parts: Iterable[Sweep], axes: Sequence[Axis]) -> Sweep:
    """The sweep over these axes, from its consecutive pieces."""
    shape, start = tuple(len(axis.values) for axis in axes), 0
    whole: tuple[Arrays, ...] = {}, {}, {}
    for part in parts:
        count = prod(len(axis.values) for axis in part.axes)
        for found, arrays in zip(whole, (part.state, part.branches, part.observed), strict=True):
            for name, x in arrays.items():
                x = x.reshape(count, *x.shape[len(axes) :])
                old = found[name] = found[name] if start else np.empty((prod(shape), *x.shape[1:]), x.dtype)
                if old.shape[1:] != x.shape[1:]:  # the pieces differ in their number of branches
                    found[name], x = (_widened(y, max(old.shape[1], x.shape[1])) for y in (old, x))
                found[name][start : start + count] = x
        start += count
    state, branches, observed = ({k: x.reshape(shape + x.shape[1:]) for k, x in y.items()} for y in whole)
    return replace(part, axes=tuple(axes), state=state, branches=branches, observed=observed)


def _widened(values: np.ndarray, width: int) -> np.ndarray:
    if values.shape[1] == width:
        return values
    more = absent((len(values), width - values.shape[1], *values.shape[2:]), values.dtype)
    return np.concatenate([values, more], axis=1)


def absent(shape: tuple[int, ...], dtype: type | np.dtype) -> np.ndarray:
    """An array that says everywhere that there is no value: NaN, false, an empty word or `Status.INVALID`."""
    return np.full(shape, _ABSENT[np.dtype(dtype).kind], dtype)


def axis_arrays(axes: Sequence[Axis]) -> Arrays:
    """The values of the axes, under the names that they have among the arrays."""
    found: Arrays = {}
    for axis in axes:
        found[free_name(axis.symbol.name, [*found, *_TAKEN])] = axis.values
    return found


def free_name(name: str, taken: Container[str]) -> str:
    return free_name(f"{name}_", taken) if name in taken else name
