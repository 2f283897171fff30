"""Whether the extreme values of a map belong to a finite peak or grow without bound."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaussym.numeric.sweeps.landmarks import lattice_of

_ZOOMS, _MOST_PEAKS = 21, 4

#: The values of a map at any two arrays of coordinates; NaN where it has none.
Surface = Callable[[np.ndarray, np.ndarray], np.ndarray]


def finite_top(surface: Surface, grid: Sequence[np.ndarray], values: np.ndarray, floor: float) -> float:
    """The highest of the ``values`` on a rising grid that is a finite peak, or ``floor`` if none is above it.

    The highest of all is tried, and then a few local maxima that do not touch a point without a value.
    """
    around = sliding_window_view(np.pad(values, 1, mode="edge"), (3, 3)).max(axis=(2, 3))
    peaks = np.argwhere((values > floor) & ((values == around) | (values == np.nanmax(values))))
    for place in sorted(map(tuple, peaks), key=lambda x: -values[x])[:_MOST_PEAKS]:
        if not _diverges(surface, grid, place):
            return float(values[place])
    return floor


def _diverges(surface: Surface, grid: Sequence[np.ndarray], place: tuple[int, ...]) -> bool:
    """Zoom in on the greatest value, fourfold each time, until doubles end.

    About a finite peak the level of the window settles. Towards a pole, or a logarithm, it keeps rising.
    """
    centre = np.array([x[k] for x, k in zip(grid, place, strict=True)])
    cell = np.array([np.ptp(x[max(k - 1, 0) : k + 2]) for x, k in zip(grid, place, strict=True)])
    window, ends = 2 * lattice_of(9, 2).reshape(-1, 2) - 1, np.transpose([x[[0, -1]] for x in grid])
    levels = []
    for zoom in range(_ZOOMS):
        points = np.clip(centre + window * cell / 4**zoom, *ends)
        values = surface(*points.T)
        if (known := np.isfinite(values)).sum() < 9:
            break
        centre = points[known][values[known].argmax()]
        levels.append(np.quantile(values[known], 0.7))
    if len(levels) < 7:
        return False
    before, last = np.diff(levels[-7::3])
    return bool(last > max(before / 3, 1e-3 * abs(levels[-1])))
