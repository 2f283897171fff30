# This module computes the eigenvalues of the amplifier's drift (Eq. 61, Fig. 1).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   lambda_minus = -kappa/2 - sqrt(-Delta**2 + epsilon**2)    (61)
#   lambda_plus = -kappa/2 + sqrt(-Delta**2 + epsilon**2)    (61)
#
# The code arranges these formulas in its own way. A step that equals one of them for arguments
# near 1 bears its name; for large arguments such a step may be rescaled, against overflow.
#
# Written by gaussym 0.1.0. Do not edit: export it again.
#
# Formulas:
#   value(1,1) = -kappa/2 - sqrt((-Delta - epsilon)*(Delta - epsilon))
#   value(2,1) = -kappa/2 + sqrt((-Delta - epsilon)*(Delta - epsilon))
#
# Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = (q1..qN, p1..pN).
#
# Arguments, in order:
#   Delta    real
#   epsilon  real
#   kappa    positive
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  the condition is false; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: the formulas as given; 97 operations, with the error bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('Delta', 'epsilon', 'kappa')
rtol = 1e-10


class Result(NamedTuple):
    """The leading axes are those of the broadcast arguments."""

    value: np.ndarray  # (..., 2, 1)
    status: np.ndarray
    error: np.ndarray


def kernel(values=None, /, **keywords):
    """The outputs, a status and an error bound at each point; see the top of this file."""
    arrays = _arguments({**(values or {}), **keywords})
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    count = int(np.prod(shape))
    arrays = [np.broadcast_to(array, shape) for array in arrays]
    tables = [np.empty((count, width)) for width in (4, 1, 1)]
    with np.errstate(all="ignore"):
        for start in range(0, count, 4096):
            piece = slice(start, start + 4096)
            found = _evaluate(*(array.flat[piece].astype(float) for array in arrays))
            for table, entries in zip(tables, found):
                for column, entry in enumerate(entries):
                    table[piece, column] = entry
    return Result(
        value=tables[0].view(complex).reshape(shape + (2, 1)),
        status=tables[-1].astype(np.uint8).reshape(shape),
        error=tables[-2].reshape(shape),
    )


def _evaluate(Delta, epsilon, kappa):
    # The formulas, each step with a bound on its rounding error.
    Delta_minus_epsilon = Delta - epsilon
    err1 = np.abs(Delta_minus_epsilon)
    roundoff = 1.1102230246251565e-16
    Delta_plus_epsilon = Delta + epsilon
    err2 = np.abs(Delta_plus_epsilon)
    err3 = roundoff * err2
    t4 = Delta_minus_epsilon * Delta_plus_epsilon
    underflow = 1e-295
    err5 = err1 * err3 + roundoff * err1 * (err2 + err3) + (roundoff * np.abs(t4) + underflow)
    err6 = 2.0 * err5
    err7 = np.where(0.0 > (-(t4 - err6)), 0.0, err5)
    t8 = np.sqrt(np.maximum(-t4, 0.0))
    err9 = err7 / (underflow + np.maximum(t8, np.sqrt(err7))) + roundoff * t8
    err10 = np.where(0.0 > t4 + err6, 0.0, err5)
    minus_im_lambda_minus = np.sqrt(np.maximum(t4, 0.0))
    err11 = underflow + np.maximum(minus_im_lambda_minus, np.sqrt(err10))
    err12 = err10 / err11 + roundoff * minus_im_lambda_minus
    t13 = 0.5 * kappa
    minus_re_lambda_minus = t8 + t13
    err14 = err9 + (underflow + roundoff * np.abs(t13))
    err15 = np.abs(minus_re_lambda_minus)
    re_lambda_plus = t8 - t13
    abs_re_lambda_plus = np.abs(re_lambda_plus)
    err16 = err12 + (err14 + roundoff * err15)
    err17 = err12 + (err14 + roundoff * abs_re_lambda_plus)
    err18 = np.where(np.inf > err16 + err17, np.maximum(err16, err17), np.nan)
    test19 = np.inf > abs_re_lambda_plus + (minus_im_lambda_minus + err15)
    err20 = np.maximum(np.maximum(err15, minus_im_lambda_minus), abs_re_lambda_plus)
    err21 = np.where(test19, err20, np.nan)
    err22 = underflow + 1.001 * err18
    test23 = (err21 == 0.0) & (1e-280 > err22)
    err24 = np.where(err21 > err22, err22 / (err21 - err22), np.inf)
    err25 = np.where(test23, 0.0, err24)

    # The status.
    test26 = (np.inf > np.abs(Delta)) & (np.inf > np.abs(epsilon)) & (np.inf > kappa)
    admissible = test26 & (kappa > 0.0)
    test27 = ~admissible
    bound = np.where(err25 >= 0.0, err25, np.inf)
    verdict = np.where(test27, 3.0, np.where(rtol >= bound, 0.0, 4.0))
    return (
        [  # value, row by row, real and imaginary parts in turn
            np.where(admissible, -minus_re_lambda_minus, np.nan),
            np.where(admissible, -minus_im_lambda_minus, np.nan),
            np.where(admissible, re_lambda_plus, np.nan),
            np.where(admissible, minus_im_lambda_minus, np.nan),
        ],
        [np.where(test27, np.nan, bound)],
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
