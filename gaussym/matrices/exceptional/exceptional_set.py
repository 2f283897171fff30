"""Where a parametrised matrix is defective, and with which Jordan type."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations, permutations
from numbers import Integral
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.real_sets.cells import Cell
from gaussym.algebra.real_sets.combinations import linear_combinations
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.loci import Space, ring_with_arguments
from gaussym.algebra.real_sets.regions import Point, Region
from gaussym.algebra.rings.exact import square_matrix
from gaussym.algebra.rings.typed_floats import rounded_numbers
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.shortening.ratios import Ratios
from gaussym.algebra.shortening.readable import Writer as Shortening
from gaussym.errors import InputError, TooLargeError, UndecidedError
from gaussym.matrices.chains.uniform_chain import UniformChain, long_chain
from gaussym.matrices.exceptional.case_distinction import Family
from gaussym.matrices.exceptional.defective import Defective
from gaussym.matrices.exceptional.implicit_strata import Unclassified, implicit_strata
from gaussym.matrices.exceptional.isolated import IsolatedPoint, isolated_points
from gaussym.matrices.exceptional.places import Branch, places
from gaussym.matrices.exceptional.presentation import Piece, Writer, length, one_equation
from gaussym.matrices.exceptional.stratum import Sides, Stratum
from gaussym.matrices.exceptional.uncoupled import uncoupled_parts
from gaussym.matrices.jordan.exact_blocks import warn_if_blocks_are_fragile
from gaussym.matrices.polynomial.polymatrix import entrywise
from gaussym.matrices.verdicts.fragility import warn_if_respelling_flips
from gaussym.result import Formula, Result, written

_LONGEST_RECHECKED = 12
_Place = TypeVar("_Place", Stratum, IsolatedPoint)


@dataclass(frozen=True)
class ExceptionalSet(Result):
    """The real parameter values at which a matrix is not diagonalisable, in disjoint `strata`.

    If the case distinction was too long, the strata are implicit: the generic one comes first, and
    those that are not ``resolved`` are the Jordan types that a point of `unclassified` may have.
    """

    strata: tuple[Stratum, ...]
    _implicit: Boolean | None = field(default=None, repr=False)
    _isolated: Callable[[], tuple[IsolatedPoint, ...]] = field(default=tuple, repr=False, compare=False)
    _ratios: Ratios = field(default_factory=dict, repr=False, compare=False)

    @property
    def ratios(self) -> Ratios:
        return self._ratios

    def using(self, ratios: Ratios) -> "ExceptionalSet":
        """The same set, printed in these definitions of its model where that is shorter."""
        return replace(self, _ratios=ratios)

    @property
    def condition(self) -> Boolean:
        """True at exactly the exceptional points."""
        if self._implicit is not None:
            return self._implicit
        return sp.Or(*(x.condition for x in self.strata)) if self._joined is None else self._joined

    @cached_property
    def _joined(self) -> Boolean | None:
        return one_equation(self.strata) if self._implicit is None else None

    @property
    def resolved(self) -> tuple[Stratum, ...]:
        """The strata outside `unclassified`."""
        return tuple(stratum for stratum in self.strata if stratum.resolved)

    @property
    def unclassified(self) -> Unclassified | None:
        """What the resolved strata leave out; None if they are known to be all."""
        if self._implicit is None:
            return None
        known = [stratum.blocks for stratum in self.resolved]
        rest = {x: Defective(x.args[0], (), x.args[2], known) for x in self._implicit.atoms(Defective)}
        return Unclassified(self._implicit.xreplace(rest))

    @cached_property
    def points(self) -> tuple[IsolatedPoint, ...]:
        """The isolated exceptional points as certified numbers."""
        return self._isolated()

    def solve(self, parameters: Any, *, small: Any = None, order: int | None = None) -> list[Branch]:
        """The values of some parameters at an exceptional point, for general values of the others.

        There is a dictionary for each branch that is real and allowed at some sample of the others. With
        ``small``, a name, a list or weights, it holds series without the terms of that ``order``.
        """
        return places(self.strata, parameters, small, order)

    @property
    def _shown(self) -> list[Result]:
        return [*self.resolved, *filter(None, [self.unclassified])]

    def formulas(self) -> list[Formula]:
        lines = [line for part in self._shown for line in part.formulas()]
        return lines or [Formula("exceptional points", sp.S.EmptySet)]

    def full_text(self) -> str:
        lines = [x.headline for x in self.strata] if self._implicit is None else []
        texts = [part.full_text() for part in self._shown]
        if self._joined is not None and len({label for label, _ in lines}) == 1:
            lines = [Formula(lines[0].label, self._joined)]
            texts = [f"{lines[0].label}: {written(self._joined)}"]
        if self.ratios and lines:
            named = Shortening(ratios=self.ratios).write(lines)
            texts = [named.full_text()] if any(x.label in self.ratios for x in named.definitions) else texts
        return "\n".join(texts) or "no exceptional points"


def exceptional_points(
    matrix: Any, *, discrete: bool = False, effort: float = 1, order: int | None = None
) -> ExceptionalSet:
    """The exceptional points of a real or complex matrix with real parameters.

    ``discrete`` says which stability the strata report: that of a map, or that of a flow.
    ``effort`` multiplies the limit on the work, a few seconds, past which the answer is implicit.
    ``order`` keeps the points whose largest block has this size.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> g, gamma = sp.symbols("g gamma", positive=True)
    >>> print(gs.exceptional_points([[sp.I * gamma, g], [g, -sp.I * gamma]]))
    order 2, blocks 2: g = gamma
    """
    matrix = square_matrix(matrix, "the matrix")
    return exceptional_set(matrix, domain(matrix), discrete, effort, order)


def exceptional_set(
    matrix: sp.ImmutableMatrix, within: Boolean, discrete: bool, effort: float, order: int | None = None
) -> ExceptionalSet:
    """The exceptional points inside a domain, on which the matrix must be defined."""
    check_order(order)
    points = partial(_points, matrix, within, discrete, effort, order)
    try:
        if chain := long_chain(matrix):
            return _of_chain(chain, matrix, within, discrete, effort, order)
        strata = explicit_strata(matrix, within, discrete, effort)
    except (TooLargeError, UndecidedError):
        if types := implicit_strata(matrix, within, discrete, order, effort):
            return ExceptionalSet(
                types, sp.And(Defective(matrix, (), order or 0), within), partial(points, types)
            )
        return ExceptionalSet(())
    if order:
        strata = tuple(_solved_form(x) for x in strata if x.order == order)
    return ExceptionalSet(strata, None, partial(points, strata))


def _of_chain(
    chain: UniformChain,
    matrix: sp.ImmutableMatrix,
    within: Boolean,
    discrete: bool,
    effort: float,
    order: int | None,
) -> ExceptionalSet:
    """A uniform chain is defective where a short one is, and its blocks are longer."""
    short = chain.drift(chain.shortest_alike)
    strata = explicit_strata(short, within, discrete, effort)
    points = partial(_points, short, within, discrete, effort, None, strata)
    strata = tuple(replace(x, matrix=matrix) for x in _stretched(chain, order, strata))
    return ExceptionalSet(strata, None, partial(_chain_points, chain, order, points))


def _stretched(chain: UniformChain, order: int | None, found: tuple[_Place, ...]) -> tuple[_Place, ...]:
    longer = (replace(x, blocks=chain.stretched(x.blocks)) for x in found)
    return tuple(x for x in longer if order in (None, x.order))


def _chain_points(
    chain: UniformChain, order: int | None, points: Callable[[], tuple[IsolatedPoint, ...]]
) -> tuple[IsolatedPoint, ...]:
    return _stretched(chain, order, points())


def _points(
    matrix: sp.ImmutableMatrix,
    within: Boolean,
    discrete: bool,
    effort: float,
    order: int | None,
    strata: tuple[Stratum, ...],
) -> tuple[IsolatedPoint, ...]:
    candidates = partial(_lone_points, strata)
    found = isolated_points(matrix, within, discrete=discrete, effort=effort, candidates=candidates)
    return tuple(point for point in found if order in (None, point.order))


def _lone_points(strata: tuple[Stratum, ...]) -> list[Point]:
    """The points of the finite strata, but for those that fill a gap in a larger stratum of their type."""
    extended = [x for x in strata if not x.implicit and _has_no_lone_point(x)]
    points = []
    for stratum in (x for x in strata if x not in extended):
        if stratum.finite_points is None:
            raise UndecidedError(
                f"cannot tell whether points with the blocks {stratum.blocks} are isolated; ask for one "
                "order, raise effort, or give all but one or two parameters values"
            )
        around = [Region(x.equations) for x in extended if x.blocks == stratum.blocks]
        points += [p for p in stratum.finite_points if not any(x.contains(p) for x in around)]
    return points


def _has_no_lone_point(stratum: Stratum) -> bool:
    """Whether a curve is shown to pass through each point: along a free parameter, a ray or a manifold."""
    symbols, equations = free_inputs([stratum.matrix]), sp.Matrix(stratum.equations)
    if set(symbols) - equations.free_symbols:
        return True
    slopes = equations.jacobian(symbols)
    euler = zip(slopes * sp.Matrix(symbols), equations, strict=True)
    homogeneous = all(normal(x / equation).is_number for x, equation in euler)
    if homogeneous and not stratum.region.contains(dict.fromkeys(symbols, sp.S.Zero)):
        return True
    if len(equations) >= len(symbols):
        return False
    minors = [slopes[:, list(x)].det(method="laplace") for x in combinations(range(slopes.cols), slopes.rows)]
    singular = replace(stratum.region, equations=(*equations, *filter(None, map(normal, minors))))
    return singular.misses_domain()


def check_order(order: int | None) -> None:
    """Refuse what cannot be the order of an exceptional point."""
    if order is not None and not (isinstance(order, Integral) and order >= 2):
        raise InputError(f"the order of an exceptional point is a whole number from 2 on, not {order!r}")


def _solved_form(stratum: Stratum) -> Stratum:
    """The stratum with its equations solved for parameters, if that is shown to be the same set."""
    if len(stratum.equations) < 2 or (found := stratum.parametrisation) is None or found.variables:
        return stratum
    if not all(sp.denom(value).is_nonzero for _, value in found.values):
        return stratum
    solved = replace(stratum, equation_sides=tuple(Sides(*pair) for pair in found.values))
    try:
        same = all(all(map(a.region.vanishes, b.equations)) for a, b in permutations((stratum, solved)))
    except TooLargeError:
        return stratum
    return solved if same else stratum


def explicit_strata(
    matrix: sp.ImmutableMatrix, within: Boolean, discrete: bool, effort: float
) -> tuple[Stratum, ...]:
    """All strata with their equations, or a `TooLargeError`."""
    strata = _strata(matrix, within, discrete, effort)

    def kinds(exact: Point) -> set[tuple[tuple[int, ...], bool]]:
        found = _strata(matrix.xreplace(exact), within, discrete, effort) if exact else strata
        return {(stratum.blocks, bool(stratum.equations)) for stratum in found}

    if not warn_if_blocks_are_fragile(matrix) and matrix.free_symbols:
        warn_if_respelling_flips("which exceptional points there are", rounded_numbers([matrix]), kinds)
    return strata


def _strata(
    matrix: sp.ImmutableMatrix, within: Boolean, discrete: bool, effort: float
) -> tuple[Stratum, ...]:
    parts, scale = uncoupled_parts(matrix)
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
    return tuple(x for x in strata if not (back and _ruled_out(x)) and not x.region.misses_domain())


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
            if (not last or max(map(max, sizes)) > 1) and (cell := kind.cell.simplified()):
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
    left = [replace(small, cell=cell) for cell in filter(None, (cell.simplified() for cell in union[1]))]
    return [replace(large, cell=union[0]) if p is large else p for p in pieces if p is not small] + left


def _ruled_out(stratum: Stratum) -> bool:
    """Whether the declared signs leave nothing of a stratum once the combinations are written out."""
    short = all(sp.count_ops(equation) <= 4 * _LONGEST_RECHECKED for equation in stratum.equations)
    return short and Region(stratum.equations, tuple(c for c in stratum.nonzero if len(c) == 1)).is_empty()
