"""The programs for a problem, from the fastest to the most accurate."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import prod

from gaussym.codegen import verdict
from gaussym.codegen.evolution import evolution_program
from gaussym.codegen.formulas import formula_program
from gaussym.codegen.lowering import NotInDoubles
from gaussym.codegen.problems import Evolution, Formulas, Problem, Steady
from gaussym.codegen.program import Builder, Program
from gaussym.codegen.steady import steady_program


def stages(problem: Problem) -> list[Callable[[], Program]]:
    """What makes each program; most kernels never need the second."""
    try:
        first = program(problem)
    except NotInDoubles:
        return [partial(_undecided, problem)]
    return [lambda: first] + ([partial(program, problem, wide=True)] if first.standalone else [])


@lru_cache(maxsize=16)
def program(problem: Problem, *, wide: bool = False) -> Program:
    """The program in doubles or, if ``wide``, with double-double where that counts."""
    if isinstance(problem, Evolution):
        return evolution_program(problem)
    if isinstance(problem, Steady):
        return steady_program(problem, wide=wide)
    assert isinstance(problem, Formulas)
    return formula_program(problem, wide=wide)


def _undecided(problem: Problem) -> Program:
    """A program that checks the inputs and leaves all else to ball arithmetic."""
    builder = Builder(len(problem.symbols))
    return verdict.conclude(
        builder,
        [(x.name, x.shape, [builder.nan] * prod(x.shape) * (1 + x.complex)) for x in problem.outputs],
        error=builder.infinity,
        invalid=~verdict.admissible(builder, problem.symbols),
        decided=builder.truth(False),
        holds=builder.truth(True),
        method="ball arithmetic at every point",
    )
