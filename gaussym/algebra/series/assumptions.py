"""What an expansion may take for granted, and what it has had to assume."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.atoms import is_real
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length, nodes, replaced
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.errors import GaussymError, UndecidedError

_MOST_ROOTS = 4


def is_nothing(value: sp.Expr) -> bool:
    """Whether a coefficient vanishes identically."""
    if (verdict := is_zero(value)) is None:
        raise UndecidedError(f"cannot tell whether {str(value)[:200]} vanishes; give some parameters values")
    return verdict


def positive(*values: sp.Expr) -> Boolean:
    """The condition that all are positive, without what the declared signs make trivial."""
    ring = Ring(values)
    return Signs(ring).inequalities([top * bottom for top, bottom in map(ring.fraction, values)])


class Assumptions:
    """``clauses`` hold, and nothing in ``nonzero`` vanishes. An expansion adds to both."""

    def __init__(self) -> None:
        self.clauses: list[Boolean] = []
        self.nonzero: list[sp.Expr] = []

    def copy(self) -> "Assumptions":
        """The same clauses, to which others may be added on trial."""
        other = Assumptions()
        other.clauses += self.clauses
        return other

    def sign(self, value: sp.Expr) -> int | None:
        """The sign of a value wherever it is not zero; None if that is not seen."""
        number, rest = value.as_coeff_Mul()
        if rest.func is sp.log and self.sign(rest.args[0]) == 1:
            return self.sign(number * (rest.args[0] - 1))
        if value.has(sp.I) or not (is_real(value) or value.is_number):
            return None
        try:
            possible = signs_of(value, sp.And(*self.clauses)) - {0}
        except GaussymError:  # a number that is complex, or too close to zero
            return None
        return sum(possible) if len(possible) < 2 else None

    def without_moduli(self, expr: sp.Expr) -> sp.Expr:
        """The expression with x or -x for each |x| whose sign is known."""
        sides = {x: self.sign(x.args[0]) for x in nodes([expr]) if x.func is sp.Abs}
        return replaced(expr, {x: side * x.args[0] for x, side in sides.items() if side})

    def without_roots_below(self, expr: sp.Expr) -> sp.Expr:
        """A fraction with no square root in its denominator, if that halves its length."""
        if not any(x.is_Pow and x.exp == sp.S.Half for x in nodes([sp.denom(expr)])):
            return expr
        ring = Ring([expr])
        top, bottom = ring.fraction(expr)
        roots = [k for k, x in enumerate(ring.atoms) if x.is_Pow and x.exp == sp.S.Half]
        for k in roots if len(roots) <= _MOST_ROOTS else ():
            top, bottom = ring.cancel(top, bottom)
            mirror = bottom - 2 * ring.context.gen(k) * bottom.derivative(k)
            if ring.reduce(bottom * mirror).is_zero():
                return expr
            top, bottom = top * mirror, bottom * mirror
        if 2 * length(found := ring.quotient(top, bottom)) > length(expr):
            return expr
        self.nonzero.append(sp.denom(found))
        return found

    def power(self, value: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        """The principal power, with the factors of known sign taken out."""
        if exponent.is_Integer:
            return value**exponent
        outside, inside = sp.S.One, sp.S.One
        for factor in sp.Mul.make_args(normal(value)):
            base, count = factor.as_base_exp()
            if count.is_Integer and (side := self.sign(base)):
                outside, inside = outside * (side * base) ** (count * exponent), inside * sp.S(side) ** count
            elif count.is_even and is_real(base):
                outside *= sp.Abs(base) ** (count * exponent)
            else:
                inside *= factor
        return outside * inside**exponent

    def guards(self) -> list[Boolean]:
        """The conditions that no factor vanishes. Even a positive parameter may be set to zero later."""
        factors = {
            factor.as_base_exp()[0].primitive()[1]
            for value in set(self.nonzero)
            for factor in sp.Mul.make_args(sp.numer(normal(value)))
            if factor.func is not sp.exp
        }
        plain = {x.args[0] if x.func is sp.Abs else x for x in factors if not x.is_number}
        return [sp.Ne(x, 0, evaluate=False) for x in sorted(plain, key=sp.default_sort_key)]
