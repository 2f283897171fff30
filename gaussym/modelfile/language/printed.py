"""Statements as a manuscript prints them: their notation is rewritten in the tokens of expressions."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.tokens import MEAN, Phrase, Source, Token, tokenize

RELATIONS = ("=", "≈", "!=", "<", "<=", ">", ">=")
ARROWS = ("<=>", "=>", "<==")
_JOINTS = (*RELATIONS, *ARROWS, "and", "or", "not")
_LAYOUT = re.compile(
    r"\\(?:label|tag)\{[^{}]*\}|\\(?:begin|end)\{(?:equation|align|aligned|split|eqnarray|multline)\*?\}"
    r"|\\(?:nonumber|notag|displaystyle)\b|\\\\(?=\s*(?:&|\\end|$))|(?<!\\)\\[\[\]():]|&"
)
_UPRIGHT = re.compile(r"(?<!_)(?<!_\{)\\(?:mathrm|text|operatorname)\{\s*([A-Za-z_]+)\s*\}")
_STARTS = ("name", "number", "open", "root")
_ENDS = ("name", "number", "close", "dagger", "prime", "conj", "superscript", "transpose")
_LOGARITHMS = {"log_2": "log2", "log_10": "log10"}


def printed(text: str, field: str, scope: Scope, latex: Mapping[str, str]) -> Phrase:
    """The tokens of a statement. ``latex`` has the LaTeX of those names that were given their own."""
    phrase = _with_own_names(_bare(text, field), scope, latex)
    tokens = phrase.tokens
    while tokens and tokens[-1].text in (",", ".", ";"):
        tokens = tokens[:-1]
    phrase = Phrase(phrase.source, [*_with_brackets(phrase.source, tokens, scope)])
    _check_ambiguities(phrase)
    return Phrase(phrase.source, [*_with_arguments(phrase, scope)])


def _bare(text: str, field: str) -> Phrase:
    """The tokens without layout and upright fonts. Spaces take their place, so that the columns stay."""
    plain = _LAYOUT.sub(lambda found: " " * len(found[0]), text)
    plain = _UPRIGHT.sub(lambda found: f"{found[1]} ".rjust(len(found[0])), plain)
    return Phrase(Source(text, field), tokenize(plain, field).tokens)


def _with_own_names(phrase: Phrase, scope: Scope, latex: Mapping[str, str]) -> Phrase:
    """Put each name for its LaTeX, the longest first, unless that could be read otherwise."""
    rows = {name: _bare(text, f"latex.{name}").tokens for name, text in latex.items()}
    words = {name: [x.text for x in row] for name, row in rows.items() if row}
    typed, tokens, k = [x.text for x in phrase.tokens], [], 0
    while k < len(typed):
        token = phrase.tokens[k]
        fitting = [name for name, row in words.items() if typed[k : k + len(row)] == row]
        if name := max(fitting, key=lambda x: len(words[x]), default=None):
            row = rows[name]
            token = Token("name", name, token.start, phrase.tokens[k + len(row) - 1].end)
            others = [x.text for x in row if x.kind == "name"]
            readable = all(scope.find(x) or x == "e" for x in others) and row[-1].kind != "prime"
            same = len(row) == 1 and scope.find(row[0].text) is scope.find(name)
            if not same and (readable or [*words.values()].count(words[name]) > 1):
                message = f"this is ambiguous: it is the [latex] of {name}, and has another meaning too"
                raise phrase.source.error(f"{message}; change that entry", token)
        tokens.append(token)
        k += len(words[name]) if name else 1
    return Phrase(phrase.source, tokens)


def _with_brackets(source: Source, tokens: list[Token], scope: Scope) -> Iterator[Token]:
    """Write ⟨x⟩ and |x| as calls. A bar closes if it can, unless LaTeX says which it is."""
    opened: list[Token] = []
    after_value = doubtful = False
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        opens, closes = token.text == MEAN, token.text == "⟩"
        inner = opened[-1].text if opened else ""
        if token.text == "|":
            spelled = source.text[max(0, token.start - 12) : token.end]
            side = re.search(r"\\(?:[bB]igg?)?([lr])(?:eft|ight)?\s*(?:\||\\?vert)$", spelled)
            closes = side[1] == "r" if side else after_value and inner == "|"
            opens = not closes
            if opens and doubtful and after_value and not side:
                raise source.error("it is ambiguous which bars belong together; write abs(x)", token)
            doubtful = closes and not side and after is not None and after.kind in _STARTS
        doubtful &= token.text not in _JOINTS
        if closes and inner != token.text.replace("⟩", MEAN):
            raise source.error("this bracket has no matching opening bracket", token)
        if inner in ("|", MEAN) and (token.kind == "close" or token.text in _JOINTS):
            break
        if opens or token.kind == "open":
            opened.append(token)
        elif closes or token.kind == "close":
            opened = opened[:-1]
        if opens:
            modulus = "Abs" if scope.is_declared("abs") else "abs"
            yield token._replace(kind="name", text=MEAN if token.text == MEAN else modulus)
            yield token._replace(kind="open", text="(")
        else:
            yield token._replace(kind="close", text=")") if closes else token
        after_value = closes or (token.kind in _ENDS and token.text not in _JOINTS)
    if opened:
        raise source.error("this bracket is never closed", opened[-1])


def _check_ambiguities(phrase: Phrase) -> None:
    """Refuse what may be an order, a fluctuation, two statements, an equation's number or an uncertainty."""
    tokens, text = phrase.tokens, phrase.source.text
    several = sum(x.text in RELATIONS for x in tokens) > 1
    for k, token in enumerate(tokens):
        ahead = " ".join(x.text for x in tokens[k : k + 6])
        if token.text == "^" and re.match(r"\^ \{ \( [0-9]+ \) \}", ahead):
            raise phrase.source.error("it is ambiguous whether this is an order or a power", token)
        if token.text == MEAN and re.match(r". (?:\( )+(?:[Dd]elta|[Δδ]) \w", ahead):
            message = "it is ambiguous whether this is a fluctuation; write ⟨(x - ⟨x⟩)^2⟩, or * for a product"
            raise phrase.source.error(message, token)
    for k, (left, right) in enumerate(pairwise(tokens), 1):
        if left.kind not in _ENDS or left.text in _JOINTS or right.text in _JOINTS:
            continue
        gap = text[left.end : right.start]
        apart = re.search(r"quad|[$&\n]", gap)
        beside = right.kind in _STARTS or (right.kind in ("plus", "minus") and "\\\\" not in gap)
        numbered = re.fullmatch(r"\( *[0-9]+ *\)", phrase[k : k + 3].text) and (apart or left.kind != "name")
        if numbered or (several and apart and beside):
            message = "it is ambiguous whether the formula goes on here; write * for a product"
            raise phrase.source.error(f"{message}, and join statements with 'and'", right)


def _with_arguments(phrase: Phrase, scope: Scope) -> Iterator[Token]:
    r"""Write 26% as 26e-2, and \sinh^2 2r as sinh^2(2r) where nothing more could belong to the argument."""
    tokens = [
        x if scope.find(x.text) else x._replace(text=_LOGARITHMS.get(x.text, x.text)) for x in phrase.tokens
    ]

    def letter(x: Token) -> str:
        if x.text in _JOINTS or x.kind in ("plus", "minus", "comma"):
            return "+"
        if x.kind == "name":
            function = "t" if re.match("sin|cos|tan|cot|sec|csc", x.text) else "f"
            return function if scope.is_function(x.text) or x.text == MEAN else "x"
        marks = {"number": "0", "power": "^", "superscript": "²", "open": "(", "close": ")"}
        return marks.get(x.kind, "%" if x.text == "%" else "?")

    shape = "".join(map(letter, tokens))
    arguments = [
        found.span(1)
        for found in re.finditer(r"[ft](?:²|\^0|\^\(0\))?+(0x|x|0(?!t))(?=[+)t]|$)", shape)
        if found[1] != "0x" or not re.match("sqrt|l", tokens[found.start()].text)
    ]
    starts, ends = {i for i, _ in arguments}, {j - 1 for _, j in arguments}
    percent = {
        x.start()
        for x in re.finditer(r"(?<!\^)0%(?=[+)]|$)", shape)
        if "e" not in tokens[x.start()].text.lower()
    }
    for k, token in enumerate(tokens):
        if k in starts:
            yield Token("open", "(", token.start, token.start)
        if k in percent:
            yield token._replace(text=f"{token.text}e-2", end=tokens[k + 1].end)
        elif k - 1 not in percent:
            yield token
        if k in ends:
            yield Token("close", ")", token.end, token.end)
