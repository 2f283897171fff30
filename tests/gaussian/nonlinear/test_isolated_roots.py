"""Sweeps prove most branches in ball arithmetic; the Groebner basis at single points is the reference."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.numeric.sweeps import mean_field_sweep

pytestmark = pytest.mark.filterwarnings("ignore:.*fluctuations")
R = sp.Rational
MIRROR = {"omega_m": 10**7 * sp.pi, "g0": 400 * sp.pi, "kappa": 6 * 10**6, "gamma": 100, "nth": 100}
SQUEEZED = """
modes = ["a", "b", "c"]
linearize = true
hamiltonian = '''-Delta dag(a) a + dag(a)^2 a^2/100 + (a^2 + dag(a)^2)/2 + dag(a) b + dag(b) a \
    + (dag(b) c + dag(c) b)/3 + sqrt(F) (exp(I) c + exp(-I) dag(c))'''
jumps = ["a", "2 b", "c"]
parameters = {Delta = "real", F = "real"}
"""
UNDRIVEN = """
modes = ["a"]
linearize = true
hamiltonian = "-Delta dag(a) a + dag(a)^2 a^2/10 + F (a^2 + dag(a)^2)/2"
jumps = ["a"]
parameters = {Delta = "real", F = "real"}
"""


@pytest.fixture
def exact(monkeypatch):
    """The points that a sweep solves exactly."""
    points, solve = [], mean_field_sweep.stationary
    monkeypatch.setattr(mean_field_sweep, "stationary", lambda f, x: points.append(x) or solve(f, x))
    return points


@pytest.mark.parametrize(
    ("name", "fixed", "detunings", "drives", "hard"),
    [
        ("kerr", {"U": 1, "kappa": 1}, [0, R(7, 4), 3], [0, 1, R(3, 2)], 0),
        ("kerr", {"U": 1, "kappa": 2}, [2, 3], [sp.sqrt(2), 2], 1),
        ("radiation_pressure", MIRROR, [-3 * 10**7, 10**7], [0, 10**10, 10**11], 0),
        (SQUEEZED, {}, [0, 3], [1, 400], 0),
        (UNDRIVEN, {}, [0, 1, 3], [R(1, 2), 1, 2], 3),
    ],
    ids=["kerr", "folds", "SI units", "three modes", "thresholds"],
)
def test_a_map_has_the_exact_branches(name, fixed, detunings, drives, hard, exact):
    model = gs.loads(name) if "\n" in name else gs.example(name)
    found = gs.sweep(model, fixed, Delta=detunings, F=drives)
    for i, j in np.ndindex(len(detunings), len(drives)):
        branches = model.branches(fixed | {"Delta": detunings[i], "F": drives[j]})
        assert [x for x in found["kind"][i, j] if x] == [x.kind for x in branches]
        for mean, branch in zip(found["mean"][i, j], branches, strict=False):
            z = np.sqrt(2) * np.array(branch.amplitudes)
            np.testing.assert_allclose(mean, np.r_[z.real, z.imag], rtol=1e-15)
    assert len(exact) == hard


def test_a_spectrum_solves_each_mean_field_once(exact):
    values = {"omega": "-3:3:301", "Delta": 2, "U": 0.001, "F": [-1, 10, 30], "kappa": 1}
    found = gs.sweep(gs.example("kerr"), values, observe="spectrum(a)")
    assert len(exact) == 2
    assert sorted(np.unique((found["kind"] != "").sum(axis=-1))) == [0, 1, 3]
