"""Explicit matrices that several parts share: generic ones, and the values that serve as witnesses."""

from itertools import product
from typing import Any

import sympy as sp

import gaussym as gs

a, b, c, d = sp.symbols("a b c d", real=True)
DRIFT = sp.ImmutableMatrix([[a, b], [c, d]])
SIGMA = sp.ImmutableMatrix(gs.symplectic_form(1))
I2 = sp.ImmutableMatrix(sp.eye(2))
E1 = sp.ImmutableMatrix([1, 0])


def generic(name: str, rows: int, cols: int) -> sp.ImmutableMatrix:
    """A matrix of real symbols such as x_12, or a column of symbols such as x_1."""
    return sp.ImmutableMatrix(
        rows, cols, lambda i, j: sp.Symbol(f"{name}_{i + 1}{j + 1 if cols > 1 else ''}", real=True)
    )


def symmetric(name: str, size: int = 2) -> sp.ImmutableMatrix:
    """A symmetric matrix of real symbols."""
    entries = generic(name, size, size)
    return sp.ImmutableMatrix(size, size, lambda i, j: entries[min(i, j), max(i, j)])


def jordan_block(eigenvalue: Any, size: int) -> sp.ImmutableMatrix:
    """One Jordan block, with ones above the diagonal."""
    return sp.ImmutableMatrix(sp.Matrix.jordan_block(size, eigenvalue))


def block_sizes(matrix: sp.MatrixBase, eigenvalue: Any = None) -> tuple[int, ...]:
    """The sizes of the Jordan blocks, longest first; those of one eigenvalue if it is given."""
    blocks = gs.jordan_blocks(matrix)
    chosen = [block for block in blocks if eigenvalue is None or gs.is_zero(block.eigenvalue - eigenvalue)]
    return tuple(sorted((block.size for block in chosen), reverse=True))


def eigenvalues(matrix: sp.MatrixBase) -> tuple[sp.Expr, sp.Expr]:
    """The two roots of the characteristic polynomial of a 2 × 2 matrix; the smaller first if real."""
    gap = sp.sqrt(((matrix[0, 0] - matrix[1, 1]) / 2) ** 2 + matrix[0, 1] * matrix[1, 0])
    return matrix.trace() / 2 - gap, matrix.trace() / 2 + gap


def invariants(matrix: sp.MatrixBase) -> tuple[sp.Expr, sp.Expr]:
    """Trace and determinant, which fix the eigenvalues of a 2 × 2 matrix."""
    return matrix.trace(), matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def at(value: Any, **point: Any) -> Any:
    """The value with symbols replaced by name. A decimal is read as the rational that was typed."""
    exact = {name: sp.Rational(str(v)) if isinstance(v, float) else sp.S(v) for name, v in point.items()}
    return value.xreplace({s: exact[s.name] for s in value.free_symbols if s.name in exact})


def on_moments(model: Any, degree: int, *, lowest: int = 0) -> sp.ImmutableMatrix:
    """The matrix of a model's superoperator on the Taylor coefficients of chi from ``lowest`` to ``degree``.

    Noise is included, so this tests the gauging theorems without using them.
    """
    operator = model.liouvillian()
    xi = list(operator.xi)
    powers = [p for p in product(range(degree + 1), repeat=len(xi)) if lowest <= sum(p) <= degree]
    monomials = [sp.prod(v**k for v, k in zip(xi, p, strict=True)) for p in sorted(powers, key=sum)]

    def truncated(function: sp.Expr) -> sp.Poly:
        """A channel's Gaussian factor becomes its Taylor polynomial; its exponent has no constant term."""
        gaussians = [factor for factor in function.atoms(sp.exp) if factor.has(*xi)]
        total = sp.Poly(function.xreplace(dict.fromkeys(gaussians, 1)), *xi)
        for gaussian in gaussians:
            exponent = sp.Poly(gaussian.exp, *xi)
            total *= sum(exponent**k * (1 / sp.factorial(k)) for k in range(degree + 1))
        return total

    images = [truncated(operator.apply(monomial)) for monomial in monomials]
    return sp.ImmutableMatrix([[image.coeff_monomial(m) for image in images] for m in monomials])


def commutators(modes: int) -> sp.Matrix:
    """The commutators of the quadratures, from their action on a wave function."""
    positions = sp.symbols(f"q:{modes}")
    psi = sp.Function("psi")(*positions)

    def apply(index: int, f: sp.Expr) -> sp.Expr:
        return positions[index] * f if index < modes else -sp.I * f.diff(positions[index - modes])

    size = 2 * modes
    return sp.Matrix(
        size, size, lambda j, k: sp.expand((apply(j, apply(k, psi)) - apply(k, apply(j, psi))) / psi)
    )
