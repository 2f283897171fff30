"""Splitting a parametrised matrix by a constant change of basis, as into bright and dark modes.

A constant matrix that commutes with the coefficient of every monomial commutes with the whole
family, so its generalised eigenspaces are invariant for all values of the parameters.
"""

from collections.abc import Iterator
from itertools import product

import flint

from gaussym.algebra.rings.ring import Poly, Rows
from gaussym.matrices.polynomial.polymatrix import entrywise, multiply, submatrix

_LARGEST = 16


def invariant_blocks(matrix: Rows) -> list[Rows]:
    """Diagonal blocks of a matrix that is similar to this one by a rational change of basis."""
    one = matrix[0][0].context().constant(1)
    for symmetry in _commutant(matrix) if 2 < len(matrix) <= _LARGEST else ():
        factors = symmetry.charpoly().factor()[1]
        if len(factors) > 1:
            spaces = [_kernel(polynomial_at(factor**power, symmetry)) for factor, power in factors]
            basis = flint.fmpq_mat([vector for space in spaces for vector in space]).transpose()
            similar = multiply(_constant(basis.inv(), one), multiply(matrix, _constant(basis, one)))
            blocks, start = [], 0
            for space in spaces:
                indices = range(start, start := start + len(space))
                blocks += invariant_blocks(submatrix(similar, indices, indices))
            return blocks
    return [matrix]


def _commutant(matrix: Rows) -> Iterator[flint.fmpq_mat]:
    """A basis of the constant matrices C with C M = M C."""
    size = len(matrix)
    equations: dict[object, list[flint.fmpq]] = {}
    for i, j in product(range(size), repeat=2):
        for (powers, coefficient), k in product(matrix[i][j].terms(), range(size)):
            equations.setdefault((powers, k, j), [0] * size**2)[k * size + i] += coefficient
            equations.setdefault((powers, i, k), [0] * size**2)[j * size + k] -= coefficient
    for vector in _kernel(flint.fmpq_mat(list(equations.values()))) if equations else ():
        yield flint.fmpq_mat(size, size, vector)


def _kernel(matrix: flint.fmpq_mat) -> list[list[flint.fmpq]]:
    """The echelon basis, which keeps the order of the coordinates."""
    vectors, count = matrix.numer_denom()[0].nullspace()
    return flint.fmpq_mat(vectors.transpose().tolist()[:count]).rref()[0].tolist()


def polynomial_at(polynomial: flint.fmpq_poly, matrix: flint.fmpq_mat) -> flint.fmpq_mat:
    identity = flint.fmpq_mat(flint.fmpz_mat(matrix.nrows(), matrix.nrows()) ** 0)
    value = identity * 0
    for coefficient in reversed(polynomial.coeffs()):
        value = value * matrix + identity * coefficient
    return value


def _constant(matrix: flint.fmpq_mat, one: Poly) -> Rows:
    return entrywise(lambda entry: one * entry, matrix.tolist())
