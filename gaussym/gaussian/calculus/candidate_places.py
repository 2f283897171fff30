"""The real zeros of linear and quadratic factors, and short forms of the conditions on them."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import compared, is_empty
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import normal
from gaussym.errors import UndecidedError

#: A value, and the condition under which it holds.
Case = tuple[sp.Expr, Boolean]

_MOST_TERMS, _LONGEST_ASKED = 150, 400


def cleared(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A polynomial in x that is zero where the expression is: a + b sqrt(u) gives a² - b² u."""
    expr = expr.replace(sp.sign, lambda u: u / abs(u))
    ring = Ring([expr])
    top = ring.fraction(expr)[0]
    for root in [u for u in ring.used(top) if u.has(x) and u != x][:1]:
        if root.func is sp.Abs or (root.is_Pow and root.exp == sp.S.Half):
            b = top.derivative(ring.atoms.index(root))
            a = top - b * ring.context.gen(ring.atoms.index(root))
            top = ring.reduce(top * (2 * a - top)) if len(top) <= _MOST_TERMS else top
    if len(top) > _MOST_TERMS or any(u is sp.I or (u.has(x) and u != x) for u in ring.used(top)):
        raise UndecidedError("the equation is not a short polynomial")
    return ring.expr(top)


def zeros(polynomial: sp.Expr, x: sp.Symbol, known: Boolean) -> list[Case]:
    """The zeros of a polynomial of degree two at most in x or x², each with the condition that it is one."""
    terms = [normal(u) for u in sp.Poly(polynomial, x).all_coeffs()]
    if len(terms) in (3, 5) and not any(terms[1::2]):
        squares = _quadratic_zeros(terms[::2], known)
        return [(s * root, real) for u, c in squares for root, real in _root(u, c, known) for s in (-1, 1)]
    return _quadratic_zeros(terms, known)


def _quadratic_zeros(terms: list[sp.Expr], known: Boolean) -> list[Case]:
    if len(terms) > 3:
        raise UndecidedError("the equation is not quadratic")
    if len(terms) < 2:
        return []
    a, b, *c = terms
    full = reduced(compared(a, "!="), known)
    lower = [] if full is sp.true else [(u, real & ~full) for u, real in _quadratic_zeros(terms[1:], known)]
    if full is sp.false:
        return lower
    if not c:
        return [(normal(-b / a), full)]
    roots = _root(normal(b**2 - 4 * a * c[0]), full, known)
    return [(normal((s * root - b) / (2 * a)), real) for root, real in roots for s in (-1, 1)] + lower


def _root(square: sp.Expr, exists: Boolean, known: Boolean) -> list[Case]:
    real = exists & reduced(compared(square, ">="), known & exists)
    return [] if real is sp.false else [(sp.sqrt(square), real)]


def at(condition: Boolean, x: sp.Symbol, place: sp.Expr) -> Boolean:
    """The condition at a place. A relation between infinite sides is false."""
    gaps = {u: (u.lhs - u.rhs).xreplace({x: place}) for u in condition.atoms(sp.Rel)}
    return condition.xreplace(
        {u: sp.false if v.has(sp.zoo, sp.nan) else compared(v, u.rel_op) for u, v in gaps.items()}
    )


def signed(expr: sp.Expr, known: Boolean) -> sp.Expr:
    """What has the sign of the expression, without a denominator or a factor whose sign is known."""
    kept = sp.S.One
    for u, power in (v.as_base_exp() for v in sp.Mul.make_args(normal(expr))):
        signs = {1} if power.is_negative and power.is_even else signs_of(u**power, known)
        kept *= min(signs) if signs in ({1}, {-1}) else u ** (abs(power) if power.is_number else power)
    return kept


def reduced(condition: Boolean, known: Boolean) -> Boolean:
    """A condition that says the same where another is known, without the clauses and factors it settles."""
    if condition in (sp.true, sp.false):
        return condition
    condition = sp.to_nnf(condition, simplify=False)
    if isinstance(condition, sp.And | sp.Or):
        parts = sorted(condition.args, key=lambda u: (length(u), sp.default_sort_key(u)))
        for backwards in (False, True):
            for k in range(len(parts))[:: -1 if backwards else 1]:
                others = condition.func(*parts[:k], *(parts[k + 1 :] if backwards else ()))
                parts[k] = reduced(parts[k], known & (others if condition.func is sp.And else ~others))
                if parts[k] is ~condition.identity:
                    return parts[k]
        whole = condition.func(*parts)
        for u in parts if len(whole.args) > 1 and whole.func is condition.func else ():
            if isinstance(u, sp.Lt | sp.Gt) and is_empty(known & ((u.weak & ~whole) | (~u.weak & whole))):
                return u.weak
        return whole
    if not condition.is_Relational or length(gap := condition.lhs - condition.rhs) > _LONGEST_ASKED:
        raise UndecidedError("a condition is too long")
    if is_empty(known & compared(gap, condition.negated.rel_op)):
        return sp.true
    if is_empty(known & compared(gap, condition.rel_op)):
        return sp.false
    kept = signed(gap, known)
    if len(kept.free_symbols) > 2 and any(u.base.is_Add for u in kept.atoms(sp.Pow) if not u.exp.is_integer):
        raise UndecidedError("cases that depend on the root of a sum of many parameters take z3 too long")
    # The condition is also read where the known one fails, and its roots have to stay real there.
    roots = [u for u in kept.atoms(sp.Pow) if not u.exp.is_integer and -1 in signs_of(u.base)]
    return condition.func(kept.xreplace({u: abs(u.base) ** u.exp for u in roots}), 0)
