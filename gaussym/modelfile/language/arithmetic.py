"""Arithmetic on the values of expressions: scalars, operators and matrices of them."""

from collections.abc import Callable
from typing import TypeAlias

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.operators.ladder import adjoint
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.modelfile.language.limits import (
    MOST_EXPONENT,
    MOST_MODES,
    MOST_STEPS,
    check_power,
    check_roots,
    check_size,
    count_terms,
    expanded,
    within,
)

Value: TypeAlias = sp.Expr | sp.ImmutableMatrix

# Determinants, inverses and exponentials are written out, which is of use for small matrices only.
MOST_INVERTED = 4
# The power of a matrix is multiplied out at each step.
MOST_EXPANDED = 2000


def is_scalar(value: Value) -> bool:
    """Whether a value is neither a matrix nor an operator."""
    return not value.is_Matrix and bool(value.is_commutative)


def kind(value: Value) -> str:
    """What a value is, for a message."""
    if value.is_Matrix:
        return f"a {value.rows}x{value.cols} matrix"
    return "a scalar" if value.is_commutative else "an operator"


def entrywise(function: Callable[[sp.Expr], sp.Expr], value: Value) -> Value:
    """Apply a function to a value, or to each of its entries."""
    return value.applyfunc(function) if value.is_Matrix else function(value)


def check_side(side: int) -> None:
    """Refuse a matrix with too many rows or columns."""
    within(side, 2 * MOST_MODES, f"{{}} rows and columns ({MOST_MODES} modes)")


def from_rows(rows: list[list[Value]]) -> sp.ImmutableMatrix:
    """A matrix from rows of entries, or from rows of blocks."""
    blocks = [[x.tolist() if x.is_Matrix else [[x]] for x in row] for row in rows]
    widths = {sum(len(block[0]) for block in row) for row in blocks}
    if len(widths) != 1 or 0 in widths or any(len(set(map(len, row))) != 1 for row in blocks):
        raise InputError(
            "wrong shape: the rows must be equally long and not empty, and blocks must fit together"
        )
    check_side(max(*widths, sum(len(row[0]) for row in blocks)))
    return sp.ImmutableMatrix(
        [[x for block in row for x in block[k]] for row in blocks for k in range(len(row[0]))]
    )


def add(terms: list[Value]) -> Value:
    """The sum of scalars and operators, or of matrices of one shape."""
    matrices = [term for term in terms if term.is_Matrix]
    if not matrices:
        return sp.Add(*terms)
    for term in terms:
        if getattr(term, "shape", None) != matrices[0].shape and term != 0:
            hint = "" if term.is_Matrix else f"; the identity is eye({matrices[0].rows})"
            raise InputError(f"wrong shape: cannot add {kind(term)} and {kind(matrices[0])}{hint}")
    entries = zip(*(matrix.flat() for matrix in matrices), strict=True)
    return sp.ImmutableMatrix(*matrices[0].shape, [sp.Add(*some) for some in entries])


def multiply(left: Value, right: Value) -> Value:
    """The product, in this order. A row times a column is no longer a matrix."""
    if not left.is_Matrix and not right.is_Matrix:
        check_roots([left, right])
    if not right.is_Matrix:
        return entrywise(lambda entry: entry * right, left)
    if not left.is_Matrix:
        return entrywise(lambda entry: left * entry, right)
    if left.cols != right.rows:
        raise InputError(f"wrong shape: cannot multiply {kind(left)} by {kind(right)}")
    rows, other = [[(k, x) for k, x in enumerate(row) if x != 0] for row in left.tolist()], right.todok()
    within(sum(map(len, rows)) * right.cols, MOST_STEPS, "{} steps of arithmetic")
    entries = [
        check_size(sp.Add(*(x * other[k, j] for k, x in row if (k, j) in other)))
        for row in rows
        for j in range(right.cols)
    ]
    return entries[0] if len(entries) == 1 else sp.ImmutableMatrix(left.rows, right.cols, entries)


def divide(left: Value, right: Value) -> Value:
    """The quotient by a scalar."""
    if not is_scalar(right):
        hint = (
            "multiply by inv(M)" if right.is_Matrix else "a Gaussian model is at most quadratic in its modes"
        )
        raise InputError(f"cannot divide by {kind(right)}; {hint}")
    if right == 0:
        raise InputError("division by zero")
    check_roots([right] if left.is_Matrix else [left, right])
    return entrywise(lambda entry: entry / right, left)


def power(base: Value, exponent: Value) -> Value:
    """A power; operators and matrices have whole powers only."""
    if not is_scalar(exponent):
        hint = "write expm(M)" if exponent.is_Matrix else "a Gaussian model is at most quadratic in its modes"
        raise InputError(f"an exponent cannot be {kind(exponent)}; {hint}")
    if base.is_Matrix:
        return _matrix_power(base, exponent)
    if not base.is_commutative and not (exponent.is_Integer and exponent >= 0):
        raise InputError(
            "an operator has only whole, nonnegative powers: a Gaussian model is at most quadratic"
        )
    check_power(base, exponent)
    return base**exponent


def _matrix_power(base: sp.ImmutableMatrix, exponent: sp.Expr) -> Value:
    if not base.is_square or not exponent.is_Integer:
        raise InputError("only a square matrix has powers, and only whole ones; the transpose is M.T")
    within(abs(exponent), MOST_EXPONENT, "{} for an exponent")
    within(abs(exponent) * base.rows**3, 16 * MOST_STEPS, "{} products in a power of a matrix")
    factor, result = inverse(base) if exponent < 0 else base, sp.S.One if exponent else sp.eye(base.rows)
    terms = 0
    for _ in range(abs(exponent)):
        result = multiply(result, factor)
        terms += sum(count_terms(x) for x in (result if result.is_Matrix else [result]) if not x.is_Rational)
        within(terms, MOST_EXPANDED, "{} terms in the steps to a power of a matrix")
        result = entrywise(sp.expand, result)
    return result.as_immutable() if result.is_Matrix else result


def small_square(value: Value) -> sp.ImmutableMatrix:
    """A matrix whose determinant, inverse or exponential may be written out."""
    if not value.is_Matrix or not value.is_square or not all(entry.is_commutative for entry in value):
        raise InputError(f"expected a square matrix of scalars, got {kind(value)}")
    within(value.rows, MOST_INVERTED, "{} rows for det, inv and expm")
    return value


def determinant(value: Value) -> sp.Expr:
    """The determinant, by expansion along the first row."""
    matrix = small_square(value)
    if matrix.rows == 1:
        return matrix[0]
    minors = (determinant(matrix.minor_submatrix(0, k)) for k in range(matrix.cols))
    return check_size(sp.Add(*((-1) ** k * matrix[0, k] * minor for k, minor in enumerate(minors))))


def inverse(value: Value) -> sp.ImmutableMatrix:
    """The inverse, as cofactors over the determinant."""
    matrix, below = small_square(value), determinant(value)
    if expanded(below) == 0:
        raise InputError("this matrix is singular, so it has no inverse")

    def cofactor(i: int, j: int) -> sp.Expr:
        return (-1) ** (i + j) * determinant(matrix.minor_submatrix(j, i)) if matrix.rows > 1 else sp.S.One

    return sp.ImmutableMatrix(*matrix.shape, cofactor) / below


def transpose(value: Value) -> Value:
    """The transpose of a matrix."""
    if not value.is_Matrix:
        raise InputError(f"only a matrix has a transpose, and this is {kind(value)}")
    return value.T


def has_complex_slot(value: sp.Expr) -> bool:
    """Parameters are real, but an observable in a text need not be."""
    return any(not x.is_real for x in value.atoms(Slot))


def _adjoint(value: sp.Expr) -> sp.Expr:
    if not has_complex_slot(value):
        return adjoint(value)
    if not value.is_commutative:
        raise InputError("take the adjoint of the operator and the conjugate of the observable separately")
    return sp.conjugate(value)


def dagger(value: Value) -> Value:
    """The Hermitian conjugate."""
    return entrywise(_adjoint, value.T if value.is_Matrix else value)


def conjugate(value: Value) -> Value:
    """The complex conjugate of a scalar or of a matrix of scalars."""
    if not all(entry.is_commutative for entry in (value if value.is_Matrix else [value])):
        raise InputError("the complex conjugate of an operator is ambiguous; for its adjoint write dag(a)")
    return entrywise(_adjoint, value)
