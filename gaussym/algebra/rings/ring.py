"""SymPy expressions to and from FLINT polynomials."""

from bisect import insort
from collections import deque
from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from inspect import unwrap
from operator import getitem, itemgetter
from typing import Any, TypeAlias

import flint
import sympy as sp

from gaussym.algebra.rings.atoms import Atoms, leaves
from gaussym.errors import InputError

Poly: TypeAlias = flint.fmpq_mpoly
Rows: TypeAlias = list[list[Poly]]

# Longer numerators are left expanded: factoring them takes long and rarely finds anything.
_LONGEST_FACTORED = 400
_CANONICAL = cmp_to_key(sp.Basic.compare)
# Without SymPy's cache, which many different coefficients would only flush.
_new_integer = unwrap(sp.Integer.__new__)
_NUMBER_RANK = {
    type(x): rank
    for rank, x in enumerate(sorted(map(sp.Rational, ("-1", "1/2", "2", "1/3")), key=_CANONICAL))
}


class Ring:
    """A polynomial ring in which the given expressions are fractions.

    The variables are the `atoms`: the imaginary unit, symbols (all taken as real), roots, sines and
    so on. Arithmetic treats them as independent; `reduce` applies the identities between them.
    """

    def __init__(self, exprs: Iterable[sp.Expr]) -> None:
        found = Atoms(exprs, _split_root)
        free = [name for name in found.meanings if name not in found.identities]
        free.sort(key=lambda name: sp.default_sort_key(found.meanings[name]))
        names = [*reversed(found.identities), *free]
        self.context = flint.fmpq_mpoly_ctx.get(("x", len(names)), "lex")
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self.atoms: list[sp.Expr] = [found.meanings[name] for name in names]
        self.relations: dict[int, Poly] = {}
        self._recipes = found.recipes
        self._denominators: deque[tuple[Poly, tuple[flint.fmpq, list[sp.Expr]]]] = deque(maxlen=8)
        self._fractions = {
            name: (gen, self.one) for name, gen in zip(names, self.context.gens(), strict=True)
        }
        for name, (power, value) in found.identities.items():
            index = names.index(name)
            numerator, denominator = self.fraction(value)
            gen = self.context.gen(index)
            # A denominator moves into the atom, which keeps its identity monic.
            relation = gen**power
            for k in range(power):
                numerator, coefficient = divmod(numerator, gen)
                relation -= coefficient * gen**k * denominator ** (power - 1 - k)
            self._fractions = {
                key: f for key, f in self._fractions.items() if key == name or not key.has(name)
            }
            self._fractions[name] = (gen, denominator)
            self.atoms[index] *= self.expr(denominator)
            self.relations = {index: relation} | self.relations
        self._i = names.index(found.imaginary)
        self.i = self.context.gen(self._i)

    def gen(self, atom: sp.Expr) -> Poly:
        """The variable that stands for an atom."""
        return self.context.gen(self.atoms.index(atom))

    def fraction(self, expr: sp.Expr) -> tuple[Poly, Poly]:
        """Numerator and monic denominator, in normal form and without a common factor."""
        return self.cancel(*self._convert(expr))

    def lookup(self, expr: sp.Expr) -> tuple[Poly, Poly] | None:
        """Like `fraction`, but None for an expression that is not in this ring."""
        return self.fraction(expr) if all(leaf in self._recipes for leaf in leaves([expr])) else None

    def _convert(self, expr: sp.Expr) -> tuple[Poly, Poly]:
        if expr.is_Rational:
            return self.context.constant(flint.fmpq(expr.p, expr.q)), self.one
        if expr in self._fractions:
            return self._fractions[expr]
        if expr.is_Add:
            result = self._sum([self._convert(term) for term in expr.args])
        elif expr.is_Mul:
            numerator, denominator = self.one, self.one
            for top, bottom in map(self._convert, expr.args):
                numerator, denominator = self.reduce(numerator * top), denominator * bottom
            result = numerator, denominator
        elif expr.is_Pow and expr.exp.is_Integer:
            top, bottom = self._convert(expr.base)[:: 1 if expr.exp > 0 else -1]
            result = self.reduce(top ** abs(expr.exp.p)), bottom ** abs(expr.exp.p)
        else:
            result = self._convert(self._recipes[expr])
        self._fractions[expr] = result
        return result

    def _sum(self, terms: list[tuple[Poly, Poly]]) -> tuple[Poly, Poly]:
        if len(terms) == 1:
            return terms[0]
        (a, b), (c, d) = self._sum(terms[::2]), self._sum(terms[1::2])
        if b == d:
            return a + c, b
        common = b.gcd(d)
        return a * (d / common) + c * (b / common), b * (d / common)

    def reduce(self, poly: Poly) -> Poly:
        """The normal form under the identities between the atoms."""
        for relation in self.relations.values():
            poly %= relation
        return poly

    def cancel(self, numerator: Poly, denominator: Poly) -> tuple[Poly, Poly]:
        """A fraction in normal form, with a monic denominator and no common factor."""
        numerator, denominator = self.reduce(numerator), self.reduce(denominator)
        if denominator.is_zero():
            raise InputError("an expression divides by zero")
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        return numerator / common, denominator / common

    def matrix(self, matrix: sp.MatrixBase) -> tuple[Rows, Poly]:
        """A matrix as polynomial entries over one denominator."""
        fractions = [[self.fraction(entry) for entry in row] for row in matrix.tolist()]
        common = least_multiple([self.one, *(bottom for row in fractions for _, bottom in row)])
        return [[top * (common / bottom) for top, bottom in row] for row in fractions], common

    def parts(self, poly: Poly) -> tuple[Poly, Poly]:
        """The coefficients of 1 and of the imaginary unit in a reduced polynomial."""
        imaginary = poly.derivative(self._i)
        return poly - self.i * imaginary, imaginary

    def conjugate(self, poly: Poly) -> Poly:
        """A reduced polynomial with the sign of the imaginary unit reversed."""
        return poly - 2 * self.i * poly.derivative(self._i)

    def used(self, poly: Poly) -> list[sp.Expr]:
        """The atoms that occur in a polynomial."""
        return [atom for atom, degree in zip(self.atoms, poly.degrees(), strict=True) if degree > 0]

    def expr(self, poly: Poly) -> sp.Expr:
        """A polynomial as an expanded SymPy expression."""
        if len(poly) > 50 and all(atom.is_Symbol for atom in self.used(poly)):
            return _long_sum(self.atoms, poly)
        return sp.Add(
            *(
                sp.Mul(
                    rational(c), *(atom ** int(n) for atom, n in zip(self.atoms, powers, strict=True) if n)
                )
                for powers, c in poly.terms()
            )
        )

    def factored(self, poly: Poly) -> sp.Expr:
        """A polynomial as a product of its irreducible factors."""
        return self.quotient(poly, self.one)

    def quotient(self, numerator: Poly, denominator: Poly) -> sp.Expr:
        """A cancelled fraction with its denominator factored, and its numerator too unless long."""
        numerator, denominator = self.cancel(numerator, denominator)
        if len(numerator) <= _LONGEST_FACTORED:
            above, top = numerator.factor()
        else:
            above = content(numerator)
            top = [(numerator / above, 1)]
        below, bottom = self._inverse_factors(denominator)
        return rational(above / below) * sp.Mul(*(self.expr(f) ** int(n) for f, n in top), *bottom)

    def _inverse_factors(self, denominator: Poly) -> tuple[flint.fmpq, list[sp.Expr]]:
        """A denominator's constant and the inverses of its factors, which matrix entries share."""
        for known, found in self._denominators:
            if known == denominator:
                return found
        constant, factors = denominator.factor()
        found = constant, [self.expr(f) ** -int(n) for f, n in factors]
        self._denominators.appendleft((denominator, found))
        return found


def rational(number: flint.fmpq) -> sp.Rational:
    """A FLINT rational as a SymPy one."""
    p, q = int(number.p), int(number.q)
    return _new_integer(sp.Integer, p) if q == 1 else sp.Rational(p, q)


def content(poly: Poly) -> flint.fmpq:
    """The positive rational that leaves coprime integer coefficients when divided out."""
    coefficients = flint.fmpq_poly(poly.coeffs())
    return flint.fmpq(coefficients.numer().content() or 1, coefficients.denom())


def least_multiple(polys: list[Poly]) -> Poly:
    """The least common multiple, up to a constant."""
    multiple = polys[0]
    for poly in polys[1:]:
        if poly != multiple:
            multiple *= poly / poly.gcd(multiple)
    return multiple


def common_factor(polys: Iterable[Poly]) -> Poly:
    """The monic greatest common divisor; zero if all are zero."""
    ordered = sorted(polys, key=len)
    common = ordered[0] * 0
    for poly in ordered:
        common = common.gcd(poly)
        if common.is_one():
            break
    return common


def _long_sum(symbols: list[sp.Expr], poly: Poly) -> sp.Expr:
    """What ``Add`` and ``Mul`` would build, without their search for terms to merge.

    SymPy orders products by their length, and then factor by factor: numbers by their class and then by
    numerator and denominator, before all else. So each power is ranked once, and plain tuples are sorted.
    """
    powers = [[x**n for n in range(degree + 1)] for x, degree in zip(symbols, poly.degrees(), strict=True)]
    factors = sorted({sp.S.One}.union(*powers), key=_CANONICAL)  # 1 has the rank 0, and is filtered out
    rank = {x: place for place, x in enumerate(factors)}
    tables = [[rank[x] for x in row] for row in powers]
    factor, product = factors.__getitem__, sp.Mul._from_args
    keyed, others = [], []
    for monomial, coefficient in zip(poly.monoms(), poly.coeffs(), strict=True):
        ranks: list[Any] = sorted(filter(None, map(getitem, tables, monomial)))
        number = rational(coefficient)
        if number is not sp.S.One and ranks:
            key = (len(ranks) + 1, _NUMBER_RANK[type(number)], number.p, number.q, ranks)
            keyed.append((key, product((number, *map(factor, ranks)), True)))
        elif len(ranks) > 1:
            key = (len(ranks), len(_NUMBER_RANK), 1, 1, ranks)
            keyed.append((key, product(tuple(map(factor, ranks)), True)))
        else:
            others.append(factor(ranks[0]) if ranks else number)
    keyed.sort(key=itemgetter(0))
    terms = [term for _, term in keyed]
    for term in others:
        insort(terms, term, key=_CANONICAL)
    return sp.Add._from_args(terms, True)


@lru_cache(maxsize=1024)
def _split_root(base: sp.Expr) -> list[sp.Expr]:
    """Factors of a radicand, all but one nonnegative, so that its root is the product of theirs."""
    if base.is_Integer and base > 0:
        return [sp.Integer(p) ** n for p, n in sp.factorint(base.p, limit=1000).items()]
    if base.is_Symbol or base.is_number:
        return [base]
    ring = Ring([base])
    numerator, denominator = ring.fraction(base)
    (above, top), (below, bottom) = numerator.factor(), denominator.factor()
    scale = rational(above / below)
    parts, rest = [abs(scale)], [ring.one * int(sp.sign(scale)), ring.one]
    # Where a factor is zero the radicand is fine, even if the rest is negative.
    signed = scale > 0 and all(ring.expr(factor).is_nonnegative for factor, _ in (*top, *bottom))
    for side, factors in enumerate((top, bottom)):
        for factor, power in factors:
            expr = ring.expr(factor)
            if signed or expr.is_positive:
                parts.append(expr ** int(-power if side else power))
            else:
                rest[side] *= factor**power
    parts = [part for part in (*parts, ring.expr(rest[0]) / ring.expr(rest[1])) if part != 1]
    return parts if len(parts) != 1 or base.is_Add or base.is_Mul else [base]
