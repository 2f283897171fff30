"""States at a time, against solutions by hand and against QuTiP."""

import json
import math
import pickle

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main

a, t = gs.Mode("a"), sp.Symbol("t", nonnegative=True)
g, kappa, w = sp.symbols("g kappa w", positive=True)
PUMP = sp.I * (a.dag**2 - a.a**2) / 2
PARAMETERS = '\n[parameters]\ng = "positive"\nw = "positive"\nt = "nonnegative"\n'


def text(top, tables=""):
    return f'modes = ["a"]\njumps = []\n{top}{PARAMETERS}{tables}'


def damped(H, **timing):
    return gs.Generator.from_lindblad(H, [sp.sqrt(kappa) * a.a], [a], time=t, **timing)


@pytest.fixture(scope="module")
def modulated():
    return damped(a.dag * a.a + g * sp.cos(w * t) * PUMP + sp.sin(w * t) * a.q / 4, period=2 * sp.pi / w)


def test_a_squeezed_displaced_state_decays_as_by_hand():
    start = {"amplitude": 1 + 2 * sp.I, "occupation": 1, "squeezing": 1 + sp.I / 2}
    state, decay = damped(0, initial={"a": start}).state(), sp.exp(-kappa * t)
    for operator, first in ((a.a * a.a, (1 + 2 * sp.I) ** 2 + 1 + sp.I / 2), (a.dag * a.a, 6)):
        assert gs.is_zero(state.expectation(operator).value - first * decay)
    assert float(state.occupation().subs({t: 0, kappa: 1})) == 6


def test_interleaved_matrices_keep_their_time():
    A = sp.diag(-1, -2, -3, -4 * t)
    model = gs.Generator.from_interleaved(A, 0 * A, time=t, initial=gs.State([1, 1, 1, 1], sp.eye(4)))
    assert [*map(float, model.state().subs({t: 1}).mean)] == pytest.approx(np.exp([-1, -3, -2, -2]))


def test_a_late_pulse_has_its_area():
    model = gs.Generator.from_lindblad(sp.exp(-((t - 30) ** 2)) * PUMP, [], [a], time=t, initial="vacuum")
    assert float(model.state().occupation().subs({t: 40})) == pytest.approx(math.sinh(math.pi**0.5) ** 2)


def test_the_flux_of_a_port_is_that_at_the_time():
    tables = '[initial]\na = {amplitude = 3}\n[ports]\nline = {operator = "a", rate = "2 t"}'
    flux = gs.observe(gs.loads(text('time = "t"', tables)), "flux(line)")
    assert float(flux.subs({"t": 1, "g": 1, "w": 1})) == pytest.approx(18 / math.e)


def test_a_periodic_state_agrees_with_qutip(modulated):
    qutip = pytest.importorskip("qutip")
    b, times = qutip.destroy(14), 8 * np.pi + np.linspace(0, np.pi, 16, endpoint=False)
    H = [
        b.dag() * b,
        [0.2j * (b.dag() ** 2 - b**2), lambda t: np.cos(2 * t)],
        [(b + b.dag()) / 32**0.5, lambda t: np.sin(2 * t)],
    ]
    options = {"atol": 1e-11, "rtol": 1e-9, "nsteps": 10**5}
    run = qutip.mesolve(
        H, qutip.basis(14, 0), [0, *times], [1.5**0.5 * b], e_ops=[b.dag() * b], options=options
    )
    photons = modulated.state().occupation().subs({g: 0.4, w: 2, kappa: 1.5})
    photons = pickle.loads(pickle.dumps(photons))
    assert float(photons.subs({t: 3 * sp.pi / 16})) == pytest.approx(run.expect[0][4], rel=1e-6)
    assert float(photons.average()) == pytest.approx(np.mean(run.expect[0][1:]), rel=1e-6)


def test_multipliers_of_a_pump_that_commutes_with_itself():
    model = damped(g * (1 + sp.cos(w * t)) * PUMP, period=2 * sp.pi / w).subs({g: 1, kappa: 1, w: 4})
    assert float(model.decay_rate()) == pytest.approx(-0.5)
    assert float(model.floquet().decay_rate()) == pytest.approx(-math.pi / 4)
    assert model.stability() is sp.false
    with pytest.raises(gs.UnstableError):
        model.state().occupation().subs({t: 0})


def test_jumps_are_composed_exactly():
    top = 'time = "t"\nperiod = "2 pi/w"\nhamiltonian = "g (1 + sign(sin(w t))) q_a p_a/2 + h.c."'
    assert gs.is_zero(gs.loads(text(top)).floquet().X[0, 0] - sp.exp(2 * sp.pi * g / w))


def test_the_averaged_generator_has_no_time(modulated):
    assert modulated.averaged() == gs.Generator.from_lindblad(a.dag * a.a, [sp.sqrt(kappa) * a.a], [a])


@pytest.mark.parametrize(
    "ask",
    [
        lambda x: x.exceptional_points(),
        lambda x: x.liouvillian(),
        lambda x: x.subs({g: t}),
        lambda x: x.state().purity().subs({t: 1}).average(),
    ],
)
def test_nothing_is_frozen(modulated, ask):
    with pytest.raises(gs.InputError, match="time"):
        ask(modulated)


@pytest.mark.parametrize(
    ("top", "tables", "message"),
    [
        ('time = "t"', "", "needs a state"),
        ('period = "1"', "", "name of the time"),
        ('time = "s"', "[initial]", "names a parameter"),
        ('time = "t"\nperiod = "pi/w"\nhamiltonian = "cos(w t) q_a"', "", "no period"),
        ('time = "t"\nperiod = "2 pi/w"\nhamiltonian = "cos(g t) q_a"', "", "no period"),
        ('time = "t"\nperiod = "1"\nhamiltonian = "heaviside(t - 5000) q_a"', "", "no period"),
        ('time = "t"\nperiod = "0"', "", "positive"),
        ('time = "t"', "[initial]\na = {squeezing = 1}", "unphysical"),
        ('time = "t"', '[initial]\na = {amplitude = "t"}', "depend on the time"),
        ('time = "t"', '[initial]\na = "thermal"', "keys among"),
        ('time = "t"', '[initial]\nperiod = "1"', "before the first"),
        ('time = "t"', '[initial]\nb = "vacuum"', "b"),
    ],
)
def test_bad_files_are_refused(top, tables, message):
    with pytest.raises(gs.InputError, match=message):
        gs.loads(text(top, tables))


def test_a_period_that_only_numbers_show_is_accepted():
    assert damped(sp.Abs(sp.cos(w * t)) * a.q, period=sp.pi / w).period == sp.pi / w


@pytest.mark.parametrize(("pump", "estimated"), [("g", False), ("2 g t", True)])
def test_commands_on_an_amplifying_transient(tmp_path, capsys, pump, estimated):
    path = tmp_path / "model.toml"
    path.write_text(text(f'time = "t"\nhamiltonian = "I {pump} dag(a)^2/2 + h.c."', "[initial]"))
    assert main(["eval", str(path), "g=2", "t=1", "--observe", "occupation(a)", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["observables"]["occupation(a)"] == pytest.approx(math.sinh(2) ** 2)
    assert (found["estimated"], "note" in found) == (estimated, False)
    assert main(["derive", str(path)]) == 0
    out = capsys.readouterr().out
    assert "State in time" in out
    assert ("Exceptional points" in out) != estimated


def test_rounding_gives_an_undamped_mode_no_periodic_state():
    model = damped(a.dag * a.a + sp.cos(w * t) * a.q**2 / 5, period=2 * sp.pi / w)
    photons, drives = gs.observe(model, "occupation(a)"), np.linspace(2.5, 6, 30)
    assert not any(model.subs({kappa: 0, w: x}).stability() for x in range(3, 8))
    run = gs.kernel(photons)
    assert np.isnan(run(kappa=0, w=drives, t=0).value).all()
    assert (run(kappa=1e-9, w=drives, t=0, rtol=1e-3).value > 0).all()
    then_free = damped(a.dag * a.a, period=1).floquet() @ model.floquet()
    assert np.isnan(gs.kernel(then_free.steady_state().occupation())(kappa=0, w=drives).value).all()


def test_an_average_takes_a_modulated_port():
    port = {"operator": a.a, "rate": kappa * (1 + sp.cos(t) / 2), "occupation": 3}
    model = gs.Generator.from_lindblad(0, [], [a], ports={"p": port}, time=t, period=2 * sp.pi)
    assert float(gs.observe(model, "average(occupation(a))").subs({kappa: 1})) == pytest.approx(3)


@pytest.mark.parametrize("order", [0, 1])
def test_an_averaged_generator_keeps_its_ports(order):
    pump = g * sp.cos(t) * (sp.exp(sp.I * t) * a.dag**2 + sp.exp(-sp.I * t) * a.a**2)
    ports = {"p": {"operator": a.a, "rate": w, "occupation": 1}}
    slow = damped(pump + a.dag + a.a, period=sp.pi, ports=ports).averaged(order=order)
    # The term that turns shifts the frequency by -g^2/2.
    H = g * (a.dag**2 + a.a**2) / 2 + a.dag + a.a - order * g**2 / 2 * a.dag * a.a
    by_hand = gs.Generator.from_lindblad(H, [(kappa, a.a)], [a], ports=ports)
    for found, expected in zip(slow.node.matrices(), by_hand.node.matrices(), strict=True):
        assert gs.is_zero(found - expected)
    assert gs.is_zero(slow.lindblad.H - by_hand.lindblad.H)
    assert gs.is_zero(slow.lindblad.f - by_hand.lindblad.f)
    assert gs.is_zero(slow.output_spectrum("p").value - by_hand.output_spectrum("p").value)


def test_a_turning_port_is_not_frozen():
    model = damped(0, initial="vacuum", ports={"p": a.a * sp.exp(sp.I * t)})
    with pytest.raises(gs.InputError, match="without a period"):
        model.scattering_channel(0)


def test_generators_with_other_ports_differ():
    def cavity(p, q):
        return gs.Generator.from_lindblad(0, [], [a], ports={"p": p * a.a, "q": q * a.a})

    assert len({cavity(1, 2), cavity(2, 1), cavity(1, 2)}) == 2


def test_an_integrated_pure_state_has_no_entropy():
    b = gs.Mode("b")
    H = a.dag * a.a + b.dag * b.a + sp.cos(3 * t) * a.q * b.q / 10
    state = gs.Generator.from_lindblad(H, [], [a, b], time=t, initial="vacuum").state()
    for now in (1, 3):
        whole, part, shared = (
            float(x.subs({t: now}))
            for x in (state.entropy(), state.entropy(a), state.mutual_information(a, b))
        )
        assert whole == 0 and shared == pytest.approx(2 * part) and part > 1e-3
