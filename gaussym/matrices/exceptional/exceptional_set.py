"""Where a parametrised matrix is defective, and with which Jordan type."""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.cells import Cell
from gaussym.algebra.real_sets.combinations import linear_combinations
from gaussym.algebra.real_sets.domain import domain, may_be_real
from gaussym.algebra.real_sets.loci import Space, ring_with_arguments
from gaussym.algebra.real_sets.regions import Point, Region
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.exact import square_matrix
from gaussym.algebra.rings.ring import Ring, Rows
from gaussym.algebra.rings.typed_floats import rounded_numbers
from gaussym.errors import UndecidedError
from gaussym.matrices.exceptional.case_distinction import Family
from gaussym.matrices.exceptional.presentation import Part, Piece, Writer, length
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.matrices.jordan.exact_blocks import warn_if_blocks_are_fragile
from gaussym.matrices.polynomial.invariant_blocks import invariant_blocks
from gaussym.matrices.polynomial.polymatrix import entrywise, shift, submatrix, trace
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs
from gaussym.matrices.verdicts.fragility import warn_if_respelling_flips
from gaussym.result import Formula, Result

_LONGEST_RECHECKED = 12


@dataclass(frozen=True)
class ExceptionalSet(Result):
    """The real parameter values at which a matrix is not diagonalisable, in disjoint `strata`."""

    strata: tuple[Stratum, ...]

    @property
    def condition(self) -> Boolean:
        """True at exactly the exceptional points."""
        return sp.Or(*(stratum.condition for stratum in self.strata))

    def formulas(self) -> list[Formula]:
        lines = [line for stratum in self.strata for line in stratum.formulas()]
        return lines or [Formula("exceptional points", sp.S.EmptySet)]

    def __str__(self) -> str:
        return "\n".join(map(str, self.strata)) or "no exceptional points"


def exceptional_points(matrix: Any, *, discrete: bool = False, effort: float = 1) -> ExceptionalSet:
    """The exceptional points of a real or complex matrix with real parameters.

    ``discrete`` says which stability the strata report: that of a map, or that of a flow.
    ``effort`` multiplies the limit on the work, which is a few seconds.

    Raises
    ------
    TooLargeError
        If the case distinction would take too long; give some parameters values.
    """
    matrix = square_matrix(matrix, "the matrix")
    return exceptional_set(matrix, domain(matrix), discrete, effort)


def exceptional_set(
    matrix: sp.ImmutableMatrix, within: Boolean, discrete: bool, effort: float
) -> ExceptionalSet:
    """The exceptional points inside a domain, on which the matrix must be defined."""
    strata = _strata(matrix, within, discrete, effort)

    def kinds(exact: Point) -> set[tuple[tuple[int, ...], bool]]:
        found = _strata(matrix.xreplace(exact), within, discrete, effort) if exact else strata
        return {(stratum.blocks, bool(stratum.equations)) for stratum in found}

    if not warn_if_blocks_are_fragile(matrix) and matrix.free_symbols:
        warn_if_respelling_flips("which exceptional points there are", rounded_numbers([matrix]), kinds)
    return ExceptionalSet(strata)


def _strata(
    matrix: sp.ImmutableMatrix, within: Boolean, discrete: bool, effort: float
) -> tuple[Stratum, ...]:
    parts, scale = _parts(matrix)
    forward, back = linear_combinations([scale, *(entry for part in parts for entry in part.matrix)])
    matrices = [part.matrix.xreplace(forward) for part in parts]
    ring = ring_with_arguments([scale := scale.xreplace(forward), *(x for m in matrices for x in m)])
    versions = []
    for coarse in (False, True)[: len(ring.relations)]:
        space = Space(ring, effort, coarse=coarse)
        versions.append(Writer(space, parts, scale, back).strata(_pieces(space, matrices, scale)))
        if space.hurried:
            break
    combined = frozenset(symbol for form in back.values() for symbol in form.free_symbols)
    shortest = min(versions, key=lambda version: length([fields[2:] for fields in version]))
    strata = [Stratum(*fields, matrix, discrete, combined, within) for fields in shortest]
    return tuple(x for x in strata if not (back and _ruled_out(x)) and not x._region.misses_domain())


def _parts(matrix: sp.ImmutableMatrix) -> tuple[list[Part], sp.Expr]:
    ring = Ring(matrix)
    for atom in ring.atoms:
        if atom is not sp.I and not all(map(may_be_real, leaves([atom]))):
            raise UndecidedError(
                f"cannot split {atom} into its real and imaginary part; write it in that form"
            )
    rows, scale = ring.matrix(matrix)
    parts = []
    for indices in components(rows):
        for block, doubled in _irreducible(ring, submatrix(rows, indices, indices), doubled=False):
            centre = trace(block) / len(block)
            traceless = sp.ImmutableMatrix([[ring.expr(x) for x in row] for row in shift(block, -centre)])
            parts.append(Part(traceless, ring.expr(centre) / ring.factored(scale), doubled))
    return parts, ring.expr(scale)


def _irreducible(ring: Ring, block: Rows, *, doubled: bool) -> list[tuple[Rows, bool]]:
    """The smallest blocks that symmetries leave, and whether each stands beside its complex conjugate."""
    real = not doubled and not any(ring.parts(x)[1] for row in block for x in row)
    if signs := real and phase_signs(block):
        return _irreducible(ring, complex_form(block, signs, ring.i), doubled=True)
    if len(blocks := invariant_blocks(block)) == 1:
        return [(block, doubled)]
    return [part for smaller in blocks for part in _irreducible(ring, smaller, doubled=doubled)]


def _pieces(space: Space, matrices: list[sp.ImmutableMatrix], scale: sp.Expr) -> list[Piece]:
    """The cells on which some of the uncoupled matrices is defective."""
    ring = space.ring
    pieces = [Piece(Cell(space.whole, ((space.enter(ring.fraction(scale)[0]),),)))]
    families = [Family(entrywise(space.enter, ring.matrix(block)[0]), space) for block in matrices]
    for family in families:
        pieces = _refined(pieces, family, last=family is families[-1])
    return pieces


def _refined(pieces: list[Piece], family: Family, *, last: bool) -> list[Piece]:
    """Split the pieces by the Jordan type of one more part; after the last, keep the defective ones."""
    found = []
    for piece in pieces:
        for kind in family.types(piece.cell):
            sizes = (*piece.sizes, kind.sizes)
            if (not last or max(map(max, sizes)) > 1) and (cell := kind.cell.tidied()):
                coalescing = family.coalescing(kind) if kind.sizes[0] > 1 else []
                found.append(Piece(cell, sizes, (*piece.coalescing, coalescing)))
    while step := next(filter(None, (_absorbed(found, *pair) for pair in permutations(found, 2))), None):
        found = step
    return found


def _absorbed(pieces: list[Piece], large: Piece, small: Piece) -> list[Piece] | None:
    """The pieces with one merged into another, if only a harmless crossing of eigenvalues parts them."""
    if large.sizes != small.sizes or not small.cell.locus.satisfies(large.cell.locus.equations):
        return None
    for first, second in zip(large.coalescing, small.coalescing, strict=True):
        if len(first) != len(second) or (first and small.cell.zeros(first[-1:])):
            return None
        if not small.cell.locus.satisfies(
            a * second[-1] - b * first[-1] for a, b in zip(first, second, strict=True)
        ):
            return None
    if (union := large.cell.absorbing(small.cell)) is None:
        return None
    left = [replace(small, cell=cell) for cell in filter(None, (cell.tidied() for cell in union[1]))]
    return [replace(large, cell=union[0]) if p is large else p for p in pieces if p is not small] + left


def _ruled_out(stratum: Stratum) -> bool:
    """Whether the declared signs leave nothing of a stratum once the combinations are written out."""
    short = all(sp.count_ops(equation) <= 4 * _LONGEST_RECHECKED for equation in stratum.equations)
    return short and Region(stratum.equations, tuple(c for c in stratum.nonzero if len(c) == 1)).is_empty()
