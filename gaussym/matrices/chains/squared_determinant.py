"""|T_n|^2 under a name. Multiplied out in several parameters, it has 138,000 characters at ten sites."""

from typing import Any

import flint
import sympy as sp

from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.algebra.special.functions import BallFunction, Show, bracketed
from gaussym.matrices.chains.uniform_chain import cosine, determinant

#: Up to this size, limits and series can work on the polynomial.
MOST_MULTIPLIED_OUT = 12


class SquaredDeterminant(BallFunction):
    """``SquaredDeterminant(n, u, v, x, y)`` is |T_n|^2 at z = u + i v and p = x + i y.

    It is a real polynomial. It is written out at p = 0, once at most one symbol is left, and by ``doit()``.
    """

    is_nonnegative = True

    @classmethod
    def of(cls, n: sp.Expr, z: sp.Expr, p: sp.Expr) -> sp.Expr:
        return cls(n, *real_imag(z), *real_imag(p))

    @classmethod
    def eval(cls, n: sp.Expr, u: sp.Expr, v: sp.Expr, x: sp.Expr, y: sp.Expr) -> sp.Expr | None:
        if n in (0, 1) or x == y == 0:
            return (u**2 + v**2) ** n
        parts = sp.Tuple(u, v, x, y)
        if not n.is_Integer or len(parts.free_symbols) > 1:
            return None
        return (_over_waves if parts.atoms(sp.Function, sp.Float) else _multiplied_out)(n, u, v, x, y)

    def doit(self, **_: Any) -> sp.Expr:
        n, *parts = self.args
        if not n.is_Integer or n > MOST_MULTIPLIED_OUT:
            return _over_waves(n, *parts) if n.is_Integer else self
        names = [x if x == 0 else sp.Dummy(real=True) for x in parts]
        return _multiplied_out(n, *names).xreplace(dict(zip(names, parts, strict=True)))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        n, *parts = self.args
        if argindex == 1 or not n.is_Integer:
            return super().fdiff(argindex)
        names = [sp.Dummy(real=True) for _ in parts]
        slope = self.func(n, *names).doit().diff(names[argindex - 2])
        return slope.xreplace(dict(zip(names, parts, strict=True)))

    def latex_parts(self, show: Show) -> tuple[str, str]:
        n, u, v, x, y = self.args
        return rf"{{|T_{{{show(n)}}}|^2}}", bracketed(show(u + sp.I * v), show(x + sp.I * y))

    @staticmethod
    def ball(n: flint.acb, u: flint.acb, v: flint.acb, x: flint.acb, y: flint.acb) -> flint.acb:
        steps = (flint.acb_mat([[u + i * v, -x - i * y], [1, 0]]) for i in (1j, -1j))
        first, second = ((step ** int(n.unique_fmpz()))[0, 0] for step in steps)
        return flint.acb((first * second).real) if all(z.imag == 0 for z in (u, v, x, y)) else first * second


def _multiplied_out(n: sp.Expr, u: sp.Expr, v: sp.Expr, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    return normal(sp.Mul(*(determinant(n, u + i * v, x + i * y) for i in (sp.I, -sp.I))))


def _over_waves(n: sp.Expr, u: sp.Expr, v: sp.Expr, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """The product of |z^2 - 4 p cos^2(k pi/(n + 1))|^2 over the pairs of standing waves."""
    squares = (4 * cosine(k, n) ** 2 for k in range(1, n // 2 + 1))
    pairs = ((u**2 - v**2 - c * x) ** 2 + (2 * u * v - c * y) ** 2 for c in squares)
    return sp.Mul(*pairs) * (u**2 + v**2) ** (n % 2)
