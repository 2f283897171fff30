"""The master equation of a lattice, with its sums and its indices."""

import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.shortening.labels import Notation
from gaussym.gaussian.phase_space.mode_names import indexed_name, split_name
from gaussym.gaussian.protocol.pattern import Term
from gaussym.report.sections.workbench import Workbench
from gaussym.result import Formula
from gaussym.typesetting.operator_notation import collected


def terms_of(work: Workbench, kind: str) -> list[Term]:
    """The terms of one kind, in which a parameter with indices is a symbol such as eps[j]."""
    pattern = work.shown.node.pattern
    families = {family for family, indices in map(split_name, work.shown.parameters) if indices}
    terms = [term for term in (pattern and pattern.terms) or () if term.kind == kind]
    calls = {
        x
        for term in terms
        for x in sp.Tuple(*term.port.expressions).atoms(AppliedUndef)
        if x.name in families
    }
    return [
        term.subs({x: sp.Symbol(indexed_name(x.name, x.args), real=True) for x in calls}) for term in terms
    ]


def subscripted(letter: sp.Symbol, name: str, term: Term) -> Notation:
    """The label of a term, with the range of each of its indices."""
    text = "".join(f", {j} = {first}..{last}" for j, first, last in term.ranges)
    template = "{%s}_{%s" + r",\;%s=%s\dots %s" * len(term.ranges) + "}"
    return Notation(
        f"{letter}[{name}{text}]", template, letter, sp.Symbol(name), *(y for x in term.ranges for y in x)
    )


def summed(work: Workbench, kind: str = "hamiltonian") -> sp.Expr:
    """A Hamiltonian as a sum of sums."""
    terms = terms_of(work, kind)
    parts = [
        (sp.Add(*(collected(x.operator) for x in terms if x.ranges == ranges)), ranges)
        for ranges in {x.ranges for x in terms}
    ]
    return sp.Add(*(sp.Sum(x, *reversed(ranges)) if ranges else x for x, ranges in parts))


def size_lines(work: Workbench) -> list[Formula]:
    """The sizes, and for each periodic index the mode that follows the last."""
    if (pattern := work.shown.node.pattern) is None:
        return []
    lines = [Formula(x, sp.S(n)) for x, n in pattern.sizes.items()]
    for family, ends in pattern.cell.items():
        for place, (first, last) in enumerate(ends):
            if pattern.periodic[place]:
                both = ([x if k == place else "jk"[k] for k in range(len(ends))] for x in (last + 1, first))
                lines.append(Formula(*(sp.Symbol(indexed_name(family, x)) for x in both)))
    return lines


def operator_lines(work: Workbench) -> list[Formula]:
    """The Hamiltonian and the jumps with their indices; nothing unless they are the whole linear model."""
    pattern = work.shown.node.pattern
    if not (pattern and pattern.terms) or pattern.linearized or terms_of(work, "effective_hamiltonian"):
        return []
    jumps = [(x, x.rate, x.operator) for x in terms_of(work, "jump")]
    jumps += [(x, *pair) for x in terms_of(work, "port") for pair in x.port.jumps()]
    return [
        Formula(work.symbol("H"), summed(work)),
        *(
            Formula(subscripted(work.symbol("L"), str(k), term), collected(sp.sqrt(rate) * operator))
            for k, (term, rate, operator) in enumerate(jumps, 1)
        ),
    ]


def origin_lines(work: Workbench) -> list[Formula]:
    """The sizes, and the sums from which a model is derived by linearising it or by adding its noise."""
    kinds = {} if operator_lines(work) else {"H_0": "hamiltonian", "H_eff": "effective_hamiltonian"}
    sums = [Formula(work.symbol(name), summed(work, x)) for name, x in kinds.items() if terms_of(work, x)]
    return [*size_lines(work), *sums]
