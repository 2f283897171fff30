"""All real solutions of polynomial equations with rational coefficients, exactly.

A Groebner basis gives the matrices of multiplication in the quotient ring. Each unknown is then a
polynomial in one linear form that separates the solutions, and Arb isolates that form's real values.
"""

from collections.abc import Sequence
from itertools import count
from math import lcm
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_poly, fmpq_mat, fmpq_poly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from gaussym.algebra.rings.ring import rational
from gaussym.errors import TooLargeError, UndecidedError

_MOST_SOLUTIONS = 150
_LIMITS = 600, 5000, 400_000  # of a basis: polynomials, terms in one, bits in a coefficient


class Solution(NamedTuple):
    """The ``coordinates`` at the real root number ``rank`` of the irreducible ``minimal``."""

    minimal: fmpq_poly
    rank: int
    coordinates: list[fmpq_poly]

    def balls(self) -> list[arb]:
        """At the working precision. A coordinate that is zero is exactly so."""
        root = _real_roots(self.minimal)[self.rank]
        return [arb_poly(x.coeffs())(root) for x in self.coordinates]

    def exact(self) -> list[sp.Expr] | None:
        """The coordinates, if they are short and need one square root at most."""
        sizes = (x.numer().height_bits() + x.denom().bit_length() for x in (self.minimal, *self.coordinates))
        if self.minimal.degree() > 2 or max(sizes) > 100:
            return None
        c, b, a = (rational(self.minimal[k]) for k in range(3))
        root = -b / (2 * a) + (2 * self.rank - 1) * sp.sqrt(b**2 / (4 * a**2) - c / a) if a else -c / b
        return [rational(x[0]) + rational(x[1]) * root for x in self.coordinates]


def _real_roots(polynomial: fmpq_poly) -> list[arb]:
    roots = [z.real for z, _ in polynomial.numer().complex_roots() if z.imag.is_zero()]
    return sorted(roots, key=lambda x: x.mid())


def real_solutions(equations: Sequence[Any], size: int) -> list[Solution]:
    """Each once, for equations in the first ``size`` generators of a ring that has one to spare."""
    ring = fmpz_mpoly_ctx.get(equations[0].context().names(), "degrevlex")
    system = [_whole(ring, x.to_dict()) for x in equations if x]
    matrices, is_radical = _multiplications(ring, system, size), False
    for attempt in count(2):
        if not matrices:
            break
        form = sum((x * attempt**k for k, x in enumerate(matrices[1:], 1)), matrices[0])
        values = form.charpoly()
        if values.gcd(values.derivative()).degree() == 0:
            coordinates = _in_powers(form, matrices)
            return [
                Solution(factor, rank, [x % factor for x in coordinates])
                for factor, _ in values.factor()[1]
                for rank in range(len(_real_roots(factor)))
            ]
        if not is_radical:  # by Seidenberg's lemma, the square-free eliminants make every solution simple
            for unknown, matrix in zip(ring.gens(), matrices, strict=False):
                own = matrix.charpoly()
                simple = (own // own.gcd(own.derivative())).numer()
                system.append(sum(c * unknown**k for k, c in enumerate(simple.coeffs())))
            matrices, is_radical = _multiplications(ring, system, size), True
    return []


def _whole(ring: Any, terms: dict[Any, Any]) -> Any:
    scale = lcm(*(int(x.q) for x in terms.values()))
    return ring.from_dict({powers: (x * scale).p for powers, x in terms.items()})


def _multiplications(ring: Any, system: list[Any], size: int) -> list[fmpq_mat]:
    """By each unknown, on a basis of monomials that starts with 1; none if there is no solution."""
    basis, finished = fmpz_mpoly_vec(system, ring).buchberger_naive(limits=_LIMITS)
    if not finished:
        raise TooLargeError("the mean-field equations are too large to solve; use fewer nonlinear modes")
    basis = basis.autoreduction() if system else basis
    leading = [x.monoms()[0] for x in basis]
    if any(not any(powers) for powers in leading):
        return []
    if not all(any(powers[k] == sum(powers) for powers in leading) for k in range(size)):
        raise UndecidedError(
            "the mean-field equations have a continuum of solutions, perhaps not real, that no phase "
            "symmetry explains; damp every mode, or move a parameter"
        )

    def raised(powers: tuple[int, ...], k: int) -> tuple[int, ...]:
        return (*powers[:k], powers[k] + 1, *powers[k + 1 :])

    monomials = [(0,) * ring.nvars()]
    for powers in monomials:
        for higher in (raised(powers, k) for k in range(size)):
            if higher not in monomials and not any(
                all(map(int.__le__, map(int, x), higher)) for x in leading
            ):
                monomials.append(higher)
        if len(monomials) > _MOST_SOLUTIONS:
            raise TooLargeError(
                f"the mean field has over {_MOST_SOLUTIONS} complex solutions; use fewer modes"
            )
    spare = raised(monomials[0], ring.nvars() - 1)

    def reduced(powers: tuple[int, ...]) -> list[Any]:
        """FLINT drops a constant factor, which the spare generator records."""
        rest = ring.from_dict({powers: 1, spare: 1}).reduction_primitive_part(basis)
        return (fmpq_mat([[rest[x] for x in monomials]]) / rest[spare]).entries()

    return [fmpq_mat([reduced(raised(x, k)) for x in monomials]).transpose() for k in range(size)]


def _in_powers(form: fmpq_mat, matrices: list[fmpq_mat]) -> list[fmpq_poly]:
    """Each unknown as a polynomial in the separating form."""
    powers = [one := fmpq_mat([[int(k == 0)] for k in range(form.nrows())])]
    while len(powers) < form.nrows():
        powers.append(form * powers[-1])
    krylov, unknowns = (
        fmpq_mat([x.entries() for x in columns]).transpose()
        for columns in (powers, [x * one for x in matrices])
    )
    return [fmpq_poly(row) for row in krylov.solve(unknowns).transpose().tolist()]
