"""The program for a model's steady state: assemble, solve, and prove the result."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any

import flint
import sympy as sp

from gaussym.codegen import verdict
from gaussym.codegen.certificate import Certificate, Equation, Symmetric
from gaussym.codegen.double_double import WideBall
from gaussym.codegen.enclosures import UNIT, Ball
from gaussym.codegen.linear import Polynomials, System
from gaussym.codegen.lowering import Lowering
from gaussym.codegen.problems import Steady
from gaussym.codegen.program import Builder, Node, Program
from gaussym.matrices import distinct
from gaussym.matrices.distinct import Place, upper_triangle


def steady_program(problem: Steady, *, wide: bool = False) -> Program:
    """The program in doubles or, if ``wide``, with one correction from residuals in double-double."""
    builder, size = Builder(len(problem.symbols)), problem.drift.rows
    inputs = dict(zip(problem.symbols, builder.parameters, strict=True))
    lowering = Lowering(builder, inputs, WideBall if wide else Ball)

    def entry(expr: sp.Expr, name: str) -> Ball:
        ball = lowering.real(expr)
        builder.label(ball.value, name)
        return ball

    builder.heading("The entries of the model, each with a bound on its rounding error.")
    A, D, u = ("X", "Y", "delta") if problem.discrete else ("A", "D", "u")
    drift = [
        {j: entry(x, f"{A}_{i + 1}_{j + 1}") for j, x in enumerate(row) if x != 0}
        for i, row in enumerate(problem.drift.tolist())
    ]
    noise = {(i, j): entry(problem.diffusion[i, j], f"{D}_{i + 1}_{j + 1}") for i, j in upper_triangle(size)}
    drive = [entry(x, f"{u}_{i + 1}") for i, x in enumerate(problem.displacement)]
    equation = Equation(builder, [{k: a.plain for k, a in row.items()} for row in drift], problem.discrete)
    solver = _Solver(problem, lowering, closed=not wide)

    builder.heading("The covariance S and the mean d.")
    covariance = solver.symmetric({place: x.value for place, x in noise.items()}, "S")
    mean = [builder.label(x, f"d_{i + 1}") for i, x in enumerate(solver.mean([x.value for x in drive]))]

    builder.heading(
        "P solves the same equation for a diagonal noise W. It proves stability, or the opposite."
    )
    weights = solver.shared(equation.weights(covariance))
    witness = solver.symmetric({(i, j): weights[i] if i == j else builder.zero for i, j in noise}, "P")
    certificate = Certificate(equation, weights, witness)

    builder.heading("Error bounds, from the residuals and P.")
    driven = any(problem.displacement)
    if wide:
        noise, drive = _wide_residuals(drift, noise, drive, covariance, mean, problem.discrete)
        change = solver.symmetric({place: x.value for place, x in noise.items()}, "dS")
        shift = solver.mean([x.value for x in drive])
        covariance = {place: x + change[place] for place, x in covariance.items()}
        mean = [x + y for x, y in zip(mean, shift, strict=True)]
    else:
        change, shift = covariance, mean
    variances = [covariance[i, i] for i in range(size)]
    noiseless = not any(problem.diffusion)
    errors = [
        builder.zero
        if noiseless
        else verdict.relative(certificate.covariance_error(change, noise), variances),
        verdict.relative(certificate.mean_error(shift, drive), mean) if driven else builder.zero,
    ]
    error = builder.largest(errors) + (2 * UNIT if wide else 0)

    builder.heading("The status.")
    defined, undefined = lowering.condition(problem.domain)
    square = [covariance[min(i, j), max(i, j)] for i in range(size) for j in range(size)]
    return verdict.conclude(
        builder,
        [("covariance", (size, size), square), ("mean", (size,), mean)],
        error=error,
        invalid=~verdict.admissible(builder, problem.symbols) | undefined,
        decided=certificate.decided & defined,
        holds=certificate.stable,
        method=solver.method,
    )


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

    def __init__(self, problem: Steady, lowering: Lowering, closed: bool) -> None:
        self._problem, self._builder = problem, lowering.builder
        split = distinct.multiples([*problem.drift, *problem.diffusion])
        variables = list(dict.fromkeys(split[x][1] for x in problem.drift if x != 0 and split[x][1] != 1))
        context = flint.fmpq_mpoly_ctx.get(("x", max(1, len(variables))))
        generators = dict(zip(variables, context.gens(), strict=False)) | {sp.S.One: context.constant(1)}

        def as_polynomial(x: sp.Expr) -> Any:
            return flint.fmpq(split[x][0].p, split[x][0].q) * generators[split[x][1]]

        rows = [{j: x for j, x in enumerate(row) if x != 0} for row in problem.drift.tolist()]
        self._classes = distinct.classes(problem.drift, problem.diffusion, problem.discrete)
        self._leaders = list(dict.fromkeys(leader for _, leader in self._classes.values()))
        drift = [{j: as_polynomial(x) for j, x in row.items()} for row in rows]
        polynomials = Polynomials(self._builder, [lowering.real(x).value for x in variables])
        zero = context.constant(0)
        self._covariance = System(self._reduced(drift, zero), polynomials, closed=closed)
        if problem.discrete:
            drift = [_nonzero(row | {i: row.get(i, zero) - 1}) for i, row in enumerate(drift)]
        self._mean = System(drift, polynomials, closed=closed and any(problem.displacement))

    def _reduced(self, drift: list[dict[int, Any]], zero: Any) -> list[dict[int, Any]]:
        column, rows = {leader: k for k, leader in enumerate(self._leaders)}, []
        for place in self._leaders:
            row: dict[int, Any] = {}
            for coefficient, entry in distinct.terms(drift, self._problem.discrete, place):
                if entry in self._classes:
                    sign, leader = self._classes[entry]
                    row[column[leader]] = row.get(column[leader], zero) + sign * coefficient
            rows.append(_nonzero(row))
        return rows

    @property
    def method(self) -> str:
        how = "closed form" if self._covariance.closed else "banded elimination"
        return f"{how} for the {len(self._leaders)} distinct entries of the covariance"

    def symmetric(self, noise: Symmetric, name: str) -> dict[Place, Node]:
        """The solution for a noise that has the symmetry of the model's own."""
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
        noise, alike = self._problem.diffusion, self._covariance.closed
        keys = [
            noise[i, i] if alike and noise[i, i] != 0 else self._classes[i, i][1] for i in range(noise.rows)
        ]
        groups = {key: [x for x, other in zip(weights, keys, strict=True) if other == key] for key in keys}
        largest = {key: reduce(Node.max, dict.fromkeys(group)) for key, group in groups.items()}
        return [self._builder.label(largest[key], f"W_{i + 1}") for i, key in enumerate(keys)]


def _nonzero(row: dict[int, Any]) -> dict[int, Any]:
    return {k: entry for k, entry in row.items() if entry != 0}
