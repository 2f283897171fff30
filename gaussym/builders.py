"""The vectorisation route to the Lyapunov and Stein equations, one step a function.

This is the route of F. E. Quintela Rodríguez, "Exceptional points in Gaussian channels: diffusion
gauging and drift-governed spectrum", Appendices E and G and Eqs. 75-78, for matrices of any size. It
shows every intermediate matrix and shares no algorithm with `gaussym.solve_lyapunov` and
`gaussym.solve_stein`, which are much faster beyond one mode.

Examples
--------
>>> import gaussym as gs
>>> gs.builders.lyapunov_system([[-1, 2], [0, -3]]).tolist()
[[-2, 4, 0], [0, -4, 2], [0, 0, -6]]
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations
from math import isqrt
from numbers import Integral
from typing import Any

import sympy as sp

from gaussym.algebra.rings.exact import exact, exact_matrix, square_matrix
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.zero import decide, is_zero, normal, vanishes
from gaussym.errors import InputError, SingularEquationError, TooLargeError, UndecidedError, UnstableError
from gaussym.matrices.polynomial.polymatrix import Rows, determinant, dot, submatrix
from gaussym.result import Formula, Result

__all__ = [
    "ClosedForm",
    "JordanSeries",
    "duplication_matrix",
    "elimination_matrix",
    "jordan_series",
    "jordan_weight",
    "lyapunov_closed_form",
    "lyapunov_kronecker",
    "lyapunov_system",
    "one_mode_ep_condition",
    "power_sum",
    "stein_closed_form",
    "stein_kronecker",
    "stein_system",
    "unvech",
    "vec",
    "vech",
]

# Expansion by minors divides nothing, so it is far quicker than elimination in many symbols.
_LARGEST_BY_MINORS = 10
_MOST_SYMBOLS_EXPANDED = 10


@dataclass(frozen=True, init=False)
class ClosedForm(Result):
    """The solution of ``system * vech(S) = right_side`` as adjugate over determinant.

    Each member is multiplied out when it is first asked for.
    """

    system: sp.ImmutableMatrix
    right_side: sp.ImmutableMatrix
    # Smaller systems whose determinants multiply to this one's, where that would be too long to factor.
    _factors: tuple["ClosedForm", ...] = field(default=(), repr=False, compare=False)

    def __init__(self, system: Any, right_side: Any, determinant: Any = None, adjugate: Any = None) -> None:
        given = {"system": system, "right_side": right_side, "determinant": determinant, "adjugate": adjugate}
        vars(self).update({name: value for name, value in given.items() if value is not None})

    @cached_property
    def _polynomials(self) -> tuple[Ring, Rows, Poly]:
        ring = Ring([*self.system, *self.right_side])
        return ring, *ring.matrix(self.system)

    @cached_property
    def _minor(self) -> Callable[[tuple[int, ...], tuple[int, ...]], Poly]:
        """The minor of some rows and columns. Determinant and adjugate share the smaller ones."""
        ring, entries, _ = self._polynomials

        @cache
        def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Poly:
            if not rows:
                return ring.one
            if len(entries) > _LARGEST_BY_MINORS:
                return determinant(submatrix(entries, rows, columns), ring.reduce)
            top = [(k, entries[rows[0]][j]) for k, j in enumerate(columns)]
            terms = ((-1) ** k * x * minor(rows[1:], _without(columns, k)) for k, x in top if x)
            return ring.reduce(sum(terms, ring.zero))

        return minor

    @property
    def _determinant(self) -> Poly:
        every = tuple(range(self.system.rows))
        return self._minor(every, every)

    @property
    def _adjugate(self) -> Rows:
        if self._factors:
            raise TooLargeError(
                "this adjugate would have millions of terms; give some entries values, or use "
                'solve_stein(X, Y, form="nested")'
            )
        every = tuple(range(self.system.rows))
        return [
            [(-1) ** (i + j) * self._minor(_without(every, j), _without(every, i)) for j in every]
            for i in every
        ]

    @property
    def is_singular(self) -> bool:
        """Whether the determinant is shown to vanish for all values of the parameters."""
        return bool(vanishes(self._polynomials[0], self._determinant))

    @cached_property
    def determinant(self) -> sp.Expr:
        """The determinant of the system, factored."""
        if self._factors:
            return sp.Mul(*(factor.determinant for factor in self._factors))
        ring, rows, scale = self._polynomials
        return ring.quotient(self._determinant, scale ** len(rows))

    @cached_property
    def adjugate(self) -> sp.ImmutableMatrix:
        """The adjugate of the system."""
        ring, rows, scale = self._polynomials
        below = ring.expr(scale ** (len(rows) - 1))
        return sp.ImmutableMatrix([[ring.expr(entry) / below for entry in row] for row in self._adjugate])

    @cached_property
    def matrix(self) -> sp.ImmutableMatrix:
        """The symmetric solution S."""
        ring, _, scale = self._polynomials
        (source,), below = ring.matrix(self.right_side.T)
        entries = [
            ring.quotient(scale * dot(row, source), below * self._determinant) for row in self._adjugate
        ]
        size = (isqrt(8 * len(entries) + 1) - 1) // 2
        at = dict(zip(_pairs(size), entries, strict=True))
        return sp.ImmutableMatrix(size, size, lambda i, j: at[min(i, j), max(i, j)])

    @property
    def condition(self) -> sp.Basic:
        """Where the solution is unique. It is a covariance only if the drift is stable too."""
        return _nonzero(self.determinant)

    def formulas(self) -> list[Formula]:
        return [
            Formula(sp.Symbol("M"), self.system),
            Formula("determinant", self.determinant),
            Formula(sp.Symbol("S"), self.matrix),
            Formula("unique where", self.condition),
        ]


@dataclass(frozen=True)
class JordanSeries(Result):
    """The sum of the Stein series, the index of the nilpotent part, and where the series converges."""

    matrix: sp.ImmutableMatrix
    index: int
    condition: sp.Basic

    def formulas(self) -> list[Formula]:
        return [Formula(sp.Symbol("S"), self.matrix), Formula("converges where", self.condition)]


def vec(matrix: Any) -> sp.ImmutableMatrix:
    """The columns of a matrix, stacked into one."""
    return sp.ImmutableMatrix(exact_matrix(matrix, "the matrix").vec())


def vech(matrix: Any) -> sp.ImmutableMatrix:
    """The independent entries of a symmetric matrix: (s11, s12, s22) for one mode (Eq. E4)."""
    symmetric = _symmetric(matrix, "the matrix")
    return sp.ImmutableMatrix([symmetric[pair] for pair in _pairs(symmetric.rows)])


def unvech(entries: Any) -> sp.ImmutableMatrix:
    """The symmetric matrix with these independent entries; the inverse of `vech`."""
    column = exact_matrix(entries, "the entries")
    size = (isqrt(8 * len(column) + 1) - 1) // 2
    if min(column.shape) != 1 or size * (size + 1) != 2 * len(column):
        raise InputError("unvech needs a vector of n(n + 1)/2 entries: 1, 3, 6, 10, ...")
    return (duplication_matrix(size) * column.reshape(len(column), 1)).reshape(size, size)


def duplication_matrix(size: int) -> sp.ImmutableMatrix:
    """D with ``vec(S) = D vech(S)`` for symmetric S of this size (Eq. E6 for size 2)."""
    if not isinstance(size, Integral) or size < 1:
        raise InputError(f"the size must be a positive integer, not {size!r}")
    pairs = _pairs(size)
    return sp.ImmutableMatrix(
        size**2, len(pairs), lambda row, column: int(tuple(sorted(divmod(row, size))) == pairs[column])
    )


def elimination_matrix(size: int) -> sp.ImmutableMatrix:
    """L with ``L D = I`` that averages the two copies of each off-diagonal entry (Eq. E7 for size 2).

    This is the pseudo-inverse of the duplication matrix, not the 0/1 matrix that drops one copy.
    """
    duplication = duplication_matrix(size)
    copies = (duplication.T * duplication).diagonal()
    return sp.ImmutableMatrix(sp.diag(*(1 / count for count in copies)) * duplication.T)


def lyapunov_kronecker(A: Any) -> sp.ImmutableMatrix:
    """The matrix of S -> AS + SAᵀ on vec(S): I ⊗ A + A ⊗ I (Eq. E3)."""
    drift = square_matrix(A, "A")
    identity = sp.eye(drift.rows)
    return sp.ImmutableMatrix(sp.kronecker_product(identity, drift) + sp.kronecker_product(drift, identity))


def stein_kronecker(X: Any) -> sp.ImmutableMatrix:
    """The matrix of S -> S - XSXᵀ on vec(S): I - X ⊗ X (Eq. G5)."""
    drift = square_matrix(X, "X")
    return sp.ImmutableMatrix(sp.eye(drift.rows**2) - sp.kronecker_product(drift, drift))


def lyapunov_system(A: Any) -> sp.ImmutableMatrix:
    """M with ``M vech(S) = -vech(D)``: 3 × 3 for one mode (Eq. E8)."""
    return _on_symmetric(lyapunov_kronecker(A))


def stein_system(X: Any) -> sp.ImmutableMatrix:
    """M with ``M vech(S) = vech(Y)``: 3 × 3 for one mode (Eq. G9)."""
    return _on_symmetric(stein_kronecker(X))


def lyapunov_closed_form(A: Any, D: Any) -> ClosedForm:
    """Solve AS + SAᵀ + D = 0 with the determinant and adjugate of `lyapunov_system`."""
    return _invert(lyapunov_system(A), -vech(_symmetric(D, "D")), "two eigenvalues of A sum to zero")


def stein_closed_form(X: Any, Y: Any) -> ClosedForm:
    """Solve S = XSXᵀ + Y with the determinant and adjugate of `stein_system` (Eq. G14)."""
    X, right_side = square_matrix(X, "X"), vech(_symmetric(Y, "Y"))
    cause = "two eigenvalues of X have the product 1"
    if X.rows < 4 or len(X.free_symbols) <= _MOST_SYMBOLS_EXPANDED or len(right_side) != len(_pairs(X.rows)):
        return _invert(stein_system(X), right_side, cause)
    # The product of 1 - x y over pairs of eigenvalues splits into 1 - x, 1 + x and the pairs x != y.
    pairs = list(combinations(range(X.rows), 2))
    wedge = sp.ImmutableMatrix([[X.extract(rows, columns).det() for columns in pairs] for rows in pairs])
    factors = (_invert(sp.eye(M.rows) - M, M[:, 0], cause) for M in (X, -X, wedge))
    closed = ClosedForm(stein_system(X), right_side)
    vars(closed)["_factors"] = tuple(factors)
    return closed


def power_sum(power: int, ratio: Any) -> sp.Expr:
    """The sum of ``n**power * ratio**n`` over n ≥ 0, for ``|ratio| < 1``.

    Each power of n comes from applying ``z d/dz`` to the geometric series.
    """
    power, ratio = _power(power), exact(ratio)
    if ratio.is_number and not decide(abs(ratio) < 1):
        raise UnstableError(f"the series diverges: the ratio {ratio} is not inside the unit circle")
    z = sp.Dummy("z")
    numerator = sp.Poly(1, z)
    for order in range(1, power + 1):
        # The quotient rule for numerator / (1 - z)**order.
        numerator = (numerator.diff(z) * sp.Poly(1 - z, z) + order * numerator) * sp.Poly(z, z)
    return (sp.factor(numerator.as_expr()) / (1 - z) ** (power + 1)).subs(z, ratio)


def jordan_weight(left: int, right: int, ratio: Any) -> sp.Expr:
    """The sum of ``binomial(n, left) binomial(n, right) ratio**n`` over n ≥ 0, for ``|ratio| < 1``.

    It multiplies ``N**left Y (Nᵀ)**right`` in `jordan_series`.
    """
    n, left, right = sp.Dummy("n"), _power(left), _power(right)
    counts = sp.Poly(sp.expand_func(sp.binomial(n, left) * sp.binomial(n, right)), n)
    return normal(sum(weight * power_sum(power, ratio) for (power,), weight in counts.terms()))


def jordan_series(alpha: Any, N: Any, Y: Any) -> JordanSeries:
    """Sum the Stein series of Xⁿ Y (Xᵀ)ⁿ for X = alpha (I + N) with N nilpotent of any index.

    Index 2 gives Eq. 78, whose tN is this N.
    """
    alpha, nilpotent, noise = exact(alpha), square_matrix(N, "N"), _symmetric(Y, "Y")
    if noise.shape != nilpotent.shape:
        raise InputError(f"N has {nilpotent.rows} rows but Y has {noise.rows}")
    powers = _nonzero_powers(nilpotent)
    total = sp.zeros(noise.rows)
    for j, left in enumerate(powers):
        for k, right in enumerate(powers):
            total += jordan_weight(j, k, alpha**2) * left * noise * right.T
    return JordanSeries(sp.ImmutableMatrix(total.applyfunc(normal)), len(powers), abs(alpha) < 1)


def one_mode_ep_condition(drift: Any) -> sp.Basic:
    """Where a 2 × 2 drift is defective: a double eigenvalue, and not a multiple of the identity."""
    matrix = square_matrix(drift, "the drift")
    if matrix.rows != 2:
        raise InputError("this condition is for a 2 x 2 drift; exceptional_points takes any size")
    discriminant = normal(matrix.trace() ** 2 - 4 * matrix.det(method="berkowitz"))
    # With a double eigenvalue, a diagonal matrix is already scalar.
    return ~_nonzero(discriminant) & (_nonzero(matrix[0, 1]) | _nonzero(matrix[1, 0]))


def _without(indices: tuple[int, ...], place: int) -> tuple[int, ...]:
    return indices[:place] + indices[place + 1 :]


def _pairs(size: int) -> list[tuple[int, int]]:
    return [(i, j) for i in range(size) for j in range(i, size)]


def _power(value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"a power must be a non-negative integer, not {value!r}")
    return int(value)


def _symmetric(value: Any, name: str) -> sp.ImmutableMatrix:
    matrix = square_matrix(value, name)
    symmetric = is_zero(matrix - matrix.T)
    if symmetric is None:
        raise UndecidedError(f"cannot decide whether {name} is symmetric; write mirrored entries alike")
    if not symmetric:
        raise InputError(f"{name} must be symmetric")
    return matrix


def _on_symmetric(kronecker: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    size = isqrt(kronecker.rows)
    return elimination_matrix(size) * kronecker * duplication_matrix(size)


def _invert(system: sp.ImmutableMatrix, right_side: sp.ImmutableMatrix, cause: str) -> ClosedForm:
    if right_side.rows != system.rows:
        raise InputError("the drift and the diffusion matrix differ in size")
    closed = ClosedForm(system, right_side)
    if closed.is_singular:
        raise SingularEquationError(f"the equation has no unique solution: {cause}")
    return closed


def _nonzero_powers(nilpotent: sp.ImmutableMatrix) -> list[sp.ImmutableMatrix]:
    powers = [sp.ImmutableMatrix(sp.eye(nilpotent.rows))]
    for _ in range(nilpotent.rows):
        following = (powers[-1] * nilpotent).applyfunc(normal)
        vanishes = is_zero(following)
        if vanishes:
            return powers
        powers.append(following)
    if vanishes is None:
        raise UndecidedError("cannot decide whether N is nilpotent; simplify its entries")
    raise InputError("N is not nilpotent; solve_stein takes any drift")


def _nonzero(value: sp.Expr) -> sp.Basic:
    vanishes = is_zero(value)
    if vanishes or (vanishes is False and value.is_number):
        return sp.false if vanishes else sp.true
    return sp.Ne(normal(value).as_content_primitive()[1], 0)
