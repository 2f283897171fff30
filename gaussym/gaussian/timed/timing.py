"""The time of a generator: the instant at which it is looked at, its period and its initial state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.phase_space.variables import duration, real_argument
from gaussym.gaussian.timed.initial_state import Initial
from gaussym.gaussian.timed.periodicity import check_period
from gaussym.result import written


@dataclass(frozen=True)
class Timing:
    """``symbol`` is the name of the time, and ``now`` is that symbol or the value that it was given."""

    symbol: sp.Symbol
    now: sp.Expr
    period: sp.Expr | None
    initial: Initial | None

    @property
    def expressions(self) -> tuple[sp.Basic, ...]:
        """The time first, then the period and the initial moments if there are any."""
        return self.now, *([] if self.period is None else [self.period]), *(self.initial or ())

    @property
    def domain(self) -> Boolean:
        """Where the time is not negative, the period is positive, and the initial state is a state."""
        clauses = [domain([self.now]), self.now.is_nonnegative or self.now >= 0]
        if self.period is not None:
            clauses += [domain([self.period]), self.period.is_positive or self.period > 0]
        return sp.And(*clauses, not self.initial or self.initial.condition)

    def check_values(self, values: Values) -> None:
        """Refuse a value that would follow the time in some places and stay constant in others."""
        for key, value in values.items():
            if self.now == self.symbol != key and value.has(self.symbol):
                raise InputError(
                    f"the value of {key} cannot depend on the time {self.symbol}; write that into the model"
                )

    def subs(self, values: Values) -> "Timing":
        self.check_values(values)
        period = None if self.period is None else _positive(at_values(self.period, values))
        initial = None
        if self.initial is not None:
            mean, covariance = (at_values(x, values) for x in self.initial[:2])
            initial = Initial(mean, covariance, remaining(self.initial.condition, values))
            if initial.condition is sp.false or sp.Tuple(mean, covariance).has(sp.nan, sp.zoo):
                raise InputError(
                    f"the initial state needs {written(self.initial.condition)}, which these values break"
                )
        return Timing(self.symbol, duration(self.now.xreplace(values), {}, False), period, initial)


def timing_of(
    time: Any,
    initial: Initial | None,
    period: Any,
    parameters: Mapping[str, sp.Symbol],
    coefficients: Sequence[sp.Expr],
) -> Timing:
    """The checked options of a generator with these parameters and coefficients."""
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
    symbol = parameters.get(given.name, given)
    known = {**parameters, symbol.name: symbol}
    if calls := [x for x in sp.Tuple(*coefficients).atoms(AppliedUndef) if x.has(symbol)]:
        raise InputError(f"{min(calls, key=str)} cannot be integrated over the time; write the function out")
    if period is not None:
        period = _positive(real_argument(period, known, "the period"))
    if initial is not None:
        initial = Initial(*(by_name(x, known.values()) for x in initial))
    if any(x is not None and x.has(symbol) for x in (period, *(initial or ()))):
        raise InputError(f"neither the period nor the initial state can depend on the time {symbol}")
    if period is not None:
        check_period(coefficients, symbol, period)
    return Timing(symbol, symbol, period, initial)


def _positive(period: sp.Expr) -> sp.Expr:
    broken = period.has(sp.nan, sp.zoo, sp.oo) or not period.is_commutative
    if broken or 1 not in signs_of(period):
        raise InputError(f"the period must be positive and finite, not {period}")
    return period
