"""Where a drift is stable: as a condition on its parameters, or as seen at a few points."""

from collections.abc import Callable

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.domain import domain, restricted
from gaussym.gaussian.protocol.vocabulary import Matrices
from gaussym.matrices.chains.uniform_chain import long_chain
from gaussym.matrices.implicit.certain_digits import holds
from gaussym.matrices.verdicts.stability import hurwitz, schur, warn_if_stability_is_fragile


def where_stable(drift: sp.ImmutableMatrix, discrete: bool, implicit: Callable[[], Boolean]) -> Boolean:
    """The condition in closed form. For a drift of numbers, the ``implicit`` condition is evaluated."""
    warn_if_stability_is_fragile(drift, discrete)
    if not discrete and (chain := long_chain(drift)):
        return restricted(domain(chain.drift(2)), chain.stability())
    if not free_inputs([drift]):
        return sp.true if holds(implicit()) else sp.false
    return restricted(domain(drift), (schur if discrete else hurwitz)(drift))


def holds_at_a_sample(condition: Boolean, matrices: Matrices) -> bool:
    """Whether the condition is proved at one of a few values of the parameters in the matrices."""
    names = free_inputs(matrices)
    with workprec(128):
        return bool(names) and any(ball(condition, point) is True for point in sample_points(names, 8))
