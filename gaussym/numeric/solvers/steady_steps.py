"""The steady state of one system as steps of a program: assemble, solve, and prove the result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import flint
import sympy as sp

from gaussym.matrices.implicit import distinct_entries as distinct
from gaussym.matrices.implicit.distinct_entries import Place, upper_triangle
from gaussym.matrices.implicit.unknowns import System
from gaussym.numeric.programs.double_double import WideBall
from gaussym.numeric.programs.enclosures import Ball
from gaussym.numeric.programs.straight_line import Builder, Node
from gaussym.numeric.solvers import elimination as linear
from gaussym.numeric.solvers.cayley_doubling import Doubling, pays
from gaussym.numeric.solvers.certificate import Certificate, Equation, Symmetric

Real = Callable[[sp.Expr], Ball]


class SteadyState:
    """Moments in doubles or, for a wide ``kind``, with one correction from residuals in double-double.

    Their radii hold where a certificate of the drift is decided and, for the covariance, stable.
    """

    def __init__(self, builder: Builder, system: System, real: Real, kind: type[Ball]) -> None:
        def entry(expr: sp.Expr, name: str) -> Ball:
            builder.label((ball := real(expr)).value, name)
            return ball

        self._builder, self._system, self._wide = builder, system, kind is WideBall
        builder.heading("The entries of the model, each with a bound on its rounding error.")
        A, D, u = ("X", "Y", "delta") if system.discrete else ("A", "D", "u")
        self._drift = [
            {j: entry(x, f"{A}_{i + 1}_{j + 1}") for j, x in enumerate(row) if x != 0}
            for i, row in enumerate(system.drift.tolist())
        ]
        places = upper_triangle(system.drift.rows)
        self._noise = {(i, j): entry(system.noise[i, j], f"{D}_{i + 1}_{j + 1}") for i, j in places}
        self._drive = [entry(x, f"{u}_{i + 1}") for i, x in enumerate(system.drive)]
        rows = [{k: a.plain for k, a in row.items()} for row in self._drift]
        self.equation = Equation(builder, rows, system.discrete)
        self.solver = solver = _Solver(builder, system, real, closed=not self._wide)

        builder.heading("The covariance S and the mean d.")
        self._covariance = solver.symmetric({place: x.value for place, x in self._noise.items()}, "S")
        mean = solver.mean([x.value for x in self._drive])
        self._mean = [builder.label(x, f"d_{i + 1}") for i, x in enumerate(mean)]

    def certificate(self) -> Certificate:
        """A certificate of stability that serves every system with this drift."""
        builder, solver = self._builder, self.solver
        builder.heading(
            "P solves the same equation for a diagonal noise W. It proves stability, or the opposite."
        )
        weights = solver.shared(self.equation.weights(self._covariance))
        noise = {(i, j): weights[i] if i == j else builder.zero for i, j in self._noise}
        return Certificate(self.equation, weights, solver.symmetric(noise, "P", rough=True))

    def moments(self, certificate: Certificate, *, alike: bool) -> tuple[dict[Place, Ball], list[Ball]]:
        """The covariance and the mean. If ``alike``, all entries of each share one radius."""
        builder, system, noise, drive = self._builder, self._system, self._noise, self._drive
        builder.heading("Error bounds, from the residuals and P.")
        change, shift = covariance, mean = self._covariance, self._mean
        if self._wide:
            noise, drive = _wide_residuals(self._drift, noise, drive, covariance, mean, system.discrete)
            change = self.solver.symmetric({place: x.value for place, x in noise.items()}, "dS")
            shift = self.solver.mean([x.value for x in drive])
        radii, spreads = dict.fromkeys(noise, builder.zero), [builder.zero] * len(mean)
        if any(system.noise):
            radii = certificate.covariance_errors(change, noise, alike=alike)
        if any(system.drive):
            spreads = certificate.mean_errors(shift, drive, alike=alike)

        def ball(first: Node, correction: Node, radius: Node) -> Ball:
            if not self._wide:
                return Ball(first, radius)
            total = WideBall.of(first) + WideBall.of(correction)
            return replace(total, radius=radius)  # the sum of two doubles is exact

        found = {place: ball(x, change[place], radii[place]) for place, x in covariance.items()}
        return found, list(map(ball, mean, shift, spreads))


def _wide_residuals(
    drift: Sequence[dict[int, Ball]],
    noise: dict[Place, Ball],
    drive: list[Ball],
    covariance: Symmetric,
    mean: Sequence[Node],
    discrete: bool,
) -> tuple[dict[Place, Ball], list[Ball]]:
    """The noise and the drive for which the errors of these moments are the steady state."""
    indices, zero = range(len(drift)), WideBall.of(mean[0].builder.zero)

    def dot(row: dict[int, Any], vector: Sequence[Ball]) -> Any:
        products = (a * vector[k] for k, a in row.items())
        return reduce(add, sorted(products, key=lambda x: x.value.signed()[1].index), zero)

    S = [[WideBall.of(covariance[min(i, j), max(i, j)]) for j in indices] for i in indices]
    half, d = [[dot(row, column) for column in S] for row in drift], [WideBall.of(x) for x in mean]
    image = {
        (i, j): dot(drift[j], half[i]) - S[i][j] if discrete else half[i][j] + half[j][i] for i, j in noise
    }
    moved = [dot(row, d) - (x if discrete else zero) for row, x in zip(drift, d, strict=True)]
    return (
        {place: (image[place] + x).plain for place, x in noise.items()},
        [(x + u).plain for x, u in zip(moved, drive, strict=True)],
    )


class _Solver:
    """The equations for the distinct entries of the covariance, and for the mean."""

    def __init__(self, builder: Builder, system: System, real: Real, closed: bool) -> None:
        self._system, self._builder, self._closed, self._real = system, builder, closed, real
        split = distinct.multiples(system.drift.flat())
        variables = list(dict.fromkeys(rest for _, rest in split.values() if rest != 1))
        context = flint.fmpq_mpoly_ctx.get(("x", max(1, len(variables))))
        generators = dict(zip(variables, context.gens(), strict=False)) | {sp.S.One: context.constant(1)}

        def as_polynomial(x: sp.Expr) -> Any:
            return flint.fmpq(split[x][0].p, split[x][0].q) * generators[split[x][1]]

        drift = [{j: as_polynomial(x) for j, x in enumerate(row) if x != 0} for row in system.drift.tolist()]
        self._drift, self._zero = drift, context.constant(0)
        self._polynomials = linear.Polynomials(builder, [real(x).value for x in variables])
        if system.discrete:
            drift = [_nonzero(row | {i: row.get(i, self._zero) - 1}) for i, row in enumerate(drift)]
        self._mean = linear.System(drift, self._polynomials, closed=closed and any(system.drive))

    @cached_property
    def _classes(self) -> distinct.Classes:
        return distinct.classes(self._system.drift, self._system.noise, self._system.discrete)

    @cached_property
    def _leaders(self) -> list[Place]:
        return list(dict.fromkeys(leader for _, leader in self._classes.values()))

    @cached_property
    def _covariance(self) -> linear.System:
        return linear.System(self._reduced(self._drift, self._zero), self._polynomials, closed=self._closed)

    @cached_property
    def _doubling(self) -> Doubling | None:
        system = self._system
        if not (self._builder.batched and pays(system.drift.rows, self._covariance.products)):
            return None
        drift = {place: self._real(x).value for place, x in system.drift.todok().items()}
        return Doubling(self._builder, system.drift.rows, drift, system.discrete)

    def _reduced(self, drift: list[dict[int, Any]], zero: Any) -> list[dict[int, Any]]:
        column, rows = {leader: k for k, leader in enumerate(self._leaders)}, []
        for place in self._leaders:
            row: dict[int, Any] = {}
            for coefficient, entry in distinct.terms(drift, self._system.discrete, place):
                if entry in self._classes:
                    sign, leader = self._classes[entry]
                    row[column[leader]] = row.get(column[leader], zero) + sign * coefficient
            rows.append(_nonzero(row))
        return rows

    @property
    def method(self) -> str:
        how = "closed form" if self._covariance.closed else "banded elimination"
        return f"{how} for the {len(self._leaders)} distinct entries of the covariance"

    def symmetric(self, noise: Symmetric, name: str, rough: bool = False) -> dict[Place, Node]:
        """The solution for a noise that has the symmetry of the model's own; a few digits do if ``rough``."""
        if all(x.equals(0) for x in noise.values()):
            return dict(noise)
        if self._doubling:
            values = self._doubling.solve(noise, self._leaders, rough)
        else:
            values = self._covariance.solve([noise[place] for place in self._leaders])
        found = {
            (i, j): self._builder.label(x, f"{name}_{i + 1}_{j + 1}")
            for (i, j), x in zip(self._leaders, values, strict=True)
        }
        solution = dict.fromkeys(noise, self._builder.zero)
        return solution | {place: sign * found[leader] for place, (sign, leader) in self._classes.items()}

    def mean(self, drive: Sequence[Node]) -> list[Node]:
        return self._mean.solve(drive)

    def shared(self, weights: Sequence[Node]) -> list[Node]:
        """One weight for the quadratures that the model treats alike.

        In a closed form equal noise is enough, as the two solutions then share their coefficients.
        """
        noise, alike = self._system.noise, self._covariance.closed
        keys = [
            noise[i, i] if alike and noise[i, i] != 0 else self._classes[i, i][1] for i in range(noise.rows)
        ]
        groups = {key: [x for x, other in zip(weights, keys, strict=True) if other == key] for key in keys}
        largest = {key: reduce(Node.max, dict.fromkeys(group)) for key, group in groups.items()}
        return [self._builder.label(largest[key], f"W_{i + 1}") for i, key in enumerate(keys)]


def _nonzero(row: dict[int, Any]) -> dict[int, Any]:
    return {k: entry for k, entry in row.items() if entry != 0}
