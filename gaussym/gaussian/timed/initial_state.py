"""The state from which a generator starts: each mode coherent, thermal or squeezed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError, SingularEquationError
from gaussym.gaussian.operators.coefficients import parts, real_where
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.mode_names import NoiseVariable, mode_indices
from gaussym.matrices.equations.lyapunov_stein import solution_matrix

INITIAL_KEYS = ("amplitude", "occupation", "squeezing")


class Initial(NamedTuple):
    """The moments at the time 0, and where they are those of a state."""

    mean: sp.ImmutableMatrix
    covariance: sp.ImmutableMatrix
    condition: Boolean


def initial_state(given: Any, modes: tuple[str, ...]) -> Initial:
    """From "vacuum", or a dictionary of modes, each "vacuum" or a dictionary of `INITIAL_KEYS`."""
    given = {} if isinstance(given, str) and given == "vacuum" else given
    if not isinstance(given, Mapping):
        raise InputError('initial is "vacuum", a State, or a dictionary such as {"a": {"amplitude": 1}}')
    count, clauses = len(modes), []
    mean, covariance = sp.zeros(2 * count, 1), sp.eye(2 * count) / 2
    for q, entry in zip(mode_indices(list(given), modes), given.values(), strict=False):
        (amplitude, N, M), p = _values(modes[q], entry), q + count
        clauses.append(_physical(modes[q], N, M))
        mean[q], mean[p] = (sp.sqrt(2) * x for x in parts(amplitude))
        real, imaginary = parts(M)
        covariance[q, q], covariance[p, p] = N + sp.S.Half + real, N + sp.S.Half - real
        covariance[q, p] = covariance[p, q] = imaginary
    condition = sp.And(*clauses, domain([*mean, *covariance]))
    return Initial(mean.as_immutable(), covariance.as_immutable(), condition)


def with_variables(
    start: Initial, variables: tuple[str, ...], A: sp.MatrixBase, D: sp.MatrixBase, time: str
) -> Initial:
    """A state of the modes, with the variables at zero and each coloured noise stationary already."""
    if (known := start.mean.rows) == A.rows:
        return start
    covariance = sp.diag(start.covariance, sp.zeros(len(variables)))
    if rows := [k for k, z in enumerate(variables, known) if isinstance(z, NoiseVariable)]:
        A, D = A[rows, rows], D[rows, rows]
        advice = "has no stationary state to start in; type its filter as variables, which start at zero"
        if time in map(str, A.free_symbols | D.free_symbols):
            raise InputError(f"a coloured noise whose spectrum depends on the time {advice}")
        try:
            P = sp.eye(covariance.rows)[:, rows]
            covariance += P * solution_matrix(A, D, False) * P.T
        except SingularEquationError:
            raise InputError(f"a noise whose spectrum has a pole at a real frequency {advice}") from None
    mean = start.mean.col_join(sp.zeros(len(variables), 1))
    return Initial(mean, covariance.as_immutable(), start.condition & domain(covariance[known:, known:]))


def _values(mode: str, entry: Any) -> list[sp.Expr]:
    entry = {} if isinstance(entry, str) and entry == "vacuum" else entry
    if not isinstance(entry, Mapping) or not set(entry) <= set(INITIAL_KEYS):
        raise InputError(
            f'the initial state of {mode} is "vacuum", or has keys among {", ".join(INITIAL_KEYS)}'
        )
    values = [exact(entry.get(key, 0)) for key in INITIAL_KEYS]
    if not all(x.is_commutative for x in values):
        raise InputError(f"the initial state of {mode} must hold scalars, not mode operators")
    return values


def _physical(mode: str, N: sp.Expr, M: sp.Expr) -> Boolean:
    """A mode obeys the same bounds as the input of a port."""
    try:
        if (
            N.has(sp.I)
            or (found := real_where([N]) & Port(mode, sp.S.One, sp.S.One, N, M).condition()) is sp.false
        ):
            raise InputError
    except InputError:
        raise InputError(
            f"the initial state of {mode} is unphysical: its occupation N and its squeezing M = <aa> need "
            "N >= 0 and |M|^2 <= N(N + 1). The squeezed vacuum has N = sinh(r)^2 and M = -sinh(r) cosh(r)"
        ) from None
    return found
