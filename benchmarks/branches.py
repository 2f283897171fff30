"""Whole commands that sweep linearised models, in units of the time of ``import sympy``."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.commands import import_time
from gaussym.modelfile.catalogue import example_text

_MIRROR = "omega_m=2*pi*5e6 g0=2*pi*200 kappa=2*pi*1e6 gamma=2*pi*20 nth=100"
# For each model: its fixed values, a point and the frequencies of a spectrum, and the axes of a map.
CASES = {
    "Kerr cavity": ("kerr U=0.001 kappa=1", "Delta=2 F=30 omega=-5:5", "Delta=-1:4:200 F=0:60:200"),
    "Kerr cavity, SI units": (
        "kerr U=2*pi*300 kappa=2*pi*1e6",
        "Delta=2*pi*2e6 F=3e8 omega=-3e7:3e7",
        "Delta=-6e6:3e7:200 F=0:7e8:200",
    ),
    "radiation pressure, SI units": (
        f"radiation_pressure {_MIRROR}",
        "Delta=-2*pi*5e6 F=1e10 omega=-4e7:4e7",
        "Delta=-6e7:-1e6:200 F=1e9:2e11:200",
    ),
}


def sweep_time(example: str, *arguments: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.toml"
        path.write_text(example_text(example), encoding="utf-8")
        start = time.perf_counter()
        command = [
            sys.executable,
            "-m",
            "gaussym",
            "sweep",
            str(path),
            *arguments,
            "-o",
            f"{folder}/sweep.npz",
        ]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    unit = import_time("import sympy")
    print("| model | work | seconds | in units of `import sympy` |\n|---|---|---|---|")
    for name, (fixed, spectrum, axes) in CASES.items():
        for work, arguments in {
            "spectrum at 2001 frequencies": f"{fixed} {spectrum}:2001 --observe spectrum(a)",
            "branches at 200 x 200 points": f"{fixed} {axes}",
        }.items():
            seconds = sweep_time(*arguments.split())
            print(f"| {name} | {work} | {seconds:.3g} | {seconds / unit:.3g} |", flush=True)
