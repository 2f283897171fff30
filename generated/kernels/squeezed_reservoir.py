# This module computes the gauge covariance in a squeezed reservoir (Eqs. 68-70, Fig. 2).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   D_qq = kappa*(-cos(phi)*sinh(2*r) + cosh(2*r))/2
#   D_qp = -kappa*sin(phi)*sinh(2*r)/2
#   D_pp = kappa*(cos(phi)*sinh(2*r) + cosh(2*r))/2
#   s_qp = (D_pp*(Delta - epsilon) + D_qp*kappa - D_qq*(Delta + epsilon))/(4*Delta**2 -
#       4*epsilon**2 + kappa**2)    (68)
#   s_qq = (D_qq + 2*s_qp*(Delta - epsilon))/kappa    (69)
#   s_pp = (D_pp - 2*s_qp*(Delta + epsilon))/kappa    (69)
#
# The code arranges these formulas in its own way. A step that equals one of them for arguments
# near 1 bears its name; for large arguments such a step may be rescaled, against overflow.
#
# Written by gaussym 0.1.0. Do not edit: export it again.
#
# The steady state of squeezed reservoir.
# Its covariance S and mean d solve A S + S A^T + D = 0, A d + u = 0, with
#   A(1,1) = -kappa/2
#   A(1,2) = Delta - epsilon
#   A(2,1) = -Delta - epsilon
#   A(2,2) = -kappa/2
#   D(1,1) = kappa*(-cos(phi)*sinh(2*r) + cosh(2*r))/2
#   D(1,2) = -kappa*sin(phi)*sinh(2*r)/2
#   D(2,1) = -kappa*sin(phi)*sinh(2*r)/2
#   D(2,2) = kappa*(cos(phi)*sinh(2*r) + cosh(2*r))/2
#   and zero elsewhere.
#
# Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = (q_a, p_a).
#
# Arguments, in order:
#   kappa    positive or zero
#   Delta    real
#   epsilon  real
#   r        nonnegative
#   phi      real
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 389 operations, with the error
# bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('kappa', 'Delta', 'epsilon', 'r', 'phi')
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


def _evaluate(kappa, Delta, epsilon, r, phi):
    # The entries of the model, each with a bound on its rounding error.
    minus_A_1_1 = 0.5 * kappa
    abs_kappa = np.abs(kappa)
    err1 = np.abs(minus_A_1_1)
    roundoff = 1.1102230246251565e-16
    underflow = 1e-295
    err2 = roundoff * err1 + underflow
    A_1_2 = Delta - epsilon
    abs_A_1_2 = np.abs(A_1_2)
    err3 = roundoff * abs_A_1_2
    minus_A_2_1 = Delta + epsilon
    err4 = np.abs(minus_A_2_1)
    err5 = roundoff * err4
    cos_phi = np.cos(phi)
    abs_cos_phi = np.abs(cos_phi)
    t6 = 2.0 * r
    err7 = underflow + roundoff * np.abs(t6)
    t8 = np.sinh(t6)
    err9 = np.abs(t8)
    err10 = np.maximum(1.0 - 2.0 * err7, 0.0)
    err11 = err7 * (1.0 + err9) / err10 + (underflow + 1.1102230246251565e-15 * err9)
    t12 = cos_phi * t8
    err13 = (underflow + 1.1102230246251565e-15 * abs_cos_phi) * (err9 + err11)
    err14 = abs_cos_phi * err11 + err13 + (underflow + roundoff * np.abs(t12))
    t15 = np.cosh(t6)
    err16 = np.abs(t15)
    err17 = err7 * (underflow + err16) / err10 + (underflow + 1.1102230246251565e-15 * err16)
    t18 = t12 - t15
    err19 = err14 + err17
    t20 = kappa * t18
    err21 = abs_kappa * (err19 + roundoff * np.abs(t18)) + (underflow + roundoff * np.abs(t20))
    minus_D_qq = 0.5 * t20
    sin_phi = np.sin(phi)
    kappa_times_sin_phi = kappa * sin_phi
    err22 = abs_kappa * (underflow + 1.1102230246251565e-15 * np.abs(sin_phi))
    err23 = np.abs(kappa_times_sin_phi)
    err24 = err22 + (underflow + roundoff * err23)
    t25 = t8 * kappa_times_sin_phi
    err26 = err9 * err24 + err11 * (err23 + err24) + (underflow + roundoff * np.abs(t25))
    minus_D_qp = 0.5 * t25
    t27 = t12 + t15
    t28 = kappa * t27
    err29 = abs_kappa * (err19 + roundoff * np.abs(t27)) + (underflow + roundoff * np.abs(t28))
    D_pp = 0.5 * t28

    # The covariance S and the mean d.
    t30 = minus_A_1_1 * minus_A_1_1
    t31 = A_1_2 * minus_A_2_1
    t32 = 1.0 / ((t30 + t31) * (8.0 * minus_A_1_1))
    t33 = 2.0 * (t31 + 2.0 * t30)
    t34 = D_pp * t32
    t35 = 4.0 * minus_A_1_1
    t36 = minus_D_qp * t32
    t37 = 2.0 * (minus_A_2_1 * minus_A_2_1)
    t38 = minus_D_qq * t32
    minus_s_pp = t37 * t38 - (t33 * t34 + minus_A_2_1 * t35 * t36)
    t39 = 2.0 * minus_A_1_1
    t40 = A_1_2 * t39
    t41 = minus_A_2_1 * t39
    s_qp = t38 * t41 + (t34 * t40 - t36 * (4.0 * t30))
    t42 = 2.0 * (A_1_2 * A_1_2)
    minus_s_qq = t33 * t38 - (t34 * t42 - t36 * (A_1_2 * t35))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    err43 = np.abs(minus_s_qq)
    err44 = np.abs(minus_s_pp)
    err45 = np.sqrt(np.where(err43 > 1e-200, err43, 1.0))
    err46 = np.sqrt(np.where(err44 > 1e-200, err44, 1.0))
    W_1 = 1e-200 + err45 * (err1 * err45 + abs_A_1_2 * err46)
    W_2 = 1e-200 + err46 * (err4 * err45 + err1 * err46)
    err47 = t32 * W_2
    err48 = t32 * W_1
    P_2_2 = t33 * err47 + t37 * err48
    P_1_2 = t40 * err47 - t41 * err48
    P_1_1 = t42 * err47 + t33 * err48
    err49 = 1.0 / np.sqrt(W_1)
    err50 = 1.0 / np.sqrt(W_2)
    err51 = minus_A_1_1 * P_1_1 - A_1_2 * P_1_2
    err52 = minus_A_1_1 * P_1_2
    err53 = minus_A_2_1 * P_1_2 + minus_A_1_1 * P_2_2
    abs_P_1_1 = np.abs(P_1_1)
    abs_P_1_2 = np.abs(P_1_2)
    abs_P_2_2 = np.abs(P_2_2)
    err54 = err2 + 1.4432899320127035e-15 * err1
    err55 = err3 + 1.4432899320127035e-15 * abs_A_1_2
    err56 = err5 + 1.4432899320127035e-15 * err4
    err57 = err49 * abs_P_1_1 + err50 * abs_P_1_2
    err58 = err49 * abs_P_1_2 + err50 * abs_P_2_2
    err59 = err49 * err54 + err50 * err56
    err60 = err49 * err55 + err50 * err54
    err61 = np.abs(err52 - A_1_2 * P_2_2 + (err52 + minus_A_2_1 * P_1_1))
    err62 = 1.6e-294 * (err49 + err50)
    err63 = err54 * err57 + err55 * err58 + (err49 * np.abs(W_1 - (err51 + err51)) + err50 * err61)
    err64 = err49 * (err62 + (abs_P_1_1 * err59 + abs_P_1_2 * err60 + err63))
    err65 = err56 * err57 + err54 * err58 + (err49 * err61 + err50 * np.abs(W_2 - (err53 + err53)))
    err66 = err50 * (err62 + (abs_P_1_2 * err59 + abs_P_2_2 * err60 + err65))
    defect = np.where(np.inf > err64 + err66, np.maximum(err64, err66), np.nan)
    decided = (0.5 > defect) & (abs_P_1_1 > 1e-200) & (abs_P_2_2 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - P_1_2 * (P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    err67 = minus_A_1_1 * minus_s_qq + A_1_2 * s_qp
    err68 = minus_A_1_1 * s_qp
    err69 = minus_A_2_1 * s_qp - minus_A_1_1 * minus_s_pp
    err70 = err68 + A_1_2 * minus_s_pp + (err68 - minus_A_2_1 * minus_s_qq)
    abs_s_qp = np.abs(s_qp)
    err71 = err2 + 5.551115123125783e-16 * err1
    err72 = err3 + 5.551115123125783e-16 * abs_A_1_2
    err73 = err5 + 5.551115123125783e-16 * err4
    err74 = err43 * err49 + err50 * abs_s_qp
    err75 = err49 * abs_s_qp + err44 * err50
    err76 = err49 * err71 + err50 * err73
    err77 = err49 * err72 + err50 * err71
    err78 = 0.5 * err21 + (underflow + roundoff * np.abs(minus_D_qq))
    err79 = np.abs(minus_D_qq - (err67 + err67))
    err80 = 0.5 * err26 + (underflow + roundoff * np.abs(minus_D_qp)) + np.abs(minus_D_qp + err70)
    err81 = 0.5 * err29 + (underflow + roundoff * np.abs(D_pp)) + np.abs(D_pp - (err69 + err69))
    err82 = err71 * err74 + err72 * err75 + (err49 * (err78 + err79) + err50 * err80)
    err83 = err49 * (err62 + (err43 * err76 + abs_s_qp * err77 + err82))
    err84 = err73 * err74 + err71 * err75 + (err49 * err80 + err50 * err81)
    err85 = err50 * (err62 + (abs_s_qp * err76 + err44 * err77 + err84))
    err86 = np.where(np.inf > err83 + err85, np.maximum(err83, err85), np.nan)
    err87 = np.where(np.inf > abs_P_1_1 + abs_P_2_2, np.maximum(abs_P_1_1, abs_P_2_2), np.nan)
    err88 = np.where(np.inf > err43 + err44, np.maximum(err43, err44), np.nan)
    err89 = underflow + 1.001 * (1.0 / (1.0 - defect) * (err86 * err87))
    test90 = (err88 == 0.0) & (1e-280 > err89)
    err91 = np.where(err88 > err89, err89 / (err88 - err89), np.inf)
    err92 = np.where(test90, 0.0, err91)

    # The status.
    test93 = (np.inf > kappa) & (kappa >= 0.0) & (np.inf > np.abs(Delta)) & (np.inf > np.abs(epsilon))
    admissible = test93 & (np.inf > r) & (r >= 0.0) & (np.inf > np.abs(phi))
    test94 = ~admissible
    bound = np.where(decided & (err92 >= 0.0), err92, np.inf)
    test95 = decided & (~positive)
    verdict = np.where(test94, 3.0, np.where(test95, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t96 = np.where(shown, s_qp, np.nan)
    t97 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_s_qq, np.nan),
            t96,
            t96,
            np.where(shown, -minus_s_pp, np.nan),
        ],
        [  # mean
            t97,
            t97,
        ],
        [np.where(test94 | test95, np.nan, bound)],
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
