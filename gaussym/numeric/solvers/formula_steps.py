"""The program for a problem: its formulas in balls, and the verdict."""

import sympy as sp

from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.double_double import WideBall
from gaussym.numeric.programs.enclosures import UNIT, Ball
from gaussym.numeric.programs.straight_line import Builder, Program
from gaussym.numeric.solvers import verdict
from gaussym.numeric.solvers.lowering import Lowering


def _lowering(problem: Problem, wide: bool, written: bool = False, batched: bool = False) -> Lowering:
    builder = Builder(len(problem.symbols), batched)
    return Lowering(
        builder,
        dict(zip(problem.symbols, builder.parameters, strict=True)),
        WideBall if wide else Ball,
        written,
    )


def formula_program(
    problem: Problem, *, wide: bool = False, written: bool = False, batched: bool = False
) -> Program:
    """The program in doubles or, if ``wide``, in double-double; ``written`` is for a standalone file."""
    lowering = _lowering(problem, wide, written, batched)
    builder, steady = (
        lowering.builder,
        [x for x in problem.systems if x.time is None and x.information is None],
    )
    # The size of a covariance suits the certificate to the units, so a system with noise makes it.
    for system in sorted(steady, key=lambda x: not any(x.noise)):
        lowering.systems.certificate(system)
    builder.heading("The formulas, each step with a bound on its rounding error.")
    parts, errors = [], []
    for output in problem.outputs:
        numbers = [lowering.number(_entire(entry)) for entry in output.entries]
        pairs = [(z.re.plain, z.im.plain) if output.complex else (z.real().plain,) for z in numbers]
        values = [ball.value for pair in pairs for ball in pair]
        bound = builder.largest(builder.sum(ball.radius for ball in pair) for pair in pairs)
        parts.append((output.name, output.shape, values))
        errors.append(verdict.relative(bound, values))
    builder.heading("The status.")
    holds, fails = lowering.condition(problem.condition)
    regular, _ = lowering.condition(problem.generic)
    defined, undefined = lowering.condition(problem.domain)
    if problem.definition:
        defined &= verdict.admissible(builder, problem.symbols, closure=False)
    kind = "linear systems" if all(x.information is None for x in problem.systems) else "Riccati equations"
    method = f"formulas in the unknowns of {kind}" if problem.systems else "the formulas as given"
    return verdict.conclude(
        builder,
        parts,
        error=builder.largest(errors),
        invalid=~verdict.admissible(builder, problem.symbols, problem.closure) | undefined,
        decided=defined & (fails | (holds & regular)),
        holds=~fails,
        method="repeated squaring" if problem.model else method,
    )


def steady_program(problem: Problem, *, wide: bool = False, batched: bool = False) -> Program:
    """A shorter program for the moments themselves, whose entries need no bounds of their own."""
    assert problem.steady
    lowering, size = _lowering(problem, wide, batched=batched), problem.steady.drift.rows
    builder, state = lowering.builder, lowering.systems.steady(problem.steady)
    certificate = state.certificate()
    covariance, mean = state.moments(certificate, alike=True)
    variances = [covariance[i, i] for i in range(size)]
    errors = [verdict.relative(part[0].radius, [x.value for x in part]) for part in (variances, mean)]
    error = builder.largest(errors) + (2 * UNIT if wide else 0)
    builder.heading("The status.")
    defined, undefined = lowering.condition(problem.domain)
    square = [covariance[min(i, j), max(i, j)].value for i in range(size) for j in range(size)]
    return verdict.conclude(
        builder,
        [("covariance", (size, size), square), ("mean", (size,), [x.value for x in mean])],
        error=error,
        invalid=~verdict.admissible(builder, problem.symbols, problem.closure) | undefined,
        decided=certificate.decided & defined,
        holds=certificate.stable,
        method=state.solver.method,
    )


def _entire(expr: sp.Expr) -> sp.Expr:
    """Write cosh(t sqrt(z)) and its kin as entire functions of z, so that a root beside them cancels."""

    def rewritten(call: sp.Expr) -> sp.Expr:
        (x,) = call.args
        square = x**2 if isinstance(call, sp.cosh | sp.sinh) else -(x**2)
        return CoshSqrt(square) if isinstance(call, sp.cosh | sp.cos) else x * SinhcSqrt(square)

    def has_root(call: sp.Expr) -> bool:
        return isinstance(call, sp.cosh | sp.sinh | sp.cos | sp.sin) and any(
            x.is_Pow and x.exp is sp.S.Half and x.free_symbols for x in sp.Mul.make_args(call.args[0])
        )

    return expr.replace(has_root, rewritten) if expr.has(sp.cosh, sp.sinh, sp.cos, sp.sin) else expr
