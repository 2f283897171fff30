import csv
import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli import main
from gaussym.modelfile.catalogue import example_text
from gaussym.plots.branch_plot import _paths

KERR = gs.example("kerr")
a, b, c = map(gs.Mode, "abc")
F = sp.Symbol("F", real=True)
BISTABLE = {"Delta": 2, "U": sp.Rational(1, 1000), "F": 30, "kappa": 1}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("kerr", "radiation_pressure"):
        Path(f"{name}.toml").write_text(example_text(name), "utf-8")
    return lambda text, *more: (main([*text.split(), *more]), *capsys.readouterr())


def test_kerr_formulas():
    Delta, U, drive, kappa, n, _ = KERR.parameters.values()
    equation = KERR.mean_field.polynomial
    assert gs.is_zero(equation.lhs - equation.rhs - n * ((Delta - U * n) ** 2 + kappa**2 / 4) + drive**2)
    expected = 2 * U**2 * n**2 / (kappa**2 + 4 * (U * n - Delta) * (3 * U * n - Delta))
    assert gs.is_zero(gs.observe(KERR.fluctuations, "occupation(a)").value - expected)
    assert gs.is_zero(gs.observe(KERR, "occupation(a)").value - n - expected)


def test_the_key_is_named_and_checked():
    with pytest.raises(gs.InputError, match="linearize = true"):
        gs.loads(example_text("kerr").replace("linearize = true", ""))
    with pytest.raises(gs.InputError, match="true or false"):
        gs.loads(example_text("kerr").replace("= true", '= "yes"'))


def test_normal_order_shifts_the_frequency():
    model = gs.linearize((a.dag * a.a) ** 2 + F * (a.a + a.dag), [2 * a.a], [a])
    n, equation = model.parameters["n_a"], model.mean_field.polynomial
    assert gs.is_zero(equation.lhs - n * ((2 * n + 1) ** 2 + 4))


def test_three_branches_and_a_kernel_that_chooses_none():
    branches = KERR.branches(BISTABLE)
    assert [x.kind for x in branches] == ["stable", "unstable", "stable"]
    quanta = sorted(np.roots([1e-6, -4e-3, 4.25, -900]))
    assert [abs(x.amplitudes[0]) ** 2 for x in branches] == pytest.approx(quanta, rel=1e-12)
    with pytest.raises(gs.UnstableError):
        branches[1].steady_state()
    kernel = gs.kernel(KERR, backend="numpy")
    with pytest.raises(gs.InputError, match="n_a"):
        kernel(BISTABLE)
    found = kernel({name: float(x) for name, x in branches[2].values.items()})
    assert found.covariance == pytest.approx(np.array(branches[2].steady_state().covariance, dtype=float))


@pytest.mark.parametrize("unit", [1, 2 * sp.pi * 10**6])
def test_a_fold_and_an_exceptional_point_hit_exactly(unit):
    fold, upper = KERR.branches({"Delta": 2 * unit, "U": unit, "F": sp.sqrt(2) * unit, "kappa": 2 * unit})
    assert (fold.kind, fold.values["n_a"], upper.kind, upper.values["n_a"]) == ("marginal", 1, "stable", 2)
    assert [block.size for block in upper.model.jordan_blocks()] == [2]


def pumped(idler):
    term = sp.I * (a.dag * idler.dag * b.a / 10 + F * b.dag)
    modes = list(dict.fromkeys([a, b, idler]))
    return gs.linearize(term + sp.adjoint(term), [(4 if x == b else 1, x.a) for x in modes], modes)


def test_a_depleted_pump_has_a_pair_above_threshold():
    model = pumped(a)
    zero, minus, plus = model.branches({"F": 20})
    assert (zero.amplitudes, zero.stable, minus.stable, plus.stable) == ([0, 10], False, True, True)
    assert [minus.amplitudes[0], *plus.amplitudes] == pytest.approx([-(150**0.5), 150**0.5, 2.5])
    assert model.mean_field.polynomial.lhs.subs({F: 20, model.mean_field.amplitudes[0].n: 150}) == 0
    assert [x.kind for x in model.branches({"F": 5})] == ["marginal"]
    with pytest.warns(gs.GaussymWarning, match="fluctuations of a "):
        model.branches({"F": 4})[0].steady_state()


def test_continua_are_named():
    model = pumped(c)
    assert [x.kind for x in model.branches({"F": 2})] == ["stable"]
    zero, circle = model.branches({"F": 20})
    assert (zero.kind, circle.kind, circle.amplitudes) == ("unstable", "continuum", [10, 5, 10])
    with pytest.raises(gs.UndecidedError, match="continuum"):
        gs.linearize(a.q**4, [], [a]).branches()


def test_eval_in_laboratory_units(run):
    values = (
        "Delta=-2*pi*1e6 omega_m=2*pi*1e6 g0=0.6*pi F=6e11 kappa=4e5*pi gamma=20*pi nth=1/(exp(1/2000)-1)"
    )
    status, out, _ = run(f"eval radiation_pressure.toml {values} --json --observe", "occupation(a)")
    (branch,) = json.loads(out)["branches"]
    qa, qb, pa, _ = branch["mean"]
    n, detuning = (qa**2 + pa**2) / 2, -2e6 * np.pi + 0.6 * np.pi * 2**0.5 * qb
    assert (status, branch["stable"]) == (0, True)
    assert n * (detuning**2 + (2e5 * np.pi) ** 2) == pytest.approx(36e22, rel=1e-12)
    assert 0 < branch["observables"]["occupation(a)"] - n < 1


def test_eval_holds_no_amplitude_fixed(run):
    status, _, err = run("eval kerr.toml Delta=2 U=1 F=1 kappa=1 n_a=1")
    assert status == 2
    assert "mean field" in err


def test_sweep_has_a_row_for_each_branch(run):
    command = "sweep kerr.toml F=0:60:3 Delta=2 U=0.001 kappa=1 -o s.csv -o s.svg --observe occupation(a)-n_a"
    assert run(command)[0] == 0
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert [(x["F"], x["stable"]) for x in rows] == [
        ("0.0", "1"),
        *(("30.0", x) for x in "101"),
        ("60.0", "1"),
    ]
    n = float(rows[1]["n_a"]) / 1000
    assert float(rows[1]["occupation(a)-n_a"]) == pytest.approx(2 * n**2 / (1 + 4 * (n - 2) * (3 * n - 2)))
    assert rows[2]["occupation(a)-n_a"] == "nan"


def test_a_plot_joins_the_branches_into_an_s():
    paths = _paths(np.array([0, 1, 1, 1, 2]), np.array([[0], [1], [4], [5], [6]]))
    assert sorted(x for x in paths if len(x) > 1) == [[0, 1], [1, 2], [2, 3], [3, 4]]


def test_the_worked_appendix_states_the_mean_field():
    assert "n_a*(kappa^2/4 + (Delta - U*n_a)^2)" in str(gs.derivation(KERR))


def test_a_plot_joins_a_pitchfork_to_its_stem():
    assert [2, 0, 3] in _paths(np.array([0, 1, 1, 1]), np.array([[0], [0], [-1], [1]]))


def test_four_coupled_kerr_modes_are_refused_before_they_are_solved(monkeypatch):
    modes, J = [a, b, c, gs.Mode("d")], sp.Symbol("J", real=True)
    H = sum(x.dag**2 * x.a**2 for x in modes) + a.a + a.dag
    H += J * sum(x.dag * y.a + y.dag * x.a for x, y in pairwise(modes))
    model = gs.linearize(H, [x.a for x in modes], modes)
    assert [x.kind for x in model.branches({J: 0})] == ["stable"]
    monkeypatch.setattr("gaussym.gaussian.nonlinear.stationary.real_solutions", None)
    with pytest.raises(gs.TooLargeError, match="4 driven Kerr modes"):
        gs.sweep(model, J=[0, 1])
    with pytest.raises(gs.TooLargeError, match="4 driven Kerr modes"):
        model.branches({J: 1})
