import doctest
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import gaussym as gs
from gaussym.files import write_files

ROOT = Path(__file__).parent.parent


def test_importing_the_package_loads_no_dependency():
    code = "import sys, gaussym; print({'sympy', 'numpy', 'flint', 'matplotlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_is_documented():
    reference = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    assert [name for name in gs.__all__ if not getattr(gs, name).__doc__ or name not in reference] == []


def test_results_display_in_a_notebook():
    shown = gs.example("amplifier").exceptional_points()._repr_latex_()
    assert shown.startswith("$$") and r"\Delta = \pm \epsilon" in shown


def test_a_failed_write_leaves_the_old_files(tmp_path):
    (tmp_path / "first").write_text("old")
    (tmp_path / "folder").mkdir()
    with pytest.raises(gs.InputError, match="it is a folder"):
        write_files({tmp_path / "first": "new", tmp_path / "folder": "text"})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "folder"]
    assert (tmp_path / "first").read_text() == "old"


@pytest.mark.parametrize("name", gs.__all__)
def test_the_help_of_every_public_name_has_an_example_that_runs(name):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(gs, name)), {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert outcome.attempted and not outcome.failed
