"""The branches of a mean field over one parameter, with the unstable parts dashed."""

import textwrap
from itertools import groupby, pairwise, product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

_STYLES: dict[bool, dict[str, Any]] = {
    True: {"color": "#0072B2", "linestyle": "-", "label": "stable"},
    False: {"color": "#D55E00", "linestyle": "--", "label": "not stable"},
}


def branch_figure(title: str, found: Any) -> Figure:
    """One panel for each curve of a `BranchSweep` with one axis."""
    (axis,), paths = found.axes, _paths(found.place, found.amplitudes)
    figure = Figure(figsize=(6, 1.2 + 2.3 * len(found.curves)), layout="constrained")

    def is_solid(pair: tuple[int, int]) -> bool:
        kinds = set(found.kinds[list(pair)])
        return "stable" in kinds and kinds <= {"stable", "marginal"}

    for index, label in enumerate(found.curves, 1):
        panel = figure.add_subplot(len(found.curves), 1, index)
        for path in paths:
            for stable, steps in groupby(pairwise(path), key=is_solid):
                pairs = list(steps)
                rows = [pairs[0][0], *(end for _, end in pairs)]
                x, y = axis.values[found.place[rows]], found.columns[label][rows]
                panel.plot(x, y, zorder=2 + stable, **_STYLES[stable])
        panel.set_xscale("log" if axis.logarithmic and axis.values[0] > 0 else "linear")
        panel.set_xlim(axis.values.min(), axis.values.max())
        panel.set_xlabel(axis.symbol.name, parse_math=False)
        panel.set_ylabel(label, parse_math=False)
    figure.suptitle(textwrap.fill(title, 66), fontsize=10, parse_math=False)
    handles = [Line2D([], [], **style) for style in _STYLES.values()]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def _paths(place: np.ndarray, amplitudes: np.ndarray) -> list[list[int]]:
    """Rows joined to the nearest at the next point; two loose ends meet in a fold or a pitchfork."""

    def nearest(left: list[int], right: list[int]) -> dict[int, int]:
        pairs: dict[int, int] = {}
        for j, k in sorted(
            product(left, right), key=lambda x: np.abs(amplitudes[x[0]] - amplitudes[x[1]]).sum()
        ):
            if j != k and j not in pairs and k not in pairs.values():
                pairs[j] = k
        return pairs

    def joined(loose: list[int], across: list[int]) -> list[list[int]]:
        links = []
        for j, k in ((j, k) for j, k in nearest(loose, loose).items() if j < k):
            middle, gap = (amplitudes[j] + amplitudes[k]) / 2, np.abs(amplitudes[j] - amplitudes[k]).sum()
            stems = [x for x in across if np.abs(amplitudes[x] - middle).sum() < gap / 4]
            links += [[j, stems[0], k]] if stems else [[j, k]]
        return links

    points = [np.flatnonzero(place == k).tolist() for k in np.unique(place)]
    paths = {row: [row] for row in points[0]} if points else {}
    folds = []
    for before, after in pairwise(points):
        pairs = nearest(before, after)
        for j, k in pairs.items():
            paths[k] = [*paths.pop(j), k]
        ended, begun = [j for j in before if j not in pairs], [k for k in after if k not in pairs.values()]
        paths |= {k: [k] for k in begun}
        folds += joined(ended, after) + joined(begun, before)
    return [*paths.values(), *folds]
