# This module computes the gauge covariance of the channel with memory and isotropic noise (Eqs.
# 79-93, Figs. 3a, 4a).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   log_kappa = depth*sin(nu*t) - gamma*t    (81)
#   kappa = exp(log_kappa)    (81)
#   y = buffer + Abs(kappa**2 - 1)/2    (87)
#   tau = X_1_1 + X_2_2    (G12)
#   Delta = X_1_1*X_2_2 - X_1_2*X_2_1    (G12)
#   det_M = (1 - Delta)*(Delta - tau + 1)*(Delta + tau + 1)    (G13)
#   adj_M_11 = X_1_1*X_2_2**3 - X_1_1*X_2_2 - X_1_2*X_2_1*X_2_2**2 - X_1_2*X_2_1 - X_2_2**2 + 1
#       (G14)
#   adj_M_12 = -2*X_1_2*(X_1_1*X_2_2**2 - X_1_1 - X_1_2*X_2_1*X_2_2)    (G14)
#   adj_M_13 = X_1_2**2*(X_1_1*X_2_2 - X_1_2*X_2_1 + 1)    (G14)
#   adj_M_21 = -X_2_1*(X_1_1*X_2_2**2 - X_1_1 - X_1_2*X_2_1*X_2_2)    (G14)
#   adj_M_22 = X_1_1**2*X_2_2**2 - X_1_1**2 - X_1_2**2*X_2_1**2 - X_2_2**2 + 1    (G14)
#   adj_M_23 = -X_1_2*(X_1_1**2*X_2_2 - X_1_1*X_1_2*X_2_1 - X_2_2)    (G14)
#   adj_M_31 = X_2_1**2*(X_1_1*X_2_2 - X_1_2*X_2_1 + 1)    (G14)
#   adj_M_32 = -2*X_2_1*(X_1_1**2*X_2_2 - X_1_1*X_1_2*X_2_1 - X_2_2)    (G14)
#   adj_M_33 = X_1_1**3*X_2_2 - X_1_1**2*X_1_2*X_2_1 - X_1_1**2 - X_1_1*X_2_2 - X_1_2*X_2_1 + 1
#       (G14)
#   s_11 = (Y_1_1*adj_M_11 + Y_1_2*adj_M_12 + Y_2_2*adj_M_13)/det_M    (G15)
#   s_12 = (Y_1_1*adj_M_21 + Y_1_2*adj_M_22 + Y_2_2*adj_M_23)/det_M    (G16)
#   s_22 = (Y_1_1*adj_M_31 + Y_1_2*adj_M_32 + Y_2_2*adj_M_33)/det_M    (G17)
#
# The code arranges these formulas in its own way. A step that equals one of them for arguments
# near 1 bears its name; for large arguments such a step may be rescaled, against overflow.
#
# Written by gaussym 0.1.0. Do not edit: export it again.
#
# The steady state of memory channel, isotropic noise.
# Its covariance S and mean d solve S = X S X^T + Y, d = X d + delta, with
#   X(1,1) = (lambda*t*SinhcSqrt(t**2*(lambda - omega)*(lambda + omega)) + CoshSqrt(t**2*(lambda -
#       omega)*(lambda + omega)))*exp(depth*sin(nu*t) - gamma*t)
#   X(1,2) = omega*t*exp(depth*sin(nu*t) - gamma*t)*SinhcSqrt(t**2*(lambda - omega)*(lambda +
#       omega))
#   X(2,1) = -omega*t*exp(depth*sin(nu*t) - gamma*t)*SinhcSqrt(t**2*(lambda - omega)*(lambda +
#       omega))
#   X(2,2) = (-lambda*t*SinhcSqrt(t**2*(lambda - omega)*(lambda + omega)) + CoshSqrt(t**2*(lambda
#       - omega)*(lambda + omega)))*exp(depth*sin(nu*t) - gamma*t)
#   Y(1,1) = buffer + Abs(exp(2*depth*sin(nu*t) - 2*gamma*t) - 1)/2
#   Y(2,2) = buffer + Abs(exp(2*depth*sin(nu*t) - 2*gamma*t) - 1)/2
#   and zero elsewhere.
#
# Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = (q_a, p_a).
#
# Arguments, in order:
#   lambda  real
#   omega   real
#   t       positive or zero
#   depth   nonnegative
#   gamma   positive or zero
#   nu      positive or zero
#   buffer  nonnegative
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 571 operations, with the error
# bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('lambda', 'omega', 't', 'depth', 'gamma', 'nu', 'buffer')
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


def _evaluate(lambda_, omega, t, depth, gamma, nu, buffer):
    # The entries of the model, each with a bound on its rounding error.
    t_squared = t * t
    abs_t_squared = np.abs(t_squared)
    roundoff = 1.1102230246251565e-16
    underflow = 1e-295
    lambda_plus_omega = lambda_ + omega
    err1 = np.abs(lambda_plus_omega)
    err2 = roundoff * err1
    t3 = t_squared * lambda_plus_omega
    err4 = abs_t_squared * err2 + (roundoff * abs_t_squared + underflow) * (err1 + err2)
    err5 = np.abs(t3)
    lambda_minus_omega = lambda_ - omega
    err6 = np.abs(lambda_minus_omega)
    err7 = roundoff * err6
    t8 = t3 * lambda_minus_omega
    err9 = err5 * err7 + (err4 + (underflow + roundoff * err5)) * (err6 + err7)
    err10 = err9 + (underflow + roundoff * np.abs(t8))
    err11 = np.where(0.0 > t8 + 2.0 * err10, 0.0, err10)
    t12 = np.sqrt(np.maximum(t8, 0.0))
    err13 = err11 / (underflow + np.maximum(t12, np.sqrt(err11))) + roundoff * t12
    t14 = np.sqrt(np.maximum(-t8, 0.0))
    t15 = t12 + t14
    t16 = np.cosh(t12)
    err17 = np.maximum(t15, 1.0)
    err18 = err10 / err17 + roundoff * t15
    err19 = err18 / np.maximum(1.0 - 2.0 * err18, 0.0) + 3.3306690738754696e-15
    err20 = t16 * err19
    t21 = 0.5 / t12
    err22 = np.abs(t21)
    err23 = (underflow + err13 * (underflow + err22)) / np.maximum(t12 - 2.0 * err13, 0.0)
    test24 = t12 > 40.0
    err25 = underflow + roundoff * err22 + err23 + 1.232595164407831e-32 * err22
    t26 = np.where(test24, t21, np.where(t15 > 0.0, (np.sinh(t12) + np.sin(t14)) / t15, 1.0))
    err27 = np.where(test24, err25, 2.0 * err20 / err17)
    lambda_times_t = lambda_ * t
    err28 = np.abs(lambda_times_t)
    err29 = underflow + roundoff * err28
    t30 = t26 * lambda_times_t
    err31 = np.abs(t26)
    err32 = err29 * err31 + err27 * (err28 + err29) + (underflow + roundoff * np.abs(t30))
    t33 = np.where(test24, 0.5, t16 * np.cos(t14))
    t34 = t30 + t33
    err35 = err32 + np.where(test24, 6.162975822039155e-33, err20)
    err36 = np.abs(t34)
    t_times_nu = t * nu
    t37 = np.sin(t_times_nu)
    err38 = underflow + roundoff * np.abs(t_times_nu)
    err39 = underflow + 1.1102230246251565e-15 * np.abs(t37)
    t40 = depth * t37
    err41 = (err38 + err39) * np.abs(depth) + (underflow + roundoff * np.abs(t40))
    t_times_gamma = t * gamma
    err42 = underflow + roundoff * np.abs(t_times_gamma)
    log_kappa = t40 - t_times_gamma
    t43 = np.where(test24, t12, 0.0) + log_kappa
    err44 = np.where(test24, err13, 0.0) + (err41 + err42 + roundoff * np.abs(log_kappa))
    err45 = err44 + roundoff * np.abs(t43)
    kappa = np.exp(t43)
    err46 = err45 * (underflow + kappa) / np.maximum(1.0 - 2.0 * err45, 0.0)
    err47 = err46 + (underflow + 1.1102230246251565e-15 * kappa)
    X_1_1 = t34 * kappa
    abs_X_1_1 = np.abs(X_1_1)
    err48 = err36 * err47 + (err35 + roundoff * err36) * (kappa + err47)
    err49 = underflow + roundoff * abs_X_1_1
    err50 = err48 + err49
    omega_times_t = omega * t
    err51 = np.abs(omega_times_t)
    err52 = underflow + roundoff * err51
    t53 = t26 * omega_times_t
    err54 = np.abs(t53)
    err55 = err31 * err52 + err27 * (err51 + err52) + (underflow + roundoff * err54)
    X_1_2 = kappa * t53
    abs_X_1_2 = np.abs(X_1_2)
    err56 = kappa * err55 + err47 * (err54 + err55) + (underflow + roundoff * abs_X_1_2)
    t57 = t30 - t33
    err58 = np.abs(t57)
    err59 = err35 + roundoff * err58
    minus_X_2_2 = kappa * t57
    err60 = np.abs(minus_X_2_2)
    err61 = kappa * err59 + err47 * (err58 + err59) + (underflow + roundoff * err60)
    t62 = 2.0 * t_times_gamma
    t63 = 2.0 * t40
    t64 = t62 - t63
    err65 = 2.0 * err42 + (underflow + roundoff * np.abs(t62))
    err66 = 2.0 * err41 + (underflow + roundoff * np.abs(t63))
    err67 = err65 + err66 + roundoff * np.abs(t64)
    Delta = np.exp(-t64)
    err68 = err67 * (underflow + Delta) / np.maximum(1.0 - 2.0 * err67, 0.0)
    t69 = np.abs(1.0 - Delta)
    err70 = err68 + (underflow + 1.1102230246251565e-15 * Delta) + roundoff * t69
    t71 = 0.5 * t69
    y = buffer + t71
    err72 = 0.5 * err70 + (underflow + roundoff * np.abs(t71)) + roundoff * np.abs(y)

    # The covariance S and the mean d.
    X_1_1_squared = X_1_1 * X_1_1
    X_1_2_squared = X_1_2 * X_1_2
    t73 = X_1_1 * minus_X_2_2
    t74 = 1.0 - X_1_2
    t75 = 1.0 + X_1_2
    t76 = t74 * t75
    t77 = 1.0 + minus_X_2_2
    t78 = 1.0 - minus_X_2_2
    t79 = X_1_1 * t78 + (X_1_2_squared + t78)
    t80 = (t73 + t76) * (X_1_1 * t77 - (X_1_2_squared + t77))
    minus_det_M = t79 * t80
    t81 = 1.0 / minus_det_M
    t82 = 1.0 + X_1_2_squared
    t83 = t82 * t82
    t84 = t73 * (X_1_1_squared - t76) + (t75 * (X_1_1_squared * t74) - t83)
    t85 = y * t81
    s_22 = t84 * t85
    t86 = (t73 - t82) * (X_1_2 * (X_1_1 + minus_X_2_2))
    minus_s_12 = t85 * t86
    t87 = t73 * (X_1_2_squared - t77 * t78) - (t83 - t75 * (minus_X_2_2 * minus_X_2_2 * t74))
    s_11 = t85 * t87

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    abs_s_11 = np.abs(s_11)
    abs_s_22 = np.abs(s_22)
    err88 = np.sqrt(np.where(abs_s_11 > 1e-200, abs_s_11, 1.0))
    err89 = np.sqrt(np.where(abs_s_22 > 1e-200, abs_s_22, 1.0))
    err90 = abs_X_1_1 * err88 + abs_X_1_2 * err89
    err91 = abs_X_1_2 * err88 + err60 * err89
    W_1 = np.maximum(err90 * err90 + err88 * err88, err91 * err91 + err89 * err89)
    err92 = t81 * W_1
    P_2_2 = t84 * err92
    minus_P_1_2 = t86 * err92
    P_1_1 = t87 * err92
    err93 = 1.0 / np.sqrt(W_1)
    err94 = X_1_2 * minus_P_1_2
    err95 = X_1_1 * P_1_1 - err94
    err96 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    err97 = X_1_2 * (X_1_2 * P_1_1 - minus_X_2_2 * minus_P_1_2)
    err98 = minus_X_2_2 * (err94 - minus_X_2_2 * P_2_2)
    abs_P_1_1 = np.abs(P_1_1)
    err99 = np.abs(minus_P_1_2)
    abs_P_2_2 = np.abs(P_2_2)
    err100 = err50 + 1.6653345369377348e-15 * abs_X_1_1
    err101 = err56 + 1.6653345369377348e-15 * abs_X_1_2
    err102 = err61 + 1.6653345369377348e-15 * err60
    err103 = abs_X_1_1 + err50
    err104 = abs_X_1_2 + err56
    err105 = err60 + err61
    err106 = err93 * err104
    err107 = err93 * err103 + err106
    err108 = err106 + err93 * err105
    err109 = abs_P_1_1 * err107 + err99 * err108
    err110 = err99 * err107 + abs_P_2_2 * err108
    err111 = err93 * err101
    err112 = err93 * err100 + err111
    err113 = err111 + err93 * err102
    err114 = abs_P_1_1 * err112 + err99 * err113
    err115 = err99 * err112 + abs_P_2_2 * err113
    err116 = err93 * err99
    err117 = err103 * err114 + err104 * err115 + 1.6653345369377348e-15 * (err93 * abs_P_1_1 + err116)
    err118 = err104 * err114 + err105 * err115 + 1.6653345369377348e-15 * (err116 + err93 * abs_P_2_2)
    err119 = 1.6e-294 * (err93 + err93)
    err120 = err93 * np.abs(W_1 - (P_1_1 - (X_1_1 * err95 - X_1_2 * err96)))
    err121 = err93 * np.abs(minus_P_1_2 - (X_1_2 * err95 - minus_X_2_2 * err96))
    err122 = err117 + (err100 * err109 + err101 * err110 + (err120 + err121))
    err123 = err93 * (err119 + err122)
    err124 = err101 * err109 + err102 * err110
    err125 = err121 + err93 * np.abs(W_1 - (P_2_2 - (err97 - err98)))
    err126 = err93 * (err119 + (err118 + (err124 + err125)))
    defect = np.where(np.inf > err123 + err126, np.maximum(err123, err126), np.nan)
    decided = (0.5 > defect) & (abs_P_1_1 > 1e-200) & (abs_P_2_2 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - minus_P_1_2 * (minus_P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    err127 = X_1_2 * minus_s_12
    err128 = X_1_1 * s_11 - err127
    err129 = X_1_1 * minus_s_12 - X_1_2 * s_22
    err130 = X_1_2 * (X_1_2 * s_11 - minus_X_2_2 * minus_s_12)
    err131 = minus_X_2_2 * (err127 - minus_X_2_2 * s_22)
    err132 = np.abs(minus_s_12)
    err133 = err50 + 7.771561172376096e-16 * abs_X_1_1
    err134 = err56 + 7.771561172376096e-16 * abs_X_1_2
    err135 = err61 + 7.771561172376096e-16 * err60
    err136 = abs_s_11 * err107 + err108 * err132
    err137 = err107 * err132 + abs_s_22 * err108
    err138 = err93 * err134
    err139 = err93 * err133 + err138
    err140 = err138 + err93 * err135
    err141 = abs_s_11 * err139 + err132 * err140
    err142 = err132 * err139 + abs_s_22 * err140
    err143 = err93 * err132
    err144 = err103 * err141 + err104 * err142 + 7.771561172376096e-16 * (abs_s_11 * err93 + err143)
    err145 = err104 * err141 + err105 * err142 + 7.771561172376096e-16 * (err143 + abs_s_22 * err93)
    err146 = err72 + np.abs(y - (s_11 - (X_1_1 * err128 - X_1_2 * err129)))
    err147 = err93 * np.abs(minus_s_12 - (X_1_2 * err128 - minus_X_2_2 * err129))
    err148 = err133 * err136 + err134 * err137 + (err93 * err146 + err147)
    err149 = err93 * (err119 + (err144 + err148))
    err150 = err147 + err93 * (err72 + np.abs(y - (s_22 - (err130 - err131))))
    err151 = err119 + (err145 + (err134 * err136 + err135 * err137 + err150))
    err152 = err93 * err151
    err153 = np.where(np.inf > err149 + err152, np.maximum(err149, err152), np.nan)
    err154 = np.where(np.inf > abs_P_1_1 + abs_P_2_2, np.maximum(abs_P_1_1, abs_P_2_2), np.nan)
    err155 = np.where(np.inf > abs_s_11 + abs_s_22, np.maximum(abs_s_11, abs_s_22), np.nan)
    err156 = underflow + 1.001 * (1.0 / (1.0 - defect) * (err153 * err154))
    err157 = np.where(err155 > err156, err156 / (err155 - err156), np.inf)
    err158 = np.where((err155 == 0.0) & (1e-280 > err156), 0.0, err157)

    # The status.
    test159 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    test160 = test159 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    test161 = test160 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = test161 & (buffer >= 0.0)
    test162 = ~admissible
    bound = np.where(decided & (err158 >= 0.0), err158, np.inf)
    test163 = decided & (~positive)
    verdict = np.where(test162, 3.0, np.where(test163, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t164 = np.where(shown, -minus_s_12, np.nan)
    t165 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, s_11, np.nan),
            t164,
            t164,
            np.where(shown, s_22, np.nan),
        ],
        [  # mean
            t165,
            t165,
        ],
        [np.where(test162 | test163, np.nan, bound)],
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
