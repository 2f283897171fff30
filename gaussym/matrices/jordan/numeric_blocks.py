"""The Jordan blocks of a real matrix without symbols: exact sizes, and eigenvalues as numbers.

Disjoint balls prove eigenvalues simple. Exact algebra gets only the uncoupled blocks that balls leave
open.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import flint
import sympy as sp
from flint import acb, arb

from gaussym.algebra.balls.discs import enclosures, made_real
from gaussym.algebra.balls.enclosing import ball, excludes_zero
from gaussym.algebra.balls.precision import FINE, ORDINARY, UNDERFLOW, is_known, precisions, workprec
from gaussym.algebra.sparse import LARGEST_DENSE
from gaussym.algebra.special.functions import midpoint
from gaussym.errors import UndecidedError
from gaussym.matrices.jordan.exact_blocks import JordanBlock, jordan_blocks
from gaussym.matrices.jordan.rational_blocks import common_factor, jordan_structure, root_balls
from gaussym.matrices.polynomial.polymatrix import submatrix
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs, triangular_blocks

Rows = list[list[sp.Expr]]
Blocks = list[tuple[acb, int]]

# Bits for 20 digits, and enough beyond them that equal eigenvalues round alike.
_SHOWN, _ACCURACY = 70, 96
_ZERO_IN_LARGE, _LARGEST_EXACT = 200, 128


def numeric_jordan_blocks(matrix: sp.MatrixBase) -> list[JordanBlock]:
    """The blocks, largest first and then by falling real and imaginary part, each part to 20 digits."""
    rows = matrix.tolist()
    found = [
        (size, *(midpoint(acb(x), _SHOWN) for x in (z.real, z.imag)))
        for part, count in _alike(rows, components(rows)).items()
        for z, size in _blocks(part.tolist()) * count
    ]
    return [JordanBlock(x + sp.I * y, size) for size, x, y in sorted(found, reverse=True)]


def _alike(rows: Rows, blocks: list[list[int]]) -> Counter[sp.ImmutableMatrix]:
    """The distinct diagonal blocks, and how often each occurs."""
    return Counter(sp.ImmutableMatrix(submatrix(rows, indices, indices)) for indices in blocks)


def _blocks(rows: Rows) -> Blocks:
    with workprec():
        size = max(ball(entry).abs_lower() for entry in {x for row in rows for x in row})
    # A part counts as zero if it is that small both in itself and beside its matrix.
    negligible = UNDERFLOW * min(size, arb(1)) if size > 0 else UNDERFLOW
    if len(rows) > LARGEST_DENSE:  # there the bits to reach the least double would take minutes
        negligible = max(negligible, size * arb(2) ** -_ZERO_IN_LARGE)
    for blocks in _attempts(rows):
        if all(is_known(value, _ACCURACY, negligible) for value, _ in blocks):
            return blocks
    raise UndecidedError("cannot find 20 digits of the drift's eigenvalues; use less extreme values")


def _attempts(rows: Rows) -> Iterator[Blocks]:
    """The blocks with the right sizes, in ever more costly ways."""
    yield from _from_balls(rows, ORDINARY)
    if len(rows) > _LARGEST_EXACT:
        raise UndecidedError(
            f"cannot tell the Jordan blocks: some eigenvalues agree to many digits, and {len(rows)} coupled "
            f"rows are too many for exact algebra (the limit is {_LARGEST_EXACT}); take fewer modes"
        )
    if scaled := common_factor(rows):
        structure = jordan_structure(scaled[1])
        for bits in precisions():
            with workprec(bits):
                factor = ball(scaled[0]).real
                blocks = [(factor * z, k) for f, sizes in structure for z in root_balls(f) for k in sizes]
            yield blocks
    else:
        yield from _from_balls(rows, FINE)
        exact = jordan_blocks(rows)
        for bits in precisions(FINE):
            with workprec(bits):
                blocks = [(ball(block.eigenvalue), block.size) for block in exact]
            yield blocks


def _from_balls(rows: Rows, bits: int) -> Iterator[Blocks]:
    """Ever tighter balls, as far as they prove the sizes.

    A phase-symmetric matrix is similar to the direct sum of its complex form and the conjugate.
    Identical stages of a cascade are enclosed once, so their multiplicity is exact.
    """
    signs, enclosed = phase_signs(rows), cache(ball)
    form = complex_form(rows, signs, sp.I) if signs else rows
    is_normal = cache(lambda: _is_normal(sp.Matrix(rows)))
    counts = _alike(form, triangular_blocks(form))
    with workprec(bits):
        whole = flint.acb_mat([[*map(enclosed, row)] for row in form])
        stages = [enclosures(flint.acb_mat(*stage.shape, [*map(enclosed, stage.flat())])) for stage in counts]
    latest: list[list[acb]] = [[] for _ in stages]
    while True:
        with workprec(bits):
            tighter = [next(stage, None) for stage in stages]
            if not any(tighter):
                return
            latest = [new or old for new, old in zip(tighter, latest, strict=True)]
            values = [value for some in latest for value in some]
            sizes = [count for some, count in zip(latest, counts.values(), strict=True) for _ in some]
            blocks = list(zip(values if signs else made_real(values), sizes, strict=True))
            if any(a.overlaps(b) for a, b in combinations(values, 2)):
                if max(sizes) > 1 or not is_normal():
                    continue
            elif not all(size == 1 or _has_one_eigenvector(whole, value) for value, size in blocks):
                continue
            blocks += [(value.conjugate(), size) for value, size in blocks if signs]
        yield blocks


def _is_normal(matrix: sp.Matrix) -> bool:
    """Whether it is seen to commute with its transpose, as for modes with equal loss: then no EP exists."""
    balls = flint.acb_mat(*matrix.shape, [*map(cache(ball), matrix.flat())])
    if not (balls * balls.transpose()).overlaps(balls.transpose() * balls):
        return False
    return all(entry.expand() == 0 for entry in (matrix * matrix.T - matrix.T * matrix).values())


def _has_one_eigenvector(matrix: flint.acb_mat, value: acb) -> bool:
    """Whether that is proved: with two, no change of rank one makes the shifted matrix invertible."""
    size, shifted = matrix.nrows(), matrix - matrix**0 * value
    for rows in (shifted.tolist(), shifted.transpose().tolist()):  # a one-way chain has a triangular minor
        if all(
            excludes_zero(row[k]) and all(x.is_zero() for x in row[k + 1 :])
            for k, row in enumerate(rows[:-1], 1)
        ):
            return True
    left, right = (flint.acb_mat(size, 1, [arb(k + start).sin() for k in range(size)]) for start in (1, 2))
    scale = max(entry.abs_upper() for entry in shifted.entries())
    return excludes_zero((shifted + left * right.transpose() * scale).det())
