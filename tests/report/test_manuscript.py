import re

import pytest

import gaussym as gs
from gaussym.cli import main
from gaussym.typesetting.document import compile_pdf

MODEL = gs.example("dimer")


def outside_displays(latex):
    return re.sub(
        r"(?s)\\begin\{align\}.*?\\end\{align\}|%[^\n]*|\\(begin|end)group|\\allowdisplaybreaks", "", latex
    ).strip()


def test_numbered_displays_without_prose_fit_a_revtex_column(program):
    program("pdflatex")
    things = [
        MODEL,
        MODEL.steady_state(),
        MODEL.exceptional_points(),
        gs.observe(gs.example("amplifier"), "purity"),
    ]
    body = "".join(gs.latex(x, number=f"eq:{k}", prose=False, width="column") for k, x in enumerate(things))
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert not outside_displays(body) and "% Holds where" in body
    assert len(set(labels)) == len(labels) == body.count(r"\begin{align}") > 6
    head = r"\documentclass[twocolumn]{revtex4-2}\usepackage{amsmath,amssymb}\begin{document}"
    assert not compile_pdf(f"{head}\n{body}\\end{{document}}").overfull


def test_a_bare_formula_from_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["examples", "amplifier"])
    capsys.readouterr()
    assert main(["export", "amplifier.toml", "--to", "latex", "--bare", "--observe", "occupation"]) == 0
    assert (
        capsys.readouterr().out == r"\frac{2 \epsilon^{2}}{4 \Delta^{2} - 4 \epsilon^{2} + \kappa^{2}}" + "\n"
    )
    assert main(["export", "amplifier.toml", "--to", "c", "--bare"]) == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"number": r"a}\input{b"}, "a label has"),
        ({"bare": True}, "one expression"),
        ({"bare": True, "document": True}, "neither"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.latex(MODEL.steady_state(), **options)
