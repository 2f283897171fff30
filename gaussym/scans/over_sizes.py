"""Sweeps of a lattice, whose sizes and free indices are axes too.

The matrices differ from size to size, so each size has a sweep of its own over the other axes. A profile is
one quantity, whose entries are then laid out along the axes of its indices.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.numeric.sweeps.axes import listed_axis
from gaussym.numeric.sweeps.grid import sweep_in_pieces
from gaussym.numeric.sweeps.record import Arrays, Sweep, absent, joined
from gaussym.scans.assigning import is_axis, size_symbols, size_values
from gaussym.scans.planned_sweep import PlannedSweep
from gaussym.scans.ranges import axis_of

_MOST_SIZES, _MOST_ROWS = 10**4, 5 * 10**7


class Sizes:
    """The sizes that were typed for a lattice, of which the ranges and lists are ``axes``."""

    def __init__(self, model: Model, typed: Mapping[str, Any]) -> None:
        self._model, self._typed, symbols = model, typed, size_symbols(model)
        for name, value in typed.items():
            if is_axis(value) and re.search(r"\b(oo|inf)\b", str(value)):
                raise InputError(f"an axis has finite sizes; give {name}=oo in a sweep of its own")
        promised = [axis_of(symbols[name], x, model, {}) for name, x in typed.items() if is_axis(x)]
        if (count := prod(length for length, _ in promised)) > _MOST_SIZES:
            raise InputError(f"{count} sizes are too many for one sweep; use at most {_MOST_SIZES}")
        self.axes = [make() for _, make in promised]
        for axis in self.axes:
            if wrong := [x for x in map(axis.at, range(len(axis.values))) if not x.is_Integer]:
                name = axis.symbol.name
                raise InputError(
                    f"{name} is a whole number, so it cannot be {float(wrong[0]):.6g}; write {name}=2:40 "
                    f"for every size between two, or a list such as {name}=4,8,16"
                )

    def at(self, place: Sequence[int]) -> dict[str, sp.Expr]:
        """All these sizes at a place along the axes."""
        moving = {axis.symbol.name: axis.at(k) for axis, k in zip(self.axes, place, strict=True)}
        return size_values({**self._typed, **moving}, self._model)

    @property
    def smallest(self) -> tuple[int, ...]:
        return tuple(int(axis.values.argmin()) for axis in self.axes)

    @property
    def largest(self) -> tuple[int, ...]:
        return tuple(int(axis.values.argmax()) for axis in self.axes)


@dataclass(kw_only=True)
class LatticeSweep(PlannedSweep):
    """It has no mean and no covariance. ``part`` plans the sweep at a place along the axes of the sizes."""

    sizes: Sizes
    part: Callable[[tuple[int, ...]], PlannedSweep]

    @classmethod
    def of(
        cls, sizes: Sizes, part: Callable[[tuple[int, ...]], PlannedSweep], order: Sequence[str]
    ) -> "LatticeSweep":
        """The axes are in this ``order`` of names, and the indices follow. The extreme sizes are checked."""
        large, small = part(sizes.largest), part(sizes.smallest)
        if large.model.node.amplitudes:
            raise InputError(
                "the branches of a linearised lattice differ from size to size and from point to point; "
                "sweep one size, and name each site, as in occupation(a[2])"
            )
        sites: dict[str, set[int]] = {}
        for one in (*large.quantities.values(), *small.quantities.values()):
            for name, values in one.indices.items():
                sites.setdefault(name, set()).update(values)
        place = {name: k for k, name in enumerate(order)}
        axes = sorted([*sizes.axes, *large.axes], key=lambda x: place.get(x.symbol.name, len(place)))
        for name, found in sites.items():
            entries = [*map(sp.Integer, range(min(found), max(found) + 1))]
            axes.append(listed_axis(sp.Symbol(name, integer=True), entries)._replace(listed=False))
        whole = {*sites, *large.model.sizes}
        axes = [x._replace(values=x.values.astype(int)) if x.symbol.name in whole else x for x in axes]
        if (rows := prod(len(x.values) for x in axes)) > _MOST_ROWS:
            raise InputError(f"{rows} points are too many for a sweep of a lattice; use at most {_MOST_ROWS}")
        swept = [x.symbol for x in sizes.axes]
        fixed = {key: x for key, x in large.fixed.items() if small.fixed.get(key) == x and key not in swept}
        return cls(
            large.model, axes, fixed, large.quantities, large.rtol, large.client, sizes=sizes, part=part
        )

    def __getstate__(self) -> dict[str, Any]:
        """Its numbers take the place of the function that plans them."""
        return vars(self) | {"_kept": self.whole(), "part": None}

    @property
    def entries(self) -> int:
        return 1

    def plot(self, ax: Any, options: Mapping[str, Any]) -> Any:
        """A threshold and exceptional points are those of one drift, between the points of a grid."""
        if not self.quantities or options.get("curve") or options.get("kind", "auto") != "auto":
            raise InputError(
                'over sizes and sites only observables are drawn, such as "occupation(a[j])" or decay_rate; '
                "eigenvalues and a curve over a map need one size, and no free index"
            )
        return super().plot(ax, {**options, "overlays": False})

    def _sweeps(self) -> Iterator[Sweep]:
        state: Arrays = {}
        observed: Arrays = {}
        present = np.zeros(self.shape, bool)
        for place in np.ndindex(*(len(x.values) for x in self.sizes.axes)):
            part = self.part(place)
            found = self._numbers(part)
            at = {x.symbol.name: [k] for x, k in zip(self.sizes.axes, place, strict=True)}
            at |= {x.symbol.name: list(range(len(x.values))) for x in part.axes}
            sites: dict[str, set[int]] = {}
            for label, values in found.observed.items():
                indices = part.quantities[label].indices
                self._put(observed, label, values, at | self._places(indices))
                for name, own in indices.items():
                    sites.setdefault(name, set()).update(own)
            for name, values in found.state.items():
                self._put(state, name, values, at)
            present[self._block(at | self._places({k: sorted(x) for k, x in sites.items()}))] = True
        for values in (*state.values(), *observed.values()):
            values[~present] = absent((), values.dtype)
        model = self.model.substituted(dict(self.fixed))
        yield Sweep(model, tuple(self.axes), self.fixed, self.quantities, state, {}, observed, present)

    def _numbers(self, part: PlannedSweep) -> Sweep:
        """The sweep at one size, without its moments."""
        for axis in part.axes:
            if not any(x.symbol == axis.symbol and np.array_equal(x.values, axis.values) for x in self.axes):
                raise InputError(f"the range of {axis.symbol} must be the same at every size")
        pieces = sweep_in_pieces(
            part.model, part.axes, part.fixed, part.quantities, self.rtol, self.client, False
        )
        return joined(pieces, part.axes)

    def _places(self, indices: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
        first = {axis.symbol.name: int(axis.values[0]) for axis in self.axes if axis.symbol.name in indices}
        return {name: [k - first[name] for k in values] for name, values in indices.items()}

    def _block(self, at: Mapping[str, list[int]]) -> tuple[np.ndarray, ...]:
        """These places along the axes that are named, and all along the others."""
        return np.ix_(*(at.get(x.symbol.name, range(len(x.values))) for x in self.axes))

    def _put(self, arrays: Arrays, name: str, values: np.ndarray, at: Mapping[str, list[int]]) -> None:
        """Put values, whose axes are in the order of ``at``, into the array of the whole sweep."""
        names = [x.symbol.name for x in self.axes]
        own = [*at, *(x for x in names if x not in at)]
        values = values.reshape([len(at.get(x, [0])) for x in own]).transpose([own.index(x) for x in names])
        whole = arrays[name] if name in arrays else absent(self.shape, values.dtype)
        arrays[name] = whole.astype(np.result_type(whole, values), copy=False)
        arrays[name][self._block(at)] = values
