"""What the sections of one report share."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.ratios import ratios_of
from gaussym.algebra.shortening.readable import Writer, quadratures, unused
from gaussym.errors import GaussymError, TooLargeError, VerificationError
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.operators import coefficients
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors
from gaussym.matrices.polynomial.size_estimates import estimated_terms
from gaussym.report.sections.basis import Basis, choose
from gaussym.result import Formula
from gaussym.typesetting.layout import Item, parts

# Terms of a Hurwitz determinant, as `estimated_terms` foresees them.
SMALL_DRIFT, LARGE_DRIFT = 300, 1500
# Lengths after shortening; a page holds a length of about 1500.
LONGEST_FORMULA, LONGEST_SECTION = 600, 2500
BEST_GAIN, _INSISTING = 12, 10
"""How much shortening can gain at best, and by how much `only` raises the limits."""
_LONGEST_SHORTENED = 7500
"""A single formula beyond this length keeps the shortener busy for too long."""
_LETTERS = {*"ADHKLMNSVXYdux", "delta", "lambda", "rho"}
"""What the report itself gives a meaning to, so that no result is written in a ratio of that name."""


class LeftOut(str):
    """Stands for a result that is too long, and names it. A report sums these up in one line."""

    label: Any = None

    @classmethod
    def of(cls, formula: Formula) -> "LeftOut":
        found = cls(formula.label)
        found.label = formula.label
        return found


def reason(problem: GaussymError) -> str:
    if isinstance(problem, VerificationError):
        raise problem
    text = str(problem)
    return f"{text[:400]}{'...' if len(text) > 400 else '.'}"


def total_length(items: Iterable[Item]) -> float:
    return sum(map(length, parts(items)))


def _size(drift: sp.ImmutableMatrix) -> float:
    ring = Ring([*drift, EIGENVALUE])
    factors = characteristic_factors(ring, ring.matrix(drift)[0], halve=True)
    return max(estimated_terms(factor, len(factor) / 2) for factor in factors)


class Workbench:
    """What the sections share: the request, the limits, and the names introduced so far."""

    def __init__(
        self,
        model: Model,
        observables: Sequence[Quantity],
        degree: int,
        moved: Sequence[sp.Symbol],
        insist: bool,
        order: int | None = None,
        terms: int = 1,
        basis: str = "auto",
    ) -> None:
        self.order, self.terms, self.basis_name = order, terms, basis
        self.wanted, self.degree, self.moved = observables, degree, moved
        self.insist, self.leeway = insist, _INSISTING if insist else 1
        self._take(model)
        self.taken = {*model.parameters, *self.shown.parameters, *model.modes, *model.sizes}
        self.largest = SMALL_DRIFT if self.names and not insist else LARGE_DRIFT
        self.which = "all" if self.names else "some"
        ratios = {x: value for x, value in ratios_of(model).items() if x.name not in self.taken | _LETTERS}
        self.writer = Writer(self.taken, ratios)
        self._definitions: dict[sp.Basic, Formula] = {}
        self.outcomes: dict[str, str] = {}
        self.kept: dict[str, Any] = {}  # what one section derives for another

    def _take(self, model: Model) -> None:
        self.model, self.names = model, model.node.names.abbreviation
        self.shown: Model = Model.of(self.names.model) if self.names else model
        # A drift of numbers is judged as it is: what is generic for the names need not hold for it.
        infinite = sp.oo in model.sizes.values()
        self.judged = self.shown if not self.names or infinite or free_inputs([model.drift]) else model
        vars(self).pop("size", None)
        vars(self).pop("basis", None)

    def about(self, model: Model) -> "Workbench":
        """The same report, with the names introduced so far, on a model that is derived from its own."""
        other = copy(self)
        other._take(model)
        return other

    def needed(self, items: Sequence[Item]) -> tuple[Formula, ...]:
        names = set().union(*(part.atoms(sp.Symbol) for part in parts(items)))
        for name, value in reversed(self._definitions.values()):
            names |= value.atoms(sp.Symbol) if name in names else set()
        return tuple(line for name, line in self._definitions.items() if name in names)

    def write(self, formulas: Sequence[Formula]) -> list[Formula]:
        short = self.writer.write(formulas, quadratures(self.model))
        self._definitions |= {line.label: line for line in short.definitions}
        return list(short.lines)

    def within(self, formulas: Sequence[Formula], longest: float) -> list[Item]:
        """Short forms, with a `LeftOut` in place of each formula that stays too long."""
        longest *= self.leeway
        most = min(BEST_GAIN * longest, _LONGEST_SHORTENED * self.leeway)
        hopeful = [formula for formula in formulas if length(formula.value) <= most]
        try:
            written = dict(zip(hopeful, self.write(hopeful), strict=True))
        except TooLargeError:
            written = {}
            for formula in hopeful:
                with suppress(TooLargeError):
                    (written[formula],) = self.write([formula])
        items: list[Item] = []
        for formula in formulas:
            line = written.get(formula)
            if line is None or total_length([line, *self.needed([line])]) > longest:
                items.append(LeftOut.of(formula))
            else:
                items.append(line)
        return items

    def symbol(self, name: str) -> sp.Symbol:
        return sp.Symbol(unused(name, self.taken))

    @cached_property
    def basis(self) -> Basis | None:
        """The operators in which a constant model is written; None for its real matrices as they are."""
        node = self.shown.node
        plain = node.varies or node.evolves or isinstance(node, Bathed)
        return None if plain else choose(self.shown, self.basis_name, self.taken)

    def short_complex(self, value: sp.Expr) -> sp.Expr:
        """A short form that keeps the real and the imaginary part apart."""
        real, imaginary = map(self.writer.plain, coefficients.parts(value))
        return real + sp.I * imaginary

    @cached_property
    def size(self) -> float:
        node = self.shown.node
        return _size((node.in_frame("this") if node.frame else node).drift)

    @property
    def is_numeric(self) -> bool:
        """Whether the formulas are in names, but the drift has no parameter."""
        return self.judged is not self.shown

    def check_size(self, limit: int, what: str, option: str) -> None:
        if self.size > limit and not self.insist:
            raise TooLargeError(
                f"{what} of a drift with so many modes and symbols would take long and fill pages. Give "
                f"{self.which} parameters values (name=value), or insist with --only {option}"
            )
