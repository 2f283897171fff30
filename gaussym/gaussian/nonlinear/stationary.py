"""Every stationary mean field at numbers, and its stability.

The equations are solved exactly. Square roots of rationals join them as unknowns. Other irrational
numbers are rounded to 40 digits first, pi to one value throughout, so that a common 2 pi moves no fold.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, arb_mat, fmpq, fmpq_mpoly_ctx

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.precision import precisions, workprec
from gaussym.algebra.real_sets.real_solutions import Solution, real_solutions
from gaussym.errors import InputError, UndecidedError
from gaussym.gaussian.nonlinear.mean_field import MeanField, check_kerr_modes

# Bits: those of a rounded number, those of a solution, and the most with which its stability is tested.
_ROUNDED, _ACCURATE, _MOST_FOR_STABILITY = 136, 512, 4096
_MOST_ROOTS = 2
Rates = list[dict[tuple[int, ...], tuple[sp.Expr, sp.Expr]]]


@dataclass(frozen=True)
class Stationary:
    """One solution: the real parts of the amplitudes, then the imaginary parts.

    ``marginal`` says that the test of stability is on its boundary, as at a fold. Of a ``continuum``,
    which a phase symmetry makes, this is the member with one amplitude positive. ``rounded`` is about
    numbers other than pi: if that does not cancel, no short exact form is left.
    """

    balls: list[arb]
    stable: bool
    marginal: bool
    continuum: bool
    solution: Solution
    rounded: bool

    @property
    def amplitudes(self) -> list[complex]:
        half = len(self.balls) // 2
        return [complex(float(x), float(y)) for x, y in zip(self.balls, self.balls[half:], strict=False)]

    @property
    def kind(self) -> str:
        """One of stable, unstable, marginal and continuum."""
        return next((x for x in ("continuum", "marginal", "stable") if getattr(self, x)), "unstable")

    def exact(self) -> list[sp.Expr] | None:
        """The real and imaginary parts in exact form, or None if that would be long."""
        if all(x.is_zero() for x in self.balls):
            return [sp.S.Zero] * len(self.balls)
        found = None if self.rounded else self.solution.exact()
        return found and found[: len(self.balls)]

    def values(self, field: MeanField) -> dict[sp.Expr, sp.Expr]:
        """For all symbols of the amplitudes: exact where that is short, and otherwise to 40 digits."""
        exact, half, found = self.exact(), len(field.amplitudes), dict[sp.Expr, sp.Expr]()
        numbers = exact or [_rounded(x) for x in self.balls]
        for k, one in enumerate(field.amplitudes):
            x, y = numbers[k], numbers[k + half]
            with workprec(_ACCURATE):
                z = acb(self.balls[k], self.balls[k + half])
                phi = (
                    _rounded(z.arg())
                    if x and y
                    else sp.atan2(sp.sign(y), sp.sign(x))
                    if x or y
                    else sp.S.Zero
                )
                n = sp.expand(x**2 + y**2) if exact else _rounded(abs(z)) ** 2
            found |= {one.re: x, one.im: y, one.n: n, one.phi: phi}
        return found


def _rounded(x: arb) -> sp.Rational:
    with workprec(_ROUNDED):
        mantissa, exponent = (+x.mid()).mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


def stationary(field: MeanField, values: Mapping[sp.Expr, sp.Expr]) -> list[Stationary]:
    """All stationary mean fields at these values, by rising number of quanta."""
    rates = [
        {k: z for k, pair in terms.items() if (z := _numbers(pair, values)) != (0, 0)}
        for terms in field.terms
    ]
    check_kerr_modes(rates)
    feedback, memory = ([_numbers(row, values) for row in x.tolist()] for x in (field.feedback, field.memory))
    system, found = _System(rates, feedback, memory), list[Stationary]()
    charges = [
        [powers[j + len(rates)] - powers[j] - (j == k) for j in range(len(rates))]
        for k, terms in enumerate(rates)
        for powers in terms
    ]
    for empty, positive in _gauges(charges, len(rates), (), ()):
        found += system.solved(empty, positive)
    return sorted(found, key=lambda x: (sum(abs(z) ** 2 for z in x.amplitudes), [*map(float, x.balls)]))


def continued(field: MeanField, values: Mapping[sp.Expr, sp.Expr], branch: Sequence[complex]) -> Stationary:
    """The mean field at the point of a limit to which a branch belongs: the only one, or that branch."""
    found = stationary(field, values)
    same = [x for x in found if np.allclose(x.amplitudes, branch, rtol=1e-12, atol=0)]
    if len(found) != 1 and not same:
        names = ", ".join(x.name for one in field.amplitudes for x in one.symbols)
        raise InputError(
            f"there are {len(found)} mean fields at the point of the limit, and a branch elsewhere does not "
            f"choose among them; take the branches at that point, or give {names} values in the formula"
        )
    return (same or found)[0]


def _numbers(entries: Sequence[sp.Expr], values: Mapping[sp.Expr, sp.Expr]) -> Any:
    found = tuple(at_values(x, values) for x in entries)
    if missing := sorted(map(str, sp.Tuple(*found).free_symbols)):
        raise InputError(f"the branches need a number for {', '.join(missing)}")
    return found


def _gauges(charges: list[list[int]], count: int, empty: Any, positive: Any) -> Iterator[tuple[Any, Any]]:
    """The cases that leave no phase free: a mode that a symmetry turns is empty, or is made positive."""
    fixed = [[int(j == k) for j in range(count)] for k in positive]
    turns = sp.Matrix([[0] * count, *charges, *fixed]).nullspace()
    turned = [(abs(x), k) for turn in turns for k, x in enumerate(turn) if x and k not in empty]
    if not turned:
        yield empty, positive
        return
    mode = min(turned)[1]
    yield from _gauges(charges, count, (*empty, mode), positive)
    yield from _gauges(charges, count, empty, (*positive, mode))


class _System:
    """The real equations. Their unknowns are the parts of the amplitudes, square roots, and an inverse."""

    def __init__(
        self, rates: Rates, feedback: list[Sequence[sp.Expr]], memory: list[Sequence[sp.Expr]]
    ) -> None:
        self.half, self.rounded = len(rates), False
        numbers = sp.Tuple(*(x for terms in rates for pair in terms.values() for x in pair))
        roots = {x for x in numbers.atoms(sp.Pow) if x.base.is_Rational and x.exp == sp.S.Half}
        self.roots = sorted(roots, key=lambda x: x.base)[:_MOST_ROOTS]
        self.size = 2 * self.half + len(self.roots) + 1
        self.ring = fmpq_mpoly_ctx.get(("x", self.size + 1), "degrevlex")
        self.unknowns = self.ring.gens()
        flows = [self._flow(terms) for terms in rates]
        self.flow = [pair[k] for k in (0, 1) for pair in flows]
        rounded, self.drift = self.rounded, [[*map(self._constant, row)] for row in feedback]
        for (i, f), k in product(enumerate(self.flow), range(2 * self.half)):
            self.drift[i][k] += f.derivative(k)
        if memory:
            bare, rows = self.drift, [[*map(self._constant, row)] for row in memory]
            self.drift = [row[: len(rows)] for row in rows]
            for (i, row), (j, k) in product(enumerate(rows), np.ndindex(len(bare), len(bare))):
                self.drift[i][k] += row[len(rows) + j] * bare[j][k]
        self.rounded = rounded  # the feedback and the memory have no part in the solutions

    def _flow(self, terms: Any) -> tuple[Any, Any]:
        real = imaginary = self.ring.constant(0)
        for powers, pair in terms.items():
            u, v = map(self._constant, pair)
            for letter, power in enumerate(powers):
                plain, k = divmod(letter, self.half)
                x, y = self.unknowns[k], self.unknowns[k + self.half] * (1 if plain else -1)
                for _ in range(power):
                    u, v = u * x - v * y, u * y + v * x
            real, imaginary = real + u, imaginary + v
        return real, imaginary

    def _constant(self, x: sp.Expr) -> Any:
        if x.is_Rational:
            return self.ring.constant(fmpq(x.p, x.q))
        if x in self.roots:
            return self.unknowns[2 * self.half + self.roots.index(x)]
        if x.is_Add or x.is_Mul:
            return (sum if x.is_Add else prod)(map(self._constant, x.args))
        base, power = x.as_base_exp()
        with workprec(_ACCURATE):
            value = ball(x)
            if not (value.is_finite() and value.imag.contains(0)):
                raise InputError(f"the model is not defined at these values: it holds {str(x)[:80]}")
            if base is sp.pi and (2 * power).is_Integer:
                return self._constant(_rounded(arb.pi().sqrt()) ** (2 * power))
            self.rounded = True
            return self._constant(sp.S.Zero if value.real.contains(0) else _rounded(value.real))

    def solved(self, empty: tuple[int, ...], positive: tuple[int, ...]) -> Iterator[Stationary]:
        x, half = self.unknowns, self.half
        equations = [x[k] for k in empty] + [x[k + half] for k in (*empty, *positive)]
        equations += [x[self.size - 1] * prod(x[k] for k in positive) - 1]
        equations += [self._constant(root) ** 2 - self._constant(root.base) for root in self.roots]
        for solution in real_solutions(equations + self.flow, self.size):
            balls = self._balls(solution, _ACCURATE)
            if all(balls[k] > 0 for k in (*positive, *range(2 * half, self.size - 1))):
                verdict = None if positive else self._is_stable(solution, balls)
                yield Stationary(
                    balls[: 2 * half], bool(verdict), verdict is None, bool(positive), solution, self.rounded
                )

    def _balls(self, solution: Solution, accuracy: int) -> list[arb]:
        for bits in precisions(2 * accuracy, 256 * accuracy):
            with workprec(bits):
                balls = solution.balls()
            if all(x.is_zero() or x.rel_accuracy_bits() > accuracy for x in balls):
                return balls
        raise UndecidedError("cannot find the digits of a mean field; use less extreme values")

    def _is_stable(self, solution: Solution, balls: list[arb]) -> bool | None:
        """None if a pivot of Routh's table cannot be told from zero with a thousand digits."""
        for bits in precisions(_ACCURATE, _MOST_FOR_STABILITY):
            balls = balls if bits == _ACCURATE else self._balls(solution, bits)
            with workprec(bits):
                drift = [[_value(f, balls) for f in row] for row in self.drift]
                if (verdict := routh(arb_mat(drift).charpoly().coeffs()[::-1])) is not None:
                    return verdict
        return None


def _value(polynomial: Any, balls: list[arb]) -> arb:
    terms = polynomial.terms()
    return sum(
        (arb(c) * prod(x for x, k in zip(balls, ks, strict=False) for _ in range(k)) for ks, c in terms),
        arb(0),
    )


def routh(coefficients: list[arb]) -> bool | None:
    """Whether all roots decay, given the highest power first; None if the balls cannot tell."""
    if any(x < 0 for x in coefficients):
        return False
    upper, lower = coefficients[::2], coefficients[1::2]
    while lower:
        if not lower[0] > 0:
            return False if lower[0] < 0 else None
        ratio = upper[0] / lower[0]
        upper, lower = lower, [x - ratio * y for x, y in zip(upper[1:], [*lower[1:], arb(0)], strict=False)]
    return True
