import warnings

import numpy as np
import pytest
import sympy as sp

from gaussym import GaussymWarning, Generator, InputError, Mode
from gaussym.gaussian.operators.lindblad import lindblad_form

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import qutip

a, b = Mode("a"), Mode("b")
Delta, epsilon, phi, theta, x = sp.symbols("Delta epsilon phi theta x", real=True)
kappa, r, n = sp.symbols("kappa r n", positive=True)


# Each model is written once, and built from SymPy operators for gaussym and from matrices for QuTiP.
def driven_mode(a, ad, q, p):
    H = 0.7 * ad * a + 0.06j * (ad * ad - a * a) + 0.04 * (q * p + p * q) - 0.3 * q + 0.2 * p
    return H, [1.1 * a + (0.1 + 0.15j) * ad + (0.2 - 0.1j), 0.2 * q]


def driven_pair(a, ad, q, p, b, bd, qb, pb):
    H = (
        0.5 * ad * a
        - 0.3 * bd * b
        + (0.2 + 0.1j) * ad * b
        + (0.2 - 0.1j) * bd * a
        + 0.03 * q * pb
        - 0.08 * qb
    )
    return H, [a + 0.4j * b + 0.05, 0.9 * b + 0.05j * ad]


@pytest.mark.parametrize(
    ("build", "count", "levels", "atol"), [(driven_mode, 1, 24, 1e-9), (driven_pair, 2, 6, 1e-5)]
)
def test_matrices_and_steady_state_match_qutip(build, count, levels, atol):
    modes = [a, b][:count]
    model = Generator.from_lindblad(*build(*(x for m in modes for x in (m.a, m.dag, m.q, m.p))), modes)
    A, D, u = (np.array(matrix, dtype=float) for matrix in (model.A, model.D, model.u))

    lower = [
        qutip.tensor([qutip.destroy(levels) if j == k else qutip.qeye(levels) for j in range(count)])
        for k in range(count)
    ]
    q, p = [(c + c.dag()) / 2**0.5 for c in lower], [1j * (c.dag() - c) / 2**0.5 for c in lower]
    H, jumps = build(*(x for k, c in enumerate(lower) for x in (c, c.dag(), q[k], p[k])))

    def moments(rho):
        first = [(x * rho).tr().real for x in q + p]
        return np.array(first), np.array([[(x * y * rho).tr().real for y in q + p] for x in q + p])

    # The equations of motion hold in any state. Those with at most one photon feel no truncation.
    liouvillian, draw = qutip.liouvillian(H, jumps), np.random.default_rng(0)
    vacuum = qutip.tensor([qutip.basis(levels, 0)] * count)
    for _ in range(8):
        ket = sum((complex(*draw.normal(size=2)) * c.dag() * vacuum for c in lower), vacuum)
        rho = ket.unit().proj()
        d, M = moments(rho)
        d_dot, M_dot = moments(qutip.vector_to_operator(liouvillian * qutip.operator_to_vector(rho)))
        np.testing.assert_allclose(d_dot, A @ d + u.ravel(), atol=1e-12)
        np.testing.assert_allclose(M_dot, A @ M + M @ A.T + D + np.outer(u, d) + np.outer(d, u), atol=1e-12)

    d, M = moments(qutip.steadystate(H, jumps))
    state = model.steady_state()
    assert np.abs(d).min() > 100 * atol
    np.testing.assert_allclose(np.array(state.mean, dtype=float).ravel(), d, atol=atol)
    np.testing.assert_allclose(np.array(state.covariance, dtype=float), M - np.outer(d, d), atol=atol)


def test_a_squeezed_reservoir_reads_as_in_the_paper():
    jump = sp.sqrt(kappa) * (sp.cosh(r) * a.a + sp.exp(sp.I * phi) * sp.sinh(r) * a.dag)
    form = lindblad_form(Delta * a.dag * a.a + epsilon / 2 * (a.a**2 + a.dag**2), [jump], [a])
    c, s = sp.cosh(2 * r), sp.sinh(2 * r)
    noise = [[c - s * sp.cos(phi), -s * sp.sin(phi)], [-s * sp.sin(phi), c + s * sp.cos(phi)]]
    assert form.drift == sp.Matrix([[-kappa / 2, Delta - epsilon], [-Delta - epsilon, -kappa / 2]])
    assert form.diffusion == sp.Matrix(noise).applyfunc(lambda entry: kappa * entry / 2)
    point = {kappa: 2, r: 0.3, phi: 1.1}
    C, gram = (np.array(matrix.subs(point), dtype=complex) for matrix in (form.C, form.gram))
    np.testing.assert_allclose(C.conj().T @ C, gram)


def test_two_phases_enter_as_their_difference():
    form = lindblad_form(0, [sp.exp(sp.I * phi) * a.a + sp.exp(sp.I * theta) * b.a], [a, b])
    assert form.diffusion[0, 1] == sp.cos(phi - theta) / 2


def test_a_force_on_q_pushes_p():
    form = lindblad_form(-x * a.q, [], "a")
    assert (form.f, form.drive) == (sp.Matrix([x, 0]), sp.Matrix([0, x]))


def test_rates_may_stand_beside_their_operators():
    roots = lindblad_form(None, [sp.sqrt(kappa * (n + 1)) * a.a, sp.sqrt(kappa * n) * a.dag], [a])
    pairs = lindblad_form(0, [(kappa * (n + 1), a.a), {"rate": kappa * n, "operator": a.dag}], [a])
    assert (pairs.drift, pairs.diffusion) == (roots.drift, roots.diffusion)
    assert roots.drift == -kappa / 2 * sp.eye(2)


def test_a_rate_keeps_its_sign_and_a_root_needs_one():
    rated, rooted = (Generator.from_lindblad(0, [jump], [a]) for jump in ((x, a.a), sp.sqrt(x) * a.a))
    assert rated.A == rooted.A == -x / 2 * sp.eye(2)
    assert sp.eye(2) == rated.subs({x: -2}).A
    assert rooted.subs({x: 4}).lindblad.jumps == (2 * a.a,)
    with pytest.raises(InputError, match="need x ≥ 0"):
        rooted.subs({x: -2})


def test_the_sign_under_a_root_is_part_of_the_steady_state_condition():
    model = Generator.from_lindblad(0, [sp.sqrt(kappa) * a.a, sp.sqrt(x) * a.dag], [a])
    condition = model.steady_state().condition
    assert [bool(condition.subs({kappa: 2, x: value})) for value in (-1, 1, 3)] == [False, True, False]


def test_plain_symbols_are_real_and_stay_the_callers():
    from sympy.physics.quantum import Dagger
    from sympy.physics.quantum.boson import BosonOp

    g, gamma, c = sp.Symbol("g"), sp.Symbol("gamma"), BosonOp("c")
    with pytest.warns(GaussymWarning, match="taking g, gamma as real"):
        model = Generator.from_lindblad(g * c**2 + Dagger(g * c**2), [sp.sqrt(gamma) * c], [c])
    assert sp.Matrix([[-gamma / 2, -2 * g], [-2 * g, -gamma / 2]]) == model.A
    assert model.modes == ("c",)


def test_a_plain_symbol_is_its_own_conjugate():
    angle = sp.Symbol("phi")
    form = lindblad_form(sp.im(angle) * a.q, [sp.adjoint(sp.exp(sp.I * angle) * a.a) + 2 * a.a], [a])
    real = lindblad_form(0, [sp.exp(-sp.I * phi) * a.dag + 2 * a.a], [a])
    assert (form.diffusion, form.drive) == (real.diffusion.subs(phi, angle), sp.zeros(2, 1))


@pytest.mark.parametrize("listed", [sp.Matrix, np.array, iter])
def test_operators_may_come_in_any_sequence(listed):
    column = sp.Matrix([a.a, b.a])
    H = column.adjoint() * sp.Matrix([[0, x], [x, 0]]) * column
    expected = lindblad_form(x * (a.dag * b.a + b.dag * a.a), [a.a, b.a], "a, b")
    assert lindblad_form(H, listed([a.a, b.a]), listed([a.a, b.a])).drift == expected.drift
    assert expected.drift[0, 3] == x


@pytest.mark.parametrize(
    ("H", "jumps", "cause"),
    [
        (x * a.a**2, [], "not Hermitian: the term x\\*a\\*\\*2"),
        (-sp.I * kappa * a.dag * a.a, [], "not Hermitian.*as jumps"),
        (sp.exp(sp.I * phi) * (a.a + a.dag), [], "not Hermitian"),
        (a.q * a.p, [], r"not Hermitian.*\(q\*p \+ p\*q\)/2"),
        (a.dag**2 * a.a**2, [], "not quadratic"),
        (0, [a.a, a.dag * a.a], "jump 2 is not linear"),
        (0, [kappa], "no mode operator"),
        (0, [(a.a, kappa)], "rate of jump 1 must be a real number"),
        (0, [(sp.I, a.a)], "rate of jump 1 must be a real number"),
        (0, [(1, 2, a.a)], "pair"),
        (0, [b.a], "jump 1: b is not an operator"),
        (sp.Symbol("a") ** 2, [], "commuting symbol with the name of a mode"),
        (sp.Symbol("z", complex=True) * a.q, [], "z is not real"),
        (sp.Symbol("z", imaginary=True) * a.q, [], "z is not real"),
    ],
)
def test_refusals(H, jumps, cause):
    with pytest.raises(InputError, match=cause):
        lindblad_form(H, jumps, [a])
