"""From the bytes of a model file to its TOML tables, whichever editor has saved it."""

import codecs
import re
import tomllib
import warnings
from contextlib import suppress
from typing import Any

from gaussym.errors import GaussymWarning, InputError, TooLargeError
from gaussym.modelfile.language.limits import MOST_BYTES, MOST_DIGITS, MOST_NESTING, within
from gaussym.modelfile.language.spelling import visible
from gaussym.modelfile.latex_names import LATEX_WORDS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Without a mark, the zero bytes among the first four give the encoding away.
_ZEROS = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
_PROSE = re.compile(rb"#[^\n]*|^[ \t]*+(?:name|description)[ \t]*+=[^\n]*", re.MULTILINE)
_TITLE = re.compile(rb"^[ \t]*+name[ \t]*+=[^\n#]*", re.MULTILINE)
_HIGH_LETTER = rb"[\xc0-\xd6\xd8-\xf6\xf8-\xff]"

_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w\"'-]++[ \t]*+){{{MOST_NESTING}}}")
_FENCED = re.compile(r"\s*+```\w*+(\n.*\n)```\s*", re.DOTALL)
# In double quotes, TOML would read \nu as a line end and a u, and refuse \dagger.
_LATEX_WORD = re.compile(r"\\\\|\\(?:([A-Za-z]{2,}+)|[,;!{}])")
_LATEX_WORDS = {*LATEX_WORDS, "dag", "sqrt", "frac", "dfrac", "tfrac", "left", "right", "times", "cdot", "rm"}
_LATEX_WORDS |= {"exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "top", "big", "bigl", "bigr", "quad"}
_LATEX_WORDS |= {
    "approx",
    "simeq",
    "le",
    "leq",
    "ge",
    "geq",
    "ne",
    "neq",
    "neg",
    "iff",
    "implies",
    "ln",
    "log",
}
_LATEX_WORDS |= {
    "Leftrightarrow",
    "Rightarrow",
    "Leftarrow",
    "label",
    "nonumber",
    "lvert",
    "rvert",
    "begin",
    "end",
}
_AFTER_STRING = r"(?=[^\S\n]*(?:[,\]}#=.\n]|\Z))"
_PIECE = re.compile(
    "|".join(
        [
            r"(?P<kept>#[^\n]*|\"\"\"(?:[^\\]|\\.)*?(?:\"{3,5}|\\?\Z)|\\.|'''.*?'{3,5}"
            rf"|\"(?:[^\"\\\n]|\\.)*+\"{_AFTER_STRING}|'[^'\n]*+'{_AFTER_STRING})",
            r"[“”„\"]{3}(?P<long>[^“”„\"]*+)[“”„\"]{3}",
            r"[“”„«»\"](?P<double>[^“”„«»\"\n]*+)[“”«»\"]",
            r"[‘’‚'](?P<single>[^‘’‚'\n]*+)[‘’']",
            r"(?P<key>[\w∆\u0300-\u036f]++(?:\([\w, ]*+\)|\[[-+.=\w, ]++\])?)(?P<equals>(?=[^\S\n]*+=))?",
            r"(?P<space>[^\S\n]|[\u200b\u2060\ufeff])",
            r"(?P<minus>[−–])",
        ]
    ),
    re.DOTALL,
)
_HINTS = {
    "Unescaped '\\'": "text with a backslash goes in 'single quotes'",
    "Invalid hex": "text with a backslash goes in 'single quotes'",
    "Invalid value": 'text and expressions go in quotes, as in "positive" or "kappa/2"',
    "Unclosed array": 'entries are separated by commas, and expressions go in quotes, as in "1/2"',
    "Expected newline": 'expressions go in quotes, as in "1/2"',
    "Illegal character '\\n'": 'close the quotes, or put a text of several lines between """ and """',
    "Unclosed inline table": 'entries are separated by commas, and expressions go in quotes, as in "1/2"',
    "Cannot overwrite": "a name is given twice",
    "Duplicate inline table key": "a name is given twice",
    "Unterminated string": "a quote is never closed",
    "Expected '='": "each entry is key = value, and decimals have a point, as in rate = 0.5",
    "Cannot declare": "a table has one heading, with all of its entries below it",
}
# What the faulty line shows once its texts are emptied. The last slip that matches is the one that is told.
_SLIPS = {
    r"\{[^}]*$": "a table in braces must be closed with } on the same line",
    r",\s*\}": "no comma may stand before the closing }",
    r"\{\s*\"\"\s*[,}]": 'each entry in braces has a key, as in {rate = "kappa", operator = "a"}',
    r";": "entries are separated by commas",
    r"(?:^|[{,])\s*(?:\w+|\"\")\s*:": "write = between a key and its value, not a colon",
    r"=\s*(?:True|False|TRUE|FALSE|[yY]es|[nN]o)\s*$": "write true or false, in small letters",
}


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32, or the Western or Greek Windows code page."""
    within(len(data), MOST_BYTES, "{} bytes in a model file")
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _ZEROS.get("".join("0" if byte else "1" for byte in data[:4]))
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding == "utf-8-sig":
            return _decode_mixed(data)
        if encoding or b"\0" in data:
            raise InputError(
                "this is not a text file, or its encoding is damaged; save it as UTF-8"
            ) from None
    return _decode_legacy(data)


def is_legacy(data: bytes) -> bool:
    """Whether these bytes are read in a code page."""
    return b"\0" not in data and not _is_utf8(data)


def _decode_mixed(data: bytes) -> str:
    """UTF-8 with stray bytes, which do no harm in a comment and are refused in a formula."""
    if not all(map(_is_utf8, _TITLE.findall(data))):
        warnings.warn("the name has bytes that are not UTF-8; type it again", GaussymWarning, stacklevel=2)
    return data.decode("utf-8-sig", "replace")


def _decode_legacy(data: bytes) -> str:
    """The two code pages agree on punctuation such as † and ²; they differ in their letters."""
    formulas = _PROSE.sub(b"", data)
    if not formulas.isascii() and _is_utf8(formulas):
        return _decode_mixed(data)
    if re.search(rb"[\w)]\xa0(?!\s*=)", formulas):
        raise InputError(
            "byte A0 is a space in one code page and a dagger in another; save the file as UTF-8"
        )
    letters = len(re.findall(_HIGH_LETTER, formulas))
    in_words = len(re.findall(rb"(?<=[A-Za-z])%b|%b(?=[A-Za-z]{2})" % (_HIGH_LETTER, _HIGH_LETTER), formulas))
    encoding = "cp1253" if letters > 2 * in_words else "cp1252"
    if letters or any(re.search(_HIGH_LETTER, title) for title in _TITLE.findall(data)):
        language = "Greek" if encoding == "cp1253" else "Western"
        message = f"the file was read in the {language} Windows code page, which is a guess; save it as UTF-8"
        warnings.warn(message, GaussymWarning, stacklevel=2)
    return data.decode(encoding, "replace")


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _literal_latex(text: str) -> str:
    """Text for double quotes, with the backslashes of LaTeX escaped."""

    def escaped(found: re.Match[str]) -> str:
        latex = found[1] in _LATEX_WORDS if found[1] else found[0] != "\\\\"
        return "\\" * latex + found[0]

    return _LATEX_WORD.sub(escaped, text)


def _repaired(piece: re.Match[str]) -> str:
    text = _plain(piece)
    return _literal_latex(text) if text.startswith('"') else text


def _plain(piece: re.Match[str]) -> str:
    if piece["key"]:
        bare = piece["equals"] is None or re.fullmatch(r"\w+", piece["key"], re.ASCII)
        return piece[0] if bare else f'"{piece["key"]}"'
    for group, quote in (("long", '"""'), ("double", '"'), ("single", "'")):
        if piece[group] is not None:
            return quote + piece[group] + quote
    return " " if piece["space"] else "-" if piece["minus"] else piece[0]


class Decimal(str):
    """The text of a TOML float, which is kept so that its value stays exact."""


def tables(text: str) -> dict[str, Any]:
    """Parse TOML, allowing also curly quotes, no-break spaces, LaTeX and bare keys: κ, k(t) or a[j]."""
    within(len(text), MOST_BYTES, "{} bytes in a model file")
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    text = fenced[1] if (fenced := _FENCED.fullmatch(text)) else text
    if _DEEP_KEY.search(text):
        raise TooLargeError(f"a key is nested beyond the limit of {MOST_NESTING} levels")
    try:
        if _literal_latex(text) == text:
            with suppress(tomllib.TOMLDecodeError):
                return tomllib.loads(text, parse_float=Decimal)
        return tomllib.loads(_PIECE.sub(_repaired, text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as problem:
        raise InputError(_explained(str(problem), text)) from None
    except RecursionError:
        raise TooLargeError(f"lists are nested beyond the limit of {MOST_NESTING} levels") from None
    except ValueError:
        raise TooLargeError(f"a number is beyond the limit of {MOST_DIGITS} digits") from None


def _explained(problem: str, text: str) -> str:
    row = re.search(r"at line (\d+)", problem)
    line = text.split("\n")[int(row[1]) - 1] if row else text.rpartition("\n")[2]
    shape = re.sub(r"\"[^\"]*\"|'[^']*'", '""', line[:1000]).partition("#")[0]
    hints = [hint for slip, hint in _SLIPS.items() if re.search(slip, shape)]
    hints = [hint for start, hint in _HINTS.items() if problem.startswith(start)] + hints
    hint = "".join(f"; {hint}" for hint in hints[-1:])
    return f"not valid TOML: {visible(problem, 200)}{hint}\n    {visible(line.strip())}".rstrip()
