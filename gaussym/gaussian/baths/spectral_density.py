"""A Caldeira-Leggett bath with its counterterm, and the friction kernel of its spectral density.

The bath adds -f(t) B to the Hamiltonian, with f = xi - int gamma(t - t') B'(t') dt'. The Laplace transform of
the kernel has Re gamma(-i omega) = J/omega, and xi has the symmetrised spectrum J coth(omega/2T).
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.special.functions import SinhcSqrt
from gaussym.errors import InputError, UndecidedError
from gaussym.gaussian.operators.coloured_noise import spectral_factor
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.matrices.polynomial.linear_solve import solve_linear

BATH_KEYS = ("operator", "density", "temperature")
FREQUENCY, _S = sp.Dummy("omega", real=True), sp.Dummy("s")


class Bath(NamedTuple):
    """A bath on B = coupling^T x, whose ``density`` is J in the symbol `FREQUENCY`.

    Its kernel is ohmic + (n1 s^(m-1) + ... + nm)/(s^m + d1 s^(m-1) + ... + dm), with the coefficients n in
    the ``numerator`` and d in the ``denominator``.
    """

    name: sp.Basic
    coupling: sp.ImmutableMatrix
    density: sp.Expr
    temperature: sp.Expr
    ohmic: sp.Expr
    numerator: sp.Tuple
    denominator: sp.Tuple

    def operator(self, modes: Sequence[str]) -> sp.Expr:
        """B, for modes with these names."""
        return self.coupling.dot([getattr(Mode(name), x) for x in "qp" for name in modes])

    def friction(self, omega: sp.Expr) -> sp.Expr:
        """J/omega, which is finite at omega = 0."""
        return (self.density / FREQUENCY).xreplace({FREQUENCY: omega})

    def kernel(self, s: sp.Expr) -> sp.Expr:
        """The Laplace transform of the friction kernel."""
        return self.ohmic + _polynomial(self.numerator, s) / _polynomial([1, *self.denominator], s)

    def noise(self, omega: sp.Expr, ordered: bool, everywhere: bool) -> sp.Expr:
        """The spectrum of xi: J coth(omega/2T), or if ``ordered`` that of emission, which is less by J.

        With ``everywhere`` the formula also holds at omega = 0 and at T = 0, and nothing in it overflows.
        """
        T, size = self.temperature, sp.Abs(omega)
        cold = size - omega * int(ordered)
        if T.is_zero or omega.is_zero:
            return self.friction(omega) * (cold + 2 * T)
        x = omega / (2 * T)
        if not everywhere:
            return self.friction(omega) * omega * (sp.coth(x) - int(ordered))
        slow = 2 * T * (sp.exp(-x) if ordered else sp.cosh(x)) / SinhcSqrt(x**2)
        fast = cold + 2 * size * sp.exp(-size / T) / (1 - sp.exp(-size / T))
        cases = (cold + 2 * T, size + T <= 0), (cold, T <= 0), (slow, 7 * size < 11 * T), (fast, True)
        return self.friction(omega) * sp.Piecewise(*cases)

    def where_passive(self) -> Boolean:
        """Where J >= 0 at all positive frequencies. The denominator of J/omega is positive."""
        top = sp.cancel((self.density / FREQUENCY) * _modulus(self.denominator))
        even = sp.Poly(top, FREQUENCY).terms_gcd()[1].all_coeffs()[::2]
        signs = sp.And(*(sp.factor(x) >= 0 for x in even))
        if len(even) < 3 or signs is sp.true:
            return signs
        if len(even) == 3:
            a, b, c = even
            return (a >= 0) & (c >= 0) & ((b >= 0) | (normal(4 * a * c - b**2) >= 0))
        if not all(x.is_Rational for x in even):
            raise UndecidedError(f"the sign of the density of {self.name} is not known; give it numbers")
        crossings = (x.count_roots(0) for x, count in sp.Poly(even, _S).sqf_list()[1] if count % 2)
        return sp.sympify(bool(even[0] > 0) and not any(crossings))


def read_bath(name: str, given: Any, modes: tuple[str, ...], frequency: str) -> Bath:
    """The bath of a table with the `BATH_KEYS`, whose density is in the symbol named ``frequency``."""
    if not isinstance(given, Mapping) or set(given) != set(BATH_KEYS):
        raise InputError("a bath needs an operator, a density and a temperature, which may be 0")
    B = Quadratic.of(given["operator"], modes)
    if any(B.W) or not any(B.w) or not B.is_adjoint_of(B):
        raise InputError(f"the operator must be Hermitian and linear in the modes, such as q_{modes[0]}")
    J, T = (exact(given[key]) for key in BATH_KEYS[1:])
    if not (J.is_commutative and T.is_commutative) or J.has(sp.I) or T.is_nonnegative is False:
        raise InputError("the density must be real, and the temperature positive or zero")
    if frequency in map(str, T.free_symbols | B.w.free_symbols):
        raise InputError(f"only the density may depend on the frequency {frequency}")
    J = J.xreplace({x: FREQUENCY for x in J.free_symbols if x.name == frequency})
    if not J.is_rational_function(FREQUENCY):
        raise InputError(
            f"the density is not rational in {frequency}, so no finite drift holds its memory; use a cut-off "
            f"such as Drude's, gamma {frequency}/(1 + ({frequency}/omega_D)^2), or a sum of Lorentzians"
        )
    if not is_zero(J + J.xreplace({FREQUENCY: -FREQUENCY})):
        raise InputError(
            f"the density must be odd in the frequency, which here is called {frequency}; "
            f"for a peak L({frequency}), write L({frequency}) - L(-{frequency})"
        )
    friction = J / FREQUENCY if _is_plain(J / FREQUENCY) else sp.factor(J / FREQUENCY)
    return Bath(sp.core.symbol.Str(name), B.w.as_immutable(), FREQUENCY * friction, T, *_kernel(friction))


def _is_plain(friction: sp.Expr) -> bool:
    """Whether J/omega, as it was typed, has a value at omega = 0."""
    return not friction.xreplace({FREQUENCY: sp.S.Zero}).has(sp.nan, sp.zoo)


def _polynomial(coefficients: Sequence[Any], s: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * s**k for k, c in enumerate(reversed(coefficients))))


def _modulus(denominator: Sequence[sp.Expr]) -> sp.Expr:
    """|d(i omega)|^2."""
    return sp.expand(sp.Mul(*(_polynomial([1, *denominator], x * FREQUENCY) for x in (sp.I, -sp.I))))


def _kernel(friction: sp.Expr) -> tuple[sp.Expr, sp.Tuple, sp.Tuple]:
    """Split J/omega at omega^2 = -s^2 into (gamma(s) + gamma(-s))/2, with the poles of gamma on the left."""
    top, bottom = (
        sp.Poly(sp.Poly(x, FREQUENCY).all_coeffs()[::2], _S) for x in sp.fraction(sp.cancel(friction))
    )
    if top.degree() > bottom.degree():
        raise InputError("the density grows faster than the frequency, so the friction diverges; cut it off")
    if not _is_plain(friction):
        raise InputError("the density has a pole at the frequency 0, so the friction diverges")
    ohmic = sp.factor(top.nth(bottom.degree()) / bottom.LC())
    d = sp.Poly(sp.Mul(*(_stable_factor(x) ** count for x, count in bottom.factor_list()[1])), _S)
    if not (size := d.degree()):
        return ohmic, sp.Tuple(), sp.Tuple()
    # The even part of n(s) d(-s) is (J/omega - ohmic) d(s) d(-s).
    rest = [(-1) ** k * (top.nth(k) - ohmic * bottom.nth(k)) / bottom.LC() for k in range(size)]
    products = sp.ImmutableMatrix(size, size, lambda k, j: (-1) ** j * d.nth(2 * k - j) if 2 * k >= j else 0)
    n = solve_linear(products, sp.ImmutableMatrix(rest), _ON_THE_AXIS)
    return ohmic, sp.Tuple(*map(sp.factor, n[::-1])), sp.Tuple(*d.all_coeffs()[1:])


_ON_THE_AXIS = "the density has a pole at a real frequency; give the peak a width, or make it a mode"


def _stable_factor(factor: sp.Poly) -> sp.Expr:
    """The monic d(s) with its roots on the left for which |d(i omega)|^2 is this polynomial in omega^2."""

    def root(square: sp.Expr) -> sp.Expr:
        if (square := sp.factor(square)).is_positive is False:
            raise InputError(_ON_THE_AXIS)
        return sp.sqrt(square)

    if (found := spectral_factor(factor, _S, root)) is not None:
        return found
    raise InputError(
        "the density's denominator has a factor of degree 6 or more, whose poles have no closed form in "
        "square roots; write it with factors of degree 2 or 4, as in a sum of Drude and Lorentzian terms"
    )
