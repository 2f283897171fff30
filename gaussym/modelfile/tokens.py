"""Cutting an expression into tokens, with one kind of token for all the spellings of each thing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from gaussym.errors import GaussymError, InputError
from gaussym.modelfile.spelling import NAME, SUPERSCRIPTS, visible

_DAGGER_WORD = r"\\?dag(?:ger)?\b"
_RAISED = r"(?:\^|\*\*)\s*"
_KINDS = {
    "space": r"(?:[\s\u200b\u2060\ufeff]|\\[,;! \n]|\\left\b|\\right\b|#[^\n]*)+",
    "conjugate": r"(?:[hH]\. ?[cC]|[cC]\. ?[cC])(?:\.|\b)",
    "dagger": rf"{_RAISED}(?:†|{_DAGGER_WORD}|[({{]\s*(?:†|\+|{_DAGGER_WORD})\s*[)}}])"
    rf"|†|⁺(?![{SUPERSCRIPTS}])"
    r"|\.\s*(?:dag|dagger|adjoint|H)\b(?:\s*\(\s*\))?",
    "prime": r"['’′]",
    "transpose": rf"ᵀ|{_RAISED}(?:\\top\b|⊤)|\.\s*(?:T|transpose)\b(?:\s*\(\s*\))?",
    "conj": r"\.\s*conj(?:ugate)?\b(?:\s*\(\s*\))?",
    "superscript": rf"[⁺⁻]?[{SUPERSCRIPTS}]+",
    "number": r"(?:[0-9]+(?:_[0-9]{3})*(?:\.(?![^\W\deEjJ])[0-9]*)?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?"
    rf"(?:[jJ](?![^\W{SUPERSCRIPTS}]))?|[¼-¾⅐-⅞]",
    "power": r"\^|\*\*",
    "times": r"[*·⋅×∗∙•@]|\\cdot\b|\\times\b",
    "over": r"[/÷⁄∕]",
    "plus": r"[+＋]",
    "minus": r"[-−–—‐‑‒－]",
    "root": r"√",
    "open": r"[(\[{]",
    "close": r"[)\]}]",
    "comma": r",",
    "name": rf"\\?{NAME}",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
_HINTS = {
    "|": "write abs(x)",
    "=": "give only the right-hand side",
    ".": "only .dag(), .conj() and .T may follow a dot",
    "?": "the file may have been saved in a code page that lacks a symbol; save it as UTF-8",
    "\ufffd": "the file was damaged by a change of encoding; type the symbol again and save as UTF-8",
} | dict.fromkeys("\b\f", "TOML read a backslash as an escape; put the text in 'single quotes'")


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


@dataclass(frozen=True)
class Source:
    """The text of an expression, and the field that it comes from."""

    text: str
    field: str

    def located(self, message: str, start: int, end: int) -> str:
        """A message with the field, the place, and a line of the text with the place marked."""
        first = self.text.rfind("\n", 0, start) + 1
        line = self.text[first:].partition("\n")[0]
        column = start - first
        row = f"line {self.text.count(chr(10), 0, start) + 1}, " if "\n" in self.text.strip() else ""
        skipped = max(0, column - 40)
        shown = "..." * bool(skipped) + visible(line[skipped:])
        indent = column - skipped + 3 * bool(skipped)
        marks = "^" * max(1, min(end - start, len(shown) - indent))
        return f"{self.field}, {row}column {column + 1}: {message}\n    {shown}\n    {' ' * indent}{marks}"

    def error(self, message: str, token: Token) -> InputError:
        """The error for one token."""
        return InputError(self.located(message, token.start, token.end))

    @contextmanager
    def at(self, token: Token) -> Iterator[None]:
        """Give this place to the errors raised inside."""
        try:
            yield
        except GaussymError as problem:
            raise type(problem)(self.located(str(problem), token.start, token.end)) from None


def tokenize(source: Source) -> list[Token]:
    """The tokens of an expression, without white space and comments."""
    tokens, place = [], 0
    while place < len(source.text):
        found = _TOKEN.match(source.text, place)
        if found is None or (found.lastgroup == "space" and "\f" in found[0]):
            character = source.text[place] if found is None else "\f"
            hint = f"; {_HINTS[character]}" if character in _HINTS else ""
            raise source.error(f"unexpected character {character!r}{hint}", Token("", "", place, place + 1))
        if found.lastgroup != "space":
            text = found[0].lstrip("\\") if found.lastgroup == "name" else found[0]
            tokens.append(Token(str(found.lastgroup), text, place, found.end()))
        place = found.end()
    return tokens
