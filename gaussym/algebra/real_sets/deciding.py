"""Whether a condition with roots, moduli, cases and logarithms holds anywhere, and at which round point.

It is rewritten in polynomials for `nlsat`. Cases are split, a sum of logarithms has the sign of a product
less 1, and other functions are unknowns of which some bounds are known. That can only add solutions: so
"nowhere" is a proof, but a point is a candidate for the caller to confirm.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, islice

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanAtom

from gaussym.algebra.real_sets.nlsat import Point, RealSystem
from gaussym.algebra.real_sets.signs import Signs, declared_signs
from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Poly, Ring, rational
from gaussym.algebra.rings.trees import length, nodes, replaced
from gaussym.algebra.rings.zero import decide, real_imag
from gaussym.errors import UndecidedError

_MOST_TERMS, _HIGHEST_DEGREE, _MOST_CASES, _HIGHEST_POWER = 300, 30, 5, 12
_MOST_SLICES = 16
_ROUND = tuple(map(sp.Rational, ("1", "2", "1/2", "5", "10", "-1", "0")))


def compared(gap: sp.Expr, sign: str) -> Boolean:
    """The unevaluated relation between an expression and 0."""
    return Relational.ValidRelationOperator[sign](gap, 0, evaluate=False)


def is_empty(condition: Boolean) -> bool:
    """Whether a condition is proved to hold at no point at which its expressions are finite."""
    try:
        return _solution(_for_z3(condition)) is None
    except UndecidedError:
        return False


def round_point(condition: Boolean) -> Point | None:
    """A candidate with as many round values as could be chosen one by one; None if none was found.

    Where z3 reaches its limit, all symbols but two are set to 1.
    """
    try:
        system = _for_z3(condition)
    except UndecidedError:
        return None
    symbols = sorted(system.free_symbols, key=lambda x: (not x.is_integer, x.name))
    for free in islice(dict.fromkeys([tuple(symbols), *combinations(symbols, 2)]), _MOST_SLICES):
        pins = {x: sp.Integer(-1 if x.is_nonpositive else 1) for x in symbols if x not in free}
        with suppress(UndecidedError):
            if (found := _solution(sliced := _pinned(system, pins))) is not None:
                return pins | _rounded(sliced, found, free)
            if not pins:
                break
    return None


def _pinned(system: Boolean, pins: Point) -> Boolean:
    if not pins or isinstance(system, BooleanAtom):
        return system
    if system.is_Relational:
        return _relation(replaced(system.lhs - system.rhs, pins), system.rel_op)
    return system.func(*(_pinned(x, pins) for x in system.args))


def _rounded(system: Boolean, found: Point, symbols: Sequence[sp.Symbol]) -> Point:
    pins: Point = {}
    for symbol in symbols:
        near = [sp.Rational(str(found.get(symbol, sp.S.One).n(digits))) for digits in (1, 2, 4)]
        decade = sp.Integer(10) ** sp.floor(sp.log(abs(near[0]) or 1, 10).n())
        for value in dict.fromkeys([*_ROUND, decade, 10 * decade, *near]):
            if sp.sign(value) not in declared_signs(symbol) or (symbol.is_integer and not value.is_integer):
                continue
            with suppress(UndecidedError):
                if (better := _solution(pinned := _pinned(system, {symbol: value}))) is not None:
                    found, system, pins[symbol] = better, pinned, value
                    break
    return found | pins


@lru_cache(maxsize=256)
def _solution(system: Boolean) -> Point | None:
    if isinstance(system, BooleanAtom):
        return {} if system else None
    for found in RealSystem([], [], system).candidates():
        return found
    raise UndecidedError("z3 reached its limit of steps")


def _for_z3(condition: Boolean) -> Boolean:
    """z3 takes every root and logarithm as real, so that has to follow from the clauses without it."""
    system = _in_polynomials(condition)
    clauses = sp.And.make_args(system)
    for leaf in _all_leaves([x.lhs for x in system.atoms(Relational)]):
        if is_real(leaf):
            continue
        if not (leaf.func is sp.log or (leaf.is_Pow and leaf.exp.is_Rational)) or leaf.has(sp.I):
            raise UndecidedError(f"{str(leaf)[:80]} may not be real")
        negative = compared(leaf.args[0], "<")
        if not is_empty(sp.And(negative, *(x for x in clauses if not _uses(x, leaf)))):
            raise UndecidedError(f"{str(leaf)[:80]} may not be real")
    return sp.And(system, *_facts(system))


def _all_leaves(exprs: list[sp.Expr]) -> list[sp.Expr]:
    found = leaves(exprs)
    inner = [x.args[0] for x in found if x.is_Pow or x.func in (sp.Abs, sp.log, sp.exp)]
    return [*_all_leaves(inner), *found] if inner else found


def _uses(clause: Boolean, leaf: sp.Expr) -> bool:
    """Whether it has this leaf, another root of its base, or anything longer that may be complex."""
    own = _all_leaves([x.lhs for x in clause.atoms(Relational)])
    return any(not is_real(x) and length(x.args[0] if x.args else x) >= length(leaf.args[0]) for x in own)


def _facts(system: Boolean) -> Iterator[Boolean]:
    """Tangents that bound exp and log, the sides of 1 and 0 that they lie on, and the gaps of integers."""
    for x in Ring([x.lhs for x in system.atoms(Relational)]).atoms:
        if x.is_Symbol and x.is_integer:
            yield sp.Or(compared(x, "=="), compared(x**2 - 1, ">="))
        elif x.func in (sp.exp, sp.log, sp.sinh) and not x.is_number and all(map(is_real, leaves(x.args))):
            u = x.args[0]
            if x.func is sp.sinh:
                zero, bounds = [x, u], [(x - u) * u]
            elif x.func is sp.exp:
                zero, bounds = [x - 1, u], [x - 1 - u, 1 - x * (1 - u)]
            else:
                zero, bounds = [x, u - 1], [u - 1 - x, u * x - u + 1]
            yield sp.Or(
                sp.And(*(compared(y, "==") for y in zero)), sp.And(*(compared(y, ">") for y in bounds))
            )


@lru_cache(maxsize=512)
def _in_polynomials(condition: Boolean, holds: bool = True) -> Boolean:
    """The condition or its negation, as And and Or of relations with 0 that have no cases."""
    if isinstance(condition, BooleanAtom):
        return condition if holds else ~condition
    if isinstance(condition, sp.Not):
        return _in_polynomials(condition.args[0], not holds)
    if isinstance(condition, sp.And | sp.Or):
        join = sp.And if isinstance(condition, sp.And) == holds else sp.Or
        return join(*(_in_polynomials(x, holds) for x in condition.args))
    if isinstance(condition, sp.Implies | sp.Equivalent):
        return _in_polynomials(condition.to_nnf(simplify=False), holds)
    if not condition.is_Relational:
        raise UndecidedError("a condition is known only implicitly")
    return _relation(condition.lhs - condition.rhs, (condition if holds else condition.negated).rel_op)


def _relation(gap: sp.Expr, sign: str) -> Boolean:
    if gap.has(sp.nan, sp.zoo):
        raise UndecidedError("a case has no value")
    if gap.is_number and (sign in ("==", "!=") or not gap.has(sp.I)):
        return sp.sympify(decide(compared(gap, sign)))
    parts = {x: _part_of_a_root(x) for x in gap.atoms(sp.re, sp.im)}
    gap = replaced(gap, parts)
    switches = [x for x in nodes([gap]) if isinstance(x, sp.Max | sp.Min | sp.Piecewise)]
    if len(switches) > _MOST_CASES:
        raise UndecidedError("there are too many cases")
    if switches:
        return _by_cases(gap, sign, min(switches, key=sp.default_sort_key))
    moduli = {x: real_imag(x.args[0]) for x in gap.atoms(sp.Abs) if x.has(sp.I)}
    gap = replaced(gap, {x: sp.sqrt(a**2 + b**2) for x, (a, b) in moduli.items()})
    ring = Ring([gap])
    top, bottom = ring.fraction(gap)
    if top.is_zero():
        return sp.sympify(sign in ("==", "<=", ">="))
    if (
        len(top) * len(bottom) > 20 * _MOST_TERMS
        or len(top) > _MOST_TERMS
        or top.total_degree() > _HIGHEST_DEGREE
    ):
        raise UndecidedError("the polynomials are too long for z3")
    if sp.I in ring.used(top) or sp.I in ring.used(bottom):
        if sign != "!=" and not (sign == "==" and all(x is sp.I or is_real(x) for x in ring.used(top))):
            raise UndecidedError("a side may be complex")
        return (sp.And if sign == "==" else sp.Or)(*(_relation(ring.expr(x), sign) for x in ring.parts(top)))
    top, bottom = (_undecided_factors(ring, x) for x in (top, bottom))
    numerator = _without_logarithms(ring.expr(top), [x for x in ring.used(top) if x.func is sp.log])
    signed = numerator if sign in ("==", "!=") else numerator * ring.factored(bottom)
    return sp.sympify(decide(compared(signed, sign))) if signed.is_number else compared(signed, sign)


def _by_cases(gap: sp.Expr, sign: str, switch: sp.Expr) -> Boolean:
    """The relation as an alternative over the cases of one maximum, minimum or piecewise part."""
    pieces, side = switch.args, ">=" if isinstance(switch, sp.Max) else "<="
    if not switch.is_Piecewise:
        pieces = [(x, sp.And(*(compared(x - y, side) for y in switch.args))) for x in switch.args]
    cases, earlier = [], list[Boolean]()
    for value, where in pieces:
        in_this_case = replaced(gap, {switch: value})
        cases.append(sp.And(*earlier, _in_polynomials(where), _relation(in_this_case, sign)))
        earlier.append(_in_polynomials(where, False))
    return sp.Or(*cases)


def _part_of_a_root(part: sp.Expr) -> sp.Expr:
    """The real or the imaginary part of c sqrt(u), by the sign of a real u."""
    number, root = part.args[0].as_coeff_Mul()
    if not (root.is_Pow and root.exp == sp.S.Half and is_real(root.base)):
        return part
    u = root.base if part.func is sp.re else -root.base
    return sp.Piecewise((number * sp.sqrt(sp.Abs(u)), u > 0), (0, True))


def _undecided_factors(ring: Ring, poly: Poly) -> Poly:
    """A polynomial of the same sign, without the factors whose sign the declarations settle."""
    number, factors = poly.factor()
    kept, signs = ring.one * int(sp.sign(rational(number))), Signs(ring)
    for factor, count in factors:
        known = signs.of_factor(factor) if all(map(is_real, ring.used(factor))) else ()
        kept *= (min(known) if len(known) == 1 else factor) ** (2 - count % 2)
    return kept


def _without_logarithms(total: sp.Expr, logarithms: list[sp.Expr]) -> sp.Expr:
    """c (2 log u - log v) has the sign of c (u^2 - v), if u and v are positive."""
    names = {x: sp.Dummy() for x in logarithms}
    plain = total.xreplace(names)
    slopes = [plain.diff(x) for x in names.values()]
    if (
        not names
        or plain.xreplace(dict.fromkeys(names.values(), 0)) != 0
        or sp.Tuple(*slopes).has(*names.values())
    ):
        return total
    powers = [sp.cancel(x / slopes[0]) for x in slopes]
    if not all(x.is_Rational and max(abs(x.p), x.q) <= _HIGHEST_POWER for x in powers):
        return total
    common = sp.lcm([x.q for x in powers])
    pairs = [(x.args[0], k * common) for x, k in zip(logarithms, powers, strict=True)]
    return slopes[0] * (
        sp.Mul(*(u**k for u, k in pairs if k > 0)) - sp.Mul(*(u**-k for u, k in pairs if k < 0))
    )


def logarithms_are_real(condition: Boolean, where: Boolean) -> bool:
    """Whether no logarithm in a condition has a negative argument there, as their sums are rewritten so."""
    return all(is_empty(sp.And(where, compared(x.args[0], "<"))) for x in condition.atoms(sp.log))
