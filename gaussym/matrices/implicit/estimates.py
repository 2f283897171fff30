"""Formulas with varying systems or averages, as ordinary formulas in numbers that are integrated first."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import log10
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.special.information import ModeEntropy
from gaussym.errors import InputError, UndecidedError
from gaussym.matrices.implicit.unknowns import (
    CLOCK,
    PHASE,
    Average,
    System,
    Unknown,
    parameters_in,
    substitution,
    unknowns_in,
)
from gaussym.matrices.integration.magnus import places_in_runs
from gaussym.matrices.integration.meshes import affordable, mesh
from gaussym.matrices.integration.time_functions import Coefficients, distinct_columns, in_doubles
from gaussym.matrices.integration.timelines import Timeline

#: How often the steps are halved, and from where on an error that has stopped falling is rounding.
LEVELS, ROUNDING_LEVEL = range(1, 11), 5
#: Two levels that give the same verdict are believed once their channels differ by no more than this.
SETTLED = 1e-9
_NODES_AT_ONCE = 1 << 16
_AIM, _LEAST_DIGITS = 1e-12, 3
# A value below this that two levels do not tell from zero is zero.
_NOTHING = 1e-11
# Rounding moves the multipliers of an undamped mode off the unit circle, but by less than this.
_RIM = 1e-12

#: Makes the function that gives an ordinary formula at some points, or NaN where a condition fails.
Machine = Callable[[Sequence[sp.Symbol], sp.Expr, sp.Basic], Callable[[np.ndarray], np.ndarray]]


class Staged:
    """``exprs`` are ordinary formulas in ``symbols``: the given ones, and more for what is integrated."""

    def __init__(self, symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Basic], machine: Machine) -> None:
        self._given, self.symbols = list(symbols), list(symbols)
        self._unknowns: dict[System, list[Unknown]] = {}
        found, values = list(_integrated(exprs)), dict[sp.Expr, sp.Expr]()
        for unknown in found:
            if isinstance(unknown, Unknown):
                self._unknowns.setdefault(unknown.system, []).append(unknown)
        for unknowns in self._unknowns.values():
            values |= {x: self._fresh() for x in unknowns}
        self._maps: dict[sp.ImmutableMatrix, sp.Symbol] = {}
        verdicts = self._beyond_rounding(exprs, substitution(values))
        self._first_average = len(self.symbols)
        averages = [x for x in found if isinstance(x, Average)]
        values |= {x: self._fresh() + (0 if x.is_real else sp.I * self._fresh()) for x in averages}
        self._averages = [(_Mean(self._given, x, machine), x.is_real) for x in averages]
        self._timelines = {x: Timeline(_generator(x), CLOCK, self._given) for x in self._unknowns}
        ordinary = map(substitution(values), (replaced(x, verdicts) for x in exprs))
        self.exprs = [_with_pure_modes(x, set(self.symbols) - set(symbols)) for x in ordinary]

    def _beyond_rounding(self, exprs: Sequence[sp.Basic], put: Callable[[Any], Any]) -> dict[Any, sp.Basic]:
        """That an integrated channel is stable, with its multipliers clear of the unit circle."""
        verdicts = {}
        for system in {x.system for x in unknowns_in(exprs) if x.part == "margin" and x.system.discrete}:
            if (matrix := put(system.drift)) != system.drift:
                if matrix not in self._maps:
                    self._maps[matrix] = self._fresh()
                verdicts[system.stable] = system.stable & (self._maps[matrix] > 0)
        return verdicts

    def _fresh(self) -> sp.Symbol:
        self.symbols.append(sp.Symbol(f"integrated'{len(self.symbols)}", real=True))
        return self.symbols[-1]

    @property
    def averaged(self) -> slice:
        """The symbols that stand for averages."""
        return slice(self._first_average, None)

    def values(self, points: np.ndarray, level: int) -> np.ndarray:
        """A row for each of the `symbols`, from those of the given ones."""
        rows = list(points)
        with np.errstate(all="ignore"):
            for system, unknowns in self._unknowns.items():
                n, times = system.drift.rows, [x for x in (system.time, system.period) if x is not None]
                time, *period = in_doubles(times, self._given, points)
                channel = self._timelines[system](points, time, period[0] if period else None, level)
                offsets = {"flow": 0, "covariance": n, "mean": 2 * n}
                rows += [channel[x.place[0], offsets[x.part] + x.place[1]] for x in unknowns]
            for matrix in self._maps:
                entries = in_doubles(matrix.flat(), self.symbols[: len(rows)], np.array(rows))
                rows.append(1 - _RIM - _spectral_radius(entries, matrix.rows))
            for mean, real in self._averages:
                value = mean(points, level)
                rows += [value.real] if real else [value.real, value.imag]
        return np.array(rows).reshape(len(rows), points.shape[1])

    def change(self, coarse: np.ndarray, fine: np.ndarray) -> np.ndarray:
        """How far the integrated numbers of two levels differ, relative to their size or to one."""
        coarse, fine = coarse[len(self._given) :], fine[len(self._given) :]
        with np.errstate(all="ignore"):
            gap = np.nan_to_num(np.abs(coarse - fine)).max(axis=0, initial=0)
            return gap / np.nan_to_num(np.abs(fine)).max(axis=0, initial=1)

    def before_the_start(self, points: np.ndarray) -> np.ndarray:
        """Where a time is negative, or a period is not positive."""
        times = in_doubles([x.time for x in self._unknowns], self._given, points)
        periods = in_doubles([x.period for x in self._unknowns if x.period is not None], self._given, points)
        return np.asarray(~np.vstack([times >= 0, periods > 0]).all(axis=0))


def _with_pure_modes(expr: sp.Basic, integrated: set[sp.Symbol]) -> sp.Basic:
    """An integrated symplectic eigenvalue that has slipped just below 1/2 is 1/2 in an entropy."""
    raised, slip = {}, sp.Rational(SETTLED)
    for entropy in (x for x in nodes([expr]) if isinstance(x, ModeEntropy)):
        if parameters_in([nu := entropy.args[0]]) & integrated:
            floor = sp.Min(sp.S.Half, nu + slip, evaluate=False)
            raised[entropy] = ModeEntropy(sp.Max(nu, floor, evaluate=False))
    return replaced(expr, raised) if raised else expr


def _spectral_radius(entries: np.ndarray, size: int) -> np.ndarray:
    """Of the matrix in each column. What could not be integrated is reported by its own rows."""
    distinct, back = distinct_columns(np.where(np.isfinite(entries), entries, 0))
    return np.asarray(np.abs(np.linalg.eigvals(distinct.T.reshape(-1, size, size))).max(axis=1)[back])


def _generator(system: System) -> sp.MatrixBase:
    if system.time is None or system.discrete:
        raise InputError(
            "a model that varies in time has no steady state; give it a period or an initial state"
        )
    return sp.Matrix.hstack(system.drift, system.noise, system.drive)


def _integrated(exprs: Iterable[sp.Basic]) -> Iterator[sp.Basic]:
    """The outermost averages and unknowns of varying systems, also inside other systems."""
    seen, left = set(), list(exprs)
    while left:
        if (node := left.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Average) or (isinstance(node, Unknown) and node.system.varying):
            yield node
        else:
            left += node.system.inputs if isinstance(node, Unknown) else node.args


def _unknowns_behind(exprs: Iterable[sp.Basic]) -> set[Unknown]:
    own = {x for x in nodes(exprs) if isinstance(x, Unknown)}
    return own.union(*(_unknowns_behind(system.inputs) for system in {x.system for x in own}))


class _Mean:
    """An `Average` by Gauss's rule on the integrator's own steps, which end at the jumps of a drive."""

    def __init__(self, symbols: Sequence[sp.Symbol], average: Average, machine: Machine) -> None:
        (expr, self._period), unknowns = average.args, _unknowns_behind(average.args[:1])
        self._symbols = [x for x in symbols if x != PHASE]
        self._rows_used = [symbols.index(x) for x in self._symbols]
        steady = {x.system for x in unknowns if x.system.time is None and x.part == "covariance"}
        self._staged = Staged([*self._symbols, PHASE], [expr, sp.And(*(x.stable for x in steady))], machine)
        self._evaluate = machine(self._staged.symbols, *self._staged.exprs)
        moving = {x.system for x in unknowns if x.system.time is not None and x.system.time.has(PHASE)}
        entries, self._rows = list[sp.Expr](), []
        for system in moving:
            for row in _generator(system).tolist():
                self._rows.append(slice(len(entries), len(entries) + system.drift.rows))
                entries += row
        explicit = (x for x in nodes([expr]) if x.is_Function or x.is_Pow or x.is_Relational)
        for part in explicit:
            if part.has(PHASE) and not part.has(Unknown, Average):
                part = part.xreplace({PHASE: CLOCK})
                entries += part.as_real_imag() if part.has(sp.I) else [part]
        self._functions = Coefficients(entries or [CLOCK], CLOCK)

    def __call__(self, points: np.ndarray, level: int) -> np.ndarray:
        points, back = distinct_columns(points[self._rows_used])
        period = in_doubles([self._period], self._symbols, points)[0]
        constants = in_doubles(self._functions.constants, self._symbols, points)
        span = np.where((period > 0) & (period < np.inf), period, 0)
        panels, counts, _, lost = affordable(mesh(self._functions, self._rows, constants, span, level - 1))
        panel = np.repeat(np.arange(len(counts)), counts)
        length = ((panels.high - panels.low) / counts)[panel]
        low, total = panels.low[panel] + places_in_runs(panel) * length, np.zeros(len(span), complex)
        places, weights = np.polynomial.legendre.leggauss(4)
        for start in range(0, len(panel), _NODES_AT_ONCE // 4):
            some = slice(start, start + _NODES_AT_ONCE // 4)
            owner, half = panels.owner[panel[some]], length[some, None] / 2
            phases = low[some, None] + half * (1 + places)
            at_nodes = np.vstack([np.repeat(points[:, owner], 4, axis=1), phases.ravel()])
            values = self._evaluate(self._staged.values(at_nodes, level)).reshape(-1, 4)
            np.add.at(total, owner, (values * half) @ weights)
        return np.where(lost, np.nan, total / span)[back]


def _in_arb(symbols: Sequence[sp.Symbol], expr: sp.Expr, _: sp.Basic) -> Callable[[np.ndarray], np.ndarray]:
    evaluate = Evaluator(symbols, [expr])
    return lambda points: np.array([_midpoints(evaluate, point)[0] for point in points.T])


def _midpoints(evaluate: Evaluator, point: np.ndarray) -> np.ndarray:
    with workprec(256):
        balls = evaluate(point.tolist())
        return np.array([np.nan if not z.is_finite() else 0 if z.contains(0) else complex(z) for z in balls])


def _levels(exprs: Sequence[sp.Basic]) -> Iterator[tuple[Staged, np.ndarray, bool]]:
    """The integrated numbers of formulas without parameters at each level, and whether they have settled."""
    floats = {x: sp.Rational(x) for x in nodes(exprs) if x.is_Float}
    staged, coarse = Staged([], [x.xreplace(floats) for x in exprs], _in_arb), None
    if staged.before_the_start(np.empty((0, 1)))[0]:
        raise InputError("an evolution starts at time 0, so the time cannot be negative nor the period zero")
    for level in LEVELS:
        fine = staged.values(np.empty((0, 1)), level)
        if not np.isfinite(fine).all():
            break
        yield staged, fine[:, 0], coarse is not None and staged.change(coarse, fine)[0] <= SETTLED
        coarse = fine
    if coarse is None:
        raise UndecidedError(
            "cannot integrate at these values: a coefficient has no value, the moments overflow, or it takes "
            "millions of steps; give a period, a shorter time or a rotating frame"
        )


def estimated_truth(condition: sp.Basic, holds: Callable[[sp.Basic], bool]) -> bool:
    """The verdict of ``holds`` on which two levels agree once they have settled."""
    verdicts = []
    for staged, values, settled in _levels([condition]):
        put = substitution(dict(zip(staged.symbols, map(sp.Rational, values.tolist()), strict=True)))
        verdicts.append(holds(put(staged.exprs[0])))
        if len(set(verdicts[-2:])) == 1 and (settled or len(verdicts) > ROUNDING_LEVEL):
            return verdicts[-1]
    raise UndecidedError("these values are too near a threshold for numerical integration; move off it")


def estimated_numbers(exprs: Sequence[sp.Expr], digits: int) -> list[sp.Expr]:
    """Decimals with those digits on which two levels agree. What cancels to rounding is zero."""
    aim, evaluate = max(10.0**-digits, _AIM), None
    parts, gaps = np.full((2, 2 * len(exprs)), np.inf)
    for level, (staged, values, settled) in zip(LEVELS, _levels(exprs), strict=False):
        evaluate = evaluate or Evaluator(staged.symbols, staged.exprs)
        coarse, parts = parts, _midpoints(evaluate, values).astype(complex).view(float)
        earlier, gaps = gaps, np.abs(parts - coarse)
        stalled = (level >= ROUNDING_LEVEL) & ~(gaps < earlier / 2)
        if ((gaps <= aim * np.abs(parts)) | stalled).all() and (settled or level > ROUNDING_LEVEL):
            break
    if not np.isfinite(parts).all():
        raise InputError("the result divides by zero, or has no periodic state at these values")
    # One difference of roundings may be small by chance.
    gaps[stalled] = np.fmax(gaps, earlier)[stalled]
    decimals = [_decimal(x, gap, aim) for x, gap in zip(parts.tolist(), gaps.tolist(), strict=True)]
    return [real + sp.I * imaginary for real, imaginary in zip(decimals[::2], decimals[1::2], strict=True)]


def _decimal(value: float, gap: float, aim: float) -> sp.Expr:
    if abs(value) <= 10 * gap <= _NOTHING:
        return sp.S.Zero
    if not gap <= abs(value) / (10 if gap < _NOTHING else 10**_LEAST_DIGITS):
        raise UndecidedError("numerical integration in doubles gives too few digits; use less extreme values")
    return sp.Float(value, int(1e-9 - log10(max(gap / abs(value), aim))))
