"""Where a formula may change quickly with one variable, as its drifts and its denominators tell.

A steady mean has a pole where an eigenvalue of the drift vanishes, and a covariance where the sum of two
does. If the drift is affine in the variable, these places are the eigenvalues of one pencil. Otherwise the
sums are watched while the mesh is refined, as are the phases of whatever oscillates.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from gaussym.algebra.rings.trees import nodes
from gaussym.errors import InputError
from gaussym.matrices.calculus import pole_mesh
from gaussym.matrices.calculus.curve_records import Mesh
from gaussym.matrices.implicit.bound_variables import Over
from gaussym.matrices.implicit.derivatives import derivative
from gaussym.matrices.implicit.machines import Machine
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, Average, Unknown, substitution, symbols_in
from gaussym.matrices.integration.trajectories import Trajectory

# What has decayed by this exponent oscillates unseen.
_DECAYED = -40
# A sum of eigenvalues that is so small beside the largest is lost in their rounding.
_BLUR = 1e-13

Reading = Callable[[np.ndarray], np.ndarray]


class Singularities:
    """Those of some formulas in the last of the ``symbols``."""

    def __init__(self, symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Basic], machine: Machine) -> None:
        self._symbols, self._machine, self._x = symbols, machine, symbols[-1]
        self._poles, self._moduli, self._phases = list[Reading](), list[Reading](), list[Reading]()
        #: How many numbers the largest pencil has.
        self.entries = 1
        parts = {x for x in _parts(exprs, self._x) if self._x in symbols_in([x])}
        squared = {x.system for x in parts if isinstance(x, Unknown) and x.part in ("covariance", "margin")}
        drifts: dict[tuple[sp.ImmutableMatrix, sp.Expr | None, bool], bool] = {}
        for system in {x.system for x in parts if isinstance(x, Unknown)}:
            drift = substitution({CLOCK: system.time or sp.S.Zero})(system.closed_loop)
            key = drift, system.time, system.discrete
            drifts[key] = drifts.get(key, False) or system in squared
        for key, pairs in drifts.items():
            self._add_drift(*key, pairs)
        critical = {pair for x in parts for pair in _critical(x) if self._x in symbols_in(pair[:1])}
        for expr, is_phase in critical:
            if not expr.has(Unknown, Over, Average, Trajectory):
                self._add_formula(expr, is_phase)

    def _read(self, entries: Sequence[sp.Expr], then: Reading) -> Reading:
        run = self._machine(self._symbols, entries, rough=True)
        return lambda points: then(run(points).values)

    def _add_drift(self, drift: sp.MatrixBase, time: sp.Expr | None, discrete: bool, pairs: bool) -> None:
        if time is not None and self._x in symbols_in([drift, time]):
            self._phases.append(self._read([*drift, time], partial(_turns, discrete)))
        if time is not None and not discrete:  # a time T resolves no more than a damping 1/T does
            drift = drift * time - sp.eye(drift.rows) / 2
        if self._x not in symbols_in(drift.flat()):
            return
        with suppress(InputError):
            if not discrete and self._x not in symbols_in((slope := derivative(drift, self._x)).flat()):
                both = [*substitution({self._x: sp.S.Zero})(drift), *slope]
                self.entries = max(self.entries, len(drift) ** (1 + pairs))
                self._poles.append(self._read(both, partial(_pencil_poles, pairs)))
                return
        self._moduli.append(self._read(drift.flat(), partial(_log_distances, discrete, pairs)))

    def _add_formula(self, expr: sp.Expr, is_phase: bool) -> None:
        if is_phase:
            self._phases.append(self._read([expr], _undamped_phase))
            return
        top = expr.as_numer_denom()[0]
        if top.is_polynomial(self._x) and top.has(self._x):
            names = {x: sp.Dummy() for x in nodes([top]) if x.args and not x.has(self._x)}
            meanings = {name: x for x, name in names.items()}
            terms = [x.xreplace(meanings) for x in sp.Poly(top.xreplace(names), self._x).all_coeffs()]
            self._poles.append(self._read(terms, pole_mesh.polynomial_zeros))
            if len(terms) == 2:
                return
        self._moduli.append(self._read([expr], lambda values: np.log(np.abs(values))))

    def mesh(self, points: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[Mesh, np.ndarray]:
        """The mesh for each column of the other symbols, and where it could not be made fine enough."""

        def probe(readings: list[Reading], owner: np.ndarray, x: np.ndarray) -> np.ndarray:
            places = np.vstack([points[:, owner], x])
            return np.hstack([np.empty((len(x), 0)), *(read(places) for read in readings)])

        anywhere = np.full(len(low), -1.0 if self._x.is_nonpositive else 1.0)
        poles = probe(self._poles, np.arange(len(low)), anywhere)
        if self._moduli:
            poles = np.hstack([poles, 1j * pole_mesh.bends(partial(probe, self._moduli), low, high)])
        gauges = self._moduli + self._phases
        return pole_mesh.graded(low, high, poles, partial(probe, gauges) if gauges else None)


def switches(expr: sp.Basic, x: sp.Symbol) -> list[sp.Expr]:
    """What changes its sign where a formula changes from one case to another, as a negativity from zero.

    A flat case shows nothing of how near the next one is, so these have to be followed by themselves.
    """
    found, seen, left = set(), set(), [expr]
    while left:
        if (node := left.pop()) not in seen and not isinstance(node, Over | Average):
            seen.add(node)
            left += node.args
            if node.is_Relational or isinstance(node, sp.Max | sp.Min | sp.sign | sp.Heaviside):
                found |= {gap for gap, _ in _critical(node) if x in symbols_in([gap])}
    return sorted(found, key=sp.default_sort_key)


def _parts(exprs: Sequence[sp.Basic], x: sp.Symbol) -> Iterator[sp.Basic]:
    """All parts, also inside systems. Other bound variables stand at the ends and middles of their ranges."""
    seen, left = set(), list(exprs)
    while left:
        if (node := left.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Over):
            ends = [end for end in node.ends if not end.is_infinite] or [sp.S.Zero]
            for place in {*ends, sp.Add(*ends) / 2}:
                left += map(substitution({node.variable: place}), (node.expr, node.condition, place))
        elif isinstance(node, Average):
            left += substitution({PHASE: node.args[1]})(node.args[0]), node.args[1]
        elif isinstance(node, Unknown):
            if x in node.system.symbols and node.system not in seen:
                seen.add(node.system)
                left += map(substitution({CLOCK: node.system.time or sp.S.Zero}), set(node.system.inputs))
            yield node
        elif not isinstance(node, Trajectory):
            left += node.args
            yield node


def _critical(node: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    """What vanishes near the features of one operation, and, marked true, the exponents that oscillate."""
    if node.is_Relational:
        yield node.lhs - node.rhs, False
    elif isinstance(node, sp.Max | sp.Min):
        yield from ((x - node.args[0], False) for x in node.args[1:])
    elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.log) or (
        node.is_Pow and not (node.exp.is_Integer and node.exp > 0)
    ):
        yield node.args[0], False
    elif (
        node.is_Function and isinstance(node, sp.Expr) and not isinstance(node, sp.re | sp.im | sp.conjugate)
    ):
        for argument in (x for x in node.args if isinstance(x, sp.Expr)):
            yield argument - sp.I, False  # a function changes where its argument is of order 1
            if isinstance(node, TrigonometricFunction | sp.sinc | sp.floor | sp.ceiling | sp.frac):
                yield sp.I * argument, True
            elif isinstance(node, sp.exp) and not argument.is_real:
                yield argument, True


def _undamped_phase(exponents: np.ndarray) -> np.ndarray:
    return np.where(exponents.real > _DECAYED, exponents.imag / 2, np.nan)


def _square(rows: np.ndarray) -> np.ndarray:
    size = round(rows.shape[1] ** 0.5)
    return rows.real.reshape(len(rows), size, size)


def _eigenvalues(rows: np.ndarray) -> np.ndarray:
    finite = np.isfinite(rows).all(axis=1, keepdims=True)
    return np.where(finite, np.linalg.eigvals(_square(np.where(finite, rows, 0))), np.nan).astype(complex)


def _pencil_poles(pairs: bool, rows: np.ndarray) -> np.ndarray:
    constant, slope = map(_square, np.split(rows, 2, axis=1))
    if pairs:  # the sums include twice each eigenvalue, and so the poles of the mean
        constant, slope = pole_mesh.lyapunov_operator(constant), pole_mesh.lyapunov_operator(slope)
    return pole_mesh.pencil_zeros(constant, slope)


def _log_distances(discrete: bool, pairs: bool, rows: np.ndarray) -> np.ndarray:
    """In rising order, how far the eigenvalues or their pairs are from making a steady state singular."""
    values = _eigenvalues(rows)
    blur = _BLUR * np.abs(values).max(axis=1, keepdims=True)
    if pairs:
        first, second = (values[:, k] for k in np.triu_indices(values.shape[1]))
        values = first * second if discrete else first + second
    return np.asarray(np.log(np.sort(np.abs(values - discrete), axis=1) + blur))


def _turns(discrete: bool, rows: np.ndarray) -> np.ndarray:
    """In rising order, the phases through which the modes have turned. The last column is the time."""
    rates = _eigenvalues(rows[:, :-1])
    exponents = (np.log(rates) if discrete else rates) * rows[:, -1:].real
    return _undamped_phase(np.take_along_axis(exponents, np.argsort(exponents.imag, axis=1), axis=1))
