"""The paper's formulas at the head of a kernel, and the paper's names on its steps.

A step gets a name if it has the value of that formula at each of a dozen points. A formula for a result
must be found so, which checks the head against the code.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

import gaussym as gs
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.numeric.problems.problem import random_point
from gaussym.numeric.programs.straight_line import LOGICAL, Part, Program

_POINTS, _DECADES, _TOLERANCE = 12, 0.6, 1e-7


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
    draw = random.Random(0)
    points = np.array([random_point(symbols, draw, _DECADES) for _ in range(_POINTS)])
    steps = tuple(k for k, step in enumerate(program.steps) if step.args and step.op not in LOGICAL)
    every_step = replace(program, parts=(Part("steps", (len(steps),), steps),))
    table = tabulate(every_step, 1.0)(points)[:, : len(steps)]
    values = np.array([list(_values(formulas, symbols, point)) for point in points])
    labels: dict[int, str] = {}
    for named, column in zip(formulas, values.T, strict=True):
        parts = {"re_": column.real, "im_": column.imag} if column.imag.any() else {"": column.real}
        for prefix, part in parts.items():
            matches = [
                (steps[k], sign)
                for sign, wanted in (("", part), ("minus_", -part))
                for k in np.flatnonzero(np.isclose(table, wanted[:, None], _TOLERANCE, 0).all(axis=0))
            ]
            if matches and part.any():
                index, sign = min(matches)
                labels.setdefault(index, sign + prefix + named.name)
            elif named.result:
                raise gs.VerificationError(
                    f"the kernel does not compute {named.name} of Eq. {named.equation}"
                )
    others = {index: name for index, name in program.labels.items() if name not in labels.values()}
    return replace(program, labels=others | labels)


def _values(formulas: Sequence[Named], symbols: Sequence[sp.Symbol], point: np.ndarray) -> Iterator[complex]:
    known = {symbol: sp.Float(x, 30) for symbol, x in zip(symbols, point, strict=True)}
    for named in formulas:
        known[sp.Symbol(named.name)] = value = named.formula.xreplace(known).evalf(30)
        yield complex(value)
