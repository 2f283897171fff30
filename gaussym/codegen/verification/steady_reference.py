"""The steady states of the reference in mpmath: of linear equations, and of a Riccati equation."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import cache, lru_cache
from math import isqrt
from typing import Any

import numpy as np
from mpmath import mp

# A Hamiltonian's eigenvalues are slow, so all precisions share those of its entries cut to fewer bits.
_BITS_OF_ENTRIES, _BITS = 350, 600
# A sum that has lost the second number of digits is zero.
_GUARD_DIGITS, _CANCELLED_DIGITS = 10, 90


@lru_cache(maxsize=4)
def eigenvalues(entries: Sequence[Any], _precision: int) -> list[Any]:
    square = np.array(entries, object).reshape(isqrt(len(entries)), -1)
    with mp.extraprec(64):  # unequal hairs on the entries keep the QR iteration from stalling on an EP
        hairs = mp.matrix(
            [[mp.eps**0.9 * mp.sin(3 * i + j * j) for j in range(len(square))] for i in range(len(square))]
        )
        matrix = mp.matrix(square.tolist())
        return mp.eig(matrix + hairs * mp.mnorm(matrix, 1), right=False)


def steady_covariance(A: list[list[Any]], D: list[list[Any]], discrete: bool) -> list[list[Any]]:
    """The rows of the steady covariance; none if the drift is not stable."""
    return _covariance(tuple(map(tuple, A)), tuple(map(tuple, D)), discrete, mp.prec)


@lru_cache(maxsize=2)  # the condition of a formula and its value ask in turn
def _covariance(A: Sequence[Any], D: Sequence[Any], discrete: bool, _precision: int) -> list[list[Any]]:
    indices = range(len(A))
    pairs = [(i, j) for i in indices for j in indices if i <= j]
    equations = []
    for i, j in pairs:
        if discrete:
            terms = [(k, m, A[i][k] * A[j][m]) for k in indices for m in indices if A[i][k]] + [(i, j, -1)]
        else:
            terms = [(k, j, A[i][k]) for k in indices] + [(i, k, A[j][k]) for k in indices]
        equation: dict[Any, Any] = {"noise": D[i][j], "unit": int(i == j)}
        for k, m, coefficient in (term for term in terms if term[2]):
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
    return S


def steady_mean(A: list[list[Any]], u: list[Any], discrete: bool) -> list[list[Any]]:
    """The fixed point as a column; empty if there is none."""
    indices = range(len(A))
    rows = [{**{j: A[i][j] - discrete * (i == j) for j in indices}, "drive": u[i]} for i in indices]
    mean = _eliminate(rows, list(indices), ("drive",))
    return [mean[i] for i in indices] if mean else []


def _eliminate(
    equations: list[dict[Any, Any]], unknowns: list[Any], constants: tuple[str, ...]
) -> dict[Any, list[Any]] | None:
    """Gaussian elimination on sparse equations that sum to zero, for each kind of constant term.

    It runs in the standard library's decimals, which are many times faster than mpmath's numbers.
    """
    with localcontext(Context(mp.dps + _GUARD_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        decimal = cache(_decimal)
        rows = [{key: decimal(x) for key, x in equation.items() if x} for equation in equations]
        rows_with = defaultdict[Any, set[int]](set)
        for k, row in enumerate(rows):
            for key in row:
                rows_with[key].add(k)
        done, open_unknowns = [], list(unknowns)
        while open_unknowns:
            unknown = min(open_unknowns, key=lambda key: len(rows_with[key]))
            open_unknowns.remove(unknown)
            if not (involved := rows_with[unknown]):
                return None
            best = max(sorted(involved), key=lambda k: abs(rows[k][unknown]))
            for key in (pivot := rows[best]):
                rows_with[key].remove(best)
            leading = -pivot.pop(unknown)
            for k in involved:
                ratio = (row := rows[k]).pop(unknown) / leading
                for key, x in pivot.items():
                    if (old := row.get(key)) is None:
                        row[key] = ratio * x
                        rows_with[key].add(k)
                    elif (new := old + ratio * x) and new.adjusted() > old.adjusted() - _CANCELLED_DIGITS:
                        row[key] = new
                    else:
                        del row[key]
                        rows_with[key].remove(k)
            done.append((unknown, leading, pivot))
        values: dict[Any, list[Any]] = {x: [int(x == other) for other in constants] for x in constants}
        for unknown, leading, row in reversed(done):
            values[unknown] = [
                sum(x * values[key][k] for key, x in row.items()) / leading for k in range(len(constants))
            ]
    return {key: [mp.mpf(str(x)) for x in values[key]] for key in unknowns}


def _decimal(number: Any) -> Decimal:
    mantissa, exponent = mp.mpf(number).man_exp
    return (-1 if number < 0 else 1) * abs(int(mantissa)) * Decimal(2) ** int(exponent)


def stabilising_solution(A: np.ndarray, D: np.ndarray, G: np.ndarray) -> list[list[Any]]:
    """The rows of V with A V + V A^T + D = V G V, or none. Each of Newton's steps needs a stable A - V G."""
    with mp.workprec(_BITS_OF_ENTRIES):
        entries = tuple(+x for x in np.block([[A.T, -G], [-D, -A]]).flat)
    V = _from_subspace(entries)
    for _ in range((mp.prec // 100).bit_length()):
        V = V and steady_covariance(A - V @ G, D + V @ G @ V, False)
    return V


@lru_cache(maxsize=4)
def _from_subspace(entries: Sequence[Any]) -> list[list[Any]]:
    """The product of H - r over the growing eigenvalues r leaves only the decaying space, that of (1, V)."""
    n = isqrt(len(entries)) // 2
    with mp.workprec(_BITS):
        H = mp.matrix(np.reshape(np.array(entries), (2 * n, 2 * n)).tolist())
        growing = [r for r in eigenvalues(entries, _BITS) if mp.re(r) > 1e-40 * mp.mnorm(H, 1)]
        if len(growing) != n:
            return []
        span = one = mp.eye(2 * n)
        for r in growing:
            span *= H - r * one
        top, bottom = span[:n, :].apply(mp.re), span[n:, :].apply(mp.re)
        try:
            with mp.extraprec(_BITS):
                V = bottom * top.T * mp.inverse(top * top.T)
        except (ZeroDivisionError, TypeError):  # the latter is mpmath's answer to a column of zeros
            return []
        return list(((V + V.T) / 2).tolist())
