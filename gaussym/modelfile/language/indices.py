r"""Indices and sums among the tokens of an expression.

An index gets its value by taking the place of its name among the tokens, so a definition never sees it.
LaTeX's a_{j+1} and \sum_{j=1}^{N} x are first respelled as a[j+1] and sum(x, j, 1, N).
"""

import re
from collections.abc import Mapping

import sympy as sp

from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.tokens import Phrase, Token, tokenize

_SUM = r"write it like sum(x, j, 1, N) or \sum_{j=1}^{N} x"
_KINDS = {"(": "open", "[": "open", ")": "close", "]": "close", ",": "comma"}


class Index(str):
    """The name of an index in a token, which carries its ``value``."""

    value: sp.Expr


def bound(phrase: Phrase, values: Mapping[str, sp.Expr], scope: Scope) -> Phrase:
    """The phrase in which these indices have their values."""
    tokens = []
    for token in respelled(phrase, scope).tokens:
        if token.kind == "number" and token.text[-1] in values and token.text != "1j":
            digits, name = token.text[:-1], token.text[-1]
            message = f"{token.text} is ambiguous beside an index; write {digits}*{name} or {digits}*I"
            raise phrase.source.error(message, token)
        if token.kind == "name" and token.text in values:
            index = Index(token.text)
            index.value = values[token.text]
            token = token._replace(kind="call", text=index)
        tokens.append(token)
    return Phrase(phrase.source, tokens)


def is_sum(name: str, scope: Scope) -> bool:
    """Whether a name before a bracket calls a sum over an index, since the file has no other use for it."""
    return name in ("sum", "Sum") and not (scope.find(name) or name in scope.functions)


def index_values(phrase: Phrase) -> str:
    """The values of the indices in a phrase, for a message."""
    values = {x.text: x.text.value for x in phrase.tokens if isinstance(x.text, Index)}
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def closing(phrase: Phrase, start: int) -> int:
    """The place of the bracket that closes the one at ``start``."""
    last = next((k for k, depth in phrase.depths(start) if not depth), start)
    if phrase.tokens[start].text + phrase.tokens[last].text not in ("()", "[]", "{}"):
        raise phrase.source.error("this bracket is never closed", phrase.tokens[start])
    return last


def respelled(phrase: Phrase, scope: Scope) -> Phrase:
    """The phrase with every subscript in square brackets, and every sum as a call."""
    tokens = [*phrase.tokens]
    for k in reversed(range(len(tokens))):
        stem, low, _ = tokens[k].text.partition("_")
        if tokens[k].kind != "name" or not (scope.families or stem == "sum"):
            continue
        if stem == "sum" and low and not scope.find(tokens[k].text):
            tokens[k:] = _sum(Phrase(phrase.source, tokens[k:]))
        else:
            tokens[k:] = _subscripted(Phrase(phrase.source, tokens[k:]), scope)
    return Phrase(phrase.source, tokens)


def _marks(text: str, place: Token) -> list[Token]:
    return [place._replace(kind=_KINDS[x], text=x) for x in text]


def _subscript(phrase: Phrase) -> tuple[Phrase, list[Token]]:
    """What follows the last underscore of the first token, and the tokens after that."""
    first, *rest = phrase.tokens
    if typed := first.text.rpartition("_")[2]:
        inner = [first._replace(kind=x.kind, text=x.text) for x in tokenize(typed, "").tokens]
        return Phrase(phrase.source, inner), rest
    if not rest or rest[0].text != "{":
        raise phrase.source.error("a subscript is missing, as in a_j or a_{j+1}", first)
    last = closing(phrase, 1)
    return phrase[2:last], phrase.tokens[last + 1 :]


def _subscripted(phrase: Phrase, scope: Scope) -> list[Token]:
    r"""The tokens with a_j, a^\dagger_j or a[2j] at their start respelled."""
    first, after = phrase.tokens[0], [*phrase.tokens[1:3], *[Token("", "", 0, 0)] * 2]
    stem, dagger = first.text, []
    if "_" not in stem and after[0].text != "[" and after[0].kind not in ("dagger", "power"):
        return phrase.tokens
    if not scope.family(stem):
        if not scope.family(stem := stem.rpartition("_")[0]) or scope.find(first.text):
            return phrase.tokens
        inner, rest = _subscript(phrase)
    elif after[0].text == "[":
        inner, rest = phrase[2 : (last := closing(phrase, 1))], phrase.tokens[last + 1 :]
    elif re.match(r"dagger _|power dag(ger)?_", f"{after[0].kind} {after[1].text}"):
        (inner, rest), dagger = _subscript(phrase[2:]), [after[0]._replace(kind="dagger", text="†")]
    else:
        return phrase.tokens
    end, indices = phrase.tokens[-len(rest) - 1], []
    for x in inner.tokens:  # no index is imaginary
        product = x.kind == "number" and x.text[-1] == "j"
        indices += [x._replace(text=x.text[:-1]), x._replace(kind="name", text="j")] if product else [x]
    return [first._replace(text=stem), *_marks("[", first), *indices, *_marks("]", end), *dagger, *rest]


def _sum(phrase: Phrase) -> list[Token]:
    """The tokens with LaTeX's sum at their start respelled. It reaches to the end of its term."""
    first, (lower, rest) = phrase.tokens[0], _subscript(phrase)
    limits, tail = lower.split("="), Phrase(phrase.source, rest)
    if len(limits) == 2 and len(rest) > 2 and rest[0].kind == "power":
        last = closing(tail, 1) if rest[1].kind == "open" else 1
        limits, tail = [*limits, tail[1 : last + 1]], tail[last + 1 :]
    elif len(limits) != 1 or len(lower.tokens) != 1:
        raise phrase.source.error(_SUM, first)
    end = len(tail.tokens)
    for k, depth in tail.depths():
        kind, signed = tail.tokens[k].kind, not k or tail.tokens[k - 1].kind in ("times", "over", "power")
        if depth < 0 or (
            not depth and (kind in ("comma", "other") or (kind in ("plus", "minus") and not signed))
        ):
            end = k
            break
    if not end:
        raise phrase.source.error(_SUM, first)
    arguments = [x for limit in limits for x in (*_marks(",", first), *limit.tokens)]
    inside = [*_marks("(", first), *tail.tokens[:end], *arguments, *_marks(")", tail.tokens[end - 1])]
    return [first._replace(text="sum"), *inside, *tail.tokens[end:]]
