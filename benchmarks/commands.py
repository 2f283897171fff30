"""Importing, exceptional points and the paper, each in units of the time of ``import sympy``."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import gaussym as gs
from benchmarks.isolated import isolated
from gaussym.modelfile.catalogue import example_names


def import_time(statement: str) -> float:
    code = f"import time; start = time.perf_counter(); {statement}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(7))


def exceptional(name: str) -> Callable[[], Any]:
    model = gs.example(name)
    return lambda: bool(model.exceptional_points().condition.args)


def reproduce() -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "gaussym", "reproduce", "--out", folder]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    unit = import_time("import sympy")
    points = {name: isolated(exceptional, name, limit=60).seconds for name in example_names()}
    slowest, runner_up = sorted(points, key=points.__getitem__, reverse=True)[:2]
    rows = {
        "`import sympy`": unit,
        "`import gaussym`": import_time("import gaussym"),
        "`from gaussym import Generator`": import_time("from gaussym import Generator"),
        f"EP set, slowest of {len(points)} examples ({slowest})": points[slowest],
        f"EP set, next slowest ({runner_up})": points[runner_up],
        "`gaussym reproduce`": reproduce(),
    }
    print("| work | seconds | in units of `import sympy` |\n|---|---|---|")
    for name, seconds in rows.items():
        print(f"| {name} | {seconds:.3g} | {seconds / unit:.3g} |")
