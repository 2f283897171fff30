"""Formulas that are displayed as they are written, and computed by the same operations.

SymPy reorders and simplifies what it is given, and a string of LaTeX says whatever one likes. A `Term` is
a tree whose leaves are named values. Its LaTeX and its value both follow from that tree, so what is shown
is what is checked.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partialmethod
from typing import Any

import sympy as sp

Printing = Callable[[Any], str]

# How tightly a piece of LaTeX binds: a weaker one gets brackets inside a stronger one.
RELATION, SUM, PRODUCT, POWER, ATOM = range(5)


@dataclass(frozen=True)
class Operation:
    """LaTeX with %s for each operand, and the function that it stands for; call it on terms.

    An operand that binds less tightly than its entry in ``needs`` is put in brackets.
    """

    template: str
    function: Callable[..., Any]
    binds: int = ATOM
    needs: Sequence[int] = ()

    def __call__(self, *operands: Any) -> "Term":
        return Term(self, tuple(map(term, operands)))


@dataclass(frozen=True, eq=False)
class Term:
    """An operation on terms, or a leaf; see `named` and `term`. Combine terms with + - * / ** and ``.T``."""

    operation: Operation | None
    operands: tuple["Term", ...] = ()
    name: str | sp.Basic | None = None
    leaf: Any = field(default=None, repr=False)

    # SymPy then leaves arithmetic with a term to it.
    _op_priority = 100.0

    @cached_property
    def value(self) -> Any:
        if self.operation is None:
            return self.leaf
        return self.operation.function(*(x.value for x in self.operands))

    def shown(self) -> list[Any]:
        """The SymPy objects that are printed."""
        if self.operation is not None:
            return [thing for x in self.operands for thing in x.shown()]
        return [] if isinstance(self.name, str) else [self.leaf if self.name is None else self.name]

    def latex(self, printing: Printing, needs: int = RELATION) -> str:
        if self.operation is None:
            text = self.name if isinstance(self.name, str) else printing(*self.shown())
            binds = ATOM if self.name is not None else _binding(self.leaf, text)
        else:
            tightness = [*self.operation.needs, *[RELATION] * len(self.operands)]
            parts = (x.latex(printing, tight) for x, tight in zip(self.operands, tightness, strict=False))
            text, binds = self.operation.template % tuple(parts), self.operation.binds
        return (
            text if binds >= needs and not (needs > SUM and text.startswith("-")) else rf"\left({text}\right)"
        )

    def _binary(self, sign: str, other: Any, swapped: bool = False) -> "Term":
        left, right = (term(other), self) if swapped else (self, term(other))
        # A minus in front needs no brackets: -X S, but X (-S).
        leading = sign == "*" and left.operation is _NEGATIVE
        return _NEGATIVE(left.operands[0] * right) if leading else _BINARY[sign](left, right)

    __add__, __radd__ = partialmethod(_binary, "+"), partialmethod(_binary, "+", swapped=True)
    __sub__, __rsub__ = partialmethod(_binary, "-"), partialmethod(_binary, "-", swapped=True)
    __mul__, __rmul__ = partialmethod(_binary, "*"), partialmethod(_binary, "*", swapped=True)
    __truediv__, __rtruediv__ = partialmethod(_binary, "/"), partialmethod(_binary, "/", swapped=True)
    __pow__ = partialmethod(_binary, "^")
    __gt__, __ge__ = partialmethod(_binary, ">"), partialmethod(_binary, ">=")
    __lt__, __le__ = partialmethod(_binary, "<"), partialmethod(_binary, "<=")
    __and__ = partialmethod(_binary, "&")

    def __neg__(self) -> "Term":
        return _NEGATIVE(self)

    @property
    def T(self) -> "Term":
        return _TRANSPOSE(self)


def named(name: str | sp.Basic, value: Any) -> Term:
    """A value that is displayed by its name: one symbol, in LaTeX or as a SymPy symbol."""
    return Term(None, name=name, leaf=value.value if isinstance(value, Term) else _exact(value))


def term(value: Any) -> Term:
    """A SymPy object or a number that is displayed as itself; a term stays as it is."""
    return value if isinstance(value, Term) else Term(None, leaf=_exact(value))


def matrix(rows: Sequence[Sequence[Any]]) -> Term:
    """A matrix with terms as entries, or as blocks."""
    width = len(rows[0])
    body = r" \\ ".join([" & ".join(["%s"] * width)] * len(rows))

    def assembled(*entries: Any) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([entries[k : k + width] for k in range(0, len(entries), width)])

    return Operation(rf"\begin{{pmatrix}} {body} \end{{pmatrix}}", assembled)(
        *(x for row in rows for x in row)
    )


def _exact(value: Any) -> Any:
    return value.as_immutable() if isinstance(value, sp.MatrixBase) else sp.sympify(value, strict=True)


def _binding(value: Any, text: str) -> int:
    if isinstance(value, sp.logic.boolalg.Boolean) and not isinstance(value, sp.Expr):
        return RELATION
    if (
        isinstance(value, sp.MatrixBase | sp.Symbol | sp.MatrixSymbol)
        or text.isdecimal()
        or value.is_NumberSymbol
    ):
        return ATOM
    return SUM if value.is_Add else PRODUCT


def _function(latex: str, function: Callable[..., Any]) -> Operation:
    return Operation(latex + r"\left(%s\right)", function, POWER)


_NEGATIVE = Operation("-%s", operator.neg, SUM, [PRODUCT])
_TRANSPOSE = Operation("%s^{T}", lambda x: x.T, POWER, [ATOM])
_BINARY = {
    "+": Operation("%s + %s", operator.add, SUM, [SUM, PRODUCT]),
    "-": Operation("%s - %s", operator.sub, SUM, [SUM, PRODUCT]),
    "*": Operation(r"%s\,%s", operator.mul, PRODUCT, [PRODUCT, PRODUCT]),
    "/": Operation(r"\frac{%s}{%s}", operator.truediv, POWER),
    "^": Operation("%s^{%s}", operator.pow, POWER, [ATOM]),
    ">": Operation("%s > %s", sp.Gt, RELATION),
    ">=": Operation(r"%s \geq %s", sp.Ge, RELATION),
    "<": Operation("%s < %s", sp.Lt, RELATION),
    "<=": Operation(r"%s \leq %s", sp.Le, RELATION),
    "&": Operation(r"%s, \quad %s", sp.And, RELATION),
}

adj = _function(r"\operatorname{adj}", lambda x: x.adjugate())
dagger = Operation(r"%s^{\dagger}", lambda x: x.adjoint(), POWER, [ATOM])
det = Operation(r"\det %s", lambda x: x.det(method="berkowitz"), PRODUCT, [POWER])
kron = Operation(r"%s \otimes %s", sp.kronecker_product, SUM, [PRODUCT, PRODUCT])
modulus = Operation(r"\left|%s\right|", sp.Abs)
sqrt = Operation(r"\sqrt{%s}", sp.sqrt, POWER)
tr = Operation(r"\operatorname{tr} %s", lambda x: x.trace(), PRODUCT, [POWER])
vec = _function(r"\operatorname{vec}", lambda x: x.vec())
