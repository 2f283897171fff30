"""The appendix and the report in ladder operators, uncoupled quadratures and normal modes."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main
from gaussym.report.sections import basis, basis_section
from gaussym.report.worked import block_spectrum, moment_equations
from gaussym.report.worked.sheet import Sheet

a, b, c = map(gs.Mode, "abc")
g, k, w = sp.symbols("g k w", positive=True)


def hop(x, y):
    return x.dag * y.a + y.dag * x.a


def model(H, jumps, modes):
    return gs.Generator.from_lindblad(H, [sp.sqrt(rate) * x for rate, x in jumps], modes)


def splitter():
    return model(g * hop(a, b), [(k, a.a), (w, b.dag)], [a, b])


def test_a_beam_splitter_as_an_author_writes_it():
    worked = gs.derivation(splitter(), observe="occupation(a)")
    text, body = str(worked), gs.latex(worked)
    assert text.count("partial_t") == 2 + 3 and "H_eff = [[-I*k/2, g], [g, I*w/2]]" in text
    assert "lambda_± = (w - k)/4 ± sqrt((k + w)^2 - 16*g^2)/4" in text
    assert "EP of order 2 where" in text and "q_a" not in text and "Hurwitz" not in text
    assert r"\langle a^{\dagger} b\rangle" in body and "@" not in body


@pytest.mark.parametrize(
    ("H", "jumps", "modes", "name", "words"),
    [
        (g * (a.a * b.a + a.dag * b.dag), [(k, a.a), (k, b.a)], [a, b], "auto", "partial_t <dag(b)>"),
        (sp.I * g * (a.dag**2 - a.a**2) + a.p, [(k, a.a)], [a], "auto", "partial_t <<p_a^2>>"),
        (w * a.dag * a.a + g * a.q**2 + a.q, [(k, a.a)], [a], "ladder", "partial_t <<a^2>>"),
        (g * (hop(a, b) + hop(b, c)), [(k, x.a) for x in (a, b, c)], [a, b, c], "auto", "sqrt(2)*b"),
        (g * hop(a, b), [(k + w, a.a), (w, a.dag), (k, b.a)], [a, b], "normal", "<dag(e_1) e_2>"),
        (a.dag * a.a + hop(a, b) + hop(b, c), [(1, a.a), (2, c.a)], [a, b, c], "auto", "Hermite"),
    ],
)
def test_each_basis(H, jumps, modes, name, words):
    text = str(gs.derivation(model(H, jumps, modes), basis=name))
    assert words in text and "ends here" not in text


def test_a_channel():
    text = str(gs.derivation(gs.Channel([[g, w], [-w, g]], k * sp.eye(2), [1, 0])))
    assert "<<dag(a) a>>'" in text and "g^2 + w^2 < 1" in text


@pytest.mark.parametrize(
    ("owner", "name", "change", "key"),
    [
        (basis, "cartesian", lambda x: 2 * x, "motion"),
        (moment_equations, "cartesian", lambda x: 2 * x, "system"),
        (moment_equations, "_fed", lambda x: x[1:], "system"),
        (Sheet, "solve", lambda S: 2 * S, "covariance"),
        (basis_section, "eigenvalues", lambda x: (x[0], 2 * x[1]), "eigenvalues"),
        (block_spectrum, "_of_roots", lambda x: x[:1], "stable"),
    ],
)
def test_planted_faults_are_caught(monkeypatch, owner, name, change, key):
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: change(right(*arguments)))
    with pytest.raises(gs.VerificationError, match=key):
        gs.derivation(splitter())


def test_a_basis_that_cannot_be_had():
    with pytest.raises(gs.InputError, match="one of auto"):
        gs.derivation(splitter(), basis="polar")
    with pytest.raises(gs.InputError, match="equal sites"):
        gs.derivation(splitter(), basis="normal")


def test_the_report(tmp_path, capsys):
    path = tmp_path / "m.toml"
    path.write_text(
        'modes = ["a", "b"]\nhamiltonian = "g (dag(a) b + h.c.)"\njumps = ["2 a", "dag(b)"]\n'
        '[parameters]\ng = "positive"\n'
    )
    assert main(["derive", str(path)]) == 0
    text = capsys.readouterr().out
    assert "H_eff" in text and "<dag(a) a> = " in text and "blocks 2, 2" not in text
    assert main(["derive", str(path), "--basis", "quadratures"]) == 0
    text = capsys.readouterr().out
    assert "H_eff" not in text and "blocks 2, 2" in text
