"""Models for the tests of evolution, spectra and observables, and their twins in QuTiP."""

import warnings

import numpy as np
import sympy as sp

import gaussym as gs
from gaussym.algebra.special.functions import to_complex

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import qutip

R = sp.Rational
kappa, gamma, mu, nu = sp.symbols("kappa gamma mu nu", positive=True)
Delta, epsilon, g, F, w = sp.symbols("Delta epsilon g F w", real=True)
nth = sp.Symbol("nth", nonnegative=True)
a, b, c = (gs.Mode(name) for name in "abc")


def lindblad(H, jumps, modes):
    return gs.Generator.from_lindblad(H, jumps, list(modes))


def thermal(mode, rate):
    return [sp.sqrt(rate * (nth + 1)) * mode.a, sp.sqrt(rate * nth) * mode.dag]


def hop(first, second):
    return first.dag * second.a + second.dag * first.a


def cavity():
    return lindblad(Delta * a.dag * a.a + F * (a.a + a.dag), thermal(a, kappa), "a")


def amplifier():
    H = Delta * a.dag * a.a + epsilon / 2 * (a.a**2 + a.dag**2) + F * (a.a + a.dag)
    return lindblad(H, thermal(a, kappa), "a")


def dimer():
    H = Delta * a.dag * a.a + w * b.dag * b.a + g * hop(a, b) + F * a.q
    return lindblad(H, [sp.sqrt(kappa) * a.a, *thermal(b, gamma)], "ab")


def two_mode_squeezer():
    H = Delta * a.dag * a.a + g * (a.a * b.a + a.dag * b.dag) + F * b.p
    return lindblad(H, [sp.sqrt(kappa) * a.a, *thermal(b, gamma)], "ab")


def gain_and_loss():
    return lindblad(g * hop(a, b), [sp.sqrt(kappa) * a.a, sp.sqrt(gamma) * b.dag], "ab")


def optomechanics():
    H = Delta * a.dag * a.a + w * b.dag * b.a - 2 * g * a.q * b.q + F * a.q
    return lindblad(H, [sp.sqrt(kappa) * a.a, *thermal(b, gamma)], "ab")


def trimer():
    H = w * (a.dag * a.a + b.dag * b.a + c.dag * c.a) + g * (hop(a, b) + hop(b, c))
    jumps = [*thermal(a, kappa), sp.sqrt(kappa + gamma) * b.a, sp.sqrt(kappa + 2 * gamma) * c.a]
    return lindblad(H, jumps, "abc")


def numbers(thing, point=None):
    """A matrix at an exact point, as an array that is complex only if it has to be."""
    values = np.array([list(map(to_complex, row)) for row in sp.Matrix(thing).xreplace(point or {}).tolist()])
    return values if np.abs(values.imag).max() > 1e-18 * np.abs(values).max() else values.real


class Fock:
    """The master equation of a Lindblad model at one point, from its operators and not its matrices."""

    def __init__(self, model, point, sizes):
        self.point, self.letters = point, {}
        for index, name in enumerate(model.modes):
            lowering = qutip.tensor(
                [(qutip.destroy if k == index else qutip.qeye)(n) for k, n in enumerate(sizes)]
            )
            mode, raising = gs.Mode(name), lowering.dag()
            q, p = (lowering + raising) / np.sqrt(2), 1j * (raising - lowering) / np.sqrt(2)
            self.letters |= {mode.a: lowering, mode.dag: raising, mode.q: q, mode.p: p}
        self.one = qutip.qeye(list(sizes))
        self.x = [self.letters[getattr(gs.Mode(name), part)] for part in "qp" for name in model.modes]
        self.H = self(model.lindblad.hamiltonian)
        self.jumps = [self(jump) for jump in model.lindblad.jumps]

    def __call__(self, expr):
        if expr.is_commutative:
            return complex(expr.xreplace(self.point)) * self.one
        if expr.is_Pow:
            return self(expr.base) ** int(expr.exp)
        if expr.is_Add:
            return sum(map(self, expr.args[1:]), self(expr.args[0]))
        if expr.is_Mul:
            return self(expr.args[0]) * self(sp.Mul(*expr.args[1:]))
        return self.letters[expr]

    def steady(self):
        return qutip.steadystate(self.H, self.jumps)

    def moments(self, rho):
        return np.real(qutip.expect(self.x, rho)), qutip.covariance_matrix(self.x, rho).real
