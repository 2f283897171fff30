"""The threshold and the exceptional points, drawn over a plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gaussym.errors import InputError
from gaussym.numeric.sweeps.landmarks import Landmarks
from gaussym.plots.canvases import Canvas

NO_STATE = "0.87"
BLACK: dict[str, Any] = {"color": "black"}
THRESHOLD: dict[str, Any] = BLACK | {"linewidth": 0.9}
EXCEPTIONAL: dict[str, Any] = {"color": "#D55E00", "linewidth": 1.1, "linestyle": "--"}
ISOLATED: dict[str, Any] = {
    "color": "#D55E00",
    "marker": "o",
    "markersize": 5,
    "markeredgecolor": "white",
    "markeredgewidth": 0.6,
    "linestyle": "",
    "zorder": 4,
}
_NAMES = ("threshold", "exceptional")


def chosen_overlays(overlays: Any) -> dict[str, bool]:
    """From True, False, a name or some names, the arguments of `landmarks`."""
    if isinstance(overlays, bool):
        return dict.fromkeys(_NAMES, overlays)
    names = overlays if isinstance(overlays, list | tuple | set | frozenset) else [overlays]
    if not all(name in _NAMES for name in names):
        raise InputError(f"overlays must be True, False, 'threshold' or 'exceptional', not {overlays!r}")
    return {name: name in names for name in _NAMES}


def exceptional_name(marks: Landmarks, shape: str = "point") -> str:
    return "Floquet " * marks.floquet + f"exceptional {shape}"


def thresholds(marks: Landmarks) -> np.ndarray:
    """The places along one axis where the growth changes its sign."""
    if (growth := marks.growth) is None:
        return np.empty(0)
    (fine,), k = marks.grid, np.flatnonzero(np.diff(growth < 0) & np.isfinite(np.diff(growth)))
    return fine[k] + (fine[k + 1] - fine[k]) * growth[k] / (growth[k] - growth[k + 1])


def mark_line(on: Canvas, panel: Axes, marks: Landmarks) -> None:
    """Vertical lines, and a shade where there is no steady state."""
    if marks.growth is not None and (missing := ~(marks.growth < 0)).any():
        # Only the ends of each stretch are kept, for a small file.
        ends = np.convolve(missing, [1, 1, 1], "same") < 3
        on.legend["no steady state"] = panel.fill_between(
            marks.grid[0][ends], 0, 1, where=missing[ends], color=NO_STATE, linewidth=0, zorder=0,
            transform=panel.get_xaxis_transform(),
        )  # fmt: skip
    for place in thresholds(marks):
        on.legend["threshold"] = panel.axvline(place, **THRESHOLD)
    for (place,) in marks.points:
        on.legend[exceptional_name(marks)] = panel.axvline(place, **EXCEPTIONAL)


def mark_member(on: Canvas, panel: Axes, marks: Landmarks, curve: Line2D) -> None:
    """For one curve of a family, in its colour: a dotted threshold, and dots on the curve."""
    dotted: dict[str, Any] = THRESHOLD | {"linestyle": ":"}
    own: dict[str, Any] = {"color": curve.get_color()}
    for place in thresholds(marks):
        panel.axvline(place, **dotted | own)
        on.legend["threshold"] = Line2D([], [], **dotted)
    heights = np.interp(marks.points[:, 0], *np.transpose(curve.get_xydata()))
    if (shown := np.isfinite(heights)).any():
        panel.plot(marks.points[shown, 0], heights[shown], **ISOLATED | own)
        on.legend[exceptional_name(marks)] = Line2D([], [], **ISOLATED | BLACK)


def mark_plane(on: Canvas, panel: Axes, marks: Landmarks) -> None:
    if marks.growth is not None and (marks.growth < 0).any() and (marks.growth > 0).any():
        plural: dict[str, Any] = {f"{key}s": [value] for key, value in THRESHOLD.items()}
        panel.contour(*marks.grid, marks.growth.T, levels=[0], **plural)
        on.legend["threshold"] = Line2D([], [], **THRESHOLD)
    for curve in marks.curves:
        (on.legend[exceptional_name(marks, "line")],) = panel.plot(*curve.T, **EXCEPTIONAL, clip_on=False)
    if len(marks.points):
        (on.legend[exceptional_name(marks)],) = panel.plot(*marks.points.T, **ISOLATED, clip_on=False)
