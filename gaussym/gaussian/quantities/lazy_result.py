"""What states and quantities share: they follow from a `Plan`, and are closed forms or numbers on demand."""

import difflib
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.shortening.ratios import Ratios
from gaussym.errors import GaussymWarning, InputError, UnstableError
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Form
from gaussym.result import Result


class UnknownNameWarning(GaussymWarning):
    """``subs`` was given a name that the result does not have."""


class OutsideModelError(InputError, UnstableError):
    """The values are refused by the model, and so break the condition of what follows from it."""


class Lazy(Result):
    """A result that knows its models."""

    plan: Plan

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        """All symbols by name, also the parameters that cancel from the closed form."""
        return dict(self.plan.recipe.parameters)

    @property
    def ratios(self) -> Ratios:
        return {name: x for model in self.plan.recipe.models for name, x in model.ratios.items()}

    @property
    def condition(self) -> Boolean:
        """Where the formulas hold; for a steady state, where the drift is stable."""
        return self.plan.spelled_out.condition

    def definition(self) -> Form:
        """The formula in the unknowns of linear systems, from which all numbers are computed."""
        return self.plan.definition()

    def has_short_form(self) -> bool:
        """Whether the closed form is sure to be quick, and is no laboratory model's."""
        return self.plan.has_short_form()

    def exact(self) -> Self:
        """The same with exact numbers, however long they are and however long they take."""
        return self.with_plan(replace(self.plan, exact=True))

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The same with parameters, given as symbols or names, replaced all at once.

        The values go into the model, so the result is right where the closed form would divide by zero.

        Raises
        ------
        UnstableError
            If the condition fails at these values.
        """
        known = self.parameters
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
            other = self.substituted(exact_values)
        except InputError as problem:
            raise OutsideModelError(f"the result does not hold at these values: {problem}") from None
        other.plan.check_condition()
        return other

    def substituted(self, values: Values) -> Self:
        """`subs` for exact values keyed by symbols, without a look at the condition."""
        return self.with_plan(self.plan.subs(values))

    def with_plan(self, plan: Plan) -> Self:
        """A result with the same names that is obtained by another plan."""
        other = copy(self)
        other.plan = plan
        return other

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title()}; parameters {', '.join(self.parameters) or 'none'}>"

    @abstractmethod
    def _title(self) -> str:
        """What this is, without its formulas."""
