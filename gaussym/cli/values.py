"""The first step of every command on a model: reading the file, the observables and ``name=value``."""

import argparse
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.branch import check_free
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.protocol.model_names import Abbreviation, holds_laboratory_number
from gaussym.gaussian.quantities.lazy_result import resized
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.si_units import check_unit_on_each
from gaussym.modelfile.language.spelling import match, visible
from gaussym.modelfile.loading import load, parse_expression
from gaussym.modelfile.observing.observable_text import observables
from gaussym.scans.assigning import assignable, exact_values, is_axis, meant, needed, size_symbols, with_time
from gaussym.scans.over_sizes import Sizes


@dataclass(frozen=True)
class Request:
    """What a command was given. ``known`` is all that takes a value, ``given`` the text after each =.

    ``texts`` are the ``observables`` as they were typed. The sizes of a lattice are put into the ``model``.
    If one is a range, the model has the largest, and they stay among the ``given``.
    """

    model: Model
    observables: list[Quantity]
    known: dict[str, sp.Expr]
    given: dict[sp.Expr, str]
    texts: list[str]

    @property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The parameters, and the variables of the observables."""
        return {name: x for name, x in self.known.items() if x.is_Symbol}

    def on_branches(self) -> "Request":
        """For a command that solves for the amplitudes of a linearised model, which then take no value."""
        check_free(self.model.node, self.given)
        free = {k: x for k, x in self.known.items() if k not in self.model.node.amplitudes}
        return replace(self, known=free)

    def values(self) -> dict[sp.Expr, sp.Expr]:
        """Exact values, checked against the declared signs. They may be expressions in other parameters."""
        if ranges := [key for key, text in self.given.items() if ":" in text or self._is_list(key)]:
            raise InputError(f"{ranges[0]} takes one value here; `gaussym sweep` takes ranges")
        return replacements(self.symbols, exact_values(self.given, self.model))

    def _is_list(self, key: sp.Expr) -> bool:
        return str(key) in self.model.sizes and is_axis(self.given[key])

    def point(self) -> dict[sp.Expr, sp.Expr]:
        """A number for everything. A parameter on which nothing depends needs none, and gets 1."""
        values, model = self.values(), self.model
        for key, value in values.items():
            if not value.is_number:
                raise InputError(f"the value of {key} must be a number, not {visible(str(value))}")
        variables = [x for one in self.observables for x in one.variables]
        variables += model.node.mean_field.rates if model.node.mean_field else ()
        left = sp.Tuple(*model.node.inputs, *variables)
        left = left.xreplace({key: sp.Dummy() for key in values if not key.is_Symbol})
        known = needed(self.known, values, model, self.observables)
        if missing := [name for name, key in known.items() if key not in values and left.has(key)]:
            raise InputError(
                f"no value for {', '.join(missing)}; add {' '.join(f'{x}=...' for x in missing)}"
            )
        return values | {key: sp.S.One for key in known.values() if key not in values}

    def at(self, values: dict[sp.Expr, sp.Expr], *, in_names: bool) -> tuple[Model, list[Quantity]]:
        """The model and its observables at some values.

        With ``in_names``, which is for print, a parameter stays as the name of a laboratory number.
        """
        own = {key: x for key, x in values.items() if key in assignable(self.model).values()}
        model = self.model.substituted(own)
        if in_names and not model.node.names.abbreviation and holds_laboratory_number(own.values()):
            named = self.model.node.renamed(abbreviation=Abbreviation(self.model.node, {}))
            model = Model.of(named)
            return model.substituted(own), [x.substituted(values) for x in observables(self.texts, model)]
        return model, [one.substituted(values) for one in self.observables]


def read(
    args: argparse.Namespace, *, ignoring: Iterable[type[Warning]] = (), formulas: bool = False
) -> Request:
    """The arguments of `add_model`. The file is loaded without the warnings in ``ignoring``.

    Unless ``formulas`` are wanted, the time is 0 if it is left out and none of the observables has it.
    """
    with warnings.catch_warnings():
        for category in ignoring:
            warnings.simplefilter("ignore", category)
        model, texts = at_sizes(load(args.model), args.values)
    wanted = observables(args.observe, model)
    known = assignable(model) | {x.name: x for one in wanted for x in one.variables}
    given = assignments(texts, known | size_symbols(model))
    if model.node.timing:
        model.node.timing.check_values(
            {x: parse_expression(v, model) for x, v in given.items() if not is_axis(v)}
        )
    given = given if formulas else with_time(given, model, wanted)
    return Request(model, wanted, known, given, args.observe)


def at_sizes(model: Model, texts: Sequence[str]) -> tuple[Model, Sequence[str]]:
    """The model at the largest sizes among ``name=value``, and the texts that this has not used up."""
    own = [x for x in texts if match(_as_typed(x).partition("=")[0].strip(), model.sizes)]
    sizes = Sizes(model, {str(key): x for key, x in assignments(own, size_symbols(model)).items()})
    return resized(model, sizes.at(sizes.largest)), [x for x in texts if sizes.axes or x not in own]


def parse_value(text: str, *, field: str = "value") -> sp.Expr:
    """An exact number, such as ``0.25``, ``1/3``, ``2 pi 5e6`` or ``sqrt(2)/4``."""
    return parse_expression(_as_typed(text), field=field)


def parse_ends(text: str, field: str) -> list[sp.Expr | None]:
    """The numbers between colons, with None for one that is left out."""
    ends = _as_typed(text).split(":")
    check_unit_on_each(ends, field, Scope())
    return [parse_value(x, field=field) if x.strip() else None for x in ends]


def _as_typed(text: str) -> str:
    """Undo the damage that an ASCII locale does to UTF-8 arguments."""
    with suppress(UnicodeError):
        return os.fsencode(text).decode()
    return text


def assignments(texts: Iterable[str], known: Mapping[str, sp.Expr]) -> dict[sp.Expr, str]:
    """The text after each ``name=``."""
    found: dict[sp.Expr, str] = {}
    for text in texts:
        name, equals, value = _as_typed(text).partition("=")
        name = name.replace(" ", "")
        if not (name and equals and value.strip()):
            raise InputError(f"expected name=value, without spaces around =, but got {visible(text)!r}")
        if "=" in value or value.endswith(","):
            raise InputError(f"separate the values by spaces, as in x=1 y=2, not as in {visible(text)!r}")
        found[meant(name, known, found)] = value
    return found
