"""Drawing the panels. Every number comes from a generated kernel."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

import gaussym as gs
from gaussym.derivations.figures.panels import Panel, latex

Kernel = Callable[..., Any]

_COLOURS, _UNSTABLE = ("#0072B2", "#D55E00"), "0.85"
_BRANCHES = ((1, "", "-"), (-1, "-", "--"))
_EIGENVALUES = (r"\lambda_{\min}", r"\lambda_{\max}")
# Even counts keep the origin, where the drift-aligned noise is undefined, off a symmetric grid.
_CURVE, _GRID = 400, 280


def draw(panel: Panel, kernel: Kernel) -> dict[str, bytes]:
    """The panel as a PNG image and as a vector PDF, by path. Neither holds a date or a version."""
    painter, size = {
        "1": (_drift_eigenvalues, (4.8, 2.9)),
        "3": (_plane, (6.4, 2.9)),
    }.get(panel.name[0], (_branches, (5.6, 2.7)))
    figure = Figure(figsize=size, layout="constrained")
    painter(figure, panel, kernel)
    figure.suptitle(f"Fig. {panel.name}:  {panel.values}", fontsize=9)
    image, vector = io.BytesIO(), io.BytesIO()
    figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    figure.set_layout_engine("none")  # the layout is found, and finding it again is slow
    figure.savefig(
        vector, format="pdf", dpi=150, metadata=dict.fromkeys(["Creator", "Producer", "CreationDate"])
    )
    return {panel.path: image.getvalue(), panel.vector_path: vector.getvalue()}


def gauge_eigenvalues(kernel: Kernel, values: dict[str, Any]) -> np.ndarray:
    """The two eigenvalues of the gauge covariance along the last axis.

    One is NaN where there is no covariance, or where the kernel's error bound does not fix it to 1%.
    """
    found = kernel(values)
    defined = np.isfinite(found.covariance).all(axis=(-2, -1))
    eigenvalues = np.full(found.covariance.shape[:-1], np.nan)
    eigenvalues[defined] = np.linalg.eigvalsh(found.covariance[defined])
    with np.errstate(invalid="ignore", over="ignore"):
        uncertainty = 2 * (found.error + np.finfo(float).eps) * eigenvalues[..., 1]
        return np.where(uncertainty[..., None] < eigenvalues / 100, eigenvalues, np.nan)


def _drift_eigenvalues(figure: Figure, panel: Panel, kernel: Kernel) -> None:
    low, high = panel.axes["Delta"]
    points = [
        value for value in (panel.fixed["epsilon"], -panel.fixed["epsilon"]) if low < value < high and value
    ]
    detuning = np.union1d(np.linspace(low, high, _CURVE), points)
    lower, upper = np.reshape(kernel(panel.fixed | {"Delta": detuning}).value.real, (-1, 2)).T
    axes = figure.subplots()
    axes.fill_between(detuning, 0, 1, where=upper >= 0, color=_UNSTABLE, transform=axes.get_xaxis_transform())
    axes.plot(detuning, upper, color=_COLOURS[1], label=r"$\mathrm{Re}\,\lambda_+$")
    axes.plot(detuning, lower, "--", color=_COLOURS[0], label=r"$\mathrm{Re}\,\lambda_-$")
    for index, point in enumerate(points):
        axes.axvline(point, color="black", linestyle=":", label=None if index else r"$\Delta = \pm\epsilon$")
    axes.set(xlabel=r"$\Delta$", ylabel=r"$\mathrm{Re}\,\lambda_\pm(A)$", xlim=(low, high))
    axes.legend(fontsize=8, frameon=False, loc="upper right")


def _spread(span: tuple[float, float], count: int) -> np.ndarray:
    return np.linspace(*span, count)


def _branches(figure: Figure, panel: Panel, kernel: Kernel) -> None:
    ((name, span),) = panel.axes.items()
    reservoir = panel.kernel == "squeezed_reservoir"
    tied, free, matrix = ("Delta", "epsilon", "S") if reservoir else ("lambda", "omega", "S_t")
    values: dict[str, Any] = {**panel.fixed, name: _spread(span, _CURVE)}
    axes = figure.subplots()
    for (sign, mark, style), colour in zip(_BRANCHES, _COLOURS, strict=True):
        eigenvalues = _require_some(panel, gauge_eigenvalues(kernel, values | {tied: sign * values[free]}))
        for index, width in ((1, 2.0), (0, 1.0)):
            label = rf"${_EIGENVALUES[index]}$, $\{tied} = {mark}\{free}$"
            axes.plot(values[name], eigenvalues[:, index], style, color=colour, linewidth=width, label=label)
    axes.set(xlabel=f"${latex(name)}$", ylabel=f"eigenvalues of ${matrix}$", yscale="log", xlim=span)
    _plain_ticks(axes.yaxis, *axes.get_ylim())
    axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def _plane(figure: Figure, panel: Panel, kernel: Kernel) -> None:
    across, up = (_spread(panel.axes[name], _GRID) for name in ("lambda", "omega"))
    grid = {"lambda": across[None, :], "omega": up[:, None]}
    eigenvalues = _require_some(panel, gauge_eigenvalues(kernel, {**panel.fixed, **grid}))
    for index, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        surface = eigenvalues[..., index]
        # The largest eigenvalue diverges at the edge of stability; the colours stop short of that.
        # The ends are rounded, since their last digits depend on the processor and would show in the PDF.
        low, high = (float(f"{x:.6g}") for x in np.nanpercentile(surface, [0, 97 if index else 100]))
        mesh = axes.pcolorfast(_edges(across), _edges(up), surface, norm=LogNorm(low, high), cmap="viridis")
        bar = figure.colorbar(mesh, ax=axes, extend="max" if index else "neither")
        _plain_ticks(bar.ax.yaxis, low, high)
        _ep_lines(axes, across)
        axes.set(
            xlim=panel.axes["lambda"], ylim=panel.axes["omega"], facecolor=_UNSTABLE, xlabel=r"$\lambda$"
        )
        axes.set_ylabel("" if index else r"$\omega$")
        axes.set_title(f"${_EIGENVALUES[index]}(S_t)$", fontsize=10)


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return centres[0] - half, centres[-1] + half


def _ep_lines(axes: Axes, across: np.ndarray) -> None:
    for sign, _, style in _BRANCHES:
        axes.plot(across, sign * across, style, color="white", linewidth=1.2)


def _plain_ticks(axis: Any, low: float, high: float) -> None:
    """Label a logarithmic axis with plain numbers, however little it spans."""
    steps = (1,) if high > 1000 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps) if high > 6 * low else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _require_some(panel: Panel, eigenvalues: np.ndarray) -> np.ndarray:
    if not np.isfinite(eigenvalues).reshape(-1, 2).any(axis=0).all():
        raise gs.InputError(
            f"Fig. {panel.name} would be empty: with these settings the model is unstable or undefined, "
            "or its eigenvalues are too far apart for double precision"
        )
    return eigenvalues
