"""A named physical quantity with the condition under which its formula holds."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partialmethod
from types import MappingProxyType
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.implied import sharpened
from gaussym.algebra.rings.atoms import is_real
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.trees import substitute
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.nonlinear.implicit_function import warn_if_held
from gaussym.gaussian.phase_space.parameters import by_name, replacements
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.asymptotics import (
    Approach,
    Limit,
    approach,
    approached,
)
from gaussym.gaussian.quantities.combining_steps import Mark, as_given, averaged, combined, marked, period_of
from gaussym.gaussian.quantities.lazy_result import Lazy, resizable
from gaussym.gaussian.quantities.over_interval import (
    Binding,
    check_mean_fields,
    defining_lines,
    is_complex,
    taken_over,
)
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Recipe, Slot
from gaussym.gaussian.quantities.slopes import derivative_of
from gaussym.matrices.implicit.unknowns import PHASE
from gaussym.result import Formula


class Spelling(str):
    """A label that spells a quantity as text does. In LaTeX it gives way to mathematical notation."""


class Quantity(Lazy):
    """An observable. It knows its model, and its closed form is built only when it is asked for.

    Quantities combine with numbers, SymPy expressions and each other by + - * / and **, and their conditions
    are joined. ``float`` and ``complex`` convert one that has no symbols left, with every digit certain.

    Examples
    --------
    >>> import gaussym as gs
    >>> photons = gs.example("amplifier").steady_state().occupation("a")
    >>> float((2 * photons + 1).subs({"Delta": 0, "epsilon": 0.3, "kappa": 1}))
    1.5625

    Attributes
    ----------
    label : Symbol or str
    real : bool or None
        Whether the value is real for all parameters; None if that is not known.
    indices : dict
        For a profile along a lattice, the values of each free index. Its value has a row for each of the
        first, and a column for each of a second.
    """

    indices: Mapping[str, tuple[int, ...]] = MappingProxyType({})

    # SymPy and NumPy then leave arithmetic with a quantity to it.
    _op_priority, __array_ufunc__ = 100.0, None

    def __init__(
        self,
        label: sp.Basic | str,
        value: Any,
        condition: Boolean = sp.true,
        variables: Iterable[sp.Symbol] = (),
        *,
        real: bool | None = None,
    ) -> None:
        if not isinstance(value, Plan):
            value = value.as_immutable() if isinstance(value, sp.MatrixBase) else exact(value)
            value = Plan(Recipe(as_given, value, sp.sympify(condition, strict=True)))
        self.label, self.plan, self._variables, self.real = label, value, tuple(variables), real

    def _title(self) -> str:
        return str(self.label)

    @property
    def value(self) -> Any:
        """The closed form. Without symbols, a number that would be long in exact form is a decimal."""
        return self.plan.spelled_out.value

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """What the value is a function of, beside the parameters: a frequency, a delay, a point."""
        return tuple(x for x in self._variables if x.name in self.plan.recipe.parameters)

    @property
    def outline(self) -> Any:
        """What is printed of a long value: a short formula in the `parts`."""
        form, meanings = self.plan.closed
        return form.outline if form.parts else form.value if meanings else None

    @property
    def parts(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        """The pairs (name, meaning) of the `outline`: moments, then the definitions of the model."""
        return tuple(line for line in self.formulas()[1:] if not isinstance(line.label, str))

    def formulas(self) -> list[Formula]:
        try:
            form, _ = self.plan.closed
        except TooLargeError:
            if (value := self.plan.in_steady_moments()) is None:
                raise
            where = Str("the drift is stable; S is the steady covariance, and d the steady mean")
            return [Formula(self.label, value), Formula("holds where", where)]
        lines = [
            Formula(self.label, form.outline if form.parts else form.value),
            *map(Formula._make, form.parts),
            *defining_lines(form),
        ]
        forwards = [sp.Ge(x, 0, evaluate=False) for x in self.variables if x.is_nonnegative]
        where = Formula(
            "holds where", sharpened(sp.And(form.condition, *forwards)) if forwards else form.condition
        )
        for field in self.plan.recipe.mean_fields(Way.NAMED):
            if field.is_limit and any(line.value.has(*field.symbols) for line in lines):
                lines += field.formulas()[1:]
        return [*lines, *self.plan.definitions([*lines, where]), where]

    @resizable
    def named(self, label: sp.Basic | str) -> "Quantity":
        """The same quantity under another label."""
        other = self.with_plan(self.plan)
        other.label = label
        return other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and (other is self or self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self.label)

    def _key(self) -> tuple[Any, ...]:
        return self.label, self.value, self.condition, self.variables

    def __complex__(self) -> complex:
        if isinstance(self.definition().value, sp.MatrixBase):
            raise InputError(f"{self.label} has several entries; take them from .value")
        return complex(self.plan.numbers(self._title()))

    def __float__(self) -> float:
        number = complex(self)
        if number.imag:
            raise InputError(f"{self.label} is not real; use complex()")
        return number.real

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> "Quantity":
        """A SymPy function of this quantity, as in ``n.map(sympy.log)``; of each entry, if it has several."""
        return combine(function, self)

    @resizable
    def diff(self, parameter: Any) -> "Quantity":
        """The derivative in a parameter or a variable, given as a symbol or by name."""
        (symbol,) = replacements(self.parameters, {parameter: self.parameters.get(str(parameter), 1)})
        if symbol.is_integer:
            raise InputError(f"{symbol} is a whole number, so there is no derivative in it")
        recipe = derivative_of(self.plan.recipe, symbol)
        return self._operated(replace(self.plan, recipe=recipe), "diff", symbol)

    def _operated(self, plan: Plan, operation: str, *arguments: Any) -> "Quantity":
        text = f"{operation}({', '.join(map(str, (self.label, *arguments)))})"
        return self.with_plan(plan).named(text if type(self.label) is str else Spelling(text))

    @resizable
    def average(self) -> "Quantity":
        """The mean over one period, in the periodic steady state."""
        timings = [x.timing for x in self.plan.recipe.models if x.timing]
        if not timings or any(x.period is None or x.initial for x in timings):
            raise InputError(
                "an average is over the periodic steady state: it needs a period, and no [initial]"
            )
        time, period = timings[0].symbol, timings[0].period
        if any(x.now != time or x.period != period for x in timings) or time.name not in self.parameters:
            raise InputError(f"an average needs one period, and the time {time} without a value")
        inner = self.plan.recipe.subs({time: PHASE})
        recipe = Recipe(averaged, inner, Recipe(period_of, next(x for x in inner.models if x.timing)))
        return self._operated(replace(self.plan, recipe=recipe), "average")

    @resizable
    def limit(self, parameter: Any, point: Any = 0, *, side: str | None = None) -> "Quantity":
        """The limit at a value or at ``sympy.oo``, from the sides where the result holds.

        ``parameter`` may be a list, or a dictionary of weights, as for `series`; their ratios stay fixed.
        ``side`` is "+" for a limit from above and "-" for one from below.
        """
        return self._approached(approach(self.parameters, parameter, point, side=side))

    @resizable
    def series(self, parameter: Any, order: int, point: Any = 0) -> "Quantity":
        """The expansion about a point, without the terms of this order and above.

        ``parameter`` is a name, a list of names that are small together, or a dictionary of their weights:
        with ``{"g": 1, "gamma": 2, "1/kappa": 1}``, gamma counts as g^2 and kappa as 1/g.
        """
        return self._approached(approach(self.parameters, parameter, point, 0 if order is None else order))

    def _approached(self, path: Approach) -> "Quantity":
        within = self.plan.within
        free = {*dict(path.weights), *path.point.free_symbols, *within.free_symbols}
        for field in self.plan.recipe.mean_fields():
            warn_if_held(field, dict(path.weights))
        recipe = Limit(approached, self.plan.recipe, tuple(sorted(free, key=str)), path, within)
        plan = replace(self.plan, recipe=recipe, within=sp.true)
        return self._operated(plan, "series" if path.order else "limit", path)

    @resizable
    def at(self, parameter: Any, value: Any) -> "Quantity":
        """The same with a value put into its model. The value is an expression or another quantity."""
        if isinstance(value, Quantity):
            return self._over("at", parameter, value)
        ((symbol, value),) = replacements(self.parameters, {parameter: value}).items()
        check_mean_fields(self.plan.recipe, symbol)
        plan = self.plan.subs({symbol: value})
        recipe = Recipe(marked, plan.recipe, Mark(((symbol, value),)))
        return self._operated(replace(plan, recipe=recipe, given=self.plan.given), "at", symbol, value)

    def integrate(self, parameter: Any, low: Any, high: Any) -> "Quantity":
        """The integral over a parameter, the time or a variable, which then needs no value.

        An end is an expression, ``sympy.oo``, ``-sympy.oo`` or another quantity.
        """
        return self._over("integrate", parameter, low, high)

    def minimum(self, parameter: Any, low: Any, high: Any) -> "Quantity":
        """The least value on the part of an interval that has values. The ends are as for `integrate`."""
        return self._over("minimum", parameter, low, high)

    def maximum(self, parameter: Any, low: Any, high: Any) -> "Quantity":
        """The greatest value on the part of an interval that has values."""
        return self._over("maximum", parameter, low, high)

    def argmin(self, parameter: Any, low: Any, high: Any) -> "Quantity":
        """The value of the parameter at which the `minimum` is taken."""
        return self._over("argmin", parameter, low, high)

    def argmax(self, parameter: Any, low: Any, high: Any) -> "Quantity":
        """The value of the parameter at which the `maximum` is taken."""
        return self._over("argmax", parameter, low, high)

    def root(self, parameter: Any, low: Any, high: Any) -> "Quantity":
        """The least value of the parameter in an interval at which this quantity is zero."""
        return self._over("root", parameter, low, high)

    @resizable
    def _over(self, operation: str, parameter: Any, *places: Any) -> "Quantity":
        (symbol,) = replacements(self.parameters, {parameter: self.parameters.get(str(parameter), 1)})
        if symbol.is_integer:
            raise InputError(f"{symbol} is a whole number, so it cannot vary continuously; sweep it")
        check_mean_fields(self.plan.recipe, symbol)
        ends = [x if isinstance(x, Quantity) else self._place(x) for x in places]
        keeps_kind = operation in ("at", "integrate")
        for x in ends if keeps_kind else (self, *ends):
            if not x.real and (x.real is False or is_complex(x.definition().value)):
                raise InputError(f"{operation} needs {x.label} to be real; take its abs, re or im")
        inner, within = self.plan.recipe, self.plan.within
        recipe = Binding(taken_over, inner, (symbol,), operation, within, *(x.plan.recipe for x in ends))
        plan = Plan.of(recipe, replace(self.plan, within=sp.true), *(x.plan for x in ends))
        variables = dict.fromkeys(x for one in (self, *ends) for x in one.variables)
        given = tuple(pair for pair in self.plan.given if pair[0] != symbol)
        found = self._operated(replace(plan, given=given), operation, symbol, *(x.label for x in ends))
        return Quantity(found.label, found.plan, variables=variables, real=self.real if keeps_kind else True)

    def _place(self, place: Any) -> "Quantity":
        infinite = isinstance(place, float | sp.Basic) and place in (sp.oo, -sp.oo)
        value = sp.sympify(place) if infinite else by_name(exact(place), self.parameters.values())
        return Quantity(str(value), Plan(Recipe(as_given, value, sp.true)))

    def _binary(self, function: Callable[..., Any], other: Any, swapped: bool = False) -> Any:
        if not isinstance(other, Quantity):
            try:
                other = exact(other)
            except InputError:
                return NotImplemented
        return combine(function, other, self) if swapped else combine(function, self, other)

    __add__, __radd__ = (
        partialmethod(_binary, operator.add),
        partialmethod(_binary, operator.add, swapped=True),
    )
    __sub__, __rsub__ = (
        partialmethod(_binary, operator.sub),
        partialmethod(_binary, operator.sub, swapped=True),
    )
    __mul__, __rmul__ = (
        partialmethod(_binary, operator.mul),
        partialmethod(_binary, operator.mul, swapped=True),
    )
    __pow__, __rpow__ = (
        partialmethod(_binary, operator.pow),
        partialmethod(_binary, operator.pow, swapped=True),
    )
    __truediv__ = partialmethod(_binary, operator.truediv)
    __rtruediv__ = partialmethod(_binary, operator.truediv, swapped=True)

    def __neg__(self) -> "Quantity":
        return combine(operator.neg, self)

    def __abs__(self) -> "Quantity":
        return combine(sp.Abs, self)


def combine(function: Callable[..., Any], *operands: Any) -> Quantity:
    """A SymPy function of quantities and expressions."""
    slots = {slot_for(x): x for x in operands if isinstance(x, Quantity)}
    free = iter(slots)
    template = function(*(next(free) if isinstance(x, Quantity) else x for x in operands))
    return from_template(
        sp.ImmutableMatrix(template) if isinstance(template, list) else exact(template), slots
    )


def slot_for(quantity: Quantity) -> Slot:
    """A symbol that stands for a quantity in a template."""
    return Slot("slot", real=True) if quantity.real else Slot("slot")


@resizable
def from_template(template: Any, slots: Mapping[Slot, Quantity]) -> Quantity:
    """An expression, or a column of them, with quantities in its slots."""
    quantities = list(slots.values())
    template = by_name(template, [x for quantity in quantities for x in quantity.parameters.values()])
    marks = _marks(quantities)
    recipe = Recipe(combined, template, tuple(slots), marks, *(x.plan.recipe for x in quantities))
    labels, seen = {}, Counter[str]()
    for (slot, x), mark in zip(slots.items(), marks, strict=True):
        text = f"{_bracketed(str(x.label))}{mark}"
        labels[slot] = sp.Symbol(text + "'" * seen[text])  # equal symbols would cancel
        seen[text] += 1
    entries = template if isinstance(template, sp.MatrixBase) else [template]
    real = all(x.is_real or (all(q.real for q in quantities) and is_real(x)) for x in entries)
    variables = dict.fromkeys(x for quantity in quantities for x in quantity.variables)
    label = ", ".join(str(substitute(x, labels)) for x in entries)
    spelled = label if all(type(x.label) is str for x in quantities) else Spelling(label)
    plan = Plan.of(recipe, *(x.plan for x in quantities))
    result = Quantity(spelled, plan, variables=variables, real=real or None)
    for part in (x for x in quantities if x.indices):  # what is made of profiles is a profile
        if result.indices and [*result.indices.items()] != [*part.indices.items()]:
            raise InputError("these profiles run over different sites; write them in one text")
        result.indices = part.indices
    return result


def _marks(quantities: Sequence[Quantity]) -> tuple[Mark, ...]:
    """For each quantity, the values that were put into it and not into all others."""
    return tuple(
        Mark(tuple(pair for pair in x.plan.given if any(pair not in y.plan.given for y in quantities)))
        for x in quantities
    )


def _bracketed(label: str) -> str:
    outside = label.split("(")[0] + label.rpartition(")")[2] * (")" in label)
    return f"({label})" if any(sign in outside for sign in "+-*/ ") or label.count("(") > 1 else label
