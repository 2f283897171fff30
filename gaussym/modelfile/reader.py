"""From the tables of a model file to a generator or a channel: the order in which its parts are read."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp

from gaussym.algebra.shortening.ratios import ratios_among
from gaussym.errors import GaussymError, GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.gaussian.protocol.model_names import Abbreviation, holds_laboratory_number, spelled_out
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.pattern import Pattern
from gaussym.modelfile import budget
from gaussym.modelfile.bath_form import read_baths
from gaussym.modelfile.declarations import (
    declare_modes,
    declare_parameters,
    declare_sizes,
    index_limits,
    latex_names,
    listed,
    read_ends,
)
from gaussym.modelfile.field_values import read_outputs, read_timing, read_value, written_out
from gaussym.modelfile.file_keys import (
    EQUATIONS,
    OPERATORS,
    Fields,
    check_places,
    form_of,
    inside,
    known_fields,
    misplaced,
    standard_key,
    table_of,
    title_of,
)
from gaussym.modelfile.kept_names import KeptNames
from gaussym.modelfile.language.arithmetic import Value, is_scalar
from gaussym.modelfile.language.constants import SI
from gaussym.modelfile.language.pattern_scope import PatternScope
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.matrix_form import read_matrices
from gaussym.modelfile.operator_form import HAMILTONIANS, read_equations, read_operators, read_terms
from gaussym.modelfile.units import warn_of_joules, warn_of_units

_INDEXED = ("ports", "equations", "inputs", "initial", "baths")


def read_model(document: dict[str, Any]) -> Model:
    """The model that a parsed file describes."""
    fields = known_fields(document)
    budget.check_length(fields)
    check_places(fields)
    scope = Scope()
    model = _read(fields, scope)
    entries = {entry for matrix in model.node.matrices() for entry in matrix.values()}
    entries |= {x.temperature for x in getattr(model.node, "baths", ())}
    entries |= {x for one in model.node.outputs for x in one.expressions}
    if (fields.get("definitions") or scope.constants) and holds_laboratory_number(entries):
        model = Model.of(model.node.renamed(abbreviation=_abbreviation(fields)))
    if (named := model.node.names.abbreviation) and named.model.lindblad and fields.keys() & HAMILTONIANS:
        warn_of_joules(named.model.lindblad.hamiltonian, spelled_out(named.meanings))
    warn_of_units([*entries, *model.node.names.definitions.values()], scope)
    return model


def _abbreviation(fields: Fields) -> Abbreviation | None:
    """Read the file again, with symbols for its constants. That fails where a value matters, as in eye(n)."""
    names = KeptNames()
    with warnings.catch_warnings(action="ignore"):
        try:
            return names.abbreviation(_read(fields, Scope(keep=names.keep)).node)
        except GaussymError:
            return None


def _value_of(name: str, get: Callable[[], Value]) -> Value:
    """The value of a definition. A key whose value is a plain text has none, if it was typed among them."""
    try:
        return get()
    except InputError as problem:
        if name not in ("name", "description", "initial"):
            raise
        raise InputError(f"{misplaced(name, 'definitions')}. As a definition: {problem}") from None


def _at_sizes(fields: Fields, sizes: dict[str, int]) -> Node:
    with inside(", ".join(f"{name} = {n}" for name, n in sizes.items())):
        return read_model({**fields, "sizes": sizes}).node


def _pattern(fields: Fields, parameters: dict[str, sp.Symbol], scope: Scope) -> Pattern[Node]:
    """Read the file again, with symbols for its sizes and its indices."""
    general = PatternScope(scope, parameters, partial(read_value, field="definitions", units=True))
    sizes, terms = declare_sizes(table_of(fields, "sizes"), general), None
    for typed in (modes := listed(fields["modes"]) if "modes" in fields else []):
        general.cell[typed.partition("[")[0].strip()] = tuple(x[1:] for x in index_limits(typed, general))
    with warnings.catch_warnings(action="ignore"), suppress(GaussymError):
        general.define_all(table_of(fields, "definitions"))
        if form_of(fields) is OPERATORS and len(general.cell) == len(modes) and not scope.leaves_the_reals:
            terms = read_terms(fields, general)
    build, linearized = partial(_at_sizes, fields), fields.get("linearize", False)
    return Pattern(sizes, general.cell, scope.periodic, terms, general.sites, build, linearized=linearized)


def _read(typed: Fields, scope: Scope) -> Model:
    declare_sizes(table_of(typed, "sizes"), scope)
    with inside("modes"):
        declare_modes(typed.get("modes"), scope)
    parameters = declare_parameters(written_out(typed, "parameters", scope), scope)
    form, scope.periodic = form_of(typed), read_ends(typed.get("periodic", False), scope.modes)
    definitions = {}
    for indexed in (False, True):  # the plain ones may stand in the indices of the others
        table = {key: x for key, x in table_of(typed, "definitions").items() if ("[" in key) == indexed}
        for name, given in written_out({"definitions": table}, "definitions", scope).items():
            with inside("definitions"):
                read = partial(read_value, given, f"definitions.{name}", scope, units=True)
                definitions[name] = scope.define(name, read)
    tables = [key for key in _INDEXED if isinstance(typed.get(key), dict)]
    fields = typed | {key: written_out(typed, key, scope) for key in tables}
    title = title_of(fields)
    if form is EQUATIONS:
        build = read_equations(fields, scope)
    else:
        build = read_operators(fields, scope) if form is OPERATORS else read_matrices(fields, form, scope)
    if baths := read_baths(fields, scope):
        build = partial(build, baths=baths)
    timing = read_timing(fields, parameters, scope)
    outputs = read_outputs(fields, scope)
    values = {name: _value_of(name, get) for name, get in definitions.items()}
    for name, value in values.items():
        # What stands after [definitions] belongs to it, and a forgotten drive or Hamiltonian would be zero.
        if (key := standard_key(name)) in fields or scope.is_used(name):
            continue
        if key in form and not is_scalar(value):
            raise InputError(misplaced(name, "definitions"))
        if (key == "period" and "time" in fields) or (key == "time" and value in parameters.values()):
            message = f"{misplaced(name, 'definitions')}. Here it is a definition that the model does not use"
            warnings.warn(message, GaussymWarning, stacklevel=2)
    nameable = {
        name: sp.Symbol(name) for name in (*definitions, *scope.families, *typed.get("sizes", ()))
    } | parameters
    symbol_names = {sp.Symbol(name): SI[name].latex for name in scope.constants}
    symbol_names |= latex_names(table_of(fields, "latex"), nameable)
    build = partial(build, stabilized=fields.get("stabilized", False))
    model = build(name=title, parameters=parameters, symbol_names=symbol_names, **timing)
    if outputs and isinstance(model, Generator):
        with inside("outputs"):
            model = model.with_outputs(outputs)
    claims = table_of(fields, "claims")
    ratios = ratios_among({name: x for name, x in values.items() if "[" not in name})
    node = model.node.renamed(definitions=values, ratios=ratios, claims=claims)
    is_lattice = scope.periodic or "sizes" in fields
    return Model.of(node.with_pattern(_pattern(typed, parameters, scope) if is_lattice else None))
