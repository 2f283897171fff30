import re
import shlex
from pathlib import Path

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli import main
from gaussym.modelfile.catalogue import example_names, example_text


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", example_names())
def test_each_example_is_listed_physical_and_runs_as_its_comment_says(name, capsys):
    assert main(["examples"]) == 0
    assert re.search(rf"^{name} +\w", capsys.readouterr().out, re.MULTILINE)
    assert main(["examples", name]) == 0
    assert main(shlex.split(re.search("Try: gaussym (.*)", Path(f"{name}.toml").read_text("utf-8"))[1])) == 0
    out, err = capsys.readouterr()
    assert "stable: yes" in out
    assert err == ""


@pytest.mark.parametrize(
    ("name", "point", "order"),
    [
        ("amplifier", {"Delta": -3, "epsilon": 3}, 2),
        ("dimer", {"Delta": 0, "g": 1, "kappa1": 1, "kappa2": 5}, 2),
        ("trimer", {"g": 2, "delta": 4 * sp.sqrt(2)}, 3),
        ("cascade", {}, 2),
        ("directional_amplifier", {"N": 4, "J": 1, "Gamma": 2}, 4),
        ("kitaev_chain", {"N": 3, "w": 1, "Delta": 1}, 3),
        ("gain_loss", {"g": 2, "kappa": 5, "gamma": 3}, 2),
        ("brownian_oscillator", {"omega": 2, "gamma": 4}, 2),
        ("memory_channel", {"lambda": -2, "omega": 2}, 2),
    ],
)
def test_the_exceptional_points_in_the_comments(name, point, order):
    assert max(block.size for block in gs.example(name).subs(point).jordan_blocks()) == order


def test_an_edited_copy_is_never_overwritten(capsys):
    assert (
        main(["examples", "dimer", "-o", "mine.toml"]) == main(["examples", "dimer", "-o", "mine.toml"]) == 0
    )
    Path("mine.toml").write_text("# my work")
    assert main(["examples", "dimer", "-o", "mine.toml"]) == 2
    assert "exists" in capsys.readouterr().err
    assert Path("mine.toml").read_text() == "# my work"


def test_to_the_screen(capsys):
    assert main(["examples", "dimer", "-o", "-"]) == 0
    assert capsys.readouterr().out == example_text("dimer")
    assert not list(Path().iterdir())
