"""A claim at single points, in numbers that need no closed form."""

import random
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanAtom

from gaussym.algebra.real_sets.nlsat import Point
from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.rings.zero import is_zero
from gaussym.claims.records import EXCEPTIONAL, PROPERTIES, STABLE, Claim
from gaussym.errors import GaussymError, InputError, UndecidedError, VerificationError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nonlinear.stationary import stationary
from gaussym.gaussian.phase_space.at_point import finite, remaining
from gaussym.gaussian.phase_space.parameters import admissible
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.gaussian.quantities.asymptotics import weights_of
from gaussym.gaussian.quantities.over_interval import bindings
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.matrices.implicit.certain_digits import DIGITS, holds, numbers
from gaussym.matrices.implicit.unknowns import is_estimated, unknowns_in

_ROUND = tuple(map(sp.Rational, ("1", "2", "3", "1/2", "5", "1/10", "10")))
_CANDIDATES, _DIGITS_ON_A_BRANCH = 120, 15


class Outcome(NamedTuple):
    """Whether a claim holds at a point, with its sides there and the digits that were compared.

    It is ``tied`` if it rests on two numbers that could not be told apart.
    """

    holds: bool
    point: Point
    sides: tuple[Any, ...]
    digits: int
    tied: bool = False


@lru_cache(maxsize=1024)
def _at(thing: Any, values: tuple[tuple[sp.Expr, sp.Expr], ...]) -> Any:
    """A plan or a node with values. The variants of a claim share it, and what is derived from it."""
    return thing.subs(dict(values))


@lru_cache(maxsize=1024)
def _value(plan: Plan) -> sp.Expr:
    plan.check_condition()
    if isinstance(value := plan.definition().value, sp.MatrixBase):
        raise InputError("a side of the claim has several entries; name one of them")
    return value


@lru_cache(maxsize=256)
def _branches(node: Node, values: tuple[tuple[sp.Expr, sp.Expr], ...]) -> list[tuple[Point, bool, bool]]:
    """Each mean field, whether it is stable, and whether it is exact."""
    if (field := node.mean_field) is None:
        return [({}, True, True)]
    return [(x.values(field), x.stable, x.exact() is not None) for x in stationary(field, dict(values))]


def rewritten(
    statement: Boolean, side: Callable[[sp.Expr], sp.Expr], truth: Callable[..., Boolean]
) -> Boolean:
    """A statement with a function applied to each side, and another to each property."""
    if isinstance(statement, Relational):
        return statement.func(*map(side, statement.args), evaluate=False)
    if statement in PROPERTIES:
        return truth(statement)
    parts = [rewritten(x, side, truth) for x in statement.args]
    if isinstance(statement, sp.Implies):
        return sp.Or(sp.Not(parts[0]), parts[1])
    if isinstance(statement, sp.Equivalent):
        return sp.Or(sp.And(*parts), sp.And(*map(sp.Not, parts)))
    return statement.func(*parts) if parts else statement


class Trial:
    """A claim with its values put in. ``reason`` says why the last point without an outcome had none."""

    def __init__(self, model: Model, claim: Claim) -> None:
        self.claim, self.reason = claim, ""
        values = tuple(claim.values.items())
        self.node: Node = _at(model.node, values)
        used = sp.Tuple(claim.statement, claim.region).atoms(Slot)
        self.plans: dict[Slot, Plan] = {
            k: _at(x.plan, values) for k, x in claim.quantities.items() if k in used
        }
        self.region = sp.And(rewritten(claim.region, self.given, lambda x: x), admissible(claim.values))
        written = {x for x in sp.Tuple(claim.statement, claim.region).free_symbols if x not in claim.values}
        written |= sp.Tuple(*claim.values.values()).free_symbols
        symbols = {*self.node.parameters.values(), *written}
        symbols |= {x for plan in self.plans.values() for x in plan.recipe.parameters.values()}
        self.symbols = sorted(symbols - {*PROPERTIES, *used, *self.node.amplitudes.values()}, key=str)
        self.weights = weights_of(claim.small, {x.name: x for x in self.symbols}) if claim.small else ()
        models = [x for plan in self.plans.values() for x in plan.recipe.models] or [self.node]
        sought = any(bindings(plan.recipe) for plan in self.plans.values())
        self.is_estimated = sought or any(x.accuracy is Accuracy.ESTIMATED for x in models)

    def given(self, side: sp.Expr) -> sp.Expr:
        """An expression with the values of the claim."""
        return replaced(side, self.claim.values)

    @cached_property
    def statement(self) -> Boolean:
        """What is to hold. For a quoted number, each part lies within half a unit of its last digit."""
        if (unit := self.claim.last_digit) is None:
            return self.claim.statement
        value, quoted = self.claim.statement.args
        is_real = value.is_real and quoted.is_real
        parts = [value] if is_real else [f(value, evaluate=False) for f in (sp.re, sp.im)]
        pairs = [*zip(parts, quoted.as_real_imag(), strict=False)]
        above = [sp.Ge(x, y - unit / 2, evaluate=False) for x, y in pairs]
        return sp.And(*above, *(sp.Le(x, y + unit / 2, evaluate=False) for x, y in pairs))

    @cached_property
    def _scales(self) -> dict[sp.Symbol, sp.Expr]:
        """Powers of ten that make each symbol matter beside the numbers in the drift, as in SI units."""
        drift = [] if self.is_estimated or self.node.discrete else list(self.node.drift)
        sizes = [abs(x) for x in (y.as_independent(*y.free_symbols, as_Add=True)[0] for y in drift) if x != 0]
        if not sizes:
            return {}
        found, rate = {}, max(sizes)
        for x in self.symbols:
            ones = dict.fromkeys(self.node.parameters.values(), sp.S.One)
            slopes = [abs(y.diff(x).xreplace(ones)) for y in drift if y.has(x)]
            if slopes:
                size = rate / max(slopes) if all(y.is_comparable for y in slopes) and any(slopes) else 1
            else:
                size = {"omega": rate, "t": 1 / rate, "tau": 1 / rate}.get(x.name, 1)
            if abs(power := int(sp.log(size, 10).n())) >= 3 and not x.is_integer:
                found[x] = sp.Integer(10) ** power
        return found

    def samples(self) -> Iterator[Point]:
        """Round points, the roundest first; then also zeros, points in general position and far corners."""
        draw = random.Random(0)
        for k in range(_CANDIDATES if self.symbols else 1):
            point = {}
            for x in self.symbols:
                size = draw.choice(_ROUND[: 3 + k])
                if k > 3 and k % 3 == 1:
                    size = sp.Rational(draw.randint(10, 300), 101)
                elif k > 3 and k % 3 == 2 and not self.is_estimated:
                    size *= sp.Integer(10) ** (0 if x.is_integer else draw.randint(-4, 4))
                elif k > 3 and x.is_zero is None and draw.random() < 0.5:
                    size = sp.S.Zero
                negative = x.is_nonpositive or (not x.is_nonnegative and k > 1 and draw.random() < 0.4)
                size = sp.ceiling(size) if x.is_integer else size * self._scales.get(x, 1)
                point[x] = -size if negative else size
            yield point

    def outcomes(self, candidate: Point) -> list[Outcome]:
        """One for each mean field that counts; none where the point is not allowed or a side has no value."""
        point = {
            x: candidate.get(x, sp.S.NegativeOne if x.is_nonpositive else sp.S.One) for x in self.symbols
        }
        if any(sp.failing_assumptions(y, **x.assumptions0) for x, y in point.items() if y.is_Rational):
            return []
        try:
            if self.weights:
                return self._in_the_limit(point)
            return [x.outcome(self.statement) for x in self._readings(point)]
        except VerificationError:
            raise
        except GaussymError as problem:
            self.reason = str(problem)
            return []

    def _readings(self, point: Point) -> list["_Reading"]:
        branches = _branches(self.node, tuple(point.items()))
        every = self.claim.statement.has(STABLE) and not self.plans
        found = [_Reading(self, point | x, exact) for x, stable, exact in branches if stable or every]
        return [x for x in found if x.is_allowed()]

    def _in_the_limit(self, point: Point) -> list[Outcome]:
        """The ratio of the sides must still near 1 when the small number is squared."""
        powers = (2, 3, 6) if self.is_estimated or self.node.mean_field else (2, 50, 100)
        steps = [{x: point[x] / sp.Integer(10) ** (k * w) for x, w in self.weights} for k in powers]
        if not all(readings := [self._readings(point | x) for x in steps]):
            return []
        shown, near, nearer = (x[0] for x in readings)
        left, right = self.statement.args
        far, close = (abs(x.number(left / right - 1)) for x in (near, nearer))
        digits = 3 if powers[-1] < DIGITS else DIGITS
        tends = close <= far * 0.75 or (digits < DIGITS and close < 1e-8)
        return [Outcome(bool(tends), shown.point, shown.sides(), digits)]


class _Reading:
    """The sides and the properties of a claim at one point. A side without a value raises an error."""

    def __init__(self, trial: Trial, point: Point, exact: bool) -> None:
        self.trial, self.point, self._pairs = trial, point, tuple(point.items())
        self.digits, self._exact = DIGITS if exact else _DIGITS_ON_A_BRANCH, exact
        self._tied = False

    def is_allowed(self) -> bool:
        self._node: Node = _at(self.trial.node, self._pairs)
        return remaining(self._node.domain, {}) is sp.true and self._truth(self.trial.region)

    def _filled(self, side: sp.Expr) -> sp.Expr:
        values = {k: _value(_at(x, self._pairs)) for k, x in self.trial.plans.items() if side.has(k)}
        return finite(replaced(self.trial.given(side), self.point | values))

    def number(self, side: sp.Expr, digits: int = DIGITS) -> sp.Expr:
        return numbers([self._filled(side)], digits)[0]

    def outcome(self, statement: Boolean) -> Outcome:
        truth = self._truth(statement)
        sides = () if truth and not isinstance(statement, sp.Implies | sp.Equivalent) else self.sides()
        return Outcome(truth, self.point, sides, self.digits, self._tied)

    def sides(self) -> tuple[Any, ...]:
        """Two truth values, or two numbers with enough digits to tell them apart."""
        if isinstance(shown := self.trial.claim.statement, Relational):
            size, gap = abs(self.number(shown.lhs)), abs(self.number(shown.lhs - shown.rhs))
            digits = 6 + (max(0, int(sp.log(size / gap, 10).n())) if size and gap else 0)
            return tuple(self.number(x, digits) for x in shown.args)
        is_pair = isinstance(shown, sp.Implies | sp.Equivalent)
        return tuple(sp.sympify(self._truth(x)) for x in shown.args) if is_pair else ()

    def _truth(self, statement: Boolean) -> bool:
        if isinstance(statement, Relational):
            return self._compared(statement)
        if statement is EXCEPTIONAL:
            if not self._exact:
                raise UndecidedError("a rounded mean field does not tell an exceptional point")
            return any(x.size > 1 for x in self._node.uncoloured.structure("exceptional").jordan_blocks())
        if statement in PROPERTIES:
            return holds(self._node.stability() if statement is STABLE else self._node.complete_positivity())
        if isinstance(statement, BooleanAtom):
            return bool(statement)
        return bool(statement.func(*map(self._truth, statement.args)))

    def _compared(self, relation: Relational) -> bool:
        left, right = map(self._filled, relation.args)
        if rough := is_estimated([left, right]) or not self._exact:
            a, b = numbers([left, right])
            known = [int(x._prec * 0.301) - 1 for x in sp.Tuple(a, b).atoms(sp.Float)]
            self.digits = max(1, min([self.digits, *known]))
            tolerance = max(abs(a), abs(b), 0 if a and b else 1) / 10**self.digits
            gap = a - b if abs(a - b) > tolerance else sp.S.Zero
        else:
            a, b, gap = numbers([left, right, left - right])
        if relation.rel_op not in ("==", "!=") and not (a.is_real and b.is_real):
            raise InputError("a side of the inequality is not real")
        # A tie in numbers may be a tiny difference, so only an exact one may refute.
        if gap == 0 and (relation.rel_op in ("<", ">", "!=") or not unknowns_in([left, right])):
            plans = {k: _at(x, self._pairs) for k, x in self.trial.plans.items()}
            if not rough and all(x.recipe.has_short_numbers for x in plans.values()):
                values = {k: x.spelled_out.value for k, x in plans.items()}
                if is_zero(replaced(self.trial.given(relation.lhs - relation.rhs), self.point | values)):
                    return relation.rel_op in ("==", "<=", ">=")
            if relation.rel_op in ("<", ">", "!="):
                raise UndecidedError("the sides cannot be told apart in numbers")
        self._tied |= rough or gap == 0
        return bool(relation.func(gap, 0)) if gap.is_real else relation.rel_op == "!="
