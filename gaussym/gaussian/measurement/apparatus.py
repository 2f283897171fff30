"""States that are compared are seen by one apparatus, which has shown one outcome.

The apparatus is the profiles of the output modes, and the angles and efficiencies of the detectors.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.errors import GaussymWarning
from gaussym.gaussian.measurement.conditioning import Conditional
from gaussym.gaussian.measurement.detectors import Detector, Held, detectors_in
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.recipe import Recipe


def held(state: Recipe, symbols: Iterable[sp.Expr]) -> tuple[Recipe, Values]:
    """The state with copies of the symbols in its apparatus and outcome, and the values that undo this."""
    copies: Values = {x: Held(f"{x}_held", **x.assumptions0) for x in symbols}

    def hold(x: Any) -> Any:
        if isinstance(x, Detector):
            return Detector(x.name, x.angle and replaced(x.angle, copies), replaced(x.efficiency, copies))
        if isinstance(x, Emitting):  # the windows end at the time, and so move with it
            own = {key: y for key, y in copies.items() if not (x.timing and key == x.timing.symbol)}
            if any(one.expressions.has(*own) for one in x.asked):
                outputs = tuple(one.subs(own) for one in x.device.outputs)
                names = replace(x.device.names.including(*own.values()), outputs=outputs, abbreviation=None)
                return Emitting.of(replace(x.device, names=names), x.idle)
        if type(x) is Recipe:
            outcome = (x.arguments[0].subs(copies), x.arguments[1]) if _has_outcome(x) else ()
            return Recipe(x.function, *hold(x.arguments), *outcome)
        return tuple(map(hold, x)) if type(x) is tuple else x

    found = hold(state)
    back: Values = {y: x for x, y in copies.items() if y.name in found.parameters}
    inputs = [x for x in found.walk() if isinstance(x, sp.Basic)]
    inputs += [x for model in found.models for x in model.inputs]
    if back and (idle := sorted(map(str, set(back.values()) - set(nodes(inputs))))):
        message = f"{idle[0]} is only in the apparatus, which a comparison holds fixed, so it changes nothing"
        warnings.warn(message, GaussymWarning, stacklevel=5)
    return found, back


def after_outcome_of(first: Recipe, second: Recipe) -> Recipe:
    """The second state, if its modes have shown the outcome that is likeliest in the first."""
    if first.function is second.function is Conditional:
        return Recipe(Conditional, *second.arguments, *first.arguments[:2])
    return second


def _takes_own_outcome(step: Recipe) -> bool:
    """Whether this is a measurement of modes for their own likeliest outcome."""
    return step.function is Conditional and len(step.arguments) == 3


def _has_outcome(step: Recipe) -> bool:
    """Whether that outcome may differ from zero."""
    return _takes_own_outcome(step) and any(step.arguments[0].result(Way.IMPLICIT).mean)


def warn_of_outcome(state: Recipe) -> None:
    """Warn if a state that is compared with others is conditional on an outcome of its own."""
    if any(map(_has_outcome, state.steps)) or any(any(x.result(Way.IMPLICIT).mean) for x in state.watching):
        message = (
            "each of the states that are compared is that for its own likeliest outcome or record. If those "
            "differ, this is not the result after one fixed outcome, which given(...) in text has for modes"
        )
        warnings.warn(message, GaussymWarning, stacklevel=5)


def warn_of_apparatus(first: Recipe, second: Recipe) -> None:
    """Warn if two states differ in how they are seen."""
    one, other = (
        {x.name: x for node in state.models if isinstance(node, Emitting) for x in node.asked}
        | {f"the detector of {x.name}": x for x in detectors_in(state)}
        for state in (first, second)
    )
    if names := [name for name, x in one.items() if other.get(name, x) != x]:
        message = f"{names[0]} is not the same in the two states; at(name, value) in text holds it fixed"
        warnings.warn(message, GaussymWarning, stacklevel=5)
    has_own_outcome = second.watching or any(map(_takes_own_outcome, second.steps))
    if detectors_in(first) and first is not second and has_own_outcome:
        warn_of_outcome(Recipe(tuple, first, second))
