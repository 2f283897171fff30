"""The real and imaginary parts of the eigenvalues: along one parameter, and as sheets over two."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from gaussym.numeric.sweeps.landmarks import Landmarks
from gaussym.numeric.sweeps.sheets import Spectrum
from gaussym.plots.canvases import Canvas, colours, print_powers, set_range
from gaussym.plots.lettering import Lettering
from gaussym.plots.overlays import EXCEPTIONAL, ISOLATED, exceptional_name, mark_line
from gaussym.plots.value_scale import Scale

PARTS = {"Re": np.real, "Im": np.imag}


def _label(part: str, spectrum: Spectrum) -> str:
    return rf"$\mathrm{{{part}}}\," + (r"\mu$" if spectrum.multipliers else r"\lambda$")


def draw_eigenvalues(
    on: Canvas, parts: Sequence[str], spectrum: Spectrum, marks: Landmarks, letters: Lettering, scale: Scale
) -> None:
    """Each sheet has a colour. Later ones are thinner, so that those which coincide all show."""
    (axis,), (places, sheets) = spectrum.axes, spectrum.curves(marks.points[:, 0])
    count = sheets.shape[1]
    for panel, part in zip(on.panels, parts, strict=True):
        values = PARTS[part](sheets)
        for curve, colour, width in zip(values.T, colours(count), np.linspace(2, 0.9, count), strict=True):
            panel.plot(places, curve, color=colour, linewidth=width)
        set_range(panel, "x", axis, letters.symbol(axis.symbol))
        scale.set_heights(panel, values, _label(part, spectrum))
        mark_line(on, panel, marks)


def draw_sheets(
    on: Canvas, parts: Sequence[str], spectrum: Spectrum, marks: Landmarks, letters: Lettering
) -> None:
    """All sheets are one collection of tiles, so that they hide each other rightly where they cross."""
    for panel, part in zip(on.panels, parts, strict=True):
        tiles = spectrum.tiles(PARTS[part])
        rulers = [
            *(_Ruler.of(x.values, letters.symbol(x.symbol), x.logarithmic) for x in spectrum.axes),
            _Ruler.of(tiles[..., 2], _label(part, spectrum), False),
        ]
        corners = _placed(rulers, tiles)
        shades = matplotlib.colormaps["coolwarm"](Normalize()(corners[..., 2].mean(axis=1)))
        panel.computed_zorder = False
        panel.add_collection3d(
            Poly3DCollection(corners, facecolors=shades, edgecolors=shades, linewidths=0.2, rasterized=True)
        )
        panel.auto_scale_xyz(*corners.reshape(-1, 3).T, had_data=False)
        for places, style in (*((x, EXCEPTIONAL) for x in marks.curves), (marks.points, ISOLATED)):
            if len(places):
                points = _placed(rulers, np.column_stack([places, PARTS[part](spectrum.coalesced(places))]))
                (line,) = panel.plot(*points.T, **style | {"color": "black", "zorder": 4})
                on.legend[exceptional_name(marks, "line" if style is EXCEPTIONAL else "point")] = line
        for axis, ruler in zip((panel.xaxis, panel.yaxis, panel.zaxis), rulers, strict=True):
            axis.set_label_text(ruler.label)
            axis.set_rotate_label(False)
            axis.label.set_rotation(90 * (axis is panel.zaxis))
            axis.set_major_locator(MaxNLocator(4))
            print_powers(axis)
            if on.own:
                axis.labelpad = 1
                axis.set_tick_params(pad=1 if axis is panel.zaxis else -1)
                axis.set_pane_color("white")
        if on.own:
            panel.view_init(elev=22, azim=-125)
            panel.set_box_aspect((4, 4, 3), zoom=0.95)


class _Ruler(NamedTuple):
    """An axis in three dimensions is linear and has no room for a factor, so its label carries both."""

    label: str
    unit: float | None

    @classmethod
    def of(cls, values: np.ndarray, label: str, logarithmic: bool) -> "_Ruler":
        if logarithmic:
            return cls(r"$\log_{10}$ " + (label if values[0] > 0 else f"|{label}|"), None)
        power = int(np.floor(np.log10(np.abs(values).max(initial=0) or 1)))
        return cls(label, 1) if -3 < power < 3 else cls(f"{label} / $10^{{{power}}}$", 10.0**power)


def _placed(rulers: Sequence[_Ruler], points: np.ndarray) -> np.ndarray:
    columns = zip(rulers, np.moveaxis(points, -1, 0), strict=True)
    return np.stack([x / ruler.unit if ruler.unit else np.log10(np.abs(x)) for ruler, x in columns], axis=-1)
