"""How symbols are typeset: kappa1, omega_m and nth as a physicist writes them."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping

import sympy as sp

from gaussym.errors import GaussymWarning
from gaussym.typesetting.text import GREEK, escape

_LETTERS = {name: "\\" + name for name in GREEK.values()} | {
    "eps": r"\epsilon", "lam": r"\lambda", "lamda": r"\lambda", "Lamda": r"\Lambda",
}  # fmt: skip
_ACCENTS = ("bar", "tilde", "hat", "dot")
_SUFFIXES = r"th|in|out|ext|int|eff|tot|max|min|opt|cav|mech|zpf|ss"
_GLUED = re.compile(
    rf"({'|'.join(name for name in _LETTERS if len(name) > 4)})([A-Za-z]{{1,4}})|([A-Za-z])({_SUFFIXES})"
    r"|([^\x00-\x7f])(\w+)|([gnwGJQ])([a-z])"
)
_WITH_ARGUMENT = (
    "bar tilde hat dot ddot check breve vec overline widetilde widehat mathrm mathit mathbf mathsf mathtt "
    "mathcal mathbb mathfrak boldsymbol text textrm operatorname"
)
_SIGNS = (
    "dagger prime ast star pm mp perp parallel infty uparrow downarrow to rightarrow leftarrow circ "
    "langle rangle partial nabla top cdot times max min rm , ! ;"
)
_LONGEST_NAME = 200
_INDEXED = re.compile(r"([^\W_]+(?:_[^\W_]+)*'*)\[((?:[-+/()\w, ]|\*(?!\*)|\[[-\d,]+\])+)\]")


def symbol_latex(name: str) -> str:
    """The LaTeX for a name such as kappa1, omega_m, nth, nbar, κ₁, S[q_a,p_b] or <q_a>."""
    name = "".join(char if char in GREEK else unicodedata.normalize("NFKC", char) for char in name)
    if ("\\" in name or "{" in name or "^" in name) and is_plain_math(name):
        return _as_one_factor(name)
    if match := re.fullmatch(r"(\d+\.?\d*)(?:e(-?\d+))?", name):
        return rf"{match[1]}{{\times}}10^{{{match[2]}}}".removeprefix(r"1{\times}") if match[2] else name
    if match := re.fullmatch(r"<(\w+(?:\[[-\d,]+\])?)>", name):
        return rf"\langle {symbol_latex(match[1])}\rangle"
    if match := _INDEXED.fullmatch(name):
        return _with_indices(symbol_latex(match[1]), match[2])
    match = re.fullmatch(r"([^\W_]+(?:_[^\W_]+)*)('*)", name)
    if not match:
        return verbatim(name)
    head, *scripts = match[1].split("_")
    accent = scripts.pop() if scripts and scripts[-1] in _ACCENTS else None
    head, glued = _split_head(head)
    body = rf"\{accent}{{{_word(head)}}}" if accent else _word(head)
    subscript = ",".join(map(_word, glued + scripts))
    return body + match[2] + (f"_{{{subscript}}}" if subscript else "")


def _with_indices(latex: str, text: str) -> str:
    """A symbol with indices, each of which is a name, an element such as a[2] or a formula such as j + 1."""
    indices = re.split(r",(?![^\[]*\])", text)
    joint = "," if any(len(x) > 1 and not x.isidentifier() for x in indices) else " "
    written = (re.sub(r"\w+(\[.*?\])?", lambda x: symbol_latex(x[0]), x.replace("*", " ")) for x in indices)
    return f"{_grouped(latex)}_{{{joint.join(written)}}}"


def _grouped(latex: str) -> str:
    return f"{{{latex}}}" if "_" in latex else latex


def _split_head(head: str) -> tuple[str, list[str]]:
    """A letter and the subscripts that were typed without an underscore."""
    stem = head.rstrip("0123456789") or head
    digits = [head[len(stem) :]] if stem != head else []
    match = None if stem in _LETTERS or stem.endswith(_ACCENTS) else _GLUED.fullmatch(stem)
    letter, *suffix = filter(None, match.groups()) if match else (stem,)
    return letter, suffix + digits


def _word(word: str) -> str:
    if word in _LETTERS or word in GREEK:
        return _LETTERS[GREEK.get(word, word)]
    for accent in _ACCENTS:
        stem = word.removesuffix(accent)
        if stem != word and (len(stem) == 1 or stem in _LETTERS):
            return rf"\{accent}{{{_word(stem)}}}"
    if not word.isascii():
        return rf"\text{{{escape(word)}}}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def verbatim(name: str) -> str:
    """A name exactly as it was typed."""
    return rf"\text{{\texttt{{{escape(name)}}}}}"


def is_plain_math(latex: str) -> bool:
    """Whether this is well-formed LaTeX made only of letters, accents, fonts and scripts."""
    tokens = re.findall(r"\\[A-Za-z]+|\\.|\S", latex, re.DOTALL)
    if not tokens or len(latex) > _LONGEST_NAME or not (latex.isascii() and latex.isprintable()):
        return False
    pending = ["}", *reversed(tokens)]
    return _accept_group(pending) and not pending


def _accept_group(pending: list[str]) -> bool:
    """Consume tokens up to a closing brace."""
    scripts = ""
    while pending:
        if pending[-1] == "}":
            return bool(pending.pop())
        if pending[-1] not in ("^", "_", "'"):
            scripts = ""
        elif (mark := pending.pop()) == "'":
            if "^" in scripts or scripts.endswith("'_"):
                return False
            scripts += mark
            continue
        elif mark in scripts or (mark == "^" and scripts.endswith("'_")):
            return False
        else:
            scripts += mark
            if pending and pending[-1][1:] in (
                "rm",
                "max",
                "min",
                ",",
                "!",
                ";",
                *_WITH_ARGUMENT.split()[:11],
                "operatorname",
            ):
                return False
        if not _accept_item(pending):
            return False
    return False


def _accept_item(pending: list[str]) -> bool:
    token = pending.pop() if pending else ""
    if token == "{":
        return _accept_group(pending)
    if token in (r"\text", r"\textrm"):
        match = re.match(r"\{[A-Za-z0-9,.+-]*\}", "".join(reversed(pending)))
        del pending[len(pending) - (match.end() if match else 0) :]
        return bool(match)
    if token[:1] == "\\" and token[1:] in _WITH_ARGUMENT.split():
        return bool(pending) and pending[-1][1:] not in _WITH_ARGUMENT.split() and _accept_item(pending)
    if token[:1] == "\\":
        return token[1:] in GREEK.values() or token[1:] in _SIGNS.split()
    return token.isalnum() or token in tuple("+-*/(),.|[]<>")


def symbol_table(symbols: Iterable[sp.Symbol], given: Mapping[sp.Symbol | str, str]) -> dict[str, str]:
    """The LaTeX for each symbol's name. Names that would look alike are shown as they were typed."""
    own = {str(key): latex for key, latex in given.items()}
    table, chosen = {}, set()
    for name in sorted({symbol.name for symbol in symbols}):
        table[name] = symbol_latex(name)
        if (member := _INDEXED.fullmatch(name)) and is_plain_math(own.get(member[1], "")):
            table[name] = _with_indices(_as_one_factor(own[member[1]].strip()), member[2])
        if name in own and is_plain_math(own[name]):
            table[name] = _as_one_factor(own[name].strip())
            chosen.add(name)
        elif name in own:
            warnings.warn(
                f"the LaTeX name of {name} is ignored: it may hold only letters, accents, fonts and scripts",
                GaussymWarning,
                stacklevel=3,
            )
    first: dict[str, str] = {}
    for name in sorted(table, key=lambda name: name not in chosen):
        first.setdefault(_look(table[name]), name)
    counts = Counter(map(_look, table.values()))
    return {
        name: latex if counts[_look(latex)] == 1 or first[_look(latex)] == name else verbatim(name)
        for name, latex in table.items()
    }


def _look(latex: str) -> str:
    return re.sub(r"[{} ]", "", latex)


def _as_one_factor(latex: str) -> str:
    outer = latex
    while (shorter := re.sub(r"[_^][^{]|\{[^{}]*\}", "x", outer)) != outer:
        outer = shorter
    if re.search(r"[-+*/]|\\pm|\\mp", outer):
        return f"({latex})"
    return f"{{{latex}}}" if r"\rm" in outer else latex
