"""The names of formulas on the steps of a program.

A step gets a name if it has the value of that formula at each of a dozen points, however it is arranged.
"""

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import length, replaced
from gaussym.algebra.shortening.readable import readable
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.errors import GaussymError
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.numeric.problems.problem import Problem, random_point
from gaussym.numeric.programs.straight_line import LOGICAL, Part, Program

_POINTS, _DECADES, _TOLERANCE = 12, 0.6, 1e-9
_LONGEST_SHORTENED = 600
_NO_NUMBER = LOGICAL | {"factor", "solve", "foreign"}


def definitions(thing: Any, problem: Problem) -> dict[sp.Symbol, sp.Expr]:
    """The names of the model's definitions and of the short form, each in the arguments and earlier ones."""
    recipe = thing.plan.recipe if hasattr(thing, "plan") else None
    found = dict(recipe.meanings) if recipe else {}
    models = recipe.models if recipe else ()
    for name, x in (pair for model in models for pair in model.names.definitions.items()):
        if isinstance(x, sp.Expr) and x.is_commutative and not x.is_Matrix and name not in map(str, found):
            found[sp.Symbol(name)] = x
    entries = sp.ImmutableMatrix(problem.entries)
    if not problem.systems and length(entries) <= _LONGEST_SHORTENED:
        taken = {*map(str, found), *problem.names}
        with suppress(GaussymError):
            short = dict(readable(entries).definitions)
            found |= short if taken.isdisjoint(map(str, short)) else {}
    return {name: x for name, x in found.items() if isinstance(name, sp.Symbol)}


def labelled(
    program: Program, symbols: Sequence[sp.Symbol], formulas: Mapping[sp.Symbol, sp.Expr]
) -> tuple[Program, set[sp.Symbol]]:
    """The program in which the first step with the value of a formula has its name; and the names found."""
    by_name = {x.name: x for x in symbols}
    meanings = {
        name: replaced(x, {s: by_name[s.name] for s in x.free_symbols})
        for name, x in spelled_out(formulas).items()
        if x.free_symbols
        and not x.has(AppliedUndef)
        and {s.name for s in x.free_symbols} <= by_name.keys()
        and name.name not in by_name
    }
    if not meanings:
        return program, set()
    draw, evaluate = random.Random(0), Evaluator(symbols, [*meanings.values()])
    points = np.array([random_point(symbols, draw, _DECADES) for _ in range(_POINTS)])
    steps = tuple(k for k, step in enumerate(program.steps) if step.args and step.op not in _NO_NUMBER)
    every_step = replace(program, parts=(Part("steps", (len(steps),), steps),))
    table = tabulate(every_step, 1.0)(points)[:, : len(steps)]
    with workprec(128):
        values = np.array([[*map(complex, evaluate([*map(float, point)]))] for point in points])
    labels, found = dict[int, str](), set(meanings)
    for name, column in zip(meanings, values.T, strict=True):
        parts = {"re_": column.real, "im_": column.imag} if column.imag.any() else {"": column.real}
        for prefix, part in parts.items():
            matches = [
                (steps[k], sign)
                for sign, wanted in (("", part), ("minus_", -part))
                for k in np.flatnonzero(np.isclose(table, wanted[:, None], _TOLERANCE, 0).all(axis=0))
            ]
            if matches and np.ptp(part) > 1e-3 * abs(part).max():  # a constant would match by chance
                index, sign = min(matches)
                labels.setdefault(index, sign + prefix + name.name)
            else:
                found.discard(name)
    others = {index: name for index, name in program.labels.items() if name not in labels.values()}
    return replace(program, labels=others | labels), found
