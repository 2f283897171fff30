"""A result keeps its condition, and its names keep their meaning."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli import main

a, b = gs.Mode("a"), gs.Mode("b")
loss, gain, n_a = sp.symbols("loss gain n_a", positive=True)
t = sp.Symbol("t", real=True)
WARM = gs.Generator.from_lindblad(0 * a.a, [(n_a + 1, a.a), (n_a, a.dag), (1, b.a)], [a, b])


def test_a_replaced_symbol_hands_its_sign_on():
    photons = gs.example("amplifier").steady_state().occupation().subs({"kappa": loss - gain})
    assert photons.subs({loss: 2, gain: 1, "Delta": 0, "epsilon": 0.3}).value == sp.Rational(9, 32)
    with pytest.raises(gs.UnstableError):
        photons.subs({loss: 1, gain: 2, "Delta": 0, "epsilon": 0.3})


def test_a_model_holds_where_a_replaced_parameter_keeps_its_sign():
    tied = WARM.subs({n_a: t})
    assert tied.steady_state().condition == (t >= 0)
    assert list(gs.kernel(tied, backend="numpy")(t=[1, -0.25]).status) == [gs.Status.OK, gs.Status.INVALID]


def test_time_runs_forwards_and_steps_are_whole():
    step = WARM.channel(t)
    assert step.complete_positivity() == (t >= 0)
    with pytest.raises(gs.UnstableError):
        step.apply(gs.State.vacuum([a, b])).purity().subs({t: -1, n_a: 1})
    with pytest.raises(gs.InputError, match="whole number"):
        gs.Channel(sp.eye(2) / 2, sp.eye(2)).correlation(a.q, a.q).subs({"tau": 2.5})
    assert "tau ≥ 0" in str(WARM.correlation(a.dag, a.a))


def test_modes_in_another_order_are_joined_by_name():
    swapped = gs.Generator.from_lindblad(0 * a.a, [b.a], [b, a]).channel(1)
    ordered = gs.Generator.from_lindblad(0 * a.a, [b.a], [a, b]).channel(1)
    assert swapped.apply(WARM.steady_state()) == ordered.apply(WARM.steady_state())
    assert swapped @ WARM.channel(1) == ordered @ WARM.channel(1)
    with pytest.raises(gs.InputError, match="do not line up"):
        gs.Channel.displacing([1, 0, 0, 0]).apply(gs.State.vacuum([b, a]))
    assert gs.Channel.displacing([1, 0]).apply(gs.State.vacuum("cavity")).modes == ("cavity",)


def test_a_label_is_not_a_parameter():
    assert WARM.steady_state().occupation(a).label == "occupation of a"


def test_a_plain_symbol_in_an_operator_is_the_parameter_of_that_name():
    operator = sp.Symbol("n_a") * a.dag * a.a
    assert WARM.expectation(operator).value == WARM.steady_state().expectation(operator).value == n_a**2


@pytest.mark.parametrize("command", [["derive", "--only", "observables"], ["export", "--to", "latex"]])
def test_a_fixed_parameter_keeps_its_name(command, tmp_path, capsys):
    path = tmp_path / "cavity.toml"
    path.write_text(
        'modes = ["a"]\nhamiltonian = "omega a† a"\njumps = ["2 a", "a†"]\n[parameters]\nomega = "real"'
    )
    arguments = [str(path), "omega=6", "--observe", "spectrum(a)", "--observe", "omega a† a"]
    assert main([command[0], *arguments, *command[1:]]) == 0
    printed = capsys.readouterr().out
    assert "Omega" in printed and "= 2" in printed
