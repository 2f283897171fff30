import ast
import subprocess
import sys
from pathlib import Path

import pytest

import gaussym as gs
from gaussym.files import write_files

ROOT = Path(__file__).parent.parent
# A layer imports from itself and from layers with a higher number.
LAYERS = {"cli": 0, "derivations": 1, "report": 2, "codegen": 2, "modelfile": 2, "gaussian": 3}
LAYERS |= {"matrices": 4, "algebra": 5, "files": 6, "result": 6, "errors": 7}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", [name for name, depth in LAYERS.items() if depth < 6])
def test_imports_point_down(layer):
    paths = list((ROOT / ("" if layer == "derivations" else "gaussym") / layer).glob("*.py"))
    names = {(path.name, name) for path in paths for name in imported(path) if name.startswith("gaussym.")}
    used = {(file, name.split(".")[1]) for file, name in names} - {(path.name, layer) for path in paths}
    assert used and not {(file, other) for file, other in used if LAYERS.get(other, 7) <= LAYERS[layer]}


def test_importing_the_package_loads_no_dependency():
    code = "import sys, gaussym; print({'sympy', 'numpy', 'flint', 'matplotlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_is_documented_and_known_to_type_checkers():
    typed = {name.split(".")[-1] for name in imported(Path(gs.__file__)) if name.startswith("gaussym.")}
    assert typed == set(gs.__all__) == set(dir(gs)) - {"__version__"}
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in gs.__all__ if not getattr(gs, name).__doc__ or name not in reference] == []


def test_results_display_in_a_notebook():
    shown = gs.example("amplifier").exceptional_points()._repr_latex_()
    assert shown.startswith("$$") and r"\Delta = \epsilon" in shown


def test_a_failed_write_leaves_the_old_files(tmp_path):
    (tmp_path / "first").write_text("old")
    (tmp_path / "folder").mkdir()
    with pytest.raises(gs.InputError, match="it is a folder"):
        write_files({tmp_path / "first": "new", tmp_path / "folder": "text"})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "folder"]
    assert (tmp_path / "first").read_text() == "old"
