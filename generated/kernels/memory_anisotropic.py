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
#   t       positive
#   depth   nonnegative
#   gamma   positive
#   nu      positive
#   buffer  nonnegative
#   s       real
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 637 operations, with the error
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
    t17 = t15 > 40.0
    t18 = np.where(t17, 1600.0, t12)
    t19 = np.sqrt(np.maximum(t18, 0.0))
    t20 = np.sqrt(np.maximum(-t18, 0.0))
    t21 = t19 + t20
    t22 = np.cosh(t19)
    t23 = np.maximum(t21, 1.0)
    t24 = np.where(t17, 0.0, t13) / t23 + roundoff * t21
    t25 = t24 / np.maximum(1.0 - 2.0 * t24, 0.0) + 3.3306690738754696e-15
    t26 = t22 * t25
    t27 = np.where(t21 > 0.0, (np.sinh(t19) + np.sin(t20)) / t21, 1.0)
    t28 = 2.0 * t26 / t23
    t29 = 40.0 * t27
    t30 = t29 / t15
    t31 = np.abs(t30)
    t32 = 40.0 * t28 + (underflow + roundoff * np.abs(t29)) + t16 * (underflow + t31)
    t33 = underflow + roundoff * t31 + (underflow + t32) / np.maximum(t15 - 2.0 * t16, 0.0)
    t34 = np.where(t17, t30, t27)
    t35 = np.abs(t34)
    t36 = np.where(t17, t33, t28) + roundoff * t35
    t37 = 40.0 - t15
    t38 = lambda_ * t
    t39 = np.abs(t38)
    t40 = underflow + roundoff * t39
    t41 = t34 * t38
    t42 = t35 * t40 + t36 * (t39 + t40) + (underflow + roundoff * np.abs(t41))
    t43 = t22 * np.cos(t20)
    t44 = t41 + t43
    t45 = t42 + (t26 + roundoff * np.abs(t43))
    t46 = np.abs(t44)
    t47 = t * nu
    t48 = np.sin(t47)
    t49 = underflow + roundoff * np.abs(t47) + (underflow + 1.1102230246251565e-15 * np.abs(t48))
    t50 = depth * t48
    t51 = t49 * np.abs(depth) + (underflow + roundoff * np.abs(t50))
    t52 = t * gamma
    t53 = underflow + roundoff * np.abs(t52)
    t54 = t50 - t52
    t55 = np.where(t17, -t37, 0.0) + t54
    t56 = np.where(t17, t16 + roundoff * np.abs(t37), 0.0) + (t51 + t53 + roundoff * np.abs(t54))
    t57 = t56 + roundoff * np.abs(t55)
    t58 = np.exp(t55)
    t59 = t57 * (underflow + t58) / np.maximum(1.0 - 2.0 * t57, 0.0)
    t60 = underflow + 1.1102230246251565e-15 * t58
    t61 = t59 + t60
    X_1_1 = t44 * t58
    t62 = np.abs(X_1_1)
    t63 = t46 * t61 + (t45 + roundoff * t46) * (t58 + t61) + (underflow + roundoff * t62)
    t64 = omega * t
    t65 = np.abs(t64)
    t66 = underflow + roundoff * t65
    t67 = t34 * t64
    t68 = np.abs(t67)
    t69 = t35 * t66 + t36 * (t65 + t66) + (underflow + roundoff * t68)
    X_1_2 = t58 * t67
    t70 = np.abs(X_1_2)
    t71 = t58 * t69 + t61 * (t68 + t69) + (underflow + roundoff * t70)
    t72 = t41 - t43
    t73 = np.abs(t72)
    t74 = t45 + roundoff * t73
    minus_X_2_2 = t58 * t72
    t75 = np.abs(minus_X_2_2)
    t76 = t58 * t74 + t61 * (t73 + t74) + (underflow + roundoff * t75)
    t77 = buffer + 0.5
    t78 = 2.0 * t52
    t79 = 2.0 * t50
    t80 = t78 - t79
    t81 = 2.0 * t53 + (underflow + roundoff * np.abs(t78))
    t82 = 2.0 * t51 + (underflow + roundoff * np.abs(t79))
    t83 = t81 + t82 + roundoff * np.abs(t80)
    t84 = np.exp(-t80)
    t85 = t83 * (underflow + t84) / np.maximum(1.0 - 2.0 * t83, 0.0)
    t86 = underflow + 1.1102230246251565e-15 * t84
    t87 = 0.5 * t84
    t88 = t77 - t87
    t89 = roundoff * np.abs(t77) + (0.5 * (t85 + t86) + (underflow + roundoff * np.abs(t87)))
    t90 = np.abs(t88)
    t91 = t89 + roundoff * t90
    t92 = np.exp(s)
    t93 = underflow + 1.1102230246251565e-15 * t92
    Y_1_1 = t88 * t92
    t94 = t90 * t93 + t91 * (t92 + t93) + (underflow + roundoff * np.abs(Y_1_1))
    t95 = np.exp(-s)
    t96 = underflow + 1.1102230246251565e-15 * t95
    Y_2_2 = t88 * t95
    t97 = t90 * t96 + t91 * (t95 + t96) + (underflow + roundoff * np.abs(Y_2_2))

    # The covariance S and the mean d.
    t98 = X_1_1 * minus_X_2_2
    t99 = X_1_2 * X_1_2
    t100 = t98 + (1.0 - t99)
    t101 = 1.0 + minus_X_2_2
    t102 = 1.0 - minus_X_2_2
    t103 = (X_1_1 * t102 + (t99 + t102)) * (t100 * (X_1_1 * t101 - (t99 + t101)))
    t104 = 1.0 / t103
    t105 = 1.0 + t99
    t106 = X_1_1 * (minus_X_2_2 - X_1_1 * t100) + t105
    t107 = Y_2_2 * t104
    t108 = t99 * (t98 - t105)
    t109 = Y_1_1 * t104
    minus_S_2_2 = t106 * t107 - t108 * t109
    t110 = X_1_2 * (minus_X_2_2 - X_1_1 * (t98 - t99))
    t111 = X_1_1 * (1.0 - minus_X_2_2 * minus_X_2_2) + minus_X_2_2 * t99
    t112 = X_1_2 * t111
    S_1_2 = t107 * t110 + t109 * t112
    t113 = t105 + minus_X_2_2 * (X_1_1 - minus_X_2_2 * t100)
    S_1_1 = t107 * t108 - t109 * t113

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t114 = np.abs(S_1_1)
    t115 = np.abs(minus_S_2_2)
    t116 = np.sqrt(np.where(t114 > 1e-200, t114, 1.0))
    t117 = np.sqrt(np.where(t115 > 1e-200, t115, 1.0))
    t118 = t62 * t116 + t70 * t117
    t119 = t70 * t116 + t75 * t117
    W_1 = t118 * t118 + t116 * t116
    W_2 = t119 * t119 + t117 * t117
    t120 = t104 * W_2
    t121 = t104 * W_1
    minus_P_2_2 = t106 * t120 - t108 * t121
    P_1_2 = t110 * t120 + t112 * t121
    P_1_1 = t108 * t120 - t113 * t121
    t122 = 1.0 / np.sqrt(W_1)
    t123 = 1.0 / np.sqrt(W_2)
    t124 = X_1_2 * P_1_2
    t125 = X_1_1 * P_1_1 + t124
    t126 = X_1_1 * P_1_2 - X_1_2 * minus_P_2_2
    t127 = X_1_2 * (X_1_2 * P_1_1 + minus_X_2_2 * P_1_2)
    t128 = minus_X_2_2 * (t124 - minus_X_2_2 * minus_P_2_2)
    t129 = np.abs(P_1_1)
    t130 = np.abs(P_1_2)
    t131 = np.abs(minus_P_2_2)
    t132 = t63 + 1.6653345369377348e-15 * t62
    t133 = t71 + 1.6653345369377348e-15 * t70
    t134 = t76 + 1.6653345369377348e-15 * t75
    t135 = t62 + t63
    t136 = t70 + t71
    t137 = t75 + t76
    t138 = t122 * t135 + t123 * t136
    t139 = t122 * t136 + t123 * t137
    t140 = t129 * t138 + t130 * t139
    t141 = t130 * t138 + t131 * t139
    t142 = t122 * t132 + t123 * t133
    t143 = t122 * t133 + t123 * t134
    t144 = t129 * t142 + t130 * t143
    t145 = t130 * t142 + t131 * t143
    t146 = t135 * t144 + t136 * t145 + 1.6653345369377348e-15 * (t122 * t129 + t123 * t130)
    t147 = t136 * t144 + t137 * t145 + 1.6653345369377348e-15 * (t122 * t130 + t123 * t131)
    t148 = np.abs(P_1_2 + (X_1_2 * t125 + minus_X_2_2 * t126))
    t149 = 1.6e-294 * (t122 + t123)
    t150 = t122 * np.abs(W_1 - (P_1_1 - (X_1_1 * t125 + X_1_2 * t126))) + t123 * t148
    t151 = t122 * (t149 + (t146 + (t132 * t140 + t133 * t141 + t150)))
    t152 = t122 * t148 + t123 * np.abs(W_2 + (minus_P_2_2 + (t127 + t128)))
    t153 = t123 * (t149 + (t147 + (t133 * t140 + t134 * t141 + t152)))
    defect = np.where(np.inf > t151 + t153, np.maximum(t151, t153), np.nan)
    decided = (0.5 > defect) & (t129 > 1e-200) & (t131 > 1e-200)
    positive = (P_1_1 > 0.0) & ((-(minus_P_2_2 + P_1_2 * (P_1_2 * (1.0 / P_1_1)))) > 0.0)
    t154 = np.where(np.inf > t129 + t131, np.maximum(t129, t131), np.nan)

    # Error bounds, from the residuals and P.
    t155 = X_1_2 * S_1_2
    t156 = X_1_1 * S_1_1 + t155
    t157 = X_1_1 * S_1_2 - X_1_2 * minus_S_2_2
    t158 = X_1_2 * (X_1_2 * S_1_1 + minus_X_2_2 * S_1_2)
    t159 = minus_X_2_2 * (t155 - minus_X_2_2 * minus_S_2_2)
    t160 = np.abs(S_1_2)
    t161 = t63 + 7.771561172376096e-16 * t62
    t162 = t71 + 7.771561172376096e-16 * t70
    t163 = t76 + 7.771561172376096e-16 * t75
    t164 = t114 * t138 + t139 * t160
    t165 = t138 * t160 + t115 * t139
    t166 = t122 * t161 + t123 * t162
    t167 = t122 * t162 + t123 * t163
    t168 = t114 * t166 + t160 * t167
    t169 = t160 * t166 + t115 * t167
    t170 = t135 * t168 + t136 * t169 + 7.771561172376096e-16 * (t114 * t122 + t123 * t160)
    t171 = t136 * t168 + t137 * t169 + 7.771561172376096e-16 * (t122 * t160 + t115 * t123)
    t172 = t94 + np.abs(Y_1_1 - (S_1_1 - (X_1_1 * t156 + X_1_2 * t157)))
    t173 = np.abs(S_1_2 + (X_1_2 * t156 + minus_X_2_2 * t157))
    t174 = t170 + (t161 * t164 + t162 * t165 + (t122 * t172 + t123 * t173))
    t175 = t122 * (t149 + t174)
    t176 = t122 * t173 + t123 * (t97 + np.abs(Y_2_2 + (minus_S_2_2 + (t158 + t159))))
    t177 = t123 * (t149 + (t171 + (t162 * t164 + t163 * t165 + t176)))
    t178 = np.where(np.inf > t175 + t177, np.maximum(t175, t177), np.nan)
    t179 = np.where(np.inf > t114 + t115, np.maximum(t114, t115), np.nan)
    t180 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t154 * t178))
    t181 = (t179 == 0.0) & (1e-280 > t180)
    t182 = np.where(t179 > t180, t180 / (t179 - t180), np.inf)
    t183 = np.where(t181, 0.0, t182)

    # The status.
    t184 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t185 = t184 & (t > 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t186 = t185 & (gamma > 0.0) & (np.inf > nu) & (nu > 0.0) & (np.inf > buffer)
    admissible = t186 & (buffer >= 0.0) & (np.inf > np.abs(s))
    t187 = ~admissible
    bound = np.where(decided & (t183 >= 0.0), t183, np.inf)
    t188 = decided & (~positive)
    verdict = np.where(t187, 3.0, np.where(t188, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t189 = np.where(shown, S_1_2, np.nan)
    t190 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, S_1_1, np.nan),
            t189,
            t189,
            np.where(shown, -minus_S_2_2, np.nan),
        ],
        [  # mean
            t190,
            t190,
        ],
        [np.where(t187 | t188, np.nan, bound)],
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
