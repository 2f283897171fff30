# This module computes the Stein solution for any one mode (Eqs. G15-G17).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   tau = a + d    (G12)
#   Delta = a*d - b*c    (G12)
#   det_M = (1 - Delta)*(Delta - tau + 1)*(Delta + tau + 1)    (G13)
#   adj_M_11 = a*d**3 - a*d - b*c*d**2 - b*c - d**2 + 1    (G14)
#   adj_M_12 = -2*b*(a*d**2 - a - b*c*d)    (G14)
#   adj_M_13 = b**2*(a*d - b*c + 1)    (G14)
#   adj_M_21 = -c*(a*d**2 - a - b*c*d)    (G14)
#   adj_M_22 = a**2*d**2 - a**2 - b**2*c**2 - d**2 + 1    (G14)
#   adj_M_23 = -b*(a**2*d - a*b*c - d)    (G14)
#   adj_M_31 = c**2*(a*d - b*c + 1)    (G14)
#   adj_M_32 = -2*c*(a**2*d - a*b*c - d)    (G14)
#   adj_M_33 = a**3*d - a**2*b*c - a**2 - a*d - b*c + 1    (G14)
#   s_11 = (adj_M_11*y_11 + adj_M_12*y_12 + adj_M_13*y_22)/det_M    (G15)
#   s_12 = (adj_M_21*y_11 + adj_M_22*y_12 + adj_M_23*y_22)/det_M    (G16)
#   s_22 = (adj_M_31*y_11 + adj_M_32*y_12 + adj_M_33*y_22)/det_M    (G17)
#
# The code arranges these formulas in its own way. A step that equals one of them for arguments
# near 1 bears its name; for large arguments such a step may be rescaled, against overflow.
#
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
    minus_det_M = (a * t8 - (t5 - t8)) * ((t4 - (1.0 + t5)) * (t7 - (t5 + t6)))
    t9 = 1.0 / minus_det_M
    t10 = a - 1.0
    t11 = a + 1.0
    minus_adj_M_33 = t5 * (t1 + 1.0) + (1.0 - t4) * (t10 * t11)
    t12 = y_22 * t9
    t13 = c * (a * b) - t11 * (d * t10)
    adj_M_32 = t13 * (2.0 * c)
    t14 = y_12 * t9
    t15 = t4 + (1.0 - t5)
    adj_M_31 = t3 * t15
    t16 = y_11 * t9
    minus_s_22 = adj_M_31 * t16 - (minus_adj_M_33 * t12 - adj_M_32 * t14)
    adj_M_23 = b * t13
    t17 = t6 * t8
    adj_M_22 = t8 * (t1 * t6) - (t2 * t3 + t17)
    t18 = t7 * t8 - d * t5
    minus_adj_M_21 = c * t18
    s_12 = t16 * minus_adj_M_21 - (t12 * adj_M_23 + t14 * adj_M_22)
    adj_M_13 = t2 * t15
    minus_adj_M_12 = t18 * (2.0 * b)
    adj_M_11 = t8 * (t4 * t6) - (t17 + t5 * (d * d + 1.0))
    minus_s_11 = t16 * adj_M_11 + (t12 * adj_M_13 - t14 * minus_adj_M_12)

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t19 = np.abs(minus_s_11)
    t20 = np.abs(minus_s_22)
    t21 = np.sqrt(np.where(t19 > 1e-200, t19, 1.0))
    t22 = np.sqrt(np.where(t20 > 1e-200, t20, 1.0))
    t23 = np.abs(a)
    t24 = np.abs(b)
    t25 = t21 * t23 + t22 * t24
    t26 = np.abs(c)
    t27 = np.abs(d)
    t28 = t21 * t26 + t22 * t27
    W_1 = t25 * t25 + t21 * t21
    W_2 = t28 * t28 + t22 * t22
    t29 = t9 * W_2
    t30 = t9 * W_1
    P_2_2 = minus_adj_M_33 * t29 - adj_M_31 * t30
    minus_P_1_2 = adj_M_23 * t29 - minus_adj_M_21 * t30
    minus_P_1_1 = adj_M_13 * t29 + adj_M_11 * t30
    t31 = 1.0 / np.sqrt(W_1)
    t32 = 1.0 / np.sqrt(W_2)
    t33 = a * minus_P_1_1 + b * minus_P_1_2
    t34 = a * minus_P_1_2 - b * P_2_2
    t35 = c * (c * minus_P_1_1 + d * minus_P_1_2) + d * (c * minus_P_1_2 - d * P_2_2)
    t36 = np.abs(minus_P_1_1)
    t37 = np.abs(minus_P_1_2)
    t38 = np.abs(P_2_2)
    t39 = 1.6653345369377348e-15 * t23
    t40 = 1.6653345369377348e-15 * t24
    t41 = 1.6653345369377348e-15 * t26
    t42 = 1.6653345369377348e-15 * t27
    t43 = t23 * t31 + t26 * t32
    t44 = t24 * t31 + t27 * t32
    t45 = t36 * t43 + t37 * t44
    t46 = t37 * t43 + t38 * t44
    t47 = t31 * t39 + t32 * t41
    t48 = t31 * t40 + t32 * t42
    t49 = t36 * t47 + t37 * t48
    t50 = t37 * t47 + t38 * t48
    t51 = t23 * t49 + t24 * t50 + 1.6653345369377348e-15 * (t31 * t36 + t32 * t37)
    t52 = t26 * t49 + t27 * t50 + 1.6653345369377348e-15 * (t31 * t37 + t32 * t38)
    t53 = np.abs(minus_P_1_2 - (c * t33 + d * t34))
    t54 = 1.6e-294 * (t31 + t32)
    t55 = t31 * np.abs(W_1 + (minus_P_1_1 - (a * t33 + b * t34))) + t32 * t53
    t56 = t31 * (t54 + (t51 + (t39 * t45 + t40 * t46 + t55)))
    t57 = t41 * t45 + t42 * t46 + (t31 * t53 + t32 * np.abs(W_2 - (P_2_2 + t35)))
    t58 = t32 * (t54 + (t52 + t57))
    defect = np.where(np.inf > t56 + t58, np.maximum(t56, t58), np.nan)
    decided = (0.5 > defect) & (t36 > 1e-200) & (t38 > 1e-200)
    t59 = P_2_2 + minus_P_1_2 * (minus_P_1_2 * (1.0 / minus_P_1_1)) > 0.0
    positive = ((-minus_P_1_1) > 0.0) & t59

    # Error bounds, from the residuals and P.
    t60 = a * minus_s_11 - b * s_12
    t61 = a * s_12 - b * minus_s_22
    t62 = c * (c * minus_s_11 - d * s_12) - d * (c * s_12 - d * minus_s_22)
    t63 = np.abs(s_12)
    t64 = 7.771561172376096e-16 * t23
    t65 = 7.771561172376096e-16 * t24
    t66 = 7.771561172376096e-16 * t26
    t67 = 7.771561172376096e-16 * t27
    t68 = t19 * t43 + t44 * t63
    t69 = t43 * t63 + t20 * t44
    t70 = t31 * t64 + t32 * t66
    t71 = t31 * t65 + t32 * t67
    t72 = t19 * t70 + t63 * t71
    t73 = t63 * t70 + t20 * t71
    t74 = t23 * t72 + t24 * t73 + 7.771561172376096e-16 * (t19 * t31 + t32 * t63)
    t75 = t26 * t72 + t27 * t73 + 7.771561172376096e-16 * (t31 * t63 + t20 * t32)
    t76 = np.abs(y_12 - (s_12 + (c * t60 - d * t61)))
    t77 = t31 * np.abs(y_11 + (minus_s_11 - (a * t60 - b * t61))) + t32 * t76
    t78 = t31 * (t54 + (t74 + (t64 * t68 + t65 * t69 + t77)))
    t79 = t66 * t68 + t67 * t69 + (t31 * t76 + t32 * np.abs(y_22 + (minus_s_22 - t62)))
    t80 = t32 * (t54 + (t75 + t79))
    t81 = np.where(np.inf > t78 + t80, np.maximum(t78, t80), np.nan)
    t82 = np.where(np.inf > t36 + t38, np.maximum(t36, t38), np.nan)
    t83 = np.where(np.inf > t19 + t20, np.maximum(t19, t20), np.nan)
    underflow = 1e-295
    t84 = 1.001 * (1.0 / (1.0 - defect) * (t81 * t82)) + underflow
    t85 = np.where((t83 == 0.0) & (1e-280 > t84), 0.0, np.where(t83 > t84, t84 / (t83 - t84), np.inf))

    # The status.
    t86 = (np.inf > t23) & (np.inf > t24) & (np.inf > t26) & (np.inf > t27)
    admissible = t86 & (np.inf > np.abs(y_11)) & (np.inf > np.abs(y_12)) & (np.inf > np.abs(y_22))
    t87 = ~admissible
    bound = np.where(decided & (t85 >= 0.0), t85, np.inf)
    t88 = decided & (~positive)
    verdict = np.where(t87, 3.0, np.where(t88, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t89 = np.where(shown, s_12, np.nan)
    t90 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_s_11, np.nan),
            t89,
            t89,
            np.where(shown, -minus_s_22, np.nan),
        ],
        [  # mean
            t90,
            t90,
        ],
        [np.where(t87 | t88, np.nan, bound)],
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
