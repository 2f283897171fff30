"""What exported code is compared with: the defining equations in mpmath at 120 digits.

Nothing here is shared with the programs or with the route through Arb.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import mpmath
import sympy as sp
from mpmath import mp
from sympy.printing.pycode import MpmathPrinter

from gaussym.codegen.problems import Formulas, Problem, Steady

DIGITS = 120
_SINGULAR = mpmath.mpf(10) ** -90
_FUNCTIONS = {
    "CoshSqrt": lambda z: _like(z, mp.cosh(mp.sqrt(z))),
    "SinhcSqrt": lambda z: _like(z, mp.sinc(mp.sqrt(-z))),
    "chebyshevt": lambda n, x: chebyshev_t(n, x),
    "chebyshevu": lambda n, x: chebyshev_u(n, x),
}

#: The entries of each output; an empty list where there is no steady state or a condition fails; None
#: where the problem is not defined.
Expected = list[list[Any]] | None


def _like(argument: Any, value: Any) -> Any:
    return value if mp.im(argument) else mp.re(value)


def chebyshev_t(n: Any, x: Any) -> Any:
    return chebyshev_u(n, x) - x * chebyshev_u(n - 1, x)


def chebyshev_u(n: Any, x: Any) -> Any:
    """For a whole n; mpmath's own series does not end for a negative one."""
    return (mp.matrix([[2 * x, -1], [1, 0]]) ** int(n))[0, 0]


def in_mpmath(symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Basic]) -> Callable[..., list[Any]]:
    """The expressions as a function of mpmath numbers."""
    names = {symbol: f"x{k}" for k, symbol in enumerate(symbols)}

    class Printer(MpmathPrinter):
        def _print_Symbol(self, symbol: sp.Symbol) -> str:
            return names[symbol]

    printer = Printer({"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True})
    arguments, modules = sp.symbols(list(names.values())), [_FUNCTIONS, "mpmath"]
    return sp.lambdify(arguments, list(exprs), modules, printer, use_imps=False, docstring_limit=0)


class Reference:
    """The exact answer at a point of doubles."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem, Steady | Formulas)
        self._problem = problem
        condition = sp.And(problem.condition, problem.generic) if isinstance(problem, Formulas) else sp.true
        self._conditions = in_mpmath(problem.symbols, [problem.domain, condition])
        self._entries = in_mpmath(problem.symbols, problem.entries)

    def __call__(self, point: Sequence[float]) -> Expected:
        if not all(map(_allowed, self._problem.symbols, point)):
            return None
        with mp.workdps(DIGITS):
            exact = [mp.mpf(float(x)) for x in point]
            try:
                defined, holds = self._conditions(*exact)
                if not defined or not holds:
                    return [] if defined else None
                return self._steady(exact) if isinstance(self._problem, Steady) else self._formulas(exact)
            except (ZeroDivisionError, TypeError):  # the latter from comparing a complex number
                return None

    def _formulas(self, point: list[Any]) -> Expected:
        """The values, at a precision that no cancellation defeats; from both sides where they are 0/0."""
        before, symbols = None, self._problem.symbols
        for side, digits in zip((1, -1, 1, -1), (DIGITS, 2 * DIGITS, 12 * DIGITS, 16 * DIGITS), strict=True):
            with mp.workdps(digits):
                try:
                    values = iter(self._entries(*point))
                except ZeroDivisionError:
                    steps = (side**k * k * mp.mpf(10) ** (-digits // 4) for k in range(1, len(point) + 1))
                    values = iter(self._entries(*map(_beside, symbols, point, steps)))
                found = [[mp.mpmathify(next(values)) for _ in x.entries] for x in self._problem.outputs]
            if before and all(distance(a, b) < 1e-25 for a, b in zip(before, found, strict=True)):
                return found
            before = found
        return None

    def _steady(self, point: list[Any]) -> Expected:
        problem, entries = self._problem, [mp.mpmathify(x) for x in self._entries(*point)]
        assert isinstance(problem, Steady)
        if any(not mp.isfinite(x) or abs(x.imag) > _SINGULAR * (1 + abs(x)) for x in entries):
            return None
        n, values = problem.drift.rows, iter(x.real for x in entries)
        A, D = ([[next(values) for _ in range(n)] for _ in range(n)] for _ in range(2))
        return steady_state(A, D, list(values), problem.discrete)


def _beside(symbol: sp.Symbol, x: Any, step: Any) -> Any:
    moved = x + step * (x or 1)
    return x if symbol.is_integer else moved if _allowed(symbol, moved) else -moved


def _allowed(symbol: sp.Symbol, x: float) -> bool:
    refused = (
        not mp.isfinite(x),
        symbol.is_nonnegative and x < 0,
        symbol.is_nonpositive and x > 0,
        symbol.is_nonzero and x == 0,
        symbol.is_integer and not mp.isint(x),
    )
    return not any(refused)


def distance(found: Sequence[Any], expected: Sequence[Any]) -> float:
    """The largest deviation, relative to the largest expected entry; infinite for NaN."""
    gaps = [abs(mp.mpmathify(a) - b) for a, b in zip(found, expected, strict=True)]
    if not all(map(mp.isfinite, gaps)):
        return float("inf")
    size = max(map(abs, expected))
    if max(gaps) == 0 or (size < 1e-280 and max(gaps) < 1e-280):
        return 0.0
    return float(max(gaps) / size) if size else float("inf")


def steady_state(A: list[list[Any]], D: list[list[Any]], u: list[Any], discrete: bool) -> list[list[Any]]:
    """The entries of the covariance and of the mean; nothing if the drift is not stable."""
    indices = range(len(A))
    pairs = [(i, j) for i in indices for j in indices if i <= j]
    equations = []
    for i, j in pairs:
        if discrete:
            terms = [(k, m, A[i][k] * A[j][m]) for k in indices for m in indices if A[i][k]] + [(i, j, -1)]
        else:
            terms = [(k, j, A[i][k]) for k in indices] + [(i, k, A[j][k]) for k in indices]
        equation: dict[Any, Any] = {"noise": D[i][j], "unit": int(i == j)}
        for k, m, coefficient in terms:
            unknown = min(k, m), max(k, m)
            equation[unknown] = equation.get(unknown, 0) + coefficient
        equations.append(equation)
    solved = _eliminate(equations, pairs, ("noise", "unit"))
    if solved is None:
        return []
    S, P = ([[solved[min(i, j), max(i, j)][k] for j in indices] for i in indices] for k in range(2))
    try:  # Lyapunov's theorem: the drift is stable if and only if unit noise gives a positive solution
        mp.cholesky(mp.matrix(P), tol=0)
    except (ValueError, ZeroDivisionError):
        return []
    rows = [{**{j: A[i][j] - discrete * (i == j) for j in indices}, "drive": u[i]} for i in indices]
    mean = _eliminate(rows, list(indices), ("drive",))
    return [[x for row in S for x in row], [mean[i][0] for i in indices]] if mean else []


def _eliminate(
    equations: list[dict[Any, Any]], unknowns: list[Any], constants: tuple[str, ...]
) -> dict[Any, list[Any]] | None:
    """Gaussian elimination on sparse equations that sum to zero, for each kind of constant term."""
    left = [{key: mp.mpf(x) for key, x in equation.items() if x} for equation in equations]
    done, open_unknowns = [], list(unknowns)
    while open_unknowns:
        unknown = min(open_unknowns, key=Counter(chain(*left)).__getitem__)
        open_unknowns.remove(unknown)
        involved = [equation for equation in left if unknown in equation]
        if not involved:
            return None
        pivot = max(involved, key=lambda equation: abs(equation[unknown]))
        left = [equation for equation in left if equation is not pivot]
        leading = pivot.pop(unknown)
        for equation in involved:
            if equation is not pivot:
                ratio = equation.pop(unknown) / leading
                for key, x in pivot.items():
                    old = equation.pop(key, 0)
                    if (new := old - ratio * x) and (not old or mp.mag(new) > mp.mag(old) - 300):
                        equation[key] = new
        done.append((unknown, leading, pivot))
    values = {name: [int(name == other) for other in constants] for name in constants}
    for unknown, leading, row in reversed(done):
        values[unknown] = [
            -mp.fdot((x, values[key][k]) for key, x in row.items()) / leading for k in range(len(constants))
        ]
    return values
