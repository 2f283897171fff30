"""Where the entries of a model are real and finite."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.atoms import is_real, leaves
from gaussym.algebra.ring import Ring
from gaussym.algebra.signs import Signs
from gaussym.algebra.zero import is_zero, real_imag
from gaussym.errors import InputError


def real_matrix(matrix: sp.ImmutableMatrix, name: str) -> sp.ImmutableMatrix:
    """The matrix written without the imaginary unit; refused if an entry is not real.

    A root or logarithm of unknown sign is accepted: it restricts the `domain`.
    """
    matrix = matrix.xreplace(
        {node: node.args[0] for node in matrix.atoms(sp.conjugate) if is_real(node.args[0])}
    )
    if not matrix.has(sp.I, sp.Pow, sp.Function) or all(map(may_be_real, leaves(matrix))):
        return matrix

    def real_entry(i: int, j: int) -> sp.Expr:
        if all(map(may_be_real, leaves([matrix[i, j]]))):
            return matrix[i, j]
        real, imaginary = real_imag(matrix[i, j])
        if not is_zero(imaginary):
            raise InputError(f"{name} must be real, but row {i + 1}, column {j + 1} is {matrix[i, j]}")
        return real

    return sp.ImmutableMatrix(*matrix.shape, real_entry)


def may_be_real(leaf: sp.Expr) -> bool:
    """Whether a leaf is real, at least inside its `domain`."""
    return is_real(leaf) or not (leaf.has(sp.I) or leaf.is_number or leaf.is_extended_real is False)


def domain(entries: Iterable[sp.Expr]) -> Boolean:
    """The condition that no entry divides by zero or takes a root or logarithm of a negative number."""
    entries = [entry for entry in entries if not entry.is_Rational]
    nodes = sorted(set().union(*(entry.atoms(sp.Pow, sp.log) for entry in entries)), key=sp.default_sort_key)
    powers = [node for node in nodes if node.is_Pow and not node.base.has(sp.I)]
    nonzero = [node.base for node in powers if node.exp.is_negative]
    nonnegative = [node.base for node in powers if not node.exp.is_integer]
    positive = [node.args[0] for node in nodes if not node.is_Pow]
    ring = Ring([*entries, *nonzero, *nonnegative, *positive])
    signs = Signs(ring)
    return sp.And(
        signs.nonzero([*(ring.fraction(x)[0] for x in nonzero), *(ring.fraction(x)[1] for x in entries)]),
        signs.inequalities([top * bottom for top, bottom in map(ring.fraction, nonnegative)], strict=False),
        signs.inequalities([top * bottom for top, bottom in map(ring.fraction, positive)]),
    )
