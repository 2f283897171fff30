"""The programs for a problem, from the fastest to the most accurate."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import prod

from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.straight_line import Builder, Program
from gaussym.numeric.solvers import verdict
from gaussym.numeric.solvers.formula_steps import formula_program, steady_program
from gaussym.numeric.solvers.lowering import NotInDoubles


def stages(problem: Problem) -> list[Callable[[], Program]]:
    """What makes each program; most kernels need only the first."""
    later = [lambda: stages(definition)[0]()] if (definition := problem.definition) else []
    try:
        first = program(problem)
    except NotInDoubles:
        return [partial(_undecided, problem), *later]
    return [lambda: first, *[partial(program, problem, wide=True)] * first.standalone, *later]


@lru_cache(maxsize=16)
def program(problem: Problem, *, wide: bool = False) -> Program:
    """The program in doubles or, if ``wide``, with double-double where that counts."""
    if problem.steady:
        return steady_program(problem, wide=wide)
    return formula_program(problem, wide=wide)


def _undecided(problem: Problem) -> Program:
    """A program that checks the inputs and leaves all else to ball arithmetic."""
    builder = Builder(len(problem.symbols))
    return verdict.conclude(
        builder,
        [(x.name, x.shape, [builder.nan] * prod(x.shape) * (1 + x.complex)) for x in problem.outputs],
        error=builder.infinity,
        invalid=~verdict.admissible(builder, problem.symbols, problem.closure),
        decided=builder.truth(False),
        holds=builder.truth(True),
        method="ball arithmetic at every point",
    )
