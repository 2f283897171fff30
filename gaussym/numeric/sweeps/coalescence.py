"""A search in floating point for the places where eigenvalues of a family of matrices coalesce.

Places are fractions of the ranges. Two neighbouring eigenvalues are followed by their variance, which
is smooth where they are not, and Newton's method finds its zeros. Ranks then tell crossings apart.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from gaussym.algebra.balls.balancing import balanced_doubles

Field = Callable[[np.ndarray], np.ndarray]

#: A matrix with more rows may have a skin effect that doubles cannot bear.
SHORT = 4
_EQUAL, _REACHED, _SAME = 1e-11, 1e-8, 1e-6
_ASIDE = (1e-3, -1e-3, 2e-5, -2e-5)
_NEWTON_STEPS, _TIP = 40, 0.03
# Whole steps suit a zero of order one; the others a crossing, and blocks of size four and three.
_STRIDES = (1, 2, 1 / 2, 2 / 3)


class Pairs(NamedTuple):
    """Pairs of eigenvalues: their places, their means, and their sizes with permanent multiplicities."""

    at: np.ndarray
    centre: np.ndarray
    size: np.ndarray

    def chosen(self, which: np.ndarray) -> "Pairs":
        return Pairs(*(x[which] for x in self))

    def moved(self, step: np.ndarray) -> "Pairs":
        return self._replace(at=np.clip(self.at + step, 0, 1))


def eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """The eigenvalues of each matrix, or NaN for one that is not defined."""
    defined = np.isfinite(matrices).all(axis=(-2, -1))
    matrices = np.where(defined[..., None, None], matrices, 0)
    values = np.linalg.eigvals(balanced_doubles(matrices) if matrices.shape[-1] > SHORT else matrices)
    return np.where(defined[..., None], values, np.nan).astype(complex)


def is_sensitive(drift: Field, dimension: int) -> bool:
    """Whether a change as small as rounding moves the eigenvalues visibly, at some general places."""
    random = np.random.default_rng(0)
    matrices = drift(random.random((32, dimension)))
    if matrices.shape[-1] <= 2 * SHORT:
        return False
    matrices = balanced_doubles(matrices[np.isfinite(matrices).all(axis=(1, 2))])
    noise = 1e-16 * np.abs(matrices).max(axis=(1, 2), keepdims=True) * random.normal(size=matrices.shape)
    values, moved = np.linalg.eigvals(matrices), np.linalg.eigvals(matrices + noise)
    errors = np.abs(values[:, None] - moved[..., None]).min(axis=-1).max(axis=-1)
    return bool((errors > 1e-6 * np.abs(values).max(axis=-1)).any())


def on_lines(drift: Field, lattice: np.ndarray, values: np.ndarray, axis: int) -> tuple[Pairs, Pairs]:
    """The exceptional points on the lattice's lines along an axis, and the near misses."""
    real = np.isrealobj(drift(np.zeros((1, lattice.shape[-1]))))
    seeds = _seeds(lattice, values, axis, real)
    if values.shape[-1] > 2 * SHORT:
        seeds = Pairs(*map(np.concatenate, zip(seeds, _cuts(drift, lattice, axis), strict=True)))
    ends = _distinct(_newton(drift, seeds, [axis]))
    reached = _reached(drift, ends, [axis])
    return _defective(drift, ends.chosen(reached)), ends.chosen(~reached)


def in_plane(drift: Field, starts: Pairs, curves: np.ndarray) -> Pairs:
    """The exceptional points near these places that lie on no curve of zeros.

    Next to the points of known ``curves`` the test is finer, since those may end in a narrow tip.
    """
    ends = _distinct(_newton(drift, starts, [0, 1]))
    ends = _defective(drift, ends.chosen(_reached(drift, ends, [0, 1])))
    for axis, distance in product((0, 1), _ASIDE):
        start = ends.moved(np.eye(2)[1 - axis] * distance)
        other = _newton(drift, start, [axis])
        left = np.abs(start.at - ends.at).max(axis=-1) > abs(distance) / 2
        near = np.abs(other.at - ends.at).max(axis=-1) < 10 * abs(distance)
        if abs(distance) < max(_ASIDE):
            near &= (np.abs(ends.at[:, None] - curves).max(axis=-1) < _TIP).any(axis=-1)
        ends = ends.chosen(~(left & near & _reached(drift, other, [axis])))
    return ends


def _cluster(values: np.ndarray, centre: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance of so many eigenvalues nearest to a centre."""
    nearest = np.take_along_axis(values, np.argsort(np.abs(values - centre[:, None])), axis=-1)
    inside = np.arange(values.shape[-1]) < size[:, None]
    mean = (nearest * inside).sum(axis=-1) / size
    return mean, ((nearest - mean[:, None]) ** 2 * inside).sum(axis=-1) / size


def _followed(drift: Field, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    return _cluster(eigenvalues(drift(pairs.at)), pairs.centre, pairs.size)


def _seeds(lattice: np.ndarray, values: np.ndarray, axis: int, real: bool) -> Pairs:
    """The pairs whose variance heads for zero within about one cell."""
    places, values = np.moveaxis(lattice, axis, 0), np.moveaxis(values, axis, 0)
    following = np.concatenate([values[1:], values[-2:-1]]).reshape(-1, values.shape[-1])
    places, values = places.reshape(-1, places.shape[-1]), values.reshape(following.shape)
    tolerance, rows, found = _EQUAL * np.abs(values).max(axis=-1, keepdims=True), np.arange(len(values)), []
    for value in values.T:
        equal = np.abs(values - value[:, None]) <= tolerance
        partner = values[rows, np.where(equal, np.inf, np.abs(values - value[:, None])).argmin(axis=-1)]
        size = np.maximum((equal | (np.abs(values - partner[:, None]) <= tolerance)).sum(axis=-1), 1)
        centre, here = _cluster(values, (value + partner) / 2, size)
        change = _cluster(following, centre, size)[1] - here
        close = (np.abs(here) < 1.5 * np.abs(change)) & ~equal.all(axis=-1)
        close &= (centre.imag >= -tolerance[:, 0]) | (not real)  # conjugates add nothing
        found.append(Pairs(places, centre, size).chosen(close))
    return _distinct(Pairs(*map(np.concatenate, zip(*found, strict=True))), 1e-9)


def _cuts(drift: Field, lattice: np.ndarray, axis: int) -> Pairs:
    """The most crowded eigenvalue where an entry passes through zero. A whole band may collapse there."""
    places = np.moveaxis(lattice, axis, 0)
    entries = drift(places)
    before, after = entries[:-1], entries[1:]
    where = np.nonzero(((before * after.conj()).real <= 0) & (before != after))
    part = (before[where] / (before[where] - after[where])).real
    at = np.unique(places[:-1][where[:-2]] + part[:, None] * np.diff(places, axis=0)[where[:-2]], axis=0)
    values = eigenvalues(drift(at))
    closest = np.sort(np.abs(values[:, None] - values[..., None]))[..., :SHORT].sum(axis=-1).argmin(axis=-1)
    return Pairs(at, values[np.arange(len(at)), closest], np.full(len(at), 2))


def _distinct(pairs: Pairs, resolution: float = 1e-4) -> Pairs:
    """One of those pairs that share a place and, up to conjugation, a centre."""
    centre = pairs.centre / (np.abs(pairs.centre).max(initial=0) * resolution + 1e-300)
    keys = np.column_stack([pairs.at / _SAME, centre.real, np.abs(centre.imag), pairs.size])
    return pairs.chosen(np.unique(np.floor(keys + 0.37), axis=0, return_index=True)[1])


def _slopes(drift: Field, pairs: Pairs, value: np.ndarray, axes: list[int], width: np.ndarray) -> np.ndarray:
    """The slopes of the variance along the axes, by differences that stay inside the ranges."""
    steps = np.where(pairs.at < 0.5, 1, -1) * width[:, None]
    unit = np.eye(pairs.at.shape[1])
    return np.column_stack(
        [(_followed(drift, pairs.moved(steps * unit[k]))[1] - value) / steps[:, k] for k in axes]
    )


def _newton(drift: Field, pairs: Pairs, axes: list[int]) -> Pairs:
    """Move along the axes for as long as the variance shrinks."""
    centre, value = _followed(drift, pairs)
    pairs, width = Pairs(pairs.at.copy(), centre, pairs.size), np.full(len(value), _SAME)
    active = np.flatnonzero(np.abs(value) > 0)
    for _ in range(_NEWTON_STEPS):
        if not len(active):
            break
        start, before = pairs.chosen(active), value[active]
        slopes = np.nan_to_num(_slopes(drift, start, before, axes, width[active]) / before[:, None])
        step = np.zeros_like(start.at)
        step[:, axes] = -np.linalg.pinv(np.stack([slopes.real, slopes.imag], axis=1), 1e-7)[..., 0]
        length = np.abs(step).max(axis=-1)
        step *= (0.02 / np.maximum(length, 0.02))[:, None]
        for stride in _STRIDES:
            slow = np.abs(value[active]) > 0.1 * np.abs(before)
            trial, which = start.moved(stride * step).chosen(slow), active[slow]
            centre, after = _followed(drift, trial)
            better = np.abs(after) < np.abs(value[which])
            for whole, part in ((pairs.at, trial.at), (pairs.centre, centre), (value, after)):
                whole[which[better]] = part[better]
        width[active] = np.clip(1e-3 * length, 1e-13, _SAME)
        shrinking = (np.abs(value[active]) < 0.7 * np.abs(before)) & (value[active] != 0)
        active = active[shrinking & (length > 1e-10)]
    return pairs


def _reached(drift: Field, pairs: Pairs, axes: list[int]) -> np.ndarray:
    """Whether the variance has a zero here, as far as a plot can tell."""
    value = _followed(drift, pairs)[1]
    slopes = _slopes(drift, pairs, value, axes, np.full(len(value), _SAME))
    return np.abs(value) <= _REACHED * np.abs(slopes).sum(axis=-1)


def _defective(drift: Field, pairs: Pairs) -> Pairs:
    """At a crossing, as many singular values vanish as eigenvalues meet; in a Jordan block, fewer."""

    def last_singular_value(these: Pairs) -> tuple[np.ndarray, np.ndarray]:
        matrices = np.nan_to_num(drift(these.at))
        centre = _cluster(eigenvalues(matrices), these.centre, these.size)[0]
        shifted = matrices - centre[:, None, None] * np.eye(matrices.shape[-1])
        singular = np.linalg.svd(shifted, compute_uv=False)
        return singular[np.arange(len(centre)), -these.size], np.abs(matrices).max(axis=(1, 2))

    gaps = np.sort(np.abs(eigenvalues(drift(pairs.at)) - pairs.centre[:, None]))
    spread = gaps[np.arange(len(gaps)), pairs.size - 1]
    whole = pairs._replace(size=np.maximum((gaps <= 3 * spread[:, None]).sum(axis=-1), pairs.size))
    aside = np.where(pairs.at < 0.5, 1, -1) * np.array([1e-4, 0.618e-4])[: pairs.at.shape[1]]
    values = eigenvalues(drift(whole.moved(aside).at))
    if values.shape[-1] > SHORT:  # many may meet at unequal speeds, and all are much closer here than aside
        meeting = gaps < 0.03 * np.sort(np.abs(values - pairs.centre[:, None]))
        whole = whole._replace(size=np.maximum(whole.size, meeting.sum(axis=-1)))
    (here, scale), (nearby, _) = last_singular_value(whole), last_singular_value(whole.moved(aside))
    if values.shape[-1] > SHORT:  # the edge states of a chain agree to all digits without coalescing
        here *= np.abs(_cluster(values, whole.centre, whole.size)[1]) > (1e-13 * scale) ** 2
    return pairs.chosen((here > 0.1 * nearby) & (here > _EQUAL * scale))
