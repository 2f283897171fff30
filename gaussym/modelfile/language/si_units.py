"""Units after a number, as in 50 mK. Each is an exact factor that scales to the SI; Hz brings no 2 pi."""

import re
from collections.abc import Sequence

import sympy as sp

from gaussym.errors import InputError
from gaussym.modelfile.language.constants import SI
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.tokens import Source, Token, tokenize

_POWERS = {"f": -15, "p": -12, "n": -9, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_POWERS |= dict.fromkeys("uµμ", -6)
# Only the prefixes that are in use, since Tm or Gs is more likely a misspelt parameter.
_LARGER = {"Hz": "kMGT", "rad": "kMGT", "W": "kMG", "m": "ck", "g": "k", "s": "", "K": ""}
_UNITS = {
    prefix + unit: sp.Integer(10) ** (_POWERS[prefix] - 3 * (unit == "g"))
    for unit, larger in _LARGER.items()
    for prefix in ("", *"fpnuµμm", *larger)
}
# A text has one letter for each token: 0 is a number, ² a superscript and U the name of a unit.
_LETTERS = {"number": "0", "superscript": "²", "power": "^", "times": "*", "over": "/", "root": "√"}
_LETTERS |= {"plus": "-", "minus": "-", "open": "(", "close": ")"}
_NUMBER = r"(?:0|\([-0/*^²]+\))"
_RAISED = rf"(?:\^-?{_NUMBER}|²)?"
_QUANTITY = re.compile(rf"(?<![\^√])(?<!\^-){_NUMBER}{_RAISED}U{_RAISED}(?:[*/]?U{_RAISED})*")


def units_in(source: Source, tokens: list[Token], scope: Scope, *, is_value: bool) -> dict[Token, sp.Expr]:
    """The factor of each undeclared name that is a unit. Unless the text ``is_value``, only hertz are."""
    names = [x for x in tokens if x.kind == "name"]
    found = {x: _UNITS[x.text] for x in names if x.text in _UNITS and not _is_known(x.text, scope)}
    if not found:
        return {}
    shape = "".join("U" if x in found else _LETTERS.get(x.kind, "x") for x in tokens)
    placed = {x for quantity in _QUANTITY.finditer(shape) for x in tokens[slice(*quantity.span())]}
    is_formula = any(_is_own(x.text, scope) for x in names)
    for token in list(found):
        name = token.text
        is_doubtful = len(name) == 1 or all(_is_known(letter, scope) for letter in name)
        if token not in placed and len(name) <= 2 and name != "Hz":
            del found[token]  # an undeclared name like any other
            continue
        if token not in placed:
            advice = "a unit stands directly after a number, as in 2 pi 10 MHz"
        elif name == "g":
            advice = "for grams write 1e-3 kg"
        elif not name.endswith("Hz") and (not is_value or (is_formula and is_doubtful)):
            advice = f'for the unit, give the number a definition of its own, as in x = "2 {name}"'
        else:
            continue
        raise source.error(f"undeclared name {name!r}; declare it in [parameters]; {advice}", token)
    return found


def _is_known(name: str, scope: Scope) -> bool:
    return scope.find(name) is not None or scope.is_function(name)


def _is_own(name: str, scope: Scope) -> bool:
    """Whether a name, however it is spelled, belongs to the model and is no constant of nature."""
    return scope.find(name) is not None and name not in ("pi", "π", *SI)


def check_unit_on_each(entries: Sequence[object], field: str, scope: Scope) -> None:
    """Refuse a range or a list such as 1, 2, 5 MHz, whose unit may be meant for all of its entries."""
    phrases = [tokenize(x, field) for x in entries if isinstance(x, str)]
    bare = [x for x in phrases if not units_in(x.source, x.tokens, scope, is_value=True)]
    for phrase in bare if len(bare) < len(phrases) else ():
        if phrase.text.strip("-+0.") and not any(_is_own(x.text, scope) for x in phrase.tokens):
            raise InputError(f"{field}: {phrase.text} has no unit, but another entry has; give each its own")
