"""The result of a sweep: arrays by name, tables, files and plots."""

import importlib
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.files import Content, write_files
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.grid import Sweep, axis_arrays, free_name, sweep, sweep_in_pieces
from gaussym.numeric.sweeps.mean_field_sweep import BranchSweep, sweep_branches
from gaussym.scans.table_files import csv_text, write_npz

TABLES, PLOTS = (".csv", ".npz"), (".png", ".pdf", ".svg")
# Entries of covariances that memory may hold, and that are kept though only a file was asked for.
_MOST_HELD, _KEPT_ANYWAY = 2 * 10**8, 1 << 22
_MOST_POINTS = 10**9
_STATUS_WORDS = {
    Status.REFINED: "redone in higher precision",
    Status.ESTIMATED: "integrated, with an estimated error",
    Status.UNSTABLE: "without a steady state",
    Status.INVALID: "against a declared sign or undefined",
    Status.DOUBTFUL: "undecided",
}


class SweepResult:
    """What `sweep` returns. ``result[label]`` is an array whose leading axes are those of the grid.

    For a linearised model one more axis counts the branches; where a point has fewer, the ``kind`` is
    empty and the status is INVALID.

    Attributes
    ----------
    axes : dict
        The values along each axis, by name.
    status, error : ndarray
        The worst `Status` and the largest error bound of all that was computed at each point.
    stable, covariance, mean : ndarray
    """

    def __init__(
        self,
        model: Model,
        axes: Sequence[Axis],
        fixed: Mapping[sp.Expr, sp.Expr],
        observables: Sequence[Quantity],
        rtol: float,
        client: Any,
    ) -> None:
        self.axes = {axis.symbol.name: axis.values for axis in axes}
        self._task, self._client = (model, axes, fixed, observables, rtol), client
        self._shape, self._on_branches = tuple(map(len, self.axes.values())), bool(model.node.amplitudes)
        self._entries = prod(self._shape) * len(model.drift)
        self._found: Sweep | BranchSweep | None = None
        self._counts = np.zeros(len(Status), int)
        if prod(self._shape) > _MOST_POINTS:
            raise InputError(f"{prod(self._shape)} points are too many for one sweep; use fewer")

    status = property(lambda self: self["status"])
    error = property(lambda self: self["error"])
    stable = property(lambda self: self["stable"])
    covariance = property(lambda self: self["covariance"])
    mean = property(lambda self: self["mean"])

    def __repr__(self) -> str:
        grid = " x ".join(f"{name} ({len(values)})" for name, values in self.axes.items())
        return f"<Sweep over {grid}: {self._summary()}>"

    def keys(self) -> list[str]:
        """The names of the arrays. One that was taken, such as a parameter ``error``, has an underscore."""
        return list(self._hold().arrays())

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str | sp.Symbol | Quantity) -> np.ndarray:
        found = self._hold()
        labels = [label for label, x in found.quantities.items() if x is name]
        label, arrays = str(labels[0] if labels else getattr(name, "label", name)), found.arrays()
        if label not in arrays:
            raise KeyError(f"the sweep has no {label}; it has {', '.join(arrays)}")
        return arrays[label]

    def to_xarray(self) -> Any:
        """An ``xarray.Dataset`` of all arrays. ``row`` and ``column`` count the quadratures."""
        xarray, arrays = _optional("xarray"), self._hold().arrays()
        names = quadrature_names(self._task[0].modes)
        axes = axis_arrays(self._task[1])
        if self._on_branches:
            axes[free_name("branch", list(arrays))] = np.arange(1, self.status.shape[-1] + 1)
        axes |= {free_name(word, list(arrays)): np.array(names) for word in ("row", "column")}
        variables = {name: (list(axes)[: x.ndim], x) for name, x in arrays.items() if name not in axes}
        data = xarray.Dataset(variables, axes, {str(key): str(x) for key, x in self._task[2].items()})
        meanings = " ".join(x.name.lower() for x in Status)
        data["status"].attrs = {"flag_values": [x.value for x in Status], "flag_meanings": meanings}
        return data

    def to_pandas(self) -> Any:
        """A ``pandas.DataFrame`` with the rows and columns of the CSV file."""
        pandas = _optional("pandas")
        self._hold()
        return pandas.DataFrame(next(self._tables())).astype({"stable": bool})

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw on these Matplotlib axes, one for each panel, or on new ones, and return them.

        The options are ``kind`` ("auto", "eigenvalues" or "sheets"), ``observable`` (the panels), ``scale``
        ("linear" or "log"), ``limits`` (low, high) and ``overlays`` (False, "threshold" or "exceptional").
        """
        from gaussym.plots.sweep_plot import draw

        return draw(self._hold(), ax, **options)

    def save(self, *paths: str | os.PathLike[str], **options: Any) -> None:
        """Write all of these files (.csv, .npz, .png, .pdf, .svg) or none, with the options of `plot`."""
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError('a file is given by its name, as in "sweep.npz"')
        kinds = {Path(path): format_of(Path(path)) for path in paths}
        plots = [path for path, kind in kinds.items() if kind in PLOTS]
        if not kinds or (options and not plots):
            raise InputError(f"name a file that ends in {', '.join(PLOTS if options else TABLES + PLOTS)}")
        if plots and self._on_branches and len(self.axes) > 1:
            raise InputError("branches are plotted over one range; for two, write a table")
        files: dict[Path, Content] = {path: partial(self._write, kind) for path, kind in kinds.items()}
        if plots:
            from gaussym.plots.sweep_plot import rendered

            drawn = self.plot(**options)
            files |= {path: rendered(drawn, kinds[path][1:]) for path in plots}
        write_files(files)

    def _hold(self) -> Sweep | BranchSweep:
        if self._found is None:
            if self._entries > _MOST_HELD:
                raise InputError(
                    f"{prod(self._shape)} points are too many to hold or to plot; use fewer, or write only "
                    'a table, as with out="large.npz"'
                )
            compute: Any = sweep_branches if self._on_branches else sweep
            self._found = compute(*self._task, self._client)
            if isinstance(self._found, Sweep):
                self._counts = np.bincount(self._found.status.ravel(), minlength=len(Status))
        return self._found

    def _pieces(self) -> Iterator[Any]:
        if self._found or self._on_branches or self._entries <= _KEPT_ANYWAY:
            yield self._hold()
            return
        self._counts[:] = 0
        for piece in sweep_in_pieces(*self._task, self._client):
            self._counts += np.bincount(piece.status.ravel(), minlength=len(Status))
            yield piece

    def _tables(self) -> Iterator[dict[str, np.ndarray]]:
        return (x.columns if self._on_branches else x.columns() for x in self._pieces())

    def _csv(self) -> Iterator[str]:
        return csv_text(self._tables())

    def _write(self, kind: str, file: BinaryIO) -> None:
        if kind == ".csv":
            file.writelines(text.encode() for text in self._csv())
        elif self._on_branches:
            columns = next(self._tables())
            whole = {name + "_" * (name in ("file", "allow_pickle")): x for name, x in columns.items()}
            write_npz(file, whole, iter([]), ())
        else:
            write_npz(file, axis_arrays(self._task[1]), (x.arrays() for x in self._pieces()), self._shape)

    def _summary(self) -> str:
        if isinstance(self._found, BranchSweep):
            return f"{len(self._found.kinds)} rows, {sum(self._found.kinds == 'stable')} stable"
        counted = [f"{self._counts[x]} {word}" for x, word in _STATUS_WORDS.items() if self._counts[x]]
        return ", ".join([f"{prod(self._shape)} points", *counted])


def format_of(path: Path) -> str:
    if path.suffix.lower() not in TABLES + PLOTS:
        raise InputError(f"cannot tell the format of {path}; end it in {', '.join(TABLES + PLOTS)}")
    return path.suffix.lower()


def _optional(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}, which is not installed; try `pip install {name}`") from None
