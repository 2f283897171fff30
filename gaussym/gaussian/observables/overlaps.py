"""The overlap Tr rho^s sigma^(1-s) and the relative entropy of two Gaussian states.

Both are built from matrices S diag(h, h) S^T, in which a function h has replaced the symplectic eigenvalues
of a covariance S diag(nu, nu) S^T. The inverse of one is Sigma^T S diag(1/h, 1/h) S^T Sigma.
"""

from collections.abc import Callable
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import length, replaced
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.special.information import NO_QUANTUM_STATE, ModeEntropy
from gaussym.algebra.special.normal_modes import (
    InNormalModes,
    InverseTemperature,
    OutsideSupport,
    PowerPurity,
    lagrange_form,
)
from gaussym.algebra.special.ordered_eigenvalues import SymmetricDeterminant, SymplecticEigenvalue
from gaussym.errors import InputError
from gaussym.gaussian.observables.comparisons import comparison, other_power_and_modes
from gaussym.gaussian.phase_space.rounded_states import uncorrelated_rows
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities import covariance as forms
from gaussym.gaussian.quantities.moments import Moments, shortest
from gaussym.gaussian.quantities.recipe import Form
from gaussym.matrices.polynomial.structure import phase_signs

_HALF = sp.S.Half
# Two correlated modes are written in square roots while their entries are together this short.
_LONGEST_IN_ROOTS = 300


class _NormalModes:
    """The normal modes of a covariance that does not split into uncorrelated parts.

    If the eigenvalues are ``elementary``, it is known which are pure or equal for all parameters.
    The formulas then leave out the points where others are, and add that to the ``conditions``.
    """

    def __init__(self, V: sp.MatrixBase, exact: bool, conditions: list[Boolean]) -> None:
        self._V, self._conditions = V, conditions
        found = _elementary_eigenvalues(V) if exact else None
        if found and found[0].is_number and found[0] < _HALF:
            raise InputError(NO_QUANTUM_STATE)
        self.elementary = found is not None
        count = V.rows // 2
        ranked = (SymplecticEigenvalue.of(V, k) for k in range(count))
        self.nus = found or ([forms.root_determinant(V)] if count == 1 else [*ranked])

    def matrix(self, function: Callable[[sp.Expr], sp.Expr]) -> sp.MatrixBase:
        """S diag(h, h) S^T for h = function(nu)."""
        nus = list(dict.fromkeys(self.nus))
        values = [*map(function, nus)]
        if len(nus) == 1:
            scaled = self._V.applyfunc(lambda x: shortest(x / nus[0]) if self.elementary else x / nus[0])
            return scaled * values[0]
        if not self.elementary:
            return InNormalModes.of(self._V, nus, values)
        self._conditions.append(sp.Ne(normal(nus[1] ** 2 - nus[0] ** 2), 0))
        first, second = (lagrange_form(self._V, nus, x).applyfunc(shortest) for x in ((1, 0), (0, 1)))
        return first * values[0] + second * values[1]

    def quanta(self, excess: sp.MatrixBase, function: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The sum of function(nu) times the quanta that another state has more in each normal mode."""
        if not self.elementary:
            return sp.Add(*self.matrix(function).multiply_elementwise(excess))
        own = ((nu, self.matrix(partial(_is_same, nu))) for nu in dict.fromkeys(self.nus))
        return sp.Add(*(function(nu) * shortest(sp.Add(*x.multiply_elementwise(excess))) for nu, x in own))

    def purity(self, nu: sp.Expr, s: sp.Expr) -> sp.Expr:
        """tanh(s beta/2), the purity of a mode's rho^s."""
        if not self.elementary:
            return PowerPurity(nu, s)
        above, below = self._powers(nu, s)
        return (above - below) / (above + below)

    def weight(self, nu: sp.Expr, s: sp.Expr) -> sp.Expr:
        """Tr rho^s of a mode, over the root of the determinant of the covariance of rho^s."""
        if not self.elementary:
            return (1 + PowerPurity(nu, s)) / (nu + _HALF) ** s
        return 2 / sp.Add(*self._powers(nu, s))

    def _powers(self, nu: sp.Expr, s: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        if nu == _HALF:
            return sp.S.One, sp.S.Zero
        self._conditions.append(sp.Ne(n := shortest(nu - _HALF), 0) | (s > 0))
        return shortest(n + 1) ** s, n**s

    def beta(self, nu: sp.Expr) -> sp.Expr:
        """The inverse temperature of a mode, or 0 if it is pure."""
        if not self.elementary:
            return InverseTemperature(nu)
        if nu == _HALF:
            return sp.S.Zero
        self._conditions.append(sp.Ne(shortest(nu - _HALF), 0))
        return ModeEntropy(nu).fdiff()


def _is_same(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.Integer(int(first == second))


def _elementary_eigenvalues(V: sp.MatrixBase) -> list[sp.Expr] | None:
    """The symplectic eigenvalues if they are all equal, or are two, short and without single-mode squeezing.

    Those of pure modes are 1/2.
    """
    count, turned = V.rows // 2, V * symplectic_form(V.rows // 2)
    M = -turned * turned
    if is_zero(4 * M - sp.eye(V.rows)):
        return [_HALF] * count
    if is_zero(M - M[0, 0] * sp.eye(V.rows)):
        return [forms.root_determinant(V) if count == 1 else sp.sqrt(normal(M[0, 0]))] * count
    if count > 2 or not phase_signs(V) or sum(map(length, set(V))) > _LONGEST_IN_ROOTS:
        return None
    total = normal(M.trace() / 2)
    if is_zero(16 * forms.root_determinant(V) ** 2 - 4 * total + 1):
        return [_HALF, sp.sqrt(normal(total - _HALF**2))]
    low, high = forms.symplectic_eigenvalues(V)
    # Their order does not matter, so a modulus in their distance need not be taken.
    gap = sp.Mul(*(x.args[0] if x.func is sp.Abs else x for x in sp.Mul.make_args(high - low)))
    return [(low + high + side * gap) / 2 for side in (-1, 1)] if gap != high - low else [low, high]


class _Decomposition:
    """The normal modes of a covariance, found for each group of correlated modes."""

    def __init__(self, V: sp.MatrixBase, exact: bool, conditions: list[Boolean]) -> None:
        self._size = V.rows
        self.groups = [
            (rows, _NormalModes(V[rows, rows], exact, conditions)) for rows in uncorrelated_rows(V)
        ]

    def each(self, function: Callable[[_NormalModes, sp.Expr], sp.Expr]) -> list[sp.Expr]:
        return [function(group, nu) for _, group in self.groups for nu in group.nus]

    def matrix(self, function: Callable[[_NormalModes, sp.Expr], sp.Expr]) -> sp.Matrix:
        found = sp.zeros(self._size)
        for rows, group in self.groups:
            for (i, j), entry in group.matrix(partial(function, group)).todok().items():
                found[rows[i], rows[j]] = entry
        return found


def _of_normal_modes(both: Moments, formula: Callable[..., sp.Expr], *others: sp.Expr) -> Form:
    """``formula(Sigma d, V - W, rho, sigma)``, with the difference d of the means and two decompositions."""
    n = len(both.mean) // 2
    conditions: list[Boolean] = []

    def whole(shift: sp.MatrixBase, blocks: sp.MatrixBase) -> sp.Expr:
        exact = both.way is not Way.IMPLICIT and blocks is both.covariance
        V, W = blocks[:n, :n], blocks[n:, n:]
        states = (_Decomposition(x, exact, conditions) for x in (V, W))
        return formula(symplectic_form(n // 2) * shift[:n, :], V - W, *states)

    form = both.nonlinear(whole, others)
    return form._replace(condition=sp.And(form.condition, *conditions))


@comparison("overlap(at(g, 0), s)", r"Q_{%s}(%s, %s)", other_power_and_modes)
def overlap(both: Moments, s: sp.Expr) -> Form:
    """Tr ρ^s σ^(1−s) for 0 ≤ s ≤ 1, whose least value is the Chernoff bound."""

    # P and R stand for the inverse covariances of the two powers, which stay finite at s = 0 and s = 1.
    def formula(d: sp.MatrixBase, _: sp.MatrixBase, rho: _Decomposition, sigma: _Decomposition) -> sp.Expr:
        names: dict[sp.Expr, sp.Expr] = {}

        def doubled(power: sp.Expr, group: _NormalModes, nu: sp.Expr) -> sp.Expr:
            """With a name for the purity, so that a closed form has it no more often than it must."""
            x = group.purity(nu, power)
            return 2 * (names.setdefault(x, sp.Dummy(real=True)) if group.elementary and x != 1 else x)

        P, R = rho.matrix(partial(doubled, s)), sigma.matrix(partial(doubled, 1 - s))
        weights = rho.each(lambda x, nu: x.weight(nu, s)) + sigma.each(lambda x, nu: x.weight(nu, 1 - s))
        integrals = (_gaussian_integral(P[k, k], R[k, k], d[k, :]) for k in uncorrelated_rows(P + R))
        value = sp.Mul(*weights, replaced(sp.Mul(*integrals), {name: x for x, name in names.items()}))
        if not names or P.rows > 2:
            return value
        powers = {x: sp.Dummy(positive=True) for x in value.atoms(sp.Pow) if x.exp in (s, 1 - s)}
        return replaced(shortest(replaced(value, powers)), {name: x for x, name in powers.items()})

    form = _of_normal_modes(both, formula, s)
    return form._replace(domain=form.domain & (s >= 0) & (s <= 1))


def _gaussian_integral(P: sp.MatrixBase, R: sp.MatrixBase, d: sp.MatrixBase) -> sp.Expr:
    """exp(-d^T P (P + R)^-1 R d/2)/sqrt(det(P + R)). The exponent is a Schur complement."""
    T, u = P + R, P * d
    if T.rows <= 4 and not T.has(PowerPurity) and sum(map(length, set(T))) <= _LONGEST_IN_ROOTS:
        exponent = shortest((u.T * forms.inverse(T) * (R * d))[0]) if any(d) else 0
        return sp.exp(-exponent / sp.S(2)) / forms.root_determinant(T)
    bordered = T.row_join(u).col_join(u.T.row_join(d.T * u))
    n = T.rows // 2
    # Where the block of the momenta mirrors that of the positions, the determinant is a square.
    is_square = not T.has(PowerPurity) and not any(T[:n, n:]) and phase_signs(T)
    root = SymmetricDeterminant.of(T[:n, :n]) if is_square else sp.sqrt(SymmetricDeterminant.of(T))
    return sp.exp(-SymmetricDeterminant.of(bordered) / root**2 / 2 if any(d) else 0) / root


@comparison("relative_entropy(at(g, 0))", r"S(%s\,\|\,%s)")
def relative_entropy(both: Moments) -> Form:
    """Tr ρ (ln ρ − ln σ). It is infinite if ρ has quanta in a mode in which σ is pure."""

    def formula(d: sp.MatrixBase, gap: sp.MatrixBase, rho: _Decomposition, sigma: _Decomposition) -> sp.Expr:
        Sigma = symplectic_form(gap.rows // 2)
        excess = (Sigma * gap * Sigma.T + d * d.T) / 2
        total = sp.Add(*sigma.each(lambda _, nu: ModeEntropy(nu)), *rho.each(lambda _, nu: -ModeEntropy(nu)))
        for rows, group in sigma.groups:
            total += group.quanta(excess[rows, rows], group.beta)
            if not group.elementary or group.nus[0] == _HALF:
                outside = group.quanta(excess[rows, rows], partial(group.purity, s=sp.S.Zero))
                if outside.is_Rational and outside > 0 and group.elementary and not excess.free_symbols:
                    return sp.oo
                total += 0 if group.elementary and is_zero(outside) else OutsideSupport(group.nus[0], outside)
        return total

    return _of_normal_modes(both, formula)
