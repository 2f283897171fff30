"""Timing in a new process: cold caches, a limit on the time, and the peak of its own memory."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

Preparation = Callable[..., Callable[[], Any]]
"""Does what is not to be timed, and returns what is."""


class Timing(NamedTuple):
    """Seconds of wall time; if not ``finished``, the limit at which the work was stopped."""

    seconds: float
    finished: bool = True
    megabytes: float = 0
    remark: Any = None


def isolated(prepare: Preparation, *arguments: Any, limit: float, repeats: int = 3) -> Timing:
    """The best of some runs; slow work runs once."""
    runs = [_once(prepare, arguments, limit)]
    while len(runs) < repeats and runs[0].seconds < 2:
        runs.append(_once(prepare, arguments, limit))
    return min(runs, key=lambda run: run.seconds)


def _once(prepare: Preparation, arguments: tuple[Any, ...], limit: float) -> Timing:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs, prepare, arguments))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(limit) else Timing(limit, finished=False)
    finally:
        process.kill()
        process.join()


def _work(pipe: Connection, prepare: Preparation, arguments: tuple[Any, ...]) -> None:
    from sympy.core.cache import clear_cache

    work = prepare(*arguments)
    clear_cache()
    pipe.send("ready")
    start = time.perf_counter()
    remark = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    pipe.send(Timing(seconds, True, peak, remark))
