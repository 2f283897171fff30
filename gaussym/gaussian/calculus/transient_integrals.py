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
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.calculus.candidate_places import Case
from gaussym.matrices.implicit.bound_variables import Over
from gaussym.matrices.polynomial.polymatrix import dot, faddeev
from gaussym.matrices.polynomial.size_estimates import check_expansion
from gaussym.matrices.verdicts.stability import hurwitz

Table: TypeAlias = dict[sp.Expr, sp.Expr]
_HIGHEST_ORDER, _MOST_TERMS = 9, 20_000
_PARTS = {
    sp.re: lambda a, b: a,
    sp.im: lambda a, b: b,
    sp.conjugate: lambda a, b: a - sp.I * b,
    sp.Abs: lambda a, b: sp.sqrt(a**2 + b**2),
}


def without_parts(expr: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """With each modulus, conjugate, real and imaginary part of a rational function of these written out."""

    def is_part(call: sp.Basic) -> bool:
        inner = leaves(call.args) if call.func in _PARTS and call.has(*symbols) else []
        return bool(inner) and all(x in symbols or not x.has(*symbols) for x in inner)

    return expr.replace(is_part, lambda call: _PARTS[call.func](*real_imag(call.args[0])))


def _family(call: sp.Expr, t: sp.Symbol) -> tuple[list[tuple[sp.Expr, sp.Expr]], sp.Matrix] | None:
    """Functions v of the time, each as a factor and a call like this one, and the M in dv/dt = M v."""
    if not all(x.is_polynomial(t) for x in call.args):
        return None
    if isinstance(call, sp.sin | sp.cos):
        angle = call.args[0]
        return [(1, sp.sin(angle)), (1, sp.cos(angle))], angle.diff(t) * sp.Matrix([[0, 1], [-1, 0]])
    if isinstance(call, CoshSqrt | SinhcSqrt):
        z = call.args[0]
        return [(t, SinhcSqrt(z)), (1, CoshSqrt(z))], sp.Matrix([[0, 1], [normal(z / t**2), 0]])
    if isinstance(call, RootExp) and not any(c.has(t) for c in call.coefficients):
        matrix = sp.Matrix.companion(sp.Poly([1, *call.coefficients], sp.Dummy(), domain="EX")).T
        return [(1, RootExp(k, *call.args[1:])) for k in range(matrix.rows)], call.time.diff(t) * matrix
    return None


def _in_real_exponentials(expr: sp.Expr, t: sp.Symbol) -> sp.Expr:
    calls = (call for call in expr.atoms(sp.sinh, sp.cosh) if call.has(t))
    expr = expr.xreplace({call: call.rewrite(sp.exp, deep=False) for call in calls})
    parts = {call: real_imag(call.args[0]) for call in expr.atoms(sp.exp) if call.has(t)}
    return expr.xreplace({call: sp.exp(a) * (sp.cos(b) + sp.I * sp.sin(b)) for call, (a, b) in parts.items()})


def _as_polynomial(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, Table, Table] | None:
    """The integrand in symbols for its functions of time; what they stand for; and their slopes.

    A complex function and its conjugate have a symbol each, which keeps the equation of |f|^2 short.
    """
    expr = _in_real_exponentials(expr, t)
    names: Table = {}
    conjugates: Table = {}
    meanings, slopes = {}, {t: sp.S.One}
    noise = [x for x in expr.atoms(RootExpOverlap) if x.time == t and not sp.Tuple(*x.coefficients).has(t)]
    overlaps = {x: x.fdiff(3) for x in noise if all(map(is_real, x.args))}
    for call in sorted(sp.Tuple(expr, *overlaps.values()).atoms(sp.Function), key=sp.default_sort_key):
        if call.has(t) and call not in names and (found := _family(call, t)):
            functions, matrix = found
            if matrix.has(t) or not all(x is sp.I or is_real(x) for x in leaves(matrix)):
                return None
            own, mirrored = (sp.Matrix([sp.Dummy(real=True) for _ in functions]) for _ in range(2))
            matrix = matrix.applyfunc(lambda x: sp.Matrix(real_imag(x)).dot([1, sp.I]))
            slopes.update(zip(own, matrix * own, strict=True))
            for (factor, f), u, v in zip(functions, own, mirrored, strict=True):
                names[f], meanings[u] = u / factor, factor * f
                if not all(map(is_real, call.args)):
                    a, b = (factor * part(f, evaluate=False) for part in (sp.re, sp.im))
                    names[f], meanings[u], meanings[v] = (u + sp.I * v) / factor, a + sp.I * b, a - sp.I * b
                    conjugates |= {u: (u + v) / 2, v: (u - v) / (2 * sp.I)}
                    slopes.update(zip(mirrored, matrix.subs(sp.I, -sp.I) * mirrored, strict=True))
    for call, product in overlaps.items():
        names[call] = symbol = sp.Dummy(real=True)
        meanings[symbol], slopes[symbol] = call, product.xreplace(names)
    for call in expr.atoms(sp.exp):
        if call.has(t):
            if (rate := normal(call.args[0].diff(t))).has(t) or not call.args[0].is_polynomial(t):
                return None
            symbol = sp.Dummy(positive=True)
            names[call], meanings[symbol] = symbol * call.subs(t, 0), sp.exp(rate * t)
            slopes[symbol] = rate * symbol
    expr = without_parts(expr.xreplace(names), *slopes).xreplace(conjugates)
    is_rational = all(x in slopes or not x.has(*slopes) for x in leaves([expr]))
    return (expr, meanings, slopes) if is_rational else None


def transient_integral(over: Over, where: Boolean) -> Case | None:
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
        places = [ring.atoms.index(x) for x in symbols]
        parts: dict[tuple[int, ...], dict] = defaultdict(dict)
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
    amplitudes: Table = defaultdict(lambda: sp.S.Zero)
    conditions, lasting = [domain(slopes.values())], ring.zero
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
            if not direction:
                conditions.append(sp.Or(*(Signs(ring).nonzero([x]) for x in ring.parts(q[0]))))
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
            function = ring.quotient(primitive, divisor * bottom).xreplace(meanings)
            for sign, end in zip((-1, 1), ends, strict=True):
                if not end.is_infinite:
                    amplitudes[sp.exp(exponent * end)] += sign * function.subs(t, end)
    condition = sp.And(*conditions)
    if lasting:
        leading = ring.expr(max(split(lasting, [t]).items())[1])
        if is_empty(where & ~condition) and any(0 not in signs_of(x, where) for x in real_imag(leading)):
            raise InputError(f"the integral over {t.name} diverges: the integrand does not decay")
        return None
    return sp.Add(*(_tidied(x) * decay for decay, x in amplitudes.items())), condition


def _tidied(value: sp.Expr) -> sp.Expr:
    """Without imaginary parts that cancel, and as one fraction if that is shorter."""
    if value.has(sp.I):
        parts = {x: sp.Dummy(real=True) for x in value.atoms(sp.re, sp.im)}
        real, imaginary = real_imag(value.xreplace(parts))
        value = (real + sp.I * imaginary).xreplace({symbol: x for x, symbol in parts.items()})
    return min(value, normal(value), key=length)
