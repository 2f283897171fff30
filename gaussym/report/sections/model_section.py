"""The sections that state the model and its definitions."""

import sympy as sp

from gaussym.algebra.shortening.labels import Notation, Phrase
from gaussym.errors import GaussymError
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.protocol.model_names import Abbreviation, spelled_out
from gaussym.gaussian.protocol.output_modes import delay_of_filters
from gaussym.gaussian.protocol.pattern import term_of
from gaussym.matrices.implicit.unknowns import CLOCK
from gaussym.report.sections.lattice_lines import operator_lines, origin_lines, subscripted, terms_of
from gaussym.report.sections.time_section import timing_lines
from gaussym.report.sections.workbench import (
    LONGEST_FORMULA,
    Workbench,
    reason,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import ROUNDED, Numerals
from gaussym.typesetting.operator_notation import collected


def definition_lines(abbreviation: Abbreviation) -> list[Item]:
    """Each name with its meaning, and with its value if that is a number. Constants come first."""
    numerals, values = Numerals(), spelled_out(abbreviation.meanings)
    constants, lines = list[Item](), list[Item]()
    for name, meaning in abbreviation.meanings.items():
        if meaning.is_number:
            constants.append(Formula(name, numerals.number(meaning)))
        elif values[name].is_number:
            value = numerals.decimals(values[name])
            lines.append(Formula(name, sp.Eq(numerals(meaning), value, evaluate=False)))
        else:
            lines.append(Formula(name, numerals(meaning)))
    return [*constants, *lines, *[ROUNDED] * numerals.inexact]


def port_lines(work: Workbench) -> list[Formula]:
    """The coupling K of each port, and the occupation N and the squeezing M of its input unless zero."""
    lines, unread = [], {Mode(z).p: 0 for z in work.shown.variables}
    ports = getattr(work.shown, "ports", {}).values()
    for port in terms_of(work, "port") or [term_of("port", (), x) for x in ports]:
        name = port.name.partition("[")[0] if port.ranges else port.name
        coupling = collected(sp.sqrt(port.rate) * port.operator.xreplace(unread))
        for letter, value in zip("KNM", (coupling, port.occupation, port.squeezing), strict=True):
            if value != 0 or letter == "K":
                lines.append(Formula(subscripted(work.symbol(letter), name, port), value))
    return lines


def output_lines(work: Workbench) -> list[Formula]:
    """The profile f of each mode of an output field with its port, and the length of a filter."""
    node, lines = work.shown.node, []
    for x in node.outputs:
        variable = (
            node.timing.symbol if node.timing and x.length is None else delay_of_filters(node.parameters)
        )
        f, ell, name = work.symbol("f"), work.symbol("ell"), sp.Symbol(x.name)
        label = Notation(
            f"{f}[{x.name}, {x.port}]({variable})",
            r"{%s}_{%s,\,%s}(%s)",
            f,
            name,
            sp.Symbol(x.port),
            variable,
        )
        lines.append(Formula(label, x.profile.xreplace({CLOCK: variable})))
        if x.length not in (None, sp.oo):
            lines.append(Formula(Notation(f"{ell}[{name}]", "{%s}_{%s}", ell, name), x.length))
    return lines


def _ports(work: Workbench) -> list[Item]:
    lines = port_lines(work)
    remark = Phrase.of(
        "The jumps include those of the ports. "
        * (not work.shown.variables)
        + "The output of a port is its input plus %s. An input has the "
        "occupation %s and the squeezing %s, which are zero unless listed.",
        *map(work.symbol, "KNM"),
    )
    outputs = output_lines(work)
    profiles = Phrase.of("Before they are normalised, the outputs have these profiles %s.", work.symbol("f"))
    return [remark, *lines, *[profiles] * bool(outputs), *outputs] if lines else []


def master_equation(work: Workbench) -> list[Item]:
    model, form = work.shown, getattr(work.shown, "lindblad", None)
    sums = operator_lines(work)
    items: list[Item] = [*origin_lines(work), *sums]
    written_out = (
        form.formulas()[(1 + len(form.jumps)) * bool(sums) :] if form and not model.variables else []
    )
    for label, value in [*written_out, *model.formulas()]:
        if sp.oo in work.model.sizes.values() or value is not model.displacement or any(value):
            operator = isinstance(value, sp.Expr) and not value.is_Matrix and not value.is_commutative
            name = work.symbol(label.name) if isinstance(label, sp.Symbol) else label
            items.append(Formula(name, collected(value) if operator else work.writer.plain(value)))
    items += timing_lines(work)
    try:
        positive = Formula("completely positive where", model.complete_positivity())
    except GaussymError as problem:
        return [*items, f"Complete positivity was not decided: {reason(problem)}", *_ports(work)]
    return items + work.within([positive], LONGEST_FORMULA) + _ports(work)


def definitions(work: Workbench) -> list[Item]:
    return definition_lines(work.names) if work.names else []
