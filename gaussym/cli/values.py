"""Values on the command line: ``name=value``, with the value written as in a model file."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.modelfile.language.limits import check_values
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.loading import parse_expression, undefined_calls


def parse_value(text: str, *, field: str = "value") -> sp.Expr:
    """An exact number, such as ``0.25``, ``1/3``, ``2 pi 5e6`` or ``sqrt(2)/4``."""
    return parse_expression(_as_typed(text), field=field)


def _as_typed(text: str) -> str:
    """Undo the damage that an ASCII locale does to UTF-8 arguments."""
    with suppress(UnicodeError):
        return os.fsencode(text).decode()
    return text


def unknowns(model: Model) -> dict[str, sp.Expr]:
    """What needs a value, by name: the parameters, and calls such as k(t)."""
    return model.parameters | {str(call).replace(" ", ""): call for call in undefined_calls(model)}


def assignments(texts: Iterable[str], known: Mapping[str, sp.Expr]) -> dict[sp.Expr, str]:
    """The text after each ``name=``. A name may be spelled in Greek or out, and k stands for a lone k(t)."""
    found: dict[sp.Expr, str] = {}
    for text in texts:
        name, equals, value = _as_typed(text).partition("=")
        name = name.replace(" ", "")
        if not (name and equals and value.strip()):
            raise InputError(f"expected name=value, without spaces around =, but got {visible(text)!r}")
        if "=" in value or value.endswith(","):
            raise InputError(f"separate the values by spaces, as in x=1 y=2, not as in {visible(text)!r}")
        calls = [other for other in known if other.startswith(f"{name}(")]
        meant = match(name, known) or (calls[0] if len(calls) == 1 else None)
        if meant is None:
            hint = suggestion(name, known) or f"it has {', '.join(known) or 'none'}"
            raise InputError(f"the model has no parameter {visible(name)}; {hint}")
        if known[meant] in found:
            raise InputError(f"{meant} is given twice")
        found[known[meant]] = value
    return found


def parse_values(
    texts: Iterable[str], model: Model, *, others: Mapping[str, sp.Symbol] | None = None
) -> dict[sp.Expr, sp.Expr]:
    """Exact values for some of a model's parameters and ``others``, checked against their declared signs.

    A value may use the parameters that were given before it, as in ``kappa=2 g=kappa/4``.
    """
    symbols = {**(others or {}), **model.parameters}
    values: dict[sp.Expr, sp.Expr] = {}
    for key, text in assignments(texts, {**symbols, **unknowns(model)}).items():
        if ":" in text:
            raise InputError(f"{key} takes one value here; `gaussym sweep` takes ranges")
        expr = parse_expression(text, model, field=f"the value of {key}")
        check_values([expr], values)
        value = expr.xreplace(values)
        if not value.is_number:
            raise InputError(
                f"the value of {key} must be a number, not {visible(str(value))}; it may use only the "
                "parameters that were given before it"
            )
        values |= replacements(symbols, {key: value})
    check_values([model.drift, model.diffusion, model.displacement], values)
    return values
