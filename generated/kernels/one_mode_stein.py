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
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 379 operations, with the error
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
    t1 = a * a
    t2 = b * b
    t3 = c * c
    t4 = a * d
    t5 = b * c
    t6 = d - 1.0
    t7 = a * t6
    t8 = d + 1.0
    t9 = (a * t8 - (t5 - t8)) * ((t4 - (1.0 + t5)) * (t7 - (t5 + t6)))
    t10 = 1.0 / t9
    t11 = a - 1.0
    t12 = a + 1.0
    t13 = t5 * (t1 + 1.0) + (1.0 - t4) * (t11 * t12)
    t14 = y_22 * t10
    t15 = c * (a * b) - t12 * (d * t11)
    t16 = y_12 * t10
    t17 = t4 + (1.0 - t5)
    t18 = t3 * t17
    t19 = y_11 * t10
    minus_S_2_2 = t18 * t19 - (t13 * t14 - t15 * (2.0 * c) * t16)
    t20 = b * t15
    t21 = t6 * t8
    t22 = t7 * t8 - d * t5
    t23 = c * t22
    S_1_2 = t19 * t23 - (t14 * t20 + t16 * (t8 * (t1 * t6) - (t2 * t3 + t21)))
    t24 = t2 * t17
    t25 = t8 * (t4 * t6) - (t21 + t5 * (d * d + 1.0))
    minus_S_1_1 = t19 * t25 + (t14 * t24 - t16 * (t22 * (2.0 * b)))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t26 = np.abs(minus_S_1_1)
    t27 = np.abs(minus_S_2_2)
    t28 = np.sqrt(np.where(t26 > 1e-200, t26, 1.0))
    t29 = np.sqrt(np.where(t27 > 1e-200, t27, 1.0))
    t30 = np.abs(a)
    t31 = np.abs(b)
    t32 = t28 * t30 + t29 * t31
    t33 = np.abs(c)
    t34 = np.abs(d)
    t35 = t28 * t33 + t29 * t34
    W_1 = t32 * t32 + t28 * t28
    W_2 = t35 * t35 + t29 * t29
    t36 = t10 * W_2
    t37 = t10 * W_1
    P_2_2 = t13 * t36 - t18 * t37
    minus_P_1_2 = t20 * t36 - t23 * t37
    minus_P_1_1 = t24 * t36 + t25 * t37
    t38 = 1.0 / np.sqrt(W_1)
    t39 = 1.0 / np.sqrt(W_2)
    t40 = a * minus_P_1_1 + b * minus_P_1_2
    t41 = a * minus_P_1_2 - b * P_2_2
    t42 = c * (c * minus_P_1_1 + d * minus_P_1_2) + d * (c * minus_P_1_2 - d * P_2_2)
    t43 = np.abs(minus_P_1_1)
    t44 = np.abs(minus_P_1_2)
    t45 = np.abs(P_2_2)
    t46 = 1.6653345369377348e-15 * t30
    t47 = 1.6653345369377348e-15 * t31
    t48 = 1.6653345369377348e-15 * t33
    t49 = 1.6653345369377348e-15 * t34
    t50 = t30 * t38 + t33 * t39
    t51 = t31 * t38 + t34 * t39
    t52 = t43 * t50 + t44 * t51
    t53 = t44 * t50 + t45 * t51
    t54 = t38 * t46 + t39 * t48
    t55 = t38 * t47 + t39 * t49
    t56 = t43 * t54 + t44 * t55
    t57 = t44 * t54 + t45 * t55
    t58 = t30 * t56 + t31 * t57 + 1.6653345369377348e-15 * (t38 * t43 + t39 * t44)
    t59 = t33 * t56 + t34 * t57 + 1.6653345369377348e-15 * (t38 * t44 + t39 * t45)
    t60 = np.abs(minus_P_1_2 - (c * t40 + d * t41))
    t61 = 1.6e-294 * (t38 + t39)
    t62 = t38 * np.abs(W_1 + (minus_P_1_1 - (a * t40 + b * t41))) + t39 * t60
    t63 = t38 * (t61 + (t58 + (t46 * t52 + t47 * t53 + t62)))
    t64 = t48 * t52 + t49 * t53 + (t38 * t60 + t39 * np.abs(W_2 - (P_2_2 + t42)))
    t65 = t39 * (t61 + (t59 + t64))
    defect = np.where(np.inf > t63 + t65, np.maximum(t63, t65), np.nan)
    decided = (0.5 > defect) & (t43 > 1e-200) & (t45 > 1e-200)
    t66 = P_2_2 + minus_P_1_2 * (minus_P_1_2 * (1.0 / minus_P_1_1)) > 0.0
    positive = ((-minus_P_1_1) > 0.0) & t66

    # Error bounds, from the residuals and P.
    t67 = a * minus_S_1_1 - b * S_1_2
    t68 = a * S_1_2 - b * minus_S_2_2
    t69 = c * (c * minus_S_1_1 - d * S_1_2) - d * (c * S_1_2 - d * minus_S_2_2)
    t70 = np.abs(S_1_2)
    t71 = 7.771561172376096e-16 * t30
    t72 = 7.771561172376096e-16 * t31
    t73 = 7.771561172376096e-16 * t33
    t74 = 7.771561172376096e-16 * t34
    t75 = t26 * t50 + t51 * t70
    t76 = t50 * t70 + t27 * t51
    t77 = t38 * t71 + t39 * t73
    t78 = t38 * t72 + t39 * t74
    t79 = t26 * t77 + t70 * t78
    t80 = t70 * t77 + t27 * t78
    t81 = t30 * t79 + t31 * t80 + 7.771561172376096e-16 * (t26 * t38 + t39 * t70)
    t82 = t33 * t79 + t34 * t80 + 7.771561172376096e-16 * (t38 * t70 + t27 * t39)
    t83 = np.abs(y_12 - (S_1_2 + (c * t67 - d * t68)))
    t84 = t38 * np.abs(y_11 + (minus_S_1_1 - (a * t67 - b * t68))) + t39 * t83
    t85 = t38 * (t61 + (t81 + (t71 * t75 + t72 * t76 + t84)))
    t86 = t73 * t75 + t74 * t76 + (t38 * t83 + t39 * np.abs(y_22 + (minus_S_2_2 - t69)))
    t87 = t39 * (t61 + (t82 + t86))
    t88 = np.where(np.inf > t85 + t87, np.maximum(t85, t87), np.nan)
    t89 = np.where(np.inf > t43 + t45, np.maximum(t43, t45), np.nan)
    t90 = np.where(np.inf > t26 + t27, np.maximum(t26, t27), np.nan)
    underflow = 1e-295
    t91 = 1.001 * (1.0 / (1.0 - defect) * (t88 * t89)) + underflow
    t92 = np.where((t90 == 0.0) & (1e-280 > t91), 0.0, np.where(t90 > t91, t91 / (t90 - t91), np.inf))

    # The status.
    t93 = (np.inf > t30) & (np.inf > t31) & (np.inf > t33) & (np.inf > t34)
    admissible = t93 & (np.inf > np.abs(y_11)) & (np.inf > np.abs(y_12)) & (np.inf > np.abs(y_22))
    t94 = ~admissible
    bound = np.where(decided & (t92 >= 0.0), t92, np.inf)
    t95 = decided & (~positive)
    verdict = np.where(t94, 3.0, np.where(t95, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t96 = np.where(shown, S_1_2, np.nan)
    t97 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_S_1_1, np.nan),
            t96,
            t96,
            np.where(shown, -minus_S_2_2, np.nan),
        ],
        [  # mean
            t97,
            t97,
        ],
        [np.where(t94 | t95, np.nan, bound)],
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
