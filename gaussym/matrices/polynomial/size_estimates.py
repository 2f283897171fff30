"""Foreseeing the size of an expanded result, so that work beyond the limit is refused at once."""

from math import prod

import flint

from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.errors import TooLargeError
from gaussym.matrices.polynomial.hermite import is_complex

MOST_TERMS = 20_000_000
"""The limit on the estimated terms of a whole solution that stays in FLINT: about 2 GB."""

_MOST_DETERMINANT_TERMS = 50_000

MOST_SYMPY_TERMS = 1_000_000
"""The limit on the terms that are turned into SymPy expressions at once."""

WAYS_FORWARD = 'give some parameters values, ask for form="nested" or for one entry, or use a kernel'


def estimated_terms(polynomial: list[Poly], factors: float) -> float:
    """Roughly how many terms a generic product of so many coefficients has.

    The exponents of the coefficients are treated as the lattice points of a simplex, which is then
    stretched.
    """
    longest = max(polynomial, key=len)
    first, *others = longest.monoms()
    if not others:
        return 1
    steps = [
        [a - b for a, b in zip(powers, first, strict=True)] for powers in others[:: 1 + len(others) // 500]
    ]
    dimension = flint.fmpz_mat(steps).rank()

    def points(edge: float) -> float:
        return prod(1 + edge / k for k in range(1, dimension + 1))

    edge = 0.0
    while points(edge) < len(longest):
        edge += 0.05 * (1 + edge)
    return points(edge * factors)


def check_expansion(
    ring: Ring, polynomial: list[Poly], what: str, copies: float = 1, limit: int = MOST_TERMS
) -> None:
    """Refuse a characteristic polynomial whose Hurwitz determinant would be too long.

    ``what`` names the result, which is about ``copies`` times as long as that determinant.
    """
    degree = len(polynomial) - 1
    terms = estimated_terms(polynomial, degree if is_complex(ring, polynomial) else (degree + 1) / 2)
    limit = min(limit, int(_MOST_DETERMINANT_TERMS * copies))
    if terms * copies > limit:
        raise TooLargeError(
            f"{what} would have about {terms * copies:.0e} terms when expanded, beyond the limit of "
            f"{limit:.0e}; {WAYS_FORWARD}"
        )


def copies_in_solution(source: Rows, entries: int) -> float:
    """How many times longer than their denominator some entries are; they are linear in the source."""
    return 1.5 * entries * max(1, len({powers for row in source for x in row for powers in x.monoms()}))
