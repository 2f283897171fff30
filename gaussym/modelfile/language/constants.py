"""The constants of the SI, which are exact by its definition, and the Bose function."""

from typing import NamedTuple

import sympy as sp


class Constant(NamedTuple):
    """A constant's value, its LaTeX, and the names under which people look for it."""

    value: sp.Expr
    latex: str
    usual: tuple[str, ...]


_PLANCK = sp.Rational("6.62607015e-34")
SI = {
    "hbar_SI": Constant(_PLANCK / (2 * sp.pi), r"\hbar", ("h_bar",)),
    "h_SI": Constant(_PLANCK, "h", ("h",)),
    "kB_SI": Constant(sp.Rational("1.380649e-23"), r"k_\mathrm{B}", ("k_B", "kB", "k_b", "kb")),
    "c_SI": Constant(sp.Integer(299792458), "c", ("c",)),
    "e_SI": Constant(sp.Rational("1.602176634e-19"), "e", ()),
}


def bose(x: sp.Expr) -> sp.Expr:
    """The thermal occupation at x = hbar omega/(k_B T)."""
    return 1 / (sp.exp(x) - 1)
