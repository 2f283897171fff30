"""The value of one field: a number, an expression in quotes, or a matrix of these."""

from functools import partial
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.protocol.output_modes import OUTPUT_KEYS, delay_of_filters
from gaussym.gaussian.timed.initial_state import INITIAL_KEYS
from gaussym.modelfile.file_keys import Fields, check_keys, inside, table_of
from gaussym.modelfile.language import arithmetic
from gaussym.modelfile.language.arithmetic import Value, kind
from gaussym.modelfile.language.expressions import evaluate, number, with_members
from gaussym.modelfile.language.indices import bound
from gaussym.modelfile.language.limits import check_size
from gaussym.modelfile.language.repeated import IndexedText, copies
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, visible
from gaussym.modelfile.language.tokens import tokenize
from gaussym.modelfile.toml_tables import Decimal


def read_value(given: Any, field: str, scope: Scope, *, units: bool = False) -> Value:
    """An expression, a number, a list (which is a column) or a list of rows."""
    if not isinstance(given, list):
        return _entry(given, field, scope, units)
    with inside(field):
        arithmetic.check_side(max([len(given), *(len(row) for row in given if isinstance(row, list))]))
    rows = [
        [_entry(x, f"{field}[{i},{j}]", scope, units) for j, x in enumerate(row, 1)]
        if isinstance(row, list)
        else [_entry(row, f"{field}[{i}]", scope, units)]
        for i, row in enumerate(given, 1)
    ]
    with inside(field):
        return arithmetic.from_rows(rows)


def _entry(given: Any, field: str, scope: Scope, units: bool) -> Value:
    if isinstance(given, str) and not isinstance(given, Decimal):
        phrase = tokenize(given, field)
        phrase = bound(phrase, given.indices, scope) if isinstance(given, IndexedText) else phrase
        return evaluate(phrase, scope, units=units)
    with inside(field):
        scope.spend(1)
        if isinstance(given, int) and not isinstance(given, bool):
            return check_size(sp.Integer(given))
        if isinstance(given, Decimal) and given[-1].isdigit():
            return number(given)
        raise InputError("expected a finite number, or an expression in quotes")


def read_expression(given: Any, field: str, scope: Scope, *, units: bool = False) -> sp.Expr:
    """A scalar or an operator."""
    value = _entry(given, field, scope, units)
    if value.is_Matrix:
        raise InputError(f"{field}: wrong shape: expected one expression, got {kind(value)}")
    return value


def written_out(fields: Fields, key: str, scope: Scope) -> dict[str, Any]:
    """A table with one entry for each value of the indices in it."""
    table: dict[str, Any] = {}
    for typed, given in table_of(fields, key).items():
        with inside(f"{key}.{visible(typed)}"):
            for name, entry, _ in copies(typed, given, scope):
                if name in table:
                    raise InputError(f"{visible(name)} is given twice")
                table[name] = entry
    return table


def read_timing(fields: Fields, parameters: dict[str, sp.Symbol], scope: Scope) -> dict[str, Any]:
    """The options ``time``, ``period`` and ``initial`` of a generator, as far as the file has them."""
    options: dict[str, Any] = {}
    if "time" in fields:
        name = match(fields["time"], parameters) if isinstance(fields["time"], str) else None
        if name is None:
            raise InputError('time names a parameter: time = "t", with t = "nonnegative" under [parameters]')
        options["time"] = parameters[name]
    if "period" in fields:
        options["period"] = read_expression(fields["period"], "period", scope)
    if "initial" in fields:
        if isinstance(given := fields["initial"], str) and not _is_vacuum(given):
            raise InputError(
                f'initial is "vacuum", not {visible(given)!r}; for any other state write [initial], '
                f"then lines such as a = {{amplitude = 1}}, with the keys {', '.join(INITIAL_KEYS)}"
            )
        table = {} if _is_vacuum(given) else table_of(fields, "initial")
        options["initial"] = dict(_initial_mode(name, given, scope) for name, given in table.items())
        if len(options["initial"]) < len(table):
            raise InputError("initial: a mode is given twice")
    return options


def _initial_mode(name: str, given: Any, scope: Scope) -> tuple[str, Any]:
    mode = match(name, scope.modes) or visible(name)
    if isinstance(given, dict):
        check_keys(given, INITIAL_KEYS, f"initial.{mode}")
        given = {key: read_expression(x, f"initial.{mode}.{visible(key)}", scope) for key, x in given.items()}
    return mode, "vacuum" if _is_vacuum(given) else given


def _is_vacuum(given: Any) -> bool:
    return isinstance(given, str) and given.strip().lower() == "vacuum"


def _port_name(typed: str, ports: list[str], field: str, scope: Scope) -> str:
    scope.add_members(ports)
    tokens = with_members(tokenize(typed, field), scope).tokens if scope.families else []
    return match(tokens[0].text if len(tokens) == 1 else typed, ports) or visible(typed)


def read_outputs(fields: Fields, scope: Scope) -> dict[str, dict[str, Any]]:
    """The argument of `Generator.with_outputs`."""
    outputs, ports = {}, [*table_of(fields, "ports"), *table_of(fields, "inputs")]
    tau = delay_of_filters(table_of(fields, "parameters"))
    if "outputs" in fields:
        scope.modes = [*scope.modes]  # the device keeps its own list
        scope.define(tau.name, partial(sp.sympify, tau), implied=True)
    for name, given in table_of(fields, "outputs").items():
        field = f"outputs.{visible(name)}"
        if not isinstance(given, dict):
            raise InputError(f'{field}: expected {{port = "line", pulse = "..."}}, or a filter for the pulse')
        check_keys(given, OUTPUT_KEYS, field)
        with inside(field):
            scope.declare_mode(name)
            if "filter" in given and match(tau.name, [*table_of(fields, "definitions"), *scope.modes]):
                raise InputError(f"{tau} is the delay in a filter; rename the definition or the mode")
        outputs[name] = {
            key: _port_name(str(x), ports, f"{field}.port", scope)
            if key == "port"
            else read_expression(x, f"{field}.{key}", scope, units=key == "length")
            for key, x in given.items()
        }
    return outputs
