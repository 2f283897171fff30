"""Plots of a sweep: a curve, a family of curves, a map, or the eigenvalues."""

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch

from gaussym.errors import InputError
from gaussym.gaussian.observables.definitions import occupation
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.grid import Sweep
from gaussym.numeric.sweeps.landmarks import Landmarks, landmarks
from gaussym.numeric.sweeps.mean_field_sweep import BranchSweep
from gaussym.numeric.sweeps.sheets import Spectrum
from gaussym.plots.branch_plot import draw_branches
from gaussym.plots.canvases import (
    COLOURS,
    Canvas,
    canvas,
    chosen_curves,
    colours,
    rendered,
    set_range,
    tidy_numbers,
)
from gaussym.plots.eigenvalue_plot import PARTS, draw_eigenvalues, draw_sheets
from gaussym.plots.lettering import Lettering, fit
from gaussym.plots.overlays import NO_STATE, chosen_overlays, mark_line, mark_member, mark_plane
from gaussym.plots.value_scale import Scale, room

__all__ = ["draw", "rendered"]

_KINDS = ("auto", "eigenvalues", "sheets")
_MOST_PIXELS, _MOST_DOTS = 1500, 30


def draw(
    found: Sweep | BranchSweep,
    ax: Any = None,
    *,
    kind: str = "auto",
    observable: Any = None,
    scale: str | None = None,
    limits: Any = None,
    overlays: Any = True,
) -> Any:
    """Draw a sweep, and return the axes: one, or an array with one for each panel.

    Parameters
    ----------
    ax
        Matplotlib axes, one for each panel. Without them a figure for a journal column is made.
    kind
        "auto" for the observables, or else the occupations; "eigenvalues" along one range; "sheets" over two.
    observable
        The panels to draw, by label or quantity: one or a list. For eigenvalues and sheets, "Re" or "Im".
    scale, limits
        "linear" or "log", and (low, high), for the colours of a map or the height of a curve.
    overlays
        True, False, "threshold" or "exceptional". What is not drawn is not computed.
    """
    if kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(map(repr, _KINDS))}, not {kind!r}")
    values, wanted = Scale.of(scale, limits), chosen_overlays(overlays)
    if isinstance(found, BranchSweep):
        return _branches(found, ax, kind, observable, Scale(values.kind or "linear", values.limits))
    model = found.model
    quantities = found.quantities or {f"occupation({x})": occupation.of(model, x) for x in model.modes}
    letters = Lettering(model, [*found.fixed, *(x.symbol for x in found.axes)], quantities)
    if kind != "auto":
        return _spectrum(found, ax, kind == "sheets", observable, letters, values, wanted)
    curves = chosen_curves(found.curves() if found.observed else _occupations(found), observable, quantities)
    is_map = len(found.axes) == 2 and not any(x.listed for x in found.axes)
    with canvas(ax, len(curves), 2.2 if is_map else 1.9 if len(curves) == 1 else 1.5) as on:
        on.title += letters.title(found.fixed)
        labelled = [(letters.curve(label), x) for label, x in curves.items()]
        (_maps if is_map else _lines)(on, found, labelled, letters, values, wanted)
    return on.axes


def _occupations(found: Sweep) -> dict[str, np.ndarray]:
    """They are differences from the vacuum's half, whose rounding is not worth drawing."""
    return {label: np.where(np.abs(x) < 1e-14, 0, x) for label, x in found.occupations().items()}


def _marks(on: Canvas, model: Any, axes: Any, wanted: Mapping[str, bool], where: str = "") -> Landmarks:
    marks = landmarks(model, axes, **wanted)
    on.title += [f"(exceptional throughout{where})"] * marks.everywhere
    return marks


def _branches(found: BranchSweep, ax: Any, kind: str, observable: Any, scale: Scale) -> Any:
    if len(found.axes) > 1:
        raise InputError("branches are plotted over one range; for two, write a table")
    if kind != "auto":
        raise InputError(f"{kind} are drawn for a linear model; take that of one branch")
    labels = list(chosen_curves(dict.fromkeys(found.curves), observable, found.quantities))
    letters = Lettering(found.model, [*found.fixed, found.axes[0].symbol], found.quantities)
    with canvas(ax, len(labels), 1.9 if len(labels) == 1 else 1.5) as on:
        on.title += letters.title(found.fixed)
        draw_branches(on, found, labels, letters, scale)
    return on.axes


def _spectrum(
    found: Sweep, ax: Any, sheets: bool, part: Any, letters: Lettering, scale: Scale, wanted: dict[str, bool]
) -> Any:
    if len(found.axes) != 1 + sheets or any(np.ptp(x.values) == 0 for x in found.axes):
        raise InputError("'eigenvalues' are drawn along one range, and 'sheets' over two")
    if sheets and scale not in (Scale(None, (None, None)), Scale("linear", (None, None))):
        raise InputError("sheets are drawn whole, on a linear scale; narrow the ranges to see less")
    parts, spectrum = list(chosen_curves(PARTS, part, {})), Spectrum(found.model, found.axes)
    with canvas(ax, len(parts), 2.4 if sheets else 1.4, solid=sheets) as on:
        on.title += letters.title(found.fixed) + ["(conjugates left out)"] * spectrum.halved
        marks = _marks(on, found.model, found.axes, wanted | ({"threshold": False} if sheets else {}))
        if sheets:
            draw_sheets(on, parts, spectrum, marks, letters)
        else:
            draw_eigenvalues(on, parts, spectrum, marks, letters, Scale(scale.kind or "linear", scale.limits))
    return on.axes


def _lines(
    on: Canvas, found: Sweep, curves: list[Any], letters: Lettering, scale: Scale, wanted: dict[str, bool]
) -> None:
    """Along the range, with one curve for each value of a list. Of two lists, the longer is the abscissa."""
    axis, *others = sorted(found.axes, key=lambda x: (x.listed, -len(x.values)))
    order = np.argsort(axis.values)
    members = [{x.symbol: x.at(k)} for x in others for k in range(len(x.values))]
    names = [letters.equation(*pair) for member in members for pair in member.items()]
    marks = [
        _marks(on, found.model.substituted(member), [axis], wanted, f" at {name}")
        for member, name in zip(members, names, strict=True)
    ] or [_marks(on, found.model, [axis], wanted)]
    style = {"marker": "." if len(order) <= _MOST_DOTS else "", "markersize": 4}
    for panel, (label, values) in zip(on.panels, curves, strict=True):
        rows = np.atleast_2d(values.T if axis is found.axes[0] else values)[:, order]
        shades = colours(len(rows)) if others else [COLOURS[0] if on.own else None]
        lines = [
            panel.plot(axis.values[order], y, color=c, **style)[0] for y, c in zip(rows, shades, strict=True)
        ]
        set_range(panel, "x", axis, letters.symbol(axis.symbol))
        scale.set_heights(panel, rows, label)
        if others:
            on.legend |= dict(zip(names, lines, strict=True))
            for mark, line in zip(marks, lines, strict=True):
                mark_member(on, panel, mark, line)
        else:
            mark_line(on, panel, marks[0])


def _pixels(values: np.ndarray) -> np.ndarray:
    """The places of the values in rising order, thinned to what a page can show."""
    return np.argsort(values)[
        np.linspace(0, len(values) - 1, min(len(values), _MOST_PIXELS)).round().astype(int)
    ]


def _maps(
    on: Canvas, found: Sweep, curves: list[Any], letters: Lettering, scale: Scale, wanted: dict[str, bool]
) -> None:
    marks = _marks(on, found.model, found.axes, wanted)
    kept = [_pixels(axis.values) for axis in found.axes]
    x, y = (axis.values[k] for axis, k in zip(found.axes, kept, strict=True))
    unstable = found.status[np.ix_(*kept)] == Status.UNSTABLE
    shades = matplotlib.colormaps["viridis" if on.own else matplotlib.rcParams["image.cmap"]]
    for panel, (label, whole) in zip(on.panels, curves, strict=True):
        values = whole[np.ix_(*kept)]
        missing, norm, clipped = ~np.isfinite(values), None, "neither"
        if not missing.all():
            norm, clipped = scale.colours(values[~missing], diverging=bool((missing & unstable).any()))
            if isinstance(norm, LogNorm) and norm.vmin:  # zero is below the scale, not missing
                values = np.where(missing, np.nan, np.maximum(values, norm.vmin / 2))
        cmap = shades.with_extremes(bad=NO_STATE)
        mesh = panel.pcolormesh(x, y, values.T, norm=norm, cmap=cmap, shading="nearest", rasterized=True)
        if missing.any():
            name = "no steady state" if unstable[missing].all() else "no value"
            on.legend[name] = Patch(facecolor=NO_STATE)
        if norm is None:
            panel.set_title(label)
        else:
            bar = panel.figure.colorbar(mesh, ax=panel, extend=clipped)
            tidy_numbers(bar.ax.yaxis)
            bar.ax.yaxis.set_offset_position("left")
            fit(bar.ax.yaxis.label, label, room(panel), "(colour scale clipped)" * (clipped != "neither"))
        mark_plane(on, panel, marks)
        for name, axis in zip("xy", found.axes, strict=True):
            set_range(panel, name, axis, letters.symbol(axis.symbol))
