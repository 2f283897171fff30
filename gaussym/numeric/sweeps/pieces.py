"""A grid in pieces: cutting it, sharing the pieces with a Dask cluster, and following branches across."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from gaussym.errors import GaussymError
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.branches import _SLIGHT, _followed, branch_ranks

Piece = tuple[slice, ...]

# The precision of Arb belongs to the process, and a kernel has threads of its own.
_ONE_AT_A_TIME = threading.Lock()


def pieces(shape: tuple[int, ...], most: int) -> Iterator[Piece]:
    """Rectangles of at most so many points, in the order in which an array holds them."""
    if len(shape) == 1:
        return ((slice(k, k + most),) for k in range(0, shape[0], most))
    if rows := most // shape[1]:
        return ((*part, slice(None)) for part in pieces(shape[:1], rows))
    return ((slice(k, k + 1), *part) for k in range(shape[0]) for part in pieces(shape[1:], most))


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


def followed_ranks(
    axes: Sequence[Axis], most: int, eigenvalues: Callable[[list[Piece]], Iterator[np.ndarray]]
) -> np.ndarray:
    """`branch_ranks` of a grid, from some lines at a time. No branch is followed along a list."""
    shape = tuple(len(axis.values) for axis in axes)
    along = max(range(len(axes)), key=lambda k: (not axes[k].listed, k))
    if len(axes) == 1:
        (values,) = eigenvalues([(slice(None),)])
        return np.indices(values.shape)[1] if axes[0].listed else branch_ranks(values)
    lines = [x for (x,) in pieces((shape[1 - along],), max(1, most // shape[along]))]
    parts: list[Piece] = [(x, slice(None)) if along else (slice(None), x) for x in lines]
    ranks, marks = None, []
    for part, values in zip(parts, eigenvalues(parts), strict=True):
        size = values.shape[-1]
        ranks = np.empty((*shape, size), np.min_scalar_type(size)) if ranks is None else ranks
        steps = values.swapaxes(0, along)[..., None]
        ranks[part] = np.arange(size) if axes[along].listed else _followed(steps).swapaxes(0, along)
        curves = np.nan_to_num(np.take_along_axis(values, ranks[part], axis=-1))
        marks.append(np.stack([curves[:, 0], _SLIGHT * curves.mean(axis=1)], axis=-1))
    assert ranks is not None
    if not any(axis.listed for axis in axes):
        for line, order in zip(ranks, _followed(np.concatenate(marks)[:, None])[:, 0], strict=True):
            line[:] = line[:, order]
    return ranks
