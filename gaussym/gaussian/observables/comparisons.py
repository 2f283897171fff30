"""Observables that compare a state rho with another, sigma."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.measurement.apparatus import warn_of_apparatus
from gaussym.gaussian.observables.asked_modes import idle_modes, leaving_out
from gaussym.gaussian.observables.registry import OBSERVABLES, Observable
from gaussym.gaussian.observables.signatures import Call, Signature, new_symbols, signature
from gaussym.gaussian.phase_space.mode_names import common_modes, mode_indices
from gaussym.gaussian.phase_space.variables import real_argument
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.combining_steps import Mark
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Form, Recipe


@signature("state", "mode*")
def other_and_modes(subject: Any, other: Any, *chosen: Any) -> Call:
    places = tuple(mode_indices(chosen, subject.modes))
    if hasattr(other, "as_other") and set(other.modes) < set(subject.modes):  # a steady state has no pulse
        if not set(names := [subject.modes[k] for k in places]) <= set(other.modes):
            raise InputError(
                f"the comparison needs another State of {len(subject.modes)} mode(s), but that has only "
                f"{', '.join(other.modes)}; name the modes to compare in text, or see reduced()"
            )
        return Call((other.reduced(*names).plan.recipe, places, other.as_other))
    if not hasattr(other, "as_other") or len(other.modes) != len(subject.modes):
        raise InputError(f"the comparison needs another State of {len(subject.modes)} mode(s); see reduced()")
    common_modes(subject.modes, other.modes)
    return Call((leaving_out(other.plan, idle_modes(other.modes, [places])).recipe, places, other.as_other))


@signature("state", "power", "mode*")
def other_power_and_modes(subject: Any, other: Any, s: Any, *chosen: Any) -> Call:
    states = other_and_modes.check(subject, other, *chosen).arguments
    s = real_argument(s, {**other.parameters, **subject.parameters}, "the power s")
    if s.is_negative or (s - 1).is_positive:
        raise InputError(f"the power s of an overlap is between 0 and 1, and not {s}")
    return Call((*states, s), new_symbols(subject, s))


class _Comparison(Observable):
    """Its definition gets `Moments` of twice the size: the difference of the means, and diag(V, W)."""

    @property
    def near_one(self) -> bool:
        """Whether it is positive and its distance from 1 matters, so that a minimum is sought in its log."""
        return self.name == "overlap"

    def of(self, subject: Any, *arguments: Any, **options: Any) -> Quantity:
        subject = getattr(subject, "with_its_outputs", subject)
        found = super().of(subject, *arguments, **options)
        return found.with_plan(Plan.of(found.plan.recipe, subject.plan, arguments[0].plan))

    def __call__(self, way: Way, state: Any, names: Sequence[Sequence[str]], *arguments: Any) -> Form:
        return super().__call__(way, state, names, *arguments[3:])

    def _source(self, subject: Any, call: Call) -> Recipe:
        warn_of_apparatus(subject.plan.recipe, call.arguments[0])
        return Recipe(paired, subject.plan.recipe, *call.arguments[:2])


def paired(way: Way, first: Moments, second: Moments, modes: Sequence[int]) -> Moments:
    """The step of a recipe that sets the same modes of two states side by side.

    A second state of fewer modes has just these.
    """
    second = second.reduced(modes) if second.mode_count == first.mode_count else second
    first = first.reduced(modes)
    return Moments(
        way,
        (first.mean - second.mean).col_join(0 * first.mean),
        sp.ImmutableMatrix(sp.diag(first.covariance, second.covariance)),
        first.condition & second.condition,
        first.domain & second.domain,
    )


def comparison(
    example: str, latex: str, takes: Signature = other_and_modes
) -> Callable[[Callable[..., Form]], Observable]:
    """Register a function of two states. Its ``latex`` has a %s for each further argument and each state."""

    def symbol(count: int, _: Recipe, modes: Sequence[int], other: tuple[str, Mark], *rest: Any) -> Any:
        index, chosen = ("^{(%s)}", [modes]) if len(modes) < count else ("", [])
        values = sp.Tuple(*(sp.Eq(*pair, evaluate=False) for pair in other[1].values))
        template = latex % (*["%s"] * len(rest), rf"\rho{index}", other[0] + index)
        return template, *rest, *chosen, *[values] * bool(values), *chosen

    def register(define: Callable[..., Form]) -> Observable:
        OBSERVABLES[define.__name__] = _Comparison(define, example, takes, latex=symbol)
        return OBSERVABLES[define.__name__]

    return register
