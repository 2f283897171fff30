"""Plots of a sweep, with the threshold and the exceptional set drawn in."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

_CURVE, _NO_STATE = "#0072B2", "0.85"
_THRESHOLD: dict[str, Any] = {"color": "black", "linewidth": 1.4}
_EXCEPTIONAL: dict[str, Any] = {"color": "#D55E00", "linewidth": 1.6, "linestyle": "--"}
_ISOLATED: dict[str, Any] = {"color": "#D55E00", "marker": "o", "markeredgecolor": "white", "linestyle": ""}
_LEGEND = {
    "no steady state": Patch(color=_NO_STATE),
    "no value": Patch(color=_NO_STATE),
    "threshold": Line2D([], [], **_THRESHOLD),
    "exceptional points": Line2D([], [], **_EXCEPTIONAL),
    "exceptional point": Line2D([], [], **_ISOLATED),
}
_UNDATED = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
FORMATS = tuple(_UNDATED)


def sweep_figure(title: str, axes: Sequence[Any], curves: Mapping[str, np.ndarray], marks: Any) -> Figure:
    """One panel for each curve, over the `Axis` or the two of a sweep, with its `Landmarks`."""
    columns = 2 if len(curves) == 4 else 1 if len(axes) == 1 and len(curves) < 4 else min(len(curves), 3)
    rows = -(-len(curves) // columns)
    size = max(6.0, 4.4 * columns), 1.2 + (2.3 if len(axes) == 1 else 3.3) * rows
    figure, drawn = Figure(figsize=size, layout="constrained"), set()
    for index, (label, values) in enumerate(curves.items()):
        panel = figure.add_subplot(rows, columns, index + 1)
        drawn |= (_line if len(axes) == 1 else _surface)(panel, axes, _text(label), values, marks)
        for name, axis in zip("xy", axes, strict=False):
            ends = axis.values.min(), axis.values.max()
            if axis.logarithmic and ends[0] > 0:
                getattr(panel, f"set_{name}scale")("log")
            elif axis.logarithmic:
                getattr(panel, f"set_{name}scale")("symlog", linthresh=-ends[1])
            panel.set(**{f"{name}lim": ends, f"{name}label": _text(axis.symbol.name)})
    note = "; exceptional throughout" if marks.everywhere else ""
    figure.suptitle(_text(textwrap.fill(title + note, int(11 * size[0]))), fontsize=10)
    if labels := [label for label in _LEGEND if label in drawn]:
        handles = [_LEGEND[label] for label in labels]
        labels = [x.replace("exceptional", "Floquet exceptional") if marks.floquet else x for x in labels]
        across = 2 if len(labels) + marks.floquet >= 4 and columns == 1 else 4
        figure.legend(handles, labels, loc="outside lower center", ncols=across, frameon=False, fontsize=9)
    return figure


def rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "gaussym"}):
        figure.savefig(content, format=kind, dpi=150, metadata=_UNDATED[kind])
    return content.getvalue()


def _text(text: str) -> str:
    """Text that Matplotlib does not read as mathematics."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text).replace("$", r"\$")


def _spans_decades(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite) and (finite >= 0).all() and np.mean(finite > 0) > 0.9) and bool(
        finite.max() > 30 * np.median(finite) or np.median(finite) > 100 * np.percentile(finite, 10) > 0
    )


def _line(panel: Axes, axes: Sequence[Any], label: str, values: np.ndarray, marks: Any) -> set[str]:
    (fine,), growth = marks.grid, marks.growth
    panel.plot(axes[0].values, values, color=_CURVE, marker="." if len(values) <= 30 else "")
    panel.set_ylabel(label)
    panel.ticklabel_format(axis="y", useOffset=False)
    if _spans_decades(values):
        panel.set_yscale("log", nonpositive="mask")
    if growth is None:
        return set()
    missing = ~(growth < 0)
    panel.fill_between(fine, 0, 1, where=missing, color=_NO_STATE, transform=panel.get_xaxis_transform())
    crossings = np.flatnonzero(np.diff(missing) & np.isfinite(np.diff(growth)))
    for k in crossings:
        panel.axvline(
            fine[k] + (fine[k + 1] - fine[k]) * growth[k] / (growth[k] - growth[k + 1]), **_THRESHOLD
        )
    for (place,) in marks.points:
        panel.axvline(place, **_EXCEPTIONAL)
    shown = {
        "no steady state": missing.any(),
        "threshold": len(crossings),
        "exceptional points": len(marks.points),
    }
    return {name for name, present in shown.items() if present}


def _surface(panel: Axes, axes: Sequence[Any], label: str, values: np.ndarray, marks: Any) -> set[str]:
    panel.set_facecolor(_NO_STATE)
    panel.set_title(label, fontsize=10)
    growth = np.empty(0) if marks.growth is None else marks.growth
    drawn = {"no steady state" if growth.size else "no value"} if np.isnan(values).any() else set()
    if len(finite := values[np.isfinite(values)]):
        # Values diverge at a threshold; the colours stop short of that.
        top = np.percentile(finite, 99) if (growth >= 0).any() else finite.max()
        low = np.percentile(finite[finite > 0], 1) if _spans_decades(values) else None
        norm = LogNorm(low, top, clip=True) if low else Normalize(finite.min(), top)
        shown = np.maximum(values, low) if low else values
        mesh = panel.pcolormesh(
            axes[0].values, axes[1].values, shown.T, norm=norm, shading="nearest", rasterized=True
        )
        panel.figure.colorbar(mesh, ax=panel, extend="max" if top < finite.max() else "neither")
    if (growth < 0).any() and (growth > 0).any():
        plural: dict[str, Any] = {f"{key}s": [value] for key, value in _THRESHOLD.items()}
        panel.contour(*marks.grid, growth.T, levels=[0], **plural)
        drawn.add("threshold")
    for curve in marks.curves:
        panel.plot(*curve.T, **_EXCEPTIONAL, clip_on=False)
        drawn.add("exceptional points")
    if len(marks.points):
        panel.plot(*marks.points.T, **_ISOLATED, clip_on=False, zorder=3)
        drawn.add("exceptional point")
    return drawn
