"""A model's results, in sections. A part that cannot be had says why, and the others go on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from gaussym.algebra.readable import Writer, quadratures, unused
from gaussym.algebra.ring import Ring
from gaussym.algebra.trees import length
from gaussym.errors import GaussymError, TooLargeError, VerificationError
from gaussym.gaussian.model import Model
from gaussym.matrices.characteristic import EIGENVALUE, characteristic_factors
from gaussym.matrices.equations import solve_lyapunov, solve_stein
from gaussym.matrices.size import estimated_terms
from gaussym.report.layout import Item, parts
from gaussym.report.spectrum import low_spectrum
from gaussym.result import Formula

TITLES = {
    "model": "Model",
    "stability": "Stability",
    "steady_state": "Steady state",
    "observables": "Observables",
    "exceptional_points": "Exceptional points",
    "spectrum": "Spectrum",
}
_FEWER_SYMBOLS = "give some parameters values (name=value), and it will be shorter"
# Terms of a Hurwitz determinant, as `estimated_terms` foresees them.
_SMALL_DRIFT, _LARGE_DRIFT = 300, 1500
# Terms before shortening, and lengths after it; a page holds a length of about 1500.
_MOST_TERMS, _LONGEST_STATE, _LONGEST_FORMULA, _LONGEST_SECTION = 6000, 4000, 600, 2500


@dataclass(frozen=True)
class Section:
    """One part of a report.

    Attributes
    ----------
    definitions
        Those of all the names that the items use, whichever section introduced them.
    outcome
        "explicit", "nested" (the items are steps), or "none" (the items say why).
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
    observables: Sequence[Any] = (),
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
        Objects with a ``label`` and a method ``closed_form``.
    degree
        How far the Liouvillian's spectrum is listed.
    moved
        The parameters for which the splitting at each exceptional point is wanted.
    only
        Keys of `TITLES`. A part that is named here is tried even if the model is large.
    """
    only = set(only)
    work = _Work(model, observables, degree, moved, insist=bool(only))
    wanted = {"model", *(only or TITLES), "observables"} - (set() if observables else {"observables"})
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


class _Work:
    def __init__(
        self, model: Model, observables: Sequence[Any], degree: int, moved: Sequence[sp.Symbol], insist: bool
    ) -> None:
        self._model, self._wanted, self._degree, self._moved = model, observables, degree, moved
        self._insist = insist
        self._writer = Writer(model.parameters)
        self._definitions: dict[sp.Basic, Formula] = {}
        self._nested_keys: set[str] = set()

    def section(self, key: str) -> Section:
        try:
            items = getattr(self, key)()
        except GaussymError as problem:
            return Section(key, (f"Not derived: {_reason(problem)}",), outcome="none")
        return Section(
            key, tuple(items), self._needed(items), "nested" if key in self._nested_keys else "explicit"
        )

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
        hopeless = [length(formula.value) > 20 * longest for formula in formulas]
        lines = iter(self._write([formula for formula, no in zip(formulas, hopeless, strict=True) if not no]))
        items: list[Item] = []
        for formula, no in zip(formulas, hopeless, strict=True):
            line = formula if no else next(lines)
            if no or _length([line, *self._needed([line])]) > longest:
                items.append(f"{line.label}: too long to print; {source} holds it. Or {_FEWER_SYMBOLS}.")
            else:
                items.append(line)
        return items

    def _symbol(self, name: str) -> sp.Symbol:
        return sp.Symbol(unused(name, self._model.parameters))

    @cached_property
    def _size(self) -> float:
        ring = Ring([*self._model.drift, EIGENVALUE])
        factors = characteristic_factors(ring, ring.matrix(self._model.drift)[0], halve=True)
        return max(estimated_terms(factor, len(factor) / 2) for factor in factors)

    def _check_size(self, limit: int, what: str, option: str) -> None:
        if self._size > limit and not self._insist:
            raise TooLargeError(
                f"{what} of a drift with so many modes and symbols would take long and fill pages. Give "
                f"some parameters values (name=value), or insist with --only {option}"
            )

    def model(self) -> list[Item]:
        model, form = self._model, getattr(self._model, "lindblad", None)
        lines = [*(form.formulas() if form else []), *model.formulas()]
        items: list[Item] = [
            Formula(label if isinstance(label, str) else self._symbol(label.name), self._writer.plain(value))
            for label, value in lines
            if value != model.displacement or not value.is_zero_matrix
        ]
        try:
            positive = Formula("completely positive where", model.complete_positivity())
        except GaussymError as problem:
            return [*items, f"Complete positivity was not decided: {_reason(problem)}"]
        return items + self._within([positive], _LONGEST_FORMULA, "model.complete_positivity()")

    @cached_property
    def _state(self) -> list[Formula] | GaussymError | None:
        """The stability condition, mean and covariance, shortened together; None if they are too long."""
        model = self._model
        try:
            if self._size > _LARGE_DRIFT or self._solve().terms > _MOST_TERMS:
                return None
            state = model.steady_state()
            mean = state.mean if not state.mean.is_zero_matrix else sp.S.Zero
            formulas = [Formula(self._symbol("d"), mean), Formula(self._symbol("S"), state.covariance)]
            lines = self._write([Formula("stable where", state.condition), *formulas])
        except TooLargeError:
            return None
        except GaussymError as problem:
            return problem
        return lines if _length([*lines, *self._needed(lines)]) <= _LONGEST_STATE else None

    def _solve(self, **options: Any) -> Any:
        solve: Any = solve_stein if self._model.discrete else solve_lyapunov
        return solve(self._model.drift, self._model.diffusion, **options)

    def stability(self) -> list[Item]:
        if isinstance(self._state, list):
            return [self._state[0]]
        if self._size <= _LARGE_DRIFT:
            formula = Formula("stable where", self._model.stability())
            (item,) = self._within([formula], _LONGEST_FORMULA, "model.stability()")
            if isinstance(item, Formula) or self._state is not None:
                return [item]
        self._nested_keys.add("stability")
        return [
            "Too long to write out. The drift is stable exactly where all leading principal minors of the "
            "Hurwitz matrix in the nested form of the steady state are positive."
        ]

    def steady_state(self) -> list[Item]:
        if isinstance(self._state, GaussymError):
            raise self._state
        if self._state is not None:
            return list(self._state[1:])
        model = self._model
        if not model.drift.free_symbols or self._size <= _SMALL_DRIFT:
            _check_stable(model)
        nested = self._solve(form="nested")
        self._nested_keys.add("steady_state")
        drift = nested.steps[0].label
        push = sp.MatrixSymbol(self._symbol("delta" if model.discrete else "u").name, drift.rows, 1)
        mean = (
            sp.Inverse(sp.Identity(drift.rows) - drift) * push
            if model.discrete
            else -sp.Inverse(drift) * push
        )
        return [
            f"Written out it would be too long, so it is given in nested form, {nested.method}. "
            f"For explicit entries, {_FEWER_SYMBOLS}; for numbers, use the kernel.",
            *nested.steps[2:],
            Formula(self._symbol("d"), sp.S.Zero if model.displacement.is_zero_matrix else mean),
        ]

    def observables(self) -> list[Item]:
        self._check_size(_LARGE_DRIFT, "observables", "observables")
        items: list[Item] = []
        for observable in self._wanted:
            try:
                quantity = observable.closed_form()
                label = quantity.label if isinstance(quantity.label, sp.Basic) else observable.label
                lines = [Formula(label, quantity.value)]
                if quantity.condition not in (sp.true, self._model.stability()):
                    lines.append(Formula("holds where", quantity.condition))
                items += self._within(lines, _LONGEST_SECTION, "the Python interface")
            except GaussymError as problem:
                items.append(f"{observable.label} was not derived: {_reason(problem)}")
        return items

    def exceptional_points(self) -> list[Item]:
        self._check_size(_SMALL_DRIFT, "the exceptional points", "exceptional_points")
        strata = self._model.exceptional_points().strata
        items: list[Item] = []
        for count, stratum in enumerate(strata):
            if _length([*items, *self._needed(items)]) > _LONGEST_SECTION:
                return [*items, f"{len(strata) - count} more strata are in model.exceptional_points()."]
            lines, remarks = stratum.formulas(), []
            for parameter in self._moved:
                try:
                    lines += _splitting(stratum, parameter)
                except GaussymError as problem:
                    remarks.append(f"The splitting with {parameter} was not derived: {_reason(problem)}")
            items += [*self._within(lines, _LONGEST_FORMULA, "model.exceptional_points()"), *remarks]
        return items or ["There are none: the drift is diagonalisable for all allowed values."]

    def spectrum(self) -> list[Item]:
        formulas, remarks = low_spectrum(self._model, self._degree, explicit=self._size <= _LARGE_DRIFT)
        return [*self._within(formulas, _LONGEST_FORMULA, "model.liouvillian().spectrum"), *remarks]


def _check_stable(model: Model) -> None:
    if model.stability() is sp.false:
        model.steady_state()  # raises, and says why


def _splitting(stratum: Any, parameter: sp.Symbol) -> list[Formula]:
    found = stratum.splitting(parameter)
    *branches, holds = found.formulas()
    if not found.coefficients:
        return [Formula(f"moving {parameter} does not split", branches[0].value)]
    lines = [
        Formula(f"on moving {parameter}, to leading order", sp.Tuple(*(line.value for line in branches)))
    ]
    return lines if holds.value == stratum.condition else [*lines, holds]
