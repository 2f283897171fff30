"""What an observable adds to maps of three modes: python -m benchmarks.maps."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import gaussym as gs
from benchmarks.kernels import timed
from benchmarks.models import MAGNOMECHANICS_IN_HERTZ

SIDE, KELVIN = 101, 0.01
PARTIES = {"log_negativity(c, m)": ("c", "m"), "log_negativity(c, m+b)": ("c", ["m", "b"])}

#: An optical and a microwave cavity on one resonator with Q = 3e5; x and y are detunings, as above.
TRANSDUCER = """
modes = ["c", "m", "b"]
hamiltonian = "omega*(x*dag(c)*c + y*dag(m)*m + dag(b)*b) + (g*(c + dag(c)) + h*(m + dag(m)))*(b + dag(b))"
jumps = ["sqrt(kappa)*c", "sqrt(mu*(k + 1))*m", "sqrt(mu*k)*dag(m)",
         "sqrt(gamma*(n + 1))*b", "sqrt(gamma*n)*dag(b)"]
parameters = { x = "real", y = "real", T = "positive" }

[definitions]
omega = "2*pi*1e7"
g = "2*pi*2e5"
h = "2*pi*3e5"
kappa = "2*pi*2e6"
mu = "2*pi*1e6"
gamma = "omega/3e5"
n = "bose(hbar_SI*omega/(kB_SI*T))"
k = "bose(hbar_SI*2*pi*1e10/(kB_SI*T))"
"""
#: On both sidebands in the rotating wave, over two logarithmic axes of couplings.
SIDEBANDS = """
modes = ["c", "m", "b"]
hamiltonian = "10^(x/2 - 2)*(c*b + dag(c)*dag(b)) + 10^(y/2 - 3/2)*(dag(m)*b + dag(b)*m)"
jumps = ["c", "m/2", "sqrt((1000*T + 1)/1e6)*b", "sqrt(1000*T/1e6)*dag(b)"]
parameters = { x = "real", y = "real", T = "positive" }
"""
MODELS = {"magnomechanics, SI": MAGNOMECHANICS_IN_HERTZ, "transducer, SI": TRANSDUCER, "sidebands": SIDEBANDS}


def least(works: list[Callable[[], Any]], rounds: int) -> list[float]:
    """The seconds of each, over rounds in which all take turns."""
    return list(np.min([[timed(work)[0] for work in works] for _ in range(rounds)], axis=0))


def commands(text: str) -> list[float]:
    """The whole command without an observable, then with each."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(text)
        command = [sys.executable, "-m", "gaussym", "sweep", str(path), f"x=-2:2:{SIDE}", f"y=-2:2:{SIDE}"]
        command += [f"T={KELVIN}", "--out", str(Path(folder, "map.npz"))]
        run = partial(subprocess.run, check=True, capture_output=True)
        return least([partial(run, command), *(partial(run, [*command, "--observe", x]) for x in PARTIES)], 2)


def kernels(text: str) -> list[float]:
    """Kernels that are already built: the moments alone, then with each observable at the stable points."""
    model = gs.loads(text)
    x, y = np.meshgrid(*[np.linspace(-2, 2, SIDE)] * 2)
    moments, state = partial(gs.kernel(model, backend="numpy"), x=x, y=y, T=KELVIN), model.steady_state()

    def observed(run: Any) -> None:
        stable = moments().stable
        if not run(x=x[stable], y=y[stable], T=KELVIN).ok.all():
            raise RuntimeError("the negativity is in doubt")

    runs = [
        gs.kernel(state.logarithmic_negativity(*parties), backend="numpy") for parties in PARTIES.values()
    ]
    return least([moments, *(partial(observed, run) for run in runs)], 3)


def main() -> None:
    print(f"A map of {SIDE} by {SIDE} points. Ratios are over the same map without an observable.\n")
    print(f"| work | without, seconds | {' | '.join(PARTIES)} |\n|---|---|---|---|")
    rows = {"`gaussym sweep`": commands, "kernels on NumPy": kernels}
    for (name, measure), (model, text) in product(rows.items(), MODELS.items()):
        plain, *others = measure(text)
        ratios = " | ".join(f"{x / plain:.1f}" for x in others)
        print(f"| {name}: {model} | {plain:.3g} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
