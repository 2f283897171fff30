"""Ports in the report and in the worked appendix."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main
from gaussym.gaussian.observables.port_observables import Outputs

kappa, g, n, omega = sp.symbols("kappa g n omega", positive=True)
a, b, c = map(gs.Mode, "abc")


def amplifier():
    ports = {"signal": {"operator": a.a, "rate": kappa}, "idler": {"operator": b.a, "occupation": n}}
    return gs.Generator.from_lindblad(g * (a.a * b.a + a.dag * b.dag), [], [a, b], ports=ports)


def section(model, **options):
    worked = gs.derivation(model, **options)
    steps = dict(worked.sections)["Input and output"]
    assert "@" not in str(worked) and "\\" not in str(worked) and "Not derived" not in str(worked)
    return {step.key: step for step in steps}, str(worked)


def test_an_amplifier_is_derived_in_the_signal_and_the_conjugate_idler():
    wanted = ["gain(signal, signal)", "flux(idler)", "entropy(a)", "decay_rate"]
    steps, text = section(amplifier(), observe=wanted)
    assert [steps[key].status for key in ("langevin", "susceptibility", "scattering")] == ["proved"] * 3
    assert "v = [[a], [dag(b)]]" in text and "s[signal, dag(idler)] = " in text
    assert "F = [[-kappa/2, -I*g], [I*g, -1/2]]" in text


def test_a_squeezer_keeps_its_adjoint_and_the_frequency_gets_a_free_name():
    port = {"operator": a.a, "rate": kappa, "occupation": 1, "squeezing": sp.I}
    H = omega * a.dag * a.a + g * (a.a**2 + a.dag**2)
    _, text = section(gs.Generator.from_lindblad(H, [a.a], [a], ports={"1": port}))
    assert "adjoint rows aside" in text and "other noise aside" in text and "exp(-i Omega t)" in text


def test_three_modes_with_a_shared_port_on_an_exceptional_point():
    H = sp.I * (a.dag * b.a - b.dag * a.a) / 2
    model = gs.Generator.from_lindblad(H, [], [a, b, c], ports={"link": a.a + b.a, "apart": c.a})
    steps, _ = section(model)
    assert steps["scattering"].status == "proved" and "zero but for" in steps["scattering"].text


def test_a_wrong_scattering_matrix_is_noticed(monkeypatch):
    right = Outputs.scattering
    monkeypatch.setattr(Outputs, "scattering", lambda *arguments: -right(*arguments))
    with pytest.raises(gs.VerificationError, match="Input and output"):
        gs.derivation(amplifier().subs({n: 2}))


def test_the_report_lists_the_ports(tmp_path, capsys):
    path = tmp_path / "cavity.toml"
    path.write_text(
        'modes = ["a"]\nhamiltonian = "0"\n[parameters]\nK = "positive"\n'
        '[ports]\nline = {operator = "a", rate = "K", occupation = "2", squeezing = "1"}\n'
    )
    assert main(["derive", str(path), "--only", "stability"]) == 0
    text = capsys.readouterr().out
    assert "K'[line] = sqrt(K)*a" in text and "N[line] = 2" in text and "M[line] = 1" in text
