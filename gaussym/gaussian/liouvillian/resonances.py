"""What the noise and the drive do to the Jordan blocks when the drift is not stable.

On the moments up to a degree the operator is block triangular: the drive couples degree n to n - 1, and the
noise to n - 2. A Gaussian factor removes both unless the eigenvalue of degree 0 recurs in degree 1 or 2.
Then blocks of different degrees can join, and their sizes come from ranks of the whole matrix.
"""

from collections.abc import Sequence
from math import factorial
from typing import Any

import sympy as sp
from flint import acb_mat

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.errors import TooLargeError, UndecidedError
from gaussym.matrices.collisions.isolated_balls import ImpreciseError, rank_precisions, sizes_at_zero
from gaussym.matrices.jordan.symmetric_powers import occupations

_MOST_MOMENTS = 130


def moment_matrix(model: Any, degree: int) -> sp.ImmutableMatrix:
    """The operator on the Taylor coefficients up to a degree of Tr rho exp(z^T x), with z = i xi."""
    size = model.drift.rows
    basis = [powers for n in range(degree + 1) for powers in occupations(size, n)]
    if len(basis) > _MOST_MOMENTS:
        raise TooLargeError(
            f"the noise or the drive may join blocks here, which takes ranks on all {len(basis)} moments up "
            f"to degree {degree}, beyond the limit of {_MOST_MOMENTS}; lower it, or ask for the spectrum"
        )
    ring, *z = sp.ring(f"z:{size}", sp.EXRAW)

    def form(column: Any) -> Any:
        return sum((x.mul_ground(c) for x, c in zip(z, column, strict=True)), ring.zero)

    moved = [form(model.drift[:, k]) for k in range(size)]
    exponent = form(model.displacement) + sum(x * form(model.diffusion[:, k] / 2) for k, x in enumerate(z))
    terms = range(1, degree + 1) if model.discrete else ()
    factor = sum(((exponent**k).mul_ground(sp.Rational(1, factorial(k))) for k in terms), ring.one)

    def image(powers: tuple[int, ...]) -> Any:
        if model.discrete:
            kept = ring({m: c for m, c in factor.items() if sum(m) + sum(powers) <= degree})
            return sp.prod((x**n for x, n in zip(moved, powers, strict=True) if n), start=kept)
        monomial = ring({powers: 1})
        return exponent * monomial + sum(v * monomial.diff(x) for v, x in zip(moved, z, strict=True))

    return sp.ImmutableMatrix([[x.get(powers, 0) for powers in basis] for x in map(image, basis)]).T


def equal_values(values: Sequence[sp.Expr], drift: sp.ImmutableMatrix) -> list[list[int]]:
    """The places of the values, in groups that balls cannot tell apart at a general point."""
    point, groups = next(sample_points(free_inputs([drift, *values]), 1)), list[list[int]]()
    with workprec(rank_precisions(drift)[0]):
        balls = [ball(value, point) for value in values]
        for k, value in enumerate(balls):
            if group := next((x for x in groups if balls[x[0]].overlaps(value)), None):
                group.append(k)
            else:
                groups.append([k])
    return groups


def sizes_of(matrix: sp.ImmutableMatrix, eigenvalue: sp.Expr, multiplicity: int) -> tuple[int, ...]:
    """The sizes of the blocks of one eigenvalue at a general point, from ranks in ball arithmetic."""
    point = next(sample_points(free_inputs([matrix, eigenvalue]), 1))
    for bits in rank_precisions(matrix):
        with workprec(bits):
            balls = {x: ball(x, point) for x in {*matrix.flat(), eigenvalue}}
            shifted = acb_mat(*matrix.shape, [balls[x] for x in matrix.flat()])
            for k in range(matrix.rows):
                shifted[k, k] -= balls[eigenvalue]
            try:
                if sum(sizes := sizes_at_zero(shifted)) == multiplicity:
                    return tuple(sizes)
            except ImpreciseError:
                continue
    raise UndecidedError("the blocks that the noise joins could not be decided; give the parameters values")
