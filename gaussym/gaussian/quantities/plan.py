"""How a state or a quantity is obtained from its recipe: as a closed form, or as numbers."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.real_sets.domain import restricted
from gaussym.algebra.real_sets.implied import minimal
from gaussym.algebra.real_sets.resolving import Resolver
from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.shortening.readable import quadratures, unused
from gaussym.errors import GaussymError, InputError, SingularEquationError, TooLargeError, UnstableError
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.nodes.stationary_cycle import Cycle
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.parameters import admissible
from gaussym.gaussian.protocol.model_names import Meanings, spelled_out
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy, Way
from gaussym.gaussian.quantities.asymptotics import Limit, has_limit, without_guards
from gaussym.gaussian.quantities.combining_steps import marked
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.over_interval import Binding, bindings, has_over
from gaussym.gaussian.quantities.recipe import Form, Recipe
from gaussym.gaussian.quantities.steady import state_of
from gaussym.matrices.implicit.certain_digits import numbers
from gaussym.matrices.implicit.unknowns import parameters_in, unknowns_in
from gaussym.result import Formula

_MOST_MODES_SOLVED_QUICKLY = 2


@dataclass(frozen=True, eq=False)
class Plan:
    """A recipe, with what is known of the values that were put into it.

    The value of a state is one matrix: its covariance, with its mean as one more column.

    Attributes
    ----------
    within
        What those values have to satisfy.
    exact
        Whether numbers are to be exact even if they are long.
    given
        The values, in the order in which they were put in.
    """

    recipe: Recipe
    within: Boolean = sp.true
    exact: bool = False
    given: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    @staticmethod
    def of(recipe: Recipe, *parts: "Plan") -> "Plan":
        """The plan of a recipe that uses those of the ``parts``."""
        _ = recipe.parameters  # refuses two symbols of one name
        given = [pair for pair in parts[0].given if all(pair in x.given for x in parts)] if parts else ()
        return Plan(recipe, sp.And(*(x.within for x in parts)), any(x.exact for x in parts), tuple(given))

    def subs(self, values: Values) -> "Plan":
        """The plan at exact values, without a look at the condition."""
        if not values:
            return self
        within = sp.And(remaining(self.within, values), admissible(values))
        own = [
            (key, x) for key, x in values.items() if not key.is_Symbol or key.name in self.recipe.parameters
        ]
        return replace(self, recipe=self.recipe.subs(values), within=within, given=(*self.given, *own))

    def _form(self, way: Way) -> Form:
        with self.advising():
            result = self.recipe.result(way)
        if isinstance(result, Moments):
            both = sp.ImmutableMatrix.hstack(result.covariance, result.mean)
            return Form(both, result.condition, result.domain)
        return result

    def definition(self) -> Form:
        """The formula in the unknowns of linear systems, from which all numbers are computed."""
        form = self._form(Way.IMPLICIT)
        return form._replace(domain=restricted(self.within, form.domain))

    def has_short_form(self) -> bool:
        """Whether the closed form is sure to be quick, and is no laboratory model's."""
        models = self.recipe.models
        if self.is_decimal or self.recipe.watching or any(x.accuracy is not Accuracy.EXACT for x in models):
            return False
        evolves = any(x.evolves for x in models) or any(
            getattr(x.function, "evolves", False) for x in self.recipe.steps
        )
        return all(len(x.modes) <= (1 if evolves else _MOST_MODES_SOLVED_QUICKLY) for x in models)

    def is_solved_quickly(self) -> bool:
        """Whether its integrals, optima and zeros have quick closed forms that leave no point out."""
        with suppress(GaussymError):  # the numerical methods then say at each point what is wrong
            if self.has_short_form() and all(x.is_solved() for x in bindings(self.recipe)):
                gaps = self.spelled_out.condition.atoms(sp.Ne) - self.definition().domain.atoms(sp.Ne)
                return not gaps
        return False

    @property
    def needs_state(self) -> bool:
        """Whether the result speaks of a model's own state. If not, it has a value where that is unstable."""
        return any(x.function is state_of for x in self.recipe.steps)

    @property
    def advice(self) -> str:
        """What to add to the refusal of an unstable model, if only its transfer functions are needed."""
        users = [x for x in self.recipe.steps if x.arguments and _is_state(x.arguments[0])]
        if not users or any(x.discrete or x.varies or isinstance(x, Cycle) for x in self.recipe.models):
            return ""
        helps = all(getattr(x.function, "is_response", False) for x in users)
        return "; if a control loop holds the system, set stabilized = true for its spectra" * helps

    @contextmanager
    def advising(self) -> Iterator[None]:
        """Add the `advice` to a refusal for want of a steady state."""
        try:
            yield
        except (SingularEquationError, UnstableError) as problem:
            problem.args = (f"{problem}{self.advice}",)
            raise

    @property
    def bound(self) -> set[sp.Expr]:
        """The symbols that it runs over or takes a limit in, or for which it has values of its own."""
        steps = self.recipe.steps
        fixed = {key for x in steps if x.function is marked for key, _ in x.arguments[1].values}
        fixed |= {x.arguments[2].removed for x in steps if isinstance(x, Limit)} - {None}
        return fixed | {x.arguments[1][0] for x in steps if isinstance(x, Binding)}

    def needs_state_of(self, parameters: Mapping[str, sp.Symbol]) -> bool:
        """Whether it needs the state at the very point that these parameters of its model are given."""
        return self.needs_state and self.bound.isdisjoint(parameters.values())

    def check_condition(self) -> None:
        """Refuse a condition that is false, as far as that is quickly seen."""
        form = self.definition()
        if remaining(form.domain, {}) is sp.false:
            raise UnstableError("the result does not hold at these values: the model is not defined there")
        if remaining(form.condition, {}) is sp.false or any(
            x.stability() is sp.false for x in self._judged_quickly()
        ):
            cause = "the drift is not stable there" if self.recipe.models else "its condition is false"
            for step in self.recipe.watching:
                if remaining(step.result(Way.IMPLICIT).condition, {}) is sp.false:
                    cause = step.function.failure(*step.arguments)
            raise UnstableError(f"the result does not hold at these values: {cause}{self.advice}")

    def _judged_quickly(self) -> list[Node]:
        """The models whose steady state is needed, and whose stability is quick to derive."""
        models = [x.arguments[0] for x in self.recipe.steps if x.function is state_of]
        return [
            x
            for x in models
            if not x.timing
            and not isinstance(x, Cycle | Infinite)
            and (self.has_short_form() or not free_inputs([x.system.drift]))
        ]

    @property
    def is_decimal(self) -> bool:
        """Whether the value is given in decimals. A state that was typed in stays as it is."""
        if not self.recipe.is_numeric or self.exact or self.recipe.has_short_numbers:
            return False
        return bool(self.recipe.models) or not isinstance(self.recipe.result(Way.IMPLICIT), Moments)

    def numbers(self, title: str = "the result") -> Any:
        """The value in decimals, whose every digit is certain unless a model is integrated numerically."""
        if self.recipe.is_numeric:
            self.check_condition()
            value = self.definition().value
        else:  # what is left may cancel
            value, unset = self._cancelled()
            if unset:
                raise InputError(f"{title} still depends on {', '.join(unset)}; give values with .subs")
        if isinstance(value, sp.MatrixBase):
            return sp.ImmutableMatrix(*value.shape, numbers(value.flat()))
        return numbers([value])[0]

    def _cancelled(self) -> tuple[Any, list[str]]:
        """The closed form if it is within reach, and the names that are left in it."""
        try:
            form = self.spelled_out
        except TooLargeError:
            return None, list(self.recipe.parameters)
        return form.value, sorted(map(str, parameters_in([form.value, form.condition])))

    @property
    def is_derived(self) -> bool:
        """Whether the closed form is at hand already."""
        return "closed" in vars(self)

    @cached_property
    def closed(self) -> tuple[Form, Meanings]:
        """The form that is printed, with its whole condition; and what the names in it stand for."""
        sought = self.recipe.is_numeric and not self.exact and bindings(self.recipe)
        if self.is_decimal or (sought and not self.has_short_form()):
            return Form(self.numbers()), {}
        form, meanings = self._taken(Way.CLOSED if self.recipe.is_numeric else Way.NAMED)
        if sought and has_over(form):
            return Form(self.numbers()), {}
        return form, meanings

    def _taken(self, way: Way) -> tuple[Form, Meanings]:
        form, meanings = self._form(way), self.recipe.meanings if way is Way.NAMED else {}
        if has_limit(self.recipe):
            condition = without_guards(sp.And(self.within, form.domain, form.condition))
            return form._replace(condition=minimal(condition)), meanings
        domain = self.definition().domain if meanings else restricted(self.within, form.domain)
        return _resolved(form._replace(condition=_joined(domain, form.condition))), meanings

    @cached_property
    def spelled_out(self) -> Form:
        """The closed form in the true parameters alone."""
        try:
            form, meanings = self.closed
        except TooLargeError:
            if not self.recipe.meanings:
                raise
            form, meanings = self._taken(Way.CLOSED)  # it has fewer symbols, and so may be within reach
        if not meanings:
            return form
        values = spelled_out(meanings)
        return Form(replaced(form.value, values), minimal(remaining(form.condition, values)))

    def definitions(self, lines: list[Formula]) -> list[Formula]:
        """What the names in these lines stand for, each before the names that it uses."""
        found: list[Formula] = []
        for name, meaning in reversed([*self.closed[1].items()]):
            if any(line.value.has(name) for line in (*lines, *found)):
                found.append(Formula(name, meaning))
        return found

    def in_steady_moments(self) -> Any:
        """The value in the entries of the steady covariance and mean; None if it needs more than those."""
        value, models = self.definition().value, self.recipe.models
        used = unknowns_in([value])
        if (
            self.bound
            or len(models) != 1
            or models[0].timing
            or isinstance(models[0], Emitting | Infinite)
            or any(x.system != models[0].system for x in used)
        ):
            return None
        indices, names = quadratures(models[0]), {}
        for unknown in used:
            letter = unused("d" if unknown.part == "mean" else "S", self.recipe.parameters)
            place = unknown.place[:1] if unknown.part == "mean" else unknown.place
            names[unknown] = sp.Symbol(f"{letter}[{','.join(indices[k] for k in place)}]", real=True)
        return replaced(value, names)


def _is_state(argument: Any) -> bool:
    return isinstance(argument, Recipe) and argument.function is state_of


def _resolved(form: Form) -> Form:
    """Written for where its condition holds. Only what is printed is; numbers come from the definition."""
    resolve = Resolver(form.condition)
    parts = tuple((name, resolve(part)) for name, part in form.parts)
    return form._replace(value=resolve(form.value), condition=minimal(form.condition), parts=parts)


def _joined(domain: Boolean, condition: Boolean) -> Boolean:
    known = set(sp.And.make_args(condition))
    return condition if known.issuperset(sp.And.make_args(domain)) else restricted(domain, condition)
