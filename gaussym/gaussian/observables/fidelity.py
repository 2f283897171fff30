"""The fidelity of two Gaussian states."""

import sympy as sp

from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.special.information import FidelityFactor
from gaussym.gaussian.phase_space.rounded_states import nearest_state
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Form


def fidelity(way: Way, first: Moments, second: Moments) -> Form:
    """(Tr sqrt(sqrt(rho) sigma sqrt(rho)))^2: the overlap Tr(rho sigma), times 1 if either state is pure."""
    n = len(first.mean)
    both = Moments(
        way,
        (first.mean - second.mean).col_join(sp.zeros(n, 1)),
        sp.ImmutableMatrix(sp.diag(nearest_state(first.covariance), nearest_state(second.covariance))),
        first.condition & second.condition,
        first.domain & second.domain,
    )

    def formula(shift: sp.MatrixBase, blocks: sp.MatrixBase) -> sp.Expr:
        V, W = blocks[:n, :n], blocks[n:, n:]
        total, meanings = forms.named(V + W, lambda *_: sp.Dummy(real=True))
        exponent = forms.inverse_form(total, shift[:n, :]) / 2 if any(shift) else sp.S.Zero
        exponent, root = (
            both.shortest(replaced(x, meanings)) for x in (exponent, forms.root_determinant(total))
        )
        if n > 2:
            upper = [x[i, j] for x in (V, W) for i in range(n) for j in range(i, n)]
            return sp.exp(-exponent) * FidelityFactor(*upper) / root
        mixed = sp.Mul(*(both.shortest(4 * forms.root_determinant(x) ** 2 - 1) for x in (V, W))) / 4
        return sp.exp(-exponent) * (sp.sqrt(root**2 + mixed) + sp.sqrt(mixed)) / root**2

    return both.nonlinear(formula)
