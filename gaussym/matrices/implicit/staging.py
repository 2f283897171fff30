"""Formulas with varying systems, averages or an `Over`, as ordinary formulas in numbers that are found first.

The error of the method shows in the difference of two step sizes. Rounding does not always show there, so it
is carried through the formula in balls. Where it matters, the integration is repeated in Arb.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import cached_property, reduce
from itertools import count
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import EPSILON, FINE, ORDINARY, workprec
from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.special.information import ModeEntropy
from gaussym.algebra.special.normal_modes import InverseTemperature, OutsideSupport, PowerPurity
from gaussym.errors import InputError
from gaussym.matrices.calculus.curve_records import Outcome
from gaussym.matrices.implicit.bound_curves import OverNumbers
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.machines import Machine
from gaussym.matrices.implicit.unknowns import (
    CLOCK,
    PHASE,
    Average,
    System,
    Unknown,
    parameters_in,
    substitution,
    symbols_in,
    unknowns_in,
)
from gaussym.matrices.integration.magnus import CHANNELS, places_in_runs
from gaussym.matrices.integration.meshes import affordable, mesh
from gaussym.matrices.integration.orbits import has_no_orbit, solved
from gaussym.matrices.integration.scattering_form import SCATTERING
from gaussym.matrices.integration.time_functions import Coefficients, distinct_columns, in_doubles
from gaussym.matrices.integration.timelines import Timeline
from gaussym.matrices.integration.trajectories import Flow, Trajectory

#: How often the steps are halved, and from where on an error that has stopped falling is rounding.
LEVELS, ROUNDING_LEVEL = range(1, 11), 5
# Two levels that give the same verdict are believed once their channels differ by no more than this.
_SETTLED = 1e-9
# Integration cannot tell a mode with fewer quanta than this from a pure one.
_PURE = 1e-12
#: The precisions of the integration, in bits; 0 stands for doubles. The third tells zero from any double.
PRECISIONS = (0, ORDINARY, FINE, 4 * FINE)
_NODES_AT_ONCE, _MOST_NODES_IN_ARB = 1 << 16, 1 << 12
# Below the first relative error a number is of some use, and below the second it is as good as exact.
_ROUGH, _SHARP = 1e-3, 1e-12
# Rounding moves the multipliers of an undamped mode off the unit circle, but by less than this.
_RIM = 1e-12


class Staged:
    """``exprs`` are ordinary formulas in ``symbols``: the given ones, and more for what is integrated."""

    def __init__(
        self, symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Basic], machine: Machine | None = None
    ) -> None:
        self.symbols, self._compiler = list(symbols), machine.compiler if machine else None
        overs = {x: self._stand_in(x) for x in _overs(exprs)}
        self._overs = [(OverNumbers(symbols, x, machine or Machine.usual()), x.is_real) for x in overs]
        exprs = list(map(substitution(overs), exprs)) if overs else exprs
        self._exact, self._given = len(symbols), list(self.symbols)
        self._unknowns: dict[System, list[Unknown]] = {}
        found, values = list(_integrated(exprs)), dict[sp.Expr, sp.Expr]()
        for unknown in found:
            if isinstance(unknown, Unknown):
                self._unknowns.setdefault(unknown.system, []).append(unknown)
        for unknowns in self._unknowns.values():
            values |= {x: self._fresh() for x in unknowns}
        self._means = Coefficients([x for x in found if isinstance(x, Trajectory)], CLOCK)
        self._held = {x: self._fresh() for x in found if isinstance(x, Trajectory)}
        values |= self._held
        inputs = [x for unknown in _unknowns_behind(exprs) for x in unknown.system.inputs]
        self._orbits = [x for x in nodes([*exprs, *inputs]) if isinstance(x, Flow) and x.period != 0]
        self._maps: dict[sp.ImmutableMatrix, sp.Symbol] = {}
        verdicts = self._beyond_rounding(exprs, substitution(values))
        #: The levels and the precisions that are worth trying. An `Over` is the same at all of them.
        self.levels = LEVELS if found else LEVELS[:2]
        self.precisions: Sequence[int] = PRECISIONS if found else PRECISIONS[:1]
        self._first_average = len(self.symbols)
        averages = [x for x in found if isinstance(x, Average)]
        values |= {x: self._stand_in(x) for x in averages}
        self._averages = [(_Mean(self._given, x, machine), x.is_real) for x in averages]
        self._generators = {x: _generator(x, {y.part for y in own}) for x, own in self._unknowns.items()}
        self._timelines: dict[tuple[System, bool], Timeline] = {}
        ordinary = map(substitution(values), (replaced(x, verdicts) for x in exprs))
        self.exprs = [_with_pure_modes(x, set(self.symbols) - set(symbols)) for x in ordinary]
        self._solves = bool(unknowns_in(self.exprs))

    def _beyond_rounding(self, exprs: Sequence[sp.Basic], put: Callable[[Any], Any]) -> dict[Any, sp.Basic]:
        """Stricter conditions for stability: no integrated multiplier is near the unit circle."""
        verdicts = {}
        for system in {x.system for x in unknowns_in(exprs) if x.part == "margin" and x.system.discrete}:
            if (matrix := put(system.drift)) != system.drift:
                if matrix not in self._maps:
                    self._maps[matrix] = self._fresh()
                verdicts[system.stable] = system.stable & (self._maps[matrix] > 0)
        return verdicts

    def _fresh(self) -> sp.Symbol:
        names = (sp.Symbol(f"integrated'{k}", real=True) for k in count(len(self.symbols)))
        self.symbols.append(next(x for x in names if x not in self.symbols))
        return self.symbols[-1]

    def _stand_in(self, number: sp.Expr) -> sp.Expr:
        """A new symbol for a real number, and one for each part of a complex one."""
        return self._fresh() if number.is_real else self._fresh() + sp.I * self._fresh()

    @property
    def averaged(self) -> slice:
        """The symbols that stand for averages."""
        return slice(self._first_average, None)

    def _with_overs(self, points: np.ndarray, level: int = 0) -> np.ndarray:
        """The points with rows for each `Over`. At odd levels they are off by their errors, which so show.

        They are off by unequal multiples, lest the errors cancel in a difference.
        """
        rows = list(points)
        for numbers, real in self._overs:
            value, error, _ = numbers(points)
            for part in (value.real, value.imag)[: 1 if real else 2]:
                lean = (error + EPSILON * np.abs(part)) * np.sqrt(1 + len(rows) - len(points))
                rows.append(part + lean if level % 2 else part)
        return np.array(rows).reshape(len(rows), points.shape[1])

    def outcomes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At each point the `Outcome` of an `Over` that has no answer, and whether one is undecided."""
        outcome, undecided = np.zeros(points.shape[1], int), np.zeros(points.shape[1], bool)
        for numbers, _ in self._overs:
            value, _, own = numbers(points)
            outcome = np.where(outcome > Outcome.NO_VALUE, outcome, np.maximum(outcome, own))
            undecided |= np.isnan(value)
        return outcome, undecided & (outcome == Outcome.FOUND)

    def values(self, points: np.ndarray, level: int, bits: int = 0) -> np.ndarray:
        """A row for each of the `symbols`, from those of the given ones. With ``bits`` they are balls."""
        rows = list(points := self._with_overs(points, level))
        with np.errstate(all="ignore"), workprec(bits) if bits else nullcontext():
            for system, unknowns in self._unknowns.items():
                n, times = system.drift.rows, [x for x in (system.time, system.period) if x is not None]
                time, *period = in_doubles(times, self._given, points)
                if (key := (system, bool(bits))) not in self._timelines:
                    law = SCATTERING if unknowns[0].part == "scattering" else CHANNELS
                    self._timelines[key] = Timeline(
                        self._generators[system], CLOCK, self._given, bool(bits), law, self._compiler
                    )
                channel = self._timelines[key](points, time, period[0] if period else None, level)
                offsets = {"flow": 0, "scattering": 0, "covariance": n, "mean": 2 * n}
                rows += [channel[x.place[0], offsets[x.part] + x.place[1]] for x in unknowns]
            if self._held:
                zero, lean = np.zeros(points.shape[1]), 1 + (-1) ** level * 2 * EPSILON
                means, constants = solved(self._means, self._given, points, zero, level)
                found = np.array([*map(means.at(constants, zero), self._held)]) * lean
                rows += list(np.frompyfunc(arb, 1, 1)(found) if bits else found)
            for matrix in self._maps:
                entries = in_doubles(matrix.flat(), self.symbols[: len(rows)], np.array(rows).astype(float))
                rows.append(1 - _RIM - _spectral_radius(entries, matrix.rows))
            for mean, real in self._averages:
                rows += mean(points, level, bits)[: 1 if real else 2]
        return np.array(rows, object if bits else float).reshape(len(rows), points.shape[1])

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.symbols, self.exprs)

    def enclosed(self, column: np.ndarray, bits: int) -> list[Any]:
        """The `exprs` at one column of `values`, as truths or as balls that hold the effect of rounding."""
        point, given = column.tolist(), len(self._given)
        with workprec(bits or 256):
            if bits:
                return self._with_limits(point, bits)
            blurred = [arb(x, EPSILON * abs(x) + 2.0**-1070) for x in point[given:]]
            found = self._evaluator(point[:given] + blurred)
            if not self._solves:
                return found
            # Balls grow far too much in a solver. The levels show what it makes of a small rounding.
            narrow = (isinstance(z, acb) and z.rad() < _ROUGH * abs(z.mid()) for z in found)
            return [
                y if small else z for z, y, small in zip(found, self._evaluator(point), narrow, strict=True)
            ]

    def _with_limits(self, point: list[Any], bits: int) -> list[Any]:
        """The `exprs`. A 0/0, as where two symplectic eigenvalues meet, is its limit if three paths agree."""
        found, given = self._evaluator(point), len(self._given)
        if singular := [k for k, z in enumerate(found) if isinstance(z, acb) and not z.is_finite()]:
            first, second = np.random.default_rng(0).uniform(-1, 1, (2, len(point) - given))
            integrated, near = np.array(point[given:], object), arb(2) ** -(bits // 4)
            shifts = (integrated * x * y for x, y in ((first, near), (-first, near), (second, near / 2**16)))
            around = [self._evaluator([*point[:given], *(integrated + x)]) for x in shifts]
            for k in singular:
                limit = reduce(acb.union, (x[k] for x in around))
                found[k] = limit if limit.rad() < _SHARP * limit.abs_lower() else found[k]
        return found

    def beyond(self, coarse: np.ndarray, fine: np.ndarray, bits: int) -> np.ndarray:
        """The coarse level mirrored in the fine one. The exact numbers lie between the two images.

        On a plateau, such as a negativity of zero, two levels agree even if the exact value is off it.
        """
        with np.errstate(all="ignore"), workprec(bits or 53):
            return np.asarray(fine + (fine - coarse))

    def settled(self, coarse: np.ndarray, fine: np.ndarray, level: int) -> np.ndarray:
        """Where two levels are close enough for a verdict that they share to be believed."""
        with np.errstate(all="ignore"):
            coarse, fine = (np.nan_to_num(x[self._exact :].astype(float)) for x in (coarse, fine))
            change = np.abs(coarse - fine).max(axis=0, initial=0) / np.abs(fine).max(axis=0, initial=1)
        return np.asarray(change <= (_ROUGH if level > ROUNDING_LEVEL else _SETTLED))

    def has_evolved(self, points: np.ndarray) -> np.ndarray:
        """Where anything is integrated, and so rounded. At the time 0 a transient is exact."""
        points = self._with_overs(points)
        times = in_doubles([x.time for x in self._unknowns], self._given, points)
        return np.asarray(times.any(axis=0) | bool(self._averages or self._held))

    def without_orbit(self, points: np.ndarray) -> np.ndarray:
        """Where a mean field does not settle into the periodic orbit that the formulas speak of."""
        found = (has_no_orbit(x, self._given, self._with_overs(points)) for x in self._orbits)
        return reduce(np.logical_or, found, np.zeros(points.shape[1], bool))

    def before_the_start(self, points: np.ndarray) -> np.ndarray:
        """Where a time is negative, or a period is not positive."""
        points = self._with_overs(points)
        times = in_doubles([x.time for x in self._unknowns], self._given, points)
        periods = in_doubles([x.period for x in self._unknowns if x.period is not None], self._given, points)
        return np.asarray(~np.vstack([times >= 0, periods > 0]).all(axis=0))


def _with_pure_modes(expr: sp.Basic, integrated: set[sp.Symbol]) -> sp.Basic:
    """An integrated symplectic eigenvalue that has slipped just below 1/2 is 1/2 in an entropy.

    Where it matters whether a mode is pure at all, it is so within `_PURE`, and mixed beyond `_SETTLED`.
    """
    raised, slip = {}, sp.Rational(_SETTLED)
    for entropy in (x for x in nodes([expr]) if isinstance(x, ModeEntropy)):
        if parameters_in([nu := entropy.args[0]]) & integrated:
            floor = sp.Min(sp.S.Half, nu + slip, evaluate=False)
            raised[entropy] = ModeEntropy(sp.Max(nu, floor, evaluate=False))
    expr = replaced(expr, raised) if raised else expr
    for kinds in (PowerPurity | InverseTemperature, OutsideSupport):
        calls = [x for x in nodes([expr]) if isinstance(x, kinds) and parameters_in(x.args) & integrated]
        expr = replaced(expr, {x: _snapped(x, integrated) for x in calls}) if calls else expr
    return expr


def _snapped(call: sp.Expr, integrated: set[sp.Symbol]) -> sp.Expr:
    (nu, *others), least = call.args, sp.Rational(_PURE)
    if isinstance(call, OutsideSupport):
        others = [sp.Max(others[0] - least, 0, evaluate=False)]
    if parameters_in([nu]) & integrated:
        gap = sp.Abs(nu - sp.S.Half, evaluate=False)
        mixed = sp.Gt(gap, sp.Rational(_SETTLED), evaluate=False)
        mixed |= isinstance(call, PowerPurity) and others[0] > 0
        nu = sp.Piecewise((sp.S.Half, sp.Lt(gap, least, evaluate=False)), (nu, mixed), evaluate=False)
    return call.func(nu, *others)


def _spectral_radius(entries: np.ndarray, size: int) -> np.ndarray:
    """The spectral radius of the matrix in each column. Entries without a value are reported elsewhere."""
    distinct, back = distinct_columns(np.where(np.isfinite(entries), entries, 0))
    return np.asarray(np.abs(np.linalg.eigvals(distinct.T.reshape(-1, size, size))).max(axis=1)[back])


def _generator(system: System, parts: Iterable[str] = ("covariance", "mean")) -> sp.MatrixBase:
    """[A | D | u], without the noise or the drive unless these parts of the evolution need them."""
    if system.time is None or system.discrete:
        raise InputError(
            "a model that varies in time has no steady state; give it a period or an initial state"
        )
    return sp.Matrix.hstack(
        system.drift, system.noise * int("covariance" in parts), system.drive * int("mean" in parts)
    )


def _integrated(exprs: Iterable[sp.Basic]) -> Iterator[sp.Basic]:
    """The outermost averages, trajectories and unknowns of varying systems, also inside other systems."""
    seen, left = set(), list(exprs)
    while left:
        if (node := left.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Average | Trajectory) or (isinstance(node, Unknown) and node.system.varying):
            yield node
        else:
            left += node.system.inputs if isinstance(node, Unknown) else node.args


def _overs(exprs: Iterable[sp.Basic]) -> list[Over]:
    """The outermost of them, also inside systems, but not those that change during an `Average`."""
    seen, left, found = set(), [(x, False) for x in exprs], dict[Over, None]()
    while left:
        if (entry := left.pop()) in seen:
            continue
        seen.add(entry)
        node, averaged = entry
        if isinstance(node, Over):
            found |= {} if averaged and PHASE in symbols_in([node]) else {node: None}
        else:
            inner = node.system.inputs if isinstance(node, Unknown) else node.args
            left += ((x, averaged or isinstance(node, Average)) for x in inner)
    return list(found)


def _unknowns_behind(exprs: Iterable[sp.Basic]) -> set[Unknown]:
    own = unknowns_in(exprs)
    return own.union(*(_unknowns_behind(system.inputs) for system in {x.system for x in own}))


class _Mean:
    """An `Average` by Gauss's rule on the integrator's own steps, which end at the jumps of a drive."""

    def __init__(self, symbols: Sequence[sp.Symbol], average: Average, machine: Machine | None) -> None:
        (expr, self._period), unknowns = average.args, _unknowns_behind(average.args[:1])
        self._symbols = [x for x in symbols if x != PHASE]
        self._rows_used = [symbols.index(x) for x in self._symbols]
        steady = {x.system for x in unknowns if x.system.time is None and x.part == "covariance"}
        self._staged = Staged([*self._symbols, PHASE], [expr, sp.And(*(x.stable for x in steady))], machine)
        inner, (integrand, stable) = self._staged.symbols, self._staged.exprs
        self._fast = machine and machine(inner, [integrand], stable, rounded=inner[len(self._symbols) :])
        moving = {x.system for x in unknowns if x.system.time is not None and x.system.time.has(PHASE)}
        entries, self._rows = list[sp.Expr](), []
        for system in moving:
            for row in _generator(system).tolist():
                self._rows.append(slice(len(entries), len(entries) + system.drift.rows))
                entries += row
        explicit = (x for x in nodes([expr]) if x.is_Function or x.is_Pow or x.is_Relational)
        entries += (x.xreplace({PHASE: CLOCK}) for x in nodes([expr]) if isinstance(x, Trajectory))
        for part in explicit:
            if part.has(PHASE) and not part.has(Unknown, Average, Over, Bound):
                part = part.xreplace({PHASE: CLOCK})
                entries += part.as_real_imag() if part.has(sp.I) else [part]
        self._functions = Coefficients(entries or [CLOCK], CLOCK)

    def __call__(self, points: np.ndarray, level: int, bits: int) -> list[np.ndarray]:
        """The real and the imaginary part. In doubles, the levels lean to either side by the rounding."""
        points, back = distinct_columns(points[self._rows_used])
        period = in_doubles([self._period], self._symbols, points)[0]
        span = np.where((period > 0) & (period < np.inf), period, 0)
        functions, constants = solved(self._functions, self._symbols, points, span, level)
        steps = mesh(functions, self._rows, constants, span, level - 1)
        panels, counts, _, lost = affordable(steps, _MOST_NODES_IN_ARB / 4 if bits else np.inf)
        panel = np.repeat(np.arange(len(counts)), counts)
        length = ((panels.high - panels.low) / counts)[panel]
        low, total = panels.low[panel] + places_in_runs(panel) * length, np.zeros((len(span), 4))
        places, weights = np.polynomial.legendre.leggauss(4)
        for start in range(0, len(panel), _NODES_AT_ONCE // 4):
            some = slice(start, start + _NODES_AT_ONCE // 4)
            owner, half = panels.owner[panel[some]], length[some, None] / 2
            phases = low[some, None] + half * (1 + places)
            at_nodes = np.vstack([np.repeat(points[:, owner], 4, axis=1), phases.ravel()])
            values = self._integrand(self._staged.values(at_nodes, level, bits), bits).reshape(-1, 4, 4)
            np.add.at(total, owner, (weights @ values) * half)
        middle, radius = np.split(np.where(lost, np.nan, total.T / span)[:, back], 2)
        return list(np.frompyfunc(arb, 2, 1)(middle, radius) if bits else middle + (-1) ** level * radius)

    def _integrand(self, columns: np.ndarray, bits: int) -> np.ndarray:
        """For each node the real and the imaginary part, and how far rounding may have moved each."""
        found, spoilt = np.zeros((columns.shape[1], 4)), np.ones(columns.shape[1], bool)
        if self._fast and not bits:
            values, _, _, spoilt = self._fast(columns)
            found[:, :1], found[:, 1:2] = values.real, values.imag
        for k in np.flatnonzero(spoilt):
            z, stable = self._staged.enclosed(columns[:, k], bits)
            found[k] = [*map(float, (z.real, z.imag, z.real.rad(), z.imag.rad()))] if stable else np.nan
        return found
