"""A condition without what its other clauses and the declared signs imply: `minimal`.

A clause C follows from others if they and "not C" have no real solution, which z3 proves (`nlsat`). Roots
and sines enter through their identities, and exp x, sinh x and log x through the side of 1 or 0 that they
lie on. What is not proved within a fixed number of steps stays.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of, truth
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length, nodes
from gaussym.errors import GaussymError

_MOST_CLAUSES, _LONGEST_CLAUSE = 16, 150
# What z3 is asked: polynomials of so many terms, of this degree, in so many atoms, within so many steps.
_MOST_TERMS, _HIGHEST_DEGREE, _MOST_ATOMS, _STEPS = 24, 8, 8, 20_000
_STRUCTURE = sp.And | sp.Or | Relational | sp.Add | sp.Mul | sp.Symbol | sp.Rational | sp.NumberSymbol
_FUNCTIONS = sp.exp | sp.log | sp.cosh | sp.sinh | sp.tanh | sp.cos | sp.sin | sp.Abs | AppliedUndef
_COMPARED = {-1: sp.Lt, 0: sp.Eq, 1: sp.Gt}


@lru_cache(maxsize=128)
def minimal(condition: Boolean) -> Boolean:
    """The same set of real values, without the clauses, factors and alternatives that are proved idle.

    A clause with sqrt(1 - x) says nothing for x > 1, so it is never the reason to drop x <= 1: clauses that
    have a value everywhere are judged among themselves, and the others once those have given them a value.
    """
    condition = sharpened(condition)
    clauses = sorted(filter(_is_tractable, sp.And.make_args(condition)), key=_burden)[:_MOST_CLAUSES]
    everywhere = [x for x in clauses if _has_value(x, [])]
    kept = _pruned(everywhere, [])
    inside = [x for x in clauses if x not in everywhere and _has_value(x, kept)]
    kept += _pruned(inside, kept)
    if kept == (judged := everywhere + inside):
        return condition
    return sp.And(*kept, *(x for x in sp.And.make_args(condition) if x not in judged))


def sharpened(condition: Boolean) -> Boolean:
    """With u > 0 in place of u >= 0 together with u ≠ 0 or sqrt(u) ≠ 0."""
    clauses = sp.And.make_args(condition)
    excluded = {x.lhs - x.rhs: x for x in clauses if isinstance(x, sp.Ne) and length(x) <= _LONGEST_CLAUSE}
    changes: dict[Boolean, Boolean] = {}
    for bound in (x for x in clauses if excluded and isinstance(x, sp.Ge) and x.rhs == 0):
        if same := [excluded[u] for u in (bound.lhs, -bound.lhs, sp.sqrt(bound.lhs)) if u in excluded]:
            changes |= {bound: sp.Gt(*bound.args, evaluate=False), **dict.fromkeys(same, sp.true)}
    return sp.And(*(changes.get(x, x) for x in clauses)) if changes else condition


def _is_tractable(clause: Boolean) -> bool:
    """Whether it is short, and made of functions whose real range `domain` knows."""
    return length(clause) <= _LONGEST_CLAUSE and all(
        (x.exp.is_Rational or x.base.is_positive) if x.is_Pow else isinstance(x, _STRUCTURE | _FUNCTIONS)
        for x in nodes([clause])
    )


def _burden(clause: Boolean) -> tuple[object, ...]:
    """Of two clauses that say the same, the one without roots stays, and else the shorter."""
    return any(not x.exp.is_integer for x in clause.atoms(sp.Pow)), length(clause), str(clause)


def _gaps(clauses: Sequence[Boolean]) -> list[sp.Expr]:
    return [x.lhs - x.rhs for clause in clauses for x in clause.atoms(Relational)]


def _has_value(clause: Boolean, given: list[Boolean]) -> bool:
    """Whether its sides are real and finite wherever the ``given`` clauses hold."""
    try:
        needs = domain(side for x in clause.atoms(Relational) for side in x.args)
    except GaussymError:
        return False
    return needs is sp.true or all(
        x != clause and _is_tractable(x) and _has_value(x, given) and _implies(given, x)
        for x in sp.And.make_args(needs)
    )


def _pruned(clauses: list[Boolean], given: list[Boolean]) -> list[Boolean]:
    """Each clause in turn, from the last, is dropped or shortened by those that are still there."""
    kept = list(clauses)
    for k in reversed(range(len(kept))):
        others = [*given, *kept[:k], *kept[k + 1 :]]
        kept[k : k + 1] = [] if _implies(others, kept[k]) else [_narrowed(kept[k], others)]
    return kept


def _narrowed(clause: Boolean, given: list[Boolean]) -> Boolean:
    """The clause without alternatives that cannot hold, and without factors whose sign is settled."""
    if isinstance(clause, sp.Or):
        return sp.Or(*(_narrowed(x, given) for x in clause.args if not _implies(given, _negated(x))))
    if not (clause.is_Relational and clause.rhs == 0 and clause.lhs.is_Mul):
        return clause
    factors = [
        next((s for s in (1, -1) if _implies(given, _COMPARED[s](x, 0, evaluate=False))), x)
        for x in clause.lhs.args
    ]
    left = sp.Mul(*factors)
    return clause if left.is_number else clause.func(left, 0, evaluate=False)


def _negated(clause: Boolean) -> Boolean:
    if isinstance(clause, sp.And | sp.Or):
        return (sp.Or if isinstance(clause, sp.And) else sp.And)(*map(_negated, clause.args))
    return clause.negated


def equivalent(first: Boolean, second: Boolean) -> bool:
    """Whether two conditions are proved to have a value everywhere, and the same one."""
    if not all(_is_tractable(x) and _has_value(x, []) for x in (first, second)):
        return False
    return _implies([first], second) and _implies([second], first)


def _implies(given: Sequence[Boolean], clause: Boolean) -> bool:
    """Whether a clause is proved to hold wherever the ``given`` ones do, and all of them have a value."""
    if clause in given or not _is_tractable(clause):
        return clause in given
    if (known := truth(clause, {})) is not None:
        return known
    try:
        related = [x for x in given if x.free_symbols & clause.free_symbols and _is_small([x])]
        if not _is_small(system := [*related, _negated(clause)]):
            return False
        ring = Ring(_gaps(system))
        if all(x.is_Symbol for x in ring.atoms if x is not sp.I) and _has_sample(ring, system):
            return False
        if not (facts := list(_facts(ring))) and not related and isinstance(clause, Relational):
            return False
        from gaussym.algebra.real_sets.nlsat import RealSystem

        return RealSystem([], [], sp.And(*system, *facts)).is_impossible(_STEPS)
    except GaussymError:
        return False


def _is_small(system: list[Boolean]) -> bool:
    if not all(map(_is_tractable, system)):
        return False
    ring = Ring(gaps := _gaps(system))
    polys = [top * bottom for top, bottom in map(ring.fraction, gaps)]
    few = len({atom for poly in polys for atom in ring.used(poly)}) <= _MOST_ATOMS
    return few and all(len(x) <= _MOST_TERMS and x.total_degree() <= _HIGHEST_DEGREE for x in polys)


def _has_sample(ring: Ring, system: list[Boolean]) -> bool:
    """Whether a sample point solves the system, which spares z3 most questions."""

    def holds(clause: Boolean, point: Sequence[object]) -> bool:
        if clause not in polys:
            return (all if isinstance(clause, sp.And) else any)(holds(x, point) for x in clause.args)
        value = polys[clause](*point)
        return clause.rel_op in (("<", "<=", "!=") if value < 0 else (">", ">=", "!=") if value else ())

    pairs = {x: ring.fraction(x.lhs - x.rhs) for clause in system for x in clause.atoms(Relational)}
    polys = {x: top * bottom for x, (top, bottom) in pairs.items()}
    return any(all(holds(x, point) for x in system) for point in Signs(ring).points(100))


def _facts(ring: Ring) -> Iterator[Boolean]:
    """exp x - 1 and sinh x have the sign of x, and log x that of x - 1."""
    for atom in ring.atoms:
        if atom.func in (sp.exp, sp.sinh, sp.log):
            pair = atom - int(atom.func is sp.exp), atom.args[0] - int(atom.func is sp.log)
            sides = sorted(signs_of(pair[1]))
            shown = pair if len(sides) > 1 else pair[:1]
            yield sp.Or(*(sp.And(*(_COMPARED[s](x, 0, evaluate=False) for x in shown)) for s in sides))
