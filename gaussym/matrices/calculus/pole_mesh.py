"""Places on many curves, graded towards their poles and towards the edges at which their values cease."""

from collections.abc import Callable

import numpy as np

from gaussym.algebra.balls.precision import EPSILON
from gaussym.matrices.calculus.curve_panels import in_order
from gaussym.matrices.calculus.curve_records import Mesh

#: A function of the curves and of places on them.
Probe = Callable[[np.ndarray, np.ndarray], np.ndarray]

_LEAST_PARTS, _MOST_PLACES = 16, 1 << 14
# A mesh reaches so many times beyond its largest scale towards infinity, and below its least towards zero.
_REACH = 256.0
# A simple zero between three equidistant places changes the modulus threefold from one of them to the next.
_GREATEST_CHANGE = np.log(2.2)
# For so few edges a call of a kernel costs more than its points do.
_FEW_EDGES = 6
_DECADES = 10.0 ** np.arange(-40, 41)


def lyapunov_operator(drift: np.ndarray) -> np.ndarray:
    """The matrices of V -> A V + V A^T on symmetric V, whose eigenvalues are the sums of two of A."""
    first, second = np.triu_indices(drift.shape[-1])
    i, j, k, m = first[:, None], second[:, None], first[None], second[None]
    mirrored = drift[:, i, m] * (j == k) + drift[:, j, m] * (i == k)
    return np.asarray(drift[:, i, k] * (j == m) + drift[:, j, k] * (i == m) + mirrored * (k != m))


def pencil_zeros(constant: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """For each pair of matrices the x at which ``constant + x slope`` is singular, filled up with NaN."""
    size, pace = (np.abs(x).max(axis=(1, 2), keepdims=True) for x in (constant, slope))
    usable = np.isfinite(size + pace) & (size > 0) & (pace > 0)
    constant, slope = np.where(usable, constant / size, 0), np.where(usable, slope / pace, 0)
    shift = np.euler_gamma  # any number that is unlikely to be a zero; the damping is for lossless modes
    shifted = constant + shift * slope - EPSILON * np.eye(slope.shape[1])
    shifted[np.linalg.slogdet(shifted)[0] == 0] = np.eye(slope.shape[1])
    inverse = np.linalg.eigvals(np.linalg.solve(shifted, slope))
    return np.where(np.abs(inverse) > 1e-13, shift - 1 / inverse, np.nan) * (size / pace)[:, 0]


def polynomial_zeros(coefficients: np.ndarray) -> np.ndarray:
    """The zeros of each row, which begins with the highest power, filled up with NaN."""
    zeros = np.full((len(coefficients), coefficients.shape[1] - 1), np.nan, complex)
    usable, first = np.isfinite(coefficients).all(axis=1), (coefficients != 0).argmax(axis=1)
    for k in set(first[usable]) - {zeros.shape[1]}:
        rows, degree = usable & (first == k) & (coefficients[:, k] != 0), zeros.shape[1] - k
        companion = np.tile(np.eye(degree, k=-1, dtype=complex), (rows.sum(), 1, 1))
        companion[:, 0] = -coefficients[rows, k + 1 :] / coefficients[rows, k, None]
        zeros[rows, :degree] = np.linalg.eigvals(companion)
    return zeros


def bends(logarithms: Probe, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The least and the largest decade in which some functions pass from one power law to another."""
    x = np.stack([-_DECADES, _DECADES]) * np.ones((len(low), 1, 1))
    inside = (low[:, None, None] <= x) & (x <= high[:, None, None])
    some = logarithms(np.nonzero(inside)[0], x[inside])
    found = np.full((*x.shape, some.shape[1]), np.nan)
    found[inside] = some
    bent = (np.abs(np.diff(found, 2, axis=2)) > 0.2).any(axis=(1, 3))
    decades = np.where(bent, _DECADES[1:-1], np.nan)
    return np.stack([np.fmin.reduce(decades, axis=1), np.fmax.reduce(decades, axis=1)], axis=1)


def graded(
    low: np.ndarray, high: np.ndarray, poles: np.ndarray, gauge: Probe | None
) -> tuple[Mesh, np.ndarray]:
    """A mesh whose steps are no longer than their distance from the ``poles``, and which curves need more.

    The columns of the ``gauge``, which are logarithms and phases, change by less than 1 in a step.
    """
    count, ends = len(low), np.stack([low, high], axis=1)
    poles = _with_widths(poles, ends)
    sizes = np.abs(np.hstack([poles, ends]))
    sizes[~((sizes > 0) & (sizes < np.inf))] = np.nan
    least, most = (np.nan_to_num(x.reduce(sizes, axis=1), nan=1) for x in (np.fmin, np.fmax))
    poles = np.hstack([poles, 1j * least[:, None]])
    owner, a, b = np.arange(count), np.maximum(low, -_REACH * most), np.minimum(high, _REACH * most)
    longest, places = (b - a) / _LEAST_PARTS, [(owner, x) for x in (low, high, a, b)]
    used, crowded = np.zeros(count, int), np.zeros(count, bool)
    left, right = (gauge(owner, x) if gauge else np.empty((count, 0)) for x in (a, b))
    while len(owner):
        middle = a / 2 + b / 2
        centre = gauge(owner, middle) if gauge else left
        near = np.fmin.reduce(np.abs(poles[owner] - middle[:, None]), axis=1)
        split = b - a > np.minimum(near, longest[owner])
        split |= (np.fmax(np.abs(centre - left), np.abs(centre - right)) > _GREATEST_CHANGE).any(axis=1)
        split &= b - a > np.maximum(16 * EPSILON * np.abs(middle), least[owner] / _REACH * (a * b <= 0))
        used += np.bincount(owner[split], minlength=count)
        crowded |= used > _MOST_PLACES
        split &= ~crowded[owner]
        places.append((owner[split], middle[split]) if gauge is None else (owner, middle))
        halves = (owner, owner), (a, middle), (middle, b), (left, centre), (centre, right)
        owner, a, b, left, right = (np.concatenate([x[split], y[split]]) for x, y in halves)
    return merged(places), crowded


def _with_widths(poles: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A real pole has no width of its own. It gets one that parts it from its neighbours and the ends."""
    others, gap = np.hstack([poles, ends]), np.full(poles.shape, np.inf)
    for other in others.T:
        distance = np.abs(poles - other[:, None])
        gap = np.where(distance > 0, np.fmin(gap, distance), gap)
    return poles.real + 1j * np.where(poles.imag == 0, np.where(gap < np.inf, gap / 8, np.nan), poles.imag)


def with_edges(mesh: Mesh, has_value: Probe) -> tuple[Mesh, Mesh]:
    """The mesh with a place on either side of each edge; and these edges."""
    owner, x = (column[np.isfinite(mesh.x)] for column in mesh)
    valued, places = has_value(owner, x), [(mesh.owner, mesh.x)]
    k = np.flatnonzero((owner[1:] == owner[:-1]) & (valued[1:] != valued[:-1]))
    owner = owner[k]
    inside, outside = edges_between(has_value, owner, x[k + ~valued[k]], x[k + valued[k]])
    return merged([*places, (owner, inside), (owner, outside)]), Mesh(owner, inside)


def edges_between(
    has_value: Probe, owner: np.ndarray, inside: np.ndarray, outside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Places with and without a value, moved together until they are neighbours."""
    inside, outside, floor = inside.copy(), outside.copy(), 1e-30 * np.abs(inside - outside)
    sections = np.linspace(0, 1, 17 if len(owner) < _FEW_EDGES else 3)
    while len(
        k := np.flatnonzero((np.nextafter(inside, outside) != outside) & (abs(outside - inside) > floor))
    ):
        trials = np.column_stack([inside[k, None] + (outside - inside)[k, None] * sections[:-1], outside[k]])
        found = has_value(owner[k].repeat(len(sections) - 2), trials[:, 1:-1].ravel()).reshape(len(k), -1)
        last, rows = np.cumprod(found, axis=1).sum(axis=1), np.arange(len(k))
        inside[k], outside[k] = trials[rows, last], trials[rows, last + 1]
    return inside, outside


def merged(places: list[tuple[np.ndarray, np.ndarray]]) -> Mesh:
    """One mesh from pairs of curves and places."""
    owner, x = map(np.concatenate, zip(*places, strict=True))
    order = in_order(owner, x)
    return Mesh(owner[order], x[order])
