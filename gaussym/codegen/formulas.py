"""The program for explicit formulas."""

import sympy as sp

from gaussym.algebra.functions import CoshSqrt, SinhcSqrt
from gaussym.codegen import verdict
from gaussym.codegen.double_double import WideBall
from gaussym.codegen.enclosures import Ball
from gaussym.codegen.lowering import Lowering
from gaussym.codegen.problems import Formulas
from gaussym.codegen.program import Builder, Program


def formula_program(problem: Formulas, *, wide: bool = False) -> Program:
    """The program in doubles or, if ``wide``, in double-double."""
    builder = Builder(len(problem.symbols))
    inputs = dict(zip(problem.symbols, builder.parameters, strict=True))
    lowering = Lowering(builder, inputs, WideBall if wide else Ball)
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
    return verdict.conclude(
        builder,
        parts,
        error=builder.largest(errors),
        invalid=~verdict.admissible(builder, problem.symbols) | undefined,
        decided=defined & (fails | (holds & regular)),
        holds=~fails,
        method="the formulas as given",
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
