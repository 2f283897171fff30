"""Modes of the output fields, which stand beside any model with ports."""

from functools import partial
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.protocol.output_modes import OUTPUT_KEYS, delay_of_filters
from gaussym.modelfile.field_values import read_expression
from gaussym.modelfile.file_keys import Fields, check_keys, inside, table_of
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, visible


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
            key: (match(str(x), ports) or visible(str(x)))
            if key == "port"
            else read_expression(x, f"{field}.{key}", scope, units=key == "length")
            for key, x in given.items()
        }
    return outputs
