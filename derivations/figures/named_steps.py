"""The paper's formulas at the head of a kernel, and the paper's names on its steps.

A formula for a result must be found among the steps, which checks the head against the code.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

import gaussym as gs
from gaussym.codegen import step_names
from gaussym.numeric.programs.straight_line import Program


@dataclass(frozen=True)
class Named:
    """A quantity as a formula in the arguments and in earlier names, with its equation's number."""

    name: str
    formula: sp.Expr
    equation: str
    result: bool = False
    listed: bool = True


def head(description: str, formulas: Sequence[Named]) -> list[str]:
    """The lines that open the module."""
    return [
        f"This module computes {description}.",
        'The numbers are those of F. E. Quintela Rodriguez, "Exceptional points in Gaussian channels".',
        "",
        *(
            f"  {x.name} = {x.formula}" + f"    ({x.equation})" * bool(x.equation)
            for x in formulas
            if x.listed
        ),
        "",
        "The code arranges these formulas in its own way. A step that equals one of them for arguments",
        "near 1 bears its name; for large arguments such a step may be rescaled, against overflow.",
        "",
    ]


def labelled(program: Program, symbols: Sequence[sp.Symbol], formulas: Sequence[Named]) -> Program:
    """The same program, in which the first step with the value of a formula has its name."""
    program, found = step_names.labelled(program, symbols, {sp.Symbol(x.name): x.formula for x in formulas})
    for named in formulas:
        if named.result and sp.Symbol(named.name) not in found:
            raise gs.VerificationError(f"the kernel does not compute {named.name} of Eq. {named.equation}")
    return program
