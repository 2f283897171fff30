"""Derivatives in one parameter: of a quantity, and of a state's moments."""

from collections.abc import Sequence
from functools import cache

import sympy as sp

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.rings.zero import normal
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.nonlinear.implicit_function import (
    Equations,
    cartesian_equations,
    equations_for,
    to_cartesian,
    warn_if_held,
)
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import Moments, each_entry, shortest
from gaussym.gaussian.quantities.recipe import Deferred, Form, Recipe
from gaussym.matrices.implicit.derivatives import derivative
from gaussym.matrices.implicit.unknowns import System, parameters_in, substitution
from gaussym.matrices.polynomial.linear_solve import solve_linear

# Numbers take some six times as long with each derivative. A closed form may go further, while the size of
# each derivative, times the number that are still to come, stays within the budget.
_MOST_DERIVATIVES, _MOST_CLOSED_DERIVATIVES, _BUDGET = 6, 40, 4000
_STEP = sp.Dummy("step", real=True)


def derivative_of(recipe: Recipe, symbol: sp.Symbol) -> Recipe:
    """The recipe of the derivative of a quantity."""
    if len(_derivatives(recipe)) >= _MOST_CLOSED_DERIVATIVES:
        raise TooLargeError(f"beyond the limit of {_MOST_CLOSED_DERIVATIVES} derivatives")
    for field in recipe.mean_fields():
        warn_if_held(field, [symbol])
    return _Derivative(differentiated, recipe, (symbol,))


class _Derivative(Deferred):
    """A derivative, which is refused before the work starts if its order is too high."""

    def _before_values(self, way: Way) -> Form:
        *lower, _ = _derivatives(self)
        work = ((len(lower) - k) * len(nodes([x.result(way).value])) for k, x in enumerate(lower))
        if len(lower) >= _MOST_DERIVATIVES and (way is Way.IMPLICIT or any(x > _BUDGET for x in work)):
            raise TooLargeError(
                f"beyond the limit of {_MOST_DERIVATIVES} derivatives; only a short closed form may have "
                "more. Give the other parameters values in the model, and ask for .value"
            )
        inner, (symbol,) = self.arguments
        form, equations = in_moving_amplitudes(inner, way, self._moving(way))
        return differentiated(way, inner.meanings if way is Way.NAMED else {}, form, symbol, equations)


def in_moving_amplitudes(
    recipe: Recipe, way: Way, fields: Sequence[MeanField]
) -> tuple[Form, list[Equations]]:
    """A result, with the equations of each mean field in the same unknowns.

    Numbers use the Cartesian form where they may, since that is smooth at an amplitude of zero.
    """
    if len({x for field in fields for x in field.symbols}) < sum(len(field.symbols) for field in fields):
        raise InputError("two different mean fields share their amplitudes; combine the results afterwards")
    found, values = [], dict[sp.Expr, sp.Expr]()
    for field in fields:
        smooth = way is Way.IMPLICIT and not field.given
        formula = None if smooth else sp.Tuple(*parameters_in([recipe.result(way).value]))
        equations = None if formula is None else equations_for(field, formula)
        values |= {} if equations else to_cartesian(field)
        found.append(equations or cartesian_equations(field))
    return (recipe.subs(values) if values else recipe).result(way), found


def _derivatives(recipe: Recipe) -> list[Recipe]:
    """The longest run of derivatives that are taken one after the other, from the first to the last."""
    inner = (_derivatives(x) for x in recipe.arguments if isinstance(x, Recipe))
    return max(inner, key=len, default=[]) + [recipe] * isinstance(recipe, _Derivative)


def differentiated(
    way: Way, meanings: Values, form: Form, symbol: sp.Symbol, equations: Sequence[Equations]
) -> Form:
    """The total derivative of a form, in which the unknowns of the equations move so as to keep them."""

    @cache
    def partial(expr: sp.Expr) -> sp.Expr:
        """The derivative at fixed amplitudes, which follows the names that depend on the symbol."""
        moving = [name for name in expr.free_symbols if name in meanings and partial(meanings[name]) != 0]
        return shortest(
            derivative(expr, symbol) + sum(derivative(expr, x) * partial(meanings[x]) for x in moving)
        )

    speeds: dict[sp.Expr, sp.Expr] = {}
    for one in equations:
        push, jacobian = one.sides.applyfunc(partial), one.jacobian
        if way is Way.IMPLICIT and jacobian.rows % 2 == 0 and not any(x.is_nonnegative for x in one.unknowns):
            found = System(jacobian, 0 * jacobian, push, False).mean
        else:
            found = solve_linear(jacobian, -push, "the mean field is not isolated, so it has no derivative")
        speeds |= {x: speed for x, speed in zip(one.unknowns, found, strict=True) if speed != 0}
    if way is Way.IMPLICIT and not speeds:
        return form._replace(value=derivative(form.value, symbol))
    if way is Way.IMPLICIT:  # along the tangent of the branch, so that one more system serves all amplitudes
        along = substitution({x: x + _STEP * speed for x, speed in (speeds | {symbol: 1}).items()})
        return form._replace(value=substitution({_STEP: sp.S.Zero})(derivative(along(form.value), _STEP)))

    def slope(expr: sp.Expr) -> sp.Expr:
        moving = sp.Add(*(shortest(derivative(expr, x)) * speed for x, speed in speeds.items()))
        return partial(expr) if moving == 0 else shortest(partial(expr) + moving)

    if not form.parts or not all(name.is_real for name, _ in form.parts):
        return form._replace(value=each_entry(slope, form.value), outline=None, parts=())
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
    both = Recipe(_side_by_side, state, tuple(modes))
    return Recipe(_as_moments, both, derivative_of(both, symbol))


def _side_by_side(_: Way, state: Moments, modes: Sequence[int]) -> Form:
    state = state.reduced(modes)
    return Form(sp.ImmutableMatrix.hstack(state.covariance, state.mean), state.condition, state.domain)


def _as_moments(way: Way, form: Form, slope: Form) -> Moments:
    n, value = form.value.rows, sp.ImmutableMatrix.hstack(form.value[:, :-1], slope.value)
    if way is not Way.IMPLICIT and not value.free_symbols:
        value = value.applyfunc(normal)
    both = sp.ImmutableMatrix(sp.diag(value[:, :n], value[:, n:-1]))
    return Moments(way, value[:, -1].col_join(sp.zeros(n, 1)), both, slope.condition, slope.domain)
