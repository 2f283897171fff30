"""The worked derivation of transients, pulses and periodic channels, and faults that it must notice."""

import re
import shutil

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main
from gaussym.gaussian.nodes import composition, evolution, piecewise
from gaussym.gaussian.quantities import steady
from gaussym.report.worked import chronology, one_evolution
from gaussym.typesetting.document import compile_pdf

k, g, w, T = sp.symbols("kappa g omega T", positive=True)
t, n = sp.Symbol("t", nonnegative=True), sp.Symbol("n", integer=True, nonnegative=True)
a, b, c = map(gs.Mode, "abc")
SQUEEZE, NUMBER = sp.I * (a.dag**2 - a.a**2) / 2, a.dag * a.a


def damped(H, modes=(a,), **options):
    return gs.Generator.from_lindblad(H, [(k, a.a)], list(modes), **options)


def transient():
    return damped(w * NUMBER + g * SQUEEZE + a.q, time=t, initial={"a": {"amplitude": 1}})


def pulse():
    return damped(g * SQUEEZE * sp.Heaviside(T - t), time=t, initial="vacuum")


def periodic():
    on = (1 + sp.sign(sp.sin(sp.pi * t / T))) / 2
    return damped(g * SQUEEZE * on + w * NUMBER * (1 - on), time=t, period=2 * T)


def turning():
    pump = g * (sp.exp(sp.I * w * t) * a.dag**2 + sp.exp(-sp.I * w * t) * a.a**2)
    return damped(pump, time=t, period=2 * sp.pi / w)


def chain():
    H = g * (a.dag * b.a + b.dag * a.a + c.dag * b.a + b.dag * c.a)
    return damped(H, (a, b, c), time=t, initial={"a": {"occupation": 1}})


def step():
    return gs.Channel([[k, g], [0, k]], sp.eye(2), [1, 0])


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (transient, "propagator gauge delta-entries state ep-1-1-evolution ep-1-1-series observable-1"),
        (pulse, "piece1-propagator piece2-gauge composition integrated state observable-1"),
        (periodic, "composition multipliers stable stein-sum discriminant multiplier-series observable-1"),
        (lambda: gs.example("two_tones"), "time-ordered criterion stein series observable-1-moments"),
        (lambda: gs.example("two_tones").floquet(), "time-ordered stein"),
        (lambda: step().power(n), "F-entries gauge epsilon-entries ep-1-1-evolution"),
        (lambda: damped(w * NUMBER).channel(t), "propagator gauge eigenvalues"),
        (lambda: transient().subs({k: 2e6, g: 3e6, w: 1e6}), "gauge state observable-1"),
        (lambda: transient().subs({g: k / 2, w: 0}), "accumulated Y-entries state observable-1"),
        (lambda: transient().subs({t: 0}), "initial observable-1"),
        (turning, "piecer-covariance state observable-1"),
        (chain, "closure state observable-1"),
    ],
)
@pytest.mark.slow
def test_each_kind_is_worked_out(model, keys):
    worked = gs.derivation(model(), observe="occupation(a)")
    assert set(keys.split()) <= {one.key for _, steps in worked.sections for one in steps}
    text, body = str(worked), gs.latex(worked, width="column")
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert len(set(labels)) == len(labels) and set(re.findall(r"\\eqref\{(.*?)\}", body)) <= set(labels)
    assert "@" not in body + text and "ends here" not in text and r"\texttt" not in body
    if model in (transient, pulse, periodic) and shutil.which("pdflatex"):
        assert not compile_pdf(gs.latex(worked, width="column", document=True)).overfull


def test_a_free_particle_diffuses_as_the_cube_of_the_time():
    model = gs.Generator([[0, 1], [0, 0]], sp.diag(0, k), time=t, initial="vacuum")
    text = str(gs.derivation(model))
    assert "X = I + t N" in text and "w_11 = t^3/3" in text and "kappa*t^3/3" in text


def test_a_power_among_the_pieces_keeps_its_own_letters():
    assert "X = X_2 F_1" in str(gs.derivation(gs.Channel(sp.eye(2) / 2, sp.eye(2)) @ step().power(n)))


def scaled(found):
    return found._replace(matrix=found.matrix * sp.Rational(1001, 1000))


@pytest.mark.parametrize(
    ("model", "owner", "name", "change", "key"),
    [
        (transient, one_evolution, "_recurrence", lambda c: [2 * x for x in c], "closure"),
        (transient, one_evolution, "propagator", scaled, "propagator"),
        (transient, evolution, "accumulated_noise", scaled, "gauge"),
        (transient, evolution, "accumulated_drive", scaled, "delta-equation"),
        (transient, one_evolution, "accumulated_noise", scaled, "ep-1-1-evolution"),
        (transient, steady, "mirrored", lambda V: 2 * V, "state"),
        (lambda: step().power(n), evolution, "accumulated_drive", scaled, "epsilon-equation"),
        (pulse, composition, "_followed", lambda x: x._replace(diffusion=2 * x.diffusion), "composition"),
        (pulse, piecewise, "constant_pieces", lambda pieces: pieces and pieces[::-1], "integrated"),
        (periodic, chronology, "companion", lambda C: C.T, "stein-sum"),
    ],
)
def test_planted_faults_are_caught(monkeypatch, model, owner, name, change, key):
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *x, **options: change(right(*x, **options)))
    with pytest.raises(gs.VerificationError, match=key):
        gs.derivation(model())


def test_the_command(tmp_path, capsys):
    text = 'modes = ["a"]\ntime = "t"\njumps = ["a"]\n[initial]\na = {amplitude = 2}\n'
    (tmp_path / "m.toml").write_text(text + '[parameters]\nt = "nonnegative"\n')
    options = ["--steps", "--observe", "occupation(a)", "--out", str(tmp_path)]
    assert main(["derive", str(tmp_path / "m.toml"), *options]) == 0
    assert "occupation(a) = 4*exp(-t)" in capsys.readouterr().out
