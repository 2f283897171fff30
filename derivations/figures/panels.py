"""The ten figure panels: their parameter values, which the paper leaves open, and their captions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import gaussym as gs

Range = tuple[float, float]
Setting = float | Range

_RESERVOIR = {"kappa": 1.0, "epsilon": 1.0, "r": 0.5, "phi": 1.25}
_MEMORY = {"t": 1.0, "gamma": 1.0, "depth": 0.3, "nu": 2.0, "buffer": 0.001}
_NOISE: dict[str, dict[str, float]] = {"isotropic": {}, "anisotropic": {"s": 0.5}, "aligned": {"alpha": 1.0}}
_POSITIVE, _NONNEGATIVE = {"kappa", "t", "gamma", "nu", "alpha"}, {"r", "depth", "buffer"}
_LATEX = {"r": "r", "s": "s", "t": "t", "depth": "r", "buffer": r"\varepsilon"}


@dataclass(frozen=True)
class Panel:
    """One panel: the kernel that computes it, and for each parameter a value or the range of an axis."""

    name: str
    part: str
    kernel: str
    description: str
    settings: Mapping[str, Setting]

    @property
    def path(self) -> str:
        return f"figures/fig-{self.name}.png"

    @property
    def vector_path(self) -> str:
        return f"figures/fig-{self.name}.pdf"

    @property
    def fixed(self) -> dict[str, float]:
        return {name: value for name, value in self.settings.items() if not isinstance(value, tuple)}

    @property
    def axes(self) -> dict[str, Range]:
        return {name: value for name, value in self.settings.items() if isinstance(value, tuple)}

    @property
    def values(self) -> str:
        return ", ".join(f"${latex(name)} = {value:g}$" for name, value in self.fixed.items())

    @property
    def caption(self) -> str:
        ranges = [rf"${low:g} \le {latex(name)} \le {high:g}$" for name, (low, high) in self.axes.items()]
        return f"{self.description} Parameters: {', '.join([self.values, *ranges])}."


def latex(name: str) -> str:
    """The paper's symbol for a parameter."""
    return _LATEX.get(name, f"\\{name}")


def configure(panels: list[Panel], overrides: Mapping[str, Setting]) -> list[Panel]:
    """The panels with some settings changed.

    A key is ``kappa`` for all panels, ``2.kappa`` for one figure or ``2b.kappa`` for one panel; the
    narrower key wins. A number replaces a fixed value, and a pair the range of an axis.
    """
    for key, value in sorted(overrides.items(), key=lambda item: len(item[0].rpartition(".")[0])):
        scope, _, name = key.rpartition(".")
        _validate(name, value)
        within = [panel for panel in panels if panel.name.startswith(scope)]
        chosen = [
            panel for panel in within if name in (panel.axes if isinstance(value, tuple) else panel.fixed)
        ]
        if not chosen:
            kind = "axis" if isinstance(value, tuple) else "fixed parameter"
            raise gs.InputError(
                f"no figure of this run has the {kind} {key!r}; `gaussym reproduce --list` shows the settings"
            )
        panels = [replace(p, settings={**p.settings, name: value}) if p in chosen else p for p in panels]
    return panels


def _validate(name: str, value: Setting) -> None:
    ends = value if isinstance(value, tuple) else (value,)
    if not all(map(math.isfinite, ends)) or (isinstance(value, tuple) and value[0] >= value[1]):
        raise gs.InputError(f"{name} needs a finite number, or a range from low to high")
    if (name in _POSITIVE and ends[0] <= 0) or (name in _NONNEGATIVE and ends[0] < 0):
        raise gs.InputError(f"{name} must be {'positive' if name in _POSITIVE else 'non-negative'}")


def _reservoir(name: str, axis: str, span: Range, words: str) -> Panel:
    description = rf"Eigenvalues of $S$ on the branches $\Delta = \pm\epsilon$, against the {words}."
    return Panel(name, "IIIA", "squeezed_reservoir", description, {**_RESERVOIR, axis: span})


def _memory(name: str, noise: str) -> Panel:
    words = noise.replace("aligned", "drift-aligned")
    settings: dict[str, Setting] = {**_MEMORY, **_NOISE[noise], "omega": (-2.0, 2.0)}
    if name.startswith("4"):
        description = rf"Eigenvalues of $S_t$ on the lines $\lambda = \pm\omega$, for {words} noise."
        description += "" if noise == "anisotropic" else " The two pairs of curves coincide."
    else:
        settings = {"lambda": (-2.0, 2.0), **settings}
        description = (
            rf"Eigenvalues of $S_t$ over the drift plane, for {words} noise. The exceptional points lie on "
            r"$\lambda = \omega$ (solid) and $\lambda = -\omega$ (dashed). Grey marks instability."
        )
    return Panel(name, "IIIB", f"memory_{noise}", description, settings)


PANELS = [
    Panel(
        "1",
        "IIIA",
        "drift_eigenvalues",
        r"Real parts of the drift's eigenvalues, merging at $\Delta = \pm\epsilon$. Grey marks instability.",
        {"kappa": 1.0, "epsilon": 0.6, "Delta": (-1.5, 1.5)},
    ),
    _reservoir("2a", "kappa", (0.5, 6.0), "damping rate"),
    _reservoir("2b", "r", (0.0, 2.0), "reservoir's squeezing"),
    _reservoir("2c", "phi", (0.0, 2 * math.pi), "reservoir's phase"),
    *(
        _memory(figure + letter, noise)
        for figure in "34"
        for letter, noise in zip("abc", _NOISE, strict=True)
    ),
]
