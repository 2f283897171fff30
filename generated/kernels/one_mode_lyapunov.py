# This module computes the Lyapunov solution for any one mode (Eqs. E21, E22).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   tr_A = a + d
#   det_A = a*d - b*c
#   det_M = 4*det_A*tr_A
#   s_12 = (a*b*d_22 - 2*a*d*d_12 + c*d*d_11)/(2*det_A*tr_A)    (E21)
#   s_11 = (-2*b*s_12 - d_11)/(2*a)    (E22)
#   s_22 = (-2*c*s_12 - d_22)/(2*d)    (E22)
#
# The code arranges these formulas in its own way. A step that equals one of them for arguments
# near 1 bears its name; for large arguments such a step may be rescaled, against overflow.
#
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
    tr_A = a + d
    t1 = a * d
    t2 = b * c
    det_A = t1 - t2
    det_M = det_A * (4.0 * tr_A)
    t3 = 1.0 / det_M
    t4 = 2.0 * (t2 - a * tr_A)
    t5 = d_22 * t3
    t6 = 4.0 * a
    t7 = d_12 * t3
    t8 = 2.0 * (c * c)
    t9 = d_11 * t3
    minus_s_22 = t8 * t9 - (t4 * t5 + c * t6 * t7)
    t10 = b * (2.0 * a)
    t11 = d * (2.0 * c)
    s_12 = t9 * t11 + (t5 * t10 - t7 * (d * t6))
    t12 = 2.0 * (b * b)
    t13 = 2.0 * (t1 + (d * d - t2))
    minus_s_11 = t9 * t13 + (t5 * t12 - t7 * (d * (4.0 * b)))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t14 = np.abs(minus_s_11)
    t15 = np.abs(minus_s_22)
    t16 = np.sqrt(np.where(t14 > 1e-200, t14, 1.0))
    t17 = np.sqrt(np.where(t15 > 1e-200, t15, 1.0))
    t18 = np.abs(a)
    t19 = np.abs(b)
    t20 = np.abs(c)
    t21 = np.abs(d)
    W_1 = 1e-200 + t16 * (t16 * t18 + t17 * t19)
    W_2 = 1e-200 + t17 * (t16 * t20 + t17 * t21)
    t22 = t3 * W_2
    t23 = t3 * W_1
    P_2_2 = t4 * t22 - t8 * t23
    P_1_2 = t10 * t22 + t11 * t23
    minus_P_1_1 = t12 * t22 + t13 * t23
    t24 = 1.0 / np.sqrt(W_1)
    t25 = 1.0 / np.sqrt(W_2)
    t26 = a * minus_P_1_1 - b * P_1_2
    t27 = c * P_1_2 + d * P_2_2
    t28 = np.abs(minus_P_1_1)
    t29 = np.abs(P_1_2)
    t30 = np.abs(P_2_2)
    t31 = 1.4432899320127035e-15 * t18
    t32 = 1.4432899320127035e-15 * t19
    t33 = 1.4432899320127035e-15 * t20
    t34 = 1.4432899320127035e-15 * t21
    t35 = t24 * t28 + t25 * t29
    t36 = t24 * t29 + t25 * t30
    t37 = t24 * t31 + t25 * t33
    t38 = t24 * t32 + t25 * t34
    t39 = np.abs(a * P_1_2 + b * P_2_2 - (c * minus_P_1_1 - d * P_1_2))
    t40 = 1.6e-294 * (t24 + t25)
    t41 = t31 * t35 + t32 * t36 + (t24 * np.abs(W_1 - (t26 + t26)) + t25 * t39)
    t42 = t24 * (t40 + (t28 * t37 + t29 * t38 + t41))
    t43 = t33 * t35 + t34 * t36 + (t24 * t39 + t25 * np.abs(W_2 + (t27 + t27)))
    t44 = t25 * (t40 + (t29 * t37 + t30 * t38 + t43))
    defect = np.where(np.inf > t42 + t44, np.maximum(t42, t44), np.nan)
    decided = (0.5 > defect) & (t28 > 1e-200) & (t30 > 1e-200)
    positive = ((-minus_P_1_1) > 0.0) & (P_2_2 + P_1_2 * (P_1_2 * (1.0 / minus_P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    t45 = a * minus_s_11 - b * s_12
    t46 = c * s_12 - d * minus_s_22
    t47 = d_12 + (a * s_12 - b * minus_s_22 - (c * minus_s_11 - d * s_12))
    t48 = np.abs(s_12)
    t49 = 5.551115123125783e-16 * t18
    t50 = 5.551115123125783e-16 * t19
    t51 = 5.551115123125783e-16 * t20
    t52 = 5.551115123125783e-16 * t21
    t53 = t14 * t24 + t25 * t48
    t54 = t24 * t48 + t15 * t25
    t55 = t24 * t49 + t25 * t51
    t56 = t24 * t50 + t25 * t52
    t57 = np.abs(t47)
    t58 = t49 * t53 + t50 * t54 + (t24 * np.abs(d_11 - (t45 + t45)) + t25 * t57)
    t59 = t24 * (t40 + (t14 * t55 + t48 * t56 + t58))
    t60 = t51 * t53 + t52 * t54 + (t24 * t57 + t25 * np.abs(d_22 + (t46 + t46)))
    t61 = t25 * (t40 + (t48 * t55 + t15 * t56 + t60))
    t62 = np.where(np.inf > t59 + t61, np.maximum(t59, t61), np.nan)
    t63 = np.where(np.inf > t28 + t30, np.maximum(t28, t30), np.nan)
    t64 = np.where(np.inf > t14 + t15, np.maximum(t14, t15), np.nan)
    underflow = 1e-295
    t65 = 1.001 * (1.0 / (1.0 - defect) * (t62 * t63)) + underflow
    t66 = np.where((t64 == 0.0) & (1e-280 > t65), 0.0, np.where(t64 > t65, t65 / (t64 - t65), np.inf))

    # The status.
    t67 = (np.inf > t18) & (np.inf > t19) & (np.inf > t20) & (np.inf > t21)
    admissible = t67 & (np.inf > np.abs(d_11)) & (np.inf > np.abs(d_12)) & (np.inf > np.abs(d_22))
    t68 = ~admissible
    bound = np.where(decided & (t66 >= 0.0), t66, np.inf)
    t69 = decided & (~positive)
    verdict = np.where(t68, 3.0, np.where(t69, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t70 = np.where(shown, s_12, np.nan)
    t71 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_s_11, np.nan),
            t70,
            t70,
            np.where(shown, -minus_s_22, np.nan),
        ],
        [  # mean
            t71,
            t71,
        ],
        [np.where(t68 | t69, np.nan, bound)],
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
