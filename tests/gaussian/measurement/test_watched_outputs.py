"""Output modes of one port while another is watched, against SciPy's integration of Kalman's filter."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import gaussym as gs

MODEL = """
modes = ["a"]
hamiltonian = "I ({pump})/2 (dag(a)^2 - a^2) + a + dag(a)"
{keys}
[ports]
seen = {{operator = "a", rate = 1, occupation = 0.25}}
free = {{operator = "a", rate = 2}}
[outputs]
c = {{port = "free", {profile}}}
lost = {{port = "seen", {profile}}}
[parameters]
g = "nonnegative"
"""
TRANSIENT, PERIODIC = 'time = "t"\ninitial = "vacuum"', 'time = "t"\nperiod = "pi"'


def model(profile, keys="", pump="g"):
    return gs.loads(MODEL.format(profile=profile, keys=keys, pump=pump) + 't = "nonnegative"' * bool(keys))


def kalman(profile, pump, angle, start, opens, end):
    """The covariance of (q_a, p_a, q_c, p_c), where c integrates profile(t) b_out from ``opens``."""
    norm, one, zero = quad(lambda t: abs(profile(t)) ** 2, opens, end)[0] ** 0.5, np.eye(2), np.zeros((2, 2))
    N = np.diag([0.75, 0.75, 0.5, 0.5])

    def slope(t, y, gate):
        V, f, u = y.reshape(4, 4), gate and profile(t) / norm, np.array([np.cos(angle(t)), np.sin(angle(t))])
        F = np.array([[f.real, -f.imag], [f.imag, f.real]])
        A = np.block([[np.diag([pump(t), -pump(t)]) - 1.5 * one, zero], [2**0.5 * F, zero]])
        B, u = np.block([[-one, -(2**0.5) * one], [zero, F]]), np.append(u, [0, 0])
        gain = V @ u + B @ N @ u
        return (A @ V + V @ A.T + B @ N @ B.T - np.outer(gain, gain) / 0.75).ravel()

    y = np.diag([0.5, 0.5, 0, 0]).ravel()
    for gate, span in enumerate([(start, opens), (opens, end)]):
        y = solve_ivp(slope, span, y, "DOP853", args=(gate,), rtol=1e-11, atol=1e-13).y[:, -1]
    return y.reshape(4, 4)


def steady(t):
    return 2  # above the threshold of 3/2


def level(t):
    return 0


# The model, the angle, and the arguments of the reference.
CASES = {
    "endless": (
        ['filter = "exp(-tau - I tau)"'],
        "0",
        (lambda t: np.exp(t + 1j * t), steady, level, -40, -20, 0),
    ),
    "window": (["filter = 1, length = 1"], "1/3", (lambda t: 1, steady, lambda t: 1 / 3, -30, -1, 0)),
    "pulse": (['pulse = "exp(t)"', TRANSIENT], "0", (np.exp, steady, level, 0, 0, 1.5)),
    "turning": (
        ['filter = "exp(-tau^2)", length = 1', TRANSIENT, "g exp(-t)"],
        "t",
        (lambda t: np.exp(-((1.5 - t) ** 2)), lambda t: 2 * np.exp(-t), lambda t: t, 0, 0.5, 1.5),
    ),
    "periodic": (
        ["filter = 1, length = 1", PERIODIC, "g cos(t)^2"],
        "t",
        (lambda t: 1, lambda t: 2 * np.cos(t) ** 2, lambda t: t, -40, 0.5, 1.5),
    ),
}


@pytest.mark.parametrize(
    "case", [pytest.param(x, marks=[pytest.mark.slow] * (k > 1)) for k, x in enumerate(CASES)]
)
def test_an_unwatched_output_is_in_the_conditional_state_and_can_be_measured(case):
    arguments, angle, reference = CASES[case]
    device, V, w = model(*arguments), kalman(*reference), np.array([1, 0, 1, 2])
    point, watch = {"g": 2} | ({"t": 1.5} if arguments[1:] else {}), f"homodyne(seen, {angle})"
    for text, expected in {
        f"given(variance(q_a + q_c + 2 p_c), {watch})": w @ V @ w,
        f"given(variance(q_a), {watch}, homodyne(c))": V[0, 0] - V[0, 2] ** 2 / V[2, 2],
        f"given(variance(q_a), {watch})": V[0, 0],
    }.items():
        found = gs.observe(device, text)
        assert float(found.subs(point)) == pytest.approx(expected, rel=1e-7), text
        assert gs.kernel(found, backend="numpy")(point).value == pytest.approx(expected, rel=1e-7), text


@pytest.mark.parametrize("profile", ['filter = "exp(-tau)"', "filter = 1, length = 1"])
def test_a_real_profile_has_a_closed_form(profile):
    found = gs.observe(model(profile), "given(variance(q_c), homodyne(seen))").value
    shape, opens = (np.exp, -20) if "exp" in profile else (lambda t: 1, -1)
    expected = kalman(shape, steady, level, -40, opens, 0)[2, 2]
    assert float(found.subs(*found.free_symbols, 2)) == pytest.approx(expected, rel=1e-7)


def test_the_mean_is_that_without_a_measurement():
    device = model("filter = 1, length = 4").subs({"g": 0})
    assert float(gs.observe(device, "given(p_c, homodyne(seen))")) == pytest.approx(-2 * 2 / 1.5)


@pytest.mark.parametrize(
    "text", ["variance(q_lost), homodyne(seen)", "occupation(a), homodyne(seen), homodyne(lost)"]
)
def test_an_output_of_the_watched_port_is_refused(text):
    with pytest.raises(gs.InputError, match="lost has no state while its port seen is watched"):
        float(gs.observe(model('filter = "exp(-tau)"').subs({"g": 1}), f"given({text})"))


def test_an_unseen_motion_is_named():
    with pytest.raises(gs.UnstableError, match="a motion of q does not decay"):
        device = model('filter = "exp(-tau)"').subs({"g": 2})
        float(gs.observe(device, "given(variance(q_c), homodyne(seen, pi/2))"))
