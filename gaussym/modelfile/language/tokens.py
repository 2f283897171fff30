"""Cutting an expression into tokens, with one kind of token for all the spellings of each thing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

from gaussym.errors import GaussymError, InputError
from gaussym.modelfile.language.limits import MOST_NESTING, MOST_STEPS, within
from gaussym.modelfile.language.spelling import LONGEST_NAME, SUPERSCRIPTS, TYPED_NAME, visible, without_latex

_DAGGER_WORD = r"\\?dag(?:ger)?\b"
_CONJUGATE = r"(?:[hH]\. ?[cC]|[cC]\. ?[cC])(?:\.|\b)"
_RAISED = r"(?:\^|\*\*)\s*"
#: The name of the call that ⟨x⟩ stands for.
MEAN = "⟨"
#: The signs that have no place in an expression, but stand between or around expressions in a statement.
SIGNS = {
    "<=>": r"<==?>|[⇔⟺]|\\(?:iff|Leftrightarrow|Longleftrightarrow)",
    "=>": r"==?>|[⇒⟹]|\\(?:implies|Rightarrow|Longrightarrow)",
    "<==": r"<==|[⇐⟸]|\\(?:impliedby|Leftarrow|Longleftarrow)",
    "<=": r"<=|[≤⩽]|\\le(?:q|qslant)?",
    ">=": r">=|[≥⩾]|\\ge(?:q|qslant)?",
    "!=": r"!=|≠|\\neq?",
    "≈": r"~=|[≈≃]|\\(?:approx|simeq)",
    "=": "==?",
    "and": r"∧|\\(?:land|wedge)",
    "or": r"∨|\\(?:lor|vee)",
    "not": r"¬|\\(?:lnot|neg)",
    MEAN: r"[⟨〈]|\\langle",
    "⟩": r"[⟩〉]|\\rangle",
    "|": r"\\[lr]?vert",
    "%": r"\\%",
}
_KINDS = {
    "space": r"(?:[\s\u200b\u200e\u200f\u2060\u2061\ufeff$]|\\[,;! \n]|#[^\n]*"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad)\b)++",
    "sign": rf"(?:{'|'.join(SIGNS.values())})(?!(?<=[A-Za-z])[A-Za-z])",
    "conjugate": rf"{_CONJUGATE}|\\(?:text|mathrm)\{{{_CONJUGATE}\}}",
    "dagger_power": r"\^\{\s*(?:†|\\dag(?:ger)?)\s*[0-9]+\s*\}",
    "dagger": rf"{_RAISED}(?:†|{_DAGGER_WORD}|[({{]\s*(?:†|\+|{_DAGGER_WORD})\s*[)}}])"
    r"|[†⁺]|\^\+(?![0-9.])|\.\s*(?:dag|dagger|adjoint|H)\b(?:\s*\(\s*\))?",
    "prime": r"['’′]",
    "transpose": rf"ᵀ|{_RAISED}(?:\\top\b|⊤)|\.\s*(?:T|transpose)\b(?:\s*\(\s*\))?",
    "conj": r"\^(?:\*|\\ast\b|\{(?:\*|\\ast)\})|\.\s*conj(?:ugate)?\b(?:\s*\(\s*\))?",
    "superscript": rf"⁻?[{SUPERSCRIPTS}]+",
    "number": r"(?:[0-9]+(?:_[0-9]{3})*(?:\.(?![^\W\deEjJ])[0-9]*)?|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?"
    rf"(?:[jJ](?![^\W{SUPERSCRIPTS}]))?|[¼-¾⅐-⅞]",
    "power": r"\^|\*\*",
    "times": r"[*·⋅×∗∙•@\u2062]|\\cdot\b|\\times\b",
    "over": r"[/÷⁄∕]",
    "plus": r"[+＋]",
    "minus": r"[-−–—‐‑‒－]",
    "root": r"√",
    "fraction": r"\\[dt]?frac\b",
    "open": r"[(\[]|\\?\{",
    "close": r"[)\]]|\\?\}",
    "comma": r",",
    "name": TYPED_NAME,
    "other": r".",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
_HINTS = {
    "|": "write abs(x)",
    "=": "give only the right-hand side",
    ".": "only .dag(), .conj() and .T may follow a dot; write sqrt for np.sqrt, and * for a product",
    ";": "a matrix is a list of rows, as in [[1, 2], [3, 4]]",
    "%": "write mod(x, y)",
    "°": "angles are in radians, as in 30 pi/180",
    **dict.fromkeys("<⟨", "name the operator alone, without the brackets of an expectation value"),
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


@dataclass(frozen=True)
class Phrase:
    """Consecutive tokens of a text: a whole expression, or one argument of a call in it."""

    source: Source
    tokens: list[Token]

    @property
    def span(self) -> Token:
        """The place of the phrase in its text."""
        ends = (self.tokens[0].start, self.tokens[-1].end) if self.tokens else (0, 0)
        return Token("span", "", *ends)

    @property
    def text(self) -> str:
        """The phrase as it was typed."""
        return self.source.text[self.span.start : self.span.end]

    def __getitem__(self, part: slice) -> "Phrase":
        return Phrase(self.source, self.tokens[part])

    def depths(self, start: int = 0) -> Iterator[tuple[int, int]]:
        """The index of each token from ``start`` on, with the number of brackets that are open after it."""
        depth = 0
        for index in range(start, len(self.tokens)):
            token = self.tokens[index]
            depth += (token.kind == "open") - (token.kind == "close")
            if token.kind == "open":
                with self.source.at(token):
                    within(depth, MOST_NESTING, "{} nested brackets")
            yield index, depth

    def split(self, sign: str) -> list["Phrase"]:
        """The parts between the signs that stand outside all brackets. An empty phrase has none."""
        cuts = [k for k, depth in self.depths() if not depth and self.tokens[k].text == sign]
        return [self[i + 1 : j] for i, j in pairwise([-1, *cuts, len(self.tokens)]) if self.tokens]


def tokenize(text: str, field: str) -> Phrase:
    """The tokens of an expression, without white space and comments."""
    source, tokens = Source(text, field), []
    for found in _TOKEN.finditer(text):
        if found.lastgroup == "space" and "\f" in found[0]:
            raise unexpected(Token("other", "\f", found.start(), found.start() + 1), source)
        tokens += _meant(Token(str(found.lastgroup), found[0], *found.span()), source)
        within(len(tokens), MOST_STEPS, "{} tokens in an expression")
    return Phrase(source, _with_quotients(tokens, source))


def unexpected(token: Token, source: Source) -> InputError:
    """The error for a character that has no meaning in an expression."""
    hint = f"; {_HINTS[token.text]}" if token.text in _HINTS else ""
    return source.error(f"unexpected character {token.text!r}{hint}", token)


def count_tokens(text: str, most: int) -> int:
    """The number of tokens, counted quickly and no further than ``most``."""
    return sum(islice((1 for found in _TOKEN.finditer(text) if found.lastgroup != "space"), most))


def _meant(token: Token, source: Source) -> list[Token]:
    match token.kind:
        case "space":
            return []
        case "name":
            if len(token.text) > 2 * LONGEST_NAME:
                raise source.error(f"a name has at most {LONGEST_NAME} characters", token)
            return [token._replace(text=without_latex(token.text))]
        case "sign":
            text = next(sign for sign, spellings in SIGNS.items() if re.fullmatch(spellings, token.text))
            return [token._replace(kind="other", text=text)]
        case "open" | "close":
            return [token._replace(text=token.text[-1])]
        case "dagger_power":
            power = re.sub("[^0-9]", "", token.text)
            return [token._replace(kind="dagger"), token._replace(kind="superscript", text=power)]
    return [token]


def _with_quotients(tokens: list[Token], source: Source) -> list[Token]:
    r"""Write \frac{x}{y} as ({x}/{y})."""
    written: list[Token] = []
    opened: list[Token | None] = []  # for each open bracket, the token that follows when it closes
    follower = None
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        if token.kind == "fraction":
            follower = token._replace(kind="over", text="/")
            written.append(token._replace(kind="open", text="("))
        else:
            written.append(token)
        if token.kind == "open":
            opened.append(follower)
            follower = None
        elif token.kind == "close" and opened and (mark := opened.pop()):
            written.append(mark._replace(start=token.start, end=token.end))
            follower = mark._replace(kind="close", text=")") if mark.kind == "over" else None
        if follower and (after is None or after.text != "{"):
            raise source.error(r"a fraction needs two pairs of braces, as in \frac{1}{2}", follower)
    return written
