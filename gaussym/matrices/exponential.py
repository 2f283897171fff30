"""Matrix exponentials that stay valid on and on both sides of an exceptional point."""

from typing import Any

import sympy as sp

from gaussym.algebra.exact import square_matrix
from gaussym.algebra.functions import CoshSqrt, SinhcSqrt
from gaussym.errors import InputError


def expm(matrix: Any) -> sp.ImmutableMatrix:
    """The exponential of a 2x2 matrix, through entire functions of its discriminant."""
    matrix = square_matrix(matrix, "the argument of expm")
    if matrix.rows != 2:
        raise InputError(f"expm takes a 2x2 matrix, not {matrix.rows}x{matrix.cols}")
    centre = sp.expand(matrix.trace() / 2)
    traceless = (matrix - centre * sp.eye(2)).applyfunc(sp.expand)
    z = sp.expand(traceless[0, 0] ** 2 + traceless[0, 1] * traceless[1, 0])
    return sp.ImmutableMatrix(sp.exp(centre) * (CoshSqrt(z) * sp.eye(2) + SinhcSqrt(z) * traceless))
