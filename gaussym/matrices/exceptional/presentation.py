"""Writing the cells of an exceptional set as a physicist would."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import prod
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import flatten

from gaussym.algebra.real_sets.cells import Cell, generators
from gaussym.algebra.real_sets.implied import equivalent, minimal
from gaussym.algebra.real_sets.loci import Space, size
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.field import scaled
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.matrices.exceptional.stratum import Sides, Stratum
from gaussym.matrices.exceptional.uncoupled import Part
from gaussym.matrices.polynomial.characteristic import roots

_WORK_PER_WRITTEN_TERM = 20_000
_SHORT, _LONGEST_GATHERED, _LONGEST_JOINED = 5, 40, 60

Written = tuple[tuple[int, ...], tuple[sp.Expr, ...], tuple[Sides, ...], tuple[tuple[Sides, ...], ...]]
"""The blocks, eigenvalues, equations and exclusions of a stratum."""


@dataclass(frozen=True)
class Piece:
    """A cell and, for each part so far, its block sizes and the polynomial of its coalescing eigenvalues."""

    cell: Cell
    sizes: tuple[list[int], ...] = ()
    coalescing: tuple[list[Poly], ...] = ()


@dataclass(frozen=True)
class _Draft:
    blocks: tuple[int, ...]
    eigenvalues: tuple[sp.Expr, ...]
    equations: frozenset[Sides]
    clauses: frozenset[tuple[Sides, ...]]


@dataclass(frozen=True)
class Writer:
    """Turns pieces into equations as a physicist would write them."""

    space: Space
    parts: list[Part]
    scale: sp.Expr
    back: dict[sp.Expr, sp.Expr]

    def strata(self, pieces: list[Piece]) -> list[Written]:
        polys = [p for x in pieces for some in (x.cell.locus.equations, *x.cell.clauses) for p in some]
        self.space.foresee(_WORK_PER_WRITTEN_TERM * sum(map(len, polys)) - self.space.work)
        drafts = [self._draft(piece) for piece in pieces]
        while pair := next((p for p in combinations(drafts, 2) if _mirror_union(*p)), None):
            drafts = [_mirror_union(*pair) or d if d is pair[0] else d for d in drafts if d is not pair[1]]
        drafts.sort(key=lambda draft: (draft.blocks, len(draft.equations)))
        return [
            (
                draft.blocks,
                draft.eigenvalues,
                tuple(sorted(map(self._written, draft.equations), key=length)),
                tuple(sorted((tuple(map(self._written, c)) for c in draft.clauses), key=length)),
            )
            for draft in drafts
        ]

    def _draft(self, piece: Piece) -> _Draft:
        order = max(map(max, piece.sizes))
        blocks, eigenvalues = [], []
        for part, sizes, polynomial in zip(self.parts, piece.sizes, piece.coalescing, strict=True):
            blocks += sizes * (1 + part.doubled)
            if sizes[0] == order and polynomial[-1]:
                eigenvalues += self._eigenvalues(part, polynomial)
        clauses = {tuple(map(self._sides, sorted(clause, key=size))) for clause in piece.cell.clauses}
        for (a,), (b,) in combinations(sorted((c for c in clauses if len(c) == 1), key=length), 2):
            if {(a,), (b,)} <= clauses and (both := _mirrored(a, b)):
                clauses = clauses - {(a,), (b,)} | {(both,)}
        return _Draft(
            tuple(sorted(blocks, reverse=True)),
            tuple(dict.fromkeys(eigenvalues)),
            frozenset(map(self._sides, generators(piece.cell.locus, self.space.whole))),
            frozenset(clauses),
        )

    def _eigenvalues(self, part: Part, polynomial: list[Poly]) -> list[sp.Expr]:
        ring = self.space.ring
        polys = [self.space.leave(c) for c in polynomial]
        polys = min(polys, scaled(ring, polys, -1), key=lambda some: sum(map(len, some)))
        versions = [(part.centre, polys)]
        if part.doubled:
            versions.append((part.centre.xreplace({sp.I: -sp.I}), [ring.conjugate(c) for c in polys]))
        scale = ring.fraction(self.scale)[0]
        return [
            centre + value.xreplace(self.back) for centre, p in versions for value in roots(ring, p, scale)
        ]

    def _sides(self, poly: Poly) -> Sides:
        return Sides(self.space.ring.expr(poly), sp.S.Zero)

    def _written(self, sides: Sides) -> Sides:
        """In the caller's symbols, with no minus sign on either side of a short equation."""
        if sides.mirrored:
            left, right = (_gathered(side.xreplace(self.back)) for side in sides[:2])
            if not (left - right).is_polynomial() and (left**2 - right**2).is_polynomial():
                return Sides(left**2, right**2)
            for first, second in ((left, right), (right, left)):
                if first.is_nonnegative and second.is_Add:
                    return Sides(first, sp.Abs(second))
            return Sides(left, right, True)
        return _two_sided(sides.left.xreplace(self.back))


def one_equation(strata: Sequence[Stratum]) -> Boolean | None:
    """Strata of one equation each as a single one without roots, if that is shorter and the same set.

    x (1 + y) = 2 sqrt(y) and x (1 + y) = -2 sqrt(y) become x^2 (1 + y)^2 = 4 y. The resultant that removes
    a root admits both of its signs, so the outcome counts only if it is proved to add no point.
    """
    branches = sp.Or(*(x.condition for x in strata))
    if not strata or any(len(x.equations) != 1 for x in strata) or sp.count_ops(branches) > _LONGEST_JOINED:
        return None
    ring = Ring(equations := [x.equations[0] for x in strata])
    if len(strata) == 1 and not any(atom.is_Pow for atom in ring.atoms):
        return None  # u = ±v and u = |v| read better than their squares
    poly = prod((ring.fraction(x)[0] for x in equations), start=ring.one)
    for k, relation in reversed(ring.relations.items()):
        if (ring.atoms[k].is_Pow or ring.atoms[k].func is sp.Abs) and (poly := poly % relation).degrees()[k]:
            if len(poly) > _LONGEST_GATHERED or poly.degrees()[k] > 1:
                return None
            poly = poly.resultant(relation, k)
    sides = _two_sided(ring.expr(prod((f for f, _ in poly.factor()[1]), start=ring.one)))
    others = [clause for x in strata for clause in sp.And.make_args(x.condition) if not clause.has(sp.Eq)]
    joined = sp.And(sides.relation(sp.Eq), *others)
    is_shorter = sp.count_ops(joined) < sp.count_ops(branches)
    return minimal(joined) if is_shorter and equivalent(joined, branches) else None


def _two_sided(gap: sp.Expr) -> Sides:
    """gap = 0, with no minus sign on either side if it is short."""
    terms = sp.Add.make_args(_gathered(gap))
    negative = [term for term in terms if term.could_extract_minus_sign()]
    if len(terms) == 2 and not negative:
        negative = [
            max(terms, key=lambda term: (term.is_number, sp.default_sort_key(term.as_coeff_Mul()[1])))
        ]
    if len(terms) > 6 or len(negative) == len(terms):
        negative = []
    left, right = sp.Add(*(term for term in terms if term not in negative)), -sp.Add(*negative)
    if _are_roots(left, right):
        left, right = left**2, right**2
    return Sides(right, left) if left.is_number else Sides(left, right)


def _gathered(gap: sp.Expr) -> sp.Expr:
    """A short sum by powers of one symbol or function, as x^2 (1 + y)^2 - 4 y, if that is clearly shorter."""
    if not _SHORT <= sp.count_ops(gap) <= _LONGEST_GATHERED:
        return gap
    names = {x: x if x.is_Symbol else sp.Dummy() for x in leaves([gap])}
    if len(sp.Add.make_args(expanded := sp.expand(gap.xreplace(names)))) > _LONGEST_GATHERED:
        return gap
    forms = [expanded, *(sp.collect(expanded, x, sp.factor) for x in names.values())]
    back = {name: x for x, name in names.items()}
    best = min((form.xreplace(back) for form in forms), key=sp.count_ops)
    return best if 5 * sp.count_ops(best) <= 4 * sp.count_ops(gap) else gap


def _are_roots(*sides: sp.Expr) -> bool:
    """Whether squaring is harmless and removes a square root."""
    powers = [factor.as_base_exp()[1] for side in sides for factor in sp.Mul.make_args(side)]
    return sp.S.Half in powers and all(side.is_nonnegative and not side.is_Add for side in sides)


def length(value: Any) -> tuple[int, int, str]:
    """A sort key that puts short equations first."""
    terms = [term for x in flatten([value]) if isinstance(x, sp.Expr) for term in sp.Add.make_args(x)]
    return len(terms), sp.count_ops(terms), str(value)


def _mirror_union(first: _Draft, second: _Draft) -> _Draft | None:
    """One draft for two that differ only as u = v differs from u = -v."""
    own, other = first.equations - second.equations, second.equations - first.equations
    if len(own) != 1 or len(other) != 1 or replace(first, equations=second.equations) != second:
        return None
    merged = _mirrored(*own, *other)
    return merged and replace(first, equations=first.equations - own | {merged})


def _mirrored(a: Sides, b: Sides) -> Sides | None:
    """u = ±v, if the two are u + v and u - v."""
    if a.mirrored or b.mirrored:
        return None
    u, v = ((a.left + sign * b.left) / 2 for sign in (1, -1))
    if {*sp.Add.make_args(u), *sp.Add.make_args(v)} != {*sp.Add.make_args(a.left)}:
        return None
    first, second = (-side if side.could_extract_minus_sign() else side for side in (u, v))
    return Sides(first, second, True)
