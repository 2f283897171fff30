"""All eigenvalues of a matrix of balls, enclosed in Gershgorin discs at FLINT's working precision.

The basis comes from NumPy and is refined in Arb. Only the discs of the transformed matrix are
trusted, so a poor basis gives wide balls, never wrong ones.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from itertools import combinations
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb
from sympy.utilities.iterables import connected_components, strongly_connected_components

from gaussym.algebra.balls.balancing import balanced, corrected_discs
from gaussym.algebra.balls.precision import FINE, or_one
from gaussym.algebra.balls.turning import Turn

# Perturbation theory separates two eigenvalues whose gap is this many times their coupling.
_APART = 256
_IDLE_STEPS = 3
# Above the first size a matrix is balanced, and above the second a basis in Arb alone would take minutes.
_LARGEST_UNBALANCED, _LARGEST_IN_ARB = 12, 100


def eigenvalue_balls(matrix: acb_mat | flint.arb_mat) -> list[acb]:
    """One ball for each eigenvalue, counted with multiplicity; NaN if an entry is not finite.

    Eigenvalues that cannot be told apart share a ball. The radii are near 2**-precision times the
    norm, also for multiple eigenvalues; a Jordan block of size k leaves about the kth root of that.
    """
    *_, tightest = enclosures(matrix)
    return tightest


def enclosures(matrix: acb_mat | flint.arb_mat) -> Iterator[list[acb]]:
    """Ever tighter `eigenvalue_balls`, for a caller that stops as soon as it knows enough."""
    matrix = similar = acb_mat(matrix)
    indices, basis, best, idle = range(matrix.nrows()), None, arb("inf"), 0
    own = best  # the least radius in the loop below, which starts afresh
    if not _finite(matrix):
        yield [acb("nan", "nan")] * len(indices)
    elif len(indices) > _LARGEST_UNBALANCED:
        matrix = similar = balanced(matrix)
        quicker = len(indices) > _LARGEST_IN_ARB or (len(indices) > 24 and flint.ctx.prec < FINE)
        for discs, last in corrected_discs(matrix) if quicker else ():
            best = max(x.real.rad() for x in discs)
            yield _merged(discs)
            if last:
                return
    while idle < _IDLE_STEPS and _finite(similar):
        rows = similar.tolist()
        radii = [sum((rows[i][j].abs_upper() for j in indices if j != i), arb(0)).upper() for i in indices]
        idle = 0 if 2 * max(radii) < own else idle + 1
        own = own if idle else max(radii)
        if not idle and own < best:
            best = own
            yield _merged([rows[i][i] + acb(arb(0, radii[i]), arb(0, radii[i])) for i in indices])
        if len(indices) > _LARGEST_IN_ARB or max(radii) <= 4 * len(indices) * max(
            x.rad() for x in similar.entries()
        ):
            return
        basis = _eigenvectors(rows) if basis is None else (basis * _correction(rows, radii)).mid()
        similar = basis.solve(matrix * basis, nonstop=True)


def real_spectrum(size: int, entries: Mapping[tuple[int, int], Any], balls: Mapping[Any, arb]) -> list[acb]:
    """`eigenvalue_balls` of a sparse real matrix, stage by stage of a cascade. Its entries have ``balls``.

    [[B, -C], [C, B]] has the eigenvalues of B + i C and their conjugates, which may make the stages smaller.
    """
    half, zero = size // 2, sp.S.Zero
    forms = [{place: acb(balls[x]) for place, x in entries.items()}]
    if size % 2 == 0 and all(
        entries.get(((i + half) % size, (j + half) % size), zero) == (x if (i < half) == (j < half) else -x)
        for (i, j), x in entries.items()
    ):
        forms.append({})
        for (i, j), x in forms[0].items():
            if j < half:
                forms[1][i % half, j] = forms[1].get((i % half, j), 0) + (x if i < half else x * 1j)
    elif (turn := Turn.of(real := {place: balls[x] for place, x in entries.items()}, size)).half:
        forms = [{place: acb(x) for place, x in turn(real).items()}]
    stages = [
        strongly_connected_components((range(rows), [place for place, x in form.items() if not x.is_zero()]))
        for rows, form in zip((size, half), forms, strict=False)
    ]
    halved = max(map(len, stages[-1])) < max(map(len, stages[0]))
    form, found = forms[halved], []
    for stage in stages[halved]:
        values = eigenvalue_balls(acb_mat([[form.get((i, j), 0) for j in stage] for i in stage]))
        found += [*values, *(x.conjugate() for x in values)] if halved else made_real(values)
    return found


def made_real(values: list[acb]) -> list[acb]:
    """A simple eigenvalue of a real matrix is real if its conjugate can be no other."""
    return [
        acb(z.real) if z.imag.contains(0) and sum(map(z.conjugate().overlaps, values)) == 1 else z
        for z in values
    ]


def is_definite(hermitian: acb_mat | flint.arb_mat) -> bool | None:
    """True if all eigenvalues are positive, False if one is negative, None if the balls do not tell."""
    rows = acb_mat(hermitian).tolist()
    scales = [or_one(row[k].abs_upper()).rsqrt().mid() for k, row in enumerate(rows)]
    scaled = [
        [s * x * t for x, t in zip(row, scales, strict=True)] for row, s in zip(rows, scales, strict=True)
    ]
    for values in enclosures(acb_mat(scaled)):
        if all(value.real > 0 for value in values):
            return True
        if any(value.real < 0 for value in values):
            return False
    return None


def _finite(matrix: acb_mat) -> bool:
    return all(entry.is_finite() for entry in matrix.entries())


def _groups(count: int, joined: Callable[[int, int], bool]) -> list[list[int]]:
    pairs = [pair for pair in combinations(range(count), 2) if joined(*pair)]
    return connected_components((list(range(count)), pairs))


def _merged(discs: list[acb]) -> list[acb]:
    """Discs that overlap hold as many eigenvalues as they are, but not one each."""
    groups = _groups(len(discs), lambda i, j: discs[i].overlaps(discs[j]))
    return [hull for group in groups for hull in [reduce(acb.union, (discs[k] for k in group))] * len(group)]


def _eigenvectors(rows: list[list[acb]]) -> acb_mat:
    """In doubles, after the mean eigenvalue is removed, so that a tight cluster is resolved."""
    block = acb_mat(rows).mid()
    block = (block - block**0 * (block.trace() / len(rows))).mid()
    block /= or_one(max(entry.abs_upper() for entry in block.entries()))
    doubles = np.array([[complex(entry) for entry in row] for row in block.tolist()])
    # Without noise, the vectors of a Jordan block would be exactly parallel.
    doubles += np.random.default_rng(0).uniform(-1, 1, doubles.shape) * 2.0**-54
    return acb_mat(np.linalg.eig(doubles if doubles.imag.any() else doubles.real)[1].tolist())


def _correction(rows: list[list[acb]], radii: list[arb]) -> acb_mat:
    """A better basis: first-order perturbation theory between clusters, and eigenvectors within them."""
    size = len(rows)
    step, turn = acb_mat(size, size) ** 0, acb_mat(size, size) ** 0
    clusters = _groups(size, lambda i, j: not abs(rows[i][i] - rows[j][j]) > _APART * (radii[i] + radii[j]))
    for cluster in clusters:
        for i in set(range(size)) - set(cluster):
            for j in cluster:
                step[i, j] = rows[i][j].mid() / (rows[j][j].mid() - rows[i][i].mid())
        inside = max((rows[i][j].abs_upper() for i in cluster for j in cluster if i != j), default=0)
        if inside * _APART**2 > max(radii[i] for i in cluster):
            vectors = _eigenvectors([[rows[i][j] for j in cluster] for i in cluster])
            for a, b in np.ndindex(len(cluster), len(cluster)):
                turn[cluster[a], cluster[b]] = vectors[a, b]
    return step.mid() * turn
