"""What states and quantities share: they follow from a recipe, and are closed forms or numbers on demand."""

import difflib
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import unknowns
from gaussym.algebra.real_sets.domain import restricted
from gaussym.algebra.real_sets.resolving import Resolver
from gaussym.algebra.rings.trees import replaced
from gaussym.errors import GaussymWarning, InputError, TooLargeError, UnstableError
from gaussym.gaussian.phase_space.abbreviation import Abbreviation
from gaussym.gaussian.phase_space.parameters import admissible, replacements
from gaussym.gaussian.quantities.recipe import Form, Recipe, Values, Way, remaining
from gaussym.gaussian.quantities.steady import steady
from gaussym.matrices.implicit.certain_digits import numbers
from gaussym.matrices.implicit.unknowns import parameters_in
from gaussym.result import Formula, Result

_MOST_MODES_SOLVED_QUICKLY = 2


class UnknownNameWarning(GaussymWarning):
    """``subs`` was given a name that the result does not have."""


class OutsideModelError(InputError, UnstableError):
    """The values are refused by the model, and so break the condition of what follows from it."""


class Lazy(Result):
    """A result that knows its models. ``_within`` is what values that were put in have to satisfy."""

    _recipe: Recipe
    _within: Boolean = sp.true
    _exact = False

    @staticmethod
    @abstractmethod
    def _form(result: Any) -> Form:
        """The result of the recipe as one value."""

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        """All symbols by name, also the parameters that cancel from the closed form."""
        return dict(self._recipe.parameters)

    def definition(self) -> Form:
        """The formula in the unknowns of linear systems, from which all numbers are computed."""
        form = self._form(self._recipe.result(Way.IMPLICIT))
        return form._replace(domain=restricted(self._within, form.domain))

    def has_short_form(self) -> bool:
        """Whether the closed form is sure to be quick, and is no laboratory model's."""
        models = self._recipe.models
        if any(model._abbreviation for model in models) or self._is_decimal:
            return False
        evolves = any(model._origin is not model for model in models) or any(
            getattr(getattr(x, "function", None), "evolves", False) for x in self._recipe.walk()
        )
        most = 1 if evolves else _MOST_MODES_SOLVED_QUICKLY
        return all(len(x.modes) <= most and x._recipe.is_tidy for x in models)

    def exact(self) -> Self:
        """The same with exact numbers, however long they are and however long they take."""
        other = self._like(self._recipe)
        other._exact = True
        return other

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The same with parameters, given as symbols or names, replaced all at once.

        The values go into the model, so the result is right where the closed form would divide by zero.

        Raises
        ------
        UnstableError
            If the condition fails at these values.
        """
        known = self._recipe.parameters
        if isinstance(values, Mapping):
            calls = {key: x for key, x in values.items() if getattr(key, "is_Function", False)}
            for name in (str(key) for key in values if key not in calls and str(key) not in known):
                near = difflib.get_close_matches(name, known, 1)
                hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(known) or 'none'}"
                message = f"the result has no parameter {name}, so its value is not used; {hint}"
                warnings.warn(message, UnknownNameWarning, stacklevel=2)
            values = calls | {key: x for key, x in values.items() if str(key) in known}
        exact_values = replacements(known, values)
        try:
            other = self._at(exact_values)
        except InputError as problem:
            raise OutsideModelError(f"the result does not hold at these values: {problem}") from None
        other._check_condition()
        return other

    def _at(self, values: Values) -> Self:
        """`subs` for exact values, without a look at the condition."""
        other = self._like(self._recipe.subs(values) if values else self._recipe)
        other._within = sp.And(remaining(self._within, values), admissible(values))
        return other

    def _like(self, recipe: Recipe) -> Self:
        other = copy(self)
        for name in ("_closed", "_spelled_out"):
            vars(other).pop(name, None)
        other._recipe = recipe
        return other

    def _check_condition(self) -> None:
        """Refuse a condition that is false, as far as that is quickly seen."""
        form = self.definition()
        if remaining(form.domain, {}) is sp.false:
            raise UnstableError("the result does not hold at these values: the model is not defined there")
        if remaining(form.condition, {}) is sp.false or any(
            x.stability() is sp.false for x in self._judged_quickly()
        ):
            cause = "the drift is not stable there" if self._recipe.models else "its condition is false"
            raise UnstableError(f"the result does not hold at these values: {cause}")

    def _judged_quickly(self) -> list[Any]:
        """The models whose steady state is needed, and whose stability is quick to derive."""
        models = [x.arguments[0] for x in self._recipe.walk() if getattr(x, "function", None) is steady]
        models = [x for x in models if x._origin._timing is None]
        return [x for x in models if self.has_short_form() or not unknowns([x._origin.drift])]

    @property
    def _is_decimal(self) -> bool:
        return self._recipe.is_numeric and not (self._exact or self._recipe.is_tidy)

    def _numbers(self) -> Any:
        """The value in decimals, whose every digit is certain."""
        if self._recipe.is_numeric:
            self._check_condition()
            value = self.definition().value
        else:  # what is left may cancel
            value, unset = self._cancelled()
            if unset:
                raise InputError(
                    f"{self._title()} still depends on {', '.join(unset)}; give values with .subs"
                )
        if isinstance(value, sp.MatrixBase):
            return sp.ImmutableMatrix(*value.shape, numbers(value.flat()))
        return numbers([value])[0]

    def _cancelled(self) -> tuple[Any, list[str]]:
        """The closed form if it is within reach, and the names that are left in it."""
        try:
            form = self._spelled_out
        except TooLargeError:
            return None, list(self.parameters)
        return form.value, sorted(map(str, parameters_in([form.value, form.condition])))

    @cached_property
    def _closed(self) -> tuple[Form, dict[sp.Symbol, sp.Expr]]:
        """The form that is printed, with its whole condition; and what the names in it stand for."""
        if self._is_decimal:
            return Form(self._numbers()), {}
        return self._taken(Way.CLOSED if self._recipe.is_numeric else Way.NAMED)

    def _taken(self, way: Way) -> tuple[Form, dict[sp.Symbol, sp.Expr]]:
        form, meanings = (
            self._form(self._recipe.result(way)),
            self._recipe.meanings if way is Way.NAMED else {},
        )
        domain = self.definition().domain if meanings else restricted(self._within, form.domain)
        return _resolved(form._replace(condition=_joined(domain, form.condition))), meanings

    @cached_property
    def _spelled_out(self) -> Form:
        try:
            form, meanings = self._closed
        except TooLargeError:
            if not self._recipe.meanings:
                raise
            form, meanings = self._taken(
                Way.CLOSED
            )  # each name is one more symbol, so this may be within reach
        if not meanings:
            return form
        values = Abbreviation(None, meanings).spelled_out()
        return Form(replaced(form.value, values), remaining(form.condition, values))

    @property
    def condition(self) -> Boolean:
        """Where the formulas hold; for a steady state, where the drift is stable."""
        return self._spelled_out.condition

    def _definitions(self, lines: list[Formula]) -> list[Formula]:
        """What the names in these lines stand for, each before the names that it uses."""
        found: list[Formula] = []
        for name, meaning in reversed(self._closed[1].items()):
            if any(line.value.has(name) for line in (*lines, *found)):
                found.append(Formula(name, meaning))
        return found

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title()}; parameters {', '.join(self.parameters) or 'none'}>"

    @abstractmethod
    def _title(self) -> str:
        """What this is, without its formulas."""


def _resolved(form: Form) -> Form:
    """Written for where its condition holds. Only what is printed is; numbers come from the definition."""
    resolve = Resolver(form.condition)
    parts = tuple((name, resolve(part)) for name, part in form.parts)
    return form._replace(value=resolve(form.value), parts=parts)


def _joined(domain: Boolean, condition: Boolean) -> Boolean:
    known = set(sp.And.make_args(condition))
    return condition if known.issuperset(sp.And.make_args(domain)) else restricted(domain, condition)
