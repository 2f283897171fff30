"""The stabilising solution of A V + V A^T + D - V G V = 0 in mpmath, from the Hamiltonian's eigenvalues."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from mpmath import mp


def candidate(
    A: np.ndarray, D: np.ndarray, G: np.ndarray, eigenvalues: Callable[[Sequence[Any], int], list[Any]]
) -> np.ndarray | None:
    """The only matrix that can be that solution, or None. Whether A - V G is stable remains to be seen.

    The product of H - r over the growing eigenvalues r leaves only the decaying subspace, that of (1, V).
    """
    H, n = np.block([[A.T, -G], [-D, -A]]), len(A)
    with mp.extraprec(mp.prec):
        rates = eigenvalues(tuple(H.flat), mp.prec)
        growing = [r for r in rates if mp.re(r) > mp.eps**0.2 * abs(H).max()]
        if len(growing) != n:
            return None
        span = one = mp.eye(2 * n)
        for r in growing:
            span *= mp.matrix(H.tolist()) - r * one
        top, bottom = span[:n, :].apply(mp.re), span[n:, :].apply(mp.re)
        try:
            V = bottom * top.T * mp.inverse(top * top.T)
        except (ZeroDivisionError, TypeError):  # the latter is mpmath's answer to a column of zeros
            return None
        return np.array(((V + V.T) / 2).tolist())
