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
    t1 = Delta - epsilon
    t2 = np.abs(t1)
    roundoff = 1.1102230246251565e-16
    t3 = Delta + epsilon
    t4 = np.abs(t3)
    t5 = roundoff * t4
    t6 = t1 * t3
    underflow = 1e-295
    t7 = t2 * t5 + roundoff * t2 * (t4 + t5) + (roundoff * np.abs(t6) + underflow)
    t8 = 2.0 * t7
    t9 = np.where(0.0 > (-(t6 - t8)), 0.0, t7)
    t10 = np.sqrt(np.maximum(-t6, 0.0))
    t11 = t9 / (underflow + np.maximum(t10, np.sqrt(t9))) + roundoff * t10
    t12 = np.where(0.0 > t6 + t8, 0.0, t7)
    minus_im_lambda_minus = np.sqrt(np.maximum(t6, 0.0))
    t13 = t12 / (underflow + np.maximum(minus_im_lambda_minus, np.sqrt(t12)))
    t14 = t13 + roundoff * minus_im_lambda_minus
    t15 = 0.5 * kappa
    minus_re_lambda_minus = t10 + t15
    t16 = t11 + (underflow + roundoff * np.abs(t15))
    t17 = np.abs(minus_re_lambda_minus)
    re_lambda_plus = t10 - t15
    t18 = np.abs(re_lambda_plus)
    t19 = t14 + (t16 + roundoff * t17)
    t20 = t14 + (t16 + roundoff * t18)
    t21 = np.inf > t18 + (minus_im_lambda_minus + t17)
    t22 = np.maximum(np.maximum(t17, minus_im_lambda_minus), t18)
    t23 = np.where(t21, t22, np.nan)
    t24 = 1.001 * np.where(np.inf > t19 + t20, np.maximum(t19, t20), np.nan)
    t25 = underflow + t24
    t26 = np.where((t23 == 0.0) & (1e-280 > t25), 0.0, np.where(t23 > t25, t25 / (t23 - t25), np.inf))

    # The status.
    t27 = (np.inf > np.abs(Delta)) & (np.inf > np.abs(epsilon)) & (np.inf > kappa)
    admissible = t27 & (kappa > 0.0)
    t28 = ~admissible
    bound = np.where(t26 >= 0.0, t26, np.inf)
    verdict = np.where(t28, 3.0, np.where(rtol >= bound, 0.0, 4.0))
    return (
        [  # value, row by row, real and imaginary parts in turn
            np.where(admissible, -minus_re_lambda_minus, np.nan),
            np.where(admissible, -minus_im_lambda_minus, np.nan),
            np.where(admissible, re_lambda_plus, np.nan),
            np.where(admissible, minus_im_lambda_minus, np.nan),
        ],
        [np.where(t28, np.nan, bound)],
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
