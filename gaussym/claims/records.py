"""What a claim says, and the verdict on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Slot

#: The properties of a model that a statement may hold as truth values.
STABLE, EXCEPTIONAL, COMPLETELY_POSITIVE = map(sp.Dummy, ("stable", "exceptional", "completely_positive"))
PROPERTIES = (STABLE, EXCEPTIONAL, COMPLETELY_POSITIVE)

Word = Literal["proved", "checked", "conditional", "differs", "undecided"]


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement about every allowed point at which its sides have a value.

    Attributes
    ----------
    text
        The statement as it was written.
    statement
        Unevaluated relations and the three properties, joined by And, Or, Not, Implies and Equivalent. The
        sides are expressions in the parameters, in variables such as omega and in the keys of ``quantities``.
    values, region
        The values of the claim's ``where``, none of which holds another's key; and its inequalities.
    small
        For an equation that holds to leading order, the small parameters as `Quantity.series` takes them.
    last_digit
        For a quoted number, the unit of its last digit. The statement is an equation with it on the right.
    """

    label: str
    text: str
    statement: Boolean
    quantities: Mapping[Slot, Quantity] = field(default_factory=dict)
    values: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    region: Boolean = sp.true
    small: Mapping[str, int] | None = None
    last_digit: sp.Rational | None = None


@dataclass(frozen=True, eq=False)
class Verdict:
    """What was found of a claim.

    Attributes
    ----------
    verdict
        "proved"; "checked", at points only; "conditional", true on a ``part``; "differs"; or "undecided".
    method
        How the verdict was reached, or why none was, in words.
    point, sides
        For a refuted claim, values of all its symbols at which it fails, and its two sides there. These are
        numbers, or truth values for an implication or an equivalence.
    correct
        The right statement in closed form, if one was found. An equation has a side of the claim on its left.
    part
        Where a conditional claim holds.
    slip
        The one slip that explains a refuted claim, in words, if there is one.
    """

    claim: Claim
    verdict: Word
    method: str
    point: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    sides: tuple[sp.Basic, ...] = ()
    correct: Boolean | None = None
    part: Boolean | None = None
    slip: str = ""

    @property
    def refuted(self) -> bool:
        """Whether there is a point at which the claim fails."""
        return self.verdict in ("conditional", "differs")
