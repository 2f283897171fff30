"""The branches of a mean field over one parameter, with the unstable parts dashed."""

from collections.abc import Sequence
from itertools import groupby, pairwise, product
from typing import Any

import numpy as np
import sympy as sp

from gaussym.numeric.sweeps.mean_field_sweep import BranchSweep
from gaussym.plots.canvases import COLOURS, Canvas, set_range
from gaussym.plots.lettering import Lettering
from gaussym.plots.value_scale import Scale

_STYLES: dict[str, dict[str, Any]] = {
    "stable": {"color": COLOURS[0], "linestyle": "-", "zorder": 3},
    "not stable": {"color": "#D55E00", "linestyle": "--", "zorder": 2},
}


def draw_branches(
    on: Canvas, found: BranchSweep, labels: Sequence[str], letters: Lettering, scale: Scale
) -> None:
    """One panel for each of these columns."""
    (axis,) = found.axes
    paths = _paths(np.argsort(np.argsort(axis.values))[found.place], found.amplitudes)

    def style(pair: tuple[int, int]) -> str:
        kinds = set(found.kinds[list(pair)])
        return "stable" if "stable" in kinds and kinds <= {"stable", "marginal"} else "not stable"

    for panel, label in zip(on.panels, labels, strict=True):
        for path in paths:
            for name, steps in groupby(pairwise(path), key=style):
                pairs = list(steps)
                rows = [pairs[0][0], *(end for _, end in pairs)]
                x, y = axis.values[found.place[rows]], found.columns[label][rows]
                if np.isfinite(y[1:] + y[:-1]).any():
                    (on.legend[name],) = panel.plot(x, y, **_STYLES[name])
        set_range(panel, "x", axis, letters.symbol(axis.symbol))
        is_observed = {label, label[3:]} & set(found.quantities)
        shown = letters.curve(label) if is_observed else letters.symbol(sp.Symbol(label))
        scale.set_heights(panel, found.columns[label], shown)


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
