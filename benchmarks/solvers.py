"""The exact solvers beside three general ones, which get the n(n+1)/2 scalar equations ready-made."""

import re
import shutil
import subprocess
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

import gaussym as gs
from benchmarks.isolated import Timing, isolated
from benchmarks.models import chain

# Seconds, for a peer and for gaussym.
LIMIT, OWN_LIMIT = 30, 60


def matrices(modes: int) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """Optomechanics for 0, and else a chain. For the Stein equation the same pair serves as X and Y."""
    model = chain(modes) if modes else gs.example("optomechanics")
    return model.drift, model.diffusion


def scalar_system(modes: int, discrete: bool) -> tuple[list[sp.Expr], list[sp.Symbol]]:
    A, D = matrices(modes)
    S = sp.Matrix(*A.shape, lambda i, j: sp.Symbol(f"s_{min(i, j)}_{max(i, j)}"))
    residual = (A * S * A.T - S if discrete else A * S + S * A.T) + D
    upper = [(i, j) for i in range(A.rows) for j in range(i, A.rows)]
    return [sp.expand(residual[place]) for place in upper], [S[place] for place in upper]


def own(modes: int, discrete: bool) -> Callable[[], Any]:
    solve, pair = gs.solve_stein if discrete else gs.solve_lyapunov, matrices(modes)
    return lambda: solve(*pair).terms


def nested(modes: int, discrete: bool) -> Callable[[], Any]:
    solve, pair = gs.solve_stein if discrete else gs.solve_lyapunov, matrices(modes)
    return lambda: len(solve(*pair, form="nested").steps)


def to_sympy(modes: int, discrete: bool) -> Callable[[], Any]:
    solution = (gs.solve_stein if discrete else gs.solve_lyapunov)(*matrices(modes))
    return lambda: solution.matrix.shape


def sympy_solve(modes: int, discrete: bool) -> Callable[[], Any]:
    system = scalar_system(modes, discrete)
    return lambda: len(sp.solve(*system))


def solve_den(modes: int, discrete: bool) -> Callable[[], Any]:
    left, right = map(DomainMatrix.from_Matrix, sp.linear_eq_to_matrix(*scalar_system(modes, discrete)))
    left, right = left.unify(right)
    return lambda: left.solve_den(right)[0].shape


def maxima(modes: int, discrete: bool) -> Timing | None:
    """By Maxima's own clock, without its start; None if it is missing or fails."""
    if not shutil.which("maxima"):
        return None
    equations, unknowns = scalar_system(modes, discrete)
    plain = {x: sp.Symbol(f"v{x.name}") for x in sp.Matrix(equations).free_symbols}
    equations, unknowns = ([x.xreplace(plain) for x in some] for some in (equations, unknowns))
    script = (
        f"e: {equations}$ start: elapsed_real_time()$ found: linsolve(e, {unknowns})$ "
        'print("solved", length(found), elapsed_real_time() - start)$'
    )
    try:
        run = subprocess.run(
            ["maxima", "--very-quiet"], input=script, capture_output=True, text=True, timeout=LIMIT
        )
    except subprocess.TimeoutExpired:
        return Timing(LIMIT, finished=False)
    printed = re.search(rf"solved {len(unknowns)} (\S+)", run.stdout)
    return Timing(float(printed[1])) if printed else None


def beside(peer: Timing | None, ours: Timing) -> str:
    if peer is None:
        return "-"
    more = "" if peer.finished else "> "
    return f"{more}{peer.seconds:.3g} s, {more}{peer.seconds / ours.seconds:.0f}×"


def main() -> None:
    print(
        "| equation | model | terms | gaussym | peak memory | to SymPy | sympy.solve | solve_den | Maxima |"
    )
    print("|---" * 9 + "|")
    for discrete, sizes in ((False, (0, 2, 3, 4, 5)), (True, (0, 2, 3))):
        peers: list[Timing | None] = [Timing(0)] * 3
        for modes in sizes:
            case = modes, discrete
            ours = isolated(own, *case, limit=OWN_LIMIT, repeats=1 if modes > 4 else 2)
            building = isolated(to_sympy, *case, limit=OWN_LIMIT, repeats=1) if ours.remark < 10**6 else None
            if building and case == (4, False):
                conversion = building.seconds / ours.seconds
            # A peer that has run into its limit is not tried on a larger model.
            alive = [peer is not None and peer.finished for peer in peers]
            peers = [
                isolated(sympy_solve, *case, limit=LIMIT, repeats=1) if alive[0] else None,
                isolated(solve_den, *case, limit=LIMIT, repeats=1) if alive[1] else None,
                maxima(*case) if alive[2] else None,
            ]
            cells = [
                "Stein" if discrete else "Lyapunov",
                f"chain, {modes} modes" if modes else "optomechanics",
                str(ours.remark),
                f"{ours.seconds:.3g} s",
                f"{ours.megabytes:.0f} MB",
                f"{building.seconds:.2g} s" if building else "refused",
                *(beside(peer, ours) for peer in peers),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nExact four-mode covariance as SymPy, over its solution in FLINT: {conversion:.1f}×.")
    for discrete in (False, True):
        steps = isolated(nested, 8, discrete, limit=OWN_LIMIT, repeats=1)
        name = "Stein" if discrete else "Lyapunov"
        print(f"\nNested {name} form of the 8-mode chain: {steps.remark} steps in {steps.seconds:.2g} s.")
