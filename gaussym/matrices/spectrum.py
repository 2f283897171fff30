"""The Jordan blocks of a real matrix without symbols: exact sizes, and eigenvalues as numbers.

Disjoint balls prove eigenvalues simple. Exact algebra gets only the uncoupled blocks in which they
overlap.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import flint
import sympy as sp
from flint import acb, arb

from gaussym.algebra.balls import ball
from gaussym.algebra.discs import enclosures
from gaussym.algebra.functions import midpoint
from gaussym.errors import UndecidedError
from gaussym.matrices.jordan import JordanBlock, jordan_blocks
from gaussym.matrices.rational import common_factor, jordan_structure, root_balls
from gaussym.matrices.structure import complex_form, components, phase_signs, triangular_blocks

Rows = list[list[sp.Expr]]
Blocks = list[tuple[acb, int]]

# Bits for 20 digits, and enough beyond them that equal eigenvalues round alike.
_SHOWN, _ACCURACY = 70, 96
_QUICK, _FINE, _FINEST = 192, 1400, 22400
# A part that is this small, both in itself and beside its matrix, holds no double but zero.
_UNDERFLOW = arb(2) ** -1100


def numeric_jordan_blocks(matrix: sp.MatrixBase) -> list[JordanBlock]:
    """The blocks, largest first and then by falling real and imaginary part, each part to 20 digits."""
    rows = matrix.tolist()
    uncoupled = Counter(sp.ImmutableMatrix(_part(rows, indices)) for indices in components(rows))
    found = [
        (size, *(midpoint(acb(x), _SHOWN) for x in (z.real, z.imag)))
        for part, count in uncoupled.items()
        for z, size in _blocks(part.tolist()) * count
    ]
    return [JordanBlock(x + sp.I * y, size) for size, x, y in sorted(found, reverse=True)]


def _part(rows: Rows, indices: list[int]) -> Rows:
    return [[rows[i][j] for j in indices] for i in indices]


def _blocks(rows: Rows) -> Blocks:
    with flint.ctx.workprec(_QUICK):
        size = max(ball(entry).abs_lower() for entry in {x for row in rows for x in row})
    negligible = _UNDERFLOW * min(size, arb(1)) if size > 0 else _UNDERFLOW

    def known(blocks: Blocks) -> bool:
        return all(
            abs(x) < negligible if x.contains(0) else x.rel_accuracy_bits() > _ACCURACY
            for value, _ in blocks
            for x in (value.real, value.imag)
        )

    for blocks in _attempts(rows):
        if known(blocks):
            return blocks
    raise UndecidedError("cannot find 20 digits of the drift's eigenvalues; use less extreme values")


def _attempts(rows: Rows) -> Iterator[Blocks]:
    """The blocks with the right sizes, in ever more costly ways."""
    yield from _simple(rows, _QUICK)
    if scaled := common_factor(rows):
        structure = jordan_structure(scaled[1])
        for bits in (_QUICK, _FINE, _FINEST):
            with flint.ctx.workprec(bits):
                factor = ball(scaled[0]).real
                blocks = [(factor * z, k) for f, sizes in structure for z in root_balls(f) for k in sizes]
            yield blocks
    else:
        yield from _simple(rows, _FINE)
        exact = jordan_blocks(rows)
        for bits in (_FINE, _FINEST):
            with flint.ctx.workprec(bits):
                blocks = [(ball(block.eigenvalue), block.size) for block in exact]
            yield blocks


def _simple(rows: Rows, bits: int) -> Iterator[Blocks]:
    """Ever tighter balls, if they prove every block of size 1.

    A phase-symmetric matrix is similar to the direct sum of its complex form and the conjugate.
    """
    signs, enclosed = phase_signs(rows), cache(ball)
    form = complex_form(rows, signs, sp.I) if signs else rows
    with flint.ctx.workprec(bits):
        stages = [
            enclosures(flint.acb_mat([[*map(enclosed, row)] for row in _part(form, indices)]))
            for indices in triangular_blocks(form)
        ]
    latest: list[list[acb]] = [[] for _ in stages]
    while True:
        with flint.ctx.workprec(bits):
            tighter = [next(stage, None) for stage in stages]
            if not any(tighter):
                return
            latest = [new or old for new, old in zip(tighter, latest, strict=True)]
            values = [value for some in latest for value in some]
            if any(a.overlaps(b) for a, b in combinations(values, 2)):
                continue
            values = [*values, *(z.conjugate() for z in values)] if signs else _made_real(values)
        yield [(value, 1) for value in values]


def _made_real(values: list[acb]) -> list[acb]:
    """A simple eigenvalue of a real matrix is real if its conjugate can be no other."""
    return [
        acb(z.real) if z.imag.contains(0) and sum(map(z.conjugate().overlaps, values)) == 1 else z
        for z in values
    ]
