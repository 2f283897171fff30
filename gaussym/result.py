"""What all results share: they list their formulas, and so print and typeset alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

if TYPE_CHECKING:  # importing the package must not wait for SymPy
    import sympy as sp

_LONGEST_REPR = 300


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

    @property
    def ratios(self) -> "Mapping[sp.Symbol, sp.Expr]":
        """The definitions of the model, such as a cooperativity, in which short forms may be written."""
        return {}

    @abstractmethod
    def formulas(self) -> list[Formula]:
        """The lines that make up this result, in reading order."""

    def __str__(self) -> str:
        return "\n".join(
            f"{label}: {value}" if isinstance(label, str) else f"{label} = {value}"
            for label, value in self.formulas()
        )

    def __init_subclass__(cls) -> None:
        # A dataclass writes a repr of any length, unless the class has one of its own.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        kind = type(self).__name__
        if not is_dataclass(self):
            return f"<{kind}>"
        names = [x.name for x in fields(self) if x.repr and not x.name.startswith("_")]
        text = f"{kind}({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"
        return text if len(text) <= _LONGEST_REPR else f"<{kind} with {', '.join(names)}>"

    def _repr_latex_(self) -> str:
        return Result.typesetter(self)
