"""Imports go one way: between folders as docs/development/architecture.md draws them, and between files.

Nothing gets round them by reading what is private to another object or module.
"""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# From the top down. What stands in one row does not import its neighbours.
ROWS = [
    "__main__",
    "cli",
    "derivations",
    "report scans",
    "plots codegen claims",
    "numeric proofs",
    "typesetting modelfile models conventions channels",
    "gaussian builders",
    "matrices",
    "algebra",
    "files result version",
    "errors",
]
DEPTH = {name: depth for depth, row in enumerate(ROWS) for name in row.split()}


def sources():
    for folder, package in (("gaussym", ()), ("derivations", ("derivations",))):
        for path in sorted((ROOT / folder).rglob("*.py")):
            yield (*package, *path.relative_to(ROOT / folder).with_suffix("").parts), path


MODULES = dict(sources())


def imports(path):
    """The modules of the package that a file imports anywhere; () is the package itself."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for top, *parts in (name.split(".") for name in names):
            if top == "gaussym":
                yield tuple(parts) if tuple(parts) in MODULES else tuple(parts[:-1])


GRAPH = {module: set(imports(path)) for module, path in MODULES.items() if module != ("__init__",)}


def test_imports_point_down():
    pairs = {(module, other) for module, others in GRAPH.items() for other in others}
    # The paper is derived with the public interface, as a user would; nothing else imports that.
    assert {module[0] for module, other in pairs if not other} == {"derivations"}
    upward = {(a, b) for a, b in pairs if b and a[0] != b[0] and DEPTH[b[0]] <= DEPTH[a[0]]}
    assert not upward


@pytest.mark.parametrize(
    "node", [lambda module: module, lambda module: module[:-1] or module], ids=["files", "folders"]
)
def test_there_is_no_cycle(node):
    graph = {}
    for module, others in GRAPH.items():
        graph.setdefault(node(module), set()).update({*map(node, others)} - {node(module)})
    assert len(list(TopologicalSorter(graph).static_order())) > 40


def test_folders_are_small_and_names_are_used_once():
    files = [module for module in MODULES if module[-1] != "__init__"]
    assert max(Counter(module[:-1] for module in files).values()) <= 15
    released = {("derivations", name) for name in ("checks", "steps")}
    assert [
        name for name, count in Counter(x[-1] for x in files if x not in released).items() if count > 1
    ] == []


# The documented underscore names of named tuples, SymPy, mpmath, IPython and Python itself.
OF_LIBRARIES = {"_replace", "_make", "_asdict", "_fields", "_print", "_mpf_", "_prec", "_to_mpmath"}
OF_LIBRARIES |= {"_from_args", "_repr_png_", "_getframe"}


def is_private(name):
    return name.startswith("_") and not name.startswith("__") and name not in OF_LIBRARIES


def trespasses(node, own=frozenset()):
    """Private names that are imported, or read from another object outside the class that defines them."""
    if isinstance(node, ast.ClassDef):
        parts = list(ast.walk(node))
        own = {x.name for x in parts if isinstance(x, ast.FunctionDef)}
        own |= {x.target.id for x in node.body if isinstance(x, ast.AnnAssign)}
        own |= {x.attr for x in parts if isinstance(x, ast.Attribute) and ast.unparse(x.value) == "self"}
    elif isinstance(node, ast.ImportFrom):
        yield from (x.name for x in node.names if is_private(x.name))
    elif isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls", "super()"):
        yield from [ast.unparse(node)] * (is_private(node.attr) and node.attr not in own)
    elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr", "setattr"):
        yield from [ast.unparse(node)] * is_private(str(getattr(node.args[1], "value", "")))
    for child in ast.iter_child_nodes(node):
        yield from trespasses(child, own)


def test_nothing_private_is_read_from_outside():
    planted = (
        "from a import _b\nx._c\ngetattr(x, '_d')\nclass K:\n def _e(self, k): return k._e, k._f, self._g"
    )
    assert list(trespasses(ast.parse(planted))) == ["_b", "x._c", "getattr(x, '_d')", "k._f"]
    sources = {path: ast.parse(path.read_text(encoding="utf-8")) for path in MODULES.values()}
    assert [(path.name, x) for path, tree in sources.items() for x in trespasses(tree)] == []
    templates = {x.name: x.read_text(encoding="utf-8") for x in ROOT.glob("gaussym/**/templates/*")}
    assert [name for name, text in templates.items() if re.search(r"\w\._[a-z]", text)] == []
