"""The comment at the top of an exported file."""

import textwrap
from collections.abc import Iterator, Sequence

import sympy as sp

from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.matrices.implicit.unknowns import System, unknowns_in
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.straight_line import Program
from gaussym.version import __version__

_WIDTH, _LONGEST_FORMULA, _MOST_FORMULAS = 96, 300, 120
_DECLARATIONS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "real")
_STATUS = """\
Status of a point:
  0  ok: each output is within {rtol:g} of the exact answer, relative to its largest entry
  2  {no}; the outputs are NaN
  3  invalid: an argument is not finite, is against its sign or is outside the domain; NaN
  4  doubtful: doubles are too short here. Rely on the outputs only as far as the error says;
     gaussym.kernel redoes such points in higher precision, and an extended export has fewer.
The error is a bound on the relative error, rounding of every step included."""


def description(problem: Problem, spellings: Sequence[str]) -> list[str]:
    """What is computed, in which conventions, and from which arguments."""
    lines = [f"Written by gaussym {__version__}. Do not edit: export it again.", ""]
    if problem.steady:
        equations = _equations(problem.steady.discrete)
        title = f" of {problem.title}" if problem.title else ""
        lines += [f"The steady state{title}.", f"Its covariance S and mean d solve {equations}, with"]
    else:
        lines.append(f"{problem.title or 'Formulas'}:")
    texts = _matrices(problem.steady) if problem.steady else _formulas(problem)
    formulas = [f"  {_shortened(text)}" for text in texts]
    lines += formulas[:_MOST_FORMULAS] + ["  ..."] * (len(formulas) > _MOST_FORMULAS)
    order = ", ".join(quadrature_names(problem.modes, problem.classical)) or "q1..qN, p1..pN"
    lines += ["", f"Conventions: hbar = 1, a = (q + ip)/sqrt(2), vacuum covariance I/2, x = ({order}).", ""]
    lines.append("Arguments, in order:" if spellings else "There are no arguments.")
    for symbol, spelling in zip(problem.symbols, spellings, strict=True):
        word = next(word for word in _DECLARATIONS if getattr(symbol, f"is_{word}"))
        notes = (
            word
            + " or zero" * (problem.closure and word in ("positive", "negative"))
            + ", whole" * bool(symbol.is_integer)
            + f"; {symbol.name} in the model" * (spelling != symbol.name)
        )
        lines.append(f"  {spelling:{max(map(len, spellings))}}  {notes}")
    return [*lines, ""]


def promise(problem: Problem, program: Program, rtol: float) -> list[str]:
    no = "unstable: there is no steady state" if problem.steady else "the condition is false"
    wide = ", with double-double arithmetic" * program.wide
    elimination = " beside the elimination" if program.bands else ""
    method = (
        f"Method: {program.method}{wide}; {program.operations} operations{elimination}, with the error bound."
    )
    names = [f"  {_shortened(x)}" for x in program.legend]
    legend = ["Steps are named after:", *names, ""] if names else []
    return [*_STATUS.format(rtol=rtol, no=no).splitlines(), "", method, "", *legend]


def _formulas(problem: Problem) -> Iterator[str]:
    for name, shape, entries, _ in problem.outputs:
        for k, entry in enumerate(entries):
            place = ",".join(str(x + 1) for x in (divmod(k, shape[-1])[-len(shape) :] if shape else ()))
            yield f"{name}{f'({place})' * bool(place)} = {_text(entry)}"
    if (condition := sp.And(problem.condition, problem.generic)) != sp.true:
        yield f"where {_text(condition)}"
    for system in problem.systems:
        used = sorted(x.name for x in unknowns_in([condition, *problem.entries]) if x.system == system)
        yield f"{', '.join(used) or 'Further unknowns'} belong to {_meaning(system)}, with"
        yield from _matrices(system)
    if any(system.time is None for system in problem.systems):
        yield "stable is 1 where that drift is stable, and -1 where it is not."
    if any(system.information is not None for system in problem.systems):
        yield "For an equation with G, that drift is A - S G."


def _meaning(system: System) -> str:
    if system.information is not None:
        return "the stabilising solution of A S + S A^T + D - S G S = 0"
    if system.time is None:
        return _equations(system.discrete)
    return f"X' = A X, S' = A S + S A^T + D, d' = A d + u from (1, 0, 0), after the time {_text(system.time)}"


def _equations(discrete: bool) -> str:
    return "S = X S X^T + Y, d = X d + delta" if discrete else "A S + S A^T + D = 0, A d + u = 0"


def _matrices(system: System) -> Iterator[str]:
    names = ("X", "Y", "delta") if system.discrete else ("A", "D", "u")
    matrices = dict(zip(names, (system.drift, system.noise, system.drive), strict=True))
    for name, matrix in (
        matrices | ({} if system.information is None else {"G": system.information})
    ).items():
        for (i, j), entry in sorted(matrix.todok().items()):
            yield f"{name}({i + 1}{f',{j + 1}' * (matrix.cols > 1)}) = {_text(entry)}"
    yield "and zero elsewhere."


def _text(expr: sp.Basic) -> str:
    long = any(count > 10 * _LONGEST_FORMULA for count, _ in enumerate(sp.preorder_traversal(expr)))
    return "(too long to repeat here)" if long else str(expr)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_FORMULA else f"{text[:_LONGEST_FORMULA]} ..."


def commented(lines: Sequence[str], mark: str) -> str:
    """Lines as comments that nothing in them can end or continue."""
    found = []
    for line in lines:
        plain = "".join(c if c.isprintable() else " " for c in line).replace("??", "? ?")
        indent = " " * (len(plain) - len(plain.lstrip()))
        for piece in textwrap.wrap(plain, _WIDTH, subsequent_indent=indent and f"{indent}    ") or [""]:
            found.append(f"{mark} {piece}".rstrip() + " ." * piece.endswith("\\"))
    return "\n".join(found)
