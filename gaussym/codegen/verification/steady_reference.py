"""The steady states of the reference in mpmath: of linear equations, and of a Riccati equation."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import cache, lru_cache
from itertools import zip_longest
from math import isqrt
from typing import Any

import numpy as np
from flint import fmpz_mat, fmpz_poly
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


def is_stable(A: list[list[Any]], discrete: bool) -> bool:
    """Routh's test of the exact characteristic polynomial of the drift, scaled to whole numbers.

    A decay that is as slow as the rounding of the entries does not count.
    """
    n, bits = len(A), 2 * mp.prec - mp.mag(max((abs(x) for row in A for x in row if x), default=1))
    whole = fmpz_mat([[int(mp.ldexp(x, bits)) if x else 0 for x in row] for row in A])
    scale = (
        int(mp.ldexp(1, min(bits, 4 * mp.prec))) if discrete else max(abs(int(whole[k, k])) for k in range(n))
    )
    hair = scale >> (mp.prec * 9 // 10)
    polynomial = whole.charpoly()
    if discrete:  # z = (1 + s)/(1 - s) takes the left half plane to the unit disc
        top, bottom = fmpz_poly([1, 1]) * (scale - hair), fmpz_poly([1, -1])
        polynomial = sum(polynomial[k] * top**k * bottom ** (n - k) for k in range(n + 1))
    else:
        polynomial = polynomial(fmpz_poly([-hair, 1]))
    with mp.extraprec(128 * n):  # close roots are sensitive to the coefficients
        upper, lower = ([mp.mpf(int(polynomial[k])) for k in range(j, -1, -2)] for j in (n, n - 1))
        while lower and upper[0] * lower[0] > 0:
            ratio, pairs = upper[0] / lower[0], zip_longest(upper[1:], lower[1:], fillvalue=0)
            upper, lower = lower, [x - ratio * y for x, y in pairs]
    return not lower


def steady_covariance(A: list[list[Any]], D: list[list[Any]], discrete: bool) -> list[list[Any]]:
    """The rows of the steady covariance; none if the drift is not stable."""
    if not is_stable(A, discrete):
        return []
    indices = range(len(A))
    pairs = [(i, j) for i in indices for j in indices if i <= j]
    equations = []
    for i, j in pairs:
        if discrete:
            terms = [(k, m, A[i][k] * A[j][m]) for k in indices for m in indices if A[i][k]] + [(i, j, -1)]
        else:
            terms = [(k, j, A[i][k]) for k in indices] + [(i, k, A[j][k]) for k in indices]
        equation: dict[Any, Any] = {"constant": D[i][j]}
        for k, m, coefficient in (term for term in terms if term[2]):
            unknown = min(k, m), max(k, m)
            equation[unknown] = equation.get(unknown, 0) + coefficient
        equations.append(equation)
    solved = _eliminate(equations, pairs)
    return [[solved[min(i, j), max(i, j)] for j in indices] for i in indices] if solved else []


def steady_mean(A: list[list[Any]], u: list[Any], discrete: bool) -> list[list[Any]]:
    """The fixed point as a column; empty if there is none."""
    indices = range(len(A))
    rows = [{**{j: A[i][j] - discrete * (i == j) for j in indices}, "constant": u[i]} for i in indices]
    mean = _eliminate(rows, list(indices))
    return [[mean[i]] for i in indices] if mean else []


def _eliminate(equations: list[dict[Any, Any]], unknowns: list[Any]) -> dict[Any, Any] | None:
    """Gaussian elimination on sparse equations whose terms, with their "constant", sum to zero.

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
        values: dict[Any, Any] = {"constant": 1}
        for unknown, leading, row in reversed(done):
            values[unknown] = sum(x * values[key] for key, x in row.items()) / leading
    return {key: mp.mpf(str(values[key])) for key in unknowns}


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
