import runpy
from importlib.resources import files

import numpy as np
import pytest

import gaussym as gs
from gaussym.cli import main

AMPLIFIER = str(files("gaussym.modelfile") / "examples" / "amplifier.toml")


@pytest.fixture
def derive(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*args, model=AMPLIFIER):
        status = main(["derive", model, *args])
        return status, *capsys.readouterr()

    return run


def test_the_summary(derive, tmp_path):
    status, out, err = derive()
    assert (status, err) == (0, "")
    assert "stable where: 4*Delta^2 + kappa^2 > 4*epsilon^2" in out
    assert "Delta = ±epsilon and epsilon ≠ 0" in out
    assert "lambda_1, lambda_2 = -kappa/2 ± sqrt(epsilon^2 - Delta^2)" in out
    assert not list(tmp_path.iterdir())


def test_out_writes_a_report_and_a_kernel_that_runs(derive, tmp_path, program):
    program("pdflatex")
    assert derive("--out", "results", "--pdf", "--width", "column")[0] == 0
    folder = tmp_path / "results"
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert "twocolumn" in (folder / "report.tex").read_text()
    assert r"\pm \epsilon" in (folder / "fragments" / "exceptional_points.tex").read_text()
    out = runpy.run_path(str(folder / "kernel.py"))["kernel"](Delta=0.0, epsilon=0.25, kappa=1.0)
    np.testing.assert_allclose(out.covariance, np.diag([1, 1 / 3]), atol=1e-14)


@pytest.mark.parametrize(
    "check", ["gaussym.codegen.exports.export", "gaussym.algebra.shortening.shortener._proved"]
)
def test_a_failed_verification_writes_nothing(derive, tmp_path, monkeypatch, check):
    def mismatch(*_, **__):
        raise gs.VerificationError("they differ")

    monkeypatch.setattr(check, mismatch)
    status, _, err = derive("--out", "results")
    assert (status, err) == (1, "gaussym: error: they differ\n")
    assert not list(tmp_path.iterdir())


def test_values_observables_and_splitting(derive, tmp_path):
    options = ("--observe", "occupations", "--observe", "spectrum(a)", "--only", "observables")
    _, out, _ = derive("Delta=epsilon", *options, "--out", ".")
    assert "occupation(a) = 2*epsilon^2/kappa^2" in out
    assert "Steady state" not in out
    assert (tmp_path / "kernel.py").exists()
    report = (tmp_path / "report.tex").read_text()
    assert r"\langle a^{\dagger} a\rangle &= \frac{2 \epsilon^{2}}{\kappa^{2}}" in report
    assert r"$\Delta = \epsilon$" in report
    assert "after a step delta_Delta, to leading order: -kappa/2 ± " in derive("--split", "Delta")[1]


def test_the_order_of_values_does_not_matter(derive):
    first, second = derive("Delta=kappa", "kappa=2")[1], derive("kappa=2", "Delta=kappa")[1]
    assert first.partition("Model")[2] == second.partition("Model")[2] != ""


def test_without_a_steady_state_there_is_a_report_and_no_kernel(derive, tmp_path):
    (tmp_path / "kernel.py").write_text("old")
    status, out, err = derive("Delta=0", "epsilon=kappa", "--out", ".")
    assert status == 0
    assert "stable: never" in out
    assert "no kernel is written" in err
    assert "left from an earlier run in .: kernel.py" in err
    assert "unstable" in (tmp_path / "report.tex").read_text()


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--width", "wide"], "width"),
        (["--degree", "-1"], "negative"),
        (["--order", "1"], "2 or more"),
        (["--terms", "2"], "--split"),
        (["--terms", "0", "--split", "Delta"], "1 or more"),
        (["--only", "observables"], "--observe"),
        (["--observe", "purty"], "purity"),
        (["--split", "kapa"], "kappa"),
        (["kappa=1", "epsilon=0", "--split", "kappa"], "kappa"),
        (["kappa=-1"], "kappa"),
        (["kappa=2*kappa"], "other parameters"),
        (["kappa=a"], "other parameters"),
    ],
)
def test_refusals(derive, tmp_path, args, cause):
    status, out, err = derive(*args, "--out", "results")
    assert (status, out) == (2, "")
    message, *quoted = err.splitlines()
    assert cause in message and all(line.startswith("    ") for line in quoted)
    assert not list(tmp_path.iterdir())


def test_out_must_be_a_folder(derive, tmp_path):
    (tmp_path / "taken").write_text("kept")
    assert derive("--out", "taken")[0] == derive("--pdf")[0] == 2
    assert (tmp_path / "taken").read_text() == "kept"


def test_an_order_and_further_terms(derive):
    only = ("--only", "exceptional_points")
    assert "There are none of order 3." in derive(*only, "--order", "3")[1]
    assert "Delta = ±epsilon" in derive(*only, "--order", "2")[1]
    series = derive(*only, "--split", "Delta", "--terms", "2")[1]
    assert "in a Puiseux series" in series
    assert "delta_Delta^(3/2)" in series


def test_isolated_points_are_given_in_decimals(derive):
    out = derive("epsilon=4/3", "kappa=3", "--only", "exceptional_points")[1]
    assert "isolated point of order 2, Jordan block 2, stable: Delta = -1.3333333" in out
    assert "coalescing eigenvalue: -1.5" in out


def test_sections_are_printed_as_they_become_ready_and_observables_first(derive, monkeypatch):
    def mismatch(*_, **__):
        raise gs.VerificationError("they differ")

    monkeypatch.setattr("gaussym.report.sections.ep_section.exceptional_set", mismatch)
    status, out, _ = derive("--observe", "purity")
    assert status == 1
    assert (
        out.index("Observables (where the drift is stable)") < out.index("Stability") < out.index("Spectrum")
    )


@pytest.mark.parametrize("more", [(), ("--observe", "purity")])
def test_an_observable_of_the_drift_alone_is_not_said_to_need_stability(derive, tmp_path, more):
    out = derive("--observe", "decay_rate", *more, "--only", "observables", "--out", ".")[1]
    assert "\nObservables\n" in out
    assert ("where the drift is stable: purity." in out) == bool(more)
    assert "These are taken in the steady state" not in (tmp_path / "report.tex").read_text()
