"""Runs the named benchmarks, or all, and prints their tables as Markdown."""

import argparse
import os
import platform
from importlib import import_module
from importlib.metadata import version

NAMES = (
    "solvers",
    "exceptional",
    "commands",
    "kernels",
    "modes",
    "maps",
    "states",
    "floquet",
    "calculus",
    "riccati",
    "chains",
    "branches",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", help=", ".join(NAMES))
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - set(NAMES):
    parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
libraries = ", ".join(f"{name} {version(name)}" for name in ("sympy", "python-flint", "numpy", "scipy"))
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}")
for name in chosen:
    print(f"\n## {name}\n", flush=True)
    import_module(f"benchmarks.{name}").main()
