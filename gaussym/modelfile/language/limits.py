"""The limits on model text, and the estimates that enforce them before any long calculation starts."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations
from math import comb, gcd, lcm, log10, prod
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.balls.enclosing import ball
from gaussym.errors import InputError, TooLargeError
from gaussym.modelfile.language.spelling import visible

MOST_BYTES = 1_000_000
MOST_MODES = 256
MOST_NESTING = 50
MOST_FACTORS = 200
MOST_DIGITS = 1000
MOST_EXPONENT = 100
MOST_ROOT = 1000
MOST_ARGUMENT = 10**15
MOST_TERMS = 20_000
# A sum of fractions is brought over one denominator only inside FLINT, which is far quicker than SymPy.
MOST_FRACTION_TERMS = 2_000_000
MOST_STEPS = 200_000
MOST_OBSERVABLES = 5000

_GROWING = (sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
_ADDITION_THEOREMS = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, *_GROWING)


def within(amount: float, limit: int, what: str) -> None:
    """Refuse an amount beyond its limit; ``what`` has a place for the limit, as in "{} modes"."""
    if not amount <= limit:
        raise TooLargeError(f"beyond the limit of {what.format(f'{limit:,}')}")


class Size(NamedTuple):
    """Upper bounds on an expression as it is written, and once it is multiplied out.

    It is then a numerator of so many ``terms``, over the product of its ``divisors`` to their powers.
    """

    depth: int
    written: int
    terms: int
    degree: float
    digits: float
    leaves: frozenset[sp.Basic]
    divisors: Counter[sp.Expr]


def check_size(expr: sp.Expr) -> sp.Expr:
    """The expression, if it is finite and within the limits."""
    _size(expr)
    return expr


@lru_cache(maxsize=65536)
def _size(expr: sp.Expr) -> Size:
    if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo) or isinstance(expr, sp.AccumBounds):
        raise InputError("this is not finite: it divides by zero, or a function has a pole here")
    size = _estimate(expr, [_size(arg) for arg in expr.args if isinstance(arg, sp.Expr)])
    within(size.depth, 2 * MOST_NESTING, "{} levels of operations, definitions included")
    within(size.digits, MOST_DIGITS, "{} digits in a number")
    within(size.degree, 2 * MOST_EXPONENT, "degree {}")
    within(size.written, MOST_STEPS, "{} symbols in an expression, definitions included")
    if (terms := _most_terms(size)) > MOST_TERMS:
        divides = any(x.exp.is_negative and x.base.is_Add for x in expr.atoms(sp.Pow))
        within(terms, MOST_FRACTION_TERMS if divides else MOST_TERMS, "{} terms, once multiplied out")
    return size


def _estimate(expr: sp.Expr, parts: list[Size]) -> Size:
    if expr.is_Rational:
        return Size(0, 1, 1, 0, log10(max(abs(expr.p), expr.q)), frozenset(), Counter())
    depth, written = 1 + max((p.depth for p in parts), default=0), 1 + sum(p.written for p in parts)
    leaves = frozenset().union(*(part.leaves for part in parts))
    divisors: Counter[sp.Expr] = Counter()
    if not (expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)):
        # Real and imaginary parts repeat the argument, and those of an inner function repeat it again.
        written *= 16 if any(leaf.args and leaf.has(sp.I) for leaf in leaves) else 1
    if expr.is_Add:
        for part in parts if expr.is_commutative else ():
            divisors |= part.divisors
        terms = sum(part.terms * _product_terms(divisors - part.divisors) for part in parts)
        degree = max(p.degree for p in parts) + sum(_size(x).degree * n for x, n in divisors.items())
        digits = max(part.digits for part in parts)
    elif expr.is_Mul:
        divisors = sum((part.divisors for part in parts), divisors)
        terms, degree = prod(part.terms for part in parts), sum(part.degree for part in parts)
        digits = sum(part.digits for part in parts)
    elif expr.is_Pow:
        check_roots([expr])
        power = _magnitude(expr.exp)
        degree, digits = parts[0].degree * power, parts[0].digits * power
        terms, divisors = _power_terms(expr.base, power), _raised(parts[0].divisors, power)
        if expr.exp.is_negative:
            terms, divisors = _product_terms(divisors), _raised(Counter([expr.base] * (terms > 1)), power)
        leaves |= set() if expr.exp.is_Integer else {expr}
    else:
        splits = expr.func in _ADDITION_THEOREMS and (expr.func is not sp.exp or expr.has(sp.I))
        terms = 2 ** min(parts[0].terms - (expr.func is not sp.exp), 64) if splits else 1
        return Size(depth, written, terms, 1, 0, frozenset({expr}), divisors)
    return Size(depth, written, _capped(terms, degree, leaves), degree, digits, leaves, divisors)


def count_terms(expr: sp.Expr) -> int:
    """An upper bound on the terms of an expression, once it is multiplied out."""
    return _most_terms(_size(expr))


def expanded(expr: sp.Expr, **hints: bool) -> sp.Expr:
    """The expression multiplied out by SymPy, unless that passes the limit."""
    within(count_terms(expr), MOST_TERMS, "{} terms, once multiplied out")
    return sp.expand(expr, **hints)


def _most_terms(size: Size) -> int:
    """The terms of the numerator or of the denominator, whichever has more."""
    return max(size.terms, _capped(_product_terms(size.divisors), size.degree, size.leaves))


def _capped(terms: int, degree: float, leaves: frozenset[sp.Basic]) -> int:
    """A polynomial in a few symbols has no more terms than there are monomials of its degree."""
    if terms > MOST_TERMS and all(not leaf.args for leaf in leaves):
        return min(terms, comb(int(degree) + len(leaves), len(leaves)))
    return terms


def _product_terms(powers: Counter[sp.Expr]) -> int:
    return prod(_power_terms(base, power) for base, power in powers.items())


def _raised(powers: Counter[sp.Expr], power: float) -> Counter[sp.Expr]:
    return Counter({base: n * (int(power) or 1) for base, n in powers.items()})


def _power_terms(base: sp.Expr, power: float) -> int:
    count = max(1, min(int(power), 2 * MOST_EXPONENT))
    return comb(_size(base).terms + count - 1, count)


def _magnitude(exponent: sp.Expr) -> float:
    """The largest numerical factor in any term."""
    terms = sp.Add.make_args(expanded(exponent))
    factors = [sp.Mul(*(x for x in sp.Mul.make_args(term) if x.is_number)) for term in terms]
    return max(abs(float(x)) if x.is_Rational else float(abs(ball(x)).upper()) for x in factors)


def check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse a power before it is calculated. Rationals, as in 10^-34, are limited by their digits."""
    if base.is_Rational:
        within(max(_size(base).digits, 0.1) * _magnitude(exponent), MOST_DIGITS, "{} digits in a number")
    else:
        within(_magnitude(exponent), MOST_EXPONENT, "{} for an exponent")
    if not _has_cheap_roots(base):
        within(exponent.as_coeff_Add()[0].q, MOST_ROOT, "{} for the denominator of an exponent")


def _has_cheap_roots(base: sp.Expr) -> bool:
    """Whether this is a small number without a square factor, such as the 10 of decibels.

    Of any other number, SymPy takes out whole powers, and leaves a huge integer under the root.
    """
    return bool(base.is_Integer and 1 < base <= 100) and max(sp.factorint(base).values()) == 1


def check_roots(exprs: Iterable[sp.Expr]) -> None:
    """Refuse a product of roots of numbers, which SymPy would bring under one root."""
    factors = (factor for expr in exprs for factor in sp.Mul.make_args(expr))
    roots = [x.args for x in factors if x.is_Pow and x.base.is_Rational and x.exp.is_Rational]
    high = {base for base, exponent in roots if exponent.q > 2}
    if all(map(_has_cheap_roots, high)) and all(gcd(a.p, b.p) == 1 for a, b in combinations(high, 2)):
        return
    within(lcm(*(exponent.q for _, exponent in roots)), MOST_ROOT, "{} for the denominator of an exponent")


def check_call(function: type, argument: sp.Expr) -> None:
    """Refuse an exponential or hyperbolic function before it is calculated."""
    if function in _GROWING:
        for term in sp.Add.make_args(expanded(argument, log=False)):
            if term.is_number and not (function is sp.exp and term.is_imaginary):
                within(_magnitude(term), MOST_ARGUMENT, f"{{}} for a number in {function.__name__}")
            for logarithm in term.atoms(sp.log) & set(sp.Mul.make_args(term)):
                check_power(logarithm.args[0], term / logarithm)


def check_values(exprs: Iterable[sp.Expr], values: Mapping[sp.Expr, sp.Expr]) -> None:
    """Refuse values with which a power or an exponential in ``exprs`` would pass its limit."""
    nodes = set().union(*(expr.atoms(sp.Pow, *_GROWING) for expr in exprs))
    zeros = {key: value for key, value in values.items() if value == 0}
    for node in sorted(nodes, key=lambda x: sum(1 for _ in sp.preorder_traversal(x))):
        # What is infinite here is left to the model: a Bose factor has a limit at zero temperature.
        if not node.args[-1].is_number and not node.args[-1].xreplace(zeros).has(sp.nan, sp.zoo):
            arguments = [check_size(arg.xreplace(values)) for arg in node.args]
            try:
                if node.is_Pow:
                    check_power(*arguments)
                else:
                    check_call(node.func, *arguments)
            except TooLargeError as problem:
                raise TooLargeError(f"at these values, {visible(str(node))} is {problem}") from None
