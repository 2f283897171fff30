"""Functions of time in NumPy: their values at instants, and their ranges over intervals."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from gaussym.algebra.balls.elementary import FUNCTIONS
from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.errors import InputError
from gaussym.matrices.integration.trajectories import ELAPSED, PROGRESS, Flow, Trajectory

#: The least and the greatest value. A condition has the values 0 and 1.
Range = tuple[np.ndarray, np.ndarray]

# Each is monotonic on either side of zero, but for the waves.
_UNARY = {function: row.doubles for function, row in FUNCTIONS.items() if row.doubles}
_CRESTS = {sp.sin: np.pi / 2, sp.cos: 0.0}
_RISING: dict[Any, Any] = {sp.Add: np.add, sp.Max: np.maximum, sp.Min: np.minimum}
_RISING |= {sp.Or: np.maximum, sp.And: np.minimum}
_ORDERS = {sp.Gt: (1, 0.0), sp.Ge: (1, 1.0), sp.Lt: (-1, 0.0), sp.Le: (-1, 1.0)}
_REWRITTEN = {function: row.formula for function, row in FUNCTIONS.items() if row.formula and not row.doubles}
_REWRITTEN = {f: x for f, x in _REWRITTEN.items() if f is not sp.Heaviside} | {
    sp.sinc: lambda x: sp.sin(x) / x
}
_JUMPING = sp.sign, sp.Heaviside, sp.floor, sp.ceiling, *_ORDERS
_KNOWN = {*_UNARY, *_RISING, *_JUMPING, sp.Mul, sp.Pow, sp.Piecewise, ExprCondPair, sp.Not, sp.Eq, sp.Ne}


def in_doubles(exprs: Sequence[sp.Basic], symbols: Sequence[sp.Symbol], points: np.ndarray) -> np.ndarray:
    """A row for each formula, correctly rounded; NaN where it is not real. A column is a point."""
    found = np.empty((len(exprs), points.shape[1]))
    for row, expr in zip(found, exprs, strict=True):
        if expr in symbols:
            row[:] = points[symbols.index(expr)]
            continue
        used = needed_by([expr], symbols)
        distinct, back = distinct_columns(points[used])
        evaluate = Evaluator([symbols[k] for k in used], [expr])
        with workprec(192):
            row[:] = np.array([_double(evaluate(point)[0]) for point in distinct.T.tolist()])[back]
    return found


def needed_by(exprs: Sequence[sp.Basic], symbols: Sequence[sp.Symbol]) -> list[int]:
    """The places of the symbols that occur; of all, if another symbol occurs that may stand for them."""
    found = {x for x in nodes(exprs) if x.is_Symbol}
    return [k for k, x in enumerate(symbols) if x in found or not found <= set(symbols)]


def _double(x: Any) -> float:
    if x is None or isinstance(x, bool):
        return math.nan if x is None else float(x)
    return float(x.real.mid()) if x.is_finite() and x.imag.contains(0) else math.nan


def distinct_columns(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns, and where each column is among them."""
    order = np.lexsort(points) if len(points) else np.arange(points.shape[1])
    new, back = np.ones(len(order), bool), np.empty(len(order), int)
    new[1:] = (points[:, order[1:]] != points[:, order[:-1]]).any(axis=0)
    back[order] = np.cumsum(new) - 1
    return points[:, order[new]], back


class Coefficients:
    """Real formulas in a ``clock``. Their ``constants``, the parts without it, are an array's first rows.

    Attributes
    ----------
    switches
        Step functions that jump where a part jumps or has a kink, each with that part.
    curved
        The parts that can hide a narrow feature: all but sums, products and low powers.
    flows, paths
        For the flow of each `Trajectory`, the times at which it is needed, and its solutions. It is also a
        constant, which says which solution belongs to a point. `orbits.solved` provides both.
    """

    def __init__(self, entries: Sequence[sp.Expr], clock: sp.Symbol) -> None:
        self.clock, self._rows = clock, dict[sp.Basic, int]()
        self._parts: dict[sp.Basic, None] = {}
        self.flows, self.paths = dict[Flow, set[sp.Expr]](), dict[Flow, Any]()
        self.entries = [self._plain(x) for x in (*entries, *_guides(entries))]
        for entry in self.entries:
            self._enter(entry)
        self.switches = {x: part for part in list(self._parts) for x in _switches(part)}
        for switch in self.switches:
            self._enter(switch)
        self.constants = list(self._rows)
        smooth = (x for x in self._parts if x.is_Pow or (x.func in _UNARY and not list(_switches(x))))
        self.curved = [x for x in smooth if not (x.is_Pow and x.exp in (2, 3, 4))]

    def _plain(self, entry: sp.Expr) -> sp.Expr:
        if not entry.has(self.clock):
            return entry
        if held := {x: sp.Dummy(real=True) for x in entry.atoms(Trajectory)}:
            return replaced(self._plain(entry.xreplace(held)), {name: x for x, name in held.items()})
        if entry.has(sp.I, sp.re, sp.im):
            entry = sp.re(sp.expand_complex(entry))
        entry = entry.replace(lambda x: x.func in _REWRITTEN, lambda x: _REWRITTEN[x.func](*x.args))
        entry = entry.replace(
            lambda x: x.is_Pow and x.exp.has(self.clock),
            lambda x: sp.exp(x.exp * sp.log(x.base), evaluate=False),
        )
        return entry.replace(lambda x: x.is_Mul, self._switched).replace(lambda x: x.is_Add, self._grouped)

    def _grouped(self, total: sp.Expr) -> sp.Expr:
        """A sum in which the terms without the time are one constant."""
        constant, varying = total.as_independent(self.clock, as_Add=True)
        return sp.Add(constant, varying, evaluate=False) if constant.is_Add and varying != 0 else total

    def _switched(self, product: sp.Expr) -> sp.Expr:
        """A product is zero where a step function in it is, even if another factor has a pole there."""
        steps = [x for x in product.args if x.has(self.clock) and self._is_step(x)]
        if not steps or self._is_step(product):
            return product
        is_on = sp.Gt(sp.Abs(sp.Mul(*steps), evaluate=False), 0, evaluate=False)
        return sp.Piecewise((product, is_on), (0, True), evaluate=False)

    def _is_step(self, node: sp.Basic) -> bool:
        return node.func in _JUMPING or (node != self.clock and all(map(self._is_step, node.args)))

    def in_use(self, of: Callable[[sp.Basic], Range]) -> dict[sp.Basic, Any]:
        """For each part, the intervals with these ranges in which it is not only in branches that are off."""
        used: dict[sp.Basic, Any] = defaultdict(bool, dict.fromkeys(self.entries, True))
        for part in reversed(self._parts):
            still_open = used[part]
            for arg in part.args:
                if arg.func is ExprCondPair:
                    surely, maybe = of(arg.cond)
                    used[arg.cond] = used[arg.cond] | still_open
                    used[arg.expr] = used[arg.expr] | (still_open & (maybe == 1))
                    still_open = still_open & (surely != 1)
                else:
                    used[arg] = used[arg] | still_open
        return used

    def _enter(self, node: sp.Basic) -> None:
        if node == self.clock or node in self._parts:
            return
        if isinstance(node, Trajectory):
            self.flows.setdefault(node.flow, set()).add(node.time)
            self._rows.setdefault(node.flow, len(self._rows))
            self._enter(node.time)
            return
        # Doubles may multiply parameters, but a sum of them can cancel, and every level would round it alike.
        arithmetic = node.is_Mul or (node.is_Pow and node.exp.is_Integer)
        if not (
            node.has(self.clock, Trajectory)
            or (arithmetic and node.free_symbols)
            or node.func is ExprCondPair
        ):
            self._rows.setdefault(node, len(self._rows))
            return
        if node.func not in _KNOWN:
            raise InputError(
                f"cannot integrate through {node.func.__name__} of the time; write it in elementary functions"
            )
        for arg in node.args:
            self._enter(arg)
        self._parts[node] = None

    def _walk(self, known: dict[Any, Any], rule: Callable[..., Any]) -> Callable[[sp.Basic], Any]:
        def visit(node: sp.Basic) -> Any:
            if node not in known and isinstance(node, Trajectory):
                known[node] = _on_path(self.paths[node.flow], node.index, known[node.flow], visit(node.time))
            elif node not in known:
                args = [visit(arg) for arg in node.args]
                known[node] = args if node.func is ExprCondPair else rule(node.func, *args)
            return known[node]

        return visit

    def along(self, paths: dict[Flow, Any]) -> "Coefficients":
        """The same functions, with these solutions of their flows."""
        other = copy(self)
        other.paths = paths
        return other

    def at(self, constants: np.ndarray, time: np.ndarray) -> Callable[[sp.Basic], np.ndarray]:
        """The function that gives the values of any part at these times."""
        return self._walk({self.clock: time, **dict(zip(self._rows, constants, strict=False))}, _value)

    def over(self, constants: np.ndarray, low: np.ndarray, high: np.ndarray) -> Callable[[sp.Basic], Range]:
        """The function that gives the ranges of any part in these intervals, by interval arithmetic."""
        known = {node: (x, x) for node, x in zip(self._rows, constants, strict=False)}
        return self._walk({self.clock: (low, high), **known}, _range)


def _guides(entries: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Functions that jump where the rate of a `Trajectory` does, and that turn as fast as it changes."""
    counters = {x.variable(PROGRESS) for x in nodes(entries) if isinstance(x, Trajectory)}
    drives = {y.xreplace({ELAPSED: x.time}) for x in counters for y in x.flow.coefficients if y.has(ELAPSED)}
    return [*drives, *(sp.sin(x, evaluate=False) for x in counters)]


def _on_path(path: Any, index: int, owner: Any, time: Any) -> Any:
    """The value of a `Trajectory` at times, or its range if these are a `Range`."""
    if not isinstance(time, tuple):
        return path(index, owner, time)
    if index == PROGRESS:
        return _hull(*(path(index, owner[0], x) for x in time))
    return np.full(len(owner[0]), -path.bound), np.full(len(owner[0]), path.bound)


def _switches(part: sp.Basic) -> Iterator[sp.Basic]:
    if part.func in _JUMPING:
        yield part
    elif part.func is sp.Abs:
        yield sp.sign(part.args[0], evaluate=False)
    elif part.func in (sp.Max, sp.Min):
        yield from (sp.sign(x - y, evaluate=False) for k, x in enumerate(part.args) for y in part.args[:k])


def _value(function: Any, *args: Any) -> np.ndarray:
    if function in _UNARY:
        return _UNARY[function](args[0])
    if function in _RISING or function is sp.Mul:
        return reduce(_RISING.get(function, np.multiply), args)
    if function in _ORDERS:
        sign, middle = _ORDERS[function]
        return np.heaviside(sign * (args[0] - args[1]), middle)
    if function is sp.Piecewise:
        return np.select([truth == 1 for _, truth in args], [value for value, _ in args], np.nan)
    if function in (sp.Eq, sp.Ne):  # a single instant adds nothing to an integral
        return np.full_like(args[0], function is sp.Ne)
    if function is sp.Not:
        return 1 - args[0]
    return np.power(*args) if function is sp.Pow else np.heaviside(*args)


def _hull(*values: np.ndarray) -> Range:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _range(function: Any, *args: Any) -> Range:
    if function is sp.Mul:
        return reduce(lambda a, b: _hull(*(x * y for x in a for y in b)), args)
    if function is sp.Piecewise:
        still_open, values = True, []
        for value, (surely, maybe) in args:
            values += [np.where(still_open & (maybe == 1), x, np.nan) for x in value]
            still_open = still_open & (surely != 1)
        return _hull(*values)
    low, high = args[0]
    if function in _ORDERS:
        return _hull(_value(function, low, args[1][1]), _value(function, high, args[1][0]))
    if function in _RISING:
        return _value(function, *(x[0] for x in args)), _value(function, *(x[1] for x in args))
    inner, others = [np.clip(0, low, high)], [x[0] for x in args[1:]]
    if function in _CRESTS:
        crest = _CRESTS[function] + np.pi * np.ceil((low - _CRESTS[function]) / np.pi)
        inner = [np.minimum(crest, high), np.minimum(crest + np.pi, high)]
    elif function is sp.Pow:  # a pole has two sides
        inner.append(np.where((low < 0) & (high > 0), -0.0, low))
    least, most = _hull(*(_value(function, x, *others) for x in (low, high, *inner)))
    if function in _CRESTS:
        unbounded = np.isinf(high - low)
        return np.where(unbounded, -1, least), np.where(unbounded, 1, most)
    return least, most
