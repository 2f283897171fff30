"""Measuring and rebuilding SymPy expressions without letting SymPy multiply their brackets out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.sparse import LARGEST_DENSE, distinct_entries, mapped
from gaussym.errors import InputError

SIGN = sp.Dummy("sign", real=True)
"""Stands for both 1 and -1: a + SIGN b is written a ± b."""
SHORT_LINE = 17.0
"""A formula up to this `length` is taken in at a glance."""
LONGEST_SIMPLIFIED = 500
"""Beyond this length SymPy's automatic simplification of roots, moduli and exponentials takes too long."""

_PROBING = (sp.Max, sp.Min, sp.Abs, sp.exp, sp.log)


@lru_cache(maxsize=2**16)
def length(node: sp.Basic) -> float:
    """Roughly how many signs it takes to print: an exponent counts a half, a pair of brackets one."""
    if node.is_Rational:
        return 1.0 + (node.q != 1) + (abs(node.p) * node.q).bit_length() // 12
    if isinstance(node, sp.MatrixBase):
        return sum(map(length, node))
    if not node.args:
        return 1.0
    if node.is_Add:
        return sum(map(length, node.args)) + len(node.args) - 1
    if node.is_Mul:
        return sum(length(factor) + factor.is_Add for factor in node.args if factor != -1)
    if node.is_Pow and node.exp.is_Rational:
        return length(node.base) + node.base.is_Add + 0.5
    return 1 + sum(map(length, node.args))


def product(factors: Iterable[sp.Expr]) -> sp.Expr:
    """A product in which a number stays outside a bracket, as in (a + b)/2."""
    scale, others = sp.S.One, []
    for factor in factors:
        coefficient, rest = factor.as_coeff_Mul(rational=True)
        scale *= coefficient
        others.append(rest)
    rest = sp.Mul(*others)
    return sp.Mul(scale, rest, evaluate=False) if rest.is_Add and abs(scale) not in (0, 1) else scale * rest


def negated(total: sp.Expr) -> sp.Expr | None:
    """Minus a sum, turning differences a - b around; None if that takes more minus signs than it has."""
    terms = []
    for term in sp.Add.make_args(total):
        factors = list(sp.Mul.make_args(term))
        turn = next((k for k, x in enumerate(factors) if len(x.args) == 2 and x.is_Add and _minuses(x)), None)
        if turn is None or _minuses(term):
            terms.append(product([sp.S.NegativeOne, *factors]))
        else:
            terms.append(product([*factors[:turn], -factors[turn], *factors[turn + 1 :]]))
    opposite = sp.Add(*terms)
    return opposite if _minuses(opposite) <= _minuses(total) else None


def _minuses(expr: sp.Expr) -> int:
    return sum(bool(term.as_coeff_Mul()[0] < 0) for term in sp.Add.make_args(expr))


def rebuilt(node: sp.Basic, args: list[sp.Basic]) -> sp.Basic:
    """A node with other arguments."""
    if tuple(args) == node.args:
        return node
    if node.is_Mul and node.is_commutative:
        return product(args)
    if node.is_Relational or isinstance(node, sp.Max | sp.Min | sp.Abs | sp.re | sp.im | sp.log):
        return node.func(*args, evaluate=False)
    return node.func(*args)


def substitute(node: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Like ``xreplace``, but brackets stay as they are."""
    return _walked(node, values, rebuilt)


def replaced(thing: Any, values: Mapping[sp.Expr, sp.Expr]) -> Any:
    """Like ``xreplace``, but with functions `applied` cautiously."""
    return _walked(thing, values, lambda node, args: applied(node.func, args))


def _walked(thing: Any, values: Mapping[Any, Any], build: Callable[[sp.Basic, list[sp.Basic]], Any]) -> Any:
    """A part that recurs, as whole entries of a covariance do, is visited once."""
    done = dict(values)

    def visit(node: sp.Basic) -> sp.Basic:
        if node in done:
            return done[node]
        if isinstance(node, sp.MatrixBase):
            return node.applyfunc(visit)
        args = list(map(visit, node.args))
        done[node] = node if tuple(args) == node.args else build(node, args)
        return done[node]

    if isinstance(thing, sp.ImmutableMatrix) and 0 not in done:
        return mapped(visit, thing)
    return thing.applyfunc(visit) if isinstance(thing, sp.MatrixBase) else visit(thing)


def applied(function: Any, args: Sequence[sp.Basic]) -> sp.Basic:
    """``function(*args)``, but SymPy neither probes what is long nor guesses the signs of numbers."""
    if function is sp.Derivative:
        if not all(variable.is_Symbol for variable, _ in args[1:]):
            raise InputError(
                "give the function in a derivative its form first, and then its variable a value"
            )
        return sp.diff(*args)
    probes = function in _PROBING or function in sp.Rel.ValidRelationOperator.values()
    if function in _PROBING and any(x is sp.zoo or x is sp.nan for x in args):
        return sp.nan
    slow = function in _PROBING or (function is sp.Mul and any(isinstance(x, sp.exp) for x in args))
    if slow and any(length(x) > LONGEST_SIMPLIFIED for x in args):
        return function(*args, evaluate=False)
    if (probes or (function is sp.Pow and not args[1].is_Integer)) and all(x.is_number for x in args):
        gaps = args[:1] if function is sp.Pow or len(args) == 1 else [x - y for x, y in combinations(args, 2)]
        chooses = function in (sp.Max, sp.Min)
        if not all(map(_has_clear_sign, gaps)) or (chooses and not all(x.is_comparable for x in args)):
            return _chosen(function, args) if chooses else function(*args, evaluate=False)
    return function(*args)


def _chosen(function: Any, numbers: Sequence[sp.Expr]) -> sp.Expr:
    """``Max`` or ``Min`` of those numbers that Arb does not rule out."""
    with workprec(2048):
        balls = [ball(x).real * (1 if function is sp.Max else -1) for x in numbers]
        left = [x for x, own in zip(numbers, balls, strict=True) if not any(other > own for other in balls)]
    return function(*left, evaluate=False) if left[1:] else left[0]


def _has_clear_sign(number: sp.Expr) -> bool:
    """Whether few digits tell the sign of a number; SymPy's own test takes no more."""
    with workprec(64):
        return number.is_Atom or (length(number) < 100 and ball(number).rel_accuracy_bits() > 32)


def nodes(things: Iterable[sp.Basic]) -> set[sp.Basic]:
    """All parts of some expressions, with each recurring part searched once."""
    seen: set[sp.Basic] = set()
    level = set(things)
    while level:
        seen |= level
        level = {arg for node in level for arg in _parts(node)} - seen
    return seen


def _parts(node: sp.Basic) -> Sequence[sp.Basic]:
    """The arguments of a node; of a large matrix, only its distinct entries."""
    large = isinstance(node, sp.MatrixBase) and node.rows > LARGEST_DENSE
    return distinct_entries(node) if large else node.args
