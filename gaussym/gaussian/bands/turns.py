"""The winding number of det(M(k) + i omega) about zero.

With z = exp(ik) the determinant is a polynomial in z and 1/z. By the argument principle it turns once for
each root inside the unit circle, and once backwards for each power of 1/z.
"""

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.special.circle_roots import RootsInside
from gaussym.gaussian.operators.coefficients import parts
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, in_eigenvalue
from gaussym.matrices.polynomial.polymatrix import faddeev


def winding_number(matrix: sp.MatrixBase, z: sp.Symbol, omega: sp.Expr) -> tuple[sp.Expr, Boolean]:
    """The turns of det(matrix + i omega) as z goes round the unit circle, and where it never vanishes."""
    ring = Ring([*matrix, z, EIGENVALUE])
    rows, scale = ring.matrix(matrix)
    below = ring.factored(scale)
    turns, gaps = -matrix.rows * sp.degree(below, z), []
    for factor, count in in_eigenvalue(ring, faddeev(rows, ring.reduce)[0]).factor()[1]:
        polynomial = sp.Poly(ring.factored(factor).xreplace({EIGENVALUE: -sp.I * omega * below}), z)
        c = polynomial.all_coeffs()[::-1]
        lowest = next((k for k, x in enumerate(c) if x != 0), 0)
        inside, gap = _roots_inside([parts(x) for x in c[lowest:]])
        turns += int(count) * (lowest + inside)
        gaps.append(gap)
    return sp.piecewise_fold(turns) if len({*gaps} - {sp.true}) == 1 else turns, sp.And(*gaps)


def _roots_inside(pairs: list[tuple[sp.Expr, sp.Expr]]) -> tuple[sp.Expr, Boolean]:
    """The count, from the real and imaginary parts of the coefficients; and where no root is on the circle.

    a z + b + c/z traces an ellipse, and zero is inside if |a* b - c b*| < ||a|^2 - |c|^2|. For |a| = |c|
    the ellipse is a segment. Equality then holds on its whole line, but zero is off it if |b| > 2|a|.
    """
    values, squares = [x + sp.I * y for x, y in pairs], [normal(x**2 + y**2) for x, y in pairs]
    if len(pairs) > 3:
        return (count := RootsInside(*values)), count >= 0
    if len(pairs) == 1:
        return sp.S.Zero, sp.Ne(squares[0], 0)
    if len(pairs) == 2:
        excess = normal(squares[1] - squares[0])
        return sp.Piecewise((1, excess > 0), (0, True)), sp.Ne(excess, 0)
    (c, b, _), (cc, _, aa) = values, squares
    _, b_star, a_star = (x - sp.I * y for x, y in pairs)
    x, y = map(sp.factor, parts(a_star * b - c * b_star))
    area = sp.factor(normal(aa - cc))
    outside = _unscaled(x**2 + y**2 - area**2)
    gap = sp.Ne(outside, 0) | (
        _unscaled(sum(sp.factor(part) ** 2 for part in pairs[1]) - sp.factor(2 * aa + 2 * cc)) > 0
    )
    return 1 + sp.Piecewise((sp.sign(area), outside < 0), (0, True)), gap


def _unscaled(value: sp.Expr) -> sp.Expr:
    """The value without the positive factors that its terms share."""
    return sp.Mul(*(x for x in sp.Mul.make_args(sp.factor_terms(value, clear=True)) if not x.is_positive))
