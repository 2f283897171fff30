"""Case distinctions on real parameters: a cell is a locus with smaller loci taken out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from gaussym.algebra.real_sets.loci import Locus, maximal, size
from gaussym.algebra.rings.ring import Poly, content

Clause = tuple[Poly, ...]
"""Polynomials that are not all zero."""

_LONGEST_MINIMISED = 150


@dataclass(frozen=True)
class Cell:
    """The points of a locus at which every clause holds."""

    locus: Locus
    clauses: tuple[Clause, ...] = ()

    def zeros(self, polys: Iterable[Poly], start: Locus | None = None) -> list[Locus]:
        """Loci that hold this cell's common zeros of some complex polynomials, inside ``start`` if given."""
        start = start or self.locus
        parts = [part for poly in polys for part in start.space.parts(start.reduce(poly))]
        reduced = ([p for p in map(start.reduce, clause) if p] for clause in self.clauses)
        found = start.meet(parts, [clause[0] for clause in reduced if len(clause) == 1])
        return [locus for locus in found if not any(locus.satisfies(clause) for clause in self.clauses)]

    def split(
        self, polys: Callable[[Locus], Sequence[Poly]], cases: Sequence[Sequence[Poly]] = ((),)
    ) -> tuple[list["Cell"], "Cell | None"]:
        """Disjoint cells where all polynomials vanish, and the cell, if any, where one does not.

        ``cases`` are simpler systems, one of which holds wherever the polynomials vanish. They are
        solved first, so that ``polys`` is only asked for on smaller loci.
        """
        starts = maximal(start for case in cases for start in self.zeros(case))
        found = [locus for start in starts for locus in self.zeros(polys(start), start)]
        rest, cells = self, []
        for locus in sorted(found, key=lambda locus: locus.order):
            if any(locus.satisfies(clause) for clause in rest.clauses):
                continue
            cells.append(Cell(locus, rest.clauses))
            clause = tuple(poly for poly in locus.equations if not self.locus.satisfies([poly]))
            if all(map(self.locus.is_nilpotent, clause)):
                return [Cell(locus, self.clauses)], None
            rest = Cell(self.locus, (*rest.clauses, clause))
        return cells, rest

    def simplified(self) -> "Cell | None":
        """The same set with the simplest clauses; None if it turns out to be empty."""
        whole = Cell(self.locus)
        kept = maximal(locus for clause in self.clauses for locus in whole.zeros(clause))
        clauses = tuple(tuple(generators(locus, self.locus)) for locus in kept)
        empty = any(all(map(self.locus.is_nilpotent, clause)) for clause in clauses)
        return None if empty else Cell(self.locus, clauses)

    def absorbing(self, other: "Cell") -> "tuple[Cell, list[Cell]] | None":
        """If the other cell fills a hole in this one: the filled cell, and what is left of the other."""
        if not other.locus.satisfies(self.locus.equations):
            return None
        for hole in (clause for clause in self.clauses if other.locus.satisfies(clause)):
            if all(locus.satisfies(other.locus.equations) for locus in Cell(self.locus).zeros(hole)):
                remaining = [clause for clause in self.clauses if clause is not hole]
                filled = Cell(self.locus, (*remaining, *((*hole, *clause) for clause in other.clauses)))
                rest: Cell | None = other
                left: list[Cell] = []
                for clause in remaining:
                    zeros, rest = rest.split(lambda _, clause=clause: clause) if rest else ([], None)  # type: ignore[misc]
                    left += zeros
                return filled.simplified() or filled, left
        return None


def generators(locus: Locus, ambient: Locus) -> list[Poly]:
    """A few simple equations that cut a locus out of a larger one."""
    atoms = locus.space.ring.atoms

    def simplicity(poly: Poly) -> tuple[object, ...]:
        functions = sum(n > 0 and not atom.is_Symbol for atom, n in zip(atoms, poly.degrees(), strict=True))
        return size(poly)[0], functions, size(poly)

    def shortest(poly: Poly) -> Poly:
        poly = min(Locus(ambient.space, ambient.solved).reduce(poly), ambient.reduce(poly), key=size)
        return poly / content(poly) * (1 if poly.leading_coefficient() > 0 else -1)

    equations = [poly for poly in locus.equations if not ambient.satisfies([poly])]
    if sum(map(len, locus.basis)) > _LONGEST_MINIMISED // (8 if locus.space.hurried else 1):
        return sorted(map(shortest, equations), key=simplicity)
    equations += [poly for poly in locus.basis if poly not in equations and not ambient.satisfies([poly])]
    chosen, pieces = [], [ambient]
    for poly in sorted(map(shortest, equations), key=simplicity):
        if not all(piece.satisfies([poly]) for piece in pieces):
            chosen.append(poly)
            pieces = [smaller for piece in pieces for smaller in piece.meet([poly])]
    for poly in reversed(chosen[:-1]):
        others = [other for other in chosen if other != poly]
        if all(piece.satisfies([poly]) for piece in ambient.meet(others)):
            chosen = others
    return chosen
