"""From tokens to a syntax tree, through Python's own parser.

No model text reaches the parser. Each token is written as a placeholder that carries its index,
so any name may be declared, and errors point into the text as it was typed:

    a name or a number         t3           a bracket or a call       t3(x, y)
    a dagger, a superscript    x.t3         a product without sign    x @ y
    a sum, kept flat           x or +y or -z

An observable is a `Call`, which is a leaf of the tree. Its arguments need not be expressions, since they
may name ports or list modes, so each is parsed when the observable asks for its value.
"""

import ast
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from gaussym.modelfile.language.limits import MOST_FACTORS, MOST_NESTING, within
from gaussym.modelfile.language.tokens import MEAN, Phrase, Source, Token, unexpected

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_OPERANDS = ("name", "number", "conjugate", "open", "root", "call")
_POSTFIX = ("dagger", "prime", "transpose", "conj", "superscript")
_BINARY = {"times": "*", "over": "/", "power": "**", "plus": " or +", "minus": " or -", "comma": ","}
_DECLARE = "or declare it in [parameters]"


class Call(NamedTuple):
    """A name with the arguments in the round brackets after it, if it has any."""

    name: str
    arguments: list[Phrase]
    whole: Phrase


def with_calls(phrase: Phrase, is_call: Callable[[str, bool], bool]) -> tuple[list[Token], dict[Token, Call]]:
    """The tokens with one for each call. ``is_call`` is given a name, and whether a bracket follows it."""
    tokens, calls, start = [], {}, 0
    while start < len(phrase.tokens):
        token, last = phrase.tokens[start], start
        bracket = [x.text for x in phrase.tokens[start + 1 : start + 2]] == ["("] or token.text == MEAN
        if token.kind == "name" and is_call(token.text, bracket):
            if bracket:
                last = next((k for k, depth in phrase.depths(start + 1) if not depth), start)
                if phrase.tokens[last].text != ")":
                    raise phrase.source.error(f"{token.text} lacks a closing bracket", token)
            token = token._replace(kind="call", end=phrase.tokens[last].end)
            calls[token] = Call(token.text, phrase[start + 2 : last].split(","), phrase[start : last + 1])
        tokens.append(token)
        start = last + 1
    return tokens, calls


def as_call(phrase: Phrase, *names: str) -> Call | None:
    """The call of one of these names, if that is all that the phrase consists of."""
    tokens, calls = with_calls(phrase, lambda name, _: name in names)
    return calls.get(tokens[0]) if len(tokens) == 1 else None


@dataclass(frozen=True)
class Tree:
    """A parsed expression."""

    root: ast.expr
    source: Source
    tokens: list[Token]
    offsets: list[int]

    def token(self, placeholder: str) -> Token:
        """The token behind a placeholder."""
        return self.tokens[int(placeholder[1:])]

    def span(self, node: ast.expr) -> Token:
        """The place of a node in the text."""
        ends = node.col_offset, (node.end_col_offset or 1) - 1
        first, last = (self.tokens[bisect_right(self.offsets, end) - 1] for end in ends)
        return Token("span", "", first.start, last.end)


@dataclass
class _Writer:
    source: Source
    tokens: list[Token]
    is_function: Callable[[str], bool]
    pieces: list[str] = field(default_factory=list)
    brackets: list[tuple[Token, str, int]] = field(default_factory=list)
    after_operand: bool = False
    factors: int = 0

    def write(self) -> None:
        while len(self.pieces) < len(self.tokens):
            token = self.tokens[len(self.pieces)]
            if token.kind in _OPERANDS:
                self._operand(token)
            else:
                self.pieces.append(self._operator(token))
            with self.source.at(token):
                within(len(self.brackets), MOST_NESTING, "{} nested brackets")
                within(self.factors, MOST_FACTORS, "{} factors in a product")
        if not self.after_operand:
            raise self.source.error("the expression ends too early", self.tokens[-1])
        if self.brackets:
            raise self.source.error("this bracket is never closed", self.brackets[-1][0])

    def _kinds(self, count: int) -> list[str]:
        """The kinds of the tokens after the present one."""
        return [token.kind for token in self.tokens[len(self.pieces) + 1 : len(self.pieces) + 1 + count]]

    def _operand(self, token: Token) -> None:
        index = len(self.pieces)
        if self.after_operand and token.kind == "number":
            before = self.tokens[index - 1]
            if before.kind == "number" or before.end == token.start:
                raise self.source.error("an operator such as * or ^ is missing before this number", token)
        piece = "@" * self.after_operand + f"t{index}"
        self.factors += self.after_operand
        if token.kind == "open":
            self._open([piece + "("], "")
        elif token.kind == "root" or (token.kind == "name" and self.is_function(token.text)):
            self._call(token, piece)
        else:
            self.pieces.append(piece)
            self.after_operand = True

    def _call(self, token: Token, piece: str) -> None:
        index, kinds = len(self.pieces), self._kinds(5)
        if kinds[:1] == ["open"]:
            self._open([piece, "("], "")
        elif kinds[:2] == ["superscript", "open"] and "⁻" not in self.tokens[index + 1].text:
            self._open([piece, "", "("], f".t{index + 1}")
        elif kinds[:3] == ["power", "number", "open"] and self.tokens[index + 2].text.isdecimal():
            self._open([piece, "", "", "("], f".t{index + 2}")
        elif kinds == ["power", "open", "number", "close", "open"] and self._braced_digits(index + 2):
            self._open([piece, "", "", "", "", "("], f".t{index + 3}")
        elif token.kind == "root" and kinds[:1] in (["name"], ["number"], ["call"]):
            if kinds[:2] == ["number", "name"] and self.tokens[index + 1].end == self.tokens[index + 2].start:
                raise self.source.error("it is ambiguous how far this root reaches; use brackets", token)
            self.pieces += [piece + "(", f"t{index + 1})"]
            self.after_operand = True
        else:
            message = f"{token.text} is a function and needs brackets, as in {token.text}(x)"
            raised = kinds[:1] in (["power"], ["superscript"])
            hint = "put the power after them; the inverse of sin is asin" if raised else _DECLARE
            raise self.source.error(f"{message}; {hint}", token)

    def _braced_digits(self, index: int) -> bool:
        opening, digits, closing = (token.text for token in self.tokens[index : index + 3])
        return digits.isdecimal() and _CLOSING[opening] == closing

    def _open(self, pieces: list[str], suffix: str) -> None:
        self.pieces += pieces
        self.brackets.append((self.tokens[len(self.pieces) - 1], suffix, self.factors))
        self.after_operand, self.factors = False, 0

    def _operator(self, token: Token) -> str:
        self.factors += 1
        if not self.after_operand and token.kind in ("plus", "minus"):
            return _BINARY[token.kind][-1]
        trailing_comma = token.text == "]" and self.pieces[-1:] == [","]
        if not self.after_operand and not trailing_comma:
            raise self.source.error(f"a name or a number is missing before {token.text!r}", token)
        if token.kind in _POSTFIX:
            return f".t{len(self.pieces)}"
        if token.kind == "close":
            if not self.brackets or _CLOSING[self.brackets[-1][0].text] != token.text:
                raise self.source.error("this bracket has no matching opening bracket", token)
            _, suffix, self.factors = self.brackets.pop()
            self.after_operand = True
            return ")" + suffix
        if token.kind == "comma" and not self.brackets:
            raise self.source.error(
                "unexpected comma; write decimals with a point, and one expression in each text", token
            )
        if token.kind in ("plus", "minus", "comma"):
            self.factors = 0
        self.after_operand = False
        return _BINARY[token.kind]


def parse(source: Source, tokens: list[Token], is_function: Callable[[str], bool]) -> Tree:
    """The tree of an expression. Only a function's name takes the bracket after it as its arguments."""
    if not tokens:
        raise source.error("the expression is empty; write 0 for nothing", Token("", "", 0, 0))
    if stray := next((token for token in tokens if token.kind == "other"), None):
        raise unexpected(stray, source)
    writer = _Writer(source, tokens, is_function)
    writer.write()
    offsets = [0]
    for piece in writer.pieces[:-1]:
        offsets.append(offsets[-1] + len(piece))
    return Tree(ast.parse("".join(writer.pieces), mode="eval").body, source, tokens, offsets)
