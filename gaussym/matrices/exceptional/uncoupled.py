"""The smallest blocks into which symmetries split a matrix."""

from dataclasses import dataclass

import sympy as sp

from gaussym.algebra.real_sets.domain import may_be_real
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Ring, Rows
from gaussym.errors import UndecidedError
from gaussym.matrices.polynomial.invariant_blocks import invariant_blocks
from gaussym.matrices.polynomial.polymatrix import shift, submatrix, trace
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs


@dataclass(frozen=True)
class Part:
    """An uncoupled block, as centre + matrix/scale; if ``doubled``, beside its complex conjugate."""

    matrix: sp.ImmutableMatrix
    centre: sp.Expr
    doubled: bool


def uncoupled_parts(matrix: sp.ImmutableMatrix) -> tuple[list[Part], sp.Expr]:
    """The parts of a matrix, and the scale that they share."""
    ring = Ring(matrix)
    for atom in ring.atoms:
        if atom is not sp.I and not all(map(may_be_real, leaves([atom]))):
            raise UndecidedError(
                f"cannot split {atom} into its real and imaginary part; write it in that form"
            )
    rows, scale = ring.matrix(matrix)
    parts = []
    for indices in components(rows):
        for block, doubled in _irreducible(ring, submatrix(rows, indices, indices), doubled=False):
            centre = trace(block) / len(block)
            traceless = sp.ImmutableMatrix([[ring.expr(x) for x in row] for row in shift(block, -centre)])
            parts.append(Part(traceless, ring.expr(centre) / ring.factored(scale), doubled))
    return parts, ring.expr(scale)


def _irreducible(ring: Ring, block: Rows, *, doubled: bool) -> list[tuple[Rows, bool]]:
    """The smallest blocks that symmetries leave, and whether each stands beside its complex conjugate."""
    real = not doubled and not any(ring.parts(x)[1] for row in block for x in row)
    if signs := real and phase_signs(block):
        return _irreducible(ring, complex_form(block, signs, ring.i), doubled=True)
    if len(blocks := invariant_blocks(block)) == 1:
        return [(block, doubled)]
    return [part for smaller in blocks for part in _irreducible(ring, smaller, doubled=doubled)]
