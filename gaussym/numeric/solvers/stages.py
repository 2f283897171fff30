"""The programs for a problem, from the fastest to the most accurate."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import prod

from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.straight_line import Builder, Program
from gaussym.numeric.solvers import verdict
from gaussym.numeric.solvers.cayley_doubling import pays
from gaussym.numeric.solvers.formula_steps import formula_program, steady_program
from gaussym.numeric.solvers.lowering import NotInDoubles


def stages(problem: Problem, few_points: bool = False) -> list[Callable[[], Program]]:
    """What makes each program; most kernels need only the first.

    A large system is left to ball arithmetic if there are ``few_points``: its program takes long to make.
    So is one of a few modes that has no arguments, and so only one point.
    """
    later: list[Callable[[], Program]] = []
    if definition := problem.definition:
        later = [partial(_attempt, definition, wide) for wide in (False, True)[: 1 + _evolves(definition)]]
    if few_points and any(x.is_large or (not problem.symbols and x.drift.rows > 8) for x in problem.systems):
        return [partial(_undecided, problem)]
    try:
        first = program(problem)
    except NotInDoubles:
        return [partial(_undecided, problem), *later]
    widens = first.standalone or _evolves(problem) or any(x.information is not None for x in problem.systems)
    return [lambda: first, *[partial(program, problem, wide=True)] * widens, *later]


def shortcut(problem: Problem, first: Program) -> Program | None:
    """A program that NumPy runs faster than the first, but that leaves unstable points in doubt."""
    products = sum(band.products for band in first.bands)
    if any(x.time is None and pays(x.drift.rows, products) for x in problem.systems):
        return program(problem, batched=True)
    return None


def _evolves(problem: Problem) -> bool:
    return any(system.time is not None for system in problem.systems)


def _attempt(problem: Problem, wide: bool) -> Program:
    try:
        return program(problem, wide=True) if wide else program(problem)
    except NotInDoubles:
        return _undecided(problem)


@lru_cache(maxsize=16)
def program(problem: Problem, *, wide: bool = False, written: bool = False, batched: bool = False) -> Program:
    """In doubles or, if ``wide``, with double-double where that counts; ``written`` is for a file."""
    if problem.steady:
        return steady_program(problem, wide=wide, batched=batched)
    return formula_program(problem, wide=wide, written=written, batched=batched)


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
