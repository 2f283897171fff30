"""What follows from the one definition of an observable, and what Jupyter shows."""

from pathlib import Path

import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.special.ranked_spectrum import Eigenvalue
from gaussym.cli import main
from gaussym.modelfile.observing.observable_reader import OBSERVABLES
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.plain_text import plain
from gaussym.typesetting.quantity_labels import notation

N_A, N_B = r"\langle a^{\dagger} a\rangle", r"\langle b^{\dagger} b\rangle"


def label(quantity):
    return Printer()(notation(quantity))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10 log10(2 variance(q_a))", r"10 \log_{10}\left(2 \operatorname{Var}(q_{a})\right)"),
        ("occupation(a)/occupation(b)", rf"\frac{{{N_A}}}{{{N_B}}}"),
        ("diff(occupation(a), g)", rf"\frac{{\partial {N_A}}}{{\partial g}}"),
        ("dag(a) b", r"\langle a^{\dagger} b\rangle"),
        ("2 pi 5.3e6 occupation(a)", rf"2 \pi \cdot 5.3{{\times}}10^{{6}} {N_A}"),
        ("a dag(a)", r"\langle 1 + a^{\dagger} a\rangle"),
        ("q_a p_a", r"\langle q_{a} p_{a}\rangle"),
        ("symplectic_eigenvalue(2)", r"\nu_{2}(a, b)"),
        ("correlation(dag(a), b)", r"\langle a^{\dagger}(\tau)\,b(0)\rangle"),
        ("spectrum(a)", r"S_{a^{\dagger},\,a}(\omega)"),
    ],
)
def test_labels(text, expected):
    assert label(gs.observe(gs.example("dimer"), text)) == expected


def test_a_combination_made_in_python_is_labelled_and_a_chosen_name_stays():
    photons = gs.example("amplifier").steady_state().occupation("a")
    assert f"2 {N_A} + 1" in gs.latex(2 * photons + 1)
    assert "Photon number" in gs.latex(photons.named("photon number"))


def test_observables_of_two_models_do_not_cancel_in_the_label():
    model = gs.example("amplifier")
    first, second = (gs.observe(x, "occupation(a)") for x in (model, model.subs({"Delta": 0})))
    assert notation(first - second) == (first - second).label
    assert not hasattr(notation(first - second), "template")


def test_the_manual_and_the_help_list_the_registry(capsys):
    rows = [
        f"| {', '.join(f'`{x}`' for x in one.spellings)} | {one.meaning} |" for one in OBSERVABLES.values()
    ]
    page = (Path(__file__).parents[2] / "docs/reference/observables.md").read_text("utf-8")
    table = page.split("| text | meaning |\n|---|---|\n")[1].split("\n\n")[0]
    assert sorted(table.replace(r"\|", "|").splitlines()) == sorted(rows)
    main(["eval", "--help"])
    shown = " ".join(capsys.readouterr().out.split())
    assert all(f"{', '.join(one.spellings)} {one.meaning}" in shown for one in OBSERVABLES.values())


def test_a_notebook_shows_the_short_form_or_one_line():
    assert N_A + " &=" in gs.observe(gs.example("amplifier"), "occupation(a)")._repr_latex_()
    state = gs.example("trimer").steady_state()
    assert state._repr_latex_().startswith(r"$$\text{State: modes")
    assert "_closed" not in vars(state)


def test_repr_is_short():
    assert len(repr(gs.readable(gs.example("dimer").steady_state()))) < 100


def test_a_complex_symbol_prints_in_a_list():
    assert "z & 1" in gs.latex([[sp.Symbol("z", complex=True), 1]])


def test_an_eigenvalue_without_a_closed_form_prints_with_the_users_rank():
    a, g = sp.symbols("a g")
    assert plain(Eigenvalue.of(sp.Matrix([[a, g], [1, -a / 2]]), 0)) == "eig_1([[a, g], [1, -a/2]])"
