"""How a language spells the steps of a program, and the one language that kernels are compiled from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from gaussym.numeric.programs.straight_line import LIBRARY


@dataclass(frozen=True)
class Language:
    """Formats for operations, whose arguments are {0}, {1}, ..., and for statements.

    Attributes
    ----------
    constants
        The spelling of nan, inf, True and False.
    reserved
        Names that the language or the template uses.
    library
        Functions that a variable may hide, but that the exported function must not replace.
    """

    template: str
    suffix: str
    comment: str
    operations: Mapping[str, str]
    constants: Mapping[str, str]
    reserved: frozenset[str]
    library: frozenset[str] = frozenset()
    assign: str = "{name} = {value}"
    assign_logical: str | None = None
    number: Callable[[float], str] = field(default=repr)
    case_sensitive: bool = True
    first_index: int = 0

    def identifiers(self, names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
        """Valid and distinct spellings. Names that need no change keep theirs."""
        fold = (lambda x: x) if self.case_sensitive else str.lower
        used, names = {fold(name) for name in (*self.reserved, *taken)}, list(names)
        spelled: dict[int, str] = {}
        for index, name in sorted(
            enumerate(names), key=lambda x: (ascii_name(x[1]) != x[1], not x[1].islower())
        ):
            plain = ascii_name(name)
            tries = (plain, f"{plain}_", *(f"{plain}_{k}" for k in range(2, len(used) + 3)))
            spelled[index] = next(x for x in tries if fold(x) not in used)
            used.add(fold(spelled[index]))
        return [spelled[index] for index in range(len(names))]


def ascii_name(name: str) -> str:
    """Letters, digits and single underscores, starting with a letter; Greek is spelled out."""

    def letter(character: str) -> str:
        greek = re.match(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, ""))
        if greek:
            word = greek[2].lower().replace("lamda", "lambda")
            return word.capitalize() if greek[1] == "CAPITAL" else word
        return character if character.isascii() else "" if unicodedata.combining(character) else "_"

    plain = re.sub(r"[\W_]+", "_", "".join(map(letter, unicodedata.normalize("NFKD", name)))).strip("_")[:40]
    return plain if plain[:1].isalpha() else f"x{plain}"


def words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).split())


def calls(prefix: str = "", **renamed: str) -> dict[str, str]:
    """The formats of the library's functions.

    The maximum of C, Fortran and MATLAB may drop a NaN, and with it the news of an overflow. So each
    template defines ``max_or_nan``.
    """
    renamed = {"max": "max_or_nan", **renamed}
    return {
        name: f"{prefix}{renamed.get(name, name)}({'{0}, {1}' if name in ('atan2', 'max') else '{0}'})"
        for name in (*LIBRARY, "abs", "sqrt", "max")
    }


ARITHMETIC = {"add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "div": "{0} / {1}", "neg": "-{0}"}
ARITHMETIC |= {"gt": "{0} > {1}", "ge": "{0} >= {1}", "eq": "{0} == {1}", "item": "{0}[{index}]"}
ARITHMETIC |= {"product_error": "product_error({0}, {1}, {2})"}
BITWISE = {"and": "{0} & {1}", "or": "{0} | {1}", "not": "~{0}"}
EVERYWHERE = words(
    *LIBRARY,
    "abs sqrt max rtol covariance mean value X Y delta stable status error factor solve pick product_error",
    "max_or_nan",
)

#: C on short vectors, one point in each lane. No name of a user's reaches it.
LANES = Language(
    "lanes.c.jinja",
    ".c",
    "//",
    ARITHMETIC
    | BITWISE
    | calls("lane_")
    | {"select": "pick({0}, {1}, {2})", "product_error": "lane_product_error({0}, {1}, {2})"},
    {"nan": "all(NAN)", "inf": "all(INFINITY)", "True": "~NEVER", "False": "NEVER"},
    EVERYWHERE,
    assign="const real {name} = {value};",
    assign_logical="const mask {name} = {value};",
    number=lambda x: f"all({x!r})",
)
