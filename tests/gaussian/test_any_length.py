"""Uniform open chains against NumPy and exact ranks, at sizes that the run-time checks do not visit."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from sympy.polys.matrices import DomainMatrix

import gaussym as gs
from gaussym.cli import main
from gaussym.gaussian.chains import any_length
from gaussym.gaussian.observables.chain_scattering import Passage

HOPPING = "J*dag(a[j+1])*a[j] + h.c."
BONDS = '{operator = "a[j] + exp(-I*phi)*a[j+1]", rate = "G", for = "j = 1..N - 1"}'
KINDS = {
    "directional": (HOPPING, f'{BONDS}, "sqrt(G)*a[1]", "sqrt(G)*a[N]", '
                    '{operator = "dag(a[j])", rate = "5*G/2", for = "j = 1..N"}'),
    "kitaev": ("J*exp(I*phi)*dag(a[j+1])*a[j] + I*G*dag(a[j+1])*dag(a[j]) + h.c.", ""),
}  # fmt: skip


def text(bond=HOPPING, jumps="", more="", head=""):
    return f"""modes = ["a[1..N]"]\n{head}
hamiltonian = "sum({bond}, j, 1, N - 1){more}"\njumps = [{jumps}]
sizes = {{N = 3}}\nports.line = {{operator = "a[j]", rate = "g", for = "j = 1..N"}}
parameters = {{J = "positive", G = "positive", g = "positive", phi = "real"}}"""


@cache
def solved(kind):
    return gs.any_length(gs.loads(text(*KINDS[kind])))


def at(expr, **values):
    return expr.xreplace({x: sp.nsimplify(values[x.name]) for x in expr.free_symbols if x.name in values})


def ladder_drift(kind, N, J, G, g, phi):
    """The Langevin equations of (a, dag(a)), written by hand."""
    down, one, turn = np.eye(N, k=-1), np.eye(N), np.exp(1j * phi)
    if kind == "kitaev":
        M, pairs = -g / 2 * one - 1j * J * (turn * down + down.T / turn), G * (down + down.T)
    else:
        M = (G / 4 - g / 2) * one - (1j * J + G * turn / 2) * down - (1j * J + G / turn / 2) * down.T
        pairs = 0 * one
    return np.block([[M, pairs], [pairs, M.conj()]])


@pytest.mark.parametrize("kind", KINDS)
def test_formulas_in_the_size_and_at_a_size_agree_with_numpy(kind):
    found, N = solved(kind), 7
    model = found.model.subs({"N": N})
    inside = model.scattering("line[2]", "line[6]").value
    for J, G, g, phi in [(0.5, 0.8, 0.5, 1), (5e5, 8e5, 3e6, 0)]:
        values = {"N": N, "J": J, "G": G, "g": g, "phi": phi, "omega": J / 2}
        A = ladder_drift(kind, N, J, G, g, phi)
        exact = np.linalg.eigvals(A)
        assert bool(at(found.stability, **values)) == bool(at(model.stability(), **values))
        assert bool(at(found.stability, **values)) == (exact.real.max() < 0)
        for n in (1, 3, N):
            assert abs(exact - complex(at(found.eigenvalues[0], n=n, **values))).min() < 1e-6 * J
        S = g * np.linalg.inv(-0.5j * J * np.eye(2 * N) - A)
        assert complex(at(inside, **values)) == pytest.approx(-S[1, 5])
        places = {"line[1]": 0, "line[N]": N - 1, "dag(line[1])": N, "dag(line[N])": 2 * N - 1}
        for (to, source), gain in found.gains.items():
            assert float(at(gain, **values)) == pytest.approx(abs(S[places[to], places[source]]) ** 2)
        assert float(at(model.gain("line[7]", "line[1]").value, **values)) == pytest.approx(abs(S[6, 0]) ** 2)


def test_a_gain_at_a_size_has_slopes_and_a_product_form():
    gain = at(solved("directional").gains["line[N]", "line[1]"], N=7)
    (J,), point = (x for x in gain.free_symbols if x.name == "J"), {"G": 1, "g": 3, "phi": 1, "omega": 1}

    def reference(J):
        return (
            abs(3 * np.linalg.inv(-1j * np.eye(14) - ladder_drift("directional", 7, J, 1, 3, 1))[6, 0]) ** 2
        )

    assert float(at(gain.doit(), J=1, **point)) == pytest.approx(reference(1))
    slope = (reference(1 + 1e-5) - reference(1 - 1e-5)) / 2e-5
    assert float(at(gain.diff(J), J=1, **point)) == pytest.approx(slope)


def test_the_gain_on_the_exceptional_point():
    found = solved("directional")
    ((order, where),) = found.exceptional_points
    point = {"J": 1, "G": 2, "g": 3, "phi": sp.pi / 2, "omega": 0}
    assert order == found.size
    assert at(where, **point) is sp.true
    assert at(found.gains["line[N]", "line[1]"], N=200, **point) == 9 * 4**199
    assert at(found.gains["line[1]", "line[N]"], N=200, **point) == 0


@pytest.mark.parametrize(("N", "phi"), [(6, 0), (7, 0), (6, sp.pi / 2)])
def test_jordan_blocks_have_the_ranks_of_the_drift(N, phi):
    model = solved("kitaev").model.subs({"N": N, "phi": phi, "g": 2, "G": 1})
    found = model.exceptional_points()
    rest = DomainMatrix.from_Matrix(at(model.drift, J=1) + sp.eye(2 * N))
    for blocks in (found.strata[0].blocks, found.points[0].blocks):
        assert all((rest**k).rank() == sum(max(x - k, 0) for x in blocks) for k in range(1, N + 1))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"jumps": BONDS}, "damping or frequency of site 2 differs"),
        ({"bond": "j*" + HOPPING}, "depends on the site"),
        ({"jumps": '{operator = "a[j]", rate = "G", for = "j = 9..N"}'}, "starts or stops inside"),
        ({"more": " + sum(G*dag(a[j+2])*a[j] + h.c., j, 1, N - 2)"}, "sites 1 and 3 are coupled"),
        ({"bond": KINDS["kitaev"][0], "more": " + sum(dag(a[j])*a[j], j, 1, N)"}, "two scalar recurrences"),
        ({"head": "periodic = true"}, "a ring has no ends"),
    ],
)
def test_other_chains_are_told_why(changes, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.any_length(gs.loads(text(**changes)))


@pytest.mark.parametrize(
    ("owner", "name", "what"), [(any_length, "cosine", "eigenvalues"), (Passage, "gain", "gain")]
)
def test_planted_faults_are_caught(monkeypatch, owner, name, what):
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: 2 * right(*arguments))
    with pytest.raises(gs.VerificationError, match=what):
        gs.any_length(gs.loads(text()))


def test_a_symbol_for_the_size_points_to_the_formulas():
    with pytest.raises(gs.InputError, match="any_length"):
        gs.loads(text()).subs({"N": sp.Symbol("M")})


def test_the_command(tmp_path, capsys):
    (tmp_path / "m.toml").write_text(text())
    for options in ([], ["--steps", "--out", str(tmp_path)]):
        assert main(["derive", str(tmp_path / "m.toml"), "--only", "any_length", *options]) == 0
        assert "2*I*J*cos(pi*n/(N + 1))" in capsys.readouterr().out
