"""A model's results, in sections. A part that cannot be had says why, and the others go on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from gaussym.algebra.shortening.labels import Notation
from gaussym.errors import GaussymError, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.registry import OBSERVABLES, Observable
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.report.sections import (
    basis_section,
    ep_section,
    levels,
    model_section,
    observables_section,
    steady_section,
    time_section,
)
from gaussym.report.sections.workbench import (
    LeftOut,
    Workbench,
    reason,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import ROUNDED, Numerals

# The title of each section and the function that derives it, in the order of the report: what was
# asked for comes first, and the slowest last.
SECTIONS: dict[str, tuple[str, Callable[[Workbench], list[Item]]]] = {
    "model": ("Model", model_section.master_equation),
    "definitions": ("Definitions", model_section.definitions),
    "frame": ("Rotating frame", time_section.rotating_frame),
    "observables": ("Observables", observables_section.observables),
    "stability": ("Stability", steady_section.stability),
    "any_length": ("Any length", steady_section.in_the_size),
    "steady_state": ("Steady state", steady_section.steady_state),
    "basis": ("Reduced equations", basis_section.in_basis),
    "state": ("State in time", time_section.state_at_time),
    "floquet": ("One period", time_section.one_period),
    "averaged": ("Averaged generator", time_section.averaged),
    "spectrum": ("Spectrum", levels.spectrum),
    "exceptional_points": ("Exceptional points", ep_section.exceptional_points),
}
_OF_TIME = {"frame", "state", "floquet", "averaged"}
_OF_CONSTANTS = {"basis", "stability", "steady_state", "exceptional_points", "spectrum"}


@dataclass(frozen=True)
class Section:
    """One part of a report.

    Attributes
    ----------
    definitions
        Those of all the names that the items use, whichever section introduced them.
    outcome
        "explicit", "rounded", "nested" (the items are steps), or "none" (the items say why).
    left_out
        The names of the results that are too long.
    needs_state
        False for observables of which some follow from the drift alone.
    observed
        The names of the observables that its formulas are made of.
    """

    key: str
    title: str
    items: tuple[Item, ...]
    definitions: tuple[Formula, ...] = ()
    outcome: str = "explicit"
    left_out: tuple[str, ...] = ()
    needs_state: bool = True
    observed: frozenset[str] = frozenset()

    @property
    def stationary(self) -> list[bool]:
        """For each of those observables, whether it relates two times of a stationary state."""
        return [OBSERVABLES[name].stationary for name in self.observed]


@dataclass(frozen=True)
class Analysis:
    """The sections for a model, and the parameter values that were put into it beforehand."""

    model: Model
    sections: tuple[Section, ...]
    fixed: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)

    def shown_fixed(self) -> list[tuple[sp.Expr, sp.Basic]]:
        """The fixed values, with long numbers in scientific notation."""
        numerals, named = Numerals(), self.model.node.names.abbreviation is not None
        return [
            (key, numerals.number(x) if named and x.is_number else numerals(x))
            for key, x in self.fixed.items()
        ]

    def left_out(self, sections: Iterable[Section] | None = None) -> list[str]:
        """The line that sums up what is too long in these sections, or in all; none if nothing is."""
        names = [x for section in (self.sections if sections is None else sections) for x in section.left_out]
        which = "all" if self.model.node.names.abbreviation else "some"
        advice = f"Give {which} parameters values (name=value), or ask for a part with --only or in Python."
        return [f"Left out as too long: {'; '.join(names)}. {advice}"] if names else []

    def with_new_definitions(self) -> list[tuple[Section, list[Formula]]]:
        """Each section with those of its definitions that no earlier one has."""
        seen: set[Formula] = set()
        found = []
        for section in self.sections:
            found.append((section, [line for line in section.definitions if line not in seen]))
            seen.update(section.definitions)
        return found


def analyse(
    model: Model,
    *,
    observables: Sequence[Quantity] = (),
    degree: int = 2,
    moved: Sequence[sp.Symbol] = (),
    terms: int = 1,
    order: int | None = None,
    basis: str = "auto",
    only: Iterable[str] = (),
    fixed: Mapping[sp.Expr, sp.Expr] | None = None,
    progress: Callable[[str], AbstractContextManager[Any]] = nullcontext,
    ready: Callable[[Analysis], None] = lambda _: None,
) -> Analysis:
    """Derive a model's results.

    Parameters
    ----------
    degree
        How far the Liouvillian's spectrum is listed.
    moved
        The parameters for which the splitting at each exceptional point is wanted.
    terms
        How many terms of that splitting.
    order
        Keeps the exceptional points of this order.
    basis
        As for `gaussym.derivation`.
    only
        Keys of `SECTIONS`. A part that is named here is tried even if the model is large.
    ready
        Is given the analysis so far, after each section.
    """
    only = set(only)
    work = Workbench(
        model, observables, degree, moved, insist=bool(only), order=order, terms=terms, basis=basis
    )
    wanted = {"model", "definitions", *(only or _applicable(model, bool(moved or order))), "observables"}
    wanted |= {"frame"} if model.node.frame and wanted & _OF_CONSTANTS else set()
    wanted -= {
        key
        for key, given in (("observables", observables), ("definitions", model.node.names.abbreviation))
        if not given
    }
    wanted |= {"basis"} if basis != "auto" else set()
    wanted -= {"basis"} if "basis" in wanted and work.basis is None else set()
    sections = []
    for key, (title, _) in SECTIONS.items():
        if key in wanted:
            with progress(title.lower()):
                sections.append(_section(work, key))
            ready(Analysis(model, tuple(sections), fixed or {}))
    return Analysis(model, tuple(sections), fixed or {})


def _applicable(model: Model, asked_for_points: bool) -> set[str]:
    timing, keys = model.node.timing, set(SECTIONS) - {"any_length"}
    if sp.oo in model.sizes.values():
        return set()
    if timing is None:
        return keys - _OF_TIME
    keys.remove("steady_state" if model.node.frame else "frame")
    if model.node.varies and not model.node.frame:
        keys -= _OF_CONSTANTS - ({"exceptional_points"} if asked_for_points else set())
    return keys if model.node.varies and timing.period is not None else keys - {"floquet", "averaged"}


def _section(work: Workbench, key: str) -> Section:
    (title, derive), remarks = SECTIONS[key], list[Item]()
    try:
        if key in _OF_TIME and not work.model.node.timing:
            raise InputError("the model has no time")
        if key in _OF_CONSTANTS:
            work, remarks = time_section.without_time(work, key == "exceptional_points")
        items = [*remarks, *derive(work)]
    except GaussymError as problem:
        return Section(key, title, (f"Not derived: {reason(problem)}",), outcome="none")
    items, left_out = _without_long(items, key)
    numerals = Numerals()
    definitions = numerals.formulas(work.needed(items))
    items = [x if isinstance(x, str) else Formula(x.label, numerals(x.value)) for x in items]
    items += [ROUNDED] * (numerals.inexact and ROUNDED not in items)
    needs_state = key != "observables" or all(x.plan.needs_state for x in work.wanted)
    outcome = work.outcomes.get(key, "explicit")
    steps = [x for one in work.wanted for x in one.plan.recipe.steps] if key == "observables" else []
    observed = frozenset(x.function.name for x in steps if isinstance(x.function, Observable))
    return Section(key, title, tuple(items), tuple(definitions), outcome, left_out, needs_state, observed)


def _without_long(items: list[Item], key: str) -> tuple[list[Item], tuple[str, ...]]:
    """The items to show, and the names of the others.

    A heading or a proviso keeps its place, as the lines around it would be misread without it.
    """
    shown, names = list[Item](), []
    labels = [getattr(item, "label", None) for item in items]
    for k, (item, label) in enumerate(zip(items, labels, strict=True)):
        in_words = isinstance(label, str) and not isinstance(label, Notation) and key != "observables"
        if not isinstance(item, LeftOut):
            shown.append(item)
        elif in_words or "provided that" in labels[k : k + 2]:
            shown.append(Formula(item.label, Str("left out")))
            names.append(f"the marked lines under {SECTIONS[key][0]}")
        else:
            names.append(str(item))
    return shown, tuple(dict.fromkeys(names))
