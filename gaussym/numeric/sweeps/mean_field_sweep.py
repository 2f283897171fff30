"""The branches of a linearised model on a grid, which form one more axis of its sweep."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.balls.enclosing import ball
from gaussym.errors import GaussymError, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.linearised import Linearised
from gaussym.gaussian.nonlinear.isolated_roots import Branches, IsolatedRoots
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.nonlinear.stationary import continued, stationary
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.record import Arrays, Sweep, absent

Point = dict[sp.Expr, sp.Expr]

# For fewer points, solving each exactly takes less time than deriving the polynomial.
_WORTH_A_POLYNOMIAL = 4


class BranchSolver:
    """Solves the mean field once for each distinct point of the axes that it depends on.

    ``limits`` are the mean fields at the points of limits and series.
    """

    def __init__(self, model: Model, limits: Sequence[MeanField]) -> None:
        assert model.node.mean_field is not None
        self.model, self.field, self.limits = model, model.node.mean_field, limits
        self._moving = set().union(*(x.parameters for x in (self.field, *limits)))
        self._known: dict[Any, list[np.ndarray]] = {}

    def __call__(self, axes: Sequence[Axis]) -> "MeanFields":
        """A point at which the model is not defined has no branch."""
        defined = self._defined(axes)
        idle = tuple(k for k, x in enumerate(axes) if x.symbol not in self._moving)
        own = [x.cut(slice(1)) if k in idle else x for k, x in enumerate(axes)]
        wanted = np.asarray(defined.any(axis=idle, keepdims=True))
        places = ((x.counts.tobytes(), x.values.tobytes()) for x in axes if x.symbol in self._moving)
        key = wanted.tobytes(), *places
        found = self._known.get(key) or self._solved(own, wanted)
        if idle:  # other pieces of the grid may then have the same mean fields
            self._known[key] = found
        kinds, *amplitudes = (
            np.where(np.expand_dims(defined, tuple(range(len(axes), x.ndim))), x, absent((), x.dtype))
            for x in found
        )
        return MeanFields(
            self.model, kinds, amplitudes[0], dict(zip(self.limits, amplitudes[1:], strict=True))
        )

    def _defined(self, axes: Sequence[Axis]) -> np.ndarray:
        """Where the parameters have their declared signs, and the jumps and the ports are physical."""
        node, known = self.model.node, self.model.parameters
        defined = np.ones([len(x.values) for x in axes], bool)

        def require(check: Callable[[Point], object], symbols: set[sp.Basic]) -> None:
            def passes(point: Point) -> bool:
                try:
                    check(point)
                except InputError:
                    return False
                return True

            defined[...] &= _on_grid(passes, axes, symbols).astype(bool)

        for symbol in known.values():
            require(lambda point: replacements(known, point), {symbol})
        if isinstance(node, Linearised):
            form = node.damping
            inputs = (x for port in (*form.ports, *form.unnamed) for x in port.expressions)
            require(form.subs, sp.Tuple(form.condition, *inputs).free_symbols)
        return defined

    @cached_property
    def _roots(self) -> IsolatedRoots | None:
        return IsolatedRoots(self.field, self.field.reduced) if self.field.reduced else None

    def _solved(self, axes: Sequence[Axis], wanted: np.ndarray) -> list[np.ndarray]:
        """The kinds, the amplitudes, and those of the limits."""
        places = [tuple(x) for x in np.argwhere(wanted).tolist()]

        @cache
        def enclosure(x: sp.Expr) -> np.ndarray:
            balls = _on_grid(lambda point: _enclosed(x, point), axes, x.free_symbols)
            return np.broadcast_to(balls, wanted.shape)[wanted].ravel()

        def point(place: tuple[int, ...]) -> Point:
            return {x.symbol: x.at(k) for x, k in zip(axes, place, strict=True) if x.symbol in self._moving}

        roots = self._roots if len(places) >= _WORTH_A_POLYNOMIAL else None
        proved = roots(enclosure, len(places)) if roots else [None] * len(places)
        solved = [self._exactly(point(k)) if x is None else x for k, x in zip(places, proved, strict=True)]
        shape = *wanted.shape, max([1, *map(len, solved)])
        kinds = absent(shape, np.dtype("U9"))
        amplitudes, *limits = (
            absent((*shape, len(x.amplitudes)), complex) for x in (self.field, *self.limits)
        )
        for place, branches in zip(places, solved, strict=True):
            for k, (z, kind) in enumerate(branches):
                kinds[place][k], amplitudes[place][k] = kind, z
                for field, found in zip(self.limits, limits, strict=True):
                    found[place][k] = continued(field, point(place), z).amplitudes
        return [kinds, amplitudes, *limits]

    def _exactly(self, point: Point) -> Branches:
        try:
            return [(x.amplitudes, x.kind) for x in stationary(self.field, point)]
        except InputError:
            return []
        except GaussymError as problem:
            where = ", ".join(f"{x} = {y}" for x, y in point.items()) or "every point"
            raise type(problem)(f"at {where}: {problem}") from None


def _on_grid(function: Callable[[Point], object], axes: Sequence[Axis], symbols: set[sp.Basic]) -> np.ndarray:
    """A function of the exact values of some symbols. The axes of the others have length one."""
    found = np.empty([len(x.values) if x.symbol in symbols else 1 for x in axes], object)
    for place in np.ndindex(found.shape):
        found[place] = function(
            {x.symbol: x.at(k) for x, k in zip(axes, place, strict=True) if x.symbol in symbols}
        )
    return found


def _enclosed(x: sp.Expr, point: Point) -> acb:
    """Not a number if there is no value, or if a root or a logarithm that was taken as real is not."""
    try:
        value = ball(at_values(x, point))
    except (GaussymError, TypeError):
        return acb("nan")
    return value if value.imag.is_zero() or x.has(sp.I) else acb("nan")


class MeanFields:
    """The branches at the exact points of a grid. Kernels get their amplitudes as doubles."""

    def __init__(
        self, model: Model, kinds: np.ndarray, amplitudes: np.ndarray, limits: dict[MeanField, np.ndarray]
    ) -> None:
        assert model.node.mean_field is not None
        self._model, self._field = model, model.node.mean_field
        self.kinds, self._amplitudes, self._limits = kinds, amplitudes, limits

    def inputs(self) -> dict[sp.Symbol, np.ndarray]:
        """The values of those parameters that stand for the amplitudes."""
        found: dict[sp.Symbol, np.ndarray] = {}
        for field, amplitudes in ((self._field, self._amplitudes), *self._limits.items()):
            for one, z in zip(field.amplitudes, np.moveaxis(amplitudes, -1, 0), strict=True):
                numbers = (abs(z) ** 2, np.angle(z)) if one.polar else (z.real, z.imag)
                found |= dict(zip(one.symbols, numbers, strict=True))
        return found

    def corrected(self, state: Arrays) -> Arrays:
        """A kernel's state with the exact verdict on stability, and with the mean of every branch."""
        stable, z = self.kinds == "stable", self._amplitudes
        unstable = ~stable & (self.kinds != "")
        state["covariance"][unstable] = state["error"][unstable] = np.nan
        state["status"][unstable] = Status.UNSTABLE
        if not self._model.node.has_the_mean_field_as_mean:
            state["mean"][unstable] = np.nan
            return state | {"stable": stable & state["stable"]}
        variables = np.where(stable[..., None], state["mean"][..., 2 * z.shape[-1] :], np.nan)
        mean = np.concatenate([np.sqrt(2) * z.real, np.sqrt(2) * z.imag, variables], axis=-1)
        return state | {"mean": mean, "stable": stable}

    def described(self, state: Arrays) -> Arrays:
        """The arrays that a `Sweep` has as its ``branches``."""
        amplitudes = self._field.amplitudes
        quanta = {one.n.name: np.abs(self._amplitudes[..., k]) ** 2 for k, one in enumerate(amplitudes)}
        small = state["stable"] & ~self._field.crowded(self._amplitudes, state["covariance"]).any(axis=-1)
        return {"kind": self.kinds, **quanta, "small_fluctuations": small}


def with_one_warning(field: MeanField, parts: Iterable[Sweep]) -> Iterator[Sweep]:
    """The pieces of a sweep, followed by a warning if the fluctuations are not small in some of them."""
    count, rows, examples = 0, 0, {}
    for part in parts:
        poor = part.state["stable"] & ~part.branches["small_fluctuations"]
        sizes = np.sqrt(np.stack(list(part.quanta().values()), axis=-1)[poor])
        covariances = part.state["covariance"][poor]
        for row, mode in np.argwhere(field.crowded(sizes, covariances)):
            examples[mode] = sizes[row], covariances[row]
        count, rows = count + poor.sum(), rows + part.rows().sum()
        yield part
    if examples:
        sizes, covariances = map(np.array, zip(*examples.values(), strict=True))
        field.warn_if_crowded(sizes, covariances, f"in {count} of {rows} rows")
