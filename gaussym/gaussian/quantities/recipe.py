"""How a state or a quantity follows from models, kept unevaluated so that it can be taken two ways.

The *closed* way solves the models exactly. The *implicit* way leaves their solutions as unknowns, which
Arb and the kernels compute for any number of modes. One function serves both, so the two cannot disagree.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.errors import InputError
from gaussym.gaussian.nonlinear.implicit_function import moves, to_polar
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.phase_space.at_point import Values, finite, remaining, with_guards
from gaussym.gaussian.phase_space.float_covariance import FloatCovariance
from gaussym.gaussian.protocol.exact_numbers import has_short_solution
from gaussym.gaussian.protocol.model_names import joined_meanings, spelled_out
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy, Way
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, parameters_in, substitution


class Form(NamedTuple):
    """A value, taken one way. Outside ``domain`` it has no meaning; inside, it needs ``condition``.

    A long value has an ``outline``, a short formula in the named ``parts``.
    """

    value: Any
    condition: Boolean = sp.true
    domain: Boolean = sp.true
    outline: Any = None
    parts: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()


class Recipe:
    """``function(way, *arguments)``, where an argument that is a recipe stands for its result.

    The other arguments are nodes, SymPy objects, constants and tuples of these. The function must be
    importable, so that results can be pickled.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function, self.arguments = function, arguments
        self._results: dict[Way, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"function": self.function, "arguments": self.arguments, "_results": {}}

    def result(self, way: Way) -> Any:
        if way is Way.NAMED and not self.meanings:
            way = Way.CLOSED
        if way not in self._results:
            self._results[way] = self._compute(way)
        return self._results[way]

    def _compute(self, way: Way) -> Any:
        def taken(x: Any) -> Any:
            if isinstance(x, Recipe):
                return x.result(way)
            return x.abbreviated if way is Way.NAMED and isinstance(x, Node) else x

        return self.function(way, *_mapped(taken, self.arguments))

    def subs(self, values: Values) -> "Recipe":
        """The same recipe with exact values put into its models and expressions."""

        def put(x: Any) -> Any:
            if isinstance(x, Recipe | Node):
                return x.subs(values)
            return finite(replaced(x, values)) if isinstance(x, sp.Basic) else x

        return Recipe(self.function, *_mapped(put, self.arguments))

    def walk(self) -> Iterator[Any]:
        """This recipe, and every argument in it at any depth."""
        yield self
        for argument in _flat(self.arguments):
            yield from argument.walk() if isinstance(argument, Recipe) else [argument]

    @property
    def steps(self) -> list["Recipe"]:
        """This recipe, and all recipes in it."""
        return [x for x in self.walk() if isinstance(x, Recipe)]

    @property
    def watching(self) -> list[Any]:
        """The steps that solve the Riccati equation of watched ports. Their function can tell its failure."""
        return [x for x in self.steps if hasattr(x.function, "failure")]

    @cached_property
    def models(self) -> list[Node]:
        return list({id(x): x for x in self.walk() if isinstance(x, Node)}.values())

    @cached_property
    def parameters(self) -> dict[str, sp.Symbol]:
        """Those of the models in their order, whether or not they cancel, then all other symbols."""
        found: dict[str, sp.Symbol] = {}
        for x in _flat(self.arguments):
            if isinstance(x, sp.Basic):
                own = sorted((s for s in nodes([x]) if s.is_Symbol and not is_slot(s)), key=str)
            else:
                own = list(x.parameters.values()) if isinstance(x, Recipe | Node) else []
            for symbol in (x for x in own if x not in (CLOCK, PHASE)):
                if found.setdefault(symbol.name, symbol) != symbol:
                    raise InputError(
                        f"two different symbols are named {symbol}; give them the same assumptions"
                    )
        return found

    @cached_property
    def meanings(self) -> dict[sp.Symbol, sp.Expr]:
        """What the names of the `NAMED` way stand for, each in earlier ones; none if two would clash."""
        abbreviations = (x.names.abbreviation for x in self.models)
        return joined_meanings((x.meanings for x in abbreviations if x), self.parameters)

    def mean_fields(self, way: Way = Way.CLOSED) -> list[MeanField]:
        """The equations that fix the amplitudes in the result, if it follows from a linearised model."""
        found: list[MeanField | None] = []
        for x in _flat(self.arguments):
            if isinstance(x, Node):
                found.append((x.abbreviated if way is Way.NAMED and self.meanings else x).names.mean_field)
            found += x.mean_fields(way) if isinstance(x, Recipe) else []
        return [x for x in dict.fromkeys(found) if x]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether nothing is left to give a value to."""
        things = [x for x in self.walk() if isinstance(x, sp.Basic)]
        parts = nodes([*things, *(x for model in self.models for x in model.inputs)])
        return not any(
            isinstance(x, AppliedUndef) or (x.is_Symbol and x.name in self.parameters) for x in parts
        )

    @cached_property
    def has_short_numbers(self) -> bool:
        """Whether exact numbers would be short and quick to find."""
        if self.watching or any(isinstance(x, FloatCovariance) for x in self.walk()):
            return False
        inputs = [x for x in self.walk() if isinstance(x, sp.MatrixBase) and x.rows > 1]
        return all(x.accuracy is Accuracy.EXACT for x in self.models) and all(map(has_short_solution, inputs))


class Deferred(Recipe, ABC):
    """A step with the arguments (recipe, symbols, *constants) that needs these symbols to stay free.

    A derivative is such a step. Values for the symbols are kept for ``later``: they go into its result, and
    not into the models. So are those for the amplitudes of a mean field that moves with the symbols.
    """

    def __init__(
        self, function: Callable[..., Form], *arguments: Any, later: tuple[Values, ...] = ()
    ) -> None:
        super().__init__(function, *arguments)
        self.later = later

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"later": self.later}

    @abstractmethod
    def _before_values(self, way: Way) -> Form:
        """The result in which the symbols are still free. Moving amplitudes may be in Cartesian form."""

    def _compute(self, way: Way) -> Form:
        form = self._before_values(way)
        for field in self._own_fields(way):
            polar = {x: y for x, y in to_polar(field).items() if not (self.later and x in self.later[0])}
            form = form_at(form, polar) if polar.keys() & parameters_in(form[:3]) else form
        for values in self.later:
            form = form_at(form, values)
        return form

    def _moving(self, way: Way) -> list[MeanField]:
        """The mean fields of the inner result that move with the symbols."""
        inner, symbols, *_ = self.arguments
        names = [x for x, value in spelled_out(inner.meanings).items() if value.has(*symbols)]
        return [x for x in inner.mean_fields(way) if moves(x, [*symbols, *names])]

    def _own_fields(self, way: Way) -> list[MeanField]:
        """The `mean_fields` before the deferred values are put in."""
        return self.arguments[0].mean_fields(way)

    def mean_fields(self, way: Way = Way.CLOSED) -> list[MeanField]:
        return [reduce(MeanField.subs, self.later, x) for x in self._own_fields(way)]

    @property
    def _own_parameters(self) -> dict[str, sp.Symbol]:
        """The parameters before the deferred values are put in."""
        return self.arguments[0].parameters

    @cached_property
    def _waiting_amplitudes(self) -> list[sp.Symbol]:
        limits = [x for x in self._own_fields(Way.CLOSED) if x.is_limit]
        return [x for field in (*self._moving(Way.CLOSED), *limits) for x in field.symbols]

    def subs(self, values: Values) -> Recipe:
        inner, symbols, *others = self.arguments
        amplitudes = self._waiting_amplitudes
        waiting = nodes(
            [*symbols, *amplitudes, *(x for later in self.later for pair in later.items() for x in pair)]
        )
        early = {k: x for k, x in values.items() if x.is_number and k.is_Symbol and k not in waiting}
        late = {k: x for k, x in values.items() if k not in early}
        later = (*self.later, late) if late else self.later
        return type(self)(self.function, inner.subs(early), symbols, *others, later=later)

    @cached_property
    def parameters(self) -> dict[str, sp.Symbol]:
        found = dict(self._own_parameters)
        for values in self.later:
            introduced = sorted(parameters_in(values.values()), key=str)
            found = {name: x for name, x in found.items() if x not in values} | {
                x.name: x for x in introduced
            }
        return found

    def walk(self) -> Iterator[Any]:
        yield from super().walk()
        yield from (x for values in self.later for x in values.values())

    @cached_property
    def meanings(self) -> dict[sp.Symbol, sp.Expr]:
        found = self.arguments[0].meanings
        for values in self.later:
            if {str(x) for x in parameters_in(values.values())} & set(map(str, found)):
                return {}
            found = {name: replaced(meaning, values) for name, meaning in found.items()}
        return found


def form_at(form: Form, values: Values) -> Form:
    """A finished form with values put in."""
    put = substitution(values)
    parts = tuple((name, put(part)) for name, part in form.parts)
    condition, domain = remaining(form.condition, values), with_guards(form.domain, values)
    return Form(finite(put(form.value)), condition, domain, put(form.outline) if parts else None, parts)


class Slot(sp.Dummy):
    """In a template, the place of a value that is put in later."""


def is_slot(symbol: sp.Basic) -> bool:
    return isinstance(symbol, Slot)


def _mapped(function: Callable[[Any], Any], arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    items = [_mapped(function, x) if isinstance(x, tuple) else function(x) for x in arguments]
    return getattr(type(arguments), "_make", tuple)(items)


def _flat(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for argument in arguments:
        yield from _flat(argument) if isinstance(argument, tuple) else [argument]
