"""A model's drift, taken one way: what an observable that needs no steady state works on."""

from typing import Any

import sympy as sp

from gaussym.algebra.special.ranked_spectrum import Eigenvalue, PetermannFactor, Ranked
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.at_point import finite
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy, Way
from gaussym.gaussian.quantities.recipe import Form
from gaussym.matrices.jordan.closed_eigenvalues import closed_eigenvalues, in_order, pair_petermann_factor


class Drift:
    """Its results hold wherever the model is defined, stable or not. A rank of None stands for all.

    ``step`` is the time that one step of a channel stands for.
    """

    def __init__(self, way: Way, model: Node, step: sp.Expr = sp.S.One) -> None:
        self.way, self.discrete, self._model, self.step = way, model.discrete, model, step
        implicit = way is Way.IMPLICIT
        self.matrix = model.matrices(way).drift if implicit else model.drift
        self._condition = model.relaxes if implicit else model.condition

    def form(self, value: Any, outline: Any = None, parts: Any = ()) -> Form:
        return Form(finite(value), self._condition, self._model.domain, outline, parts)

    def closed_eigenvalues(self) -> list[sp.Expr] | None:
        """In no order. For numbers, only if the drift is small and each rank has its own formula."""
        if self._model.accuracy is Accuracy.ESTIMATED:
            return None
        if self.way is not Way.IMPLICIT:
            return closed_eigenvalues(self.matrix)
        values = closed_eigenvalues(self.matrix) if self.matrix.rows <= 4 else None
        return values if values and in_order(values) else None

    def eigenvalue(self, rank: int | None) -> Form:
        """Closed forms whose order depends on the parameters get names, and are ranked by those."""
        values = self.closed_eigenvalues()
        if values is None:
            return self.form(self._chosen(rank, lambda k: Eigenvalue.of(self.matrix, k)))
        if ordered := in_order(values):
            return self.form(self._chosen(rank, ordered.__getitem__))
        taken = {*self._model.parameters, *map(str, self.matrix.free_symbols)}
        names = {x: fresh_symbol([f"mu_{k}"], taken) for k, x in enumerate(dict.fromkeys(values), start=1)}
        return self.form(
            self._chosen(rank, lambda k: Ranked(k, *values)),
            self._chosen(rank, lambda k: Ranked(k, *map(names.get, values))),
            tuple((name, value) for value, name in names.items()),
        )

    def petermann_factor(self, rank: int | None) -> Form:
        pair = pair_petermann_factor(self.matrix)
        if pair is None:
            return self.form(self._chosen(rank, lambda k: PetermannFactor.of(self.matrix, k)))
        size, gap = pair
        if gap == 0 and size.is_nonzero:
            raise InputError("the Petermann factor is infinite on an exceptional point; move off it")
        factor = sp.S.One if size == 0 else sp.S.Half + size / (2 * gap)
        if factor != 1 and not size.is_nonzero:  # equal modes without coupling have orthogonal eigenvectors
            factor = sp.Piecewise((1, sp.Eq(size, 0)), (factor, True))
        return self.form(self._chosen(rank, lambda _: factor))

    def _chosen(self, rank: int | None, entry: Any) -> Any:
        return sp.ImmutableMatrix([*map(entry, range(self.matrix.rows))]) if rank is None else entry(rank)
