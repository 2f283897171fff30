"""Sizes and free indices by every route, against a chain that SciPy solves."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov

import gaussym as gs
from gaussym.cli import main
from gaussym.modelfile.catalogue import example_text

CHAIN = gs.example("directional_amplifier")
AT = {"J": 1.25, "Gamma": 2, "kappa": 3, "gamma": 1}
GAIN, PROFILE = "gain(line[N], line[1])", "occupation(a[j])"


def drift(N, kappa=3, J=1.25):
    return (kappa - 5) / 2 * np.eye(N) - 1j * (J + 1) * np.eye(N, k=-1) - 1j * (J - 1) * np.eye(N, k=1)


def gain(N, kappa=3):
    return abs(np.linalg.inv(drift(N, kappa))[-1, 0]) ** 2


def correlations(N, kappa=3):
    """The matrix of <dag(a[i]) a[j]>."""
    return solve_continuous_lyapunov(drift(N, kappa).conj(), -kappa * np.eye(N))


def quanta(N, kappa=3):
    return correlations(N, kappa).diagonal().real


def test_a_quantity_takes_its_size_late_whatever_was_done_to_it():
    late = (2 * gs.observe(CHAIN, GAIN).subs(AT) / sp.Symbol("N")).at("omega", 0)
    assert float(pickle.loads(pickle.dumps(late)).subs({"N": 3})) == pytest.approx(2 * gain(3) / 3)
    slope = CHAIN.steady_state().occupation("a[2]").diff("kappa").subs(AT | {"N": 2})
    assert float(slope) == pytest.approx((quanta(2, 3.0001)[1] - quanta(2, 2.9999)[1]) / 0.0002, rel=1e-6)


def test_a_size_that_was_given_stays():
    total = CHAIN.subs(AT).steady_state().occupation()
    ratio = total / total.subs({"N": 2})
    assert float(ratio.subs({"N": 3})) == pytest.approx(quanta(3).sum() / quanta(2).sum())
    with pytest.raises(gs.InputError, match="differ in N"):
        (total / CHAIN.subs(AT | {"N": 2}).steady_state().occupation()).subs({"N": 3})


def test_sizes_broadcast_in_a_kernel():
    quantity = gs.observe(CHAIN.subs({"N": 2, "J": 1.25, "Gamma": 2, "gamma": 1}), GAIN)
    run = pickle.loads(pickle.dumps(gs.kernel(quantity, backend="numpy")))
    found = run(N=[[3], [2]], kappa=[1, 3, 9], omega=0)
    assert found.value[:, :2] == pytest.approx(np.array([[gain(n, 1), gain(n)] for n in (3, 2)]))
    assert (found.status[:, 2] == gs.Status.UNSTABLE).all()
    with pytest.raises(gs.InputError, match="whole numbers"):
        run(N=2.5, kappa=1, omega=0)


def test_each_entry_of_a_profile_has_its_own_tolerance():
    cancels = gs.observe(CHAIN.subs({"N": 2}), "(2 - j) occupation(a[j]) + (j - 1) (sqrt(1 + J) - 1)")
    found = gs.kernel(cancels, backend="numpy")(AT | {"J": 1e-12})
    assert cancels.indices == {"j": (1, 2)} and found.value[1] == pytest.approx(5e-13, 1e-9, 0)


def test_a_sweep_crosses_a_threshold_in_the_size():
    model = CHAIN.subs(AT | {"N": 2, "J": 0.75})
    found = gs.sweep(model, N="2:4", observe=model.steady_state().occupation())
    assert found.stable.tolist() == [np.linalg.eigvals(drift(n, J=0.75)).real.max() < 0 for n in (2, 3, 4)]
    assert found.stable.any() and not found.stable.all()


def test_sizes_parameters_and_sites_are_axes_in_the_order_given():
    found = gs.sweep(CHAIN, AT | {"kappa": [3, 9], "N": "2:3", "omega": 0}, observe=[GAIN, PROFILE])
    assert {name: x.tolist() for name, x in found.axes.items()} == {
        "kappa": [3, 9],
        "N": [2, 3],
        "j": [1, 2, 3],
    }
    assert found[GAIN][0, :, 0] == pytest.approx([gain(2), gain(3)])
    assert found[PROFILE][0] == pytest.approx(np.array([[*quanta(2), np.nan], quanta(3)]), nan_ok=True)
    assert found.stable[:, 1, 0].tolist() == [True, False] and len(found.to_pandas()) == 10


def test_a_value_may_follow_the_size():
    found = gs.sweep(CHAIN, AT | {"N": [3, 2], "kappa": "6/N", "omega": 0}, observe=GAIN)
    assert found[GAIN] == pytest.approx([gain(3, 2), gain(2, 3)])
    assert found.plot().get_ylabel() == GAIN


def test_two_indices_make_a_map_and_a_shift_shortens_the_range():
    texts = ["expectation(dag(a[i]) a[j])", "expectation(dag(a[j]) a[j+1])"]
    found = gs.sweep(CHAIN, AT | {"N": 3}, observe=texts)
    assert found[texts[0]] == pytest.approx(correlations(3))
    assert found[texts[1]][0] == pytest.approx([*correlations(3).diagonal(1), np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("values", "text", "cause"),
    [
        ({"N": "2:5:3"}, PROFILE, "whole number"),
        ({"N": "2:3"}, "occupation(a[3])", "out of range"),
        ({"N": "2:3", "J": "0:1/N:3"}, "purity", "same at every size"),
        ({}, "occupation(a[j^2])", "free index is written"),
    ],
)
def test_refusals(values, text, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.sweep(CHAIN, AT | values, observe=text)


def test_the_commands_take_a_size(tmp_path, capsys):
    (path := tmp_path / "chain.toml").write_text(example_text("directional_amplifier"))
    values = [str(path), *(f"{k}={x}" for k, x in AT.items())]
    assert main(["eval", *values, "N=3", "--observe", PROFILE, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["observables"][PROFILE] == pytest.approx(quanta(3)) and found["sizes"] == {"N": 3}
    assert main(["sweep", *values, "N=2,3", "--observe", "occupations"]) == 0
    assert float(capsys.readouterr().out.split(",")[-1]) == pytest.approx(quanta(3)[2])
    assert main(["eval", *values, "N=2,3"]) == 2
    assert "takes one value" in capsys.readouterr().err


def test_a_claim_in_the_size_is_not_proved_by_one_size():
    model = CHAIN.subs({"N": 2, "J": 1, "Gamma": 2, "kappa": 3, "gamma": 1})
    claims = {
        "all": {"claim": f"{GAIN} = 4^(N - 1)", "where": "omega = 0"},
        "only two": {"claim": f"{GAIN} = 2 N", "where": "omega = 0"},
        "two": {"claim": f"{GAIN} = 2 N", "where": "omega = 0, N = 2"},
        "sum": {"claim": "sum(occupation(a[j]), j, 1, N) = occupation", "where": "N = 2"},
    }
    found = gs.check(model, claims)
    assert [x.verdict for x in found.values()] == ["checked", "differs", "proved", "proved"]
    assert found["only two"].point[sp.Symbol("N")] == 3


def test_a_site_s_parameter_is_idle_in_a_shorter_lattice_and_an_unstable_size_is_a_status():
    model = gs.loads(
        'modes = ["a[1..N]"]\nsizes.N = 1\nparameters."g[1..N]" = "positive"\n'
        'jumps = [{operator = "a[j]", for = "j = 1..N"}, {operator = "dag(a[N])", rate = "g[N]"}]'
    )
    found = pickle.loads(
        pickle.dumps(gs.sweep(model, {"N": "1:2", "g[1]": 0.5, "g[2]": [0.75, 2]}, observe="occupation"))
    )
    assert found["occupation"] == pytest.approx(np.array([[1, 1], [3, np.nan]]), nan_ok=True)
    assert gs.sweep(model, {"N": "1:2", "g[1]": 2, "g[2]": 0.5}, observe="occupation").stable.tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize("how", ["given", "cascade"])
def test_a_size_that_is_fixed_is_refused(how):
    model = CHAIN.subs({"N": 2})
    if how == "cascade":
        model = model.cascade(model, connect={"line[2]": "line[1]"})
    fixed = gs.observe(model, "occupation(a[1])").subs({"N": 2} if how == "given" else {})
    fixed = 2 * fixed.subs({"J": 1, "Gamma": 2})
    run, at = pickle.loads(pickle.dumps(gs.kernel(fixed, backend="numpy"))), {"kappa": 3, "gamma": 1}
    for call in (
        lambda: run(at, N=[2, 3]),
        lambda: fixed.subs({"N": 3}),
        lambda: gs.sweep(model, AT, N=[2, 3], observe=fixed),
    ):
        with pytest.raises(gs.InputError, match="the size N is fixed"):
            call()
    assert run(at, other=1).value == pytest.approx(3)  # nothing flows back into the first site
