"""The keys that a model file may have, and which of them belong together."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gaussym.errors import GaussymError, InputError
from gaussym.modelfile.language.spelling import suggestion, visible

Fields = dict[str, Any]

FORMAT = 1
SIGNS = ("real", "positive", "nonnegative")

OPERATORS, GENERATOR, CHANNEL = (
    ("hamiltonian", "jumps", "ports", "linearize"),
    ("A", "D", "u"),
    ("X", "Y", "delta"),
)
_COMMON = ("format", "name", "description", "modes", "ordering", "parameters", "definitions", "latex")
TIMING = ("time", "initial", "period")
KEYS = (*OPERATORS, *GENERATOR, *CHANNEL, *_COMMON, *TIMING)
NEVER_NAMES = ("hamiltonian", "jumps", "modes", "ordering")
_SYNONYMS = {"linearise": "linearize", "H": "hamiltonian", "c_ops": "jumps", "δ": "delta"}
_FORMS = "a model gives modes, hamiltonian and jumps; or A and D; or X and Y"


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Put a file or a field before the errors raised inside."""
    try:
        yield
    except GaussymError as problem:
        raise type(problem)(f"{place}: {problem}") from None


def standard_key(typed: str) -> str:
    return _SYNONYMS.get(typed, typed.lower() if len(typed) > 1 else typed)


def known_fields(document: dict[str, Any]) -> Fields:
    """The fields under their standard keys."""
    version = document.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"this is format {visible(repr(version))}, but this gaussym reads format {FORMAT}")
    fields = {}
    for key, value in document.items():
        known = standard_key(key)
        if known not in KEYS:
            hint = "declare parameters under [parameters]" if value in SIGNS else suggestion(key, KEYS)
            raise InputError(f"unknown key {visible(key)!r}; {hint or 'the keys are ' + ', '.join(KEYS)}")
        if known in fields:
            raise InputError(f"{known} is given twice")
        fields[known] = value
    return fields


def form_of(fields: Fields) -> tuple[str, ...]:
    """The one form in which the model is given: `OPERATORS`, `GENERATOR` or `CHANNEL`."""
    forms = [form for form in (OPERATORS, GENERATOR, CHANNEL) if any(key in fields for key in form)]
    if len(forms) > 1:
        first, second = (next(key for key in form if key in fields) for form in forms[:2])
        raise InputError(f"{first} and {second} belong to different forms: {_FORMS}")
    for table in ("definitions", "latex"):
        if strays := [key for key in table_of(fields, table) if key in NEVER_NAMES]:
            raise InputError(f"{table}: {misplaced(strays[0])}")
    if not forms:
        raise InputError(f"there is no model here: before the first [table], {_FORMS}")
    for key in ("modes",) if forms[0] is OPERATORS else forms[0][:2]:
        if key not in fields:
            raise InputError(f"{key} is missing: before the first [table], {_FORMS}")
    if forms[0] is OPERATORS and "ordering" in fields:
        raise InputError("ordering applies to a model given by matrices; results are always grouped")
    if forms[0] is CHANNEL and (timed := [key for key in TIMING if key in fields]):
        raise InputError(f"{timed[0]} belongs to a generator; a channel has steps, and no time")
    return forms[0]


def misplaced(key: str) -> str:
    return f"{key} must come before the first [table], or TOML counts it as part of that table"


def table_of(fields: Fields, key: str) -> dict[str, Any]:
    table = fields.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f'{key} must be a table: a line [{key}], then lines such as name = "..."')
    return table


def title_of(fields: Fields) -> str:
    for key in ("name", "description"):
        if not isinstance(fields.get(key, ""), str):
            raise InputError(f"{key} must be a text in quotes")
    return " ".join(visible(unicodedata.normalize("NFC", fields.get("name", "")), 300).split())
