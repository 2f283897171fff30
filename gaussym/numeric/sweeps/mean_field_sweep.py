"""The branches of a linearised model on a grid, which form one more axis of its sweep."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import sympy as sp

from gaussym.errors import GaussymError, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.branch import Branch, branches_of
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.nonlinear.stationary import continued
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.numeric.programs.status import Status
from gaussym.numeric.sweeps.axes import Axis
from gaussym.numeric.sweeps.record import Arrays, Sweep, absent


class MeanFields:
    """The mean fields, solved at the exact points of a grid. Kernels then get their amplitudes as doubles."""

    def __init__(self, model: Model, axes: Sequence[Axis], limits: Sequence[MeanField]) -> None:
        assert model.node.mean_field is not None
        self._model, self._field = model, model.node.mean_field
        shape = tuple(len(axis.values) for axis in axes)
        points = {
            place: {x.symbol: x.at(k) for x, k in zip(axes, place, strict=True)}
            for place in np.ndindex(shape)
        }
        solved = {place: self._solved(point) for place, point in points.items()}
        shape += (max(1, *map(len, solved.values())),)
        self.kinds = absent(shape, np.dtype("U9"))
        self._amplitudes = absent((*shape, len(self._field.amplitudes)), complex)
        self._limits = {field: self._amplitudes.copy() for field in limits}
        for place, branches in solved.items():
            for k, branch in enumerate(branches):
                self.kinds[place][k], self._amplitudes[place][k] = branch.kind, branch.amplitudes
                for field, found in self._limits.items():
                    found[place][k] = continued(field, points[place], branch.amplitudes).amplitudes

    def _solved(self, point: dict[sp.Symbol, sp.Expr]) -> list[Branch]:
        """A point at which the model is not defined has no branch."""
        try:
            known = self._model.parameters
            return branches_of(
                self._model, replacements(known, {x: y for x, y in point.items() if x.name in known})
            )
        except GaussymError as problem:
            if isinstance(problem, InputError):
                return []
            where = ", ".join(f"{x} = {y}" for x, y in point.items())
            raise type(problem)(f"at {where}: {problem}") from None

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
