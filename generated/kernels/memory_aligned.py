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
    t62 = alpha + 2.0
    err63 = np.abs(t62)
    t64 = buffer + 0.5
    t65 = 2.0 * t_times_gamma
    t66 = 2.0 * t40
    t67 = t65 - t66
    err68 = 2.0 * err42 + (underflow + roundoff * np.abs(t65))
    err69 = 2.0 * err41 + (underflow + roundoff * np.abs(t66))
    err70 = err68 + err69 + roundoff * np.abs(t67)
    Delta = np.exp(-t67)
    err71 = err70 * (underflow + Delta) / np.maximum(1.0 - 2.0 * err70, 0.0)
    t72 = 0.5 * Delta
    err73 = 0.5 * (err71 + (underflow + 1.1102230246251565e-15 * Delta))
    err74 = underflow + roundoff * np.abs(t72)
    g = t64 - t72
    abs_g = np.abs(g)
    err75 = roundoff * np.abs(t64) + (err73 + err74) + roundoff * abs_g
    t76 = t62 * g
    err77 = np.abs(t76)
    err78 = err63 * err75 + roundoff * err63 * (abs_g + err75) + (underflow + roundoff * err77)
    lambda_squared = lambda_ * lambda_
    abs_lambda_squared = np.abs(lambda_squared)
    err79 = underflow + roundoff * abs_lambda_squared
    t80 = 2.0 * lambda_squared
    omega_squared = omega * omega
    abs_omega_squared = np.abs(omega_squared)
    err81 = underflow + roundoff * abs_omega_squared
    t82 = 2.0 * omega_squared
    err83 = abs_omega_squared + err81
    t84 = t80 + t82
    err85 = 2.0 * err79 + (underflow + roundoff * np.abs(t80))
    err86 = 2.0 * err81 + (underflow + roundoff * np.abs(t82))
    alpha_times_lambda_squared = alpha * lambda_squared
    abs_alpha = np.abs(alpha)
    err87 = np.abs(alpha_times_lambda_squared)
    err88 = err79 * abs_alpha + (underflow + roundoff * err87)
    t89 = t84 + alpha_times_lambda_squared
    err90 = err85 + err86 + roundoff * np.abs(t84) + err88 + roundoff * np.abs(t89)
    alpha_times_omega_squared = alpha * omega_squared
    err91 = err81 * abs_alpha + (underflow + roundoff * np.abs(alpha_times_omega_squared))
    t92 = t89 + alpha_times_omega_squared
    lambda_times_omega = lambda_ * omega
    t93 = alpha * lambda_times_omega
    err94 = abs_alpha * (underflow + roundoff * np.abs(lambda_times_omega))
    err95 = np.abs(t93)
    err96 = err94 + (underflow + roundoff * err95)
    t97 = 2.0 * t93
    t98 = t92 - t97
    err99 = err90 + err91 + roundoff * np.abs(t92)
    err100 = 2.0 * err96 + (underflow + roundoff * np.abs(t97))
    err101 = err99 + err100
    err102 = np.abs(t98)
    err103 = err101 + roundoff * err102
    t104 = t92 + t97
    err105 = np.abs(t104)
    err106 = err101 + roundoff * err105
    t107 = t98 * t104
    err108 = err102 * err106 + err103 * (err105 + err106) + (underflow + roundoff * np.abs(t107))
    t109 = lambda_squared + omega_squared
    err110 = np.abs(t109)
    err111 = err79 + err81 + roundoff * err110
    t112 = t109 * t109
    err113 = np.abs(t112)
    err114 = err110 * err111 + err111 * (err110 + err111) + (underflow + roundoff * err113)
    t115 = t107 / t112
    err116 = np.abs(t115)
    err117 = underflow + (err108 + err114 * (underflow + err116))
    err118 = np.maximum(err113 - 2.0 * err114, 0.0)
    err119 = underflow + roundoff * err116 + err117 / err118
    err120 = 2.0 * err119
    err121 = np.where(0.0 > t115 + err120, 0.0, err119)
    t122 = np.sqrt(np.maximum(t115, 0.0))
    err123 = err121 / (underflow + np.maximum(t122, np.sqrt(err121))) + roundoff * t122
    err124 = np.where(0.0 > (-(t115 - err120)), 0.0, err119)
    t125 = np.sqrt(np.maximum(-t115, 0.0))
    err126 = err124 / (underflow + np.maximum(t125, np.sqrt(err124))) + roundoff * t125
    t127 = t76 * t122
    err128 = t122 + err123
    err129 = err77 * err123 + err78 * err128 + (underflow + roundoff * np.abs(t127))
    err130 = t76 * t125
    err131 = t125 + err126
    err132 = err77 * err126 + err78 * err131 + (underflow + roundoff * np.abs(err130))
    t133 = t122 * t122
    err134 = t122 * err123 + err123 * err128 + (underflow + roundoff * np.abs(t133))
    t135 = t125 * t125
    err136 = t125 * err126 + err126 * err131 + (underflow + roundoff * np.abs(t135))
    t137 = t133 + t135
    err138 = np.abs(t137)
    err139 = err134 + err136 + roundoff * err138
    Y_1_1 = t127 / t137
    abs_Y_1_1 = np.abs(Y_1_1)
    err140 = np.maximum(err138 - 2.0 * err139, 0.0)
    err141 = (underflow + (err129 + err139 * (underflow + abs_Y_1_1))) / err140
    err142 = np.abs(err130 / t137)
    err143 = (underflow + (err132 + err139 * (underflow + err142))) / err140
    err144 = underflow + roundoff * abs_Y_1_1 + err141
    err145 = err142 + (underflow + roundoff * err142 + err143)
    err146 = err144 + err145
    t147 = g * t93
    err148 = np.abs(t147)
    err149 = abs_g * err96 + err75 * (err95 + err96) + (underflow + roundoff * err148)
    t150 = t109 * t122
    err151 = np.abs(t150)
    err152 = err110 * err123 + err111 * err128 + (underflow + roundoff * err151)
    t153 = t109 * t125
    err154 = np.abs(t153)
    err155 = err110 * err126 + err111 * err131 + (underflow + roundoff * err154)
    t156 = t147 * t150
    err157 = err151 + err152
    err158 = err148 * err152 + err149 * err157 + (underflow + roundoff * np.abs(t156))
    err159 = t147 * t153
    err160 = err154 + err155
    err161 = err148 * err155 + err149 * err160 + (underflow + roundoff * np.abs(err159))
    t162 = t150 * t150
    err163 = err151 * err152 + err152 * err157 + (underflow + roundoff * np.abs(t162))
    t164 = t153 * t153
    err165 = err154 * err155 + err155 * err160 + (underflow + roundoff * np.abs(t164))
    t166 = t162 + t164
    err167 = np.abs(t166)
    err168 = err163 + err165 + roundoff * err167
    t169 = t156 / t166
    err170 = np.abs(t169)
    err171 = np.maximum(err167 - 2.0 * err168, 0.0)
    err172 = (underflow + (err158 + err168 * (underflow + err170))) / err171
    err173 = err159 / t166
    err174 = np.abs(err173)
    err175 = (underflow + (err161 + err168 * (underflow + err174))) / err171
    minus_Y_1_2 = 2.0 * t169
    err176 = 2.0 * (underflow + roundoff * err170 + err172)
    err177 = underflow + roundoff * np.abs(minus_Y_1_2)
    err178 = np.abs(2.0 * err173)
    err179 = 2.0 * (underflow + roundoff * err174 + err175) + (underflow + roundoff * err178)

    # The covariance S and the mean d.
    X_1_1_squared = X_1_1 * X_1_1
    X_1_2_squared = X_1_2 * X_1_2
    t180 = X_1_1 * minus_X_2_2
    t181 = 1.0 - X_1_2
    t182 = 1.0 + X_1_2
    t183 = t181 * t182
    t184 = 1.0 + minus_X_2_2
    t185 = X_1_1 * t184
    t186 = 1.0 - minus_X_2_2
    minus_det_M = (X_1_1 * t186 + (X_1_2_squared + t186)) * ((t180 + t183) * (t185 - (X_1_2_squared + t184)))
    t187 = 1.0 / minus_det_M
    t188 = 1.0 + X_1_2_squared
    t189 = t188 * t188
    t190 = t180 * (X_1_1_squared - t183) + (t182 * (X_1_1_squared * t181) - t189)
    t191 = Y_1_1 * t187
    t192 = X_1_1 * X_1_2_squared + (1.0 + X_1_1) * (minus_X_2_2 * (1.0 - X_1_1))
    t193 = 2.0 * X_1_2
    adj_M_32 = t192 * t193
    t194 = minus_Y_1_2 * t187
    s_22 = t190 * t191 + adj_M_32 * t194
    t195 = (t180 - t188) * (X_1_2 * (X_1_1 + minus_X_2_2))
    t196 = t184 * t186
    minus_adj_M_22 = t186 * (X_1_1_squared * t184) + (X_1_2_squared * X_1_2_squared - t196)
    minus_s_12 = t191 * t195 + t194 * minus_adj_M_22
    t197 = t180 * (X_1_2_squared - t196) - (t189 - t182 * (minus_X_2_2 * minus_X_2_2 * t181))
    adj_M_12 = t193 * (t185 * t186 + minus_X_2_2 * X_1_2_squared)
    s_11 = t191 * t197 + t194 * adj_M_12

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    abs_s_11 = np.abs(s_11)
    abs_s_22 = np.abs(s_22)
    err198 = np.sqrt(np.where(abs_s_11 > 1e-200, abs_s_11, 1.0))
    err199 = np.sqrt(np.where(abs_s_22 > 1e-200, abs_s_22, 1.0))
    err200 = abs_X_1_1 * err198 + abs_X_1_2 * err199
    err201 = abs_X_1_2 * err198 + err60 * err199
    W_1 = np.maximum(err200 * err200 + err198 * err198, err201 * err201 + err199 * err199)
    err202 = t187 * W_1
    P_2_2 = t190 * err202
    minus_P_1_2 = t195 * err202
    P_1_1 = t197 * err202
    err203 = 1.0 / np.sqrt(W_1)
    err204 = X_1_2 * minus_P_1_2
    err205 = X_1_1 * P_1_1 - err204
    err206 = X_1_1 * minus_P_1_2 - X_1_2 * P_2_2
    err207 = X_1_2 * (X_1_2 * P_1_1 - minus_X_2_2 * minus_P_1_2)
    err208 = minus_X_2_2 * (err204 - minus_X_2_2 * P_2_2)
    abs_P_1_1 = np.abs(P_1_1)
    err209 = np.abs(minus_P_1_2)
    abs_P_2_2 = np.abs(P_2_2)
    err210 = err50 + 1.6653345369377348e-15 * abs_X_1_1
    err211 = err56 + 1.6653345369377348e-15 * abs_X_1_2
    err212 = err61 + 1.6653345369377348e-15 * err60
    err213 = abs_X_1_1 + err50
    err214 = abs_X_1_2 + err56
    err215 = err60 + err61
    err216 = err203 * err214
    err217 = err203 * err213 + err216
    err218 = err216 + err203 * err215
    err219 = abs_P_1_1 * err217 + err209 * err218
    err220 = err209 * err217 + abs_P_2_2 * err218
    err221 = err203 * err211
    err222 = err203 * err210 + err221
    err223 = err221 + err203 * err212
    err224 = abs_P_1_1 * err222 + err209 * err223
    err225 = err209 * err222 + abs_P_2_2 * err223
    err226 = err203 * err209
    err227 = err213 * err224 + err214 * err225 + 1.6653345369377348e-15 * (err203 * abs_P_1_1 + err226)
    err228 = err214 * err224 + err215 * err225 + 1.6653345369377348e-15 * (err226 + err203 * abs_P_2_2)
    err229 = np.abs(minus_P_1_2 - (X_1_2 * err205 - minus_X_2_2 * err206))
    err230 = 1.6e-294 * (err203 + err203)
    err231 = err203 * np.abs(W_1 - (P_1_1 - (X_1_1 * err205 - X_1_2 * err206)))
    err232 = err203 * err229
    err233 = err227 + (err210 * err219 + err211 * err220 + (err231 + err232))
    err234 = err203 * (err230 + err233)
    err235 = err211 * err219 + err212 * err220
    err236 = err232 + err203 * np.abs(W_1 - (P_2_2 - (err207 - err208)))
    err237 = err203 * (err230 + (err228 + (err235 + err236)))
    defect = np.where(np.inf > err234 + err237, np.maximum(err234, err237), np.nan)
    decided = (0.5 > defect) & (abs_P_1_1 > 1e-200) & (abs_P_2_2 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - minus_P_1_2 * (minus_P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    err238 = X_1_2 * minus_s_12
    err239 = X_1_1 * s_11 - err238
    err240 = X_1_1 * minus_s_12 - X_1_2 * s_22
    err241 = minus_Y_1_2 - (minus_s_12 - (X_1_2 * err239 - minus_X_2_2 * err240))
    err242 = X_1_2 * (X_1_2 * s_11 - minus_X_2_2 * minus_s_12)
    err243 = minus_X_2_2 * (err238 - minus_X_2_2 * s_22)
    err244 = np.abs(minus_s_12)
    err245 = err50 + 7.771561172376096e-16 * abs_X_1_1
    err246 = err56 + 7.771561172376096e-16 * abs_X_1_2
    err247 = err61 + 7.771561172376096e-16 * err60
    err248 = abs_s_11 * err217 + err218 * err244
    err249 = err217 * err244 + abs_s_22 * err218
    err250 = err203 * err246
    err251 = err203 * err245 + err250
    err252 = err250 + err203 * err247
    err253 = abs_s_11 * err251 + err244 * err252
    err254 = err244 * err251 + abs_s_22 * err252
    err255 = err203 * err244
    err256 = err213 * err253 + err214 * err254 + 7.771561172376096e-16 * (abs_s_11 * err203 + err255)
    err257 = err214 * err253 + err215 * err254 + 7.771561172376096e-16 * (err255 + abs_s_22 * err203)
    err258 = err146 + np.abs(Y_1_1 - (s_11 - (X_1_1 * err239 - X_1_2 * err240)))
    err259 = err203 * (err176 + err177 + (err178 + err179) + np.abs(err241))
    err260 = err245 * err248 + err246 * err249 + (err203 * err258 + err259)
    err261 = err203 * (err230 + (err256 + err260))
    err262 = err203 * (err146 + np.abs(Y_1_1 - (s_22 - (err242 - err243))))
    err263 = err257 + (err246 * err248 + err247 * err249 + (err259 + err262))
    err264 = err203 * (err230 + err263)
    err265 = np.where(np.inf > err261 + err264, np.maximum(err261, err264), np.nan)
    err266 = np.where(np.inf > abs_P_1_1 + abs_P_2_2, np.maximum(abs_P_1_1, abs_P_2_2), np.nan)
    err267 = np.where(np.inf > abs_s_11 + abs_s_22, np.maximum(abs_s_11, abs_s_22), np.nan)
    err268 = underflow + 1.001 * (1.0 / (1.0 - defect) * (err265 * err266))
    err269 = np.where(err267 > err268, err268 / (err267 - err268), np.inf)
    err270 = np.where((err267 == 0.0) & (1e-280 > err268), 0.0, err269)

    # The status.
    err271 = 2.0 * err111
    err272 = 2.0 * err103
    err273 = 2.0 * err106
    lambda_squared_squared = lambda_squared * lambda_squared
    err274 = abs_lambda_squared * err79 + err79 * (abs_lambda_squared + err79)
    abs_lambda_squared_squared = np.abs(lambda_squared_squared)
    err275 = err274 + (underflow + roundoff * abs_lambda_squared_squared)
    err276 = 4.0 * lambda_squared_squared
    omega_squared_squared = omega_squared * omega_squared
    abs_omega_squared_squared = np.abs(omega_squared_squared)
    err277 = abs_omega_squared * err81 + err81 * err83
    err278 = underflow + roundoff * abs_omega_squared_squared
    err279 = err277 + err278
    err280 = 4.0 * omega_squared_squared
    err281 = err276 + err280
    err282 = 4.0 * err275 + (underflow + roundoff * np.abs(err276))
    err283 = 4.0 * err279 + (underflow + roundoff * np.abs(err280))
    alpha_squared = alpha * alpha
    abs_alpha_squared = np.abs(alpha_squared)
    err284 = underflow + roundoff * abs_alpha_squared
    err285 = lambda_squared_squared * alpha_squared
    err286 = abs_alpha_squared + err284
    err287 = abs_lambda_squared_squared * err284 + err275 * err286
    err288 = underflow + roundoff * np.abs(err285)
    err289 = err281 + err285
    err290 = err282 + err283 + roundoff * np.abs(err281) + (err287 + err288)
    err291 = omega_squared_squared * alpha_squared
    err292 = abs_omega_squared_squared * err284 + err279 * err286
    err293 = underflow + roundoff * np.abs(err291)
    err294 = err289 + err291
    err295 = err290 + roundoff * np.abs(err289) + (err292 + err293) + roundoff * np.abs(err294)
    err296 = alpha * lambda_squared_squared
    err297 = 4.0 * err296
    err298 = 4.0 * (abs_alpha * err275 + (underflow + roundoff * np.abs(err296)))
    err299 = err294 + err297
    err300 = err295 + (err298 + (underflow + roundoff * np.abs(err297))) + roundoff * np.abs(err299)
    err301 = alpha * omega_squared_squared
    err302 = 4.0 * err301
    err303 = 4.0 * (abs_alpha * err279 + (underflow + roundoff * np.abs(err301)))
    err304 = err299 + err302
    err305 = err300 + (err303 + (underflow + roundoff * np.abs(err302))) + roundoff * np.abs(err304)
    err306 = lambda_squared * omega_squared
    err307 = np.abs(err306)
    err308 = abs_lambda_squared * err81 + err79 * err83 + (underflow + roundoff * err307)
    err309 = 8.0 * err306
    err310 = err304 + err309
    err311 = err305 + (8.0 * err308 + (underflow + roundoff * np.abs(err309)))
    err312 = alpha_squared * err306
    err313 = abs_alpha_squared * err308 + err284 * (err307 + err308)
    err314 = underflow + roundoff * np.abs(err312)
    err315 = 2.0 * err312
    err316 = 2.0 * (err313 + err314) + (underflow + roundoff * np.abs(err315))
    err317 = err310 - err315
    err318 = err311 + roundoff * np.abs(err310) + err316 + roundoff * np.abs(err317)
    err319 = omega_squared * alpha_times_lambda_squared
    err320 = abs_omega_squared * err88 + err81 * (err87 + err88)
    err321 = underflow + roundoff * np.abs(err319)
    err322 = 8.0 * err319
    err323 = 8.0 * (err320 + err321) + (underflow + roundoff * np.abs(err322))
    err324 = err317 + err322
    err325 = lambda_squared_squared + omega_squared_squared
    err326 = 2.0 * err306
    err327 = err325 + err326
    err328 = err275 + err279 + roundoff * np.abs(err325)
    err329 = 2.0 * err308 + (underflow + roundoff * np.abs(err326))
    err330 = np.abs(err327)
    err331 = err328 + err329 + roundoff * err330
    err332 = err324 / err327
    err333 = np.abs(err332)
    err334 = err318 + err323 + roundoff * np.abs(err324) + err331 * (underflow + err333)
    err335 = (underflow + err334) / np.maximum(err330 - 2.0 * err331, 0.0)
    err336 = underflow + roundoff * err333 + err335
    err337 = 2.0 * err336
    err338 = np.where(0.0 > err332 + err337, 0.0, err336)
    err339 = np.sqrt(np.maximum(err332, 0.0))
    err340 = err338 / (underflow + np.maximum(err339, np.sqrt(err338))) + roundoff * err339
    err341 = np.where(0.0 > (-(err332 - err337)), 0.0, err336)
    err342 = np.sqrt(np.maximum(-err332, 0.0))
    err343 = err341 / (underflow + np.maximum(err342, np.sqrt(err341))) + roundoff * err342
    err344 = np.abs(err327 * err339)
    err345 = err330 * err340 + err331 * (err339 + err340) + (underflow + roundoff * err344)
    err346 = np.abs(err327 * err342)
    err347 = err330 * err343 + err331 * (err342 + err343) + (underflow + roundoff * err346)
    err348 = 2.0 * (err345 + (err346 + err347))
    test349 = (err110 > err271) & (err102 > err272) & (err105 > err273) & (err344 > err348)
    test350 = (err110 + err271 == 0.0) | (err102 + err272 == 0.0) | (err105 + err273 == 0.0)
    test351 = (np.inf > np.abs(lambda_)) & (np.inf > np.abs(omega)) & (np.inf > t)
    test352 = test351 & (t >= 0.0) & (np.inf > depth) & (depth >= 0.0) & (np.inf > gamma)
    test353 = test352 & (gamma >= 0.0) & (np.inf > nu) & (nu >= 0.0) & (np.inf > buffer)
    admissible = test353 & (buffer >= 0.0) & (np.inf > alpha) & (alpha >= 0.0)
    test354 = (~admissible) | test350 | (err344 + err348 == 0.0)
    test355 = decided & test349
    bound = np.where(test355 & (err270 >= 0.0), err270, np.inf)
    test356 = test355 & (~positive)
    verdict = np.where(test354, 3.0, np.where(test356, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & (~test354)
    t357 = np.where(shown, -minus_s_12, np.nan)
    t358 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, s_11, np.nan),
            t357,
            t357,
            np.where(shown, s_22, np.nan),
        ],
        [  # mean
            t358,
            t358,
        ],
        [np.where(test354 | test356, np.nan, bound)],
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
