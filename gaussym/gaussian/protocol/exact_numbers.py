"""Whether the exact solution of a linear system would be short, judged from the numbers in it."""

import sympy as sp

from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.trees import nodes
from gaussym.algebra.sparse import distinct_entries

# Exact numbers are given while they have at most so many bits and, with roots or pi, stay this small.
_MOST_EXACT_BITS, _MOST_CONSTANTS, _MOST_MODES_WITH_CONSTANTS, _MOST_BITS_WITH_CONSTANTS = 4000, 4, 3, 64


def has_short_solution(matrix: sp.MatrixBase, *sources: sp.MatrixBase) -> bool:
    """Elimination multiplies the bits of the matrix by the number of unknowns; the sources add theirs."""

    def bits(*things: sp.Basic) -> int:
        return max(((abs(x.p) + x.q).bit_length() for x in nodes(things) if x.is_Rational), default=0)

    if constants := [x for x in leaves(distinct_entries(matrix, *sources)) if x.is_number and x != sp.I]:
        if len(constants) > _MOST_CONSTANTS or bits(matrix, *sources) > _MOST_BITS_WITH_CONSTANTS:
            return False
        is_large = matrix.rows > 2 * _MOST_MODES_WITH_CONSTANTS
        if is_large and set(constants) & set(leaves(distinct_entries(matrix))):
            return False
    return matrix.rows * (matrix.rows + 1) // 2 * bits(matrix) + bits(*sources) <= _MOST_EXACT_BITS
