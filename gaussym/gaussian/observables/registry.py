"""The table of observables, and what turns a definition into a `Quantity`."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.bands.bulk import Bulk, bulk_of
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.measurement.detectors import detectors_in
from gaussym.gaussian.nodes.stationary_cycle import Cycle, settled
from gaussym.gaussian.observables.asked_modes import idle_modes, leaving_out
from gaussym.gaussian.observables.signatures import Call, Signature
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.drift import Drift
from gaussym.gaussian.quantities.lazy_result import resizable
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity, Spelling
from gaussym.gaussian.quantities.recipe import Form, Recipe
from gaussym.gaussian.quantities.steady import response_of, state_of

OBSERVABLES: dict[str, "Observable"] = {}


@dataclass(frozen=True, eq=False)
class Observable:
    """A definition with what the routes need to know of it.

    Attributes
    ----------
    example
        How it is written in text.
    signature
        Checks the arguments, and brings them to the form that the definition takes.
    label
        What the result is called in Python; by default the name.
    latex
        Its symbol, with %s for each argument and the last for all the rest; by default the upright name.
        %f is an argument that needs brackets unless it is one symbol.
        A function of the number of modes and the arguments may give the symbol and what fills it.
    plural
        The name that stands for one for each mode.
    evolves
        Whether the closed form needs exp(A t), and so is slow for more than one mode.
    of_drift
        Whether it is a function of the model's `Drift`, and so needs no steady state.
    of_lattice
        Whether it is a function of a lattice's `Bulk`, and so needs no steady state either.
    stationary
        Whether it relates two times of a stationary state, and so is a mean over the period if there is one.
    """

    define: Callable[..., Any]
    example: str
    signature: Signature
    label: sp.Symbol | str = ""
    latex: str | Callable[..., tuple[Any, ...]] = ""
    plural: str = ""
    aliases: Sequence[str] = ()
    evolves: bool = False
    of_drift: bool = False
    of_lattice: bool = False
    stationary: bool = False

    @property
    def name(self) -> str:
        return self.define.__name__

    @property
    def is_response(self) -> bool:
        """Whether it follows from the transfer functions alone: it is stationary, and in the frequency."""
        return self.stationary and not self.evolves

    @property
    def is_dynamic(self) -> bool:
        """Whether it needs the model, and not just a state."""
        return self.of_drift or self.of_lattice or self.stationary or "port" in self.signature.text

    @property
    def meaning(self) -> str:
        return " ".join((self.define.__doc__ or "").split())

    @property
    def spellings(self) -> list[str]:
        """What the help and the manual list."""
        return [self.example, self.plural] if self.plural else [self.example]

    def symbol(self, count: int, *arguments: Any) -> tuple[Any, ...]:
        """The LaTeX for a state of so many modes, followed by what fills it."""
        if callable(self.latex):
            return self.latex(count, *arguments)
        words = self.name.replace("_", r"\ ")
        return self.latex or rf"\mathrm{{{words}}}(%s)", *arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)

    def __call__(self, way: Way, state: Any, names: Sequence[Sequence[str]], *arguments: Any) -> Form:
        """As a step of a recipe, which holds the names of the modes and the variables for the label."""
        found = self.define(state, *arguments)
        return found if isinstance(found, Form) else state.form(found)

    @resizable
    def of(self, subject: Any, *arguments: Any, **options: Any) -> Quantity:
        """This observable of a state, or of a model's steady state or its state at a time."""
        if not hasattr(subject, "node") and self.is_dynamic:
            raise InputError(
                f"{self.name} belongs to the dynamics of the model, and is no function of a state at one "
                "time; write it outside given(...)"
            )
        kinds = self.signature.text
        if ("mode*" in kinds and len(arguments) < len(kinds)) or ("party*" in kinds and len(arguments) < 2):
            _check_finite(subject)
        subject, call = self._asked(subject, *arguments, **options)
        recipe = Recipe(
            self, self._source(subject, call), (subject.modes, subject.variables), *call.arguments
        )
        label = (
            self.label
            if isinstance(self.label, sp.Symbol)
            else Spelling(self.label or self.name.replace("_", " "))
        )
        variables = (*call.variables, *_settings(recipe))
        found = Quantity(label, Plan.of(recipe, subject.plan), variables=variables, real=call.real)
        if not recipe.models:  # moments that were typed in: a fault in them is told at once
            found.formulas()
        return found

    def _asked(self, subject: Any, *arguments: Any, **options: Any) -> tuple[Any, Call]:
        """The call, and a subject that has just those modes of the output fields that it needs."""
        is_model = hasattr(subject, "node")
        if not is_model or (subject.node.outputs and not self.is_dynamic):
            state = copy(subject.with_its_outputs if is_model else subject)
            call = self.signature.check(state, *arguments, **options)
            idle = idle_modes(state.modes, call.arguments)
            if not is_model or not idle.issuperset(x.name for x in subject.node.outputs):
                state.plan = leaving_out(state.plan, idle)
                return state, call
        return subject, self.signature.check(subject, *arguments, **options)

    def _source(self, subject: Any, call: Call) -> Recipe:
        """The recipe of what the definition works on."""
        if self.of_lattice:
            return Recipe(_bulk, subject.node)
        if self.of_drift:
            return Recipe(Drift, *subject.node.uncoloured.spectral)
        held = self.is_response and subject.stabilized
        if not (held or (self.stationary and subject.node.timing)):
            return subject.plan.recipe
        node = settled(
            subject.node, self.name, call.with_mean, *Recipe(self, *call.arguments).parameters.values()
        )
        if held and isinstance(node, Cycle):
            raise InputError(
                "stabilized needs constant coefficients, since the response of a periodic model is found "
                "from its periodic steady state; leave stabilized out, or take the averaged() generator"
            )
        if held:
            return Recipe(response_of, node)
        if not isinstance(node, Cycle):
            node.check_steady()
        return Recipe(state_of, node)


def _check_finite(subject: Any) -> None:
    """Refuse to take the few modes that an infinite ring names for all of its modes."""
    recipe = subject.plan.recipe
    named = len(subject.modes) + len(detectors_in(recipe))
    if any(isinstance(x, Infinite) and named >= len(x.modes) for x in recipe.models):
        raise InputError(f"an infinite ring has no total; name some modes, such as {subject.modes[0]}")


def _bulk(_: Way, node: Node) -> Bulk:
    return bulk_of(node)


def _settings(recipe: Recipe) -> list[sp.Symbol]:
    """The symbols in the angles and efficiencies of measurements that are no parameters of a model."""
    own = {name for model in recipe.models for name in model.parameters}
    return [x for name, x in Recipe(tuple, detectors_in(recipe)).parameters.items() if name not in own]


def observable(
    example: str, signature: Signature, **options: Any
) -> Callable[[Callable[..., Any]], Observable]:
    """Register a function of moments as an observable; the arguments are those of `Observable`."""

    def register(define: Callable[..., Any]) -> Observable:
        OBSERVABLES[define.__name__] = Observable(define, example, signature, **options)
        return OBSERVABLES[define.__name__]

    return register


def _by_name(name: str) -> Observable:
    import_module("gaussym.gaussian.observables.state")
    import_module("gaussym.gaussian.observables.port_observables")
    import_module("gaussym.gaussian.observables.band_observables")
    return OBSERVABLES[name]
