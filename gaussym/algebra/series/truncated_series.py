"""Series in fractional powers of `SMALL` and in its logarithm, each with the order of its error.

Whatever is a fraction in `SMALL` is expanded in FLINT at one go; only functions of such are composed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.balls.elementary import SMOOTH
from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import applied, nodes, replaced
from gaussym.algebra.rings.zero import is_zero, normal, surely_vanishes
from gaussym.algebra.series.assumptions import Assumptions, is_nothing
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.information import ModeEntropy
from gaussym.algebra.special.matsubara import MatsubaraSum, temperature_coefficient
from gaussym.algebra.special.ordered_eigenvalues import (
    SymmetricDeterminant,
    SymmetricEigenvalue,
    SymplecticEigenvalue,
    symmetric_rows,
)
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap
from gaussym.errors import UndecidedError

SMALL, LOGARITHM = sp.Dummy("small", positive=True), sp.Dummy("log_small", real=True)
#: An error of this order only tends to zero.
BARELY = sp.Rational(1, 1000)

_CONTINUOUS = (SymmetricDeterminant, SymmetricEigenvalue, SymplecticEigenvalue, RootExp, RootExpOverlap)
_MOST_EXTRA_DEPTH = 8
# The determinant of two modes, bordered by their means, is still multiplied out.
_MOST_ENTRIES = 15
_ZERO, _ONE = sp.S.Zero, sp.S.One


class _TooShallowError(Exception):
    """All known terms have cancelled where the first is needed."""


class _Part(sp.Function):
    """``_Part(0, z)`` is re z, and ``_Part(1, z)`` is im z, which SymPy would write in angles."""

    is_real = True


def moved(expr: sp.Expr, step: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """An expression with some symbols written in terms of `SMALL`."""
    parts = [x for x in nodes([expr]) if x.func in (sp.re, sp.im) and x.has(*step)]
    inert = {x: _Part(int(x.func is sp.im), moved(x.args[0], step)) for x in parts}
    return replaced(expr, {**step, **inert})


class Series(NamedTuple):
    """Coefficients by rising power, none of them zero, and the power of the first unknown term."""

    terms: dict[sp.Rational, sp.Expr]
    error: sp.Expr = sp.oo

    @property
    def start(self) -> sp.Expr:
        return next(iter(self.terms), self.error)

    @property
    def first(self) -> sp.Expr:
        if not self.terms:
            raise _TooShallowError
        return self.terms[self.start]


def _series(terms: Iterable[tuple[sp.Rational, sp.Expr]], error: sp.Expr) -> Series:
    gathered = defaultdict(list)
    for power, term in terms:
        if power < error:
            gathered[power].append(term)
    sums = {power: normal(sp.Add(*gathered[power])) for power in sorted(gathered)}
    return Series({power: x for power, x in sums.items() if not is_nothing(x)}, error)


def _plus(*parts: Series) -> Series:
    return _series((term for x in parts for term in x.terms.items()), min(x.error for x in parts))


def _times(a: Series, b: Series) -> Series:
    error = min(a.start + b.error, b.start + a.error)
    return _series(((j + k, x * y) for j, x in a.terms.items() for k, y in b.terms.items()), error)


def _scaled(a: Series, factor: sp.Expr, power: sp.Expr = _ZERO) -> Series:
    return _series(((k + power, factor * x) for k, x in a.terms.items()), a.error + power)


def expansion(expr: sp.Expr, order: sp.Expr | None, assumed: Assumptions) -> Series:
    """The series with all terms below an order; without one, with its first term at least."""
    for depth in range(1, _MOST_EXTRA_DEPTH + 2 * max(int(order or 0), 0) + 1):
        attempt = _Expander(depth, assumed)
        try:
            found = attempt.of(expr)
        except _TooShallowError:
            continue
        if (found.terms or found.error is sp.oo) if order is None else found.error >= order:
            assumed.nonzero += attempt.nonzero
            terms = {k: _elementary(x) for k, x in found.terms.items() if order is None or k < order}
            return Series(terms, found.error if order is None else order)
    raise UndecidedError(
        "the expansion is not found: its terms keep cancelling, or it has a function of which only the limit "
        "is known; give some parameters values first"
    )


def _elementary(term: sp.Expr) -> sp.Expr:
    """A coefficient without its Matsubara sums, if their digamma functions cancel, as without damping."""
    sums = [x for x in term.atoms(MatsubaraSum) if x.powers[1] == 1]
    rewritten = {x: sp.expand_log(x.rewrite(sp.polygamma, deep=False)) for x in sums}
    written = normal(term.xreplace(rewritten)) if sums else term
    return term if written.has(MatsubaraSum, sp.polygamma, sp.log, sp.I) else written


class _Expander:
    """Expands each fraction to ``depth`` powers beyond its first."""

    def __init__(self, depth: int, assumed: Assumptions) -> None:
        self._depth, self._assumed = depth, assumed
        self._done: dict[sp.Expr, Series] = {}
        self.nonzero: list[sp.Expr] = []

    def of(self, expr: sp.Expr) -> Series:
        if expr not in self._done:
            self._done[expr] = self._fraction(expr) if _is_fraction(expr) else self._composed(expr)
        return self._done[expr]

    def _fraction(self, expr: sp.Expr) -> Series:
        ring = Ring([expr, SMALL])
        starts, lists = [], []
        for poly in ring.fraction(expr):
            found = coefficients(poly, ring.atoms.index(SMALL))
            start = next((k for k, x in enumerate(found) if not surely_vanishes(ring, x)), None)
            if start is None:
                return Series({})
            starts.append(start)
            lists.append(found[start:])
        (top, bottom), shift = lists, sp.Integer(starts[0] - starts[1])
        lead, ends = bottom[0], len(bottom) == 1 and len(top) <= self._depth
        if len(bottom) > 1:
            self.nonzero.append(ring.factored(lead))
        numerators: list = []  # number k is over lead^(k + 1)
        for k in range(len(top) if ends else self._depth):
            term = top[k] * lead**k if k < len(top) else ring.zero
            for j, x in enumerate(bottom[1 : k + 1], 1):
                term -= x * numerators[k - j] * lead ** (j - 1)
            numerators.append(ring.reduce(term))
        terms = {
            shift + k: ring.quotient(x, lead ** (k + 1))
            for k, x in enumerate(numerators)
            if not surely_vanishes(ring, x)
        }
        return Series(terms, sp.oo if ends else shift + self._depth)

    def _composed(self, expr: sp.Expr) -> Series:
        if expr.is_Add or expr.is_Mul:
            others = [x for x in expr.args if not _is_fraction(x)]
            parts = [*map(self.of, [expr.func(*(x for x in expr.args if x not in others)), *others])]
            return _plus(*parts) if expr.is_Add else reduce(_times, parts)
        if expr.is_Pow and expr.exp.is_Rational:
            return self._power(self.of(expr.base), expr.exp)
        if expr.is_Pow:
            return self._smooth(sp.exp, _times(self.of(expr.exp), self._log(self.of(expr.base))))
        if expr.func in (sp.Max, sp.Min):
            side = sp.S(1 if expr.func is sp.Max else -1)
            return _scaled(reduce(self._larger, (self.of(side * x) for x in expr.args)), side)
        if expr.func is _Part:
            return self._function((sp.re, sp.im)[expr.args[0]], expr.args[1])
        if expr.func is MatsubaraSum:
            return self._matsubara(expr)
        if expr.func is SymmetricDeterminant and len(expr.args) <= _MOST_ENTRIES:
            names = {x: sp.Dummy() for x in expr.args if x != 0}
            matrix = sp.Matrix(symmetric_rows([names.get(x, x) for x in expr.args]))
            return self.of(replaced(normal(matrix.det("berkowitz")), {k: x for x, k in names.items()}))
        if expr.func in _CONTINUOUS:
            values = [self._split(self.of(x), expr.func)[0] for x in expr.args]
            return _series([(_ZERO, applied(expr.func, values))], BARELY)
        if expr.func in (*SMOOTH, CoshSqrt, SinhcSqrt, sp.log, sp.Abs, sp.conjugate, ModeEntropy):
            return self._function(expr.func, expr.args[0])
        raise UndecidedError(
            f"there is no expansion of {expr.func.__name__}; give the other parameters values, and sweep"
        )

    def _function(self, function: type, argument: sp.Expr) -> Series:
        inner = self.of(argument)
        if function in (sp.re, sp.im, sp.conjugate):
            return _series(((k, _without_angles(function, x)) for k, x in inner.terms.items()), inner.error)
        if function is sp.log:
            return self._log(inner)
        if function is sp.Abs:
            return self._modulus(inner)
        if function is ModeEntropy:
            n = argument - sp.S.Half
            excess = self.of(n)
            if excess.start > 0 and not excess.terms:
                return excess
            if excess.start != 0:
                return self.of((n + 1) * sp.log(n + 1) - n * sp.log(n))
            self.nonzero += [excess.first] * (self._depth > 1)
        return self._smooth(function, inner)

    def _matsubara(self, call: MatsubaraSum) -> Series:
        """The binomial series in the change of p, in units of the largest frequency."""
        (k, m), order = call.powers, len(call.coefficients)
        parts = [*zip(map(self.of, call.args[2:]), [1, *range(1, order + 1)], strict=True)]
        unit = min(x.start / degree for x, degree in parts)
        scaled = (_scaled(x, _ONE, -unit * degree) for x, degree in parts)
        values, (warming, *steps) = zip(*(self._split(x, MatsubaraSum) for x in scaled), strict=True)
        if values[0] == 0 == values[-1]:
            return self._without_fast_roots(call)
        self.nonzero.append((values[0] or values[-1]) if warming.terms else (values[-1] or values[0]))
        s = sp.Dummy()
        change = _plus(*(_scaled(x, s ** (order - j)) for j, x in enumerate(steps, 1)))
        inverse, found = sp.Dummy(), []
        binomial = self._sum(change, lambda j: sp.binomial(-m, j) * inverse**j)
        for power, term in binomial.terms.items():
            for (i, j), factor in sp.Poly(term, s, inverse).terms():
                series = self._sum(warming, partial(temperature_coefficient, k + i, m + j, values))
                found.append(_scaled(series, factor, power))
        return _scaled(_plus(Series({}, binomial.error), *found), _ONE, unit * (k + 1 - m * order))

    def _without_fast_roots(self, call: MatsubaraSum) -> Series:
        """Where roots go to infinity, as with a cut-off: the sum without them, or else a bound."""
        (k, m), T, coefficients = call.powers, call.temperature, call.coefficients
        parts = [Series({_ZERO: _ONE}), *map(self.of, coefficients)]
        least, fast = min((x.start, j) for j, x in enumerate(parts))
        lowest = self.of(T) if self.of(T).start == 0 else _scaled(parts[-1], _ONE, -least)
        if not fast or lowest.start != 0 or self.of(T).start < 0:
            raise UndecidedError(
                "there is no expansion of a Matsubara sum in which a frequency and the temperature vanish "
                "beside others; give the other parameters values, and sweep"
            )
        self.nonzero += [lowest.first, parts[fast].first]
        excess, top = k + 1 - m * (len(coefficients) - fast), coefficients[fast - 1]
        if excess >= 0:
            speed = min(x.start / j for j, x in enumerate(parts[1:], 1))
            return Series({}, excess * speed - m * least - BARELY)
        rest = self.of(MatsubaraSum(k, m, T, *(c / top for c in coefficients[fast:])) / top**m)
        return _series(rest.terms.items(), min(rest.error, BARELY - m * least))

    def _sum(self, step: Series, coefficient: Callable[[int], sp.Expr]) -> Series:
        """A power series at a step that tends to zero."""
        if step.start <= 0:
            raise _TooShallowError
        error = min(step.error, self._depth) if step.terms else step.error
        total, power, k = _series([(_ZERO, coefficient(0))], error), Series({_ZERO: _ONE}, error), 0
        while (power := _series(_times(power, step).terms.items(), error)).terms:
            k += 1
            total = _plus(total, _scaled(power, coefficient(k)))
        return total

    def _relative(self, a: Series) -> Series:
        """A series over its first term, minus one."""
        if a.first.has(LOGARITHM):
            raise UndecidedError("there is no expansion of a root, a logarithm or an inverse of a logarithm")
        return _scaled(Series(dict([*a.terms.items()][1:]), a.error), 1 / a.first, -a.start)

    def _power(self, a: Series, exponent: sp.Rational) -> Series:
        if exponent > 0 and not a.terms:
            return Series({}, a.error * exponent)
        if exponent.is_Integer and exponent > 0:
            return reduce(_times, [a] * int(exponent))
        rest = self._relative(a)
        if not exponent.is_Integer:
            self._check_branch(a)
        if exponent < 0 or self._depth > 1:
            self.nonzero.append(a.first)
        factor = self._assumed.power(a.first, exponent)
        return _scaled(self._sum(rest, lambda k: sp.binomial(exponent, k)), factor, a.start * exponent)

    def _log(self, a: Series) -> Series:
        rest = self._sum(self._relative(a), lambda k: -sp.Rational((-1) ** k, k) if k else _ZERO)
        self._check_branch(a)
        self.nonzero.append(a.first)
        constant = _ZERO if is_zero(a.first - 1) else sp.log(a.first)
        return _plus(_series([(_ZERO, constant + a.start * LOGARITHM)], sp.oo), rest)

    def _check_branch(self, a: Series) -> None:
        leaves_the_axis = not a.first.has(sp.I) and any(x.has(sp.I) for x in a.terms.values())
        if leaves_the_axis and self._assumed.sign(a.first) != 1:
            raise UndecidedError("a complex root or logarithm may tend to its branch cut")

    def _sign(self, first: sp.Expr) -> int | None:
        if not first.has(LOGARITHM):
            return self._assumed.sign(first)
        slope = -first.diff(LOGARITHM)
        if slope.has(LOGARITHM) or (side := self._assumed.sign(slope)) is None:
            raise UndecidedError("the sign of a logarithmic term is not known")
        self.nonzero.append(slope)
        return side

    def _modulus(self, a: Series) -> Series:
        if not a.terms:
            return a
        if not all(x.is_real or self._assumed.sign(x) or not x.has(sp.I, sp.Pow) for x in a.terms.values()):
            mirror = _series(((k, sp.conjugate(x)) for k, x in a.terms.items()), a.error)
            return self._power(_times(a, mirror), sp.S.Half)
        self.nonzero += [a.first] * (self._depth > 1)
        return _scaled(a, self._sign(a.first) or sp.Abs(a.first) / a.first)

    def _larger(self, a: Series, b: Series) -> Series:
        a, b = sorted((a, b), key=lambda x: not x.terms)
        gap = _plus(a, _scaled(b, -_ONE))
        if not gap.terms:
            return _plus(b, gap)
        self.nonzero += [gap.first] * bool(self._depth > 1 or gap.start < 0)
        if side := self._sign(gap.first):
            return a if side > 0 else b
        return _plus(b, _scaled(gap, applied(sp.Max, [_ZERO, gap.first]) / gap.first))

    def _split(self, a: Series, function: type) -> tuple[sp.Expr, Series]:
        """The finite value that a series tends to, and the rest."""
        if a.error <= 0:
            raise _TooShallowError
        value = a.terms.get(_ZERO, _ZERO)
        if a.start < 0 or value.has(LOGARITHM):
            raise UndecidedError(f"there is no expansion of {function.__name__} at an infinite argument")
        return value, Series({k: x for k, x in a.terms.items() if k > 0}, a.error)

    def _smooth(self, function: type, a: Series) -> Series:
        value, step = self._split(a, function)
        if function in (CoshSqrt, SinhcSqrt) and value == 0:
            return self._sum(step, lambda k: 1 / sp.factorial(2 * k + (function is SinhcSqrt)))
        x = sp.Dummy()
        return self._sum(step, lambda k: function(x).diff(x, k).xreplace({x: value}) / sp.factorial(k))


def _without_angles(part: type, value: sp.Expr) -> sp.Expr:
    found = applied(part, [value])
    return part(value, evaluate=False) if found.has(sp.atan2, sp.arg) else found


def _is_fraction(expr: sp.Expr) -> bool:
    return all(leaf == SMALL or not leaf.has(SMALL) for leaf in leaves([expr]))
