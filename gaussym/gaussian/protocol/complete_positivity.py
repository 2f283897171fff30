"""Complete positivity, exactly: noise + i C / 2 is positive semidefinite, with C the `_commutators`.

With parameters that is a condition on them. Without, it is a verdict, which balls cannot give alone, since
every bath at zero temperature has an eigenvalue that is exactly zero. The quick warning that a constructor
gives is in `phase_space.physicality`.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.discs import is_definite
from gaussym.algebra.balls.enclosing import ball, free_inputs
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.zero import decide
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.gaussian.phase_space.symplectic import commutator_form
from gaussym.matrices.jordan.rational_blocks import common_factor, is_semidefinite
from gaussym.matrices.polynomial.structure import components
from gaussym.matrices.verdicts.fragility import Verdict, warn_if_fragile
from gaussym.matrices.verdicts.positivity import positive_semidefinite


def where_completely_positive(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, form: LindbladForm | None, variables: int = 0
) -> Boolean:
    """Where the noise suffices for the drift. ``form`` is the master equation that gave both, if any."""
    if free_inputs([drift, noise]):
        return _condition(drift, noise, discrete, variables)
    return sp.true if is_completely_positive(drift, noise, discrete, form, variables) else sp.false


def _condition(drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, variables: int) -> Boolean:
    Sigma = commutator_form(drift.rows, variables)
    return positive_semidefinite(noise + sp.I / 2 * _commutators(drift, Sigma, discrete))


def warn_if_positivity_is_fragile(
    drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool, variables: int = 0
) -> None:
    """Warn if the noise is the least allowed but for rounding."""

    def hermitian(M: flint.acb_mat, N: flint.acb_mat) -> flint.acb_mat:
        Sigma = flint.acb_mat([[*map(int, row)] for row in commutator_form(drift.rows, variables).tolist()])
        return N + _commutators(M, Sigma, discrete) * flint.acb(0, 0.5)

    def margins(eigenvalues: Sequence[Any]) -> list[Any]:
        return [min(float(z.real) for z in eigenvalues)]

    def answer(M: sp.MatrixBase, N: sp.MatrixBase) -> bool:
        return decide(_condition(M, N, discrete, variables))

    warn_if_fragile(Verdict("complete positivity", margins, answer, hermitian), drift, noise)


def _commutators(M: Any, Sigma: Any, discrete: bool) -> Any:
    """What the drift takes from the commutators, and the noise must make up for."""
    return Sigma - M * Sigma * M.transpose() if discrete else M * Sigma + Sigma * M.transpose()


def is_completely_positive(
    drift: sp.MatrixBase,
    noise: sp.MatrixBase,
    discrete: bool,
    form: LindbladForm | None = None,
    variables: int = 0,
) -> bool:
    """The verdict for a model without parameters, block by block."""
    if form and not variables and _rates_are_positive(form):
        return True
    Sigma = commutator_form(drift.rows, variables)
    real, imaginary = noise.tolist(), (_commutators(drift, Sigma, discrete) / 2).tolist()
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
    with workprec():
        size = cache(lambda x: abs(ball(x)))
        weights = [sum(size(x) * size(x) for x in row.values()) for row in form.C.todod().values()]
        missing = sum(weights) - sum(ball(x).real for x in form.gram.diagonal())
        return all(missing < weight for weight in weights)


def _is_semidefinite(real: sp.ImmutableMatrix, imaginary: sp.ImmutableMatrix) -> bool:
    """Whether the Hermitian matrix with these parts is positive semidefinite."""
    hermitian, enclosed = real + sp.I * imaginary, cache(ball)
    with workprec():
        verdict = is_definite(flint.acb_mat([[*map(enclosed, row)] for row in hermitian.tolist()]))
    if verdict is not None:
        return verdict
    if scaled := common_factor(real.row_join(-imaginary).tolist() + imaginary.row_join(real).tolist()):
        return is_semidefinite(scaled[1] * max(signs_of(scaled[0])))
    return decide(positive_semidefinite(hermitian))
