"""The mathematical label of a quantity, read from its recipe and the symbols of the observables."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from gaussym.algebra.shortening.labels import Notation
from gaussym.gaussian.measurement.conditioning import Conditional
from gaussym.gaussian.measurement.detectors import Detector, detectors_in
from gaussym.gaussian.measurement.monitoring import monitored
from gaussym.gaussian.observables.registry import Observable
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.quantities.asymptotics import Approach, approached
from gaussym.gaussian.quantities.combining_steps import Mark, as_given, averaged, combined, marked
from gaussym.gaussian.quantities.drift import Drift
from gaussym.gaussian.quantities.output_fields import Field
from gaussym.gaussian.quantities.over_interval import Binding, taken_over
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Deferred, Recipe
from gaussym.gaussian.quantities.slopes import differentiated
from gaussym.result import Formula
from gaussym.typesetting.latex_printer import over_template
from gaussym.typesetting.numerals import Numerals
from gaussym.typesetting.operator_notation import written


class _Sign(sp.Expr):
    """LaTeX that acts as one factor. In its template %s is a value, and %f one that may need brackets."""

    is_commutative = True

    def _latex(self, printer: Any) -> str:
        template, *values = self.args

        def filled(place: re.Match[str]) -> str:
            value = values.pop(0)
            text = ", ".join(map(printer, value)) if isinstance(value, sp.Tuple) else printer(value)
            bare = place[0] == "%s" or value.is_Symbol or isinstance(value, _Sign)
            return text if bare else rf"\left({text}\right)"

        return re.sub("%[sf]", filled, template.name)


def notation(quantity: Quantity) -> Any:
    """The label as a `Notation`, which a `Printer` typesets.

    The label stays as it is where symbols could not tell the parts apart: if they are of different states,
    or are not observables.
    """
    formula = _symbols_of(quantity)
    return quantity.label if formula is None else Notation(str(quantity.label), "%s", formula)


def _symbols_of(quantity: Quantity) -> sp.Basic | None:
    steps = _steps(quantity.plan.recipe)
    operations = averaged, combined, differentiated, approached, taken_over, marked
    known = all(isinstance(x.function, Observable) or x.function in operations for x in steps)
    if not known or not _are_told_apart(quantity.plan.recipe):
        return None
    return Numerals()(_formula(quantity.plan.recipe))


def by_sites(quantity: Quantity, lines: list[Formula]) -> list[Formula]:
    """The formulas of a quantity. If it is a profile, each site has its own line and label."""
    if not quantity.indices or not lines or not isinstance(values := lines[0].value, sp.MatrixBase):
        return lines
    if not isinstance(labels := _symbols_of(quantity), sp.MatrixBase):
        return lines
    pairs = enumerate(zip(labels.flat(), values.flat(), strict=True), 1)
    return [Formula(Notation(f"{quantity.label}[{k}]", "%s", x), y) for k, (x, y) in pairs] + lines[1:]


def typed_notation(quantity: Quantity) -> Any:
    """The `notation` of an observable of one site, with the indices as typed, as in occupation(a[x,N]).

    Any other label stays text, since its formula at one size or site would not hold at the others.
    """
    typed = re.fullmatch(r"\s*\w+\(\s*\w+(\[[\w\s,+-]+\])\s*\)\s*", str(quantity.label))
    if typed is None or (formula := _symbols_of(quantity)) is None:
        return quantity.label
    one = formula[0] if isinstance(formula, sp.MatrixBase) else formula
    place = typed[1].replace(" ", "")
    names = {x: re.sub(r"\[[-\d,]+\]", place, x.name) for x in one.atoms(sp.Symbol)}
    sites = {x: x.func(name, **x.assumptions0) for x, name in names.items() if "[" in name}
    return Notation(str(quantity.label), "%s", one.xreplace(sites)) if sites else quantity.label


def _are_told_apart(recipe: Recipe) -> bool:
    """Whether all parts with the same values marked on them are observables of one model or state."""
    seen: dict[tuple[Any, ...], list[Any]] = {}

    def visit(step: Recipe, marks: tuple[Mark, ...]) -> bool:
        if isinstance(step.function, Observable):
            own = [x for x in _unmeasured(step.arguments[0]).walk() if not isinstance(x, Recipe)]
            source = step.arguments[0].function is Drift
            return seen.setdefault((*(m for m in marks if m.values), source), own) == own
        if step.function is combined:
            _, _, own_marks, *parts = step.arguments
            return all(visit(x, (*marks, mark)) for x, mark in zip(parts, own_marks, strict=True))
        if step.function is marked:
            return visit(step.arguments[0], (*marks, step.arguments[1]))
        return all(visit(x, marks) for x in _inner(step))

    return visit(recipe, ())


def _unmeasured(state: Recipe) -> Recipe:
    """The same arguments without the measurements that come last, which the label shows."""
    while state.function is Conditional:
        state = state.arguments[0]
    return Recipe(monitored, state.arguments[0]) if state.function is monitored else state


def _given(formula: sp.Basic, detectors: Sequence[Detector]) -> sp.Basic:
    signs = []
    for name, angle, efficiency in detectors:
        shown = [sp.Symbol(name), *[angle] * (angle is not None), *[efficiency] * (efficiency != 1)]
        signs.append(_Sign(Str(rf"\mathrm{{{'het' if angle is None else 'hom'}}}(%s)"), sp.Tuple(*shown)))
    return _Sign(Str(r"\left.%s\right|_{%s}"), formula, sp.Tuple(*signs)) if signs else formula


def _at(formula: sp.Basic, values: Iterable[tuple[sp.Expr, sp.Expr]]) -> sp.Basic:
    place = sp.Tuple(*(sp.Eq(*pair, evaluate=False) for pair in values))
    return _Sign(Str(r"\left.%s\right|_{%s}"), formula, place) if place else formula


def _steps(recipe: Recipe) -> list[Recipe]:
    """The recipe and those in it, down to the observables."""
    inner = () if isinstance(recipe.function, Observable) else _inner(recipe)
    return [recipe, *(step for x in inner for step in _steps(x))]


def _inner(recipe: Recipe) -> list[Recipe]:
    """The recipes among the arguments, without the period of a mean and the ends that are expressions."""
    if recipe.function is averaged:
        return [recipe.arguments[0]]
    found = [x for x in recipe.arguments if isinstance(x, Recipe)]
    return found[:1] + [x for x in found[1:] if not isinstance(recipe, Binding) or x.function is not as_given]


def _formula(recipe: Recipe) -> sp.Basic:
    if isinstance(recipe.function, Observable):
        _, (modes, variables), *arguments = recipe.arguments
        template, *shown = recipe.function.symbol(len(modes), *arguments)
        values = [_argument(x, modes, variables) for x in shown]
        last = len(re.findall("%[sf]", template)) - 1
        if len(values) > last + 1:
            values[last:] = [sp.Tuple(*values[last:])]
        return _given(_Sign(Str(template), *values), detectors_in(recipe))
    if recipe.function is averaged:
        return _Sign(Str(r"\overline{%s}"), _formula(recipe.arguments[0]))
    if recipe.function is marked:
        return _at(_formula(recipe.arguments[0]), recipe.arguments[1].values)
    if recipe.function is as_given:
        return recipe.arguments[0]
    if isinstance(recipe, Deferred):
        inner, symbols, *path = recipe.arguments
        if isinstance(recipe, Binding):
            slope = _over(path[0], _formula(inner), symbols[0], *map(_formula, path[2:]))
        elif path:
            slope = _approach(_formula(inner), path[0])
        else:
            slope = _Sign(Str(r"\frac{\partial %f}{\partial %s}"), _formula(inner), *symbols)
        for later in recipe.later:
            slope = _at(slope, later.items())
        return slope
    template, slots, marks, *operands = recipe.arguments
    parts = [_at(_formula(x), mark.values) for x, mark in zip(operands, marks, strict=True)]
    formula = template.xreplace(dict(zip(slots, parts, strict=True)))
    return formula.replace(lambda x: x.is_Mul and 1 / sp.log(10) in x.args, _to_base_ten)


def _over(operation: str, inner: sp.Basic, variable: sp.Symbol, *places: sp.Basic) -> sp.Basic:
    if operation == "at":
        return _at(inner, [(variable, *places)])
    parts = {"f": inner, "x": variable, "a": places[0], "b": places[1]}
    written_out = over_template(operation, *places)
    template = re.sub("#([xab])", "%s", written_out).replace("#f", "%f")
    return _Sign(Str(template), *(parts[x] for x in re.findall("#([fxab])", written_out)))


def _approach(inner: sp.Basic, path: Approach) -> sp.Basic:
    """A limit; or a series, as its terms below an order. Symbols that tend together are joined by ~."""
    if (x := path.removed) is not None and path.side:
        side = "+" if path.side > 0 else "-"
        if path.weights[0][1] < 0:
            return _Sign(Str(rf"\lim_{{%s \to {side.strip('+')}\infty}} %f"), x, inner)
        return _Sign(Str(rf"\lim_{{%s \to %f^{{{side}}}}} %f"), x, path.point, inner)
    small = [(x - path.point) ** sp.Rational(1, weight) for x, weight in path.weights]
    joined = r" \sim ".join(["%s"] * len(small))
    if path.order is None:
        small = [path.weights[0][0]] if path.point != 0 else small
        return _Sign(Str(rf"\lim_{{{joined} \to %s}} %f"), *small, path.point, inner)
    powers = (x**path.order for x in small)
    return _Sign(Str(rf"\left[%s\right]_{{\text{{below }} {joined}}}"), inner, *powers)


def _argument(value: Any, modes: Sequence[str], variables: Sequence[str]) -> sp.Basic:
    if isinstance(value, Quadratic):
        return written(value, modes, variables[: value.w.rows - 2 * len(modes)])
    if isinstance(value, Field):
        name = sp.Symbol(value.port)
        return _Sign(Str(r"{%s}^{\dagger}"), name) if value.plain == 0 else name
    if isinstance(value, tuple):
        return sp.Tuple(*(sp.Symbol(modes[k]) for k in value))
    return sp.Tuple(*value) if isinstance(value, sp.MatrixBase) else sp.sympify(value, strict=True)


def _to_base_ten(term: sp.Expr) -> sp.Expr:
    for factor in term.args:
        if isinstance(factor, sp.log) and factor.has(_Sign):
            return term * sp.log(10) / factor * _Sign(Str(r"\log_{10}\left(%s\right)"), *factor.args)
    return term
