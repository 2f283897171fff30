"""Steady states of eight modes beside a loop over SciPy's Lyapunov solver."""

from benchmarks.kernels import measure
from benchmarks.models import chain, network

POINTS = 5000

_PLAIN = {"Delta": 0.3, "J": 0.5, "epsilon": 0.1, "kappa": 1, "gamma": 0.3, "n": 1}
_IN_HERTZ = {"Delta": 2e6, "J": 6e6, "epsilon": 1e5, "kappa": 6e6, "gamma": 6e4, "n": 20}


def main() -> None:
    print(f"Covariances at {POINTS} points with rtol = 1e-10. Ratios are the loop's time over the kernel's.")
    print("By default a kernel is compiled, unless its program is too long to be worth the wait.\n")
    print("| model | redone | default backend, ns | ratio | NumPy path, ns | ratio |\n" + "|---" * 6 + "|")
    for name, model, centre in [
        ("chain with one pump", chain(8), _PLAIN),
        ("the same in hertz", chain(8), _IN_HERTZ),
        ("all pairs coupled", network(8), _PLAIN),
    ]:
        times, redone = measure(model, centre, POINTS, closed_form=False, backend=None)
        loop, own = times["SciPy loop"], (times["compiled"], times["NumPy path"])
        print(f"| {name} | {redone:.1%} | " + " | ".join(f"{x:.0f} | {loop / x:.1f}" for x in own) + " |")
