"""The exact verdict on complete positivity for a model without parameters.

Balls cannot decide it alone, since every bath at zero temperature gives an eigenvalue that is
exactly zero.
"""

from functools import cache

import flint
import sympy as sp

from gaussym.algebra.balls.discs import is_definite
from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.rings.zero import decide, sign
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.matrices.jordan.rational_blocks import common_factor, is_semidefinite
from gaussym.matrices.polynomial.structure import components
from gaussym.matrices.verdicts.positivity import positive_semidefinite

_BITS = 256


def is_completely_positive(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, form: LindbladForm | None = None
) -> bool:
    """Whether the noise suffices for the drift. ``form`` is the master equation that gave both, if any."""
    if form and _rates_are_positive(form):
        return True
    real, imaginary = noise.tolist(), (_commutators(drift, discrete) / 2).tolist()
    pattern = [
        [x != 0 or y != 0 for x, y in zip(*rows, strict=True)] for rows in zip(real, imaginary, strict=True)
    ]
    blocks = dict.fromkeys(
        tuple(sp.ImmutableMatrix([[part[i][j] for j in block] for i in block]) for part in (real, imaginary))
        for block in components(pattern)
    )
    return all(_is_semidefinite(*block) for block in blocks)


def _rates_are_positive(form: LindbladForm) -> bool:
    """Whether balls prove it: a jump with a negative rate takes twice its weight from the trace of gram."""
    with flint.ctx.workprec(_BITS):
        rows = [[abs(ball(x)) for x in row if x != 0] for row in form.C.tolist()]
        weights = [sum(x * x for x in row) for row in rows if row]
        missing = sum(weights) - sum(ball(x).real for x in form.gram.diagonal())
        return all(missing < weight for weight in weights)


def _commutators(drift: sp.MatrixBase, discrete: bool) -> sp.Matrix:
    """Sigma - X Sigma X^T, or A Sigma + Sigma A^T."""
    half = drift.rows // 2
    turned = sp.Matrix.hstack(-drift[:, half:], drift[:, :half])
    if not discrete:
        return turned - turned.T
    upper = sp.Matrix.from_dok(*drift.shape, {(k, k + half): 1 for k in range(half)})
    return upper - upper.T - turned * drift.T


def _is_semidefinite(real: sp.ImmutableMatrix, imaginary: sp.ImmutableMatrix) -> bool:
    """For the Hermitian matrix with these parts."""
    hermitian, enclosed = real + sp.I * imaginary, cache(ball)
    with flint.ctx.workprec(_BITS):
        verdict = is_definite(flint.acb_mat([[*map(enclosed, row)] for row in hermitian.tolist()]))
    if verdict is not None:
        return verdict
    if scaled := common_factor(real.row_join(-imaginary).tolist() + imaginary.row_join(real).tolist()):
        return is_semidefinite(scaled[1] * sign(scaled[0]))
    return decide(positive_semidefinite(hermitian))
