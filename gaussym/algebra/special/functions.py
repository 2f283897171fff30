"""SymPy functions that keep formulas valid where eigenvalues meet.

Each has a static method ``ball`` that evaluates it on Arb balls (see `gaussym.algebra.balls.enclosing`).
"""

from collections.abc import Callable, Sequence
from functools import cmp_to_key, lru_cache
from typing import Any

import flint
import mpmath
import numpy as np
import sympy as sp

from gaussym.algebra.balls.discs import eigenvalue_balls
from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.evaluator import rational
from gaussym.algebra.balls.precision import UNDERFLOW, is_known, precisions, workprec
from gaussym.errors import UndecidedError

Show = Callable[[Any], str]

_DOUBLE_BITS = 56
_GUARD_BITS = 64


def precisions_for(prec: int, factor: int = 32) -> list[int]:
    """The working precisions for a result of ``prec`` bits. The last is ``factor`` times the first."""
    least = (prec // _GUARD_BITS + 2) * _GUARD_BITS
    return precisions(least, factor * least)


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
    return real if imag is sp.S.Zero else real + sp.I * imag


class BallFunction(sp.Function):
    """A function that Arb evaluates, for SymPy too. A subclass defines ``ball`` and `latex_parts`."""

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        for bits in precisions_for(prec):
            with workprec(bits):
                value = self.ball(*map(enclosed, self.args))
            if value.is_finite() and value.rel_accuracy_bits() >= prec:
                return midpoint(value, prec)
        return sp.S.Zero if value.contains(0) and value.abs_upper() * 2 ** (bits // 8) < 1 else None

    def latex_parts(self, show: Show) -> tuple[str, str]:
        """The LaTeX of its name and of its arguments. A power is written between the two."""
        raise TypeError("abstract")

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return (f"^{{{exp}}}" if exp else "").join(self.latex_parts(printer._print))


def bracketed(*arguments: str) -> str:
    """The LaTeX of a function's arguments."""
    return rf"\!\left({', '.join(arguments)}\right)"


def to_complex(number: sp.Expr) -> complex:
    """A number in doubles. Where terms cancel this is much faster than ``evalf``, and finds a zero."""
    # A zero must be enclosed below the least double, and its kth root keeps one kth of the bits.
    for bits in precisions_for(_DOUBLE_BITS, 128):
        with workprec(bits):
            value = enclosed(number)
        if value.is_finite() and (value.rel_accuracy_bits() > _DOUBLE_BITS or not float(value.abs_upper())):
            return complex(*(0.0 if x.contains(0) else float(x.mid()) for x in (value.real, value.imag)))
    raise UndecidedError(f"cannot give a finite numerical value to {str(number)[:200]}")


class _EntireInSquare(BallFunction):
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
    """cosh(sqrt(z)): a cosine for negative z, and 1 at z = 0.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> gs.CoshSqrt(-sp.pi**2)
    -1
    """

    @staticmethod
    def of_root(root: sp.Expr) -> sp.Expr:
        return sp.cosh(root)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return SinhcSqrt(self.args[0]) / 2

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\cosh", bracketed(rf"\sqrt{{{show(self.args[0])}}}")

    @staticmethod
    def ball(z: flint.acb) -> flint.acb:
        return (z / 4).hypgeom_0f1(flint.acb(0.5))

    @staticmethod
    def _imp_(z: Any) -> Any:
        value = np.cosh(np.sqrt(np.asarray(z, dtype=complex)))
        return value if np.iscomplexobj(z) else value.real


class SinhcSqrt(_EntireInSquare):
    """sinh(sqrt(z))/sqrt(z): sin(x)/x for negative z, and 1 at z = 0.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.SinhcSqrt(0), gs.SinhcSqrt(4)
    (1, sinh(2)/2)
    """

    @staticmethod
    def of_root(root: sp.Expr) -> sp.Expr:
        return sp.sinh(root) / root

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z = self.args[0]
        return sp.hyper([], [sp.Rational(5, 2)], z / 4) / 6

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\operatorname{sinhc}", bracketed(rf"\sqrt{{{show(self.args[0])}}}")

    @staticmethod
    def ball(z: flint.acb) -> flint.acb:
        return (z / 4).hypgeom_0f1(flint.acb(1.5))

    @staticmethod
    def _imp_(z: Any) -> Any:
        root = np.sqrt(np.asarray(z, dtype=complex))
        value = np.where(root == 0, 1, np.sinh(root) / np.where(root == 0, 1, root))
        return value if np.iscomplexobj(z) else value.real


class PolynomialRoot(BallFunction):
    """``PolynomialRoot(k, c_n, ..., c_0)``: root number k of c_n s^n + ... + c_0.

    Roots count from 0, by real part and then by imaginary part. Unlike SymPy's ``CRootOf`` the
    coefficients may be any expressions.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        index, *coefficients = self.args
        if not all(c.is_number for c in coefficients):
            return None
        roots = _ordered_roots(tuple(coefficients), prec)
        return roots[int(index)] if roots else None

    def latex_parts(self, show: Show) -> tuple[str, str]:
        index, *coefficients = self.args
        s = sp.Dummy("s")
        polynomial = sum(c * s**k for k, c in enumerate(reversed(coefficients)))
        return rf"\operatorname{{root}}_{{{index}}}", bracketed(show(polynomial))

    @classmethod
    def ball(cls, index: flint.acb, *coefficients: flint.acb) -> flint.acb:
        roots = cls.all_balls(list(coefficients))
        return roots[int(index.unique_fmpz())] if roots else flint.acb("nan", "nan")

    @staticmethod
    def all_balls(coefficients: list[flint.acb]) -> list[flint.acb]:
        """Enclosures of all roots in order; none unless Arb can isolate every one."""
        if coefficients[0].contains(0) or not all(c.is_finite() for c in coefficients):
            return []
        if all(c.is_exact() and c.imag.is_zero() for c in coefficients):  # then roots may be multiple
            found = flint.fmpq_poly([rational(c.real) for c in reversed(coefficients)]).complex_roots()
            return sorted((root for root, times in found for _ in range(times)), key=_place)
        polynomial, bits = flint.acb_poly(coefficients[::-1]), flint.ctx.prec
        try:
            polynomial.roots(maxprec=max(128, bits // 4))  # fails sooner than the call below
            roots = polynomial.roots(tol=flint.arb(2) ** (-bits // 3), maxprec=2 * bits)
        except ValueError:
            return []
        return sorted(roots, key=_place)


@cmp_to_key
def _place(a: flint.acb, b: flint.acb) -> int:
    gap = (a - b).imag if a.real.overlaps(b.real) else (a - b).real
    return 1 if gap > 0 else -1


def companion(coefficients: Sequence[flint.acb]) -> flint.acb_mat:
    """A matrix with the characteristic polynomial s^n + c1 s^(n-1) + ... + cn."""
    order = len(coefficients)
    shifts = [[int(j == i + 1) for j in range(order)] for i in range(order - 1)]
    return flint.acb_mat([*shifts, [-c for c in reversed(coefficients)]])


@lru_cache(maxsize=256)
def _ordered_roots(coefficients: tuple[sp.Expr, ...], prec: int) -> list[sp.Expr]:
    """All roots to ``prec`` bits, or none. Those that Arb cannot isolate are enclosed as eigenvalues."""
    # A root of multiplicity m keeps one m-th of the digits.
    for bits in precisions_for((prec + _GUARD_BITS) * len(coefficients), 8):
        with workprec(bits):
            top, *lower = map(enclosed, coefficients)
            roots = PolynomialRoot.all_balls([top, *lower]) or sorted(
                eigenvalue_balls(companion([c / top for c in lower])), key=_place
            )
            floor = max(root.abs_lower() for root in roots) * flint.arb(2) ** (-prec - 32)
        if all(is_known(root, prec, floor if floor > 0 else UNDERFLOW) for root in roots):
            return [midpoint(root, prec) for root in roots]
    return []
