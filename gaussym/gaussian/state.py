"""Gaussian states and their observables."""

import string
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.domain import real_matrix
from gaussym.algebra.exact import exact_matrix, square_matrix
from gaussym.algebra.trees import LONGEST_SIMPLIFIED, length, replaced
from gaussym.algebra.zero import is_zero, normal
from gaussym.errors import InputError
from gaussym.gaussian import covariance as forms
from gaussym.gaussian.moments import Quadratic, variance
from gaussym.gaussian.parameters import by_name
from gaussym.gaussian.quantity import (
    Quantity,
    are_long,
    dual_names,
    finite,
    fresh_symbol,
    phase_space_point,
    quadrature_names,
    substituted,
    symbols_in,
)
from gaussym.result import Formula, Result


@dataclass(frozen=True, init=False)
class State(Result):
    """A Gaussian state, with x = (q1..qN, p1..pN) and vacuum covariance I/2.

    Each observable is a `Quantity`, which carries the state's condition. A mode is given by its
    name, its index or as a `Mode`; where ``*modes`` is left empty, all modes are meant.

    Attributes
    ----------
    condition : Boolean
        Where the formulas hold; for a steady state, where the drift is stable.
    """

    mean: sp.ImmutableMatrix
    covariance: sp.ImmutableMatrix
    condition: Boolean
    modes: tuple[str, ...]

    def __init__(self, mean: Any, covariance: Any, condition: Boolean = sp.true, modes: Any = None) -> None:
        mean, covariance = _moments(mean, covariance)
        names = mode_names(modes or None, covariance.rows // 2)
        vars(self).update(
            mean=mean, covariance=covariance, condition=sp.sympify(condition, strict=True), modes=names
        )

    @classmethod
    def vacuum(cls, modes: int | Iterable[Any] = 1) -> "State":
        """The vacuum of so many modes, or of the modes with these names."""
        names = mode_names(None, modes) if isinstance(modes, int) else _names(modes)
        return cls([0] * 2 * len(names), sp.eye(2 * len(names)) / 2, modes=names)

    def formulas(self) -> list[Formula]:
        return [
            Formula(sp.Symbol("d"), self.mean),
            Formula(sp.Symbol("S"), self.covariance),
            Formula("holds where", self.condition),
        ]

    def subs(self, values: Mapping[Any, Any]) -> "State":
        """The state at some parameter values; `UnstableError` if its condition fails there."""
        (mean, covariance), condition = substituted([self.mean, self.covariance], self.condition, values)
        return State(mean, covariance, condition, self.modes)

    def reduced(self, *modes: Any) -> "State":
        """The state of some modes, in the given order, with the others traced out."""
        chosen = mode_indices(modes, self.modes)
        rows = [*chosen, *(k + len(self.modes) for k in chosen)]
        mean, covariance = self.mean.extract(rows, [0]), self.covariance.extract(rows, rows)
        return State(mean, covariance, self.condition, [self.modes[k] for k in chosen])

    def expectation(self, operator: Any) -> Quantity:
        """The mean of an operator that is at most quadratic in the modes, in the order written."""
        return self._quantity(
            "expectation value",
            Quadratic.of(operator, self.modes, self._symbols).mean(self.mean, self.covariance),
        )

    def variance(self, operator: Any) -> Quantity:
        """<A^dag A> - |<A>|^2 for an operator A that is at most quadratic in the modes."""
        form = Quadratic.of(operator, self.modes, self._symbols)
        if any(form.W):
            return self._nonlinear("variance", lambda d, V: variance(form, d, V), others=form)
        return self._quantity("variance", variance(form, self.mean, self.covariance))

    def occupation(self, *modes: Any) -> Quantity:
        """The mean number of quanta <a^dag a> of a mode, or the total of several."""
        part = self.reduced(*modes)
        value = normal((part.covariance.trace() - len(part.modes)) / 2) + normal(part.mean.dot(part.mean) / 2)
        label = sp.Symbol(f"n_{part.modes[0]}") if len(part.modes) == 1 else "total occupation"
        if str(label) in {symbol.name for symbol in self._symbols}:
            label = f"occupation of {part.modes[0]}"
        return self._quantity(label, value)

    def purity(self, *modes: Any) -> Quantity:
        """Tr rho^2 = 1/(2^N sqrt(det V))."""
        return self.reduced(*modes)._nonlinear(
            "purity", lambda _, V: 1 / (2 ** (V.rows // 2) * forms.root_determinant(V))
        )

    def least_variance(self, *modes: Any) -> Quantity:
        """The least variance of any normalised quadrature of these modes; below 1/2 it is squeezed."""
        return self.reduced(*modes)._nonlinear("least variance", lambda _, V: forms.least_eigenvalue(V))

    def symplectic_eigenvalues(self, *modes: Any) -> Quantity:
        """A column of the symplectic eigenvalues, ascending; all are 1/2 for a pure state."""
        return self.reduced(*modes)._nonlinear(
            "symplectic eigenvalues", lambda _, V: sp.ImmutableMatrix(forms.symplectic_eigenvalues(V))
        )

    def logarithmic_negativity(self, *parties: Any) -> Quantity:
        """The entanglement between two parties, with the natural logarithm.

        A party is a mode or a list of modes. One party is set against all other modes; with two, the
        other modes are traced out. For a state of two modes none need be named.
        """
        first, second = bipartition(parties, self.modes)
        kept = sorted(first + second)
        flips = sp.diag(*[1] * len(kept), *(-1 if k in first else 1 for k in kept))
        # No more symplectic eigenvalues can fall below 1/2 than the smaller party has modes.
        count = min(len(first), len(second))

        def total(_: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
            values = forms.symplectic_eigenvalues(flips * V * flips)[:count]
            return sp.Add(
                *(forms.extreme(sp.Max, [sp.S.Zero, finite(-sp.log(2 * value))]) for value in values)
            )

        return self.reduced(*kept)._nonlinear(sp.Symbol("E_N"), total)

    def characteristic_function(self, xi: Any = None) -> Quantity:
        """Tr rho exp(i xi^T x), at a given point or in the symbols xi_1, xi_2, ..."""
        xi = self._point(xi, dual_names(self.modes))
        return self._nonlinear(
            sp.Symbol("chi"), lambda d, V: sp.exp(sp.I * d.dot(xi) - _quadratic(V, xi) / 2), xi, others=xi
        )

    def wigner_function(self, x: Any = None) -> Quantity:
        """The Wigner function, of integral 1 over dq dp, at a given point or in the symbols q_a, p_a, ..."""
        x = self._point(x, quadrature_names(self.modes))

        def density(d: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
            bell = sp.exp(-_quadratic(forms.inverse(V), x - d) / 2)
            return bell / forms.root_determinant(V) / (2 * sp.pi) ** len(self.modes)

        return self._nonlinear(sp.Symbol("W"), density, x, others=x)

    def _nonlinear(
        self,
        label: sp.Symbol | str,
        formula: Callable[[sp.MatrixBase, sp.MatrixBase], Any],
        point: Iterable[sp.Expr] = (),
        others: Iterable[sp.Basic] = (),
    ) -> Quantity:
        """A function of mean and covariance. Long moments get names, unlike any in ``others``."""
        if not are_long([*self.mean, *self.covariance]):
            return self._quantity(label, formula(self.mean, self.covariance), point)
        taken = {symbol.name for symbol in self._symbols | symbols_in(others)}
        digits = len(str(len(self.mean)))

        def name(letter: str, *indices: int) -> sp.Symbol:
            suffix = "".join(f"{k + 1:0{digits}}" for k in indices)
            return fresh_symbol([f"{letter}_{suffix}"], taken, real=True)

        mean, first = forms.named(self.mean, lambda i, _: name("d", i))
        covariance, second = forms.named(self.covariance, lambda i, j: name("S", i, j))
        outline = formula(mean, covariance)
        parts = {key: moment for key, moment in (second | first).items() if outline.has(key)}
        found = self._quantity(label, replaced(outline, parts), point)
        return replace(found, outline=outline, parts=tuple(parts.items()))

    def _point(self, given: Any, names: list[str]) -> sp.ImmutableMatrix:
        return by_name(phase_space_point(given, names, {x.name for x in self._symbols}), self._symbols)

    @cached_property
    def _symbols(self) -> set[sp.Symbol]:
        return symbols_in([self.mean, self.covariance, self.condition])

    def _quantity(self, label: sp.Symbol | str, value: Any, point: Iterable[sp.Expr] = ()) -> Quantity:
        value = _without_signs(finite(value), self.condition)
        return Quantity(label, value, self.condition, tuple(x for x in point if x.is_Symbol))


def _without_signs(value: Any, condition: Boolean) -> Any:
    """|x| and sqrt(1/x) written plainly, for each x that the condition makes positive."""
    plain: dict[sp.Expr, sp.Expr] = {}
    for clause in sp.And.make_args(condition):
        if isinstance(clause, sp.StrictGreaterThan) and clause.rhs == 0 and clause.lhs.is_Add:
            if length(x := clause.lhs) > LONGEST_SIMPLIFIED:
                continue
            inside = -x if x.could_extract_minus_sign() else x
            plain |= {
                sp.Abs(inside, evaluate=False): x,
                sp.sqrt(1 / x): 1 / sp.sqrt(x),
                1 / sp.sqrt(1 / x): sp.sqrt(x),
            }
            plain |= {sp.sqrt(-1 / -x): 1 / sp.sqrt(x), 1 / sp.sqrt(-1 / -x): sp.sqrt(x)}
    return replaced(value, plain) if plain else value


def _quadratic(matrix: sp.MatrixBase, x: sp.MatrixBase) -> sp.Expr:
    """x^T M x for a symmetric M, with each distinct entry and denominator written once."""
    groups: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = {}
    for i, j in combinations_with_replacement(range(matrix.rows), 2):
        number, rest = matrix[i, j].as_coeff_Mul()
        top, bottom = sp.fraction(rest)
        group = groups.setdefault(bottom, {})
        group[top] = group.get(top, 0) + (1 if i == j else 2) * number * x[i] * x[j]
    return sp.Add(
        *(sp.Add(*(top * sum_ for top, sum_ in group.items())) / bottom for bottom, group in groups.items())
    )


def _moments(mean: Any, covariance: Any) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """Checked moments. Immutable matrices are not searched entry by entry: a steady state can be huge."""
    if not isinstance(mean, sp.ImmutableMatrix):
        mean = real_matrix(exact_matrix(mean, "the mean"), "the mean")
    if not isinstance(covariance, sp.ImmutableMatrix):
        covariance = real_matrix(square_matrix(covariance, "the covariance"), "the covariance")
    if len(mean) % 2 or covariance.shape != (len(mean),) * 2 or 1 not in mean.shape:
        raise InputError("wrong shape: a state of N modes has a mean of 2N entries and a 2N x 2N covariance")
    if covariance != covariance.T and not is_zero(covariance - covariance.T):
        raise InputError("the covariance must be symmetric")
    return mean.reshape(len(mean), 1), covariance


def mode_names(modes: Iterable[str] | None, count: int) -> tuple[str, ...]:
    """The given names, checked; by default a, b, c, or a1, a2, ... for more than three modes."""
    if modes is None:
        return tuple(string.ascii_lowercase[:count] if count <= 3 else (f"a{k + 1}" for k in range(count)))
    names = _names(modes)
    if len(set(names)) != count or len(names) != count or not all(isinstance(name, str) for name in names):
        raise InputError(f"the matrices are for {count} mode(s), so modes must be {count} different name(s)")
    return names


def _names(modes: Any) -> tuple[str, ...]:
    """One name, or several names or `Mode` objects."""
    return (modes,) if isinstance(modes, str) else tuple(getattr(mode, "name", mode) for mode in modes)


def common_modes(own: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
    """The names for two things that are joined place by place; default names give way."""
    if any(name in own and own.index(name) != place for place, name in enumerate(other)):
        raise InputError(
            f"the modes {', '.join(own)} do not line up with {', '.join(other)}; "
            "reorder a state with reduced(...), or build the channel with matching modes=[...]"
        )
    return other if own == mode_names(None, len(own)) else own


def mode_indices(chosen: Iterable[Any], modes: tuple[str, ...]) -> list[int]:
    """The places of the chosen modes; of all modes if none is chosen."""
    indices = []
    for mode in chosen:
        name = (
            modes[mode]
            if isinstance(mode, int) and 0 <= mode < len(modes)
            else str(getattr(mode, "name", mode))
        )
        if name not in modes:
            raise InputError(f"there is no mode {name}; the modes are {', '.join(modes)}")
        if modes.index(name) in indices:
            raise InputError(f"the mode {name} is named twice")
        indices.append(modes.index(name))
    return indices or list(range(len(modes)))


def bipartition(parties: Sequence[Any], modes: tuple[str, ...]) -> tuple[list[int], list[int]]:
    """The places of the modes of two parties; the second is by default all that the first leaves."""
    groups = [list(party) if isinstance(party, list | tuple | set) else [party] for party in parties]
    groups = groups or ([[0]] if len(modes) == 2 else [])
    if len(groups) in (1, 2) and all(groups):
        named = mode_indices([mode for group in groups for mode in group], modes)
        first = named[: len(groups[0])]
        if second := named[len(first) :] or [k for k in range(len(modes)) if k not in first]:
            return first, second
    raise InputError(
        f"entanglement needs two parties among the modes {', '.join(modes)}: name one, to set it against "
        "the rest, or two, to trace the rest out. Several modes form a party as a list, or as a+b in text"
    )
