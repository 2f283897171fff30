"""Names and values as a user gives them, to a command or to a sweep."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import sympy as sp

from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.language.limits import check_values
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.language.tokens import tokenize
from gaussym.modelfile.loading import expression_of, parse_expression, undefined_calls
from gaussym.modelfile.observing.observable_reader import infinity
from gaussym.modelfile.observing.observable_text import split_arguments


def assignable(model: Model) -> dict[str, sp.Expr]:
    """All that needs a value, by name: the parameters, and calls such as k(t)."""
    return model.parameters | {str(call).replace(" ", ""): call for call in undefined_calls(model)}


def size_symbols(model: Model) -> dict[str, sp.Symbol]:
    """A symbol for each size of a lattice."""
    return {name: sp.Symbol(name, integer=True, positive=True) for name in model.sizes}


def size_values(given: Mapping[str, Any], model: Model) -> dict[str, sp.Expr]:
    """Exact sizes, which the model checks. One may be infinite, or follow another as in M = 2 N."""
    symbols, values = size_symbols(model), dict[str, sp.Expr]()
    for name, typed in given.items():
        text = str(typed).strip()
        values[name] = infinity(text) or expression_of(tokenize(text, f"the value of {name}"), Scope(symbols))
    known = {symbols[name]: sp.S(x) for name, x in (model.sizes | values).items()}
    return {name: x.xreplace(known) for name, x in values.items()}


def meant(name: str, known: Mapping[str, sp.Expr], taken: Container[sp.Expr]) -> sp.Expr:
    """The parameter that a name means. Greek may be spelled out, k is a lone k(t), and lambda_ is lambda."""
    calls = [other for other in known if other.startswith(f"{name}(")]
    found = match(name, known) or (calls[0] if len(calls) == 1 else match(name.removesuffix("_"), known))
    if found is None:
        hint = suggestion(name, known) or f"it has {', '.join(known) or 'none'}"
        raise InputError(f"the model has no parameter {visible(name)}; {hint}")
    if known[found] in taken:
        raise InputError(f"{found} is given twice")
    return known[found]


def items(text: str) -> list[str]:
    """The entries of a list such as ``0, 1, bose(1, 2)``."""
    return split_arguments(text) or [text]


def is_axis(value: Any) -> bool:
    """Whether a value is a range or a list."""
    if isinstance(value, str):
        return ":" in value or len(items(value)) > 1
    return isinstance(value, Sequence) or bool(getattr(value, "shape", ()))


def expression(value: Any, model: Model, field: str) -> sp.Expr:
    """A text, a number or an expression, exact and in the model's own symbols."""
    if isinstance(value, str):
        return parse_expression(value, model, field=field)
    try:
        return by_name(exact(value), model.parameters.values())
    except InputError as problem:
        raise InputError(f"{field}: {problem}") from None


def exact_values(given: Mapping[sp.Expr, Any], model: Model) -> dict[sp.Expr, sp.Expr]:
    """The values, with each put into the others, so that their order does not matter."""
    values: dict[sp.Expr, sp.Expr] = {}
    for key, typed in given.items():
        value = expression(typed, model, f"the value of {key}")
        check_values([value], values)
        value = value.xreplace(values)
        if not value.is_commutative or value.is_Matrix or value.has(key):
            raise InputError(f"the value of {key} must be a number, or an expression in the other parameters")
        check_values(list(values.values()), {key: value})
        values = {name: old.xreplace({key: value}) for name, old in values.items()} | {key: value}
    check_values([x for x in model.node.inputs if isinstance(x, sp.Expr | sp.MatrixBase)], values)
    return values


def needed(
    known: Mapping[str, sp.Expr], given: Mapping[sp.Expr, Any], model: Model, wanted: Sequence[Quantity]
) -> dict[str, sp.Expr]:
    """What takes a value, without the parameters that are left out and that the observables only bind."""
    bound = set() if model.node.mean_field else {x for one in wanted for x in one.plan.bound}
    used = {name for one in wanted for name in one.parameters}
    return {name: x for name, x in known.items() if x in given or name in used or x not in bound}


def with_time(given: dict[sp.Expr, Any], model: Model, wanted: Sequence[Quantity]) -> dict[sp.Expr, Any]:
    """The time is 0 if it is left out and none of the observables has it."""
    timing = model.node.timing
    if (
        timing
        and timing.now == timing.symbol
        and wanted
        and not any(timing.symbol.name in x.parameters for x in wanted)
    ):
        return given | {timing.symbol: given.get(timing.symbol, "0")}
    return given
