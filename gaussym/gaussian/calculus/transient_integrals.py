"""Integrals of transients, from the linear differential equation that each of them obeys.

If q(d/dt) f = 0 and q(0) is not zero, then f is the derivative of a sum of its own derivatives.
"""

from collections import defaultdict
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import is_empty
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.root_sums import RootExp
from gaussym.errors import InputError, TooLargeError
from gaussym.matrices.implicit.bound_variables import Over
from gaussym.matrices.polynomial.polymatrix import dot, faddeev
from gaussym.matrices.polynomial.size_estimates import check_expansion
from gaussym.matrices.verdicts.stability import hurwitz

Closed: TypeAlias = tuple[sp.Expr, Boolean]
_HIGHEST_ORDER, _MOST_TERMS = 9, 20_000


def _family(call: sp.Expr, t: sp.Symbol) -> tuple[list[sp.Expr], sp.Matrix] | None:
    """Functions v of the time, one of them the call or t times it, and the matrix M in dv/dt = M v."""
    if isinstance(call, sp.sin | sp.cos):
        angle = call.args[0]
        return [sp.sin(angle), sp.cos(angle)], angle.diff(t) * sp.Matrix([[0, 1], [-1, 0]])
    if isinstance(call, CoshSqrt | SinhcSqrt):
        z = call.args[0]
        return [t * SinhcSqrt(z), CoshSqrt(z)], sp.Matrix([[0, 1], [normal(z / t**2), 0]])
    if isinstance(call, RootExp):
        matrix = sp.Matrix.companion(sp.Poly([1, *call.coefficients], sp.Dummy(), domain="EX")).T
        return [RootExp(k, *call.args[1:]) for k in range(matrix.rows)], call.time.diff(t) * matrix
    return None


def _as_polynomial(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, dict, dict] | None:
    """The integrand in real symbols for its functions of time; what they stand for; and their slopes."""

    def in_exponentials(call: sp.Expr) -> sp.Expr:
        if not isinstance(call, sp.exp):
            return (
                call.func(sp.Dummy("y")).rewrite(sp.exp).replace(lambda y: y.is_Dummy, lambda _: call.args[0])
            )
        growth, angle = real_imag(call.args[0])
        return sp.exp(growth) * (sp.cos(angle) + sp.I * sp.sin(angle))

    for kinds in ((sp.sinh, sp.cosh), (sp.exp,)):
        expr = expr.xreplace({call: in_exponentials(call) for call in expr.atoms(*kinds) if call.has(t)})
    names, meanings, slopes = {}, {t: t}, {t: sp.S.One}
    for call in sorted(expr.atoms(sp.Function), key=sp.default_sort_key):
        if call.has(t) and call not in names and (found := _family(call, t)):
            functions, matrix = found
            real = all(map(is_real, [*matrix, *call.args]))
            pairs = [(sp.Dummy(real=True), sp.S.Zero if real else sp.Dummy(real=True)) for _ in functions]
            vector = sp.Matrix([u + sp.I * v for u, v in pairs])
            if matrix.has(t) or not all(x is sp.I or is_real(x) for x in leaves(matrix)):
                return None
            for f, pair, value, slope in zip(functions, pairs, vector, matrix * vector, strict=True):
                factor, bare = f.as_independent(call.func, sp.sin, sp.cos, CoshSqrt, SinhcSqrt, as_Add=False)
                names[bare] = value / factor
                parts = [f] if real else [factor * part(bare, evaluate=False) for part in (sp.re, sp.im)]
                meanings.update(zip(pair, parts, strict=False))
                slopes.update(zip(pair[: len(parts)], real_imag(slope), strict=False))
    for call in expr.atoms(sp.exp):
        if call.has(t):
            if (rate := normal(call.args[0].diff(t))).has(t) or not is_real(rate):
                return None
            symbol = sp.Dummy(positive=True)
            names[call], meanings[symbol] = symbol * call.subs(t, 0), sp.exp(rate * t)
            slopes[symbol] = rate * symbol
    expr = expr.xreplace(names)
    for part, place in ((sp.re, 0), (sp.im, 1)):
        expr = expr.replace(part, lambda y, place=place: real_imag(y)[place])
    return (
        (expr, meanings, slopes) if all(x in slopes or not x.has(*slopes) for x in leaves([expr])) else None
    )


def transient_integral(over: Over, where: Boolean) -> Closed | None:
    """The integral of a polynomial in the time, in exponentials, in sines and in the entire functions."""
    t, ends = over.variable, over.ends
    if all(end.is_infinite for end in ends) or not (found := _as_polynomial(over.expr, t)):
        return None
    expr, meanings, slopes = found
    ring = Ring([expr, *slopes, *slopes.values()])
    top, bottom = ring.fraction(expr)
    if {*ring.used(bottom)} & {*slopes}:
        return None
    (row,), scale = ring.matrix(sp.Matrix([[*slopes.values()]]))
    scaled = dict(zip(slopes, row, strict=True))
    growing = [x for x in slopes if x != t and x.is_positive]
    waves = [x for x in slopes if x != t and x not in growing]

    def split(poly: Poly, symbols: list[sp.Symbol]) -> dict[tuple[int, ...], Poly]:
        places, parts = [ring.atoms.index(x) for x in symbols], defaultdict(dict)
        for powers, c in poly.terms():
            rest = tuple(0 if k in places else n for k, n in enumerate(powers))
            parts[tuple(int(powers[k]) for k in places)][rest] = c
        return {key: ring.context.from_dict(part) for key, part in parts.items()}

    def monomial(powers: tuple[int, ...]) -> Poly:
        return ring.fraction(sp.Mul(*(x**n for x, n in zip(waves, powers, strict=True))))[0]

    def slope(poly: Poly, rate: Poly) -> Poly:
        """The derivative of poly exp(rate t / scale), times the scale and without that exponential."""
        moved = (poly.derivative(ring.atoms.index(x)) * scaled[x] for x in (t, *waves))
        return ring.reduce(sum(moved, rate * poly))

    by_rate: dict[sp.Expr, Poly] = defaultdict(lambda: ring.zero)
    for powers, part in split(top, growing).items():
        by_rate[normal(sp.Add(*(n * slopes[x] / x for x, n in zip(growing, powers, strict=True))))] += part
    value, conditions, lasting = sp.S.Zero, [domain(slopes.values())], ring.zero
    for exponent, whole in by_rate.items():
        above, below = ring.fraction(exponent)
        rate, terms = above * scale / below, split(whole, waves)
        while terms:
            basis, images = [next(iter(terms))], []
            for powers in basis:
                images.append(split(slope(monomial(powers), rate), waves))
                basis += [key for key in images[-1] if key not in basis]
                if len(basis) > _HIGHEST_ORDER:
                    raise TooLargeError("the transient obeys no short differential equation")
            f = sum((terms.pop(key, ring.zero) * monomial(key) for key in basis), ring.zero)
            matrix = [[image.get(key, ring.zero) for key in basis] for image in images]
            q = faddeev(matrix, ring.reduce)[0]
            if direction := next((sp.sign(end) for end in ends if end.is_infinite), 0):
                if len(q) == 2 and not q[0] and not any(basis[0]):
                    lasting = f
                    continue
                check_expansion(ring, q, "the condition of decay", limit=_MOST_TERMS)
                entries = [[direction * ring.quotient(x, scale) for x in line] for line in matrix]
                conditions.append(hurwitz(sp.Matrix(entries)))
            q = q[next(k for k, c in enumerate(q) if c) :]
            conditions.append(sp.true if direction else Signs(ring).nonzero(q[:1]))
            # Each round lowers the power of t, until only a polynomial is left.
            primitive, divisor = ring.zero, ring.one
            for _ in range(f.degrees()[ring.atoms.index(t)] + 1):
                derivatives = [f]
                for _ in q[1:]:
                    derivatives.append(slope(derivatives[-1], rate))
                primitive = primitive * q[0] - dot([*q[1:], ring.zero], derivatives) * scale
                f, divisor = ring.reduce(dot(q, derivatives)), divisor * q[0]
            count = 1
            while f:
                # What is left is a polynomial, though it may be written as sin^2 + cos^2.
                primitive += f * ring.gen(t) ** count
                count += 1
                f, primitive, divisor = -slope(f, rate), primitive * scale * count, divisor * scale * count
            function = ring.quotient(primitive, divisor * bottom) * sp.exp(exponent * t)
            function = function.xreplace(meanings)
            low, high = (0 if end.is_infinite else function.subs(t, end) for end in ends)
            value += high - low
    condition = sp.And(*conditions)
    if lasting:
        leading = ring.expr(max(split(lasting, [t]).items())[1])
        if is_empty(where & ~condition) and any(0 not in signs_of(x, where) for x in real_imag(leading)):
            raise InputError(f"the integral over {t.name} diverges: the integrand does not decay")
        return None
    return min(value, normal(value), key=length), condition
