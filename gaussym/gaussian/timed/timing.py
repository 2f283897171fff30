"""A generator's coefficients as functions of the time, with the instant at which it is looked at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.phase_space.variables import duration, real_argument
from gaussym.gaussian.quantities.recipe import remaining
from gaussym.gaussian.timed.initial_state import Initial, initial_state
from gaussym.gaussian.timed.periodicity import check_period
from gaussym.matrices.implicit.unknowns import CLOCK, System


@dataclass(frozen=True)
class Timing:
    """``matrices`` hold `CLOCK` for the time, so that a value for ``symbol`` changes ``now`` alone.

    ``assumed`` is the part of the generator's domain that is the same at all times.
    """

    matrices: tuple[sp.ImmutableMatrix, ...]
    symbol: sp.Symbol
    now: sp.Expr
    period: sp.Expr | None
    initial: Initial | None
    assumed: Boolean

    @property
    def varying(self) -> bool:
        return any(matrix.has(CLOCK) for matrix in self.matrices)

    @property
    def system(self) -> System:
        """That of the evolution until ``now``."""
        drift, noise, drive = self.matrices
        return System(drift, noise, drive, False, self.now, self.period if self.varying else None)

    @property
    def expressions(self) -> tuple[sp.Basic, ...]:
        """All that matters beside the matrices."""
        return self.now, *([] if self.period is None else [self.period]), *(self.initial or ())

    @property
    def domain(self) -> Boolean:
        clauses = [self.assumed, domain([self.now]), self.now.is_nonnegative or self.now >= 0]
        if self.period is not None:
            clauses += [domain([self.period]), self.period.is_positive or self.period > 0]
        return sp.And(*clauses)

    def check_values(self, values: Mapping[sp.Expr, sp.Expr]) -> None:
        """Refuse a value that would follow the time in some places and stay constant in others."""
        for key, value in values.items():
            if self.now == self.symbol != key and value.has(self.symbol):
                raise InputError(
                    f"the value of {key} cannot depend on the time {self.symbol}; write that into the model"
                )

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "Timing":
        self.check_values(values)
        period = None if self.period is None else _positive(at_values(self.period, values))
        initial = None
        if self.initial is not None:
            mean, covariance = (at_values(x, values) for x in self.initial[:2])
            initial = Initial(mean, covariance, remaining(self.initial.condition, values))
            if initial.condition is sp.false or sp.Tuple(mean, covariance).has(sp.nan, sp.zoo):
                raise InputError(
                    f"the initial state needs {self.initial.condition}, which these values break"
                )
        matrices = tuple(at_values(matrix, values) for matrix in self.matrices)
        now = duration(self.now.xreplace(values), {}, False)
        return Timing(matrices, self.symbol, now, period, initial, remaining(self.assumed, values))

    def until(self, time: sp.Expr) -> "Timing":
        """The evolution alone, from 0 to this time."""
        return replace(self, now=time, initial=None)


def timing_of(model: Any, time: Any, initial: Any, period: Any, more: Sequence[sp.Expr] = ()) -> Timing:
    """The checked options of a generator; ``more`` has coefficients that its matrices need not show."""
    if time is None:
        raise InputError('an initial state or a period needs the name of the time, as in time = "t"')
    if initial is None and period is None:
        raise InputError(
            "time needs a state to speak of: give [initial] (which may be empty, for the vacuum), or a "
            "period for the periodic steady state. In a file, period comes before the first [table]"
        )
    if not isinstance(time, sp.Symbol | str) or not str(time).isidentifier():
        raise InputError(f"the time must be one symbol or its name, not {time!r:.60}")
    given = time if isinstance(time, sp.Symbol) else sp.Symbol(time, nonnegative=True)
    symbol = model.parameters.get(given.name, given)
    known = model.parameters | {symbol.name: symbol}
    coefficients = [x for matrix in model._matrices for x in matrix.values()] + list(more)
    if calls := [x for x in sp.Tuple(*coefficients).atoms(AppliedUndef) if x.has(symbol)]:
        raise InputError(f"{min(calls, key=str)} cannot be integrated over the time; write the function out")
    if period is not None:
        period = _positive(real_argument(period, known, "the period"))
    if initial is not None:
        initial = Initial(*(by_name(x, known.values()) for x in initial_state(initial, model.modes)))
    if any(x is not None and x.has(symbol) for x in (period, *(initial or ()))):
        raise InputError(f"neither the period nor the initial state can depend on the time {symbol}")
    if period is not None:
        check_period(coefficients, symbol, period)
    matrices = tuple(
        matrix.xreplace({symbol: CLOCK}).applyfunc(_in_one_exponent) for matrix in model._matrices
    )
    return Timing(matrices, symbol, symbol, period, initial, _without(model.domain, symbol))


def _in_one_exponent(entry: sp.Expr) -> sp.Expr:
    """A late Gaussian pulse comes as exp(60 t) exp(-t^2) exp(-900), each of which doubles cannot hold."""

    def merged(product: sp.Expr) -> sp.Expr:
        powers = [x for x in product.args if x.as_base_exp()[0] is sp.E]
        exponent = sp.Add(*(x.as_base_exp()[1] for x in powers))
        if len(powers) < 2 or not exponent.has(CLOCK):
            return product
        return sp.exp(sp.factor(exponent)) * sp.Mul(*(x for x in product.args if x not in powers))

    return entry.replace(lambda x: x.is_Mul, merged) if entry.has(CLOCK) else entry


def _without(condition: Boolean, symbol: sp.Symbol) -> Boolean:
    """The clauses that do not speak of this symbol."""
    return sp.And(*(clause for clause in sp.And.make_args(condition) if not clause.has(symbol)))


def _positive(period: sp.Expr) -> sp.Expr:
    broken = period.has(sp.nan, sp.zoo, sp.oo) or not period.is_commutative
    if broken or 1 not in signs_of(period):
        raise InputError(f"the period must be positive and finite, not {period}")
    return period
