# Written by gaussym 0.1.0. Do not edit: export it again.
#
# The steady state of any one-mode channel.
# Its covariance S and mean d solve S = X S X^T + Y, d = X d + delta, with
#   X(1,1) = a
#   X(1,2) = b
#   X(2,1) = c
#   X(2,2) = d
#   Y(1,1) = y_11
#   Y(1,2) = y_12
#   Y(2,1) = y_12
#   Y(2,2) = y_22
#   and zero elsewhere.
#
# Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = (q_a, p_a).
#
# Arguments, in order:
#   a     real
#   b     real
#   c     real
#   d     real
#   y_11  real
#   y_12  real
#   y_22  real
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 372 operations, with the error
# bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('a', 'b', 'c', 'd', 'y_11', 'y_12', 'y_22')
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


def _evaluate(a, b, c, d, y_11, y_12, y_22):
    # The covariance S and the mean d.
    t1 = a * d
    t2 = b * c
    t3 = t1 - (1.0 + t2)
    t4 = d - 1.0
    t5 = d + 1.0
    t6 = 1.0 / ((a * t5 - (t2 - t5)) * (t3 * (a * t4 - (t2 + t4))))
    t7 = 1.0 - t2
    t8 = a * (d - a * t3) - t7
    t9 = y_22 * t6
    t10 = d - a * (t1 - t2)
    t11 = y_12 * t6
    t12 = t1 + t7
    t13 = c * c
    t14 = t12 * t13
    t15 = y_11 * t6
    minus_S_2_2 = t14 * t15 - (t8 * t9 - 2.0 * (c * t10) * t11)
    t16 = b * t10
    t17 = 1.0 - d * d
    t18 = b * b
    t19 = a * t17 + b * (c * d)
    t20 = c * t19
    minus_S_1_2 = t15 * t20 + (t9 * t16 - t11 * (a * a * t17 - (t17 - t13 * t18)))
    t21 = t12 * t18
    t22 = t7 - d * (a - d * t3)
    minus_S_1_1 = t15 * t22 + (t9 * t21 + t11 * (2.0 * (b * t19)))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t23 = np.abs(minus_S_1_1)
    t24 = np.abs(minus_S_2_2)
    t25 = np.sqrt(np.where(t23 > 1e-200, t23, 1.0))
    t26 = np.sqrt(np.where(t24 > 1e-200, t24, 1.0))
    t27 = np.abs(a)
    t28 = np.abs(b)
    t29 = t25 * t27 + t26 * t28
    t30 = np.abs(c)
    t31 = np.abs(d)
    t32 = t25 * t30 + t26 * t31
    W_1 = t29 * t29 + t25 * t25
    W_2 = t32 * t32 + t26 * t26
    t33 = t6 * W_2
    t34 = t6 * W_1
    P_2_2 = t8 * t33 - t14 * t34
    minus_P_1_2 = t16 * t33 + t20 * t34
    minus_P_1_1 = t21 * t33 + t22 * t34
    t35 = 1.0 / np.sqrt(W_1)
    t36 = 1.0 / np.sqrt(W_2)
    t37 = a * minus_P_1_1 + b * minus_P_1_2
    t38 = a * minus_P_1_2 - b * P_2_2
    t39 = c * (c * minus_P_1_1 + d * minus_P_1_2) + d * (c * minus_P_1_2 - d * P_2_2)
    t40 = np.abs(minus_P_1_1)
    t41 = np.abs(minus_P_1_2)
    t42 = np.abs(P_2_2)
    t43 = 1.6653345369377348e-15 * t27
    t44 = 1.6653345369377348e-15 * t28
    t45 = 1.6653345369377348e-15 * t30
    t46 = 1.6653345369377348e-15 * t31
    t47 = t27 * t35 + t30 * t36
    t48 = t28 * t35 + t31 * t36
    t49 = t40 * t47 + t41 * t48
    t50 = t41 * t47 + t42 * t48
    t51 = t35 * t43 + t36 * t45
    t52 = t35 * t44 + t36 * t46
    t53 = t40 * t51 + t41 * t52
    t54 = t41 * t51 + t42 * t52
    t55 = t27 * t53 + t28 * t54 + 1.6653345369377348e-15 * (t35 * t40 + t36 * t41)
    t56 = t30 * t53 + t31 * t54 + 1.6653345369377348e-15 * (t35 * t41 + t36 * t42)
    t57 = np.abs(minus_P_1_2 - (c * t37 + d * t38))
    t58 = 1.6e-294 * (t35 + t36)
    t59 = t35 * np.abs(W_1 + (minus_P_1_1 - (a * t37 + b * t38))) + t36 * t57
    t60 = t35 * (t58 + (t55 + (t43 * t49 + t44 * t50 + t59)))
    t61 = t45 * t49 + t46 * t50 + (t35 * t57 + t36 * np.abs(W_2 - (P_2_2 + t39)))
    t62 = t36 * (t58 + (t56 + t61))
    defect = np.where(np.inf > t60 + t62, np.maximum(t60, t62), np.nan)
    decided = (0.5 > defect) & (t40 > 1e-200) & (t42 > 1e-200)
    t63 = P_2_2 + minus_P_1_2 * (minus_P_1_2 * (1.0 / minus_P_1_1)) > 0.0
    positive = ((-minus_P_1_1) > 0.0) & t63

    # Error bounds, from the residuals and P.
    t64 = a * minus_S_1_1 + b * minus_S_1_2
    t65 = a * minus_S_1_2 + b * minus_S_2_2
    t66 = c * (c * minus_S_1_1 + d * minus_S_1_2) + d * (c * minus_S_1_2 + d * minus_S_2_2)
    t67 = np.abs(minus_S_1_2)
    t68 = 7.771561172376096e-16 * t27
    t69 = 7.771561172376096e-16 * t28
    t70 = 7.771561172376096e-16 * t30
    t71 = 7.771561172376096e-16 * t31
    t72 = t23 * t47 + t48 * t67
    t73 = t47 * t67 + t24 * t48
    t74 = t35 * t68 + t36 * t70
    t75 = t35 * t69 + t36 * t71
    t76 = t23 * t74 + t67 * t75
    t77 = t67 * t74 + t24 * t75
    t78 = t27 * t76 + t28 * t77 + 7.771561172376096e-16 * (t23 * t35 + t36 * t67)
    t79 = t30 * t76 + t31 * t77 + 7.771561172376096e-16 * (t35 * t67 + t24 * t36)
    t80 = np.abs(y_12 + (minus_S_1_2 - (c * t64 + d * t65)))
    t81 = t35 * np.abs(y_11 + (minus_S_1_1 - (a * t64 + b * t65))) + t36 * t80
    t82 = t35 * (t58 + (t78 + (t68 * t72 + t69 * t73 + t81)))
    t83 = t70 * t72 + t71 * t73 + (t35 * t80 + t36 * np.abs(y_22 + (minus_S_2_2 - t66)))
    t84 = t36 * (t58 + (t79 + t83))
    t85 = np.where(np.inf > t40 + t42, np.maximum(t40, t42), np.nan)
    t86 = np.where(np.inf > t82 + t84, np.maximum(t82, t84), np.nan)
    t87 = np.where(np.inf > t23 + t24, np.maximum(t23, t24), np.nan)
    underflow = 1e-295
    t88 = 1.001 * (1.0 / (1.0 - defect) * (t85 * t86)) + underflow
    t89 = np.where((t87 == 0.0) & (1e-280 > t88), 0.0, np.where(t87 > t88, t88 / (t87 - t88), np.inf))

    # The status.
    t90 = (np.inf > t27) & (np.inf > t28) & (np.inf > t30) & (np.inf > t31)
    admissible = t90 & (np.inf > np.abs(y_11)) & (np.inf > np.abs(y_12)) & (np.inf > np.abs(y_22))
    t91 = ~admissible
    bound = np.where(decided & (t89 >= 0.0), t89, np.inf)
    t92 = decided & (~positive)
    verdict = np.where(t91, 3.0, np.where(t92, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t93 = np.where(shown, -minus_S_1_2, np.nan)
    t94 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_S_1_1, np.nan),
            t93,
            t93,
            np.where(shown, -minus_S_2_2, np.nan),
        ],
        [  # mean
            t94,
            t94,
        ],
        [np.where(t91 | t92, np.nan, bound)],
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
