"""The quantum Fisher information, which needs the derivatives of the moments."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import sympy as sp

from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.special.information import CovarianceInformation
from gaussym.errors import InputError
from gaussym.gaussian.measurement.apparatus import held, warn_of_outcome
from gaussym.gaussian.observables.registry import OBSERVABLES, Observable
from gaussym.gaussian.observables.signatures import Call, signature
from gaussym.gaussian.phase_space.at_point import finite
from gaussym.gaussian.phase_space.mode_names import mode_indices
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.moments import Moments, are_long
from gaussym.gaussian.quantities.recipe import Form, Recipe
from gaussym.gaussian.quantities.slopes import sloped

# The information in the covariance of two modes is written out while its entries are together this short.
_LONGEST_ELIMINATED, _MOST_PARAMETERS = 400, 4


@signature("parameter", "mode*")
def _parameter_and_modes(subject: Any, parameter: Any, *chosen: Any) -> Call:
    known, name = subject.parameters, str(parameter)
    if name not in known:
        raise InputError(f"there is no parameter {name}; the parameters are {', '.join(known) or 'none'}")
    if known[name].is_integer:
        raise InputError(f"{name} is a whole number, so there is no Fisher information in it")
    return Call((name, tuple(mode_indices(chosen, subject.modes))))


class _OfSlopes(Observable):
    """An observable whose definition gets the `sloped` moments of the chosen modes."""

    def _source(self, subject: Any, call: Call) -> Recipe:
        name, modes = call.arguments
        state, back = held(subject.plan.recipe, [symbol := subject.parameters[name]])
        warn_of_outcome(state)
        slopes = sloped(state, symbol, modes)
        return slopes.subs(back) if back else slopes


def fisher(state: Moments, _: str, modes: Sequence[int]) -> Form:
    """The quantum Fisher information in a parameter, mean included; modes may follow the parameter."""
    n = 2 * len(modes)
    V, Sigma = state.covariance[:n, :n], symplectic_form(len(modes))
    closed = state.way is not Way.IMPLICIT and not are_long(state.covariance)
    pure = closed and is_zero(4 * V * Sigma * V - Sigma)
    short = closed and n == 4 and _is_short(state.covariance)
    moving = state.covariance[n:, n:]
    if pure and not is_zero(moving * Sigma * V + V * Sigma * moving):
        raise InputError("the Fisher information is infinite: the state is pure, and mixes at first order")

    def formula(mean: sp.MatrixBase, both: sp.MatrixBase) -> sp.Expr:
        V, slope = both[:n, :n], both[n:, n:]
        shift = state.shortest(forms.inverse_form(V, mean[:n, :])) if any(mean) else sp.S.Zero
        if not any(slope):
            return shift
        if pure:
            return shift + state.shortest(((Sigma * V * Sigma * slope) ** 2).trace() * 4)
        if closed and n == 2:
            return shift + state.shortest(_of_one_mode(V, slope))
        upper = [x[i, j] for x in (V, slope) for i in range(n) for j in range(i, n)]
        return shift + (_eliminated(upper) if short else CovarianceInformation(*upper))

    if (short or (closed and n == 2)) and not pure and any(moving):  # it jumps where a mode turns pure
        state = copy(state)
        factors = sp.Mul.make_args(sp.numer(_mixedness(V, Sigma)))
        state.condition &= sp.And(*(sp.Ne(x.base if x.is_Pow else x, 0) for x in factors))
    return state.nonlinear(formula)


def _is_short(both: sp.MatrixBase) -> bool:
    """Roots and elementary functions count as further parameters, which the elimination has to carry."""
    entries = {normal(x) for x in set(both)}
    others = [x for x in leaves(entries) if not x.is_Symbol]
    few = len(both.free_symbols) <= _MOST_PARAMETERS and len(others) <= 2 * _MOST_PARAMETERS
    return few and sum(map(length, entries)) <= _LONGEST_ELIMINATED


def _mixedness(V: sp.MatrixBase, Sigma: sp.MatrixBase) -> sp.Expr:
    """The product of nu^2 - 1/4 over those of one or two modes that are not always pure."""
    total = normal(-((Sigma * V) ** 2).trace() / 2 - sp.Rational(V.rows, 8))
    both = normal(forms.root_determinant(V) ** 2 - total / 4 - sp.Rational(1, 16)) if V.rows > 2 else 0
    return total if both == 0 else both


def _eliminated(upper: Sequence[sp.Expr]) -> sp.Expr:
    """`CovarianceInformation` as one fraction. A pure mode gives a pivot that vanishes with its row."""
    rows, x = CovarianceInformation.equations(upper, sp.Rational(1, 4))
    rows, total = [[*map(normal, row)] for row in rows], sp.S.Zero
    for k, row in enumerate(rows):
        if row[k] != 0 or x[k] != 0:
            total = normal(finite(total + x[k] ** 2 / row[k]))
        for i in (i for i in range(k + 1, len(rows)) if row[i] != 0):
            ratio = normal(row[i] / row[k])
            x[i] = normal(x[i] - ratio * x[k])
            rows[i][i:] = [normal(a - ratio * b) for a, b in zip(rows[i][i:], row[i:], strict=True)]
    return total


def _det(M: sp.MatrixBase) -> sp.Expr:
    return M[0, 0] * M[1, 1] - M[0, 1] ** 2


def _of_one_mode(V: sp.MatrixBase, slope: sp.MatrixBase) -> sp.Expr:
    det = normal(_det(V))
    change = normal(V[0, 0] * slope[1, 1] + V[1, 1] * slope[0, 0] - 2 * V[0, 1] * slope[0, 1])
    return normal(8 * change**2 / (4 * det - 1) - 4 * _det(slope)) / normal(4 * det + 1)


FISHER = OBSERVABLES["fisher"] = _OfSlopes(
    fisher,
    "fisher(g)",
    _parameter_and_modes,
    label="Fisher information",
    latex=lambda count, name, modes: (
        (r"\mathcal{F}_{%s}", sp.Symbol(name))
        if len(modes) == count
        else (r"\mathcal{F}_{%s}(%s)", sp.Symbol(name), modes)
    ),
)
