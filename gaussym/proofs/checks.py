"""The lines of a step: what was computed, what the paper prints, and how the two are compared.

A transcription enters only through the keyword ``printed`` (or ``corrected``, for an erratum). A check
hands nothing back to the derivation, so no later step can be computed from a printed formula.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.zero import is_zero
from gaussym.proofs import free_algebra
from gaussym.proofs.same_conditions import equivalent
from gaussym.proofs.terms import Term, term

Substitution = Mapping[sp.Basic, Any]


def in_matrix_symbols(value: Any) -> bool:
    """Whether this value is written in matrix symbols, and so stands for every size."""
    if isinstance(value, tuple | list):
        return any(map(in_matrix_symbols, value))
    return isinstance(value, sp.MatrixExpr) and not isinstance(value, sp.MatrixBase)


def is_condition(value: Any) -> bool:
    """Whether this value is true or false rather than a number."""
    return isinstance(value, bool | Boolean) and not isinstance(value, sp.Symbol)


def same(first: Any, second: Any, given: Substitution) -> bool:
    """Whether two values are proved equal after the substitution ``given``. Undecided counts as no."""
    if isinstance(first, tuple):
        pairs = zip(first, second, strict=False)
        return len(first) == len(second) and all(same(one, other, given) for one, other in pairs)
    if getattr(first, "shape", None) != getattr(second, "shape", None):
        return False
    if in_matrix_symbols(first):
        return free_algebra.vanishes(sp.MatAdd(first, sp.MatMul(-1, second)), given)
    first, second = (sp.sympify(value, strict=True).xreplace(given) for value in (first, second))
    if is_condition(first):
        return equivalent(first, second)
    return is_zero(first - second) is True


@dataclass(frozen=True)
class Shown:
    """Notation: a line that asserts nothing, and is marked so. Without a value, the label is all of it."""

    label: str
    computed: Any = None


@dataclass(frozen=True, init=False)
class Chain:
    """``first = second = ...``, displayed from the very terms whose values must be identical.

    Conditions are joined by "if and only if". ``given`` and ``cases`` are those of `Equal`.
    """

    sides: tuple[Term, ...]
    given: Substitution
    cases: Sequence[Substitution]

    def __init__(
        self, *sides: Any, given: Substitution | None = None, cases: Sequence[Substitution] = ({},)
    ) -> None:
        if len(sides) < 2:
            raise TypeError("a chain needs two sides")
        vars(self).update(sides=tuple(map(term, sides)), given=given or {}, cases=cases)

    @property
    def computed(self) -> Any:
        return self.sides[0].value

    def holds(self) -> bool:
        return all(
            same(self.computed, side.value, {**self.given, **case})
            for side in self.sides[1:]
            for case in self.cases
        )


@dataclass(frozen=True)
class Equal:
    """``label = computed``, which must be identical to what the paper prints.

    Parameters
    ----------
    label
        The left side: a name in LaTeX, or a `Term`, whose value is then checked too. An empty label keeps
        the line out of the document.
    printed
        The transcription, or a list of them where the paper prints a chain of equalities.
    given
        Hypotheses and abbreviations, substituted on both sides.
    cases
        Substitutions that together cover all values; the identity must hold in each.
    via
        For a printed solution: the operation that must turn it into ``computed``.
    as_printed
        Display the printed form, because it is the shorter way to write the computed one.
    """

    label: str | Term
    computed: Any
    _: KW_ONLY
    printed: Any
    given: Substitution = field(default_factory=dict)
    cases: Sequence[Substitution] = ({},)
    via: Callable[[Any], Any] = lambda printed: printed
    as_printed: bool = False

    @property
    def displayed(self) -> Any:
        return self.printed if self.as_printed else self.computed

    def holds(self) -> bool:
        forms = self.printed if isinstance(self.printed, list) else [self.printed]
        return all(
            same(self.computed, self.via(form), {**self.given, **case})
            for form in forms
            for case in self.cases
        ) and _label_holds(self, self.cases)


@dataclass(frozen=True)
class Agree:
    """Two routes to one value, neither of them printed. The first is displayed if there is a label."""

    computed: Any
    other: Any
    _: KW_ONLY
    given: Substitution = field(default_factory=dict)
    cases: Sequence[Substitution] = ({},)
    label: str | Term = ""

    @property
    def displayed(self) -> Any:
        return self.computed

    def holds(self) -> bool:
        agree = all(same(self.computed, self.other, {**self.given, **case}) for case in self.cases)
        return agree and _label_holds(self, self.cases)


@dataclass(frozen=True)
class Departure:
    """``label = computed`` equals ``corrected``, and at the point ``at`` it differs from ``printed``.

    ``arises`` is the computation that does lead to the printed formula. It explains the departure,
    and it pins the transcription down as an `Equal` does.
    """

    label: str | Term
    computed: Any
    _: KW_ONLY
    printed: Any
    corrected: Any
    arises: Any
    at: Substitution
    given: Substitution = field(default_factory=dict)

    @property
    def displayed(self) -> Any:
        return self.corrected

    def values(self) -> tuple[Any, Any]:
        """The computed and the printed side at the point."""
        return _at(self.computed, self.at), _at(self.printed, self.at)

    def holds(self) -> bool:
        return (
            same(self.computed, self.corrected, self.given)
            and same(self.arises, self.printed, self.given)
            and _apart(*self.values())
            and _label_holds(self, [{}])
        )


@dataclass(frozen=True)
class Witness:
    """Numbers computed exactly or to 30 digits, and the relation between them that settles a claim."""

    text: str
    values: Mapping[str, Any]
    _: KW_ONLY
    shows: Any

    def holds(self) -> bool:
        return self.shows is True or self.shows is sp.true


Check = Chain | Equal | Agree | Departure | Witness
Line = Check | Shown


def _label_holds(line: Equal | Agree | Departure, cases: Sequence[Substitution]) -> bool:
    """Whether a term on the left has the value that is displayed on the right. A name always has."""
    if not isinstance(line.label, Term):
        return True
    forms = line.displayed if isinstance(line.displayed, list) else [line.displayed]
    return all(same(line.label.value, form, {**line.given, **case}) for form in forms for case in cases)


def _at(value: Any, point: Substitution) -> Any:
    if isinstance(value, tuple):
        return tuple(_at(part, point) for part in value)
    return free_algebra.evaluate(value, point) if in_matrix_symbols(value) else value.xreplace(point)


def _apart(first: Any, second: Any) -> bool:
    if isinstance(first, tuple):
        return any(map(_apart, first, second))
    return is_zero(first - second) is False
