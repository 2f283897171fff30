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
    t48 = t44 - t46
    t49 = np.where(t27, t15, 0.0) + t48
    t50 = np.where(t27, t16, 0.0) + (t45 + t47 + roundoff * np.abs(t48))
    t51 = t50 + roundoff * np.abs(t49)
    t52 = np.exp(t49)
    t53 = t51 * (underflow + t52) / np.maximum(1.0 - 2.0 * t51, 0.0)
    t54 = underflow + 1.1102230246251565e-15 * t52
    t55 = t53 + t54
    X_1_1 = t38 * t52
    t56 = np.abs(X_1_1)
    t57 = t40 * t55 + (t39 + roundoff * t40) * (t52 + t55) + (underflow + roundoff * t56)
    t58 = omega * t
    t59 = np.abs(t58)
    t60 = underflow + roundoff * t59
    t61 = t29 * t58
    t62 = np.abs(t61)
    t63 = t35 * t60 + t30 * (t59 + t60) + (underflow + roundoff * t62)
    X_1_2 = t52 * t61
    t64 = np.abs(X_1_2)
    t65 = t52 * t63 + t55 * (t62 + t63) + (underflow + roundoff * t64)
    t66 = t34 - t37
    t67 = np.abs(t66)
    t68 = t39 + roundoff * t67
    minus_X_2_2 = t52 * t66
    t69 = np.abs(minus_X_2_2)
    t70 = t52 * t68 + t55 * (t67 + t68) + (underflow + roundoff * t69)
    t71 = 2.0 * t46
    t72 = 2.0 * t44
    t73 = t71 - t72
    t74 = 2.0 * t47 + (underflow + roundoff * np.abs(t71))
    t75 = 2.0 * t45 + (underflow + roundoff * np.abs(t72))
    t76 = t74 + t75 + roundoff * np.abs(t73)
    t77 = np.exp(-t73)
    t78 = t76 * (underflow + t77) / np.maximum(1.0 - 2.0 * t76, 0.0)
    t79 = underflow + 1.1102230246251565e-15 * t77
    t80 = np.abs(1.0 - t77)
    t81 = 0.5 * t80
    t82 = 0.5 * (t78 + t79 + roundoff * t80) + (underflow + roundoff * np.abs(t81))
    Y_1_1 = buffer + t81
    t83 = t82 + roundoff * np.abs(Y_1_1)

    # The covariance S and the mean d.
    t84 = X_1_1 * X_1_1
    t85 = X_1_2 * X_1_2
    t86 = X_1_1 * minus_X_2_2
    t87 = 1.0 - X_1_2
    t88 = 1.0 + X_1_2
    t89 = t87 * t88
    t90 = 1.0 + minus_X_2_2
    t91 = 1.0 - minus_X_2_2
    t92 = (X_1_1 * t91 + (t85 + t91)) * ((t86 + t89) * (X_1_1 * t90 - (t85 + t90)))
    t93 = 1.0 / t92
    t94 = 1.0 + t85
    t95 = t94 * t94
    t96 = t86 * (t84 - t89) + (t88 * (t84 * t87) - t95)
    t97 = Y_1_1 * t93
    S_2_2 = t96 * t97
    t98 = (t86 - t94) * (X_1_2 * (X_1_1 + minus_X_2_2))
    minus_S_1_2 = t97 * t98
    t99 = t86 * (t85 - t90 * t91) - (t95 - t88 * (minus_X_2_2 * minus_X_2_2 * t87))
    S_1_1 = t97 * t99

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t100 = np.abs(S_1_1)
    t101 = np.abs(S_2_2)
    t102 = np.sqrt(np.where(t100 > 1e-200, t100, 1.0))
    t103 = np.sqrt(np.where(t101 > 1e-200, t101, 1.0))
    t104 = t56 * t102 + t64 * t103
    t105 = t64 * t102 + t69 * t103
    W_1 = np.maximum(t104 * t104 + t102 * t102, t105 * t105 + t103 * t103)
    t106 = t93 * W_1
    P_2_2 = t96 * t106
    minus_P_1_2 = t98 * t106
    P_1_1 = t99 * t106
    t107 = 1.0 / np.sqrt(W_1)
    t108 = X_1_2 * minus_P_1_2
    t109 = X_1_1 * P_1_1 - t108
    t110 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    t111 = X_1_2 * (X_1_2 * P_1_1 - minus_X_2_2 * minus_P_1_2)
    t112 = minus_X_2_2 * (t108 - minus_X_2_2 * P_2_2)
    t113 = np.abs(P_1_1)
    t114 = np.abs(minus_P_1_2)
    t115 = np.abs(P_2_2)
    t116 = t57 + 1.6653345369377348e-15 * t56
    t117 = t65 + 1.6653345369377348e-15 * t64
    t118 = t70 + 1.6653345369377348e-15 * t69
    t119 = t56 + t57
    t120 = t64 + t65
    t121 = t69 + t70
    t122 = t107 * t120
    t123 = t107 * t119 + t122
    t124 = t122 + t107 * t121
    t125 = t113 * t123 + t114 * t124
    t126 = t114 * t123 + t115 * t124
    t127 = t107 * t117
    t128 = t107 * t116 + t127
    t129 = t127 + t107 * t118
    t130 = t113 * t128 + t114 * t129
    t131 = t114 * t128 + t115 * t129
    t132 = t107 * t114
    t133 = t119 * t130 + t120 * t131 + 1.6653345369377348e-15 * (t107 * t113 + t132)
    t134 = t120 * t130 + t121 * t131 + 1.6653345369377348e-15 * (t132 + t107 * t115)
    t135 = 1.6e-294 * (t107 + t107)
    t136 = t107 * np.abs(minus_P_1_2 - (X_1_2 * t109 - minus_X_2_2 * t110))
    t137 = t107 * np.abs(W_1 - (P_1_1 - (X_1_1 * t109 - X_1_2 * t110))) + t136
    t138 = t107 * (t135 + (t133 + (t116 * t125 + t117 * t126 + t137)))
    t139 = t117 * t125 + t118 * t126 + (t136 + t107 * np.abs(W_1 - (P_2_2 - (t111 - t112))))
    t140 = t107 * (t135 + (t134 + t139))
    defect = np.where(np.inf > t138 + t140, np.maximum(t138, t140), np.nan)
    decided = (0.5 > defect) & (t113 > 1e-200) & (t115 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - minus_P_1_2 * (minus_P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    t141 = X_1_2 * minus_S_1_2
    t142 = X_1_1 * S_1_1 - t141
    t143 = X_1_1 * minus_S_1_2 - X_1_2 * S_2_2
    t144 = X_1_2 * (X_1_2 * S_1_1 - minus_X_2_2 * minus_S_1_2)
    t145 = minus_X_2_2 * (t141 - minus_X_2_2 * S_2_2)
    t146 = np.abs(minus_S_1_2)
    t147 = t57 + 7.771561172376096e-16 * t56
    t148 = t65 + 7.771561172376096e-16 * t64
    t149 = t70 + 7.771561172376096e-16 * t69
    t150 = t100 * t123 + t124 * t146
    t151 = t123 * t146 + t101 * t124
    t152 = t107 * t148
    t153 = t107 * t147 + t152
    t154 = t152 + t107 * t149
    t155 = t100 * t153 + t146 * t154
    t156 = t146 * t153 + t101 * t154
    t157 = t107 * t146
    t158 = t119 * t155 + t120 * t156 + 7.771561172376096e-16 * (t100 * t107 + t157)
    t159 = t120 * t155 + t121 * t156 + 7.771561172376096e-16 * (t157 + t101 * t107)
    t160 = t83 + np.abs(Y_1_1 - (S_1_1 - (X_1_1 * t142 - X_1_2 * t143)))
    t161 = t107 * np.abs(minus_S_1_2 - (X_1_2 * t142 - minus_X_2_2 * t143))
    t162 = t135 + (t158 + (t147 * t150 + t148 * t151 + (t107 * t160 + t161)))
    t163 = t107 * t162
    t164 = t161 + t107 * (t83 + np.abs(Y_1_1 - (S_2_2 - (t144 - t145))))
    t165 = t107 * (t135 + (t159 + (t148 * t150 + t149 * t151 + t164)))
    t166 = np.where(np.inf > t163 + t165, np.maximum(t163, t165), np.nan)
    t167 = np.where(np.inf > t113 + t115, np.maximum(t113, t115), np.nan)
    t168 = np.where(np.inf > t100 + t101, np.maximum(t100, t101), np.nan)
    t169 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t166 * t167))
    t170 = (t168 == 0.0) & (1e-280 > t169)
    t171 = np.where(t168 > t169, t169 / (t168 - t169), np.inf)
    t172 = np.where(t170, 0.0, t171)

    # The status.
    t173 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t174 = t173 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t175 = t174 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = t175 & (buffer >= 0.0)
    t176 = ~admissible
    bound = np.where(decided & (t172 >= 0.0), t172, np.inf)
    t177 = decided & (~positive)
    verdict = np.where(t176, 3.0, np.where(t177, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t178 = np.where(shown, -minus_S_1_2, np.nan)
    t179 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, S_1_1, np.nan),
            t178,
            t178,
            np.where(shown, S_2_2, np.nan),
        ],
        [  # mean
            t179,
            t179,
        ],
        [np.where(t176 | t177, np.nan, bound)],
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
