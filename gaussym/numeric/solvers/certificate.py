"""A proof, at each point, of stability and of a bound on the error of a computed steady state.

Write L(S) for A S + S A^T, or X S X^T - S. Let W be diagonal and positive, and P any symmetric
matrix with L(P) <= -(1 - eta) W, where eta < 1. By the inertia theorem the drift is stable exactly
if P is positive definite. Then -1/L keeps the order of matrices, so a residual between -e W and e W
means that entry ij of the covariance is off by at most e sqrt(P_ii P_jj)/(1 - eta). Nothing here depends
on how the covariance or P was computed, and residuals include all rounding, that of the drift too.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from operator import mul

from gaussym.matrices.implicit.distinct_entries import Place, upper_triangle
from gaussym.numeric.programs.enclosures import TINY, UNIT, Ball
from gaussym.numeric.programs.straight_line import Builder, Node

Symmetric = Mapping[Place, Node]

_LARGEST_DEFECT = 0.5
# Weights outside these limits could let underflow or overflow decide the sign of a pivot.
_LEAST_WEIGHT, _LEAST_VARIANCE = 1e-200, 1e-200


class Equation:
    """The map L and the equation for the mean, with the drift given by the nonzero entries of its rows."""

    def __init__(self, builder: Builder, drift: Sequence[dict[int, Ball]], discrete: bool) -> None:
        self.builder, self.drift, self.discrete, self.size = builder, drift, discrete, len(drift)
        longest = max(map(len, drift))
        self.rounding = (2 * longest + 3 if discrete else longest + 3) * UNIT
        self._values = [{k: a.value for k, a in row.items()} for row in drift]

    @cached_property
    def _sizes(self) -> list[dict[int, Node]]:
        return [{k: abs(a.value) + a.radius for k, a in row.items()} for row in self.drift]

    def _doubts(self, relative: float) -> list[dict[int, Node]]:
        return [{k: relative * abs(a.value) + a.radius for k, a in row.items()} for row in self.drift]

    def _times(self, rows: Sequence[dict[int, Node]], matrix: Symmetric) -> list[list[Node]]:
        return [
            [
                self.builder.sum(a * matrix[min(k, j), max(k, j)] for k, a in row.items())
                for j in range(self.size)
            ]
            for row in rows
        ]

    def _dot(self, row: dict[int, Node], vector: Sequence[Node]) -> Node:
        return self.builder.sum(a * vector[k] for k, a in row.items())

    def residual(self, matrix: Symmetric, noise: Symmetric) -> dict[Place, Node]:
        """L(matrix) + noise, in doubles."""
        half, places = self._times(self._values, matrix), upper_triangle(self.size)
        if self.discrete:
            return {
                (i, j): self._dot(self._values[j], half[i]) - matrix[i, j] + noise[i, j] for i, j in places
            }
        return {(i, j): half[i][j] + half[j][i] + noise[i, j] for i, j in places}

    def excess(
        self, matrix: Symmetric, noise: Mapping[Place, Ball], scales: Sequence[Node], play: float = 0
    ) -> Node:
        """A bound on the norm of the exact residual, with rows and columns multiplied by ``scales``.

        It holds also if the entries of the matrix are changed by the fraction ``play``.
        """
        builder, relative, indices = self.builder, self.rounding + play, range(self.size)
        residual = self.residual(matrix, {place: entry.value for place, entry in noise.items()})
        # Only row sums of the bound are needed, which takes products with vectors alone.
        sizes = [{j: abs(matrix[min(i, j), max(i, j)]) for j in indices} for i in indices]
        doubts = self._doubts(relative)

        def transposed(rows: Sequence[dict[int, Node]]) -> list[Node]:
            return [
                builder.sum(row[k] * v for row, v in zip(rows, scales, strict=True) if k in row)
                for k in indices
            ]

        def spread(left: Sequence[dict[int, Node]], vector: Sequence[Node]) -> list[Node]:
            middle = [self._dot(row, vector) for row in sizes]
            return [self._dot(row, middle) for row in left]

        if self.discrete:
            first, second = spread(doubts, transposed(self._sizes)), spread(self._sizes, transposed(doubts))
            second = [x + relative * self._dot(row, scales) for x, row in zip(second, sizes, strict=True)]
        else:
            first, second = spread(doubts, scales), [self._dot(row, transposed(doubts)) for row in sizes]
        known = {p: abs(residual[p]) + noise[p].radius for p in residual}
        underflow = 4 * self.size**2 * TINY * builder.sum(scales)
        sums = (
            self._dot({j: known[min(i, j), max(i, j)] for j in indices}, scales) + first[i] + second[i]
            for i in indices
        )
        return builder.largest(v * (total + underflow) for v, total in zip(scales, sums, strict=True))

    def weights(self, covariance: Symmetric) -> list[Node]:
        """The sizes of the terms in each diagonal entry of L(S); a W like this suits any units."""
        variances = [abs(covariance[i, i]) for i in range(self.size)]
        widths = [(x > _LEAST_VARIANCE).select(x, 1).call("sqrt") for x in variances]
        reach = [self._dot({k: abs(a) for k, a in row.items()}, widths) for row in self._values]
        if self.discrete:
            return [x * x + width * width for x, width in zip(reach, widths, strict=True)]
        return [x * width + _LEAST_WEIGHT for x, width in zip(reach, widths, strict=True)]

    def mean_residual(self, mean: Sequence[Node], drive: Sequence[Ball]) -> list[Node]:
        """A bound on each entry of the exact A d + u, or X d - d + delta."""
        bounds, sizes = [], [abs(x) for x in mean]
        for row, doubts, x, u in zip(self._values, self._doubts(self.rounding), mean, drive, strict=True):
            own = x if self.discrete else self.builder.zero
            rounding = self._dot(doubts, sizes) + self.rounding * abs(own) + u.radius
            bounds.append(abs(self._dot(row, mean) - own + u.value) + rounding + self.size * TINY)
        return bounds


class Certificate:
    """What follows from an approximate solution P of L(P) + W = 0.

    Attributes
    ----------
    decided : Node
        Whether ``stable`` and the bounds are proved.
    """

    def __init__(self, equation: Equation, weights: Sequence[Node], witness: Symmetric) -> None:
        self._equation, self._witness, builder, size = equation, witness, equation.builder, equation.size
        self._scales = [1 / weight.call("sqrt") for weight in weights]
        noise = {(i, j): Ball.of(weights[i] if i == j else builder.zero) for i, j in witness}
        # Cholesky's method is right about some matrix whose diagonal differs by this fraction (Demmel).
        defect = equation.excess(witness, noise, self._scales, play=size * (size + 2) * UNIT)
        builder.label(defect, "defect")
        self._gain = 1 / (1 - defect)
        sizes = [abs(witness[i, i]) for i in range(size)]
        in_range = builder.all(x > _LEAST_VARIANCE for x in sizes)
        self.decided = builder.label((defect < _LARGEST_DEFECT) & in_range, "decided")
        self.stable = builder.label(builder.all(x > 0 for x in _pivots(witness, size)), "positive")
        self._sizes = sizes

    def doubled(self, equation: Equation) -> "Certificate":
        """The certificate of [[A, w], [-w, A]]: two copies of P are its witness, whatever w is."""
        other, n = copy(self), self._equation.size
        other._equation, other._scales, other._sizes = equation, 2 * self._scales, 2 * self._sizes
        other._witness = dict.fromkeys(upper_triangle(2 * n), equation.builder.zero) | {
            (i + k, j + k): x for (i, j), x in self._witness.items() for k in (0, n)
        }
        return other

    def covariance_errors(
        self, covariance: Symmetric, noise: Mapping[Place, Ball], *, alike: bool
    ) -> dict[Place, Node]:
        """A bound on the error of each entry if the drift is stable; one for all if ``alike``."""
        excess = self._equation.excess(covariance, noise, self._scales)
        if alike:
            return dict.fromkeys(noise, excess * self._equation.builder.largest(self._sizes) * self._gain)
        widths = [x.call("sqrt") for x in self._sizes]
        return {(i, j): excess * self._gain * widths[i] * widths[j] for i, j in noise}

    def riccati_errors(
        self, step: Mapping[Place, Ball], information: Mapping[Place, Ball]
    ) -> tuple[Node, dict[Place, Node]]:
        """Where a stabilising solution lies near the end of Newton's step N, and how near for each entry.

        The drift is A - X G, with the start X of the step, and G is the ``information``.
        The rest E obeys L(E) = (N + E) G (N + E). Between -t P and t P it makes the right
        side at most 2 (1 - eta) (a + b t^2) W, with the a and b below. So for t = 4 a and a b < 1/16,
        Brouwer's theorem puts a solution there, and P proves its closed loop stable too.
        """
        builder, widths = self._equation.builder, [x.call("sqrt") for x in self._sizes]
        sizes, G = ({place: abs(x.value) + x.radius for place, x in M.items()} for M in (step, information))
        roots = [(G[i, i] + TINY).call("sqrt") for i in range(len(widths))]
        # This is at most about 1 for a semidefinite G, but the proof does not rest on that.
        gain = self._gain * builder.largest(
            x / (roots[i] * roots[j]) for (i, j), x in G.items() if not x.equals(0)
        )
        rows = [
            scale * builder.sum(sizes[min(i, k), max(i, k)] * x for k, x in enumerate(roots))
            for i, scale in enumerate(self._scales)
        ]
        reach = builder.sum(map(mul, widths, roots))
        columns = [scale * width * reach for scale, width in zip(self._scales, widths, strict=True)]
        a, b = (gain * (builder.sum(x * x for x in vector) + TINY) for vector in (rows, columns))
        proved = self.decided & self.stable & (a * b < 1 / 20)
        return proved, {(i, j): 4 * a * widths[i] * widths[j] for i, j in step}

    def mean_errors(self, mean: Sequence[Node], drive: Sequence[Ball], *, alike: bool) -> list[Node]:
        """A bound on the error of each entry: 2 |W^-1/2 P e_i| |W^-1/2 residual|/(1 - eta)."""
        builder, scales, P = self._equation.builder, self._scales, self._witness
        residual = self._equation.mean_residual(mean, drive)
        reaches = [
            builder.sum(abs(P[min(i, j), max(i, j)]) * v for j, v in enumerate(scales))
            for i in range(len(mean))
        ]
        return [
            builder.sum(r * (v * reach) for r, v in zip(residual, scales, strict=True)) * (2 * self._gain)
            for reach in ([builder.largest(reaches)] * len(mean) if alike else reaches)
        ]


def _pivots(matrix: Symmetric, size: int) -> list[Node]:
    """The pivots of an elimination without exchanges; all are positive for a positive definite matrix."""
    left = dict(matrix)
    for k in range(size - 1):
        inverse = 1 / left[k, k]
        for i in range(k + 1, size):
            ratio = left[k, i] * inverse
            for j in range(i, size):
                left[i, j] = left[i, j] - ratio * left[k, j]
    return [left[k, k] for k in range(size)]
