"""The parts of the paper, and the modules that derive them."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

import gaussym as gs

if TYPE_CHECKING:
    from gaussym.proofs.steps import Step


@dataclass(frozen=True)
class Part:
    """A section or an appendix. Each of its modules has a function ``derive`` that yields steps."""

    name: str
    heading: str
    title: str
    equations: str
    modules: tuple[str, ...]

    def derive(self) -> list["Step"]:
        modules = [import_module(f"gaussym.derivations.{name}") for name in self.modules]
        return [step for module in modules for step in module.derive()]


PARTS = (
    Part("IIA", "Section II A", "Gaussian channels", "1-9", ("sections.gaussian_channels",)),
    Part("IIB", "Section II B", "Linear master equations", "10-16", ("sections.master_equations",)),
    Part("IIC", "Section II C", "Gauging in continuous time", "17-32", ("sections.continuous_gauging",)),
    Part("IID", "Section II D", "White-noise baths", "33-39", ("sections.white_noise_baths",)),
    Part("IIE", "Sections II E to II G", "Gauging a single channel", "40-50", ("sections.discrete_gauging",)),
    Part(
        "IIIA",
        "Section III A",
        "The squeezed reservoir",
        "51-70",
        ("sections.squeezed_reservoir", "sections.reservoir_figures"),
    ),
    Part(
        "IIIB",
        "Section III B",
        "Channels with memory",
        "71-95",
        (
            "sections.jordan_drifts",
            "sections.noise_models",
            "sections.noise_figures",
            "sections.common_channels",
        ),
    ),
    Part("A", "Appendix A", "The spectrum of the Liouvillian", "A1-A21", ("appendices.a_spectrum",)),
    Part("B", "Appendix B", "The composition rule", "B1-B5", ("appendices.b_composition",)),
    Part("C", "Appendix C", "The squeezed jump operator", "C1-C12", ("appendices.c_squeezed_jump",)),
    Part("D", "Appendix D", "The Lyapunov integral", "D1-D4", ("appendices.d_lyapunov_integral",)),
    Part("E", "Appendix E", "The one-mode Lyapunov equation", "E1-E22", ("appendices.e_lyapunov_one_mode",)),
    Part("F", "Appendix F", "One-mode complete positivity", "F1-F11", ("appendices.f_positivity",)),
    Part("G", "Appendix G", "The one-mode Stein equation", "G1-G18", ("appendices.g_stein_one_mode",)),
)
_ALIASES = {
    "II": ("IIA", "IIB", "IIC", "IID", "IIE"),
    "III": ("IIIA", "IIIB"),
    "IIF": ("IIE",),
    "IIG": ("IIE",),
}


def select(names: Iterable[str]) -> list[Part]:
    """The parts with these names, in the paper's order; all of them if there is no name."""
    known, wanted = [part.name for part in PARTS], set[str]()
    for name in names:
        key = "".join(filter(str.isalnum, name)).upper()
        if key not in known and key not in _ALIASES:
            raise gs.InputError(f"the paper has no part {name!r}; choose from II, III, {', '.join(known)}")
        wanted.update(_ALIASES.get(key, (key,)))
    return [part for part in PARTS if part.name in wanted or not wanted]
