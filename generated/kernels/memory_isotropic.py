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
#   t       positive
#   depth   nonnegative
#   gamma   positive
#   nu      positive
#   buffer  nonnegative
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 587 operations, with the error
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
    t77 = 2.0 * t52
    t78 = 2.0 * t50
    t79 = t77 - t78
    t80 = 2.0 * t53 + (underflow + roundoff * np.abs(t77))
    t81 = 2.0 * t51 + (underflow + roundoff * np.abs(t78))
    t82 = t80 + t81 + roundoff * np.abs(t79)
    t83 = np.exp(-t79)
    t84 = t82 * (underflow + t83) / np.maximum(1.0 - 2.0 * t82, 0.0)
    t85 = underflow + 1.1102230246251565e-15 * t83
    t86 = np.abs(1.0 - t83)
    t87 = 0.5 * t86
    t88 = 0.5 * (t84 + t85 + roundoff * t86) + (underflow + roundoff * np.abs(t87))
    Y_1_1 = buffer + t87
    t89 = t88 + roundoff * np.abs(Y_1_1)

    # The covariance S and the mean d.
    t90 = X_1_1 * minus_X_2_2
    t91 = X_1_2 * X_1_2
    t92 = 1.0 - t91
    t93 = t90 + t92
    t94 = 1.0 + minus_X_2_2
    t95 = 1.0 - minus_X_2_2
    t96 = (X_1_1 * t95 + (t91 + t95)) * (t93 * (X_1_1 * t94 - (t91 + t94)))
    t97 = 1.0 / t96
    t98 = minus_X_2_2 * t92
    t99 = 1.0 + t91 * (2.0 + t91)
    t100 = X_1_1 * (X_1_1 * t93 - t98) - t99
    t101 = Y_1_1 * t97
    S_2_2 = t100 * t101
    t102 = (t90 - (1.0 + t91)) * (X_1_2 * (X_1_1 + minus_X_2_2))
    minus_S_1_2 = t101 * t102
    t103 = minus_X_2_2 * (t98 + X_1_1 * (t91 - (1.0 - minus_X_2_2 * minus_X_2_2)))
    t104 = t99 - t103
    minus_S_1_1 = t101 * t104

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t105 = np.abs(minus_S_1_1)
    t106 = np.abs(S_2_2)
    t107 = np.sqrt(np.where(t105 > 1e-200, t105, 1.0))
    t108 = np.sqrt(np.where(t106 > 1e-200, t106, 1.0))
    t109 = t62 * t107 + t70 * t108
    t110 = t70 * t107 + t75 * t108
    W_1 = np.maximum(t109 * t109 + t107 * t107, t110 * t110 + t108 * t108)
    t111 = t97 * W_1
    P_2_2 = t100 * t111
    minus_P_1_2 = t102 * t111
    minus_P_1_1 = t104 * t111
    t112 = 1.0 / np.sqrt(W_1)
    t113 = X_1_2 * minus_P_1_2
    t114 = X_1_1 * minus_P_1_1 + t113
    t115 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    t116 = X_1_2 * (X_1_2 * minus_P_1_1 + minus_X_2_2 * minus_P_1_2)
    t117 = minus_X_2_2 * (t113 - minus_X_2_2 * P_2_2)
    t118 = np.abs(minus_P_1_1)
    t119 = np.abs(minus_P_1_2)
    t120 = np.abs(P_2_2)
    t121 = t63 + 1.6653345369377348e-15 * t62
    t122 = t71 + 1.6653345369377348e-15 * t70
    t123 = t76 + 1.6653345369377348e-15 * t75
    t124 = t62 + t63
    t125 = t70 + t71
    t126 = t75 + t76
    t127 = t112 * t125
    t128 = t112 * t124 + t127
    t129 = t127 + t112 * t126
    t130 = t118 * t128 + t119 * t129
    t131 = t119 * t128 + t120 * t129
    t132 = t112 * t122
    t133 = t112 * t121 + t132
    t134 = t132 + t112 * t123
    t135 = t118 * t133 + t119 * t134
    t136 = t119 * t133 + t120 * t134
    t137 = t112 * t119
    t138 = t124 * t135 + t125 * t136 + 1.6653345369377348e-15 * (t112 * t118 + t137)
    t139 = t125 * t135 + t126 * t136 + 1.6653345369377348e-15 * (t137 + t112 * t120)
    t140 = 1.6e-294 * (t112 + t112)
    t141 = t112 * np.abs(W_1 + (minus_P_1_1 - (X_1_1 * t114 + X_1_2 * t115)))
    t142 = t112 * np.abs(minus_P_1_2 + (X_1_2 * t114 + minus_X_2_2 * t115))
    t143 = t112 * (t140 + (t138 + (t121 * t130 + t122 * t131 + (t141 + t142))))
    t144 = t122 * t130 + t123 * t131 + (t142 + t112 * np.abs(W_1 - (P_2_2 + (t116 + t117))))
    t145 = t112 * (t140 + (t139 + t144))
    defect = np.where(np.inf > t143 + t145, np.maximum(t143, t145), np.nan)
    decided = (0.5 > defect) & (t118 > 1e-200) & (t120 > 1e-200)
    t146 = P_2_2 + minus_P_1_2 * (minus_P_1_2 * (1.0 / minus_P_1_1)) > 0.0
    positive = ((-minus_P_1_1) > 0.0) & t146
    t147 = np.where(np.inf > t118 + t120, np.maximum(t118, t120), np.nan)

    # Error bounds, from the residuals and P.
    t148 = X_1_2 * minus_S_1_2
    t149 = X_1_1 * minus_S_1_1 + t148
    t150 = X_1_1 * minus_S_1_2 - X_1_2 * S_2_2
    t151 = X_1_2 * (X_1_2 * minus_S_1_1 + minus_X_2_2 * minus_S_1_2)
    t152 = minus_X_2_2 * (t148 - minus_X_2_2 * S_2_2)
    t153 = np.abs(minus_S_1_2)
    t154 = t63 + 7.771561172376096e-16 * t62
    t155 = t71 + 7.771561172376096e-16 * t70
    t156 = t76 + 7.771561172376096e-16 * t75
    t157 = t105 * t128 + t129 * t153
    t158 = t128 * t153 + t106 * t129
    t159 = t112 * t155
    t160 = t112 * t154 + t159
    t161 = t159 + t112 * t156
    t162 = t105 * t160 + t153 * t161
    t163 = t153 * t160 + t106 * t161
    t164 = t112 * t153
    t165 = t124 * t162 + t125 * t163 + 7.771561172376096e-16 * (t105 * t112 + t164)
    t166 = t125 * t162 + t126 * t163 + 7.771561172376096e-16 * (t164 + t106 * t112)
    t167 = np.abs(Y_1_1 + (minus_S_1_1 - (X_1_1 * t149 + X_1_2 * t150)))
    t168 = t112 * np.abs(minus_S_1_2 + (X_1_2 * t149 + minus_X_2_2 * t150))
    t169 = t165 + (t154 * t157 + t155 * t158 + (t112 * (t89 + t167) + t168))
    t170 = t112 * (t140 + t169)
    t171 = t168 + t112 * (t89 + np.abs(Y_1_1 - (S_2_2 + (t151 + t152))))
    t172 = t112 * (t140 + (t166 + (t155 * t157 + t156 * t158 + t171)))
    t173 = np.where(np.inf > t170 + t172, np.maximum(t170, t172), np.nan)
    t174 = np.where(np.inf > t105 + t106, np.maximum(t105, t106), np.nan)
    t175 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t147 * t173))
    t176 = (t174 == 0.0) & (1e-280 > t175)
    t177 = np.where(t174 > t175, t175 / (t174 - t175), np.inf)
    t178 = np.where(t176, 0.0, t177)

    # The status.
    t179 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t180 = t179 & (t > 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t181 = t180 & (gamma > 0.0) & (np.inf > nu) & (nu > 0.0) & (np.inf > buffer)
    admissible = t181 & (buffer >= 0.0)
    t182 = ~admissible
    bound = np.where(decided & (t178 >= 0.0), t178, np.inf)
    t183 = decided & (~positive)
    verdict = np.where(t182, 3.0, np.where(t183, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t184 = np.where(shown, -minus_S_1_2, np.nan)
    t185 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_S_1_1, np.nan),
            t184,
            t184,
            np.where(shown, S_2_2, np.nan),
        ],
        [  # mean
            t185,
            t185,
        ],
        [np.where(t182 | t183, np.nan, bound)],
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
