from functools import cache

import numpy as np
import pytest
import sympy as sp
from dynamics_models import (
    Delta,
    F,
    Fock,
    R,
    a,
    amplifier,
    b,
    cavity,
    dimer,
    epsilon,
    g,
    gamma,
    kappa,
    nth,
    numbers,
    optomechanics,
    qutip,
    two_mode_squeezer,
    w,
)
from thewalrus.decompositions import symplectic_eigenvals
from thewalrus.quantum import log_negativity

import gaussym as gs

POINT = {
    kappa: 1,
    gamma: R(4, 5),
    Delta: R(1, 3),
    epsilon: R(1, 5),
    g: R(1, 10),
    F: R(1, 15),
    w: R(1, 4),
    nth: R(1, 100),
}
CLOSE = {"abs": 2e-5}


@cache
def solved(build):
    model = build()
    fock = Fock(model, POINT, [20] if len(model.modes) == 1 else [6, 6])
    return model.steady_state(), fock, fock.steady()


def value(quantity):
    return complex(quantity.subs(POINT))


every_model = pytest.mark.parametrize("build", [amplifier, dimer, two_mode_squeezer, optomechanics])


@every_model
def test_means_and_variances_match_qutip(build):
    state, fock, rho = solved(build)
    last = gs.Mode(state.modes[-1])
    assert value(state.occupation(last)) == pytest.approx(qutip.expect(fock(last.dag * last.a), rho), **CLOSE)
    for operator in (a.a, a.a * last.dag, a.q * a.p + 2, Delta * a.dag * last.a + sp.I * last.p**2):
        assert value(state.expectation(operator)) == pytest.approx(qutip.expect(fock(operator), rho), **CLOSE)
    for operator in (a.q - last.p, a.a + sp.I * last.dag, last.dag * last.a):
        twin = fock(operator)
        expected = qutip.expect(twin.dag() * twin, rho) - abs(qutip.expect(twin, rho)) ** 2
        assert value(state.variance(operator)) == pytest.approx(expected, **CLOSE)


@every_model
def test_purity_and_eigenvalues_match_qutip(build):
    state, fock, rho = solved(build)
    _, covariance = fock.moments(rho)
    assert value(state.purity()) == pytest.approx(rho.purity(), **CLOSE)
    assert value(state.purity("a")) == pytest.approx(rho.ptrace(0).purity(), **CLOSE)
    assert value(state.least_variance()) == pytest.approx(np.linalg.eigvalsh(covariance)[0], **CLOSE)
    # The largest populations of a product of thermal states are in the ratios (nu - 1/2)/(nu + 1/2).
    symplectic = numbers(state.symplectic_eigenvalues().value, POINT).ravel()
    assert list(symplectic) == sorted(symplectic)
    populations = np.sort(rho.eigenenergies())[::-1]
    for ratio in (symplectic - 0.5) / (symplectic + 0.5):
        assert np.abs(populations / populations[0] - ratio).min() < 1e-5


@pytest.mark.parametrize(
    ("build", "entangled"), [(dimer, False), (two_mode_squeezer, True), (optomechanics, True)]
)
def test_logarithmic_negativity_matches_the_partial_transpose(build, entangled):
    state, _, rho = solved(build)
    expected = np.log(np.abs(qutip.partial_transpose(rho, [1, 0]).eigenenergies()).sum())
    assert (expected > 0.01) == entangled
    assert value(state.logarithmic_negativity()) == pytest.approx(expected, abs=1e-4)
    assert not state.logarithmic_negativity().value.atoms(
        sp.Function
    ) - state.logarithmic_negativity().value.atoms(sp.log, sp.Abs)


@every_model
def test_characteristic_and_wigner_functions_match_qutip(build):
    state, fock, rho = solved(build)
    point = [0.2, -0.3, 0.1, 0.25][: len(fock.x)]
    weyl = (1j * sum(k * x for k, x in zip(point, fock.x, strict=True))).expm()
    assert value(state.characteristic_function(point)) == pytest.approx((rho * weyl).tr(), **CLOSE)
    wigner = state.reduced("a").wigner_function()
    expected = qutip.wigner(rho.ptrace(0), [0.3], [-0.2])[0, 0]
    assert [x.name for x in wigner.variables] == ["q_a", "p_a"]
    assert value(wigner.subs({"q_a": 0.3, "p_a": -0.2})) == pytest.approx(expected, **CLOSE)
    parity = (1j * np.pi * sum(fock(m.dag * m.a) for m in map(gs.Mode, state.modes))).expm()
    origin = (rho * parity).tr() / np.pi ** len(state.modes)
    assert value(state.wigner_function([0] * len(fock.x))) == pytest.approx(origin, **CLOSE)


def test_more_modes_are_evaluated_numerically():
    root = sp.Matrix(8, 8, lambda i, j: R((3 * i + 5 * j * j + i * j) % 7 - 3, 10))
    squeeze = sp.Matrix(4, 4, lambda i, j: int(i == j) + g * int(bool(j > i)))
    mixing = sp.diag(squeeze, squeeze.inv().T)
    state = gs.State([0] * 8, mixing * (sp.eye(8) + root * root.T / 10) * mixing.T / 2)
    covariance = numbers(state.covariance, {g: 1})
    symplectic = np.sort(symplectic_eigenvals(covariance))
    np.testing.assert_allclose(numbers(state.symplectic_eigenvalues().value, {g: 1}).ravel(), symplectic)
    assert float(state.purity().subs({g: 1})) == pytest.approx(1 / np.prod(2 * symplectic))
    assert float(state.least_variance().subs({g: 1})) == pytest.approx(np.linalg.eigvalsh(covariance)[0])
    for party in ([0], [1, 3], [0, 1, 2]):
        expected = log_negativity(covariance, modes_A=party, hbar=1)
        assert expected > 0.1
        assert float(state.logarithmic_negativity(party).subs({g: 1})) == pytest.approx(expected)
    for parties, kept, party in [((0, "a2"), [0, 1], [0]), (([3, 0], 1), [0, 1, 3], [1])]:
        rows = [*kept, *(k + 4 for k in kept)]
        expected = log_negativity(covariance[np.ix_(rows, rows)], modes_A=party, hbar=1)
        assert expected > 0.01
        assert float(state.logarithmic_negativity(*parties).subs({g: 1})) == pytest.approx(expected)


def test_a_long_value_is_printed_in_named_moments():
    state = solved(optomechanics)[0]
    for found in (state.logarithmic_negativity(), state.wigner_function([0, g, 1, 0]).subs({g: POINT[g]})):
        (_, outline), *parts, _ = found.formulas()
        assert {name.name for name, _ in parts} >= {"S_11", "S_24"}
        moments = {name: moment.xreplace(POINT) for name, moment in parts}
        assert float(outline.xreplace(moments)) == pytest.approx(value(found), rel=1e-12)
    assert not state.purity().subs(POINT).parts


def test_textbook_forms():
    state = cavity().steady_state()
    assert state.purity().value == 1 / (2 * nth + 1)
    assert state.symplectic_eigenvalues().value[0] == state.least_variance().value == nth + R(1, 2)
    assert gs.is_zero(state.occupation().value - nth - F**2 / (Delta**2 + kappa**2 / 4))
    assert float(gs.State.vacuum(3).logarithmic_negativity("a")) == pytest.approx(0, abs=1e-25)


def test_a_quantity_refuses_values_at_which_it_does_not_hold():
    occupation = amplifier().steady_state().occupation("a")
    with pytest.raises(gs.UnstableError, match="does not hold"):
        occupation.subs(POINT | {epsilon: 3})
    with pytest.raises(gs.InputError, match="declared positive"):
        occupation.subs({"kappa": -1})
    with pytest.raises(gs.InputError, match="still depends on"):
        float(occupation)
    with pytest.raises(gs.InputError, match="not real"):
        float(cavity().steady_state().expectation(a.a).subs(POINT))


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: gs.State([0], [[1]]), "shape"),
        (lambda: gs.State([0, 0], [[1, 2], [3, 4]]), "symmetric"),
        (lambda: gs.State([0] * 4, sp.diag(0, 1, 1, 1)).logarithmic_negativity(), "singular"),
        (
            lambda: gs.State([0] * 4, sp.diag(nth, 1, 1, 1)).logarithmic_negativity().subs({nth: 0}),
            "singular",
        ),
        (lambda: gs.State([0, 0], sp.diag(0, 1)).purity(), "singular"),
        (lambda: gs.State([0, 0], sp.diag(0, 1)).wigner_function(), "singular"),
        (lambda: gs.State.vacuum(2).occupation("z"), "no mode z"),
        (lambda: gs.State.vacuum(2).reduced("a", 0), "twice"),
        (lambda: gs.State.vacuum(1).logarithmic_negativity(), "two parties"),
        (lambda: gs.State.vacuum(3).logarithmic_negativity(), "two parties"),
        (lambda: gs.State.vacuum(3).logarithmic_negativity("a", "b", "c"), "as a list"),
        (lambda: gs.State.vacuum(3).logarithmic_negativity("a", []), "two parties"),
        (lambda: gs.State.vacuum(3).logarithmic_negativity("a", ["a", "b"]), "twice"),
        (lambda: gs.State.vacuum(1).expectation(b.a), "not an operator"),
        (lambda: gs.State.vacuum(1).expectation(a.a**3), "degree|quadratic"),
        (lambda: gs.State.vacuum(1).wigner_function([1]), "2 coordinates"),
    ],
)
def test_refusals(action, cause):
    with pytest.raises(gs.InputError, match=cause):
        action()
