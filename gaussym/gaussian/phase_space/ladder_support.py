"""The ladder operators that occur in a linear combination of quadratures."""

from functools import lru_cache

import sympy as sp

from gaussym.algebra.rings.zero import is_zero

_vanishes = lru_cache(maxsize=1024)(is_zero)


def ladder_support(vector: sp.MatrixBase, unit: sp.Expr, half: int) -> set[int]:
    """The places at which (q + unit p, q - unit p, z) may be nonzero."""
    rows = {k for k, _ in vector.todok()}
    entries = {k: vector[k] for k in rows if k >= 2 * half}
    for k in {k % half for k in rows - entries.keys()}:
        entries |= {k: vector[k] + unit * vector[k + half], k + half: vector[k] - unit * vector[k + half]}
    return {k for k, x in entries.items() if x != 0 and not _vanishes(x)}
