"""Exact formulas as definitions in the Wolfram Language."""

import textwrap
from collections.abc import Iterator, Sequence
from math import isqrt
from typing import Any

import sympy as sp
from sympy.printing.mathematica import MCodePrinter

from gaussym.algebra.special.ordered_eigenvalues import symmetric_rows
from gaussym.codegen import header
from gaussym.codegen.verification.comparison import Verification
from gaussym.codegen.verification.wolfram_reader import verify_wolfram
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.phase_space.mode_names import mode_names
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.protocol.model_names import Names
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov, solve_stein
from gaussym.matrices.implicit.unknowns import System
from gaussym.numeric.problems.problem import Output, Problem
from gaussym.numeric.programs.dialect import ascii_name

_MOST_MODES, _MOST_TERMS = 3, 1500
_RESULTS = {"X": "channelX", "Y": "channelY", "delta": "channelDelta"}
_MATRICES = ("drift", "diffusion", "displacement")
_OWN = (*_RESULTS.values(), *_MATRICES, "assumptions", "holds", "covariance", "mean", "value")
_RENAMED = {"re": "Re", "im": "Im", "sign": "Sign", "arg": "Arg", "sinc": "Sinc", "floor": "Floor"}
_RENAMED |= {"Abs": "Abs", "ceiling": "Ceiling", "zeta": "Zeta"}
_NESTED = (
    "The expanded solution is too long, so it is given in steps. Assign values to the arguments before "
    "reading this file. The result is a steady state only where the drift is stable."
)

Definitions = list[tuple[str, str]]


class _Printer(MCodePrinter):
    def __init__(self, names: dict[sp.Basic, str]) -> None:
        super().__init__({"strict": True, "user_functions": _RENAMED})
        self.names = names

    def _print_Symbol(self, expr: sp.Basic) -> str:
        return self.names[expr]

    _print_Dummy = _print_MatrixSymbol = _print_Symbol

    def _print_CoshSqrt(self, expr: sp.Expr) -> str:
        return f"Cosh[Sqrt[{self._print(expr.args[0])}]]"

    def _print_SinhcSqrt(self, expr: sp.Expr) -> str:
        return f"Sinc[Sqrt[{self._print(-expr.args[0])}]]"

    def _print_ModeEntropy(self, expr: sp.Expr) -> str:
        return self._print(expr.cases())

    _print_MeasuredEigenvalue = _print_ModeEntropy

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        """HeavisideTheta has no value at zero."""
        x, middle = map(self._print, expr.args)
        return f"Piecewise[{{{{0, {x} < 0}}, {{1, {x} > 0}}}}, {middle}]"

    def _print_SymmetricDeterminant(self, expr: sp.Expr) -> str:
        return f"Det[{self._print(symmetric_rows(expr.args))}]"

    def _print_SymmetricEigenvalue(self, expr: sp.Expr) -> str:
        return f"RankedMin[Re[Eigenvalues[{self._print(symmetric_rows(expr.args[1:]))}]], {expr.args[0] + 1}]"

    def _print_SymplecticEigenvalue(self, expr: sp.Expr) -> str:
        rank, upper = expr.args[0], expr.args[1:]
        form = self._print(symplectic_form(isqrt(2 * len(upper)) // 2).tolist())
        return (
            f"RankedMin[Abs[Eigenvalues[Dot[{form}, {self._print(symmetric_rows(upper))}]]], {2 * rank + 1}]"
        )

    def _print_RootExp(self, expr: sp.Expr) -> str:
        """The last column of the companion matrix's exponential, or power, holds the sums over the roots."""
        size, companion = len(expr.coefficients), _companion(expr.coefficients)
        if expr.discrete:
            flow = f"MatrixPower[{self._print(companion.tolist())}, {self._print(expr.time)}]"
        else:
            flow = f"MatrixExp[{self._print((expr.time * companion).tolist())}]"
        return f"Part[{flow}, {expr.args[0] + 1}, {size}]"

    _print_RootPow = _print_RootExp

    def _print_MatsubaraSum(self, expr: sp.Expr) -> str:
        """Likewise for the digamma function of that matrix, and for its logarithm at zero temperature."""
        (k, m), T = expr.powers, expr.temperature
        power = sp.Poly([1, *expr.coefficients], sp.Dummy(), domain="EX") ** m
        matrix = -_companion(power.all_coeffs()[1:])
        either = f"MatrixFunction[Log, {self._print(matrix.tolist())}]"
        if T != 0:
            shifted = self._print((sp.eye(matrix.rows) + matrix / (2 * sp.pi * T)).tolist())
            either = f"If[{self._print(T)} > 0, MatrixFunction[PolyGamma, {shifted}], {either}]"
        return f"(-Re[Part[{either}, {k + 1}, {matrix.rows}]])"

    def _print_Function(self, expr: sp.Expr) -> str:
        if expr.func.__name__ not in self.known_functions:
            raise InputError(f"{expr.func.__name__} cannot be written for Wolfram; use gaussym.kernel")
        return super()._print_Function(expr)

    def _print_Piecewise(self, expr: sp.Expr) -> str:
        pieces = ", ".join(
            f"{{{self._print(x)}, {self._print(where.to_nnf(False))}}}" for x, where in expr.args
        )
        return f"Piecewise[{{{pieces}}}, Indeterminate]"

    def _print_Unequality(self, expr: sp.Expr) -> str:
        """The same for real numbers as ``!=``, which SymPy's parser cannot read inside a condition."""
        return "({0} < {1} || {0} > {1})".format(*map(self._print, expr.args))

    def _print_Identity(self, expr: sp.Expr) -> str:
        return f"IdentityMatrix[{expr.rows}]"

    def _print_Trace(self, expr: sp.Expr) -> str:
        return f"Tr[{self._print(expr.arg)}]"

    def _print_Inverse(self, expr: sp.Expr) -> str:
        return f"{type(expr).__name__}[{self._print(expr.arg)}]"

    _print_Transpose = _print_Inverse

    def _print_MatrixElement(self, expr: sp.Expr) -> str:
        return f"Part[{self._print(expr.parent)}, {expr.i + 1}, {expr.j + 1}]"

    def _print_MatAdd(self, expr: sp.Expr) -> str:
        return " + ".join(map(self._print, expr.args))

    def _print_MatMul(self, expr: sp.Expr) -> str:
        factor, matrices = expr.as_coeff_matrices()
        product = " . ".join(f"({self._print(x)})" if x.is_MatAdd else self._print(x) for x in matrices)
        return product if factor == 1 else f"({self._print(factor)})*({product})"


def _companion(coefficients: Sequence[sp.Expr]) -> sp.Matrix:
    return sp.Matrix([*sp.eye(len(coefficients)).tolist()[1:], [-c for c in reversed(coefficients)]])


def wolfram_source(problem: Problem, measured: bool) -> tuple[str, Verification]:
    """The file, after it has been parsed back and compared with the reference."""
    spellings = _spellings(problem.names)
    printer = _Printer(dict(zip(problem.symbols, spellings, strict=True)))
    definitions = [
        ("assumptions", printer.doprint(sp.And(problem.domain, *_declared(problem, printer)).to_nnf(False)))
    ]
    if problem.steady:
        definitions += _steady(problem.steady, problem.outputs, printer)
    else:
        definitions += _results(problem.outputs, sp.And(problem.condition, problem.generic), printer)
    body = "".join(_statement(name, text) for name, text in definitions)
    results = [_RESULTS.get(output.name, output.name) for output in problem.outputs]
    verification = verify_wolfram(problem, body, spellings, results)
    use = f"It defines {' and '.join(results)}, which are right where assumptions and holds are True."
    lines = [*header.description(problem, spellings), use if "holds" in dict(definitions) else _NESTED, ""]
    comment = header.commented(lines + verification.lines(measured=measured), " ")
    comment = comment.replace("(*", "( *").replace("*)", "* )").replace("\\", "/")
    return f"(*\n{comment}\n*)\n\n{body}", verification


def _spellings(names: tuple[str, ...]) -> list[str]:
    """An underscore would make a pattern, and all built-in names start with a capital."""
    found: dict[str, str] = {}
    for name in sorted(names, key=lambda x: not (x.isascii() and x.isalnum() and x[0].islower())):
        first, *rest = ascii_name(name).split("_")
        plain = "cap" * first[0].isupper() + first + "".join(x[:1].upper() + x[1:] for x in rest)
        while plain in (*_OWN, *found.values()):
            plain += "x"
        found[name] = plain
    return [found[name] for name in names]


def _declared(problem: Problem, printer: _Printer) -> Iterator[sp.Basic]:
    for symbol in problem.symbols:
        plain = sp.Dummy()  # without assumptions, which would turn the relation into True
        printer.names[plain] = printer.names[symbol]
        if symbol.is_nonnegative:
            yield plain > 0 if symbol.is_positive else plain >= 0
        elif symbol.is_nonpositive:
            yield plain < 0 if symbol.is_negative else plain <= 0
        else:
            yield sp.Eq(sp.im(plain), 0, evaluate=False)


def _fresh(wanted: str, key: sp.Basic, printer: _Printer) -> str:
    while wanted in printer.names.values():
        wanted += "x"
    printer.names[key] = wanted
    return wanted


def _steady(system: System, outputs: tuple[Output, ...], printer: _Printer) -> Definitions:
    matrices = system.drift, system.noise, system.drive
    given = [printer.doprint(x) for x in (*matrices[:2], list(matrices[2]))]
    definitions = list(zip(_MATRICES, given, strict=True))
    solve, size = solve_stein if system.discrete else solve_lyapunov, system.drift.rows
    try:
        if size <= 2 * _MOST_MODES and solve(*matrices[:2]).terms <= _MOST_TERMS:
            names = Names[Any](mode_names(None, size // 2), variables=("z",) * (size % 2))  # for the size
            state = Model.of(Given.of(names, matrices, system.discrete)).steady_state()
            covariance, mean = outputs
            outputs = covariance._replace(entries=(*state.covariance,)), mean._replace(entries=(*state.mean,))
            return definitions + _results(outputs, state.condition, printer)
    except TooLargeError:
        pass
    (drift, _), (noise, _), *steps = solve(*matrices[:2], form="nested").steps
    printer.names |= {drift: "drift", noise: "diffusion"}
    for step in steps:
        label: Any = step.label
        name = "step" + "".join(c for c in label.name if c.isalnum())
        name = "covariance" if step is steps[-1] else _fresh(name, label, printer)
        definitions.append((name, printer.doprint(step.value)))
    shifted = f"IdentityMatrix[{size}] - drift" if system.discrete else "-drift"
    return [*definitions, ("mean", f"Inverse[{shifted}] . displacement")]


def _results(outputs: tuple[Output, ...], condition: sp.Basic, printer: _Printer) -> Definitions:
    """Each entry that is long gets a name, and a line, of its own."""
    definitions = [("holds", printer.doprint(condition.to_nnf(False)))]
    for output in outputs:
        name, texts = _RESULTS.get(output.name, output.name), {}
        for k, entry in enumerate(output.entries):
            if entry not in texts:
                texts[entry] = printer.doprint(entry)
                if output.shape and len(texts[entry]) > 12:
                    place = divmod(k, output.shape[-1])[-len(output.shape) :]
                    own = _fresh(name + "x".join(str(x + 1) for x in place), sp.Dummy(), printer)
                    definitions.append((own, texts[entry]))
                    texts[entry] = own
        cells = [texts[entry] for entry in output.entries]
        for width in reversed(output.shape):
            cells = [f"{{{', '.join(cells[k : k + width])}}}" for k in range(0, len(cells), width)]
        definitions.append((name, cells[0]))
    return definitions


def _statement(name: str, text: str) -> str:
    """A line break ends a statement unless a bracket is open."""
    if len(name) + len(text) <= 96:
        return f"{name} = {text};\n"
    lines = textwrap.wrap(text, 96, break_long_words=False, break_on_hyphens=False)
    return f"{name} = (\n  " + "\n  ".join(lines) + ");\n"
