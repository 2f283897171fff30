"""A profile is labelled by its sites in formulas, and by its indices in plots."""

import numpy as np

import gaussym as gs
from gaussym.cli import main
from gaussym.numeric.sweeps.record import Curve
from gaussym.plots.lettering import Lettering

TEXT = """
modes = ["a[1..N,1..2]"]
hamiltonian = "0"
jumps = [{operator = "a[x,y]", rate = "3", for = "x = 1..N, y = 1..2"},
    {operator = "dag(a[1,2])", rate = "1"}]
sizes = {N = 2}
"""
SHEET = gs.loads(TEXT)


def test_each_left_side_is_one_site(tmp_path, capsys):
    (path := tmp_path / "sheet.toml").write_text(TEXT)
    assert main(["export", str(path), "N=2", "--to", "latex", "--observe", "occupation(a[x,y])"]) == 0
    text = capsys.readouterr().out.replace("&", "")
    assert r"\langle a_{1 2}^{\dagger} a_{1 2}\rangle = \frac{1}{2}" in text
    assert text.count(r"\langle") == 4


def test_a_plot_keeps_the_indices():
    def label(text):
        return Lettering(SHEET, [], as_typed=True).curve(Curve(text, np.empty(0), gs.observe(SHEET, text)))

    assert label("occupation(a[x,y])") == r"$\langle a_{x y}^{\dagger} a_{x y}\rangle$"
    assert label("occupation(a[N,1])") == r"$\langle a_{N 1}^{\dagger} a_{N 1}\rangle$"
    assert label("x occupation(a[x,y])") == "x occupation(a[x,y])"
