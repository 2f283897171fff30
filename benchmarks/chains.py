"""Time and memory for a directional amplifier of 25 to 250 sites."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gaussym as gs
from benchmarks.isolated import isolated

SITES = 25, 50, 100, 250
VALUES = {"J": 0.9, "Gamma": 2, "kappa": 3.5, "gamma": 2}


def chain(sites: int) -> Any:
    """Its first site is detuned, so that no closed form of a uniform chain applies."""
    each = {"for": "j = 1..N"}
    return gs.lattice(
        ["a[1..N]"],
        sizes={"N": sites},
        hamiltonian="sum(J dag(a[j]) a[j+1] + h.c., j, 1, N - 1) + dag(a[1]) a[1]/10",
        jumps=[
            {"operator": "a[j] + exp(-3 I/2) a[j+1]", "rate": "Gamma", "for": "j = 1..N - 1"},
            "sqrt(Gamma) a[1]",
            "sqrt(Gamma) a[N]",
            {"operator": "dag(a[j])", "rate": "kappa"} | each,
        ],
        ports={"line": {"operator": "a[j]", "rate": "gamma"} | each},
        parameters=dict.fromkeys(VALUES, "positive"),
    ).subs(VALUES)


TASKS: dict[str, Callable[[Any], Any]] = {
    "stability": lambda model: model.stability(),
    "mean occupation": lambda model: float(gs.observe(model, "sum(occupation(a[j]), j, 1, N)/N")),
    "gain, 50 frequencies": lambda model: gs.kernel(gs.observe(model, "gain(line[N], line[1])"))(
        omega=np.linspace(-1, 1, 50)
    ),
    "eigenvalues": lambda model: model.eigenvalues().value,
}


def prepared(task: str, sites: int) -> Callable[[], float]:
    """The work, which returns its processor time."""
    model = chain(sites if task in TASKS else 2)

    def work() -> float:
        start = time.process_time()
        _ = TASKS[task](model) if task in TASKS else chain(sites)
        return time.process_time() - start

    return work


def main() -> None:
    print(f"| sites | {' | '.join(['building', *TASKS])} |")
    print("|---" * (len(TASKS) + 2) + "|")
    for sites in SITES:
        runs = [isolated(prepared, task, sites, limit=120, repeats=1) for task in ("building", *TASKS)]
        cells = [f"{x.remark:.2g} s, {x.megabytes:.0f} MB" if x.finished else "> 120 s" for x in runs]
        print(f"| {sites} | {' | '.join(cells)} |", flush=True)
