"""The steps of a recipe that bind a variable: an integral, an optimum or a zero over an interval."""

from functools import cached_property

import sympy as sp

from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities.recipe import Deferred, Form, Recipe
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.unknowns import parameters_in, substitution


class OverInterval(Deferred):
    """Its arguments are (recipe, (variable,), operation, within, low, high), and the ends are recipes too.

    ``within`` is what the values that were put into the recipe have to satisfy.
    """

    def subs(self, values: Values) -> Recipe:
        moved = super().subs(values)
        assert isinstance(moved, Deferred)
        late = moved.later[-1] if len(moved.later) > len(self.later) else {}
        early = {k: x for k, x in values.items() if k not in late}
        *others, within, low, high = moved.arguments
        ends = low.subs(early), high.subs(early)
        return OverInterval(self.function, *others, substitution(early)(within), *ends, later=moved.later)

    @property
    def _own_parameters(self) -> dict[str, sp.Symbol]:
        inner, (variable,), _, _, low, high = self.arguments
        return {k: x for k, x in inner.parameters.items() if x != variable} | low.parameters | high.parameters

    @cached_property
    def _bound(self) -> Bound:
        (variable,) = self.arguments[1]
        return Bound(variable.name, **variable.assumptions0)

    def _before_values(self, way: Way) -> Form:
        inner, (variable,), operation, within, *ends = self.arguments
        way = way if way is Way.IMPLICIT else Way.CLOSED
        form, (low, high) = inner.result(way), (x.result(way) for x in ends)
        put = substitution({variable: self._bound})
        groups = [sp.And.make_args(x) for x in (form.condition, sp.And(form.domain, within))]
        moving = [x for group in groups for x in group if variable in parameters_in([x])]
        condition, domain = (sp.And(*(x for x in group if x not in moving)) for group in groups)
        value = Over(operation, put(form.value), put(sp.And(*moving)), self._bound, low.value, high.value)
        whole = Form(value, condition & low.condition & high.condition, domain & low.domain & high.domain)
        return self.function(way, whole)


def taken_over(way: Way, form: Form) -> Form:
    """The form of an `Over`, in closed form if it has one and that is asked for."""
    return form
