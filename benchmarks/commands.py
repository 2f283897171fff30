"""Importing, exceptional points, a report and the paper, each in units of the time of ``import sympy``."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gaussym as gs
from benchmarks.isolated import isolated
from gaussym.modelfile.catalogue import example_names

LIMIT = 8
# A magnon between a photon and a phonon.
THREE_MODES = '''
modes = ["c", "m", "b"]
hamiltonian = """Delta_c*dag(c)*c + Delta_m*dag(m)*m + omega*dag(b)*b \\
    + g_c*(dag(m)*c + dag(c)*m) + g_b*(m + dag(m))*(b + dag(b))"""
jumps = ["sqrt(kappa_c)*c", "sqrt(kappa_m)*m", "sqrt(kappa_b)*b"]

[parameters]
Delta_c = "real"
Delta_m = "real"
omega = "positive"
g_c = "positive"
g_b = "positive"
kappa_c = "positive"
kappa_m = "positive"
kappa_b = "positive"
'''


def import_time(statement: str) -> float:
    code = f"import time; start = time.perf_counter(); {statement}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def exceptional(name: str) -> Callable[[], Any]:
    model = gs.example(name)
    return lambda: bool(model.exceptional_points().condition.args)


def command_time(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "gaussym", *arguments, "--out", folder]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def derive_time(text: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.toml"
        path.write_text(text, encoding="utf-8")
        return command_time("derive", str(path))


def main() -> None:
    unit = import_time("import sympy")
    constant = [name for name in example_names() if not gs.example(name).node.varies]
    points = {name: isolated(exceptional, name, limit=LIMIT, repeats=1) for name in constant}
    slowest, runner_up = sorted(points, key=lambda name: points[name].seconds, reverse=True)[:2]
    stopped = {name: "" if timing.finished else ", stopped" for name, timing in points.items()}
    rows = {
        "`import sympy`": unit,
        "`import gaussym`": import_time("import gaussym"),
        "`from gaussym import Generator`": import_time("from gaussym import Generator"),
        f"EP set, slowest of {len(points)} examples ({slowest}{stopped[slowest]})": points[slowest].seconds,
        f"EP set, next slowest ({runner_up}{stopped[runner_up]})": points[runner_up].seconds,
        "`derive --out`, three modes with eight parameters, with EPs": derive_time(THREE_MODES),
        "`gaussym reproduce`": command_time("reproduce"),
    }
    print("| work | seconds | in units of `import sympy` |\n|---|---|---|")
    for name, seconds in rows.items():
        print(f"| {name} | {seconds:.3g} | {seconds / unit:.3g} |")
