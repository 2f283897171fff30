"""One point at a time, from its exact double inputs, in Arb at rising precision."""

import random
from collections.abc import Sequence
from functools import cached_property
from math import inf, isfinite, nan
from typing import Any, NamedTuple

import flint
import sympy as sp
from flint import acb, arb

from gaussym.algebra.balls.evaluator import Evaluator, Truth
from gaussym.algebra.balls.precision import EPSILON, precisions, workprec
from gaussym.errors import GaussymError
from gaussym.matrices.implicit.certain_digits import holds
from gaussym.matrices.implicit.unknowns import substitution, unknowns_in
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.status import Status

_BITS = precisions(128, 4096)
# To find a limit: how far to step aside, as negative powers of two, and the precision for that.
_APPROACHES = (((100, 200), 3072), ((2400, 3000), 32768))
_CLOSE, _BELOW_DOUBLES = arb(2) ** -56, arb(2) ** -1080

Balls = list[list[acb]]


class Answer(NamedTuple):
    """The entries of each output, if there are any."""

    status: Status
    values: Sequence[Sequence[complex]] = ()
    error: float = nan


class Precise:
    """Answers a problem at single points that are finite and agree with the declared signs."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # The entries of a model, which must be real and finite.
        given = [x for x in {x for system in problem.systems for x in system.inputs} if not unknowns_in([x])]
        steps = [x.time for x in problem.systems if x.discrete and x.time is not None]
        self._given, self._steps = Evaluator(problem.symbols, given), Evaluator(problem.symbols, steps)
        self._conditions = [problem.domain, problem.condition, problem.generic]
        self._evaluate = Evaluator(problem.symbols, [*self._conditions, *problem.entries])
        self._exact: dict[sp.Basic, Truth] = {}

    @cached_property
    def _definition(self) -> "Precise | None":
        return Precise(self._problem.definition) if self._problem.definition else None

    def __call__(self, point: Sequence[float]) -> Answer:
        at_edge = any(
            x == 0 and symbol.is_nonzero for symbol, x in zip(self._problem.symbols, point, strict=True)
        )
        with workprec(_BITS[0]):  # other threads wait, so that `_exact` is about this point
            if at_edge and self._definition:
                return self._definition(point)
            self._exact.clear()
            for bits in _BITS:
                with workprec(bits):
                    found = self._enclose(point)
                    if found is Status.DOUBTFUL:
                        break
                    if answer := Answer(found) if isinstance(found, Status) else self._rounded(found):
                        return answer
            if self._definition and (answer := self._definition(point)).status is not Status.DOUBTFUL:
                return answer
            return self._undecided(point, found)

    def _enclose(self, point: Sequence[Any]) -> Balls | Status | None:
        """Enclosures of the outputs, or a status without values, or None if this precision does not tell."""
        last = flint.ctx.prec == _BITS[-1]
        evaluate = Evaluator.sharpened if last else Evaluator.__call__
        given = evaluate(self._given, point)
        if any(not x.imag.contains(0) if x.is_finite() else last for x in given):
            return Status.INVALID
        if any(not x.real.contains_integer() for x in self._steps(point)):
            return Status.INVALID
        if not all(x.is_finite() for x in given):
            return None
        found = evaluate(self._evaluate, point)
        truths = (self._truth(x, known, point) for x, known in zip(self._conditions, found, strict=False))
        if next(truths) is False:
            return Status.INVALID
        if not (stable := next(truths)):
            return None if stable is None else Status.UNSTABLE
        values, generic = self._by_output(found), next(truths)
        if generic is False and self._definition:
            return Status.DOUBTFUL
        if generic or not _finite(values):
            return values
        return None if generic is None else Status.UNSTABLE

    def _truth(self, condition: sp.Basic, known: Truth, point: Sequence[float]) -> Truth:
        """What the balls say or, once they have failed twice, what exact algebra says."""
        if known is not None or flint.ctx.prec == _BITS[0]:
            return known
        if condition not in self._exact:
            put = substitution(dict(zip(self._problem.symbols, map(sp.Rational, point), strict=True)))
            try:
                self._exact[condition] = holds(put(condition))
            except (GaussymError, TypeError):  # SymPy refuses to order what is not real or not finite
                self._exact[condition] = None
        return self._exact[condition]

    def _by_output(self, found: Sequence[Any]) -> Balls:
        values = iter(found[len(self._conditions) :])
        return [[next(values) for _ in output.entries] for output in self._problem.outputs]

    def _values(self, point: Sequence[Any]) -> Balls:
        return self._by_output(self._evaluate(point))

    def _rounded(self, found: Balls | None) -> Answer | None:
        if found is None or not _finite(found):
            return None
        values = []
        for output, part in zip(self._problem.outputs, found, strict=True):
            allowed = max(max(x.abs_lower() for x in part) * _CLOSE, _BELOW_DOUBLES).mid()
            if not output.complex and any(x.imag.abs_lower() > allowed for x in part):
                return Answer(Status.INVALID)
            if any(x.rad() > allowed for x in part):
                return None
            values.append([complex(_double(x.real), _double(x.imag) if output.complex else 0) for x in part])
        if not all(isfinite(x.real) and isfinite(x.imag) for part in values for x in part):
            return Answer(Status.DOUBTFUL, values, inf)
        return Answer(Status.REFINED, values, EPSILON)

    def _undecided(self, point: Sequence[float], last: Balls | Status | None) -> Answer:
        if not isinstance(last, list) or _finite(last) or self._problem.model:
            return Answer(Status.DOUBTFUL, error=inf)
        with workprec(_BITS[-1]):
            generic = self._evaluate.sharpened(point)[2] or self._definition
            if not self._like_its_neighbours(point):
                return Answer(Status.DOUBTFUL, error=inf)
        return self._limit(point) or Answer(Status.INVALID if generic else Status.UNSTABLE)

    @cached_property
    def _switches(self) -> tuple[list[sp.Basic], Evaluator]:
        kinds = sp.Rel, sp.KroneckerDelta, sp.Heaviside, sp.sign, sp.floor, sp.ceiling
        found = list(sp.Tuple(*self._problem.entries).atoms(*kinds))
        return found, Evaluator(self._problem.symbols, found)

    def _like_its_neighbours(self, point: Sequence[float]) -> bool:
        """Whether a limit may stand in: not if the formula may have a case of its own for this point."""
        switches, evaluate = self._switches
        for switch, value in zip(switches, evaluate.sharpened(point), strict=True):
            if value is None or not (switch.is_Relational or (value.is_finite() and value.rad() < _CLOSE)):
                return False
            own_case = {sp.Eq: True, sp.Ne: False, sp.KroneckerDelta: 1, sp.sign: 0}.get(switch.func)
            if (
                own_case is not None
                and value == own_case
                and not all(x.is_integer for x in switch.free_symbols)
            ):
                return False
        return True

    def _limit(self, point: Sequence[float]) -> Answer | None:
        """The value at a removable singularity: the same doubles along several paths, at two distances.

        Four paths are straight. On each of the others, one argument closes in far faster than the rest.
        """
        scale, draw = min((abs(x) for x in point if x), default=1.0), random.Random(0)
        symbols = self._problem.symbols
        sides = [[draw.uniform(0.1, 1) * draw.choice((-1, 1)) for _ in point] for _ in range(2)]
        sides += [[-x for x in side] for side in sides]
        paths = [(side, -1) for side in sides] + [(sides[k % 4], k) for k in range(len(point))]

        def moved(symbol: sp.Symbol, x: float, step: arb) -> arb:
            if symbol.is_integer:
                return arb(x)
            if x == 0 and (symbol.is_nonnegative or symbol.is_nonpositive):
                step = abs(step) if symbol.is_nonnegative else -abs(step)
            return x + (abs(x) or scale) * step

        for powers, bits in _APPROACHES[: 1 if self._problem.systems else None]:
            with workprec(bits):
                steps = [
                    [x * arb(2) ** (-power * (3 if k == fast else 1)) for k, x in enumerate(side)]
                    for power in powers
                    for side, fast in paths
                ]
                near = (self._rounded(self._values(list(map(moved, symbols, point, step)))) for step in steps)
                first = next(near)
                if first and first.status is Status.REFINED and all(_agree(first, x) for x in near):
                    return first._replace(error=4 * EPSILON)
        return None


def _double(x: arb) -> float:
    return 0.0 if x.contains(0) else float(x.mid())


def _finite(values: Balls) -> bool:
    return all(x.is_finite() for part in values for x in part)


def _agree(first: Answer, second: Answer | None) -> bool:
    return (second is not None and second.status is first.status) and all(
        max(abs(x - y) for x, y in zip(a, b, strict=True)) <= 2 * EPSILON * max(map(abs, a))
        for a, b in zip(first.values, second.values, strict=True)
    )
