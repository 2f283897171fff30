import runpy

import pytest

from gaussym.cli import main
from gaussym.codegen import exports
from gaussym.modelfile.catalogue import example_text


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.toml").write_text(example_text("amplifier"), encoding="utf-8")
    return lambda *arguments: (main(["export", "model.toml", *arguments]), *capsys.readouterr())


def test_the_ending_chooses_the_format(run):
    status, out, err = run("-o", "made.py")
    assert (status, err) == (0, "")
    assert "near threshold" in out
    assert runpy.run_path("made.py")["kernel"](Delta=0, epsilon=0.25, kappa=1).covariance[
        0, 0
    ] == pytest.approx(1)


def test_observables_with_tied_values(run):
    arguments = "Delta=epsilon", "--observe", "occupation(a)", "--observe", "spectrum(a)", "--name", "quanta"
    assert run(*arguments, "-o", "made.py")[0] == 0
    module = runpy.run_path("made.py")
    assert module["PARAMETERS"] == ("epsilon", "kappa", "omega")
    assert module["quanta"](epsilon=0.25, kappa=1, omega=0).value[0] == pytest.approx(0.125)


def test_the_evolution(run):
    assert run("Delta=0", "epsilon=0", "--time", "t", "-o", "made.py")[0] == 0
    assert runpy.run_path("made.py")["kernel"](kappa=2, t=1).X[0, 0] == pytest.approx(0.36787944117144233)


def test_matlab_takes_its_name_from_the_file(run, tmp_path):
    assert run("-o", "steady.m")[0] == 0
    assert "function out = steady(Delta, epsilon, kappa)" in (tmp_path / "steady.m").read_text()


def test_latex_and_wolfram_on_the_screen(run):
    assert r"\documentclass" in run("--to", "latex", "--observe", "purity", "--document")[1]
    assert r"\kappa" in run("--to", "latex", "--width", "column")[1]
    assert "covariance = {{" in run("--to", "wolfram")[1]


def test_a_mismatch_leaves_no_file(run, tmp_path, monkeypatch):
    render = exports.render
    monkeypatch.setattr(
        exports, "render", lambda *given, **more: render(*given, **more).replace("0.5 *", "0.4 *")
    )
    status, out, err = run("-o", "made.py")
    assert (status, out) == (1, "")
    assert "is wrong at" in err
    assert [path.name for path in tmp_path.iterdir()] == ["model.toml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "choose a format"),
        (["--to", "c", "-o", "model.toml"], "is the model file"),
        (["-o", "my-model.m"], "name of its file"),
        (["--to", "c", "--time", "kappa"], "a new name"),
        (["--to", "c", "--time", "t", "--observe", "purity"], "does not go with"),
        (["--to", "c", "kappa=-1"], "declared positive"),
        (["--to", "c", "--rtol", "0"], "rtol"),
    ],
)
def test_refusals(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("what", [(), ("--observe", "purity"), ("--time", "t")])
def test_a_tie_keeps_the_sign_of_its_parameter(run, tmp_path, what):
    (tmp_path / "model.toml").write_text(example_text("driven_cavity"), encoding="utf-8")
    assert run("nth=Delta", "F=1", "kappa=1", *what, "-o", "made.py")[0] == 0
    time = {"t": 1} if "--time" in what else {}
    assert runpy.run_path("made.py")["kernel"](Delta=[-0.25, 0.25], **time).status.tolist() == [3, 0]


def test_a_tie_must_be_real(run):
    assert run("Delta=sqrt(kappa-1)", "--observe", "purity", "-o", "made.py")[0] == 0
    assert runpy.run_path("made.py")["kernel"](epsilon=0.1, kappa=[0.5, 2]).status.tolist() == [3, 0]
