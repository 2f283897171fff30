"""A model's steady state, or its state at a time, and observables on a grid with any number of axes."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.moving_field import AboutTrajectory
from gaussym.gaussian.nonlinear.mean_field import check_kerr_modes, coefficients
from gaussym.gaussian.observables.definitions import eigenvalue, expectation, petermann
from gaussym.gaussian.observables.state import State, planned_state
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.gaussian.quantities.steady import finite_moments
from gaussym.numeric.kernels.kernel import Kernel, kernel
from gaussym.numeric.programs.status import WITHOUT_ANSWER, Status, worse
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.continuation import followed_ranks
from gaussym.numeric.sweeps.mean_field_sweep import BranchSolver, MeanFields, with_one_warning
from gaussym.numeric.sweeps.pieces import Piece, pieces, shared_out
from gaussym.numeric.sweeps.record import Arrays, Sweep, absent

# Below so many entries, compiling takes longer than it saves.
_WORTH_COMPILING = 500_000
_DOUBLES_IN_A_PIECE = 1 << 23
# A grid is cut into so many pieces for a cluster to share, unless they would have fewer points than this.
_SHARES, _FEWEST_POINTS, _FEWEST_POLYNOMIALS, _FEWEST_MEAN_FIELDS = 64, 1 << 14, 1 << 11, 32
_STATE = "covariance", "mean", "stable", "status", "error"

Values = dict[sp.Expr, sp.Expr]


def sweep_in_pieces(
    model: Model,
    axes: Sequence[Axis],
    fixed: Mapping[sp.Expr, sp.Expr],
    quantities: Mapping[str, Quantity],
    rtol: float = 1e-10,
    client: Any = None,
    moments: bool = True,
) -> Iterator[Sweep]:
    """The sweeps of consecutive parts of the grid, which are the same with a Dask client and without.

    The ``fixed`` values are exact, and may be expressions in the axes. Without ``moments`` the state
    has only its verdicts, which is far quicker for many modes.
    """
    shape, at = tuple(len(axis.values) for axis in axes), model.substituted(fixed)
    linearised = model.node.mean_field
    if equations := at.node.mean_field:
        check_kerr_modes([coefficients(rate, equations.letters) for rate in equations.rates])
    backend = "numpy" if linearised or prod(shape) * len(model.modes) ** 2 < _WORTH_COMPILING else None
    work = _Work(model, dict(fixed), dict(quantities), rtol, backend, moments)
    entries = sum(prod(map(len, x.indices.values())) for x in quantities.values())
    most = _DOUBLES_IN_A_PIECE // (model.node.size**2 + model.node.size + 6 + 2 * entries)

    def cut(piece: Piece) -> tuple[Axis, ...]:
        return tuple(axis.cut(part) for axis, part in zip(axes, piece, strict=True))

    ranks = None
    if axes and not linearised and any(map(_sheets_in, quantities.values())):
        ranks = followed_ranks(
            axes, most, lambda boxes: shared_out(work, "eigenvalues", ((cut(x),) for x in boxes), client)
        )
    fewest = _FEWEST_POINTS
    if equations:
        repeats = prod(len(x.values) for x in axes if x.symbol not in equations.parameters)
        fewest = min(fewest, repeats * (_FEWEST_POLYNOMIALS if equations.reduced else _FEWEST_MEAN_FIELDS))
    parts = list(pieces(shape, min(most, max(fewest, prod(shape) // _SHARES))))
    results = shared_out(
        work, "numbers", ((cut(x), None if ranks is None else ranks[x]) for x in parts), client
    )
    found = (Sweep(at, cut(x), fixed, quantities, *arrays) for x, arrays in zip(parts, results, strict=True))
    return with_one_warning(linearised, found) if linearised else found


class _Region(NamedTuple):
    """The points ``here`` of a piece, at which the parameters are the same ``values`` in the counters.

    The ``inputs`` of a kernel, which are the counters and any amplitudes, cover the whole piece.
    """

    values: Values
    here: np.ndarray
    inputs: dict[sp.Symbol, np.ndarray]

    def at(self, where: np.ndarray) -> dict[sp.Symbol, np.ndarray]:
        return {symbol: x[where] for symbol, x in self.inputs.items()}


@dataclass
class _Work:
    """What all pieces have in common. Each kernel is built once."""

    model: Model
    fixed: Values
    quantities: dict[str, Quantity]
    rtol: float
    backend: str | None
    moments: bool
    _kernels: dict[Any, Kernel] = field(default_factory=dict)
    _dtypes: dict[str, type] = field(default_factory=dict)

    @cached_property
    def _with_fixed_values(self) -> Model:
        return self.model.substituted(self.fixed)

    @property
    def _moments(self) -> Model | State:
        """What gives the moments. The kernel of a channel that has evolved would give its matrices."""
        if isinstance(node := self.model.node, Bathed):
            return planned_state(Plan(Recipe(finite_moments, node)), node.modes, node.variables)
        return (
            planned_state(self.model.plan, self.model.modes, self.model.variables)
            if self.model.node.evolves
            else self.model
        )

    @cached_property
    def _branches(self) -> BranchSolver:
        """It also solves the mean fields at the points of the limits and series in the observables."""
        fields = (x for one in self.quantities.values() for x in one.plan.recipe.mean_fields())
        found = [x.subs(self.fixed) for x in dict.fromkeys(fields) if x.is_limit]
        if len({x.symbols[0] for x in found}) < len(found):
            raise InputError("limits at different points have different mean fields; sweep one at a time")
        return BranchSolver(self._with_fixed_values, found)

    def eigenvalues(self, axes: Sequence[Axis]) -> np.ndarray:
        """The ranked eigenvalues of the drift, along one more axis."""
        found = np.empty((*(len(axis.values) for axis in axes), self.model.node.uncoloured.size), complex)
        for region in self._regions(axes):
            run = self._kernel(eigenvalue.of(self.model, None), region, "eigenvalues", complex)
            found[region.here] = run(region.at(region.here)).value[..., 0]
        return found

    def numbers(self, axes: Sequence[Axis], ranks: np.ndarray | None) -> tuple[Arrays, Arrays, Arrays]:
        """The ``state``, ``branches`` and ``observed`` of a `Sweep`, given the ranks of any sheets."""
        at = self._with_fixed_values
        fields = self._branches(axes) if at.node.mean_field else None
        regions = list(self._regions(axes, fields))
        stateless = not fields and not set(self.model.parameters.values()) <= regions[0].values.keys()
        stateless |= isinstance(at.node, Infinite) and bool(self.quantities)
        state = _no_state(regions[0].here.shape, at.node.size) if stateless else self._state(regions)
        state = fields.corrected(state) if fields else state
        stable, status, error, observed = state["stable"], state["status"], state["error"], {}
        for label, quantity in self.quantities.items():
            dtype = self._dtype(label, regions)
            found = observed[label] = absent((*stable.shape, *map(len, quantity.indices.values())), dtype)
            for region in regions:
                own = quantity.plan.needs_state_of(self.model.parameters) and not stateless
                wanted = region.here & stable if own else region.here
                for run, where in self._ranked(label, region, ranks, wanted, dtype):
                    result = run(region.at(where))
                    found[where] = result.value
                    status[where] = worse(status[where], result.status)
                    bound = np.where(stable[where], error[where], np.nan_to_num(error[where], posinf=np.inf))
                    error[where] = np.maximum(
                        bound, np.where(np.isin(result.status, WITHOUT_ANSWER), 0, result.error)
                    )
        if stateless:
            stable &= status != Status.UNSTABLE
        elif isinstance(at.node, AboutTrajectory):
            at.node.warn_if_crowded(state["mean"], state["covariance"], "at some points")
        state = state if self.moments else {name: state[name] for name in _STATE[2:]}
        return state, fields.described(state) if fields else {}, observed

    def _state(self, regions: Sequence[_Region]) -> Arrays:
        found: Arrays = {}
        whole = self.moments or isinstance(self.model.node, AboutTrajectory | Bathed)
        thing = self._moments if whole else expectation.of(self.model, sp.S.One)  # it needs a state
        for region in regions:
            here = region.here
            result = self._kernel(thing, region, "state", None)(region.at(here))
            for name in _STATE if whole else _STATE[2:]:
                x = getattr(result, name if whole or name != "stable" else "ok")
                shape = here.shape + x.shape[result.status.ndim :]
                if here.all():
                    found[name] = x.reshape(shape)
                else:
                    found.setdefault(name, absent(shape, x.dtype))[here] = x
        if isinstance(self.model.node, Bathed):
            for i, j in self.model.node.infinite_entries:
                found["covariance"][..., i, j] = np.nan
        return found

    def _regions(self, axes: Sequence[Axis], fields: MeanFields | None = None) -> Iterator[_Region]:
        """One region for each choice of the forms of the axes. It may have no point in this piece."""
        present = fields.kinds != "" if fields else np.ones([len(axis.values) for axis in axes], bool)
        places = list(zip(axes, np.indices(present.shape, sparse=True), strict=False))
        inputs = {axis.counter: np.broadcast_to(axis.counts[k], present.shape) for axis, k in places}
        inputs |= fields.inputs() if fields else {}
        for choice in product(*(range(len(axis.forms)) for axis in axes)):
            here, counted = present, {}
            for (axis, k), form in zip(places, choice, strict=True):
                counted[axis.symbol] = axis.forms[form]
                here = here if axis.form is None else here & (axis.form[k] == form)
            yield _Region({key: x.xreplace(counted) for key, x in self.fixed.items()} | counted, here, inputs)

    def _dtype(self, label: str, regions: Sequence[_Region]) -> type:
        """Complex if the observable is so in some region with some ranks, so that all pieces agree."""
        if label not in self._dtypes:
            real, size = self.quantities[label].real, self.model.node.uncoloured.size
            turns, everywhere = np.add.outer(range(size), range(size)) % size, np.ones(size, bool)
            if real is None:
                real = not any(
                    run.problem.outputs[0].complex
                    for region in regions
                    for run, _ in self._ranked(label, region, turns, everywhere, None)
                )
            self._dtypes[label] = float if real else complex
        return self._dtypes[label]

    def _ranked(
        self, label: str, region: _Region, ranks: np.ndarray | None, wanted: np.ndarray, dtype: type | None
    ) -> Iterator[tuple[Kernel, np.ndarray]]:
        """A kernel for each part of ``wanted`` in which the sheets of an observable keep their ranks."""
        quantity = self.quantities[label]
        sheets = _sheets_in(quantity)
        parts = [(sheets, wanted)]
        if sheets and ranks is not None:
            choices = np.unique(ranks[wanted][:, sheets], axis=0).tolist()
            parts = [(x, wanted & (ranks[..., sheets] == x).all(axis=-1)) for x in choices]
        for chosen, where in parts:
            recipe = _with_ranks(quantity.plan.recipe, dict(zip(sheets, chosen, strict=True)))
            ranked = quantity.with_plan(replace(quantity.plan, recipe=recipe))
            run = self._kernel(ranked, region, (label, *chosen), dtype)
            if run.problem.outputs[0].shape:
                raise InputError(f"{label} is a matrix; observe its entries one by one")
            yield run, where

    def _kernel(
        self, thing: Model | State | Quantity, region: _Region, name: Any, dtype: type | None
    ) -> Kernel:
        key = name, *region.values.values()
        known = self._kernels.get(key)
        if known is None or (dtype and known.problem.outputs[0].complex != (dtype is complex)):
            at, inputs = thing.substituted(region.values), list(region.inputs)
            known = kernel(at, rtol=self.rtol, backend=self.backend, parameters=inputs, dtype=dtype)
        self._kernels[key] = known
        return known


def _no_state(shape: tuple[int, ...], size: int) -> Arrays:
    """Where a parameter that the observables bind has no value, the verdicts are theirs alone."""
    moments = np.full((*shape, size, size), np.nan), np.full((*shape, size), np.nan)
    return dict(
        zip(_STATE, (*moments, np.ones(shape, bool), np.zeros(shape, np.uint8), np.zeros(shape)), strict=True)
    )


def _sheets_in(quantity: Quantity) -> list[int]:
    """The ranks of the eigenvalues that a quantity speaks of."""
    return sorted({x.arguments[-1] for x in quantity.plan.recipe.walk() if _is_of_a_sheet(x)})


def _is_of_a_sheet(step: object) -> bool:
    return (
        isinstance(step, Recipe)
        and step.function in (eigenvalue, petermann)
        and step.arguments[-1] is not None
    )


def _with_ranks(step: Any, ranks: Mapping[int, int]) -> Any:
    """A recipe, or an argument of one, with other ranks for its eigenvalues."""
    if not (ranks and isinstance(step, Recipe)):
        return step
    other = copy(step)
    if _is_of_a_sheet(step):
        other.arguments = (*step.arguments[:-1], ranks[step.arguments[-1]])
    else:
        other.arguments = tuple(_with_ranks(x, ranks) for x in step.arguments)
    return other
