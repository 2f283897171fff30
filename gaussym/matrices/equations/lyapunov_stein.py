"""Exact solutions of the Lyapunov and Stein equations."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, cast, overload

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import cartesian_matrix, domain, may_be_real, real_matrix, restricted
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.exact import square_matrix
from gaussym.algebra.rings.ring import Poly, Ring, Rows, content
from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError, TooLargeError
from gaussym.matrices.equations import block_solver as blocks
from gaussym.matrices.equations.block_solver import Equation
from gaussym.matrices.equations.nested_solution import NestedSolution, nested_solution
from gaussym.matrices.equations.uniqueness import check_unique, determinant_factors
from gaussym.matrices.equations.weighted import weighted_solution
from gaussym.matrices.polynomial.characteristic import EIGENVALUE
from gaussym.matrices.polynomial.polymatrix import entrywise
from gaussym.matrices.polynomial.size_estimates import MOST_SYMPY_TERMS, MOST_TERMS, WAYS_FORWARD
from gaussym.result import Formula, Result

_MANY_OBJECTS = 100_000


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """A solution S, held as FLINT polynomials. Its SymPy forms are built when first asked for.

    Attributes
    ----------
    method : str
        How the solution was verified.
    """

    _equation: Equation = field(repr=False)
    _numerator: Rows = field(repr=False)
    _denominator: Poly = field(repr=False)
    method: str
    _domain: Boolean = field(default=sp.true, repr=False)

    @property
    def terms(self) -> int:
        """The number of terms in the expanded numerators and the denominator."""
        return len(self._denominator) + sum(len(x) for i, row in enumerate(self._numerator) for x in row[i:])

    @cached_property
    def denominator(self) -> sp.Expr:
        """The common denominator, factored."""
        return self._equation.ring.factored(self._denominator / content(self._denominator))

    @cached_property
    def numerator(self) -> sp.ImmutableMatrix:
        """The expanded matrix that gives S when divided by `denominator`."""
        scale = content(self._denominator)
        return self._hermitian(lambda i, j: self._equation.ring.expr(self._numerator[i][j] / scale))

    @cached_property
    def matrix(self) -> sp.ImmutableMatrix:
        """S, with each entry cancelled on its own."""
        return self._hermitian(self.entry)

    @cached_property
    def condition(self) -> Boolean:
        """Where S is the only solution. It is a covariance only where the drift is also stable."""
        polys = [self._equation.scale, self._denominator, *determinant_factors(self._equation)]
        return restricted(self._domain, Signs(self._equation.ring).nonzero(polys))

    def entry(self, i: int, j: int) -> sp.Expr:
        """One entry of S, without building the others."""
        return self._equation.ring.quotient(self._numerator[i][j], self._denominator)

    def formulas(self) -> list[Formula]:
        return [Formula(sp.Symbol("S"), self.matrix), Formula("unique where", self.condition)]

    def _hermitian(self, build: Any) -> sp.ImmutableMatrix:
        if self.terms > MOST_SYMPY_TERMS:
            raise TooLargeError(
                f"the solution has {self.terms} terms, beyond the limit of {MOST_SYMPY_TERMS} for a SymPy "
                f"matrix; {WAYS_FORWARD}"
            )
        size = len(self._numerator)
        with _collector_paused():
            whole = self._equation.is_complex
            built = {(i, j): build(i, j) for i in range(size) for j in range(0 if whole else i, size)}
        return sp.ImmutableMatrix(size, size, lambda i, j: built[(i, j) if (i, j) in built else (j, i)])


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Searching a growing expression for cycles again and again would double the time to build it."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
                gc.freeze()  # with `unfreeze`, this makes the new objects old without searching them
                gc.unfreeze()
            gc.enable()


@overload
def solve_lyapunov(A: Any, D: Any, *, form: Literal["expanded"] = ..., weights: Any = ...) -> Solution: ...
@overload
def solve_lyapunov(A: Any, D: Any, *, form: Literal["nested"]) -> NestedSolution: ...
def solve_lyapunov(A: Any, D: Any, *, form: str = "expanded", weights: Any = None) -> Result:
    """Solve A S + S A^H + D = 0 exactly, for real or complex A and Hermitian D of any size.

    Parameters
    ----------
    form
        "expanded" gives cancelled fractions whose residual is proved zero. "nested" gives a short
        list of named steps, for models whose expanded solution is too long.
    weights
        A matrix W, or a pair of indices: compute only tr(W S), or that entry, as a 1x1 solution.

    Raises
    ------
    SingularEquationError
        If two eigenvalues of A sum to zero whatever the parameters are.
    TooLargeError
        If the expanded solution would be too long.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.solve_lyapunov([[0, 1], [-1, -1]], [[0, 0], [0, 1]]).matrix.tolist()
    [[1/2, 0], [0, 1/2]]
    """
    return _solve(A, D, "AD", form, weights)


@overload
def solve_stein(X: Any, Y: Any, *, form: Literal["expanded"] = ..., weights: Any = ...) -> Solution: ...
@overload
def solve_stein(X: Any, Y: Any, *, form: Literal["nested"]) -> NestedSolution: ...
def solve_stein(X: Any, Y: Any, *, form: str = "expanded", weights: Any = None) -> Result:
    """Solve S = X S X^H + Y exactly. Options and errors are those of `solve_lyapunov`.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.solve_stein([[0.5]], [[1]]).entry(0, 0)
    4/3
    """
    return _solve(X, Y, "XY", form, weights)


def drift_and_noise(
    drift: Any, noise: Any, names: str, *, real: bool = True
) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """Exact matrices of one size, the second Hermitian. Entries are real, or else written x + I*y."""
    drift, noise = square_matrix(drift, names[0]), square_matrix(noise, names[1])
    if drift.shape != noise.shape:
        raise InputError(
            f"{names[1]} has the wrong shape: it is {noise.rows}x{noise.cols}, "
            f"but {names[0]} is {drift.rows}x{drift.cols}"
        )
    written = real_matrix if real else cartesian_matrix
    noise = written(noise, names[1]).as_mutable()
    kind, conjugate = "symmetric", noise
    if not real and not all(map(may_be_real, leaves(noise))):
        # A real leaf, such as im(f(I x)), keeps its own imaginary unit.
        real_leaves = {leaf: leaf for leaf in leaves(noise) if may_be_real(leaf)}
        kind, conjugate = "Hermitian", noise.xreplace(real_leaves | {sp.I: -sp.I})
    for i, j in sorted({(min(place), max(place)) for place in noise.todok()}):
        if conjugate[i, j] != noise[j, i]:
            if not is_zero(conjugate[i, j] - noise[j, i]):
                raise InputError(
                    f"{names[1]} must be {kind}, but row {i + 1}, column {j + 1} is {noise[i, j]} "
                    f"and row {j + 1}, column {i + 1} is {noise[j, i]}"
                )
            noise[j, i] = conjugate[i, j]
    return written(drift, names[0]), noise.as_immutable()


def solution_matrix(drift: Any, noise: Any, discrete: bool) -> sp.ImmutableMatrix:
    """The solution as a SymPy matrix. One that would be too long for that is refused before the work."""
    solution = _solve(drift, noise, "XY" if discrete else "AD", "expanded", None, 2 * MOST_SYMPY_TERMS)
    return cast(Solution, solution).matrix


def _solve(drift: Any, noise: Any, names: str, form: str, weights: Any, limit: int = MOST_TERMS) -> Result:
    if form not in ("expanded", "nested") or (form == "nested" and weights is not None):
        raise InputError(f'form must be "expanded" or, without weights, "nested"; got {form!r}')
    drift, noise = drift_and_noise(drift, noise, names, real=False)
    discrete, is_complex = names == "XY", sp.I in leaves([*drift, *noise])
    check_unique(drift, discrete)
    if form == "nested":
        return nested_solution(drift, noise, discrete)
    weights = None if weights is None else _weight_matrix(weights, drift.rows)
    ring = Ring([*drift, *noise, *(() if weights is None else weights), EIGENVALUE])
    equation = Equation(ring, *ring.matrix(drift), discrete, limit, is_complex)
    source, below = ring.matrix(noise)
    scale = equation.scale ** (2 if discrete else 1)
    source = entrywise(lambda entry: ring.reduce(entry * scale), source)
    if weights is None:
        numerator, denominator = blocks.solve(equation, source)
        method = "residual proved zero"
    else:
        rows, weight_scale = ring.matrix(weights)
        numerator, denominator, method = weighted_solution(equation, source, rows)
        below *= weight_scale
    if not below.is_one():
        numerator, denominator = blocks.cancelled(ring, numerator, denominator * below)
    if denominator.leading_coefficient() < 0:
        numerator, denominator = entrywise(lambda entry: -entry, numerator), -denominator
    return Solution(
        equation, numerator, denominator, method, domain([*drift, *noise]) if is_complex else sp.true
    )


def _weight_matrix(weights: Any, size: int) -> sp.ImmutableMatrix:
    if isinstance(weights, tuple) and all(isinstance(index, int) for index in weights):
        if len(weights) != 2 or not all(0 <= index < size for index in weights):
            raise InputError(f"an entry is a pair of indices from 0 to {size - 1}, not {weights}")
        return sp.ImmutableMatrix(size, size, lambda i, j: int((j, i) == weights))
    matrix = square_matrix(weights, "weights")
    if matrix.rows != size:
        raise InputError(f"weights has the wrong shape: it must be {size}x{size}")
    return matrix
