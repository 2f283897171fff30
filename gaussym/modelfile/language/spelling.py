"""Which spellings are one name, and which name was probably meant."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# Letters, digits, underscores and combining accents; superscripts and the transposition sign end a name.
_LETTER = rf"[^\W\d{SUPERSCRIPTS}¼-¾⅐-⅞ᵀ]|∆"
NAME = rf"(?:{_LETTER})(?:{_LETTER}|[0-9\u0300-\u036f])*"
LONGEST_NAME = 100

_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}
_ACCENT = rf"\\({'|'.join(_ACCENTS)})\b"
_FONT = r"\\(?:mathrm|text)"
_BRACED = rf"\{{(?:\\rm\ )?\\?[^\W_]+\}}|{_FONT}\{{[^\W_]+\}}|\{{{_FONT}\{{[^\W_]+\}}\}}"
# A name as it is typed, perhaps in LaTeX: \omega_{m}, \hat{a}_1, \bar n_\mathrm{th}.
TYPED_NAME = (
    rf"(?:{_ACCENT}\ *\{{\\?{NAME}\}}(?:(?=_){NAME})?|(?:{_ACCENT}\ *)?\\?{NAME})(?:(?<=_)(?:{_BRACED}))?"
)

_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")
_SUBSCRIPTS = re.compile("[\u2080-\u209c\u1d62-\u1d6a\u2c7c]+")
_VARIANTS = re.compile(r"^var(?=epsilon|theta|kappa|phi|rho|sigma)")


def spelled_out(character: str) -> str:
    """The name of a Greek letter, as in LaTeX; any other character unchanged."""
    plain = unicodedata.normalize("NFKC", character.replace("∆", "Δ"))
    greek = _GREEK.fullmatch(unicodedata.name(plain, "")) if len(plain) == 1 else None
    if greek is None:
        return character
    word = greek[2].lower().replace("lamda", "lambda")
    return word.capitalize() if greek[1] == "CAPITAL" else word


def without_latex(typed: str) -> str:
    """A `TYPED_NAME` as a `NAME`."""
    accent = re.match(_ACCENT, typed)
    name = re.sub(rf"{_ACCENT}|{_FONT}(?=\{{)|\\rm\ |[\\{{}}\ ]", "", typed)
    stem, *subscript = name.partition("_")
    return "".join([stem, _ACCENTS[accent[1]] if accent else "", *subscript])


def without_hat(name: str) -> str:
    """The name of an operator without the hat that may mark it as one."""
    return unicodedata.normalize("NFD", name).replace(_ACCENTS["hat"], "")


@lru_cache(maxsize=65536)
def _plain(name: str) -> str:
    name = unicodedata.normalize("NFKD", name)
    for word, mark in _ACCENTS.items():
        name = name.replace(mark, word)
    return _VARIANTS.sub("", "".join(map(spelled_out, name)))


@lru_cache(maxsize=65536)
def _spellings(name: str) -> frozenset[str]:
    return frozenset({_plain(name), _plain(_SUBSCRIPTS.sub(r"_\g<0>", name))})


def match(name: str, known: Collection[str]) -> str | None:
    """The known name that is meant: itself, or the only one that is the same name spelled otherwise.

    So κ₁, kappa1 and κ1 are one name, as are µ and μ, or n̄ and nbar, unless more than one is known.
    """
    if name in known:
        return name
    for spellings in (lambda text: {unicodedata.normalize("NFKC", text)}, _spellings):
        wanted = spellings(name)
        if same := [other for other in known if wanted & spellings(other)]:
            return same[0] if len(same) == 1 else None
    return None


def suggestion(name: str, known: Iterable[str], least: float = 0.6) -> str:
    """A question that offers the nearest known name, or nothing if none is near."""
    known, wanted = list(known), _plain(name[:LONGEST_NAME])

    def likeness(other: str) -> tuple[float, float]:
        pairs = (wanted.lower(), _plain(other).lower()), (wanted, _plain(other))
        first, second = (difflib.SequenceMatcher(None, *pair).ratio() for pair in pairs)
        return first, second

    nearest = max(known, key=likeness, default=None)
    return f"did you mean {nearest}?" if nearest is not None and likeness(nearest)[0] >= least else ""


def visible(text: str, most: int = 80) -> str:
    """Text for a message: on one line, without control characters, and not too long."""
    shown = "".join(c if c.isprintable() else " " for c in text[: most + 1])
    return shown if len(shown) <= most else f"{shown[: most - 3]}..."
