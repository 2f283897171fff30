"""The branches of a mean field over one parameter, with the unstable parts dashed."""

from collections.abc import Sequence
from itertools import groupby, pairwise, product
from typing import Any

import numpy as np

from gaussym.numeric.sweeps.record import Sweep
from gaussym.plots.canvases import COLOURS, Canvas, set_range
from gaussym.plots.lettering import Lettering
from gaussym.plots.value_scale import Scale

_STYLES: dict[str, dict[str, Any]] = {
    "stable": {"color": COLOURS[0], "linestyle": "-", "zorder": 3},
    "not stable": {"color": "#D55E00", "linestyle": "--", "zorder": 2},
}


def draw_branches(
    on: Canvas, found: Sweep, curves: Sequence[tuple[str, np.ndarray]], letters: Lettering, scale: Scale
) -> None:
    """Draw one panel for each label and its values."""
    (axis,), present = found.axes, found.branches["kind"] != ""
    place, kinds = np.nonzero(present)[0], found.branches["kind"][present]
    q, p = np.split(found.state["mean"][present], 2, axis=-1)
    paths = _paths(np.argsort(np.argsort(axis.values))[place], q + 1j * p)

    def style(pair: tuple[int, int]) -> str:
        ends = set(kinds[list(pair)])
        return "stable" if "stable" in ends and ends <= {"stable", "marginal"} else "not stable"

    for panel, (label, values) in zip(on.panels, curves, strict=True):
        for path in paths:
            for name, steps in groupby(pairwise(path), key=style):
                pairs = list(steps)
                rows = [pairs[0][0], *(end for _, end in pairs)]
                x, y = axis.values[place[rows]], values[present][rows]
                if np.isfinite(y[1:] + y[:-1]).any():
                    (on.legend[name],) = panel.plot(x, y, **_STYLES[name])
        set_range(panel, "x", axis, letters.symbol(axis.symbol))
        scale.set_heights(panel, values, label)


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
