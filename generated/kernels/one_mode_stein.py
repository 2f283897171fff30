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
    a_squared = a * a
    b_squared = b * b
    c_squared = c * c
    a_times_d = a * d
    b_times_c = b * c
    t1 = d - 1.0
    t2 = a * t1
    t3 = d + 1.0
    minus_det_M = (a * t3 - (b_times_c - t3)) * ((a_times_d - (1.0 + b_times_c)) * (t2 - (b_times_c + t1)))
    t4 = 1.0 / minus_det_M
    t5 = a - 1.0
    t6 = a + 1.0
    minus_adj_M_33 = b_times_c * (a_squared + 1.0) + (1.0 - a_times_d) * (t5 * t6)
    t7 = y_22 * t4
    t8 = c * (a * b) - t6 * (d * t5)
    adj_M_32 = t8 * (2.0 * c)
    t9 = y_12 * t4
    t10 = a_times_d + (1.0 - b_times_c)
    adj_M_31 = c_squared * t10
    t11 = y_11 * t4
    minus_s_22 = adj_M_31 * t11 - (minus_adj_M_33 * t7 - adj_M_32 * t9)
    adj_M_23 = b * t8
    t12 = t1 * t3
    adj_M_22 = t3 * (a_squared * t1) - (b_squared * c_squared + t12)
    t13 = t2 * t3 - d * b_times_c
    minus_adj_M_21 = c * t13
    s_12 = t11 * minus_adj_M_21 - (t7 * adj_M_23 + t9 * adj_M_22)
    adj_M_13 = b_squared * t10
    minus_adj_M_12 = t13 * (2.0 * b)
    adj_M_11 = t3 * (a_times_d * t1) - (t12 + b_times_c * (d * d + 1.0))
    minus_s_11 = t11 * adj_M_11 + (t7 * adj_M_13 - t9 * minus_adj_M_12)

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    err14 = np.abs(minus_s_11)
    err15 = np.abs(minus_s_22)
    err16 = np.sqrt(np.where(err14 > 1e-200, err14, 1.0))
    err17 = np.sqrt(np.where(err15 > 1e-200, err15, 1.0))
    abs_a = np.abs(a)
    abs_b = np.abs(b)
    err18 = err16 * abs_a + err17 * abs_b
    abs_c = np.abs(c)
    abs_d = np.abs(d)
    err19 = err16 * abs_c + err17 * abs_d
    W_1 = err18 * err18 + err16 * err16
    W_2 = err19 * err19 + err17 * err17
    err20 = t4 * W_2
    err21 = t4 * W_1
    P_2_2 = minus_adj_M_33 * err20 - adj_M_31 * err21
    minus_P_1_2 = adj_M_23 * err20 - minus_adj_M_21 * err21
    minus_P_1_1 = adj_M_13 * err20 + adj_M_11 * err21
    err22 = 1.0 / np.sqrt(W_1)
    err23 = 1.0 / np.sqrt(W_2)
    err24 = a * minus_P_1_1 + b * minus_P_1_2
    err25 = a * minus_P_1_2 - b * P_2_2
    err26 = c * (c * minus_P_1_1 + d * minus_P_1_2) + d * (c * minus_P_1_2 - d * P_2_2)
    err27 = np.abs(minus_P_1_1)
    err28 = np.abs(minus_P_1_2)
    abs_P_2_2 = np.abs(P_2_2)
    err29 = 1.6653345369377348e-15 * abs_a
    err30 = 1.6653345369377348e-15 * abs_b
    err31 = 1.6653345369377348e-15 * abs_c
    err32 = 1.6653345369377348e-15 * abs_d
    err33 = abs_a * err22 + abs_c * err23
    err34 = abs_b * err22 + abs_d * err23
    err35 = err27 * err33 + err28 * err34
    err36 = err28 * err33 + abs_P_2_2 * err34
    err37 = err22 * err29 + err23 * err31
    err38 = err22 * err30 + err23 * err32
    err39 = err27 * err37 + err28 * err38
    err40 = err28 * err37 + abs_P_2_2 * err38
    err41 = abs_a * err39 + abs_b * err40 + 1.6653345369377348e-15 * (err22 * err27 + err23 * err28)
    err42 = abs_c * err39 + abs_d * err40 + 1.6653345369377348e-15 * (err22 * err28 + err23 * abs_P_2_2)
    err43 = np.abs(minus_P_1_2 - (c * err24 + d * err25))
    err44 = 1.6e-294 * (err22 + err23)
    err45 = err22 * np.abs(W_1 + (minus_P_1_1 - (a * err24 + b * err25)))
    err46 = err41 + (err29 * err35 + err30 * err36 + (err45 + err23 * err43))
    err47 = err22 * (err44 + err46)
    err48 = err31 * err35 + err32 * err36 + (err22 * err43 + err23 * np.abs(W_2 - (P_2_2 + err26)))
    err49 = err23 * (err44 + (err42 + err48))
    defect = np.where(np.inf > err47 + err49, np.maximum(err47, err49), np.nan)
    decided = (0.5 > defect) & (err27 > 1e-200) & (abs_P_2_2 > 1e-200)
    test50 = P_2_2 + minus_P_1_2 * (minus_P_1_2 * (1.0 / minus_P_1_1)) > 0.0
    positive = ((-minus_P_1_1) > 0.0) & test50

    # Error bounds, from the residuals and P.
    err51 = a * minus_s_11 - b * s_12
    err52 = a * s_12 - b * minus_s_22
    err53 = c * (c * minus_s_11 - d * s_12) - d * (c * s_12 - d * minus_s_22)
    abs_s_12 = np.abs(s_12)
    err54 = 7.771561172376096e-16 * abs_a
    err55 = 7.771561172376096e-16 * abs_b
    err56 = 7.771561172376096e-16 * abs_c
    err57 = 7.771561172376096e-16 * abs_d
    err58 = err14 * err33 + err34 * abs_s_12
    err59 = err33 * abs_s_12 + err15 * err34
    err60 = err22 * err54 + err23 * err56
    err61 = err22 * err55 + err23 * err57
    err62 = err14 * err60 + abs_s_12 * err61
    err63 = abs_s_12 * err60 + err15 * err61
    err64 = abs_a * err62 + abs_b * err63 + 7.771561172376096e-16 * (err14 * err22 + err23 * abs_s_12)
    err65 = abs_c * err62 + abs_d * err63 + 7.771561172376096e-16 * (err22 * abs_s_12 + err15 * err23)
    err66 = np.abs(y_12 - (s_12 + (c * err51 - d * err52)))
    err67 = err22 * np.abs(y_11 + (minus_s_11 - (a * err51 - b * err52)))
    err68 = err64 + (err54 * err58 + err55 * err59 + (err67 + err23 * err66))
    err69 = err22 * (err44 + err68)
    err70 = err56 * err58 + err57 * err59
    err71 = err22 * err66 + err23 * np.abs(y_22 + (minus_s_22 - err53))
    err72 = err23 * (err44 + (err65 + (err70 + err71)))
    err73 = np.where(np.inf > err69 + err72, np.maximum(err69, err72), np.nan)
    err74 = np.where(np.inf > err27 + abs_P_2_2, np.maximum(err27, abs_P_2_2), np.nan)
    err75 = np.where(np.inf > err14 + err15, np.maximum(err14, err15), np.nan)
    underflow = 1e-295
    err76 = 1.001 * (1.0 / (1.0 - defect) * (err73 * err74)) + underflow
    test77 = (err75 == 0.0) & (1e-280 > err76)
    err78 = np.where(err75 > err76, err76 / (err75 - err76), np.inf)
    err79 = np.where(test77, 0.0, err78)

    # The status.
    test80 = (np.inf > abs_a) & (np.inf > abs_b) & (np.inf > abs_c) & (np.inf > abs_d)
    admissible = test80 & (np.inf > np.abs(y_11)) & (np.inf > np.abs(y_12)) & (np.inf > np.abs(y_22))
    test81 = ~admissible
    bound = np.where(decided & (err79 >= 0.0), err79, np.inf)
    test82 = decided & (~positive)
    verdict = np.where(test81, 3.0, np.where(test82, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t83 = np.where(shown, s_12, np.nan)
    t84 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_s_11, np.nan),
            t83,
            t83,
            np.where(shown, -minus_s_22, np.nan),
        ],
        [  # mean
            t84,
            t84,
        ],
        [np.where(test81 | test82, np.nan, bound)],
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
