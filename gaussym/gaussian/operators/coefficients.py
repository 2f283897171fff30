"""The complex coefficients of operators: their conjugates, and their real and imaginary parts.

Symbols and undefined functions are real. A root, logarithm or inverse function that is real for
some values of its argument is taken where it is, and `real_where` gives that condition.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import prod

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.simplify.fu import TR8, hyper_as_trig

from gaussym.algebra.balls.elementary import REAL_ON_REALS, RESTRICTED, SINGLE_VALUED
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.matrices.implicit.unknowns import Average, unknowns_in

# A coefficient that may have more terms than this keeps its real factors as they were written.
_MOST_MULTIPLIED_OUT = 2000
# Sums of more terms, or of higher degree in sines and cosines, are not searched for multiple angles.
_LONGEST_SEARCHED, _HIGHEST_SEARCHED = 40, 6


@lru_cache(maxsize=4096)
def _taken_as_real(expr: sp.Expr) -> bool:
    if expr is sp.I or (expr.is_number and expr.is_extended_real is False):
        return False
    if expr.args and all(map(_taken_as_real, expr.args)):
        if expr.is_Pow:
            return bool(expr.exp.is_integer or not expr.base.is_negative)
        if expr.func in RESTRICTED:
            return not expr.args[0].is_negative or expr.func not in (sp.log, sp.acosh)
        real_functions = (*REAL_ON_REALS, sp.atan2, sp.Mod, sp.floor, sp.ceiling)
        if expr.is_Add or expr.is_Mul or expr.func in real_functions:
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
    if expr.is_Add or expr.is_Mul or expr.func in SINGLE_VALUED:
        return expr.func(*map(conjugate, expr.args))
    if expr.is_Pow and (expr.exp.is_Integer or expr.base.is_positive):
        return conjugate(expr.base) ** conjugate(expr.exp)
    real, imaginary = parts(expr)
    return real - sp.I * imaginary


@lru_cache(maxsize=4096)
def _terms(expr: sp.Expr) -> int:
    """Roughly how many terms an expression has over a common denominator, up to the limit."""
    if expr.is_Add:
        below = {x for term in expr.args for x in sp.Mul.make_args(term) if x.is_Pow and x.exp.is_negative}
        count = sum(map(_terms, expr.args)) * prod(map(_terms, below))
    elif expr.is_Mul:
        count = prod(map(_terms, expr.args))
    else:
        count = _terms(expr.base) ** min(abs(expr.exp.p), 20) if expr.is_Pow and expr.exp.is_Integer else 1
    return min(count, _MOST_MULTIPLIED_OUT + 1)


def _real_sums(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The outermost real sums in a polynomial or a quotient that hold further sums."""
    if expr.is_Add and _taken_as_real(expr):
        yield from [expr] * (_terms(expr) > len(expr.args))
    elif expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        yield from (x for arg in expr.args for x in _real_sums(arg))


@lru_cache(maxsize=4096)
def parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part, cancelled and written with multiple angles where that is shorter.

    A long coefficient, such as a sum of Lorentzians, is not multiplied out.
    """
    if expr.is_Rational:
        return expr, sp.S.Zero
    expr = _in_real_leaves(expr)
    if _terms(expr) > _MOST_MULTIPLIED_OUT and (whole := {x: sp.Dummy(real=True) for x in _real_sums(expr)}):
        real, imaginary = (x.xreplace({y: x for x, y in whole.items()}) for x in parts(expr.xreplace(whole)))
        return real, imaginary
    ring = Ring([expr])
    numerator, denominator = ring.fraction(expr)
    if ring.parts(denominator)[1]:
        mirror = ring.conjugate(denominator)
        numerator, denominator = ring.reduce(numerator * mirror), ring.reduce(denominator * mirror)
    real, imaginary = ring.parts(numerator)
    return _short_quotient(ring, real, denominator), _short_quotient(ring, imaginary, denominator)


def split(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part of a polynomial in unknowns and averages, not multiplied out."""
    if not (unknowns_in([value]) or value.has(Average)):
        return parts(value)
    if value.is_Add:
        real, imaginary = zip(*map(split, value.args), strict=True)
        return sp.Add(*real), sp.Add(*imaginary)
    if value.is_Mul or value.is_Pow:
        x, y = sp.S.One, sp.S.Zero
        for u, v in map(split, value.args if value.is_Mul else [value.base] * value.exp):
            # SymPy would ask at length whether what it multiplies by zero is finite.
            xu, yv, xv, yu = (
                p * q if p != 0 != q else sp.S.Zero for p, q in ((x, u), (y, v), (x, v), (y, u))
            )
            x, y = xu - yv, xv + yu
        return x, y
    return value, sp.S.Zero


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


def _short_quotient(ring: Ring, numerator: Poly, denominator: Poly) -> sp.Expr:
    """The cancelled quotient, with multiple angles in its numerator if that is shorter."""
    plain = ring.quotient(numerator, denominator)
    angles = [k for k, atom in enumerate(ring.atoms) if atom.func in (sp.sin, sp.cos, sp.sinh, sp.cosh)]
    degree = max((sum(powers[k] for k in angles) for powers in numerator.monoms()), default=0)
    if not 2 <= degree <= _HIGHEST_SEARCHED or len(numerator) > _LONGEST_SEARCHED:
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
    whole = sp.Tuple(*exprs)
    cases = whole.atoms(sp.Piecewise)  # a root in one needs a value only where its case is chosen
    nodes = whole.atoms(sp.Pow, *RESTRICTED)
    outside = whole.xreplace(dict.fromkeys(cases, sp.Dummy())).atoms(sp.Pow, *RESTRICTED) if cases else nodes
    nodes = {x for x in nodes if x in outside or x.has(*cases)}
    doubtful = [x for x in nodes if x.is_commutative and not is_real(x) and _taken_as_real(x)]
    doubtful += [x for x in cases if x.is_commutative and not is_real(x) and not x.has(sp.I)]
    return domain(doubtful) if doubtful else sp.true
