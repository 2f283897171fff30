"""The eigenvalues on a grid, joined into sheets: a sheet is one eigenvalue, followed continuously.

At each point the eigenvalues are ranked by size. Along every line of the grid, neighbouring points are
linked by a permutation of the ranks. Near a degeneracy these links can contradict each other, so only those
of a spanning tree are used, the most certain first. A sheet then goes round a doubtful place where it can.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np

from gaussym.errors import InputError
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.pieces import Piece

# Two eigenvalues are equal within this part of their size, and two directions are at a right angle.
_EQUAL, _RIGHT_ANGLE = 1e-13, 1e-3
# The doubt below which a link is certain, that of a link across a line of exceptional points, which is less
# than that of a crossing, and what is added where a line has no slope to go by.
_CERTAIN, _ACROSS_A_LINE, _WITHOUT_SLOPE = 0.5, 0.75, 2
_MARGIN, _MOST_LINKS = 4, 1 << 24


def followed_ranks(
    axes: Sequence[Axis], most: int, eigenvalues: Callable[[list[Piece]], Iterator[np.ndarray]]
) -> np.ndarray:
    """`sheet_ranks` of a grid, in boxes of about ``most`` points. No sheet is followed along a list.

    Each box is taken with a margin, in which it meets the earlier boxes and looks ahead into the later ones.
    """
    shape, ranges = [len(x.values) for x in axes], [k for k, x in enumerate(axes) if not x.listed]
    sides, margins = np.array(shape), np.array([_MARGIN * (not x.listed) for x in axes])
    while (size := np.minimum(sides + 2 * margins, shape).prod()) > most:
        if not (long := sides > margins + 1).any():
            break
        longest = (sides * long).argmax()
        sides[longest] -= sides[longest] // 2
    if size * len(ranges) > _MOST_LINKS:
        raise InputError(f"eigenvalues cannot be followed along {len(ranges)} ranges; give some as lists")
    corners = list(product(*(range(0, n, side) for n, side in zip(shape, sides, strict=True))))
    boxes = [tuple(map(slice, (x - margins).clip(0), x + sides + margins)) for x in corners]
    ranks = np.empty(0)
    for corner, box, values in zip(corners, boxes, eigenvalues(boxes), strict=True):
        *extent, count = values.shape
        ranks = ranks if ranks.size else np.empty((*shape, count), np.min_scalar_type(count))
        known = np.zeros(extent, bool)
        for k, places in reversed(list(enumerate(np.indices(extent, sparse=True)))):
            offsets = places + box[k].start - corner[k]
            known = (offsets < 0) | (known & (offsets < sides[k]))
        ranks[box][~known] = np.arange(count)
        ranks[box] = sheet_ranks(values, ranges, ranks[box], known)
    return ranks


def sheet_ranks(
    values: np.ndarray,
    ranges: Sequence[int] | None = None,
    ranks: np.ndarray | None = None,
    known: np.ndarray | None = None,
) -> np.ndarray:
    """The rank of each sheet at each point, for ranked eigenvalues along the last axis of ``values``.

    Sheets are followed along the axes ``ranges``, by default all. They keep the given ``ranks`` at their
    first point and wherever ``known`` is true; by default sheet k starts with rank k. Certain links along
    later axes are preferred, so the cut from an isolated exceptional point runs straight along the last.
    """
    *shape, size = values.shape
    ranges = range(len(shape)) if ranges is None else ranges
    ranks = np.broadcast_to(np.arange(size), values.shape) if ranks is None else ranks
    known = np.zeros(shape, bool) if known is None else known.copy()
    known[tuple(0 if k in ranges else slice(None) for k in range(len(shape)))] = True
    if known.all():
        return ranks
    points = np.arange(known.size).reshape(shape)
    links = [
        x for k in reversed(ranges) for x in _links(np.moveaxis(values, k, 0), np.moveaxis(points, k, 0))
    ]
    starts, ends, steps, doubts = map(np.concatenate, zip(*links, strict=True))
    order, groups = np.argsort(doubts, kind="stable"), np.where(known, 0, points).ravel()
    found = _along_a_tree(ranks.reshape(-1, size), groups, starts[order], ends[order], steps[order])
    return found.reshape(values.shape)


def _links(values: np.ndarray, points: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """The links along the first axis: their starts and ends, the rank to which each rank goes, their doubt.

    The ranks mean nothing at a degenerate point, so a second kind of link leaps over doubtful points.
    """
    if len(values) < 2:
        return
    values, points = values.reshape(len(values), -1, values.shape[-1]), points.reshape(len(values), -1)
    steps = _steps(values)
    here, there = values[:-1], _taken(values[1:], steps)
    # The second differences at both ends of each link, in the order of the ranks at its start.
    before, after = np.zeros((2, *here.shape), complex)
    before[1:] = there[1:] - 2 * here[1:] + _taken(here[:-1], np.argsort(steps[:-1]))
    before = np.nan_to_num(before)
    after[:-1] = _taken(before[1:], steps[:-1])
    doubts = _doubt(here, there, before, after)
    yield (
        points[:-1].ravel(),
        points[1:].ravel(),
        steps.reshape(-1, values.shape[-1]),
        doubts.ravel() + _WITHOUT_SLOPE * (len(values) == 2),
    )
    over = (doubts[:-1] > 0) & (doubts[1:] > 0)
    leaps, last = (_taken(x[1:][over], steps[:-1][over]) for x in (steps, after))
    bends = before[:-1][over], after[:-1][over], last
    doubts = _doubt(here[:-1][over], _taken(values[2:][over], leaps), *bends)
    yield points[:-2][over], points[2:][over], leaps, np.maximum(doubts, _CERTAIN)


def _doubt(here: np.ndarray, there: np.ndarray, *bends: np.ndarray) -> np.ndarray:
    """How much the difference of two eigenvalues changes and bends along a link, relative to its size.

    It is that of the worst pair: 1 for a clean crossing, more next to a degeneracy, and 0 if it is small.
    """
    worst = np.zeros(here.shape[:-1])
    for k in range(1, here.shape[-1]):
        first, second, *bent = (x[..., :k] - x[..., k, None] for x in (here, there, *bends))
        near, far, noise = np.abs(first), np.abs(second), _EQUAL * np.abs(here[..., k, None])
        with np.errstate(all="ignore"):
            doubt = np.abs(first - second) / (near + far)
            doubt += (np.abs(bent).max(axis=0) + noise) / np.minimum(near, far)
        doubt = np.where(near + far <= noise, 0, np.nan_to_num(doubt, nan=np.inf))
        doubt[_at_a_right_angle(first, second) & (np.minimum(near, far) > noise)] = _ACROSS_A_LINE
        worst = np.maximum(worst, doubt.max(axis=-1))
    return np.where(worst < _CERTAIN, 0, worst)


def _steps(values: np.ndarray) -> np.ndarray:
    """For values with the axes (point, line, rank), the rank that each eigenvalue has at the next point.

    The slope of the step before carries a sheet through a crossing. All steps are first taken at once, and
    then again wherever the step before has changed.
    """

    def continued(previous: np.ndarray, here: np.ndarray, following: np.ndarray) -> np.ndarray:
        return nearest(here, following, np.nan_to_num(here - previous))

    count, lines, size = values.shape
    flat = values.reshape(-1, size)
    steps = nearest(flat[:-lines], flat[lines:])
    active = np.arange(lines, len(steps))
    while len(active):
        previous = _taken(flat[active - lines], np.argsort(steps[active - lines]))
        new = continued(previous, flat[active], flat[active + lines])
        changed = active[(new != steps[active]).any(axis=-1)] + lines
        steps[active], active = new, changed[changed < len(steps)]
    steps = steps.reshape(-1, lines, size)
    # The first steps had no slope to go by, so they are taken again from the other side.
    for k in reversed(range(min(2, count - 2))):
        steps[k] = np.argsort(continued(_taken(values[k + 2], steps[k + 1]), values[k + 1], values[k]))
    return steps


def nearest(last: np.ndarray, values: np.ndarray, slopes: np.ndarray | float = 0) -> np.ndarray:
    """For each of the ``last`` values in each row, moved on by its slope, its partner's place in ``values``.

    The closest pairs are joined first. Partners are then exchanged while that lowers the sum of the squared
    distances. At an exceptional point the difference of two eigenvalues turns by a right angle, so that
    both pairings are equally good. They then keep their order, which is the same choice on every line.
    """
    (count, size), slopes = values.shape, np.broadcast_to(slopes, last.shape)
    if count > (most := 1 + (1 << 18) // size**2):
        parts = (slice(k, k + most) for k in range(0, count, most))
        return np.concatenate([nearest(last[x], values[x], slopes[x]) for x in parts])
    expected = last + slopes
    distances = np.nan_to_num(np.abs(expected[:, :, None] - values[:, None, :]))
    partners = distances.argmin(axis=-1).astype(np.min_scalar_type(size))
    rows = np.flatnonzero((np.sort(partners) != np.arange(size)).any(axis=-1))
    distances, each = distances[rows], np.arange(len(rows))
    for _ in range(size):
        sheet, place = np.divmod(distances.reshape(-1, size**2).argmin(axis=1), size)
        partners[rows, sheet] = place
        distances[each, sheet, :] = distances[each, :, place] = np.inf
    rows, (first, second) = np.arange(count), np.triu_indices(size, 1)
    for _ in first:
        three = last[rows], expected[rows], _taken(values[rows], partners[rows])
        old, aimed, new = (_direction(x[:, first], x[:, second]) for x in three)
        undecided = _at_a_right_angle(old, new) | _at_a_right_angle(aimed, new) | (aimed == 0) | (new == 0)
        reverse = partners[rows][:, first] > partners[rows][:, second]
        wrong = np.where(undecided, reverse, (aimed * new.conj()).real < 0)
        rows, pair = rows[wrong.any(axis=-1)], wrong.argmax(axis=-1)[wrong.any(axis=-1)]
        if not len(rows):
            break
        j, k = first[pair], second[pair]
        partners[rows, j], partners[rows, k] = partners[rows, k], partners[rows, j]
    return partners


def _direction(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The direction from one eigenvalue to another, or zero where they are equal or undefined."""
    length = np.abs(first - second)
    return np.divide(first - second, length, np.zeros_like(first), where=length > _EQUAL * np.abs(first))


def _at_a_right_angle(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    turn = np.abs(np.angle(first) - np.angle(second)) % np.pi
    return (np.abs(turn - np.pi / 2) < _RIGHT_ANGLE) & (first != 0) & (second != 0)


def _along_a_tree(
    ranks: np.ndarray, groups: np.ndarray, starts: np.ndarray, ends: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """The ranks of the sheets, carried along the spanning tree that prefers earlier links.

    This is Boruvka's algorithm. The points of a group agree on the numbering of the sheets. In each round
    every group but group 0 takes over the numbering of the group to which its first link leads.
    """
    while (between := groups[starts] != groups[ends]).any():
        starts, ends, steps = starts[between], ends[between], steps[between]
        groups = (np.cumsum(np.bincount(groups) > 0) - 1)[groups]
        own = np.arange(groups.max() + 1)
        best = np.full(len(own), len(starts) - 1)
        for points in (starts, ends):
            np.minimum.at(best, groups[points], np.arange(len(points)))
        start, end = starts[best], ends[best]
        forwards = _taken(np.argsort(ranks[end]), _taken(steps[best], ranks[start]))
        # For each sheet of the parent, the number that it has in this group.
        numbers = np.where((groups[start] == own)[:, None], np.argsort(forwards), forwards)
        parents = groups[start] + groups[end] - own
        parents[0] = 0
        roots = (parents[parents] == own) & (own <= parents)
        parents[roots], numbers[roots] = own[roots], np.arange(ranks.shape[-1])
        while (parents != parents[parents]).any():
            numbers, parents = _taken(numbers, numbers[parents]), parents[parents]
        ranks, groups = _taken(ranks, numbers[groups]), parents[groups]
    return ranks


def _taken(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.take_along_axis(values, places, axis=-1)
