"""Kernels beside the usual ways to tabulate a steady state: python -m benchmarks.kernels."""

import os
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

import gaussym as gs
from benchmarks.models import chain
from gaussym.numeric.programs.status import Status

POINTS, ROUNDS = 10**6, 3
# The slower peers are timed on fewer points; their time for each point does not depend on the number.
LOOPED, BATCHED = 1000, 20_000

Values = dict[str, np.ndarray]

_OPTOMECHANICS = {"Delta": -0.9, "omega_m": 1, "g": 0.15, "kappa": 0.5, "gamma": 0.05, "nth": 0.2}
_IN_HERTZ = {"Delta": -6e7, "omega_m": 6e7, "g": 1e4, "kappa": 1e6, "gamma": 6, "nth": 1e4}
_CHAIN = {"Delta": 0.3, "J": 0.5, "epsilon": 0.1, "kappa": 1, "gamma": 0.3, "n": 1}
_CHANNEL = {"k": 0.5, "t": 1, "lambda": 0.5, "omega": 1, "y": 0.4}


def around(centre: dict[str, float], count: int) -> Values:
    """Every parameter varies, by up to a fifth."""
    draw = np.random.default_rng(0)
    return {name: value * draw.uniform(0.8, 1.2, count) for name, value in centre.items()}


def lambdified(model: Any, entries: list[sp.Expr]) -> Callable[[Values], np.ndarray]:
    """From values to one row of entries for each point."""
    function = sp.lambdify(list(model.parameters.values()), entries, "numpy", cse=True)
    return lambda values: np.stack(np.broadcast_arrays(*function(*map(values.get, model.parameters))), -1)


def peers(model: Any, closed_form: bool) -> dict[str, tuple[Callable[[Values], Any], int]]:
    """Each peer returns the covariances, and has a limit on its number of points."""
    n = model.drift.rows
    entries = lambdified(model, [*model.drift, *model.diffusion])
    upper = np.triu_indices(n)
    place = np.zeros((n, n), int)
    place[upper] = place.T[upper] = range(len(upper[0]))

    def assembled(values: Values) -> np.ndarray:
        return entries(values).reshape(-1, 2, n, n).swapaxes(0, 1)

    def looped(values: Values) -> np.ndarray:
        if model.discrete:
            return np.array([solve_discrete_lyapunov(X, Y) for X, Y in zip(*assembled(values), strict=True)])
        return np.array([solve_continuous_lyapunov(A, -D) for A, D in zip(*assembled(values), strict=True)])

    def batched(values: Values) -> np.ndarray:
        A, D = assembled(values)
        system = np.zeros((len(A), len(upper[0]), len(upper[0])))
        for row, (i, j) in enumerate(zip(*upper, strict=True)):
            if model.discrete:
                system[:, row, row] = -1
                for k in range(n):
                    system[:, row, place[k]] += A[:, i, k, None] * A[:, j]
            else:
                system[:, row, place[j]] += A[:, i]
                system[:, row, place[i]] += A[:, j]
        return np.linalg.solve(system, -D[:, *upper, None])[:, place, 0]

    found = {"SciPy loop": (looped, LOOPED), "batched solve": (batched, BATCHED * 16 // n**2)}
    if closed_form:
        formulas = lambdified(model, list(model.steady_state().covariance))
        found["lambdify"] = (lambda values: formulas(values).reshape(-1, n, n), POINTS)
    return found


def measure(
    model: Any, centre: dict[str, float], count: int, closed_form: bool, backend: str | None = "compiled"
) -> tuple[dict[str, float], float]:
    """The least nanoseconds for each point, over rounds in which all take turns; and the share redone."""
    values, n = around(centre, count), model.drift.rows
    compiled, plain = (gs.kernel(model, backend=x) for x in (backend, "numpy"))
    ways = {
        "compiled": (lambda values: compiled(values).covariance, count),
        "NumPy path": (lambda values: plain(values).covariance, count // 5),
        **peers(model, closed_form),
    }
    result, times = compiled(values), dict.fromkeys([*ways, "write"], np.inf)
    for _ in range(ROUNDS):
        for name, (way, limit) in ways.items():
            seconds, found = timed(partial(way, {key: x[:limit] for key, x in values.items()}))
            times[name] = min(times[name], seconds / len(found) * 1e9)
            check(name, found[:LOOPED], result.covariance[: min(len(found), LOOPED)])
        seconds, _ = timed(partial(np.ones, (count, n * n + n + 1)))
        times["write"] = min(times["write"], seconds / count * 1e9)
    return times, float(np.mean(result.status == Status.REFINED))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def check(name: str, found: np.ndarray, expected: np.ndarray) -> None:
    """All must compute the same thing, though the peers make no promise of accuracy."""
    errors = np.abs(found - expected).max(axis=(1, 2)) / np.abs(expected).max(axis=(1, 2))
    if not np.nanmedian(errors) < 1e-6:
        raise RuntimeError(f"{name} disagrees with the kernel")


def extra_megabytes(backend: str, count: int) -> float:
    """The peak of what is allocated during a call, beyond its inputs and outputs."""
    run, values = gs.kernel(gs.example("optomechanics"), backend=backend), around(_OPTOMECHANICS, count)
    tracemalloc.start()
    result = run(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - sum(x.nbytes for x in vars(result).values())) / 1e6


def main() -> None:
    optomechanics = gs.example("optomechanics")
    cases = [
        (
            "amplifier, 1 mode",
            gs.example("amplifier"),
            {"Delta": 0.3, "epsilon": 0.3, "kappa": 1},
            POINTS,
            True,
        ),
        ("the paper's channel", gs.example("memory_channel"), _CHANNEL, POINTS, True),
        ("optomechanics, 2 modes", optomechanics, _OPTOMECHANICS, POINTS, True),
        ("the same in hertz, Q = 1e7", optomechanics, _IN_HERTZ, POINTS // 5, False),
        ("chain, 3 modes", chain(3), _CHAIN, POINTS // 5, False),
    ]
    others = ("SciPy loop", "batched solve", "lambdify")
    print(
        f"Kernels with rtol = 1e-10 on {os.cpu_count()} cores; load average {os.getloadavg()[0]:.1f} before."
    )
    print("Ratios are the peer's time over the compiled kernel's, but for the two last columns.\n")
    print(
        f"| model | points | redone | compiled, ns | {' | '.join(others)} | NumPy path, ns "
        "| SciPy loop / NumPy path | compiled / writing the output |"
    )
    print("|---" * 10 + "|")
    for name, model, centre, count, closed_form in cases:
        times, redone = measure(model, centre, count, closed_form)
        own, plain = times["compiled"], times["NumPy path"]
        ratios = " | ".join(f"{times[x] / own:.1f}" if x in times else "-" for x in others)
        print(
            f"| {name} | {count} | {redone:.1%} | {own:.0f} | {ratios} | {plain:.0f} "
            f"| {times['SciPy loop'] / plain:.1f} | {own / times['write']:.1f} |",
            flush=True,
        )
    memory = ", ".join(f"{x} {extra_megabytes(x, 3 * POINTS):.0f} MB" for x in ("compiled", "numpy"))
    print(f"\nMemory beyond inputs and outputs, optomechanics at {3 * POINTS} points: {memory}.")


if __name__ == "__main__":
    main()
