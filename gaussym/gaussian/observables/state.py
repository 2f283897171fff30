"""Gaussian states and their observables."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import real_matrix
from gaussym.algebra.rings.exact import exact_matrix, square_matrix
from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError
from gaussym.gaussian.measurement.conditioning import Conditional
from gaussym.gaussian.measurement.detectors import Measurement, detectors
from gaussym.gaussian.observables import definitions as observables
from gaussym.gaussian.observables import fidelity, fisher, measures, overlaps
from gaussym.gaussian.observables.array_moments import ArrayMoments
from gaussym.gaussian.observables.asked_modes import idle_modes, leaving_out
from gaussym.gaussian.phase_space.float_covariance import FloatCovariance
from gaussym.gaussian.phase_space.mode_names import listed_names, mode_indices, mode_names
from gaussym.gaussian.phase_space.physicality import warn_if_not_a_state
from gaussym.gaussian.phase_space.rounded_states import nearest_state, warn_if_too_squeezed
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.combining_steps import Mark
from gaussym.gaussian.quantities.lazy_result import Lazy, resizable
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity, Spelling
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.result import Formula


class State(Lazy):
    """A Gaussian state, with x = (q1..qN, p1..pN) and vacuum covariance I/2.

    Each observable is a `Quantity`, which carries the state's condition. A mode is given by its
    name, its index or as a `Mode`; where ``*modes`` is left empty, all modes are meant.
    Without symbols, moments that would be long in exact form are decimals; see `exact`.

    A covariance of 16 or more modes that is given in floats stays an array. Entropies and negativities of
    so many modes are then right to 1e-8 times max(1, value); purities and symplectic eigenvalues to a
    relative 1e-8. Where doubles cannot prove that, exact numbers are used, which takes far longer.

    Attributes
    ----------
    modes, variables : tuple of str
        The rows of the classical variables, if the model has any, follow those of the modes.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> float(gs.State([0, 0], sp.eye(2)).purity())
    0.5
    """

    variables: tuple[str, ...] = ()
    #: Its LaTeX as the second state of a comparison, and the values for a %s in that; for the package's use.
    as_other: tuple[str, Mark] = r"\sigma", Mark()

    def __init__(self, mean: Any, covariance: Any, condition: Boolean = sp.true, modes: Any = None) -> None:
        if array := FloatCovariance.of(covariance):
            mean, covariance = _mean(mean, len(array.matrix)), array
        else:
            mean, covariance = _moments(mean, covariance)
            warn_if_not_a_state(covariance)
        self.modes = mode_names(modes or None, len(mean) // 2)
        kind = ArrayMoments if array else Moments
        self.plan = Plan(Recipe(kind, mean, covariance, sp.sympify(condition, strict=True)))

    @classmethod
    def vacuum(cls, modes: int | Iterable[Any] = 1) -> "State":
        """The vacuum of so many modes, or of the modes with these names."""
        names = mode_names(None, modes) if isinstance(modes, int) else listed_names(modes)
        return cls([0] * 2 * len(names), sp.eye(2 * len(names)) / 2, modes=names)

    def _title(self) -> str:
        return f"modes {', '.join(self.modes)}"

    @property
    def mean(self) -> sp.ImmutableMatrix:
        """The column <x>."""
        return self.plan.spelled_out.value[:, -1]

    @property
    def covariance(self) -> sp.ImmutableMatrix:
        """The symmetrised second moments about the mean."""
        return self.plan.spelled_out.value[:, :-1]

    def formulas(self) -> list[Formula]:
        form, _ = self.plan.closed
        moments = [Formula(sp.Symbol("d"), form.value[:, -1]), Formula(sp.Symbol("S"), form.value[:, :-1])]
        where = Formula("holds where", form.condition)
        return [*moments, *self.plan.definitions([*moments, where]), where]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, State):
            return False
        return (self.modes, self.plan.spelled_out) == (other.modes, other.plan.spelled_out)

    def __hash__(self) -> int:
        return hash(self.modes)

    @resizable
    def reduced(self, *modes: Any) -> "State":
        """The state of some modes, in the given order, with the others traced out."""
        chosen = tuple(mode_indices(modes, self.modes))
        recipe = Recipe(_reduced, leaving_out(self.plan, idle_modes(self.modes, [chosen])).recipe, chosen)
        return planned_state(Plan.of(recipe, self.plan), [self.modes[k] for k in chosen])

    @resizable
    def given(self, *measurements: Measurement) -> "State":
        """The state of the other modes once these have been measured, for the likeliest outcome."""
        found = detectors(measurements, self.parameters, self.modes)
        left = [name for name in self.modes if all(name != x.name for x in found)]
        if not left:
            raise InputError("a measured mode is gone, so no mode is left to be in a state; measure fewer")
        last = self.plan.recipe  # measurements of different modes commute, so those in a row are one step
        before, modes, earlier = last.arguments if last.function is Conditional else (last, self.modes, ())
        recipe = Recipe(Conditional, before, modes, (*earlier, *found))
        return planned_state(Plan.of(recipe, self.plan), left, self.variables)

    def expectation(self, operator: Any) -> Quantity:
        """The mean of an operator that is at most quadratic in the modes, in the order written."""
        return observables.expectation.of(self, operator)

    def variance(self, operator: Any) -> Quantity:
        """<A^dag A> - |<A>|^2 for an operator A that is at most quadratic in the modes."""
        return observables.variance.of(self, operator)

    def occupation(self, *modes: Any) -> Quantity:
        """The mean number of quanta <a^dag a> of a mode, or the total of several."""
        first, *others = (self.modes[k] for k in mode_indices(modes, self.modes))
        label = (
            Spelling(f"occupation of {first}") if f"n_{first}" in self._names() else sp.Symbol(f"n_{first}")
        )
        return observables.occupation.of(self, *modes).named(
            Spelling("total occupation") if others else label
        )

    def _names(self) -> set[str]:
        return {*self.plan.recipe.parameters, *map(str, self.plan.recipe.meanings)}

    def purity(self, *modes: Any) -> Quantity:
        """Tr rho^2 = 1/(2^N sqrt(det V))."""
        return observables.purity.of(self, *modes)

    def least_variance(self, *modes: Any) -> Quantity:
        """The least variance of any normalised quadrature of these modes; below 1/2 it is squeezed."""
        return observables.least_variance.of(self, *modes)

    def symplectic_eigenvalues(self, *modes: Any) -> Quantity:
        """A column of the symplectic eigenvalues, ascending; all are 1/2 for a pure state."""
        return observables.symplectic_eigenvalue.of(self, None, *modes)

    def logarithmic_negativity(self, *parties: Any) -> Quantity:
        """The entanglement between two parties, with the natural logarithm.

        A party is a mode or a list of modes. One party is set against all other modes; with two, the
        other modes are traced out. For a state of two modes none need be named.
        """
        return observables.log_negativity.of(self, *parties)

    def entropy(self, *modes: Any) -> Quantity:
        """The von Neumann entropy, with the natural logarithm."""
        return measures.entropy.of(self, *modes)

    def mutual_information(self, *parties: Any) -> Quantity:
        """S(a) + S(b) - S(a, b), for parties as in `logarithmic_negativity`."""
        return measures.mutual_information.of(self, *parties)

    def steering(self, *parties: Any) -> Quantity:
        """How much the first party steers the second by Gaussian measurements."""
        return measures.steering.of(self, *parties)

    def discord(self, *modes: Any) -> Quantity:
        """The Gaussian discord of two modes, measured on the second."""
        return measures.discord.of(self, *modes)

    def fisher(self, parameter: Any, *modes: Any) -> Quantity:
        """The quantum Fisher information of these modes in a parameter, mean included."""
        return fisher.FISHER.of(self, parameter, *modes)

    def fidelity(self, other: "State") -> Quantity:
        """(Tr sqrt(sqrt(rho) sigma sqrt(rho)))^2, which is |<psi|phi>|^2 for pure states."""
        return fidelity.fidelity.of(self, other)

    def overlap(self, other: "State", s: Any) -> Quantity:
        """Tr rho^s sigma^(1 - s), with sigma the other state. Its minimum over s is the Chernoff bound.

        It is continuous for 0 <= s <= 1: the power 0 of a state is the projector on its support.
        """
        return overlaps.overlap.of(self, other, s)

    def relative_entropy(self, other: "State") -> Quantity:
        """Tr rho (ln rho - ln sigma), which is infinite if rho leaves the support of the other state."""
        return overlaps.relative_entropy.of(self, other)

    def characteristic_function(self, xi: Any = None) -> Quantity:
        """Tr rho exp(i xi^T x), at a given point or in the symbols xi_1, xi_2, ..."""
        return observables.characteristic.of(self, at=xi)

    def wigner_function(self, x: Any = None) -> Quantity:
        """The Wigner function, of integral 1 over dq dp, at a given point or in the symbols q_a, p_a, ..."""
        return observables.wigner.of(self, at=x)


def planned_state(plan: Plan, modes: Sequence[str], variables: Sequence[str] = ()) -> State:
    """The state whose moments a plan gives."""
    state = State.__new__(State)
    state.plan, state.modes, state.variables = plan, tuple(modes), tuple(variables)
    return state


def _reduced(_: Way, moments: Moments, modes: Sequence[int]) -> Moments:
    return moments.reduced(modes)


def _moments(mean: Any, covariance: Any) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """Checked moments. Immutable matrices are not searched entry by entry: a steady state can be huge."""
    if not isinstance(covariance, sp.ImmutableMatrix) or any(x.is_Float for x in covariance):
        covariance = real_matrix(square_matrix(covariance, "the covariance"), "the covariance")
    mean = _mean(mean, *covariance.shape)
    warn_if_too_squeezed(covariance)
    covariance = nearest_state(covariance)
    if covariance != covariance.T and not is_zero(covariance - covariance.T):
        raise InputError("the covariance must be symmetric")
    return mean, covariance


def _mean(mean: Any, *sides: int) -> sp.ImmutableMatrix:
    """The mean as a column, checked against the sides of the covariance."""
    if not isinstance(mean, sp.ImmutableMatrix):
        mean = real_matrix(exact_matrix(mean, "the mean"), "the mean")
    if len(mean) % 2 or {*sides} != {len(mean)} or 1 not in mean.shape:
        raise InputError("wrong shape: a state of N modes has a mean of 2N entries and a 2N x 2N covariance")
    return mean.reshape(len(mean), 1)
