"""A sweep that has been checked: its limits, and its computation into memory or into files."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.files import Content, write_files
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.grid import sweep_in_pieces
from gaussym.numeric.sweeps.record import Sweep, axis_arrays, joined
from gaussym.scans.table_files import csv_text, write_npz

_TABLES, _PLOTS = (".csv", ".npz"), (".png", ".pdf", ".svg")
# Entries of covariances that memory may hold, and that are kept though only a file was asked for.
_MOST_KEPT, _KEPT_ANYWAY = 2 * 10**8, 1 << 22
_MOST_POINTS, _MOST_MEAN_FIELDS = 10**9, 10**6
_STATUS_WORDS = {
    Status.REFINED: "redone in higher precision",
    Status.ESTIMATED: "integrated, with an estimated error",
    Status.UNSTABLE: "without a steady state",
    Status.NO_ROOT: "without a root in the interval",
    Status.DIVERGENT: "with a divergent integral",
    Status.NOT_ATTAINED: "with an optimum that is not attained",
    Status.INVALID: "against a declared sign or undefined",
    Status.DOUBTFUL: "undecided",
}


@dataclass
class PlannedSweep:
    """The sweep is computed when it is first needed. ``counts`` then counts the rows of each status."""

    model: Model
    axes: Sequence[Axis]
    fixed: Mapping[sp.Expr, sp.Expr]
    quantities: Mapping[str, Quantity]
    rtol: float
    client: Any
    counts: np.ndarray = field(default_factory=lambda: np.zeros(len(Status), int))
    _stable: int = 0
    _kept: Sweep | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def entries(self) -> int:
        """Those of the covariance that is kept for each point."""
        return self.model.node.size**2

    def whole(self) -> Sweep:
        """The sweep in memory, where it then stays."""
        if self._kept is None:
            check_size(self.model, self.entries, prod(self.shape))
            self._kept = joined(self._computed(), self.axes)
        return self._kept

    def _sweeps(self) -> Iterator[Sweep]:
        return sweep_in_pieces(self.model, self.axes, self.fixed, self.quantities, self.rtol, self.client)

    def _computed(self) -> Iterator[Sweep]:
        self.counts[:] = self._stable = 0
        for piece in self._sweeps():
            self.counts += np.bincount(piece.state["status"][piece.rows()], minlength=len(Status))
            self._stable += piece.state["stable"].sum()
            yield piece

    def _pieces(self) -> Iterator[Sweep]:
        if self._kept or prod(self.shape) * self.entries <= _KEPT_ANYWAY:
            return iter([self.whole()])
        return self._computed()

    def csv(self) -> Iterator[str]:
        """The text of the table, in parts."""
        return csv_text(x.columns() for x in self._pieces())

    def plot(self, ax: Any, options: Mapping[str, Any]) -> Any:
        """The options are checked before anything is computed."""
        from gaussym.plots.sweep_plot import Plot

        return Plot(self.model, self.axes, self.fixed, **options).draw(self.whole(), ax)

    def save(self, paths: Sequence[Any], options: Mapping[str, Any]) -> None:
        """Write all of these files or none."""
        kinds, plotted = _formats(paths), has_plot(paths)
        if not kinds or (options and not plotted):
            raise InputError(f"name a file that ends in {', '.join(_PLOTS if options else _TABLES + _PLOTS)}")
        files: dict[Path, Content] = {path: partial(self._write, kind) for path, kind in kinds.items()}
        if plotted:
            from gaussym.plots.canvases import rendered

            drawn = self.plot(None, options)
            files |= {path: rendered(drawn, kind[1:]) for path, kind in kinds.items() if kind in _PLOTS}
        write_files(files)

    def _write(self, kind: str, file: BinaryIO) -> None:
        if kind == ".csv":
            file.writelines(text.encode() for text in self.csv())
        elif self.model.node.amplitudes:
            write_npz(file, {}, (x.stored() for x in self._pieces()), None)
        else:
            write_npz(file, axis_arrays(self.axes), (x.stored() for x in self._pieces()), self.shape)

    def summary(self) -> str:
        """The size of the sweep, and how often each status other than OK occurs."""
        words, size = dict(_STATUS_WORDS), f"{self.counts.sum() or prod(self.shape)} points"
        if self.model.node.amplitudes:
            size = f"{self.counts.sum()} rows, {self._stable} stable"
            del words[Status.UNSTABLE]
        return ", ".join([size, *(f"{self.counts[x]} {word}" for x, word in words.items() if self.counts[x])])


def check_size(model: Model, entries: int, points: int) -> None:
    """Refuse a sweep that is too large to compute or, with so many ``entries`` at a point, to hold."""
    if model.node.amplitudes and points > _MOST_MEAN_FIELDS:
        raise InputError(
            f"{points} points are too many for a linearised model, whose mean field is solved for "
            f"at each; use at most {_MOST_MEAN_FIELDS}"
        )
    if points > _MOST_POINTS:
        raise InputError(f"{points} points are too many for one sweep; use at most {_MOST_POINTS}")
    if entries and points > (most := _MOST_KEPT // entries):
        raise InputError(
            f"{points} points are too many to hold or to plot; use at most {most}, "
            'or write only a table, as with out="large.npz"'
        )


def has_plot(paths: Sequence[Any]) -> bool:
    """Whether one of these files is a picture. A file of an unknown format is refused."""
    return any(kind in _PLOTS for kind in _formats(paths).values())


def _formats(paths: Sequence[Any]) -> dict[Path, str]:
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError('a file is given by its name, as in "sweep.npz"')
    found = {path: path.suffix.lower() for path in map(Path, paths)}
    if unknown := [path for path, kind in found.items() if kind not in _TABLES + _PLOTS]:
        raise InputError(f"cannot tell the format of {unknown[0]}; end it in {', '.join(_TABLES + _PLOTS)}")
    return found
