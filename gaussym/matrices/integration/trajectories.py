"""The solution of y' = f(y, t) for a polynomial f, as an expression that other coefficients may contain."""

from collections.abc import Iterable
from typing import Any

import sympy as sp


class _Elapsed(sp.AtomicExpr):
    """The time inside a `Flow`. It is no symbol, so it is neither a parameter nor replaced with a clock."""

    is_commutative = is_real = True

    def _sympystr(self, _: Any) -> str:
        return "t"


ELAPSED = _Elapsed()
#: The index of a `Trajectory` that counts the steps of its integration, and so tells how fast it changes.
PROGRESS = -1


class Flow(sp.Basic):
    """``Flow(places, coefficients, start, period, size)``: polynomial equations, and one solution of them.

    A place (i, j, k, ...) adds its coefficient, a function of `ELAPSED`, times y_j y_k ... to y_i'. With the
    period 0 the solution begins at ``start``. Otherwise it is the periodic orbit that is reached from there.
    The first ``size`` variables obey equations of their own, and any others are their derivatives.
    """

    places = property(lambda self: [tuple(map(int, x)) for x in self.args[0]])
    coefficients = property(lambda self: self.args[1])
    start = property(lambda self: self.args[2])
    period = property(lambda self: self.args[3])
    size = property(lambda self: int(self.args[4]))

    @staticmethod
    def of(terms: Iterable[tuple[Any, sp.Expr]], start: Iterable[sp.Expr], period: Any, size: int) -> "Flow":
        """The flow with these pairs of a place and a coefficient."""
        places, coefficients = zip(*(x for x in terms if x[1] != 0), strict=True)
        parts = sp.Tuple(*places), sp.Tuple(*coefficients), sp.Tuple(*start)
        return Flow(*parts, sp.sympify(period), sp.Integer(size))

    @property
    def terms(self) -> list[tuple[tuple[int, ...], sp.Expr]]:
        return list(zip(self.places, self.coefficients, strict=True))

    @property
    def original(self) -> "Flow":
        """The flow without the derivatives."""
        terms = [x for x in self.terms if x[0][0] < self.size]
        return Flow(
            *(sp.Tuple(*x) for x in zip(*terms, strict=True)), self.start[: self.size], *self.args[3:]
        )

    def varied(self, coefficients: Iterable[sp.Expr], start: Iterable[sp.Expr]) -> "Flow":
        """The flow of y and then of its derivative, given those of the coefficients and of the start."""
        n, terms = len(self.start), self.terms
        for ((row, *factors), x), slope in zip(self.terms, coefficients, strict=True):
            terms.append(((row + n, *factors), slope))
            terms += [((row + n, *factors[:k], j + n, *factors[k + 1 :]), x) for k, j in enumerate(factors)]
        return Flow.of(terms, [*self.start, *start], self.period, self.size)


class Trajectory(sp.Expr):
    """``Trajectory(time, index, flow)``: one variable of the solution of a `Flow`, at a time."""

    is_commutative = is_real = True
    is_number = False

    time = property(lambda self: self.args[0])
    index = property(lambda self: int(self.args[1]))
    flow = property(lambda self: self.args[2])

    def __new__(cls, time: Any, index: Any, flow: Flow) -> Any:
        return super().__new__(cls, sp.sympify(time), sp.Integer(index), flow)

    def variable(self, index: int) -> "Trajectory":
        """Another variable of the same solution at the same time."""
        return Trajectory(self.time, index, self.flow)

    @property
    def rate(self) -> sp.Expr:
        """The derivative by the time."""
        own = ((x, factors) for (row, *factors), x in self.flow.terms if row == self.index)
        return sp.Add(*(x.xreplace({ELAPSED: self.time}) * sp.Mul(*map(self.variable, ks)) for x, ks in own))

    def _sympystr(self, printer: Any) -> str:
        return f"mean_field_{self.index + 1}({printer.doprint(self.time)})"
