"""Characteristic functions of any number of modes, in matrix symbols.

Everything here follows from two inputs: the rule by which a channel acts on chi (Eq. 6), and the
action of a linear operator on a Weyl operator. The convention is chi(xi) = Tr rho exp(i xiᵀx).
"""

from functools import cache
from typing import NamedTuple

import sympy as sp
from sympy import I

from gaussym.proofs.free_algebra import (
    SIZE,
    Symmetric,
    Symplectic,
    columns,
    expand,
    gradient,
    jacobian,
    square,
)

A, X, N = square("A X N")
D, H, S, V, Y = square("D H S V Y", Symmetric)
(Sigma,) = square("Sigma", Symplectic)
(E,) = square("e^{At}")
x, xi, d, u, delta = columns("x xi d u delta")
ONE, ZERO, ORIGIN = sp.Identity(SIZE), sp.ZeroMatrix(SIZE, SIZE), sp.ZeroMatrix(SIZE, 1)

LYAPUNOV = {D: -A * S - S * A.T}
STEIN = {Y: S - X * S * X.T}
FLOW = {E: A * E}
COMMUTING = {E * A: A * E}

#: log chi of any state, up to terms of third order in xi.
LOG_CHI = I * xi.T * d - xi.T * V * xi / 2
#: The form in which the master equation moves a Weyl operator: dW/dt = RATE W, symmetrically ordered.
RATE = I * xi.T * (A * x + u) - xi.T * D * xi / 2
PRINTED_WEYL_PHASE = xi.T * Sigma * x


class Triple(NamedTuple):
    """The parameters of a Gaussian map."""

    X: sp.MatrixExpr
    Y: sp.MatrixExpr
    delta: sp.MatrixExpr


class Transformed(NamedTuple):
    """The function exp(exponent) chi(argument) of xi."""

    exponent: sp.MatrixExpr = sp.ZeroMatrix(1, 1)
    argument: sp.MatrixExpr = xi

    def at(self, point: sp.MatrixExpr) -> "Transformed":
        return Transformed(*(expand(part.xreplace({xi: point})) for part in self))


class Jet(NamedTuple):
    """A function of xi as a first-order operator sees it: its value and its gradient."""

    value: sp.Expr
    gradient: sp.MatrixExpr

    @classmethod
    def named(cls, name: str) -> "Jet":
        return cls(sp.Symbol(name), *columns(rf"\nabla{{{name}}}"))

    def times_exp(self, exponent: sp.MatrixExpr) -> "Jet":
        """The jet of exp(exponent) times this function, with that factor taken out again."""
        return Jet(self.value, self.gradient + self.value * gradient(exponent, xi))


@cache
def act(channel: Triple, before: Transformed) -> Transformed:
    """Eq. 6: evaluate chi at Xᵀxi, and multiply by a Gaussian."""
    exponent, argument = before.at(channel.X.T * xi)
    return Transformed(expand(exponent - xi.T * channel.Y * xi / 2 + I * channel.delta.T * xi), argument)


def cumulants(log_chi: sp.MatrixExpr) -> tuple[sp.MatrixExpr, sp.MatrixExpr]:
    """The mean and the covariance: the first and second derivatives of log chi at the origin."""
    slope = gradient(log_chi, xi)
    return expand(-I * slope, {xi: ORIGIN}), expand(-jacobian(slope, xi), {xi: ORIGIN})


@cache
def moments_after(channel: Triple) -> tuple[sp.MatrixExpr, sp.MatrixExpr]:
    """The mean and covariance that a channel makes of d and V."""
    return cumulants(act(channel, Transformed(LOG_CHI)).exponent)


@cache
def compose(*channels: Triple) -> Triple:
    """The parameters of a product of maps, read off its action on chi. The last map acts first."""
    result = Transformed()
    for channel in reversed(channels):
        result = act(channel, result)
    shift, noise = cumulants(result.exponent)
    return Triple(expand(jacobian(result.argument, xi).T), noise, shift)


def smoothing(covariance: sp.MatrixExpr) -> Triple:
    """The map that adds a covariance and does nothing else (Eq. 43)."""
    return Triple(ONE, covariance, ORIGIN)


def linear_map(matrix: sp.MatrixExpr) -> Triple:
    """The map x -> matrix x."""
    return Triple(matrix, ZERO, ORIGIN)


def generate(chi: Jet, rate: sp.MatrixExpr = RATE) -> sp.MatrixExpr:
    """d chi/dt = Tr rho (rate W). Under the trace, x W becomes -i times the gradient of chi."""
    return expand(chi.value * expand(rate, {x: ORIGIN}) - I * jacobian(rate, x) * chi.gradient)


@cache
def moment_rates() -> tuple[sp.MatrixExpr, sp.MatrixExpr]:
    """The time derivatives of d and V. Higher cumulants do not enter: the drift keeps the degree in xi."""
    return cumulants(generate(Jet(sp.S.One, gradient(LOG_CHI, xi))))


@cache
def cp_matrix(channel: Triple) -> sp.MatrixExpr:
    """What a channel adds to V + i Sigma/2, beyond transporting it with X."""
    uncertainty = V + I * Sigma / 2
    return expand(moments_after(channel)[1] + I * Sigma / 2 - channel.X * uncertainty * channel.X.T)


def relabelling(phase: sp.MatrixExpr) -> sp.MatrixExpr:
    """The matrix M for which a Weyl operator exp(i phase) is exp(i xiᵀ M x)."""
    return jacobian(gradient(phase, xi), x)
