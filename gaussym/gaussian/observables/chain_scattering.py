"""Scattering between two sites of a uniform open chain, from the determinants T_n of its pieces.

For j >= k, the block (j, k) of (s - A)^-1 is R^(j-k) T_(k-1) T_(N-j)/T_N. For j < k, L takes the place of R.
"""

from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.gaussian.operators.coefficients import conjugate
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.quantities.output_fields import Field
from gaussym.gaussian.quantities.recipe import Form
from gaussym.gaussian.quantities.steady import Solved, Steady
from gaussym.matrices.chains.squared_determinant import MOST_MULTIPLIED_OUT, SquaredDeterminant
from gaussym.matrices.chains.uniform_chain import UniformChain, determinant, long_chain

# Up to this size one cancelled fraction is short, and it suits limits and integrals better.
_LONGEST_CANCELLED = 6


class Tap(NamedTuple):
    """A port on one site, counted from 1. Its operator is weights^T (q, p) of that site."""

    site: sp.Expr
    weights: sp.ImmutableMatrix
    rate: sp.Expr


def tap(form: LindbladForm, name: str) -> Tap | None:
    """The port of that name, if it touches one site only."""
    (port,) = (x for x in form.ports if x.name == name)
    w, size = form.coupling(port.operator)[0], len(form.modes)
    sites = {k % size for k, _ in w.todok()}
    if len(sites) != 1:
        return None
    (k,) = sites
    return Tap(sp.Integer(k + 1), sp.ImmutableMatrix([w[k], w[k + size]]), port.rate)


@dataclass(frozen=True)
class Passage:
    """The way from an input, or with ``dagged`` from its adjoint, to the output of another port."""

    chain: UniformChain
    to: Tap
    source: Tap
    dagged: bool
    omega: sp.Expr

    def _terms(self) -> tuple[list[sp.Expr], dict[tuple[sp.Expr, sp.Expr], sp.Expr]]:
        """The lengths of the two ends beyond the ports, and the weight of each distinct pair z, p."""
        chain, j, k = self.chain, self.to.site, self.source.site
        forwards = not (j - k).is_nonpositive
        first, last = (k, j) if forwards else (j, k)
        column = sp.Matrix([self.source.weights[1], -self.source.weights[0]])
        force = sp.I * (column if self.dagged else -column.applyfunc(conjugate))
        seen = (self.to.weights.T * chain.basis.inv()).applyfunc(normal)
        arriving = chain.hops(last - first, forwards) * (chain.basis * force).applyfunc(normal)
        weights: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
        for (d, p), x, y in zip(chain.branches, seen, arriving, strict=True):
            key = -sp.I * self.omega - d, p
            weights[key] = weights.get(key, 0) + x * y
        return [first - 1, chain.size - last], {key: x for key, x in weights.items() if x != 0}

    def scattering(self) -> sp.Expr:
        ends, weights = self._terms()
        terms = (
            weight * sp.Mul(*(determinant(n, *key) for n in ends)) / determinant(self.chain.size, *key)
            for key, weight in weights.items()
        )
        return sp.sqrt(self.to.rate) * sp.sqrt(self.source.rate) * sp.Add(*terms)

    def gain(self) -> sp.Expr:
        ends, weights = self._terms()
        if len(weights) != 1:  # q and p pass at different rates, and interfere
            return sp.Abs(self.scattering(), evaluate=False) ** 2 if weights else sp.S.Zero
        ((key, weight),) = weights.items()
        ratio = sp.Mul(*(SquaredDeterminant.of(n, *key) for n in ends))
        ratio /= SquaredDeterminant.of(self.chain.size, *key)
        return self.to.rate * self.source.rate * _squared(weight) * ratio

    def gain_in(self, state: Steady) -> Form:
        """The gain is printed with named determinants. Its value spells out those of few sites."""
        gain = self.gain()
        if self.chain.size > MOST_MULTIPLIED_OUT or not (calls := gain.atoms(SquaredDeterminant)):
            return state.form(gain)
        taken, ordered = {x.name for x in gain.free_symbols}, sorted(calls, key=sp.default_sort_key)
        names = {x: fresh_symbol([f"Q_{k}"], taken, real=True) for k, x in enumerate(ordered, 1)}
        parts = tuple((name, x) for x, name in names.items())
        return state.form(gain.xreplace({x: x.doit() for x in calls}), gain.xreplace(names), parts)


def passage(state: Steady, to: Field, source: Field, omega: sp.Expr) -> Passage | None:
    """The way between two ports, if a closed form is sought and they are on sites of a long chain."""
    if type(state) is not Solved or state.classical or to.plain == 0 or to.port == source.port:
        return None
    chain, form = long_chain(state.drift), state.lindblad
    if not chain or not form or chain.size <= _LONGEST_CANCELLED:
        return None
    near, far = tap(form, to.port), tap(form, source.port)
    return Passage(chain, near, far, source.plain == 0, omega) if near and far else None


def _squared(x: sp.Expr) -> sp.Expr:
    """|x|^2, without multiplying out a power."""
    if x.is_Mul:
        return sp.Mul(*map(_squared, x.args))
    if x.is_Pow and x.exp.is_integer:
        return _squared(x.base) ** x.exp
    # Powers in N and Chebyshev polynomials of real arguments are real, and stay as they are.
    names = {y: sp.Dummy(real=True) for y in x.atoms(sp.Piecewise, sp.Pow) if not y.has(sp.I)}
    names = {y: name for y, name in names.items() if not (y.is_Pow and y.exp.is_negative)}
    parts = real_imag(x.xreplace(names)) if x.has(sp.I) else [x]
    total = sp.Add(*((-y if y.could_extract_minus_sign() else y) ** 2 for y in parts))
    return total.xreplace({name: y for y, name in names.items()})
