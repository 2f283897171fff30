"""Warnings for a model that seems to mix the units of the SI with those in which hbar is 1."""

import re
import warnings
from collections.abc import Iterable

import sympy as sp

from gaussym.errors import GaussymWarning
from gaussym.modelfile.language.constants import SI
from gaussym.modelfile.language.scope import Scope

_PLANCK = ("hbar_SI", "h_SI", "h_bar", "hbar", "ħ")
# The size in the SI of what a parameter of such a name usually is: a temperature, or a frequency.
_TYPICAL = {r"(?:T|[tT]emp|temperature)(?:_\w+|\d*)": 1, r"(?:[oO]mega|[ωΩwfν]|nu)(?:_\w+|\w?)": 10**9}


def _warn(message: str) -> None:
    warnings.warn(message, GaussymWarning, stacklevel=3)


def warn_of_units(values: Iterable[sp.Basic], scope: Scope) -> None:
    """Warn if these values, which were read in this scope, seem to lack a constant of the SI."""
    everything = sp.Tuple(*values)
    in_si = any(x and not 1e-9 < abs(x) < 1e6 for x in everything.atoms(sp.Rational))
    if scope.bare_hbar and (in_si or any(map(scope.is_declared, SI["kB_SI"].usual))):
        _warn(
            f"{scope.bare_hbar}: hbar is 1 here, though the model seems to be in laboratory units. Write "
            "hbar_SI for its value in J s; if 1 is meant, put hbar = 1 in [definitions]"
        )
        return
    # The argument of a Bose factor, 1/(exp(x) - 1) or coth(x/2), is off by 1e23 at least if one is missing.
    less_one = (x + 1 for x in everything.atoms(sp.Add) if len(x.args) == 2 and -1 in x.args)
    for x in (x.args[0] for x in (*less_one, *everything.atoms(sp.coth)) if x.func in (sp.exp, sp.coth)):
        size = x.xreplace(
            {s: n for s in x.free_symbols for name, n in _TYPICAL.items() if re.fullmatch(name, s.name)}
        )
        if (size := sp.sympify(size)).is_number and size.is_positive and not 1e-15 < size.n(3) < 1e15:
            _warn(
                f"a Bose factor has the argument {x.n(3)}, so hbar or k_B seems to be missing from it; in "
                "laboratory units it is bose(hbar_SI omega/(kB_SI T))"
            )
            return


def warn_of_joules(hamiltonian: sp.Expr, meanings: dict[sp.Symbol, sp.Expr]) -> None:
    """Warn of a term with Planck's constant as a factor, which is known by its name or by its value."""
    for factor in (x for term in sp.Add.make_args(hamiltonian) for x in sp.Mul.make_args(term)):
        value = meanings.get(factor, sp.S.Zero)
        ratios = (value / SI[name].value for name in ("hbar_SI", "h_SI") if value.is_number)
        if (factor.is_Symbol and factor.name in _PLANCK) or any(abs(x - 1) < 0.01 for x in ratios):
            _warn(f"the Hamiltonian has the factor {factor}, and is not divided by it; give H/hbar, in rad/s")
            return
