"""Functions of a Gaussian state's moments that stay finite where a mode is pure."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import prod
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, arb_mat

from gaussym.algebra.special.functions import BallFunction, Show, bracketed
from gaussym.algebra.special.ordered_eigenvalues import real_eigenvalues, symmetric_rows
from gaussym.errors import InputError

NO_QUANTUM_STATE = "a symplectic eigenvalue is below 1/2, so this is no quantum state"
# A mode counts as pure if it is less than 2 to this power above the vacuum, far below the least double.
PURE = -1200


class _InCases(BallFunction):
    """A function with an elementary formula for each of some cases, which balls need not tell apart."""

    is_real = True

    def cases(self) -> sp.Expr:
        raise TypeError("abstract")

    def _eval_rewrite_as_Piecewise(self, *_: sp.Expr, **__: Any) -> sp.Expr:
        return self.cases()


class ModeEntropy(_InCases):
    """f(nu) = (nu + 1/2) log(nu + 1/2) - (nu - 1/2) log(nu - 1/2), which is 0 at nu = 1/2."""

    @classmethod
    def eval(cls, nu: sp.Expr) -> sp.Expr | None:
        if nu.is_Rational and 2 * nu < 1:
            raise InputError(NO_QUANTUM_STATE)
        return sp.S.Zero if nu == sp.S.Half else None

    def cases(self) -> sp.Expr:
        n = self.args[0] - sp.S.Half
        return sp.Piecewise((0, sp.Eq(n, 0)), ((n + 1) * sp.log(n + 1) - n * sp.log(n), True), evaluate=False)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.log((self.args[0] + sp.S.Half) / (self.args[0] - sp.S.Half))

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\operatorname{f}", bracketed(show(self.args[0]))

    @staticmethod
    def ball(nu: acb) -> acb:
        n = nu.real - 0.5
        if n < 0 or not (nu.is_finite() and nu.imag.contains(0)):
            return acb("nan")
        top = n if n > 0 else n.upper()
        value = top.log1p() + top * (1 / top).log1p() if top > 0 else arb(0)
        return acb(value if n > 0 else value.union(arb(0)))


class MeasuredEigenvalue(_InCases):
    """The least symplectic eigenvalue of mode a that a Gaussian measurement of mode b can leave.

    The arguments are the determinants of the blocks aa, bb and ab of 2V, and of the whole; see Adesso and
    Datta, "Quantum versus classical correlations in Gaussian states", Eq. (4).
    """

    @staticmethod
    def branches(A: Any, B: Any, C: Any, D: Any, root: Any, one: Any) -> tuple[Any, Any, Any]:
        """Twice the value for a squeezed and for a homodyne measurement, and a gap that is positive
        where the first is the optimum. The numbers are of any kind."""
        square, excess = C * C, D - A * B
        squeezed = (abs(C) + root(square + (B - one) * (D - A))) / (B - one)
        inner = square * square + excess * excess - (square + square) * (A * B + D)
        homodyne = root((A * B - square + D - root(inner)) / (B + B))
        return squeezed, homodyne, (one + B) * square * (D + A) - excess * excess

    def cases(self) -> sp.Expr:
        names = A, B, C, D = sp.symbols("A B C D", real=True, cls=sp.Dummy)
        squeezed, homodyne, gap = self.branches(A, B, C, D, sp.sqrt, 1)
        formula = sp.Piecewise((squeezed / 2, gap > 0), (homodyne / 2, True))
        with sp.evaluate(False):
            return formula.xreplace(dict(zip(names, self.args, strict=True)))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        names = sp.symbols("A B C D", real=True, cls=sp.Dummy)
        slope = self.func(*names).cases().doit().diff(names[argindex - 1])
        return slope.xreplace(dict(zip(names, self.args, strict=True)))

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\nu_{\mathrm{m}}", bracketed(*map(show, self.args))

    @classmethod
    def ball(cls, *determinants: acb) -> acb:
        A, B, C, D = (x.real for x in determinants)
        squeezed, homodyne, gap = cls.branches(A, B, C, D, lambda x: x.nonnegative_part().sqrt(), 1)
        value = squeezed if gap > 0 else homodyne if gap <= 0 else squeezed.union(homodyne)
        # A pure b is uncorrelated. Then knowing both its quadratures and knowing nothing come to the same.
        return acb((value if B > 1 else (D / B).sqrt().union(A.sqrt())) / 2)


class CovarianceInformation(BallFunction):
    """The quantum Fisher information in a covariance V with the slope V', given as two upper triangles.

    It is tr(L V')/2, where V L V + Sigma L Sigma / 4 = V'. Pure modes leave a part of L open, which
    does not count.
    """

    is_real = True

    @staticmethod
    def equations(entries: Sequence[Any], quarter: Any) -> tuple[list[list[Any]], list[Any]]:
        """A positive matrix G and a column x, in numbers of any kind, with the value x^T G^-1 x."""
        slope = list(entries[len(entries) // 2 :])
        V = symmetric_rows(entries[: len(slope)])
        half, pairs = len(V) // 2, list(combinations_with_replacement(range(len(V)), 2))

        def product(i: int, j: int, k: int, m: int) -> Any:
            if abs(i - k) != half or abs(j - m) != half:
                return V[i][k] * V[j][m]
            return V[i][k] * V[j][m] + (-quarter if i - k == j - m else quarter)

        return [[product(i, j, k, m) + product(i, j, m, k) for k, m in pairs] for i, j in pairs], slope

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raise InputError("the Fisher information has no derivative here; sweep it, and take differences")

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\mathcal{I}", _two_matrices(self.args, show)

    @classmethod
    def ball(cls, *entries: acb) -> acb:
        # A pure mode is taken as barely mixed. A value that grows as the inverse of that is infinite.
        barely = arb(2) ** PURE
        for quarter, most in ((arb(0.25), arb("inf")), (0.25 - barely, barely.rsqrt())):
            rows, slope = cls.equations([x.real for x in entries], quarter)
            x = arb_mat(len(slope), 1, slope)
            value = (x.transpose() * arb_mat(rows).solve(x, nonstop=True, algorithm="precond"))[0, 0]
            if value.is_finite() and value < most:
                return acb(value)
        return acb("nan")


class FidelityFactor(BallFunction):
    """The fidelity over the overlap Tr(rho sigma), for two covariances given as upper triangles.

    It is the product of w + sqrt(w^2 - 1) over the eigenvalues w >= 1 of 2i (V + W)^-1 (Sigma/4 + W Sigma V);
    see Banchi, Braunstein and Pirandola, "Quantum fidelity for arbitrary Gaussian states".
    """

    is_real = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raise InputError("the fidelity of several modes has no derivative here; sweep it instead")

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\Phi", _two_matrices(self.args, show)

    @staticmethod
    def ball(*entries: acb) -> acb:
        count = len(entries) // 2
        V, W = (acb_mat(symmetric_rows(x)) for x in (entries[:count], entries[count:]))
        half = V.nrows() // 2
        Sigma = acb_mat(np.kron([[0, 1], [-1, 0]], np.eye(half, dtype=int)).tolist())
        matrix = (V + W).solve(Sigma / 4 + W * Sigma * V, nonstop=True) * acb(0, 2)
        if not all(x.is_finite() for x in matrix.entries()):
            return acb("nan")
        return acb(prod(w + (w * w - 1).nonnegative_part().sqrt() for w in real_eigenvalues(matrix)[half:]))


def _two_matrices(entries: Sequence[sp.Expr], show: Show) -> str:
    count = len(entries) // 2
    return bracketed(
        *(show(sp.ImmutableMatrix(symmetric_rows(x))) for x in (entries[:count], entries[count:]))
    )
