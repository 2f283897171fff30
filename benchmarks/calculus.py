"""Curves of optima and of integrals, beside a loop over SciPy's optimiser, quadrature and Lyapunov solver."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import IntegrationWarning, quad
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import minimize_scalar

import gaussym as gs
from benchmarks.kernels import timed
from benchmarks.models import MAGNOMECHANICS_IN_HERTZ

POINTS, STRIDE, RTOL = 100, 11, 1e-10

Phonons = Callable[[float, float], float]


class Case(NamedTuple):
    """The phonons of the last mode over an interval of ``variable``, for some ``values`` of ``axis``."""

    name: str
    model: gs.Generator
    variable: str
    ends: tuple[float, float]
    axis: str
    values: np.ndarray


def cases() -> list[Case]:
    """Each is stable throughout and has one valley, so that SciPy's local search is enough."""
    cooling = gs.example("optomechanics").subs({"omega_m": 1, "g": 0.05, "gamma": 1e-5, "nth": 100})
    membrane = gs.example("membrane_si").subs({"T": 4.2})
    magnon = gs.loads(MAGNOMECHANICS_IN_HERTZ).subs({"T": 0.01})
    return [
        Case("optomechanics", cooling, "Delta", (-2, -0.25), "kappa", np.geomspace(0.05, 2, POINTS)),
        Case("membrane, SI units", membrane, "Delta", (4e6, 1.2e7), "P", np.geomspace(1e-6, 1e-4, POINTS)),
        Case("magnomechanics, 3 modes, SI", magnon, "y", (0.5, 2), "x", np.linspace(-2, -1.4, POINTS)),
    ]


def phonons(case: Case, refined: bool) -> Phonons:
    """By SciPy's solver. For the reference it is ``refined`` with a residual in long doubles."""
    symbols = [case.model.parameters[x] for x in (case.variable, case.axis)]
    matrices = sp.lambdify(symbols, [case.model.drift.n(17), case.model.diffusion.n(17)], cse=True)
    q = len(case.model.modes) - 1

    def at(x: float, value: float) -> float:
        A, D = matrices(x, value)
        S = solve_continuous_lyapunov(A, -D)
        if refined:
            S = S.astype(np.longdouble)
            S -= solve_continuous_lyapunov(A, (A @ S + S @ A.T + D).astype(float))
        return float((S[q, q] + S[-1, -1] - 1) / 2)

    return at


def looped(operation: str, curve: Phonons, case: Case, tolerance: float) -> np.ndarray:
    def one(value: float) -> float:
        if operation == "integrate":
            return quad(curve, *case.ends, args=(value,), epsabs=0, epsrel=tolerance)[0]
        options = {"xatol": tolerance * np.ptp(case.ends)}
        return minimize_scalar(curve, bounds=case.ends, args=(value,), options=options).fun

    with warnings.catch_warnings(action="ignore", category=IntegrationWarning):
        return np.array([one(x) for x in case.values[::STRIDE]])


def row(case: Case, operation: str) -> str:
    def first_run() -> Callable[[], np.ndarray]:
        text = f"{operation}(occupation(b), {case.variable}, {case.ends[0]}, {case.ends[1]})"
        run = partial(gs.kernel(gs.observe(case.model, text), rtol=RTOL), {case.axis: case.values})
        if not run().ok.all():
            raise RuntimeError(f"{text} is left in doubt")
        return lambda: run().value

    whole, run = timed(first_run)
    own, found = min((timed(run) for _ in range(3)), key=lambda x: x[0])
    exact, curve = looped(operation, phonons(case, True), case, 1e-13), phonons(case, False)
    if not (error := np.abs(found[::STRIDE] / exact - 1).max()) < RTOL:
        raise RuntimeError(f"{case.name} misses its tolerance: {error:.0e}")
    for tolerance in np.geomspace(1e-2, 1e-11, 10):
        seconds, theirs = timed(partial(looped, operation, curve, case, tolerance))
        if (missed := np.abs(theirs / exact - 1).max()) <= RTOL:
            break
    loop = seconds * POINTS / len(exact)
    cells = f"{own:.2g} | {error:.0e} | {loop:.2g} | {missed:.0e} | {loop / own:.1f} | {whole:.2g}"
    return f"| {case.name} | `{operation}` | {cells} |"


def main() -> None:
    print(f"Curves of {POINTS} points. The loop is timed on every {STRIDE}th, at the loosest tolerance")
    print(f"that reaches {RTOL:g} there.\n")
    print("| model | operation | kernel, s | its error | loop, s | its error | ratio | with the build, s |")
    print("|---" * 8 + "|")
    for case in cases():
        for operation in ("minimum", "integrate"):
            print(row(case, operation), flush=True)
