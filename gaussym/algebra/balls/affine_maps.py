"""The map d -> X d + delta, V -> X V X^T + Y in real or complex balls: from its generator, and repeated."""

from typing import Any

from gaussym.algebra.balls.precision import or_one

#: X, Y and delta, or the A, D and u that generate them; all ``arb_mat`` or all ``acb_mat``.
Triple = tuple[Any, Any, Any]


def repeated(step: Triple, count: int) -> Triple:
    """The map applied ``count`` times, by repeated squaring."""
    total = step[0] ** 0, 0 * step[1], 0 * step[2]
    while count:
        if count & 1:
            total = _after(step, total)
        if count := count >> 1:
            step = _after(step, step)
    return total


def _after(second: Triple, first: Triple) -> Triple:
    X, Y, delta = second
    return X * first[0], X * first[1] * X.transpose() + Y, X * first[2] + delta


def short_step(A: Any, D: Any, u: Any, time: Any) -> Triple:
    """The map over a short time, from one block exponential (Van Loan's method)."""
    n, matrix_of = A.nrows(), type(A)
    # Y and delta are linear in D and u, whose sizes would only slow the exponential down.
    sizes = [max(x.abs_upper() for x in (matrix * time).entries()) for matrix in (D, u)]
    noise, drive = map(or_one, sizes)
    top = [a + b + c for a, b, c in zip(A.tolist(), (D / noise).tolist(), (u / drive).tolist(), strict=True)]
    middle = [[0] * n + row + [0] for row in (-A.transpose()).tolist()]
    rows = (matrix_of([*top, *middle, [0] * (2 * n + 1)]) * time).exp().tolist()[:n]
    X, mixed, delta = (matrix_of([row[k : k + n] for row in rows]) for k in (0, n, 2 * n))
    return X, mixed * X.transpose() * (0 if sizes[0] == 0 else noise), delta * (0 if sizes[1] == 0 else drive)
