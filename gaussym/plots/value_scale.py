"""The scale on which values are shown, as heights or as colours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from gaussym.errors import InputError
from gaussym.numeric.sweeps.divergence import Surface, finite_top
from gaussym.plots.canvases import print_powers
from gaussym.plots.lettering import fit

_ROUNDING = 1e-13


@dataclass(frozen=True)
class Scale:
    """``kind`` is "linear" or "log". It, and either of the ``limits``, is chosen from the values if None."""

    kind: str | None
    limits: tuple[float | None, float | None]

    @classmethod
    def of(cls, kind: Any, limits: Any) -> "Scale":
        if kind not in (None, "linear", "log"):
            raise InputError(f"scale must be 'linear' or 'log', not {kind!r}")
        try:
            low, high = (None if x is None else float(x) for x in ((None,) * 2 if limits is None else limits))
        except (TypeError, ValueError):
            raise InputError(f"limits must be two numbers, (low, high), not {limits!r}") from None
        given = [x for x in (low, high) if x is not None]
        if isinstance(limits, str) or not np.isfinite(given).all() or (np.diff(given) <= 0).any():
            raise InputError(f"limits must be finite numbers with the lower one first, not {limits!r}")
        if kind == "log" and min(given, default=1) <= 0:
            raise InputError(f"the limits of a logarithmic scale must be positive, not {limits!r}")
        return cls(kind, (low, high))

    def is_logarithmic(self, finite: np.ndarray) -> bool:
        if self.kind == "log" and len(finite) and not (finite > 0).any():
            raise InputError("no value is positive, so the scale cannot be logarithmic; use a linear one")
        if self.kind or self.limits != (None, None):
            return self.kind == "log"
        return bool(len(finite) and not _has_negative(finite) and np.mean(finite > 0) > 0.9) and bool(
            finite.max() > 30 * np.median(finite) or np.median(finite) > 100 * np.percentile(finite, 10) > 0
        )

    def set_heights(self, panel: Axes, values: np.ndarray, label: str) -> None:
        finite, note = values[np.isfinite(values)], ""
        if self.is_logarithmic(finite):
            panel.set_yscale("log", nonpositive="mask")
            note = "(where positive)" * _has_negative(finite)
        if self.limits != (None, None):
            panel.set_ylim(self._ends(*panel.get_ylim()))
        print_powers(panel.yaxis)
        fit(panel.yaxis.label, label, room(panel), note)

    def colours(self, grid: list[np.ndarray], values: np.ndarray, surface: Surface) -> tuple[Normalize, str]:
        """The scale of a map and the ends at which it is clipped. It stops short only of what diverges.

        On a logarithmic scale a zero diverges too.
        """
        logarithmic = self.is_logarithmic(finite := values[np.isfinite(values)])
        shown = finite[finite > 0] if logarithmic else finite
        low, high = shown.min(), shown.max()
        bottom, lower, upper, top = np.percentile(shown, [1, 25, 75, 99])
        if self.limits[1] is None and high - top > upper - lower > 0:
            high = finite_top(surface, grid, values, top)
        if logarithmic and not self.kind and low < bottom / 10:
            with np.errstate(divide="ignore"):
                inverse = 1 / np.where(values > 0, values, np.nan)
                depth = finite_top(lambda *x: 1 / surface(*x), grid, inverse, 10 / bottom)
            low = low if depth == 1 / low else 1 / depth
        elif not logarithmic and self.limits[0] is None and bottom - low > upper - lower > 0:
            low = -finite_top(lambda *x: -surface(*x), grid, -values, -bottom)
        if high - low <= _ROUNDING * abs(high):  # one colour, not a picture of the rounding
            low, high = sorted((0.9 * high, 1.1 * high)) if high else (-1, 1)
        low, high = self._ends(low, high)
        clipped = ("neither", "min", "max", "both")[int(finite.min() < low) + 2 * int(finite.max() > high)]
        return (LogNorm if logarithmic else Normalize)(low, high), clipped

    def _ends(self, low: float, high: float) -> tuple[float, float]:
        first, last = (own if x is None else x for x, own in zip(self.limits, (low, high), strict=True))
        if first >= last and self.limits != (None, None):
            raise InputError(f"the values lie from {low:g} to {high:g}, beyond that limit; give both limits")
        return first, last


def _has_negative(finite: np.ndarray) -> bool:
    """Whether a value is more negative than what rounding leaves of a zero."""
    return bool((finite < -_ROUNDING * finite.max(initial=0)).any())


def room(panel: Any) -> float:
    """The height of a panel in points, less what the layout may yet take."""
    return 0.95 * 72 * panel.bbox.height / panel.figure.dpi
