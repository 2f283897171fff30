"""SymPy functions that keep formulas valid where eigenvalues meet.

Each has a static method ``ball`` that evaluates it on Arb balls (see `gaussym.algebra.balls.enclosing`).
"""

from functools import cmp_to_key, lru_cache
from typing import Any

import flint
import mpmath
import sympy as sp

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.evaluator import rational
from gaussym.errors import UndecidedError

_DOUBLE_BITS = 56
_GUARD_BITS = 64
_PRECISION_DOUBLINGS = 6


def precisions(prec: int) -> list[int]:
    """The working precisions to try in turn for a result of ``prec`` bits."""
    return [(prec // _GUARD_BITS + 2) * _GUARD_BITS << doubling for doubling in range(_PRECISION_DOUBLINGS)]


def enclosed(number: sp.Expr) -> flint.acb:
    """A ball around a number, at FLINT's working precision; SymPy evaluates what Arb does not know."""
    value = ball(number.xreplace({x: sp.Rational(x) for x in number.atoms(sp.Float)}))
    if value.is_finite():
        return value
    try:
        parts = number.evalf(flint.ctx.dps + 5, strict=True).as_real_imag()
    except sp.PrecisionExhausted:
        return value
    if not all(part.is_Float or part.is_Rational for part in parts):
        return value
    return flint.acb(*(ball(sp.Rational(part)).real for part in parts))


def midpoint(value: flint.acb, prec: int) -> sp.Expr:
    """A ball as ``x + I*y`` with floats, the only form that SymPy's ``re`` and ``im`` can evaluate."""
    real, imag = (
        sp.S.Zero if part.contains(0) else sp.Float(mpmath.mp.make_mpf(part.mid()._mpf_), precision=prec)
        for part in (value.real, value.imag)
    )
    return real + sp.I * imag


def evaluated(call: sp.Function, prec: int) -> sp.Expr | None:
    """A function of numbers to ``prec`` bits, by its method ``ball``; None where it is undefined."""
    for bits in precisions(prec):
        with flint.ctx.workprec(bits):
            value = call.ball(*map(enclosed, call.args))
        if value.is_finite() and value.rel_accuracy_bits() >= prec:
            return midpoint(value, prec)
    return sp.S.Zero if value.contains(0) and value.abs_upper() * 2 ** (bits // 8) < 1 else None


def to_complex(number: sp.Expr) -> complex:
    """A number in doubles. Where terms cancel this is much faster than ``evalf``, and finds a zero."""
    for bits in precisions(_DOUBLE_BITS):
        with flint.ctx.workprec(bits):
            value = enclosed(number)
        if value.is_finite() and (value.rel_accuracy_bits() > _DOUBLE_BITS or not float(value.abs_upper())):
            return complex(*(0.0 if x.contains(0) else float(x.mid()) for x in (value.real, value.imag)))
    if value.is_finite() and value.contains(0) and value.rad() < 1e-150:
        return 0j
    raise UndecidedError(f"cannot give a finite numerical value to {str(number)[:200]}")


class _EntireInSquare(sp.Function):
    """An even entire function of sqrt(z), written as a function of z."""

    nargs = 1

    @staticmethod
    def of_root(root: sp.Expr) -> sp.Expr:
        """The function in terms of either square root of its argument."""
        raise TypeError("abstract")

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        z = sp.expand(z) if z.is_number else z  # the root of a product would be split, and hide pi**2
        if z.is_zero:
            return sp.S.One
        if z.is_number and z.is_positive:
            return cls.of_root(sp.sqrt(z))
        if z.is_number and z.is_negative:
            return cls.of_root(sp.I * sp.sqrt(-z))
        return None

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.args[0].is_number:
            return None
        return evaluated(self, prec)

    def _eval_rewrite_as_cosh(self, z: sp.Expr, **_: Any) -> sp.Expr:
        return self.of_root(sp.sqrt(z))

    def _eval_rewrite_as_exp(self, z: sp.Expr, **_: Any) -> sp.Expr:
        return self.of_root(sp.sqrt(z)).rewrite(sp.exp)

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_real or None

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_nonnegative or None

    def _eval_conjugate(self) -> sp.Expr:
        return self.func(self.args[0].conjugate())


class CoshSqrt(_EntireInSquare):
    """cosh(sqrt(z)): a cosine for negative z, and 1 at z = 0."""

    @staticmethod
    def of_root(root: sp.Expr) -> sp.Expr:
        return sp.cosh(root)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return SinhcSqrt(self.args[0]) / 2

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\cosh{power}\!\left(\sqrt{{{printer._print(self.args[0])}}}\right)"

    @staticmethod
    def ball(z: flint.acb) -> flint.acb:
        return (z / 4).hypgeom_0f1(flint.acb(0.5))

    @staticmethod
    def _imp_(z: Any) -> Any:
        import numpy as np

        value = np.cosh(np.sqrt(np.asarray(z, dtype=complex)))
        return value if np.iscomplexobj(z) else value.real


class SinhcSqrt(_EntireInSquare):
    """sinh(sqrt(z))/sqrt(z): sin(x)/x for negative z, and 1 at z = 0."""

    @staticmethod
    def of_root(root: sp.Expr) -> sp.Expr:
        return sp.sinh(root) / root

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z = self.args[0]
        return sp.hyper([], [sp.Rational(5, 2)], z / 4) / 6

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        return rf"\operatorname{{sinhc}}{power}\!\left(\sqrt{{{printer._print(self.args[0])}}}\right)"

    @staticmethod
    def ball(z: flint.acb) -> flint.acb:
        return (z / 4).hypgeom_0f1(flint.acb(1.5))

    @staticmethod
    def _imp_(z: Any) -> Any:
        import numpy as np

        root = np.sqrt(np.asarray(z, dtype=complex))
        value = np.where(root == 0, 1, np.sinh(root) / np.where(root == 0, 1, root))
        return value if np.iscomplexobj(z) else value.real


class PolynomialRoot(sp.Function):
    """``PolynomialRoot(k, c_n, ..., c_0)``: root number k of c_n s^n + ... + c_0.

    Roots count from 0, by real part and then by imaginary part. Unlike SymPy's ``CRootOf`` the
    coefficients may be any expressions.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        index, *coefficients = self.args
        if not all(c.is_number for c in coefficients):
            return None
        return _ordered_roots(tuple(coefficients), prec)[int(index)]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        index, *coefficients = self.args
        s = sp.Dummy("s")
        polynomial = sum(c * s**k for k, c in enumerate(reversed(coefficients)))
        power = f"^{{{exp}}}" if exp else ""
        return rf"\operatorname{{root}}_{{{index}}}{power}\!\left({printer._print(polynomial)}\right)"

    @classmethod
    def ball(cls, index: flint.acb, *coefficients: flint.acb) -> flint.acb:
        roots = cls.all_balls(list(coefficients))
        return roots[int(index.unique_fmpz())] if roots else flint.acb("nan", "nan")

    @staticmethod
    def all_balls(coefficients: list[flint.acb]) -> list[flint.acb]:
        """Enclosures of all roots in order; none unless Arb can isolate every one."""

        def order(a: flint.acb, b: flint.acb) -> int:
            gap = (a - b).imag if a.real.overlaps(b.real) else (a - b).real
            return 1 if gap > 0 else -1

        if coefficients[0].contains(0) or not all(c.is_finite() for c in coefficients):
            return []
        if all(c.is_exact() and c.imag.is_zero() for c in coefficients):  # then roots may be multiple
            found = flint.fmpq_poly([rational(c.real) for c in reversed(coefficients)]).complex_roots()
            return sorted((root for root, times in found for _ in range(times)), key=cmp_to_key(order))
        polynomial, bits = flint.acb_poly(coefficients[::-1]), flint.ctx.prec
        try:
            polynomial.roots(maxprec=max(128, bits // 4))  # fails sooner than the call below
            roots = polynomial.roots(tol=flint.arb(2) ** (-bits // 3), maxprec=2 * bits)
        except ValueError:
            return []
        return sorted(roots, key=cmp_to_key(order))


@lru_cache(maxsize=256)
def _ordered_roots(coefficients: tuple[sp.Expr, ...], prec: int) -> list[sp.Expr]:
    # A root of multiplicity m keeps one m-th of the digits.
    bits = (prec + 64) * len(coefficients)
    with mpmath.workprec(bits), flint.ctx.workprec(bits):
        roots = _numeric_roots([mpmath.mpc(c._to_mpmath(bits)) for c in coefficients])
        noise = max(abs(root) for root in roots) * mpmath.ldexp(1, -prec - 32)

        def order(a: mpmath.mpc, b: mpmath.mpc) -> int:
            gap = a - b
            return int(mpmath.sign(gap.real if abs(gap.real) > noise else gap.imag))

        def rounded(part: mpmath.mpf) -> sp.Expr:
            return sp.Float(part, precision=prec) if abs(part) > noise else sp.S.Zero

        return [rounded(x.real) + sp.I * rounded(x.imag) for x in sorted(roots, key=cmp_to_key(order))]


def _numeric_roots(coefficients: list[mpmath.mpc]) -> list[mpmath.mpc]:
    try:
        polynomial = flint.acb_poly([flint.acb(c) for c in reversed(coefficients)])
        roots = polynomial.roots(tol=flint.arb(2) ** (-flint.ctx.prec // 2), maxprec=4 * flint.ctx.prec)
        return [mpmath.mpc(mpmath.mpf(root.real.mid()), mpmath.mpf(root.imag.mid())) for root in roots]
    except ValueError:  # Arb isolates simple roots only
        size = len(coefficients) - 1
        companion = mpmath.zeros(size)
        for k in range(size):
            companion[0, k] = -coefficients[k + 1] / coefficients[0]
            if k:
                companion[k, k - 1] = 1
        return [mpmath.mpc(value) for value in mpmath.eig(companion, right=False)]
