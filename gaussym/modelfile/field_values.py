"""The value of one field: a number, an expression in quotes, or a matrix of these."""

from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.modelfile.file_keys import inside
from gaussym.modelfile.language import arithmetic
from gaussym.modelfile.language.arithmetic import Value, kind
from gaussym.modelfile.language.expressions import evaluate, number
from gaussym.modelfile.language.limits import check_size
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.toml_tables import Decimal


def read_value(given: Any, field: str, scope: Scope) -> Value:
    """An expression, a number, a list (which is a column) or a list of rows."""
    if not isinstance(given, list):
        return _entry(given, field, scope)
    with inside(field):
        arithmetic.check_side(max([len(given), *(len(row) for row in given if isinstance(row, list))]))
    rows = [
        [_entry(x, f"{field}[{i},{j}]", scope) for j, x in enumerate(row, 1)]
        if isinstance(row, list)
        else [_entry(row, f"{field}[{i}]", scope)]
        for i, row in enumerate(given, 1)
    ]
    with inside(field):
        return arithmetic.from_rows(rows)


def _entry(given: Any, field: str, scope: Scope) -> Value:
    if isinstance(given, str) and not isinstance(given, Decimal):
        return evaluate(given, field, scope)
    with inside(field):
        scope.spend(1)
        if isinstance(given, int) and not isinstance(given, bool):
            return check_size(sp.Integer(given))
        if isinstance(given, Decimal) and given[-1].isdigit():
            return number(given)
        raise InputError("expected a finite number, or an expression in quotes")


def read_expression(given: Any, field: str, scope: Scope) -> sp.Expr:
    """A scalar or an operator."""
    value = _entry(given, field, scope)
    if value.is_Matrix:
        raise InputError(f"{field}: wrong shape: expected one expression, got {kind(value)}")
    return value
