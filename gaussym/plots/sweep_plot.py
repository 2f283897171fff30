"""Plots of a sweep: a curve, a family of curves, a map, or the eigenvalues."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import matplotlib
import numpy as np
import sympy as sp
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.definitions import occupation
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.kernels.kernel import Kernel, kernel
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.divergence import Surface
from gaussym.numeric.sweeps.landmarks import Landmarks, landmarks
from gaussym.numeric.sweeps.record import Curve, Sweep
from gaussym.numeric.sweeps.sheets import Spectrum
from gaussym.plots.branch_plot import draw_branches
from gaussym.plots.canvases import COLOURS, Canvas, canvas, colours, print_powers, set_range
from gaussym.plots.eigenvalue_plot import PARTS, draw_eigenvalues, draw_sheets
from gaussym.plots.lettering import Lettering, fit
from gaussym.plots.overlays import (
    NO_STATE,
    chosen_overlays,
    locus,
    mark_line,
    mark_loci,
    mark_member,
    mark_plane,
)
from gaussym.plots.value_scale import Scale, room

_KINDS = ("auto", "eigenvalues", "sheets")
_MOST_PIXELS, _MOST_DOTS = 1500, 30

Labelled = Sequence[tuple[str, np.ndarray]]


class Plot:
    """How a sweep of this model over these axes is to be drawn. What cannot be drawn is refused at once.

    Parameters
    ----------
    kind
        "auto" for the observables, or else the occupations; "eigenvalues" along one range; "sheets" over two.
    observable
        The panels to draw, by label or quantity: one or a list. For eigenvalues and sheets, "Re" or "Im".
    scale, limits
        "linear" or "log", and (low, high), for the colours of a map or the height of a curve.
    overlays
        True, False, "threshold" or "exceptional". What is not drawn is not computed.
    curve
        What to draw over a map, one or a list: one axis as a function of the other, such as an ``argmin``.
    """

    def __init__(
        self,
        model: Model,
        axes: Sequence[Axis],
        fixed: Mapping[sp.Expr, sp.Expr],
        *,
        kind: str = "auto",
        observable: Any = None,
        scale: str | None = None,
        limits: Any = None,
        overlays: Any = True,
        curve: Any = (),
    ) -> None:
        if kind not in _KINDS:
            raise InputError(f"kind must be one of {', '.join(map(repr, _KINDS))}, not {kind!r}")
        linearised, sheets = bool(model.node.amplitudes), kind == "sheets"
        if len(axes) > 2 - linearised:
            rule = "branches are plotted over one range" if linearised else "a plot has one or two axes"
            raise InputError(
                f"{rule}, and this sweep has {len(axes)}: {', '.join(x.symbol.name for x in axes)}; give "
                f"{len(axes) - 2 + linearised} of them a single value, or write a table (.csv or .npz)"
            )
        if linearised and kind != "auto":
            raise InputError(f"{kind} are drawn for a linear model; take that of one branch")
        if kind != "auto" and (len(axes) != 1 + sheets or any(np.ptp(x.values) == 0 for x in axes)):
            raise InputError("'eigenvalues' are drawn along one range, and 'sheets' over two")
        self._kind, self._panels, self._overlays = kind, observable, chosen_overlays(overlays)
        self._scale = Scale.of(scale or ("linear" if linearised or kind != "auto" else None), limits)
        if sheets and self._scale != Scale("linear", (None, None)):
            raise InputError("sheets are drawn whole, on a linear scale; narrow the ranges to see less")
        self._is_map = kind == "auto" and len(axes) == 2 and not any(x.listed for x in axes)
        wanted = curve if isinstance(curve, list | tuple) else [] if curve is None else [curve]
        if wanted and not self._is_map:
            raise InputError("a curve is drawn over a map, which needs two ranges and the kind 'auto'")
        self._loci = [locus(x, model, axes, fixed) for x in wanted]

    def draw(self, found: Sweep, ax: Any = None) -> Any:
        """Draw on these axes, one for each panel, or on a figure for a journal column, and return them."""
        letters = Lettering(
            found.model, [*found.fixed, *(x.symbol for x in found.axes)], found.present is not None
        )
        if self._kind != "auto":
            return self._spectrum(found, ax, letters)
        quanta = [Curve(name, x) for name, x in found.quanta().items()]
        curves = _chosen(quanta + found.curves() or _occupations(found), self._panels, found)
        with canvas(ax, len(curves), 2.2 if self._is_map else 1.9 if len(curves) == 1 else 1.5) as on:
            on.title += letters.title({**found.sizes, **found.fixed})
            labelled = [(letters.curve(x), x.values) for x in curves]
            if found.branches:
                draw_branches(on, found, labelled, letters, self._scale)
            elif self._is_map:
                _maps(on, found, curves, letters, self._scale, self._overlays)
                for panel in on.panels:
                    mark_loci(on, panel, self._loci, letters)
            else:
                _lines(on, found, labelled, letters, self._scale, self._overlays)
        return on.axes

    def _spectrum(self, found: Sweep, ax: Any, letters: Lettering) -> Any:
        sheets, spectrum = self._kind == "sheets", Spectrum(found.model, found.axes)
        parts = [x.label for x in _chosen([Curve(part, np.empty(0)) for part in PARTS], self._panels, found)]
        with canvas(ax, len(parts), 2.4 if sheets else 1.4, solid=sheets) as on:
            on.title += (
                letters.title({**found.sizes, **found.fixed}) + ["(conjugates left out)"] * spectrum.halved
            )
            marks = _marks(
                on, found.model, found.axes, self._overlays | ({"threshold": False} if sheets else {})
            )
            if sheets:
                draw_sheets(on, parts, spectrum, marks, letters)
            else:
                draw_eigenvalues(on, parts, spectrum, marks, letters, self._scale)
        return on.axes


def _chosen(curves: list[Curve], wanted: Any, found: Sweep) -> list[Curve]:
    """The curves that are asked for by name or by quantity, one or a list. A complex observable has two."""
    if wanted is None:
        return curves
    places = []
    for one in wanted if isinstance(wanted, list | tuple) and wanted else [wanted]:
        if isinstance(one, Quantity):
            label = found.label_of(one)
            named = [k for k, x in enumerate(curves) if x.quantity is not None and x.label == label]
        else:
            named = [k for k, x in enumerate(curves) if str(one) in (x.label, x.name)]
        if not named:
            names = ", ".join(repr(x.name) for x in curves)
            raise InputError(f"there is no {str(getattr(one, 'label', one))!r} to draw; choose from {names}")
        places += named
    return [curves[k] for k in dict.fromkeys(places)]


def _occupations(found: Sweep) -> list[Curve]:
    """The quanta of each mode. They are differences from the vacuum's half, whose rounding is not drawn."""
    squares = np.einsum("...ii->...i", found.state["covariance"]) + found.state["mean"] ** 2
    quanta = (np.add(*np.split(squares[..., : 2 * len(found.model.modes)], 2, axis=-1)) - 1) / 2
    quanta[np.abs(quanta) < 1e-14] = 0
    modes = enumerate(found.model.modes)
    return [Curve(f"occupation({x})", quanta[..., k], occupation.of(found.model, x)) for k, x in modes]


def _marks(
    on: Canvas, model: Model, axes: Sequence[Axis], wanted: Mapping[str, bool], where: str = ""
) -> Landmarks:
    marks = landmarks(model, axes, **wanted)
    on.title += [f"(exceptional throughout{where})"] * marks.everywhere
    return marks


def _lines(
    on: Canvas, found: Sweep, curves: Labelled, letters: Lettering, scale: Scale, wanted: dict[str, bool]
) -> None:
    """Draw along the range, one curve for each value of a list. Of two lists, the longer is the abscissa."""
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


def _surface(found: Sweep, curve: Curve) -> Surface:
    """The values of a map between its pixels. The kernel is built only if they are asked for."""
    symbols = [x.symbol for x in found.axes]
    # Numerical integration cannot tell closer points apart at a bearable cost.
    finest = 1e-7 * np.ptp(found.axes[0].values) * (found.state["status"] == Status.ESTIMATED).any()

    @cache
    def built() -> Kernel:
        assert curve.quantity is not None
        return kernel(curve.quantity.substituted(found.fixed), rtol=1e-4, backend="numpy", parameters=symbols)

    def surface(*at: np.ndarray) -> np.ndarray:
        if np.ptp(at[0]) < finest or found.present is not None:  # nothing lies between two sites
            return np.full(at[0].shape, np.nan)
        result = built()(dict(zip(symbols, at, strict=True)))
        return np.where(result.ok, result.value.imag if curve.part == "Im" else result.value.real, np.nan)

    return surface


def _maps(
    on: Canvas, found: Sweep, curves: list[Curve], letters: Lettering, scale: Scale, wanted: dict[str, bool]
) -> None:
    marks = _marks(on, found.model, found.axes, wanted)
    kept = [_pixels(axis.values) for axis in found.axes]
    x, y = (axis.values[k] for axis, k in zip(found.axes, kept, strict=True))
    unstable = found.state["status"][np.ix_(*kept)] == Status.UNSTABLE
    shades = matplotlib.colormaps["viridis" if on.own else matplotlib.rcParams["image.cmap"]]
    for panel, curve in zip(on.panels, curves, strict=True):
        label, values = letters.curve(curve), curve.values[np.ix_(*kept)]
        missing, norm, clipped = ~np.isfinite(values), None, "neither"
        if not missing.all():
            norm, clipped = scale.colours([x, y], values, _surface(found, curve))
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
            print_powers(bar.ax.yaxis)
            bar.ax.yaxis.set_offset_position("left")
            fit(bar.ax.yaxis.label, label, room(panel), "(colour scale clipped)" * (clipped != "neither"))
        mark_plane(on, panel, marks)
        for name, axis in zip("xy", found.axes, strict=True):
            set_range(panel, name, axis, letters.symbol(axis.symbol))
