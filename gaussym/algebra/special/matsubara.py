"""Sums of a rational function over the Matsubara frequencies nu_n = 2 pi T n.

They are what a bath at the temperature T adds to the variances of a damped system. For the characteristic
polynomial p of a stable drift every term is positive. So the sum is smooth where roots of p coincide, and
relative errors of the coefficients stay relative errors of the sum.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import factorial
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly
from sympy.core.function import ArgumentIndexError

from gaussym.algebra.balls.evaluator import rational
from gaussym.algebra.balls.precision import precisions, workprec
from gaussym.algebra.special.functions import BallFunction, Show, bracketed
from gaussym.algebra.special.root_sums import on_arrays
from gaussym.errors import InputError

# Arb's Hurwitz zeta function takes a step for each Matsubara frequency below a root that is not stable.
_FARTHEST_UNSTABLE = 1000


class MatsubaraSum(BallFunction):
    """``MatsubaraSum(k, m, T, c1, ..., cN)``: 2 pi T times the sum of nu^k/p(nu)^m over nu = 2 pi T n, n > 0.

    Here p(s) = s^N + c1 s^(N-1) + ... + cN has no negative coefficient, and k <= m N - 2. At T = 0 the sum is
    an integral from 0 to infinity. For m = 1 it is the sum of -r^k psi(1 - r/(2 pi T))/p'(r) over the roots r
    of p, with log(-r) for psi at T = 0. ``rewrite(polygamma)`` writes that out where the roots have a closed
    form; that expression holds only while distinct roots stay apart. For N = 2 at T = 0,
    ``rewrite(Piecewise)`` gives the arccosine and the logarithm.
    """

    is_real = True

    @property
    def powers(self) -> tuple[int, int]:
        """The power k of the frequency, and the power m of the polynomial."""
        return int(self.args[0]), int(self.args[1])

    @property
    def temperature(self) -> sp.Expr:
        return self.args[2]

    @property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        return self.args[3:]

    @classmethod
    def eval(cls, k: sp.Expr, m: sp.Expr, T: sp.Expr, *coefficients: sp.Expr) -> sp.Expr | None:
        fall = m * len(coefficients) - k
        if fall < 2:
            raise InputError("the sum over the Matsubara frequencies diverges: its terms fall too slowly")
        if all(c == 0 for c in coefficients):
            return sp.zeta(fall) / (2 * sp.pi * T) ** (fall - 1)
        if T != 0 or len(coefficients) != 2 or coefficients[1].is_nonpositive:
            return None
        (a, b), half = coefficients, (k + 1) / 2
        if a == 0:  # Euler's beta integral
            return sp.gamma(half) * sp.gamma(m - half) / (2 * sp.gamma(m)) * b ** (half - m)
        return _damped(a, b) if m == 1 and a.is_Rational and b.is_Rational and a > 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        (k, m), order = self.powers, len(self.coefficients)
        if argindex < 3:
            raise ArgumentIndexError(self, argindex)
        if argindex > 3:
            return -m * MatsubaraSum(k + order - (argindex - 3), m + 1, *self.args[2:])
        # The sum is homogeneous: T is a frequency, and c_j the jth power of one.
        others = sum(j * c * self.fdiff(3 + j) for j, c in enumerate(self.coefficients, 1))
        return ((k + 1 - m * order) * self - others) / self.temperature

    def _eval_rewrite_as_polygamma(self, *args: sp.Expr, **hints: Any) -> sp.Expr | None:
        (k, m), s, T = self.powers, sp.Dummy("s"), self.temperature
        roots = sp.roots(sp.Poly([1, *self.coefficients], s), cubics=False, quartics=False)
        if sum(roots.values()) < len(self.coefficients) or (T == 0 and 0 in roots):
            return None
        total = sp.S.Zero
        for root, count in roots.items():
            others = sp.Mul(*((s - other) ** (m * times) for other, times in roots.items() if other != root))
            regular = s**k * _psi(s, T, reflected=bool((root / sp.I).is_positive)) / others
            total -= regular.diff(s, m * count - 1).subs(s, root) / factorial(m * count - 1)
        return total

    def _eval_rewrite_as_Piecewise(self, *args: sp.Expr, **hints: Any) -> sp.Expr | None:
        return _damped(*args[3:]) if args[:3] == (0, 1, 0) and len(args) == 5 else None

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\Psi_{{{},{}}}".format(*self.powers), bracketed(*map(show, self.args[2:]))

    @staticmethod
    def _imp_(*values: Any) -> Any:
        return on_arrays(MatsubaraSum)(*values)

    @staticmethod
    def ball(k: acb, m: acb, *numbers: acb) -> acb:
        """The value at the midpoints, widened by the relative radii of the arguments."""
        if not all(x.is_zero() or (x.is_finite() and x.real > 0 and x.imag.contains(0)) for x in numbers):
            return acb("nan", "nan")
        power, times = int(k.unique_fmpz()), int(m.unique_fmpz())
        T, *coefficients = (rational(x.real.mid()) for x in numbers)
        spread = sum((x.real.rad() / x.real.lower() for x in numbers if not x.is_zero()), arb(0))
        widening, wanted = arb(0, (spread * (times * len(coefficients) + 1)).upper()).exp(), ctx.prec
        # Roots that nearly coincide cancel in the residues.
        for bits in precisions(2 * wanted, 8 * times * len(numbers) * max(wanted, 256)):
            with workprec(bits):
                poles = _poles(times, T, tuple(coefficients), bits)
                value = -sum((_residue(power, *pole) for pole in poles), acb(0))
            if value.real.rel_accuracy_bits() >= wanted or not value.is_finite():
                break
        return acb(value.real * widening)


class OverRoots(sp.Function):
    """For print, ``OverRoots(w, p, r, T)`` sums w psi(1 - r/(2 pi T))/p'(r) over the roots r of p.

    The weight w is a polynomial in r, and p is one or the name of one.
    """

    def _latex(self, printer: Any) -> str:
        (w, p, r), (root, T) = map(printer._print, self.args[:3]), self.args[2:]
        name, zero = (p, "0") if self.args[1].is_Symbol else ("p", f"{p} = 0")
        psi, x = (r"\ln", -root) if T == 0 else (r"\psi", 1 - root / (2 * sp.pi * T))
        return (
            rf"\sum_{{{name}({r}) = {zero}}} \frac{{{w}}}{{{name}'({r})}} {psi}{bracketed(printer._print(x))}"
        )

    def _sympystr(self, printer: Any) -> str:
        w, p, r, T = self.args
        psi = f"ln({-r})" if T == 0 else f"psi({1 - r / (2 * sp.pi * T)})"
        return f"sum_{r}(({w}) {psi}/{p}'({r}))"


def _damped(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """The integral of 1/(nu^2 + a nu + b) over nu > 0: below, above and at critical damping."""
    critical, slow, fast = 2 * sp.sqrt(b), sp.sqrt(4 * b - a**2), sp.sqrt(a**2 - 4 * b)
    below, above = 2 * sp.acos(a / critical) / slow, 2 * sp.log((a + fast) / critical) / fast
    return sp.Piecewise((below, a < critical), (above, a > critical), (2 / a, True))


def _psi(s: sp.Symbol, T: sp.Expr, reflected: bool) -> sp.Expr:
    """psi(1 - s/(2 pi T)). Reflected at one of two undamped roots, it shows the coth that they share."""
    if T == 0:
        return sp.log(-s)
    z = s / (2 * sp.pi * T)
    return sp.polygamma(0, 1 + z) - 1 / z + sp.pi * sp.cot(sp.pi * z) if reflected else sp.polygamma(0, 1 - z)


def _residue(power: int, root: acb, order: int, regular: acb_poly) -> acb:
    """That of s^power regular(s - root)/(s - root)^order."""
    if root.is_zero() and power >= order:
        return acb(0)
    return (acb_poly([root, 1]) ** power * regular)[order - 1]


@lru_cache(maxsize=64)
def _poles(
    times: int, T: fmpq, coefficients: tuple[fmpq, ...], _bits: int
) -> list[tuple[acb, int, acb_poly]]:
    """Each pole of psi(1 - s/(2 pi T))/p(s)^times, its order, and the Taylor series of the regular factor."""
    roots = [(r, times * count) for r, count in fmpq_poly([*coefficients[::-1], 1]).complex_roots()]
    step, poles = 2 * acb.pi() * T, []
    for root, order in roots:
        if T == 0:
            series = acb_poly([(-root).log(), *(-((-root) ** -j) / j for j in range(1, order))])
        elif order > 1 and (root / step).real > _FARTHEST_UNSTABLE:
            series = acb_poly([acb("nan")] * order)
        else:
            z = 1 - root / step
            series = acb_poly([z.digamma(), *(-acb(j + 1).zeta(z) / step**j for j in range(1, order))])
        for other, count in roots:
            if other is not root:
                inverse = acb_poly([-((other - root) ** -(j + 1)) for j in range(order)])
                series = acb_poly((series * inverse**count).coeffs()[:order])
        poles.append((root, order, series))
    return poles


def temperature_coefficient(k: int, m: int, numbers: Sequence[sp.Expr], order: int) -> sp.Expr:
    """A Taylor coefficient in T of ``MatsubaraSum(k, m, *numbers)``; at T = 0 the series is asymptotic."""
    (T, *coefficients), x = numbers, sp.Dummy(positive=True)
    if T != 0 or order == 0:
        return MatsubaraSum(k, m, x, *coefficients).diff(x, order).xreplace({x: T}) / factorial(order)
    term = x**k / sp.Poly([1, *coefficients], x, domain="EX").as_expr() ** m
    slope = term.diff(x, order - 1).xreplace({x: sp.S.Zero}) / factorial(order - 1)
    return sp.zeta(1 - order) * (2 * sp.pi) ** order * slope
