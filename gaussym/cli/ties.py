"""Values on the command line that may be expressions in other parameters, as in ``Delta=-omega_m``."""

from collections.abc import Mapping

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.abbreviation import Abbreviation, holds_laboratory_number
from gaussym.modelfile.language.limits import check_values
from gaussym.modelfile.loading import parse_expression


def exact_values(texts: Mapping[sp.Expr, str], model: Model) -> dict[sp.Expr, sp.Expr]:
    """The values, with each put into the others, so that their order does not matter."""
    values: dict[sp.Expr, sp.Expr] = {}
    for key, text in texts.items():
        value = parse_expression(text, model, field=f"the value of {key}")
        check_values([value], values)
        value = value.xreplace(values)
        if not value.is_commutative or value.is_Matrix or value.has(key):
            raise InputError(f"the value of {key} must be a number, or an expression in the other parameters")
        check_values(list(values.values()), {key: value})
        values = {name: old.xreplace({key: value}) for name, old in values.items()} | {key: value}
    check_values([model.drift, model.diffusion, model.displacement], values)
    return values


def with_names(model: Model, values: dict[sp.Expr, sp.Expr]) -> Model:
    """The model at these values, to be printed: a parameter stays as the name of a laboratory number.

    Observables that are given the same values afterwards find this model, and so print in those names.
    """
    point = model.subs(values)
    if point._abbreviation is None and holds_laboratory_number(values.values()):
        point._abbreviation = Abbreviation(model, {}).subs(values)
    return point
