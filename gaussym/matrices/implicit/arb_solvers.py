"""The steady state and the evolution of a linear system, enclosed in Arb at FLINT's working precision.

Both come from composing a channel with itself, so the work is some dozens of matrix products for any
number of modes, and an exceptional point is a point like any other. What this precision does not tell
is NaN.
"""

from functools import cached_property
from operator import mul
from typing import Any

import flint
from flint import arb, arb_mat

from gaussym.algebra.balls.affine_maps import Triple, repeated, short_step
from gaussym.algebra.balls.evaluator import Truth
from gaussym.algebra.balls.precision import or_one
from gaussym.matrices.polynomial.hermite import cayley_weights


class Stationary:
    """The steady state of d' = A d + u and V' = A V + V A^T + D, or of a channel; found on demand."""

    def __init__(self, drift: arb_mat, noise: arb_mat, drive: arb_mat, discrete: bool) -> None:
        self._drift, self._noise, self._drive, self._discrete = drift, noise, drive, discrete

    @cached_property
    def mean(self) -> arb_mat:
        """The fixed point, whether or not it is stable."""
        matrix = self._drift**0 - self._drift if self._discrete else -self._drift
        return matrix.solve(self._drive, nonstop=True)

    @cached_property
    def _step(self) -> tuple[arb_mat, arb_mat]:
        """A channel with this steady covariance: for a generator, its Cayley transform."""
        if self._discrete:
            return self._drift, self._noise
        shift, one = or_one(2 * norm(self._drift)), self._drift**0
        resolvent = (one * shift - self._drift).solve(one, nonstop=True)
        return resolvent * (2 * shift) - one, resolvent * self._noise * resolvent.transpose() * (2 * shift)

    @cached_property
    def _squares(self) -> tuple[Truth, list[arb_mat]]:
        """Whether the step is stable, and its powers 1, 2, 4, ... up to one of norm below 1/2."""
        powers = [self._step[0]]
        while len(powers) < flint.ctx.prec and (trace := powers[-1].trace()).is_finite():
            if abs(trace) > self._drift.nrows():
                return False, []
            # The first two tests only spare the third, which is slow, in the many steps near a threshold.
            last, size = powers[-1], self._drift.nrows()
            if abs(trace) < size / 2 and (last * last.transpose()).trace() < 1 and norm(last) < 0.5:
                return True, powers
            if trace.rad() > self._drift.nrows() and trace.rel_accuracy_bits() < 1:
                break
            powers.append(powers[-1] * powers[-1])
        return None, []

    @property
    def stable(self) -> Truth:
        """A threshold is never decided here."""
        return self._squares[0]

    @cached_property
    def covariance(self) -> arb_mat:
        """NaN unless the drift is proved stable."""
        stable, powers = self._squares
        if not stable:
            return self._noise * arb("nan")
        total, (*powers, power) = self._step[1], powers
        for early in powers:
            total += early * total * early.transpose()
        while (rest := norm(power) ** 2) > arb(2) ** -flint.ctx.prec:
            total, power = total + power * total * power.transpose(), power * power
        # What is missing is power S power^T, and no entry of S is above twice the largest so far.
        tail = arb(0, 2 * rest * max(x.abs_upper() for x in total.entries()))
        return total + arb_mat(total.nrows(), total.nrows(), [tail] * total.nrows() ** 2)


def norm(matrix: arb_mat) -> arb:
    """An exact upper bound on the largest sum of moduli in a row."""
    sums = [sum(map(abs, row), arb(0)).upper() for row in matrix.tolist()]
    return max(sums) if all(x.is_finite() for x in sums) else arb("nan")


def is_stable(coefficients: list[Any], discrete: bool) -> Truth:
    """Routh's test on a characteristic polynomial, constant term first, in balls or in rationals."""
    if discrete:  # z = (1 + s)/(1 - s) takes the unit disc to the left half plane
        weights = cayley_weights(len(coefficients) - 1)
        coefficients = [sum(map(mul, coefficients, row)) for row in weights]
    if any(c <= 0 for c in coefficients):
        return False
    upper, lower = coefficients[::-2], coefficients[-2::-2]
    while lower:
        if not (upper[0] > 0 and lower[0] > 0):
            return False if lower[0] <= 0 else None
        ratio = upper[0] / lower[0]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], [*lower[1:], 0], strict=False)]
    return True


def evolved(system: Triple, time: arb, discrete: bool) -> Triple:
    """X, Y and delta after a time, or after a number of steps."""
    if discrete:
        step, count = system, time.unique_fmpz() if time >= 0 else None
    else:
        size = (norm(system[0]) * time.abs_upper() + 1).upper()
        count = 1 << int(size.log_base(2).upper().ceil().unique_fmpz()) if size < 1e300 else None
        step = short_step(*system, time / count) if count else system
    if count is None:
        return system[0] * arb("nan"), system[1] * arb("nan"), system[2] * arb("nan")
    return repeated(step, int(count))
