"""The steady state in a basis: the equations for the second moments that are fed, and their solution."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import sympy as sp

from gaussym.algebra.rings.zero import normal
from gaussym.errors import GaussymError, UnstableError
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.minors import adj, det
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Operation, named, term
from gaussym.report.sections.basis import Basis, Moment
from gaussym.report.sections.basis_section import all_short
from gaussym.report.sections.steady_section import short_state
from gaussym.report.worked.sheet import Sheet, combination, step
from gaussym.result import Formula

Place = tuple[int, int]
_MOST_EQUATIONS = 21


def _rates(basis: Basis) -> dict[Place, dict[Place | None, sp.Expr]]:
    """For each moment, the weight of every moment in its equation; None stands for the source."""
    model, F, A = basis.model, basis.drift, basis.model.drift
    one, vacuum = sp.eye(F.rows), basis.vacuum
    fed = A * vacuum * A.T - vacuum if model.discrete else A * vacuum + vacuum * A.T
    source = basis.U * (model.diffusion + fed) * basis.U.T
    rates = {}
    for i, j in basis.moments:
        row: dict[Place | None, sp.Expr] = {}
        for left, right in [(F, F)] if model.discrete else [(F, one), (one, F)]:
            for k, m in product(*([k for k, x in enumerate(y) if x != 0] for y in (left[i, :], right[j, :]))):
                place = min(k, m), max(k, m)
                row[place] = row.get(place, sp.S.Zero) + left[i, k] * right[j, m]
        row[None] = source[i, j]
        rates[i, j] = {x: value for x, y in row.items() if (value := cartesian(y)) != 0}
    return rates


def _fed(rates: dict[Place, dict[Place | None, sp.Expr]]) -> list[Place]:
    """The moments that a source reaches."""
    found: list[Place] = []
    while (more := [x for x, row in rates.items() if row.keys() & {None, *found}]) != found:
        found = more
    return found


def steady_moments(sheet: Sheet, basis: Basis) -> Iterator[Step]:
    """The equations are compared with the matrix equation, and the solver's solution is put into them."""
    rates = _rates(basis)
    fed, size = _fed(rates), basis.U.rows
    listed = sorted(filter(basis.is_listed, fed), key=lambda x: (basis.mirror(x) != x, x))
    moments = sp.Matrix(
        size, size, lambda *x: basis.moments[min(x), max(x)] if (min(x), max(x)) in fed else 0
    )
    covariance = basis.U.H * moments * basis.U.conjugate() + basis.vacuum
    letters = {basis.moments[x]: sp.Dummy() for x in fed}
    general = covariance.xreplace(letters)
    moved = sheet.residual(sheet.drift.value, general, sheet.noise.value) + general * int(sheet.discrete)
    moved = basis.U * (moved - basis.vacuum * int(sheet.discrete)) * basis.U.T
    closes = [Agree(moved[x], sp.S.Zero) for x in rates if x not in fed]
    sides = {
        x: combination(
            [
                (sheet.weight(weight), y and term(basis.moments[y]))
                for y, weight in row.items()
                if y is None or y in fed
            ]
        )
        for x, row in rates.items()
        if x in listed
    }
    law = "%s'" if sheet.discrete else r"\partial_t %s"
    lines = [
        Chain(Operation(law, partial(lambda rate, _: rate, moved[x]))(basis.moments[x]), side, given=letters)
        for x, side in sides.items()
    ]
    text = f"The {'normally ordered' if basis.ladder else 'symmetrised'} second moments"
    text += " of the fluctuations about the mean, in double brackets," * any(sheet.drive.value)
    if not fed:
        yield step(text + " have no source, so they vanish in a steady state.", *closes)
    elif len(lines) > _MOST_EQUATIONS:
        yield step(text + f" obey {len(lines)} linear equations, which would fill pages.", *closes)
    else:
        yield step(
            text + (" change in one step to" if sheet.discrete else " obey"), *lines, *closes, key="system"
        )
        rest = ["are complex conjugates of these"] * (len(listed) < len(fed))
        rest += ["have no source and decay"] * bool(closes)
        yield from [step(f"The others {', or '.join(rest)}.")] * bool(rest)
    if sheet.is_numeric and sheet.model.stability() is sp.false:
        raise UnstableError("the drift is unstable at the values of the definitions")
    sheet.shown.steady_state()
    sheet.kept["in moments"] = {
        sheet.entry("S", i, j).name: covariance[i, j] for i, j in product(range(size), repeat=2)
    }
    if isinstance(state := short_state(sheet), GaussymError):
        raise state
    if not fed:
        return
    if state is not None:
        values = basis.values(sheet.solve(sheet.drift.value, sheet.noise.value))
        solution = {basis.moments[x]: value for x, value in values.items()}
        solves = [Agree(y.value, values[x] * int(sheet.discrete), given=solution) for x, y in sides.items()]
        found = {basis.moments[x]: values[x] for x in listed}
        yield from _solution(sheet, found, solves, "covariance", "Where the drift is stable, they settle at")
    else:
        yield step("Written out, their steady values would fill pages.")


def _solution(
    sheet: Sheet, values: dict[Any, sp.Expr], checks: list[Agree], key: str, text: str
) -> Iterator[Step]:
    lines = all_short(sheet, [Formula(*pair) for pair in values.items()])
    if not lines:
        yield step("Written out, the steady values would fill pages.", *checks)
        return
    names = sheet.new_names(lines)
    yield step(text, *(sheet.equal(named(x, values[x]), y) for x, y in lines), *checks, key=key)
    yield from names


def steady_mean(sheet: Sheet, basis: Basis) -> Iterator[Step]:
    """Nothing without a drive."""
    if any(sheet.drive.value) and sheet.size <= sheet.largest:
        solved, drive = basis.U * sheet.shown.fixed_point(), basis.U * sheet.drive.value
        values, checks = {}, []
        for block in basis.blocks:  # by Cramer's rule, which keeps complex denominators
            M = sp.eye(len(block)) * int(sheet.discrete) - basis.drift.extract(block, block)
            for k, value in zip(block, adj(M).value * drive[block, :] / det(M).value, strict=True):
                if basis.adjoint(k) not in block[: block.index(k)]:
                    values[Moment(basis.operators[k])] = normal(value)
                checks.append(Agree(value, solved[k]))
        yield from _solution(sheet, values, checks, "mean", "The drive holds the means at")
