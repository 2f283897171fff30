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
#   t       positive
#   depth   nonnegative
#   gamma   positive
#   nu      positive
#   buffer  nonnegative
#   alpha   positive
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 1137 operations, with the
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
        for start in range(0, count, 3428):
            piece = slice(start, start + 3428)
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
    t77 = alpha + 2.0
    t78 = np.abs(t77)
    t79 = buffer + 0.5
    t80 = 2.0 * t52
    t81 = 2.0 * t50
    t82 = t80 - t81
    t83 = 2.0 * t53 + (underflow + roundoff * np.abs(t80))
    t84 = 2.0 * t51 + (underflow + roundoff * np.abs(t81))
    t85 = t83 + t84 + roundoff * np.abs(t82)
    t86 = np.exp(-t82)
    t87 = t85 * (underflow + t86) / np.maximum(1.0 - 2.0 * t85, 0.0)
    t88 = underflow + 1.1102230246251565e-15 * t86
    t89 = 0.5 * t86
    t90 = t79 - t89
    t91 = roundoff * np.abs(t79) + (0.5 * (t87 + t88) + (underflow + roundoff * np.abs(t89)))
    t92 = np.abs(t90)
    t93 = t91 + roundoff * t92
    t94 = t77 * t90
    t95 = np.abs(t94)
    t96 = t78 * t93 + roundoff * t78 * (t92 + t93) + (underflow + roundoff * t95)
    t97 = lambda_ * lambda_
    t98 = np.abs(t97)
    t99 = underflow + roundoff * t98
    t100 = 2.0 * t97
    t101 = omega * omega
    t102 = np.abs(t101)
    t103 = underflow + roundoff * t102
    t104 = 2.0 * t101
    t105 = t102 + t103
    t106 = t100 + t104
    t107 = 2.0 * t99 + (underflow + roundoff * np.abs(t100))
    t108 = 2.0 * t103 + (underflow + roundoff * np.abs(t104))
    t109 = alpha * t97
    t110 = np.abs(alpha)
    t111 = np.abs(t109)
    t112 = t99 * t110 + (underflow + roundoff * t111)
    t113 = t106 + t109
    t114 = t107 + t108 + roundoff * np.abs(t106) + t112 + roundoff * np.abs(t113)
    t115 = alpha * t101
    t116 = t113 + t115
    t117 = t114 + (t103 * t110 + (underflow + roundoff * np.abs(t115))) + roundoff * np.abs(t116)
    t118 = lambda_ * omega
    t119 = alpha * t118
    t120 = np.abs(t119)
    t121 = t110 * (underflow + roundoff * np.abs(t118)) + (underflow + roundoff * t120)
    t122 = 2.0 * t119
    t123 = t116 - t122
    t124 = t117 + (2.0 * t121 + (underflow + roundoff * np.abs(t122)))
    t125 = np.abs(t123)
    t126 = t124 + roundoff * t125
    t127 = t116 + t122
    t128 = np.abs(t127)
    t129 = t124 + roundoff * t128
    t130 = t123 * t127
    t131 = t125 * t129 + t126 * (t128 + t129) + (underflow + roundoff * np.abs(t130))
    t132 = t97 + t101
    t133 = np.abs(t132)
    t134 = t99 + t103 + roundoff * t133
    t135 = t132 * t132
    t136 = np.abs(t135)
    t137 = t133 * t134 + t134 * (t133 + t134) + (underflow + roundoff * t136)
    t138 = t130 / t135
    t139 = np.abs(t138)
    t140 = (underflow + (t131 + t137 * (underflow + t139))) / np.maximum(t136 - 2.0 * t137, 0.0)
    t141 = underflow + roundoff * t139 + t140
    t142 = 2.0 * t141
    t143 = np.where(0.0 > t138 + t142, 0.0, t141)
    t144 = np.sqrt(np.maximum(t138, 0.0))
    t145 = t143 / (underflow + np.maximum(t144, np.sqrt(t143))) + roundoff * t144
    t146 = np.where(0.0 > (-(t138 - t142)), 0.0, t141)
    t147 = np.sqrt(np.maximum(-t138, 0.0))
    t148 = t146 / (underflow + np.maximum(t147, np.sqrt(t146))) + roundoff * t147
    t149 = t94 * t144
    t150 = t144 + t145
    t151 = t95 * t145 + t96 * t150 + (underflow + roundoff * np.abs(t149))
    t152 = t94 * t147
    t153 = t147 + t148
    t154 = t95 * t148 + t96 * t153 + (underflow + roundoff * np.abs(t152))
    t155 = t144 * t144
    t156 = t144 * t145 + t145 * t150 + (underflow + roundoff * np.abs(t155))
    t157 = t147 * t147
    t158 = t147 * t148 + t148 * t153 + (underflow + roundoff * np.abs(t157))
    t159 = t155 + t157
    t160 = np.abs(t159)
    t161 = t156 + t158 + roundoff * t160
    Y_1_1 = t149 / t159
    t162 = np.abs(Y_1_1)
    t163 = np.maximum(t160 - 2.0 * t161, 0.0)
    t164 = underflow + roundoff * t162 + (underflow + (t151 + t161 * (underflow + t162))) / t163
    t165 = np.abs(t152 / t159)
    t166 = underflow + roundoff * t165 + (underflow + (t154 + t161 * (underflow + t165))) / t163
    t167 = t164 + (t165 + t166)
    t168 = t90 * t119
    t169 = np.abs(t168)
    t170 = t92 * t121 + t93 * (t120 + t121) + (underflow + roundoff * t169)
    t171 = t132 * t144
    t172 = np.abs(t171)
    t173 = t133 * t145 + t134 * t150 + (underflow + roundoff * t172)
    t174 = t132 * t147
    t175 = np.abs(t174)
    t176 = t133 * t148 + t134 * t153 + (underflow + roundoff * t175)
    t177 = t168 * t171
    t178 = t172 + t173
    t179 = t169 * t173 + t170 * t178 + (underflow + roundoff * np.abs(t177))
    t180 = t168 * t174
    t181 = t175 + t176
    t182 = t169 * t176 + t170 * t181 + (underflow + roundoff * np.abs(t180))
    t183 = t171 * t171
    t184 = t172 * t173 + t173 * t178 + (underflow + roundoff * np.abs(t183))
    t185 = t174 * t174
    t186 = t175 * t176 + t176 * t181 + (underflow + roundoff * np.abs(t185))
    t187 = t183 + t185
    t188 = np.abs(t187)
    t189 = t184 + t186 + roundoff * t188
    t190 = t177 / t187
    t191 = np.abs(t190)
    t192 = np.maximum(t188 - 2.0 * t189, 0.0)
    t193 = underflow + roundoff * t191 + (underflow + (t179 + t189 * (underflow + t191))) / t192
    t194 = t180 / t187
    t195 = np.abs(t194)
    t196 = underflow + roundoff * t195 + (underflow + (t182 + t189 * (underflow + t195))) / t192
    minus_Y_1_2 = 2.0 * t190
    t197 = np.abs(2.0 * t194)
    t198 = 2.0 * t193 + (underflow + roundoff * np.abs(minus_Y_1_2))
    t199 = t197 + (2.0 * t196 + (underflow + roundoff * t197))

    # The covariance S and the mean d.
    t200 = X_1_1 * minus_X_2_2
    t201 = X_1_2 * X_1_2
    t202 = 1.0 - t201
    t203 = t200 + t202
    t204 = 1.0 + minus_X_2_2
    t205 = 1.0 - minus_X_2_2
    t206 = (X_1_1 * t205 + (t201 + t205)) * (t203 * (X_1_1 * t204 - (t201 + t204)))
    t207 = 1.0 / t206
    t208 = minus_X_2_2 * t202
    t209 = 1.0 + t201 * (2.0 + t201)
    t210 = X_1_1 * (X_1_1 * t203 - t208) - t209
    t211 = Y_1_1 * t207
    t212 = minus_Y_1_2 * t207
    S_2_2 = t210 * t211 + 2.0 * (X_1_2 * (minus_X_2_2 - X_1_1 * (t200 - t201))) * t212
    t213 = (t200 - (1.0 + t201)) * (X_1_2 * (X_1_1 + minus_X_2_2))
    t214 = 1.0 - minus_X_2_2 * minus_X_2_2
    minus_S_1_2 = t211 * t213 + t212 * (X_1_1 * X_1_1 * t214 - (t214 - t201 * t201))
    t215 = t209 - minus_X_2_2 * (t208 + X_1_1 * (t201 - t214))
    minus_S_1_1 = t211 * t215 - t212 * (2.0 * (X_1_2 * (X_1_1 * t214 + minus_X_2_2 * t201)))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t216 = np.abs(minus_S_1_1)
    t217 = np.abs(S_2_2)
    t218 = np.sqrt(np.where(t216 > 1e-200, t216, 1.0))
    t219 = np.sqrt(np.where(t217 > 1e-200, t217, 1.0))
    t220 = t62 * t218 + t70 * t219
    t221 = t70 * t218 + t75 * t219
    W_1 = np.maximum(t220 * t220 + t218 * t218, t221 * t221 + t219 * t219)
    t222 = t207 * W_1
    P_2_2 = t210 * t222
    minus_P_1_2 = t213 * t222
    minus_P_1_1 = t215 * t222
    t223 = 1.0 / np.sqrt(W_1)
    t224 = X_1_2 * minus_P_1_2
    t225 = X_1_1 * minus_P_1_1 + t224
    t226 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    t227 = X_1_2 * (X_1_2 * minus_P_1_1 + minus_X_2_2 * minus_P_1_2)
    t228 = minus_X_2_2 * (t224 - minus_X_2_2 * P_2_2)
    t229 = np.abs(minus_P_1_1)
    t230 = np.abs(minus_P_1_2)
    t231 = np.abs(P_2_2)
    t232 = t63 + 1.6653345369377348e-15 * t62
    t233 = t71 + 1.6653345369377348e-15 * t70
    t234 = t76 + 1.6653345369377348e-15 * t75
    t235 = t62 + t63
    t236 = t70 + t71
    t237 = t75 + t76
    t238 = t223 * t236
    t239 = t223 * t235 + t238
    t240 = t238 + t223 * t237
    t241 = t229 * t239 + t230 * t240
    t242 = t230 * t239 + t231 * t240
    t243 = t223 * t233
    t244 = t223 * t232 + t243
    t245 = t243 + t223 * t234
    t246 = t229 * t244 + t230 * t245
    t247 = t230 * t244 + t231 * t245
    t248 = t223 * t230
    t249 = t235 * t246 + t236 * t247 + 1.6653345369377348e-15 * (t223 * t229 + t248)
    t250 = t236 * t246 + t237 * t247 + 1.6653345369377348e-15 * (t248 + t223 * t231)
    t251 = 1.6e-294 * (t223 + t223)
    t252 = t223 * np.abs(W_1 + (minus_P_1_1 - (X_1_1 * t225 + X_1_2 * t226)))
    t253 = t223 * np.abs(minus_P_1_2 + (X_1_2 * t225 + minus_X_2_2 * t226))
    t254 = t223 * (t251 + (t249 + (t232 * t241 + t233 * t242 + (t252 + t253))))
    t255 = t233 * t241 + t234 * t242 + (t253 + t223 * np.abs(W_1 - (P_2_2 + (t227 + t228))))
    t256 = t223 * (t251 + (t250 + t255))
    defect = np.where(np.inf > t254 + t256, np.maximum(t254, t256), np.nan)
    decided = (0.5 > defect) & (t229 > 1e-200) & (t231 > 1e-200)
    t257 = P_2_2 + minus_P_1_2 * (minus_P_1_2 * (1.0 / minus_P_1_1)) > 0.0
    positive = ((-minus_P_1_1) > 0.0) & t257
    t258 = np.where(np.inf > t229 + t231, np.maximum(t229, t231), np.nan)

    # Error bounds, from the residuals and P.
    t259 = X_1_2 * minus_S_1_2
    t260 = X_1_1 * minus_S_1_1 + t259
    t261 = X_1_1 * minus_S_1_2 - X_1_2 * S_2_2
    t262 = minus_Y_1_2 - (minus_S_1_2 + (X_1_2 * t260 + minus_X_2_2 * t261))
    t263 = X_1_2 * (X_1_2 * minus_S_1_1 + minus_X_2_2 * minus_S_1_2)
    t264 = minus_X_2_2 * (t259 - minus_X_2_2 * S_2_2)
    t265 = np.abs(minus_S_1_2)
    t266 = t63 + 7.771561172376096e-16 * t62
    t267 = t71 + 7.771561172376096e-16 * t70
    t268 = t76 + 7.771561172376096e-16 * t75
    t269 = t216 * t239 + t240 * t265
    t270 = t239 * t265 + t217 * t240
    t271 = t223 * t267
    t272 = t223 * t266 + t271
    t273 = t271 + t223 * t268
    t274 = t216 * t272 + t265 * t273
    t275 = t265 * t272 + t217 * t273
    t276 = t223 * t265
    t277 = t235 * t274 + t236 * t275 + 7.771561172376096e-16 * (t216 * t223 + t276)
    t278 = t236 * t274 + t237 * t275 + 7.771561172376096e-16 * (t276 + t217 * t223)
    t279 = np.abs(Y_1_1 + (minus_S_1_1 - (X_1_1 * t260 + X_1_2 * t261)))
    t280 = t223 * (t198 + t199 + np.abs(t262))
    t281 = t277 + (t266 * t269 + t267 * t270 + (t223 * (t167 + t279) + t280))
    t282 = t223 * (t251 + t281)
    t283 = t280 + t223 * (t167 + np.abs(Y_1_1 - (S_2_2 + (t263 + t264))))
    t284 = t223 * (t251 + (t278 + (t267 * t269 + t268 * t270 + t283)))
    t285 = np.where(np.inf > t282 + t284, np.maximum(t282, t284), np.nan)
    t286 = np.where(np.inf > t216 + t217, np.maximum(t216, t217), np.nan)
    t287 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t258 * t285))
    t288 = (t286 == 0.0) & (1e-280 > t287)
    t289 = np.where(t286 > t287, t287 / (t286 - t287), np.inf)
    t290 = np.where(t288, 0.0, t289)

    # The status.
    t291 = 2.0 * t134
    t292 = 2.0 * t126
    t293 = 2.0 * t129
    t294 = t97 * t97
    t295 = np.abs(t294)
    t296 = t98 * t99 + t99 * (t98 + t99) + (underflow + roundoff * t295)
    t297 = 4.0 * t294
    t298 = t101 * t101
    t299 = np.abs(t298)
    t300 = t102 * t103 + t103 * t105 + (underflow + roundoff * t299)
    t301 = 4.0 * t298
    t302 = t297 + t301
    t303 = 4.0 * t296 + (underflow + roundoff * np.abs(t297))
    t304 = 4.0 * t300 + (underflow + roundoff * np.abs(t301))
    t305 = alpha * alpha
    t306 = np.abs(t305)
    t307 = underflow + roundoff * t306
    t308 = t294 * t305
    t309 = t306 + t307
    t310 = t295 * t307 + t296 * t309 + (underflow + roundoff * np.abs(t308))
    t311 = t302 + t308
    t312 = t303 + t304 + roundoff * np.abs(t302) + t310 + roundoff * np.abs(t311)
    t313 = t298 * t305
    t314 = t299 * t307 + t300 * t309 + (underflow + roundoff * np.abs(t313))
    t315 = t311 + t313
    t316 = alpha * t294
    t317 = 4.0 * t316
    t318 = 4.0 * (t110 * t296 + (underflow + roundoff * np.abs(t316)))
    t319 = underflow + roundoff * np.abs(t317)
    t320 = t315 + t317
    t321 = t312 + t314 + roundoff * np.abs(t315) + (t318 + t319) + roundoff * np.abs(t320)
    t322 = alpha * t298
    t323 = 4.0 * t322
    t324 = 4.0 * (t110 * t300 + (underflow + roundoff * np.abs(t322)))
    t325 = underflow + roundoff * np.abs(t323)
    t326 = t320 + t323
    t327 = t97 * t101
    t328 = np.abs(t327)
    t329 = t98 * t103 + t99 * t105 + (underflow + roundoff * t328)
    t330 = 8.0 * t327
    t331 = t326 + t330
    t332 = t321 + (t324 + t325) + roundoff * np.abs(t326)
    t333 = 8.0 * t329 + (underflow + roundoff * np.abs(t330))
    t334 = t305 * t327
    t335 = t306 * t329 + t307 * (t328 + t329) + (underflow + roundoff * np.abs(t334))
    t336 = 2.0 * t334
    t337 = t331 - t336
    t338 = t332 + t333 + roundoff * np.abs(t331) + (2.0 * t335 + (underflow + roundoff * np.abs(t336)))
    t339 = t101 * t109
    t340 = t102 * t112 + t103 * (t111 + t112) + (underflow + roundoff * np.abs(t339))
    t341 = 8.0 * t339
    t342 = t337 + t341
    t343 = t338 + roundoff * np.abs(t337) + (8.0 * t340 + (underflow + roundoff * np.abs(t341)))
    t344 = t343 + roundoff * np.abs(t342)
    t345 = 2.0 * t344
    t346 = np.where(0.0 > t342 + t345, 0.0, t344)
    t347 = np.sqrt(np.maximum(t342, 0.0))
    t348 = t346 / (underflow + np.maximum(t347, np.sqrt(t346))) + roundoff * t347
    t349 = np.where(0.0 > (-(t342 - t345)), 0.0, t344)
    t350 = np.sqrt(np.maximum(-t342, 0.0))
    t351 = t349 / (underflow + np.maximum(t350, np.sqrt(t349))) + roundoff * t350
    t352 = 2.0 * (t348 + (t350 + t351))
    t353 = (t133 > t291) & (t125 > t292) & (t128 > t293) & (t347 > t352)
    t354 = (t133 + t291 == 0.0) | (t125 + t292 == 0.0) | (t128 + t293 == 0.0)
    t355 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    t356 = t355 & (t > 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    t357 = t356 & (gamma > 0.0) & (np.inf > nu) & (nu > 0.0) & (np.inf > buffer)
    admissible = t357 & (buffer >= 0.0) & (np.inf > alpha) & (alpha > 0.0)
    t358 = (~admissible) | t354 | (t347 + t352 == 0.0)
    t359 = decided & t353
    bound = np.where(t359 & (t290 >= 0.0), t290, np.inf)
    t360 = t359 & (~positive)
    verdict = np.where(t358, 3.0, np.where(t360, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & (~t358)
    t361 = np.where(shown, -minus_S_1_2, np.nan)
    t362 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_S_1_1, np.nan),
            t361,
            t361,
            np.where(shown, S_2_2, np.nan),
        ],
        [  # mean
            t362,
            t362,
        ],
        [np.where(t358 | t360, np.nan, bound)],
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
