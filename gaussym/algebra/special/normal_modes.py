"""Functions of a covariance V = S diag(nu, nu) S^T that act on each of its normal modes.

A mode has the state exp(-beta a^dag a)/Z, with beta = log((nu + 1/2)/(nu - 1/2)), which is infinite if it is
pure. Powers and the logarithm of a Gaussian state follow from those of its modes.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from math import isqrt
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from gaussym.algebra.special.functions import BallFunction, Show, bracketed
from gaussym.algebra.special.information import PURE
from gaussym.algebra.special.ordered_eigenvalues import symmetric_rows
from gaussym.errors import TooLargeError

_NAN = acb("nan")


def _vanishes(x: arb) -> bool:
    return bool(abs(x) < arb(2) ** PURE)


class InverseTemperature(BallFunction):
    """The beta of a mode with the symplectic eigenvalue nu. A pure mode is left out, and has 0."""

    is_real = True

    @staticmethod
    def ball(nu: acb) -> acb:
        n = nu.real - 0.5
        return acb(0) if _vanishes(n) else acb((1 / n).log1p()) if n > 0 else _NAN

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 4 / (1 - 4 * self.args[0] ** 2)

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\operatorname{b}", bracketed(show(self.args[0]))


class PowerPurity(BallFunction):
    """``PowerPurity(nu, s)`` = tanh(s beta/2), the purity of rho^s. For a pure mode it is always 1."""

    is_real = True

    @staticmethod
    def ball(nu: acb, s: acb) -> acb:
        n = nu.real - 0.5
        if _vanishes(n):
            return acb(1)
        value = (s.real * (1 / (n if n > 0 else n.upper())).log1p() / 2).tanh()
        return acb(value) if n > 0 else acb(value.union(arb(1))) if n.contains(0) else _NAN

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        beta = InverseTemperature(self.args[0])
        return (1 - self**2) * (self.args[1] * beta.fdiff() if argindex == 1 else beta) / 2

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\operatorname{p}", bracketed(*map(show, self.args))


class OutsideSupport(BallFunction):
    """``OutsideSupport(nu, quanta)``: infinite if there are quanta in the pure modes of a state, else 0.

    The state has no pure modes if its least symplectic eigenvalue nu is above 1/2.
    """

    is_extended_real = True

    @staticmethod
    def ball(nu: acb, quanta: acb) -> acb:
        if nu.real - 0.5 > arb(2) ** PURE or _vanishes(quanta.real):
            return acb(0)
        return acb(arb.pos_inf()) if quanta.real > 0 else _NAN

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """It is constant where no mode is pure, and elsewhere there is no derivative."""
        return self.func(self.args[0], 1) if argindex == 1 else sp.S.Zero

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\iota", bracketed(show(self.args[1]))


def _square(V: Any) -> Any:
    """M = -(V Sigma)^2 = S diag(nu, nu)^2 S^-1, for an array of numbers of any kind."""
    turned = np.hstack([-V[:, len(V) // 2 :], V[:, : len(V) // 2]])
    return -(turned @ turned)


def lagrange_form(V: sp.MatrixBase, nus: Sequence[sp.Expr], values: Sequence[sp.Expr]) -> sp.Matrix:
    """`InNormalModes` in closed form, given each distinct symplectic eigenvalue once."""
    M, total = sp.Matrix(_square(np.array(V))), sp.zeros(V.rows)
    for k, (nu, value) in enumerate(zip(nus, values, strict=True)):
        factors = ((M - x**2 * sp.eye(V.rows)) / (nu**2 - x**2) for x in (*nus[:k], *nus[k + 1 :]))
        total += value / nu * reduce(lambda product, factor: factor * product, factors, V)
    return total


def interpolated(
    entries: Sequence[Any], fitted: Callable[[Any, Any], Any], middle: Callable[[Any], Any]
) -> Any:
    """The matrix p(M) V for the arguments of `InNormalModes`, and the misfits h/nu - p(nu^2) of the modes.

    Entry ij of S diag(h, h) S^T differs from it by at most sqrt(V_ii V_jj) times the largest misfit, whatever
    the polynomial p. So Newton's form may skip a mode that it fits already, and equal eigenvalues do no harm.
    The numbers are balls of any kind. ``middle`` is the midpoint of one, and ``fitted(a, b)`` is that of a/b,
    or zero if either may be zero.
    """
    nus, values, upper = InNormalModes.split(entries)
    term = np.array(symmetric_rows(upper), object)
    M, misfits, terms = _square(term), [h / nu for h, nu in zip(values, nus, strict=True)], []
    basis = [middle(nus[0]) / middle(nus[0])] * len(nus)
    for k, nu in enumerate(nus):
        coefficient, node = fitted(misfits[k], basis[k]), middle(nu * nu)
        terms.append(term * np.array(coefficient, object))
        misfits = [x - coefficient * y for x, y in zip(misfits, basis, strict=True)]
        basis = [y * (x * x - node) for x, y in zip(nus, basis, strict=True)]
        term = M @ term - term * np.array(node, object)
    return reduce(np.add, terms), misfits


class InNormalModes(BallFunction):
    """``InNormalModes(i, j, *nu, *h, *upper_triangle)``: entry ij of S diag(h, h) S^T.

    Each h is the value of one function at the symplectic eigenvalue nu.
    """

    is_real = True

    @classmethod
    def eval(cls, _i: sp.Expr, _j: sp.Expr, *entries: sp.Expr) -> sp.Expr | None:
        return None if any(x != 0 for x in cls.split(entries)[1]) else sp.S.Zero

    @classmethod
    def of(cls, V: sp.MatrixBase, nus: Sequence[sp.Expr], values: Sequence[sp.Expr]) -> sp.Matrix:
        upper = [V[i, j] for i in range(V.rows) for j in range(i, V.rows)]
        return sp.Matrix(*V.shape, lambda i, j: cls(min(i, j), max(i, j), *nus, *values, *upper))

    @staticmethod
    def split(entries: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any], Sequence[Any]]:
        """The eigenvalues, the values and the upper triangle, from the arguments after the indices."""
        count = (isqrt(8 * len(entries) + 9) - 3) // 4
        return entries[:count], entries[count : 2 * count], entries[2 * count :]

    @staticmethod
    def ball(i: acb, j: acb, *entries: acb) -> acb:
        if not all(x.is_finite() for x in entries):
            return _NAN
        key = tuple((x.real.mid().man_exp(), x.real.rad().man_exp()) for x in entries)
        return acb(_in_normal_modes(key, ctx.prec)[int(i.unique_fmpz()), int(j.unique_fmpz())])

    def linear_slope(self, slope: Callable[[sp.Expr], sp.Expr]) -> sp.Expr | None:
        """The derivative if only the values change, in which it is linear. Eigenvalues may then be equal."""
        nus, values, upper = self.split(self.args[2:])
        moves = any(slope(x) != 0 for x in upper)
        return None if moves else self.func(*self.args[:2], *nus, *map(slope, values), *upper)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """It divides by zero where two eigenvalues meet."""
        if len(self.split(self.args[2:])[0]) > 2:
            raise TooLargeError(
                "this derivative is limited to two correlated modes; sweep, and take differences"
            )
        names, matrix = _of_two_modes()
        slope = matrix[self.args[:2]].diff(names[argindex - 3])
        return slope.xreplace(dict(zip(names, self.args[2:], strict=True)))

    def latex_parts(self, show: Show) -> tuple[str, str]:
        _, values, upper = self.split(self.args[2:])
        name = rf"\operatorname{{W}}_{{{self.args[0] + 1},{self.args[1] + 1}}}"
        return name, bracketed(*map(show, [sp.ImmutableMatrix(symmetric_rows(upper)), *values]))


@lru_cache(maxsize=1)
def _of_two_modes() -> tuple[Sequence[sp.Symbol], sp.Matrix]:
    names = sp.symbols("x:14", real=True, cls=sp.Dummy)
    nus, values, upper = InNormalModes.split(names)
    return names, lagrange_form(sp.Matrix(symmetric_rows(upper)), nus, values)


@lru_cache(maxsize=8)
def _in_normal_modes(key: tuple[Any, ...], _precision: int) -> Any:
    """All entries share the work. Balls have no hash, so each comes as its midpoint and its radius."""
    entries = [arb(*entry) for entry in key]
    matrix, misfits = interpolated(
        entries, lambda a, b: arb(0) if 0 in a or 0 in b else (a / b).mid(), arb.mid
    )
    widths = [row[k].sqrt() for k, row in enumerate(symmetric_rows(InNormalModes.split(entries)[2]))]
    return matrix + np.outer(widths, widths) * arb(0, reduce(arb.max, map(abs, misfits)).upper())
