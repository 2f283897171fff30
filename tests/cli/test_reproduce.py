import json
import os
import re
import runpy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import sympy as sp

import gaussym as gs
from gaussym.cli import main
from gaussym.derivations.figures import drawing as figures
from gaussym.derivations.figures.panels import PANELS, configure
from gaussym.derivations.figures.paper_kernels import KERNELS
from gaussym.proofs.steps import RANKS
from gaussym.typesetting.document import compile_pdf

pytestmark = pytest.mark.slow


def reproduce(out, *arguments):
    return main(["reproduce", *arguments, "--out", str(out)])


def contents(root):
    return {
        file.relative_to(root).as_posix(): file.read_bytes() for file in root.rglob("*") if file.is_file()
    }


def claims(root):
    return json.loads((root / "claims.json").read_text())


def kernel_of(panel):
    return next(kernel for kernel in KERNELS if kernel.name == panel.kernel).build()[1]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    root = tmp_path_factory.mktemp("paper")
    assert reproduce(root) == 0
    return root


def test_the_whole_run_writes_claims_errata_and_ten_panels(whole):
    files, records = contents(whole), claims(whole)
    assert all(record.keys() >= {"id", "refs", "statement", "method", "status"} for record in records)
    assert all(r["finding"] and r["witnesses"] for r in records if r["status"] in ("differs", "conditional"))
    assert all(f"formulas/{r['id']}.tex" in files for r in records if r["id"].startswith("eq-"))
    assert len([path for path in files if path.endswith(".png")]) == 10
    vectors = [data for path, data in files.items() if path.endswith(".pdf")]
    assert len(vectors) == 10 and all(b"/Font" in data and b"CreationDate" not in data for data in vectors)
    assert r"u = -\Sigma f" in files["errata.md"].decode()
    assert sum(map(len, files.values())) < 3e6


def test_every_link_leads_to_a_file(whole):
    pages = list(whole.rglob("*.md"))
    links = [(p, link) for p in pages for link in re.findall(r"\]\(([\w./-]+)\)", p.read_text("utf-8"))]
    assert len(links) > 50
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_companion_compiles_without_an_overfull_line(whole, program):
    program("pdflatex")
    files = contents(whole)
    compiled = compile_pdf(files["companion.tex"].decode(), files=files, runs=2)
    assert compiled.pages > 20 and compiled.overfull == ()


def test_the_companion_fits_two_columns_of_revtex(whole, program):
    program("pdflatex")
    files = contents(whole)
    assert compile_pdf(files["companion-revtex.tex"].decode(), files=files).overfull == ()


@pytest.mark.parametrize(("preamble", "number"), [("", "G4"), (r"\newcommand{\papertag}[1]{}", "1")])
def test_every_fragment_fits_a_revtex_column_with_either_number(whole, program, preamble, number):
    program("pdflatex")
    files = {path: data for path, data in contents(whole).items() if path.startswith("formulas/")}
    inputs = (rf"Text \input{{{path}}}\par" for path in sorted(files, key=lambda path: "eq-G4." not in path))
    source = (
        r"\documentclass[aps,pra,twocolumn]{revtex4-2}\usepackage{amsmath,amssymb}"
        + preamble
        + r"\begin{document}See \eqref{paper:eq-G4}."
        + "\n".join(inputs)
        + r"\end{document}"
    )
    compiled = compile_pdf(source, files=files, runs=2)
    assert compiled.overfull == ()
    text = subprocess.run(
        [program("pdftotext"), "-l", "1", "-", "-"], input=compiled.pdf, capture_output=True
    )
    assert f"See ({number})." in text.stdout.decode()


def test_the_errata_come_by_rank_with_the_remarks_last(whole):
    text = (whole / "errata.md").read_text("utf-8")
    sections = dict(zip(RANKS, text.split("\n## ")[1:], strict=True))
    findings = [record for record in claims(whole) if record.get("finding") and "eq-" not in record["id"]]
    assert findings and all(f"#{r['id'].lower()})" in sections[r["rank"]] for r in findings)
    assert sections["remark"].startswith("Remarks")


def test_a_kernel_has_the_papers_formulas_and_names(whole):
    text = (whole / "kernels/one_mode_stein.py").read_text()
    assert re.search(r"#   det_M = .*tau.*\(G13\)", text) and re.search(r"\n    (minus_)?det_M = ", text)


def test_a_head_that_is_not_what_the_kernel_computes_is_refused():
    kernel = next(kernel for kernel in KERNELS if kernel.name == "one_mode_lyapunov")
    wrong = replace(kernel, formulas=lambda model: kernel.formulas(gs.Generator(model.A.T, model.D)))
    with pytest.raises(gs.VerificationError, match="does not compute s_12"):
        wrong.build()


def test_another_process_with_another_hash_seed_writes_the_same_text(whole):
    command = [sys.executable, "-m", "gaussym", "reproduce", "IIC", "IIIA", "--check", "--out", str(whole)]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert run.returncode == 0, run.stderr


def test_one_part_leaves_the_others_as_they_were(whole):
    before = contents(whole)
    (whole / "formulas/eq-D2.tex").unlink()
    assert reproduce(whole, "D") == 0
    assert contents(whole) == before


def test_the_plotted_eigenvalues_are_scipys_and_the_unstable_region_is_masked():
    panel = next(panel for panel in PANELS if panel.name == "3b")
    diagonal, omega = np.array([0.3, 1.0, -1.0, 0.2, 1.5]), np.array([0.1, 1.0, 1.0, 1.7, 0.0])
    run = kernel_of(panel)
    found = figures.gauge_eigenvalues(run, panel.fixed | {"lambda": diagonal, "omega": omega})
    kappa = np.exp(-1 + 0.3 * np.sin(2))
    noise = ((1 - kappa**2) / 2 + 0.001) * np.diag(np.exp([0.5, -0.5]))
    for a, b, eigenvalues in zip(diagonal[:4], omega[:4], found[:4], strict=True):
        X = kappa * scipy.linalg.expm(np.array([[a, b], [-b, -a]]))
        np.testing.assert_allclose(
            eigenvalues, np.linalg.eigvalsh(scipy.linalg.solve_discrete_lyapunov(X, noise))
        )
    assert np.isnan(found[4]).all()


def test_an_eigenvalue_that_doubles_cannot_resolve_is_not_plotted():
    panel = next(panel for panel in PANELS if panel.name == "2b")
    values = panel.fixed | {"Delta": 1.0, "phi": 0.0, "r": np.array([1.0, 12.0])}
    found = figures.gauge_eigenvalues(kernel_of(panel), values)
    assert np.isnan(found).tolist() == [[False, False], [True, False]]


def test_a_panel_without_a_stable_point_is_refused():
    panel = next(panel for panel in configure(PANELS, {"depth": 5.0}) if panel.name == "3a")
    with pytest.raises(gs.InputError, match="would be empty"):
        figures.draw(panel, kernel_of(panel))


def test_a_written_kernel_runs_alone_and_has_its_record(whole):
    a, b, c, d = 0.5, 0.7, 0.0, 0.5
    run = runpy.run_path(str(whole / "kernels/one_mode_stein.py"))["kernel"]
    found = run(a=a, b=b, c=c, d=d, y_11=2, y_12=1, y_22=3).covariance
    expected = scipy.linalg.solve_discrete_lyapunov(np.array([[a, b], [c, d]]), np.array([[2, 1], [1, 3]]))
    np.testing.assert_allclose(found, expected)
    records = [json.loads((whole / kernel.path).with_suffix(".json").read_text()) for kernel in KERNELS]
    assert all(r["ran"] and r["measured"]["ordinary"]["worst"] < 1e-10 for r in records)


def test_settings_reach_the_caption_and_the_picture():
    changed = {
        panel.name: panel for panel in configure(PANELS, {"2b.kappa": 3, "kappa": 2, "2a.kappa": (1, 9)})
    }
    assert [changed[name].settings["kappa"] for name in ("1", "2a", "2b", "2c")] == [2, (1, 9), 3, 2]
    assert r"$\kappa = 2$" in changed["1"].caption
    run = kernel_of(changed["1"])
    assert figures.draw(changed["1"], run) != figures.draw(PANELS[0], run)


def test_check_reports_stale_files_and_orphans_and_writes_nothing(tmp_path, capsys):
    assert reproduce(tmp_path, "b") == 0
    assert {record["part"] for record in claims(tmp_path)} == {"B"}
    assert "Only a part of the paper was run: Appendix B." in (tmp_path / "errata.md").read_text()
    assert reproduce(tmp_path, "B", "--check") == 0
    (tmp_path / "formulas/eq-B2.tex").write_text("edited")
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    assert reproduce(tmp_path, "B", "--check") == 1
    assert "stale: formulas/eq-B2.tex\norphan: notes.txt" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_pdf_is_written_beside_the_source(tmp_path, program):
    program("pdflatex")
    assert reproduce(tmp_path, "D", "--pdf") == 0
    assert (tmp_path / "companion.pdf").read_bytes().startswith(b"%PDF")


def test_only_the_pdf_needs_an_outside_program(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert reproduce(tmp_path, "G", "--pdf") == 2
    assert "needs pdflatex" in capsys.readouterr().err
    assert reproduce(tmp_path, "G") == 0
    assert (tmp_path / "kernels/one_mode_stein.py").exists()


def test_an_unexpected_verdict_is_status_1_and_no_file(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(gs.builders, "stein_kronecker", lambda X: sp.eye(4) + sp.kronecker_product(X, X))
    assert reproduce(tmp_path, "G") == 1
    assert "Eq. G10" in capsys.readouterr().err
    assert contents(tmp_path) == {}


def test_list_names_parts_and_settings(tmp_path, capsys):
    assert reproduce(tmp_path, "--list") == 0
    listing = capsys.readouterr().out
    assert "Appendix G" in listing and "lambda=-2:2" in listing
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["H"], "no part 'H'"),
        (["--set", "kappa"], "NAME=VALUE"),
        (["--set", "kappa=-1"], "positive"),
        (["--set", "kappa=I"], "real"),
        (["--set", "3.omega=2:1"], "low to high"),
        (["--set", "2a.kappa=2"], "fixed parameter"),
        (["G", "--set", "kappa=2"], "no figure of this run"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, capsys, arguments, cause):
    assert reproduce(tmp_path, *arguments) == 2
    assert cause in capsys.readouterr().err
    assert contents(tmp_path) == {}
