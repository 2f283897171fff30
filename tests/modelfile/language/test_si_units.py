"""Units after a number, and ports with a temperature."""

import math

import pytest
import sympy as sp

import gaussym as gs
from gaussym.claims.claim_text import read_claim
from gaussym.cli.main import main
from gaussym.errors import InputError
from gaussym.modelfile.loading import parse_expression

DECAY = 'modes = ["a"]\njumps = ["sqrt(x + 1) a", "sqrt(x) dag(a)"]\n[parameters]\nx = "positive"\n'
PORT = 'modes = ["a"]\n[ports]\nline = {{operator = "a", rate = "2 pi 1 MHz", {}}}'


@pytest.mark.parametrize(
    "case",
    [
        "10 MHz=1e7",
        "50mK=0.05",
        "1064 nm=1.064e-6",
        "5 mW=5e-3",
        "5 ng=5e-12",
        "2 kg=2",
        "4 K=4",
        "1 µs=1e-6",
        "1 μs=1e-6",
        "1 us=1e-6",
        "2^3 ms=8e-3",
        "10 mm^2=1e-5",
        "10 mm²=1e-5",
        "3 MHz/mK=3e9",
        "(1/10) MHz=1e5",
        "1/(10 MHz)=1e-7",
        "2 krad/s=2e3",
        "2×10^{-3} ms^-1=2",
    ],
)
def test_a_unit_scales_exactly(case):
    text, value = case.split("=")
    assert parse_expression(text) == sp.Rational(value)


@pytest.mark.parametrize("text", ["1/10 MHz", "2 pi MHz", "2 g", "2 T", "2 K x", "x^2 ms", "3 MHz/2 mK"])
def test_what_has_two_readings_is_refused(text):
    with pytest.raises(InputError, match=r"ambiguous|undeclared"):
        gs.loads(f'{DECAY}[definitions]\ny = "{text}"')


@pytest.mark.parametrize("name", ["g", "K", "m", "s", "T", "ng"])
def test_a_forgotten_parameter_is_no_unit(name):
    with pytest.raises(InputError, match="undeclared"):
        gs.loads(f'hamiltonian = "2 {name} dag(a) a"\n{DECAY}')
    with pytest.raises(InputError, match="undeclared"):
        gs.observe(gs.loads(DECAY), f"occupation(a) + 2 {name}")


def test_a_declared_name_wins():
    model = gs.loads(f'{DECAY}mK = "real"')
    assert parse_expression("2 mK", model) == 2 * model.parameters["mK"]


def test_values_ranges_and_conditions(tmp_path, capsys):
    (path := tmp_path / "m.toml").write_text(DECAY)
    assert not main(["eval", str(path), "x=375 mK"])
    assert "x = 3/8" in capsys.readouterr().out
    for values in ("x=1:5 mK:3", "x=1,2,5 mK"):
        assert main(["sweep", str(path), values, "--observe", "occupation(a)"])
        assert "has no unit" in capsys.readouterr().err
    claim = read_claim("c", {"claim": "occupation(a) < 1", "where": "x = 50 mK"}, gs.loads(DECAY))
    assert list(claim.values.values()) == [sp.Rational(1, 20)]


def test_a_port_with_a_temperature():
    warm = gs.loads(PORT.format('temperature = "50 mK", frequency = "2 pi 5 GHz"'))
    expected = 1 / math.expm1(6.62607015e-34 * 5e9 / (1.380649e-23 * 0.05))
    assert float(gs.observe(warm, "occupation(a)")) == pytest.approx(expected)
    assert float(gs.observe(gs.loads(PORT.format("temperature = 0, frequency = 1")), "occupation(a)")) == 0
    thermal = "temperature = 1, frequency = 1"
    for keys in ("temperature = 1", f"{thermal}, occupation = 1", thermal.replace("1", "-1")):
        with pytest.raises(InputError, match="temperature"):
            gs.loads(PORT.format(keys))
