"""Integrated results that doubles lose to rounding, and ordinary pulses, against closed forms and SciPy."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import gaussym as gs
from gaussym.cli.main import main
from gaussym.matrices.implicit.unknowns import System
from gaussym.matrices.integration import timelines

pytestmark = pytest.mark.slow

t = sp.Symbol("t", nonnegative=True)
g, k = sp.symbols("g k", positive=True)
a, b = gs.Mode("a"), gs.Mode("b")
PAIRS = a.a * b.a + a.dag * b.dag
RAMPED = gs.Generator.from_lindblad((1 - sp.exp(-t)) * PAIRS, [a.a, b.a], [a, b], time=t, initial="vacuum")


def driven(drive):
    """Its occupation is the square of the area under the drive."""
    return gs.Generator.from_lindblad(drive * (a.a + a.dag), [], [a], time=t, initial="vacuum")


def check(model, observable, values, expected, rtol=1e-9):
    quantity = gs.observe(model, observable)
    found = gs.kernel(quantity)(values)
    assert found.status == gs.Status.ESTIMATED
    for value in (found.value, complex(quantity.subs(values))):
        assert abs(value - expected) <= rtol * abs(expected)


def test_entanglement_beside_a_huge_variance():
    """The squeezed variance tends to kappa/(2 kappa + 4 g) = 1/6."""
    check(RAMPED, "log_negativity(a, b)", {"t": 40}, np.log(3))


def test_what_arb_cannot_afford_is_doubtful_or_refused(monkeypatch):
    monkeypatch.setattr(timelines, "_WORK_IN_ARB", 8)
    negativity = gs.observe(RAMPED, "log_negativity(a, b)")
    assert list(gs.kernel(negativity)(t=[1, 40]).status) == [gs.Status.ESTIMATED, gs.Status.DOUBTFUL]
    with pytest.raises(gs.GaussymError, match="too few digits"):
        float(negativity.subs({t: 40}))


@pytest.mark.parametrize("strength", [0, 1e-7, 1e-30])
def test_a_weak_pulse(strength):
    check(driven(g * t), "occupation(a)", {"t": 2, "g": strength}, 4 * strength**2)


def test_a_weak_average():
    model = gs.Generator.from_lindblad(g * sp.cos(t) * (a.a + a.dag), [a.a], [a], time=t, period=2 * sp.pi)
    check(model, "average(occupation(a))", {"g": 1e-9}, 1e-18 / 2 / (1 + 1 / 4))


def test_an_area_that_cancels_is_zero_within_a_stated_bound():
    with pytest.warns(gs.GaussymWarning, match="only to within"):
        assert float(gs.observe(driven(sp.sin(t)), "occupation(a)").subs({t: 2 * sp.pi})) == 0


def test_a_detuning_that_is_a_small_difference():
    model = driven(sp.cos((sp.pi * g - sp.pi * k) * t))
    check(model, "occupation(a)", {"g": 5e9 + 0.25, "k": 5e9, "t": 1}, 8 / np.pi**2)


def test_a_decay_beyond_the_range_of_doubles():
    model = gs.Generator.from_lindblad(sp.cos(t) * a.dag * a.a, [(k, a.a)], [a], time=t, period=2 * sp.pi)
    check(model, "decay_rate", {"k": 237}, 118.5)
    swept = gs.sweep(model, t=0, k=[1, 237, 600], observe=["decay_rate"])
    assert np.allclose(swept["decay_rate"], [0.5, 118.5, 300], rtol=1e-10, atol=0)
    assert (swept.status == gs.Status.ESTIMATED).all()


def test_a_small_floquet_multiplier(tmp_path, capsys):
    """The drift is diag(-1/2, -12) in a frame that turns once in a period, but not evenly."""
    path = tmp_path / "turning.toml"
    path.write_text(
        'modes = ["a"]\ntime = "t"\nperiod = "2 pi"\njumps = ["sqrt(25/2) a"]\n'
        'hamiltonian = "(1 + cos(t)/10) dag(a) a + (23/8) I (exp(-2 I t - I sin(t)/5) dag(a)^2 '
        '- exp(2 I t + I sin(t)/5) a^2)"\n'
        '[parameters]\nt = "nonnegative"\n'
    )
    check(gs.load(path), "eigenvalue(2)", {}, np.exp(-24 * np.pi))
    assert main(["eval", str(path), "t=0", "--json"]) == 0
    found = [x["re"] for x in json.loads(capsys.readouterr().out)["floquet_multipliers"]]
    assert np.allclose(found, np.exp([-np.pi, -24 * np.pi]), rtol=1e-9, atol=0)


@pytest.mark.parametrize(
    ("drive", "time", "area"),
    [
        (1 / sp.cosh(t - 1000), 2000, np.pi),
        (1 + sp.tanh(t - 1000), 2000, 2000),
        (1 / (1 + sp.exp(1000 - t)), 2000, 1000),
        (1 - sp.exp(-t), 1000, 999),
        (sp.Mod(t, 1), 10.5, 5.125),
        (sp.floor(t), 4.5, 8),
        (sp.exp(-100 * (sp.Mod(t, 2) - 1) ** 2), 20, np.sqrt(np.pi)),
        (sp.Piecewise((1 / (2 - t), t < 1), (1, True)), 3, 2 + np.log(2)),
        (sp.Heaviside(1 - t) * sp.cos(1 / (2 - t)) / (2 - t) ** 2, 3, np.sin(1) - np.sin(0.5)),
    ],
)
def test_pulse_shapes(drive, time, area):
    check(driven(drive), "occupation(a)", {"t": time}, area**2)


def test_the_slope_of_a_transient_negativity():
    def negativity(coupling):
        """From the covariance of q_a and p_b, which that of p_a and q_b equals."""
        A, D = np.array([[-0.5, -coupling], [-coupling, -0.25]]), np.diag([0.5, 0.25])
        block = expm(np.block([[A, D], [0 * A, -A.T]]))
        V = (block[:2, :2] / 2 + block[:2, 2:]) @ block[:2, :2].T
        return -np.log(2 * np.linalg.eigvalsh(V)[0])

    model = gs.Generator.from_lindblad(g * PAIRS, [a.a, (0.5, b.a)], [a, b], time=t, initial="vacuum")
    found = float(gs.observe(model, "diff(log_negativity(a, b), g)").subs({g: 0.25, t: 1}))
    assert found == pytest.approx((negativity(0.25001) - negativity(0.24999)) / 2e-5, rel=1e-8)


def test_the_slope_of_an_entropy_where_two_symplectic_eigenvalues_meet():
    model = gs.Generator.from_lindblad(g * t * PAIRS, [a.a, b.a], [a, b], time=t, initial="vacuum")
    below, above = gs.kernel(gs.observe(model, "entropy(a, b)"), rtol=1e-12)(t=1, g=[0.9999, 1.0001]).value
    check(model, "diff(entropy(a, b), g)", {"t": 1, "g": 1}, (above - below) / 2e-4, 1e-7)


def test_equal_systems_are_one_object():
    def system(rate):
        return System(*map(sp.ImmutableMatrix, (-rate * sp.eye(2), sp.eye(2), [0, 0])), False)

    assert system(k) is system(k) is pickle.loads(pickle.dumps(system(k)))
    assert system(k) != system(g)
