"""Formulas without parameters as numbers whose every digit is certain, and conditions as their truth.

Balls answer first, at a rising precision. Only what they cannot tell, a threshold that is hit exactly,
goes to exact algebra. What has to be integrated numerically is the exception: its digits are an estimate.
"""

from collections.abc import Sequence
from math import ceil, log2

import flint
import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import FINE, ORDINARY, UNDERFLOW, is_known, precisions, workprec
from gaussym.algebra.rings.trees import nodes
from gaussym.algebra.rings.zero import decide
from gaussym.algebra.special.functions import midpoint
from gaussym.algebra.special.information import NO_QUANTUM_STATE, ModeEntropy
from gaussym.algebra.special.normal_modes import OutsideSupport, PowerPurity
from gaussym.algebra.special.ranked_spectrum import SparseSpectrum
from gaussym.errors import InputError, UndecidedError
from gaussym.matrices.implicit.arb_solvers import is_stable
from gaussym.matrices.implicit.unknowns import System, Unknown, is_estimated, unknowns_in
from gaussym.matrices.verdicts.detectability import has_undamped_solution, unobservable_part
from gaussym.matrices.verdicts.stability import hurwitz, schur
from gaussym.result import written

DIGITS = 30
# Beyond this size of a drift the higher precisions would take minutes.
_LARGEST_FOR_ALL_BITS, _BITS_FOR_LARGE = 24, 640
_LARGEST_FOR_ALGEBRA = 128


def holds(condition: Boolean) -> bool:
    """The truth of a condition without parameters."""
    if isinstance(condition, sp.And):
        return all(map(holds, sorted(condition.args, key=lambda clause: bool(unknowns_in([clause])))))
    if is_estimated([condition]):
        from gaussym.matrices.implicit.estimates import estimated_truth

        return estimated_truth(condition, holds)
    margins = [x for x in unknowns_in([condition]) if x.part == "margin"]
    if margins:
        return holds(condition.xreplace({x: sp.Integer(1 if _is_stable(x) else -1) for x in margins}))
    truth = _in_balls(condition, FINE)
    if truth is None and unknowns_in([condition]):
        raise UndecidedError(f"cannot decide whether {written(condition)[:200]} at these values")
    return decide(condition) if truth is None else truth


def _in_balls(condition: Boolean, most_bits: int) -> bool | None:
    try:
        evaluate = Evaluator([], [condition])
    except InputError:  # a function that Arb lacks
        return None
    for bits in precisions(most=most_bits):
        with workprec(bits):
            if (truth := evaluate([])[0]) is not None:
                return truth
    return None


def _is_stable(margin: Unknown) -> bool:
    system: System = margin.system
    if system.information is not None:
        return _has_solution(margin)
    if system.is_large and _in_balls(sp.Ge(system.drift.trace(), 0), ORDINARY):  # as without any loss
        return False
    first = _BITS_FOR_LARGE if system.is_large else ORDINARY
    rational = all(entry.is_Rational for entry in system.drift.values())
    if (truth := _in_balls(margin > 0, first if rational else FINE)) is not None:
        return truth
    if rational:
        drift = flint.fmpq_mat(*system.drift.shape, [flint.fmpq(x.p, x.q) for x in system.drift])
        return bool(is_stable(drift.charpoly().coeffs(), system.discrete))
    if system.drift.rows > _LARGEST_FOR_ALGEBRA:
        raise UndecidedError(
            "cannot tell whether the drift is stable: an eigenvalue is too near the threshold, and there are "
            "too many modes for exact algebra; move off the threshold, or take fewer modes"
        )
    return decide((schur if system.discrete else hurwitz)(system.drift))


def _has_solution(margin: Unknown) -> bool:
    """Balls prove that a Riccati equation has a stabilising solution, and exact algebra that it has none."""
    A, D, G = margin.system.drift, margin.system.noise, margin.system.information
    if _in_balls(margin > 0, ORDINARY):
        return True
    if not unknowns_in([A, D, G]):
        hidden = unobservable_part(A, G)
        if hidden.rows and not holds(System(hidden, 0 * hidden, 0 * hidden[:, 0], False).stable):
            return False
        if has_undamped_solution(A, D, G):
            return False
    if _in_balls(margin > 0, FINE):
        return True
    raise UndecidedError("cannot decide whether the measurement makes the state settle at these values")


def numbers(exprs: Sequence[sp.Expr], digits: int = DIGITS) -> list[sp.Expr]:
    """Decimals with so many digits, real or complex. A part that vanishes is exactly zero.

    A part counts as zero if it is below the least double. With more than twelve modes it is enough that
    it cannot be told from zero at some 160 digits, although its ball shrinks with the precision.
    """
    if is_estimated(exprs):
        from gaussym.matrices.implicit.estimates import estimated_numbers

        integrated = list(dict.fromkeys(x for x in exprs if is_estimated([x])))
        others = [x for x in exprs if x not in integrated]
        both = [*estimated_numbers(integrated, digits), *numbers(others, digits)]
        return list(map(dict(zip([*integrated, *others], both, strict=True)).get, exprs))
    distinct, wanted = list(dict.fromkeys(exprs)), ceil(digits * log2(10)) + 4
    systems, shrunk = {x.system for x in unknowns_in(distinct)}, arb(2) ** -64
    large = [x for x in systems if x.drift.rows > _LARGEST_FOR_ALL_BITS]
    floats = {x: sp.Rational(x) for x in nodes(distinct) if x.is_Float}
    evaluate = Evaluator([], [x.xreplace(floats) for x in distinct] if floats else distinct)
    floors, found = [UNDERFLOW] * len(distinct), dict[sp.Expr, sp.Expr]()
    most = FINE if all(x.is_large for x in large) else _BITS_FOR_LARGE
    large += [x for x in nodes(distinct) if isinstance(x, SparseSpectrum)]
    for bits in precisions(most=most) if large else precisions():
        with workprec(bits):
            balls = evaluate([])
            for x, z, floor in zip(distinct, balls, floors, strict=True):
                if x not in found and is_known(z, wanted, floor):
                    found[x] = midpoint(z, wanted - 1)
            if len(found) == len(distinct):
                return [found[x] for x in exprs]
            if len(balls) == 1 and balls[0].real == arb.pos_inf():
                return [sp.oo] * len(exprs)
            if large:
                floors = [max(z.rad() * shrunk, UNDERFLOW) if z.is_finite() else UNDERFLOW for z in balls]
    if not all(z.is_finite() for z in balls):
        entropies = (x for x in nodes(distinct) if isinstance(x, ModeEntropy | PowerPurity))
        if any(_in_balls(sp.Lt(2 * x.args[0], 1, evaluate=False), FINE) for x in entropies):
            raise InputError(NO_QUANTUM_STATE)
        if any(
            isinstance(x, OutsideSupport) and _in_balls(sp.Gt(x.args[1], 0, evaluate=False), FINE)
            for x in nodes(distinct)
        ):
            raise InputError(
                "a relative entropy in this result is infinite: the second state has a pure mode"
            )
        raise InputError("the result divides by zero, or has a kink or a singular covariance at these values")
    if any(isinstance(x, SparseSpectrum) for x in large):
        raise UndecidedError(
            "cannot tell the eigenvalues: even after rescaling, the eigenvectors of this large drift are too "
            "nearly parallel; take fewer modes, or ask for stability(), which needs no eigenvalues"
        )
    culprit = str(next(x for x in distinct if x not in found))
    raise UndecidedError(f"cannot find {digits} digits of {culprit[:200]}; use less extreme values")
