"""A channel that is applied again and again, such as that of one period.

Its entries are long or known only as numbers, so the steady state and the exceptional points are written in
X, Y and the coefficients of the characteristic polynomial, and checked for any matrices.
"""

from collections.abc import Iterator

import sympy as sp

from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import named
from gaussym.report.worked import exceptional
from gaussym.report.worked.one_evolution import companion, double_series, named_weights
from gaussym.report.worked.sheet import Sheet, notation, step

_ANY_NOISE = sp.ImmutableMatrix(2, 2, lambda i, j: sp.Symbol(f"y{i + j}", real=True))


def multipliers(sheet: Sheet) -> Iterator[Step]:
    """The roots of the characteristic polynomial of one mode."""
    if len(sheet.indices) == 2:
        _, first, second = sheet.coefficients
        roots = [(sign * sp.sqrt(first**2 - 4 * second) - first) / 2 for sign in (1, -1)]
        lines = [notation(sheet.symbol(f"z_{k}"), x) for k, x in enumerate(roots, 1)]
        yield step(
            "So the multipliers are",
            *lines,
            Agree((sum(roots), sp.prod(roots)), (-first, second)),
            key="multipliers",
        )


def stein(sheet: Sheet) -> Iterator[Step]:
    """The steady covariance as a finite sum, by Cayley and Hamilton."""
    yield step(
        r"""If these conditions hold, repeating the channel leads to the mean $(@I - @X)^{-1} @{delta}$,
        and to the covariance $@S = \sum_n @X^n @Y (@X^T)^n$ that solves the Stein equation""",
        notation(sheet.symbol("S"), "@X @S @X^T + @Y"),
        key="stein",
    )
    if (size := len(sheet.indices)) > 2:
        yield step(f"It is a linear system for the {size * (size + 1) // 2} independent entries of $@S$.")
        return
    _, first, second = sheet.coefficients
    X = sheet.name("X", sp.ImmutableMatrix(2, 2, sp.symbols("x:4", real=True)))
    names, weights = named_weights(sheet, sheet.solve(companion([-second, -first]), sp.diag(1, 0)))
    series = double_series(names, X, sheet.name("Y", _ANY_NOISE))
    S = series.value.xreplace(weights).xreplace({first: -X.value.trace(), second: X.value.det()})
    yield step(
        r"By Eq.~\eqref{polynomial}, each power of $@X$ is a combination of $@I$ and $@X$, and the sum is",
        notation(sheet.symbol("S"), series),
        *map(notation, weights, weights.values()),
        Agree(sheet.residual(X.value, S, _ANY_NOISE), 0 * S),
        key="stein-sum",
    )


def defective(sheet: Sheet) -> Iterator[Step]:
    """The Jordan series where multipliers meet."""
    if len(sheet.indices) > 2:
        yield from exceptional.general_series(sheet)
        return
    own, (a, b, c, value) = sheet.eigenvalue, sp.symbols("x:4", real=True)
    N = sheet.name("N", c * sp.ImmutableMatrix([[a * b, -(a**2)], [b**2, -a * b]]))  # any nilpotent matrix
    X = sheet.name("X", value * sp.eye(2) + N.value)
    yield step(
        "At such a zero, the multiplier is double and $@N^2 = 0$, with",
        notation(own, -sheet.coefficients[1] / 2),
        Chain(N, X - named(own, X.value.trace() / 2) * sheet.identity),
        Agree(N.value**2, 0 * N.value),
    )
    yield step("It is an EP unless $@N$ vanishes.")
    S = sheet.solve(X.value, _ANY_NOISE)
    yield exceptional.single_series(sheet, own, value, N, 2, _ANY_NOISE, S, "multiplier-series")
