import csv
import io

import numpy as np
import pytest

from gaussym.cli import main
from gaussym.modelfile.catalogue import example_text


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(model, *arguments):
        (tmp_path / "model.toml").write_text(model if "=" in model else example_text(model), encoding="utf-8")
        return main(["sweep", "model.toml", *arguments]), *capsys.readouterr()

    return run


def column(out, name):
    cells = [row[name] for row in csv.DictReader(io.StringIO(out))]
    return cells if name == "status" else [float(cell) for cell in cells]


def test_the_moments_as_csv(run):
    status, out, err = run("amplifier", "epsilon=0:0.6:7", "Δ=0", "kappa=1")
    assert (status, err) == (0, "")
    assert column(out, "epsilon") == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert column(out, "status") == ["ok"] * 5 + ["unstable"] * 2
    expected = [*(0.5 / (1 - 2 * np.arange(5) / 10)), np.nan, np.nan]
    np.testing.assert_allclose(column(out, "cov(q_a q_a)"), expected, rtol=1e-13)


def test_two_axes_as_npz_and_csv(run, tmp_path):
    arguments = "epsilon=1e-9:0.1:5:log", "kappa=1:3:3", "Delta=epsilon", "--observe", "occupations"
    assert run("amplifier", *arguments, "-o", "a.npz", "-o", "a.csv")[:2] == (
        0,
        "Wrote a.npz, a.csv: 15 points\n",
    )
    with np.load("a.npz") as found:
        expected = 2 * (found["epsilon"][:, None] / found["kappa"]) ** 2
        np.testing.assert_allclose(found["occupation(a)"], expected, rtol=1e-12)
        assert found["covariance"].shape == (5, 3, 2, 2)
        assert (
            column((tmp_path / "a.csv").read_text(), "occupation(a)")
            == found["occupation(a)"].ravel().tolist()
        )


def test_the_variable_of_an_observable_is_an_axis(run):
    values = "Delta=0", "F=0", "kappa=2", "nth=3"
    _, out, _ = run("driven_cavity", "tau=0:2:3", *values, "--observe", "correlation(dag(a), a)")
    np.testing.assert_allclose(column(out, "Re correlation(dag(a), a)"), 3 * np.exp([0, -1, -2]), rtol=1e-13)


def test_a_column_cannot_be_taken_for_a_spreadsheet_formula(run):
    _, out, _ = run("amplifier", "epsilon=0:1/4:2", "Delta=0", "kappa=1", "--observe=-q_a^2")
    np.testing.assert_allclose(column(out, "'-q_a^2"), [-1 / 2, -1])


@pytest.mark.parametrize("values", [("kappa=-1:1:3", "Delta=0"), ("Delta=-1:1:3", "kappa=Delta")])
def test_values_against_a_declared_sign_are_marked(run, values):
    status, out, err = run("amplifier", *values, "epsilon=0")
    assert (status, column(out, "status")[::2]) == (0, ["invalid", "ok"])
    assert "against a declared sign" in err


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_plots(run, tmp_path, name, start):
    assert run("amplifier", "epsilon=0:1:9", "Delta=1/4", "kappa=1", "-o", name)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("epsilon=0 Delta=0 kappa=1", "at least one range"),
        ("epsilon=0:1:3 Delta=0:1:3 kappa=1:2:3 -o a.csv -o a.png", "give 1 of them a single value"),
        ("epsilon=0:1:3 Delta=0", "for kappa"),
        ("epsilon=0:1 Delta=0 kappa=1", "low:high:count"),
        ("epsilon=0:1:0.1 Delta=0 kappa=1", "number of points"),
        ("epsilon=1:1:3 Delta=0 kappa=1", "two different"),
        ("epsilon=0:1:3:log Delta=0 kappa=1", "one sign"),
        ("epsilon=0:1:3 Delta=0 kappa=-1", "declared positive"),
        ("epsilon=0:1:99999 Delta=0:1:99999 kappa=1", "too many"),
        ("epsilon=0:1:3 Delta=0 kappa=1 --observe spectrum(a)", "for omega"),
        ("epsilon=0,1,Delta Delta=0:1:3 kappa=1", "real numbers"),
        ("epsilon=0:1:3 Delta=0 kappa=1 --scale log -o a.csv", "need a file to draw"),
        ("epsilon=0:1:3 Delta=0 kappa=1 --limits 1 -o a.png", "low:high"),
        ("epsilon=0:1:3 Delta=0 kappa=1 --kind sheets -o a.csv -o a.png", "over two"),
        ("epsilon=0:1:3 Delta=0 kappa=1 -o a.csv -o a.xls", "cannot tell the format"),
    ],
)
def test_refusals(run, tmp_path, arguments, message):
    status, out, err = run("amplifier", *arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert [path.name for path in tmp_path.iterdir()] == ["model.toml"]


def test_an_undefined_function_is_swept_like_a_parameter(run):
    model = 'X = "k(t) eye(2)"\nY = "eye(2)"\n[parameters]\nt = "positive"\n"k(t)" = "positive"\n'
    for more in ([], ["t=2", "--observe", "variance(q_a)"]):
        _, out, _ = run(model, "k=0:1:3", *more)
        assert column(out, "status")[1:] == ["ok", "unstable"]
        assert column(out, "variance(q_a)" if more else "cov(q_a q_a)")[:2] == pytest.approx([1, 4 / 3])


def test_a_tie_must_be_real_also_where_only_its_square_counts(run):
    model = 'A = [["-1-x^2", 0], [0, "-1-y^2"]]\nD = [["1+x^2", 0], [0, "1+y^2"]]\n'
    _, out, _ = run(f'{model}[parameters]\nx = "real"\ny = "real"\n', "y=-0.5:0.5:2", "x=sqrt(y)")
    assert column(out, "status") == ["invalid", "ok"]


def test_ranges_at_the_limits_of_doubles(run):
    assert column(run("amplifier", "Delta=-1e308:1e308:3", "epsilon=0", "kappa=1")[1], "Delta")[1] == 0
    assert "two different" in run("amplifier", "Delta=1:1+1e-20:3", "epsilon=0", "kappa=1")[2]
