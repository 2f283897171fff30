"""The fidelity of two Gaussian states."""

import sympy as sp

from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.special.information import FidelityFactor
from gaussym.gaussian.observables.comparisons import comparison
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.moments import Moments, are_long, shortest
from gaussym.gaussian.quantities.recipe import Form


@comparison("fidelity(at(g, 0))", "F(%s, %s)")
def fidelity(both: Moments) -> Form:
    """(Tr √(√ρ σ √ρ))², which is |⟨ψ|φ⟩|² for pure states."""
    n, way = len(both.mean) // 2, both.way
    Sigma = symplectic_form(n // 2)
    closed = way is not Way.IMPLICIT and both.covariance.free_symbols and not are_long(both.covariance)

    def formula(shift: sp.MatrixBase, blocks: sp.MatrixBase) -> sp.Expr:
        V, W = blocks[:n, :n], blocks[n:, n:]
        total, meanings = forms.named(V + W, lambda *_: sp.Dummy(real=True))
        exponent = forms.inverse_form(total, shift[:n, :]) / 2 if any(shift) else sp.S.Zero
        exponent, root = (
            both.shortest(replaced(x, meanings)) for x in (exponent, forms.root_determinant(total))
        )
        if n > 2 and closed and any(is_zero(4 * x * Sigma * x - Sigma) for x in (V, W)):
            return sp.exp(-exponent) / root
        if n == 4 and closed:
            return sp.exp(-exponent) * _of_two_modes(V, W, root**2)
        if n > 2:
            upper = [x[i, j] for x in (V, W) for i in range(n) for j in range(i, n)]
            return sp.exp(-exponent) * FidelityFactor(*upper) / root
        mixed = sp.Mul(*(both.shortest(4 * forms.root_determinant(x) ** 2 - 1) for x in (V, W))) / 4
        return sp.exp(-exponent) * (sp.sqrt(root**2 + mixed) + sp.sqrt(mixed)) / root**2

    return both.nonlinear(formula)


def _of_two_modes(V: sp.MatrixBase, W: sp.MatrixBase, determinant: sp.Expr) -> sp.Expr:
    """The fidelity at equal means, (G + sqrt(G^2 - det(V + W)))/det(V + W).

    Here G = 4 sqrt(det(Sigma V Sigma W - 1/4)) + 4 sqrt(det(V + i Sigma/2) det(W + i Sigma/2)). The
    eigenvalues of Sigma V Sigma W come twice, so the first root is a polynomial in its traces.
    """
    Sigma = symplectic_form(2)

    def paired(first: sp.MatrixBase, second: sp.MatrixBase, sign: int) -> sp.Expr:
        M = (Sigma * first * Sigma * second).applyfunc(normal) + sign * sp.eye(4) / 4
        return normal(M.trace() ** 2 / 2 - (M * M).trace())

    G = paired(V, W, -1) + sp.sqrt(normal(paired(V, V, 1) * paired(W, W, 1)))
    return (G + sp.sqrt(shortest(G**2 - determinant))) / determinant
