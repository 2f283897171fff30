"""Observables of states of 150 modes that are given as arrays: python -m benchmarks.states."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.kernels import timed

MODES = 150
CALLS = ("logarithmic_negativity(list(range(75)))", "entropy()", "purity()")


def mixed(occupations: np.ndarray, squeezing: float) -> np.ndarray:
    """Squeezed thermal modes behind a random interferometer."""
    draw = np.random.default_rng(0)
    U = np.linalg.qr(draw.normal(size=(MODES, MODES)) + 1j * draw.normal(size=(MODES, MODES)))[0]
    r = draw.uniform(0, squeezing, MODES)
    S = np.block([[U.real, -U.imag], [U.imag, U.real]]) * np.exp([*r, *-r])
    return np.asarray(S * np.tile(occupations + 0.5, 2) @ S.T)


def ions() -> np.ndarray:
    """A chain of 40 u ions at 1 MHz and 20 microkelvin: q and p in SI units, over the root of hbar."""
    mass, hbar_over_k = 6.64e-26, 7.638e-12
    springs = 3 * np.eye(MODES) - np.eye(MODES, k=1) - np.eye(MODES, k=-1)
    squares, shapes = np.linalg.eigh(springs)
    omega = 2e6 * np.pi * np.sqrt(squares)
    nu = 0.5 / np.tanh(hbar_over_k * omega / 4e-5)
    both = np.kron(np.eye(2), shapes)
    return np.asarray(both * [*(nu / (mass * omega)), *(nu * mass * omega)] @ both.T)


def seconds(code: str) -> float:
    return timed(partial(subprocess.run, [sys.executable, "-c", code], check=True))[0]


def main() -> None:
    states = {
        "pure": mixed(np.zeros(MODES), 1),
        "thermal": mixed(np.linspace(0, 1, MODES), 1.5),
        "ions in SI units": ions(),
    }
    unit = min(seconds("import sympy") for _ in range(3))
    print(f"A whole process, over `import sympy` ({unit:.2f} s).\n")
    print(f"| state | {' | '.join(x.split('(')[0] for x in CALLS)} |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, covariance in states.items():
            np.save(path := Path(folder, "V.npy"), covariance)
            start = f"import gaussym, numpy; s = gaussym.State([0] * {2 * MODES}, numpy.load({str(path)!r}))"
            ratios = (seconds(f"{start}; float(s.{call})") / unit for call in CALLS)
            print(f"| {name} | {' | '.join(f'{x:.1f}' for x in ratios)} |", flush=True)


if __name__ == "__main__":
    main()
