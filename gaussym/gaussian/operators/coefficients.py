"""The complex coefficients of operators: their conjugates, and their real and imaginary parts.

Symbols and undefined functions are real. A root, logarithm or inverse function that is real for
some values of its argument is taken where it is, and `real_where` gives that condition.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.simplify.fu import TR8, hyper_as_trig

from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Poly, Ring

# For each function, an expression whose `domain` is where the function is real.
_REAL_LIKE: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.log: sp.log,
    sp.asin: lambda x: sp.sqrt(1 - x**2),
    sp.acos: lambda x: sp.sqrt(1 - x**2),
    sp.atanh: lambda x: sp.log(1 - x**2),
    sp.acosh: lambda x: sp.sqrt(x - 1),
}
_REAL_ON_REALS = (sp.exp, sp.sin, sp.cos, sp.tan, sp.cot, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech)

# Sums of more terms, or of higher degree in sines and cosines, are not searched for multiple angles.
_LONGEST_TIDIED, _HIGHEST_TIDIED = 40, 6


@lru_cache(maxsize=4096)
def _taken_as_real(expr: sp.Expr) -> bool:
    if expr is sp.I or (expr.is_number and expr.is_extended_real is False):
        return False
    if expr.args and all(map(_taken_as_real, expr.args)):
        if expr.is_Pow:
            return bool(expr.exp.is_integer or not expr.base.is_negative)
        if expr.func in _REAL_LIKE:
            return not expr.args[0].is_negative or expr.func not in (sp.log, sp.acosh)
        if expr.is_Add or expr.is_Mul or expr.func in (*_REAL_ON_REALS, sp.atan, sp.asinh, sp.atan2):
            return True
    return not (expr.is_Add or expr.is_Mul) and is_real(expr)


def _cartesian(leaf: sp.Expr) -> sp.Expr:
    """A leaf as x + I*y, with x and y real."""
    if leaf.is_Pow and leaf.base.is_negative:
        return _in_real_leaves((-leaf.base) ** leaf.exp) * _in_real_leaves(sp.exp(sp.I * sp.pi * leaf.exp))
    if leaf.is_Pow and leaf.base.is_positive:
        leaf = sp.exp(leaf.exp * sp.log(leaf.base), evaluate=False)
    inner = [x for x in sp.preorder_traversal(leaf) if not x.is_real and _taken_as_real(x)]
    hidden = {x: sp.Dummy(real=True) for x in inner}
    x, y = leaf.xreplace(hidden).as_real_imag()
    return (x + sp.I * y).xreplace({dummy: x for x, dummy in hidden.items()})


def _in_real_leaves(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace(
        {x: _cartesian(x) for x in leaves([expr]) if x is not sp.I and not _taken_as_real(x)}
    )


def conjugate(expr: sp.Expr) -> sp.Expr:
    """The complex conjugate, in the form in which ``expr`` was written."""
    if _taken_as_real(expr):
        return expr
    if expr is sp.I:
        return -sp.I
    if expr.is_Add or expr.is_Mul or expr.func in _REAL_ON_REALS:
        return expr.func(*map(conjugate, expr.args))
    if expr.is_Pow and (expr.exp.is_Integer or expr.base.is_positive):
        return conjugate(expr.base) ** conjugate(expr.exp)
    real, imaginary = parts(expr)
    return real - sp.I * imaginary


@lru_cache(maxsize=4096)
def parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part, cancelled and written with multiple angles where that is shorter."""
    if expr.is_Rational:
        return expr, sp.S.Zero
    expr = _in_real_leaves(expr)
    ring = Ring([expr])
    numerator, denominator = ring.fraction(expr)
    if ring.parts(denominator)[1]:
        mirror = ring.conjugate(denominator)
        numerator, denominator = ring.reduce(numerator * mirror), ring.reduce(denominator * mirror)
    real, imaginary = ring.parts(numerator)
    return _tidy(ring, real, denominator), _tidy(ring, imaginary, denominator)


class Envelopes(dict[sp.Expr, sp.Expr]):
    """Real symbols that stand for pulse shapes while the coefficients around them are simplified.

    `parts` would write cosh(t - 50) as the difference of two huge products, tanh(t) and 1 - exp(-t) as
    quotients that overflow, and a sum over one denominator, which spreads a pole to where it is switched off.
    """

    def __init__(self, time: str | None) -> None:
        self._time = time

    def hidden(self, expr: sp.Expr) -> sp.Expr:
        """The expression with a symbol for each shape, of which `shown` is the inverse."""
        if self._time is None or not expr.args or self._time not in map(str, expr.free_symbols):
            return expr
        if expr.func in (sp.cosh, sp.sinh):
            is_shape = sp.expand(expr.args[0]).is_Add
        elif expr.is_Pow:
            is_shape = not (expr.exp.is_Integer and expr.exp > 0)
        else:
            is_shape = expr.func in (sp.exp, sp.tanh, sp.coth, sp.sech, sp.csch)
        if is_shape and _taken_as_real(expr):
            return self.setdefault(expr, sp.Dummy(real=True, positive=expr.is_positive or None))
        arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
        return expr.func(*map(self.hidden, expr.args)) if arithmetic else expr

    def shown(self, matrix: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
        return matrix.xreplace({name: shape for shape, name in self.items()})


def _tidy(ring: Ring, numerator: Poly, denominator: Poly) -> sp.Expr:
    plain = ring.quotient(numerator, denominator)
    angles = [k for k, atom in enumerate(ring.atoms) if atom.func in (sp.sin, sp.cos, sp.sinh, sp.cosh)]
    degree = max((sum(powers[k] for k in angles) for powers in numerator.monoms()), default=0)
    if not 2 <= degree <= _HIGHEST_TIDIED or len(numerator) > _LONGEST_TIDIED:
        return plain
    top, bottom = sp.fraction(plain)
    hyperbolic = _hyperbolic_sums(top)
    forms = [sp.factor_terms(form) / bottom for form in (hyperbolic, _circular_sums(hyperbolic))]
    return min([*forms, plain], key=lambda form: sp.count_ops(form) + 2 * len(form.atoms(sp.Pow)))


def _circular_sums(expr: sp.Expr) -> sp.Expr:
    """Products of sines and cosines as sums."""
    return sp.expand(TR8(sp.expand(expr, power_exp=False)), power_exp=False)


def _hyperbolic_sums(expr: sp.Expr) -> sp.Expr:
    """Products of hyperbolic sines and cosines as sums."""
    circular, restore = hyper_as_trig(expr)
    return sp.expand(restore(_circular_sums(circular)), power_exp=False)


def real_where(exprs: Iterable[sp.Expr]) -> Boolean:
    """The condition under which the roots, logarithms and inverse functions in ``exprs`` are real."""
    nodes = set().union(*(expr.atoms(sp.Pow, *_REAL_LIKE) for expr in exprs))
    doubtful = [x for x in nodes if x.is_commutative and not is_real(x) and _taken_as_real(x)]
    if not doubtful:
        return sp.true
    return domain(x if x.is_Pow else _REAL_LIKE[x.func](x.args[0]) for x in doubtful)
