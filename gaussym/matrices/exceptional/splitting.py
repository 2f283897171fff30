"""How a coalesced eigenvalue splits when one parameter moves: the first edge of the Newton polygon."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from math import comb

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.elementary import SMOOTH
from gaussym.algebra.real_sets.regions import Region
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.errors import InputError, UndecidedError
from gaussym.matrices.exceptional.puiseux import edge_roots, puiseux_series, taylor_terms
from gaussym.matrices.jordan.closed_eigenvalues import halves
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors
from gaussym.result import Formula, Result

_HIGHEST_ORDER = 8
_ANALYTIC = (*SMOOTH, sp.log, sp.atanh, CoshSqrt, SinhcSqrt)


@dataclass(frozen=True)
class Splitting(Result):
    """The branches leave the eigenvalue as eigenvalue + shift + c step**exponent, to leading order.

    Attributes
    ----------
    step : Symbol
        The change of the parameter.
    shift : Expr
        Terms of lower order in the step that all branches share; usually zero.
    exponent : Rational
        Infinite if nothing splits, as when the parameter moves along the stratum.
    coefficients : tuple of Expr
        The values of c, one for each branch that leaves at this order.
    condition : Boolean
        Where this is the leading term, and where the further terms hold.
    branches : tuple of Expr
        With several terms: the series of every branch, also of those that leave later or stay.
        With one term: the branches of the `coefficients`.
    offsets : tuple of Expr
        Each branch minus the eigenvalue, if more than the leading order was asked for.
    """

    eigenvalue: sp.Expr
    step: sp.Symbol
    shift: sp.Expr
    exponent: sp.Expr
    coefficients: tuple[sp.Expr, ...]
    condition: Boolean
    offsets: tuple[sp.Expr, ...] = field(default=(), repr=False)
    _petermann: Callable[["Splitting"], tuple[sp.Expr, ...]] | None = field(
        default=None, repr=False, compare=False
    )

    @property
    def coefficient(self) -> sp.Expr:
        """The first of the `coefficients`; zero if nothing splits."""
        return self.coefficients[0] if self.coefficients else sp.S.Zero

    @property
    def branches(self) -> tuple[sp.Expr, ...]:
        leading = [self.shift + c * self.step**self.exponent for c in self.coefficients]
        return tuple(self.eigenvalue + series for series in self.offsets or leading)

    @cached_property
    def petermann(self) -> tuple[sp.Expr, ...]:
        """The leading divergence of the Petermann factor in the step, for each of the `coefficients`."""
        return self._petermann(self) if self._petermann else ()

    def formulas(self) -> list[Formula]:
        start = self.eigenvalue + self.shift
        lines = [Formula("branch", branch) for branch in self.branches] or [Formula("no splitting of", start)]
        return [*lines, Formula("holds where", self.condition)]


def splitting(
    matrix: sp.ImmutableMatrix,
    region: Region,
    eigenvalue: sp.Expr,
    parameter: sp.Symbol,
    inside: Boolean,
    terms: int = 1,
) -> Splitting:
    """Expand the characteristic polynomial about an eigenvalue and a region on which it is repeated."""
    if not isinstance(terms, int | sp.Integer) or terms < 1:
        raise InputError(f"terms is a whole number from 1 on, not {terms!r}")
    step = sp.Symbol(f"delta_{parameter.name}", real=True)
    if not any(equation.has(parameter) for equation in region.equations):
        return Splitting(eigenvalue, step, sp.S.Zero, sp.oo, (), inside)
    # Where the eigenvalue is a fraction, the expansion needs its denominator.
    region = replace(region, nonzero=(*region.nonzero, (sp.denom(sp.together(eigenvalue)),)), domain=sp.true)
    polynomial = _vanishing_factors(matrix, region, eigenvalue)
    if not polynomial.has(parameter):
        return Splitting(eigenvalue, step, sp.S.Zero, sp.oo, (), inside)
    corners = _corners(polynomial, parameter)
    if any(map(region.vanishes, corners)):
        raise _not_smooth(parameter.name)
    shift = sp.S.Zero
    for _ in range(_HIGHEST_ORDER):
        moved = polynomial.xreplace({parameter: parameter + step}).xreplace({EIGENVALUE: EIGENVALUE + shift})
        exponent, edge = _first_edge(moved, region, eigenvalue, step)
        degree = len(edge) - 1
        common = -edge[-2] / (degree * edge[-1])
        gaps = (c - edge[-1] * comb(degree, j) * (-common) ** (degree - j) for j, c in enumerate(edge))
        if common == 0 or not all(map(region.vanishes, gaps)):
            lowest = next(j for j, c in enumerate(edge) if c != 0)
            series, divisors = [], [edge[lowest], edge[-1], *corners]
            if terms > 1:
                table = taylor_terms(polynomial, eigenvalue, parameter, region, _HIGHEST_ORDER + 2 * terms)
                series = puiseux_series(table, step, region, terms, divisors)
            guards = [_nonzero(c) for c in divisors if not region.never_zero(c)]
            values = edge_roots(edge[lowest:], exponent.q, region)
            petermann = partial(_divergences, matrix, region, parameter)
            condition = sp.And(inside, *guards)
            return Splitting(eigenvalue, step, shift, exponent, values, condition, tuple(series), petermann)
        shift += region.shortest(normal(common)) * step**exponent
    raise _no_term(step)


def _divergences(
    matrix: sp.ImmutableMatrix, region: Region, parameter: sp.Symbol, found: Splitting
) -> tuple[sp.Expr, ...]:
    """K = |adj(s - M)|^2 / |p'(s)|^2, in the half of a phase-symmetric drift that has the branch."""
    factors: dict[sp.Expr, sp.Expr] = {}
    for half in halves(matrix):
        pencil = EIGENVALUE * sp.eye(half.rows) - half
        polynomial = pencil.det(method="berkowitz")
        if not region.vanishes(polynomial.xreplace({EIGENVALUE: found.eigenvalue})):
            continue
        adjugate = pencil.adjugate().xreplace({EIGENVALUE: found.eigenvalue})
        size = sp.Add(*(_squared(x, region) for x in adjugate))
        moved = polynomial.xreplace({parameter: parameter + found.step, EIGENVALUE: EIGENVALUE + found.shift})
        exponent, edge = _first_edge(moved, region, found.eigenvalue, found.step)
        if exponent != found.exponent or region.vanishes(size):
            continue
        for c in found.coefficients:
            if (below := _squared_slope(edge, c, region)) != 0:
                factor = region.shortest(normal(size / below))
                factors[c] = factor / sp.Abs(found.step) ** (2 * exponent * (len(edge) - 2))
    if len(factors) < len(set(found.coefficients)):
        raise UndecidedError(
            "the Petermann factor's divergence needs one Jordan block whose branches part at the leading "
            "order; evaluate the observable petermann(k) near the point instead"
        )
    return tuple(factors[c] for c in found.coefficients)


def _squared_slope(edge: list[sp.Expr], c: sp.Expr, region: Region) -> sp.Expr:
    """|edge'(c)|^2, or zero unless c is a simple root. Roots of a binomial, or its conjugate, share it."""
    degree = len(edge) - 1
    if all(x == 0 for x in edge[1:-1]):
        first, last = (sp.Abs(region.shortest(normal(x))) for x in (edge[0], edge[-1]))
        return (degree * last * (first / last) ** (1 - sp.Rational(1, degree))) ** 2
    value, slope = (sp.Add(*(j**k * x * c ** (j - k) for j, x in enumerate(edge))) for k in (0, 1))
    return _squared(slope, region) if region.vanishes(value) and not region.vanishes(slope) else sp.S.Zero


def _squared(value: sp.Expr, region: Region) -> sp.Expr:
    return sp.Abs(region.shortest(normal(value))) ** 2


def _vanishing_factors(matrix: sp.ImmutableMatrix, region: Region, eigenvalue: sp.Expr) -> sp.Expr:
    """The distinct factors of the characteristic polynomial that may have this eigenvalue as a root."""
    ring = Ring([*matrix, EIGENVALUE])
    rows, scale = ring.matrix(matrix)
    factors = [
        sp.Add(*(ring.expr(ring.reduce(c * scale**k)) * EIGENVALUE**k for k, c in enumerate(factor)))
        for factor in characteristic_factors(ring, rows, conjugates=True)
    ]
    # On a stratum such as u = ±v, a factor may vanish for one sign only.
    return sp.Mul(*(f for f in factors if not region.never_zero(f.xreplace({EIGENVALUE: eigenvalue}))))


def _first_edge(
    polynomial: sp.Expr, region: Region, eigenvalue: sp.Expr, step: sp.Symbol
) -> tuple[sp.Rational, list[sp.Expr]]:
    """The least exponent, and the polynomial (lowest power first) that its coefficients solve."""

    @cache
    def derivative(j: int, k: int) -> sp.Expr:
        if k:
            return derivative(j, k - 1).diff(step) / k
        return derivative(j - 1, 0).diff(EIGENVALUE) / j if j else polynomial

    @cache
    def taylor(j: int, k: int) -> sp.Expr:
        value = derivative(j, k).xreplace({step: 0}).xreplace({EIGENVALUE: eigenvalue})
        if value.has(sp.nan, sp.zoo, sp.Derivative):
            raise _not_smooth(step.name.removeprefix("delta_"))
        return sp.S.Zero if region.vanishes(value) else normal(value)

    multiplicity = next(j for j in range(10**3) if taylor(j, 0) != 0)
    pairs = [
        (sp.Rational(k, multiplicity - j), j, k)
        for j in range(multiplicity)
        for k in range(1, _HIGHEST_ORDER + 1)
    ]
    # Beyond this slope, terms of higher order in the step could come first.
    safe = sp.Rational(_HIGHEST_ORDER, max(multiplicity, 1))
    exponent = next((slope for slope, j, k in sorted(pairs) if slope <= safe and taylor(j, k) != 0), None)
    if exponent is None or multiplicity < 2:
        raise _no_term(step)
    orders = [exponent * (multiplicity - j) for j in range(multiplicity + 1)]
    return exponent, [taylor(j, int(k)) if k.is_Integer else sp.S.Zero for j, k in enumerate(orders)]


def _corners(polynomial: sp.Expr, parameter: sp.Symbol) -> list[sp.Expr]:
    """Expressions at whose zeros a root or a function of the parameter has no Taylor series."""
    found = []
    for node in sorted(polynomial.atoms(sp.Pow, sp.Function, sp.Max, sp.Min), key=sp.default_sort_key):
        if not node.has(parameter) or isinstance(node, _ANALYTIC) or (node.is_Pow and node.exp.is_Integer):
            continue
        if not node.is_Pow and not isinstance(node, sp.Abs | sp.asin | sp.acos | sp.acosh):
            raise _not_smooth(parameter.name)
        found.append(node.args[0] if node.is_Pow or node.func is sp.Abs else node.args[0] ** 2 - 1)
    return found


def _not_smooth(name: str) -> UndecidedError:
    return UndecidedError(
        f"the drift is not a smooth, explicit function of {name} here; take the root as the parameter"
    )


def _no_term(step: sp.Symbol) -> UndecidedError:
    return UndecidedError(f"found no splitting in the first orders of {step}; it may move along the stratum")


def _nonzero(expr: sp.Expr) -> Boolean:
    parts = real_imag(expr) if expr.has(sp.I) else (expr,)
    return sp.Or(*(sp.Ne(part, 0, evaluate=False) for part in parts if part != 0))
