"""Places where two features meet, and each once gave a wrong answer without a word."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError

import pytest
import sympy as sp

import gaussym as gs

a, b = gs.Mode("a"), gs.Mode("b")
t = sp.Symbol("t", nonnegative=True)
LINE = {"p": {"operator": a.a}}


def test_a_node_is_frozen():
    with pytest.raises(FrozenInstanceError):
        gs.example("amplifier").node.names = None


def test_threads_get_their_own_values():
    model = gs.example("amplifier")
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: model.subs({"kappa": k % 7 + 1}).A.trace(), range(140)))
    assert found == [-(k % 7 + 1) for k in range(140)]


def test_parts_with_one_label_are_told_apart_by_their_values():
    photons = gs.observe(gs.example("driven_cavity"), "occupation(a)")
    change = photons.subs({"Delta": 0}) - photons.subs({"F": 0})
    assert change.label == "occupation(a)[Delta = 0] - occupation(a)[F = 0]"
    assert r"\right|_{\Delta = 0}" in gs.latex(change) and r"\right|_{F = 0}" in gs.latex(change)


def test_parts_of_different_models_keep_their_text():
    first, second = (gs.observe(gs.Generator(-sp.eye(2), n * sp.eye(2)), "purity") for n in (1, 2))
    assert (first - second).label == "purity - purity'" and "Purity - purity" in gs.latex(first - second)


def test_a_chosen_name_stays_even_if_it_speaks_of_an_observable():
    assert "Purity of a" in gs.latex(gs.observe(gs.example("amplifier"), "purity").named("purity of a"))


def test_a_model_feeds_a_copy_of_itself():
    cavity = gs.Generator.from_lindblad(0, [], [a], ports=LINE, time=t, initial={"a": {"amplitude": 1}})
    both = cavity.cascade(cavity, modes=["first", "second"])
    assert sp.simplify(gs.observe(both, "expectation(second)").value - (1 - t) * sp.exp(-t / 2)) == 0
    assert cavity.cascade(cavity).cascade(cavity).modes == ("a", "a_2", "a_3")


def test_periods_are_joined():
    def modulated(w):
        return gs.Generator.from_lindblad(
            sp.cos(w * t) * a.q, [], [a], ports=LINE, time=t, period=2 * sp.pi / w
        )

    assert modulated(2).cascade(modulated(3)).period == 2 * sp.pi
    with pytest.raises(gs.InputError, match="no common multiple"):
        modulated(1).cascade(modulated(sp.sqrt(2)))


def test_a_chosen_branch_is_not_fed_a_mean():
    kerr = gs.linearize(a.dag**2 * a.a**2 / 200 + a.q, [], [a], ports=LINE)
    source = gs.Generator.from_lindblad(b.q, [], [b], ports={"p": {"operator": b.a}})
    with pytest.raises(gs.InputError, match="would shift"):
        source.cascade(kerr.branches()[0].model)


def test_laboratory_names_and_definitions_survive_a_change():
    model = gs.example("membrane_si")
    names = set(model.node.names.abbreviation.meanings)
    for changed in (model.centred(), model.channel(1), model.channel(1) @ model.channel(2)):
        assert set(changed.node.names.abbreviation.meanings) == names
        assert changed.node.names.definitions.keys() == model.node.names.definitions.keys()


def test_an_average_covers_the_period_of_the_observable():
    model = gs.Generator.from_lindblad(sp.cos(t) * a.q, [a.a], [a], time=t, period=2 * sp.pi)
    assert float(gs.observe(model, "average((1 + sin(t/2)) variance(q_a))")) == pytest.approx(0.5)
    with pytest.raises(gs.InputError, match="does not repeat"):
        float(gs.observe(model, "average(sin(sqrt(2) t) variance(q_a))"))


def test_centring_keeps_an_initial_amplitude_that_no_drive_made():
    start = {"a": {"amplitude": 2}}
    model = gs.Generator.from_lindblad(sp.cos(t) * a.dag * a.a, [a.a], [a], time=t, initial=start)
    assert float(gs.observe(model.centred(), "occupation(a)").subs({t: 1})) == pytest.approx(4 / sp.E.n())


def test_a_state_after_a_finite_time_is_swept_above_threshold():
    e = sp.Symbol("e", real=True)
    step = gs.Generator.from_lindblad(sp.I * e * (a.dag**2 - a.a**2) / 2, [], [a]).channel(1)
    photons = step.apply(gs.State.vacuum()).occupation()
    assert gs.sweep(step, e=[0, 1], observe=[photons])[photons] == pytest.approx([0, float(sp.sinh(1) ** 2)])


def test_definitions_of_two_devices_are_numbered():
    def device(rate):
        head = 'modes = ["a"]\n[ports]\np = {operator = "a", rate = "kappa"}\n[parameters]\nx = "positive"\n'
        return gs.loads(head + f'[definitions]\nkappa = "2 pi {rate} x"\nX = "q_a"')

    both = device(1234567).cascade(device(7654321))
    assert float(gs.observe(both, "variance(X_2) kappa_2/kappa").subs({"x": 1})) == 7654321 / 1234567 / 2
    assert "kappa_2" in str(gs.observe(both, "scattering(p, p)").outline)


def test_a_root_needs_no_value_where_it_is_switched_off():
    drive = sp.Piecewise((sp.sqrt(1 - t), t < 1), (0, True))
    model = gs.Generator.from_lindblad(drive * (a.a + a.dag), [], [a], time=t, initial="vacuum")
    assert float(gs.observe(model, "occupation(a)").subs({t: 2})) == pytest.approx(4 / 9, rel=1e-6)
