"""The isolated exceptional points of a matrix, as numbers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb_mat, arb
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.evaluator import Evaluator, rational
from gaussym.algebra.balls.precision import workprec
from gaussym.errors import InputError, UndecidedError
from gaussym.matrices.collisions.isolated_balls import (
    ImpreciseError,
    Structure,
    distinct_eigenvalues,
    rank_precisions,
    repeated_eigenvalues,
)
from gaussym.matrices.collisions.isolated_candidates import Collisions, Place
from gaussym.result import Formula, Result

_DIGITS = 20
_SIGNS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le, "nonzero": sp.Ne}


@dataclass(frozen=True)
class IsolatedPoint(Result):
    """One exceptional point.

    Attributes
    ----------
    values
        The value of each parameter, to twenty certain digits.
    eigenvalues
        The eigenvalues of the largest blocks.
    blocks
        All block sizes of the matrix, largest first.
    stable
        Whether the matrix is stable here; a marginal one is not.
    """

    values: Mapping[sp.Symbol, sp.Expr]
    eigenvalues: tuple[sp.Expr, ...]
    blocks: tuple[int, ...]
    stable: bool

    @property
    def order(self) -> int:
        """The size of the largest block."""
        return self.blocks[0]

    @property
    def _title(self) -> str:
        return (
            f"order {self.order}, blocks {', '.join(map(str, self.blocks))}, {'un' * (not self.stable)}stable"
        )

    def formulas(self) -> list[Formula]:
        place = sp.And(*(sp.Eq(*pair, evaluate=False) for pair in self.values.items()))
        return [Formula(self._title, place), *(Formula("coalescing eigenvalue", x) for x in self.eigenvalues)]

    def full_text(self) -> str:
        return f"{self._title}: {', '.join(f'{name} = {value}' for name, value in self.values.items())}"


def isolated_points(
    matrix: sp.ImmutableMatrix,
    within: Boolean = sp.true,
    *,
    discrete: bool = False,
    effort: float = 1,
    candidates: Callable[[], list[dict[sp.Expr, sp.Expr]]] | None = None,
) -> tuple[IsolatedPoint, ...]:
    """All exceptional points in a domain that do not lie on a curve of their own Jordan type.

    With more than two parameters, ``candidates`` must give exact points that are isolated if exceptional.
    The places are enclosed roots of exact polynomials. The Jordan type comes from ranks in ball
    arithmetic, where a pivot counts as zero once it is enclosed around zero to at least 75 digits.

    Raises
    ------
    InputError
        Unless there are parameters, and a general point is not exceptional.
    TooLargeError, UndecidedError
        If the list could not be made complete.
    """
    symbols = free_inputs(matrix)
    if not symbols or not all(x.is_Symbol for x in symbols):
        raise InputError(
            "isolated exceptional points need free parameters that are plain symbols, but the drift has "
            f"{', '.join(map(str, symbols)) or 'none'}"
        )
    if any(is_defective(matrix, point) for point in sample_points(symbols, 4)):
        raise InputError("a general point is exceptional, so none is isolated; see the strata")
    exact = candidates() if candidates and len(symbols) > 2 else None
    collisions = Collisions(matrix, symbols, effort) if exact is None else None
    for bits in rank_precisions(matrix):
        try:
            with workprec(bits):
                inspector = Inspector(matrix, symbols, within)
                if collisions:
                    points = inspector.points(collisions.candidates(), collisions.neighbours, discrete)
                else:
                    at = (tuple(ball(point[x]).real for x in symbols) for point in exact or ())
                    points = inspector.points(at, lambda _: (), discrete)
        except ImpreciseError:
            continue
        return tuple(sorted(points, key=lambda point: tuple(point.values.values())))
    raise UndecidedError(
        "the exceptional points could not be told apart; if constants of the drift obey an identity, "
        "simplify them, or else plot a sweep"
    )


def is_defective(matrix: sp.ImmutableMatrix, point: Mapping[sp.Expr, sp.Expr]) -> bool:
    """Whether ball arithmetic finds a Jordan block at an exact point."""
    for bits in rank_precisions(matrix):
        with workprec(bits):
            entries = [ball(x, point) for x in matrix]
            if not all(x.is_finite() for x in entries):
                return False
            try:
                return any(max(x) > 1 for _, x in repeated_eigenvalues(acb_mat(*matrix.shape, entries)))
            except ImpreciseError:
                continue
    raise UndecidedError("the Jordan type of the drift could not be decided; simplify its constants")


class Inspector:
    """The Jordan type of a matrix at points given as balls, at FLINT's working precision."""

    def __init__(self, matrix: sp.ImmutableMatrix, symbols: Sequence[sp.Symbol], within: Boolean) -> None:
        self._size, self._symbols = matrix.rows, symbols
        self._entries = Evaluator(symbols, matrix)
        declared = [
            kind(x, 0, evaluate=False)
            for x in symbols
            for name, kind in _SIGNS.items()
            if getattr(x, f"is_{name}")
        ]
        self._bounds = [*declared, *(x for x in sp.And.make_args(within) if x.free_symbols <= set(symbols))]

    def points(
        self, candidates: Iterable[Place], neighbours: Callable[[Place], Iterable[Place]], discrete: bool
    ) -> list[IsolatedPoint]:
        """The exceptional candidates that have no neighbour of their own Jordan type."""
        seen: list[Place] = []
        found = []
        for at in candidates:
            if any(all(a.overlaps(b) for a, b in zip(at, other, strict=True)) for other in seen):
                continue
            seen.append(at)
            structure = self.structure(at)
            blocks = self.blocks(structure)
            nearby = neighbours(at)
            if blocks[0] > 1 and all(self.blocks(self.structure(x)) != blocks for x in nearby):
                values = dict(zip(self._symbols, map(_decimal, at), strict=True))
                largest = [x for x, sizes in structure if max(sizes) == blocks[0]]
                eigenvalues = [_decimal(x.real) + sp.I * _decimal(x.imag) for x in largest]
                eigenvalues.sort(key=lambda x: x.as_real_imag())
                found.append(IsolatedPoint(values, tuple(eigenvalues), blocks, self._stable(at, discrete)))
        return found

    def _matrix(self, at: Place) -> acb_mat:
        return acb_mat(self._size, self._size, self._entries(at))

    def structure(self, at: Place) -> Structure:
        """The repeated eigenvalues with their blocks; empty outside the domain."""
        inside = all(self._holds(bound, at) for bound in self._bounds)
        whole = all(
            x.contains_integer() for x, name in zip(at, self._symbols, strict=True) if name.is_integer
        )
        matrix = self._matrix(at)
        if inside and whole and all(x.is_finite() for x in matrix.entries()):
            return repeated_eigenvalues(matrix)
        return []

    def _holds(self, bound: Any, at: Place) -> bool:
        """A point whose ball meets a boundary lies on it."""
        truths = {}
        for relation in bound.atoms(sp.core.relational.Relational):
            left, right = Evaluator(self._symbols, relation.args)(at)
            gap = (left - right).real
            truths[relation] = relation.func(int(gap > 0) - int(gap < 0), 0)
        return bool(bound.xreplace(truths))

    def blocks(self, structure: Structure) -> tuple[int, ...]:
        """All block sizes, largest first."""
        sizes = sorted((size for _, sizes in structure for size in sizes), reverse=True)
        return (*sizes, *[1] * (self._size - sum(sizes)))

    def _stable(self, at: Place, discrete: bool) -> bool:
        return all(abs(x) < 1 if discrete else x.real < 0 for x in distinct_eigenvalues(self._matrix(at)))


def _decimal(x: arb) -> sp.Expr:
    if x.contains(0):
        return sp.S.Zero
    if x.rel_accuracy_bits() < 4 * _DIGITS:
        raise ImpreciseError
    middle = rational(x.mid())
    return sp.Float(sp.Rational(int(middle.p), int(middle.q)), _DIGITS)
