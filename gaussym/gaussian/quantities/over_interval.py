"""The steps of a recipe that bind a variable: an integral, an optimum, a zero, or the value at a place."""

from functools import cached_property, partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import is_empty
from gaussym.algebra.real_sets.implied import minimal
from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.errors import InputError
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.calculus.closed_integrals import closed_integral
from gaussym.gaussian.calculus.closed_optima import closed_optimum, defining_equation
from gaussym.gaussian.nonlinear.implicit_function import moves, warn_if_held
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.recipe import Deferred, Form, Recipe, form_at
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.unknowns import parameters_in, substitution, unknowns_in
from gaussym.result import Formula


class Binding(Deferred):
    """Its arguments are (recipe, (variable,), operation, within, *places), and the places are recipes too.

    They are the ends of the interval, or the one value of "at". ``within`` is what the values that were put
    into the recipe have to satisfy.
    """

    def subs(self, values: Values) -> Recipe:
        """A value for the variable goes only into the places. One that holds its name has to wait."""
        inner, (variable,), operation, within, *places = self.arguments
        inside = {k: x for k, x in values.items() if str(k) != variable.name}
        brought = parameters_in(x for k, x in inside.items() if k.is_Symbol)
        if self.later or variable.name in map(str, brought):
            return Binding(self.function, *self.arguments, later=(*self.later, values))
        within, places = remaining(within, inside), [x.subs(values) for x in places]
        return Binding(self.function, inner.subs(inside), (variable,), operation, within, *places)

    @property
    def _own_parameters(self) -> dict[str, sp.Symbol]:
        inner, (variable,), _, _, *places = self.arguments
        own = {k: x for k, x in inner.parameters.items() if x != variable}
        return own | Recipe(self.function, *own.values(), *places).parameters

    def _own_fields(self, way: Way) -> list[Any]:
        return Recipe.mean_fields(self, way)

    @cached_property
    def meanings(self) -> dict[sp.Symbol, sp.Expr]:
        """Only the definitions that do not depend on the variable keep their names."""
        inner, symbols, *_ = self.arguments
        if self.later or self.parameters.keys() & set(map(str, inner.meanings)):
            return {}
        return {k: inner.meanings[k] for k, x in spelled_out(inner.meanings).items() if not x.has(*symbols)}

    def _before_values(self, way: Way) -> Form:
        inner, symbols, *_ = self.arguments
        models = [] if way is Way.IMPLICIT else [x for x in inner.models if not x.timing and not x.evolves]
        models = [x for x in models if not isinstance(x, Infinite)]
        drifts = [(x.abbreviated if way is Way.NAMED else x).system.drift for x in models]
        return self.function(way, self._stated(way), [x for x in drifts if not x.has(*symbols)])

    def is_solved(self) -> bool:
        """Whether it has a closed form that holds wherever it has a value."""
        stated = self._stated(Way.CLOSED)
        found = self._before_values(Way.CLOSED) if self.later else self.result(Way.CLOSED)
        lost = sp.And(stated.condition, stated.domain, ~found.condition)
        return not has_over(found) and (found.condition == stated.condition or is_empty(lost))

    def _stated(self, way: Way) -> Form:
        inner, (variable,), operation, within, *recipes = self.arguments
        form, places = inner.result(way), [x.result(Way.CLOSED if way is Way.NAMED else way) for x in recipes]
        if way is Way.NAMED:  # an abbreviated model does not know where its definitions are real and finite
            moving = spelled_out({k: x for k, x in inner.meanings.items() if k not in self.meanings})
            known = sp.And.make_args(inner.result(Way.IMPLICIT).domain)
            form, within = form_at(form, moving), sp.And(within, *(x for x in known if x.has(variable)))
        ends = [x.value for x in places]
        if any(isinstance(x, sp.MatrixBase) for x in (*ends, *[form.value] * (operation != "at"))):
            raise InputError(f"{operation} needs a quantity with one entry, and not a matrix")
        form = form._replace(domain=sp.And(form.domain, within))
        if operation == "at":
            form = form_at(form, {variable: ends[0]})
            form = form._replace(domain=sp.And(form.domain, _allowed(variable, ends)))
        elif way is Way.IMPLICIT and operation == "minimum" and getattr(inner.function, "near_one", False):
            form = _bound(operation, form._replace(value=sp.log(form.value)), variable, *ends)
            form = form._replace(value=sp.exp(form.value))
        else:
            form = _bound(operation, form, variable, *ends)
        condition = sp.And(form.condition, *(x.condition for x in places))
        return form._replace(condition=condition, domain=sp.And(form.domain, *(x.domain for x in places)))


def _bound(operation: str, form: Form, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Form:
    """The `Over` of a form. It takes those clauses of the conditions that speak of the variable."""
    order: Boolean = sp.true
    if operation != "integrate" and not unknowns_in([low, high]) and not sp.Tuple(low, high).has(Over):
        if (order := sp.Le(low, high)) is sp.false:
            raise InputError(f"the interval of {operation} is empty: {low} is greater than {high}")
        low = sp.S.Zero if variable.is_nonnegative and low.is_extended_negative else low
        high = sp.S.Zero if variable.is_nonpositive and high.is_extended_positive else high
    bound = Bound(variable.name, **variable.assumptions0)
    put = substitution({variable: bound})
    groups = sp.And.make_args(form.condition), sp.And.make_args(form.domain)
    moving = [x for group in groups for x in group if variable in parameters_in([x])]
    condition, domain = (sp.And(*(x for x in group if x not in moving)) for group in groups)
    value = Over(operation, put(form.value), put(sp.And(*moving)), bound, low, high)
    return Form(value, condition, sp.And(domain, order, _allowed(variable, [low, high])))


def _allowed(variable: sp.Symbol, places: list[sp.Expr]) -> Boolean:
    """Where the places have the sign that is declared for the variable. A number without it is refused."""
    for x in (x for x in places if x.is_number):
        replacements({variable.name: variable}, {variable: sp.sign(x) if x.is_infinite else x})
    signed = [x for x in places if not x.is_number and (variable.is_nonnegative or variable.is_nonpositive)]
    return sp.And(*(x >= 0 if variable.is_nonnegative else x <= 0 for x in signed if not _keeps(x, variable)))


def _keeps(place: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether a place is a zero or an optimum that was sought among values of this variable's sign."""
    if not isinstance(place, Over) or place.operation not in ("argmin", "argmax", "root"):
        return False
    return place.ends[0].is_nonnegative if variable.is_nonnegative else place.ends[1].is_nonpositive


def taken_over(way: Way, form: Form, drifts: list[sp.MatrixBase]) -> Form:
    """The form of an `Over`, in closed form if it has one and that is asked for."""
    over = form.value
    if way is Way.IMPLICIT or not _is_innermost(over):
        return form
    solve = partial(closed_integral, drifts=drifts) if over.operation == "integrate" else closed_optimum
    found = solve(over, sp.And(form.condition, form.domain))
    return Form(found[0], sp.And(form.condition, found[1]), form.domain) if found else form


def _is_innermost(part: sp.Basic) -> bool:
    return isinstance(part, Over) and not any(isinstance(x, Over) for x in nodes(part.args))


def bindings(recipe: Recipe) -> list[Binding]:
    """The integrals, optima and zeros in a recipe, from the inside out."""
    return [x for x in reversed(recipe.steps) if isinstance(x, Binding) and x.arguments[2] != "at"]


def has_over(form: Form) -> bool:
    """Whether an integral, an optimum or a zero is left in a form."""
    return any(isinstance(x, Over) for x in nodes(form[:3]))


def defining_lines(form: Form) -> list[Formula]:
    """For each part without a closed form: where its variable may lie, and the equation that it solves."""
    lines = []
    for over in sorted((x for x in nodes([form.value]) if isinstance(x, Over)), key=str):
        is_integral = over.operation == "integrate"
        if (allowed := minimal(over.condition)) is not sp.true:
            lines.append(
                Formula("provided that on the whole interval" if is_integral else "sought where", allowed)
            )
        equation = None if is_integral or not _is_innermost(over) else defining_equation(over, form.condition)
        if equation is not None:
            place = "the zero" if over.operation == "root" else "a smooth optimum between the ends"
            lines.append(Formula(f"{place} solves", equation))
    return list(dict.fromkeys(lines))


def check_mean_fields(recipe: Recipe, symbol: sp.Symbol) -> None:
    """Refuse to vary a symbol while an amplitude that follows it is held: a branch may end on the way."""
    for field in recipe.mean_fields():
        warn_if_held(field, [symbol])
        if (symbol in field.symbols and symbol not in field.given) or moves(field, [symbol]):
            one = next((x for x in field.amplitudes if symbol in x.symbols), field.amplitudes[0])
            fact = f"fixes {symbol}" if symbol in field.symbols else f"moves with {symbol}"
            raise InputError(
                f"the mean field {fact}, and may have several branches. Sweep the model to follow them, or "
                f"make the amplitude a parameter of the model, as with {one.n if one.polar else one.re}=N"
            )


def is_complex(value: sp.Basic) -> bool:
    """Whether the imaginary unit stands in a formula, outside every modulus, phase and part."""
    real = {x: sp.Dummy() for x in nodes([value]) if isinstance(x, sp.Abs | sp.re | sp.im | sp.arg)}
    return sp.I in nodes([replaced(value, real)])
