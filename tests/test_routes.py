"""Every route to an observable against every other, at scales from 1e-34 to 1e15."""

import csv
import io
import json
import random

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli import main

MODEL = """
modes = ["a", "b"]
hamiltonian = "Delta dag(a) a + g (a b + dag(a) dag(b)) + F (b + dag(b))"
jumps = ["sqrt(kappa (n + 1)) a", "sqrt(kappa n) dag(a)", "sqrt(gamma) b"]
[parameters]
Delta = "real"
g = "positive"
F = "real"
kappa = "positive"
gamma = "positive"
n = "nonnegative"
"""
# The power of the unit of frequency that each one carries.
DIMENSIONS = {
    "occupation(a)": 0,
    "a b": 0,
    "variance(dag(b) b)": 0,
    "purity": 0,
    "least_variance(a, b)": 0,
    "symplectic_eigenvalue(2)": 0,
    "log_negativity(a, b)": 0,
    "spectrum(b)": -1,
    "correlation(dag(a), a)": 0,
    "10 log10(2 variance(q_a - q_b))": 0,
    "kappa dag(a) a/purity(b)": 1,
    "diff(log_negativity(a, b), g)": -1,
}


def point_at(exponent, draw):
    """Decimals as a user types them; the rates are multiplied by 10^exponent."""
    ranges = {
        "Delta": (-99, 99),
        "g": (10, 30),
        "F": (-50, 50),
        "kappa": (80, 150),
        "gamma": (80, 150),
        "omega": (-99, 99),
    }
    point = {name: f"{draw.randint(*ends)}e{exponent - 2}" for name, ends in ranges.items()}
    return point | {"n": f"{draw.randint(0, 5)}e-2", "tau": f"{draw.randint(1, 30)}e{-exponent - 1}"}


def command(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(("seed", "text"), list(enumerate(DIMENSIONS)))
def test_all_routes_agree_and_scale_as_they_must(seed, text, tmp_path, capsys):
    (path := tmp_path / "model.toml").write_text(MODEL)
    quantity, exponent = gs.observe(gs.load(path), text), (-34, -15, 9, 15)[seed % 4]
    typed, plain = (
        {k: point_at(x, random.Random(seed))[k] for k in quantity.parameters} for x in (exponent, 0)
    )
    expected = complex(quantity.subs({k: sp.Rational(x) for k, x in plain.items()})) * 10.0 ** (
        exponent * DIMENSIONS[text]
    )
    assert expected

    exact, doubles = {k: sp.Rational(x) for k, x in typed.items()}, {k: float(x) for k, x in typed.items()}
    values = [f"{name}={x}" for name, x in typed.items() if name != "g"]
    (evaluated,) = json.loads(
        command(capsys, "eval", path, *values, f"g={typed['g']}", "--observe", text, "--json")
    )["observables"].values()
    row = next(
        csv.DictReader(
            io.StringIO(command(capsys, "sweep", path, *values, f"g={typed['g']}:0:3", "--observe", text))
        )
    )
    found = {
        "subs": complex(quantity.subs(exact)),
        "formula": complex(
            quantity.value.xreplace({quantity.parameters[k]: x for k, x in exact.items()}).evalf(40)
        ),
        "kernel": complex(gs.kernel(quantity, backend="numpy")(doubles).value),
        "eval": complex(evaluated["re"], evaluated["im"]) if isinstance(evaluated, dict) else evaluated,
        "sweep": float(row[text])
        if text in row
        else complex(float(row[f"Re {text}"]), float(row[f"Im {text}"])),
    }
    assert found == dict.fromkeys(found, pytest.approx(expected, rel=1e-9, abs=0))


@pytest.mark.parametrize(
    ("axis", "kappa", "stable"),
    [
        ("0.1:0.4:4", "0.6", "1100"),
        ("0:1e9:6", "8e8", "110000"),
        ("0:2 pi 4e-7:5", "4 pi 3e-7", "11100"),
        ("0.001:1:4:log", "0.2", "1100"),
        ("1e-34:3e-34:3", "4e-34", "100"),
        ("0.3:pi:3", "0.6", "000"),
    ],
)
def test_an_axis_hits_the_threshold_that_was_typed(axis, kappa, stable, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command(capsys, "examples", "amplifier")
    table = command(capsys, "sweep", "amplifier.toml", f"epsilon={axis}", "Delta=0", f"kappa={kappa}")
    rows = list(csv.DictReader(io.StringIO(table)))
    assert "".join(row["stable"] for row in rows) == stable
    assert {row["status"] for row in rows if row["stable"] == "0"} == {"unstable"}
    assert (np.diff([float(row["epsilon"]) for row in rows]) > 0).all()
