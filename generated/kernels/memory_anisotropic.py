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
    t71 = buffer + 0.5
    t72 = 2.0 * t46
    t73 = 2.0 * t44
    t74 = t72 - t73
    t75 = 2.0 * t47 + (underflow + roundoff * np.abs(t72))
    t76 = 2.0 * t45 + (underflow + roundoff * np.abs(t73))
    t77 = t75 + t76 + roundoff * np.abs(t74)
    t78 = np.exp(-t74)
    t79 = t77 * (underflow + t78) / np.maximum(1.0 - 2.0 * t77, 0.0)
    t80 = underflow + 1.1102230246251565e-15 * t78
    t81 = 0.5 * t78
    t82 = t71 - t81
    t83 = roundoff * np.abs(t71) + (0.5 * (t79 + t80) + (underflow + roundoff * np.abs(t81)))
    t84 = np.abs(t82)
    t85 = t83 + roundoff * t84
    t86 = np.exp(s)
    t87 = underflow + 1.1102230246251565e-15 * t86
    Y_1_1 = t82 * t86
    t88 = t84 * t87 + t85 * (t86 + t87) + (underflow + roundoff * np.abs(Y_1_1))
    t89 = np.exp(-s)
    t90 = underflow + 1.1102230246251565e-15 * t89
    Y_2_2 = t82 * t89
    t91 = t84 * t90 + t85 * (t89 + t90) + (underflow + roundoff * np.abs(Y_2_2))

    # The covariance S and the mean d.
    t92 = X_1_2 * X_1_2
    t93 = X_1_1 * minus_X_2_2
    t94 = 1.0 + minus_X_2_2
    t95 = X_1_1 * t94
    t96 = 1.0 - minus_X_2_2
    t97 = (X_1_1 * t96 + (t92 + t96)) * ((t93 + (1.0 - X_1_2) * (1.0 + X_1_2)) * (t95 - (t92 + t94)))
    t98 = 1.0 / t97
    t99 = 1.0 - X_1_1
    t100 = 1.0 + X_1_1
    t101 = t92 * (1.0 + X_1_1 * X_1_1) + (1.0 + t93) * (t99 * t100)
    t102 = Y_2_2 * t98
    t103 = t92 * (t93 - (1.0 + t92))
    t104 = Y_1_1 * t98
    minus_S_2_2 = t101 * t102 - t103 * t104
    t105 = X_1_2 * (X_1_1 * t92 + t100 * (minus_X_2_2 * t99))
    t106 = X_1_2 * (t95 * t96 + minus_X_2_2 * t92)
    S_1_2 = t102 * t105 + t104 * t106
    t107 = t96 * (t93 * t94) + (t92 * (1.0 + minus_X_2_2 * minus_X_2_2) + t94 * t96)
    S_1_1 = t102 * t103 - t104 * t107

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t108 = np.abs(S_1_1)
    t109 = np.abs(minus_S_2_2)
    t110 = np.sqrt(np.where(t108 > 1e-200, t108, 1.0))
    t111 = np.sqrt(np.where(t109 > 1e-200, t109, 1.0))
    t112 = t56 * t110 + t64 * t111
    t113 = t64 * t110 + t69 * t111
    W_1 = t112 * t112 + t110 * t110
    W_2 = t113 * t113 + t111 * t111
    t114 = t98 * W_2
    t115 = t98 * W_1
    minus_P_2_2 = t101 * t114 - t103 * t115
    P_1_2 = t105 * t114 + t106 * t115
    P_1_1 = t103 * t114 - t107 * t115
    t116 = 1.0 / np.sqrt(W_1)
    t117 = 1.0 / np.sqrt(W_2)
    t118 = X_1_2 * P_1_2
    t119 = X_1_1 * P_1_1 + t118
    t120 = X_1_1 * P_1_2 - X_1_2 * minus_P_2_2
    t121 = X_1_2 * (X_1_2 * P_1_1 + minus_X_2_2 * P_1_2)
    t122 = minus_X_2_2 * (t118 - minus_X_2_2 * minus_P_2_2)
    t123 = np.abs(P_1_1)
    t124 = np.abs(P_1_2)
    t125 = np.abs(minus_P_2_2)
    t126 = t57 + 1.6653345369377348e-15 * t56
    t127 = t65 + 1.6653345369377348e-15 * t64
    t128 = t70 + 1.6653345369377348e-15 * t69
    t129 = t56 + t57
    t130 = t64 + t65
    t131 = t69 + t70
    t132 = t116 * t129 + t117 * t130
    t133 = t116 * t130 + t117 * t131
    t134 = t123 * t132 + t124 * t133
    t135 = t124 * t132 + t125 * t133
    t136 = t116 * t126 + t117 * t127
    t137 = t116 * t127 + t117 * t128
    t138 = t123 * t136 + t124 * t137
    t139 = t124 * t136 + t125 * t137
    t140 = t129 * t138 + t130 * t139 + 1.6653345369377348e-15 * (t116 * t123 + t117 * t124)
    t141 = t130 * t138 + t131 * t139 + 1.6653345369377348e-15 * (t116 * t124 + t117 * t125)
    t142 = np.abs(P_1_2 + (X_1_2 * t119 + minus_X_2_2 * t120))
    t143 = 1.6e-294 * (t116 + t117)
    t144 = t116 * np.abs(W_1 - (P_1_1 - (X_1_1 * t119 + X_1_2 * t120))) + t117 * t142
    t145 = t116 * (t143 + (t140 + (t126 * t134 + t127 * t135 + t144)))
    t146 = t116 * t142 + t117 * np.abs(W_2 + (minus_P_2_2 + (t121 + t122)))
    t147 = t117 * (t143 + (t141 + (t127 * t134 + t128 * t135 + t146)))
    defect = np.where(np.inf > t145 + t147, np.maximum(t145, t147), np.nan)
    decided = (0.5 > defect) & (t123 > 1e-200) & (t125 > 1e-200)
    positive = (P_1_1 > 0.0) & ((-(minus_P_2_2 + P_1_2 * (P_1_2 * (1.0 / P_1_1)))) > 0.0)

    # Error bounds, from the residuals and P.
    t148 = X_1_2 * S_1_2
    t149 = X_1_1 * S_1_1 + t148
    t150 = X_1_1 * S_1_2 - X_1_2 * minus_S_2_2
    t151 = X_1_2 * (X_1_2 * S_1_1 + minus_X_2_2 * S_1_2)
    t152 = minus_X_2_2 * (t148 - minus_X_2_2 * minus_S_2_2)
    t153 = np.abs(S_1_2)
    t154 = t57 + 7.771561172376096e-16 * t56
    t155 = t65 + 7.771561172376096e-16 * t64
    t156 = t70 + 7.771561172376096e-16 * t69
    t157 = t108 * t132 + t133 * t153
    t158 = t132 * t153 + t109 * t133
    t159 = t116 * t154 + t117 * t155
    t160 = t116 * t155 + t117 * t156
    t161 = t108 * t159 + t153 * t160
    t162 = t153 * t159 + t109 * t160
    t163 = t129 * t161 + t130 * t162 + 7.771561172376096e-16 * (t108 * t116 + t117 * t153)
    t164 = t130 * t161 + t131 * t162 + 7.771561172376096e-16 * (t116 * t153 + t109 * t117)
    t165 = t88 + np.abs(Y_1_1 - (S_1_1 - (X_1_1 * t149 + X_1_2 * t150)))
    t166 = np.abs(S_1_2 + (X_1_2 * t149 + minus_X_2_2 * t150))
    t167 = t163 + (t154 * t157 + t155 * t158 + (t116 * t165 + t117 * t166))
    t168 = t116 * (t143 + t167)
    t169 = t116 * t166 + t117 * (t91 + np.abs(Y_2_2 + (minus_S_2_2 + (t151 + t152))))
    t170 = t117 * (t143 + (t164 + (t155 * t157 + t156 * t158 + t169)))
    t171 = np.where(np.inf > t168 + t170, np.maximum(t168, t170), np.nan)
    t172 = np.where(np.inf > t123 + t125, np.maximum(t123, t125), np.nan)
    t173 = np.where(np.inf > t108 + t109, np.maximum(t108, t109), np.nan)
    t174 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t171 * t172))
    t175 = (t173 == 0.0) & (1e-280 > t174)
    t176 = np.where(t173 > t174, t174 / (t173 - t174), np.inf)
    t177 = np.where(t175, 0.0, t176)

    # The status.
    t178 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t179 = t178 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t180 = t179 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = t180 & (buffer >= 0.0) & (np.inf > np.abs(s))
    t181 = ~admissible
    bound = np.where(decided & (t177 >= 0.0), t177, np.inf)
    t182 = decided & (~positive)
    verdict = np.where(t181, 3.0, np.where(t182, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t183 = np.where(shown, S_1_2, np.nan)
    t184 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, S_1_1, np.nan),
            t183,
            t183,
            np.where(shown, -minus_S_2_2, np.nan),
        ],
        [  # mean
            t184,
            t184,
        ],
        [np.where(t181 | t182, np.nan, bound)],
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
