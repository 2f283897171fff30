"""Sweeps from Python: values, labelled arrays, pieces and clusters."""

import io
import sys

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import gaussym as gs
from gaussym.cli import main
from gaussym.modelfile.catalogue import example_text
from gaussym.numeric.sweeps import grid
from gaussym.numeric.sweeps.continuation import followed_ranks, sheet_ranks
from gaussym.scans import planned_sweep

AMPLIFIER = gs.example("amplifier")
CROSSING = gs.loads('A = [["-1-x", 0], [0, "-2-y"]]\nD = "9 eye(2)"\n[parameters]\nx = "real"\ny = "real"')
HEATED = 'A = "-eye(2)/2"\nD = "(n + 1/2) eye(2)"\n[parameters]\nn = "nonnegative"\n'


def photons(epsilon, Delta):
    return 2 * epsilon**2 / (1 + 4 * Delta**2 - 4 * epsilon**2)


@pytest.fixture
def in_pieces(monkeypatch):
    """Of five points or fewer, and not kept."""
    monkeypatch.setattr(grid, "_DOUBLES_IN_A_PIECE", 75)
    monkeypatch.setattr(planned_sweep, "_KEPT_ANYWAY", 0)


@pytest.fixture(scope="module")
def family():
    quantity = 2 * AMPLIFIER.steady_state().occupation("a")
    values = {AMPLIFIER.parameters["epsilon"]: (0, 0.5, 3), "Δ": [0.4, 0, "sqrt(2)/4", -1e-30]}
    return gs.sweep(AMPLIFIER, values, kappa=1, observe=["occupation(a)", quantity]), quantity


def test_lists_are_exact_and_arrays_are_labelled(family):
    found, quantity = family
    assert list(found.axes) == ["epsilon", "Delta"]
    expected = photons(np.array([[0], [0.25]]), np.array([0.4, 0, 2**0.5 / 4, -1e-30]))
    np.testing.assert_allclose(found["occupation(a)"][:2], expected, rtol=1e-10)
    np.testing.assert_allclose(found["occupation(a)"][2], [0.5 / 0.64, np.nan, 1, 1.25e59], rtol=1e-10)
    np.testing.assert_allclose(found[quantity], 2 * found["occupation(a)"], rtol=1e-9)
    assert found.stable[2].tolist() == [True, False, True, True]
    with pytest.raises(KeyError, match="it has covariance"):
        found["purity"]


def test_xarray_and_pandas(family, monkeypatch):
    pytest.importorskip("xarray")
    data, frame = family[0].to_xarray(), family[0].to_pandas()
    point = data.sel(epsilon=0.25, Delta=0)
    assert float(point["occupation(a)"]) == pytest.approx(1 / 6)
    assert float(point["covariance"].sel(row="q_a", column="q_a")) == pytest.approx(1)
    assert frame[~frame.stable][["epsilon", "Delta", "status"]].values.tolist() == [[0.5, 0, "unstable"]]
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(gs.InputError, match="pip install xarray"):
        family[0].to_xarray()


def test_a_list_is_drawn_as_a_family_on_the_given_axes(family):
    ax = Figure().add_subplot()
    assert family[0].plot(ax=ax, observable="occupation(a)", overlays=False) is ax
    np.testing.assert_array_equal([x.get_ydata() for x in ax.lines], family[0]["occupation(a)"].T)


@pytest.mark.parametrize(
    "values",
    [[0.2, 0.3], np.linspace(0, 0.7, 8), np.arange(0, 0.75, 0.1), np.array([0.3, *np.arange(1, 12) / 71])],
)
def test_a_threshold_at_a_decimal_is_hit(values):
    found = gs.sweep(AMPLIFIER, epsilon=values, Delta=0, kappa=0.6)
    np.testing.assert_allclose(found.axes["epsilon"], values, rtol=1e-15)
    assert found.stable.tolist() == [round(x, 9) < 0.3 for x in values]


def test_a_neighbour_of_the_threshold_stays_one():
    values = np.linspace(0, 0.5, 6)
    values[3] = np.nextafter(0.3, 0)
    assert gs.sweep(AMPLIFIER, epsilon=values, Delta=0, kappa=0.6).stable[3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"epsilon": []}, "empty"),
        ({"epsilon": [0, 1j]}, "real numbers"),
        ({"epsilon": [0, np.nan]}, "not finite"),
        ({"epsilon": (0, 1)}, "such a tuple"),
        ({"epsilon": np.eye(2)}, "one dimension"),
        ({"kappa": sp.Symbol("k")}, "not a parameter"),
        ({"kapa": 1}, "kappa"),
        ({"observe": 3}, "texts"),
        ({"out": 3}, "by its name"),
        ({"client": 3}, "Dask client"),
        ({"epsilon": "0:1:9000", "Delta": "0:1:9000"}, "out="),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(gs.InputError, match=message):
        gs.sweep(AMPLIFIER, **{"epsilon": [0, 1], "Delta": 0, "kappa": 1} | changes)


@pytest.mark.parametrize("y", ["0:2:9", "0:0.25:2", [2, 0, 1]])
def test_sheets_are_followed_across_pieces(y, in_pieces, tmp_path):
    gs.sweep(CROSSING, x="0:3:7", y=y, observe="eigenvalue(1)", out=tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as found:
        x, y = np.meshgrid(found["x"], found["y"], indexing="ij")
        np.testing.assert_allclose(found["eigenvalue(1)"], -1 - x, rtol=1e-10)
        np.testing.assert_allclose(found["covariance"][..., 1, 1], 4.5 / (2 + y), rtol=1e-10)


def test_pieces_are_joined_as_the_whole_grid_is_around_an_exceptional_point(in_pieces):
    from gaussym.numeric.sweeps.axes import linear_axis

    axes = [linear_axis(x, -sp.S.One, sp.S.One, 12) for x in sp.symbols("x y", real=True)]
    roots = np.sqrt(axes[0].values[:, None] + 1j * axes[1].values)
    values = np.stack([roots, -roots], axis=-1)
    ranks = followed_ranks(axes, 30, lambda parts: (values[x] for x in parts))
    np.testing.assert_array_equal(ranks, sheet_ranks(values))
    assert np.ptp(ranks[..., 0])


def test_a_time_runs_on_across_pieces_of_a_table(in_pieces, tmp_path):
    model = gs.loads(f'time = "t"\n{HEATED}t = "nonnegative"\n[initial]')
    gs.sweep(model, n=[1, 10], t="0:3:7", observe="occupation(a)", out=tmp_path / "a.csv")
    n, t, quanta = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=(0, 1, 5)).T
    assert (n.tolist(), t.tolist()) == ([1] * 7 + [10] * 7, [k / 2 for k in range(7)] * 2)
    np.testing.assert_allclose(quanta, n * (1 - np.exp(-t)), rtol=1e-9)


def test_a_failure_in_a_later_piece_leaves_the_old_file(in_pieces, tmp_path, monkeypatch):
    def failing(*arguments):
        yield next(grid.sweep_in_pieces(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(planned_sweep, "sweep_in_pieces", failing)
    (path := tmp_path / "a.npz").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        gs.sweep(CROSSING, x="0:3:17", y=0, out=path)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


def kerr(**more):
    return gs.sweep(gs.example("kerr"), F=[10, 28], Delta=2, U=0.001, kappa=1, observe="purity", **more)


def test_the_branches_of_a_mean_field_are_one_more_axis():
    found = kerr()
    assert found["kind"][0].tolist() == ["stable", "", ""]
    assert found.status[1].tolist() == [gs.Status.OK, gs.Status.UNSTABLE, gs.Status.OK]
    assert np.isfinite(found["purity"]).tolist() == found.stable.tolist()
    np.testing.assert_allclose(found["n_a"], (found.mean**2).sum(axis=-1) / 2)


def test_a_cluster_gives_the_same_numbers(in_pieces, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    (path := tmp_path / "a.toml").write_text(example_text("amplifier"), encoding="utf-8")
    command = ["sweep", str(path), "epsilon=0:1:6", "Delta=0,0.5", "kappa=1", "--observe", "eigenvalue(1)"]
    options = {"n_workers": 2, "processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with distributed.LocalCluster(**options, dashboard_address=None) as cluster:
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        shared = capsys.readouterr().out
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 3
        with distributed.Client(cluster) as client:
            np.testing.assert_array_equal(kerr(client=client)["purity"], kerr()["purity"])
    assert (main(command), capsys.readouterr().out) == (0, shared)
    assert np.loadtxt(io.StringIO(shared), delimiter=",", skiprows=1, usecols=1).tolist() == [0, 0.5] * 6


def test_three_axes_in_memory_and_in_pieces(in_pieces, tmp_path):
    values = {"epsilon": "0:0.2:3", "kappa": [1, "sqrt(2)"], "Delta": "0:1:7"}
    found = gs.sweep(AMPLIFIER, values, observe="occupation(a)", out=[tmp_path / "a.npz", tmp_path / "a.csv"])
    epsilon, kappa, Delta = np.meshgrid(*found.axes.values(), indexing="ij")
    expected = photons(epsilon / kappa, Delta / kappa)
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2, 6)).T
    np.testing.assert_allclose(table, np.reshape([epsilon, kappa, Delta, expected], (4, -1)), rtol=1e-9)
    with np.load(tmp_path / "a.npz") as stored:
        np.testing.assert_allclose(
            [stored["occupation(a)"], found["occupation(a)"]], [expected] * 2, rtol=1e-9
        )


def test_a_linearised_sweep_is_written_in_pieces_with_its_status(in_pieces, tmp_path):
    values = {"Delta": [0, 2], "U": [0.001, 0.0011], "F": [-1, 10, 28], "kappa": 1}
    found = gs.sweep(gs.example("kerr"), values, observe="expectation(a)", out=tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as rows:
        Delta, U, F, n = (rows[name][rows["branch"] > 0] for name in ("Delta", "U", "F", "n_a"))
        np.testing.assert_allclose(n * (1 / 4 + (Delta - U * n) ** 2), F**2)
        assert rows["status"][-5:].tolist() == [
            gs.Status[x] for x in ("INVALID", "OK", "OK", "UNSTABLE", "OK")
        ]
        assert (rows["error"] < 1e-10).tolist() == rows["stable"].tolist()
        np.testing.assert_allclose(abs(rows["expectation(a)"][-1]) ** 2, n[-1])
    assert found.status.shape == (2, 2, 3, 3)
    np.testing.assert_array_equal(found["n_a"][found["kind"] != ""], n)
    assert (found.status[found["kind"] == ""] == gs.Status.INVALID).all()


def test_a_quantity_is_found_by_its_definition_and_not_by_its_label():
    state = AMPLIFIER.steady_state()
    n = state.occupation("a")
    asked = [n.named("purity"), (2 * n).named("purity"), (3 * n).named("error"), (4 * n).named("epsilon")]
    found = gs.sweep(AMPLIFIER, epsilon=[0.25], Delta=0, kappa=1, observe=[*asked, "purity"])
    assert [found[x][0] for x in asked] == pytest.approx([1 / 6, 2 / 6, 3 / 6, 4 / 6])
    assert found[2 * n][0] == pytest.approx(2 / 6)
    assert found["purity"] == found[gs.observe(gs.example("amplifier"), "purity")] == pytest.approx(0.75**0.5)
    assert found.plot(observable=asked[1], overlays=False).lines[0].get_ydata() == pytest.approx(2 / 6)
    with pytest.raises(KeyError, match="not observed"):
        found[(5 * n).named("purity")]


def test_a_renamed_derivative_on_a_branch_moves_the_mean_field():
    model, values = gs.example("kerr"), {"F": [10], "Delta": 2, "U": 0.001, "kappa": 1}
    n, spectrum = gs.observe(model, "occupation(a)"), gs.observe(model, "spectrum(a)")
    slope = (1 + n.diff("F")).named("slope")
    along = gs.sweep(model, values | {"F": [9.9999, 10, 10.0001]}, observe=[n, slope])
    assert along["slope"][1, 0] == pytest.approx(1 + (along[n][2, 0] - along[n][0, 0]) / 2e-4, rel=1e-6)
    asked = [n.named("diff(n)"), spectrum, spectrum.diff("omega")]
    found = gs.sweep(model, values, omega=[0.9999, 1, 1.0001], observe=asked)
    low, _, high = found[spectrum].ravel()
    assert found[asked[2]][0, 1, 0] == pytest.approx((high - low) / 2e-4, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("amplifier", {"epsilon": "1:2:50000000:log", "Delta": "1:2:99:log", "out": "a.npz"}, "one sweep"),
        ("amplifier", {"epsilon": range(10**7), "Delta": "1:2:9"}, "to hold"),
        ("amplifier", {"epsilon": range(10**12), "Delta": 0}, "number of points"),
        ("kerr", {"F": "1:2:5000", "Delta": "1:2:5000", "U": 1, "out": "a.csv"}, "linearised"),
    ],
)
def test_a_limit_is_met_before_an_axis_is_made(name, values, message, monkeypatch):
    for maker in ("linear_axis", "logarithmic_axis", "listed_axis"):
        monkeypatch.setattr(f"gaussym.scans.ranges.{maker}", lambda *_: pytest.fail("an axis was made"))
    with pytest.raises(gs.InputError, match=message):
        gs.sweep(gs.example(name), kappa=1, **values)


def test_a_plot_of_three_axes_is_refused_before_the_work(monkeypatch):
    monkeypatch.setattr(planned_sweep, "sweep_in_pieces", lambda *_: pytest.fail("the sweep was begun"))
    with pytest.raises(gs.InputError, match="give 1 of them a single value"):
        gs.sweep(AMPLIFIER, epsilon=[0, 1], Delta=[0, 1], kappa=[1, 2], out=["a.csv", "a.png"])
