"""The noise and the displacement that build up in a finite time, or in a number of steps.

For a generator these are the integrals of exp(As) D exp(A^T s) and of exp(As) u; for a channel, the
corresponding sums of powers.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import combinations_with_replacement

import sympy as sp

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.algebra.special.root_sums import RootExpOverlap, RootPowOverlap
from gaussym.errors import SingularEquationError, TooLargeError, UndecidedError
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov, solve_stein
from gaussym.matrices.exponentials.partial_fractions import Term, assemble, invert, over_roots
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.exponentials.propagators import Evolved, expansion, real_form
from gaussym.matrices.exponentials.resolvent import (
    Resolvent,
    check_digits,
    check_size,
    check_terms,
    factorised,
    matrix_resolvent,
    paired_polynomial,
    resolvent,
    terms_in,
)
from gaussym.matrices.polynomial.characteristic import EIGENVALUE
from gaussym.matrices.polynomial.linear_solve import solve_linear
from gaussym.matrices.polynomial.polymatrix import combine, entrywise, multiply, scalar, trace, transpose
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs, triangular_blocks

# The Lyapunov map of a drift whose minimal polynomial has degree n has one of degree n(n + 1)/2.
_HIGHEST_PAIRED = 6
# Beyond these sizes the steady state of a cascade, which makes its noise short, takes long itself.
_LARGEST_CASCADE, _MOST_CASCADE_SYMBOLS = 4, 10
_MOST_MULTIPLIED_TERMS = 200_000


def accumulated_noise(
    drift: sp.MatrixBase, noise: sp.MatrixBase, clock: Clock, *, everywhere: bool
) -> Evolved:
    """Y at the given time: S - X S X^T where that exists and X is short, else an entire form."""
    total, conditions = sp.zeros(drift.rows), []
    pattern = sp.Matrix(*drift.shape, lambda i, j: int(drift[i, j] != 0 or noise[i, j] != 0))
    for indices in components(pattern):
        block, source = drift.extract(indices, indices), noise.extract(indices, indices)
        if not any(source):
            continue
        resting = block if clock.discrete else _in_rotating_frame(block, source)
        solve = _noise_block if resting is block else accumulated_noise
        found = solve(resting, source, clock, everywhere=everywhere)
        conditions.append(found.condition)
        for (i, row), (j, column) in combinations_with_replacement(enumerate(indices), 2):
            total[row, column] = total[column, row] = found.matrix[i, j]
    return Evolved(total.as_immutable(), sp.And(*conditions))


def accumulated_drive(
    drift: sp.MatrixBase, drive: sp.MatrixBase, clock: Clock, *, everywhere: bool
) -> Evolved:
    """delta at the given time: (1 - X) d where a fixed point d exists and X is elementary."""
    total, conditions = sp.zeros(drift.rows, 1), []
    for indices in components(drift):
        if any(source := drive.extract(indices, [0])):
            found = _drive_block(drift.extract(indices, indices), source, clock, everywhere)
            conditions.append(found.condition)
            for index, entry in zip(indices, found.matrix, strict=True):
                total[index] = entry
    return Evolved(total.as_immutable(), sp.And(*conditions))


def multiplied_out(drift: sp.MatrixBase, steps: int, added: sp.MatrixBase | None = None) -> Evolved:
    """X^n by n products; or what builds up from the noise, or the column, that is ``added`` in each step."""
    start = sp.eye(drift.rows) if added is None else added
    ring = Ring([*drift, *start])
    (rows, scale), (source, below) = ring.matrix(drift), ring.matrix(start)
    two_sided, weight = added is not None and added.is_square, ring.one
    total = source if added is None else entrywise(lambda entry: entry * 0, source)
    for _ in range(steps):
        for _ in range(1 + two_sided):
            total, weight = entrywise(ring.reduce, multiply(rows, total)), weight * scale
            total = transpose(total) if two_sided else total
            check_size([total], _MOST_MULTIPLIED_TERMS)
        if added is not None:
            total = combine([ring.one, weight], [total, source])
    entries = entrywise(lambda entry: ring.quotient(entry, weight * below), total)
    return Evolved(sp.ImmutableMatrix(entries), sp.true)


def _in_rotating_frame(drift: sp.MatrixBase, noise: sp.MatrixBase) -> sp.MatrixBase:
    """The drift without a common rotation that the noise does not feel; the same object if there is none."""
    ring = Ring([*drift, *noise])
    rows, scale = ring.matrix(drift)
    signs = phase_signs(rows, ring.matrix(noise)[0])
    if not signs or not (frequency := ring.parts(trace(complex_form(rows, signs, ring.i)))[1]):
        return drift
    rotation = real_form(ring, scalar(ring.i * frequency / len(signs), len(signs)), signs)
    return sp.ImmutableMatrix(entrywise(lambda a, b: ring.quotient(a - b, scale), rows, rotation))


def _noise_block(drift: sp.MatrixBase, noise: sp.MatrixBase, clock: Clock, *, everywhere: bool) -> Evolved:
    ring = Ring([*drift, *noise, EIGENVALUE])
    (rows, scale), (source, below) = ring.matrix(drift), ring.matrix(noise)
    check_digits(rows)
    flow = expansion(ring, rows, scale, clock, everywhere=everywhere)
    cascade = len(triangular_blocks(rows)) > 1 and len(rows) <= _LARGEST_CASCADE
    short = cascade and len(drift.free_symbols) <= _MOST_CASCADE_SYMBOLS
    if (flow.elementary or short) and not everywhere:
        with suppress(SingularEquationError, TooLargeError, UndecidedError):
            limit = (solve_stein if clock.discrete else solve_lyapunov)(drift, noise).matrix
            relaxed = _relaxation(drift, limit, clock)
            if flow.elementary or relaxed.condition == flow.condition:
                return relaxed
    fraction = matrix_resolvent(ring, rows, scale)
    if flow.elementary and len(fraction.numerator) <= _HIGHEST_PAIRED:
        paired = replace(_paired_resolvent(fraction, rows, source, clock.discrete), below=below)
        return _running_total(paired, clock, on_stratum=fraction.has_multiple_pole and not everywhere)
    overlap = RootPowOverlap if clock.discrete else RootExpOverlap
    terms = over_roots(fraction, clock).terms
    terms = _sandwiched(ring, terms, source, below, lambda f, g: overlap(f.args[0], *g.args))
    return Evolved(assemble(ring, terms, clock.time, scale), sp.true)


def _drive_block(drift: sp.MatrixBase, drive: sp.MatrixBase, clock: Clock, everywhere: bool) -> Evolved:
    ring = Ring([*drift, *drive, EIGENVALUE])
    (rows, scale), (source, below) = ring.matrix(drift), ring.matrix(drive)
    check_digits(rows)
    flow = expansion(ring, rows, scale, clock, everywhere=everywhere)
    if flow.elementary and not everywhere:
        with suppress(SingularEquationError, UndecidedError):
            limit = solve_linear(int(clock.discrete) * sp.eye(drift.rows) - drift, drive, "no fixed point")
            return _relaxation(drift, limit, clock, one_sided=True)
    whole = matrix_resolvent(ring, rows, scale)
    fraction = replace(
        resolvent(ring, lambda v: multiply(rows, v), source, whole.factors, scale), below=below
    )
    return _running_total(fraction, clock, on_stratum=whole.has_multiple_pole and not everywhere)


def _relaxation(
    drift: sp.MatrixBase, limit: sp.MatrixBase, clock: Clock, *, one_sided: bool = False
) -> Evolved:
    """S - X S X^T, or d - X d, which holds wherever the limit S or d is finite."""
    ring = Ring([*drift, *limit, EIGENVALUE])
    (rows, scale), (middle, below) = ring.matrix(drift), ring.matrix(limit)
    flow = expansion(ring, rows, scale, clock, everywhere=False)
    middle = entrywise(lambda entry: -entry, middle)
    if one_sided:
        terms = [
            term._replace(numerator=multiply(term.numerator, middle), denominator=term.denominator * below)
            for term in flow.terms
        ]
    else:
        terms = _sandwiched(ring, flow.terms, middle, below, sp.Mul)
    matrix = limit + assemble(ring, terms, clock.time, scale)
    return Evolved(sp.ImmutableMatrix(matrix), sp.And(flow.condition, Signs(ring).nonzero([below])))


def _sandwiched(
    ring: Ring, terms: list[Term], middle: Rows, below: Poly, pair: Callable[[sp.Expr, sp.Expr], sp.Expr]
) -> list[Term]:
    """The terms of X (middle/below) X^T; ``pair`` combines two shapes."""
    products, count = [], 0
    halves = [(term, transpose(multiply(term.numerator, middle))) for term in terms]
    for (left, _), (right, half) in combinations_with_replacement(halves, 2):
        matrix = entrywise(ring.reduce, multiply(left.numerator, half))
        if left is not right:
            matrix = entrywise(lambda a, b: a + b, matrix, transpose(matrix))
        bottom = left.denominator * right.denominator * below
        products.append(Term(left.rate + right.rate, pair(left.shape, right.shape), matrix, bottom))
        check_terms(count := count + terms_in([matrix]))
    return products


def _paired_resolvent(fraction: Resolvent, rows: Rows, source: Rows, discrete: bool) -> Resolvent:
    """The resolvent of V -> A V + V A^T, or of V -> X V X^T, applied to the noise."""
    ring = fraction.ring

    def apply(matrix: Rows) -> Rows:
        left = multiply(rows, matrix)
        return (
            multiply(rows, transpose(left))
            if discrete
            else entrywise(lambda a, b: a + b, left, transpose(left))
        )

    factors = factorised(ring, paired_polynomial(ring, fraction.denominator, discrete))
    return resolvent(ring, apply, source, factors, fraction.scale ** (2 if discrete else 1))


def _running_total(fraction: Resolvent, clock: Clock, *, on_stratum: bool) -> Evolved:
    found = invert(fraction.accumulated(clock.discrete), clock, on_stratum=on_stratum)
    return Evolved(assemble(fraction.ring, found.terms, clock.time, fraction.scale), found.condition)
