"""The spectrum of an open chain over that of its ring, in the complex plane."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.rings.exact import exact
from gaussym.gaussian.dynamics.base import Model
from gaussym.plots.canvases import COLOURS, canvas, print_powers
from gaussym.plots.lettering import Lettering


def draw_spectra(
    ax: Any, ring: np.ndarray, chain: np.ndarray, model: Model, given: Mapping[sp.Expr, Any]
) -> Any:
    """The bands are dense dots, so that no line has to choose a way where they cross."""
    with canvas(ax, 1, 2.6) as on:
        (panel,), ring = on.panels, ring.ravel()
        panel.plot(ring.real, ring.imag, ".", color=COLOURS[0], markersize=1, rasterized=True)
        (on.legend["ring"],) = panel.plot([], [], color=COLOURS[0])
        (on.legend["open chain"],) = panel.plot(chain.real, chain.imag, "o", color=COLOURS[1], markersize=2.5)
        if max(ring.real.max(), chain.real.max()) > 0:
            on.legend["threshold"] = panel.axvline(0, color="black", linewidth=0.6, linestyle="--")
        panel.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
        panel.set_aspect("equal", adjustable="datalim")
        print_powers(panel.xaxis)
        print_powers(panel.yaxis)
        on.title += Lettering(model, given).title({x: exact(value) for x, value in given.items()})
    return on.axes
