"""The smallest blocks into which symmetries split a matrix."""

from dataclasses import dataclass

import sympy as sp

from gaussym.algebra.real_sets.domain import may_be_real
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Ring, Rows
from gaussym.errors import GaussymError, UndecidedError
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, in_eigenvalue
from gaussym.matrices.polynomial.invariant_blocks import invariant_blocks
from gaussym.matrices.polynomial.polymatrix import faddeev, shift, submatrix, trace
from gaussym.matrices.polynomial.size_estimates import estimated_terms
from gaussym.matrices.polynomial.structure import complex_form, components, phase_signs

_LARGEST_PART, _MOST_TERMS = 6, 3000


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


def is_normal(matrix: sp.ImmutableMatrix) -> bool:
    """Whether a matrix commutes with its adjoint, which makes it diagonalisable."""
    return bool((matrix * matrix.H - matrix.H * matrix).expand().is_zero_matrix)


def non_normal_parts(matrix: sp.ImmutableMatrix) -> list[sp.ImmutableMatrix]:
    """The uncoupled blocks that may be defective."""
    return [part.matrix for part in uncoupled_parts(matrix)[0] if not is_normal(part.matrix)]


def short_discriminant(matrix: sp.ImmutableMatrix) -> tuple[sp.Expr, ...]:
    """Real equations for a repeated eigenvalue in a part that is not normal; none if they would be long."""
    try:
        blocks = non_normal_parts(matrix)
        ring = Ring([EIGENVALUE, *(entry for block in blocks for entry in block)])
        place, product = ring.atoms.index(EIGENVALUE), ring.one
        for block in blocks:
            found = faddeev(ring.matrix(block)[0], ring.reduce)[0]
            if (
                block.rows > _LARGEST_PART
                or len(product) * estimated_terms(found, block.rows - 1) > _MOST_TERMS
            ):
                return ()
            product = ring.reduce(product * in_eigenvalue(ring, found).discriminant(place))
    except GaussymError:
        return ()
    signs, equations = Signs(ring), []
    for side in filter(None, ring.parts(product)):
        equations.append(sp.Mul(*(ring.expr(f) for f, _ in side.factor()[1] if 0 in signs.of_factor(f))))
    return tuple(equations)


def _irreducible(ring: Ring, block: Rows, *, doubled: bool) -> list[tuple[Rows, bool]]:
    """The smallest blocks that symmetries leave, and whether each stands beside its complex conjugate."""
    real = not doubled and not any(ring.parts(x)[1] for row in block for x in row)
    if signs := real and phase_signs(block):
        return _irreducible(ring, complex_form(block, signs, ring.i), doubled=True)
    if len(blocks := invariant_blocks(block)) == 1:
        return [(block, doubled)]
    return [part for smaller in blocks for part in _irreducible(ring, smaller, doubled=doubled)]
