"""Limits and series of a closed form, and of the condition under which it holds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.rings.zero import is_zero
from gaussym.algebra.series.assumptions import Assumptions, positive
from gaussym.algebra.series.transients import FADING, NoLimitError, settled
from gaussym.algebra.series.truncated_series import BARELY, LOGARITHM, SMALL, expansion, moved
from gaussym.algebra.series.weights import check_series_order, small_weights
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap
from gaussym.errors import InputError, UndecidedError, UnstableError
from gaussym.gaussian.nonlinear.implicit_function import (
    REMAINDER,
    Equations,
    amplitude_series,
    field_at_limit,
)
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.nonlinear.stationary import continued
from gaussym.gaussian.phase_space.at_point import Values, remaining, with_guards
from gaussym.gaussian.phase_space.parameters import admissible, by_name, replacements
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.recipe import Deferred, Form, Recipe, form_at
from gaussym.gaussian.quantities.slopes import in_moving_amplitudes
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov
from gaussym.matrices.implicit.bound_variables import Over
from gaussym.matrices.implicit.unknowns import parameters_in
from gaussym.matrices.verdicts.stability import hurwitz
from gaussym.result import written

_MOST_EXTRA_TERMS = 8

#: The equations of each moving mean field, with the symbols for its solution at the limit if it needs any.
Fields = Sequence[tuple[Equations, Values | None]]


class Approach(NamedTuple):
    """Symbols that tend to a point, each as the power ``weight`` of one small number.

    A negative weight makes a symbol large. A series has an ``order``, and a limit may have a ``side``.
    """

    weights: tuple[tuple[sp.Symbol, int], ...]
    point: sp.Expr = sp.S.Zero
    order: int | None = None
    side: int = 0

    @property
    def removed(self) -> sp.Symbol | None:
        """The symbol of a limit in one alone. Of several, the ratios remain."""
        return self.weights[0][0] if self.order is None and len(self.weights) == 1 else None

    @property
    def paths(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """The symbols in terms of `SMALL`, for each side that is allowed."""
        if (x := self.removed) is None:
            return [{x: self.point + (x - self.point) * SMALL**weight for x, weight in self.weights}]
        sides = [self.side] if self.side else [1, -1]
        if self.point == 0:
            sides = [s for s in sides if not (x.is_nonpositive if s > 0 else x.is_nonnegative)]
        return [{x: self.point + s * SMALL ** (1 if self.weights[0][1] > 0 else -1)} for s in sides]

    def __str__(self) -> str:
        """The arguments after the observable, as they are written in text."""
        if (x := self.removed) is not None:
            if self.weights[0][1] < 0:
                return f"{x}, {'-' * (self.side < 0)}oo" if self.side else f"1/{x}, 0"
            return f"{x}, {self.point}" + ("", ", +", ", -")[self.side]
        names = [f"{'1/' * (w < 0)}{x}" + f": {abs(w)}" * (abs(w) != 1) for x, w in self.weights]
        listed = f"[{', '.join(names)}]" if len(names) > 1 else names[0]
        return f"{listed}, {self.order or 0}" + f", {self.point}" * (self.point != 0)


def weights_of(names: Any, parameters: Mapping[str, sp.Symbol]) -> tuple[tuple[sp.Symbol, int], ...]:
    """From a name, a list of names or a dictionary of weights; "1/kappa" is small if kappa is large."""
    return small_weights(names, lambda x: next(iter(replacements(parameters, {x: parameters.get(x, 1)}))))


def approach(
    parameters: Mapping[str, sp.Symbol], names: Any, point: Any, order: Any = None, side: Any = None
) -> Approach:
    """The checked arguments of a limit or, with an order, of a series."""
    weights = weights_of(names, parameters)
    if order is not None:
        check_series_order(order)
    if side not in (None, "+", "-"):
        raise InputError(f'the side of a limit is "+" or "-", not {side!r}')
    sign = {None: 0, "+": 1, "-": -1}[side]
    if not isinstance(point, str) and point in (sp.oo, -sp.oo):
        weights, sign, point = tuple((x, -w) for x, w in weights), 1 if point > 0 else -1, 0
    point = by_name(exact(point), parameters.values())
    (x, weight), *others = weights
    if point != 0 and (others or weight < 0 or point.has(x)):
        raise InputError(f"several parameters or an inverse tend to 0 or oo, and {x} cannot tend to itself")
    if point != 0:
        replacements(parameters, {x: point})
    found = Approach(weights, point, order and int(order), sign)
    if not found.paths:
        raise InputError(f"the declared sign of {x} does not allow this limit")
    return found


class Limit(Deferred):
    """A limit or a series. It has only a closed form, which is therefore its implicit form too."""

    def _compute(self, way: Way) -> Form:
        if way is Way.IMPLICIT:
            value, condition, domain, *_ = self.result(Way.NAMED)
            names = spelled_out(self.meanings)
            return Form(replaced(value, names), remaining(condition, names), with_guards(domain, names))
        form, near = super()._compute(way), {k: x for values in self.later for k, x in values.items()}
        for field, named in zip(self.mean_fields(), self.mean_fields(way), strict=True):
            if field.is_limit and parameters_in(form[:3]) & set(named.symbols) and field.is_numeric:
                own = self._moving(Way.CLOSED)[0].amplitudes
                before = [complex(x) if (x := replaced(one.value, near)).is_number else 0j for one in own]
                form = form_at(form, continued(field, {}, before).values(field))
        return form

    def _before_values(self, way: Way) -> Form:
        inner, _, path, within = self.arguments
        fields, meanings = self._moving(way), inner.meanings if way is Way.NAMED else {}
        form, equations = in_moving_amplitudes(inner, way, fields)
        if way is Way.NAMED and not has_limit(inner):
            # An abbreviated model does not know where its definitions are real and finite.
            form = form._replace(domain=sp.And(form.domain, inner.result(Way.IMPLICIT).domain))
        limits = [self._at_limit(x, way) for x in fields]
        starts = [
            dict(zip(x.symbols, y.symbols, strict=True)) if y else None
            for x, y in zip(fields, limits, strict=True)
        ]
        return approached(meanings, form, path, within, list(zip(equations, starts, strict=True)))

    def _at_limit(self, field: MeanField, way: Way) -> MeanField | None:
        inner, _, path, _ = self.arguments
        step = _with_names(path.paths[0], inner.meanings if way is Way.NAMED else {})
        return field_at_limit(field, step, inner.parameters)

    def _own_fields(self, way: Way) -> list[MeanField]:
        moving = self._moving(way)
        found = (self._at_limit(x, way) if x in moving else x for x in self.arguments[0].mean_fields(way))
        return [x for x in found if x]

    @property
    def _own_parameters(self) -> dict[str, sp.Symbol]:
        inner, symbols, path, _ = self.arguments
        gone = [path.removed, *(x for field in self._moving(Way.CLOSED) for x in field.symbols)]
        kept = [x for x in (*inner.parameters.values(), *symbols) if x not in gone]
        limits = [field for field in self._own_fields(Way.CLOSED) if field.is_limit]
        kept += [
            x for field in limits for one in field.amplitudes for x in one.symbols if x not in field.given
        ]
        return {x.name: x for x in kept}


def has_limit(recipe: Recipe) -> bool:
    """Whether a limit or a series is taken anywhere in it."""
    return any(isinstance(x, Limit) for x in recipe.walk())


def without_guards(condition: Boolean) -> Boolean:
    """For print: without the inequations that follow from the declared signs and the other clauses."""
    clauses, assumed = sp.And.make_args(condition), Assumptions()
    gaps = {x: x.lhs - x.rhs for x in clauses if isinstance(x, sp.Ne)}
    assumed.nonzero += [x.gts - x.lts for x in clauses if x.func in (sp.Gt, sp.Lt)]
    known = {sign * x.lhs for x in assumed.guards() for sign in (1, -1)}
    implied = [x for x, gap in gaps.items() if gap in known or positive(gap**2) is sp.true]
    return sp.And(*(x for x in clauses if x not in implied))


def _with_names(step: Values, meanings: Values) -> dict[sp.Expr, sp.Expr]:
    """A path, along which the names of a laboratory model move too."""
    moving: dict[sp.Expr, sp.Expr] = {}
    for name, meaning in meanings.items():
        if meaning.has(*moving, *step):
            moving[name] = replaced(meaning, moving)
    return {name: replaced(x, step) for name, x in moving.items()} | dict(step)


def approached(meanings: Values, form: Form, path: Approach, within: Boolean, fields: Fields) -> Form:
    """The limit or the series of a form, from each side on which the form holds."""
    if any(isinstance(x, Over) and x.has(*_with_names(path.paths[0], meanings)) for x in nodes(form[:3])):
        raise UndecidedError(
            "an integral, an optimum or a zero in this has no closed form to expand; take the limit or the "
            "series of the quantity inside it, or sweep towards the point"
        )
    if path.removed is not None:
        within = sp.And(within, admissible({path.removed: path.point}) if path.point != 0 else True)
    clauses = [x for part in (form.condition, form.domain, within) for x in sp.And.make_args(part)]
    try:
        sides = [
            _with_amplitudes(form.value, clauses, _with_names(x, meanings), path, fields) for x in path.paths
        ]
    except NoLimitError as problem:
        raise NoLimitError(
            f"there is no {'series' if path.order else 'limit'} at ({path}): {problem}"
        ) from None
    if not (found := [x for x in sides if x is not None]):
        raise UnstableError(
            f"the result does not hold near ({path}): the model is unstable or undefined there"
        )
    first, last = found[0], found[-1]
    if first is not last and not is_zero(first.value - last.value):
        raise InputError(
            f"the limit at ({path}) is {str(first.value)[:100]} from above and {str(last.value)[:100]} from "
            f'below; choose the side "+" or "-", or declare the sign of {path.removed}'
        )
    return Form(first.value, sp.Or(first.condition, last.condition), sp.And(first.domain, last.domain))


def _with_amplitudes(
    value: Any, clauses: list[Boolean], step: Values, path: Approach, fields: Fields
) -> Form | None:
    """`_along` a path on which the mean fields follow, with so many of their terms as the result needs."""
    for order in range(path.order or 1, (path.order or 1) + _MOST_EXTRA_TERMS):
        series = {k: x for one in fields for k, x in amplitude_series(one[0], step, one[1], order).items()}
        found = _along(value, clauses, {**step, **series}, path)
        if found is None or REMAINDER not in nodes(found[:3]):
            return found
    raise UndecidedError("the result depends on too many terms of the mean field; give some values first")


def _along(value: Any, clauses: list[Boolean], step: Values, path: Approach) -> Form | None:
    """None if the clauses fail on this path. What must not vanish goes into the domain."""
    assumed = Assumptions()
    assumed.clauses += [_eventually(x, step, assumed) for x in dict.fromkeys(clauses)]
    if sp.And(*assumed.clauses) is sp.false:
        return None

    def expanded(entry: sp.Expr) -> sp.Expr:
        entry = settled(_relaxed(moved(entry, step), assumed), assumed)
        terms = expansion(entry, path.order or BARELY, assumed).terms
        if path.order is None and any(
            (power < 0 or x.has(LOGARITHM)) and not x.has(REMAINDER) for power, x in terms.items()
        ):
            raise NoLimitError("it diverges; a series shows how")
        total = sp.Add(*map(assumed.without_roots_below, terms.values()))
        return assumed.without_moduli(replaced(total, {LOGARITHM: sp.S.Zero}))

    value = value.applyfunc(expanded) if isinstance(value, sp.MatrixBase) else expanded(value)
    found = sp.And.make_args(sp.And(*assumed.clauses))
    assumed.nonzero += [x.lhs - x.rhs for x in found if isinstance(x, sp.Ne)]
    strict = [x for x in found if isinstance(x, sp.Gt) and not x.has(sp.re)]
    others = [x for x in found if x not in strict and not isinstance(x, sp.Ne)]
    condition = sp.And(positive(*(x.lhs - x.rhs for x in strict)), *others)
    # A series in one symbol is continued to its point.
    centre = path.weights[0][0] - path.point if len(path.weights) == 1 and path.order else None
    guards = [x for x in assumed.guards() if centre not in (x.lhs, -x.lhs)]
    condition = sp.And(*(x for x in sp.And.make_args(condition) if not isinstance(x, sp.Ne)))
    return None if condition is sp.false else Form(value, condition, sp.And(*guards))


def _eventually(clause: Boolean, step: Values, assumed: Assumptions) -> Boolean:
    """Where a clause holds all along the end of a path, as its leading coefficient shows."""
    if isinstance(clause, sp.Ne) and not clause.has(*step):
        assumed.nonzero.append(clause.lhs - clause.rhs)
        return sp.true
    if not clause.has(*step):
        return clause
    if isinstance(clause, sp.And | sp.Or):
        return clause.func(*(_eventually(x, step, assumed) for x in clause.args))
    if not clause.is_Relational:
        raise UndecidedError(f"the limit of the condition {written(clause)[:200]} is not found")
    is_order = not isinstance(clause, sp.Eq | sp.Ne)
    gap = moved(clause.gts - clause.lts if is_order else clause.lhs - clause.rhs, step)
    series = expansion(settled(gap, assumed, up_to_growth=True), None, assumed)
    if not series.terms:
        return clause.func(0, 0)
    first = series.first
    while first.has(LOGARITHM) and first.is_polynomial(LOGARITHM):
        first = -first.diff(LOGARITHM)
    assumed.nonzero.append(first)
    return positive(first) if is_order else sp.sympify(isinstance(clause, sp.Ne))


def _relaxed(expr: sp.Expr, assumed: Assumptions) -> sp.Expr:
    """With the sums over the roots of a polynomial at a late time, where all roots decay."""
    late = {}
    for call in (x for x in nodes([expr]) if x.func in (RootExp, RootExpOverlap)):
        count = 1 if call.func is RootExp else 2
        time, *polynomial = call.args[count:]
        if sp.Tuple(*polynomial).has(SMALL) or (lead := expansion(time, None, assumed)).start >= 0:
            continue
        size = len(polynomial)
        drift = sp.Matrix([*sp.eye(size)[1:, :].tolist(), [-x for x in reversed(polynomial)]])
        assumed.clauses += [positive(lead.first), hurwitz(drift)]
        assumed.nonzero.append(polynomial[-1])
        late[call] = FADING
        if count == 2:
            late[call] += solve_lyapunov(drift, sp.diag(*[0] * (size - 1), 1)).entry(*map(int, call.args[:2]))
    return replaced(expr, late)
