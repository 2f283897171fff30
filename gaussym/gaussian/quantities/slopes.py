"""A state's moments together with their derivatives in one parameter."""

from collections.abc import Sequence

import sympy as sp

from gaussym.algebra.rings.zero import normal
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.quantity import differentiated
from gaussym.gaussian.quantities.recipe import Deferred, Form, Recipe


def sloped(state: Recipe, symbol: sp.Symbol, modes: Sequence[int]) -> Recipe:
    """The recipe of `Moments` of twice the size: the slope of the mean, and diag(V, V').

    Values for the parameter go into these, so what follows from them sees whether the state is pure there.
    """
    return Recipe(_as_moments, Deferred(_with_slopes, state, (symbol,), tuple(modes)))


def _with_slopes(
    way: Way, meanings: Values, state: Moments, symbols: tuple[sp.Symbol], modes: Sequence[int]
) -> Form:
    state = state.reduced(modes)
    both = Form(sp.ImmutableMatrix.hstack(state.covariance, state.mean))
    slopes = differentiated(way, meanings, both, symbols).value
    return Form(sp.ImmutableMatrix.hstack(state.covariance, slopes), state.condition, state.domain)


def _as_moments(way: Way, form: Form) -> Moments:
    n, value = form.value.rows, form.value
    if way is not Way.IMPLICIT and not value.free_symbols:
        value = value.applyfunc(normal)
    both = sp.ImmutableMatrix(sp.diag(value[:, :n], value[:, n:-1]))
    return Moments(way, value[:, -1].col_join(sp.zeros(n, 1)), both, form.condition, form.domain)
