"""The models that the benchmarks time."""

import sympy as sp

import gaussym as gs


def chain(length: int) -> gs.Generator:
    """Equal modes in a row. The first is pumped and leaks into vacuum; the others feel a warm bath."""
    Delta, J, epsilon = sp.symbols("Delta J epsilon", real=True)
    kappa, gamma = sp.symbols("kappa gamma", positive=True)
    n = sp.Symbol("n", nonnegative=True)
    hopping = sp.Matrix(length, length, lambda j, k: {0: Delta, 1: J}.get(abs(j - k), 0))
    pump = sp.diag(epsilon, *[0] * (length - 1))
    damping = sp.diag(kappa, *[gamma] * (length - 1)) / 2
    noise = sp.diag(kappa, *[gamma * (2 * n + 1)] * (length - 1)) / 2
    drift = sp.Matrix([[-damping, hopping - pump], [-hopping - pump, -damping]])
    return gs.Generator(drift, sp.diag(noise, noise), name=f"pumped chain of {length} modes")
