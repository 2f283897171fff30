"""The threshold, the exceptional points and the user's curves, drawn over a plot."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.language.spelling import match, visible
from gaussym.modelfile.loading import parse_expression
from gaussym.modelfile.observing.observable_text import observe
from gaussym.numeric.kernels.kernel import kernel
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.landmarks import Landmarks, along
from gaussym.plots.canvases import Canvas
from gaussym.plots.lettering import Lettering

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
_LOCUS: dict[str, Any] = {"color": "white", "path_effects": [withStroke(linewidth=2.2, foreground="black")]}
_NAMES = ("threshold", "exceptional")


class Locus(NamedTuple):
    """A curve over a map: the axis ``given`` as a ``thing`` that depends on the other, and its points."""

    given: sp.Symbol
    thing: Quantity | sp.Expr
    points: np.ndarray


def locus(wanted: Any, model: Model, axes: Sequence[Axis], fixed: Mapping[sp.Expr, sp.Expr]) -> Locus:
    """The curve of a quantity, a formula or a text, which may start with the name of an axis and "="."""
    names, name, thing = [x.symbol.name for x in axes], "", wanted
    if isinstance(wanted, str):
        name, _, text = (x.strip() for x in wanted.rpartition("="))
        try:
            thing = parse_expression(text, model)
        except InputError:
            thing = observe(model, text)
    if isinstance(thing, Quantity):
        free = set((at := thing.substituted(fixed)).parameters)
    elif isinstance(thing, sp.Expr) and thing.is_commutative and not thing.is_Matrix:
        thing = by_name(thing, model.parameters.values())
        free = set(map(str, (at := thing.xreplace(fixed)).free_symbols))
    else:
        raise InputError(f"a curve is a text, a quantity or a formula, not {visible(str(wanted))}")
    given = [k for k in (0, 1) if names[k] == match(name, names) or not (name or names[k] in free)]
    if len(given) != 1 or not free <= {names[1 - given[0]]}:
        raise InputError(
            f"a curve gives one of {' and '.join(names)} as a function of the other alone, as in "
            f'"{names[0]} = 2 {names[1]}"; {visible(str(getattr(wanted, "label", wanted)))} depends on '
            f"{', '.join(sorted(free)) or 'neither'}"
        )
    other = axes[1 - given[0]]
    x = along(other, np.linspace(0, 1, 201))
    found = kernel(at, rtol=1e-5, backend="numpy", parameters=[other.symbol])({other.symbol: x})
    if found.value.shape != x.shape:
        raise InputError("a curve has one value at each point, and this is a matrix")
    y = np.where(found.ok & (found.value.imag == 0), found.value.real, np.nan)
    # An optimum may jump from one valley to another, and no line is to join the two.
    steps = np.pad(np.abs(np.diff(y)), 1, mode="edge")
    jumps = 1 + np.flatnonzero(steps[1:-1] > 5 * (steps[:-2] + steps[2:]) + 1e-4 * np.abs(y[1:]))
    points = np.insert([y, x] if given == [0] else [x, y], jumps, np.nan, axis=1)
    return Locus(axes[given[0]].symbol, thing, points)


def mark_loci(on: Canvas, panel: Axes, loci: Sequence[Locus], letters: Lettering) -> None:
    for one, style in zip(loci, cycle(("-", "--", ":", "-."))):
        name = letters.locus(one.given, one.thing) + " (nowhere)" * bool(np.isnan(sum(one.points)).all())
        (on.legend[name],) = panel.plot(*one.points, linestyle=style, linewidth=1.1, **_LOCUS)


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
