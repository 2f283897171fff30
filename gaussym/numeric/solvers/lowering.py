"""SymPy expressions and conditions as steps of a program, with error bounds.

Every expression is a pair of real balls, so roots and logarithms take their principal branch. The
imaginary part of a real expression is a structural zero and costs nothing.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from operator import add, mul

import sympy as sp

from gaussym.algebra.balls.bose_limits import decaying, saturation
from gaussym.algebra.balls.elementary import in_simpler_functions
from gaussym.algebra.special.circle_roots import RootsInside
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.information import CovarianceInformation, MeasuredEigenvalue, ModeEntropy
from gaussym.algebra.special.matsubara import MatsubaraSum
from gaussym.algebra.special.normal_modes import (
    InNormalModes,
    InverseTemperature,
    OutsideSupport,
    PowerPurity,
)
from gaussym.algebra.special.ordered_eigenvalues import (
    SymmetricDeterminant,
    SymmetricEigenvalue,
    SymplecticEigenvalue,
    symmetric_rows,
)
from gaussym.algebra.special.ranked_spectrum import Eigenvalue, Ranked, RankedSlope
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap, RootPow, RootPowOverlap
from gaussym.matrices.implicit.unknowns import Unknown
from gaussym.matrices.jordan.closed_eigenvalues import centred_factors
from gaussym.numeric.programs.enclosures import TINY, UNIT, Ball, Number
from gaussym.numeric.programs.straight_line import LIBRARY, Builder, Node
from gaussym.numeric.solvers import information_steps, lapack_steps, matsubara_steps, root_steps, rotations
from gaussym.numeric.solvers.system_steps import Systems

_GROWING = (sp.cosh, sp.sinh, CoshSqrt, SinhcSqrt)
_OF_ONE_MODE: dict[type, Callable[..., Ball]] = {
    ModeEntropy: information_steps.mode_entropy,
    InverseTemperature: information_steps.inverse_temperature,
    PowerPurity: information_steps.power_purity,
    OutsideSupport: information_steps.outside_support,
}
# Beyond this argument cosh and sinh are exp/2 to 34 digits.
_ASYMPTOTIC = 40
# Beyond this argument exp(-x) is below `TINY`.
_SATURATED = 690
# More rows than this would take too many steps in double-double.
_LARGEST_WIDE_JACOBI = 4


class NotInDoubles(Exception):
    """The argument is a part of a formula that no straight-line program computes."""


class Lowering:
    """Writes expressions in the given symbols into a program, each subexpression once."""

    def __init__(
        self,
        builder: Builder,
        symbols: Mapping[sp.Symbol, Node],
        kind: type[Ball] = Ball,
        written: bool = False,
    ) -> None:
        self.builder, self._kind, self._zero = builder, kind, kind.of(builder.zero)
        self._unknown = kind.of(builder.nan, builder.nan)
        self._known = {symbol: self._from_real(kind.of(node)) for symbol, node in symbols.items()}
        self._spectra: dict[tuple[object, ...], list[Ball]] = {}
        self._normal_modes: dict[tuple[sp.Expr, ...], list[list[Ball]]] = {}
        self._written = written
        self._roots: dict[sp.MatrixBase, list[Number]] = {}
        self._matsubara_sums: dict[tuple[sp.Expr, ...], list[Ball]] = {}
        self.systems = Systems(builder, self.real, kind, written)

    def number(self, expr: sp.Expr) -> Number:
        if expr not in self._known:
            calm = decaying(expr)
            self._known[expr] = self._saturated(expr) if calm == expr else self.number(calm)
        return self._known[expr]

    def real(self, expr: sp.Expr) -> Ball:
        return self.number(expr).real()

    def condition(self, condition: sp.Basic) -> tuple[Node, Node]:
        """Where a condition surely holds, and where it surely fails."""
        builder = self.builder
        if condition in (sp.true, sp.false):
            return builder.truth(bool(condition)), builder.truth(not condition)
        if isinstance(condition, sp.And | sp.Or):
            flip = 1 if isinstance(condition, sp.And) else -1
            every, some = zip(*(self.condition(x)[::flip] for x in condition.args), strict=True)
            pair = builder.all(every), reduce(Node.__or__, some)
            return pair if flip > 0 else pair[::-1]
        if isinstance(condition, sp.Not):
            return self.condition(condition.args[0])[::-1]
        if not condition.is_Relational:
            if (plain := sp.to_nnf(condition, simplify=False)) == condition:
                raise NotInDoubles(condition)
            return self.condition(plain)
        condition = decaying(condition)
        gap = self.real(condition.lhs - condition.rhs).plain
        x, doubt = (-gap.value if condition.rel_op in ("<", "<=") else gap.value), 2 * gap.radius
        if condition.rel_op in ("==", "!="):
            pair = (abs(x) + doubt).call("eq", 0), abs(x) > doubt
            return pair if condition.rel_op == "==" else pair[::-1]
        return (x > doubt, x + doubt <= 0) if condition.rel_op in "<>" else (x - doubt >= 0, x < -doubt)

    def _from_real(self, ball: Ball) -> Number:
        return Number(ball, self._zero)

    def _saturated(self, expr: sp.Expr) -> Number:
        """The number, with the limit of a function such as exp(-1/T) where doubles do not tell them apart."""
        number = self._lowered(expr)
        if not (found := saturation(expr)):
            return number
        top, bottom = (self.real(x).plain for x in found[:2])
        far = abs(top.value) - 2 * top.radius > _SATURATED * (abs(bottom.value) + 2 * bottom.radius)
        return self._from_real(self._kind.of(self.builder.node(found[2]), TINY).where(far, number.real()))

    def _lowered(self, expr: sp.Expr) -> Number:
        if isinstance(expr, Unknown):
            return self._from_real(self.systems.unknown(expr))
        if expr is sp.I:
            return Number(self._zero, self.real(sp.S.One))
        if expr.is_Rational or expr.is_NumberSymbol or (expr.func is sp.zeta and expr.args[0].is_Integer):
            close = expr if expr.is_Rational else sp.Rational(expr.evalf(60))
            if abs(close) > 1e300:
                raise NotInDoubles(expr)
            return self._from_real(self._kind.number(self.builder, Fraction(close.p, close.q)))
        if expr.is_Add:
            return reduce(add, map(self.number, expr.args))
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.func.__name__ not in LIBRARY and (simpler := in_simpler_functions(expr)) is not None:
            return self.number(simpler)
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.Max | sp.Min):
            return self._extreme(expr)
        if isinstance(expr, sp.atan2):
            return self._from_real(self.real(expr.args[0]).angle(self.real(expr.args[1])))
        if isinstance(expr, RootExp | RootExpOverlap | RootPow | RootPowOverlap):
            return self._root_sum(expr)
        if isinstance(expr, RootsInside):
            plain = [Number(z.re.plain, z.im.plain) for z in map(self.number, expr.args)]
            return self._from_real(self._kind.like(root_steps.roots_inside(plain)))
        if isinstance(expr, MatsubaraSum):
            return self._matsubara_sum(expr)
        if isinstance(expr, SymmetricEigenvalue | SymplecticEigenvalue):
            return self._from_real(self._eigenvalues(expr.func, expr.args[1:])[int(expr.args[0])])
        if isinstance(expr, Eigenvalue) and expr.is_large:
            raise NotInDoubles(expr)
        if isinstance(expr, Ranked | RankedSlope) or (isinstance(expr, Eigenvalue) and self._written):
            return self._ranked(expr)
        if isinstance(expr, Eigenvalue):
            parts = lapack_steps.ranked_eigenvalue([*map(self.real, expr.args[1:])], int(expr.args[0]))
            return Number(*map(self._kind.like, parts))
        if isinstance(expr, SymmetricDeterminant):
            return self._from_real(rotations.determinant(symmetric_rows([*map(self.real, expr.args)])))
        if expr.func in _OF_ONE_MODE:
            arguments = expr.args[:1] if isinstance(expr, OutsideSupport) else expr.args
            return self._from_real(self._kind.like(_OF_ONE_MODE[expr.func](*map(self.real, arguments))))
        if isinstance(expr, InNormalModes):
            i, j, *entries = expr.args
            if (key := tuple(entries)) not in self._normal_modes:
                self._normal_modes[key] = information_steps.in_normal_modes([*map(self.real, entries)])
            return self._from_real(self._normal_modes[key][i][j])
        if isinstance(expr, MeasuredEigenvalue):
            return self._from_real(information_steps.measured_eigenvalue([*map(self.real, expr.args)]))
        if (
            isinstance(expr, CovarianceInformation)
            and len(expr.args) <= information_steps.MOST_FISHER_ENTRIES
        ):
            return self._from_real(information_steps.covariance_information([*map(self.real, expr.args)]))
        if isinstance(expr, sp.Function) and len(expr.args) == 1:
            return self._function(expr, self.number(expr.args[0]))
        raise NotInDoubles(expr)

    def _eigenvalues(self, function: type, entries: tuple[sp.Expr, ...]) -> list[Ball]:
        if (function, entries) not in self._spectra:
            upper, symplectic = [*map(self.real, entries)], function is SymplecticEigenvalue
            matrix = symmetric_rows(upper)
            if len(matrix) > rotations.LARGEST:
                found = lapack_steps.eigenvalues(upper, symplectic)
            elif symplectic:
                found = rotations.symplectic_eigenvalues(matrix)
            elif len(matrix) > _LARGEST_WIDE_JACOBI:
                found = rotations.symmetric_eigenvalues(symmetric_rows([x.plain for x in upper]))
            else:
                found = rotations.symmetric_eigenvalues(matrix)
            self._spectra[function, entries] = [*map(self._kind.like, found)]
        return self._spectra[function, entries]

    def _ranked(self, expr: sp.Expr) -> Number:
        """A standalone file has no LAPACK, so its eigenvalues are roots of the characteristic polynomial."""
        if isinstance(expr, Eigenvalue) and expr.matrix not in self._roots:
            centre, factors = centred_factors(expr.matrix)
            self._roots[expr.matrix] = [
                root + Number(self.real(centre).plain, Ball.of(self.builder.zero))
                for factor, count in factors
                for root in root_steps.roots([self.real(c).plain for c in factor[1:]]) * count
            ]
        both = self._roots[expr.matrix] if isinstance(expr, Eigenvalue) else map(self.number, expr.args[1:])
        plain = [Number(x.re.plain, x.im.plain) for x in both]
        count = len(plain) // (2 if isinstance(expr, RankedSlope) else 1)
        found = root_steps.of_rank(int(expr.args[0]), plain[:count], plain[-count:])
        return Number(self._kind.like(found.re), self._kind.like(found.im))

    def _root_sum(self, expr: sp.Expr) -> Number:
        powers, order = expr.args[: expr.powers], len(expr.coefficients)
        real = all(self.number(x).im.is_zero for x in expr.coefficients)
        if not (real and all(k.is_Integer and 0 <= k < order for k in powers)):
            raise NotInDoubles(expr)
        time = self.systems.duration(expr.time, expr.discrete).plain
        coefficients = [self.real(x).plain for x in expr.coefficients]
        found = lapack_steps.root_sum([*map(int, powers)], time, coefficients, expr.discrete)
        return self._from_real(self._kind.like(found))

    def _matsubara_sum(self, expr: MatsubaraSum) -> Number:
        (power, times), key = expr.powers, expr.args[1:]
        if key not in self._matsubara_sums:
            temperature, *coefficients = map(self.real, expr.args[2:])
            self._matsubara_sums[key] = matsubara_steps.sums(times, temperature, coefficients)
        return self._from_real(self._kind.like(self._matsubara_sums[key][power]))

    def _product(self, expr: sp.Expr) -> Number:
        coefficient, rest = expr.as_coeff_Mul()
        if coefficient != 1:
            return self.number(coefficient) * self.number(rest)
        if any(isinstance(x, sp.exp) for x in expr.args) and expr.has(*_GROWING):
            mantissa, exponent, _ = self._scaled(expr)
            return mantissa * self._exp(exponent)
        below = [x for x in expr.args if x.is_Pow and x.exp.is_Rational and x.exp < 0]
        top = reduce(mul, (self.number(x) for x in expr.args if x not in below), self.number(sp.S.One))
        return top / reduce(mul, (self.number(x.base**-x.exp) for x in below)) if below else top

    def _scaled(self, expr: sp.Expr) -> tuple[Number, Number, sp.Expr]:
        """A mantissa m and an exponent e with expr = m exp(e), so that growth and decay can cancel.

        The last is a name for the exact e: exponents may differ although their balls are the same.
        """
        nothing = self.number(sp.S.Zero)
        if isinstance(expr, sp.exp):
            return self.number(sp.S.One), self.number(expr.args[0]), expr.args[0]
        if isinstance(expr, _GROWING) and self.number(expr.args[0]).im.is_zero:
            name = sp.Function("size" if isinstance(expr, sp.cosh | sp.sinh) else "root")(expr.args[0])
            return *self._clipped(expr.func, self.real(expr.args[0])), name
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 and expr.has(*_GROWING):
            mantissa, exponent, name = self._scaled(expr.base)
            return _raised(mantissa, int(expr.exp)), exponent * self.number(expr.exp), name * expr.exp
        if not (expr.is_Add or expr.is_Mul) or not expr.has(sp.exp, *_GROWING):
            return self.number(expr), nothing, sp.S.Zero
        mantissas, exponents, names = zip(*map(self._scaled, expr.args), strict=True)
        if expr.is_Mul:
            return reduce(mul, mantissas), reduce(add, exponents), sp.Add(*names)
        if len(set(names)) == len({(e.re.value, e.re.radius, e.im.value) for e in exponents}) == 1:
            return reduce(add, mantissas), exponents[0], names[0]
        shift = self._kind.of(reduce(Node.max, (e.re.value for e in exponents)))
        terms = (m * self._exp(Number(e.re - shift, e.im)) for m, e in zip(mantissas, exponents, strict=True))
        return reduce(add, terms), self._from_real(shift), sp.Function("step")(shift.value.index)

    def _clipped(self, function: type, x: Ball) -> tuple[Number, Number]:
        half = self.real(sp.S.Half)
        if function in (CoshSqrt, SinhcSqrt):
            size, near = x.root(), x.entire(function is SinhcSqrt)
            far = half / size if function is SinhcSqrt else half
        else:
            size, near = abs(x), x.apply(function.__name__)
            far = half.where(x.value > 0, -half) if function is sp.sinh else half
        large, far = size.value > _ASYMPTOTIC, far.widened(UNIT * UNIT * abs(far.value))
        return self._from_real(far.where(large, near)), self._from_real(size.where(large, self._zero))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Number:
        if exponent.is_Rational and exponent < 0:
            return self.number(sp.S.One) / self.number(base**-exponent)
        if exponent.is_Integer:
            return _raised(self.number(base), int(exponent))
        x = self.number(base)
        if exponent.is_Rational and exponent.q == 2 and x.im.is_zero:
            root = Number(x.re.root(), self._zero if base.is_nonnegative else (-x.re).root())
            return root * _raised(x, exponent.p // 2) if exponent > 1 else root
        return self._exp(self.number(exponent) * self._log(x, bool(base.is_nonnegative)))

    def _exp(self, z: Number) -> Number:
        size = self.real(sp.S.One) if z.re.is_zero else z.re.apply("exp")
        if z.im.is_zero:
            return self._from_real(size)
        return Number(size * z.im.apply("cos"), size * z.im.apply("sin"))

    def _log(self, z: Number, nonnegative: bool) -> Number:
        if z.im.is_zero:
            angle = self._zero.where(z.re.value > 2 * z.re.plain.radius, z.im.angle(z.re))
            return Number(abs(z.re).apply("log"), self._zero if nonnegative else angle)
        return Number(z.norm().re.apply("log") * self.real(sp.S.Half), z.im.angle(z.re))

    def _function(self, expr: sp.Expr, z: Number) -> Number:
        name, (x,) = expr.func.__name__, expr.args
        match expr:
            case sp.exp():
                return self._exp(z)
            case sp.log():
                return self._log(z, bool(x.is_nonnegative))
            case sp.re() | sp.im():
                return self._from_real(getattr(z, name))
            case sp.conjugate():
                return Number(z.re, -z.im)
            case sp.arg():
                return self._from_real(z.im.angle(z.re))
            case sp.Abs():
                return self._from_real(abs(z.re) if z.im.is_zero else z.norm().re.root())
            case sp.sign():
                if z.im.is_zero:
                    return self.number(sp.Piecewise((-1, x < 0), (1, x > 0), (0, True)))
                return z / self._from_real(z.norm().re.root())
            case sp.sinc():
                return self.number(SinhcSqrt(-(x**2)))
            case sp.atan() if z.im.is_zero:
                return self._from_real(z.re.angle(self.real(sp.S.One)))
            case CoshSqrt() | SinhcSqrt():
                if z.im.is_zero:
                    return self._from_real(z.re.entire(isinstance(expr, SinhcSqrt)))
                return self.number(expr.of_root(sp.sqrt(x)))
            case sp.sin() | sp.cos() | sp.sinh() | sp.cosh() | sp.tanh():
                return self._from_real(z.re.apply(name)) if z.im.is_zero else _of_complex(name, z)
        raise NotInDoubles(expr)

    def _extreme(self, expr: sp.Expr) -> Number:
        def larger(a: Ball, b: Ball) -> Ball:
            gap = (a - b).plain
            either = a.where(gap.value > 0, b.where(gap.value <= 0, self._unknown))
            return either.widened((abs(gap.value) > 2 * gap.radius).select(0, 2 * gap.radius))

        if isinstance(expr, sp.Max):
            return self._from_real(reduce(larger, map(self.real, expr.args)))
        return self._from_real(-reduce(larger, (-self.real(x) for x in expr.args)))

    def _piecewise(self, expr: sp.Expr) -> Number:
        re, im = self._unknown, self._zero
        for piece, condition in reversed(expr.args):
            (holds, fails), value = self.condition(condition), self.number(piece)
            re = value.re.where(holds, re.where(fails, self._unknown))
            if not (im.is_zero and value.im.is_zero):
                im = value.im.where(holds, im.where(fails, self._unknown))
        return Number(re, im)


def _raised(x: Number, exponent: int) -> Number:
    if exponent == 1:
        return x
    half = _raised(x, exponent // 2)
    return half * half * x if exponent % 2 else half * half


def _of_complex(name: str, z: Number) -> Number:
    if name == "tanh":
        return _of_complex("sinh", z) / _of_complex("cosh", z)
    circular, hyperbolic = (z.re, z.im) if name in ("sin", "cos") else (z.im, z.re)
    sin, cos = circular.apply("sin"), circular.apply("cos")
    sinh, cosh = hyperbolic.apply("sinh"), hyperbolic.apply("cosh")
    return {
        "sin": Number(sin * cosh, cos * sinh),
        "cos": Number(cos * cosh, -(sin * sinh)),
        "sinh": Number(sinh * cos, cosh * sin),
        "cosh": Number(cosh * cos, sinh * sin),
    }[name]
