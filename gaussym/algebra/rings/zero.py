"""The zero test, and what rests on it. Every symbol is taken as real."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, excludes_zero, free_inputs, sample_points
from gaussym.algebra.balls.precision import precisions, workprec
from gaussym.algebra.rings.atoms import is_real
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.errors import InputError, UndecidedError

_PRECISIONS = precisions(128, 8192)


def is_zero(value: sp.Expr | sp.MatrixBase) -> bool | None:
    """Whether an expression or a matrix vanishes identically.

    Returns
    -------
    True when that is proved, False when there is a point at which it provably does not vanish, and
    None when neither could be shown.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> r = sp.Symbol("r", real=True)
    >>> gs.is_zero(sp.cosh(2 * r) - 2 * sp.sinh(r) ** 2 - 1)
    True
    """
    entries = [exact(entry) for entry in (value if isinstance(value, sp.MatrixBase) else [value])]
    ring = Ring(entries)
    verdicts = {vanishes(ring, ring.fraction(entry)[0]) for entry in entries}
    return False if False in verdicts else None if None in verdicts else True


def vanishes(ring: Ring, poly: Poly) -> bool | None:
    """`is_zero` for a polynomial in the atoms of a ring."""
    poly = ring.reduce(poly)
    if poly.is_zero():
        return True
    if all(atom.is_Symbol or atom is sp.I for atom in ring.used(poly)):
        return False
    expr = ring.expr(poly)
    for precision in _PRECISIONS:
        with workprec(precision):
            if any(excludes_zero(ball(expr, point)) for point in sample_points(free_inputs([expr]), 12)):
                return False
    if expr.is_number and expr.is_algebraic:  # nested radicals, such as sqrt(3 + 2*sqrt(2)) - sqrt(2) - 1
        try:
            return bool(sp.minimal_polynomial(expr).is_Symbol)
        except (sp.polys.polyerrors.BasePolynomialError, NotImplementedError):
            return None
    return None


def surely_vanishes(ring: Ring, poly: Poly) -> bool:
    """Whether a polynomial `vanishes`; it is an error if that cannot be decided."""
    verdict = vanishes(ring, poly)
    if verdict is None:
        expr = ring.expr(poly)  # Python refuses to print an integer of thousands of digits
        expr = expr.xreplace({x: x.n(6) for x in expr.atoms(sp.Rational) if max(abs(x.p), x.q) > 10**200})
        raise UndecidedError(
            f"cannot decide whether {str(expr)[:200]} is zero; write the entries in a simpler form"
        )
    return verdict


def normal(expr: sp.Expr) -> sp.Expr:
    """An expression as one cancelled and factored fraction."""
    ring = Ring([expr])
    return ring.quotient(*ring.fraction(expr))


def real_imag(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part."""
    ring = Ring([expr])
    numerator, denominator = ring.fraction(expr)
    atoms = {*ring.used(numerator), *ring.used(denominator)}
    if not all(atom is sp.I or is_real(atom) for atom in atoms):
        real = {s: sp.Dummy(s.name, real=True) for s in expr.free_symbols if not s.is_real}
        back = {dummy: s for s, dummy in real.items()}
        return sp.re(expr.xreplace(real)).xreplace(back), sp.im(expr.xreplace(real)).xreplace(back)
    if sp.I in ring.used(denominator):
        mirror = ring.conjugate(denominator)
        numerator, denominator = ring.reduce(numerator * mirror), denominator * mirror
    first, second = ring.parts(numerator)
    return ring.quotient(first, denominator), ring.quotient(second, denominator)


def sign(number: sp.Expr) -> int:
    """The sign of an exact real number: -1, 0 or 1."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    for precision in _PRECISIONS:
        with workprec(precision):
            value = ball(number)
        if value.is_finite() and not value.imag.contains(0):
            raise InputError(f"{number} is not real, so it has no sign")
        if excludes_zero(value):
            return 1 if value.real > 0 else -1
        if precision == _PRECISIONS[0] and is_zero(number):
            return 0
    raise UndecidedError(f"cannot decide the sign of {str(number)[:200]}")


def decide(condition: Boolean) -> bool:
    """The truth of a condition that has no symbols left."""
    condition = sp.sympify(condition, strict=True)
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(map(decide, condition.args))
    if isinstance(condition, sp.Not):
        return not decide(condition.args[0])
    if isinstance(condition, sp.Eq | sp.Ne):
        ring = Ring([gap := condition.lhs - condition.rhs])
        return surely_vanishes(ring, ring.fraction(gap)[0]) == isinstance(condition, sp.Eq)
    if condition.is_Relational:
        return bool(condition.func(sign(condition.lhs - condition.rhs), 0))
    return bool(condition)
