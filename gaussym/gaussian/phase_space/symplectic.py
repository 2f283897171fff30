"""Phase space with quadratures grouped as x = (q1..qN, p1..pN), and hbar = 1."""

import sympy as sp


def symplectic_form(modes: int, variables: int = 0) -> sp.ImmutableMatrix:
    """Sigma = [[0, I], [-I, 0]], with [x, x^T] = i Sigma; classical ``variables`` add rows of zeros.

    Examples
    --------
    >>> import gaussym as gs
    >>> gs.symplectic_form(1).tolist()
    [[0, 1], [-1, 0]]
    """
    size = 2 * modes + variables
    upper = sp.ImmutableMatrix.from_dok(size, size, {(k, k + modes): 1 for k in range(modes)})
    return upper - upper.T


def commutator_form(size: int, variables: int) -> sp.ImmutableMatrix:
    """The `symplectic_form` for so many rows, of which the last are classical variables."""
    return symplectic_form((size - variables) // 2, variables)


def interleaved_to_grouped(modes: int) -> sp.ImmutableMatrix:
    """The permutation P with x = P r, for r = (q1, p1, ..., qN, pN).

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> list(gs.interleaved_to_grouped(2) * sp.Matrix(sp.symbols("q1 p1 q2 p2")))
    [q1, q2, p1, p2]
    """
    return sp.ImmutableMatrix(2 * modes, 2 * modes, lambda i, j: int(j == 2 * (i % modes) + i // modes))
