"""Effective Hamiltonians against NumPy: a' = -i H a, with the noise |K|/2."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs

x, y = sp.symbols("x y", real=True)
p, n = sp.Symbol("p", positive=True), sp.Symbol("n", nonnegative=True)
i = sp.I
CASES = {
    "dimer, on its EP at x = 1": [[i * x, 1], [1, -i * p]],
    "dissipative coupling": [[-i * p, -2 * p], [2 * p, -4 * i * p]],
    "gain that may vanish": [[i * n, 2 * i * n], [2 * i * n, 5 * i * n]],
    "Hatano-Nelson": [[-i * y, 1 + x, 0], [1 - x, -i * y, 1 + x], [0, 1 - x, -i * y]],
    "any two": [[i * x, y], [-y, i * y]],
    "two with distinct rates": [[i * p, 1 + x], [1 - x, -i]],
    "any three": [[i * x, y, 0], [0, i * y, i * x], [0, 0, -i * n]],
    "numbers": [[i, 2, x], [1, -2 * i, i], [x, 0, 3 * i]],
}


def build(h):
    modes = [gs.Mode(name) for name in "abc"[: len(h)]]
    H = sum(h[j][k] * a.dag * b.a for j, a in enumerate(modes) for k, b in enumerate(modes))
    return gs.Generator.from_effective_hamiltonian(H, [], modes)


def real(M):
    return np.block([[M.real, -M.imag], [M.imag, M.real]])


@pytest.mark.parametrize("name", CASES)
def test_drift_and_least_noise(name):
    model = build(CASES[name])
    assert not model.A.has(sp.Abs, sp.Piecewise)
    assert all(entry.is_polynomial() for entry in model.A)
    for point in ((1, 1, 1, 1), (0, 0, 2, 0), (-2, 3, 1, 2)):
        values = dict(zip((x, y, p, n), point, strict=True))
        h = np.array(sp.Matrix(CASES[name]).subs(values), dtype=complex)
        there = model.subs({k: v for k, v in values.items() if k.name in model.parameters})
        A, D = (np.array(M, dtype=float) for M in (there.A, there.D))
        rates, vectors = np.linalg.eigh(1j * (h - h.conj().T))
        assert np.allclose(A, real(-1j * h))
        assert np.allclose(D, real(vectors * abs(rates) @ vectors.conj().T) / 2)
        Sigma = real(-1j * np.eye(len(h)))
        assert np.linalg.eigvalsh(D + 0.5j * (A @ Sigma + Sigma @ A.T))[0] > -1e-12


def test_a_file_adds_its_jumps_and_names_the_new_ones():
    model = gs.loads('modes = ["a"]\neffective_hamiltonian = "I dag(a) a"\njumps = ["2 a"]')
    assert float(gs.observe(model, "occupation(a)")) == pytest.approx(1)
    assert "added jump 1" in str(model)
    assert "added jump 2" not in str(model)


def test_a_linearised_model_names_them_too():
    H = "dag(a)^2 a^2 + a + dag(a) - I dag(a) a"
    assert "added jump 1: a" in str(
        gs.loads(f'modes = ["a"]\neffective_hamiltonian = "{H}"\nlinearize = true')
    )


def test_refusals():
    with pytest.raises(gs.InputError, match="number of quanta"):
        gs.loads('modes = ["a"]\neffective_hamiltonian = "a^2"')
    with pytest.raises(gs.InputError, match="effective_hamiltonian"):
        gs.loads('modes = ["a"]\nhamiltonian = "I dag(a) a"')


def test_three_modes_with_any_loss_and_gain():
    model = build([[i * x, 1, 0], [0, -i, i], [0, 0, -2 * i]])
    assert model.subs({x: -1}).jordan_blocks()[0].size == 2
    assert model.exceptional_points().condition.subs(x, -2)
    assert not model.exceptional_points().condition.subs(x, -3)
    photons = gs.observe(model, "occupation(a)")
    swept = gs.sweep(model, {"x": [-0.125]}, observe=[photons])[photons][0]
    assert 0 < swept == pytest.approx(float(photons.subs({x: -0.125})), rel=1e-12)
