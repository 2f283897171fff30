"""A grid in pieces: cutting it, and sharing the pieces with a Dask cluster."""

import pickle
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import prod
from typing import Any

from gaussym.errors import GaussymError

Piece = tuple[slice, ...]

# The precision of Arb belongs to the process, and a kernel has threads of its own.
_ONE_AT_A_TIME = threading.Lock()


def pieces(shape: tuple[int, ...], most: int) -> Iterator[Piece]:
    """Boxes of at most so many points, in the order in which an array holds them."""
    if not shape:
        return iter([()])
    first, rest = shape[0], shape[1:]
    if layers := most // prod(rest):
        return ((slice(k, k + layers), *[slice(None)] * len(rest)) for k in range(0, first, layers))
    return ((slice(k, k + 1), *part) for k in range(first) for part in pieces(rest, most))


def shared_out(work: Any, method: str, tasks: Iterable[tuple[Any, ...]], client: Any) -> Iterator[Any]:
    """A method of ``work`` for each task, in order. A cluster runs only a few tasks ahead of the reader."""
    if client is None:
        yield from (getattr(work, method)(*task) for task in tasks)
        return
    sent, waiting = pickle.dumps(work), deque[Any]()
    try:
        ahead = 2 * max(1, len(client.nthreads()))
        for task in tasks:
            waiting.append(client.submit(_on_a_worker, sent, method, pickle.dumps(task), pure=False))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except OSError as problem:
        raise GaussymError(f"the Dask cluster was lost: {problem}") from problem


def _on_a_worker(work: bytes, method: str, task: bytes) -> Any:
    with _ONE_AT_A_TIME:
        return getattr(_received(work), method)(*pickle.loads(task))


@lru_cache(maxsize=2)
def _received(work: bytes) -> Any:
    """A worker keeps the work, with its kernels, from one task to the next."""
    return pickle.loads(work)
