"""The observables that were asked for: the conditional states that they need, and their formulas."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import replaced
from gaussym.errors import GaussymError, InputError, TooLargeError, UndecidedError, UnstableError
from gaussym.gaussian.measurement.closed_filters import SUM, blocks, settled
from gaussym.gaussian.measurement.detectors import detectors_in
from gaussym.gaussian.measurement.filter_equation import Filter
from gaussym.gaussian.measurement.monitoring import equation_of
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.over_interval import bindings, has_over
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.steady import state_of
from gaussym.matrices.implicit.unknowns import CLOCK, unknowns_in
from gaussym.proofs.steps import Step
from gaussym.report.sections.basis import Moment
from gaussym.report.sections.workbench import LONGEST_FORMULA, reason
from gaussym.report.worked.sheet import Estimated, Labelled, Point, Sheet, escape_words, notation, step
from gaussym.result import Formula
from gaussym.typesetting import quantity_labels

_MEASURED = r"""\par The subscript $\mathrm{hom}(x, \theta, \eta)$ marks the state after the quadrature
$q_x\cos\theta + p_x\sin\theta$ of a mode $x$ has been measured with the efficiency $\eta$, which is 1 unless
it is written. If that quadrature has the variance $v$, and the covariances $c_i$ with the others, the
covariance of $i$ and $j$ falls by $\eta c_i c_j/[\eta v + (1 - \eta)/2]$, whatever the outcome. The likeliest
outcome leaves the means as they are. A heterodyne, $\mathrm{het}(x, \eta)$, is this step for $q_x$ and then
for $p_x$, each with the efficiency $\eta/2$."""


def observables(sheet: Sheet) -> Iterator[Step]:
    """Each closed form is compared with the number that ball arithmetic gets without it."""
    if any(x.name in sheet.model.modes for one in sheet.wanted for x in detectors_in(one.plan.recipe)):
        yield step(_MEASURED)
    for number, quantity in enumerate(sheet.wanted, 1):
        try:
            yield from list(_observable(sheet, quantity, f"observable-{number}"))
        except GaussymError as problem:
            yield step(escape_words(f"Not derived, {quantity.label}: {reason(problem)}"))


def _observable(sheet: Sheet, quantity: Quantity, key: str) -> Iterator[Step]:
    label: Any = quantity_labels.notation(quantity)
    if type(label) is str:
        label = Str(label)
    timed = bool(sheet.model.node.timing)
    in_moments = _in_moments(sheet, quantity)
    if in_moments is not None and sheet.basis and not sheet.in_time:
        in_moments = _in_basis(sheet, in_moments)
    if in_moments is not None:
        text = r"\par In terms of the " + ("moments at that time," if timed else "steady moments,")
        yield step(text, notation(label, in_moments), key=f"{key}-moments")
    try:
        sheet.check_size(sheet.largest, "observables", "observables")
        form, meanings = quantity.plan.closed
        if has_over(form):
            raise TooLargeError("an integral, an optimum or a zero in it has no closed form")
        (line,) = sheet.within([Formula(label, form.value)], 2 * LONGEST_FORMULA)
        if not isinstance(line, Formula):
            raise TooLargeError("its closed form would fill pages")
    except TooLargeError:
        if in_moments is None:
            raise
        return
    names = sheet.new_names([line])
    spelled = spelled_out(sheet.names.meanings if sheet.names else meanings)
    point = _point(sheet, quantity, replaced(form.condition, spelled) if sheet.in_time else None)
    number = (quantity.subs(point) if point else quantity).plan.numbers()
    if number == sp.oo:
        raise InputError("it is infinite, since the second state has a pure mode that the first one excites")
    given = {name: replaced(value, spelled) for name, value in sheet.given.items()} | spelled
    text = r"\par These moments give" if timed else r"\par Where the drift is stable,"
    if getattr(quantity.plan.recipe.function, "of_lattice", False):
        text = r"\par The Bloch matrix gives"
    watched = bool(quantity.plan.recipe.watching)
    text = r"\par The conditional state has" if watched else text
    text = text if in_moments is None else "Inserting them gives"
    if sheet.model.node.varies or bindings(quantity.plan.recipe):
        check = Estimated(number, line.value, given=given, cases=[point])
        yield step(text, notation(label, line.value), check, key=key)
    else:
        yield step(text, Labelled(label, number, line.value, given=given, cases=[point]), key=key)
    yield from names
    known = sp.And(sheet.model.domain, sheet.shown.domain, timed or watched or sheet.shown.stability())
    if more := set(sp.And.make_args(form.condition)) - {sp.true, *sp.And.make_args(known)}:
        yield step("provided that", notation(None, sp.And(*more)))


def conditional_states(sheet: Sheet) -> Iterator[Step]:
    """The Riccati equation of each set of watched ports that the observables need, and its solution."""
    steps = (x for quantity in sheet.wanted for x in quantity.plan.recipe.watching)
    node = sheet.shown.node
    for number, detectors in enumerate(dict.fromkeys(x.arguments[1] for x in steps), 1):
        equation, clock = equation_of(node, detectors), {CLOCK: node.timing.now} if node.timing else {}
        if number == 1:
            yield step(
                r"""A detector gives the current $@y = @C @x + \xi$. Its white noise $\xi$ is that of the
                input and of the vacuum that an efficiency below 1 lets in. It has the covariance $@W^{-1}$,
                and the correlation $@G$ with the noise that drives $@x$. Given the currents so far, the
                covariance obeys the Riccati equation of Kalman and Bucy, in which each detector takes
                $(@V @C^T + @G) @W (@V @C^T + @G)^T$ off the rate. Summed over the detectors,
                $@{A_c} = @A - @G @W @C$, $@{D_c} = @D - @G @W @G^T$ and $@{R_c} = @C^T @W @C$ give""",
                notation(r"\dot{@V}", "@{A_c} @V + @V @{A_c}^T + @{D_c} - @V @{R_c} @V"),
                key="riccati",
            )
        ports = " and ".join(f"``{escape_words(x.name)}''" for x in detectors)
        matrices = (sheet.writer.plain(x.xreplace(clock)) for x in equation)
        yield step(
            rf"\par For the detection of {ports},",
            *map(notation, map(sheet.symbol, ("A_c", "D_c", "R_c")), matrices),
        )
        yield step(
            r"""The solution is $@V = @U @Z^{-1}$, where $\dot{@U} = @{A_c} @U + @{D_c} @Z$ and
            $\dot{@Z} = @{R_c} @U - @{A_c}^T @Z$ are linear equations with the matrix $@{H_c}$. They start at
            $@U = @V(0)$ and $@Z = 1$."""
        )
        if not (node.timing and node.timing.initial) and not equation.hamiltonian.has(CLOCK):
            for rows in blocks(equation):
                yield from _settled(sheet, equation.block(rows), rows, f"conditional-{number}-{rows[0]}")


def _settled(sheet: Sheet, equation: Filter, rows: list[int], key: str) -> Iterator[Step]:
    """The stabilising solution of one block, checked in its equation."""
    found = settled(equation)
    if found.condition is sp.false:
        raise UnstableError("the measurement does not make the state settle")
    text = f"\\par The steady moments of ${', '.join(sheet.indices[k] for k in rows)}$ "
    if SUM in found.squares:
        text += r"""are those for which $@{A_c} - @V @{R_c}$ is stable. Its characteristic polynomial is
            $s^2 + @{tau} s + @{delta}$, and that of $@{H_c}$ is this times its mirror image. So
            $@{delta}^2 = \det @{H_c}$ and $@{tau}^2 = 2@{delta} + \operatorname{tr} @{H_c}^2/2$. The matrix
            $@{H_c}^2 - @{tau} @{H_c} + @{delta}$ annihilates $(@V, 1)$, which is linear in $@V$. So"""
    elif found.squares:
        text += r"""follow from a quadratic equation for the measured variance, and from linear ones for the
            rest. We take the root at which deviations decay, with the rate $2@{Lambda}$:"""
    else:
        text += "are not measured, and obey linear equations:"
    names = {x: sheet.symbol(x.name) for x in found.squares}
    lines = [
        notation(names[x], sp.sqrt(sheet.writer.plain(y).xreplace(names))) for x, y in found.squares.items()
    ]
    for i, j in combinations_with_replacement(range(len(rows)), 2):
        lines.append(notation(sheet.entry("V", rows[i], rows[j]), found.outline[i, j].xreplace(names)))
    A, D, R = equation
    V, points = found.spelled(found.outline.as_immutable()), sheet.points(*equation, where=found.condition)
    yield step(text, *lines, Estimated(D + A * V + V * A.T, V * R * V, cases=points[:3]), key=key)


def _in_basis(sheet: Sheet, value: Any) -> Any:
    """The same in the moments of the basis; None if that is much longer."""
    entries = sheet.kept.get("in moments", {})
    if not entries or any(x.name.startswith(f"{sheet.symbol('d')}[") for x in value.atoms(sp.Symbol)):
        return None
    found = value.xreplace({x: entries[x.name] for x in value.atoms(sp.Symbol) if x.name in entries}).expand()
    if isinstance(found, Moment):  # the observable is one of them, and its label says so
        return None
    return found if found.has(Moment) and sp.count_ops(found) <= 2 * sp.count_ops(value) + 4 else None


def _in_moments(sheet: Sheet, quantity: Quantity) -> Any:
    """The value in the entries of the mean and the covariance; None if it needs more than those."""
    node, recipe = sheet.model.node, quantity.plan.recipe
    if any(x.modes != node.modes for x in recipe.models):  # the outputs have no entries in the moments
        return None
    if not node.timing:
        return quantity.plan.in_steady_moments() if unknowns_in([quantity.definition().value]) else None
    if [x.function for x in recipe.steps[1:]] != [state_of] or recipe.arguments[0] is not recipe.steps[1]:
        return None
    mean = sp.ImmutableMatrix([sheet.entry("d", i, real=True) for i in range(node.size)])
    V = sp.ImmutableMatrix(node.size, node.size, lambda *place: sheet.entry("V", *sorted(place), real=True))
    moments = Moments(Way.IMPLICIT, mean, V, sp.true, lindblad=node.lindblad, classical=len(node.variables))
    value = recipe.function(Way.IMPLICIT, moments, *recipe.arguments[1:]).value
    return None if unknowns_in([value]) else value


def _point(sheet: Sheet, quantity: Quantity, condition: Any) -> Point:
    """Values at which a condition holds, by default that of the quantity's definition."""
    form = quantity.definition()
    entries = () if sheet.in_time else sheet.model.node.matrices()
    names = free_inputs([*entries, *quantity.parameters.values()])
    with workprec(256):
        for point in sample_points(names, 200):
            if ball(form.domain & (form.condition if condition is None else condition), point) is True:
                return point
    raise UndecidedError("no stable point was found at which to check it")
