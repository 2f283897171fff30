"""A Floquet map beside a loop over SciPy's solve_ivp, and transient negativities."""

from functools import partial

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import gaussym as gs
from benchmarks.kernels import timed

SIDE, SAMPLE, TIMES, DAMPING = 100, 50, 5000, 0.1

_COOLING = {"Delta": -1, "omega_m": 1, "g": 0.1, "kappa": 0.3, "gamma": 0.01, "nth": 1}
_TRANSIENTS = [
    ("two_mode_squeezer", "below threshold", {"g": 0.3, "kappa1": 1, "kappa2": 0.7}, 40),
    ("two_mode_squeezer", "above it, until t = 12", {"g": 1, "kappa1": 1, "kappa2": 0.7}, 12),
    ("two_mode_squeezer", "above it, until t = 40", {"g": 1, "kappa1": 1, "kappa2": 0.7}, 40),
    ("optomechanics", "cooling", _COOLING, 40),
    ("optomechanics", "above threshold", _COOLING | {"Delta": 1, "g": 0.2}, 40),
]


def mathieu() -> gs.Generator:
    a, q, t = *sp.symbols("a q", real=True), sp.Symbol("t", nonnegative=True)
    loss = sp.Rational(str(DAMPING)) / 2 * sp.eye(2)
    drift = sp.Matrix([[0, 1], [2 * q * sp.cos(2 * t) - a, 0]]) - loss
    return gs.Generator(drift, loss, time=t, period=sp.pi)


def looped(points: np.ndarray, rtol: float) -> np.ndarray:
    """X and Y of one period at each point."""
    noise = DAMPING / 2 * np.eye(2)

    def slope(t: float, state: np.ndarray, a: float, q: float) -> np.ndarray:
        drift = np.array([[-DAMPING / 2, 1], [2 * q * np.cos(2 * t) - a, -DAMPING / 2]])
        change = drift @ state.reshape(2, 2, 2)
        change[1] = change[1] + change[1].T + noise
        return change.ravel()

    start = np.array([np.eye(2), np.zeros((2, 2))]).ravel()
    runs = (solve_ivp(slope, (0, np.pi), start, "DOP853", args=(*x,), rtol=rtol, atol=rtol) for x in points)
    return np.array([run.y[:, -1].reshape(2, 2, 2) for run in runs])


def worst(found: np.ndarray, exact: np.ndarray) -> float:
    return float((np.abs(found - exact).max(axis=(2, 3)) / np.abs(exact).max(axis=(2, 3))).max())


def floquet_map() -> None:
    a, q = (x.ravel() for x in np.meshgrid(np.linspace(-1, 10, SIDE), np.linspace(0, 4, SIDE)))
    chosen = np.random.default_rng(0).choice(len(a), SAMPLE, replace=False)
    points = np.column_stack([a, q])[chosen]
    exact = looped(points, 3e-14)
    print(f"X and Y of one period of a damped Mathieu oscillator, at {SIDE} x {SIDE} points. The loop is")
    print(f"timed on {SAMPLE} of them, at the loosest tolerance that is as accurate there as the kernel.\n")
    print("| rtol | kernel, s | its error | solve_ivp loop, s | its error | ratio |\n" + "|---" * 6 + "|")
    for rtol in (1e-6, 1e-10):
        run = partial(gs.kernel(mathieu().floquet(), rtol=rtol), a=a, q=q)
        own, found = min((timed(run) for _ in range(3)), key=lambda x: x[0])
        error = worst(np.stack([found.X, found.Y], axis=1)[chosen], exact)
        if not (found.ok.all() and error < rtol):
            raise RuntimeError("the kernel misses its tolerance")
        for tolerance in np.geomspace(rtol, 1e-13, 15):
            seconds, theirs = timed(partial(looped, points, tolerance))
            if worst(theirs, exact) <= error:
                break
        loop, missed = seconds * len(a) / SAMPLE, worst(theirs, exact)
        print(f"| {rtol:g} | {own:.2f} | {error:.0e} | {loop:.1f} | {missed:.0e} | {loop / own:.0f} |")


def transients() -> None:
    print(f"\nThe logarithmic negativity at {TIMES} times from the vacuum, with a bound of 1e-10.\n")
    print("| model | regime | microseconds a point |\n|---|---|---|")
    for name, regime, values, end in _TRANSIENTS:
        model = gs.example(name)
        state = model.channel(sp.Symbol("t", nonnegative=True)).apply(gs.State.vacuum(model.modes))
        run = partial(gs.kernel(state.logarithmic_negativity()), values)
        run(t=[0, 1e-3, end])  # builds the later stages
        seconds, found = timed(partial(run, t=np.linspace(0, end, TIMES)))
        if not found.ok.all():
            raise RuntimeError(f"{name} is left in doubt")
        print(f"| {name} | {regime} | {seconds / TIMES * 1e6:.0f} |", flush=True)


def main() -> None:
    floquet_map()
    transients()
