"""A cheap stand-in for a smooth field of matrices, each of which costs an integration."""

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from gaussym.numeric.sweeps.coalescence import Field

_NODES, _TAIL, _TOLERANCE = (25, 49), 3, 1e-8


def interpolated(field: Field, tests: np.ndarray) -> Field | None:
    """Chebyshev's interpolant over the unit square, if it is accurate even for the smallest matrix.

    That is judged by its last coefficients, and at the places ``tests``, which are no nodes.
    """
    expected = field(tests)
    for count in _NODES:
        nodes = chebpts2(count)
        values = field(np.stack(np.meshgrid(*[(nodes + 1) / 2] * 2, indexing="ij"), axis=-1))
        if not np.isfinite(values).all():
            return None
        inverse = np.linalg.inv(chebvander(nodes, count - 1))
        terms = np.einsum("ai,bj,ij...->ab...", inverse, inverse, values, optimize=True)
        found = _series(terms)
        errors = terms[-_TAIL:], terms[:, -_TAIL:], found(tests) - expected
        allowed = _TOLERANCE * np.abs(values).max(axis=(-2, -1)).min()
        if all(np.abs(x).max() <= allowed for x in errors):
            return found
    return None


def _series(terms: np.ndarray) -> Field:
    count, size = len(terms), terms[0, 0].size

    def field(at: np.ndarray) -> np.ndarray:
        first, second = (chebvander(2 * x - 1, count - 1) for x in at.reshape(-1, 2).T)
        inner = (first @ terms.reshape(count, -1)).reshape(-1, count, size)
        return (second[:, None] @ inner).reshape(*at.shape[:-1], *terms.shape[2:])

    return field
