"""The eigenvalues on a grid, joined into continuous branches."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from gaussym.gaussian.observables.registry import Observable
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.pieces import Piece, pieces

_SLIGHT = 1e-6


def branches_in(quantity: Quantity) -> list[int]:
    """The ranks of the eigenvalues that a quantity speaks of."""
    return sorted({x.arguments[-1] for x in quantity.plan.recipe.walk() if _is_of_branch(x)})


def along_branches(
    quantity: Quantity, ranks: np.ndarray, wanted: np.ndarray
) -> Iterator[tuple[Quantity, np.ndarray]]:
    """The quantity with the ranks that its branches have in each part of the grid, and that part."""
    branches = branches_in(quantity)
    if not branches or not wanted.any():
        yield quantity, wanted
        return
    for chosen in np.unique(ranks[wanted][:, branches], axis=0):
        recipe = _with_ranks(quantity.plan.recipe, dict(zip(branches, chosen.tolist(), strict=True)))
        yield (
            quantity.with_plan(replace(quantity.plan, recipe=recipe)),
            wanted & (ranks[..., branches] == chosen).all(axis=-1),
        )


def _is_of_branch(step: Any) -> bool:
    function = getattr(step, "function", None)
    return isinstance(function, Observable) and "sheet" in function.signature.text


def _with_ranks(step: Any, ranks: Mapping[int, int]) -> Any:
    if not isinstance(step, Recipe):
        return step
    other = copy(step)
    if _is_of_branch(step):
        other.arguments = (*step.arguments[:-1], ranks[step.arguments[-1]])
    else:
        other.arguments = tuple(_with_ranks(x, ranks) for x in step.arguments)
    return other


def branch_ranks(values: np.ndarray) -> np.ndarray:
    """The rank of each branch at each point, for ranked eigenvalues along the last axis.

    Branch k has rank k at the first point. It is followed along the first axis, and from there along the
    second. Around an exceptional point the branches swap, so a cut runs from it along the second axis.
    """
    if values.ndim == 2:
        return _followed(values[:, None, :, None])[:, 0]
    within = _followed(values.swapaxes(0, 1)[..., None]).swapaxes(0, 1)
    curves = np.nan_to_num(np.take_along_axis(values, within, axis=-1))
    # Curves are joined by their starts and, where those coincide, by the rest.
    marks = np.stack([curves[:, 0], _SLIGHT * curves.mean(axis=1)], axis=-1)
    return np.take_along_axis(within, _followed(marks[:, None]), axis=-1)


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


def _followed(values: np.ndarray) -> np.ndarray:
    """For the axes (step, line, rank, mark). The slope carries a branch through a crossing."""
    found = np.empty(values.shape[:-1], int)
    ranks = np.broadcast_to(np.arange(values.shape[2]), found.shape[1:])
    last, slope = np.full(values.shape[1:], complex("nan")), np.zeros(values.shape[1:], complex)
    for step, here in enumerate(values):
        known = np.isfinite(here + last).all(axis=(1, 2), keepdims=True)
        found[step] = ranks = np.where(known[..., 0], nearest(last + slope, here), ranks)
        here = np.take_along_axis(here, ranks[..., None], axis=1)
        slope = np.where(known, here - last, 0)
        last = np.where(np.isfinite(here).all(axis=(1, 2), keepdims=True), here, last)
    # The first steps had no slope to go by, so they are taken again from the other side.
    for step in reversed(range(min(2, len(values) - 2))):
        near, far = (np.take_along_axis(values[k], found[k][..., None], axis=1) for k in (step + 1, step + 2))
        known = np.isfinite(values[step] + near + far).all(axis=(1, 2))
        found[step] = np.where(known[:, None], nearest(2 * near - far, values[step]), found[step])
    return np.take_along_axis(found, np.argsort(found[:1]), axis=-1)


def nearest(expected: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each expected value the place of its partner; the closest pairs are joined first."""
    distances = np.nan_to_num(np.abs(expected[:, :, None] - values[:, None, :]).sum(axis=-1))
    lines, size = np.arange(len(values)), values.shape[1]
    partners = np.zeros(values.shape[:2], int)
    for _ in range(size):
        branch, place = np.divmod(distances.reshape(len(lines), -1).argmin(axis=1), size)
        partners[lines, branch] = place
        distances[lines, branch, :] = distances[lines, :, place] = np.inf
    return partners
