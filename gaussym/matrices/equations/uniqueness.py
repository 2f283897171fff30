"""When a Lyapunov or Stein equation has exactly one solution, and why it has not."""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement
from typing import Any

import flint
import sympy as sp

from gaussym.algebra.balls.discs import real_spectrum
from gaussym.algebra.balls.enclosing import ball, excludes_zero, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.zero import surely_vanishes
from gaussym.errors import SingularEquationError
from gaussym.matrices.equations.block_solver import Equation
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors, in_eigenvalue
from gaussym.matrices.polynomial.hermite import cayley, hermite_matrix, is_complex
from gaussym.matrices.polynomial.polymatrix import determinant, submatrix
from gaussym.matrices.polynomial.size_estimates import check_expansion
from gaussym.matrices.verdicts.fragility import Verdict, warn_if_fragile

_LARGEST_BY_RESULTANT = 12


def _obstacles(equation: Equation) -> list[tuple[Poly, list[Poly]]]:
    """Factors of the equation's determinant, each with the factor of det(sI - M) that it stems from."""
    ring, found = equation.ring, []
    factors = characteristic_factors(ring, equation.drift)
    mapped = [cayley(ring, f, equation.scale) if equation.discrete else f for f in factors]
    for factor, polynomial in zip(factors, mapped, strict=True):
        check_expansion(ring, polynomial, "the condition for a unique solution")
        if is_complex(ring, polynomial):
            found.append((determinant(hermite_matrix(ring, polynomial), ring.reduce), factor))
            continue
        odd = range(len(polynomial) - 2, -1, -2)
        pairs = determinant(submatrix(hermite_matrix(ring, polynomial), odd, odd), ring.reduce)
        found += [(obstacle, factor) for obstacle in (polynomial[0], polynomial[-1], pairs)]
    for (factor, first), (_, second) in combinations(zip(factors, mapped, strict=True), 2):
        mirrored = in_eigenvalue(ring, [ring.conjugate(c) * (-1) ** k for k, c in enumerate(second)])
        resultant = in_eigenvalue(ring, first).resultant(mirrored, ring.atoms.index(EIGENVALUE))
        real, imaginary = ring.parts(ring.reduce(resultant))
        found.append((real**2 + imaginary**2 if imaginary else real, factor))
    return found


def determinant_factors(equation: Equation) -> list[Poly]:
    """Polynomials that are all nonzero exactly where the solution is unique."""
    return [obstacle for obstacle, _ in _obstacles(equation)]


def check_unique(drift: sp.MatrixBase, discrete: bool) -> None:
    """Refuse an equation that is singular for all parameter values; warn if it is but for rounding."""
    if cause := _singularity(drift, discrete):
        raise SingularEquationError(cause)

    def margins(roots: Sequence[Any]) -> list[Any]:
        pairs = combinations_with_replacement(roots, 2)
        return [min(float(abs(a * b.conjugate() - 1 if discrete else a + b.conjugate())) for a, b in pairs)]

    def is_unique(matrix: sp.MatrixBase) -> bool:
        return not _singularity(matrix, discrete)

    warn_if_fragile(Verdict("whether the solution is unique", margins, is_unique, generic=True), drift)


def _singularity(drift: sp.MatrixBase, discrete: bool) -> str | None:
    """Why the equation is singular, if it is."""
    if any(_regular_at(drift, point, discrete) for point in sample_points(free_inputs([drift]), 3)):
        return None
    ring = Ring([*drift, EIGENVALUE])
    equation = Equation(ring, *ring.matrix(drift), discrete)
    for obstacle, factor in _obstacles(equation):
        if surely_vanishes(ring, obstacle):
            return _cause(equation, factor)
    return None


def _regular_at(drift: sp.MatrixBase, point: dict[sp.Expr, sp.Expr], discrete: bool) -> bool:
    """Whether ball arithmetic proves that no two eigenvalues sum to 0, or multiply to 1."""
    size, entries = drift.rows, drift.todok()
    if size > _LARGEST_BY_RESULTANT and not any(x.has(sp.I) for x in set(entries.values())):
        with workprec(80):
            balls = {x: ball(x, point) for x in set(entries.values())}
            real = {x: z.real if z.imag.contains(0) else flint.arb("nan") for x, z in balls.items()}
            pairs = combinations_with_replacement(real_spectrum(size, entries, real), 2)
            if all(excludes_zero(a * b - 1 if discrete else a + b) for a, b in pairs):
                return True

    def characteristic(matrix: sp.MatrixBase) -> list[flint.acb]:
        return flint.acb_mat(size, size, [ball(entry, point) for entry in matrix]).charpoly().coeffs()

    with workprec(128 + 8 * size**2):
        polynomial = characteristic(drift)
        adjoint = characteristic(drift.xreplace({sp.I: -sp.I})) if drift.has(sp.I) else polynomial
        mirrored = adjoint[::-1] if discrete else [c * (-1) ** k for k, c in enumerate(adjoint)]
        sylvester = [[0] * k + p + [0] * (size - 1 - k) for p in (polynomial, mirrored) for k in range(size)]
        return len(polynomial) == size + 1 and excludes_zero(flint.acb_mat(sylvester).det())


def _cause(equation: Equation, factor: list[Poly]) -> str:
    ring, s = equation.ring, sp.Symbol("s")
    top = equation.scale ** (len(factor) - 1)
    terms = [ring.quotient(c * equation.scale**k, top) for k, c in enumerate(factor)]
    if len(terms) == 2:
        culprit = f"the eigenvalue {-terms[0]}"
    else:
        culprit = f"a root s of {str(sp.Add(*(c * s**k for k, c in enumerate(terms))))[:200]}"
    name, relation = ("Stein", "multiply to 1") if equation.discrete else ("Lyapunov", "sum to zero")
    if any(is_complex(ring, row) for row in equation.drift):
        relation += " once one is conjugated"
    return (
        f"the {name} equation is singular, so there is no unique steady state: two eigenvalues of the drift "
        f"(or one, taken twice) {relation}, among them {culprit}. The cause is a dark or undamped mode, "
        "or gain that exactly balances loss; add damping to that mode, or leave the threshold"
    )
