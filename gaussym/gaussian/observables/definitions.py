"""The observables, each defined once as a function of a state's moments or of a model's drift.

The formula, the number, the kernel, the exports, the LaTeX, ``--help`` and the manual's table all follow from
that function and its decorator. Its docstring is the meaning that the last two print.
"""

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from gaussym.algebra.sparse import from_entries
from gaussym.gaussian.observables import signatures as takes
from gaussym.gaussian.observables.array_moments import spectrum_in_doubles, sum_in_doubles
from gaussym.gaussian.observables.registry import observable
from gaussym.gaussian.operators.quadratic import Quadratic, ordered_moments, paired_twice
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.drift import Drift
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Form
from gaussym.gaussian.quantities.steady import MOST_MULTIPLIED_TERMS, Steady, input_noise


@observable("expectation(dag(a) b)", takes.operator, label="expectation value", latex=r"\langle %s\rangle")
def expectation(state: Moments, operator: Quadratic) -> sp.Expr:
    """The mean of an operator of degree two at most, in the order written; the operator alone will do."""
    return state.mean_of(operator)


def _number(count: int, modes: Sequence[int], variables: int = 0) -> Quadratic:
    size = 2 * count + variables
    weights = from_entries(size, size, {(k, k): sp.S.One for mode in modes for k in (mode, mode + count)})
    return Quadratic(weights, sp.zeros(weights.rows, 1), -sp.Rational(len(modes), 2))


@observable(
    "occupation(a)",
    takes.modes,
    plural="occupations",
    latex=lambda count, modes: (r"\langle %s\rangle", _number(count, modes)),
)
def occupation(state: Moments, modes: Sequence[int]) -> sp.Expr:
    """The mean number of quanta ⟨a†a⟩; the total, for several modes."""
    return state.mean_of(_number(state.mode_count, modes, state.classical))


@observable("variance(q_a)", takes.one_of_a_pair, latex=r"\operatorname{Var}(%s)")
def variance(state: Moments, operator: Quadratic) -> sp.Expr | Form:
    """⟨A†A⟩ − ⟨A†⟩⟨A⟩, for an operator A of degree two at most."""
    adjoint = operator.adjoint()
    if not any(operator.W):
        weights = adjoint.w * operator.w.T
        commutator = adjoint.w.dot(ordered_moments(0 * weights, state.classical) * operator.w)
        return state.cancelled(state.trace((weights + weights.T) / 2) + commutator)

    def formula(mean: sp.MatrixBase, covariance: sp.MatrixBase) -> sp.Expr:
        moments = ordered_moments(covariance, state.classical)
        linear = adjoint.slope(mean).dot(moments * operator.slope(mean))
        return state.shortest(linear + paired_twice(adjoint, operator, moments))

    rows = [k for k, x in enumerate(operator.w) if x != 0 or any(operator.W[k, :])]
    return state.for_rows(rows).nonlinear(formula, operator)


@observable("purity(a)", takes.modes, latex=r"\operatorname{Tr}(\rho_{%s}^2)")
def purity(state: Moments, modes: Sequence[int]) -> Form:
    """Tr ρ²."""
    kept = state.reduced(modes)
    if (total := sum_in_doubles(kept, lambda nu: np.log(2 * nu), exponent=True)) is not None:
        return kept.form(sp.exp(-total))
    return kept.nonlinear(lambda _, V: 1 / (2 ** len(modes) * forms.root_determinant(V)))


@observable("least_variance(a)", takes.modes, latex=r"V_{\min}(%s)")
def least_variance(state: Moments, modes: Sequence[int]) -> Form:
    """The least variance of any normalised quadrature of the modes; below 1/2 it is squeezed."""
    return state.reduced(modes).nonlinear(lambda _, V: forms.least_eigenvalue(V))


@observable(
    "symplectic_eigenvalue(1)",
    takes.rank_and_modes,
    label="symplectic eigenvalues",
    plural="symplectic_eigenvalues",
    latex=lambda _, rank, modes: (r"\nu(%s)", modes) if rank is None else (r"\nu_{%s}(%s)", rank + 1, modes),
)
def symplectic_eigenvalue(state: Moments, rank: int | None, modes: Sequence[int]) -> Form:
    """Counted from the least; all are 1/2 for a pure state."""

    def chosen(values: list[sp.Expr]) -> sp.Basic:
        return sp.ImmutableMatrix(values) if rank is None else values[rank]

    kept = state.reduced(modes)
    if values := spectrum_in_doubles(kept):
        return kept.form(chosen(values))
    return kept.nonlinear(lambda _, V: chosen(forms.symplectic_eigenvalues(V)))


@observable(
    "log_negativity(a, b)",
    takes.parties,
    label=sp.Symbol("E_N"),
    latex=r"E_{\mathcal{N}}(%s\,|\,%s)",
    aliases=["logarithmic_negativity"],
)
def log_negativity(state: Moments, first: Sequence[int], second: Sequence[int]) -> Form:
    """The entanglement between two parties, with the natural logarithm."""
    kept = sorted([*first, *second])
    signs = [1] * len(kept) + [-1 if k in first else 1 for k in kept]
    # No more symplectic eigenvalues can fall below 1/2 than the smaller party has modes.
    count = min(len(first), len(second))

    def formula(_: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
        transposed = sp.ImmutableMatrix(*V.shape, lambda i, j: signs[i] * signs[j] * V[i, j])
        values = forms.symplectic_eigenvalues(transposed, count)
        return sp.Add(*map(forms.below_vacuum, values))

    both, places = state.reduced(kept), [*map(kept.index, first)]
    total = sum_in_doubles(both, lambda nu: np.maximum(0, -np.log(2 * nu)), places)
    return both.nonlinear(formula) if total is None else both.form(total)


@observable(
    "characteristic(a)",
    takes.dual_point,
    label=sp.Symbol("chi"),
    latex=r"\chi_{%s}(%s)",
    aliases=["characteristic_function"],
)
def characteristic(state: Moments, modes: Sequence[int], xi: sp.MatrixBase) -> Form:
    """Tr ρ exp(i ξᵀx), in `xi_1`, `xi_2`, ..."""
    return state.reduced(modes).nonlinear(
        lambda d, V: sp.exp(sp.I * d.dot(xi) - forms.quadratic_form(V, xi) / 2), xi
    )


@observable("wigner(a)", takes.point, label=sp.Symbol("W"), latex=r"W_{%s}(%s)", aliases=["wigner_function"])
def wigner(state: Moments, modes: Sequence[int], x: sp.MatrixBase) -> Form:
    """The Wigner function, of integral 1 over dq dp, in `q_a`, `p_a`, ..."""

    def density(d: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
        bell = sp.exp(-forms.inverse_form(V, x - d) / 2)
        return bell / forms.root_determinant(V) / (2 * sp.pi) ** len(modes)

    return state.reduced(modes).nonlinear(density, x)


def _two_times(
    _: int, left: Quadratic, right: Quadratic, delay: sp.Expr, connected: bool
) -> tuple[object, ...]:
    return r"\langle %f(%s)\,%f(0)\rangle" + r"_{\mathrm{c}}" * connected, left, delay, right


@observable(
    "correlation(dag(a), a)", takes.operators_and_delay, latex=_two_times, evolves=True, stationary=True
)
def correlation(state: Steady, left: Quadratic, right: Quadratic, delay: sp.Expr, connected: bool) -> Form:
    """⟨A(τ) B(0)⟩ in `tau` ≥ 0, for operators of degree two at most."""
    # It rests on <dx(tau) dx(0)^T> = X(tau) (S + i Sigma / 2).
    mean = state.mean
    moments = ordered_moments(state.limited(MOST_MULTIPLIED_TERMS).covariance, state.classical)
    later = state.later(delay)
    value, generic = state.propagated(left.slope(later.mean).T, delay, moments * right.slope(mean))
    if any(left.W) and any(right.W):
        value += paired_twice(left, right, state.flow(delay) * moments)
    if not connected:
        value += state.shortest(later.mean_of(left) * state.mean_of(right))
    forwards = sp.true if delay.is_nonnegative else delay >= 0
    return Form(state.averaged(value), sp.And(state.condition, generic), sp.And(state.domain, forwards))


@observable("spectrum(a)", takes.ordered_operators_and_frequency, latex=r"S_{%s,\,%s}(%s)", stationary=True)
def spectrum(state: Steady, left: Quadratic, right: Quadratic, omega: sp.Expr) -> sp.Expr:
    """The fluctuation spectrum in `omega`, for linear operators; one operator B stands for B†, B."""
    white = state.filtered(left.w, input_noise(state, state.classical), right.w, omega)
    return white + state.bath_spectrum(left.w, right.w, omega, True)


@observable(
    "symmetrized_spectrum(q_a)",
    takes.linear_operators_and_frequency,
    label="spectrum",
    latex=r"\bar{S}_{%s,\,%s}(%s)",
    aliases=["symmetrised_spectrum"],
    stationary=True,
)
def symmetrized_spectrum(state: Steady, left: Quadratic, right: Quadratic, omega: sp.Expr) -> sp.Expr:
    """The same with half the anticommutator in place of the product."""
    white = state.filtered(left.w, state.diffusion, right.w, omega)
    return white + state.bath_spectrum(left.w, right.w, omega, False)


def _indexed(letter: str) -> Callable[..., tuple[object, ...]]:
    return lambda _, rank: (letter,) if rank is None else (letter + "_{%s}", rank + 1)


@observable(
    "eigenvalue(1)",
    takes.complex_sheet,
    label="eigenvalues",
    plural="eigenvalues",
    latex=_indexed(r"\lambda"),
    of_drift=True,
)
def eigenvalue(drift: Drift, rank: int | None) -> Form:
    """Of the drift, stable or not, by falling real and then imaginary part; a sweep follows each sheet."""
    return drift.eigenvalue(rank)


@observable("petermann(1)", takes.sheet, label="Petermann factor", latex=_indexed("K"), of_drift=True)
def petermann(drift: Drift, rank: int | None) -> Form:
    """The Petermann factor of that eigenvalue: 1 for orthogonal eigenvectors, infinite on an EP."""
    return drift.petermann_factor(rank)
