"""Entropies, correlations between parties, the intensity correlation and the decay rate."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.special.information import MeasuredEigenvalue, ModeEntropy
from gaussym.algebra.special.ranked_spectrum import Eigenvalue
from gaussym.errors import InputError
from gaussym.gaussian.observables import signatures as takes
from gaussym.gaussian.observables.array_moments import sum_in_doubles
from gaussym.gaussian.observables.registry import observable
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.drift import Drift
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Form
from gaussym.gaussian.quantities.steady import MOST_MULTIPLIED_TERMS, Steady


def _parties(V: sp.MatrixBase, count: int) -> tuple[list[int], list[int]]:
    """The rows of the first so many modes, and those of the others."""
    half = V.rows // 2
    return [k for k in range(V.rows) if k % half < count], [k for k in range(V.rows) if k % half >= count]


def _entropy(V: sp.MatrixBase) -> sp.Expr:
    blocks = forms.uncorrelated(V)
    return sp.Add(*(ModeEntropy(x) for block in blocks for x in forms.symplectic_eigenvalues(block)))


def _mode_entropies(nu: np.ndarray) -> np.ndarray:
    n = np.maximum(nu - 0.5, 0)
    return np.asarray(np.log1p(n) + n * np.log1p(1 / np.where(n > 0, n, 1)))


@observable("entropy(a)", takes.modes, latex=r"S(\rho_{%s})")
def entropy(state: Moments, modes: Sequence[int]) -> Form:
    """The von Neumann entropy −Tr ρ ln ρ."""
    kept = state.reduced(modes)
    total = sum_in_doubles(kept, _mode_entropies)
    return kept.nonlinear(lambda _, V: _entropy(V)) if total is None else kept.form(total)


@observable("mutual_information(a, b)", takes.parties, latex=r"I(%s : %s)")
def mutual_information(state: Moments, first: Sequence[int], second: Sequence[int]) -> Form:
    """S(a) + S(b) − S(a, b), for two parties."""

    def formula(_: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
        a, b = _parties(V, len(first))
        return _entropy(V[a, a]) + _entropy(V[b, b]) - _entropy(V) if any(V[a, b]) else sp.S.Zero

    return state.reduced([*first, *second]).nonlinear(formula)


@observable("steering(a, b)", takes.parties, latex=r"\mathcal{G}(%s \to %s)")
def steering(state: Moments, first: Sequence[int], second: Sequence[int]) -> Form:
    """How much the first party steers the second by Gaussian measurements."""

    def formula(_: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
        a, b = _parties(V, len(first))
        if len(second) == 1:
            values = [state.shortest(forms.root_determinant(V) / forms.root_determinant(V[a, a]))]
        else:  # those of the Schur complement, of which no more than len(first) fall below 1/2
            rest = V[b, b] - V[b, a] * forms.inverse(V[a, a]) * V[a, b]
            rest = sp.ImmutableMatrix(*rest.shape, lambda i, j: state.shortest(rest[min(i, j), max(i, j)]))
            names, meanings = forms.named(rest, lambda *_: sp.Dummy(real=True))
            values = [replaced(x, meanings) for x in forms.symplectic_eigenvalues(names, len(first))]
        return sp.Add(*map(forms.below_vacuum, values))

    return state.reduced([*first, *second]).nonlinear(formula)


@takes.signature("party*")
def _two_modes(subject: Any, *chosen: Any) -> takes.Call:
    call = takes.parties.check(subject, *chosen)
    if any(len(party) > 1 for party in call.arguments):
        raise InputError("the Gaussian discord is between two single modes; name them, as in discord(a, b)")
    return call


@observable("discord(a, b)", _two_modes, latex=r"\mathcal{D}(%s\,|\,%s)")
def discord(state: Moments, first: Sequence[int], second: Sequence[int]) -> Form:
    """The Gaussian discord of two modes, measured on the second."""

    def formula(_: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr:
        a, b = _parties(V, 1)
        if not any(V[a, b]):
            return sp.S.Zero
        blocks = V[a, a], V[b, b], V[a, b]
        minors = [state.shortest(4 * (M[0, 0] * M[1, 1] - M[0, 1] * M[1, 0])) for M in blocks]
        left = MeasuredEigenvalue(*minors, 16 * forms.root_determinant(V) ** 2)
        return _entropy(V[b, b]) - _entropy(V) + ModeEntropy(left)

    return state.reduced([*first, *second]).nonlinear(formula)


@observable(
    "g2(a)",
    takes.mode_and_delay,
    latex=lambda _, mode, delay: (r"g^{(2)}_{%s}(%s)", (mode,), delay),
    evolves=True,
    stationary=True,
)
def g2(state: Steady, mode: int, delay: sp.Expr) -> Form:
    """⟨a†(0) a†(τ) a(τ) a(0)⟩ / ⟨a†a⟩², in `tau` ≥ 0."""
    # By Wick's theorem, from the normally ordered correlations X(tau) (S - 1/2) of the two quadratures.
    one = sp.eye(len(state.mean))
    normal, rows = state.limited(MOST_MULTIPLIED_TERMS).covariance - one / 2, (mode, mode + state.mode_count)

    def quanta(at: Moments) -> sp.Expr:
        thermal = state.cancelled((sum(at.covariance[i, i] for i in rows) - 1) / 2)
        return thermal + state.cancelled(sum(at.mean[i] ** 2 for i in rows) / 2)

    later = state.later(delay)
    if (photons := state.averaged(quanta(state))) == 0:
        raise InputError("g2 is not defined for a mode in the vacuum; add a drive, a pump or thermal noise")
    excess, conditions = sp.S.Zero, []
    for i, j in product(rows, rows):
        if any(normal[:, j]):
            c, generic = state.propagated(one[i, :], delay, normal[:, j])
            excess += c**2 / 2 + later.mean[i] * state.mean[j] * c
            conditions.append(generic)
    forwards = sp.true if delay.is_nonnegative else delay >= 0
    value = state.averaged(quanta(state) * quanta(later)) / photons**2 + state.averaged(excess) / photons**2
    return Form(value, sp.And(state.condition, *conditions), state.domain & forwards)


@observable("decay_rate", takes.nothing, latex=lambda _: (r"\Gamma_{\mathrm{slow}}",), of_drift=True)
def decay_rate(drift: Drift) -> Form:
    """−max Re λ of the drift, negative if it is unstable; for a channel −ln of the spectral radius."""
    matrix = drift.matrix
    values = drift.closed_eigenvalues() or [Eigenvalue.of(matrix, k) for k in range(matrix.rows)]
    if drift.discrete:
        radius = forms.extreme(sp.Max, [sp.Abs(x, evaluate=bool(x.is_real)) for x in values])
        return drift.form(-sp.log(radius) / drift.step)
    slower = [x for x in values if not _is_left_of_its_partner(x, values)]
    return drift.form(-forms.extreme(sp.Max, [*map(_real_part, slower)]))


def _is_left_of_its_partner(value: sp.Expr, values: Sequence[sp.Expr]) -> bool:
    """Whether it is c - sqrt(z) beside c + sqrt(z); a principal root has no negative real part."""
    gaps = ((other - value).as_coeff_Mul() for other in values)
    return any(factor > 0 and root.is_Pow and root.exp == sp.S.Half for factor, root in gaps)


def _real_part(value: sp.Expr) -> sp.Expr:
    """SymPy would write that of a root in angles."""
    terms = sp.Add.make_args(value)
    return sp.Add(*(x if x.is_real else 0 if (sp.I * x).is_real else sp.re(x, evaluate=False) for x in terms))
