"""The modulus |K| of a real symmetric matrix, which is the positive root of its square."""

from functools import lru_cache
from typing import Any

import flint
import mpmath
import sympy as sp

from gaussym.algebra.balls.evaluator import rational
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.special.functions import BallFunction, Show, enclosed
from gaussym.algebra.special.ordered_eigenvalues import symmetric_rows
from gaussym.errors import InputError

_DIGITS = 50


class MatrixModulus(BallFunction):
    """``MatrixModulus(i, j, *upper_triangle)``: an entry of |K|.

    At numbers it is a decimal of 50 digits, rounded up so that |K| + K and |K| - K stay positive.
    """

    is_real = True

    @classmethod
    def of(cls, K: sp.MatrixBase) -> sp.Matrix:
        upper = [K[i, j] for i in range(K.rows) for j in range(i, K.rows)]
        return sp.Matrix(*K.shape, lambda i, j: cls(min(i, j), max(i, j), *upper))

    @classmethod
    def eval(cls, i: sp.Expr, j: sp.Expr, *upper: sp.Expr) -> sp.Expr | None:
        if not all(x.is_number and x.is_finite for x in upper):
            return None
        if not any(upper):
            return sp.S.Zero
        with workprec(8 * _DIGITS):
            entries = [*map(enclosed, upper)]
            power = int(mpmath.log10(max(abs(x).mid() for x in entries))) - _DIGITS
            digits = cls.ball(i, j, *entries).real * flint.arb(10) ** -power
            whole = int(rational(digits.mid()).round())
        return (whole + 2 * len(upper) * int(i == j)) * sp.Integer(10) ** power

    @staticmethod
    def ball(i: Any, j: Any, *upper: flint.acb) -> flint.acb:
        """In the Frobenius norm, |K| changes by no more than K does."""
        if not all(x.is_finite() and x.imag.contains(0) for x in upper):
            return flint.acb("nan")
        size, error = _at_midpoint(tuple(x.real.mid().man_exp() for x in upper), flint.ctx.prec)
        error += 2 * sum(x.real.rad() for x in upper)
        return flint.acb(size[int(complex(i).real), int(complex(j).real)] + flint.arb(0, error.upper()))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raise InputError(
            "the noise rests on |K| in H = H0 - iK/2, which has no closed form here, and has a kink where an "
            "eigenvalue of K is zero; for derivatives, give the loss and the gain as jumps"
        )

    def latex_parts(self, show: Show) -> tuple[str, str]:
        matrix = show(sp.ImmutableMatrix(symmetric_rows(self.args[2:])))
        return rf"\operatorname{{abs}}_{{{self.args[0] + 1},{self.args[1] + 1}}}", matrix


@lru_cache(maxsize=8)
def _at_midpoint(upper: tuple[Any, ...], bits: int) -> tuple[flint.arb_mat, flint.arb]:
    """A positive X near |K|, and a bound on its error: the norm of X - |K| is at most that of X^2 - K^2,
    under a root."""
    with workprec(2 * bits + 16), mpmath.workprec(2 * bits + 16):
        rows = symmetric_rows([mpmath.mpf((int(m), int(e))) for m, e in upper])
        values, vectors = mpmath.eigsy(mpmath.matrix(rows))
        W = flint.arb_mat((vectors * mpmath.diag([mpmath.sqrt(abs(x)) for x in values])).tolist())
        X, K = W * W.transpose(), flint.arb_mat(rows)
        return X, sum(x.abs_upper() for x in (X * X - K * K).entries()).abs_upper().sqrt()
