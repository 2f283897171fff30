"""The program for the channel after a time, or after a number of steps."""

from gaussym.codegen import verdict
from gaussym.codegen.lowering import Lowering
from gaussym.codegen.problems import Evolution
from gaussym.codegen.program import Builder, Program
from gaussym.codegen.squaring import evolve


def evolution_program(problem: Evolution) -> Program:
    builder, n = Builder(len(problem.symbols)), problem.drift.rows
    lowering = Lowering(builder, dict(zip(problem.symbols, builder.parameters, strict=True)))
    model = [list(map(lowering.real, x)) for x in (problem.drift, problem.diffusion, problem.displacement)]
    found = evolve(model, lowering.duration(problem.time, problem.discrete), problem.discrete)
    error = builder.largest(verdict.relative(bound, entries) for entries, bound in found)
    X, Y, delta = (entries for entries, _ in found)
    Y = [Y[min(i, j) * n + max(i, j)] for i in range(n) for j in range(n)]
    defined, undefined = lowering.condition(problem.domain)
    return verdict.conclude(
        builder,
        [("X", (n, n), X), ("Y", (n, n), Y), ("delta", (n,), delta)],
        error=error,
        invalid=~verdict.admissible(builder, problem.symbols) | undefined,
        decided=defined,
        holds=builder.truth(True),
        method="repeated squaring",
    )
