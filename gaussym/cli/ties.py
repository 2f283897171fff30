"""Values on the command line that may be expressions in other parameters, as in ``Delta=-omega_m``."""

from collections.abc import Mapping

import sympy as sp

from gaussym.algebra.domain import domain
from gaussym.errors import InputError
from gaussym.gaussian.model import Model
from gaussym.modelfile import parse_expression
from gaussym.modelfile.limits import check_values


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


def admissible(values: Mapping[sp.Expr, sp.Expr]) -> sp.Basic:
    """Where each value is real and has the sign that its parameter is declared to have."""
    conditions = [domain(values.values())]
    for key, value in values.items():
        if key.is_nonnegative or key.is_nonpositive:
            signed = value if key.is_nonnegative else -value
            conditions.append(signed > 0 if key.is_nonzero else signed >= 0)
    return sp.And(*conditions)
