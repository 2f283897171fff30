"""The stabilising solution of A V + V A^T + D - V G V = 0 in mpmath, from the Hamiltonian's eigenvalues."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import isqrt
from typing import Any

import numpy as np
from mpmath import mp

Eigenvalues = Callable[[Sequence[Any], int], list[Any]]

# The eigenvalues are slow to find, so all precisions share them: those of the entries cut to fewer bits.
_BITS_OF_ENTRIES, _BITS = 350, 600


def stabilising_solution(
    A: np.ndarray, D: np.ndarray, G: np.ndarray, eigenvalues: Eigenvalues, lyapunov: Callable[..., list[Any]]
) -> list[list[Any]]:
    """Its rows, or none. Newton's steps raise the precision, and each requires A - V G to be stable."""
    with mp.workprec(_BITS_OF_ENTRIES):
        entries = tuple(+x for x in np.block([[A.T, -G], [-D, -A]]).flat)
    V = _from_subspace(entries, eigenvalues)
    for _ in range((mp.prec // 100).bit_length()):
        V = V and lyapunov(A - V @ G, D + V @ G @ V)
    return V


@lru_cache(maxsize=4)
def _from_subspace(entries: Sequence[Any], eigenvalues: Eigenvalues) -> list[list[Any]]:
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
