import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.rings.typed_floats import rounded_numbers, spelling
from gaussym.matrices.jordan.exact_blocks import warn_if_blocks_are_fragile
from gaussym.matrices.verdicts import fragility
from gaussym.matrices.verdicts.fragility import RoundingWarning

k, n = sp.symbols("k n", positive=True)
SCALES = [1e-34, 1e-7, 1, 1e15]


def rotation(angle):
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (0.4**2, "4/25"),
        (-(0.3**0.5), "-sqrt(3/10)"),
        (1 / 3, "1/3"),
        (1 - 0.9999, "1/10000"),
        (2 * np.pi * 5e9, "10**10*pi"),
        (0.4**2 * 1e-34, "8/5*10**-35"),
        (np.cos(0.3), None),
    ],
)
def test_spellings(number, text):
    (rational,) = rounded_numbers([sp.Rational(repr(float(number)))])
    found = spelling(rational)
    assert (found and found.text) == text
    assert not found or found.value == sp.sympify(text)


def test_what_was_typed_does_not_look_rounded():
    typed = ["1.054571817e-34", "1e15", "22/7", "1.000000000000000000000001", "0"]
    assert rounded_numbers(map(sp.Rational, typed)) == []


def test_pure_loss_warns_exactly_when_the_verdict_is_wrong(recwarn):
    verdicts = set()
    for eta in np.arange(1, 10) / 10:
        recwarn.clear()
        physical = bool(gs.Channel(np.sqrt(eta) * np.eye(2), (1 - eta) / 2 * np.eye(2)).complete_positivity())
        assert [f"sqrt({sp.Rational(str(eta))})" in str(w.message) for w in recwarn] == [True] * (
            not physical
        )
        assert all(w.filename == __file__ for w in recwarn)
        verdicts.add(physical)
    assert verdicts == {True, False}


def test_a_threshold_next_to_zero_in_a_symbol():
    with pytest.warns(RoundingWarning, match=r"sqrt\(3/10\)"):
        gs.Channel(np.sqrt(0.3) * np.eye(2), (0.35 + n) * sp.eye(2)).complete_positivity()


@pytest.mark.parametrize("scale", [sp.Rational(repr(x)) for x in SCALES] + [k])
@pytest.mark.parametrize("ask", [gs.jordan_blocks, gs.jordan_chains, gs.exceptional_points])
def test_critical_damping(ask, scale):
    with pytest.warns(RoundingWarning, match="4/25|8/5"):
        ask(scale * sp.Matrix([[0, 1], [-sp.Rational(repr(0.4**2)), -sp.Rational(4, 5)]]))
    ask(scale * sp.Matrix([[0, 1], [-sp.Rational(repr(0.4**2)), -1]]))


def test_third_order_after_subs():
    with pytest.warns(RoundingWarning, match=r"sqrt\(1/8\)"):
        gs.example("trimer").subs({"kappa": 1, "delta": 1, "g": 2**0.5 / 4}).jordan_blocks()


def test_a_line_of_exceptional_points_that_rounding_removes():
    with pytest.warns(RoundingWarning, match="3/10"):
        assert not gs.exceptional_points([[0.1 + 0.2 + sp.I * k, 1], [1, 0.3]]).strata
    assert gs.exceptional_points([[sp.I * k, 0.1 + 0.2], [1, 0]]).strata


@pytest.mark.parametrize("scale", [sp.Rational(repr(x)) for x in SCALES] + [k])
def test_threshold_and_uniqueness(scale):
    drift = scale * sp.Matrix(
        [[-sp.Rational(repr(0.1 + 0.2)), sp.Rational(9, 100)], [1, -sp.Rational(3, 10)]]
    )
    with pytest.warns(RoundingWarning, match="rounding decides stability"):
        assert gs.Generator(drift, scale * sp.eye(2)).stability()
    with pytest.warns(RoundingWarning, match="unique"):
        gs.solve_lyapunov(drift, sp.eye(2))


def test_no_spelling_for_a_rotation():
    channel = gs.Channel(rotation(0.3), np.zeros((2, 2)))
    block = rotation(0.3) @ [[-1, 1], [0, -1]] @ rotation(-0.3)
    for ask in (channel.complete_positivity, channel.stability, lambda: gs.jordan_blocks(block)):
        with pytest.warns(RoundingWarning, match="within rounding"):
            ask()


def test_a_high_quality_factor_is_no_threshold():
    w, gamma = np.e * 1e15, np.e * 1e-4
    model = gs.Generator([[-gamma, w], [-w, -gamma]], gamma * np.eye(2))
    assert model.stability() and model.complete_positivity() and len(model.jordan_blocks()) == 2


def test_random_floats_are_cleared_in_doubles(monkeypatch):
    monkeypatch.setattr(fragility, "_FINE", "never used")
    matrix = sp.Matrix(22, 22, [sp.Rational(repr(x)) for x in np.random.default_rng(0).random(484).tolist()])
    assert not warn_if_blocks_are_fragile(matrix)
