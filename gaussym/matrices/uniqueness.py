"""When a Lyapunov or Stein equation has exactly one solution, and why it has not."""

from itertools import combinations

import flint
import sympy as sp

from gaussym.algebra.balls import ball, excludes_zero, sample_points, unknowns
from gaussym.algebra.ring import Poly, Ring
from gaussym.algebra.zero import surely_vanishes
from gaussym.errors import SingularEquationError
from gaussym.matrices.blocks import Equation
from gaussym.matrices.characteristic import EIGENVALUE, characteristic_factors, in_eigenvalue
from gaussym.matrices.hermite import cayley, hermite_matrix
from gaussym.matrices.polymatrix import determinant, submatrix
from gaussym.matrices.size import check_expansion


def _obstacles(equation: Equation) -> list[tuple[Poly, list[Poly]]]:
    """Factors of the equation's determinant, each with the factor of det(sI - M) that it stems from."""
    ring, found = equation.ring, []
    factors = characteristic_factors(ring, equation.drift)
    mapped = [cayley(ring, f, equation.scale) if equation.discrete else f for f in factors]
    for factor, polynomial in zip(factors, mapped, strict=True):
        check_expansion(ring, polynomial, "the condition for a unique solution")
        odd = range(len(polynomial) - 2, -1, -2)
        pairs = determinant(submatrix(hermite_matrix(ring, polynomial), odd, odd), ring.reduce)
        found += [(obstacle, factor) for obstacle in (polynomial[0], polynomial[-1], pairs)]
    for (factor, first), (_, second) in combinations(zip(factors, mapped, strict=True), 2):
        mirrored = in_eigenvalue(ring, [c * (-1) ** k for k, c in enumerate(second)])
        found.append((in_eigenvalue(ring, first).resultant(mirrored, ring.atoms.index(EIGENVALUE)), factor))
    return found


def determinant_factors(equation: Equation) -> list[Poly]:
    """Polynomials that are all nonzero exactly where the solution is unique."""
    return [obstacle for obstacle, _ in _obstacles(equation)]


def check_unique(drift: sp.MatrixBase, discrete: bool) -> None:
    """Refuse an equation that is singular for all values of the parameters."""
    if any(_regular_at(drift, point, discrete) for point in sample_points(unknowns([drift]), 3)):
        return
    ring = Ring([*drift, EIGENVALUE])
    equation = Equation(ring, *ring.matrix(drift), discrete)
    for obstacle, factor in _obstacles(equation):
        if surely_vanishes(ring, obstacle):
            raise SingularEquationError(_cause(equation, factor))


def _regular_at(drift: sp.MatrixBase, point: dict[sp.Expr, sp.Expr], discrete: bool) -> bool:
    """Whether ball arithmetic proves that no two eigenvalues sum to 0, or multiply to 1."""
    size = drift.rows
    with flint.ctx.workprec(128 + 8 * size**2):
        matrix = flint.acb_mat(size, size, [ball(entry, point) for entry in drift])
        polynomial = matrix.charpoly().coeffs()
        mirrored = polynomial[::-1] if discrete else [c * (-1) ** k for k, c in enumerate(polynomial)]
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
    return (
        f"the {name} equation is singular, so there is no unique steady state: two eigenvalues of the drift "
        f"(or one, taken twice) {relation}, among them {culprit}. The cause is a dark or undamped mode, "
        "or gain that exactly balances loss; add damping to that mode, or leave the threshold"
    )
