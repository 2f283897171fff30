"""What eliminated modes add to each of the others: a shift of its frequency, damping and noise."""

from contextlib import suppress
from typing import Any

import sympy as sp

from gaussym.algebra.shortening.labels import Notation
from gaussym.algebra.shortening.shortener import Shortener
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.nodes.adiabatic import Eliminated
from gaussym.gaussian.nodes.given import matrix_labels
from gaussym.gaussian.nonlinear.implicit_function import moves
from gaussym.gaussian.phase_space.mode_names import mode_indices
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Form, Recipe
from gaussym.result import Formula

# The name and the LaTeX of each, and its weights on the shift, the cooling rate and the heating rate.
_RATES = {
    "frequency_shift": ("delta_omega", r"\delta\omega", (1, 0, 0)),
    "cooling_rate": ("A_-", "A_{-}", (0, 1, 0)),
    "heating_rate": ("A_+", "A_{+}", (0, 0, 1)),
    "induced_damping": ("Gamma_opt", r"\Gamma_{\mathrm{opt}}", (0, 1, -1)),
}


def induced_rate(node: Node, kind: str, mode: Any) -> Quantity:
    """One of the four rates of a mode, which may be None if only one is left."""
    if not isinstance(node, Eliminated):
        raise InputError(f"{kind}() is what eliminated modes add; call eliminate(...) first")
    if mode is None and len(node.modes) > 1:
        raise InputError(f"name one of the modes {', '.join(node.modes)}")
    (k,) = [0] if mode is None else mode_indices([mode], node.modes)
    name, latex, weights = _RATES[kind]
    label = Notation(name, latex)
    if len(node.modes) > 1:
        label = Notation(f"{name}({node.modes[k]})", latex + "^{(%s)}", sp.Symbol(node.modes[k]))
    if (field := node.names.mean_field) and moves(field, node.names.parameters):
        return Quantity(label, Plan(Recipe(_rate, node, k, weights)), real=True)
    return Quantity(label, *_rate(Way.CLOSED, node, k, weights)[:2], real=True)


def _rate(_: Way, node: Eliminated, mode: int, weights: tuple[int, ...]) -> Form:
    value = node.rates[mode, :].dot(weights)
    with suppress(TooLargeError):
        if not node.names.abbreviation:
            value = sp.Add(*map(Shortener().shorten, sp.Add.make_args(value)))
    return Form(value, node.domain)


def reduced_formulas(node: Node) -> list[Formula]:
    """The rates of each mode that is left, the three matrices, and where they hold."""
    if named := node.names.abbreviation:
        return [*reduced_formulas(named.model), *map(Formula._make, reversed([*named.meanings.items()]))]
    rates = [induced_rate(node, kind, mode).formulas()[0] for mode in node.modes for kind in _RATES]
    matrices = map(Formula, map(sp.Symbol, matrix_labels(False)), node.matrices())
    return [*rates, *matrices, Formula("holds where", node.domain)]
