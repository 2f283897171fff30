"""Finitely many points, among which are all isolated exceptional points of a matrix.

A matrix that is diagonalisable in general is defective only where two distinct eigenvalues meet, so on
the discriminant. In a plane, the number of distinct eigenvalues is constant along the smooth part of
that curve (Zariski's equisingularity), which leaves its singular points.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import prod

import flint
import sympy as sp
from flint import arb

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.errors import UndecidedError
from gaussym.matrices.collisions.isolated_balls import real_roots
from gaussym.matrices.collisions.isolated_resultants import Resultants
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors, in_eigenvalue
from gaussym.matrices.polynomial.structure import complex_form, phase_signs

Place = tuple[arb, ...]


class Collisions:
    """Where eigenvalues meet: real `curves`, and `systems` of equations with finitely many solutions.

    Constants such as pi stay variables of the polynomials, until roots are asked for.
    """

    def __init__(self, matrix: sp.ImmutableMatrix, symbols: Sequence[sp.Symbol], effort: float) -> None:
        self._ring = ring = Ring([*matrix, EIGENVALUE, *symbols])
        self._places = [ring.atoms.index(x) for x in symbols]
        self._resultant = Resultants(effort)
        self.curves: list[Poly] = []
        self.systems: list[tuple[Poly, ...]] = []
        for condition in self._conditions(matrix):
            real, imaginary = ring.parts(ring.reduce(condition))
            common = real.gcd(imaginary)
            self.curves += [x for x in self._factors(common) if x not in self.curves]
            if len(symbols) == 2 and real and imaginary:
                self.systems.append((real / common, imaginary / common))
        if len(symbols) == 2:
            self.systems += combinations(self.curves, 2)
            self.systems += [(x, *map(x.derivative, self._places)) for x in self.curves]
        self._projections = [self._projected(system) for system in self.systems]

    def candidates(self) -> Iterator[Place]:
        """The points at FLINT's working precision, some more than once."""
        if len(self._places) == 1:
            yield from ((x,) for curve in self.curves for x in self._roots(curve, 0, [arb(0)]))
        for system, sides in zip(self.systems, self._projections, strict=True):
            lines = [[x for f in sides[k] for x in self._roots(f, k, [arb(0)] * 2)] for k in (0, 1)]
            yield from (at for at in product(*lines) if all(self._value(f, at).contains(0) for f in system))

    def neighbours(self, at: Place) -> Iterator[Place]:
        """A point very close by on each branch of the curves through a point; on a line, on each side."""
        steps = [(arb(2) ** -40 if x.contains(0) else abs(x)).mid() * arb(2) ** -40 for x in at]
        if len(at) == 1:
            yield from (((at[0] + sign * steps[0]).mid(),) for sign in (1, -1))
            return
        through = [curve for curve in self.curves if self._value(curve, at).contains(0)]
        for curve, k, sign in product(through, (0, 1), (1, -1)):
            line = [(x + sign * step).mid() for x, step in zip(at, steps, strict=True)]
            for root in self._roots(curve, k, line):
                if abs(root - at[k]) < 2 * steps[k]:
                    yield (root, line[1]) if k == 0 else (line[0], root)

    def _conditions(self, matrix: sp.ImmutableMatrix) -> Iterator[Poly]:
        """The discriminants and mutual resultants of the factors of the characteristic polynomial."""
        ring = self._ring
        rows, scale = ring.matrix(matrix)
        real = not any(ring.parts(x)[1] for row in rows for x in row)
        if signs := real and phase_signs(rows):  # the conjugate half is defective at the same points
            rows = complex_form(rows, signs, ring.i)
        place, factors = ring.atoms.index(EIGENVALUE), []
        for scaled in characteristic_factors(ring, rows, conjugates=True):
            whole = ring.reduce(in_eigenvalue(ring, [c * scale**k for k, c in enumerate(scaled)]))
            factors += self._without_roots(whole, place)
        for atom in {atom for factor in factors for atom in ring.used(factor)}:
            if not (atom.is_Symbol or atom.is_number):
                raise UndecidedError(
                    f"the eigenvalues depend on {atom}, so the exceptional points are not the roots of a "
                    "polynomial; make it a parameter of its own, or plot a sweep"
                )
        factors = self._coprime(factors, place)
        yield from (self._resultant(f, f.derivative(place), place) for f in factors)
        yield from (self._resultant(f, g, place) for f, g in combinations(factors, 2))

    def _without_roots(self, poly: Poly, place: int) -> list[Poly]:
        """Factors in the eigenvalue, times their conjugates under the roots that are left in them."""
        ring, found = self._ring, []
        for factor in (f for f, _ in poly.factor()[1] if f.degrees()[place] > 0):
            roots = [k for k in ring.relations if factor.degrees()[k] > 0 and ring.atoms[k] is not sp.I]
            if roots:
                norm = factor.resultant(ring.relations[min(roots)], min(roots))
                found += self._without_roots(norm % (ring.i**2 + 1), place)
            else:
                found.append(factor)
        return found

    def _coprime(self, factors: list[Poly], place: int) -> list[Poly]:
        """Each factor once. Complex ones, which were factored as if i were a variable, may hide a square."""
        ring = self._ring
        distinct = [f for k, f in enumerate(factors) if f not in factors[:k]]
        point = {k: flint.fmpq(1009 + 97 * k * k, 733) for k in range(len(ring.atoms)) if k != place}
        del point[ring.atoms.index(sp.I)]
        sample = ring.reduce(prod((f.subs(point) for f in distinct), start=ring.one))
        if ring.reduce(sample.resultant(sample.derivative(place), place)):
            return distinct
        norms = [ring.reduce(f * ring.conjugate(f)) for f in distinct]
        real = [f for norm in norms for f, _ in norm.factor()[1] if f.degrees()[place] > 0]
        return [f for k, f in enumerate(real) if f not in real[:k]]

    def _projected(self, system: tuple[Poly, ...]) -> list[list[Poly]]:
        """For each parameter, polynomials in it alone that vanish at the solutions."""
        sides = []
        for other in self._places[::-1]:
            if len(system) == 2:
                sides.append(self._factors(self._resultant(*system, other)))
            elif system[0].degrees()[other] == 0:  # parallel lines
                sides.append([])
            else:  # a singular point is a multiple root, unlike a mere turning point
                turns = self._resultant(system[0], system[0].derivative(other), other)
                multiple = [f for f, count in turns.factor_squarefree()[1] if count > 1]
                sides.append([factor for f in multiple for factor in self._factors(f)])
        return sides

    def _factors(self, poly: Poly) -> list[Poly]:
        return [f for f, _ in poly.factor()[1] if any(f.degrees()[k] > 0 for k in self._places)]

    def _roots(self, poly: Poly, k: int, at: Sequence[arb]) -> list[arb]:
        return real_roots([self._value(c, at) for c in coefficients(poly, self._places[k])])

    def _value(self, poly: Poly, at: Sequence[arb]) -> arb:
        given = dict(zip(self._places, at, strict=True))
        used = [k for k, degree in enumerate(poly.degrees()) if degree > 0]
        values = {k: given[k] if k in given else ball(self._ring.atoms[k]).real for k in used}
        terms = (prod((values[k] ** int(n[k]) for k in used if n[k]), start=arb(c)) for n, c in poly.terms())
        return sum(terms, arb(0))
