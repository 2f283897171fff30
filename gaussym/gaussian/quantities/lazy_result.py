"""What states and quantities share: they follow from a `Plan`, and are closed forms or numbers on demand.

A plan has the matrices of one size. So what follows from a lattice also keeps the call that made it, and is
taken to another size by making that call again.
"""

import difflib
import warnings
from abc import abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple, Self, TypeVar, cast

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.shortening.ratios import Ratios
from gaussym.errors import GaussymWarning, InputError, UnstableError
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Form
from gaussym.result import Result

Maker = TypeVar("Maker", bound=Callable[..., Any])


class UnknownNameWarning(GaussymWarning):
    """``subs`` was given a name that the result does not have."""


class OutsideModelError(InputError, UnstableError):
    """The values are refused by the model, and so break the condition of what follows from it."""


class Origin(NamedTuple):
    """The call that made a result, and the sizes that can still be changed, with their present values."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    options: dict[str, Any]
    sizes: dict[str, Any]


def resizable(function: Maker) -> Maker:
    """Let the result of a function of lattices, or of their states and quantities, keep its `Origin`."""

    @wraps(function)
    def recorded(*arguments: Any, **options: Any) -> Any:
        result = function(*arguments, **options)
        if (sizes := sizes_of((arguments, options))) or result.sizes:
            result = copy(result)
            result.origin = Origin(recorded, arguments, options, sizes)
        return result

    return cast(Maker, recorded)


def sizes_of(thing: Any) -> dict[str, Any]:
    """The sizes of a model or a result, or of those in a collection; None where they disagree."""
    if type(thing) not in (tuple, list, dict):
        return dict(getattr(thing, "sizes", {})) if isinstance(thing, Result) else {}
    found: dict[str, Any] = {}
    for part in thing.values() if isinstance(thing, dict) else thing:
        found |= {name: x if found.get(name, x) == x else None for name, x in sizes_of(part).items()}
    return found


def fixed_sizes(thing: Any) -> frozenset[str]:
    """The sizes of the lattices behind a model, a result or one in a collection that it cannot change."""
    if type(thing) in (tuple, list, dict):
        return frozenset().union(*map(fixed_sizes, thing.values() if isinstance(thing, dict) else thing))
    models = thing.plan.recipe.models if isinstance(thing, Lazy) else [getattr(thing, "node", None)]
    names = frozenset(name for x in models if isinstance(x, Node) for name in x.names.sizes)
    return names and names.difference(thing.sizes, thing.parameters)


def refuse_fixed_sizes(given: Iterable[Any], fixed: Container[str]) -> None:
    """A value for a size that is fixed would give the same result at every length."""
    if names := [x for x in map(str, given) if x in fixed]:
        raise InputError(
            f"the size {names[0]} is fixed here: it has been given already, or the model is derived from a "
            f"lattice, as a cascade is; give {names[0]} to the lattice first, and build the rest from that"
        )


def resized(thing: Any, sizes: Mapping[str, Any]) -> Any:
    """A model, a state, a quantity or a list of such at other sizes. What they share is built once."""
    done: dict[tuple[Any, ...], Any] = {}

    def visit(x: Any, sizes: Mapping[str, Any]) -> Any:
        if type(x) in (tuple, list):
            return type(x)(visit(y, sizes) for y in x)
        if type(x) is dict:
            return {key: visit(y, sizes) for key, y in x.items()}
        present = sizes_of(x)
        if not (own := {name: value for name, value in sizes.items() if name in present}):
            return x
        if mixed := [name for name in own if present[name] is None]:
            raise InputError(f"{x!r} combines models that differ in {mixed[0]}, so it has no one size")
        if (key := (id(x), *own)) not in done:
            done[key] = rebuilt(x, own) if any(present[name] != own[name] for name in own) else x
        return done[key]

    def rebuilt(x: Any, own: Mapping[str, Any]) -> Any:
        if not isinstance(x, Lazy):
            return x.subs(own)
        if x.origin is None:
            raise InputError(f"{x!r} has one size; give {', '.join(own)} to the model, with its subs")
        return x.origin.function(*visit(x.origin.arguments, own), **visit(x.origin.options, own))

    def settled(x: Any) -> Any:
        """A size that has been given is gone, like a parameter; so is a symbol of its name."""
        if isinstance(x, list):
            return [*map(settled, x)]
        if not (sizes and isinstance(x, Lazy)):
            return x
        x = copy(x.substituted(replacements(x.parameters, symbols)) if (symbols := _among(sizes, x)) else x)
        if x.origin:
            x.origin = x.origin._replace(sizes={k: n for k, n in x.sizes.items() if k not in sizes})
        return x

    return settled(visit(thing, sizes))


def _among(sizes: Mapping[str, Any], result: "Lazy") -> dict[str, Any]:
    return {name: x for name, x in sizes.items() if name in result.parameters and str(x) != name}


class Lazy(Result):
    """A result that knows its models."""

    plan: Plan
    origin: Origin | None = None

    @property
    def sizes(self) -> dict[str, Any]:
        """The sizes of its lattice that `subs` can change, with their present values."""
        if self.origin:
            return self.origin.sizes
        return {
            x.name: n for one in self.plan.recipe.models if one.pattern for x, n in one.pattern.sizes.items()
        }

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

    @resizable
    def exact(self) -> Self:
        """The same with exact numbers, however long they are and however long they take."""
        return self.with_plan(replace(self.plan, exact=True))

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The same with parameters, given as symbols or names, replaced all at once.

        The values go into the model, so the result is right where the closed form would divide by zero.
        The size of a lattice is given in the same way.

        Raises
        ------
        UnstableError
            If the condition fails at these values.
        """
        known = self.parameters
        if isinstance(values, Mapping):
            refuse_fixed_sizes(values, fixed_sizes(self))
            if sizes := {str(key): x for key, x in values.items() if str(key) in self.sizes}:
                return resized(self, sizes).subs({k: x for k, x in values.items() if str(k) not in sizes})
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

    @resizable
    def substituted(self, values: Values) -> Self:
        """`subs` for exact values keyed by symbols, without a look at the condition."""
        return self.with_plan(self.plan.subs(values))

    def with_plan(self, plan: Plan) -> Self:
        """A result with the same names that is obtained by another plan."""
        other = copy(self)
        other.plan, other.origin = plan, None
        return other

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title()}; parameters {', '.join(self.parameters) or 'none'}>"

    @abstractmethod
    def _title(self) -> str:
        """What this is, without its formulas."""
