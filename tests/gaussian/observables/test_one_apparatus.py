"""Compared states share their apparatus and its outcome. The references are worked out by hand."""

import numpy as np
import pytest

import gaussym as gs

PAIR = """modes = ["a", "b"]
X = "zeros(4, 4)"
Y = "[[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, -0.8], [0, 0, -0.8, 1]]"
delta = [0, "F", 0, 0]
parameters = {F = "real"}
"""
PULSE = """modes = ["a"]
time = "t"
hamiltonian = "Delta dag(a) a"
ports = {line = {operator = "a", rate = 1}}
outputs = {s = {port = "line", pulse = "exp(-t/2 + I Delta t)"}}
initial = {a = {amplitude = 2}}
parameters = {Delta = "real", t = "nonnegative"}
"""


@pytest.fixture
def load(tmp_path):
    def model(text):
        (tmp_path / "model.toml").write_text(text)
        return gs.load(tmp_path / "model.toml")

    return model


@pytest.mark.parametrize(
    ("measurement", "gain", "variance"),
    [("homodyne(b)", 0.8, 0.36), ("homodyne(b, F - 2)", 0.8, 0.36), ("heterodyne(b)", 8 / 15, 43 / 75)],
)
def test_the_outcome_is_held(load, measurement, gain, variance):
    pair, information = load(PAIR), gain**2 / variance
    for text, value in ("fisher(F)", information), ("fidelity(at(F, 0))", np.exp(-information)):
        found = gs.observe(pair, f"given({text}, {measurement})").subs({"F": 2})
        assert float(found) == pytest.approx(value)


def test_the_profile_is_held(load):
    model, point = load(PULSE), {"Delta": 1, "t": 2}
    norm = 1 - np.exp(-2)
    matched, detuned = (2 * (1 - np.exp(-2 * z)) / z / np.sqrt(norm) for z in (1, 1 + 2j))
    for text, value in {
        "fisher(Delta, s)": 16 * (1 - 3 * np.exp(-2)) ** 2 / norm,
        "fidelity(at(Delta, 3), s)": np.exp(-(abs(matched - detuned) ** 2)),
        "fidelity(steady, a)": np.exp(-4 * np.exp(-2)),
        "at(overlap(vacuum, s, s), s, 1/3)": np.exp(-4 * norm),
        "at(overlap(vacuum, x, s), x, 1/3)": np.exp(-4 * norm),
    }.items():
        assert float(gs.observe(model, text).subs(point)) == pytest.approx(value)
    with pytest.raises(gs.InputError, match="has only a"):
        gs.observe(model, "fidelity(steady)")


def test_what_is_not_held_is_warned_of(load):
    left, model = load(PAIR).given(gs.Homodyne("b")), load(PULSE)
    with pytest.warns(gs.GaussymWarning, match="own likeliest outcome"):
        left.fidelity(left.subs({"F": 0}))
    with pytest.warns(gs.GaussymWarning, match="own likeliest outcome"):
        model.given(gs.Homodyne("line")).fisher("Delta", "a")
    with pytest.warns(gs.GaussymWarning, match="s is not the same"):
        model.state().fidelity(model.state().subs({"Delta": 3}))
    with pytest.warns(gs.GaussymWarning, match="theta is only in the apparatus"):
        gs.observe(load(PAIR), "given(fisher(theta), homodyne(b, theta))")
