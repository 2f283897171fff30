"""Derivatives, limits and series on a branch, against mean fields and covariances from SciPy."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import fsolve

import gaussym as gs

pytestmark = pytest.mark.filterwarnings("ignore:.*linearisation may be poor")
KERR, POINT = gs.example("kerr"), {"Delta": 2, "U": 0.001, "F": 30, "kappa": 1}
SMALL = {"Delta": 0.5, "U": 0.1, "F": 4, "kappa": 1}
Delta, U, F, kappa = (KERR.parameters[x] for x in POINT)


def photons(near, Delta, U, F, kappa):
    """The occupation of a Kerr cavity on the branch near this amplitude."""

    def flow(x):
        z = complex(*x)
        rate = (1j * (Delta - U * abs(z) ** 2) - kappa / 2) * z - 1j * F
        return rate.real, rate.imag

    z = complex(*fsolve(flow, [near.real, near.imag], xtol=1e-13, full_output=True)[0])
    chi, mu = 1j * (Delta - 2 * U * abs(z) ** 2) - kappa / 2, -1j * U * z**2
    A = np.array([[(chi + mu).real, (mu - chi).imag], [(chi + mu).imag, (chi - mu).real]])
    return abs(z) ** 2 + (np.trace(solve_continuous_lyapunov(A, -kappa / 2 * np.eye(2))) - 1) / 2


def slope(near, point, name, order=1):
    step = point[name] * 1e-3 or 1e-6
    values = [photons(near, **point | {name: point[name] + k * step}) for k in range(-2, 3)]
    return np.dot(values, [[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]][order - 1]) / 12 / step**order


@pytest.mark.parametrize("name", POINT)
def test_the_slope_on_each_stable_branch_by_every_route(name):
    found = gs.observe(KERR, f"diff(occupation(a), {name})")
    swept = gs.sweep(KERR, POINT | {"F": [30]}, observe=[found])[found][0]
    for k, branch in list(enumerate(KERR.branches(POINT)))[::2]:
        expected = pytest.approx(slope(branch.amplitudes[0], POINT, name), rel=1e-6)
        formula = found.value.xreplace({KERR.parameters[x]: y for x, y in branch.values.items()})
        assert (float(found.subs(branch.values)), swept[k], float(formula)) == (expected,) * 3


def test_a_second_derivative():
    (branch,) = KERR.branches(SMALL)
    found = gs.observe(KERR, "diff(occupation(a), F, F)").subs(branch.values)
    assert float(found) == pytest.approx(slope(branch.amplitudes[0], SMALL, "F", 2), rel=1e-6)


def test_a_chosen_phase_and_the_fluctuations_move_too():
    (branch,) = KERR.branches(SMALL)
    values = {x: y for x, y in branch.values.items() if x != "phi_a"}
    expected = slope(branch.amplitudes[0], SMALL, "F")
    whole = gs.observe(KERR.subs({"phi_a": 0}), "diff(occupation(a), F)")
    parts = gs.observe(KERR.fluctuations, "diff(occupation(a) + n_a, F)")
    assert [float(whole.subs(values)), float(parts.subs(branch.values))] == pytest.approx(
        [expected] * 2, rel=1e-7
    )
    n = KERR.parameters["n_a"]
    textbook = 2 * F / (kappa**2 / 4 + (Delta - U * n) * (Delta - 3 * U * n))
    assert gs.is_zero(gs.observe(KERR, "diff(n_a, F)").value - textbook)


def test_an_amplitude_with_a_number_is_said_to_be_held():
    with pytest.warns(gs.GaussymWarning, match="n_a was given a number"):
        gs.observe(KERR.subs({"n_a": 100, "phi_a": 0}), "diff(occupation(a), Delta)")


def test_a_phase_that_is_no_choice_is_refused():
    a = gs.Mode("a")
    pumped = gs.linearize(U * a.dag**2 * a.a**2 + F * (a.a**2 + a.dag**2), [a.a], [a]).subs({"phi_a": 0})
    with pytest.raises(gs.InputError, match="no mere choice"):
        _ = gs.observe(pumped, "diff(occupation(a), F)").value


def test_the_slope_at_an_amplitude_of_zero():
    found = gs.sweep(KERR, SMALL | {"F": [0]}, observe="diff(expectation(a), F)")["diff(expectation(a), F)"]
    assert found[0, 0] == pytest.approx(1j / (0.5j - 0.5))


def test_series_about_a_linear_cavity_and_a_weak_drive():
    lorentzian = 4 * F**2 / (kappa**2 + 4 * Delta**2)
    assert gs.is_zero(gs.observe(KERR, "limit(occupation(a), U, 0)").value - lorentzian)
    assert gs.is_zero(gs.observe(KERR, "limit(occupation(a)/F^2, F, 0)").value - lorentzian / F**2)
    first = gs.observe(KERR, "series(occupation(a), U, 2)")
    assert list(first.parameters) == list(POINT)
    expected = 32 + 0.1 * slope(4 - 4j, SMALL | {"U": 0}, "U")
    assert float(first.subs(SMALL)) == pytest.approx(expected, rel=1e-6)
    mean = gs.observe(KERR, "limit(expectation(a), U, 0)").value
    assert gs.is_zero(mean - sp.I * F / (sp.I * Delta - kappa / 2))


def test_a_series_about_a_nonlinear_mean_field():
    found, origin = gs.observe(KERR, "series(occupation(a), Delta, 2)"), SMALL | {"Delta": 0}
    (near,) = KERR.branches(origin)[0].amplitudes
    expected = pytest.approx(photons(near, **origin) + 0.5 * slope(near, origin, "Delta"), rel=1e-7)
    assert "n_a0" in found.parameters and "the mean field solves" in str(found)
    assert float(found.subs(SMALL)) == expected
    assert gs.sweep(KERR, SMALL | {"F": [4]}, observe=[found])[found][0, 0] == expected


def test_a_limit_at_a_bistable_point_keeps_its_branch():
    found = gs.observe(KERR, "limit(occupation(a), Delta, 2)")
    expected = [photons(x.amplitudes[0], **POINT) for x in KERR.branches(POINT)[::2]]
    assert gs.sweep(KERR, POINT | {"F": [30]}, observe=[found])[found][0, ::2] == pytest.approx(expected)
    with pytest.raises(gs.InputError, match="3 mean fields"):
        gs.sweep(KERR, POINT | {"Delta": [0]}, observe=[found])


def test_two_modes_in_laboratory_units():
    model = gs.loads(
        'modes = ["a", "b"]\nlinearize = true\njumps = ["sqrt(w/5) a", "sqrt(w/1e4) b"]\n'
        'hamiltonian = "w (dag(a) a + dag(b) b - dag(a) a (b + dag(b))/1e5) + F (a + dag(a))"\n'
        '[parameters]\nP = "positive"\n[definitions]\nw = "2 pi 1.234567e7"\nF = "w sqrt(P/1e-9)"'
    )
    texts = ["occupation(b)", "diff(occupation(b), P)"]
    found = gs.sweep(model, P=[0.009999, 0.01, 0.010001], observe=texts)
    values, slopes = (found[x][:, 0] for x in texts)
    assert slopes[1] == pytest.approx((values[2] - values[0]) / 2e-6, rel=1e-6)


def test_fluctuations_are_swept_on_their_branches_or_at_given_amplitudes():
    (branch,) = KERR.branches(SMALL)
    (z,) = branch.amplitudes
    for more in ({}, {"n_a": abs(z) ** 2, "phi_a": 0}):
        found = gs.sweep(KERR.fluctuations, SMALL | more | {"F": [4]}, observe="occupation(a)")
        assert found["occupation(a)"].item() == pytest.approx(photons(z, **SMALL) - abs(z) ** 2)


def test_an_induced_rate_moves_with_the_mean_field():
    model = gs.example("radiation_pressure")
    rate = model.eliminate("a", small=["g0"]).cooling_rate()
    point = {"omega_m": 1, "g0": 0.001, "F": 100, "kappa": 0.4, "gamma": 0.02, "nth": 1}
    low, middle, high = (model.branches(point | {"Delta": x})[0].values for x in (-1.0001, -1, -0.9999))
    expected = (float(rate.subs(high)) - float(rate.subs(low))) / 2e-4
    assert float(rate.diff("Delta").subs(middle)) == pytest.approx(expected, rel=1e-6)
