"""A model's results, in sections. A part that cannot be had says why, and the others go on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import unknowns
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length, substitute
from gaussym.algebra.shortening.labels import Phrase
from gaussym.algebra.shortening.readable import Writer, quadratures, unused
from gaussym.errors import GaussymError, InputError, TooLargeError, UnstableError, VerificationError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov, solve_stein
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors
from gaussym.matrices.polynomial.size_estimates import estimated_terms
from gaussym.report.ep_lines import splitting_lines, stratum_lines
from gaussym.report.laboratory import GENERIC, INDEPENDENT, definition_lines
from gaussym.report.levels import low_spectrum
from gaussym.report.nested_steps import nested_lines
from gaussym.report.operator_notation import tidied
from gaussym.result import Formula
from gaussym.typesetting.layout import Item, parts
from gaussym.typesetting.numerals import Numerals
from gaussym.typesetting.rounding import ROUNDED, rounded

TITLES = {
    "model": "Model",
    "definitions": "Definitions",
    "stability": "Stability",
    "steady_state": "Steady state",
    "observables": "Observables",
    "exceptional_points": "Exceptional points",
    "spectrum": "Spectrum",
}
_FEWER_SYMBOLS = "For a shorter result, give some parameters values (name=value)."
_ALL_VALUES = "For numbers, give all parameters values (name=value)."
# Terms of a Hurwitz determinant, as `estimated_terms` foresees them.
_SMALL_DRIFT, _LARGE_DRIFT = 300, 1500
# Terms before shortening, and lengths after it; a page holds a length of about 1500.
_MOST_TERMS, _LONGEST_STATE, _LONGEST_FORMULA, _LONGEST_SECTION = 6000, 4000, 600, 2500
_BEST_GAIN, _INSISTING = 12, 10
"""How much shortening can gain at best, and by how much `only` raises the limits."""
# A case distinction in names that are really numbers says little, so it gets little time.
_EFFORT_IN_NAMES = 0.15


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
    items: tuple[Item, ...]
    definitions: tuple[Formula, ...] = ()
    outcome: str = "explicit"

    @property
    def title(self) -> str:
        return TITLES[self.key]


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
    observables: Mapping[str, Callable[[], Quantity]] | None = None,
    degree: int = 2,
    moved: Sequence[sp.Symbol] = (),
    only: Iterable[str] = (),
    fixed: Mapping[sp.Expr, sp.Expr] | None = None,
    progress: Callable[[str], AbstractContextManager[Any]] = nullcontext,
) -> Analysis:
    """Derive a model's results.

    Parameters
    ----------
    observables
        For each label, a function that gives the closed form.
    degree
        How far the Liouvillian's spectrum is listed.
    moved
        The parameters for which the splitting at each exceptional point is wanted.
    only
        Keys of `TITLES`. A part that is named here is tried even if the model is large.
    """
    only = set(only)
    work = _Work(model, observables or {}, degree, moved, insist=bool(only))
    wanted = {"model", "definitions", *(only or TITLES), "observables"}
    wanted -= {
        key
        for key, given in (("observables", observables), ("definitions", model._abbreviation))
        if not given
    }
    sections = []
    for key in sorted(wanted, key=list(TITLES).index):
        with progress(TITLES[key].lower()):
            sections.append(work.section(key))
    return Analysis(model, tuple(sections), fixed or {})


def _reason(problem: GaussymError) -> str:
    if isinstance(problem, VerificationError):
        raise problem
    text = str(problem)
    return f"{text[:400]}{'...' if len(text) > 400 else '.'}"


def _length(items: Iterable[Item]) -> float:
    return sum(map(length, parts(items)))


def _size(drift: sp.ImmutableMatrix) -> float:
    ring = Ring([*drift, EIGENVALUE])
    factors = characteristic_factors(ring, ring.matrix(drift)[0], halve=True)
    return max(estimated_terms(factor, len(factor) / 2) for factor in factors)


class _Work:
    def __init__(
        self,
        model: Model,
        observables: Mapping[str, Callable[[], Quantity]],
        degree: int,
        moved: Sequence[sp.Symbol],
        insist: bool,
    ) -> None:
        self._model, self._wanted, self._degree, self._moved = model, observables, degree, moved
        self._insist, self._leeway = insist, _INSISTING if insist else 1
        self._names = model._abbreviation
        self._shown: Model = self._names.model if self._names else model
        # A drift of numbers is judged as it is: what is generic for the names need not hold for it.
        self._judged = self._shown if unknowns([model.drift]) else model
        self._taken = {*model.parameters, *self._shown.parameters, *model.modes}
        self._largest = _SMALL_DRIFT if self._names and not insist else _LARGE_DRIFT
        self._which = "all" if self._names else "some"
        self._advice = _ALL_VALUES if self._names else _FEWER_SYMBOLS
        self._writer = Writer(self._taken)
        self._definitions: dict[sp.Basic, Formula] = {}
        self._outcomes: dict[str, str] = {}

    def section(self, key: str) -> Section:
        try:
            items = getattr(self, key)()
        except GaussymError as problem:
            return Section(key, (f"Not derived: {_reason(problem)}",), outcome="none")
        numerals = Numerals()
        definitions = numerals.formulas(self._needed(items))
        items = [x if isinstance(x, str) else Formula(x.label, numerals(x.value)) for x in items]
        items += [ROUNDED] * (numerals.inexact and ROUNDED not in items)
        return Section(key, tuple(items), tuple(definitions), self._outcomes.get(key, "explicit"))

    def _needed(self, items: Sequence[Item]) -> tuple[Formula, ...]:
        names = set().union(*(part.atoms(sp.Symbol) for part in parts(items)))
        for name, value in reversed(self._definitions.values()):
            names |= value.atoms(sp.Symbol) if name in names else set()
        return tuple(line for name, line in self._definitions.items() if name in names)

    def _write(self, formulas: Sequence[Formula]) -> list[Formula]:
        short = self._writer.write(formulas, quadratures(self._model.modes))
        self._definitions |= {line.label: line for line in short.definitions}
        return list(short.lines)

    def _within(self, formulas: Sequence[Formula], longest: float, source: str) -> list[Item]:
        """Short forms, with a remark in place of each formula that stays too long."""
        longest *= self._leeway
        hopeful = [formula for formula in formulas if length(formula.value) <= _BEST_GAIN * longest]
        try:
            written = dict(zip(hopeful, self._write(hopeful), strict=True))
        except TooLargeError:
            written = {}
            for formula in hopeful:
                with suppress(TooLargeError):
                    (written[formula],) = self._write([formula])
        items: list[Item] = []
        for formula in formulas:
            line = written.get(formula)
            if line is None or _length([line, *self._needed([line])]) > longest:
                items.append(f'Too long to print: "{formula.label}". It is in {source}. {self._advice}')
            else:
                items.append(line)
        return items

    def _symbol(self, name: str) -> sp.Symbol:
        return sp.Symbol(unused(name, self._taken))

    @cached_property
    def _size(self) -> float:
        return _size(self._shown.drift)

    @property
    def _is_numeric(self) -> bool:
        """Whether the formulas are in names, but the drift has no parameter."""
        return self._judged is not self._shown

    def _check_size(self, limit: int, what: str, option: str) -> None:
        if self._size > limit and not self._insist:
            raise TooLargeError(
                f"{what} of a drift with so many modes and symbols would take long and fill pages. Give "
                f"{self._which} parameters values (name=value), or insist with --only {option}"
            )

    def model(self) -> list[Item]:
        model, form = self._shown, getattr(self._shown, "lindblad", None)
        items: list[Item] = []
        for label, value in [*(form.formulas() if form else []), *model.formulas()]:
            if value is not model.displacement or any(value):
                operator = isinstance(value, sp.Expr) and not value.is_Matrix and not value.is_commutative
                name = label if isinstance(label, str) else self._symbol(label.name)
                items.append(Formula(name, tidied(value) if operator else self._writer.plain(value)))
        try:
            positive = Formula("completely positive where", model.complete_positivity())
        except GaussymError as problem:
            return [*items, f"Complete positivity was not decided: {_reason(problem)}"]
        return items + self._within([positive], _LONGEST_FORMULA, "model.complete_positivity()")

    def definitions(self) -> list[Item]:
        return definition_lines(self._names) if self._names else []

    @cached_property
    def _state(self) -> list[Formula] | GaussymError | None:
        """The stability condition, mean and covariance, shortened together; None if they are too long."""
        model = self._shown
        try:
            if self._size > self._largest or self._solve().terms > _MOST_TERMS * self._leeway:
                return None
            state = model.steady_state()
            mean = state.mean if not state.mean.is_zero_matrix else sp.S.Zero
            formulas = [Formula(self._symbol("d"), mean), Formula(self._symbol("S"), state.covariance)]
            formulas, inexact = rounded(formulas)
            self._outcomes |= {"steady_state": "rounded"} if inexact else {}
            lines = self._write([Formula("stable where", state.condition), *formulas])
        except TooLargeError:
            return None
        except GaussymError as problem:
            return problem
        return lines if _length([*lines, *self._needed(lines)]) <= _LONGEST_STATE * self._leeway else None

    def _solve(self, **options: Any) -> Any:
        solve: Any = solve_stein if self._model.discrete else solve_lyapunov
        return solve(self._shown.drift, self._shown.diffusion, **options)

    @property
    def _is_stable(self) -> bool:
        """The verdict on a drift of numbers."""
        return self._model.stability() is not sp.false

    def stability(self) -> list[Item]:
        items = self._stability()
        if not self._is_numeric:
            return items
        verdict = f"At the values of the definitions, the drift is {'' if self._is_stable else 'not '}stable."
        return [verdict] if "stability" in self._outcomes else [*items, verdict]

    def _stability(self) -> list[Item]:
        if isinstance(self._state, list):
            return [self._state[0]]
        if self._size <= self._largest or self._insist:
            formula = Formula("stable where", self._shown.stability())
            (item,) = self._within([formula], 2 * _LONGEST_FORMULA, "model.stability()")
            if isinstance(item, Formula):
                return [item]
        self._outcomes["stability"] = "nested"
        drift = self._symbol("X" if self._model.discrete else "A")
        return [
            Phrase.of(
                "The conditions are too long to write out. They say that all leading principal minors are "
                "positive in the Hurwitz matrix of the characteristic polynomial of %s.",
                sp.Mul(drift - 1, 1 / (drift + 1)) if self._model.discrete else drift,
            ),
            self._advice,
        ]

    def steady_state(self) -> list[Item]:
        if self._is_numeric and not self._is_stable:
            raise UnstableError(
                "the drift is unstable, so there is no steady state; add damping or lower the gain"
            )
        if not self._is_numeric or unknowns(self._model._matrices):
            return self._steady_formulas()
        formulas = self._state[1:] if isinstance(self._state, list) else []
        self._outcomes["steady_state"] = "rounded"
        numerals = Numerals()
        moments = self._model.steady_state()._numbers().applyfunc(numerals.decimals)
        mean, covariance = moments[:, -1], moments[:, :-1]
        lines = [Formula(self._symbol("d"), mean)] * any(mean) + [Formula(self._symbol("S"), covariance)]
        return [*formulas, "At the values of the definitions:", *lines, ROUNDED]

    def _steady_formulas(self) -> list[Item]:
        if isinstance(self._state, GaussymError):
            raise self._state
        if self._state is not None:
            return [*self._state[1:], *[ROUNDED] * ("steady_state" in self._outcomes)]
        model = self._shown
        if (not model.drift.free_symbols or self._size <= _SMALL_DRIFT) and model.stability() is sp.false:
            model.steady_state()  # raises, and says why
        nested = self._solve(form="nested")
        self._outcomes["steady_state"] = "nested"
        drift = nested.steps[0].label
        push = sp.MatrixSymbol(self._symbol("delta" if model.discrete else "u").name, drift.rows, 1)
        inverse = sp.Inverse(sp.Identity(drift.rows) - drift) if model.discrete else -sp.Inverse(drift)
        return [
            f"Written out it would be too long, so it is given in nested form, {nested.method}. "
            f"{self._advice} For {'many' if self._names else 'numbers'}, use the kernel.",
            *nested_lines(nested.steps[2:], self._taken),
            Formula(self._symbol("d"), inverse * push if any(model.displacement) else sp.S.Zero),
        ]

    def observables(self) -> list[Item]:
        lines, remarks = list[Formula](), list[Item]()
        moments: dict[sp.Expr, sp.Symbol] = {}  # a quantity numbers its own within its reduced state
        for label, get in self._wanted.items():
            try:
                lines += self._observable(label, get(), moments, remarks)
            except GaussymError as problem:
                remarks.append(f"Not derived, {label}: {_reason(problem)}")
        lines, inexact = rounded([*lines, *(Formula(name, moment) for moment, name in moments.items())])
        return [
            *self._within(lines, _LONGEST_SECTION, "the Python interface"),
            *["The numbered quantities after the results are moments of the steady state."] * bool(moments),
            *[ROUNDED] * inexact,
            *dict.fromkeys(remarks),
        ]

    def _observable(
        self, label: str, quantity: Quantity, moments: dict[sp.Expr, sp.Symbol], remarks: list[Item]
    ) -> list[Formula]:
        """Its closed form or, where that is out of reach, its formula in the entries of S and d."""
        try:
            if not quantity._recipe.is_numeric:
                self._check_size(self._largest, "observables", "observables")
            form, _ = quantity._closed
        except TooLargeError:
            if (value := quantity._in_steady_moments()) is None:
                raise
            remarks.append("Here S is the steady covariance, and d the steady mean.")
            return [Formula(label, value)]
        names = {
            name: moments.setdefault(moment, self._symbol(f"V_{len(moments) + 1}"))
            for name, moment in form.parts
        }
        lines = [Formula(label, substitute(form.outline, names) if names else form.value)]
        if form.condition is not sp.true:
            known = sp.And(self._model.domain, self._shown.domain, self._shown.stability())
            if more := set(sp.And.make_args(form.condition)) - set(sp.And.make_args(known)):
                lines.append(Formula("provided that", sp.And(*more)))
        return lines

    def exceptional_points(self) -> list[Item]:
        if self._is_numeric and all(block.size == 1 for block in self._model.jordan_blocks()):
            return ["At the values of the definitions, the drift is diagonalisable."]
        if not self._is_numeric:
            self._check_size(_SMALL_DRIFT, "the exceptional points", "exceptional_points")
        try:
            effort = self._leeway if self._insist or self._judged is self._model else _EFFORT_IN_NAMES
            strata = self._judged.exceptional_points(effort=effort).strata
        except TooLargeError:
            hint = "" if self._insist else ", or insist with --only exceptional_points"
            raise TooLargeError(
                f"the case distinction outgrows its limit. Give {self._which} parameters values "
                f"(name=value){hint}"
            ) from None
        items: list[Item] = [INDEPENDENT] if strata and self._judged is not self._model else []
        for count, stratum in enumerate(strata):
            if _length([*items, *self._needed(items)]) > _LONGEST_SECTION and not self._insist:
                return [*items, f"{len(strata) - count} more are listed with --only exceptional_points."]
            lines, remarks = stratum_lines(stratum), []
            for parameter, k in product(self._moved, range(len(stratum.eigenvalues))):
                try:
                    self._check_direct(parameter)
                    more = splitting_lines(stratum.splitting(parameter, eigenvalue=k), stratum)
                except GaussymError as problem:
                    remarks.append(f"The splitting with {parameter} was not derived: {_reason(problem)}")
                else:
                    lines += more if more[0] not in lines else []
            items += [*self._within(lines, _LONGEST_FORMULA, "model.exceptional_points()"), *remarks]
        if not items and self._model.drift.free_symbols:
            return ["There are none: the drift is diagonalisable for all allowed values."]
        return items or ["The drift is diagonalisable."]

    def _check_direct(self, parameter: sp.Symbol) -> None:
        """Refuse a step in a parameter that also moves a name, which the formulas hold still."""
        for name, value in self._names.spelled_out().items() if self._names else ():
            if value.has(parameter) and self._shown.drift.has(name):
                raise InputError(f"it acts through the definition {name}; declare {name} as a parameter")

    def spectrum(self) -> list[Item]:
        explicit = self._is_numeric or self._size <= _LARGE_DRIFT or self._insist
        formulas, remarks = low_spectrum(
            self._judged, self._degree, self._shown.parameters, explicit=explicit
        )
        remarks += [GENERIC] if formulas and self._judged is not self._model else []
        return [*self._within(formulas, _LONGEST_FORMULA, "model.liouvillian().spectrum"), *remarks]
