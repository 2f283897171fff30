"""Inverse transforms of x^k / P(x) for one cluster P of poles, where x is measured from their mean.

In continuous time the common factor exp(mean * t) is left out.
"""

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.root_sums import RootExp, RootPow
from gaussym.matrices.exponentials.resolvent import Factors, centre, expanded, shifted

# SymPy expands a Chebyshev polynomial of known degree at once.
_HIGHEST_CHEBYSHEV = 32


class Clock(NamedTuple):
    """The time at which a function is wanted: a duration, or a number of steps."""

    time: sp.Expr
    discrete: bool


class Shapes(NamedTuple):
    """The inverse transforms for k = 0, 1, ..., and where they hold."""

    functions: list[sp.Expr]
    condition: Boolean = sp.true


def general_shapes(coefficients: list[sp.Expr], clock: Clock) -> list[sp.Expr]:
    """The inverse transforms of s^k / P(s), for any P, as sums over its roots."""
    function = RootPow if clock.discrete else RootExp
    return [function(k, clock.time, *coefficients) for k in range(len(coefficients))]


def shapes(ring: Ring, cluster: Factors, scale: Poly, clock: Clock, *, generic: bool) -> Shapes | None:
    """Elementary inverse transforms, if there are any; only ``generic`` ones may need a condition."""
    polynomial = expanded(ring, cluster)
    middle = centre(polynomial)
    *lower, _ = shifted(ring, polynomial, middle)
    found = None
    if not any(lower):
        found = _single_pole(ring, middle, scale, len(lower), clock)
    elif len(lower) == 2:
        z = ring.quotient(-lower[0], scale**2)
        mean, product = ring.quotient(middle, scale), ring.quotient(polynomial[0], scale**2)
        found = _pair_of_powers(mean, z, product, clock.time) if clock.discrete else _pair(z, clock.time)
    elif clock.discrete:
        return None
    elif len(lower) == 3 and not lower[0]:
        z = ring.quotient(-lower[1], scale**2)
        half = _pair(z, clock.time / 2).functions[0]
        found = Shapes([2 * half**2, *_pair(z, clock.time).functions])
    elif len(cluster) == 1 and len(cluster[0][0]) == 3:
        square = -shifted(ring, cluster[0][0], middle)[0]
        functions = _repeated_pair(ring.quotient(square, scale**2), cluster[0][1], clock.time)
        found = Shapes(functions, _nonzero(ring, square))
    return found if found and (generic or found.condition is sp.true) else None


def _nonzero(ring: Ring, value: Poly) -> Boolean:
    return sp.Or(*(Signs(ring).nonzero([part]) for part in ring.parts(value)))


def _single_pole(ring: Ring, pole: Poly, scale: Poly, order: int, clock: Clock) -> Shapes:
    time, falling = clock.time, range(order - 1, -1, -1)
    if not clock.discrete:
        return Shapes([time**k / sp.factorial(k) for k in falling])
    if not pole:
        return Shapes([sp.KroneckerDelta(time, k) for k in falling])
    value = ring.quotient(pole, scale)
    functions = [sp.ff(time, k) / sp.factorial(k) * value ** (time - k) for k in falling]
    return Shapes(functions, _nonzero(ring, pole) if order > 1 else sp.true)


def _pair(z: sp.Expr, time: sp.Expr) -> Shapes:
    """sinh(nu t)/nu and cosh(nu t) for nu^2 = z."""
    if z.is_positive or z.is_negative:
        rate = sp.sqrt(z if z.is_positive else -z)
        odd, even = (sp.sinh, sp.cosh) if z.is_positive else (sp.sin, sp.cos)
        return Shapes([odd(rate * time) / rate, even(rate * time)])
    return Shapes([time * SinhcSqrt(z * time**2), CoshSqrt(z * time**2)])


def _repeated_pair(z: sp.Expr, count: int, time: sp.Expr) -> list[sp.Expr]:
    """The inverse transforms of x^k / (x^2 - z)^count, by differentiating in z and then in time."""
    odd, even, square, t = sp.symbols("odd even square t", cls=sp.Dummy)
    function = odd
    for k in range(1, count):
        in_square = {odd: (t * even - odd) / (2 * square), even: t * odd / 2, square: 1}
        function = sum(function.diff(x) * slope for x, slope in in_square.items()) / k
    functions = []
    for _ in range(2 * count):
        functions.append(sp.factor(function))
        function = sum(function.diff(x) * slope for x, slope in {odd: even, even: square * odd, t: 1}.items())
    meanings = dict(zip((odd, even, square, t), (*_pair(z, time).functions, z, time), strict=True))
    return [function.xreplace(meanings) for function in functions]


def _pair_of_powers(mean: sp.Expr, z: sp.Expr, product: sp.Expr, steps: sp.Expr) -> Shapes | None:
    """(l1^n - l2^n)/(l1 - l2) and (l1^n + l2^n)/2 for the poles l = mean +- sqrt(z)."""
    if z.is_positive:
        upper, lower = (mean + sp.sqrt(z)) ** steps, (mean - sp.sqrt(z)) ** steps
        return Shapes([(upper - lower) / (2 * sp.sqrt(z)), (upper + lower) / 2])
    if not product.is_positive or (steps.is_number and steps > _HIGHEST_CHEBYSHEV):
        return None
    radius = sp.sqrt(product)
    odd, even = sp.chebyshevu(steps - 1, mean / radius), sp.chebyshevt(steps, mean / radius)
    return Shapes([radius ** (steps - 1) * odd, radius**steps * even])
