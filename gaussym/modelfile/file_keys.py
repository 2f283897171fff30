"""The keys that a model file may have, and which of them belong together."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gaussym.errors import GaussymError, InputError
from gaussym.modelfile.language.spelling import match, suggestion, visible

Fields = dict[str, Any]

FORMAT = 1
SIGNS = ("real", "positive", "nonnegative")

OPERATORS, GENERATOR, CHANNEL = (
    ("hamiltonian", "jumps", "ports", "linearize", "effective_hamiltonian"),
    ("A", "D", "u"),
    ("X", "Y", "delta"),
)
EQUATIONS = ("equations", "inputs", "variables")
_COMMON = ("format", "name", "description", "modes", "ordering", "parameters", "definitions", "latex")
TIMING = ("time", "initial", "period")
KEYS = (
    *OPERATORS,
    *EQUATIONS,
    *GENERATOR,
    *CHANNEL,
    *_COMMON,
    *TIMING,
    "claims",
    "stabilized",
    "baths",
    "outputs",
    "sizes",
    "periodic",
)
NEVER_NAMES = ("hamiltonian", "jumps", "modes", "ordering")
_SYNONYMS = {
    "stabilised": "stabilized",
    "linearise": "linearize",
    "H": "hamiltonian",
    "c_ops": "jumps",
    "δ": "delta",
}
_ENTRIES = {
    "parameters": 'kappa = "positive"',
    "definitions": 'n = "2 g"',
    "latex": "nth = 'n_T'",
    "ports": 'line = {operator = "a", rate = "kappa"}',
    "claims": '"Eq. 1" = "occupation(a) = n"',
    "equations": 'a = "-kappa a + sqrt(2 kappa) a_in"',
    "baths": 'env = {operator = "q_b", density = "gamma omega", temperature = "T"}',
    "outputs": 'c = {port = "line", filter = "exp(-tau/T)"}',
    "inputs": "a_in = {}",
    "sizes": "N = 10",
    "initial": "a = {amplitude = 1}",
}
_FORMS = "a model gives modes, hamiltonian and jumps; or A and D; or X and Y; or modes and [equations]"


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
    """The one form in which the model is given: `OPERATORS`, `EQUATIONS`, `GENERATOR` or `CHANNEL`."""
    if "equations" in fields:  # these may be linearised too
        fields = {key: x for key, x in fields.items() if key != "linearize"}
    forms = [
        form for form in (OPERATORS, EQUATIONS, GENERATOR, CHANNEL) if any(key in fields for key in form)
    ]
    if "variables" in fields and "equations" not in fields:
        raise InputError(
            "variables are classical, and need [equations]; declare constants under [parameters]"
        )
    if len(forms) > 1:
        first, second = (next(key for key in form if key in fields) for form in forms[:2])
        raise InputError(f"{first} and {second} belong to different forms: {_FORMS}")
    if not forms:
        raise InputError(f"there is no model here: before the first [table], {_FORMS}")
    for key in ("modes",) if forms[0] in (OPERATORS, EQUATIONS) else forms[0][:2]:
        if key not in fields:
            raise InputError(f"{key} is missing: before the first [table], {_FORMS}")
    if forms[0] in (OPERATORS, EQUATIONS) and "ordering" in fields:
        raise InputError("ordering applies to a model given by matrices; results are always grouped")
    if forms[0] in (GENERATOR, CHANNEL) and "baths" in fields:
        raise InputError("a bath couples to an operator, so it needs a hamiltonian or [equations]")
    if forms[0] in (GENERATOR, CHANNEL) and "outputs" in fields:
        raise InputError("outputs leave through a port, so they need [ports] or [inputs], and not matrices")
    if forms[0] is CHANNEL and (timed := [key for key in TIMING if key in fields]):
        raise InputError(f"{timed[0]} belongs to a generator; a channel has steps, and no time")
    return forms[0]


def misplaced(key: str, table: str) -> str:
    return f"{key} must come before the first [table]; where it stands, TOML counts it as part of [{table}]"


def check_places(fields: Fields) -> None:
    """Refuse a key of the file that was typed below a table's heading, and cannot be an entry there."""
    tables = {key: x for key, x in fields.items() if isinstance(x, dict)}
    tables |= {f"{key}.{name}": x for key, table in tables.items() for name, x in table.items()}
    if isinstance(fields.get("jumps"), list) and fields["jumps"]:
        tables["[jumps]"] = fields["jumps"][-1]
    for place, table in tables.items():
        for name, value in table.items() if isinstance(table, dict) else ():
            if standard_key(name) in KEYS and _is_misplaced(name, value, place, fields):
                raise InputError(misplaced(name, visible(place)))


def _is_misplaced(name: str, value: Any, table: str, fields: Fields) -> bool:
    """Whether an entry with the name of a key makes no sense in this table, and would as the key."""
    text = value if isinstance(value, str) else ""
    if table == "claims":
        stated = re.search(r"[=<>≈≃≤≥≠]|\\(?:[lgn]e|approx|simeq)|stable|exceptional|positive", text)
        return not (stated or (isinstance(value, dict) and "claim" in value))
    if table == "sizes":
        return not isinstance(value, int) or isinstance(value, bool)
    if table == "equations":
        return name not in re.findall(r"\w+", str([fields.get("modes", ""), fields.get("variables", "")]))
    if table == "definitions":
        timed = {key for key in TIMING if key in fields}
        lacking = "period" if timed == {"time"} else "time" if timed and "time" not in timed else None
        return name in (*NEVER_NAMES, lacking) or isinstance(value, bool)
    if standard_key(name) in (*GENERATOR, *CHANNEL) and not (isinstance(value, list) or "(" in text):
        return False  # more likely a parameter, such as Delta, with a fault of its own
    if table == "parameters":
        return not suggestion(re.sub(r"[-\s_.]", "", text), (*SIGNS, "complex", "negative"))
    if table == "latex":
        declared = [*table_of(fields, "parameters"), *table_of(fields, "definitions")]
        return name in NEVER_NAMES or not match(name, declared)
    if table in ("ports", "inputs", "initial", "baths", "outputs"):
        return not isinstance(value, dict) and (table != "initial" or text.lower() != "vacuum")
    return name != "name"  # in a port or a jump, that is meant as its own


def check_keys(table: dict[str, Any], keys: tuple[str, ...], field: str) -> None:
    """Refuse a key that an inner table, such as that of a port, does not have."""
    for key in table:
        if key not in keys:
            near = suggestion(key, keys, least=0.7) or f"the keys are {', '.join(keys)}"
            raise InputError(f"{field}: unknown key {visible(key)!r}; {near}")


def table_of(fields: Fields, key: str) -> dict[str, Any]:
    table = fields.get(key, {})
    if not isinstance(table, dict):
        listed = isinstance(table, list) and table and isinstance(table[0], dict)
        found = f", not a list of tables as after [[{key}]]" if listed else ""
        entry = _ENTRIES[key]
        raise InputError(f"{key} must be a table{found}: write a line [{key}], then lines such as {entry}")
    return table


def title_of(fields: Fields) -> str:
    for key in ("name", "description"):
        if not isinstance(fields.get(key, ""), str):
            raise InputError(f"{key} must be a text in quotes")
    return " ".join(visible(unicodedata.normalize("NFC", fields.get("name", "")), 300).split())
