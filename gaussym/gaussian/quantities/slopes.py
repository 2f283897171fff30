"""Derivatives in one parameter: of a quantity, and of a state's moments."""

from collections.abc import Sequence
from functools import cache

import sympy as sp

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.rings.zero import normal
from gaussym.errors import TooLargeError
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities.moments import Moments, each_entry, shortest
from gaussym.gaussian.quantities.recipe import Deferred, Form, Recipe
from gaussym.matrices.implicit.unknowns import derivative

# Numbers take some six times as long with each derivative. A closed form may go further, while the size of
# each derivative, times the number that are still to come, stays within the budget.
_MOST_DERIVATIVES, _MOST_CLOSED_DERIVATIVES, _BUDGET = 6, 40, 4000


def derivative_of(recipe: Recipe, symbol: sp.Symbol) -> Recipe:
    """The recipe of the derivative of a quantity."""
    if len(_derivatives(recipe)) >= _MOST_CLOSED_DERIVATIVES:
        raise TooLargeError(f"beyond the limit of {_MOST_CLOSED_DERIVATIVES} derivatives")
    return _Derivative(differentiated, recipe, (symbol,))


class _Derivative(Deferred):
    """A derivative, which is refused before the work starts if its order is too high."""

    def _inner(self, way: Way) -> Form:
        *lower, _ = _derivatives(self)
        work = ((len(lower) - k) * len(nodes([x.result(way).value])) for k, x in enumerate(lower))
        if len(lower) >= _MOST_DERIVATIVES and (way is Way.IMPLICIT or any(x > _BUDGET for x in work)):
            raise TooLargeError(
                f"beyond the limit of {_MOST_DERIVATIVES} derivatives; only a short closed form may have "
                "more. Give the other parameters values in the model, and ask for .value"
            )
        return super()._inner(way)


def _derivatives(recipe: Recipe) -> list[Recipe]:
    """The longest run of derivatives that are taken one after the other, from the first to the last."""
    inner = (_derivatives(x) for x in recipe.arguments if isinstance(x, Recipe))
    return max(inner, key=len, default=[]) + [recipe] * isinstance(recipe, _Derivative)


def differentiated(way: Way, meanings: Values, form: Form, symbols: tuple[sp.Symbol]) -> Form:
    """The step of a recipe that takes a derivative."""
    (symbol,) = symbols
    if way is Way.IMPLICIT:
        return form._replace(value=derivative(form.value, symbol))

    @cache
    def slope(expr: sp.Expr) -> sp.Expr:
        """Through the names that depend on the symbol, by the chain rule."""
        moving = [name for name in expr.free_symbols if name in meanings and slope(meanings[name]) != 0]
        return shortest(
            derivative(expr, symbol) + sum(derivative(expr, x) * slope(meanings[x]) for x in moving)
        )

    if not form.parts:
        return form._replace(value=each_entry(slope, form.value))
    taken = {str(name) for name, _ in form.parts}
    primed = {name: fresh_symbol([f"{name}'"], taken, real=True) for name, _ in form.parts}
    outline = each_entry(
        lambda x: slope(x) + sum(derivative(x, name) * primed[name] for name in primed), form.outline
    )
    parts = [*form.parts, *((primed[name], slope(part)) for name, part in form.parts)]
    parts = [(name, part) for name, part in parts if outline.has(name)]
    return form._replace(value=replaced(outline, dict(parts)), outline=outline, parts=tuple(parts))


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
