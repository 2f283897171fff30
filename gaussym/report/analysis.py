"""A model's results, in sections. A part that cannot be had says why, and the others go on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from gaussym.errors import GaussymError, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.in_time import InTime
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.report.sections import (
    ep_section,
    levels,
    model_section,
    observables_section,
    steady_section,
    time_section,
)
from gaussym.report.sections.workbench import (
    Workbench,
    reason,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import ROUNDED, Numerals

# The title of each section and the function that derives it, in the order of the report.
SECTIONS: dict[str, tuple[str, Callable[[Workbench], list[Item]]]] = {
    "model": ("Model", model_section.master_equation),
    "definitions": ("Definitions", model_section.definitions),
    "stability": ("Stability", steady_section.stability),
    "steady_state": ("Steady state", steady_section.steady_state),
    "state": ("State in time", time_section.state_at_time),
    "floquet": ("One period", time_section.one_period),
    "averaged": ("Averaged generator", time_section.averaged),
    "observables": ("Observables", observables_section.observables),
    "exceptional_points": ("Exceptional points", ep_section.exceptional_points),
    "spectrum": ("Spectrum", levels.spectrum),
}
_OF_TIME = {"state", "floquet", "averaged"}
_OF_CONSTANTS = {"stability", "steady_state", "exceptional_points", "spectrum"}


@dataclass(frozen=True)
class Section:
    """One part of a report.

    Attributes
    ----------
    definitions
        Those of all the names that the items use, whichever section introduced them.
    outcome
        "explicit", "rounded", "nested" (the items are steps), or "none" (the items say why).
    """

    key: str
    title: str
    items: tuple[Item, ...]
    definitions: tuple[Formula, ...] = ()
    outcome: str = "explicit"


@dataclass(frozen=True)
class Analysis:
    """The sections for a model, and the parameter values that were put into it beforehand."""

    model: Model
    sections: tuple[Section, ...]
    fixed: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)

    def shown_fixed(self) -> list[tuple[sp.Expr, sp.Basic]]:
        """The fixed values, with long numbers in scientific notation."""
        numerals, named = Numerals(), self.model._abbreviation is not None
        return [
            (key, numerals.number(x) if named and x.is_number else numerals(x))
            for key, x in self.fixed.items()
        ]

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
    only: Iterable[str] = (),
    fixed: Mapping[sp.Expr, sp.Expr] | None = None,
    progress: Callable[[str], AbstractContextManager[Any]] = nullcontext,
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
    only
        Keys of `SECTIONS`. A part that is named here is tried even if the model is large.
    """
    only = set(only)
    work = Workbench(model, observables, degree, moved, insist=bool(only), order=order, terms=terms)
    wanted = {"model", "definitions", *(only or _applicable(model, bool(moved or order))), "observables"}
    wanted -= {
        key
        for key, given in (("observables", observables), ("definitions", model._abbreviation))
        if not given
    }
    sections = []
    for key, (title, _) in SECTIONS.items():
        if key in wanted:
            with progress(title.lower()):
                sections.append(_section(work, key))
    return Analysis(model, tuple(sections), fixed or {})


def _applicable(model: Model, asked_for_points: bool) -> set[str]:
    timing, keys = model._timing, set(SECTIONS)
    if timing is None:
        return keys - _OF_TIME
    if timing.varying:
        keys -= _OF_CONSTANTS - ({"exceptional_points"} if asked_for_points else set())
    return keys if timing.varying and timing.period is not None else keys - {"floquet", "averaged"}


def _section(work: Workbench, key: str) -> Section:
    title, derive = SECTIONS[key]
    try:
        if key in _OF_TIME and not work.model._timing:
            raise InputError("the model has no time")
        if key in _OF_CONSTANTS and isinstance(work.model, InTime):
            work.model._refuse_if_varying("this")
        items = derive(work)
    except GaussymError as problem:
        return Section(key, title, (f"Not derived: {reason(problem)}",), outcome="none")
    numerals = Numerals()
    definitions = numerals.formulas(work.needed(items))
    items = [x if isinstance(x, str) else Formula(x.label, numerals(x.value)) for x in items]
    items += [ROUNDED] * (numerals.inexact and ROUNDED not in items)
    return Section(key, title, tuple(items), tuple(definitions), work.outcomes.get(key, "explicit"))
