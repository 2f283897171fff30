"""Bands, winding numbers and rings, against hopping matrices that are typed here and solved by SciPy."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov

import gaussym as gs
from gaussym.cli import main

K = np.linspace(0, 2 * np.pi, 400, endpoint=False)


def text(hamiltonian, jumps, names, *, modes="a", size=4, periodic=True):
    last = "N" if periodic else "N - 1"
    listed = ", ".join(f'{{operator = "{x}", rate = "{rate}", for = "j = 1..N"}}' for x, rate in jumps)
    return f"""
    modes = {json.dumps([f"{x}[1..N]" for x in modes])}
    periodic = {str(periodic).lower()}
    hamiltonian = "sum({hamiltonian} + h.c., j, 1, {last})"
    jumps = [{listed}]
    sizes = {{N = {size}}}
    parameters = {{{", ".join(f'{x} = "nonnegative"' for x in names.split())}}}
    """


def lattice(*arguments, **options):
    return gs.loads(text(*arguments, **options))


def directional(step, size):
    """Hopping and a shared loss over so many sites."""
    jumps = [(f"a[j] + I a[j+{step}]", "G"), ("a[j] + a[j+1]", "1/4"), ("dag(a[j])", "p"), ("a[j]", "1")]
    return lattice(f"dag(a[j+{step}]) a[j]", jumps, "G p", size=size)


def its_band(k, step, G, p):
    return -2j * np.cos(step * k) - G * (1 - np.sin(step * k)) - (1 + np.cos(k)) / 4 + (p - 1) / 2


NEAR, FAR = directional(1, 4), directional(2, 3)
DIMERS = lattice(
    "dag(a[j]) b[j] + w dag(a[j+1]) b[j] + a[j]/3", [("a[j]", "2"), ("dag(b[j])", "p")], "w p", modes="ab"
)
KITAEV = "I dag(a[j+1]) a[j]/2 + I d dag(a[j+1]) dag(a[j])/2", [("a[j]", "g")], "d g"


@pytest.mark.parametrize(("model", "step"), [(NEAR, 1), (FAR, 2)])
def test_band_and_winding_also_where_the_ring_is_shorter_than_its_couplings(model, step):
    band = gs.kernel(pickle.loads(pickle.dumps(gs.observe(model, "band(1)"))))
    assert band(G=1.5, p=4, k=K).value == pytest.approx(its_band(K, step, 1.5, 4))
    G, p = np.meshgrid([0.3, 2, 3], [0.5, 2, 4, 6, 20])  # at G = 2 the longest hop goes one way only
    curves = its_band(K[:, None, None], step, G, p) + 0.1j
    turns = np.round(np.angle(np.roll(curves, -1, axis=0) / curves).sum(axis=0) / (2 * np.pi))
    winding = gs.observe(model, "winding")
    assert {0, step} <= {*turns.ravel()}
    assert (gs.kernel(winding)(G=G, p=p, omega=0.1).value == turns).all()
    assert float(winding.subs({"G": 2, "p": 4, "omega": 0.1})) == turns[2, 1]


@pytest.mark.parametrize("model", [NEAR, FAR])
def test_a_closed_gap_has_no_winding_number(model):
    winding = gs.bands(model).winding()  # the band passes -2i at k = 0 if p = 2 G + 2
    assert list(gs.kernel(winding)(G=1, p=[4, 9], omega=2).status) == [gs.Status.INVALID, gs.Status.OK]
    with pytest.raises(gs.GaussymError):
        winding.subs({"G": sp.Rational(1, 3), "p": sp.Rational(8, 3), "omega": 2})


def test_pair_creation_gives_the_nambu_form_and_keeps_it_at_zero():
    bands = gs.bands(lattice(*KITAEV, periodic=False, size=2))
    (k,), d, g = bands.k, *bands.model.parameters.values()
    own, pair = -g / 2 - sp.I * sp.sin(k), d * sp.cos(k)
    assert gs.is_zero(bands.matrix - sp.Matrix([[own, pair], [pair, own]]))
    assert bands.eigenvalues().subs({"d": 0}).value.shape == (2, 1)


def test_exceptional_points_in_k():
    (stratum,) = gs.bands(DIMERS.subs({"w": 1, "p": 2})).exceptional_points().strata
    assert stratum.order == 2
    assert "cos(k)" in str(stratum)
    matrix = (bands := gs.bands(DIMERS.subs({"w": 1, "p": 2}))).matrix.subs(bands.k[0], 2 * sp.pi / 3)
    assert not matrix.is_diagonalizable()


def test_bands_need_only_the_drift_to_repeat():
    hops = "a[1] + dag(a[1]) + sum(x dag(a[j+1]) a[j] + dag(a[j]) a[j+1], j, 1, N)"
    model = gs.lattice(
        ["a[1..N]"], periodic=True, effective_hamiltonian=hops, sizes={"N": 4}, parameters={"x": "real"}
    )
    band = gs.observe(model, "band(1)").value
    assert complex(
        band.subs(dict(zip(sorted(band.free_symbols, key=str), (1, 3), strict=True)))
    ) == pytest.approx(-3j * np.exp(-1j) - 1j * np.exp(1j))


def test_three_bands():
    model = lattice("dag(a[j]) b[j] + dag(b[j]) c[j] + 2 dag(a[j+1]) c[j]", [("a[j]", "1")], "", modes="abc")
    z = np.exp(0.3j)
    expected = np.linalg.eigvals(-1j * np.array([[-0.5j, 1, 2 / z], [1, 0, 1], [2 * z, 1, 0]]))
    found = [complex(gs.observe(model, f"band({n})").subs({"k": 0.3})) for n in (1, 2, 3)]
    assert found == pytest.approx(sorted(expected, key=lambda x: -x.real))


@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize(
    ("model", "point", "last"),
    [(NEAR, {"G": 1, "p": 0.5}, "a"), (DIMERS, {"w": 0.4, "p": 0.1}, "b"), (None, {"d": 0.3, "g": 1}, "a")],
)
def test_the_formulas_of_a_finite_ring(model, point, last, size):
    model = (model or lattice(*KITAEV)).subs({"N": size if last == "a" else min(size, 3)})
    there, values = model.subs(point), {model.parameters[x]: y for x, y in point.items()}
    A, D, u = (np.array(x, float) for x in (there.drift, there.diffusion, there.displacement))
    mean = np.linalg.solve(-A, u)
    moments, half = solve_continuous_lyapunov(A, -D) + mean @ mean.T, len(model.modes)
    other = model.modes.index(f"{last}[2]")
    found = gs.observe(model, f"q_a[1] q_{last}[2] + 3 q_a[1] p_{last}[2]")
    assert complex(found.value.subs(values)) == pytest.approx(
        moments[0, other] + 3 * moments[0, half + other]
    )
    assert found.condition.subs(values)


@pytest.mark.parametrize(("model", "step"), [(NEAR, 1), pytest.param(FAR, 2, marks=pytest.mark.slow)])
def test_the_infinite_ring_with_one_band(model, step):
    ring, point = model.subs({"N": sp.oo}), {"G": 1, "p": 0.5}
    expected = np.mean(np.exp(2j * K) * 0.5 / (-2 * its_band(K, step, **point).real))
    found = gs.observe(ring, "dag(a[1]) a[3]")
    assert complex(found.subs(point)) == pytest.approx(expected)
    threshold = -2 * its_band(np.linspace(0, 7, 10**5), step, 1, 0).real.max()
    assert ring.subs({"G": 1, "p": threshold - 1e-6}).stability()
    assert gs.kernel(found)(G=1, p=threshold + 1e-6).status == gs.Status.UNSTABLE


@pytest.mark.slow
def test_the_infinite_ring_with_coupled_bands():
    hops = 1 + 0.5 * np.exp(-1j * K)
    drifts = (np.array([[-1, -1j * x], [-1j * x.conjugate(), 0.05]]) for x in hops)
    waves = [solve_continuous_lyapunov(M, -np.diag([0, 0.1]))[0, 0].real for M in drifts]
    mean = np.linalg.solve([[-1, -1.5j], [-1.5j, 0.05]], [1j / 3, 0])[0]
    expected, ring = np.mean(waves) + abs(mean) ** 2, DIMERS.subs({"N": sp.oo, "w": 0.5})
    assert float(gs.observe(ring, "occupation(a[2])").value.subs(ring.parameters["p"], 0.1)) == pytest.approx(
        expected
    )
    swept = gs.sweep(ring, p=[0.1, 0.501], observe="occupation(a[2])")
    assert swept["occupation(a[2])"][0] == pytest.approx(expected)
    assert list(swept.stable) == [True, False] and ring.subs({"p": 0.5}).stability() is sp.false


@pytest.mark.slow
def test_two_indices():
    jumps = [
        ("a[j,l] + I a[j+1,l]", "1/2"),
        ("a[j,l] + a[j,l+1]", "1/2"),
        ("dag(a[j,l])", "p"),
        ("a[j,l]", "1"),
    ]
    listed = [{"operator": x, "rate": rate, "for": "j = 1..N, l = 1..N"} for x, rate in jumps]
    model = gs.lattice(
        ["a[1..N,1..N]"], periodic=True, jumps=listed, sizes={"N": 2}, parameters={"p": "real"}
    )
    rates = 3 - np.sin(K[:, None]) + np.cos(K) - 0.25
    band = gs.observe(model, "band(1)").subs({"p": 0.25, "k_x": K[7], "k_y": K[30]})
    assert complex(band) == pytest.approx(-rates[7, 30] / 2)
    found = gs.observe(model.subs({"N": sp.oo, "p": 0.25}), "occupation(a[1,2])")
    assert float(found) == pytest.approx(np.mean(0.25 / rates))


def test_laboratory_units():
    model = lattice("2 pi 5e9 dag(a[j+1]) a[j]", [("a[j]", "g"), ("dag(a[j])", "1e-3")], "g")
    band = gs.observe(model, "band(1)")
    assert complex(band.subs({"g": 1, "k": 1})) == pytest.approx(
        -0.4995 - 2e10j * np.pi * np.cos(1), rel=1e-14
    )
    assert float(gs.observe(model.subs({"N": sp.oo}), "occupation(a[1])").subs({"g": 1})) == pytest.approx(
        1 / 999
    )


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: gs.bands(gs.example("dimer")), "needs a lattice"),
        (lambda: gs.bands(lattice("(-1)^j dag(a[j]) a[j]", [], "")), "no translation symmetry"),
        (lambda: lattice("dag(a[j+1]) a[j]/N", [], "").subs({"N": sp.oo}), "change with the size"),
        (lambda: lattice(*KITAEV, periodic=False).subs({"N": sp.oo}), "only a ring"),
        (lambda: gs.observe(NEAR, "band(2)"), "has 1 band"),
        (lambda: gs.observe(NEAR.subs({"N": sp.oo}), "dag(a[1]) a[5]"), "out of range"),
        (lambda: gs.observe(NEAR.subs({"N": sp.oo}), "purity"), "no total"),
        (lambda: gs.observe(NEAR.subs({"N": sp.oo}), "log_negativity(a[1])"), "no total"),
        (lambda: gs.observe(NEAR.subs({"N": sp.oo}), "eigenvalue(1)").value, "no matrices"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(gs.InputError, match=message):
        ask()


def test_the_picture_of_the_skin_effect():
    ring, _, chain = gs.bands(NEAR).plot({"G": 1, "p": 0.5, "N": 5}).lines
    hops = np.fft.fft(its_band(K, 1, 1, 0.5)) / len(K)
    expected = hops[0] + 2 * np.sqrt(hops[1] * hops[-1]) * np.cos(np.pi * np.arange(1, 6) / 6)
    assert np.sort_complex(chain.get_xydata() @ [1, 1j]) == pytest.approx(np.sort_complex(expected))
    assert ring.get_xydata()[0] @ [1, 1j] == pytest.approx(its_band(np.pi, 1, 1, 0.5))


def test_commands(tmp_path, capsys):
    (path := tmp_path / "ring.toml").write_text(text(*KITAEV))
    asked = [str(path), "N=oo", "g=1", "--observe", "occupation(a[1])"]
    assert main(["eval", *asked, "d=0.3", "--json"]) == 0
    (found,) = json.loads(capsys.readouterr().out)["observables"].values()
    assert found == pytest.approx(np.mean(0.5 / (1 - 0.6 * np.cos(K))) - 0.5)
    assert main(["derive", *asked]) == main(["bands", str(path)]) == 0
    assert capsys.readouterr().out.count("M(k) =") == 2


@pytest.mark.slow
def test_the_export_of_a_winding_number_without_a_formula(tmp_path):
    (path := tmp_path / "ring.toml").write_text(text("dag(a[j+2]) a[j]", [("a[j] + I a[j+1]", "g")], "g"))
    assert main(["export", str(path), "--observe", "winding", "-o", str(tmp_path / "turns.py")]) == 0


def test_the_winding_of_dimers_is_the_inequality_of_an_ellipse():
    jumps = [("a[j] - I b[j]", "g"), ("dag(a[j])", "P"), ("dag(b[j])", "P")]
    model = lattice("t dag(a[j]) b[j] + dag(a[j+1]) b[j]", jumps, "t g P", modes="ab")
    winding = gs.bands(model).winding()
    assert "sqrt" not in str(winding) and len(str(winding.value)) < 200
    # At t = 0 the ellipse is a segment, and zero is on its line at omega = 1.625, and on it at 0.875.
    seen = set()
    for t, g, P, omega in [
        (1, 1, 0.5, 0.5),
        (1, 1, 0.5, 3),
        (0.25, 1, 0.5, 1),
        (0, 1, 3.75, 1.625),
        (0, 1, 0.5, 1),
    ]:
        hop = t + np.exp(-1j * K)
        det = ((P - g) / 2 + 1j * omega) ** 2 + (hop - g / 2) * (hop.conj() + g / 2)
        turns = round(np.angle(np.roll(det, -1) / det).sum() / (2 * np.pi))
        assert winding.subs({"t": t, "g": g, "P": P, "omega": omega}).value == turns
        seen.add(abs(turns))
    assert seen == {0, 1}
    with pytest.raises(gs.InputError):
        winding.subs({"t": 0, "g": 1, "P": 1.25, "omega": 0.875})
