"""What exported code is compared with: the defining equations in mpmath at 120 digits.

Nothing here is shared with the programs or with the route through Arb.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate, dropwhile, pairwise
from math import isqrt
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from mpmath import mp
from sympy.printing.pycode import MpmathPrinter

from gaussym.algebra.rings.trees import nodes
from gaussym.codegen.verification.steady_reference import (
    eigenvalues,
    is_stable,
    stabilising_solution,
    steady_covariance,
    steady_mean,
)
from gaussym.matrices.implicit.unknowns import System, Unknown, unknowns_in
from gaussym.numeric.problems.problem import Problem

DIGITS = 120
_SINGULAR = mpmath.mpf(10) ** -90


@lru_cache(maxsize=8)
def _symplectic(upper: Sequence[Any], _precision: int) -> list[Any]:
    """The positive eigenvalues of i R^T Sigma R, where V = R R^T."""
    V = _symmetric(upper)
    half = V.rows // 2
    try:
        R = mp.cholesky(V, tol=0)
    except ValueError:
        raise ZeroDivisionError from None
    product = R[:half, :].T * R[half:, :]
    return list(mp.eighe(1j * (product - product.T), eigvals_only=True))[half:]


@lru_cache(maxsize=4)
def _in_normal_modes(entries: Sequence[Any], _precision: int) -> Any:
    """With V = R R^T, it is R f(i R^T Sigma R) R^T for the even function f = h/nu."""
    half = isqrt(len(entries) // 2)
    R = mp.cholesky(_symmetric(entries[2 * half :]), tol=0)
    product = R[:half, :].T * R[half:, :]
    U = R * mp.eighe(1j * (product - product.T))[1]
    ratios = [entries[half + k] / entries[k] for k in range(half)]
    return (U * mp.diag(ratios[::-1] + ratios) * U.H).apply(mp.re)


_FUNCTIONS = {
    "CoshSqrt": lambda z: _like(z, mp.cosh(mp.sqrt(z))),
    "SinhcSqrt": lambda z: _like(z, mp.sinc(mp.sqrt(-z))),
    "chebyshevt": lambda n, x: chebyshev_t(n, x),
    "chebyshevu": lambda n, x: chebyshev_u(n, x),
    "SymmetricDeterminant": lambda *upper: mp.det(_symmetric(upper)),
    "SymmetricEigenvalue": lambda rank, *upper: mp.eigsy(_symmetric(upper), eigvals_only=True)[int(rank)],
    "SymplecticEigenvalue": lambda rank, *upper: _symplectic(upper, mp.prec)[int(rank)],
    "Eigenvalue": lambda rank, *entries: _eigenvalue(rank, entries),
    "RootsInside": lambda *cs: _roots_inside(cs),
    "Ranked": lambda rank, *values: _of_rank(rank, values, values),
    "RankedSlope": lambda rank, *both: _of_rank(rank, both[: len(both) // 2], both[len(both) // 2 :]),
    "ModeEntropy": lambda nu: _entropy(mp.re(nu) - 0.5),
    "InverseTemperature": lambda nu: 0 if _is_pure(nu) else 2 * mp.acoth(2 * nu),
    "PowerPurity": lambda nu, s: 1 if _is_pure(nu) else mp.tanh(s * mp.acoth(2 * nu)),
    "OutsideSupport": lambda nu, quanta: mp.inf if _is_pure(nu) and quanta > mp.eps**0.5 else 0,
    "InNormalModes": lambda i, j, *entries: _in_normal_modes(entries, mp.prec)[int(i), int(j)],
    "MeasuredEigenvalue": lambda *determinants: _measured(*determinants),
    "CovarianceInformation": lambda *entries: _information(entries),
    "RootExp": lambda k, t, *cs: _over_roots(lambda r: r**k * mp.exp(r * t), cs),
    "MatsubaraSum": lambda k, m, T, *cs: _matsubara(int(k), int(m), T, cs),
    "RootPow": lambda k, m, *cs: _over_roots(lambda r: r ** int(k + m), cs),
}

#: The entries of each output; an empty list where there is no steady state or a condition fails; None
#: where the problem is not defined.
Expected = list[list[Any]] | None


def _like(argument: Any, value: Any) -> Any:
    return value if mp.im(argument) else mp.re(value)


def _symmetric(upper: Sequence[Any]) -> Any:
    size, entries = isqrt(2 * len(upper)), iter(upper)
    matrix = mp.zeros(size)
    for i in range(size):
        for j in range(i, size):
            matrix[i, j] = matrix[j, i] = next(entries)
    return matrix


def _eigenvalue(rank: Any, entries: Sequence[Any]) -> Any:
    values = eigenvalues(entries, mp.prec)
    return _of_rank(rank, values, values)


def _of_rank(rank: Any, values: Sequence[Any], results: Sequence[Any]) -> Any:
    """By falling real part; where those follow each other within 1e-11, by falling height."""
    tie, order = 1e-11 * max(map(abs, values)), sorted(range(len(values)), key=lambda k: -mp.re(values[k]))
    groups = accumulate((mp.re(values[j] - values[k]) > tie for j, k in pairwise(order)), initial=0)
    heights = (-mp.im(values[k]) - 0.0123456789 * mp.re(values[k]) for k in order)
    return results[sorted(zip(groups, heights, order, strict=True))[int(rank)][2]]


def _roots_inside(coefficients: Sequence[Any]) -> int:
    """From the roots themselves, as eigenvalues; -1 if one is on the unit circle."""
    c = list(dropwhile(lambda x: abs(x) <= _SINGULAR * max(map(abs, coefficients)), coefficients[::-1]))
    if len(c) < 2:
        return len(c) - 1
    shifts = [[int(i == j) for j in range(len(c) - 1)] for i in range(len(c) - 2)]
    moduli = [*map(abs, mp.eig(mp.matrix([[-x / c[0] for x in c[1:]], *shifts]), right=True)[0])]
    return -1 if any(abs(x - 1) < 1e-40 for x in moduli) else sum(x < 1 for x in moduli)


def _entropy(n: Any) -> Any:
    if n < -(mp.eps**0.25):
        raise TypeError
    return mp.log1p(n) + n * mp.log1p(1 / n) if n > mp.eps**0.75 else mp.zero


def _is_pure(nu: Any) -> bool:
    return bool(abs(nu - 0.5) < mp.eps**0.75)


def _measured(A: Any, B: Any, C: Any, D: Any) -> Any:
    if mp.eps**0.5 > B - 1:
        return mp.sqrt(A) / 2
    if (D - A * B) ** 2 <= (1 + B) * C**2 * (D + A):
        cross = (B - 1) * (D - A)
        least = (2 * C**2 + cross + 2 * abs(C) * mp.sqrt(C**2 + cross)) / (B - 1) ** 2
    else:
        least = (A * B - C**2 + D - mp.sqrt((A * B - C**2 + D) ** 2 - 4 * A * B * D)) / (2 * B)
    return mp.re(mp.sqrt(least)) / 2


def _information(entries: Sequence[Any]) -> Any:
    """A sum over pairs of normal modes, without the pairs of pure ones that would divide by zero."""
    V, slope = _symmetric(entries[: len(entries) // 2]), _symmetric(entries[len(entries) // 2 :])
    half, indices = V.rows // 2, range(V.rows)
    try:
        R = mp.inverse(mp.cholesky(V, tol=0))
    except ValueError:
        raise ZeroDivisionError from None
    product = R[:, :half] * R[:, half:].T
    w, U = mp.eighe(0.5j * (product - product.T))
    change = U.H * R * slope * R.T * U
    terms = ((abs(change[j, k]) ** 2, 1 - w[j] * w[k]) for j in indices for k in indices)
    return mp.fsum(top / gap for top, gap in terms if abs(gap) > mp.eps**0.75) / 2


@lru_cache(maxsize=4)
def _parted_roots(coefficients: Sequence[Any], _precision: int) -> list[Any]:
    """The constant term is moved by a hair, which parts equal roots."""
    *others, last = coefficients
    companion = mp.matrix([[*others, last + mp.eps**0.5], *(-mp.eye(len(coefficients))).tolist()[:-1]])
    return mp.eig(-companion, right=False)


def _over_roots(function: Callable[[Any], Any], coefficients: Sequence[Any]) -> Any:
    """The sum of f(r)/p'(r)."""
    with mp.extraprec(3 * mp.prec):
        roots = _parted_roots(tuple(coefficients), mp.prec)
        total = mp.fsum(function(r) / mp.fprod(r - s for s in roots if s is not r) for r in roots)
    return total if any(map(mp.im, coefficients)) else mp.re(total)


def _matsubara(k: int, m: int, T: Any, coefficients: Sequence[Any]) -> Any:
    power = np.polynomial.polynomial.polypow(np.array([mp.one, *coefficients], object), m).tolist()
    return -_over_roots(lambda r: r**k * (_digamma(1 - r / (2 * mp.pi * T)) if T else mp.log(-r)), power[1:])


@lru_cache(maxsize=64)
def _digamma(z: Any) -> Any:
    """Stirling's series to `DIGITS` digits. Its error is analytic, so that close roots do not magnify it."""
    if mp.re(z) < 0:
        return _digamma(1 - z) - mp.pi * mp.cot(mp.pi * z)
    far = z + DIGITS
    series = mp.polyval([*(mp.bernoulli(j) / j for j in range(DIGITS, 0, -2)), 0], far**-2)
    return mp.log(far) - 1 / (2 * far) - series - mp.fsum(1 / (z + j) for j in range(DIGITS))


def chebyshev_t(n: Any, x: Any) -> Any:
    return chebyshev_u(n, x) - x * chebyshev_u(n - 1, x)


def chebyshev_u(n: Any, x: Any) -> Any:
    """Chebyshev's U_n(x) for a whole n; mpmath's own series does not end for a negative one."""
    return (mp.matrix([[2 * x, -1], [1, 0]]) ** int(n))[0, 0]


def in_mpmath(symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Basic]) -> Callable[..., list[Any]]:
    """The expressions as a function of mpmath numbers."""
    names = {symbol: f"x{k}" for k, symbol in enumerate(symbols)}

    class Printer(MpmathPrinter):
        def _print_Symbol(self, symbol: sp.Symbol) -> str:
            return names.get(symbol, symbol.name)

    printer = Printer({"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True})
    arguments, modules = sp.symbols(list(names.values())), [_FUNCTIONS, "mpmath"]
    # Functions of normal modes nest deeply, and recur. A case that does not apply must not be evaluated.
    kinds = {type(x).__name__ for x in nodes(exprs)}
    once = "InNormalModes" in kinds and "Piecewise" not in kinds
    cse = once and partial(sp.cse, symbols=sp.numbered_symbols("common"), order="none")
    return sp.lambdify(arguments, list(exprs), modules, printer, use_imps=False, cse=cse, docstring_limit=0)


class _Unstable(Exception):
    """A formula needs a steady covariance that does not exist."""


class _Formulas:
    """Expressions in parameters and in the unknowns of systems, as a function of the parameters."""

    def __init__(self, symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Basic]) -> None:
        self._unknowns = list(unknowns_in(exprs))
        self._function = in_mpmath([*symbols, *self._unknowns], exprs)
        self._systems = {x: _Formulas(symbols, x.dense_inputs) for x in {x.system for x in self._unknowns}}

    def __call__(self, *point: Any) -> list[Any]:
        @cache
        def solved(system: System, part: str) -> Any:
            entries = [mp.mpmathify(x) if x else mp.zero for x in self._systems[system](*point)]
            if any(not mp.isfinite(x) or abs(x.imag) > _SINGULAR * (1 + abs(x)) for x in entries if x):
                raise TypeError
            n, values = system.drift.rows, iter(x.real for x in entries)
            A, D = ([[next(values) for _ in range(n)] for _ in range(n)] for _ in range(2))
            if system.information is not None:
                G = np.reshape(np.array([*values][n:]), (n, n))
                return stabilising_solution(np.array(A), np.array(D), G)
            if part == "scattering":
                return _scattering(mp.matrix(A), entries[-1].real)
            if part == "evolved":
                *u, time = values
                return _evolved(np.array(A), np.array(D), np.array(u)[:, None], time)
            if part == "mean":
                return steady_mean(A, list(values), system.discrete)
            if part == "margin":
                return is_stable(A, system.discrete)
            return steady_covariance(A, D, system.discrete)

        def value(unknown: Unknown) -> Any:
            if unknown.part == "scattering":
                return solved(unknown.system, unknown.part)[unknown.place]
            if unknown.system.time is not None:
                return solved(unknown.system, "evolved")[unknown.part][unknown.place]
            found = solved(
                unknown.system, unknown.part if unknown.part in ("mean", "margin") else "covariance"
            )
            if unknown.part == "margin":
                return 1 if found else -1
            if not found:
                raise _Unstable
            return found[unknown.place[0]][unknown.place[1]]

        return self._function(*point, *map(value, self._unknowns))


class Reference:
    """The exact answer at a point of doubles, or of mpmath numbers."""

    def __init__(self, problem: Problem) -> None:
        assert not any(x.estimated or (x.discrete and x.time is not None) for x in problem.systems)
        self._problem, steady = problem, problem.steady
        self._domain = _Formulas(problem.symbols, [problem.domain])
        self._holds = _Formulas(problem.symbols, [sp.true if steady else problem.condition & problem.generic])
        entries = problem.entries
        self._entries = _Formulas(problem.symbols, [*entries, problem.condition] if steady else entries)

    def __call__(self, point: Sequence[float]) -> Expected:
        problem = self._problem
        pairs = zip(problem.symbols, point, strict=True)
        if not all(_allowed(symbol, x) or (problem.closure and x == 0) for symbol, x in pairs):
            return None
        if problem.definition and not all(map(_allowed, problem.symbols, point)):
            return Reference(problem.definition)(point)
        with mp.workdps(DIGITS):
            exact = [mp.mpf(x) for x in point]
            try:
                if not self._domain(*exact)[0]:
                    return None
                if not self._holds(*exact)[0]:
                    return []
                return self._steady(exact) if problem.steady else self._formulas(exact)
            except _Unstable:
                return []
            except (ZeroDivisionError, TypeError):  # the latter from a number that should be real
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
        *values, stable = self._entries(*point)
        entries = map(mp.mpmathify, values)
        return [[next(entries) for _ in x.entries] for x in self._problem.outputs] if stable else []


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


def _evolved(A: np.ndarray, D: np.ndarray, u: np.ndarray, time: Any) -> dict[str, np.ndarray]:
    """Taylor's series of the moment equations over a tiny part of the time, which is then doubled."""
    if time < 0:
        raise TypeError
    bits, reach = isqrt(mp.prec), abs(A).sum() * time
    doublings = max(0, mp.mag(reach) + bits) if reach else 0
    A, D, u = (x * mp.ldexp(time, -doublings) for x in (A, D, u))
    terms = A, D, u
    X, Y, delta = np.eye(len(A), dtype=object) + A, D, u
    for order in range(2, bits + 3):
        flow, half, mean = (A @ x / order for x in terms)
        terms = flow, half + half.T, mean
        X, Y, delta = X + flow, Y + terms[1], delta + mean
    for _ in range(doublings):
        X, Y, delta = X @ X, X @ Y @ X.T + Y, X @ delta + delta
    return {"flow": X, "covariance": Y, "mean": delta}


def _scattering(H: Any, time: Any) -> Any:
    """The flow as a relation L x(t) = M x(0), which is doubled by orthogonal transformations."""
    if time < 0:
        raise TypeError
    size, n, doublings = H.rows, H.rows // 2, max(0, mp.mag(1 + mp.norm(H, 1) * time))
    L, M = mp.eye(size), mp.expm(H * mp.ldexp(time, -doublings))
    for _ in range(doublings):
        null = mp.qr(mp.matrix(L.tolist() + (-M).tolist()))[0][:, size:].T
        L, M = null[:, size:] * L, null[:, :size] * M
    L[:, n:], M[:, n:] = -M[:, n:], -L[:, n:]
    return mp.inverse(L) * M
