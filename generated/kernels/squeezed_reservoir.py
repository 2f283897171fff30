# This module computes the gauge covariance in a squeezed reservoir (Eqs. 68-70, Fig. 2).
# The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".
#
#   D_qq = kappa*(-cos(phi)*sinh(2*r) + cosh(2*r))/2
#   D_qp = -kappa*sin(phi)*sinh(2*r)/2
#   D_pp = kappa*(cos(phi)*sinh(2*r) + cosh(2*r))/2
#   s_qp = (D_pp*(Delta - epsilon) + D_qp*kappa - D_qq*(Delta + epsilon))/(4*Delta**2 -
#       4*epsilon**2 + kappa**2)    (68)
#   s_qq = (D_qq + 2*s_qp*(Delta - epsilon))/kappa    (69)
#   s_pp = (D_pp - 2*s_qp*(Delta + epsilon))/kappa    (69)
#
# The code arranges these formulas in its own way. A step that equals one of them for arguments
# near 1 bears its name; for large arguments such a step may be rescaled, against overflow.
#
# Written by gaussym 0.1.0. Do not edit: export it again.
#
# The steady state of squeezed reservoir.
# Its covariance S and mean d solve A S + S A^T + D = 0, A d + u = 0, with
#   A(1,1) = -kappa/2
#   A(1,2) = Delta - epsilon
#   A(2,1) = -Delta - epsilon
#   A(2,2) = -kappa/2
#   D(1,1) = kappa*(-cos(phi)*sinh(2*r) + cosh(2*r))/2
#   D(1,2) = -kappa*sin(phi)*sinh(2*r)/2
#   D(2,1) = -kappa*sin(phi)*sinh(2*r)/2
#   D(2,2) = kappa*(cos(phi)*sinh(2*r) + cosh(2*r))/2
#   and zero elsewhere.
#
# Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = (q_a, p_a).
#
# Arguments, in order:
#   kappa    positive or zero
#   Delta    real
#   epsilon  real
#   r        nonnegative
#   phi      real
#
# Status of a point:
#   0  ok: each output is within 1e-10 of the exact answer, relative to its largest entry
#   2  unstable: there is no steady state; the outputs are NaN
#   3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
#   4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
#      gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
# The error is a bound on the relative error, rounding of every step included.
#
# Method: closed form for the 3 distinct entries of the covariance; 389 operations, with the error
# bound.
#
# Verified: run with NumPy, against mpmath at 120 digits.
"""Call `kernel` with a dictionary or with keywords; the values broadcast. It needs NumPy only."""

from typing import NamedTuple

import numpy as np

PARAMETERS = ('kappa', 'Delta', 'epsilon', 'r', 'phi')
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


def _evaluate(kappa, Delta, epsilon, r, phi):
    # The entries of the model, each with a bound on its rounding error.
    minus_A_1_1 = 0.5 * kappa
    t1 = np.abs(kappa)
    t2 = np.abs(minus_A_1_1)
    roundoff = 1.1102230246251565e-16
    underflow = 1e-295
    t3 = roundoff * t2 + underflow
    A_1_2 = Delta - epsilon
    t4 = np.abs(A_1_2)
    t5 = roundoff * t4
    minus_A_2_1 = Delta + epsilon
    t6 = np.abs(minus_A_2_1)
    t7 = roundoff * t6
    t8 = np.cos(phi)
    t9 = np.abs(t8)
    t10 = 2.0 * r
    t11 = underflow + roundoff * np.abs(t10)
    t12 = np.sinh(t10)
    t13 = np.abs(t12)
    t14 = np.maximum(1.0 - 2.0 * t11, 0.0)
    t15 = t11 * (1.0 + t13) / t14 + (underflow + 1.1102230246251565e-15 * t13)
    t16 = t8 * t12
    t17 = t9 * t15 + (underflow + 1.1102230246251565e-15 * t9) * (t13 + t15)
    t18 = np.cosh(t10)
    t19 = np.abs(t18)
    t20 = t11 * (underflow + t19) / t14 + (underflow + 1.1102230246251565e-15 * t19)
    t21 = t16 - t18
    t22 = t17 + (underflow + roundoff * np.abs(t16)) + t20
    t23 = kappa * t21
    t24 = t1 * (t22 + roundoff * np.abs(t21)) + (underflow + roundoff * np.abs(t23))
    minus_D_qq = 0.5 * t23
    t25 = np.sin(phi)
    t26 = kappa * t25
    t27 = np.abs(t26)
    t28 = t1 * (underflow + 1.1102230246251565e-15 * np.abs(t25)) + (underflow + roundoff * t27)
    t29 = t12 * t26
    t30 = t13 * t28 + t15 * (t27 + t28) + (underflow + roundoff * np.abs(t29))
    minus_D_qp = 0.5 * t29
    t31 = t16 + t18
    t32 = kappa * t31
    t33 = t1 * (t22 + roundoff * np.abs(t31)) + (underflow + roundoff * np.abs(t32))
    D_pp = 0.5 * t32

    # The covariance S and the mean d.
    t34 = minus_A_1_1 * minus_A_1_1
    t35 = A_1_2 * minus_A_2_1
    t36 = 1.0 / ((t34 + t35) * (8.0 * minus_A_1_1))
    t37 = 2.0 * (t35 + 2.0 * t34)
    t38 = D_pp * t36
    t39 = 4.0 * minus_A_1_1
    t40 = minus_D_qp * t36
    t41 = 2.0 * (minus_A_2_1 * minus_A_2_1)
    t42 = minus_D_qq * t36
    minus_s_pp = t41 * t42 - (t37 * t38 + minus_A_2_1 * t39 * t40)
    t43 = 2.0 * minus_A_1_1
    t44 = A_1_2 * t43
    t45 = minus_A_2_1 * t43
    s_qp = t42 * t45 + (t38 * t44 - t40 * (4.0 * t34))
    t46 = 2.0 * (A_1_2 * A_1_2)
    minus_s_qq = t37 * t42 - (t38 * t46 - t40 * (A_1_2 * t39))

    # P solves the same equation for a diagonal noise W. It proves stability, or the opposite.
    t47 = np.abs(minus_s_qq)
    t48 = np.abs(minus_s_pp)
    t49 = np.sqrt(np.where(t47 > 1e-200, t47, 1.0))
    t50 = np.sqrt(np.where(t48 > 1e-200, t48, 1.0))
    W_1 = 1e-200 + t49 * (t2 * t49 + t4 * t50)
    W_2 = 1e-200 + t50 * (t6 * t49 + t2 * t50)
    t51 = t36 * W_2
    t52 = t36 * W_1
    P_2_2 = t37 * t51 + t41 * t52
    P_1_2 = t44 * t51 - t45 * t52
    P_1_1 = t46 * t51 + t37 * t52
    t53 = 1.0 / np.sqrt(W_1)
    t54 = 1.0 / np.sqrt(W_2)
    t55 = minus_A_1_1 * P_1_1 - A_1_2 * P_1_2
    t56 = minus_A_1_1 * P_1_2
    t57 = minus_A_2_1 * P_1_2 + minus_A_1_1 * P_2_2
    t58 = np.abs(P_1_1)
    t59 = np.abs(P_1_2)
    t60 = np.abs(P_2_2)
    t61 = t3 + 1.4432899320127035e-15 * t2
    t62 = t5 + 1.4432899320127035e-15 * t4
    t63 = t7 + 1.4432899320127035e-15 * t6
    t64 = t53 * t58 + t54 * t59
    t65 = t53 * t59 + t54 * t60
    t66 = t53 * t61 + t54 * t63
    t67 = t53 * t62 + t54 * t61
    t68 = np.abs(t56 - A_1_2 * P_2_2 + (t56 + minus_A_2_1 * P_1_1))
    t69 = 1.6e-294 * (t53 + t54)
    t70 = t61 * t64 + t62 * t65 + (t53 * np.abs(W_1 - (t55 + t55)) + t54 * t68)
    t71 = t53 * (t69 + (t58 * t66 + t59 * t67 + t70))
    t72 = t63 * t64 + t61 * t65 + (t53 * t68 + t54 * np.abs(W_2 - (t57 + t57)))
    t73 = t54 * (t69 + (t59 * t66 + t60 * t67 + t72))
    defect = np.where(np.inf > t71 + t73, np.maximum(t71, t73), np.nan)
    decided = (0.5 > defect) & (t58 > 1e-200) & (t60 > 1e-200)
    positive = (P_1_1 > 0.0) & (P_2_2 - P_1_2 * (P_1_2 * (1.0 / P_1_1)) > 0.0)

    # Error bounds, from the residuals and P.
    t74 = minus_A_1_1 * minus_s_qq + A_1_2 * s_qp
    t75 = minus_A_1_1 * s_qp
    t76 = minus_A_2_1 * s_qp - minus_A_1_1 * minus_s_pp
    t77 = minus_D_qp + (t75 + A_1_2 * minus_s_pp + (t75 - minus_A_2_1 * minus_s_qq))
    t78 = np.abs(s_qp)
    t79 = t3 + 5.551115123125783e-16 * t2
    t80 = t5 + 5.551115123125783e-16 * t4
    t81 = t7 + 5.551115123125783e-16 * t6
    t82 = t47 * t53 + t54 * t78
    t83 = t53 * t78 + t48 * t54
    t84 = t53 * t79 + t54 * t81
    t85 = t53 * t80 + t54 * t79
    t86 = 0.5 * t24 + (underflow + roundoff * np.abs(minus_D_qq)) + np.abs(minus_D_qq - (t74 + t74))
    t87 = 0.5 * t30 + (underflow + roundoff * np.abs(minus_D_qp)) + np.abs(t77)
    t88 = 0.5 * t33 + (underflow + roundoff * np.abs(D_pp)) + np.abs(D_pp - (t76 + t76))
    t89 = t47 * t84 + t78 * t85 + (t79 * t82 + t80 * t83 + (t53 * t86 + t54 * t87))
    t90 = t53 * (t69 + t89)
    t91 = t78 * t84 + t48 * t85 + (t81 * t82 + t79 * t83 + (t53 * t87 + t54 * t88))
    t92 = t54 * (t69 + t91)
    t93 = np.where(np.inf > t90 + t92, np.maximum(t90, t92), np.nan)
    t94 = np.where(np.inf > t58 + t60, np.maximum(t58, t60), np.nan)
    t95 = np.where(np.inf > t47 + t48, np.maximum(t47, t48), np.nan)
    t96 = underflow + 1.001 * (1.0 / (1.0 - defect) * (t93 * t94))
    t97 = np.where((t95 == 0.0) & (1e-280 > t96), 0.0, np.where(t95 > t96, t96 / (t95 - t96), np.inf))

    # The status.
    t98 = (np.inf > kappa) & (kappa >= 0.0) & (np.inf > np.abs(Delta)) & (np.inf > np.abs(epsilon))
    admissible = t98 & (np.inf > r) & (r >= 0.0) & (np.inf > np.abs(phi))
    t99 = ~admissible
    bound = np.where(decided & (t97 >= 0.0), t97, np.inf)
    t100 = decided & (~positive)
    verdict = np.where(t99, 3.0, np.where(t100, 2.0, np.where(rtol >= bound, 0.0, 4.0)))
    shown = positive & admissible
    t101 = np.where(shown, s_qp, np.nan)
    t102 = np.where(shown, 0.0, np.nan)
    return (
        [  # covariance, row by row
            np.where(shown, -minus_s_qq, np.nan),
            t101,
            t101,
            np.where(shown, -minus_s_pp, np.nan),
        ],
        [  # mean
            t102,
            t102,
        ],
        [np.where(t99 | t100, np.nan, bound)],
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
