# This module computes the gauge covariance of the channel with memory and anisotropic noise (Eqs.
# 79-93, Figs. 3b, 4b).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   log_kappa = depth*sin(nu*t) - gamma*t    (81)
#   kappa = exp(log_kappa)    (81)
#   g = buffer - kappa**2/2 + 1/2    (90)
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
# The steady state of memory channel, anisotropic noise.
# Its covariance S and mean d solve S = X S X^T + Y, d = X d + delta, with
#   X(1,1) = (lambda*t*SinhcSqrt(t**2*(lambda - omega)*(lambda + omega)) + CoshSqrt(t**2*(lambda -
#       omega)*(lambda + omega)))*exp(depth*sin(nu*t) - gamma*t)
#   X(1,2) = omega*t*exp(depth*sin(nu*t) - gamma*t)*SinhcSqrt(t**2*(lambda - omega)*(lambda +
#       omega))
#   X(2,1) = -omega*t*exp(depth*sin(nu*t) - gamma*t)*SinhcSqrt(t**2*(lambda - omega)*(lambda +
#       omega))
#   X(2,2) = (-lambda*t*SinhcSqrt(t**2*(lambda - omega)*(lambda + omega)) + CoshSqrt(t**2*(lambda
#       - omega)*(lambda + omega)))*exp(depth*sin(nu*t) - gamma*t)
#   Y(1,1) = (buffer - exp(2*depth*sin(nu*t) - 2*gamma*t)/2 + 1/2)*exp(s)
#   Y(2,2) = (buffer - exp(2*depth*sin(nu*t) - 2*gamma*t)/2 + 1/2)*exp(-s)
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
#   s       real
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 630 operations, with the error
# bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('lambda', 'omega', 't', 'depth', 'gamma', 'nu', 'buffer', 's')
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


def _evaluate(lambda_, omega, t, depth, gamma, nu, buffer, s):
    # The entries of the model, each with a bound on its rounding error.
    t1 = t * t
    t2 = np.abs(t1)
    roundoff = 1.1102230246251565e-16
    underflow = 1e-295
    t3 = lambda_ + omega
    t4 = np.abs(t3)
    t5 = roundoff * t4
    t6 = t1 * t3
    t7 = np.abs(t6)
    t8 = t2 * t5 + (roundoff * t2 + underflow) * (t4 + t5) + (underflow + roundoff * t7)
    t9 = lambda_ - omega
    t10 = np.abs(t9)
    t11 = roundoff * t10
    t12 = t6 * t9
    t13 = t7 * t11 + t8 * (t10 + t11) + (underflow + roundoff * np.abs(t12))
    t14 = np.where(0.0 > t12 + 2.0 * t13, 0.0, t13)
    t15 = np.sqrt(np.maximum(t12, 0.0))
    t16 = t14 / (underflow + np.maximum(t15, np.sqrt(t14))) + roundoff * t15
    t17 = np.sqrt(np.maximum(-t12, 0.0))
    t18 = t15 + t17
    t19 = np.cosh(t15)
    t20 = np.maximum(t18, 1.0)
    t21 = t13 / t20 + roundoff * t18
    t22 = t21 / np.maximum(1.0 - 2.0 * t21, 0.0) + 3.3306690738754696e-15
    t23 = t19 * t22
    t24 = 0.5 / t15
    t25 = np.abs(t24)
    t26 = (underflow + t16 * (underflow + t25)) / np.maximum(t15 - 2.0 * t16, 0.0)
    t27 = t15 > 40.0
    t28 = underflow + roundoff * t25 + t26 + 1.232595164407831e-32 * t25
    t29 = np.where(t27, t24, np.where(t18 > 0.0, (np.sinh(t15) + np.sin(t17)) / t18, 1.0))
    t30 = np.where(t27, t28, 2.0 * t23 / t20)
    t31 = lambda_ * t
    t32 = np.abs(t31)
    t33 = underflow + roundoff * t32
    t34 = t29 * t31
    t35 = np.abs(t29)
    t36 = t33 * t35 + t30 * (t32 + t33) + (underflow + roundoff * np.abs(t34))
    t37 = np.where(t27, 0.5, t19 * np.cos(t17))
    t38 = t34 + t37
    t39 = t36 + np.where(t27, 6.162975822039155e-33, t23)
    t40 = np.abs(t38)
    t41 = t * nu
    t42 = np.sin(t41)
    t43 = underflow + roundoff * np.abs(t41) + (underflow + 1.1102230246251565e-15 * np.abs(t42))
    t44 = depth * t42
    t45 = t43 * np.abs(depth) + (underflow + roundoff * np.abs(t44))
    t46 = t * gamma
    t47 = underflow + roundoff * np.abs(t46)
    log_kappa = t44 - t46
    t48 = np.where(t27, t15, 0.0) + log_kappa
    t49 = np.where(t27, t16, 0.0) + (t45 + t47 + roundoff * np.abs(log_kappa))
    t50 = t49 + roundoff * np.abs(t48)
    kappa = np.exp(t48)
    t51 = t50 * (underflow + kappa) / np.maximum(1.0 - 2.0 * t50, 0.0)
    t52 = underflow + 1.1102230246251565e-15 * kappa
    t53 = t51 + t52
    X_1_1 = t38 * kappa
    t54 = np.abs(X_1_1)
    t55 = t40 * t53 + (t39 + roundoff * t40) * (kappa + t53) + (underflow + roundoff * t54)
    t56 = omega * t
    t57 = np.abs(t56)
    t58 = underflow + roundoff * t57
    t59 = t29 * t56
    t60 = np.abs(t59)
    t61 = t35 * t58 + t30 * (t57 + t58) + (underflow + roundoff * t60)
    X_1_2 = kappa * t59
    t62 = np.abs(X_1_2)
    t63 = kappa * t61 + t53 * (t60 + t61) + (underflow + roundoff * t62)
    t64 = t34 - t37
    t65 = np.abs(t64)
    t66 = t39 + roundoff * t65
    minus_X_2_2 = kappa * t64
    t67 = np.abs(minus_X_2_2)
    t68 = kappa * t66 + t53 * (t65 + t66) + (underflow + roundoff * t67)
    t69 = buffer + 0.5
    t70 = 2.0 * t46
    t71 = 2.0 * t44
    t72 = t70 - t71
    t73 = 2.0 * t47 + (underflow + roundoff * np.abs(t70))
    t74 = 2.0 * t45 + (underflow + roundoff * np.abs(t71))
    t75 = t73 + t74 + roundoff * np.abs(t72)
    Delta = np.exp(-t72)
    t76 = t75 * (underflow + Delta) / np.maximum(1.0 - 2.0 * t75, 0.0)
    t77 = underflow + 1.1102230246251565e-15 * Delta
    t78 = 0.5 * Delta
    g = t69 - t78
    t79 = roundoff * np.abs(t69) + (0.5 * (t76 + t77) + (underflow + roundoff * np.abs(t78)))
    t80 = np.abs(g)
    t81 = t79 + roundoff * t80
    t82 = np.exp(s)
    t83 = underflow + 1.1102230246251565e-15 * t82
    Y_1_1 = g * t82
    t84 = t80 * t83 + t81 * (t82 + t83) + (underflow + roundoff * np.abs(Y_1_1))
    t85 = np.exp(-s)
    t86 = underflow + 1.1102230246251565e-15 * t85
    Y_2_2 = g * t85
    t87 = t80 * t86 + t81 * (t85 + t86) + (underflow + roundoff * np.abs(Y_2_2))

    # The covariance S and the mean d.
    t88 = X_1_2 * X_1_2
    t89 = X_1_1 * minus_X_2_2
    t90 = 1.0 + minus_X_2_2
    t91 = X_1_1 * t90
    t92 = 1.0 - minus_X_2_2
    minus_det_M = (X_1_1 * t92 + (t88 + t92)) * ((t89 + (1.0 - X_1_2) * (1.0 + X_1_2)) * (t91 - (t88 + t90)))
    t93 = 1.0 / minus_det_M
    t94 = 1.0 - X_1_1
    t95 = 1.0 + X_1_1
    adj_M_33 = t88 * (1.0 + X_1_1 * X_1_1) + (1.0 + t89) * (t94 * t95)
    t96 = Y_2_2 * t93
    minus_adj_M_13 = t88 * (t89 - (1.0 + t88))
    t97 = Y_1_1 * t93
    minus_s_22 = adj_M_33 * t96 - minus_adj_M_13 * t97
    minus_adj_M_23 = X_1_2 * (X_1_1 * t88 + t95 * (minus_X_2_2 * t94))
    minus_adj_M_21 = X_1_2 * (t91 * t92 + minus_X_2_2 * t88)
    s_12 = t96 * minus_adj_M_23 + t97 * minus_adj_M_21
    adj_M_11 = t92 * (t89 * t90) + (t88 * (1.0 + minus_X_2_2 * minus_X_2_2) + t90 * t92)
    s_11 = t96 * minus_adj_M_13 - t97 * adj_M_11

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t98 = np.abs(s_11)
    t99 = np.abs(minus_s_22)
    t100 = np.sqrt(np.where(t98 > 1e-200, t98, 1.0))
    t101 = np.sqrt(np.where(t99 > 1e-200, t99, 1.0))
    t102 = t54 * t100 + t62 * t101
    t103 = t62 * t100 + t67 * t101
    W_1 = t102 * t102 + t100 * t100
    W_2 = t103 * t103 + t101 * t101
    t104 = t93 * W_2
    t105 = t93 * W_1
    minus_P_2_2 = adj_M_33 * t104 - minus_adj_M_13 * t105
    P_1_2 = minus_adj_M_23 * t104 + minus_adj_M_21 * t105
    P_1_1 = minus_adj_M_13 * t104 - adj_M_11 * t105
    t106 = 1.0 / np.sqrt(W_1)
    t107 = 1.0 / np.sqrt(W_2)
    t108 = X_1_2 * P_1_2
    t109 = X_1_1 * P_1_1 + t108
    t110 = X_1_1 * P_1_2 - X_1_2 * minus_P_2_2
    t111 = X_1_2 * (X_1_2 * P_1_1 + minus_X_2_2 * P_1_2)
    t112 = minus_X_2_2 * (t108 - minus_X_2_2 * minus_P_2_2)
    t113 = np.abs(P_1_1)
    t114 = np.abs(P_1_2)
    t115 = np.abs(minus_P_2_2)
    t116 = t55 + 1.6653345369377348e-15 * t54
    t117 = t63 + 1.6653345369377348e-15 * t62
    t118 = t68 + 1.6653345369377348e-15 * t67
    t119 = t54 + t55
    t120 = t62 + t63
    t121 = t67 + t68
    t122 = t106 * t119 + t107 * t120
    t123 = t106 * t120 + t107 * t121
    t124 = t113 * t122 + t114 * t123
    t125 = t114 * t122 + t115 * t123
    t126 = t106 * t116 + t107 * t117
    t127 = t106 * t117 + t107 * t118
    t128 = t113 * t126 + t114 * t127
    t129 = t114 * t126 + t115 * t127
    t130 = t119 * t128 + t120 * t129 + 1.6653345369377348e-15 * (t106 * t113 + t107 * t114)
    t131 = t120 * t128 + t121 * t129 + 1.6653345369377348e-15 * (t106 * t114 + t107 * t115)
    t132 = np.abs(P_1_2 + (X_1_2 * t109 + minus_X_2_2 * t110))
    t133 = 1.6e-294 * (t106 + t107)
    t134 = t106 * np.abs(W_1 - (P_1_1 - (X_1_1 * t109 + X_1_2 * t110))) + t107 * t132
    t135 = t106 * (t133 + (t130 + (t116 * t124 + t117 * t125 + t134)))
    t136 = t106 * t132 + t107 * np.abs(W_2 + (minus_P_2_2 + (t111 + t112)))
    t137 = t107 * (t133 + (t131 + (t117 * t124 + t118 * t125 + t136)))
    defect = np.where(np.inf > t135 + t137, np.maximum(t135, t137), np.nan)
    decided = (0.5 > defect) & (t113 > 1e-200) & (t115 > 1e-200)
    positive = (P_1_1 > 0.0) & ((-(minus_P_2_2 + P_1_2 * (P_1_2 * (1.0 / P_1_1)))) > 0.0)

    # Error bounds, from the residuals and P.
    t138 = X_1_2 * s_12
    t139 = X_1_1 * s_11 + t138
    t140 = X_1_1 * s_12 - X_1_2 * minus_s_22
    t141 = X_1_2 * (X_1_2 * s_11 + minus_X_2_2 * s_12)
    t142 = minus_X_2_2 * (t138 - minus_X_2_2 * minus_s_22)
    t143 = np.abs(s_12)
    t144 = t55 + 7.771561172376096e-16 * t54
    t145 = t63 + 7.771561172376096e-16 * t62
    t146 = t68 + 7.771561172376096e-16 * t67
    t147 = t98 * t122 + t123 * t143
    t148 = t122 * t143 + t99 * t123
    t149 = t106 * t144 + t107 * t145
    t150 = t106 * t145 + t107 * t146
    t151 = t98 * t149 + t143 * t150
    t152 = t143 * t149 + t99 * t150
    t153 = t119 * t151 + t120 * t152 + 7.771561172376096e-16 * (t98 * t106 + t107 * t143)
    t154 = t120 * t151 + t121 * t152 + 7.771561172376096e-16 * (t106 * t143 + t99 * t107)
    t155 = np.abs(s_12 + (X_1_2 * t139 + minus_X_2_2 * t140))
    t156 = t106 * (t84 + np.abs(Y_1_1 - (s_11 - (X_1_1 * t139 + X_1_2 * t140))))
    t157 = t133 + (t153 + (t144 * t147 + t145 * t148 + (t156 + t107 * t155)))
    t158 = t106 * t157
    t159 = t106 * t155 + t107 * (t87 + np.abs(Y_2_2 + (minus_s_22 + (t141 + t142))))
    t160 = t107 * (t133 + (t154 + (t145 * t147 + t146 * t148 + t159)))
    t161 = np.where(np.inf > t158 + t160, np.maximum(t158, t160), np.nan)
    t162 = np.where(np.inf > t113 + t115, np.maximum(t113, t115), np.nan)
    t163 = np.where(np.inf > t98 + t99, np.maximum(t98, t99), np.nan)
    t164 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t161 * t162))
    t165 = (t163 == 0.0) & (1e-280 > t164)
    t166 = np.where(t163 > t164, t164 / (t163 - t164), np.inf)
    t167 = np.where(t165, 0.0, t166)

    # The status.
    t168 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t169 = t168 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t170 = t169 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = t170 & (buffer >= 0.0) & (np.inf > np.abs(s))
    t171 = ~admissible
    bound = np.where(decided & (t167 >= 0.0), t167, np.inf)
    t172 = decided & (~positive)
    verdict = np.where(t171, 3.0, np.where(t172, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t173 = np.where(shown, s_12, np.nan)
    t174 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, s_11, np.nan),
            t173,
            t173,
            np.where(shown, -minus_s_22, np.nan),
        ],
        [  # mean
            t174,
            t174,
        ],
        [np.where(t171 | t172, np.nan, bound)],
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
