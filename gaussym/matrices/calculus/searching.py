"""The global minimum and the least zero of many curves at once, as closely as their errors allow."""

from typing import NamedTuple

import numpy as np

from gaussym.algebra.balls.precision import EPSILON, NEGLIGIBLE
from gaussym.matrices.calculus.bracketing import CurveValues, Probe, doubt, joined, narrowed, resolved
from gaussym.matrices.calculus.curve_panels import changes, greatest, sampled
from gaussym.matrices.calculus.curve_records import Answers, Curves, Mesh, Outcome


class _Minima(NamedTuple):
    """Local minima with the errors of their places and values."""

    owner: np.ndarray
    x: np.ndarray
    spread: np.ndarray
    value: np.ndarray
    error: np.ndarray
    attained: np.ndarray
    #: Whether the curve only seems to stay at zero here, because its values underflow.
    faded: np.ndarray


@np.errstate(all="ignore")
def least(curves: Curves, mesh: Mesh, *, sign: int = 1, place: bool = False) -> Answers:
    """The value of each curve where ``sign`` times it is least, or the first such place."""
    samples, blurred = resolved(curves, mesh, sign)
    signs = np.full(len(samples.x), sign)
    ceiling = -greatest(samples.owner, -(sign * samples.value + samples.error), curves.count)
    found = _minima(curves, samples, signs, ceiling, place=place)
    # Where a curve could not be followed nothing is known to be unattained, and the error has no bound.
    unsure = np.isin(
        found.owner, blurred.owner[sign * blurred.value - blurred.error < ceiling[blurred.owner]]
    )
    tops = np.where(unsure & ~found.attained, np.inf, sign * found.value + found.error)
    ceiling = -greatest(found.owner, -tops, curves.count)
    best = found.attained & (sign * found.value - found.error <= ceiling[found.owner])
    value, error = (found.x, found.spread) if place else (found.value, found.error)
    error = np.where(unsure, np.inf, error)
    return _answers(samples, curves.count, found.owner[best], value[best], error[best], Outcome.NOT_ATTAINED)


@np.errstate(all="ignore")
def first_zero(curves: Curves, mesh: Mesh) -> Answers:
    """The least place where each curve crosses zero, touches it, or begins to stay there."""
    samples, blurred = resolved(curves, mesh, 0)
    samples, dips, touching = _with_dips(curves, samples)
    owner, x, value, error, _ = samples
    i, j = _crossings(samples)
    signs = np.sign(value[i])
    probe = _probe(curves, owner[i], signs)
    origin = (x[i + 1] == 0) & (value[i + 1] == 0) & (error[i + 1] == 0)
    a, b = narrowed(probe, x[i] * ~origin, x[j] * ~origin + 0.0, abs(value[i]), -abs(value[j]))
    # Across a zero the values shrink with the distance, across a jump they stay, and across a pole they grow.
    step = 4096 * abs(b - a)
    near, bound = probe(np.arange(len(i)), np.column_stack([a, b, a - step, b + step]))
    gap, far = abs(near[:, 0] - near[:, 1]), abs(near[:, 2] - near[:, 3])
    zero = (
        (gap < far / 2)
        | (abs(near[:, :2]) <= 2 * bound[:, :2]).any(axis=1)
        | np.isnan(far) & (gap < abs(value[i]))
    )
    spread = doubt(probe, b, x[i], np.where(zero & ~origin, x[j], x[i]))
    owner = np.r_[owner[i][zero], dips.owner[touching]]
    x = np.r_[b[zero], dips.x[touching]]
    spread = np.r_[spread[zero], dips.spread[touching]]
    unsure = abs(blurred.value) < blurred.error
    spread[x > -greatest(blurred.owner[unsure], -blurred.x[unsure], curves.count)[owner]] = np.inf
    order = np.lexsort((x, owner))
    return _answers(samples, curves.count, owner[order], x[order], spread[order], Outcome.NO_ROOT)


@np.errstate(all="ignore")
def sign_changes(curves: Curves, mesh: Mesh) -> Mesh:
    """The two neighbouring places at each change of sign, however close it is to the next."""
    samples, *_ = _with_dips(curves, resolved(curves, mesh, 0)[0])
    (owner, x, value, *_), (i, j) = samples, _crossings(samples)
    sides = narrowed(_probe(curves, owner[i], np.sign(value[i])), x[i], x[j], abs(value[i]), -abs(value[j]))
    return Mesh(np.tile(owner[i], 2), np.r_[sides[1], np.nextafter(sides[1], sides[0])])


def _with_dips(curves: Curves, samples: CurveValues) -> tuple[CurveValues, _Minima, np.ndarray]:
    """The samples with the dips towards zero; these dips; and which of them touch zero.

    A dip through zero is a pair of changes of sign, once its lowest place is among the samples.
    """
    dips = _minima(curves, samples, np.where(samples.value < 0, -1, 1), np.zeros(curves.count), place=True)
    touching = dips.attained & ~dips.faded & (abs(dips.value) <= dips.error)
    closed = np.zeros(len(dips.x), bool)
    lowest = CurveValues(dips.owner, dips.x, np.where(touching, 0, dips.value), dips.error, closed)
    return joined(samples, lowest), dips, touching


def _crossings(samples: CurveValues) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the samples before and after each sure change of sign."""
    owner, _, value, error, _ = samples
    sure = np.flatnonzero(~(abs(value) <= error + NEGLIGIBLE))
    i, j = sure[:-1], sure[1:]
    crossing = (owner[i] == owner[j]) & (np.sign(value[i]) * np.sign(value[j]) < 0)
    return i[crossing], j[crossing]


def _answers(
    samples: CurveValues,
    count: int,
    owner: np.ndarray,
    value: np.ndarray,
    error: np.ndarray,
    otherwise: Outcome,
) -> Answers:
    """The first of the values of each curve."""
    answers = Answers(np.full(count, np.nan), np.full(count, np.nan), np.full(count, Outcome.NO_VALUE))
    answers.outcome[samples.owner[~np.isnan(samples.value)]] = otherwise
    first = changes(owner)[0]
    for column, entries in zip(answers, (value[first], error[first], Outcome.FOUND), strict=True):
        column[owner[first]] = entries
    return answers


def _probe(curves: Curves, owner: np.ndarray, signs: np.ndarray, *, slopes: bool = False) -> Probe:
    def probe(rows: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, error = sampled(curves, owner[rows], x, slopes=slopes)
        return np.where(np.isfinite(value), signs[rows, None] * value.real, np.nan), error

    return probe


def _valleys(samples: CurveValues, signs: np.ndarray, ceiling: np.ndarray) -> tuple[np.ndarray, ...]:
    """The runs of samples, level within their errors, beside which the curve may fall to ``ceiling``.

    Each has the indices of the sample before it, of its first and last, and of the next; and its sign.
    At an end or an edge, the run's own first or last sample stands for the missing one.
    """
    owner, x, value, error, _ = samples
    linked = (owner[1:] == owner[:-1]) & ~np.isnan(value[1:] + value[:-1])
    level = linked & (abs(np.diff(value)) <= error[1:] + error[:-1] + NEGLIGIBLE)
    first, last = np.flatnonzero(np.r_[True, ~level][: len(x)]), np.flatnonzero(np.r_[~level, True][: len(x)])
    before, after = first - np.r_[False, linked][first], last + np.r_[linked, False][last]
    vanishes = abs(value[first]) <= error[first] + NEGLIGIBLE
    signs = np.where(vanishes, signs[np.where(before < first, before, after)], signs[first])
    left, right = signs * (value[before] - value[first]), signs * (value[after] - value[last])
    i = np.flatnonzero((left >= 0) & (right >= 0))
    before, first, last, after, signs, left, right = (
        c[i] for c in (before, first, last, after, signs, left, right)
    )
    slope = np.fmax(left / (x[first] - x[before]), right / (x[after] - x[last]))
    fall = (
        np.nan_to_num(2 * slope * (x[after] - x[before]))
        + abs(value[last] - value[first])
        + error[first]
        + NEGLIGIBLE
    )
    i = np.flatnonzero(signs * value[first] - fall <= ceiling[owner[first]])
    return before[i], first[i], last[i], after[i], signs[i]


def _minima(
    curves: Curves, samples: CurveValues, signs: np.ndarray, ceiling: np.ndarray, *, place: bool
) -> _Minima:
    """The local minima of ``signs`` times the curves that may lie below ``ceiling``, in order."""
    before, first, last, after, signs = _valleys(samples, signs, ceiling)
    owner, low, high = samples.owner[first], samples.x[before], samples.x[after]
    starts, stops = changes(samples.owner)
    open_low = (before == first) & ~(starts | samples.closed)[first]
    open_high = (after == last) & ~(stops | samples.closed)[last]
    rows = np.arange(len(owner))
    heights, descent = _probe(curves, owner, signs), _probe(curves, owner, -signs, slopes=True)

    places = np.column_stack([low, samples.x[first], samples.x[last], high])
    wide = places[:, 2] - places[:, 1] > 1e-6 * abs(places[:, 1])
    leaving = open_high & ~wide
    plateau = wide & ~open_low & (samples.value[first] == 0) & (samples.value[last] == 0)
    falls, bound = descent(rows, np.where((open_low | leaving | plateau)[:, None], np.nan, places))
    j = np.where((falls > 0).all(axis=1), 4, np.argmin(falls > 0, axis=1))
    level = plateau | (after == last) & np.isnan(falls).all(axis=1)
    at_low = open_low | (before == first) & (level | (falls[:, 0] <= 0))
    at_high = ~at_low & (after == last) & ((j == 4) & (falls[:, 3] > bound[:, 3]) | leaving)
    j = np.clip(j, 1, 3)
    smooth = ~at_low & ~at_high & (falls[rows, j - 1] > 0) & (falls[rows, j] <= 0)
    # A minimum that lies at zero by symmetry is exactly there.
    centred = smooth & (low < 0) & (high > 0) & (~wide | (falls[:, 1] > 0))
    centred &= descent(rows, np.where(centred, 0, np.nan)[:, None])[0][:, 0] == 0
    smooth &= ~centred
    end = np.where(centred, 0, np.where(at_high, high, low))
    a, x = narrowed(
        descent,
        np.where(smooth, places[rows, j - 1], end),
        np.where(smooth, places[rows, j], end),
        falls[rows, j - 1],
        falls[rows, j],
    )
    # A slope that cannot be derived may also have ended the narrowing early.
    sides = descent(rows, np.where(smooth[:, None], np.column_stack([x, x + 64 * (x - a)]), np.nan))[0]
    smooth &= ~np.isnan(sides).all(axis=1)
    exact, onset = at_low | at_high | centred, plateau & ~at_low
    a[onset], x[onset] = narrowed(
        _probe(curves, owner[onset], signs[onset]),
        low[onset],
        places[onset, 1],
        abs(samples.value[before[onset]]),
        0 * low[onset],
    )
    rest = np.flatnonzero(~(smooth | exact | onset))
    a[rest], x[rest] = _lowest(_probe(curves, owner[rest], signs[rest]), low[rest], high[rest])
    a = np.where((x == low) & starts[before] | (x == high) & stops[after], x, a)

    value, error = heights(
        rows, np.column_stack([x, np.where(a == x, np.nan, [a, np.minimum(2 * x - a, high)]).T])
    )
    error = error[:, 0] + np.nan_to_num(abs(value - value[:, :1])).max(axis=1)
    error[plateau] = samples.error[first[plateau]]
    pole = np.isnan(value[:, 0])
    value = value[:, 0]

    def excess(rows: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rise, bound = heights(rows, places)
        rise = np.where((rise == 0) & (value[rows, None] == 0), 0, rise - value[rows, None] + NEGLIGIBLE / 2)
        return np.where(places < x[rows, None], rise, -rise), bound + error[rows, None]

    needed = place | open_high
    spread = doubt(descent, x, low, np.where(smooth & needed, high, low))
    spread += doubt(excess, x, low, np.where(~(smooth | exact) & needed, high, low))
    spread[(x == 0) & (value == 0) & (error == 0)] = 0
    # A level run up to an open end is a plateau if it starts sharply, and otherwise the approach to a limit.
    sharp = (spread < 1e-6 * abs(x)) & (1e-6 * abs(x) < high - x) & (first < last)
    rims = np.where([before < first, last < after], abs(samples.value[[before, after]]), np.inf).min(axis=0)
    faded = (first < last) & (rims < 1e-100)
    # One from an open end counts if it is zero or all of the curve; from infinity it has no least place.
    flat = wide & (
        (value == 0) & (samples.value[last] == 0) & ~faded & (rims > 1e6 * error) | (after == last)
    )
    flat &= ~(place & np.isinf(samples.x[first - 1]) & (samples.owner[first - 1] == owner))
    attained = np.where(open_low, flat, ~open_high | (x == low) & (before == first) | sharp)
    # Towards a pole the values fall by as much or more each time the distance shrinks by the same factor.
    step = np.maximum(np.maximum(EPSILON * abs(x), abs(x - a)), 1e-18 * (high - low))
    steep = (error > 1e-6 * abs(value)) & ~plateau | (high - low < 1e-10 * abs(x))
    ladder = np.outer([-1, 1], [16, 16**2, 16**3]).ravel()
    near, bound = heights(rows, np.where(steep, x, np.nan)[:, None] + step[:, None] * ladder)
    rises = np.diff(near.reshape(-1, 2, 3))
    pole |= ((rises[..., 0] > 0.9 * abs(rises[..., 1])) & (rises[..., 0] > 4 * bound[:, ::3])).any(axis=1)
    value, error = np.where(pole, -np.inf, value), np.where(pole, 0, error)
    return _Minima(owner, x, spread, signs * value, error, attained & ~pole, faded)


def _lowest(heights: Probe, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A neighbour of the first lowest place in each interval, and that place, from values alone."""
    low, high, best = low.copy(), high.copy(), low.copy()
    least, rows = (high - low) * 1e-18, np.arange(len(low))
    while len(rows):
        x, n = np.linspace(low[rows], high[rows], 17, axis=1), np.arange(len(rows))
        value, error = heights(rows, x)
        j = np.nan_to_num(value, nan=np.inf).argmin(axis=1)
        low[rows], best[rows], high[rows] = x[n, np.maximum(j - 1, 0)], x[n, j], x[n, np.minimum(j + 1, 16)]
        level = (value - value[n, j, None] <= error).all(axis=1)
        rows = rows[~level & ((high - low)[rows] > np.maximum(2 * EPSILON * abs(best), least)[rows])]
    return np.where(low < best, low, high), best
