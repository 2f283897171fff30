"""A real noise with a rational spectrum, as white noises sent through a stable filter.

White noise of strength c through the filter n(s)/d(s) has the spectrum c |n(i omega)/d(i omega)|^2. The
denominator of the spectrum fixes d. Its numerator is a sum of terms c omega^(2k), each of which is an
independent white noise with n = s^k. If a c may be negative, the numerator is factorised as d is.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from gaussym.errors import InputError, TooLargeError

_S, _SQUARE = sp.Dummy("s"), sp.Dummy("square", positive=True)
_MOST_POLES = 12


class NoiseFilter(NamedTuple):
    """z' = drift z + the sum of column w, and the noise is z_1 + the sum of direct w.

    Each of the ``sources`` is the (strength, column, direct) of an independent white noise w.
    """

    drift: sp.Matrix
    sources: list[tuple[sp.Expr, sp.Matrix, sp.Expr]]


def noise_filter(spectrum: sp.Expr, omega: sp.Symbol | None) -> NoiseFilter:
    """The filter whose output has this symmetrised spectrum. That of a white noise has no variables."""
    if omega is None:
        return NoiseFilter(sp.zeros(0), [(spectrum, sp.zeros(0, 1), sp.S.One)])
    if not spectrum.is_rational_function(omega):
        raise InputError(
            f"the spectrum is not a ratio of polynomials in {omega}, so no finite number of variables has "
            "it; fit it with a sum of Lorentzians"
        )
    if max(abs(x.exp) for x in {*spectrum.atoms(sp.Pow), _S**2} if x.has(omega, _S)) > 2 * _MOST_POLES:
        raise TooLargeError(f"the spectrum has a power beyond the limit of {2 * _MOST_POLES}")
    top, bottom = (sp.Poly(x, omega) for x in sp.fraction(sp.cancel(spectrum)))
    if top.degree() > bottom.degree():
        raise InputError(
            "the spectrum grows with the frequency, as that of the derivative of white noise does; give it a "
            f"cut-off, such as a factor 1/(1 + ({omega}/cutoff)^2)"
        )
    if any(k % 2 for poly in (top, bottom) for (k,) in poly.monoms()):
        raise InputError(
            f"the symmetrised spectrum of a real noise is even in {omega}; for a line at a frequency, add "
            "its mirror image at minus that frequency"
        )
    if bottom.degree() > 2 * _MOST_POLES:
        raise TooLargeError(f"the spectrum needs more than {_MOST_POLES} variables, which is the limit")
    top, bottom = (sp.Poly(x.all_coeffs()[::2], _SQUARE) for x in (top, bottom))
    if (poles := _stable_half(bottom)) is None:
        raise InputError(
            f"the denominator of the spectrum has a factor above the second degree in {omega}^2, whose "
            "stable half has no closed form; type the filter as equations for variables, with a white noise"
        )
    terms = [(sp.factor(c / bottom.LC()), _S**k) for (k,), c in top.terms()]
    if len(terms) > 1 and not all(c.is_nonnegative for c, _ in terms) and (zeros := _half(top)):
        terms = [(terms[0][0], zeros)]
    odd = [x for x, count in top.factor_list()[1] if count % 2 and x.domain.is_Numerical and x.TC() != 0]
    if terms[0][0].is_negative or terms[-1][0].is_negative or any(x.count_roots(0) for x in odd):
        raise InputError("the spectrum is negative at some frequencies")
    return _observer_form(sp.Poly(poles, _S), terms)


def _half(poly: sp.Poly) -> sp.Expr | None:
    """As `_stable_half`, but the roots may lie anywhere: a square needs no root, and so no sign."""
    factors = poly.factor_list()[1]
    rest = _stable_half(sp.Poly(sp.Mul(*(x.as_expr() for x, count in factors if count % 2)), _SQUARE))
    return rest and rest * sp.Mul(*((x.as_expr(-(_S**2)) / x.LC()) ** (count // 2) for x, count in factors))


def _stable_half(poly: sp.Poly) -> sp.Expr | None:
    """The monic h(s), with no root to the right, for which |h(i omega)|^2 is the monic poly in omega^2."""
    half = sp.S.One
    for factor, count in poly.factor_list()[1]:
        constant = sp.factor(factor.TC() / factor.LC())
        if factor.degree() == 1 and count % 2 == 0 and constant.is_nonpositive:
            half *= (_S**2 - constant) ** (count // 2)  # a zero or a pole at a real frequency
        elif (own := spectral_factor(factor, _S, _root)) is not None:
            half *= own**count
        else:
            return None
    return half


def spectral_factor(poly: sp.Poly, s: sp.Symbol, root: Callable[[sp.Expr], sp.Expr]) -> sp.Expr | None:
    """The monic h(s), with no root to the right, for which |h(i omega)|^2 is the monic poly in omega^2.

    It is None past the degree 2. ``root`` takes a square root, and refuses the signs that the caller must.
    """
    _, *lower = (x / poly.LC() for x in poly.all_coeffs())
    if len(lower) == 1:
        return s + root(lower[0])
    if len(lower) == 2:
        return s**2 + root(lower[0] + 2 * root(lower[1])) * s + root(lower[1])
    return None


def _root(square: sp.Expr) -> sp.Expr:
    if (square := sp.factor(square)).is_negative:
        raise InputError("the spectrum is negative at some frequencies")
    return sp.sqrt(square)


def _observer_form(poles: sp.Poly, terms: list[tuple[sp.Expr, sp.Expr]]) -> NoiseFilter:
    """z_k' = -d_k z_1 + z_(k+1) + (n_k - n_0 d_k) w, with the coefficients counted from the highest power."""
    d, size = poles.all_coeffs()[1:], poles.degree()
    sources = []
    for strength, numerator in terms:
        direct, *n = (sp.Poly(numerator, _S).nth(size - k) for k in range(size + 1))
        sources.append((strength, sp.Matrix(size, 1, n) - direct * sp.Matrix(size, 1, d), direct))
    return NoiseFilter(sp.Matrix(size, size, lambda i, j: -d[i] if j == 0 else int(j == i + 1)), sources)
