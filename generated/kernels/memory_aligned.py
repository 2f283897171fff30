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
    t71 = alpha + 2.0
    t72 = np.abs(t71)
    t73 = buffer + 0.5
    t74 = 2.0 * t46
    t75 = 2.0 * t44
    t76 = t74 - t75
    t77 = 2.0 * t47 + (underflow + roundoff * np.abs(t74))
    t78 = 2.0 * t45 + (underflow + roundoff * np.abs(t75))
    t79 = t77 + t78 + roundoff * np.abs(t76)
    t80 = np.exp(-t76)
    t81 = t79 * (underflow + t80) / np.maximum(1.0 - 2.0 * t79, 0.0)
    t82 = underflow + 1.1102230246251565e-15 * t80
    t83 = 0.5 * t80
    t84 = t73 - t83
    t85 = roundoff * np.abs(t73) + (0.5 * (t81 + t82) + (underflow + roundoff * np.abs(t83)))
    t86 = np.abs(t84)
    t87 = t85 + roundoff * t86
    t88 = t71 * t84
    t89 = np.abs(t88)
    t90 = t72 * t87 + roundoff * t72 * (t86 + t87) + (underflow + roundoff * t89)
    t91 = lambda_ * lambda_
    t92 = np.abs(t91)
    t93 = underflow + roundoff * t92
    t94 = 2.0 * t91
    t95 = omega * omega
    t96 = np.abs(t95)
    t97 = underflow + roundoff * t96
    t98 = 2.0 * t95
    t99 = t96 + t97
    t100 = t94 + t98
    t101 = 2.0 * t93 + (underflow + roundoff * np.abs(t94))
    t102 = 2.0 * t97 + (underflow + roundoff * np.abs(t98))
    t103 = alpha * t91
    t104 = np.abs(alpha)
    t105 = np.abs(t103)
    t106 = t93 * t104 + (underflow + roundoff * t105)
    t107 = t100 + t103
    t108 = t101 + t102 + roundoff * np.abs(t100) + t106 + roundoff * np.abs(t107)
    t109 = alpha * t95
    t110 = t107 + t109
    t111 = t108 + (t97 * t104 + (underflow + roundoff * np.abs(t109))) + roundoff * np.abs(t110)
    t112 = lambda_ * omega
    t113 = alpha * t112
    t114 = np.abs(t113)
    t115 = t104 * (underflow + roundoff * np.abs(t112)) + (underflow + roundoff * t114)
    t116 = 2.0 * t113
    t117 = t110 - t116
    t118 = t111 + (2.0 * t115 + (underflow + roundoff * np.abs(t116)))
    t119 = np.abs(t117)
    t120 = t118 + roundoff * t119
    t121 = t110 + t116
    t122 = np.abs(t121)
    t123 = t118 + roundoff * t122
    t124 = t117 * t121
    t125 = t119 * t123 + t120 * (t122 + t123) + (underflow + roundoff * np.abs(t124))
    t126 = t91 + t95
    t127 = np.abs(t126)
    t128 = t93 + t97 + roundoff * t127
    t129 = t126 * t126
    t130 = np.abs(t129)
    t131 = t127 * t128 + t128 * (t127 + t128) + (underflow + roundoff * t130)
    t132 = t124 / t129
    t133 = np.abs(t132)
    t134 = (underflow + (t125 + t131 * (underflow + t133))) / np.maximum(t130 - 2.0 * t131, 0.0)
    t135 = underflow + roundoff * t133 + t134
    t136 = 2.0 * t135
    t137 = np.where(0.0 > t132 + t136, 0.0, t135)
    t138 = np.sqrt(np.maximum(t132, 0.0))
    t139 = t137 / (underflow + np.maximum(t138, np.sqrt(t137))) + roundoff * t138
    t140 = np.where(0.0 > (-(t132 - t136)), 0.0, t135)
    t141 = np.sqrt(np.maximum(-t132, 0.0))
    t142 = t140 / (underflow + np.maximum(t141, np.sqrt(t140))) + roundoff * t141
    t143 = t88 * t138
    t144 = t138 + t139
    t145 = t89 * t139 + t90 * t144 + (underflow + roundoff * np.abs(t143))
    t146 = t88 * t141
    t147 = t141 + t142
    t148 = t89 * t142 + t90 * t147 + (underflow + roundoff * np.abs(t146))
    t149 = t138 * t138
    t150 = t138 * t139 + t139 * t144 + (underflow + roundoff * np.abs(t149))
    t151 = t141 * t141
    t152 = t141 * t142 + t142 * t147 + (underflow + roundoff * np.abs(t151))
    t153 = t149 + t151
    t154 = np.abs(t153)
    t155 = t150 + t152 + roundoff * t154
    Y_1_1 = t143 / t153
    t156 = np.abs(Y_1_1)
    t157 = np.maximum(t154 - 2.0 * t155, 0.0)
    t158 = underflow + roundoff * t156 + (underflow + (t145 + t155 * (underflow + t156))) / t157
    t159 = np.abs(t146 / t153)
    t160 = underflow + roundoff * t159 + (underflow + (t148 + t155 * (underflow + t159))) / t157
    t161 = t158 + (t159 + t160)
    t162 = t84 * t113
    t163 = np.abs(t162)
    t164 = t86 * t115 + t87 * (t114 + t115) + (underflow + roundoff * t163)
    t165 = t126 * t138
    t166 = np.abs(t165)
    t167 = t127 * t139 + t128 * t144 + (underflow + roundoff * t166)
    t168 = t126 * t141
    t169 = np.abs(t168)
    t170 = t127 * t142 + t128 * t147 + (underflow + roundoff * t169)
    t171 = t162 * t165
    t172 = t166 + t167
    t173 = t163 * t167 + t164 * t172 + (underflow + roundoff * np.abs(t171))
    t174 = t162 * t168
    t175 = t169 + t170
    t176 = t163 * t170 + t164 * t175 + (underflow + roundoff * np.abs(t174))
    t177 = t165 * t165
    t178 = t166 * t167 + t167 * t172 + (underflow + roundoff * np.abs(t177))
    t179 = t168 * t168
    t180 = t169 * t170 + t170 * t175 + (underflow + roundoff * np.abs(t179))
    t181 = t177 + t179
    t182 = np.abs(t181)
    t183 = t178 + t180 + roundoff * t182
    t184 = t171 / t181
    t185 = np.abs(t184)
    t186 = np.maximum(t182 - 2.0 * t183, 0.0)
    t187 = underflow + roundoff * t185 + (underflow + (t173 + t183 * (underflow + t185))) / t186
    t188 = t174 / t181
    t189 = np.abs(t188)
    t190 = underflow + roundoff * t189 + (underflow + (t176 + t183 * (underflow + t189))) / t186
    minus_Y_1_2 = 2.0 * t184
    t191 = np.abs(2.0 * t188)
    t192 = 2.0 * t187 + (underflow + roundoff * np.abs(minus_Y_1_2))
    t193 = t191 + (2.0 * t190 + (underflow + roundoff * t191))

    # The covariance S and the mean d.
    t194 = X_1_1 * X_1_1
    t195 = X_1_2 * X_1_2
    t196 = X_1_1 * minus_X_2_2
    t197 = 1.0 - X_1_2
    t198 = 1.0 + X_1_2
    t199 = t197 * t198
    t200 = 1.0 + minus_X_2_2
    t201 = X_1_1 * t200
    t202 = 1.0 - minus_X_2_2
    t203 = (X_1_1 * t202 + (t195 + t202)) * ((t196 + t199) * (t201 - (t195 + t200)))
    t204 = 1.0 / t203
    t205 = 1.0 + t195
    t206 = t205 * t205
    t207 = t196 * (t194 - t199) + (t198 * (t194 * t197) - t206)
    t208 = Y_1_1 * t204
    t209 = 2.0 * X_1_2
    t210 = (X_1_1 * t195 + (1.0 + X_1_1) * (minus_X_2_2 * (1.0 - X_1_1))) * t209
    t211 = minus_Y_1_2 * t204
    S_2_2 = t207 * t208 + t210 * t211
    t212 = (t196 - t205) * (X_1_2 * (X_1_1 + minus_X_2_2))
    t213 = t200 * t202
    minus_S_1_2 = t208 * t212 + t211 * (t202 * (t194 * t200) + (t195 * t195 - t213))
    t214 = t196 * (t195 - t213) - (t206 - t198 * (minus_X_2_2 * minus_X_2_2 * t197))
    S_1_1 = t208 * t214 + t211 * (t209 * (t201 * t202 + minus_X_2_2 * t195))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t215 = np.abs(S_1_1)
    t216 = np.abs(S_2_2)
    t217 = np.sqrt(np.where(t215 > 1e-200, t215, 1.0))
    t218 = np.sqrt(np.where(t216 > 1e-200, t216, 1.0))
    t219 = t56 * t217 + t64 * t218
    t220 = t64 * t217 + t69 * t218
    W_1 = np.maximum(t219 * t219 + t217 * t217, t220 * t220 + t218 * t218)
    t221 = t204 * W_1
    P_2_2 = t207 * t221
    minus_P_1_2 = t212 * t221
    P_1_1 = t214 * t221
    t222 = 1.0 / np.sqrt(W_1)
    t223 = X_1_2 * minus_P_1_2
    t224 = X_1_1 * P_1_1 - t223
    t225 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    t226 = X_1_2 * (X_1_2 * P_1_1 - minus_X_2_2 * minus_P_1_2)
    t227 = minus_X_2_2 * (t223 - minus_X_2_2 * P_2_2)
    t228 = np.abs(P_1_1)
    t229 = np.abs(minus_P_1_2)
    t230 = np.abs(P_2_2)
    t231 = t57 + 1.6653345369377348e-15 * t56
    t232 = t65 + 1.6653345369377348e-15 * t64
    t233 = t70 + 1.6653345369377348e-15 * t69
    t234 = t56 + t57
    t235 = t64 + t65
    t236 = t69 + t70
    t237 = t222 * t235
    t238 = t222 * t234 + t237
    t239 = t237 + t222 * t236
    t240 = t228 * t238 + t229 * t239
    t241 = t229 * t238 + t230 * t239
    t242 = t222 * t232
    t243 = t222 * t231 + t242
    t244 = t242 + t222 * t233
    t245 = t228 * t243 + t229 * t244
    t246 = t229 * t243 + t230 * t244
    t247 = t222 * t229
    t248 = t234 * t245 + t235 * t246 + 1.6653345369377348e-15 * (t222 * t228 + t247)
    t249 = t235 * t245 + t236 * t246 + 1.6653345369377348e-15 * (t247 + t222 * t230)
    t250 = 1.6e-294 * (t222 + t222)
    t251 = t222 * np.abs(minus_P_1_2 - (X_1_2 * t224 - minus_X_2_2 * t225))
    t252 = t222 * np.abs(W_1 - (P_1_1 - (X_1_1 * t224 - X_1_2 * t225))) + t251
    t253 = t222 * (t250 + (t248 + (t231 * t240 + t232 * t241 + t252)))
    t254 = t232 * t240 + t233 * t241 + (t251 + t222 * np.abs(W_1 - (P_2_2 - (t226 - t227))))
    t255 = t222 * (t250 + (t249 + t254))
    defect = np.where(np.inf > t253 + t255, np.maximum(t253, t255), np.nan)
    decided = (0.5 > defect) & (t228 > 1e-200) & (t230 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - minus_P_1_2 * (minus_P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    t256 = X_1_2 * minus_S_1_2
    t257 = X_1_1 * S_1_1 - t256
    t258 = X_1_1 * minus_S_1_2 - X_1_2 * S_2_2
    t259 = minus_Y_1_2 - (minus_S_1_2 - (X_1_2 * t257 - minus_X_2_2 * t258))
    t260 = X_1_2 * (X_1_2 * S_1_1 - minus_X_2_2 * minus_S_1_2)
    t261 = minus_X_2_2 * (t256 - minus_X_2_2 * S_2_2)
    t262 = np.abs(minus_S_1_2)
    t263 = t57 + 7.771561172376096e-16 * t56
    t264 = t65 + 7.771561172376096e-16 * t64
    t265 = t70 + 7.771561172376096e-16 * t69
    t266 = t215 * t238 + t239 * t262
    t267 = t238 * t262 + t216 * t239
    t268 = t222 * t264
    t269 = t222 * t263 + t268
    t270 = t268 + t222 * t265
    t271 = t215 * t269 + t262 * t270
    t272 = t262 * t269 + t216 * t270
    t273 = t222 * t262
    t274 = t234 * t271 + t235 * t272 + 7.771561172376096e-16 * (t215 * t222 + t273)
    t275 = t235 * t271 + t236 * t272 + 7.771561172376096e-16 * (t273 + t216 * t222)
    t276 = t161 + np.abs(Y_1_1 - (S_1_1 - (X_1_1 * t257 - X_1_2 * t258)))
    t277 = t222 * (t192 + t193 + np.abs(t259))
    t278 = t250 + (t274 + (t263 * t266 + t264 * t267 + (t222 * t276 + t277)))
    t279 = t222 * t278
    t280 = t277 + t222 * (t161 + np.abs(Y_1_1 - (S_2_2 - (t260 - t261))))
    t281 = t222 * (t250 + (t275 + (t264 * t266 + t265 * t267 + t280)))
    t282 = np.where(np.inf > t279 + t281, np.maximum(t279, t281), np.nan)
    t283 = np.where(np.inf > t228 + t230, np.maximum(t228, t230), np.nan)
    t284 = np.where(np.inf > t215 + t216, np.maximum(t215, t216), np.nan)
    t285 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t282 * t283))
    t286 = (t284 == 0.0) & (1e-280 > t285)
    t287 = np.where(t284 > t285, t285 / (t284 - t285), np.inf)
    t288 = np.where(t286, 0.0, t287)

    # The status.
    t289 = 2.0 * t128
    t290 = 2.0 * t120
    t291 = 2.0 * t123
    t292 = t91 * t91
    t293 = np.abs(t292)
    t294 = t92 * t93 + t93 * (t92 + t93) + (underflow + roundoff * t293)
    t295 = 4.0 * t292
    t296 = t95 * t95
    t297 = np.abs(t296)
    t298 = t96 * t97 + t97 * t99 + (underflow + roundoff * t297)
    t299 = 4.0 * t296
    t300 = t295 + t299
    t301 = 4.0 * t294 + (underflow + roundoff * np.abs(t295))
    t302 = 4.0 * t298 + (underflow + roundoff * np.abs(t299))
    t303 = alpha * alpha
    t304 = np.abs(t303)
    t305 = underflow + roundoff * t304
    t306 = t292 * t303
    t307 = t304 + t305
    t308 = t293 * t305 + t294 * t307 + (underflow + roundoff * np.abs(t306))
    t309 = t300 + t306
    t310 = t301 + t302 + roundoff * np.abs(t300) + t308 + roundoff * np.abs(t309)
    t311 = t296 * t303
    t312 = t297 * t305 + t298 * t307 + (underflow + roundoff * np.abs(t311))
    t313 = t309 + t311
    t314 = alpha * t292
    t315 = 4.0 * t314
    t316 = 4.0 * (t104 * t294 + (underflow + roundoff * np.abs(t314)))
    t317 = underflow + roundoff * np.abs(t315)
    t318 = t313 + t315
    t319 = t310 + t312 + roundoff * np.abs(t313) + (t316 + t317) + roundoff * np.abs(t318)
    t320 = alpha * t296
    t321 = 4.0 * t320
    t322 = 4.0 * (t104 * t298 + (underflow + roundoff * np.abs(t320)))
    t323 = underflow + roundoff * np.abs(t321)
    t324 = t318 + t321
    t325 = t91 * t95
    t326 = np.abs(t325)
    t327 = t92 * t97 + t93 * t99 + (underflow + roundoff * t326)
    t328 = 8.0 * t325
    t329 = t324 + t328
    t330 = t319 + (t322 + t323) + roundoff * np.abs(t324)
    t331 = 8.0 * t327 + (underflow + roundoff * np.abs(t328))
    t332 = t303 * t325
    t333 = t304 * t327 + t305 * (t326 + t327) + (underflow + roundoff * np.abs(t332))
    t334 = 2.0 * t332
    t335 = t329 - t334
    t336 = t330 + t331 + roundoff * np.abs(t329) + (2.0 * t333 + (underflow + roundoff * np.abs(t334)))
    t337 = t95 * t103
    t338 = t96 * t106 + t97 * (t105 + t106) + (underflow + roundoff * np.abs(t337))
    t339 = 8.0 * t337
    t340 = t335 + t339
    t341 = t336 + roundoff * np.abs(t335) + (8.0 * t338 + (underflow + roundoff * np.abs(t339)))
    t342 = t292 + t296
    t343 = 2.0 * t325
    t344 = t342 + t343
    t345 = t294 + t298 + roundoff * np.abs(t342) + (2.0 * t327 + (underflow + roundoff * np.abs(t343)))
    t346 = np.abs(t344)
    t347 = t345 + roundoff * t346
    t348 = t340 / t344
    t349 = np.abs(t348)
    t350 = underflow + (t341 + roundoff * np.abs(t340) + t347 * (underflow + t349))
    t351 = underflow + roundoff * t349 + t350 / np.maximum(t346 - 2.0 * t347, 0.0)
    t352 = 2.0 * t351
    t353 = np.where(0.0 > t348 + t352, 0.0, t351)
    t354 = np.sqrt(np.maximum(t348, 0.0))
    t355 = t353 / (underflow + np.maximum(t354, np.sqrt(t353))) + roundoff * t354
    t356 = np.where(0.0 > (-(t348 - t352)), 0.0, t351)
    t357 = np.sqrt(np.maximum(-t348, 0.0))
    t358 = t356 / (underflow + np.maximum(t357, np.sqrt(t356))) + roundoff * t357
    t359 = np.abs(t344 * t354)
    t360 = t346 * t355 + t347 * (t354 + t355) + (underflow + roundoff * t359)
    t361 = np.abs(t344 * t357)
    t362 = t346 * t358 + t347 * (t357 + t358) + (underflow + roundoff * t361)
    t363 = 2.0 * (t360 + (t361 + t362))
    t364 = (t127 > t289) & (t119 > t290) & (t122 > t291) & (t359 > t363)
    t365 = (t127 + t289 == 0.0) | (t119 + t290 == 0.0) | (t122 + t291 == 0.0)
    t366 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t367 = t366 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t368 = t367 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = t368 & (buffer >= 0.0) & (np.inf > alpha) & (alpha >= 0.0)
    t369 = (~admissible) | t365 | (t359 + t363 == 0.0)
    t370 = decided & t364
    bound = np.where(t370 & (t288 >= 0.0), t288, np.inf)
    t371 = t370 & (~positive)
    verdict = np.where(t369, 3.0, np.where(t371, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & (~t369)
    t372 = np.where(shown, -minus_S_1_2, np.nan)
    t373 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, S_1_1, np.nan),
            t372,
            t372,
            np.where(shown, S_2_2, np.nan),
        ],
        [  # mean
            t373,
            t373,
        ],
        [np.where(t369 | t371, np.nan, bound)],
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
