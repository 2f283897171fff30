"""Transients stay out of Arb, and the bounds of both precisions hold."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.numeric.kernels.kernel import Kernel
from gaussym.numeric.solvers.evolution.squaring import Stack, evolved
from gaussym.numeric.solvers.evolution.wide_arrays import Wide


@pytest.mark.parametrize("g", [0.3, 0.5, 1.0], ids=["below", "at threshold", "above"])
def test_a_transient_negativity_needs_no_arb(g, monkeypatch):
    monkeypatch.setattr(Kernel, "_redo", lambda *_: None)
    model, t = gs.example("two_mode_squeezer"), np.linspace(0.01, 10, 50)
    state = model.channel(sp.Symbol("t", nonnegative=True)).apply(gs.State.vacuum(model.modes))
    found = gs.kernel(state.logarithmic_negativity())(g=g, kappa1=1, kappa2=1, t=t)
    assert found.ok.all()
    rate = 1 + 2 * g  # at which the squeezed joint quadrature relaxes
    assert np.allclose(found.value, -np.log1p(2 * g / rate * np.expm1(-rate * t)), rtol=1e-10, atol=0)


@pytest.mark.parametrize(("size", "unit"), [(2, 1.0), (4, 1e8), (6, 1e-5), (8, 1.0)])
@pytest.mark.parametrize("wide", [False, True])
def test_the_bound_of_the_squaring_holds(size, unit, wide):
    draw, time = np.random.default_rng(size), 1.7 / unit
    A, B, u = (unit * draw.normal(size=(size, columns)) for columns in (size, size, 1))
    D = B + B.T
    *model, times = (
        Stack(Wide(x[..., None], 0 * x[..., None]) if wide else x[..., None], np.zeros(1))
        for x in (A, D, u, np.array([[time]]))
    )
    block = np.block([[A, D, u], [0 * A, -A.T, 0 * u], [np.zeros((1, 2 * size + 1))]])
    with mpmath.workdps(50):
        whole = mpmath.expm(mpmath.matrix(block.tolist()) * time)  # Van Loan's method
        X = whole[:size, :size]
        exact = X, whole[:size, size : 2 * size] * X.T, whole[:size, 2 * size]
        for found, expected in zip(evolved(model, times, False), exact, strict=True):
            parts = (found.value.high, found.value.low) if wide else (found.value,)
            gap = sum((mpmath.matrix(x[..., 0].tolist()) for x in parts), -expected)
            error = np.linalg.norm(np.array(gap.tolist(), float), 2)
            assert error <= found.error[0] < (1e-23 if wide else 1e-9) * found.size[0]
