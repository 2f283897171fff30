"""A claim in closed form: its proof, the right statement, and the part on which a false one holds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import compared, is_empty, logarithms_are_real, round_point
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.implied import minimal
from gaussym.algebra.real_sets.nlsat import Point
from gaussym.algebra.real_sets.resolving import Resolver
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length, nodes, replaced
from gaussym.algebra.series.assumptions import Assumptions
from gaussym.algebra.series.truncated_series import LOGARITHM, expansion, moved
from gaussym.algebra.shortening.shortener import balanced
from gaussym.claims.records import EXCEPTIONAL, PROPERTIES, STABLE
from gaussym.claims.trials import Trial, rewritten
from gaussym.errors import TooLargeError
from gaussym.gaussian.phase_space.at_point import remaining
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.gaussian.quantities.asymptotics import Approach
from gaussym.gaussian.quantities.moments import shortest
from gaussym.gaussian.quantities.over_interval import has_over
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity, from_template
from gaussym.gaussian.quantities.recipe import Form

# With so many modes, a closed form is sought for at most so many symbols. Evolution doubles the modes.
_MOST_SYMBOLS = {1: 20, 2: 9, 3: 6, 4: 3}
_LONGEST_SHOWN, _LONGEST_EQUATION, _LONGEST_BOUND, _MOST_PARTS = 150, 9, 20, 12


def _check_size(models: list[Node], evolves: bool = False) -> None:
    for x in models:
        if x.accuracy is Accuracy.ESTIMATED:
            raise TooLargeError("the model is integrated numerically")
        if len(x.parameters) > _MOST_SYMBOLS.get(len(x.modes) * (1 + (evolves or x.evolves)), -1):
            raise TooLargeError("the model is too large for a closed form")


@lru_cache(maxsize=128)
def _form(plan: Plan) -> Form:
    evolves = any(getattr(x.function, "evolves", False) for x in plan.recipe.steps)
    _check_size(plan.recipe.models, evolves or any(x.timing and x.timing.initial for x in plan.recipe.models))
    form = replace(plan, exact=True).spelled_out if plan.recipe.is_numeric else plan.spelled_out
    if has_over(form):
        raise TooLargeError("an integral, an optimum or a zero in it has no closed form")
    return form


@lru_cache(maxsize=32)
def _property(node: Node, name: sp.Symbol) -> Boolean:
    _check_size([node])
    if name is EXCEPTIONAL:
        return node.uncoloured.structure("exceptional").exceptional_points(1, None).condition
    return minimal(node.stability() if name is STABLE else node.complete_positivity())


def _denominators(exprs: list[sp.Expr]) -> list[Boolean]:
    bases = {x.base for x in nodes(exprs) if x.is_Pow and x.exp.is_negative and not x.base.is_nonzero}
    return [compared(x, "!=") for x in sorted(bases, key=sp.default_sort_key)]


class ClosedClaim:
    """The ``statement`` in the symbols alone. It is to hold where ``allowed`` and all of ``generic`` do.

    Those are inequations that the closed forms need, while the quantities may have a value without them.
    """

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._forms = {k: _form(x) for k, x in trial.plans.items()}
        self._resolve = Resolver(sp.true)
        statement, region = trial.statement, rewritten(trial.region, self._side, self._truth)
        forms = list(self._forms.values())
        sides = [trial.given(y) for x in statement.atoms(Relational) for y in x.args]
        known = [trial.node.domain, region, *_denominators(sides), *self._real_sides(statement, trial.region)]
        if trial.weights:
            slots = {k: Quantity("side", x) for k, x in trial.plans.items()}
            ratio = from_template(trial.given(statement.lhs / statement.rhs), slots)
            forms = [ratio.limit(trial.claim.small).plan.spelled_out]
            statement = sp.Eq(forms[0].value, 1, evaluate=False)
            known = [x for x in sp.And.make_args(sp.And(*known)) if not x.has(*dict(trial.weights))]
        clauses = [x for form in forms for x in sp.And.make_args(form.condition)]
        self.allowed = sp.And(*known, *(x for x in clauses if not isinstance(x, sp.Ne)))
        generic = [*(x for x in clauses if isinstance(x, sp.Ne)), *_denominators([x.value for x in forms])]
        self.generic = [x for x in dict.fromkeys(generic) if x not in known]
        self._resolve = Resolver(self.allowed)
        self.statement = rewritten(statement, self._side, self._truth)
        self._where = sp.And(self.allowed, *self.generic)

    def _side(self, side: sp.Expr) -> sp.Expr:
        return self._resolve(replaced(self.trial.given(side), {k: x.value for k, x in self._forms.items()}))

    def _truth(self, name: sp.Symbol) -> Boolean:
        return _property(self.trial.node, name)

    def _real_sides(self, *statements: Boolean) -> Iterator[Boolean]:
        """An inequality has a value where its one written root or logarithm is real."""
        for x in sp.Tuple(*statements).atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge):
            for side in (self.trial.given(y) for y in x.args):
                roots = [y for y in side.atoms(sp.Pow) if not y.exp.is_integer and not y.base.is_nonnegative]
                plain = not side.has(
                    sp.I, sp.Abs, sp.re, sp.im, sp.cos, sp.cosh, sp.sin, sp.sinh, *self._forms
                )
                if plain and len({*roots, *side.atoms(sp.log)}) == 1:
                    yield domain([side])

    def holds_on(self, part: Boolean = sp.true) -> bool:
        """Whether the statement is proved on a part of the allowed points."""
        where, failure = sp.And(self._where, part), sp.Not(self.statement)
        if isinstance(self.statement, sp.Eq) and Ring([gap := self._gaps[0]]).fraction(gap)[0].is_zero():
            return True
        if not logarithms_are_real(sp.Tuple(failure, where), where):
            return False
        # Fewer premises make a stronger theorem, and one that z3 may find easier.
        return is_empty(sp.And(where, failure)) or is_empty(sp.And(part, failure))

    def counterexample(self) -> Point | None:
        """A point at which the closed statement seems to fail; by more than a tie, if that can be."""
        failure = sp.And(self._where, sp.Not(self.statement))
        apart = [compared(x, "!=") for x in self._gaps if isinstance(self.statement, sp.Lt | sp.Gt)]
        return round_point(sp.And(failure, *apart)) or round_point(failure)

    def example(self, part: Boolean = sp.true) -> Point | None:
        """A point that seems allowed; of two joined conditions, the left one holds there."""
        claimed = self.trial.statement
        premise = claimed.args[0] if isinstance(claimed, sp.Implies | sp.Equivalent) else sp.true
        return round_point(sp.And(self._where, part, rewritten(premise, self._side, self._truth)))

    def special_points(self) -> Iterator[Point | None]:
        """A point, or None, for each set that the closed forms leave out and that may not be empty."""
        for clause in self.generic:
            if not is_empty(where := sp.And(self.allowed, clause.negated)):
                yield round_point(where)

    @cached_property
    def _gaps(self) -> list[sp.Expr]:
        return [x.lhs - x.rhs for x in sorted(self.statement.atoms(Relational), key=sp.default_sort_key)]

    def correct(self) -> Boolean | None:
        """The closed form of the side with the quantities, its leading term, or the true condition."""
        claimed = self.trial.claim.statement
        if not isinstance(claimed, Relational):
            names = [x for x in PROPERTIES if claimed.has(x)]
            if len(names) != 1 or length(truth := self._truth(names[0])) > _LONGEST_SHOWN:
                return None
            return sp.Equivalent(names[0], truth, evaluate=False)
        left = next((x for x in claimed.args if x.has(*self._forms)), claimed.lhs)
        value = self._side(left)
        if self.trial.weights:
            if self.trial.node.mean_field:
                return None
            path = Approach(self.trial.weights, order=1).paths[0]
            value = self._resolve(expansion(moved(value, path), None, Assumptions()).first)
        if length(value) > 10 * _LONGEST_SHOWN or value.has(LOGARITHM):
            return None
        value = shortest(value)
        if length(value) > _LONGEST_SHOWN or value == left:
            return None
        return sp.Eq(left, value, evaluate=False)

    def part(self, failure: Point) -> Boolean | None:
        """A short condition under which the statement is proved, and is more than 0 = 0."""
        equations = []
        for part in self._parts():
            if remaining(part, failure) is not sp.false or not self.holds_on(part):
                continue
            if (point := self.example(part)) is None or not (found := self.trial.outcomes(point)):
                continue
            if all(x.holds for x in found) and not self._is_trivial(part):
                if not isinstance(part, sp.Eq):
                    return balanced(part)
                equations.append(sp.Eq(*balanced(compared(part.lhs, ">")).args, evaluate=False))
        return sp.Or(*equations) if equations else None

    def _is_trivial(self, part: Boolean) -> bool:
        """Whether both sides vanish there, or the part just says that the first of two conditions holds."""
        if isinstance(claimed := self.trial.statement, sp.Equivalent):
            return is_empty(sp.And(self._where, part, ~rewritten(claimed.args[0], self._side, self._truth)))
        if not isinstance(self.statement, sp.Eq):
            return False
        return all(is_empty(sp.And(self._where, part, compared(x, "!="))) for x in self.statement.args)

    def _parts(self) -> Iterator[Boolean]:
        """Signs of the factors of the statement, of what decides its cases, and of differences of symbols."""
        switches = [x.args[0] for x in self.statement.atoms(sp.Abs) if not x.has(sp.I)]
        switches += [x.base for x in self.statement.atoms(sp.Pow) if x.exp == sp.S.Half and x.free_symbols]
        switches += [x.args[0] - x.args[1] for x in self.statement.atoms(sp.Max, sp.Min)]
        ring = Ring(gaps := [*self._gaps, *switches])
        tops = [x for gap in gaps for x in ring.fraction(gap) if 0 < len(x) <= 10 * _LONGEST_SHOWN]
        factors = [ring.expr(x) for top in tops for x, _ in top.factor()[1] if len(x) <= _LONGEST_EQUATION]
        factors = [x for x in factors if x.is_polynomial() and x.free_symbols and not x.has(sp.I)]
        symbols = sorted(self.statement.free_symbols, key=str)
        if not isinstance(self.statement, Relational) or not all(x.is_Symbol for x in ring.atoms):
            factors += [*symbols, *(x - y for x, y in combinations(symbols, 2))]
        first = [x for x in switches if x.is_polynomial() and not x.has(sp.I)]
        factors = [*first, *sorted(factors, key=length)]
        factors = [x for x in dict.fromkeys(factors) if x.is_zero is None][:_MOST_PARTS]
        if switches or not isinstance(self.statement, sp.Eq) or not all(x.is_Symbol for x in ring.atoms):
            for x in (y for y in factors if length(y) <= _LONGEST_BOUND):
                yield from (compared(x, sign) for sign in ("!=", ">=", "<=", ">", "<"))
        yield from (compared(x, "==") for x in factors if length(x) <= _LONGEST_EQUATION)
