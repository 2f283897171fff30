"""A named physical quantity with the condition under which its formula holds."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partialmethod
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.atoms import is_real
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.trees import nodes, replaced, substitute
from gaussym.algebra.shortening.readable import quadratures, unused
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.phase_space.parameters import by_name, replacements
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.quantities.asymptotics import (
    Approach,
    Limit,
    approach,
    approached,
    has_limit,
    without_guards,
)
from gaussym.gaussian.quantities.drift import Drift
from gaussym.gaussian.quantities.lazy_result import Lazy
from gaussym.gaussian.quantities.moments import shortest
from gaussym.gaussian.quantities.recipe import Form, Held, Recipe, Slot, Values, Way, finite
from gaussym.gaussian.quantities.steady import steady
from gaussym.matrices.implicit.unknowns import PHASE, Average, derivative, unknowns_in
from gaussym.result import Formula

# Numbers take some six times as long with each derivative. A closed form may go further, while the size of
# each derivative, times the number that are still to come, stays within the budget.
_MOST_DERIVATIVES, _MOST_CLOSED_DERIVATIVES, _BUDGET = 6, 40, 4000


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
    """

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
        if not isinstance(value, Recipe):
            value = value.as_immutable() if isinstance(value, sp.MatrixBase) else exact(value)
            value = Recipe(_given, value, sp.sympify(condition, strict=True))
        self.label, self._recipe, self._variables, self.real = label, value, tuple(variables), real

    @staticmethod
    def _form(result: Form) -> Form:
        return result

    def _title(self) -> str:
        return str(self.label)

    @property
    def value(self) -> Any:
        """The closed form. Without symbols, a number that would be long in exact form is a decimal."""
        return self._spelled_out.value

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """What the value is a function of, beside the parameters: a frequency, a delay, a point."""
        return tuple(x for x in self._variables if x.name in self._recipe.parameters)

    @property
    def _needs_state(self) -> bool:
        """False if it follows from the drift alone, and so has a value where that is unstable."""
        steps = [x.function for x in self._recipe.walk() if isinstance(x, Recipe)]
        return (
            Drift not in steps
            or steady in steps
            or any(not x.discrete and x._timing for x in self._recipe.models)
        )

    @property
    def outline(self) -> Any:
        """What is printed of a long value: a short formula in the `parts`."""
        form, meanings = self._closed
        return form.outline if form.parts else form.value if meanings else None

    @property
    def parts(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        """The pairs (name, meaning) of the `outline`: moments, then the definitions of the model."""
        return tuple(line for line in self.formulas()[1:] if not isinstance(line.label, str))

    def formulas(self) -> list[Formula]:
        try:
            form, _ = self._closed
        except TooLargeError:
            if (value := self._in_steady_moments()) is None:
                raise
            where = Str("the drift is stable; S is the steady covariance, and d the steady mean")
            return [Formula(self.label, value), Formula("holds where", where)]
        lines = [
            Formula(self.label, form.outline if form.parts else form.value),
            *map(Formula._make, form.parts),
        ]
        forwards = [sp.Ge(x, 0, evaluate=False) for x in self.variables if x.is_nonnegative]
        where = Formula("holds where", sp.And(form.condition, *forwards) if forwards else form.condition)
        return [*lines, *self._definitions([*lines, where]), where]

    def _in_steady_moments(self) -> Any:
        """The value in the entries of the steady covariance and mean; None if it needs more than those."""
        value, models = self.definition().value, self._recipe.models
        used = unknowns_in([value])
        if (
            len(models) != 1
            or models[0]._timing
            or models[0]._origin is not models[0]
            or any(x.system != models[0]._system for x in used)
        ):
            return None
        indices, names = quadratures(models[0].modes), {}
        for unknown in used:
            letter = unused("d" if unknown.part == "mean" else "S", self.parameters)
            place = unknown.place[:1] if unknown.part == "mean" else unknown.place
            names[unknown] = sp.Symbol(f"{letter}[{','.join(indices[k] for k in place)}]", real=True)
        return replaced(value, names)

    def named(self, label: sp.Basic | str) -> "Quantity":
        """The same quantity under another label."""
        other = self._like(self._recipe)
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
        return complex(self._numbers())

    def __float__(self) -> float:
        number = complex(self)
        if number.imag:
            raise InputError(f"{self.label} is not real; use complex()")
        return number.real

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> "Quantity":
        """A SymPy function of this quantity, as in ``n.map(sympy.log)``; of each entry, if it has several."""
        return combine(function, self)

    def diff(self, parameter: Any) -> "Quantity":
        """The derivative in a parameter or a variable, given as a symbol or by name."""
        (symbol,) = replacements(self.parameters, {parameter: self.parameters.get(str(parameter), 1)})
        if symbol.is_integer:
            raise InputError(f"{symbol} is a whole number, so there is no derivative in it")
        if len(_derivatives(self._recipe)) >= _MOST_CLOSED_DERIVATIVES:
            raise TooLargeError(f"beyond the limit of {_MOST_CLOSED_DERIVATIVES} derivatives")
        other = self._like(_Derivative(_differentiated, self._recipe, (symbol,)))
        other.label = f"diff({self.label}, {symbol})"
        return other

    def average(self) -> "Quantity":
        """The mean over one period, in the periodic steady state."""
        timings = [x._timing for x in self._recipe.models if x._timing and not x.discrete]
        if not timings or any(x.period is None or x.initial for x in timings):
            raise InputError(
                "an average is over the periodic steady state: it needs a period, and no [initial]"
            )
        time, period = timings[0].symbol, timings[0].period
        if any(x.now != time or x.period != period for x in timings) or time.name not in self.parameters:
            raise InputError(f"an average needs one period, and the time {time} without a value")
        other = self._like(Recipe(_averaged, self._recipe.subs({time: PHASE}), period))
        other.label = f"average({self.label})"
        return other

    def limit(self, parameter: Any, point: Any = 0, *, side: str | None = None) -> "Quantity":
        """The limit at a value or at ``sympy.oo``, from the sides where the result holds.

        ``parameter`` may be a list, or a dictionary of weights, as for `series`; their ratios stay fixed.
        ``side`` is "+" for a limit from above and "-" for one from below.
        """
        return self._approached(approach(self.parameters, parameter, point, side=side))

    def series(self, parameter: Any, order: int, point: Any = 0) -> "Quantity":
        """The expansion about a point, without the terms of this order and above.

        ``parameter`` is a name, a list of names that are small together, or a dictionary of their weights:
        with ``{"g": 1, "gamma": 2, "1/kappa": 1}``, gamma counts as g^2 and kappa as 1/g.
        """
        return self._approached(approach(self.parameters, parameter, point, 0 if order is None else order))

    def _approached(self, path: Approach) -> "Quantity":
        held = {*dict(path.weights), *path.point.free_symbols, *self._within.free_symbols}
        other = self._like(Limit(approached, self._recipe, tuple(sorted(held, key=str)), path, self._within))
        other.label, other._within = f"{'series' if path.order else 'limit'}({self.label}, {path})", sp.true
        return other

    def _taken(self, way: Way) -> tuple[Form, dict[sp.Symbol, sp.Expr]]:
        if not has_limit(self._recipe):
            return super()._taken(way)
        form = self._recipe.result(way)
        condition = without_guards(sp.And(self._within, form.domain, form.condition))
        return form._replace(condition=condition), self._recipe.meanings if way is Way.NAMED else {}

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


def from_template(template: Any, slots: Mapping[Slot, Quantity]) -> Quantity:
    """An expression, or a column of them, with quantities in its slots."""
    quantities = list(slots.values())
    template = by_name(template, [x for quantity in quantities for x in quantity.parameters.values()])
    recipe = Recipe(_combined, template, tuple(slots), *(x._recipe for x in quantities))
    labels = {slot: sp.Symbol(_bracketed(str(x.label))) for slot, x in slots.items()}
    entries = template if isinstance(template, sp.MatrixBase) else [template]
    real = all(x.is_real or (all(q.real for q in quantities) and is_real(x)) for x in entries)
    variables = dict.fromkeys(x for quantity in quantities for x in quantity.variables)
    label = ", ".join(str(substitute(x, labels)) for x in entries)
    found = Quantity(label, recipe, variables=variables, real=real or None)
    found._within = sp.And(*(x._within for x in quantities))
    found._exact = any(x._exact for x in quantities)
    recipe.parameters  # noqa: B018  refuses two symbols of one name
    return found


def _bracketed(label: str) -> str:
    outside = label.split("(")[0] + label.rpartition(")")[2] * (")" in label)
    return f"({label})" if any(sign in outside for sign in "+-*/ ") or label.count("(") > 1 else label


def _given(_: Way, value: Any, condition: Boolean) -> Form:
    return Form(value, condition)


def _combined(way: Way, template: Any, slots: Sequence[Slot], *forms: Form) -> Form:
    def filled(values: Sequence[Any]) -> Any:
        shapes = {x.shape for x in values if isinstance(x, sp.MatrixBase)}
        if not shapes:
            return replaced(template, dict(zip(slots, values, strict=True)))
        if len(shapes) > 1 or isinstance(template, sp.MatrixBase):
            raise InputError("cannot combine quantities of different shapes")
        rows, columns = shapes.pop()
        each = ([x[k] if isinstance(x, sp.MatrixBase) else x for x in values] for k in range(rows * columns))
        return sp.ImmutableMatrix(rows, columns, [*map(filled, each)])

    value = finite(filled([form.value for form in forms]))
    conditions = (sp.And(*(form.condition for form in forms)), sp.And(*(form.domain for form in forms)))
    if not any(form.parts for form in forms):
        return Form(value if way is Way.IMPLICIT else _each(shortest, value), *conditions)
    names: dict[sp.Expr, sp.Symbol] = {}
    outlines = []
    for form in forms:
        for name, part in form.parts:
            taken = {*map(str, names.values()), *map(str, template.free_symbols)}
            names.setdefault(part, fresh_symbol([name.name], taken, real=name.is_real))
        renamed = {name: names[part] for name, part in form.parts}
        outlines.append(replaced(form.outline, renamed) if form.parts else form.value)
    return Form(value, *conditions, filled(outlines), tuple((name, part) for part, name in names.items()))


def _averaged(way: Way, form: Form, period: sp.Expr) -> Form:
    def mean(expr: sp.Expr) -> sp.Expr:
        if way is not Way.IMPLICIT and expr.has(PHASE):
            raise TooLargeError("an average has no closed form; give all parameters values, or use a kernel")
        return Average(expr, period)

    always = (sp.And(*(x for x in sp.And.make_args(c) if not x.has(PHASE))) for c in form[1:3])
    return Form(_each(mean, form.value), *always)


def _each(function: Callable[[sp.Expr], sp.Expr], value: Any) -> Any:
    return value.applyfunc(function) if isinstance(value, sp.MatrixBase) else function(value)


class _Derivative(Held):
    """A derivative, which is refused before the work starts if its order is too high."""

    def _inner(self, way: Way) -> Form:
        *lower, _ = _derivatives(self)
        work = ((len(lower) - k) * len(nodes([x.result(way).value])) for k, x in enumerate(lower))
        if len(lower) >= _MOST_DERIVATIVES and (way is Way.IMPLICIT or any(x > _BUDGET for x in work)):
            raise TooLargeError(
                f"beyond the limit of {_MOST_DERIVATIVES} derivatives; only a short closed form may have "
                "more. Give the other parameters values in the model, and ask for .value"
            )
        return super()._inner(way)


def _derivatives(recipe: Recipe) -> list[Recipe]:
    """The longest run of derivatives that are taken one after the other, from the first to the last."""
    inner = (_derivatives(x) for x in recipe.arguments if isinstance(x, Recipe))
    return max(inner, key=len, default=[]) + [recipe] * isinstance(recipe, _Derivative)


def _differentiated(way: Way, meanings: Values, form: Form, symbols: tuple[sp.Symbol]) -> Form:
    (symbol,) = symbols
    if way is Way.IMPLICIT:
        return form._replace(value=derivative(form.value, symbol))

    @cache
    def slope(expr: sp.Expr) -> sp.Expr:
        """Through the names that depend on the symbol, by the chain rule."""
        moving = [name for name in expr.free_symbols if name in meanings and slope(meanings[name]) != 0]
        return shortest(
            derivative(expr, symbol) + sum(derivative(expr, x) * slope(meanings[x]) for x in moving)
        )

    if not form.parts:
        return form._replace(value=_each(slope, form.value))
    taken = {str(name) for name, _ in form.parts}
    primed = {name: fresh_symbol([f"{name}'"], taken, real=True) for name, _ in form.parts}
    outline = _each(
        lambda x: slope(x) + sum(derivative(x, name) * primed[name] for name in primed), form.outline
    )
    parts = [*form.parts, *((primed[name], slope(part)) for name, part in form.parts)]
    parts = [(name, part) for name, part in parts if outline.has(name)]
    return form._replace(value=replaced(outline, dict(parts)), outline=outline, parts=tuple(parts))
