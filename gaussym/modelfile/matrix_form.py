"""A generator or a channel given by its matrices."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.modelfile.field_values import read_value
from gaussym.modelfile.file_keys import CHANNEL, Fields
from gaussym.modelfile.language.arithmetic import Value, kind
from gaussym.modelfile.language.scope import Scope


def read_matrices(fields: Fields, form: tuple[str, ...], scope: Scope) -> Callable[..., Model]:
    """Read the matrices, and return a function that builds the model from its name and its parameters."""
    return partial(_constructor(fields, form), *_matrices(fields, form, scope), modes=scope.modes or None)


def _constructor(fields: Fields, form: tuple[str, ...]) -> Callable[..., Model]:
    ordering, model = fields.get("ordering", "grouped"), Channel if form is CHANNEL else Generator
    if ordering not in ("grouped", "interleaved"):
        raise InputError('ordering must be "grouped" (q1, q2, p1, p2) or "interleaved" (q1, p1, q2, p2)')
    return model if ordering == "grouped" else model.from_interleaved


def _matrices(fields: Fields, form: tuple[str, ...], scope: Scope) -> list[Value]:
    """The two or three matrices. Each may use the others by name, unless that name is declared."""
    getters = {
        key: scope.define(key, partial(read_value, fields[key], key, scope), implied=True)
        for key in form
        if key in fields
    }
    matrices: list[Value] = []
    for key, get in getters.items():
        value = get()
        if matrices and value == 0:
            value = sp.zeros(matrices[0].rows, 1 if key == form[2] else matrices[0].rows)
        if not value.is_Matrix:
            raise InputError(f"{key} has the wrong shape: it must be a matrix, not {kind(value)}; see eye(n)")
        if not all(entry.is_commutative for entry in value.values()):
            raise InputError(f"{key} must hold scalars, not mode operators")
        matrices.append(value)
    return matrices
