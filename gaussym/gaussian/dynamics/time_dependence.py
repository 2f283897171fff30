"""Noticing that a generator, which every result takes to be constant, was meant to depend on time."""

import inspect
import warnings
from collections.abc import Iterable

import sympy as sp

from gaussym.errors import GaussymWarning

_TIMES = ("t", "time")

# What a hopping or a transmission called t is put into: moduli, mixing angles and squeezing parameters.
_INVERSES = (sp.log, sp.asin, sp.acos, sp.atan, sp.atan2, sp.acot, sp.asinh, sp.acosh, sp.atanh)
_STATIC = (sp.Abs, sp.sign, sp.arg, sp.re, sp.im, sp.conjugate, *_INVERSES)


def time_dependence(matrices: Iterable[sp.MatrixBase]) -> sp.Expr | None:
    """A function of the time in the matrices, such as cos(omega*t) or k(t). A mere factor t is none."""

    def has_time(node: sp.Basic) -> bool:
        if node.is_Symbol:
            return node.name in _TIMES
        return not isinstance(node, _STATIC) and any(map(has_time, node.args))

    nodes = set().union(*(matrix.atoms(sp.Function, sp.Pow) for matrix in matrices))
    found = (node for node in nodes if has_time(node.exp if node.is_Pow else node))
    return min(found, key=sp.default_sort_key, default=None)


def warn_if_frozen(matrices: Iterable[sp.MatrixBase]) -> None:
    """Warn of a `time_dependence`, at the line that called the package."""
    if (varying := time_dependence(matrices)) is None:
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("gaussym."):
        frame, level = frame.f_back, level + 1
    warnings.warn(
        f"{str(varying)[:120]} seems to depend on time, but every result holds the generator constant, "
        "frozen at one instant. Name it with time, and give initial or period; or go to a frame in which it "
        "is constant; or rename the symbol if it is no time",
        GaussymWarning,
        stacklevel=level,
    )
