"""The result of a sweep: arrays by name, tables, files and plots."""

import importlib
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.record import axis_arrays, free_name
from gaussym.scans.planned_sweep import PlannedSweep


class SweepResult:
    """What `sweep` returns. ``result[x]``, for a name or a quantity, is an array over the grid.

    For a linearised model one more axis counts the branches; where a point has fewer, the ``kind`` is
    empty and the status is INVALID. So is that of a site which a shorter lattice lacks. A sweep over sizes
    or along a profile has no ``covariance`` and no ``mean``.

    Attributes
    ----------
    axes : dict
        The values along each axis, by name.
    status, error : ndarray
        The worst `Status` and the largest error bound of all that was computed at each point.
    stable, covariance, mean : ndarray
    """

    def __init__(self, plan: PlannedSweep) -> None:
        self._plan, self.axes = plan, {axis.symbol.name: axis.values for axis in plan.axes}

    status = property(lambda self: self["status"])
    error = property(lambda self: self["error"])
    stable = property(lambda self: self["stable"])
    covariance = property(lambda self: self["covariance"])
    mean = property(lambda self: self["mean"])

    def __repr__(self) -> str:
        grid = " x ".join(f"{name} ({len(values)})" for name, values in self.axes.items())
        return f"<Sweep over {grid}: {self._plan.summary()}>"

    def keys(self) -> list[str]:
        """The names of the arrays. One that was taken, such as a parameter ``error``, has an underscore."""
        return list(self._plan.whole().arrays())

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str | sp.Symbol | Quantity) -> np.ndarray:
        found = self._plan.whole()
        if isinstance(name, Quantity):
            if (label := found.label_of(name)) is None:
                raise KeyError(f"this {name.label} was not observed; the sweep has {', '.join(self)}")
            return found.observed[label]
        if str(name) not in (arrays := found.arrays()):
            raise KeyError(f"the sweep has no {name}; it has {', '.join(arrays)}")
        return arrays[str(name)]

    def to_xarray(self) -> Any:
        """An ``xarray.Dataset`` of all arrays. ``row`` and ``column`` count the quadratures."""
        xarray, found = _optional("xarray"), self._plan.whole()
        arrays, axes = found.arrays(), axis_arrays(found.axes)
        names = quadrature_names(found.model.modes, found.model.variables)
        if found.branches:
            axes[free_name("branch", list(arrays))] = np.arange(1, self.status.shape[-1] + 1)
        if "covariance" in found.state:
            axes |= {free_name(word, list(arrays)): np.array(names) for word in ("row", "column")}
        variables = {name: (list(axes)[: x.ndim], x) for name, x in arrays.items() if name not in axes}
        data = xarray.Dataset(variables, axes, {str(key): str(x) for key, x in found.fixed.items()})
        meanings = " ".join(x.name.lower() for x in Status)
        data["status"].attrs = {"flag_values": [x.value for x in Status], "flag_meanings": meanings}
        return data

    def to_pandas(self) -> Any:
        """A ``pandas.DataFrame`` with the rows and columns of the CSV file."""
        return _optional("pandas").DataFrame(self._plan.whole().columns())

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw on these Matplotlib axes, one for each panel, or on new ones, and return them.

        The options are ``kind`` ("auto", "eigenvalues" or "sheets"), ``observable`` (the panels), ``scale``
        ("linear" or "log"), ``limits`` (low, high), ``overlays`` (False, "threshold" or "exceptional") and
        ``curve`` (over a map, one axis as a function of the other: "argmin(occupation(b), Delta, 0, 2)").
        """
        return self._plan.plot(ax, options)

    def save(self, *paths: str | os.PathLike[str], **options: Any) -> None:
        """Write all of these files (.csv, .npz, .png, .pdf, .svg) or none, with the options of `plot`."""
        self._plan.save(paths, options)


def _optional(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}, which is not installed; try `pip install {name}`") from None
