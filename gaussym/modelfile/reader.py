"""From the tables of a model file to a generator or a channel."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import sympy as sp

from gaussym.errors import GaussymError, GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.gaussian.operators.ladder import Modes
from gaussym.gaussian.phase_space.abbreviation import Abbreviation, holds_laboratory_number
from gaussym.modelfile import budget
from gaussym.modelfile.language import arithmetic
from gaussym.modelfile.language.arithmetic import Value, is_scalar, kind
from gaussym.modelfile.language.constants import SI
from gaussym.modelfile.language.expressions import evaluate, number
from gaussym.modelfile.language.limits import MOST_MODES, check_size, within
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.latex_names import checked_latex
from gaussym.modelfile.toml_tables import Decimal
from gaussym.modelfile.twin import Names

FORMAT = 1
SIGNS = ("real", "positive", "nonnegative")

_OPERATORS, _GENERATOR, _CHANNEL = ("hamiltonian", "jumps"), ("A", "D", "u"), ("X", "Y", "delta")
_COMMON = ("format", "name", "description", "modes", "ordering", "parameters", "definitions", "latex")
_KEYS = (*_OPERATORS, *_GENERATOR, *_CHANNEL, *_COMMON)
_NEVER_NAMES = (*_OPERATORS, "modes", "ordering")
_SYNONYMS = {"H": "hamiltonian", "c_ops": "jumps", "δ": "delta"}
_PLANCK = ("hbar_SI", "h_SI", "h_bar", "hbar", "ħ")
_FORMS = "a model gives modes, hamiltonian and jumps; or A and D; or X and Y"


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Put a file or a field before the errors raised inside."""
    try:
        yield
    except GaussymError as problem:
        raise type(problem)(f"{place}: {problem}") from None


def read_model(document: dict[str, Any]) -> Model:
    """The model that a parsed file describes."""
    fields = _known_fields(document)
    budget.check_length(fields)
    scope = Scope()
    model = _read(fields, scope)
    entries = {entry for matrix in model._matrices for entry in matrix.values()}
    if (fields.get("definitions") or scope.constants) and holds_laboratory_number(entries):
        model._abbreviation = _abbreviation(fields)
    if model._abbreviation and "hamiltonian" in fields:
        _warn_of_joules(model._abbreviation.model.lindblad.hamiltonian)
    return model


def _warn_of_joules(hamiltonian: sp.Expr) -> None:
    factors = (factor for term in sp.Add.make_args(hamiltonian) for factor in sp.Mul.make_args(term))
    if name := next((x.name for x in factors if x.is_Symbol and x.name in _PLANCK), None):
        warnings.warn(
            f"the Hamiltonian has the factor {name}, and is not divided by it; give H/hbar, in rad/s",
            GaussymWarning,
            stacklevel=2,
        )


def _abbreviation(fields: dict[str, Any]) -> Abbreviation | None:
    """Read the file again, with symbols for its constants. That fails where a value matters, as in eye(n)."""
    names = Names()
    with warnings.catch_warnings(action="ignore"):
        try:
            return names.abbreviation(_read(fields, Scope(keep=names.keep)))
        except GaussymError:
            return None


def _read(fields: dict[str, Any], scope: Scope) -> Model:
    parameters = _declare_parameters(_table(fields, "parameters"), scope)
    form = _form(fields)
    with inside("modes"):
        modes = _declare_modes(fields.get("modes"), scope)
    definitions = {}
    for name, given in _table(fields, "definitions").items():
        with inside("definitions"):
            definitions[name] = scope.define(name, partial(_value, given, f"definitions.{name}", scope))
    title = _title(fields)
    build: Callable[..., Model]
    if form is _OPERATORS:
        hamiltonian, jumps = _hamiltonian(fields, scope), _jumps(fields, scope)
        build = partial(_from_operators, hamiltonian, jumps, scope.modes)
    else:
        build = partial(_constructor(fields, form), *_matrices(fields, form, scope), modes=modes)
    for name, get in definitions.items():
        value, key = get(), _key(name)
        # What stands after [definitions] belongs to it, and a forgotten drive or Hamiltonian would be zero.
        if key in form and key not in fields and not scope.is_used(name) and not is_scalar(value):
            raise InputError(f"definitions: {_misplaced(name)}")
    nameable = {name: sp.Symbol(name) for name in definitions} | parameters
    symbol_names = {sp.Symbol(name): SI[name].latex for name in scope.constants}
    symbol_names |= _symbol_names(_table(fields, "latex"), nameable)
    return build(name=title, parameters=parameters, symbol_names=symbol_names)


def _key(typed: str) -> str:
    return _SYNONYMS.get(typed, typed.lower() if len(typed) > 1 else typed)


def _known_fields(document: dict[str, Any]) -> dict[str, Any]:
    version = document.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"this is format {visible(repr(version))}, but this gaussym reads format {FORMAT}")
    fields = {}
    for key, value in document.items():
        known = _key(key)
        if known not in _KEYS:
            hint = "declare parameters under [parameters]" if value in SIGNS else suggestion(key, _KEYS)
            raise InputError(f"unknown key {visible(key)!r}; {hint or 'the keys are ' + ', '.join(_KEYS)}")
        if known in fields:
            raise InputError(f"{known} is given twice")
        fields[known] = value
    return fields


def _form(fields: dict[str, Any]) -> tuple[str, ...]:
    forms = [form for form in (_OPERATORS, _GENERATOR, _CHANNEL) if any(key in fields for key in form)]
    if len(forms) > 1:
        first, second = (next(key for key in form if key in fields) for form in forms[:2])
        raise InputError(f"{first} and {second} belong to different forms: {_FORMS}")
    for table in ("definitions", "latex"):
        if misplaced := [key for key in _table(fields, table) if key in _NEVER_NAMES]:
            raise InputError(f"{table}: {_misplaced(misplaced[0])}")
    if not forms:
        raise InputError(f"there is no model here: before the first [table], {_FORMS}")
    for key in ("modes",) if forms[0] is _OPERATORS else forms[0][:2]:
        if key not in fields:
            raise InputError(f"{key} is missing: before the first [table], {_FORMS}")
    if forms[0] is _OPERATORS and "ordering" in fields:
        raise InputError("ordering applies to a model given by matrices; results are always grouped")
    return forms[0]


def _misplaced(key: str) -> str:
    return f"{key} must come before the first [table], or TOML counts it as part of that table"


def _table(fields: dict[str, Any], key: str) -> dict[str, Any]:
    table = fields.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f'{key} must be a table: a line [{key}], then lines such as name = "..."')
    return table


def _title(fields: dict[str, Any]) -> str:
    for key in ("name", "description"):
        if not isinstance(fields.get(key, ""), str):
            raise InputError(f"{key} must be a text in quotes")
    return " ".join(visible(unicodedata.normalize("NFC", fields.get("name", "")), 300).split())


def _declare_parameters(table: dict[str, Any], scope: Scope) -> dict[str, sp.Symbol]:
    parameters = {}
    for name, given in table.items():
        with inside(f"parameters.{visible(name)}"):
            sign = (
                re.sub(r"[-\s_.]", "", unicodedata.normalize("NFKC", given).lower())
                if isinstance(given, str)
                else ""
            )
            if sign not in SIGNS:
                raise InputError(_wrong_sign(name, given, sign))
            if call := re.fullmatch(r"(.*?)\s*\((.*)\)", name):
                scope.declare_function(sp.Function(call[1], nargs=call[2].count(",") + 1, **{sign: True}))
            else:
                parameters[name] = sp.Symbol(name, **{sign: True})
                scope.declare_parameter(parameters[name])
    return parameters


def _wrong_sign(name: str, given: Any, sign: str) -> str:
    if name in _NEVER_NAMES or (name in _KEYS and isinstance(given, list)):
        return _misplaced(name)
    if sign == "complex":
        hint = f'declare two real ones, and put {name} = "x + I*y" in [definitions]'
    elif sign in ("negative", "nonpositive"):
        hint = f'declare a positive or nonnegative x, and put {name} = "-x" in [definitions]'
    elif isinstance(given, int | Decimal):
        hint = "a fixed value goes in [definitions]"
    else:
        hint = suggestion(sign, SIGNS)
    return f'a parameter is "real", "positive" or "nonnegative", not {visible(repr(given))}; {hint}'.rstrip(
        "; "
    )


def _declare_modes(given: Any, scope: Scope) -> list[str] | None:
    if given is None:
        return None
    names = re.split(r"[,\s]+", given.strip()) if isinstance(given, str) else given
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        raise InputError('expected a list of names, as in ["a", "b"]')
    within(len(names), MOST_MODES, "{} modes")
    for name in names:
        scope.declare_mode(name.strip())
    return scope.modes


def _symbol_names(table: dict[str, Any], parameters: dict[str, sp.Symbol]) -> dict[sp.Symbol, str]:
    names = {}
    for name, text in table.items():
        with inside(f"latex.{visible(name)}"):
            if (known := match(name, parameters)) is None:
                hint = suggestion(name, parameters)
                raise InputError(f"there is no such parameter or definition; {hint}".rstrip("; "))
            if not isinstance(text, str):
                raise InputError("expected LaTeX in 'single quotes'")
            names[parameters[known]] = checked_latex(text)
    return names


def _value(given: Any, field: str, scope: Scope) -> Value:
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


def _operator(given: Any, field: str, scope: Scope) -> sp.Expr:
    value = _entry(given, field, scope)
    if value.is_Matrix:
        raise InputError(f"{field}: wrong shape: expected one expression, got {kind(value)}")
    return value


def _hamiltonian(fields: dict[str, Any], scope: Scope) -> sp.Expr:
    given = fields.get("hamiltonian", 0)
    if not isinstance(given, list):
        return _operator(0 if given == "" else given, "hamiltonian", scope)
    total = sp.Add(*(_operator(term, f"hamiltonian[{k}]", scope) for k, term in enumerate(given, 1)))
    with inside("hamiltonian"):
        return check_size(total)


def _jumps(fields: dict[str, Any], scope: Scope) -> list[tuple[sp.Expr, sp.Expr]]:
    given, jumps = fields.get("jumps", []), []
    for k, jump in enumerate(given if isinstance(given, list) else [given], 1):
        if not isinstance(jump, dict | list):
            jumps.append((sp.S.One, _operator(jump, f"jumps[{k}]", scope)))
        elif isinstance(jump, dict) and "operator" in jump and set(jump) <= {"rate", "operator"}:
            rate, operator = (
                _operator(jump.get(x, 1), f"jumps[{k}].{x}", scope) for x in ("rate", "operator")
            )
            jumps.append((rate, operator))
        else:
            found = "a list" if isinstance(jump, list) else visible(", ".join(jump)) or "nothing"
            raise InputError(f'jumps[{k}]: expected {{rate = "...", operator = "..."}}, got {found}')
    return jumps


def _from_operators(
    hamiltonian: sp.Expr, jumps: list[tuple[sp.Expr, sp.Expr]], modes: list[str], **options: Any
) -> Generator:
    system, symbols = Modes(modes), [x.name for x in hamiltonian.free_symbols if x.is_commutative]
    with inside("hamiltonian"):
        budget.check_hamiltonian(hamiltonian, system)
    with inside("jumps"):
        budget.check_jumps(jumps, system)
    if hbar := match("hbar", symbols) or match("ħ", symbols):
        warnings.warn(
            f"{hbar} is declared, so it stays in the drift: the Hamiltonian is not divided by it. Leave it "
            "out of [parameters], and it is 1",
            GaussymWarning,
            stacklevel=2,
        )
    try:
        return Generator.from_lindblad(hamiltonian, jumps, modes, **options)
    except InputError as problem:
        if "not Hermitian" in str(problem) and (units := sorted({"I", "i"} & set(symbols))):
            raise InputError(f"{problem}. Here {units[0]} is a parameter; the imaginary unit is 1j") from None
        raise


def _constructor(fields: dict[str, Any], form: tuple[str, ...]) -> Callable[..., Model]:
    ordering, model = fields.get("ordering", "grouped"), Channel if form is _CHANNEL else Generator
    if ordering not in ("grouped", "interleaved"):
        raise InputError('ordering must be "grouped" (q1, q2, p1, p2) or "interleaved" (q1, p1, q2, p2)')
    return model if ordering == "grouped" else model.from_interleaved


def _matrices(fields: dict[str, Any], form: tuple[str, ...], scope: Scope) -> list[Value]:
    """The two or three matrices. Each may use the others by name, unless that name is declared."""
    getters = {
        key: scope.define(key, partial(_value, fields[key], key, scope), implied=True)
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
