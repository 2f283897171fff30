"""Integrals of rational functions and of transients, by linear algebra on their coefficients.

No root of a characteristic polynomial is taken, so the formulas hold on exceptional points.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import is_empty
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import side, signs_of
from gaussym.algebra.real_sets.resolving import Resolver
from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.errors import InputError, SingularEquationError, TooLargeError, UndecidedError
from gaussym.gaussian.calculus.candidate_places import Case
from gaussym.gaussian.calculus.transient_integrals import transient_integral, without_parts
from gaussym.matrices.exponentials.resolvent import unscaled
from gaussym.matrices.implicit.bound_variables import Over
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors
from gaussym.matrices.polynomial.hermite import moments
from gaussym.matrices.polynomial.linear_solve import solve_linear
from gaussym.matrices.polynomial.polymatrix import dot
from gaussym.matrices.polynomial.size_estimates import check_expansion
from gaussym.matrices.verdicts.stability import hurwitz

_LONGEST, _MOST_TERMS, _MOST_FRACTIONS = 20_000, 20_000, 8


def closed_integral(over: Over, where: Boolean, drifts: Sequence[sp.MatrixBase] = ()) -> Case | None:
    """The integral and what it needs beyond ``where``; None if no closed form is found.

    The poles of a spectrum are looked for among the eigenvalues of the ``drifts``. The result is cancelled
    and factored; shortening it for print is left to the caller.
    """
    x, (low, high) = over.variable, over.ends
    inside = sp.Or(*(sp.And(a <= x, x <= b) for a, b in ((low, high), (high, low))))
    outside = sp.And(where, inside, ~over.condition)
    if low == high or over.expr.has(Over) or length(over.expr) > _LONGEST:
        return None
    # That the integrand has values is slow to prove, so it is asked last unless a divergence may be reported.
    if (low.is_infinite or high.is_infinite) and not is_empty(outside):
        return None
    try:
        over = Over(over.operation, without_parts(over.expr, x), *over.args[2:])
        if all(leaf == x or not leaf.has(x) for leaf in leaves([over.expr])):
            found = _rational(over, where, drifts)
        else:
            found = transient_integral(over, where)
    except (SingularEquationError, TooLargeError, UndecidedError):
        return None
    if found is None or not is_empty(outside):
        return None
    value, clauses = found[0], {*sp.And.make_args(found[1])} - {*sp.And.make_args(where), sp.true}
    needed = sp.And(*(c for c in clauses if not is_empty(where & ~c)))
    if needed is not sp.true and is_empty(where & needed):
        return None
    return Resolver(where & needed)(value) if value.has(sp.Abs) else value, needed


def _rational(over: Over, where: Boolean, drifts: Sequence[sp.MatrixBase]) -> Case | None:
    x, ends, ring = over.variable, over.ends, Ring([over.expr, over.variable])
    top, bottom = ring.fraction(over.expr)
    if not top:
        return sp.S.Zero, sp.true
    if ring.parts(bottom)[1]:
        top, bottom = ring.cancel(top * ring.conjugate(bottom), bottom * ring.conjugate(bottom))
    if not all(map(is_real, ring.used(bottom))):
        return None
    above, below = _in_powers(ring, top, x), _in_powers(ring, bottom, x)
    if any(end.is_infinite for end in ends) and len(above) > len(below) - 2:
        if any(0 not in signs_of(part, where) for part in real_imag(above[-1])):
            raise InputError(
                f"the integral over {x.name} diverges: the integrand does not fall off fast enough"
            )
        return None
    parts = [(_in_powers(ring, f, x), int(n)) for f, n in bottom.factor()[1]]
    factors = {tuple(normal(c / f[-1]) for c in f): n for f, n in parts if len(f) > 1}
    above = [c / below[-1] for c in above]
    even = not any(above[1::2]) and not any(below[1::2])
    whole, found = {*ends} == {sp.oo, -sp.oo}, None
    if whole or (even and {*map(abs, ends)} == {0, sp.oo}):
        found = _over_all_frequencies(above, factors, drifts)
    if found:
        share = (sp.sign(ends[1]) - sp.sign(ends[0])) / 2
        found = share * found[0], found[1]
    found = found or _by_partial_fractions(above, factors, ends, where)
    return found and (found[0], found[1] & domain([1 / below[-1]]))


def _in_powers(ring: Ring, poly: Poly, x: sp.Symbol) -> list[sp.Expr]:
    return [ring.expr(c) for c in coefficients(poly, ring.atoms.index(x))]


def _polynomial(rising: Sequence[sp.Expr], x: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * x**k for k, c in enumerate(rising)))


def _stable_factors(f: Sequence[sp.Expr], drifts: Sequence[sp.MatrixBase]) -> Iterator[Case]:
    """Monic p(s) for which f(w) may divide |p(iw)|^2, and where their roots are in the left half plane.

    For a factor of a drift that condition is slow to find, so a tuple of its coefficients stands in for it.
    """
    s = EIGENVALUE
    for drift in drifts:
        ring = Ring([*drift, s])
        rows, scale = ring.matrix(drift)
        for factor in characteristic_factors(ring, rows, conjugates=True):
            p = [*unscaled(ring, factor, scale)[::-1], sp.S.One]
            # A shift of the frequency moves the mean of the roots, and leaves their half plane as it is.
            shift = f[-2] / (len(f) - 1) - real_imag(p[-2])[1] / (len(p) - 1)
            for moved in dict.fromkeys([s, s + sp.I * normal(shift)]):
                yield _polynomial(p, moved), sp.Tuple(*p)
    if len(f) == 3:
        square = normal(f[0] - f[1] ** 2 / 4)
        yield s + sp.sqrt(square) + sp.I * f[1] / 2, square > 0
    if len(f) == 5 and not any(f[1::2]):
        root = sp.sqrt(f[0])
        yield s**2 + sp.sqrt(f[2] + 2 * root) * s + root, (f[0] > 0) & (f[2] + 2 * root > 0)


def _over_all_frequencies(
    above: list[sp.Expr], factors: dict[tuple[sp.Expr, ...], int], drifts: Sequence[sp.MatrixBase]
) -> Case | None:
    """With the denominator completed to |p(iw)|^2 for a stable p, this is a sum of the `moments` of p."""
    s, w = EIGENVALUE, sp.Dummy("w", real=True)
    powers: dict[sp.Expr, int] = {}
    conditions = []
    for f, count in factors.items():
        for p, stable in _stable_factors(f, drifts):
            if stable is sp.false:
                continue
            ring = Ring([on_axis := p.subs(s, sp.I * w), divisor := _polynomial(f, w)])
            top = ring.fraction(on_axis)[0]
            if not ring.reduce(top * ring.conjugate(top)) % ring.fraction(divisor)[0]:
                if isinstance(stable, sp.Tuple):
                    stable = hurwitz(sp.Matrix.companion(sp.Poly(stable[::-1], s, domain="EX")))
                powers[p] = max(count, powers.get(p, 0))
                conditions.append(stable)
                break
        else:
            return None
    whole = sp.Mul(*(p**n for p, n in powers.items()))
    integrand = _polynomial(above, w) / sp.Mul(*(_polynomial(f, w) ** n for f, n in factors.items()))
    ring = Ring([whole, integrand, s, w])
    p = coefficients(ring.fraction(whole)[0], ring.atoms.index(s))
    check_expansion(ring, p, "the integral", limit=_MOST_TERMS)
    top, bottom = ring.fraction(integrand)
    on_axis = ring.reduce(reduce(lambda total, c: total * ring.i * ring.gen(w) + c, p[::-1]))
    top, bottom = ring.cancel(top * on_axis * ring.conjugate(on_axis), bottom)
    if w in ring.used(bottom):
        return None
    weights, (values, divisor) = coefficients(top, ring.atoms.index(w)), moments(ring, p)
    value = ring.quotient(dot(weights, values[: len(weights)]), bottom * divisor)
    return 2 * sp.pi * value, sp.And(*conditions)


def _by_partial_fractions(
    above: list[sp.Expr], factors: dict[tuple[sp.Expr, ...], int], ends: Sequence[sp.Expr], where: Boolean
) -> Case | None:
    """The antiderivative is a rational function, plus a logarithm and an angle for each factor."""
    x = sp.Dummy("x", real=True)
    degree = sum((len(f) - 1) * n for f, n in factors.items())
    if any(len(f) > 3 for f in factors) or (factors and max(degree, len(above)) > _MOST_FRACTIONS):
        return None
    conditions: list[Boolean] = []

    def change(f: sp.Expr, at_infinity: sp.Expr = sp.S.Zero) -> sp.Expr:
        low, high = (at_infinity * sp.sign(end) if end.is_infinite else f.subs(x, end) for end in ends)
        return high - low

    def logarithm(f: sp.Expr) -> sp.Expr:
        # The integrand falls off, so what grows at an infinite end cancels between the logarithms.
        low, high = (sp.sign(e) ** sp.degree(f, x) if e.is_infinite else f.subs(x, e) for e in ends)
        if sp.degree(f, x) == 1 and signs_of(low * high, where) != {1}:
            conditions.append(normal(low * high) > 0)
        return sp.log(normal(high / low)) if low != 0 else sp.nan

    pieces = []  # each is a part of the integrand, and its integral
    for rising in factors:
        f = _polynomial(rising, x)
        pieces.append((f.diff(x) / f, logarithm(f)))
        if len(rising) == 3:
            centred, square = x + rising[1] / 2, normal(rising[0] - rising[1] ** 2 / 4)
            if not (sign := side(signs_of(square, where))):
                return None
            root = sp.sqrt(normal(sign * square))
            conditions.append(domain([1 / square]))
            if sign > 0:
                pieces.append((1 / f, change(sp.atan(centred / root), sp.pi / 2) / root))
            else:
                pieces.append((1 / f, (logarithm(centred - root) - logarithm(centred + root)) / (2 * root)))
    below = sp.Mul(*(_polynomial(f, x) ** n for f, n in factors.items()))
    repeated = sp.Mul(*(_polynomial(f, x) ** (n - 1) for f, n in factors.items()))
    rational = [x**k / repeated for k in range(degree - len(pieces))]
    rational += [x ** (k + 1) for k in range(len(above) - degree)]
    pieces += [(f.diff(x), change(f)) for f in rational]
    if sp.false in conditions:
        return None
    ring = Ring([below, x])
    rows, scale = ring.matrix(sp.Matrix([[part * below for part, _ in pieces]]))
    columns = [[*_in_powers(ring, c, x), *[0] * len(pieces)][: len(pieces)] for c in rows[0]]
    right = sp.Matrix([*above, *[0] * (len(pieces) - len(above))]) * ring.expr(scale)
    weights = solve_linear(sp.Matrix(columns).T, right, "two factors share a root")
    value = sp.Add(*(c * integral for c, (_, integral) in zip(weights, pieces, strict=True)))
    return min(value, normal(value), key=length), sp.And(*conditions, domain(weights))
