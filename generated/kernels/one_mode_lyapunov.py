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
    a_times_d = a * d
    b_times_c = b * c
    det_A = a_times_d - b_times_c
    det_M = det_A * (4.0 * tr_A)
    t1 = 1.0 / det_M
    t2 = 2.0 * (b_times_c - a * tr_A)
    t3 = d_22 * t1
    t4 = 4.0 * a
    t5 = d_12 * t1
    t6 = 2.0 * (c * c)
    t7 = d_11 * t1
    minus_s_22 = t6 * t7 - (t2 * t3 + c * t4 * t5)
    t8 = b * (2.0 * a)
    t9 = d * (2.0 * c)
    s_12 = t7 * t9 + (t3 * t8 - t5 * (d * t4))
    t10 = 2.0 * (b * b)
    t11 = 2.0 * (a_times_d + (d * d - b_times_c))
    minus_s_11 = t7 * t11 + (t3 * t10 - t5 * (d * (4.0 * b)))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    err12 = np.abs(minus_s_11)
    err13 = np.abs(minus_s_22)
    err14 = np.sqrt(np.where(err12 > 1e-200, err12, 1.0))
    err15 = np.sqrt(np.where(err13 > 1e-200, err13, 1.0))
    abs_a = np.abs(a)
    abs_b = np.abs(b)
    abs_c = np.abs(c)
    abs_d = np.abs(d)
    W_1 = 1e-200 + err14 * (err14 * abs_a + err15 * abs_b)
    W_2 = 1e-200 + err15 * (err14 * abs_c + err15 * abs_d)
    err16 = t1 * W_2
    err17 = t1 * W_1
    P_2_2 = t2 * err16 - t6 * err17
    P_1_2 = t8 * err16 + t9 * err17
    minus_P_1_1 = t10 * err16 + t11 * err17
    err18 = 1.0 / np.sqrt(W_1)
    err19 = 1.0 / np.sqrt(W_2)
    err20 = a * minus_P_1_1 - b * P_1_2
    err21 = c * P_1_2 + d * P_2_2
    err22 = np.abs(minus_P_1_1)
    abs_P_1_2 = np.abs(P_1_2)
    abs_P_2_2 = np.abs(P_2_2)
    err23 = 1.4432899320127035e-15 * abs_a
    err24 = 1.4432899320127035e-15 * abs_b
    err25 = 1.4432899320127035e-15 * abs_c
    err26 = 1.4432899320127035e-15 * abs_d
    err27 = err18 * err22 + err19 * abs_P_1_2
    err28 = err18 * abs_P_1_2 + err19 * abs_P_2_2
    err29 = err18 * err23 + err19 * err25
    err30 = err18 * err24 + err19 * err26
    err31 = np.abs(a * P_1_2 + b * P_2_2 - (c * minus_P_1_1 - d * P_1_2))
    err32 = 1.6e-294 * (err18 + err19)
    err33 = err23 * err27 + err24 * err28 + (err18 * np.abs(W_1 - (err20 + err20)) + err19 * err31)
    err34 = err18 * (err32 + (err22 * err29 + abs_P_1_2 * err30 + err33))
    err35 = err25 * err27 + err26 * err28 + (err18 * err31 + err19 * np.abs(W_2 + (err21 + err21)))
    err36 = err19 * (err32 + (abs_P_1_2 * err29 + abs_P_2_2 * err30 + err35))
    defect = np.where(np.inf > err34 + err36, np.maximum(err34, err36), np.nan)
    decided = (0.5 > defect) & (err22 > 1e-200) & (abs_P_2_2 > 1e-200)
    positive = ((-minus_P_1_1) > 0.0) & (P_2_2 + P_1_2 * (P_1_2 * (1.0 / minus_P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    err37 = a * minus_s_11 - b * s_12
    err38 = c * s_12 - d * minus_s_22
    err39 = d_12 + (a * s_12 - b * minus_s_22 - (c * minus_s_11 - d * s_12))
    abs_s_12 = np.abs(s_12)
    err40 = 5.551115123125783e-16 * abs_a
    err41 = 5.551115123125783e-16 * abs_b
    err42 = 5.551115123125783e-16 * abs_c
    err43 = 5.551115123125783e-16 * abs_d
    err44 = err12 * err18 + err19 * abs_s_12
    err45 = err18 * abs_s_12 + err13 * err19
    err46 = err18 * err40 + err19 * err42
    err47 = err18 * err41 + err19 * err43
    err48 = np.abs(err39)
    err49 = err40 * err44 + err41 * err45 + (err18 * np.abs(d_11 - (err37 + err37)) + err19 * err48)
    err50 = err18 * (err32 + (err12 * err46 + abs_s_12 * err47 + err49))
    err51 = err42 * err44 + err43 * err45 + (err18 * err48 + err19 * np.abs(d_22 + (err38 + err38)))
    err52 = err19 * (err32 + (abs_s_12 * err46 + err13 * err47 + err51))
    err53 = np.where(np.inf > err50 + err52, np.maximum(err50, err52), np.nan)
    err54 = np.where(np.inf > err22 + abs_P_2_2, np.maximum(err22, abs_P_2_2), np.nan)
    err55 = np.where(np.inf > err12 + err13, np.maximum(err12, err13), np.nan)
    underflow = 1e-295
    err56 = 1.001 * (1.0 / (1.0 - defect) * (err53 * err54)) + underflow
    test57 = (err55 == 0.0) & (1e-280 > err56)
    err58 = np.where(err55 > err56, err56 / (err55 - err56), np.inf)
    err59 = np.where(test57, 0.0, err58)

    # The status.
    test60 = (np.inf > abs_a) & (np.inf > abs_b) & (np.inf > abs_c) & (np.inf > abs_d)
    admissible = test60 & (np.inf > np.abs(d_11)) & (np.inf > np.abs(d_12)) & (np.inf > np.abs(d_22))
    test61 = ~admissible
    bound = np.where(decided & (err59 >= 0.0), err59, np.inf)
    test62 = decided & (~positive)
    verdict = np.where(test61, 3.0, np.where(test62, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t63 = np.where(shown, s_12, np.nan)
    t64 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_s_11, np.nan),
            t63,
            t63,
            np.where(shown, -minus_s_22, np.nan),
        ],
        [  # mean
            t64,
            t64,
        ],
        [np.where(test61 | test62, np.nan, bound)],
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
