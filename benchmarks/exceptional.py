"""Exceptional points beside Singular, which eliminates the eigenvalue from p = p' = 0.

Singular gets the drift ready-made and computes the resultant, which is its quickest way to eliminate. That
is where two eigenvalues meet, and no more; gaussym's time includes the rank conditions and the strata.
"""

import re
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

import gaussym as gs
from benchmarks import models
from benchmarks.isolated import Timing, isolated

LIMIT, PEER_LIMIT = 120, 20
MODELS: dict[str, Callable[[], gs.Generator]] = {
    "optomechanics, Brownian damping": models.brownian_optomechanics,
    "pumped chain, 3 modes": partial(models.chain, 3),
    "pumped chain, 4 modes": partial(models.chain, 4),
    "magnomechanics": models.magnomechanics,
    "two cavities on a resonator": models.two_cavities,
}


def own(name: str) -> Callable[[], Any]:
    model = MODELS[name]()

    def work() -> str:
        found = model.exceptional_points()
        return f"{len(found.resolved)}{' and a rest' * bool(found.unclassified)}"

    return work


def singular(drift: sp.ImmutableMatrix) -> Timing:
    """By Singular's own clock, without its start. The remark is the resultant's number of terms."""
    plain = {x: sp.Symbol(f"v{k}") for k, x in enumerate(sorted(drift.free_symbols, key=str))}
    entries = ", ".join(str(2 * entry.xreplace(plain)) for entry in drift)  # doubled, to be integral
    script = f"""
        system("--ticks-per-sec", 1000);
        ring r = 0, (s, {", ".join(map(str, plain.values()))}), dp;
        matrix A[{drift.rows}][{drift.rows}] = {entries};
        int start = rtimer;
        poly p = det(s * freemodule({drift.rows}) - A);
        poly found = resultant(p, diff(p, s), s);
        print("eliminated " + string(size(found)) + " " + string(rtimer - start));
        quit;"""
    try:
        run = subprocess.run(
            ["Singular", "-q"], input=script, capture_output=True, text=True, timeout=PEER_LIMIT
        )
    except subprocess.TimeoutExpired:
        return Timing(PEER_LIMIT, finished=False)
    if "?" in run.stdout or not (printed := re.search(r"eliminated (\d+) (\d+)", run.stdout)):
        raise RuntimeError(f"Singular failed: {run.stdout}{run.stderr}")
    return Timing(int(printed[2]) / 1000, remark=int(printed[1]))


def _seconds(timing: Timing) -> str:
    return f"{'> ' * (not timing.finished)}{timing.seconds:.3g} s"


def row(name: str) -> str:
    drift, ours = MODELS[name]().drift, isolated(own, name, limit=LIMIT)
    cells = [name, len(drift.free_symbols), ours.remark or "-", _seconds(ours), "-", "-", "-"]
    if shutil.which("Singular"):
        peer = singular(drift)
        ratio = f"{'> ' * (not peer.finished)}{peer.seconds / ours.seconds:.2g}×" if ours.finished else "-"
        cells[-3:] = _seconds(peer), peer.remark or "-", ratio
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    print(
        "| model | parameters | strata | gaussym | Singular | terms of its resultant | Singular / gaussym |"
    )
    print("|---" * 7 + "|")
    for name in MODELS:
        print(row(name), flush=True)
    if not shutil.which("Singular"):
        print("\nSingular was not found, and is skipped; Debian's package is `singular`.")
