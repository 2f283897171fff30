"""The panels that a plot is drawn on: the user's own, or those of a figure for a journal column."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaussym.errors import InputError
from gaussym.plots.lettering import wrapped

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#7F3C8D")
# In inches: one column and both columns of the Physical Review, and the height of ticks with a label.
_COLUMN, _PAGE = 3.375, 7.0
_ABSCISSA = 0.4
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.labelsize": 9,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "legend.fontsize": 8,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "gaussym",
} | {f"{x}tick.{key}": value for x in "xy" for key, value in (("labelsize", 8), ("major.width", 0.6))}
_LEGEND: dict[str, Any] = {
    "loc": "outside lower center",
    "frameon": False,
    "handlelength": 1.6,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
}
_UNDATED = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


class ColumnFigure(Figure):
    """A figure that is saved in the style in which it was drawn, and needs no pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_STYLE):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=150)


def rendered(drawn: Any, kind: str, dpi: int = 300) -> bytes:
    """The figure, or that of some axes, as "png", "pdf" or "svg". The same plot gives the same bytes."""
    content = io.BytesIO()
    np.ravel(drawn)[0].figure.savefig(content, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return content.getvalue()


@dataclass
class Canvas:
    """The panels, what the legend is to list, and the phrases of the title."""

    panels: list[Any]
    own: bool
    legend: dict[str, Artist] = field(default_factory=dict)
    title: list[str] = field(default_factory=list)

    @property
    def axes(self) -> Any:
        """One panel, or an array of them, as `matplotlib.pyplot.subplots` returns them."""
        return self.panels[0] if len(self.panels) == 1 else np.array(self.panels, dtype=object)


@contextmanager
def canvas(ax: Any, count: int, height: float, solid: bool = False) -> Iterator[Canvas]:
    """So many panels, in three dimensions if ``solid``. Only a new figure is styled and gets the title."""
    if ax is not None:
        found = Canvas(_given(ax, count, solid), own=False)
        yield found
        if found.legend:
            earlier = dict(zip(*found.panels[0].get_legend_handles_labels()[::-1], strict=True))
            entries = earlier | found.legend
            found.panels[0].legend(entries.values(), entries, fontsize="small")
        return
    columns = 1 if count < 4 else 2
    rows, width = -(-count // columns), _COLUMN if columns == 1 else _PAGE
    with matplotlib.rc_context(_STYLE):
        figure = ColumnFigure(figsize=(width, _ABSCISSA + rows * height), layout="constrained")
        # Near what the layout will make of them, since labels are fitted to the panels before that.
        figure.subplotpars.update(bottom=_ABSCISSA / figure.get_figheight(), top=1, hspace=0.05)
        projection = "3d" if solid else None
        panels = [figure.add_subplot(rows, columns, k + 1, projection=projection) for k in range(count)]
        for panel in panels:  # so that a notebook shows the axes that a plot returns
            vars(panel)["_repr_png_"] = partial(rendered, figure, "png", dpi=150)
        found = Canvas(panels, own=True)
        yield found
        for panel in panels[:-columns] if not solid else ():
            panel.set_xlabel("")
            panel.tick_params(axis="x", which="both", labelbottom=False)
            panel.xaxis.offsetText.set_visible(False)
        if not solid:
            figure.align_ylabels(panels)
        _add_margins(figure, found)


def _given(ax: Any, count: int, solid: bool) -> list[Any]:
    panels = list(np.ravel(ax))
    if not all(isinstance(x, Axes) for x in panels):
        raise InputError(f"ax must be Matplotlib axes, or several, not {type(ax).__name__}")
    if len(panels) != count:
        raise InputError(
            f"this plot has {count} panel{'s' * (count > 1)}, and ax has {len(panels)}; "
            "give as many axes, or choose what to draw with observable="
        )
    if any((x.name == "3d") != solid for x in panels):
        raise InputError(f"this plot needs axes made {'with' if solid else 'without'} projection='3d'")
    return panels


def _add_margins(figure: Figure, found: Canvas) -> None:
    """The title above and the legend below; the figure grows by what they take."""
    room, parts = figure.get_figwidth() - 0.15, list[Artist]()
    if found.title:
        parts.append(figure.suptitle(wrapped(found.title, 72 * room, 8), fontsize=8))
    for across in range(min(len(found.legend), 6), 0, -1):
        legend = figure.legend(found.legend.values(), found.legend, ncols=across, **_LEGEND)
        if across == 1 or legend.get_window_extent().width < room * figure.dpi:
            parts.append(legend)
            break
        legend.remove()
    figure.set_figheight(
        figure.get_figheight() + sum(x.get_window_extent().height for x in parts) / figure.dpi
    )


def colours(count: int) -> Sequence[Any]:
    """Colours that the colour-blind can tell apart; for many curves, a gradient."""
    if count <= len(COLOURS):
        return COLOURS[:count]
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count)))


def set_range(panel: Axes, name: str, axis: Any, label: str) -> None:
    """Give the panel's "x" or "y" the scale, the ends and the label of the `Axis` of a sweep."""
    low, high = axis.values.min(), axis.values.max()
    if axis.logarithmic and low > 0:
        getattr(panel, f"set_{name}scale")("log")
    elif axis.logarithmic:
        getattr(panel, f"set_{name}scale")("symlog", linthresh=-high)
    if low < high and not axis.listed:
        margin = 0.5 * bool(axis.symbol.is_integer)
        panel.set(**{f"{name}lim": (low - margin, high + margin)})
    if axis.symbol.is_integer and not axis.logarithmic:
        getattr(panel, f"{name}axis").get_major_locator().set_params(integer=True)
    panel.set(**{f"{name}label": label})
    print_powers(getattr(panel, f"{name}axis"))


def print_powers(axis: Any) -> None:
    """Write the common factor of an axis as a power of ten, and not as 1e6."""
    formatter = axis.get_major_formatter()
    if hasattr(formatter, "set_powerlimits"):
        formatter.set_useMathText(True)
        formatter.set_powerlimits((-3, 4))
