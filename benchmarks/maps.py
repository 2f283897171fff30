"""What an observable adds to a map of three modes in SI units: python -m benchmarks.maps."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gaussym as gs
from benchmarks.kernels import ROUNDS, timed
from benchmarks.models import MAGNOMECHANICS_IN_HERTZ

SIDE, KELVIN = 101, 0.01
PARTIES = {"log_negativity(c, m)": ("c", "m"), "log_negativity(c, m+b)": ("c", ["m", "b"])}


def least(works: list[Callable[[], Any]]) -> list[float]:
    """The seconds of each, over rounds in which all take turns."""
    return list(np.min([[timed(work)[0] for work in works] for _ in range(ROUNDS)], axis=0))


def commands() -> list[float]:
    """The whole command without an observable, then with each."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(MAGNOMECHANICS_IN_HERTZ)
        command = [sys.executable, "-m", "gaussym", "sweep", str(path), f"x=-2:2:{SIDE}", f"y=-2:2:{SIDE}"]
        command += [f"T={KELVIN}", "--out", str(Path(folder, "map.npz"))]
        run = partial(subprocess.run, check=True, capture_output=True)
        return least([partial(run, command), *(partial(run, [*command, "--observe", x]) for x in PARTIES)])


def kernels() -> list[float]:
    """Kernels that are already built: the moments alone, then with each observable at the stable points."""
    model = gs.loads(MAGNOMECHANICS_IN_HERTZ)
    x, y = np.meshgrid(*[np.linspace(-2, 2, SIDE)] * 2)
    moments, state = partial(gs.kernel(model, backend="numpy"), x=x, y=y, T=KELVIN), model.steady_state()

    def observed(run: Any) -> None:
        stable = moments().stable
        if not run(x=x[stable], y=y[stable], T=KELVIN).ok.all():
            raise RuntimeError("the negativity is in doubt")

    runs = [
        gs.kernel(state.logarithmic_negativity(*parties), backend="numpy") for parties in PARTIES.values()
    ]
    return least([moments, *(partial(observed, run) for run in runs)])


def main() -> None:
    print(f"A map of {SIDE} by {SIDE} points. Ratios are over the same map without an observable.\n")
    print(f"| work | without, seconds | {' | '.join(PARTIES)} |\n|---|---|---|---|")
    rows = {"`gaussym sweep`": commands, "kernels on NumPy": kernels}
    for name, measure in rows.items():
        plain, *others = measure()
        print(f"| {name} | {plain:.3g} | {' | '.join(f'{x / plain:.1f}' for x in others)} |", flush=True)


if __name__ == "__main__":
    main()
