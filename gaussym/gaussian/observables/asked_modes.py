"""Which modes a question is about. Outputs that it leaves out are not solved for, and may overlap."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from gaussym.gaussian.measurement.conditioning import Conditional
from gaussym.gaussian.measurement.monitoring import monitored
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.gaussian.quantities.steady import state_of


def idle_modes(modes: Sequence[str], arguments: Sequence[Any]) -> set[str]:
    """The modes outside an observable's operators and tuples of places; none if it has neither."""
    used: set[int] = set()
    for x in arguments:
        if isinstance(x, Quadratic):
            used |= {k % len(modes) for k in range(2 * len(modes)) if x.w[k] != 0 or any(x.W[k, :])}
        elif isinstance(x, tuple):
            used.update(x)
    named = any(isinstance(x, tuple) for x in arguments)
    return {name for k, name in enumerate(modes) if named and k not in used}


def leaving_out(plan: Plan, idle: Collection[str]) -> Plan:
    """The plan of a state, for a question that is not about these modes."""

    def narrowed(recipe: Recipe) -> Recipe:
        inner, *others = recipe.arguments
        if recipe.function is Conditional:
            arguments = (narrowed(x) if isinstance(x, Recipe) else x for x in recipe.arguments)
            return Recipe(Conditional, *arguments)
        if recipe.function in (state_of, monitored) and isinstance(inner, Emitting):
            return Recipe(recipe.function, Emitting.of(inner.device, inner.idle | {*idle}), *others)
        return recipe

    emits = any(isinstance(x, Emitting) for x in plan.recipe.models)
    return replace(plan, recipe=narrowed(plan.recipe)) if emits else plan
