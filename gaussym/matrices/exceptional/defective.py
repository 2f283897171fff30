"""A Jordan type as a Boolean that stays unevaluated until the matrix holds only numbers."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.matrices.jordan.exact_blocks import jordan_blocks

_TEXT = {"p": "p{}(λ)", "prime": "′", "high": "^({})", "rank": "rank (M - λ){}", "power": "^{}"}
_LATEX = {
    "p": r"p{}(\lambda)",
    "prime": "'",
    "high": "^{{({})}}",
    "rank": r"\operatorname{{rank}}(M - \lambda){}",
    "power": "^{{{}}}",
}


class Defective(Boolean):
    """The condition that a matrix is not diagonalisable. Exact ranks decide it at numbers.

    ``Defective(M, blocks, order, others)`` also asks for exactly these block sizes, for this size of the
    largest block, or for none of the other lists of sizes.
    It prints in terms of M and its characteristic polynomial p.
    """

    def __new__(
        cls, matrix: Any, blocks: Iterable[int] = (), order: int = 0, others: Iterable[Iterable[int]] = ()
    ) -> Boolean:
        wanted, unwanted = sp.Tuple(*blocks), sp.Tuple(*(sp.Tuple(*x) for x in others))
        if matrix.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return sp.false
        if matrix.free_symbols:
            return sp.Basic.__new__(cls, matrix, wanted, sp.Integer(order), unwanted)
        sizes = sizes_at(sp.ImmutableMatrix(matrix.doit()))
        fits = tuple(wanted) in ((), sizes) and order in (0, sizes[0]) and sp.Tuple(*sizes) not in unwanted
        return sp.sympify(sizes[0] > 1 and fits)

    def __bool__(self) -> bool:
        names = ", ".join(sorted(map(str, self.free_symbols)))
        raise TypeError(f"whether the matrix is defective depends on {names}; give them values with subs")

    @property
    def binary_symbols(self) -> set[sp.Symbol]:
        return set()

    def _eval_simplify(self, **_: Any) -> Boolean:
        return self

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Boolean | None:
        return self.xreplace({old: new}) if old.is_Symbol else None

    def _lines(self, style: dict[str, str]) -> tuple[str, str]:
        """The equations for a repeated eigenvalue, and the rank that makes it one long block."""
        _, blocks, asked, _ = self.args
        order = int(blocks[0] if blocks else asked or 2)
        marks = (style["prime"] * k if k < 4 else style["high"].format(k) for k in range(order))
        equations = " = ".join([*map(style["p"].format, marks), "0"])
        left = style["rank"].format("" if order == 2 else style["power"].format(order - 1))
        right = style["rank"].format(style["power"].format(order))
        return equations, f"{left} > {right}"

    @property
    def _qualifier(self) -> str:
        _, blocks, order, others = self.args
        if blocks:
            return f", with blocks {', '.join(map(str, blocks))}"
        rest = f", with blocks other than {' or '.join(map(str, others))}" * bool(others)
        return ", with no longer block" * bool(order) + rest

    def _sympystr(self, _: Any) -> str:
        return "({} and {} for some λ{})".format(*self._lines(_TEXT), self._qualifier)

    def _latex(self, _: Any) -> str:
        equations, rank = self._lines(_LATEX)
        words = rf"\text{{{self._qualifier}}}" * bool(self._qualifier)
        return rf"\exists \lambda\colon {equations},\ {rank}{words}"


@lru_cache(maxsize=64)
def sizes_at(numbers: sp.ImmutableMatrix) -> tuple[int, ...]:
    """The block sizes of a matrix, largest first."""
    return tuple(block.size for block in jordan_blocks(numbers))
