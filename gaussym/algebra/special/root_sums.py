"""Sums over the roots of a polynomial that stay finite where roots coincide.

With p(s) = s^n + c1 s^(n-1) + ... + cn, the sum of f(r)/p'(r) over the roots r of p is the divided
difference of f at those roots. It is an entire function of the coefficients, so a formula written
with it holds at exceptional points too. Values come from the companion matrix of p in ball
arithmetic, never from the roots.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar

import flint
import numpy as np
import sympy as sp
from sympy.core.function import ArgumentIndexError

from gaussym.algebra.balls.affine_maps import repeated, short_step
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.special.functions import (
    BallFunction,
    Show,
    companion,
    enclosed,
    midpoint,
    precisions_for,
)


class _RootSum(BallFunction):
    """Arguments: the powers of the root, then the time, then c1..cn."""

    powers: ClassVar[int]
    discrete: ClassVar[bool]
    letter: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._imp_ = staticmethod(on_arrays(cls))

    @property
    def time(self) -> sp.Expr:
        return self.args[self.powers]

    @property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        return self.args[self.powers + 1 :]

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        time, coefficients = args[cls.powers], args[cls.powers + 1 :]
        if not time.is_zero:
            return None
        return sp.Integer(int(cls.powers == 1 and args[0] == len(coefficients) - 1))

    def _eval_is_real(self) -> bool | None:
        return True if all(argument.is_real for argument in self.args) else None

    def _eval_conjugate(self) -> sp.Expr:
        return self.func(*(argument.conjugate() for argument in self.args))

    @classmethod
    def _place(cls, args: tuple[Any, ...], whole: Callable[[Any], int]) -> tuple[int, int]:
        """The entry of the `_table` that holds the value."""
        return whole(args[0]), whole(args[1]) if cls.powers == 2 else len(args) - 3

    @classmethod
    def _table_of(cls, args: tuple[Any, ...]) -> Any:
        finite = all(x.is_finite() for x in args)
        return _table(cls.discrete, cls.powers == 2, _Balls(args[cls.powers :])) if finite else None

    @classmethod
    def ball(cls, *args: Any) -> Any:
        """The value on Arb balls."""
        table = cls._table_of(args)
        return flint.acb("nan") if table is None else table[cls._place(args, lambda x: int(x.unique_fmpz()))]

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        for bits in precisions_for(prec):
            with workprec(bits):
                table = self._table_of(tuple(map(enclosed, self.args)))
            if table is None:
                return None
            value = table[self._place(self.args, int)]
            if value.rel_accuracy_bits() >= prec:
                return midpoint(value, prec)
        largest = max(entry.abs_lower() for entry in table.entries())
        return sp.S.Zero if value.abs_upper() * 2 ** (bits // 2) < largest else None

    def latex_parts(self, show: Show) -> tuple[str, str]:
        powers = ",".join(show(power) for power in self.args[: self.powers])
        coefficients = ", ".join(show(value) for value in self.coefficients)
        name = rf"\mathcal{{{self.letter}}}_{{{powers}}}"
        return name, rf"\left({show(self.time)}; {coefficients}\right)"


def on_arrays(function: type) -> Callable[..., Any]:
    """The implementation that `sympy.lambdify` picks up."""

    def at_point(*values: Any) -> complex:
        if not np.isfinite(values).all():
            return complex("nan")
        value = function(*map(sp.sympify, values)).evalf(17)
        return complex("nan") if value.has(function) else complex(value)

    def evaluate(*values: Any) -> Any:
        result = np.vectorize(at_point, otypes=[complex])(*values)
        return result if any(map(np.iscomplexobj, values)) else result.real

    return evaluate


class RootExp(_RootSum):
    """``RootExp(k, t, c1, ..., cn)``: the sum of r^k exp(r t) / p'(r) over the roots of p, for k < n.

    This is the inverse Laplace transform of s^k / p(s). ``rewrite(exp)`` writes out the residues
    where the roots have a closed form; that expression holds only while distinct roots stay apart.
    """

    powers, discrete, letter = 1, False, "E"

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        power, order = self.args[0], len(self.coefficients)
        if argindex == 1:
            raise ArgumentIndexError(self, argindex)
        if argindex > 2:
            square = (sp.Poly([1, *self.coefficients], sp.Dummy(), domain="EX") ** 2).all_coeffs()
            return -RootExp(power + order - (argindex - 2), self.time, *square[1:])
        if power + 1 < order:
            return RootExp(power + 1, *self.args[1:])
        return -sum(c * RootExp(order - i, *self.args[1:]) for i, c in enumerate(self.coefficients, 1))

    def _eval_rewrite_as_exp(self, *args: sp.Expr, **hints: Any) -> sp.Expr | None:
        s = sp.Dummy("s")
        roots = sp.roots(sp.Poly([1, *self.coefficients], s), cubics=False, quartics=False)
        if sum(roots.values()) < len(self.coefficients):
            return None
        total = sp.S.Zero
        for root, count in roots.items():
            others = sp.Mul(*((s - other) ** times for other, times in roots.items() if other != root))
            regular = s ** args[0] * sp.exp(s * self.time) / others
            total += regular.diff(s, count - 1).subs(s, root) / sp.factorial(count - 1)
        return total


class RootPow(_RootSum):
    """``RootPow(k, m, c1, ..., cn)``: the sum of r^(k + m) / p'(r) over the roots of p, for k < n."""

    powers, discrete, letter = 1, True, "P"


class RootExpOverlap(_RootSum):
    """``RootExpOverlap(j, k, t, c1, ..., cn)``: the integral of RootExp(j) RootExp(k) from 0 to t."""

    powers, discrete, letter = 2, False, "E"

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        return RootExp(self.args[0], *self.args[2:]) * RootExp(self.args[1], *self.args[2:])


class RootPowOverlap(_RootSum):
    """``RootPowOverlap(j, k, m, c1, ..., cn)``: the sum of RootPow(j) RootPow(k) over 0, ..., m - 1."""

    powers, discrete, letter = 2, True, "P"


class _Balls:
    """Finite balls as a key, so that all sums over one polynomial at one point share their table."""

    def __init__(self, values: tuple[Any, ...]) -> None:
        parts = (part for x in values for part in (x.real, x.imag))
        self.values = values
        self._key = flint.ctx.prec, *(x.man_exp() for part in parts for x in (part.mid(), part.rad()))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Balls) and self._key == other._key


@lru_cache(maxsize=64)
def _table(discrete: bool, overlap: bool, balls: _Balls) -> Any:
    """The propagator of the companion matrix, or the Gramian of its last column; None if undefined."""
    time, *coefficients = balls.values
    steps = time.unique_fmpz() if discrete and time.is_exact() else None
    if discrete and (steps is None or steps < 0):
        return None
    order = len(coefficients)
    drift, source = companion(coefficients), flint.acb_mat(order, order)
    source[order - 1, order - 1] = 1
    system = drift, source, flint.acb_mat(order, 1)
    if steps is not None:
        return repeated(system, int(steps))[overlap]
    size = max(entry.abs_upper() for entry in (drift * time).entries())
    count = 1 << int((size + 1).ceil().mid().unique_fmpz()).bit_length()
    return repeated(short_step(*system, time / count), count)[overlap]
