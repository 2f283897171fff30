# Written by gaussym 0.1.0. Do not edit: export it again.
#
# The steady state of any one-mode generator.
# Its covariance S and mean d solve A S + S A^T + D = 0, A d + u = 0, with
#   A(1,1) = a
#   A(1,2) = b
#   A(2,1) = c
#   A(2,2) = d
#   D(1,1) = d_11
#   D(1,2) = d_12
#   D(2,1) = d_12
#   D(2,2) = d_22
#   and zero elsewhere.
#
# Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = (q_a, p_a).
#
# Arguments, in order:
#   a     real
#   b     real
#   c     real
#   d     real
#   d_11  real
#   d_12  real
#   d_22  real
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 291 operations, with the error
# bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('a', 'b', 'c', 'd', 'd_11', 'd_12', 'd_22')
rtol = 1e-10


class Result(NamedTuple):
    """The leading axes are those of the broadcast arguments."""

    covariance: np.ndarray  # (..., 2, 2)
    mean: np.ndarray  # (..., 2)
    stable: np.ndarray  # proved, unless the error is infinite
    status: np.ndarray
    error: np.ndarray


def kernel(values=None, /, **keywords):
    """The outputs, a status and an error bound at each point; see the top of this file."""
    arrays = _arguments({**(values or {}), **keywords})
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    count = int(np.prod(shape))
    arrays = [np.broadcast_to(array, shape) for array in arrays]
    tables = [np.empty((count, width)) for width in (4, 2, 1, 1)]
    with np.errstate(all="ignore"):
        for start in range(0, count, 4096):
            piece = slice(start, start + 4096)
            found = _evaluate(*(array.flat[piece].astype(float) for array in arrays))
            for table, entries in zip(tables, found):
                for column, entry in enumerate(entries):
                    table[piece, column] = entry
    return Result(
        covariance=tables[0].reshape(shape + (2, 2)),
        mean=tables[1].reshape(shape + (2,)),
        stable=~np.isnan(tables[0][:, 0]).reshape(shape),
        status=tables[-1].astype(np.uint8).reshape(shape),
        error=tables[-2].reshape(shape),
    )


def _evaluate(a, b, c, d, d_11, d_12, d_22):
    # The covariance S and the mean d.
    t1 = a + d
    t2 = a * d
    t3 = b * c
    t4 = 1.0 / ((t2 - t3) * (4.0 * t1))
    t5 = 2.0 * (t3 - a * t1)
    t6 = d_22 * t4
    t7 = 4.0 * a
    t8 = d_12 * t4
    t9 = 2.0 * (c * c)
    t10 = d_11 * t4
    minus_S_2_2 = t9 * t10 - (t5 * t6 + c * t7 * t8)
    t11 = b * (2.0 * a)
    t12 = d * (2.0 * c)
    S_1_2 = t10 * t12 + (t6 * t11 - t8 * (d * t7))
    t13 = 2.0 * (b * b)
    t14 = 2.0 * (t2 + (d * d - t3))
    minus_S_1_1 = t10 * t14 + (t6 * t13 - t8 * (d * (4.0 * b)))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t15 = np.abs(minus_S_1_1)
    t16 = np.abs(minus_S_2_2)
    t17 = np.sqrt(np.where(t15 > 1e-200, t15, 1.0))
    t18 = np.sqrt(np.where(t16 > 1e-200, t16, 1.0))
    t19 = np.abs(a)
    t20 = np.abs(b)
    t21 = np.abs(c)
    t22 = np.abs(d)
    W_1 = 1e-200 + t17 * (t17 * t19 + t18 * t20)
    W_2 = 1e-200 + t18 * (t17 * t21 + t18 * t22)
    t23 = t4 * W_2
    t24 = t4 * W_1
    P_2_2 = t5 * t23 - t9 * t24
    P_1_2 = t11 * t23 + t12 * t24
    minus_P_1_1 = t13 * t23 + t14 * t24
    t25 = 1.0 / np.sqrt(W_1)
    t26 = 1.0 / np.sqrt(W_2)
    t27 = a * minus_P_1_1 - b * P_1_2
    t28 = c * P_1_2 + d * P_2_2
    t29 = np.abs(minus_P_1_1)
    t30 = np.abs(P_1_2)
    t31 = np.abs(P_2_2)
    t32 = 1.4432899320127035e-15 * t19
    t33 = 1.4432899320127035e-15 * t20
    t34 = 1.4432899320127035e-15 * t21
    t35 = 1.4432899320127035e-15 * t22
    t36 = t25 * t29 + t26 * t30
    t37 = t25 * t30 + t26 * t31
    t38 = t25 * t32 + t26 * t34
    t39 = t25 * t33 + t26 * t35
    t40 = np.abs(a * P_1_2 + b * P_2_2 - (c * minus_P_1_1 - d * P_1_2))
    t41 = 1.6e-294 * (t25 + t26)
    t42 = t32 * t36 + t33 * t37 + (t25 * np.abs(W_1 - (t27 + t27)) + t26 * t40)
    t43 = t25 * (t41 + (t29 * t38 + t30 * t39 + t42))
    t44 = t34 * t36 + t35 * t37 + (t25 * t40 + t26 * np.abs(W_2 + (t28 + t28)))
    t45 = t26 * (t41 + (t30 * t38 + t31 * t39 + t44))
    defect = np.where(np.inf > t43 + t45, np.maximum(t43, t45), np.nan)
    decided = (0.5 > defect) & (t29 > 1e-200) & (t31 > 1e-200)
    positive = ((-minus_P_1_1) > 0.0) & (P_2_2 + P_1_2 * (P_1_2 * (1.0 / minus_P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    t46 = a * minus_S_1_1 - b * S_1_2
    t47 = c * S_1_2 - d * minus_S_2_2
    t48 = d_12 + (a * S_1_2 - b * minus_S_2_2 - (c * minus_S_1_1 - d * S_1_2))
    t49 = np.abs(S_1_2)
    t50 = 5.551115123125783e-16 * t19
    t51 = 5.551115123125783e-16 * t20
    t52 = 5.551115123125783e-16 * t21
    t53 = 5.551115123125783e-16 * t22
    t54 = t15 * t25 + t26 * t49
    t55 = t25 * t49 + t16 * t26
    t56 = t25 * t50 + t26 * t52
    t57 = t25 * t51 + t26 * t53
    t58 = np.abs(t48)
    t59 = t50 * t54 + t51 * t55 + (t25 * np.abs(d_11 - (t46 + t46)) + t26 * t58)
    t60 = t25 * (t41 + (t15 * t56 + t49 * t57 + t59))
    t61 = t52 * t54 + t53 * t55 + (t25 * t58 + t26 * np.abs(d_22 + (t47 + t47)))
    t62 = t26 * (t41 + (t49 * t56 + t16 * t57 + t61))
    t63 = np.where(np.inf > t60 + t62, np.maximum(t60, t62), np.nan)
    t64 = np.where(np.inf > t29 + t31, np.maximum(t29, t31), np.nan)
    t65 = np.where(np.inf > t15 + t16, np.maximum(t15, t16), np.nan)
    underflow = 1e-295
    t66 = 1.001 * (1.0 / (1.0 - defect) * (t63 * t64)) + underflow
    t67 = np.where((t65 == 0.0) & (1e-280 > t66), 0.0, np.where(t65 > t66, t66 / (t65 - t66), np.inf))

    # The status.
    t68 = (np.inf > t19) & (np.inf > t20) & (np.inf > t21) & (np.inf > t22)
    admissible = t68 & (np.inf > np.abs(d_11)) & (np.inf > np.abs(d_12)) & (np.inf > np.abs(d_22))
    t69 = ~admissible
    bound = np.where(decided & (t67 >= 0.0), t67, np.inf)
    t70 = decided & (~positive)
    verdict = np.where(t69, 3.0, np.where(t70, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t71 = np.where(shown, S_1_2, np.nan)
    t72 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_S_1_1, np.nan),
            t71,
            t71,
            np.where(shown, -minus_S_2_2, np.nan),
        ],
        [  # mean
            t72,
            t72,
        ],
        [np.where(t69 | t70, np.nan, bound)],
        [verdict],
    )


def _arguments(given):
    given = {str(key): np.asarray(value) for key, value in given.items()}
    given = {key if key in PARAMETERS else key.removesuffix("_"): value for key, value in given.items()}
    if set(given) != set(PARAMETERS):
        raise TypeError(f"expected values for {PARAMETERS}, but got {tuple(given)}")
    for key, value in given.items():
        if value.dtype.kind not in "fiub":
            raise TypeError(f"{key} must be a real number or an array of real numbers")
    return [given[key] for key in PARAMETERS]
