"""The steady state of a model without parameters, as numbers whose every digit is certain.

Exact algebra is quick for rational drifts and for few modes. With pi or sin(1) in a large drift it
is not, and ball arithmetic takes over. Whatever the balls leave open goes back to exact algebra.
"""

from itertools import combinations_with_replacement

import flint
import sympy as sp

from gaussym.algebra.balls import ball
from gaussym.algebra.zero import decide
from gaussym.errors import UndecidedError
from gaussym.gaussian.model import Model

DIGITS = 20
_MODES_FOR_BALLS = range(3, 17)
# A ball around zero that is this narrow holds no double but zero.
_UNDERFLOW = flint.arb(2) ** -1100
_BITS = 1400


def steady_numbers(model: Model) -> tuple[sp.Matrix, sp.Matrix] | None:
    """Mean and covariance to `DIGITS` digits; None if the drift is not stable."""
    if len(model.modes) in _MODES_FOR_BALLS and not all(entry.is_Rational for entry in model.drift):
        try:
            with flint.ctx.workprec(_BITS):
                return _enclosed(model)
        except (UndecidedError, ZeroDivisionError):
            pass
    if not decide(model.stability()):
        return None
    state = model.steady_state()
    return sp.Matrix(state.mean).applyfunc(rounded), sp.Matrix(state.covariance).applyfunc(rounded)


def rounded(number: sp.Expr) -> sp.Expr:
    """An exact number, real or complex, to `DIGITS` digits; a part that vanishes is exactly zero."""
    for bits in (_BITS, 16 * _BITS):
        with flint.ctx.workprec(bits):
            value = ball(number)
            if not value.is_finite():
                break
            try:
                return _digits(value.real) + sp.I * _digits(value.imag)
            except UndecidedError:
                continue
    # Without a ball, two precisions must agree: evalf does not notice every cancellation.
    coarse, fine = (number.evalf(digits, maxn=10 * digits) for digits in (2 * DIGITS, 6 * DIGITS))
    parts = fine.as_real_imag()
    finite = all(part.is_Number and part.is_finite for part in (*parts, *coarse.as_real_imag()))
    if not finite or abs(fine - coarse) * 10**DIGITS > abs(fine):
        raise UndecidedError(f"cannot find {DIGITS} digits of {str(number)[:200]}; use less extreme values")
    real, imaginary = (x.evalf(DIGITS) if abs(x) * 10**DIGITS > max(map(abs, parts)) else 0 for x in parts)
    return real + sp.I * imaginary


def _digits(value: flint.arb) -> sp.Expr:
    if value.rel_accuracy_bits() > 4 * DIGITS and not value.contains(0):
        mantissa, exponent = value.mid().man_exp()
        return sp.Float(int(mantissa), DIGITS) * sp.Float(2, DIGITS) ** int(exponent)
    if abs(value) < _UNDERFLOW:
        return sp.S.Zero
    raise UndecidedError("the ball is too wide")


def _enclosed(model: Model) -> tuple[sp.Matrix, sp.Matrix] | None:
    """The drift is stable exactly when the solution for unit noise is positive definite."""
    size = model.drift.rows
    drift, noise, push = (
        flint.arb_mat(*matrix.shape, [ball(entry).real for entry in matrix])
        for matrix in (model.drift, model.diffusion, model.displacement)
    )
    pairs = list(combinations_with_replacement(range(size), 2))
    place = {pair: k for k, (i, j) in enumerate(pairs) for pair in ((i, j), (j, i))}
    identity = flint.arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
    sources = flint.arb_mat([[noise[pair], identity[pair]] for pair in pairs])
    solution = _system(drift, pairs, place, model.discrete).solve(sources)
    if not _positive_definite([[solution[place[i, j], 1] for j in range(size)] for i in range(size)]):
        return None
    mean = (identity - drift if model.discrete else -drift).solve(push)
    covariance = sp.Matrix(size, size, lambda i, j: _digits(solution[place[i, j], 0]))
    return sp.Matrix([_digits(entry) for entry in mean.entries()]), covariance


def _system(
    drift: flint.arb_mat, pairs: list[tuple[int, int]], place: dict[tuple[int, int], int], discrete: bool
) -> flint.arb_mat:
    """The map S -> S - X S X^T, or S -> -(A S + S A^T), on the upper triangle of S."""
    system, indices = flint.arb_mat(len(pairs), len(pairs)), range(drift.nrows())
    for row, (i, j) in enumerate(pairs):
        system[row, row] = int(discrete)
        for k in indices:
            if discrete:
                for m in indices:
                    system[row, place[k, m]] -= drift[i, k] * drift[j, m]
            else:
                system[row, place[k, j]] -= drift[i, k]
                system[row, place[i, k]] -= drift[j, k]
    return system


def _positive_definite(rows: list[list[flint.arb]]) -> bool:
    while rows:
        (pivot, *top), *rest = rows
        if pivot < 0:
            return False
        if not pivot > 0:
            raise UndecidedError("the ball is too wide")
        rows = [[x - first * y / pivot for x, y in zip(row, top, strict=True)] for first, *row in rest]
    return True
