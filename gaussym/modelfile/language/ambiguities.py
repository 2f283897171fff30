"""Rows of tokens that the grammar reads in one way, and that their author may have meant in another.

The cases that depend on a value, such as x/y z, are found when the expression is evaluated.
"""

import re
import warnings
from collections.abc import Iterator

from gaussym.errors import GaussymWarning
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.tokens import Source, Token

_LETTERS = {"power": "^", "over": "/", "plus": "+", "minus": "-", "comma": ",", "number": "0"}
_LETTERS |= {"dagger": "†", "prime": "†"}
_REFUSED = {
    r"\^ *-? *1 */ *[01]": "x^1/2 would be x/2; for a root write x^(1/2) or sqrt(x)",
    r"[xa][(\[] *-? *[01] *[)\]]|[xa]\[ *[01] *, *[01] *\]": (
        "there are no indices on this name, and a bracket after a name is a factor; write a name such as "
        "g_1, declare g[1..N], or put a * before the bracket"
    ),
    r"R *\[": "a root of higher order is a power, as in x^(1/3)",
    r"a *\^ *\+": "it is ambiguous whether ^+ is a dagger here; write dag(a)^2 or a^2",
}
_PLUS_FOR_DAGGER = r"a\+ +a(?! *†)"


def check_ambiguities(source: Source, tokens: list[Token], scope: Scope) -> None:
    """Refuse what is probably misread, and warn of what may be."""
    letters, places = [], []
    for before, token in zip([None, *tokens], tokens, strict=False):
        piece = " " * bool(before and before.end < token.start) + _letter(token, source, scope)
        letters.append(piece)
        places += [token] * len(piece)
    shape = "".join(letters)

    def located(pattern: str) -> Iterator[Token]:
        for found in re.finditer(pattern, shape):
            yield Token("span", "", places[found.start()].start, places[found.end() - 1].end)

    for pattern, message in _REFUSED.items():
        for span in located(pattern):
            raise source.error(message, span)
    for span in located(_PLUS_FOR_DAGGER):
        message = "this + is read as a sum; for a creation operator write dag(a)"
        warnings.warn(source.located(message, span.start, span.end), GaussymWarning, stacklevel=2)


def _letter(token: Token, source: Source, scope: Scope) -> str:
    """One letter for a token: x a value, a a mode, f a function, R LaTeX's root, 0 a number other than 1."""
    if token.kind == "name":
        if scope.is_function(token.text):
            return "R" if source.text[token.start : token.end] == r"\sqrt" else "f"
        return "a" if scope.is_mode(token.text) else "x"
    if token.kind in ("open", "close") or token.text == "1":
        return token.text
    return _LETTERS.get(token.kind, "?")
