# This module computes the gauge covariance of the channel with memory and aligned noise (Eqs.
# 79-93, Figs. 3c, 4c).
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
# The steady state of memory channel, aligned noise.
# Its covariance S and mean d solve S = X S X^T + Y, d = X d + delta, with
#   X(1,1) = (lambda*t*SinhcSqrt(t**2*(lambda - omega)*(lambda + omega)) + CoshSqrt(t**2*(lambda -
#       omega)*(lambda + omega)))*exp(depth*sin(nu*t) - gamma*t)
#   X(1,2) = omega*t*exp(depth*sin(nu*t) - gamma*t)*SinhcSqrt(t**2*(lambda - omega)*(lambda +
#       omega))
#   X(2,1) = -omega*t*exp(depth*sin(nu*t) - gamma*t)*SinhcSqrt(t**2*(lambda - omega)*(lambda +
#       omega))
#   X(2,2) = (-lambda*t*SinhcSqrt(t**2*(lambda - omega)*(lambda + omega)) + CoshSqrt(t**2*(lambda
#       - omega)*(lambda + omega)))*exp(depth*sin(nu*t) - gamma*t)
#   Y(1,1) = (alpha + 2)*(buffer - exp(2*depth*sin(nu*t) - 2*gamma*t)/2 +
#       1/2)/sqrt((alpha*lambda**2 - 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)*(alpha*lambda**2 + 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)/(lambda**2 + omega**2)**2)
#   Y(1,2) = -2*alpha*lambda*omega*(buffer - exp(2*depth*sin(nu*t) - 2*gamma*t)/2 +
#       1/2)/(sqrt((alpha*lambda**2 - 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)*(alpha*lambda**2 + 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)/(lambda**2 + omega**2)**2)*(lambda**2 + ...
#   Y(2,1) = -2*alpha*lambda*omega*(buffer - exp(2*depth*sin(nu*t) - 2*gamma*t)/2 +
#       1/2)/(sqrt((alpha*lambda**2 - 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)*(alpha*lambda**2 + 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)/(lambda**2 + omega**2)**2)*(lambda**2 + ...
#   Y(2,2) = (alpha + 2)*(buffer - exp(2*depth*sin(nu*t) - 2*gamma*t)/2 +
#       1/2)/sqrt((alpha*lambda**2 - 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)*(alpha*lambda**2 + 2*alpha*lambda*omega + alpha*omega**2 + 2*lambda**2 +
#       2*omega**2)/(lambda**2 + omega**2)**2)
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
#   alpha   positive or zero
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 1170 operations, with the
# error bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('lambda', 'omega', 't', 'depth', 'gamma', 'nu', 'buffer', 'alpha')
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
        for start in range(0, count, 3331):
            piece = slice(start, start + 3331)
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


def _evaluate(lambda_, omega, t, depth, gamma, nu, buffer, alpha):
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
    t69 = alpha + 2.0
    t70 = np.abs(t69)
    t71 = buffer + 0.5
    t72 = 2.0 * t46
    t73 = 2.0 * t44
    t74 = t72 - t73
    t75 = 2.0 * t47 + (underflow + roundoff * np.abs(t72))
    t76 = 2.0 * t45 + (underflow + roundoff * np.abs(t73))
    t77 = t75 + t76 + roundoff * np.abs(t74)
    Delta = np.exp(-t74)
    t78 = t77 * (underflow + Delta) / np.maximum(1.0 - 2.0 * t77, 0.0)
    t79 = underflow + 1.1102230246251565e-15 * Delta
    t80 = 0.5 * Delta
    g = t71 - t80
    t81 = roundoff * np.abs(t71) + (0.5 * (t78 + t79) + (underflow + roundoff * np.abs(t80)))
    t82 = np.abs(g)
    t83 = t81 + roundoff * t82
    t84 = t69 * g
    t85 = np.abs(t84)
    t86 = t70 * t83 + roundoff * t70 * (t82 + t83) + (underflow + roundoff * t85)
    t87 = lambda_ * lambda_
    t88 = np.abs(t87)
    t89 = underflow + roundoff * t88
    t90 = 2.0 * t87
    t91 = omega * omega
    t92 = np.abs(t91)
    t93 = underflow + roundoff * t92
    t94 = 2.0 * t91
    t95 = t92 + t93
    t96 = t90 + t94
    t97 = 2.0 * t89 + (underflow + roundoff * np.abs(t90))
    t98 = 2.0 * t93 + (underflow + roundoff * np.abs(t94))
    t99 = alpha * t87
    t100 = np.abs(alpha)
    t101 = np.abs(t99)
    t102 = t89 * t100 + (underflow + roundoff * t101)
    t103 = t96 + t99
    t104 = t97 + t98 + roundoff * np.abs(t96) + t102 + roundoff * np.abs(t103)
    t105 = alpha * t91
    t106 = t103 + t105
    t107 = t104 + (t93 * t100 + (underflow + roundoff * np.abs(t105))) + roundoff * np.abs(t106)
    t108 = lambda_ * omega
    t109 = alpha * t108
    t110 = np.abs(t109)
    t111 = t100 * (underflow + roundoff * np.abs(t108)) + (underflow + roundoff * t110)
    t112 = 2.0 * t109
    t113 = t106 - t112
    t114 = t107 + (2.0 * t111 + (underflow + roundoff * np.abs(t112)))
    t115 = np.abs(t113)
    t116 = t114 + roundoff * t115
    t117 = t106 + t112
    t118 = np.abs(t117)
    t119 = t114 + roundoff * t118
    t120 = t113 * t117
    t121 = t115 * t119 + t116 * (t118 + t119) + (underflow + roundoff * np.abs(t120))
    t122 = t87 + t91
    t123 = np.abs(t122)
    t124 = t89 + t93 + roundoff * t123
    t125 = t122 * t122
    t126 = np.abs(t125)
    t127 = t123 * t124 + t124 * (t123 + t124) + (underflow + roundoff * t126)
    t128 = t120 / t125
    t129 = np.abs(t128)
    t130 = (underflow + (t121 + t127 * (underflow + t129))) / np.maximum(t126 - 2.0 * t127, 0.0)
    t131 = underflow + roundoff * t129 + t130
    t132 = 2.0 * t131
    t133 = np.where(0.0 > t128 + t132, 0.0, t131)
    t134 = np.sqrt(np.maximum(t128, 0.0))
    t135 = t133 / (underflow + np.maximum(t134, np.sqrt(t133))) + roundoff * t134
    t136 = np.where(0.0 > (-(t128 - t132)), 0.0, t131)
    t137 = np.sqrt(np.maximum(-t128, 0.0))
    t138 = t136 / (underflow + np.maximum(t137, np.sqrt(t136))) + roundoff * t137
    t139 = t84 * t134
    t140 = t134 + t135
    t141 = t85 * t135 + t86 * t140 + (underflow + roundoff * np.abs(t139))
    t142 = t84 * t137
    t143 = t137 + t138
    t144 = t85 * t138 + t86 * t143 + (underflow + roundoff * np.abs(t142))
    t145 = t134 * t134
    t146 = t134 * t135 + t135 * t140 + (underflow + roundoff * np.abs(t145))
    t147 = t137 * t137
    t148 = t137 * t138 + t138 * t143 + (underflow + roundoff * np.abs(t147))
    t149 = t145 + t147
    t150 = np.abs(t149)
    t151 = t146 + t148 + roundoff * t150
    Y_1_1 = t139 / t149
    t152 = np.abs(Y_1_1)
    t153 = np.maximum(t150 - 2.0 * t151, 0.0)
    t154 = underflow + roundoff * t152 + (underflow + (t141 + t151 * (underflow + t152))) / t153
    t155 = np.abs(t142 / t149)
    t156 = underflow + roundoff * t155 + (underflow + (t144 + t151 * (underflow + t155))) / t153
    t157 = t154 + (t155 + t156)
    t158 = g * t109
    t159 = np.abs(t158)
    t160 = t82 * t111 + t83 * (t110 + t111) + (underflow + roundoff * t159)
    t161 = t122 * t134
    t162 = np.abs(t161)
    t163 = t123 * t135 + t124 * t140 + (underflow + roundoff * t162)
    t164 = t122 * t137
    t165 = np.abs(t164)
    t166 = t123 * t138 + t124 * t143 + (underflow + roundoff * t165)
    t167 = t158 * t161
    t168 = t162 + t163
    t169 = t159 * t163 + t160 * t168 + (underflow + roundoff * np.abs(t167))
    t170 = t158 * t164
    t171 = t165 + t166
    t172 = t159 * t166 + t160 * t171 + (underflow + roundoff * np.abs(t170))
    t173 = t161 * t161
    t174 = t162 * t163 + t163 * t168 + (underflow + roundoff * np.abs(t173))
    t175 = t164 * t164
    t176 = t165 * t166 + t166 * t171 + (underflow + roundoff * np.abs(t175))
    t177 = t173 + t175
    t178 = np.abs(t177)
    t179 = t174 + t176 + roundoff * t178
    t180 = t167 / t177
    t181 = np.abs(t180)
    t182 = np.maximum(t178 - 2.0 * t179, 0.0)
    t183 = underflow + roundoff * t181 + (underflow + (t169 + t179 * (underflow + t181))) / t182
    t184 = t170 / t177
    t185 = np.abs(t184)
    t186 = underflow + roundoff * t185 + (underflow + (t172 + t179 * (underflow + t185))) / t182
    minus_Y_1_2 = 2.0 * t180
    t187 = np.abs(2.0 * t184)
    t188 = 2.0 * t183 + (underflow + roundoff * np.abs(minus_Y_1_2))
    t189 = t187 + (2.0 * t186 + (underflow + roundoff * t187))

    # The covariance S and the mean d.
    t190 = X_1_1 * X_1_1
    t191 = X_1_2 * X_1_2
    t192 = X_1_1 * minus_X_2_2
    t193 = 1.0 - X_1_2
    t194 = 1.0 + X_1_2
    t195 = t193 * t194
    t196 = 1.0 + minus_X_2_2
    t197 = X_1_1 * t196
    t198 = 1.0 - minus_X_2_2
    minus_det_M = (X_1_1 * t198 + (t191 + t198)) * ((t192 + t195) * (t197 - (t191 + t196)))
    t199 = 1.0 / minus_det_M
    t200 = 1.0 + t191
    t201 = t200 * t200
    t202 = t192 * (t190 - t195) + (t194 * (t190 * t193) - t201)
    t203 = Y_1_1 * t199
    t204 = 2.0 * X_1_2
    adj_M_32 = (X_1_1 * t191 + (1.0 + X_1_1) * (minus_X_2_2 * (1.0 - X_1_1))) * t204
    t205 = minus_Y_1_2 * t199
    s_22 = t202 * t203 + adj_M_32 * t205
    t206 = (t192 - t200) * (X_1_2 * (X_1_1 + minus_X_2_2))
    t207 = t196 * t198
    minus_adj_M_22 = t198 * (t190 * t196) + (t191 * t191 - t207)
    minus_s_12 = t203 * t206 + t205 * minus_adj_M_22
    t208 = t192 * (t191 - t207) - (t201 - t194 * (minus_X_2_2 * minus_X_2_2 * t193))
    adj_M_12 = t204 * (t197 * t198 + minus_X_2_2 * t191)
    s_11 = t203 * t208 + t205 * adj_M_12

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t209 = np.abs(s_11)
    t210 = np.abs(s_22)
    t211 = np.sqrt(np.where(t209 > 1e-200, t209, 1.0))
    t212 = np.sqrt(np.where(t210 > 1e-200, t210, 1.0))
    t213 = t54 * t211 + t62 * t212
    t214 = t62 * t211 + t67 * t212
    W_1 = np.maximum(t213 * t213 + t211 * t211, t214 * t214 + t212 * t212)
    t215 = t199 * W_1
    P_2_2 = t202 * t215
    minus_P_1_2 = t206 * t215
    P_1_1 = t208 * t215
    t216 = 1.0 / np.sqrt(W_1)
    t217 = X_1_2 * minus_P_1_2
    t218 = X_1_1 * P_1_1 - t217
    t219 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    t220 = X_1_2 * (X_1_2 * P_1_1 - minus_X_2_2 * minus_P_1_2)
    t221 = minus_X_2_2 * (t217 - minus_X_2_2 * P_2_2)
    t222 = np.abs(P_1_1)
    t223 = np.abs(minus_P_1_2)
    t224 = np.abs(P_2_2)
    t225 = t55 + 1.6653345369377348e-15 * t54
    t226 = t63 + 1.6653345369377348e-15 * t62
    t227 = t68 + 1.6653345369377348e-15 * t67
    t228 = t54 + t55
    t229 = t62 + t63
    t230 = t67 + t68
    t231 = t216 * t229
    t232 = t216 * t228 + t231
    t233 = t231 + t216 * t230
    t234 = t222 * t232 + t223 * t233
    t235 = t223 * t232 + t224 * t233
    t236 = t216 * t226
    t237 = t216 * t225 + t236
    t238 = t236 + t216 * t227
    t239 = t222 * t237 + t223 * t238
    t240 = t223 * t237 + t224 * t238
    t241 = t216 * t223
    t242 = t228 * t239 + t229 * t240 + 1.6653345369377348e-15 * (t216 * t222 + t241)
    t243 = t229 * t239 + t230 * t240 + 1.6653345369377348e-15 * (t241 + t216 * t224)
    t244 = 1.6e-294 * (t216 + t216)
    t245 = t216 * np.abs(minus_P_1_2 - (X_1_2 * t218 - minus_X_2_2 * t219))
    t246 = t216 * np.abs(W_1 - (P_1_1 - (X_1_1 * t218 - X_1_2 * t219))) + t245
    t247 = t216 * (t244 + (t242 + (t225 * t234 + t226 * t235 + t246)))
    t248 = t226 * t234 + t227 * t235 + (t245 + t216 * np.abs(W_1 - (P_2_2 - (t220 - t221))))
    t249 = t216 * (t244 + (t243 + t248))
    defect = np.where(np.inf > t247 + t249, np.maximum(t247, t249), np.nan)
    decided = (0.5 > defect) & (t222 > 1e-200) & (t224 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - minus_P_1_2 * (minus_P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    t250 = X_1_2 * minus_s_12
    t251 = X_1_1 * s_11 - t250
    t252 = X_1_1 * minus_s_12 - X_1_2 * s_22
    t253 = minus_Y_1_2 - (minus_s_12 - (X_1_2 * t251 - minus_X_2_2 * t252))
    t254 = X_1_2 * (X_1_2 * s_11 - minus_X_2_2 * minus_s_12)
    t255 = minus_X_2_2 * (t250 - minus_X_2_2 * s_22)
    t256 = np.abs(minus_s_12)
    t257 = t55 + 7.771561172376096e-16 * t54
    t258 = t63 + 7.771561172376096e-16 * t62
    t259 = t68 + 7.771561172376096e-16 * t67
    t260 = t209 * t232 + t233 * t256
    t261 = t232 * t256 + t210 * t233
    t262 = t216 * t258
    t263 = t216 * t257 + t262
    t264 = t262 + t216 * t259
    t265 = t209 * t263 + t256 * t264
    t266 = t256 * t263 + t210 * t264
    t267 = t216 * t256
    t268 = t228 * t265 + t229 * t266 + 7.771561172376096e-16 * (t209 * t216 + t267)
    t269 = t229 * t265 + t230 * t266 + 7.771561172376096e-16 * (t267 + t210 * t216)
    t270 = t157 + np.abs(Y_1_1 - (s_11 - (X_1_1 * t251 - X_1_2 * t252)))
    t271 = t216 * (t188 + t189 + np.abs(t253))
    t272 = t244 + (t268 + (t257 * t260 + t258 * t261 + (t216 * t270 + t271)))
    t273 = t216 * t272
    t274 = t271 + t216 * (t157 + np.abs(Y_1_1 - (s_22 - (t254 - t255))))
    t275 = t216 * (t244 + (t269 + (t258 * t260 + t259 * t261 + t274)))
    t276 = np.where(np.inf > t273 + t275, np.maximum(t273, t275), np.nan)
    t277 = np.where(np.inf > t222 + t224, np.maximum(t222, t224), np.nan)
    t278 = np.where(np.inf > t209 + t210, np.maximum(t209, t210), np.nan)
    t279 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t276 * t277))
    t280 = (t278 == 0.0) & (1e-280 > t279)
    t281 = np.where(t278 > t279, t279 / (t278 - t279), np.inf)
    t282 = np.where(t280, 0.0, t281)

    # The status.
    t283 = 2.0 * t124
    t284 = 2.0 * t116
    t285 = 2.0 * t119
    t286 = t87 * t87
    t287 = np.abs(t286)
    t288 = t88 * t89 + t89 * (t88 + t89) + (underflow + roundoff * t287)
    t289 = 4.0 * t286
    t290 = t91 * t91
    t291 = np.abs(t290)
    t292 = t92 * t93 + t93 * t95 + (underflow + roundoff * t291)
    t293 = 4.0 * t290
    t294 = t289 + t293
    t295 = 4.0 * t288 + (underflow + roundoff * np.abs(t289))
    t296 = 4.0 * t292 + (underflow + roundoff * np.abs(t293))
    t297 = alpha * alpha
    t298 = np.abs(t297)
    t299 = underflow + roundoff * t298
    t300 = t286 * t297
    t301 = t298 + t299
    t302 = t287 * t299 + t288 * t301 + (underflow + roundoff * np.abs(t300))
    t303 = t294 + t300
    t304 = t295 + t296 + roundoff * np.abs(t294) + t302 + roundoff * np.abs(t303)
    t305 = t290 * t297
    t306 = t291 * t299 + t292 * t301 + (underflow + roundoff * np.abs(t305))
    t307 = t303 + t305
    t308 = alpha * t286
    t309 = 4.0 * t308
    t310 = 4.0 * (t100 * t288 + (underflow + roundoff * np.abs(t308)))
    t311 = underflow + roundoff * np.abs(t309)
    t312 = t307 + t309
    t313 = t304 + t306 + roundoff * np.abs(t307) + (t310 + t311) + roundoff * np.abs(t312)
    t314 = alpha * t290
    t315 = 4.0 * t314
    t316 = 4.0 * (t100 * t292 + (underflow + roundoff * np.abs(t314)))
    t317 = underflow + roundoff * np.abs(t315)
    t318 = t312 + t315
    t319 = t87 * t91
    t320 = np.abs(t319)
    t321 = t88 * t93 + t89 * t95 + (underflow + roundoff * t320)
    t322 = 8.0 * t319
    t323 = t318 + t322
    t324 = t313 + (t316 + t317) + roundoff * np.abs(t318)
    t325 = 8.0 * t321 + (underflow + roundoff * np.abs(t322))
    t326 = t297 * t319
    t327 = t298 * t321 + t299 * (t320 + t321) + (underflow + roundoff * np.abs(t326))
    t328 = 2.0 * t326
    t329 = t323 - t328
    t330 = t324 + t325 + roundoff * np.abs(t323) + (2.0 * t327 + (underflow + roundoff * np.abs(t328)))
    t331 = t91 * t99
    t332 = t92 * t102 + t93 * (t101 + t102) + (underflow + roundoff * np.abs(t331))
    t333 = 8.0 * t331
    t334 = t329 + t333
    t335 = t330 + roundoff * np.abs(t329) + (8.0 * t332 + (underflow + roundoff * np.abs(t333)))
    t336 = t286 + t290
    t337 = 2.0 * t319
    t338 = t336 + t337
    t339 = t288 + t292 + roundoff * np.abs(t336) + (2.0 * t321 + (underflow + roundoff * np.abs(t337)))
    t340 = np.abs(t338)
    t341 = t339 + roundoff * t340
    t342 = t334 / t338
    t343 = np.abs(t342)
    t344 = underflow + (t335 + roundoff * np.abs(t334) + t341 * (underflow + t343))
    t345 = underflow + roundoff * t343 + t344 / np.maximum(t340 - 2.0 * t341, 0.0)
    t346 = 2.0 * t345
    t347 = np.where(0.0 > t342 + t346, 0.0, t345)
    t348 = np.sqrt(np.maximum(t342, 0.0))
    t349 = t347 / (underflow + np.maximum(t348, np.sqrt(t347))) + roundoff * t348
    t350 = np.where(0.0 > (-(t342 - t346)), 0.0, t345)
    t351 = np.sqrt(np.maximum(-t342, 0.0))
    t352 = t350 / (underflow + np.maximum(t351, np.sqrt(t350))) + roundoff * t351
    t353 = np.abs(t338 * t348)
    t354 = t340 * t349 + t341 * (t348 + t349) + (underflow + roundoff * t353)
    t355 = np.abs(t338 * t351)
    t356 = t340 * t352 + t341 * (t351 + t352) + (underflow + roundoff * t355)
    t357 = 2.0 * (t354 + (t355 + t356))
    t358 = (t123 > t283) & (t115 > t284) & (t118 > t285) & (t353 > t357)
    t359 = (t123 + t283 == 0.0) | (t115 + t284 == 0.0) | (t118 + t285 == 0.0)
    t360 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t361 = t360 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t362 = t361 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = t362 & (buffer >= 0.0) & (np.inf > alpha) & (alpha >= 0.0)
    t363 = (~admissible) | t359 | (t353 + t357 == 0.0)
    t364 = decided & t358
    bound = np.where(t364 & (t282 >= 0.0), t282, np.inf)
    t365 = t364 & (~positive)
    verdict = np.where(t363, 3.0, np.where(t365, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & (~t363)
    t366 = np.where(shown, -minus_s_12, np.nan)
    t367 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, s_11, np.nan),
            t366,
            t366,
            np.where(shown, s_22, np.nan),
        ],
        [  # mean
            t367,
            t367,
        ],
        [np.where(t363 | t365, np.nan, bound)],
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
