"""What all results share: they list their formulas, and so print and typeset alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

if TYPE_CHECKING:  # importing the package must not wait for SymPy
    import sympy as sp

_LONGEST_REPR = 300
#: How many rows of `_COLUMNS` characters are printed unless more is asked for: two screens.
SCREENFUL = 100
_COLUMNS, _LAST_LINES = 100, 2


class Formula(NamedTuple):
    """One line of a result.

    A SymPy ``label`` is mathematics and reads ``label = value``. A string is plain text and reads
    ``label: value``. The value is an expression, a matrix or a Boolean.
    """

    label: "sp.Basic | str"
    value: "sp.Basic"


class Result(ABC):
    """An immutable result that can be printed, shown in Jupyter and passed to `gaussym.latex`."""

    #: What writes a result for Jupyter. The package sets it, since notation is built on results.
    typesetter: ClassVar[Callable[["Result"], str]]
    #: What writes a condition as plain text, set likewise. `written` is the way to call it.
    printer: ClassVar[Callable[[object], str]]

    @property
    def ratios(self) -> "Mapping[sp.Symbol, sp.Expr]":
        """The definitions of the model, such as a cooperativity, in which short forms may be written."""
        return {}

    @abstractmethod
    def formulas(self) -> list[Formula]:
        """The lines that make up this result, in reading order."""

    def full_text(self) -> str:
        """What `print` shows, without its limit of two screens."""
        return "\n".join(map(_line, self.formulas()))

    def __str__(self) -> str:
        value = ".value, " * hasattr(type(self), "value")
        return cut(self.full_text(), f"{value}.full_text() and gs.latex(...) give the whole")

    def __init_subclass__(cls) -> None:
        # A dataclass writes a repr of any length, unless the class has one of its own.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        kind = type(self).__name__
        if not is_dataclass(self):
            return f"<{kind}>"
        names = [x.name for x in fields(self) if x.repr and not x.name.startswith("_")]
        text = f"{kind}({', '.join(f'{name}={_shown(getattr(self, name), repr)}' for name in names)})"
        return text if len(text) <= _LONGEST_REPR else f"<{kind} with {', '.join(names)}>"

    def _repr_latex_(self) -> str:
        return Result.typesetter(self)


def written(condition: object) -> str:
    """A condition, or a side of one, as a physicist writes it: g ≠ 0 and 4*g = |gamma - kappa|."""
    return Result.printer(condition)


def _shown(value: object, otherwise: Callable[[object], str]) -> str:
    from sympy import Expr
    from sympy.logic.boolalg import Boolean

    return written(value) if isinstance(value, Boolean) and not isinstance(value, Expr) else otherwise(value)


def _line(formula: Formula) -> str:
    label, text = formula.label, _shown(formula.value, str)
    if not isinstance(label, str):
        return f"{label} = {text}"
    return f"{label.removesuffix(' where') if text in ('always', 'never') else label}: {text}"


def fitted(lines: list[str], rows: int) -> list[str]:
    """The lines within so many rows of a screen. Each gap ends in " ...".

    The longest lines are cut first, and the last ones stay, since they say where a result holds.
    """
    if len(lines) > rows:
        first = rows - _LAST_LINES - 1
        lines = [*lines[:first], f"  {len(lines) - rows + 1} more lines ...", *lines[-_LAST_LINES:]]
    heights = [-(-len(line) // _COLUMNS) or 1 for line in lines]
    most = _COLUMNS * max(n for n in range(1, rows + 1) if sum(min(n, x) for x in heights) <= rows)
    return [line if len(line) <= most else f"{line[: most - 4]} ..." for line in lines]


def cut(text: str, advice: str) -> str:
    """The text if it fits on two screens; else a part of it, and ``advice`` on how to get the whole."""
    shown = "\n".join(fitted(text.split("\n"), SCREENFUL - 1))
    return text if shown == text else f"{shown}\n[cut at ... from {len(text)} characters; {advice}]"
