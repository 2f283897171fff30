"""Polynomial Langevin equations, as linear equations and a Hamiltonian for the rest.

Terms f without noise keep the commutators exactly if f = i [H, x] for a Hermitian H. In normal order the rate
of a is then -i dH/d(dag(a)), and Euler's theorem on homogeneous functions gives H degree by degree.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.operators.ladder import Mode, Modes, adjoint
from gaussym.gaussian.operators.lindblad import checked_operator
from gaussym.gaussian.operators.normal_order import cancels, cartesian

_BY_HAND = "linearise it by hand, with the mean field as a parameter"


def nonlinear_part(
    equations: Mapping[Any, Any], modes: tuple[str, ...], everything: Modes
) -> tuple[sp.Expr, dict[Any, sp.Expr]]:
    """The Hamiltonian of the terms that are not linear in normal order, and the equations without them.

    ``everything`` has the modes first, and then a mode for each input and each variable.
    """
    own = [*map(Mode, modes)]
    operators = {str(x): x for mode in own for x in (mode.a, mode.dag, mode.q, mode.p)}
    rates, linear = {}, {}
    for key, given in equations.items():
        subject = f"the equation for {key}"
        whole = checked_operator(everything, given, subject)
        rate = normal_ordered(whole, everything, least=2)
        linear[key], x = whole - rate, operators.get(str(key))
        if others := {y for y in rate.free_symbols if not y.is_commutative} - {*operators.values()}:
            raise InputError(
                f"{subject} has {min(others, key=str)} in a product of operators. Inputs and variables must "
                "enter linearly: a noise whose strength depends on the state, as that of two-photon loss or "
                f"of a jittering frequency does, is not Gaussian; {_BY_HAND}"
            )
        if x is None and rate != 0:
            raise InputError(f"{subject} has the terms {rate}, but that of a variable must be linear")
        if x is not None:
            if x == adjoint(x) and normal_ordered(rate - adjoint(rate), everything) != 0:
                raise InputError(
                    f"{subject} is not Hermitian, as that of a quadrature must be; write a product of q and "
                    "p as (q*p + p*q)/2"
                )
            rates |= {adjoint(x): adjoint(rate), x: rate}
    _check_commutators(rates, everything)
    H = sp.S.Zero
    for mode in own:
        rate = rates[mode.a] if mode.a in rates else (rates[mode.q] + sp.I * rates[mode.p]) / sp.sqrt(2)
        for word, coefficient in everything.terms(rate).items():
            H += sp.I * coefficient / (len(word) + 1) * mode.dag * everything.order.product_of(word)
    return normal_ordered(H + adjoint(H), everything), linear


def normal_ordered(operator: sp.Expr, system: Modes, least: int = 0) -> sp.Expr:
    """The terms in normal order that have at least this degree."""
    terms = [(word, x) for word, x in system.terms(operator).items() if len(word) >= least and not cancels(x)]
    return sp.Add(*(cartesian(x) * system.order.product_of(word) for word, x in terms))


def _check_commutators(rates: dict[sp.Expr, sp.Expr], system: Modes) -> None:
    for (y, g), (x, f) in combinations(rates.items(), 2):
        if (change := normal_ordered(f * y - y * f + x * g - g * x, system)) != 0:
            raise InputError(
                f"the nonlinear terms do not keep the commutators: they give d[{x}, {y}]/dt = "
                f"{str(change)[:200]}, in place of 0. A coupling goes with its counterpart in the other "
                "equation, and q is (a + dag(a))/sqrt(2). Nonlinear damping needs a noise that depends on "
                f"the state, which is not Gaussian; {_BY_HAND}"
            )
