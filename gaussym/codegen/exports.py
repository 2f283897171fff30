"""Standalone files, which are run and checked before they are handed out."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap
from gaussym.codegen import header, step_names
from gaussym.codegen.differentiable import differentiable
from gaussym.codegen.printing.languages import LANGUAGES, STRICT_JAX, render
from gaussym.codegen.printing.loop_listing import LoopListing
from gaussym.codegen.verification.comparison import Verification, cases, verify
from gaussym.codegen.verification.gradients import verify_gradients
from gaussym.codegen.verification.runners import NEEDS, Runner
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.errors import InputError, VerificationError
from gaussym.files import write_files
from gaussym.numeric.kernels.kernel import checked_tolerance
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.status import Status
from gaussym.numeric.programs.straight_line import Program
from gaussym.numeric.solvers.lowering import NotInDoubles
from gaussym.numeric.solvers.stages import program

Relabel = Callable[[Program], Program]

FORMATS = (*LANGUAGES, "wolfram")
_SAFE_NAME = "kernel"
# The precisions of mpmath and FLINT belong to the whole process, and a verification sets both.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Export:
    """The text of one file, and how it was verified."""

    source: str = field(repr=False)
    verification: Verification

    def write(self, path: str | PathLike[str]) -> None:
        write_files({Path(path): self.source})


def export(
    thing: Any,
    to: str = "numpy",
    *,
    name: str = "kernel",
    rtol: float = 1e-10,
    parameters: Any = None,
    dtype: Any = None,
    extended: bool | None = None,
    measured: bool = True,
) -> Export:
    """One standalone file for anything that `kernel` takes.

    Parameters
    ----------
    to
        "numpy", "jax", "c", "fortran" or "matlab" for code that returns a status and an error bound;
        "wolfram" for the formulas.
    name
        The name of the function.
    rtol, parameters, dtype
        As for `kernel`.
    extended
        Whether to use double-double arithmetic: longer code that is rarely in doubt, also at a high Q.
        By default only if plain doubles are in doubt at most ordinary points, and never for JAX.
    measured
        Whether the header gives the measured errors. Without them it is the same on every machine.

    Raises
    ------
    VerificationError
        If the file, when it is run, disagrees with an independent solution in mpmath.

    Examples
    --------
    >>> import gaussym as gs
    >>> "def kernel(" in gs.export(gs.example("amplifier"), to="numpy").source
    True
    """
    if to not in FORMATS:
        raise InputError(f"cannot export to {to!r}; choose one of {', '.join(FORMATS)}")
    rtol = checked_tolerance(rtol)
    with _ONE_AT_A_TIME:
        problem = problem_of(thing, parameters, dtype, explicit=True, closed=to == "wolfram")
    return export_problem(problem, to, name, rtol, extended, measured, partial(_named, thing, problem))


def _named(thing: Any, problem: Problem, planned: Program) -> Program:
    """With the definitions' names on its steps, and a legend for those."""
    formulas = step_names.definitions(thing, problem)
    planned, found = step_names.labelled(planned, problem.symbols, formulas)
    for name in reversed(formulas):
        found |= formulas[name].free_symbols if name in found else set()
    return replace(planned, legend=tuple(f"{name} = {x}" for name, x in formulas.items() if name in found))


def export_problem(
    problem: Problem,
    to: str,
    name: str,
    rtol: float,
    extended: bool | None,
    measured: bool = True,
    relabel: Relabel = lambda planned: planned,
) -> Export:
    """`export`, for a format and a tolerance that are known to be good. ``relabel`` may name steps."""
    with _ONE_AT_A_TIME:
        if to == "wolfram":
            from gaussym.codegen.wolfram import wolfram_source

            return Export(*wolfram_source(problem, measured))
        if problem.definition and _needs_its_definition(problem, problem.definition, to):
            problem = problem.definition
        try:
            return _code(problem, to, name, rtol, extended, measured, relabel)
        except VerificationError:
            if name == _SAFE_NAME:
                raise
        # No list holds every name that a system's libraries take. If another one works, that was the fault.
        _code(problem, to, _SAFE_NAME, rtol, extended, measured, relabel)
        raise InputError(f"{name!r} cannot name a function in {to} on this system; try my_{name}")


def _needs_its_definition(closed: Problem, definition: Problem, to: str) -> bool:
    """A closed form may have sums over roots. For gradients, the roots of its discriminant are in the way."""
    if to == "jax" and not any(x.discrete and x.time is not None for x in definition.systems):
        return True
    return any(x.has(RootExp, RootExpOverlap) for x in closed.entries)


def _code(
    problem: Problem, to: str, name: str, rtol: float, extended: bool | None, measured: bool, relabel: Relabel
) -> Export:
    language = LANGUAGES[to]
    (free,) = language.identifiers([name], language.library)
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,49}", name) or free != name:
        raise InputError(f"{name!r} cannot name a function in {to}; try {free}")
    if to == "jax":
        chosen = _chosen(differentiable(problem), rtol, bool(extended))
    else:
        chosen = _chosen(problem, rtol, extended)
    planned, taken = relabel(chosen), [name, f"{name}_module"]
    spellings = language.identifiers(problem.names, taken)
    dialect = STRICT_JAX if to == "jax" and planned.wide else language
    listing = LoopListing(planned, dialect, [*spellings, "rtol"], taken)
    shown = problem.names if language.suffix == ".py" else spellings
    lines = header.description(problem, shown) + header.promise(problem, planned, rtol)
    context = {"name": name, "problem": problem, "arguments": spellings, "rtol": language.number(rtol)}
    body = render(language.template, listing=listing, program=planned, **context)

    def source(summary: list[str]) -> str:
        return f"{header.commented(lines + summary, language.comment)}\n{body}"

    if runner := Runner.find(to):
        try:
            table = runner.run(source([]), name, problem.names, planned, cases(problem).points)
            rows, jacobians = table[:, : len(planned.results)], table[:, len(planned.results) :]
            verification = verify(problem, rtol, runner.name, lambda _: rows, tabulate(planned, rtol))
            if jacobians.size:
                slopes = verify_gradients(problem, rows, jacobians)
                verification = replace(verification, kinds=verification.kinds + slopes)
        except VerificationError:
            if runner.works():
                raise
            verification = Verification(False, f"{NEEDS[to]} that works")
    else:
        verification = Verification(False, NEEDS[to])
    return Export(source(verification.lines(measured=measured)), verification)


def _chosen(problem: Problem, rtol: float, extended: bool | None) -> Program:
    plain = _standalone(problem)
    if extended is None:
        kinds, points, _ = cases(problem)
        status = tabulate(plain, rtol)(points[kinds["ordinary"]])[:, -1]
        extended = 2 * int((status == Status.DOUBTFUL).sum()) > len(status)
    return program(problem, wide=True, written=True) if extended else plain


def _standalone(problem: Problem) -> Program:
    try:
        found = program(problem, written=True)
    except NotInDoubles as part:
        what = "a number beyond the range of doubles" if part.args[0].is_Atom else part.args[0].func.__name__
    else:
        if found.standalone:
            return found
        what = "the eigenvalues of a large covariance, or a matrix exponential without a closed form"
    raise InputError(f"this needs {what}, which standalone code cannot compute; use gaussym.kernel")
