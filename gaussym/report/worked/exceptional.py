"""The exceptional points, and on each stratum the nilpotent part and the Jordan series with its sum."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import add, mul
from typing import Any

import sympy as sp

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length, replaced
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.shortening.labels import Heading
from gaussym.errors import GaussymError, UndecidedError
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.matrices.jordan.exact_blocks import jordan_blocks
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors, roots
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Term, term
from gaussym.report.sections import ep_lines, ep_section
from gaussym.report.sections.workbench import LONGEST_FORMULA, reason
from gaussym.report.worked.cramer import covariance
from gaussym.report.worked.one_evolution import double_series, jordan_series, letters, obeys
from gaussym.report.worked.sheet import ZERO, Point, Sheet, escape_words, notation, step
from gaussym.result import Formula

_MOST_WRITTEN_OUT = 4


def manifold(sheet: Sheet) -> Iterator[Step]:
    """The discriminant, whose zeros hold the exceptional points."""
    c = sheet.coefficients
    text = r"""At an exceptional point (EP) the drift is not diagonalisable. That needs a multiple root of
        Eq.~\eqref{polynomial}, and so a zero of its discriminant"""
    if len(c) == 3 and c[1] in sheet.given:
        discriminant = term(c[1]) ** 2 - 4 * term(c[2])
        short = sheet.writer.plain(normal(discriminant.value.xreplace(sheet.given)))
        line = sheet.equal(discriminant, short) if length(short) <= LONGEST_FORMULA / 4 else None
        yield step(text, line or notation(None, discriminant.value), key="discriminant")
    else:
        yield step(text + ". The ranks of the powers of $@A - @{lambda} @I$ then fix the Jordan blocks."
                   .replace("@A", "@X" if sheet.discrete else "@A"))  # fmt: skip


def strata(sheet: Sheet, instead: Callable[..., Iterator[Step]] | None = None) -> Iterator[Step]:
    """Each stratum with its Jordan type, and on each of its branches the series, or something ``instead``."""
    found = ep_section.exceptional_set(sheet)
    if not found.strata:
        where = "At the values of the definitions" if sheet.is_numeric else "For all allowed values"
        subject = f"{where} the" if sheet.shown.parameters else "The"
        yield step(f"{subject} drift is diagonalisable, so there is no EP.")
    elif sheet.names:
        yield step("The definitions count as independent here, so at their values a case may be empty.")
    for number, stratum in enumerate(found.resolved, 1):
        yield from _stratum(sheet, stratum, f"ep-{number}")
        yield from _parametrisation(sheet, stratum, f"ep-{number}-solved")
        if not stratum.implicit and (not stratum.equations or stratum.solved):
            for k, branch in enumerate(stratum.solved or [{}], 1):
                try:
                    yield from list((instead or _branch)(sheet, stratum, branch, f"ep-{number}-{k}"))
                except GaussymError as problem:
                    yield step("Its series is not summed: " + escape_words(reason(problem)))
        elif not instead:
            yield from general_series(sheet)
    if found.unclassified is not None:
        yield step(r"\par Any other point at which the drift is not diagonalisable is not classified here.")
    if found.strata:
        yield from _isolated(sheet)


def _isolated(sheet: Sheet) -> Iterator[Step]:
    for item in ep_section.isolated(sheet):
        if isinstance(item, str):
            yield step(escape_words(item))
        elif isinstance(item.label, Heading):
            yield step(rf"\par In rounded decimals, there is an {item.label}, at", notation(None, item.value))


def _parametrisation(sheet: Sheet, stratum: Stratum, key: str) -> Iterator[Step]:
    if (found := ep_lines.short_parametrisation(stratum)) is None:
        return
    formulas = [Formula("", found.eigenvalue), *(Formula(*pair) for pair in found.values)]
    lines = [x for x in sheet.within(formulas, LONGEST_FORMULA) if isinstance(x, Formula)]
    if len(lines) == len(formulas):
        if found.eigenvalue == sp.Symbol("lambda", real=True):
            text = r"As the repeated eigenvalue $\lambda$ runs, and where the signs are allowed, this gives"
        else:
            yield step("Let the repeated eigenvalue be", notation(None, lines[0].value))
            text = "Where the signs are allowed, this gives"
        yield step(text, *(notation(*line) for line in lines[1:]), key=key)
        yield from sheet.new_names(lines)


def _stratum(sheet: Sheet, stratum: Stratum, key: str) -> Iterator[Step]:
    own = sheet.basis.jordan_sizes(stratum.blocks) if sheet.basis else stratum.blocks
    sizes = ", ".join(map(str, own))
    text = f"\\par There is an EP of order {stratum.order}, with Jordan blocks of sizes {sizes}"
    if len(own) == 1:
        text = f"\\par There is an EP of order {stratum.order}"
    checks = []
    if (point := stratum.example) is None:
        text += " (possibly at no real point)"
    else:
        with suppress(UndecidedError):  # at a point with roots of a high degree
            blocks = jordan_blocks(replaced(sheet.judged.drift, point))
            checks = [Agree(max(block.size for block in blocks), stratum.order)]
    if stratum.condition is sp.true:
        yield step(text + " for all allowed values" * bool(sheet.judged.parameters) + ".", *checks)
        return
    if stratum.implicit:
        text += ", among the points where the characteristic polynomial $p$ and the drift satisfy"
        condition = ep_lines.lettered(stratum.condition, ep_section.drift_letter(sheet))
        yield step(text, notation(None, condition), *checks, key=key)
        return
    (line,) = sheet.within([Formula("where", stratum.condition)], LONGEST_FORMULA)
    if isinstance(line, Formula):
        yield step(text + " where", notation(None, line.value), *checks, key=key)
        yield from sheet.new_names([line])
    else:
        yield step(
            text + " on a part of the zero set of the discriminant that is too long to print.", *checks
        )


def general_series(sheet: Sheet) -> Iterator[Step]:
    """The series in named quantities, stated once."""
    if sheet.kept.setdefault("series", False):
        yield step(r"There $@S$ is given by Eq.~\eqref{series}.")
        return
    sheet.kept["series"] = True
    drift, noise = ("@X", "@Y") if sheet.discrete else ("@A", "@D")
    kernel = r"(1 - @{lambda}_a @{lambda}_b)^{-1}" if sheet.discrete else r"(-@{lambda}_a - @{lambda}_b)^{-1}"
    yield step(
        rf"""Let $@P_a$ project on the generalised eigenspace of the eigenvalue $@{{lambda}}_a$. Then
        $@N = {drift} - \sum_a @{{lambda}}_a @P_a$ is nilpotent. With $@w^{{ab}}_{{jk}}$ the Taylor
        coefficient of ${kernel}$ of order $j$ in $@{{lambda}}_a$ and $k$ in $@{{lambda}}_b$,
        a stable drift has the finite Jordan series""",
        notation(sheet.symbol("S"), rf"\sum_{{a,b,j,k}} @w^{{ab}}_{{jk}}\, @N^j @P_a {noise} (@N^k @P_b)^T"),
        key="series",
    )
    if sheet.time is not None:
        t = f"@<{sheet.time}>"
        weight = rf"\frac{{{t}^j}}{{j!}}\, \mathrm{{e}}^{{@{{lambda}}_a {t}}}"
        weight = rf"\binom{{{t}}}{{j}} @{{lambda}}_a^{{{t} - j}}" if sheet.discrete else weight
        series = notation(sheet.symbol(letters(sheet.discrete)[0]), rf"\sum_{{a,j}} {weight}\, @N^j @P_a")
        yield step("Stable or not, the series of the propagator ends as well,", series)


def _weight(sheet: Sheet, j: int, k: int, left: sp.Expr, right: sp.Expr) -> sp.Expr:
    x, y = sp.Dummy(), sp.Dummy()
    kernel = 1 / (1 - x * y) if sheet.discrete else -1 / (x + y)
    taylor = kernel.diff((x, j), (y, k)) / (sp.factorial(j) * sp.factorial(k))
    return normal(taylor.xreplace({x: left, y: right}))


def _eigenvalues(drift: sp.ImmutableMatrix, order: int) -> list[sp.Expr]:
    """The distinct ones; none if they are roots of more than a quadratic."""
    centre = normal(drift.trace() / drift.rows)
    if is_zero((drift - centre * sp.eye(drift.rows)) ** order):
        return [centre]
    ring = Ring([*drift, EIGENVALUE])
    rows, scale = ring.matrix(drift)
    factors = characteristic_factors(ring, rows, conjugates=True)
    if any(len(factor) > 3 for factor in factors):
        return []
    return list(dict.fromkeys(normal(x) for factor in factors for x in roots(ring, factor, scale)))


def _projector(drift: sp.ImmutableMatrix, own: sp.Expr, values: list[sp.Expr], order: int) -> Any:
    one = sp.eye(drift.rows)
    others = reduce(mul, [(drift - x * one) / (own - x) for x in values if x != own], one)
    unipotent = (others.applyfunc(normal) ** order).applyfunc(normal)
    return (one - (one - unipotent) ** order).applyfunc(normal)


def _branch(sheet: Sheet, stratum: Stratum, branch: Point, key: str) -> Iterator[Step]:
    """One solution of the stratum's equations, put into the model."""
    drift, noise = (replaced(x, branch).applyfunc(normal) for x in sheet.judged.node.matrices()[:2])
    values, order = _eigenvalues(drift, stratum.order), stratum.order
    sheet.kept["branches"] = sheet.kept.get("branches", 0) + 1
    roots_in_them = any(not x.exp.is_Integer and x.free_symbols for x in sp.Tuple(*values).atoms(sp.Pow))
    if not values or sheet.kept["branches"] > _MOST_WRITTEN_OUT or (roots_in_them and len(values) > 1):
        yield from general_series(sheet)
        return
    if branch:
        yield step("Take the solution", *(notation(*pair) for pair in branch.items()))
    projectors = [_projector(drift, x, values, order) for x in values]
    semisimple = reduce(add, map(mul, values, projectors))
    N = sheet.name("N", sheet.writer.plain((drift - semisimple).applyfunc(normal)))
    letter = sheet.eigenvalue
    vanishing = Chain(N**order, ZERO(0 * drift))
    if len(values) == 1:
        own = Term(None, name=letter, leaf=values[0])
        split = Term(None, name=sheet.drift.name, leaf=drift) - own * sheet.identity
        text = "The drift then has a single eigenvalue and a nilpotent part,"
        yield step(text, sheet.short(own), Chain(N, split, N.value), vanishing, key=key)
        if sheet.time is not None:
            yield replace(jordan_series(sheet, letter, values[0], N, order, noise), key=f"{key}-evolution")
    else:
        yield from general_series(sheet)
        lines = [
            notation(sheet.symbol(f"lambda_{k}"), sheet.writer.plain(x)) for k, x in enumerate(values, 1)
        ]
        commutes = Agree(N.value * drift, drift * N.value)
        text = "Where they are distinct, the eigenvalues and the nilpotent part are"
        yield step(text, *lines, Chain(N, N.value), vanishing, commutes, key=key)
        if sheet.time is not None:
            t, z, pairs = sheet.time, sp.Dummy(), product(range(order), zip(values, projectors, strict=True))
            taylor = [
                (z**t if sheet.discrete else sp.exp(z * t)).diff(z, j) / sp.factorial(j) for j in range(order)
            ]
            flow = reduce(add, [taylor[j].xreplace({z: x}) * N.value**j * P for j, (x, P) in pairs])
            if not (sheet.discrete and 0 in values):
                yield step("", *obeys(sheet, flow, drift), key=f"{key}-evolution")
    if stratum.stable is sp.false:
        yield step("The drift is nowhere stable here, so the series for a steady state diverges.")
        return
    S = sheet.solve(drift, noise)
    if len(values) == 1:
        yield single_series(sheet, letter, values[0], N, order, noise, S, f"{key}-series")
    else:
        parts = [
            (j, x, N.value**j * P) for j in range(order) for x, P in zip(values, projectors, strict=True)
        ]
        terms = [
            _weight(sheet, j, k, x, y) * P * noise * Q.T for (j, x, P), (k, y, Q) in product(parts, parts)
        ]
        yield step("", Agree(reduce(add, terms), S))
    if sum(map(length, S)) <= 4 * LONGEST_FORMULA:
        yield from covariance(sheet, S, f"{key}-sum", "The sum of the series is")


def single_series(
    sheet: Sheet, letter: sp.Symbol, value: sp.Expr, N: Term, order: int, noise: Any, S: Any, key: str
) -> Step:
    """The series for one eigenvalue, with the terms of equal weight together."""
    weights = sp.Matrix(order, order, lambda j, k: _weight(sheet, j, k, letter, letter))
    series = double_series(weights, N, sheet.name("Y" if sheet.discrete else "D", noise))
    chain = Chain(sheet.name("S", S), series, given={letter: value})
    if first := sheet.kept.get(f"series of order {order}"):
        return step(
            rf"Equation~\eqref{{{first}}} applies again.", Agree(S, chain.sides[1].value, given=chain.given)
        )
    sheet.kept[f"series of order {order}"] = key
    if sheet.discrete:
        origin = r"$@S = \sum_n @X^n @Y (@X^T)^n$. The binomial expansion of $@X^n$"
    else:
        origin = r"""$@S = \int_0^\infty \mathrm{e}^{@A @t} @D\, \mathrm{e}^{@A^T @t}\, \mathrm{d}@t$. The
            expansion of $\mathrm{e}^{@N @t}$"""
    text = f"Where the drift is stable, {origin} in powers of $@N$ ends, which leaves the Jordan series"
    return step(text, chain, key=key)
