"""How each language spells the steps of a program."""

import keyword
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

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


def _words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).split())


def _calls(prefix: str = "", **renamed: str) -> dict[str, str]:
    two = ("atan2", "max")
    return {
        name: f"{prefix}{renamed.get(name, name)}({'{0}, {1}' if name in two else '{0}'})"
        for name in (*LIBRARY, "abs", "sqrt", "max")
    }


_ARITHMETIC = {"add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "div": "{0} / {1}", "neg": "-{0}"}
_ARITHMETIC |= {"gt": "{0} > {1}", "ge": "{0} >= {1}", "eq": "{0} == {1}", "item": "{0}[{index}]"}
_ARITHMETIC |= {"product_error": "product_error({0}, {1}, {2})"}
_BITWISE = {"and": "{0} & {1}", "or": "{0} | {1}", "not": "~{0}"}
_EVERYWHERE = _words(
    *LIBRARY,
    "abs sqrt max rtol covariance mean value X Y delta stable status error factor solve pick product_error",
)

NUMPY = Language(
    "numpy.py.jinja",
    ".py",
    "#",
    _ARITHMETIC
    | _BITWISE
    | _calls("np.", max="maximum", atan2="arctan2")
    | {"select": "np.where({0}, {1}, {2})"},
    {"nan": "np.nan", "inf": "np.inf", "True": "np.True_", "False": "np.False_"},
    _EVERYWHERE | _words(*keyword.kwlist, "np Result NamedTuple PARAMETERS"),
    library=_words("int float str set tuple range zip enumerate len TypeError"),
)
C = Language(
    "c.c.jinja",
    ".c",
    "//",
    _ARITHMETIC
    | _calls(abs="fabs", max="fmax")
    | {"and": "{0} && {1}", "or": "{0} || {1}", "not": "!{0}", "select": "{0} ? {1} : {2}"},
    {"nan": "NAN", "inf": "INFINITY", "True": "1", "False": "0"},
    _EVERYWHERE
    | _words(
        "auto break case char const continue default do double else enum extern float for goto if inline int",
        "long register restrict return short signed sizeof static struct switch typedef union unsigned void",
        "volatile while asm typeof bool true false nullptr constexpr alignas alignof main linux unix i386",
        "and or not xor class new delete this template namespace operator private public using try catch",
        "fabs fmax fma NAN INFINITY HUGE HUGE_VAL HUGE_VALF HUGE_VALL NULL I complex errno MAXFLOAT signgam",
        "M_E M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_LN2 M_LN10 M_LOG2E M_LOG10E M_SQRT2 M_SQRT1_2 M_2_SQRTPI",
        "isnan isinf isfinite signbit math_errhandling FP_NAN FP_ZERO FP_INFINITE FP_NORMAL FP_SUBNORMAL",
    ),
    library=_words(
        "gamma lgamma tgamma erf erfc j0 j1 jn y0 y1 yn pow hypot cbrt round trunc ceil fmin fmod nan",
        "tan asin acos atan asinh acosh atanh exp2 expm1 log2 log10 log1p remainder",
        "frexp ldexp modf logb ilogb scalbn rint lrint lround nearbyint copysign nextafter fdim remquo",
        "fopen fclose fread fwrite fflush fseek ftell rewind remove rename perror stdin stdout stderr FILE",
        "printf fprintf sprintf snprintf scanf fscanf sscanf puts fputs gets fgets getc putc getchar putchar",
        "malloc calloc realloc free abort exit atexit system getenv rand srand qsort bsearch div labs",
        "atof atoi atol strtod strtol memcpy memmove memset memcmp strlen strcpy strcat strcmp strchr strstr",
        "time clock signal raise assert cabs carg creal cimag conj cexp clog cpow csqrt",
        "open close read write",
    ),
    assign="const double {name} = {value};",
    assign_logical="const int {name} = {value};",
)
#: C on short vectors, one point in each lane; see ``templates/lanes.c.jinja``.
LANES = replace(
    C,
    template="lanes.c.jinja",
    operations=_ARITHMETIC
    | _BITWISE
    | _calls("lane_")
    | {"select": "pick({0}, {1}, {2})", "product_error": "lane_product_error({0}, {1}, {2})"},
    constants={"nan": "all(NAN)", "inf": "all(INFINITY)", "True": "~NEVER", "False": "NEVER"},
    assign="const real {name} = {value};",
    assign_logical="const mask {name} = {value};",
    number=lambda x: f"all({x!r})",
)
FORTRAN = Language(
    "fortran.f90.jinja",
    ".f90",
    "!",
    _ARITHMETIC
    | _calls(floor="aint")
    | {"and": "{0} .and. {1}", "or": "{0} .or. {1}", "not": ".not. {0}"}
    | {"select": "merge({1}, {2}, {0})", "item": "{0}({index})"},
    {"nan": "nan", "inf": "infinity", "True": ".true.", "False": ".false."},
    _EVERYWHERE
    | _words(
        "dp nan infinity scale anint exponent huge",
        "merge aint int nint real cmplx min maxloc size ieee_value ieee_quiet_nan",
        "ieee_positive_inf ieee_arithmetic iso_fortran_env real64",
    ),
    number=lambda x: f"{x!r}_dp",
    case_sensitive=False,
    first_index=1,
)
MATLAB = Language(
    "matlab.m.jinja",
    ".m",
    "%",
    _ARITHMETIC
    | _BITWISE
    | _calls()
    | {"mul": "{0} .* {1}", "div": "{0} ./ {1}", "select": "pick({0}, {1}, {2})", "item": "{0}(:, {index})"},
    {"nan": "NaN", "inf": "Inf", "True": "true", "False": "false"},
    _EVERYWHERE
    | _words(
        "break case catch classdef continue do else elseif end endfor endfunction endif endswitch endwhile",
        "for function global if otherwise parfor persistent return spmd switch try until unwind_protect",
        "while arguments endparfor endspmd endclassdef endmethods endproperties endevents endenumeration",
        "endarguments end_try_catch end_unwind_protect unwind_protect_cleanup",
        "NaN Inf true false zeros size numel reshape complex isnan double nargin narginchk out points",
        "shape flat prod ans varargin varargout",
    ),
    library=_words("lu isreal ischar cellfun warning real imag permute fopen fclose fread fwrite"),
    assign="{name} = {value};",
    first_index=1,
)

LANGUAGES = {"numpy": NUMPY, "c": C, "fortran": FORTRAN, "matlab": MATLAB}
