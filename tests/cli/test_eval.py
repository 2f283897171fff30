import json

import numpy as np
import pytest
import scipy.linalg

from gaussym.cli import main
from gaussym.modelfile.catalogue import example_text

POINT = ["Delta=1/4", "epsilon=0.25", "kappa=1"]


@pytest.fixture
def run(tmp_path, capsys):
    def run(model, *arguments):
        path = tmp_path / "model.toml"
        path.write_text(model if "=" in model else example_text(model), encoding="utf-8")
        status = main(["eval", str(path), *arguments])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and out else out, err

    return run


def test_json_at_an_exceptional_point(run):
    status, found, err = run("amplifier", "Δ=1/4", "--json", "kappa=1", "epsilon=Delta", "--exact")
    assert (status, err) == (0, "")
    assert found == {
        "stable": True,
        "completely_positive": True,
        "quadratures": ["q_a", "p_a"],
        "mean": [0, 0],
        "covariance": [[0.875, -0.125], [-0.125, 0.375]],
        "jordan_blocks": [{"eigenvalue": {"re": -0.5, "im": 0}, "size": 2}],
        "exact": {"mean": ["0", "0"], "covariance": [["7/8", "-1/8"], ["-1/8", "3/8"]]},
    }


def test_text(run):
    status, out, _ = run("amplifier", "Delta=5/4", "epsilon=3/4", "kappa=2")
    assert status == 0
    assert "stable: yes" in out
    assert "not an exceptional point" in out
    assert ["-1", "+", "1i", "1", "1"] in [line.split() for line in out.splitlines()]


@pytest.mark.parametrize(("delta", "sizes"), [("2 sqrt(2)", [3, 3]), ("2.8284271247461903", [1] * 6)])
def test_values_are_exact(run, delta, sizes):
    _, found, _ = run("trimer", "g=1", "kappa=1", f"delta={delta}", "nth=0", "--json")
    assert [block["size"] for block in found["jordan_blocks"]] == sizes


@pytest.mark.parametrize("epsilon", ["1/2", "3"])
def test_at_and_above_the_threshold_there_are_no_numbers(run, epsilon):
    point = ["Delta=0", f"epsilon={epsilon}", "kappa=1", "--observe", "dag(a) a"]
    status, found, _ = run("amplifier", *point, "--json")
    assert (status, found["stable"], found["mean"], found["covariance"]) == (0, False, None, None)
    assert list(found["observables"].values()) == [None]
    _, out, _ = run("amplifier", *point)
    assert "no steady state" in out
    assert "covariance" not in out


def test_an_unphysical_point_is_solved_with_one_warning_unless_a_variance_is_negative(run):
    model = 'A = "-eye(2)"\nD = "diag(d, 1/8)"\n[parameters]\nd = "real"'
    status, found, err = run(model, "d=1", "--json")
    assert (status, found["completely_positive"], found["covariance"][1][1]) == (0, False, 1 / 16)
    assert err.count("warning: the model is not completely positive") == 1
    _, found, _ = run(model, "d=-1", "--json")
    assert (found["stable"], found["covariance"]) == (True, None)
    assert "variance would be negative" in found["note"]


def test_observables(run):
    point = ["Delta=1", "F=2", "kappa=2", "nth=1/2"]
    _, found, _ = run("driven_cavity", *point, *(f"--observe={x}" for x in ("a†a", "a", "purity")), "--json")
    assert list(found["observables"].values()) == [2.5, {"re": -1, "im": -1}, 0.5]
    status, _, err = run("driven_cavity", *point, "--observe", "spectrum(a)")
    assert status == 2
    assert "no value for omega" in err


def test_each_observable_gets_its_own_variables(run):
    point = ["Delta=0", "F=0", "kappa=2", "nth=1/2", "omega=0", "tau=1"]
    observed = ("occupations", "spectrum(a)", "correlation(a†, a)")
    _, found, _ = run("driven_cavity", *point, *(f"--observe={x}" for x in observed), "--json")
    occupation, spectrum, correlation = found["observables"].values()
    assert (occupation, spectrum, correlation) == pytest.approx((0.5, 1, 0.5 / np.e))


def test_an_eigenvalue_is_right_or_refused_where_its_digits_cancel(run):
    point = ["k=1", "lambda=5", "omega=3", "y=1"]
    _, found, _ = run("memory_channel", *point, "t=100", "--json")
    values = [block["eigenvalue"]["re"] for block in found["jordan_blocks"]]
    np.testing.assert_allclose(values, np.exp([400, -400]), rtol=1e-13)
    status, out, err = run("memory_channel", *point, "t=1e9")
    assert (status, out) == (2, "")
    assert "less extreme values" in err


def test_an_undefined_function_takes_a_value(run):
    model = 'X = "k(t) eye(2)"\nY = "eye(2)"\n[parameters]\nt = "positive"\n"k(t)" = "positive"'
    for value in ("k=1/2", "k(t)=1/2"):
        assert run(model, value, "--json")[1]["covariance"] == [[4 / 3, 0], [0, 4 / 3]]
    assert "declared positive" in run(model, "k=-1")[2]
    assert "no value for k(t)" in run(model, "t=1")[2]


def test_eight_modes_at_an_irrational_point(run):
    hopping = " + ".join(f"J e^(I phi) dag(a{k}) a{k + 1}" for k in range(7))
    model = (
        f'modes = {[f"a{k}" for k in range(8)]}\nhamiltonian = "{hopping} + a0^2/20 + h.c."\n'
        f'jumps = {[f"sqrt({k + 1}) a{k}" for k in range(8)]}\n[parameters]\nJ = "real"\nphi = "real"'
    )
    _, found, _ = run(model, "J=pi/4", "phi=1", "--json")
    h, loss = np.diag(np.full(7, np.pi / 4 * np.exp(1j)), 1), np.diag(np.arange(1.0, 9))
    M = -1j * (h + h.conj().T) - loss / 2
    A = np.block([[M.real, -M.imag], [M.imag, M.real]])
    A[0, 8] = A[8, 0] = -0.1
    expected = scipy.linalg.solve_continuous_lyapunov(A, -np.kron(np.eye(2), loss / 2))
    np.testing.assert_allclose(found["covariance"], expected, atol=1e-14)


ROOTED = 'A = "-x^y eye(2)/(x - 2)"\nD = "sqrt(x - 1) eye(2)"\n[parameters]\nx = "real"\ny = "real"'


@pytest.mark.parametrize(
    ("model", "values", "cause"),
    [
        ("amplifier", POINT[:1], "no value for epsilon, kappa"),
        ("amplifier", [*POINT[:2], "kappa=-1"], "kappa is declared positive"),
        ("amplifier", [*POINT[:2], "kappa=1+I"], "kappa is real"),
        ("amplifier", [*POINT[:2], "kapa=1"], "did you mean kappa"),
        ("amplifier", [*POINT[:2], "kappa=0,5"], "decimals with a point"),
        ("amplifier", [*POINT[:2], "kappa=1/(4 Delta - 1)"], "not finite"),
        ("amplifier", [*POINT[:2], "kappa=9^9^9"], "limit"),
        ("amplifier", [*POINT[:2], "kappa", "=", "1"], "expected name=value"),
        ("amplifier", [",".join(POINT)], "separate the values by spaces"),
        ("amplifier", [*POINT[:2], "kappa=1:2:5"], "gaussym sweep"),
        ("amplifier", ["Delta=kappa", "epsilon=0"], "must be a number"),
        ("amplifier", [*POINT, "κ=2"], "kappa is given twice"),
        (ROOTED, ["x=2", "y=1"], "divides by zero"),
        (ROOTED, ["x=1/2", "y=1"], "real"),
        (ROOTED, ["x=3", "y=1e12"], "limit"),
    ],
)
def test_refusals(run, model, values, cause):
    status, out, err = run(model, *values)
    assert (status, out, err.count("gaussym: error:")) == (2, "", 1)
    assert cause in err


def test_zero_temperature(run):
    model = 'A = "-eye(2)"\nD = "(2 bose(1e-3/T) + 1) eye(2)"\n[parameters]\nT = "positive"'
    assert run(model, "T=0", "--json")[1]["covariance"] == [[0.5, 0], [0, 0.5]]
