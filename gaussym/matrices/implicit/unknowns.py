"""Formulas in the unknowns of systems of equations that nobody has solved.

An observable of any number of modes is a short formula in such unknowns. Arb and the kernels compute them
from their system, so they need no closed form.
"""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property, partial
from typing import Any
from weakref import WeakValueDictionary

import sympy as sp
from flint import acb, arb
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.discs import real_spectrum
from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.sparse import LARGEST_DENSE, distinct_entries, from_entries
from gaussym.errors import InputError
from gaussym.matrices.implicit import distinct_entries as distinct
from gaussym.matrices.implicit.arb_riccati import stabilising
from gaussym.matrices.implicit.arb_solvers import Stationary, evolved
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.large_solvers import SparseStationary, dense
from gaussym.matrices.integration.scattering_form import enclosed_scattering
from gaussym.matrices.integration.trajectories import Trajectory
from gaussym.matrices.polynomial.structure import components, reached

_LARGEST_WITH_CLASSES = 16
_LETTERS = {"flow": "X", "covariance": "S", "mean": "d", "margin": "stable", "guess": "S0", "scattering": "T"}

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

    With ``information`` G, a positive semidefinite matrix, V' has the further term -V G V. The covariance is
    then the solution of this Riccati equation for which A - V G is stable; A itself need not be. Such a
    system is continuous, and has neither a drive nor a time.

    Equal systems are one object. SymPy often compares unknowns, and so need not compare matrices.
    """

    drift: sp.ImmutableMatrix
    noise: sp.ImmutableMatrix
    drive: sp.ImmutableMatrix
    discrete: bool
    time: sp.Expr | None = None
    period: sp.Expr | None = None
    information: sp.ImmutableMatrix | None = None

    def __new__(
        cls,
        drift: Any,
        noise: Any,
        drive: Any,
        discrete: bool,
        time: Any = None,
        period: Any = None,
        information: Any = None,
    ) -> "System":
        information = information if information is not None and any(information) else None
        assert information is None or not (discrete or any(drive) or time is not None)
        system, values = super().__new__(cls), (drift, noise, drive, discrete, time, period, information)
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
        return System, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def _matrices(self) -> list[sp.ImmutableMatrix]:
        return [x for x in (self.drift, self.noise, self.drive, self.information) if x is not None]

    @cached_property
    def _entries(self) -> list[dict[distinct.Place, sp.Expr]]:
        return [x.todok() for x in self._matrices]

    @property
    def is_large(self) -> bool:
        """Whether this is the steady state of a generator that `SparseStationary` solves."""
        steady = self.time is None and self.information is None
        return steady and not self.discrete and self.drift.rows > LARGEST_DENSE

    @cached_property
    def inputs(self) -> tuple[sp.Expr, ...]:
        """All that the unknowns depend on. A large system lists each entry once, and no zeros."""
        return tuple(distinct_entries(*self._matrices)) if self.is_large else self.dense_inputs

    @property
    def dense_inputs(self) -> tuple[sp.Expr, ...]:
        """The entries of the matrices, row by row, and the time and the period if there are any."""
        entries = [x for matrix in self._matrices for x in matrix.flat()]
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
        return frozenset(symbols_in(self.inputs))

    @cached_property
    def flow(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(*self.drift.shape, partial(Unknown, self, "flow"))

    @cached_property
    def scattering(self) -> sp.ImmutableMatrix:
        """The flow of a generator in the form that a Riccati equation needs; see `scattering_form`."""
        return sp.ImmutableMatrix(*self.drift.shape, partial(Unknown, self, "scattering"))

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:
        """The covariance. Entries that are always equal up to a sign share an unknown; zeros have none."""
        size = self.drift.rows
        if self.information is not None:
            links = zip(self.drift, self.noise, self.information, strict=True)
            blocks = components(sp.Matrix(size, size, [int(any(x)) for x in links]))
            classes = {(i, j): (1, (i, j)) for block in blocks for i in block for j in block if i <= j}
        elif not self.noise.values():
            return sp.ImmutableMatrix.zeros(size)
        elif size <= _LARGEST_WITH_CLASSES:
            classes = distinct.classes(self.drift, self.noise, self.discrete)
        else:
            classes = {place: (1, place) for place in distinct.upper_triangle(size)}
        upper = {place: Unknown(self, "covariance", *own) for place, (_, own) in classes.items()}
        upper |= {place: -upper[place] for place, (sign, _) in classes.items() if sign < 0}
        return from_entries(size, size, upper | {(j, i): x for (i, j), x in upper.items()})

    def covariance_entry(self, i: int, j: int) -> sp.Expr:
        """One entry of the `covariance`. A large system makes no other unknowns for it."""
        if self.is_large and self._entries[1]:
            return Unknown(self, "covariance", min(i, j), max(i, j))
        return self.covariance[i, j]

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:
        if not any(self.drive):
            return self.drive
        return sp.ImmutableMatrix(*self.drive.shape, partial(Unknown, self, "mean"))

    @property
    def stable(self) -> Boolean:
        """The condition that `closed_loop` is stable: the unknown ``margin`` is 1 if so, and -1 if not.

        What is `unseen` has to settle by itself. That clause is implied, but doubles can refute it.
        """
        own = Unknown(self, "margin", 0, 0) > 0
        if self.information is None or not self.unseen:
            return own
        drift = self.drift[self.unseen, self.unseen]
        return own & System(drift, 0 * drift, 0 * drift[:, 0], False).stable

    @cached_property
    def closed_loop(self) -> sp.ImmutableMatrix:
        """A - V G, under which a deviation from the steady covariance decays."""
        return self.drift if self.information is None else self.drift - self.covariance * self.information

    @cached_property
    def unseen(self) -> list[int]:
        """The quadratures that the drift never carries into a measured one."""
        measured = set() if self.information is None else {i for i, _ in self.information.todok()}
        return sorted(set(range(self.drift.rows)) - reached(self.drift.T, measured))

    def in_arb(self) -> tuple[Callable[..., Any], Sequence[sp.Expr]]:
        if self.varying:
            raise InputError("what varies in time is integrated numerically; ask for numbers or a kernel")
        return self._enclosed, self.inputs

    def _enclosed(self, *inputs: acb) -> Callable[[str, int, int], arb]:
        real = {
            key: x.real if x.imag.contains(0) else arb("nan")
            for key, x in zip(self.inputs, inputs, strict=True)
        }
        n, margins = self.drift.rows, {True: 1, False: -1, None: "nan"}
        A, D, u, *G = ({place: real[x] for place, x in entries.items()} for entries in self._entries)
        if G:
            V = stabilising(dense(A, n, n), dense(D, n, n), dense(G[0], n, n))
            return lambda part, i, j: arb("nan") if V is None else arb(1) if part == "margin" else V[i, j]
        if self.time is not None:
            matrices = dense(A, n, n), dense(D, n, n), dense(u, n, 1)
            channel = cache(partial(evolved, matrices, real[self.time], self.discrete))
            form = cache(partial(enclosed_scattering, matrices[0], real[self.time]))
            return lambda part, i, j: (
                form() if part == "scattering" else channel()[[*_LETTERS].index(part)]
            )[i, j]
        state = (
            SparseStationary(n, A, D, u, partial(real_spectrum, n, self._entries[0], real))
            if self.is_large
            else Stationary(dense(A, n, n), dense(D, n, n), dense(u, n, 1), self.discrete)
        )
        return lambda part, i, j: (
            arb(margins[state.stable]) if part == "margin" else getattr(state, part)[i, j]
        )


class Unknown(sp.Symbol):
    """One entry of the ``flow``, the ``covariance`` or the ``mean`` of a `System`, or its ``margin``.

    A kernel also has a ``guess`` at the solution of a Riccati equation, which it then corrects.
    """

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
        return super().__new__(cls, expr, sp.sympify(period)) if PHASE in symbols_in([expr]) else expr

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
        if self == other:
            return False
        ours, theirs = (sp.Tuple(int(x.system.discrete), *x.system.inputs) for x in (self, other))
        return (ours.compare(theirs) or _places(self.system) > _places(other.system)) > 0


def _places(system: System) -> list[Any]:
    """What tells two large systems with the same `inputs` apart."""
    ranks, matrices = {x: k for k, x in enumerate(system.inputs)}, (system.drift, system.noise, system.drive)
    return [(m.rows, sorted((place, ranks[x]) for place, x in m.todok().items())) for m in matrices]


def unknowns_in(things: Iterable[sp.Basic]) -> set[Unknown]:
    """The unknowns that occur themselves, not those inside their systems."""
    return {node for node in nodes(things) if isinstance(node, Unknown)}


def parameters_in(things: Iterable[sp.Basic]) -> set[sp.Symbol]:
    """The ordinary symbols on which some formulas depend, through their unknowns too."""
    symbols = {node for node in nodes(things) if node.is_Symbol}
    systems = {symbol.system for symbol in symbols if isinstance(symbol, Unknown)}
    own = {x for x in symbols if not isinstance(x, Unknown | Bound)} - {CLOCK, PHASE}
    return own.union(*(x.parameters for x in systems))


def symbols_in(things: Iterable[sp.Basic]) -> set[sp.Symbol]:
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
        others = (None if x is None else put(x) for x in (system.time, system.period, system.information))
        return System(put(system.drift), put(system.noise), put(system.drive), system.discrete, *others)

    def put(thing: Any) -> Any:
        found = {x: Unknown(moved(x.system), x.part, *x.place) for x in unknowns_in([thing]) - set(values)}
        return replaced(thing, {**values, **found})

    return put
