import pytest

from gaussym import InputError
from gaussym.typesetting.document import compile_pdf, environment
from gaussym.typesetting.text import escape


def test_a_document_compiles_without_lmodern(program):
    program("pdflatex")
    source = environment().get_template("plain.tex").render(body=escape("a_b <ł> {é} $5 §"), width=345)
    assert compile_pdf(source.replace("lmodern", "notinstalled")).pages == 1


def test_a_missing_package_is_named(program):
    program("pdflatex")
    with pytest.raises(InputError, match="lacks the TeX package notinstalled"):
        compile_pdf(r"\documentclass{article}\usepackage{notinstalled}\begin{document}x\end{document}")
