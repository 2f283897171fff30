"""Fraction-free solution of the Lyapunov and Stein equations, block by block.

The drift is M/scale with polynomial M. The equations are M S + S M^T + C = 0 (continuous) and
scale**2 S = M S M^T + C (discrete); the caller puts the scale into the source C. With complex
matrices the adjoint stands for the transpose; the scale and all denominators are real.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement

from gaussym.algebra.rings.ring import Poly, Ring, Rows, common_factor, least_multiple
from gaussym.errors import VerificationError
from gaussym.matrices.polynomial.hermite import cayley, circle_moments, moments, quarter_turn
from gaussym.matrices.polynomial.polymatrix import (
    combine,
    dot,
    entrywise,
    faddeev,
    multiply,
    polynomial_of,
    submatrix,
    transpose,
)
from gaussym.matrices.polynomial.size_estimates import MOST_TERMS, check_expansion, copies_in_solution
from gaussym.matrices.polynomial.structure import complex_form, phase_signs, triangular_blocks

Quotient = tuple[Rows, Poly]
Place = tuple[int, int]
Term = tuple[Poly, list[tuple[int, int, Poly]]]
"""A real moment, and the products B_k C B_m^H that it multiplies, each as k, m and a power of i."""


@dataclass(frozen=True)
class Equation:
    """The left-hand side of a Lyapunov or Stein equation."""

    ring: Ring
    drift: Rows
    scale: Poly
    discrete: bool
    most_terms: int = MOST_TERMS
    is_complex: bool = False

    def conjugate(self, poly: Poly) -> Poly:
        return self.ring.conjugate(self.ring.reduce(poly)) if self.is_complex else poly

    def adjoint(self, matrix: Rows) -> Rows:
        return transpose(entrywise(self.conjugate, matrix))

    def restricted(self, indices: list[int]) -> "Equation":
        return replace(self, drift=submatrix(self.drift, indices, indices))

    def is_solved_by(self, numerator: Rows, denominator: Poly, source: Rows) -> bool:
        """Whether a Hermitian matrix leaves no residual."""
        product = multiply(self.drift, numerator)
        for i, j in combinations_with_replacement(range(len(source)), 2):
            if self.discrete:
                image = dot(product[i], map(self.conjugate, self.drift[j])) - self.scale**2 * numerator[i][j]
            else:
                image = product[i][j] + self.conjugate(product[j][i])
            mirrored = numerator[i][j] == self.conjugate(numerator[j][i])
            if not mirrored or self.ring.reduce(image + denominator * source[i][j]):
                return False
        return True


def cancelled(ring: Ring, numerator: Rows, denominator: Poly) -> Quotient:
    """The same matrix with no factor common to the denominator and all entries."""
    if len(ring.relations) > 1:
        numerator, denominator = entrywise(ring.reduce, numerator), ring.reduce(denominator)
    entries = [entry for row in numerator for entry in row if entry]
    if not entries:
        return numerator, ring.one
    common = common_factor([denominator, *entries])
    if common.is_one():
        return numerator, denominator
    return entrywise(lambda entry: entry / common, numerator), denominator / common


def solve(equation: Equation, source: Rows) -> Quotient:
    """The solution, with its residual proved zero."""
    numerator, denominator = _cascade(equation, source)
    if not equation.is_solved_by(numerator, denominator, source):
        raise VerificationError("the solution leaves a residual; please report this model")
    return numerator, denominator


def _cascade(equation: Equation, source: Rows) -> Quotient:
    """Solve a cascade from the top down; uncoupled blocks are the special case without links."""
    ring, blocks = equation.ring, triangular_blocks(equation.drift)
    if len(blocks) == 1:
        return _diagonal(equation, source)
    solved: dict[Place, Quotient] = {}
    for j, i in combinations_with_replacement(range(len(blocks)), 2):
        known, below = _source(equation, blocks, solved, source, i, j)
        if not any(entry for row in known for entry in row):
            continue
        first, second = equation.restricted(blocks[i]), equation.restricted(blocks[j])
        numerator, denominator = _diagonal(first, known) if i == j else _sylvester(first, second, known)
        numerator, denominator = cancelled(ring, numerator, denominator * below)
        solved[j, i], solved[i, j] = (equation.adjoint(numerator), denominator), (numerator, denominator)
    common = least_multiple([ring.one, *(denominator for _, denominator in solved.values())])
    whole = [[ring.zero] * len(source) for _ in source]
    for (i, j), (numerator, denominator) in solved.items():
        extension = common / denominator
        for r, row in zip(blocks[i], numerator, strict=True):
            for c, entry in zip(blocks[j], row, strict=True):
                whole[r][c] = entry * extension
    return cancelled(ring, whole, common)


def _source(
    equation: Equation, blocks: list[list[int]], solved: dict[Place, Quotient], source: Rows, i: int, j: int
) -> Quotient:
    """Block (i, j) of the source, plus what the blocks upstream feed into it."""
    terms = [(submatrix(source, blocks[i], blocks[j]), equation.ring.one)]
    for (a, b), (numerator, denominator) in solved.items():
        left = submatrix(equation.drift, blocks[i], blocks[a])
        right = equation.adjoint(submatrix(equation.drift, blocks[j], blocks[b]))
        if equation.discrete:
            fed = multiply(multiply(left, numerator), right)
        elif a == i or b == j:
            fed = multiply(left, numerator) if b == j else multiply(numerator, right)
        else:
            continue
        if any(entry for row in fed for entry in row):
            terms.append((fed, denominator))
    common = least_multiple([denominator for _, denominator in terms])
    total = combine([common / denominator for _, denominator in terms], [matrix for matrix, _ in terms])
    return entrywise(equation.ring.reduce, total), common


def _sylvester(first: Equation, second: Equation, source: Rows) -> Quotient:
    """An off-diagonal block: the sum of residues of (w - M1)^-1 C R(w) at the eigenvalues of M1.

    R(w) is the inverse of -w - M2^T, or of scale**2 - w M2^T.
    """
    ring = first.ring
    if len(first.drift) > len(second.drift):
        numerator, denominator = _sylvester(second, first, first.adjoint(source))
        return first.adjoint(numerator), denominator
    polynomial, adjugate = faddeev(second.adjoint(second.drift), ring.reduce)
    check_expansion(ring, polynomial, "the solution")
    base = first.scale**2 if first.discrete else -ring.one
    polynomial = [c * base**k for k, c in enumerate(polynomial)]
    terms = [multiply(source, combine([base**k], [B])) for k, B in enumerate(adjugate)]
    if first.discrete:
        polynomial, terms = polynomial[::-1], terms[::-1]
    total = terms[-1]
    for term in reversed(terms[:-1]):
        total = combine([ring.one] * 2, [multiply(first.drift, total), term])
    (determinant, *_), (inverse, *_) = faddeev(
        polynomial_of(polynomial, first.drift, ring.reduce), ring.reduce
    )
    numerator = multiply(inverse, total)
    if not first.is_complex:
        return numerator, -determinant
    numerator, determinant = cancelled(ring, entrywise(ring.reduce, numerator), determinant)
    mirror = ring.conjugate(determinant) if ring.parts(determinant)[1] else ring.one
    return entrywise(lambda x: ring.reduce(x * mirror), numerator), -ring.reduce(determinant * mirror)


def entry_formula(equation: Equation, source: Rows, entries: int) -> tuple[Callable[[int, int], Poly], Poly]:
    """Numerators, one entry at a time, and the denominator, from the moments of det(sI - M).

    S is the integral of adj(iw) C adj(iw)^H / |p(iw)|**2 dw / (2 pi); for the Stein equation
    the integral runs along the unit circle. Phase symmetry halves the size. The limit on the work is
    checked for the given number of entries.
    """
    ring, drift = equation.ring, equation.drift
    signs = None if equation.is_complex else phase_signs(drift, source)
    if signs:
        drift, source = complex_form(drift, signs, ring.i), complex_form(source, signs, ring.i)
    size = len(drift)
    polynomial, adjugate = faddeev(drift, ring.reduce)
    if equation.discrete:
        polynomial = cayley(ring, polynomial, equation.scale)
        adjugate = [combine([equation.scale**k], [B]) for k, B in enumerate(adjugate)]
    check_expansion(
        ring, polynomial, "the solution", copies_in_solution(source, entries), equation.most_terms
    )
    values, denominator = moments(ring, polynomial)
    terms = (_circle_terms if equation.discrete else _axis_terms)(ring, values, size)

    @cache
    def left(row: int) -> list[list[Poly]]:
        return multiply([B[row] for B in adjugate], source)

    @cache
    def right(row: int) -> list[list[Poly]]:
        return [
            [ring.conjugate(x) for x in B[row]] if signs or equation.is_complex else B[row] for B in adjugate
        ]

    @cache
    def entry(r: int, c: int) -> Poly:
        sums = [
            ring.reduce(sum(turn * dot(left(r)[k], right(c)[m]) for k, m, turn in pairs))
            for _, pairs in terms
        ]
        return dot([value for value, _ in terms], sums)

    def real_entry(r: int, c: int) -> Poly:
        assert signs
        (r_is_p, j), (c_is_p, k) = divmod(r, size), divmod(c, size)
        real, imaginary = ring.parts(entry(j, k) if j <= k else ring.conjugate(entry(k, j)))
        if r_is_p == c_is_p:
            return real * (signs[j] * signs[k] if r_is_p else 1)
        return imaginary * (signs[j] if r_is_p else -signs[k])

    def complex_entry(r: int, c: int) -> Poly:
        return ring.reduce(entry(r, c))

    formula = real_entry if signs else complex_entry if equation.is_complex else entry
    return formula, denominator / 2 if equation.discrete else denominator


def _axis_terms(ring: Ring, values: list[Poly], size: int) -> list[Term]:
    """On the imaginary axis, the weight of B_k C B_m^H is i**(k - m) times moment k + m."""
    return [
        (value, [(k, n - k, quarter_turn(ring, 2 * k - n)) for k in range(size) if 0 <= n - k < size])
        for n, value in enumerate(values)
        if value
    ]


def _circle_terms(ring: Ring, values: list[Poly], size: int) -> list[Term]:
    """On the unit circle the weight depends on k - m alone, and reversing that conjugates it."""
    terms: list[Term] = []
    for lag, value in enumerate(circle_moments(ring, values)):
        forward = [(m + lag, m, ring.one) for m in range(size - lag)]
        backward = [(m, k, one) for k, m, one in forward if lag]
        real, imaginary = ring.parts(value)
        terms.append((real, forward + backward))
        if imaginary:
            terms.append(
                (imaginary, [(k, m, ring.i * (1 if k > m else -1)) for k, m, _ in forward + backward])
            )
    return terms


def _diagonal(equation: Equation, source: Rows) -> Quotient:
    """A diagonal block. Entries that one scalar equation fixes cost a division instead of the formula."""
    size = len(source)
    places = list(combinations_with_replacement(range(size), 2))
    formula, denominator = entry_formula(equation, source, len(places))
    exact_division = len(equation.ring.relations) == 1 and not equation.is_complex
    rules = [(place, _scalar_equation(equation, *place)) for place in places if exact_division]
    known: dict[Place, Poly] = {}
    while len(known) < len(places):
        step = _next_fixed(rules, known)
        if step is None:
            place = _most_useful(rules, [place for place in places if place not in known])
            known[place] = formula(*place)
            continue
        place, (i, j), weights = step
        others = [other for other in weights if other != place]
        total = dot([source[i][j], *(weights[o] for o in others)], [denominator, *(known[o] for o in others)])
        known[place] = -total / weights[place]
    numerator = [
        [known[i, j] if i <= j else equation.conjugate(known[j, i]) for j in range(size)] for i in range(size)
    ]
    return cancelled(equation.ring, numerator, denominator)


Rule = tuple[Place, dict[Place, Poly]]


def _scalar_equation(equation: Equation, i: int, j: int) -> dict[Place, Poly]:
    """The weight of each unknown in entry (i, j) of M S + S M^T, or of M S M^T - scale**2 S."""
    first, second = (
        [(k, weight) for k, weight in enumerate(equation.drift[row]) if weight] for row in (i, j)
    )
    if equation.discrete:
        terms = [(i, j, -(equation.scale**2)), *((k, m, a * b) for k, a in first for m, b in second)]
    else:
        terms = [*((k, j, a) for k, a in first), *((i, m, b) for m, b in second)]
    weights: dict[Place, Poly] = {}
    for k, m, weight in terms:
        place = min(k, m), max(k, m)
        weights[place] = weights.get(place, 0) + weight
    return {place: weight for place, weight in weights.items() if weight}


def _next_fixed(rules: list[Rule], known: Iterable[Place]) -> tuple[Place, Place, dict[Place, Poly]] | None:
    for where, weights in rules:
        missing = [place for place in weights if place not in known]
        if len(missing) == 1:
            return missing[0], where, weights
    return None


def _most_useful(rules: list[Rule], unknown: list[Place]) -> Place:
    """An unknown from the scalar equation that is closest to having only one."""
    open_places = set(unknown)
    candidates = [[place for place in weights if place in open_places] for _, weights in rules]
    return min(filter(None, candidates), key=len, default=unknown)[0]
