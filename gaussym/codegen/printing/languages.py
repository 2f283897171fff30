"""The languages of exported programs. Each has a template and, unless it is NumPy, one for a driver."""

import keyword
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gaussym.numeric.programs.dialect import ARITHMETIC, BITWISE, EVERYWHERE, Language, calls, words
from gaussym.numeric.programs.listing import templates

NUMPY = Language(
    "numpy.py.jinja",
    ".py",
    "#",
    ARITHMETIC
    | BITWISE
    | calls("np.", max="maximum", atan2="arctan2")
    | {"select": "np.where({0}, {1}, {2})"},
    {"nan": "np.nan", "inf": "np.inf", "True": "np.True_", "False": "np.False_"},
    EVERYWHERE | words(*keyword.kwlist, "np Result NamedTuple PARAMETERS"),
    library=words("int float str set tuple range zip enumerate len TypeError"),
)
JAX = Language(
    "jax.py.jinja",
    ".py",
    "#",
    ARITHMETIC
    | calls("jnp.", max="maximum", atan2="arctan2")
    | {name: f"jnp.logical_{name}({{0}}, {{1}})" for name in ("and", "or")}
    | {"not": "jnp.logical_not({0})", "select": "jnp.where({0}, {1}, {2})", "sqrt": "sqrt({0})"},
    {"nan": "jnp.nan", "inf": "jnp.inf", "True": "True", "False": "False"},
    NUMPY.reserved | words("jax jnp"),
    library=NUMPY.library | words("dict list isinstance RuntimeError"),
)
#: For double-double arithmetic, which needs each operation to be rounded as it is written.
STRICT_JAX = replace(
    JAX,
    operations={**JAX.operations}
    | {x: f"_rounded({ARITHMETIC[x].format('({0})', '({1})')})" for x in ("add", "sub", "mul", "div")},
)
C = Language(
    "c.c.jinja",
    ".c",
    "//",
    ARITHMETIC
    | calls(abs="fabs")
    | {"and": "{0} && {1}", "or": "{0} || {1}", "not": "!{0}", "select": "{0} ? {1} : {2}"},
    {"nan": "NAN", "inf": "INFINITY", "True": "1", "False": "0"},
    EVERYWHERE
    | words(
        "auto break case char const continue default do double else enum extern float for goto if inline int",
        "long register restrict return short signed sizeof static struct switch typedef union unsigned void",
        "volatile while asm typeof bool true false nullptr constexpr alignas alignof main linux unix i386",
        "and or not xor class new delete this template namespace operator private public using try catch",
        "fabs fmax fma NAN INFINITY HUGE HUGE_VAL HUGE_VALF HUGE_VALL NULL I complex errno MAXFLOAT signgam",
        "M_E M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_LN2 M_LN10 M_LOG2E M_LOG10E M_SQRT2 M_SQRT1_2 M_2_SQRTPI",
        "isnan isinf isfinite signbit math_errhandling FP_NAN FP_ZERO FP_INFINITE FP_NORMAL FP_SUBNORMAL",
    ),
    library=words(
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
FORTRAN = Language(
    "fortran.f90.jinja",
    ".f90",
    "!",
    ARITHMETIC
    | calls(floor="aint")
    | {"and": "{0} .and. {1}", "or": "{0} .or. {1}", "not": ".not. {0}"}
    | {"select": "merge({1}, {2}, {0})", "item": "{0}({index})"},
    {"nan": "nan", "inf": "infinity", "True": ".true.", "False": ".false."},
    EVERYWHERE
    | words(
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
    ARITHMETIC
    | BITWISE
    | calls()
    | {"mul": "{0} .* {1}", "div": "{0} ./ {1}", "select": "pick({0}, {1}, {2})", "item": "{0}(:, {index})"},
    {"nan": "NaN", "inf": "Inf", "True": "true", "False": "false"},
    EVERYWHERE
    | words(
        "break case catch classdef continue do else elseif end endfor endfunction endif endswitch endwhile",
        "for function global if otherwise parfor persistent return spmd switch try until unwind_protect",
        "while arguments endparfor endspmd endclassdef endmethods endproperties endevents endenumeration",
        "endarguments end_try_catch end_unwind_protect unwind_protect_cleanup",
        "NaN Inf true false zeros size numel reshape complex isnan double nargin narginchk out points",
        "shape flat prod ans varargin varargout",
    ),
    library=words("lu isreal ischar cellfun warning real imag permute fopen fclose fread fwrite"),
    assign="{name} = {value};",
    first_index=1,
)

LANGUAGES = {"numpy": NUMPY, "jax": JAX, "c": C, "fortran": FORTRAN, "matlab": MATLAB}


def _packed(names: Sequence[str]) -> list[str]:
    """Names with commas between them, in short lines."""
    return [line.rstrip(",") for line in textwrap.wrap(", ".join(names), 80)]


def _continued(line: str) -> str:
    """A statement within Fortran's limit on the length of a line."""
    return " &\n        ".join(textwrap.wrap(line, 118, break_long_words=False, break_on_hyphens=False))


_TEMPLATES = templates("gaussym.codegen.printing")
_TEMPLATES.filters |= {"python": ascii, "packed": _packed, "continued": _continued}


def render(template: str, **context: Any) -> str:
    return _TEMPLATES.get_template(template).render(**context)
