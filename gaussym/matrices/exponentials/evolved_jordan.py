"""The Jordan structure of exp(M t) and of M^n, from that of M and without their closed forms.

A function keeps the size of a block where its derivative is not zero. So a block changes only at
time zero, and in a power at the eigenvalue zero, where it falls into n shorter ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NoReturn

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.errors import InputError, TooLargeError, UndecidedError
from gaussym.matrices.exceptional.defective import Defective
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet, explicit_strata
from gaussym.matrices.exceptional.implicit_strata import implicit_strata
from gaussym.matrices.exceptional.splitting import Splitting
from gaussym.matrices.exceptional.stratum import Sides, Stratum
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain
from gaussym.matrices.polynomial.polymatrix import faddeev


def _taylor(eigenvalue: sp.Expr, clock: Clock, order: int = 0) -> sp.Expr:
    """A Taylor coefficient of exp(x t), or of x^n, at an eigenvalue."""
    if clock.discrete:
        return sp.ff(clock.time, order) / sp.factorial(order) * eigenvalue ** (clock.time - order)
    return clock.time**order / sp.factorial(order) * sp.exp(eigenvalue * clock.time)


def _stride(eigenvalue: sp.Expr, size: int, clock: Clock) -> int:
    """The number of blocks into which one falls; a symbolic number of steps is taken to be large."""
    if clock.time.is_zero:
        return size
    if clock.discrete and size > 1 and is_zero(eigenvalue):
        return min(size, int(clock.time)) if clock.time.is_Integer else size
    return 1


def evolved_blocks(blocks: tuple[JordanBlock, ...], clock: Clock) -> tuple[JordanBlock, ...]:
    """The Jordan blocks after a time, largest first."""
    found = []
    for block in blocks:
        stride, value = _stride(block.eigenvalue, block.size, clock), _taylor(block.eigenvalue, clock)
        found += [JordanBlock(value, len(range(start, block.size, stride))) for start in range(stride)]
    return tuple(sorted(found, key=lambda block: (-block.size, sp.default_sort_key(block.eigenvalue))))


def evolved_chains(chains: tuple[JordanChain, ...], clock: Clock) -> tuple[JordanChain, ...]:
    """The Jordan chains after a time, in the order of `evolved_blocks`."""
    found = []
    for chain in chains:
        size, value = len(chain.vectors), _taylor(chain.eigenvalue, clock)
        if (stride := _stride(chain.eigenvalue, size, clock)) > 1 or size == 1:
            found += [JordanChain(value, chain.vectors[start::stride]) for start in range(stride)]
            continue
        shift = sp.Matrix.jordan_block(size, 0)
        step = sum((_taylor(chain.eigenvalue, clock, k) * shift**k for k in range(1, size)), sp.zeros(size))
        basis = sp.ImmutableMatrix.hstack(*chain.vectors)
        vectors = (sp.ImmutableMatrix(basis * (step**k)[:, -1]) for k in reversed(range(size)))
        found.append(JordanChain(value, tuple(vectors)))
    return tuple(sorted(found, key=lambda x: (-len(x.vectors), sp.default_sort_key(x.eigenvalue))))


@dataclass(frozen=True, kw_only=True)
class _EvolvedStratum(Stratum):
    """A stratum of the function ``_clock`` of the matrix. The inherited fields describe the matrix itself."""

    _clock: Clock = field(repr=False)

    @cached_property
    def _origin(self) -> Stratum:
        return Stratum(**_fields(self))

    @cached_property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        return tuple(_taylor(value, self._clock) for value in self._origin.eigenvalues)

    @property
    def parametrisation(self) -> Any:
        found = self._origin.parametrisation
        return found and replace(found, eigenvalue=_taylor(found.eigenvalue, self._clock))

    def splitting(self, parameter: Any, *, eigenvalue: int = 0, terms: int = 1) -> Splitting:
        found = self._origin.splitting(parameter, eigenvalue=eigenvalue, terms=terms)
        start, time = found.eigenvalue, self._clock.time
        if time == 1 and self._clock.discrete:
            return found
        if (slope := _taylor(start, self._clock, 1)).is_zero:
            raise UndecidedError("a power flattens the splitting at zero; ask the channel of one step for it")
        moved = {
            x: x + found.step for x in time.free_symbols if x.name == getattr(parameter, "name", parameter)
        }
        value, later = _taylor(start, self._clock), self._clock._replace(time=time.xreplace(moved))
        return replace(
            found,
            eigenvalue=value,
            shift=_taylor(start + found.shift, later) - value,
            coefficients=tuple(slope * c for c in found.coefficients),
            condition=sp.And(found.condition, not self._clock.discrete or sp.Ne(start, 0)),
            offsets=tuple(_taylor(start + series, later) - value for series in found.offsets),
            _petermann=lambda _: found.petermann,  # a function of the matrix has the same eigenvectors
        )


def _fields(stratum: Stratum) -> dict[str, Any]:
    return {x.name: getattr(stratum, x.name) for x in fields(Stratum)}


def _narrowed(
    stratum: Stratum, equations: list[Sides], clauses: list[tuple[Sides, ...]], **changes: Any
) -> list[Stratum]:
    """The part of a stratum where more equations and clauses hold; nothing, if that is shown to be empty."""
    equations = [sides for sides in equations if not sides.expr.is_zero]
    clauses = [tuple(sides for sides in clause if not sides.expr.is_zero) for clause in clauses]
    if any(sides.expr.is_nonzero for sides in equations) or not all(clauses):
        return []
    clauses = [clause for clause in clauses if not any(sides.expr.is_nonzero for sides in clause)]
    part = replace(
        stratum,
        equation_sides=tuple(dict.fromkeys([*stratum.equation_sides, *equations])),
        clause_sides=tuple(dict.fromkeys([*stratum.clause_sides, *clauses])),
        **changes,
    )
    return [] if (equations or clauses) and part.region.is_empty() else [part]


def _later_than(clock: Clock, last: int) -> list[tuple[Sides, ...]]:
    return [(Sides(clock.time, sp.Integer(k)),) for k in range(last + 1)]


def evolved_set(
    matrix: sp.ImmutableMatrix,
    clock: Clock,
    within: Boolean,
    inner: Boolean,
    effort: float,
    order: int | None,
) -> ExceptionalSet:
    """The exceptional set after a time; ``within`` is its domain, and ``inner`` that of the matrix."""
    try:
        strata = _evolved_strata(
            explicit_strata(matrix, inner, clock.discrete, effort), clock, within, effort
        )
        return ExceptionalSet(tuple(x for x in strata if order in (None, x.order)), None, _no_points)
    except TooLargeError:
        within = sp.And(within, sp.Ne(clock.time, 0))
    steps = clock.time if clock.discrete else sp.S.One
    types = tuple(
        replace(x, _steps=steps) for x in implicit_strata(matrix, within, clock.discrete, order, effort)
    )
    if not types:
        return ExceptionalSet(())
    return ExceptionalSet(types, sp.And(Defective(types[0].power, (), order or 0), within), _no_points)


def _no_points() -> NoReturn:
    raise InputError("isolated exceptional points are found before the evolution; ask the model that evolves")


def _evolved_strata(
    strata: tuple[Stratum, ...], clock: Clock, within: Boolean, effort: float
) -> tuple[Stratum, ...]:
    """The exceptional strata after a time, from those of the matrix; ``within`` is the domain."""
    found: list[tuple[Stratum, Clock]] = []
    double_zero = _double_zero(strata[0].matrix) if strata and clock.discrete else []
    for stratum in (replace(stratum, _domain=within) for stratum in strata):
        singular = _narrowed(stratum, double_zero, []) if clock.discrete else []
        clauses = _later_than(clock, 0) + [tuple(double_zero)] * len(singular)
        found += [(part, clock) for part in _narrowed(stratum, [], clauses)]
        found += [pair for part in singular for pair in _singular_powers(part, clock, effort)]
    return tuple(_EvolvedStratum(**_fields(part), _clock=at) for part, at in found)


def _double_zero(matrix: sp.ImmutableMatrix) -> list[Sides]:
    """The equations for zero to be a multiple eigenvalue."""
    ring = Ring(matrix)
    lowest = faddeev(ring.matrix(matrix)[0], ring.reduce)[0][:2]
    radicals = (sp.Mul(*(ring.expr(factor) for factor, _ in c.factor()[1])) for c in lowest if c)
    return [Sides(radical, sp.S.Zero) for radical in dict.fromkeys(radicals)]


def _singular_powers(stratum: Stratum, clock: Clock, effort: float) -> Iterator[tuple[Stratum, Clock]]:
    """Where a block may sit at zero: the first powers, multiplied out. Later ones are like the last."""
    for steps in range(1, stratum.order + 1):
        exactly = _narrowed(stratum, [Sides(clock.time, sp.Integer(steps))], [])
        later = _narrowed(stratum, [], _later_than(clock, steps)) if steps == stratum.order else []
        if not exactly and not later:
            continue
        power = (stratum.matrix**steps).applyfunc(normal)
        for other in explicit_strata(power, domain(power), True, effort) if steps > 1 else [stratum]:
            where = [*other.equation_sides], [*other.clause_sides]
            for base in exactly:
                own = {
                    "blocks": other.blocks,
                    "matrix": power,
                    "unreduced_eigenvalues": other.unreduced_eigenvalues,
                }
                yield from ((part, Clock(sp.S.One, True)) for part in _narrowed(base, *where, **own))
            for part in (part for base in later for part in _narrowed(base, *where, blocks=other.blocks)):
                if other.order < stratum.order:
                    raise UndecidedError(
                        "cannot name the eigenvalue of a block that outlasts a larger one at zero; "
                        f"power({steps}) has the exceptional points of all higher powers"
                    )
                yield (
                    replace(part, unreduced_eigenvalues=tuple(x for x in part.eigenvalues if not is_zero(x))),
                    clock,
                )
