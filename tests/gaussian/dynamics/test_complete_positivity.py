import pytest
import sympy as sp

from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.operators.lindblad import lindblad_form
from gaussym.gaussian.protocol import complete_positivity
from gaussym.gaussian.protocol.complete_positivity import is_completely_positive

R = sp.Rational
OFFSETS = [0, R(1, 10**10), -R(1, 10**10), R(1, 10**200), -R(1, 10**200)]
a, b, c = (Mode(name).a for name in "abc")


@pytest.mark.parametrize("rate", [R(1), 2 * sp.pi * 10**7, sp.sqrt(2) / 10**34])
@pytest.mark.parametrize("offset", [*OFFSETS, 1 / (sp.exp(500) - 1), -1 / (sp.exp(500) - 1)])
def test_loss_needs_the_noise_of_the_vacuum(rate, offset):
    drift = sp.Matrix([[-rate / 2, 3], [-3, -rate / 2]])
    assert is_completely_positive(drift, rate * (R(1, 2) + offset) * sp.eye(2), False) == (offset >= 0)


@pytest.mark.parametrize("gain", [R(1, 4), R(1, 3), 2])
@pytest.mark.parametrize("offset", OFFSETS)
def test_attenuators_and_amplifiers(gain, offset):
    noise = (abs(1 - gain) * R(1, 2) + offset) * sp.eye(2)
    assert is_completely_positive(sp.sqrt(gain) * sp.eye(2), noise, True) == (offset >= 0)


def test_a_symplectic_channel_needs_no_noise_and_a_transposition_does():
    assert is_completely_positive(sp.Matrix([[2, 1], [1, 1]]), sp.zeros(2), True)
    assert not is_completely_positive(sp.diag(1, -1), sp.zeros(2), True)


@pytest.mark.parametrize("weight", [2, sp.sqrt(2)])
@pytest.mark.parametrize("rate", OFFSETS)
@pytest.mark.parametrize("given", [False, True])
def test_collective_decay_with_a_second_jump(weight, rate, given):
    form = lindblad_form(0, [a + weight * b + sp.I * c, (rate, b)], ["a", "b", "c"])
    assert is_completely_positive(form.drift, form.diffusion, False, form if given else None) == (rate >= 0)


def test_a_negative_rate_may_be_made_up_for():
    form = lindblad_form(0, [(2, a), (-1, a)], ["a"])
    assert is_completely_positive(form.drift, form.diffusion, False, form)


def test_positive_rates_need_no_algebra(monkeypatch):
    monkeypatch.setattr(complete_positivity, "_is_semidefinite", None)
    form = lindblad_form(0, [sp.sqrt(2) * a + sp.pi * b + sp.exp(sp.I) * c, (0, a)], ["a", "b", "c"])
    assert is_completely_positive(form.drift, form.diffusion, False, form)
