"""The constant generator that stands for a fast periodic one: van Vleck's expansion in 1/Omega."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.nodes.piecewise import Piece, constant_like, constant_pieces
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.timed.harmonics import fourier
from gaussym.matrices.implicit.unknowns import CLOCK

#: A, D and u.
Triple = Sequence[sp.MatrixBase]
#: A sum of generators, each with its weight.
Terms = list[tuple[sp.Expr, Triple]]


def averaged(node: Node, order: int = 0) -> Node:
    """The mean of a generator over a period and, at ``order=1``, its first correction in 1/Omega.

    The correction is the sum of [S_m, C_m]/(2 m Omega), where C_m and S_m go with the cosine and the sine of
    m Omega t. It does not depend on the phase of the drive. Its moments are those without the micromotion.
    """
    if order not in (0, 1):
        raise InputError(f"the order of an averaged generator is 0 or 1, not {order!r}")
    if not isinstance(node, Timed) or (period := node.clock.period) is None:
        raise InputError("averaged() needs a generator with a time and a period")
    generator = node.timeless(replace(node.coefficients, premise=node.always))
    if pieces := constant_pieces(generator, CLOCK, 0, period):
        mean, correction = _of_pieces(pieces, period)
        premise = sp.And(*(piece.value.domain for piece in pieces))
    else:
        (mean, correction), premise = _of_harmonics(generator.matrices(), period), node.always
    matrices = [_summed(mean, k) for k in range(3)]
    if order and correction:
        matrices = [x + _summed(correction, k).applyfunc(sp.factor) for k, x in enumerate(matrices)]
    found = constant_like(generator, CLOCK, matrices, premise)
    if not (generator.lindblad and generator.ports) or node.has_varying_ports:
        return found
    form = generator.lindblad.with_motion(found.drift, found.displacement)
    return replace(found, names=Given.from_form(found.names, form).names, form=form)


def _summed(terms: Terms, part: int) -> sp.MatrixBase:
    first, *others = (weight * matrices[part] for weight, matrices in terms)
    return sum(others, first).applyfunc(sp.expand_mul)


def _commutator(one: Triple, other: Triple) -> Triple:
    """That of two generators as maps on the moments, which is a generator again."""
    (A, D, u), (B, E, v) = one, other
    half = A * E - B * D
    return A * B - B * A, half + half.T, A * v - B * u


def _of_pieces(pieces: list[Piece], period: sp.Expr) -> tuple[Terms, Terms]:
    """Summed over all harmonics, the correction weighs two pieces with a sawtooth in their distance."""
    shares = [((x.end - x.start) / period, (x.start + x.end) / 2, x.value.matrices()) for x in pieces]
    correction = [
        (share * other * (period / 2 - (late - early)), _commutator(later, earlier))
        for (share, early, earlier), (other, late, later) in combinations(shares, 2)
    ]
    return [(share, matrices) for share, _, matrices in shares], correction


def _of_harmonics(matrices: Triple, period: sp.Expr) -> tuple[Terms, Terms]:
    series = [[fourier(entry, CLOCK, period) for entry in matrix] for matrix in matrices]

    def combined(weights: dict[int, Any]) -> Triple:
        return [
            sp.Matrix(
                *matrix.shape, [sp.expand(sum(w * x.get(m, 0) for m, w in weights.items())) for x in xs]
            )
            for matrix, xs in zip(matrices, series, strict=True)
        ]

    correction = [
        (period / (4 * sp.pi * m), _commutator(combined({m: sp.I, -m: -sp.I}), combined({m: 1, -m: 1})))
        for m in sorted({m for entries in series for entry in entries for m in entry if m > 0})
    ]
    return [(sp.S.One, combined({0: 1}))], correction
