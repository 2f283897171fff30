"""Exponentials and powers of a matrix that stay valid on and on both sides of an exceptional point."""

from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.exact import square_matrix
from gaussym.algebra.rings.ring import Poly, Ring, Rows, least_multiple
from gaussym.matrices.exponentials.partial_fractions import Expansion, Term, assemble, invert
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.exponentials.resolvent import cascade_resolvents, check_digits
from gaussym.matrices.polynomial.characteristic import EIGENVALUE
from gaussym.matrices.polynomial.polymatrix import combine, entrywise, submatrix
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs


class Evolved(NamedTuple):
    """A matrix that depends on time, and where its formula holds."""

    matrix: sp.ImmutableMatrix
    condition: Boolean


def expm(matrix: Any) -> sp.ImmutableMatrix:
    """The exponential of a square matrix, as one expression that holds for all values of its symbols.

    Eigenvalues that cannot meet give plain exponentials, and pairs that can give `CoshSqrt` and
    `SinhcSqrt`. Larger groups give `RootExp`, a sum over the roots of the minimal polynomial.
    In a cascade, an entry has only the eigenvalues of the blocks on the way from its column to its row.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> t = sp.Symbol("t", real=True)
    >>> gs.expm([[0, t], [0, 0]]).tolist()
    [[1, t], [0, 1]]
    """
    matrix = square_matrix(matrix, "the argument of expm")
    return propagator(matrix, Clock(sp.S.One, False), everywhere=True).matrix


def propagator(matrix: sp.ImmutableMatrix, clock: Clock, *, everywhere: bool = False) -> Evolved:
    """exp(M t) or M^n. Unless it must hold ``everywhere``, a defective M gets explicit exponentials."""
    ring = Ring([*matrix, EIGENVALUE])
    rows, scale = ring.matrix(matrix)
    check_digits(rows)
    found = expansion(ring, rows, scale, clock, everywhere=everywhere)
    return Evolved(assemble(ring, found.terms, clock.time, scale), found.condition)


def expansion(ring: Ring, rows: Rows, scale: Poly, clock: Clock, *, everywhere: bool) -> Expansion:
    """The terms of the `propagator` of rows/scale, found block by block."""
    blocks = [(k, _block(ring, submatrix(rows, k, k), scale, clock, everywhere)) for k in components(rows)]
    return _joined([(indices, indices, block) for indices, block in blocks], len(rows))


def _joined(parts: list[tuple[list[int], list[int], Expansion]], size: int) -> Expansion:
    """One expansion from those of submatrices, given with their rows and columns."""
    alike: dict[tuple[str, sp.Expr], list[Term]] = {}
    for rows, columns, part in parts:
        for term in part.terms:
            placed = term._replace(numerator=_embedded(term.numerator, rows, columns, size))
            alike.setdefault((str(term.rate), term.shape), []).append(placed)
    condition = sp.And(*(part.condition for *_, part in parts))
    return Expansion(list(map(_sum, alike.values())), condition, all(part.elementary for *_, part in parts))


def _sum(terms: list[Term]) -> Term:
    """Terms with the same function of time, over one denominator."""
    below = least_multiple([term.denominator for term in terms])
    numerator = combine([below / term.denominator for term in terms], [term.numerator for term in terms])
    return terms[0]._replace(numerator=numerator, denominator=below)


def _block(ring: Ring, rows: Rows, scale: Poly, clock: Clock, everywhere: bool) -> Expansion:
    def expand(matrix: Rows) -> Expansion:
        blocks = list(cascade_resolvents(ring, matrix, scale))
        on_stratum = not everywhere and any(fraction.has_multiple_pole for *_, fraction in blocks)
        parts = [(i, j, invert(fraction, clock, on_stratum=on_stratum)) for i, j, fraction in blocks]
        return _joined(parts, len(matrix))

    real = not any(ring.parts(entry)[1] for row in (*rows, [scale]) for entry in row)
    signs = phase_signs(rows) if real and not clock.discrete else None
    if signs and (half := expand(complex_form(rows, signs, ring.i))).elementary:
        terms = [part for term in half.terms for part in _real_terms(ring, term, signs, clock.time, scale)]
        return Expansion(terms, half.condition, True)
    return expand(rows)


def _real_terms(ring: Ring, term: Term, signs: list[int], time: sp.Expr, scale: Poly) -> list[Term]:
    """A term of the complex half-size form, as two terms of the real matrix."""
    damping, frequency = ring.parts(term.rate)
    angle = sp.factor_terms(ring.quotient(frequency, scale) * time)
    factor, rest = term.shape.as_independent(sp.I, as_Add=False)
    real, imag = (part(rest, evaluate=False) for part in (sp.re, sp.im)) if rest.has(sp.I) else (rest, 0)
    cos, sin = sp.cos(angle), sp.sin(angle)
    turned = entrywise(lambda entry: ring.reduce(entry * ring.i), term.numerator)
    pairs = [(cos * real - sin * imag, term.numerator), (sin * real + cos * imag, turned)]
    return [
        Term(damping, factor * shape, real_form(ring, matrix, signs), term.denominator)
        for shape, matrix in pairs
        if shape != 0
    ]


def real_form(ring: Ring, matrix: Rows, signs: list[int]) -> Rows:
    """The inverse of `complex_form`."""
    parts = [[ring.parts(entry) for entry in row] for row in matrix]
    upper = [[x for x, _ in row] + [-s * y for s, (_, y) in zip(signs, row, strict=True)] for row in parts]
    lower = [[y for _, y in row] + [s * x for s, (x, _) in zip(signs, row, strict=True)] for row in parts]
    return upper + [[s * entry for entry in row] for s, row in zip(signs, lower, strict=True)]


def _embedded(block: Rows, rows: list[int], columns: list[int], size: int) -> Rows:
    full = [[block[0][0] * 0] * size for _ in range(size)]
    for i, row in zip(rows, block, strict=True):
        for j, entry in zip(columns, row, strict=True):
            full[i][j] = entry
    return full
