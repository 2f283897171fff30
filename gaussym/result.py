"""What all results share: they list their formulas, and so print and typeset alike."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import sympy as sp


class Formula(NamedTuple):
    """One line of a result.

    A SymPy ``label`` is mathematics and reads ``label = value``. A string is plain text and reads
    ``label: value``. The value is an expression, a matrix or a Boolean.
    """

    label: sp.Basic | str
    value: sp.Basic


class Result(ABC):
    """An immutable result that can be printed, shown in Jupyter and passed to `gaussym.latex`."""

    @abstractmethod
    def formulas(self) -> list[Formula]:
        """The lines that make up this result, in reading order."""

    def __str__(self) -> str:
        return "\n".join(
            f"{label}: {value}" if isinstance(label, str) else f"{label} = {value}"
            for label, value in self.formulas()
        )

    def _repr_latex_(self) -> str:
        rows = [
            (rf"\text{{{label}:}} &\quad " if isinstance(label, str) else f"{sp.latex(label)} &= ")
            + sp.latex(value)
            for label, value in self.formulas()
        ]
        return "$$\\begin{aligned}" + r" \\ ".join(rows) + "\\end{aligned}$$"
