"""The first step of every command on a model: reading the file, the observables and ``name=value``."""

import argparse
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nonlinear.linearized import Linearized
from gaussym.gaussian.phase_space.abbreviation import Abbreviation, holds_laboratory_number
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.language.limits import check_values
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.loading import load, parse_expression, undefined_calls
from gaussym.modelfile.observable_text import observables


@dataclass(frozen=True)
class Request:
    """What a command was given. ``known`` is all that takes a value, ``given`` the text after each =."""

    model: Model
    observables: list[Quantity]
    known: dict[str, sp.Expr]
    given: dict[sp.Expr, str]

    @property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The parameters, and the variables of the observables."""
        return {name: x for name, x in self.known.items() if x.is_Symbol}

    def on_branches(self) -> "Request":
        """For a command that solves for the amplitudes of a linearised model, which then take no value."""
        assert isinstance(self.model, Linearized)
        self.model._check_free(self.given)
        for one in self.observables:
            if re.search(r"\b(diff|fisher|limit|series)\s*\(", str(one.label)):
                raise InputError(
                    f"{one.label} would hold the mean field fixed, though it moves with the parameters; "
                    "take differences along a sweep"
                )
        return replace(self, known={k: x for k, x in self.known.items() if k not in self.model.amplitudes})

    def values(self) -> dict[sp.Expr, sp.Expr]:
        """Exact values, checked against the declared signs. They may be expressions in other parameters."""
        if ranges := [key for key, text in self.given.items() if ":" in text]:
            raise InputError(f"{ranges[0]} takes one value here; `gaussym sweep` takes ranges")
        return replacements(self.symbols, exact_values(self.given, self.model))

    def point(self) -> dict[sp.Expr, sp.Expr]:
        """A number for everything. A parameter on which nothing depends needs none, and gets 1."""
        values, model = self.values(), self.model
        for key, value in values.items():
            if not value.is_number:
                raise InputError(f"the value of {key} must be a number, not {visible(str(value))}")
        variables = [x for one in self.observables for x in one.variables]
        variables += model.mean_field.rates if isinstance(model, Linearized) else ()
        variables += model._timing.expressions if model._timing else ()
        left = sp.Tuple(model.drift, model.diffusion, model.displacement, model.domain, *variables)
        left = left.xreplace({key: sp.Dummy() for key in values if not key.is_Symbol})
        if missing := [name for name, key in self.known.items() if key not in values and left.has(key)]:
            raise InputError(
                f"no value for {', '.join(missing)}; add {' '.join(f'{x}=...' for x in missing)}"
            )
        return values | {key: sp.S.One for key in self.known.values() if key not in values}

    def at(self, values: dict[sp.Expr, sp.Expr], *, in_names: bool) -> tuple[Model, list[Quantity]]:
        """The model and its observables at some values.

        With ``in_names``, which is for print, a parameter stays as the name of a laboratory number.
        """
        own = {key: x for key, x in values.items() if key in unknowns(self.model).values()}
        model = self.model._at(own)
        if in_names and model._abbreviation is None and holds_laboratory_number(own.values()):
            model._abbreviation = Abbreviation(self.model, {}).subs(own)
        return model, [one._at(values) for one in self.observables]  # they find the model just made


def read(
    args: argparse.Namespace, *, ignoring: Iterable[type[Warning]] = (), formulas: bool = False
) -> Request:
    """The arguments of `add_model`. The file is loaded without the warnings in ``ignoring``.

    Unless ``formulas`` are wanted, the time is 0 if it is left out and none of the observables has it.
    """
    with warnings.catch_warnings():
        for category in ignoring:
            warnings.simplefilter("ignore", category)
        model = load(args.model)
    wanted = observables(args.observe, model)
    known = unknowns(model) | {x.name: x for one in wanted for x in one.variables}
    given = assignments(args.values, known)
    if timing := model._timing:
        timing.check_values(
            {x: parse_expression(text, model) for x, text in given.items() if ":" not in text}
        )
        if wanted and not formulas and not any(timing.symbol.name in x.parameters for x in wanted):
            given.setdefault(timing.symbol, "0")
    return Request(model, wanted, known, given)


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
