"""Resultants within a limit on the work; in two variables by interpolation, which FLINT does not do."""

from itertools import count
from math import prod

from flint import fmpz, fmpz_poly

from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings.ring import Poly, content
from gaussym.errors import TooLargeError

# Estimated steps on machine words; a few seconds.
_MOST_WORK = 1.5e9


class Resultants:
    """Eliminates variables, up to constant factors, until the work allowed is spent."""

    def __init__(self, effort: float) -> None:
        self._left = _MOST_WORK * effort

    def __call__(self, f: Poly, g: Poly, place: int) -> Poly:
        f, g = f / content(f), g / content(g)
        a, b = ([int(n) for n in x.degrees()] for x in (f, g))
        if a[place] == b[place] == 0:
            return f.gcd(g)
        degrees = {k: a[place] * b[k] + b[place] * a[k] for k in range(len(a)) if k != place and a[k] + b[k]}
        height = max(c.height_bits() for c in (*f.coeffs(), *g.coeffs()))
        words, steps = (a[place] + b[place]) * (height + 20) / 64, a[place] * b[place]
        if len(degrees) == 1:
            ((other, degree),) = degrees.items()
            degree = min(degree, int(f.total_degree() * g.total_degree()))
            words += degree / 6
            self._spend(degree * words * (4 * steps + degree + words))
            return _interpolated(f, g, place, other, degree)
        # Terms that differ in one variable alone tell how many of the possible ones there will be.
        terms = prod(n + 1 for k, n in degrees.items() if _is_free(f, k) or _is_free(g, k))
        self._spend(steps * words * terms**1.5 / 10)
        return f.resultant(g, place)

    def _spend(self, work: float) -> None:
        self._left -= work
        if self._left < 0:
            raise TooLargeError(
                "finding every isolated exceptional point would take too long; raise effort, give a "
                "parameter a value, or plot a sweep, which searches numerically"
            )


def _is_free(poly: Poly, k: int) -> bool:
    """Whether the power of a variable is not fixed by those of the others, as that of a unit is."""
    return len({(*powers[:k], *powers[k + 1 :]) for powers in poly.monoms()}) < len(poly)


def _interpolated(f: Poly, g: Poly, place: int, other: int, degree: int) -> Poly:
    """Newton's divided differences at whole numbers, where they are whole numbers too."""
    sides = [[_univariate(c, other) for c in coefficients(x, place)] for x in (f, g)]
    nodes: list[int] = []
    values: list[fmpz] = []
    for node in (sign * k for k in count(1) for sign in (1, -1)):
        first, second = ([c(node) for c in side] for side in sides)
        if first[-1] and second[-1]:
            nodes.append(node)
            values.append(fmpz_poly(first).resultant(fmpz_poly(second)))
        if len(nodes) > degree:
            break
    for k in range(1, len(nodes)):
        values[k:] = [(values[j] - values[j - 1]) // (nodes[j] - nodes[j - k]) for j in range(k, len(nodes))]
    result = fmpz_poly()
    for node, value in zip(nodes[::-1], values[::-1], strict=True):
        result = result * fmpz_poly([-node, 1]) + value
    size = f.context().nvars()
    terms = {tuple(n * (k == other) for k in range(size)): c for n, c in enumerate(result.coeffs()) if c}
    return f.context().from_dict(terms)


def _univariate(poly: Poly, k: int) -> fmpz_poly:
    terms = {int(powers[k]): c.p for powers, c in poly.terms()}
    return fmpz_poly([terms.get(n, 0) for n in range(max(terms, default=0) + 1)])
