"""A state's mean and covariance, taken one way: what the definition of an observable works on."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import length, nodes, replaced
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.sparse import from_entries
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.phase_space.at_point import finite
from gaussym.gaussian.phase_space.rounded_states import nearest_state
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.recipe import Form

_LONGEST_WRITTEN_OUT = 2_500


class Moments:
    """Closed forms, or formulas in unknowns; see `Form` for ``condition`` and ``domain``.

    ``lindblad`` is the master equation of the generator whose state this is, with its ports. The last
    rows are those of so many ``classical`` variables.
    """

    #: Whether the covariance is S + X (V - S) X^T, whose brackets are often best left as they are.
    bracketed = False
    classical = 0

    def __init__(
        self,
        way: Way,
        mean: Any,
        covariance: Any,
        condition: Boolean,
        domain: Boolean = sp.true,
        lindblad: LindbladForm | None = None,
        classical: int = 0,
    ) -> None:
        self.way, self.mean, self.covariance = way, mean, covariance
        self.condition, self.domain, self.lindblad = condition, domain, lindblad
        self.classical = classical

    @property
    def mode_count(self) -> int:
        return (len(self.mean) - self.classical) // 2

    def rows_of(self, modes: Sequence[int]) -> list[int]:
        """The rows of the q and then of the p of the modes at these places."""
        return [*modes, *(k + self.mode_count for k in modes)]

    def cancelled(self, expr: sp.Expr) -> sp.Expr:
        """A closed form as one cancelled fraction. Numbers are best computed from a formula as it stands."""
        if self.way is Way.IMPLICIT:
            return expr
        may_grow = self.bracketed or any(map(_is_multiplied_out, nodes([expr])))
        return min(normal(expr), expr, key=length) if may_grow else normal(expr)

    def shortest(self, product: sp.Expr) -> sp.Expr:
        """Like `cancelled`, unless that is longer or would take long to find."""
        return product if self.way is Way.IMPLICIT else shortest(product)

    def entry(self, i: int, j: int) -> sp.Expr:
        """One entry of the covariance."""
        return self.covariance[i, j]

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        """tr(W V)."""
        return sp.Add(*(weight * self.entry(*place) for place, weight in weights.todok().items()))

    def mean_of(self, operator: Quadratic) -> sp.Expr:
        """With one fraction for the fluctuations and one for the displacement."""
        W, w, c = operator
        classical = self.mean.dot(W * self.mean) / 2 + w.dot(self.mean) if self.mean.values() else sp.S.Zero
        return self.cancelled(self.trace(W) / 2 + c) + self.cancelled(classical)

    def for_rows(self, rows: Sequence[int]) -> "Moments":
        """The moments, for a formula that has only these rows and columns of the covariance."""
        return self if self.classical else self.reduced(range(self.mode_count))

    def reduced(self, modes: Sequence[int]) -> "Moments":
        """The moments of the modes at these places, with all else traced out."""
        rows = self.rows_of(modes)
        block = from_entries(
            len(rows),
            len(rows),
            {(a, b): self.entry(i, j) for a, i in enumerate(rows) for b, j in enumerate(rows)},
        )
        mean, covariance = self.mean.extract(rows, [0]), nearest_state(block)
        state = Moments(self.way, mean, covariance, self.condition, self.domain)
        state.bracketed = self.bracketed
        return state

    def form(self, value: Any, outline: Any = None, parts: Any = ()) -> Form:
        """A value that holds where these moments do."""
        return Form(finite(value), self.condition, self.domain, outline, parts)

    def nonlinear(self, formula: Callable[[Any, Any], Any], others: Iterable[sp.Basic] = ()) -> Form:
        """A function of mean and covariance. Long moments get names, unlike any symbol in ``others``."""
        moments = [*self.mean, *self.covariance]
        # SymPy would take the roots and signs of irrational numbers by guessing, or take very long.
        numbers = self.way is Way.IMPLICIT or all(x.is_number for x in moments)
        if not (are_long(moments) or numbers) or (self.way is not Way.IMPLICIT and _are_small(moments)):
            return self.form(formula(self.mean, self.covariance))
        taken, digits = self._names | _names_in(others), len(str(len(self.mean)))

        def name(letter: str, *indices: int) -> sp.Symbol:
            suffix = "".join(f"{k + 1:0{digits}}" for k in indices)
            return fresh_symbol([f"{letter}_{suffix}"], taken, real=True)

        mean, first = forms.named(self.mean, lambda i, _: name("d", i))
        covariance, second = forms.named(self.covariance, lambda i, j: name("S", i, j))
        outline = formula(mean, covariance)
        used = nodes([outline])
        parts = {key: moment for key, moment in (second | first).items() if key in used}
        value = replaced(outline, parts)
        return self.form(value) if numbers else self.form(value, outline, tuple(parts.items()))

    @cached_property
    def _names(self) -> set[str]:
        return _names_in([self.mean, self.covariance, self.condition, self.domain])


class Stationary(Moments):
    """A state with a response. Unless it is `Periodic`, it is the same at all times."""

    def later(self, delay: sp.Expr) -> Moments:
        """The state after a delay."""
        return self

    def averaged(self, value: sp.Expr) -> sp.Expr:
        """The mean over the time of a polynomial in the moments and the responses."""
        return value

    def limited(self, most: int = 0) -> Self:
        """This state, unless it is too long to build further formulas on."""
        return self

    def bath_spectrum(
        self, left: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr, ordered: bool
    ) -> sp.Expr:
        """What the coloured forces of baths add to the spectrum of left^T x and right^T x."""
        return sp.S.Zero

    def bath_inputs(self, omega: sp.Expr) -> list[Port]:
        """Hermitian jumps whose white forces have, at this frequency, the spectra of those of the baths."""
        return []


def _is_multiplied_out(part: sp.Basic) -> bool:
    """Whether it is a tanh or a root of a root, which one fraction may repeat in many terms."""
    roots = part.atoms(sp.Pow) if part.is_Pow and not part.exp.is_Integer else ()
    return part.func is sp.tanh or sum(not (x.exp.is_Integer or x.base.is_Atom) for x in roots) > 1


def _names_in(things: Iterable[sp.Basic]) -> set[str]:
    return {node.name for node in nodes(things) if node.is_Symbol}


def _are_small(moments: Sequence[sp.Expr]) -> bool:
    return all(x.is_Rational for x in moments) and not are_long(moments)


def are_long(moments: Iterable[sp.Expr]) -> bool:
    """Whether a function of these moments is better written with a name for each."""
    return sum(map(length, set(moments))) > _LONGEST_WRITTEN_OUT


def shortest(expr: sp.Expr) -> sp.Expr:
    """One cancelled fraction, unless that is longer or would take long to find."""
    return expr if length(expr) > _LONGEST_WRITTEN_OUT else min(normal(expr), expr, key=length)


def each_entry(function: Callable[[sp.Expr], sp.Expr], value: Any) -> Any:
    """A function of an expression, or of each entry of a matrix."""
    return value.applyfunc(function) if isinstance(value, sp.MatrixBase) else function(value)
