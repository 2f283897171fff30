"""Checking a Wolfram file without Wolfram: SymPy parses it, and mpmath evaluates what was parsed."""

import re
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from math import prod
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp
from sympy.parsing.mathematica import parse_mathematica

from gaussym.codegen.verification.comparison import Verification, cases, verify
from gaussym.codegen.verification.reference import (
    DIGITS,
    chebyshev_t,
    chebyshev_u,
    distance,
    in_mpmath,
)
from gaussym.codegen.verification.steady_reference import eigenvalues
from gaussym.errors import VerificationError
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.status import Status

# The file's own names start with a small letter. They are replaced, as the parser gives some a meaning.
_NAME = re.compile(r"(?<![A-Za-z0-9])[a-z][A-Za-z0-9]*")
_TOLERANCE = 2.0**-52
_NAMED = {"Indeterminate": mp.nan, "Log": mp.log, "PolyGamma": mp.digamma}


def _list(*items: Any) -> Any:
    """A vector becomes a column; anything but numbers or vectors stays a tuple."""
    if all(isinstance(x, mp.matrix) and x.cols == 1 for x in items):
        return mp.matrix([list(x) for x in items])
    return items if any(isinstance(x, bool | tuple) for x in items) else mp.matrix(items)


def _dot(*matrices: Any) -> Any:
    if not all(isinstance(x, mp.matrix) for x in matrices):
        raise ValueError("Dot of a number")
    return reduce(mul, matrices)


def _times(*factors: Any) -> Any:
    if sum(isinstance(x, mp.matrix) for x in factors) > 1:
        raise ValueError("an entrywise product of matrices")
    return reduce(mul, factors)


def _matrix_function(function: Callable[[Any], Any], matrix: Any) -> Any:
    """Newton's polynomial through the function's values at the eigenvalues, which a hair has parted."""
    points = eigenvalues(tuple(matrix), mp.prec)
    slopes, product, total = [*map(function, points)], mp.eye(matrix.rows), mp.zeros(matrix.rows)
    for k, point in enumerate(points, 1):
        total, product = total + slopes[0] * product, product * (matrix - point * mp.eye(matrix.rows))
        slopes = [(b - a) / (points[j + k] - points[j]) for j, (a, b) in enumerate(pairwise(slopes))]
    return total


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: reduce(add, terms),
    "Mul": _times,
    "Pow": mp.power,
    "Tuple": _list,
    "Dot": _dot,
    "Inverse": mp.inverse,
    "Transpose": lambda x: x.T,
    "Tr": lambda x: mp.fsum(x[k, k] for k in range(x.rows)),
    "IdentityMatrix": lambda n: mp.eye(int(n)),
    "Part": lambda x, i, j: x[int(i) - 1, int(j) - 1],
    "Piecewise": lambda pieces, otherwise: next((x for x, holds in pieces if holds), otherwise),
    "And": lambda *truths: all(truths),
    "Or": lambda *truths: any(truths),
    "Not": lambda truth: not truth,
    "StrictGreaterThan": lambda a, b: mp.re(a) > mp.re(b),
    "StrictLessThan": lambda a, b: mp.re(a) < mp.re(b),
    "GreaterThan": lambda a, b: mp.re(a) >= mp.re(b),
    "LessThan": lambda a, b: mp.re(a) <= mp.re(b),
    "Equality": lambda a, b: a == b,
    "KroneckerDelta": lambda a, b: mp.mpf(a == b),
    "Max": lambda *xs: max(map(mp.re, xs)),
    "Min": lambda *xs: min(map(mp.re, xs)),
    "RankedMin": lambda values, rank: sorted(values)[int(rank) - 1],
    "Eigenvalues": lambda x: mp.matrix(mp.eig(x, right=False)),
    "Det": mp.det,
    "MatrixFunction": _matrix_function,
    "Zeta": mp.zeta,
    "MatrixExp": mp.expm,
    "MatrixPower": lambda x, n: x ** int(n),
    "re": lambda x: x.apply(mp.re) if isinstance(x, mp.matrix) else mp.re(x),
    "Abs": lambda x: x.apply(abs) if isinstance(x, mp.matrix) else abs(x),
    "Arg": mp.arg,
    "Conjugate": mp.conj,
    "Sinc": mp.sinc,
    "Floor": mp.floor,
    "Ceiling": mp.ceil,
    "Erf": mp.erf,
    "Erfc": mp.erfc,
    "BesselJ": mp.besselj,
    "BesselI": mp.besseli,
    "ChebyshevT": chebyshev_t,
    "ChebyshevU": chebyshev_u,
}


def _value(expr: Any, known: dict[Any, Any]) -> Any:
    if isinstance(expr, bool | sp.logic.boolalg.BooleanAtom):
        return bool(expr)
    if expr not in known:
        if expr.is_Atom:
            known[expr] = mp.j if expr is sp.I else mp.mpf(expr.evalf(mp.dps + 5))
        elif expr.func.__name__ == "If":
            known[expr] = _value(expr.args[1 if _value(expr.args[0], known) else 2], known)
        else:
            name = expr.func.__name__
            known[expr] = (_FUNCTIONS.get(name) or getattr(mp, name))(*(_value(x, known) for x in expr.args))
    return known[expr]


def verify_wolfram(
    problem: Problem, source: str, arguments: Sequence[str], results: Sequence[str]
) -> Verification:
    """Compare the definitions, at the points of `verify`, with the reference."""
    symbols = {
        name: sp.Symbol(f"v{k}") for k, name in enumerate(dict.fromkeys([*arguments, *_NAME.findall(source)]))
    }
    statements = [text.split("=", 1) for text in source.split(";") if text.strip()]
    try:
        definitions = {
            name.strip(): parse_mathematica(_NAME.sub(lambda x: symbols[x[0]].name, " ".join(text.split())))
            for name, text in statements
        }
    except (SyntaxError, ValueError, TypeError, KeyError, IndexError) as failure:
        raise VerificationError(f"the Wolfram file cannot be parsed back: {failure!r}") from None
    entries_at = in_mpmath(problem.symbols, problem.steady.inputs if problem.steady else [])
    width = sum(prod(x.shape) * (1 + x.complex) for x in problem.outputs)

    def evaluate(point: np.ndarray) -> list[float] | Status:
        known = {symbols[name]: mp.mpf(x) for name, x in zip(arguments, point.tolist(), strict=True)}
        known |= {sp.Symbol(name): x for name, x in _NAMED.items()}
        for name, expr in definitions.items():
            known[symbols[name]] = _value(expr, known)
            if name in ("assumptions", "holds") and not known[symbols[name]]:
                return Status.UNSTABLE if name == "holds" else Status.INVALID
        if problem.steady:
            read = [x for name in ("drift", "diffusion", "displacement") for x in known[symbols[name]]]
            if not distance(read, entries_at(*(known[symbols[name]] for name in arguments))) < 1e-50:
                raise VerificationError("the matrices in the Wolfram file are not those of the model")
        row: list[float] = []
        for output, name in zip(problem.outputs, results, strict=True):
            entries = map(complex, known[symbols[name]] if output.shape else [known[symbols[name]]])
            row += [part for x in entries for part in (x.real, x.imag)[: 1 + output.complex]]
        return row

    def row(point: np.ndarray, expected: Any) -> list[float]:
        found: list[float] | Status = Status.DOUBTFUL
        try:
            if np.isfinite(point).all() and (expected or "holds" in definitions):
                with mp.workdps(4 * DIGITS):
                    found = evaluate(point)
        except ZeroDivisionError:
            pass
        except (ValueError, TypeError, AttributeError, KeyError) as failure:
            raise VerificationError(f"the Wolfram file cannot be evaluated: {failure!r}") from None
        if isinstance(found, list) and np.isfinite(found).all():
            return [*found, _TOLERANCE, Status.OK]
        return [np.nan] * width + [np.inf, found if isinstance(found, Status) else Status.DOUBTFUL]

    table = np.array(list(map(row, cases(problem).points, cases(problem).expected)))
    return verify(problem, _TOLERANCE, "SymPy's parser (not Wolfram)", lambda _: table)
