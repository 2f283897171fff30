"""Determinant, inverse and eigenvalues of a covariance matrix, in the shortest form within reach.

The matrix is taken as positive definite, with quadratures in the order (q1..qN, p1..pN).
"""

from collections.abc import Callable
from itertools import combinations_with_replacement

import sympy as sp

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import applied, length, replaced
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.special.ordered_eigenvalues import (
    SymmetricDeterminant,
    SymmetricEigenvalue,
    SymplecticEigenvalue,
)
from gaussym.errors import TooLargeError
from gaussym.gaussian.phase_space.at_point import finite
from gaussym.gaussian.phase_space.rounded_states import uncorrelated_rows
from gaussym.matrices.polynomial.polymatrix import determinant, faddeev
from gaussym.matrices.polynomial.size_estimates import estimated_terms
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs

_MOST_EXPANDED_TERMS = 20_000
_LONGEST_EXPANDED_ENTRY = 2_000
_LARGEST_NESTED = 4

Polynomials = Callable[[sp.MatrixBase], list[sp.Expr]]


def named(
    matrix: sp.MatrixBase, name: Callable[[int, int], sp.Symbol]
) -> tuple[sp.ImmutableMatrix, dict[sp.Expr, sp.Expr]]:
    """The matrix in new symbols, one for entries that are equal up to sign, and what they stand for."""
    names: dict[sp.Expr, sp.Expr] = {}
    for place, entry in enumerate(matrix):
        if entry not in names and not (entry.is_Rational and length(entry) < 3):
            names[entry] = name(*divmod(place, matrix.cols))
            names.setdefault(-entry, -names[entry])
    meanings = {symbol: entry for entry, symbol in names.items() if symbol.is_Symbol}
    return sp.ImmutableMatrix(matrix.applyfunc(lambda entry: names.get(entry, entry))), meanings


def _in_entries(formulas: Polynomials, matrix: sp.MatrixBase, degree: int) -> list[sp.Expr]:
    """Polynomials of this degree in the entries: cancelled, or with whole entries put in, if shorter."""
    candidates = []
    if _can_expand(matrix, degree):
        candidates.append(formulas(matrix))
    if matrix.rows <= _LARGEST_NESTED:
        short, meanings = named(matrix, lambda i, j: sp.Dummy(real=True))
        nested = formulas(short)
        candidates.append([replaced(formula, meanings) for formula in nested])
    if not candidates:
        raise TooLargeError(
            "this function of the covariance would be too long for a formula; "
            "take fewer modes with reduced(), give some parameters values, or use gaussym sweep"
        )
    return [min(forms, key=length) for forms in zip(*candidates, strict=True)]


def _can_expand(matrix: sp.MatrixBase, degree: int) -> bool:
    if max(map(length, matrix)) > _LONGEST_EXPANDED_ENTRY:
        return False
    if matrix.rows > _LARGEST_NESTED and len(matrix.free_symbols) > 2 * matrix.rows:
        return False
    rows, below = Ring(matrix).matrix(matrix)
    return estimated_terms([below, *(entry for row in rows for entry in row)], degree) <= _MOST_EXPANDED_TERMS


def _determinant(matrix: sp.MatrixBase) -> sp.Expr:
    ring = Ring(matrix)
    rows, below = ring.matrix(matrix)
    return ring.quotient(determinant(rows, ring.reduce), below**matrix.rows)


def root_determinant(covariance: sp.MatrixBase) -> sp.Expr:
    """sqrt(det V), which is the product of the symplectic eigenvalues."""
    half = covariance.rows // 2
    try:
        if signs := phase_signs(covariance):
            return _in_entries(
                lambda v: [_determinant(sp.Matrix(complex_form(v, signs, sp.I)))], covariance, half
            )[0]
        return sp.sqrt(_in_entries(lambda v: [_determinant(v)], covariance, 2 * half)[0])
    except TooLargeError:
        return sp.sqrt(SymmetricDeterminant.of(covariance))


def inverse(covariance: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The inverse V^-1 of a covariance."""

    def entries(matrix: sp.MatrixBase) -> list[sp.Expr]:
        ring = Ring(matrix)
        rows, below = ring.matrix(matrix)
        (constant, *_), (adjugate, *_) = faddeev(rows, ring.reduce)
        if not constant:
            return [sp.zoo] * len(matrix)
        return [ring.quotient(-below * entry, constant) for row in adjugate for entry in row]

    return sp.ImmutableMatrix(*covariance.shape, _in_entries(entries, covariance, covariance.rows))


def quadratic_form(matrix: sp.MatrixBase, x: sp.MatrixBase) -> sp.Expr:
    """x^T M x for a symmetric M, with each distinct entry and denominator written once."""
    groups: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = {}
    for i, j in combinations_with_replacement(range(matrix.rows), 2):
        number, rest = matrix[i, j].as_coeff_Mul()
        top, bottom = sp.fraction(rest)
        group = groups.setdefault(bottom, {})
        group[top] = group.get(top, 0) + (1 if i == j else 2) * number * x[i] * x[j]
    return sp.Add(
        *(sp.Add(*(top * sum_ for top, sum_ in group.items())) / bottom for bottom, group in groups.items())
    )


def inverse_form(covariance: sp.MatrixBase, x: sp.MatrixBase) -> sp.Expr:
    """x^T V^-1 x; for a large V from det(V + x x^T) = (1 + x^T V^-1 x) det V."""
    try:
        return quadratic_form(inverse(covariance), x)
    except TooLargeError:
        return SymmetricDeterminant.of(covariance + x * x.T) / SymmetricDeterminant.of(covariance) - 1


def least_eigenvalue(covariance: sp.MatrixBase) -> sp.Expr:
    """The least eigenvalue, with a square root where V splits into blocks of two complex dimensions."""
    found = []
    for indices in components(covariance):
        block = covariance.extract(indices, indices)
        if block.rows == 1:
            found.append(block[0, 0])
        elif block.rows == 2 or (block.rows == 4 and phase_signs(block)):
            found.append(_ordinary_pair(block)[0])
        else:
            found.append(SymmetricEigenvalue.of(block, 0))
    return extreme(sp.Min, found)


def extreme(function: type, values: list[sp.Expr]) -> sp.Expr:
    """``Min`` or ``Max``; SymPy is asked to compare only short expressions."""
    values = list(dict.fromkeys(values))
    if len(values) == 1:
        return values[0]
    if all(value.is_number for value in values):
        return applied(function, values)
    return function(*values, evaluate=all(length(value) < 30 for value in values))


def _coupling(matrix: sp.MatrixBase) -> sp.Expr:
    """|c|^2 of a symmetric 2x2 matrix, or of the complex form [[a, c], [c*, b]] of a 4x4 one."""
    return matrix[0, 1] ** 2 + (matrix[2, 1] ** 2 if matrix.rows == 4 else 0)


def _ordinary_pair(matrix: sp.MatrixBase) -> list[sp.Expr]:
    def parts(v: sp.MatrixBase) -> list[sp.Expr]:
        return [normal((v[0, 0] + v[1, 1]) / 2), normal((v[0, 0] - v[1, 1]) ** 2 / 4 + _coupling(v))]

    mean, square = _in_entries(parts, matrix, 2)
    return [mean - sp.sqrt(square), mean + sp.sqrt(square)]


def symplectic_eigenvalues(covariance: sp.MatrixBase, count: int | None = None) -> list[sp.Expr]:
    """The symplectic eigenvalues, or the ``count`` least, ascending; in roots for one and two modes."""
    half = covariance.rows // 2
    if half == 1:
        return [root_determinant(covariance)]
    if half > 2:
        return [SymplecticEigenvalue.of(covariance, rank) for rank in range(half)[:count]]
    return _symplectic_pair(covariance)[:count]


def uncorrelated(covariance: sp.MatrixBase) -> list[sp.MatrixBase]:
    """The covariances of the groups of modes that have no correlation with each other."""
    return [covariance.extract(rows, rows) for rows in uncorrelated_rows(covariance)]


def below_vacuum(value: sp.Expr) -> sp.Expr:
    """max(0, -ln 2 nu) for a symplectic eigenvalue nu, which may be the least of several."""
    values = value.args if isinstance(value, sp.Min) else [value]
    return extreme(sp.Max, [sp.S.Zero, *(finite(-sp.log(2 * x)) for x in values)])


def _symplectic_pair(covariance: sp.MatrixBase) -> list[sp.Expr]:
    if len(blocks := uncorrelated(covariance)) == 2:
        return [extreme(function, [*map(root_determinant, blocks)]) for function in (sp.Min, sp.Max)]
    signs = phase_signs(covariance)
    if signs and signs[0] == signs[1]:
        return _ordinary_pair(covariance)

    def squeezed(v: sp.MatrixBase) -> list[sp.Expr]:
        return [normal((v[0, 0] + v[1, 1]) ** 2 / 4 - _coupling(v)), normal((v[0, 0] - v[1, 1]) / 2)]

    def general(v: sp.MatrixBase) -> list[sp.Expr]:
        minors = [v[j, k] * v[j + 2, k + 2] - v[j, k + 2] * v[j + 2, k] for j in (0, 1) for k in (0, 1)]
        return [normal(sum(minors) / 2), _determinant(v)]

    if signs:
        square, offset = _in_entries(squeezed, covariance, 2)
        return [sp.sqrt(square) - sp.Abs(offset), sp.sqrt(square) + sp.Abs(offset)]
    mean, product = _in_entries(general, covariance, 4)
    offset = sp.sqrt(mean**2 - product)
    return [sp.sqrt(mean - offset), sp.sqrt(mean + offset)]
