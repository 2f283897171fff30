"""The master equation behind a non-Hermitian Hamiltonian H = H0 - i dag(a) K a/2.

The loss (|K| + K)/2 and the gain (|K| - K)/2, both into the vacuum, give the least noise that is physical.
The drift holds only their difference, from which |K| cancels.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.special.matrix_modulus import MatrixModulus
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.ladder import Mode, Modes
from gaussym.gaussian.operators.lindblad import AddedJump, checked_operator, listed_jumps
from gaussym.gaussian.operators.normal_order import cancels, cartesian

#: A Hermitian matrix as the sum of rate * v v^dag.
Dyads = list[tuple[sp.Expr, sp.Matrix]]


def master_equation(H: Any, jumps: Any, modes: Any) -> tuple[sp.Expr, list[Any]]:
    """The Hermitian part of H, and the given jumps followed by those of its loss and gain."""
    system, jumps = Modes(modes), listed_jumps(jumps)
    order, each = system.order, [*map(Mode, system.names)]
    count = len(each)
    terms = order.terms(checked_operator(system, H, "the effective Hamiltonian"))
    H0, K = sp.S.Zero, sp.zeros(count)
    for word in sorted({*terms, *map(order.mirrored, terms)} - {()}):
        x, y = terms.get(word, sp.S.Zero), conjugate(terms.get(order.mirrored(word), sp.S.Zero))
        if not cancels(x - y):
            if not (len(word) == 2 and word[0] < count <= word[1]):
                word = word if word in terms else order.mirrored(word)
                raise InputError(
                    f"the term {order.describe(word, terms[word])} lacks its conjugate, and only terms like "
                    "dag(a) b, which keep the number of quanta, may be loss or gain. Add the conjugate"
                )
            K[word[0], word[1] - count], x = cartesian(sp.I * (x - y)), cartesian((x + y) / 2)
        H0 += x * order.product_of(word)
    for block in K.connected_components():
        loss, gain = _loss_and_gain(K.extract(block, block))
        jumps += [AddedJump(x, v.applyfunc(conjugate).dot([each[k].a for k in block])) for x, v in loss if x]
        jumps += [AddedJump(x, v.dot([each[k].dag for k in block])) for x, v in gain if x]
    return H0, jumps


def _loss_and_gain(K: sp.Matrix) -> tuple[Dyads, Dyads]:
    for sign in (1, -1):
        found = _by_pairs(sign * K)
        if all(-1 not in signs_of(x) for x, _ in found) or (found := _by_pivots(sign * K)):
            return (found, []) if sign == 1 else ([], found)
    if found := list(_eigenvectors(K)):
        return [((_size(x) + x) / 2, v) for x, v in found], [((_size(x) - x) / 2, v) for x, v in found]
    size = _modulus(K)
    return _by_pairs((size + K) / 2), _by_pairs((size - K) / 2)


def _size(x: sp.Expr) -> sp.Expr:
    return x if -1 not in (signs := signs_of(x)) else -x if 1 not in signs else sp.Abs(x)


def _by_pairs(M: sp.Matrix) -> Dyads:
    """Fixed vectors on one or two modes. No rate is negative if the diagonal dominates."""
    found, unit, rest = [], sp.eye(M.rows), list(M.diagonal())
    for j, k in combinations(range(M.rows), 2):
        for x, phase in zip(parts(M[k, j]), (1, sp.I), strict=True):
            sign = 1 if x.has(sp.Piecewise) or 1 in signs_of(x) else -1
            found.append((sign * x, unit[:, j] + sign * phase * unit[:, k]))
            rest[j], rest[k] = rest[j] - sign * x, rest[k] - sign * x
    return found + [(parts(x)[0], unit[:, j]) for j, x in enumerate(rest)]


def _by_pivots(M: sp.Matrix) -> Dyads:
    """Cholesky's decomposition, or nothing unless it proves M positive semidefinite."""
    found = []
    while (j := next((j for j in range(M.rows) if signs_of(M[j, j]) == {1}), None)) is not None:
        v = (M[:, j] / M[j, j]).applyfunc(cartesian)
        found.append((M[j, j], v))
        M = (M - v * M[j, :]).applyfunc(cartesian)
    # A pivot that may vanish cannot be divided by. The characteristic polynomial still shows the signs.
    if any(-1 in signs_of(x) for x in M.diagonal()):
        return []
    names = {x: sp.Dummy() for x in M.values()}
    sums = (x.xreplace({y: x for x, y in names.items()}) for x in (-M.xreplace(names)).charpoly().coeffs())
    return [] if any(-1 in signs_of(parts(x)[0]) for x in sums) else found + _by_pairs(M)


def _eigenvectors(K: sp.Matrix) -> Iterator[tuple[sp.Expr, sp.Matrix]]:
    """The spectral decomposition of K = m + x N, if N is rational with eigenvalues in square roots.

    Two modes have it for any N, if their eigenvalues never meet.
    """
    unit, m = sp.eye(K.rows), K[0, 0]
    x = next((x for entry in K - m * unit for x in parts(entry) if x != 0), sp.S.One)
    N = ((K - m * unit) / x).applyfunc(cartesian)
    if all(x.is_Rational for entry in N for x in parts(entry)):
        factors = [factor for factor, _ in N.charpoly().factor_list()[1]]
        roots = [y for f in factors for y in sp.roots(f)] if all(f.degree() < 3 for f in factors) else []
        for root in roots:
            projector = sp.prod([(N - y * unit) / (root - y) for y in roots if y != root], start=unit)
            yield from ((rate * (m + x * root), v) for rate, v in _by_pivots(projector.applyfunc(cartesian)))
    elif K.rows == 2:
        m, square = parts(K.trace() / 2)[0], parts((K[0, 0] - K[1, 1]) ** 2 / 4 + K[0, 1] * K[1, 0])[0]
        for root in (sp.sqrt(square), -sp.sqrt(square)) if signs_of(square) == {1} else ():
            half = root + (K[0, 0] - K[1, 1]) / 2  # a projector is the sum of the dyads of its columns
            yield (m + root) / (4 * square), sp.Matrix([half, K[1, 0]])
            yield (m + root) / (4 * square), sp.Matrix([K[0, 1], 2 * root - half])


def _modulus(K: sp.Matrix) -> sp.Matrix:
    """|K|, in closed form for two modes."""
    if K.rows == 2:
        square, det = (K * K).applyfunc(cartesian), _size(parts(K[0, 0] * K[1, 1] - K[0, 1] * K[1, 0])[0])
        norm = parts(square.trace())[0] + 2 * det
        # The numerator vanishes with the norm, at K = 0, so any divisor serves there.
        divisor = norm if signs_of(norm) == {1} else sp.Piecewise((norm, norm > 0), (1, True))
        return (square + det * sp.eye(2)) / sp.sqrt(divisor)
    X, Y = (K.applyfunc(lambda x, k=k: parts(x)[k]) for k in (0, 1))
    if Y.is_zero_matrix:
        return MatrixModulus.of(X)
    size = MatrixModulus.of(X.row_join(-Y).col_join(Y.row_join(X)))  # the real form of X + iY
    skew = size[K.rows :, : K.rows]
    return size[: K.rows, : K.rows] + sp.I * (skew - skew.T) / 2
