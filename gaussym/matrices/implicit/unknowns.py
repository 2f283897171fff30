"""Formulas in the unknowns of linear systems that nobody has solved.

An observable of any number of modes is a short formula in such unknowns. Arb and the kernels compute them
from their system, so they need no closed form.
"""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any
from weakref import WeakValueDictionary

import sympy as sp
from flint import acb, arb, arb_mat
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import nodes, replaced, substitute
from gaussym.errors import InputError
from gaussym.matrices.implicit import distinct_entries as distinct
from gaussym.matrices.implicit.arb_solvers import Stationary, evolved
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.integration.trajectories import ELAPSED, Trajectory
from gaussym.matrices.jordan.closed_eigenvalues import is_ranked, ranked_slope

_LARGEST_WITH_CLASSES = 16
_LETTERS = {"flow": "X", "covariance": "S", "mean": "d", "margin": "stable"}

#: The time inside a varying `System`, and the time inside an `Average`. Both are bound: no parameters.
CLOCK, PHASE = sp.Symbol("t'", real=True), sp.Symbol("t''", nonnegative=True)

_SYSTEMS: WeakValueDictionary[tuple[Any, ...], "System"] = WeakValueDictionary()
_MAKING_A_SYSTEM = threading.RLock()


@dataclass(frozen=True, eq=False, init=False)
class System:
    """d' = A d + u and V' = A V + V A^T + D, or the channel with these matrices if ``discrete``.

    Without a ``time`` its unknowns are those of the steady state. With one they are X, Y and delta after
    that time. The matrices are real; noise and drive may hold unknowns of other systems.

    Matrices that hold `CLOCK` vary, and the evolution is that from 0 to ``time``. If they have a ``period``,
    a late time costs one period and a power.

    Equal systems are one object. SymPy often compares unknowns, and so need not compare matrices.
    """

    drift: sp.ImmutableMatrix
    noise: sp.ImmutableMatrix
    drive: sp.ImmutableMatrix
    discrete: bool
    time: sp.Expr | None = None
    period: sp.Expr | None = None

    def __new__(
        cls, drift: Any, noise: Any, drive: Any, discrete: bool, time: Any = None, period: Any = None
    ) -> "System":
        system, values = super().__new__(cls), (drift, noise, drive, discrete, time, period)
        for field, value in zip(fields(cls), values, strict=True):
            object.__setattr__(system, field.name, value)
        with _MAKING_A_SYSTEM:
            return _SYSTEMS.setdefault(values, system)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.discrete, *self.inputs))

    def __reduce__(self) -> tuple[Any, ...]:  # a hash is good for one process only
        return System, (self.drift, self.noise, self.drive, self.discrete, self.time, self.period)

    @cached_property
    def inputs(self) -> tuple[sp.Expr, ...]:
        """The entries of the three matrices, row by row, and the time and the period if there are any."""
        entries = self.drift.flat() + self.noise.flat() + self.drive.flat()
        return (*entries, *(x for x in (self.time, self.period) if x is not None))

    @cached_property
    def varying(self) -> bool:
        return CLOCK in nodes(self.inputs)

    @cached_property
    def estimated(self) -> bool:
        return self.varying or is_estimated(self.inputs)

    @cached_property
    def parameters(self) -> frozenset[sp.Symbol]:
        return frozenset(parameters_in(self.inputs))

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        """The parameters, and also `CLOCK` and `PHASE` where they occur."""
        return frozenset(_symbols_in(self.inputs))

    @cached_property
    def flow(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(*self.drift.shape, partial(Unknown, self, "flow"))

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:
        """The covariance. Entries that are always equal up to a sign share an unknown; zeros have none."""
        size = self.drift.rows
        if not any(self.noise):
            return sp.ImmutableMatrix.zeros(size)
        if size <= _LARGEST_WITH_CLASSES:
            classes = distinct.classes(self.drift, self.noise, self.discrete)
        else:
            classes = {place: (1, place) for place in distinct.upper_triangle(size)}
        upper = {place: sign * Unknown(self, "covariance", *own) for place, (sign, own) in classes.items()}
        return sp.ImmutableMatrix(size, size, lambda i, j: upper.get((min(i, j), max(i, j)), 0))

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:
        if not any(self.drive):
            return self.drive
        return sp.ImmutableMatrix(*self.drive.shape, partial(Unknown, self, "mean"))

    @property
    def stable(self) -> Boolean:
        """The condition that the drift is stable: its unknown ``margin`` is 1 if so, and -1 if not."""
        return Unknown(self, "margin", 0, 0) > 0

    def in_arb(self) -> tuple[Callable[..., Any], Sequence[sp.Expr]]:
        if self.varying:
            raise InputError("what varies in time is integrated numerically; ask for numbers or a kernel")
        return self._enclosed, self.inputs

    def _enclosed(self, *inputs: acb) -> Callable[[str, int, int], arb]:
        real, n = [x.real if x.imag.contains(0) else arb("nan") for x in inputs], self.drift.rows
        square, end = n * n, 2 * n * n + n
        drift, noise = arb_mat(n, n, real[:square]), arb_mat(n, n, real[square : 2 * square])
        drive = arb_mat(n, 1, real[2 * square : end])
        if self.time is not None:
            found = dict(
                zip(_LETTERS, evolved((drift, noise, drive), real[end], self.discrete), strict=False)
            )
            return lambda part, i, j: found[part][i, j]
        state, margins = Stationary(drift, noise, drive, self.discrete), {True: 1, False: -1, None: "nan"}
        return lambda part, i, j: (
            arb(margins[state.stable]) if part == "margin" else getattr(state, part)[i, j]
        )


class Unknown(sp.Symbol):
    """One entry of the ``flow``, the ``covariance`` or the ``mean`` of a `System`, or its ``margin``."""

    __slots__ = ("part", "place", "system")
    system: System
    part: str
    place: tuple[int, int]

    def __new__(cls, system: System, part: str, row: int, column: int) -> "Unknown":
        suffix = {"margin": "", "mean": f"_{row + 1}"}.get(part, f"_{row + 1}_{column + 1}")
        unknown = sp.Symbol.__xnew__(cls, _LETTERS[part] + suffix, real=True)
        unknown.system, unknown.part, unknown.place = system, part, (int(row), int(column))
        return unknown

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Unknown, (self.system, self.part, *self.place)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, _Ordered(self.system)

    def in_arb(self) -> tuple[Callable[..., Any], Sequence[Any]]:
        return (lambda entry: acb(entry(self.part, *self.place))), [self.system]


class Average(sp.Expr):
    """``Average(expr, period)``: the mean of ``expr`` over `PHASE` from 0 to ``period``."""

    is_commutative, is_number = True, False

    def __new__(cls, expr: Any, period: Any) -> Any:
        expr = sp.sympify(expr)
        return super().__new__(cls, expr, sp.sympify(period)) if PHASE in _symbols_in([expr]) else expr

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return super().free_symbols - {PHASE}

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_real or None

    _eval_is_extended_real = _eval_is_real


@dataclass(frozen=True)
class _Ordered:
    """A system as SymPy needs it to sort terms: in an order that is the same in every run."""

    system: System

    def __gt__(self, other: "_Ordered") -> bool:
        ours, theirs = (sp.Tuple(int(x.system.discrete), *x.system.inputs) for x in (self, other))
        return self != other and ours.compare(theirs) > 0


def unknowns_in(things: Iterable[sp.Basic]) -> set[Unknown]:
    """The unknowns that occur themselves, not those inside their systems."""
    return {node for node in nodes(things) if isinstance(node, Unknown)}


def parameters_in(things: Iterable[sp.Basic]) -> set[sp.Symbol]:
    """The ordinary symbols on which some formulas depend, through their unknowns too."""
    symbols = {node for node in nodes(things) if node.is_Symbol}
    systems = {symbol.system for symbol in symbols if isinstance(symbol, Unknown)}
    own = {x for x in symbols if not isinstance(x, Unknown | Bound)} - {CLOCK, PHASE}
    return own.union(*(x.parameters for x in systems))


def _symbols_in(things: Iterable[sp.Basic]) -> set[sp.Symbol]:
    """All symbols, the bound ones too, here and in the systems behind."""
    symbols = {node for node in nodes(things) if node.is_Symbol}
    systems = {symbol.system for symbol in symbols if isinstance(symbol, Unknown)}
    return symbols.union(*(x.symbols for x in systems))


def is_estimated(things: Iterable[sp.Basic]) -> bool:
    """Whether some formulas are estimates: of a varying system, an `Average`, a `Trajectory` or an `Over`."""
    parts = nodes(things)
    systems = {x.system for x in parts if isinstance(x, Unknown)}
    return any(isinstance(x, Average | Trajectory | Over) for x in parts) or any(x.estimated for x in systems)


def substitution(values: Mapping[sp.Expr, sp.Expr]) -> Callable[[Any], Any]:
    """The function that puts these values into a formula or a matrix, and into the systems behind it."""

    @cache
    def moved(system: System) -> System:
        time, period = (None if x is None else put(x) for x in (system.time, system.period))
        return System(put(system.drift), put(system.noise), put(system.drive), system.discrete, time, period)

    def put(thing: Any) -> Any:
        found = {x: Unknown(moved(x.system), x.part, *x.place) for x in unknowns_in([thing]) - set(values)}
        return replaced(thing, {**values, **found})

    return put


def derivative(thing: Any, symbol: sp.Symbol) -> Any:
    """The derivative of a formula or a matrix, whose unknowns change with their systems."""
    if isinstance(thing, sp.MatrixBase):
        return thing.applyfunc(lambda entry: derivative(entry, symbol))
    if integrals := [x for x in nodes([thing]) if isinstance(x, Average | Trajectory)]:
        held = {x: sp.Dummy(real=x.is_real) for x in integrals}
        plain = replaced(thing, held)
        slope: dict[type, Any] = {Average: _slope_of_average, Trajectory: _slope_of_trajectory}
        chain = (derivative(plain, x) * slope[y.func](y, symbol) for y, x in held.items() if plain.has(x))
        return replaced(derivative(plain, symbol) + sp.Add(*chain), {x: y for y, x in held.items()})
    stepwise = unknowns_in([thing]) or any(map(is_ranked, nodes([thing])))
    return _by_chain_rule(thing, symbol) if stepwise else _partial(thing, symbol)


def _by_chain_rule(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Each recurring part is differentiated once, and SymPy sees only one operation at a time."""

    ranked = any(map(is_ranked, nodes([expr])))
    own = (Unknown, sp.re, sp.Abs) if ranked else Unknown

    @cache
    def has_unknown(node: sp.Basic) -> bool:
        return isinstance(node, own) or is_ranked(node) or any(map(has_unknown, node.args))

    @cache
    def slope(node: sp.Expr) -> sp.Expr:
        if isinstance(node, Unknown):
            moves = symbol in node.system.symbols
            return _slopes(node.system, symbol)[node.part][node.place] if moves else sp.S.Zero
        if not has_unknown(node):
            return _partial(node, symbol)
        if is_ranked(node):
            return ranked_slope(node, slope)
        if isinstance(node, sp.Piecewise):
            return sp.Piecewise(*((slope(x), truth) for x, truth in node.args), evaluate=False)
        if node.is_Add:
            return sp.Add(*map(slope, node.args))
        if node.is_Mul:
            return sp.Add(
                *(sp.Mul(*node.args[:k], slope(x), *node.args[k + 1 :]) for k, x in enumerate(node.args))
            )
        if isinstance(node, sp.re | sp.im | sp.conjugate):
            return node.func(slope(node.args[0]), evaluate=False)
        if isinstance(node, sp.Abs | sp.arg) and not node.args[0].is_real:
            ratio = slope(node.args[0]) / node.args[0]
            return (
                sp.im(ratio, evaluate=False) if node.func is sp.arg else node * sp.re(ratio, evaluate=False)
            )
        names = {x: sp.Dummy(real=x.is_real if ranked else True) for x in node.args if x.free_symbols}
        outer = node.func(*(names.get(x, x) for x in node.args))
        chain = (_partial(outer, name) * slope(x) for x, name in names.items() if slope(x) != 0)
        return sp.Add(*(substitute(term, {name: x for x, name in names.items()}) for term in chain))

    return slope(expr)


def _slope_of_average(average: Average, symbol: sp.Symbol) -> sp.Expr:
    """The integrand is differentiated at a fixed fraction of the period, which may itself change."""
    expr, period = average.args
    if symbol == PHASE:
        return sp.S.Zero
    if any(x.has(PHASE) for x in _jumps(expr)):
        raise InputError("cannot differentiate the average of what jumps in time; take finite differences")
    stretch = derivative(period, symbol) / period
    return Average(derivative(expr, symbol) + (stretch and stretch * PHASE * derivative(expr, PHASE)), period)


@lru_cache(maxsize=256)
def _slope_of_trajectory(mean: Trajectory, symbol: sp.Symbol) -> sp.Expr:
    """The derivative at a fixed fraction of the period obeys the variational equations."""
    flow, period = mean.flow, mean.flow.period or sp.S.One
    slope = (
        sp.expand(derivative(mean.time, symbol) - mean.time * derivative(period, symbol) / period) * mean.rate
    )
    if not flow.has(symbol):
        return slope
    rates = _slope_in_time(sp.Matrix(flow.coefficients).xreplace({ELAPSED: CLOCK}), symbol, period)
    varied = flow.varied(rates.xreplace({CLOCK: ELAPSED}), (derivative(x, symbol) for x in flow.start))
    return slope + Trajectory(mean.time, mean.index + len(flow.start), varied)


def _jumps(thing: Any) -> list[sp.Expr]:
    """What changes its sign, or passes a whole number, where a formula or a matrix jumps."""
    steps = [x.args[0] for x in thing.atoms(sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.frac)]
    return (
        steps
        + [x.lhs - x.rhs for x in thing.atoms(sp.Rel)]
        + [x / y for x, y in (x.args for x in thing.atoms(sp.Mod))]
    )


def _slope_in_time(matrix: sp.MatrixBase, symbol: sp.Symbol, period: sp.Expr) -> sp.MatrixBase:
    """The derivative of a varying rate in a time that stretches with the period: it stays periodic."""
    fixed = sp.Dummy(positive=True)
    stretched = matrix.xreplace({CLOCK: CLOCK * period / fixed}) * (period / fixed)
    moving = [x for x in _jumps(stretched) if x.has(CLOCK) and x.has(symbol)]
    # A jump stays in its place if the symbol only scales what changes its sign there.
    if any(sp.cancel(x.diff(symbol) / x).has(CLOCK) for x in moving) or any(
        x.has(CLOCK) and x.has(symbol) for x in stretched.atoms(sp.floor, sp.ceiling, sp.frac, sp.Mod)
    ):
        raise InputError(
            f"cannot differentiate by {symbol}, which moves a jump in time; smooth the jump with tanh, or "
            "compose the channels of the pieces"
        )
    steps = stretched.atoms(sp.Heaviside, sp.sign, sp.floor, sp.ceiling)
    held = {x: sp.Dummy(real=True) for x in steps if x.has(CLOCK)}
    slope = derivative(stretched.xreplace(held), symbol)
    return slope.xreplace({x: step for step, x in held.items()}).xreplace({fixed: period})


def _partial(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The partial derivative. It is 0/0 at a kink, where SymPy would give the mean of the two slopes."""
    slope = expr.diff(symbol)
    steps = {}
    for step in slope.atoms(sp.sign, sp.Heaviside) - expr.atoms(sp.sign, sp.Heaviside):
        sign = step.args[0] / sp.Abs(step.args[0], evaluate=False)
        steps[step] = sign if isinstance(step, sp.sign) else (1 + sign) / 2
    return replaced(slope, steps) if steps else slope


@lru_cache(maxsize=64)
def _slopes(system: System, symbol: sp.Symbol) -> dict[str, sp.MatrixBase]:
    """The derivatives of a system's flow, covariance and mean, as unknowns of other systems."""
    slope = partial(_slope_in_time, period=system.period or sp.S.One) if system.varying else derivative
    slopes = (slope(x, symbol) for x in (system.drift, system.noise, system.drive))
    return (_steady_slopes if system.time is None else _evolved_slopes)(system, symbol, *slopes)


def _steady_slopes(system: System, _: sp.Symbol, dA: Any, dD: Any, du: Any) -> dict[str, sp.MatrixBase]:
    """The derivative is the steady state of the same drift, with another noise and drive."""
    half = dA * system.covariance * (system.drift.T if system.discrete else 1)
    slope = replace(system, noise=half + half.T + dD, drive=dA * system.mean + du)
    return {"covariance": slope.covariance, "mean": slope.mean}


def _evolved_slopes(system: System, symbol: sp.Symbol, dA: Any, dD: Any, du: Any) -> dict[str, sp.MatrixBase]:
    """The derivative evolves together with the system, in one of twice the size."""
    A, n, zero = system.drift, system.drift.rows, sp.ImmutableMatrix.zeros(system.drift.rows)
    slopes = {"flow": zero, "covariance": zero, "mean": zero[:, 0]}
    if any(dA) or any(dD) or any(du):
        drift = A.row_join(zero).col_join(dA.row_join(A))
        noise = system.noise.row_join(dD / 2).col_join((dD / 2).row_join(zero))
        both = replace(system, drift=drift, noise=noise, drive=system.drive.col_join(du))
        half = both.covariance[n:, :n]
        slopes = {"flow": both.flow[n:, :n], "covariance": half + half.T, "mean": both.mean[n:, :]}
    period = (system.varying and system.period) or sp.S.One
    pace = derivative(system.time, symbol) - system.time * derivative(period, symbol) / period
    A, D, u = (x.xreplace({CLOCK: system.time}) for x in (A, system.noise, system.drive))
    half = A * system.covariance
    rates = {
        "flow": A * system.flow,
        "covariance": half + half.T + D,
        "mean": A * system.mean + u,
    }
    return {part: slope + pace * rates[part] for part, slope in slopes.items()}
