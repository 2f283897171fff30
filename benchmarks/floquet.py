"""A Floquet map beside a loop over SciPy's solve_ivp, and transient negativities."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import gaussym as gs
from benchmarks.kernels import timed

SIDE, SAMPLE, TIMES, DAMPING = 100, 25, 5000, 0.1

_COOLING = {"Delta": -1, "omega_m": 1, "g": 0.1, "kappa": 0.3, "gamma": 0.01, "nth": 1}
_TRANSIENTS = [
    ("two_mode_squeezer", "below threshold", {"g": 0.3, "kappa1": 1, "kappa2": 0.7}, 40),
    ("two_mode_squeezer", "above it, until t = 12", {"g": 1, "kappa1": 1, "kappa2": 0.7}, 12),
    ("two_mode_squeezer", "above it, until t = 40", {"g": 1, "kappa1": 1, "kappa2": 0.7}, 40),
    ("optomechanics", "cooling", _COOLING, 40),
    ("optomechanics", "above threshold", _COOLING | {"Delta": 1, "g": 0.2}, 40),
]


a, q, t = *sp.symbols("a q", real=True), sp.Symbol("t", nonnegative=True)


def mathieu() -> gs.Generator:
    loss = sp.Rational(str(DAMPING)) / 2 * sp.eye(2)
    drift = sp.Matrix([[0, 1], [2 * q * sp.cos(2 * t) - a, 0]]) - loss
    return gs.Generator(drift, loss, time=t, period=sp.pi)


def modulated_coupling() -> gs.Generator:
    """A cavity at the detuning a, whose coupling to a warm resonator is modulated with the depth q."""
    g, loss = (1 + q * sp.cos(2 * t)) / 5, sp.diag(10, 1, 10, 1) / 100
    drift = sp.Matrix([[0, 0, a, 0], [0, 0, 0, 1], [-a, g, 0, 0], [g, -1, 0, 0]]) - loss
    return gs.Generator(drift, loss * sp.diag(1, 5, 1, 5), time=t, period=sp.pi)


def pumped_in_hertz() -> gs.Generator:
    """A resonator of the frequency a, whose spring is pumped at 2e7 per second with the strength q."""
    drift = sp.Matrix([[-30, a], [q * sp.cos(2 * 10**7 * t) - a, -30]])
    return gs.Generator(drift, 6 * 10**5 * sp.eye(2), time=t, period=sp.pi / 10**7)


def looping(model: gs.Generator) -> Callable[[np.ndarray, float], np.ndarray]:
    """From points and a tolerance to X and Y of one period at each."""
    n, noise, period = model.drift.rows, np.array(model.diffusion, float), float(model.period)
    drift = sp.lambdify((t, a, q), model.drift.tolist(), "math")
    start = np.array([np.eye(n), np.zeros((n, n))]).ravel()

    def slope(time: float, state: np.ndarray, *point: float) -> np.ndarray:
        change = np.array(drift(time, *point)) @ state.reshape(2, n, n)
        change[1] = change[1] + change[1].T + noise
        return change.ravel()

    def looped(points: np.ndarray, rtol: float) -> np.ndarray:
        run = partial(solve_ivp, slope, (0, period), start, "DOP853", rtol=rtol, atol=rtol)
        return np.array([run(args=(*x,)).y[:, -1].reshape(2, n, n) for x in points])

    return looped


def worst(found: np.ndarray, exact: np.ndarray) -> float:
    return float((np.abs(found - exact).max(axis=(2, 3)) / np.abs(exact).max(axis=(2, 3))).max())


def floquet_map(name: str, model: gs.Generator, ranges: list[tuple[float, float]], rtol: float) -> None:
    grid = np.column_stack([x.ravel() for x in np.meshgrid(*(np.linspace(*x, SIDE) for x in ranges))])
    chosen, looped = np.random.default_rng(0).choice(len(grid), SAMPLE, replace=False), looping(model)
    exact = looped(grid[chosen], 3e-14)
    run = partial(gs.kernel(model.floquet(), rtol=rtol), a=grid[:, 0], q=grid[:, 1])
    own, found = min((timed(run) for _ in range(2)), key=lambda x: x[0])
    error = worst(np.stack([found.X, found.Y], axis=1)[chosen], exact)
    if not (found.ok.all() and error < rtol):
        raise RuntimeError("the kernel misses its tolerance")
    for tolerance in np.geomspace(rtol, 1e-13, 15):
        seconds, theirs = timed(partial(looped, grid[chosen], tolerance))
        if worst(theirs, exact) <= error:
            break
    loop, missed = seconds * len(grid) / SAMPLE, worst(theirs, exact)
    print(f"| {name} | {rtol:g} | {own:.2f} | {error:.0e} | {loop:.1f} | {missed:.0e} | {loop / own:.0f} |")


def floquet_maps() -> None:
    print(f"X and Y of one period, at {SIDE} x {SIDE} points. The loop is timed on {SAMPLE} of them,")
    print("at the loosest tolerance that is as accurate there as the kernel.\n")
    print("| model | rtol | kernel, s | its error | solve_ivp loop, s | its error | ratio |")
    print("|---" * 7 + "|")
    for rtol in (1e-6, 1e-10):
        floquet_map("damped Mathieu oscillator", mathieu(), [(-1, 10), (0, 4)], rtol)
    floquet_map("modulated coupling, 2 modes", modulated_coupling(), [(-2, 2), (0, 1)], 1e-10)
    floquet_map("pumped resonator in hertz", pumped_in_hertz(), [(5e6, 3e7), (0, 1e7)], 1e-10)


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
    floquet_maps()
    transients()
