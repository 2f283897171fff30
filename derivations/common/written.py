"""The letters and operations of Section II as terms, so that a formula keeps the paper's order of factors."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from gaussym.derivations.common import matrix_calculus as calculus
from gaussym.proofs.terms import ATOM, POWER, PRODUCT, Operation, Term, named, term

A, D, S, V, X, Y = map(term, (calculus.A, calculus.D, calculus.S, calculus.V, calculus.X, calculus.Y))
Sigma, N = term(calculus.Sigma), term(calculus.N)
d, u, xi, delta = map(term, (calculus.d, calculus.u, calculus.xi, calculus.delta))
i, half = term(sp.I), term(sp.S.Half)
one, zero, origin = named("I", calculus.ONE), named("0", calculus.ZERO), named("0", calculus.ORIGIN)

group = Operation(r"\left(%s\right)", lambda value: value)
dot = Operation(r"%s \cdot %s", lambda left, right: left.T * right, PRODUCT, [ATOM, ATOM])
triple = Operation(r"\bigl(%s,\ %s,\ %s\bigr)", calculus.Triple)
after = Operation(
    r"%s \circ %s",
    lambda *maps: calculus.compose(*map(calculus.Triple._make, maps)),
    PRODUCT,
    [PRODUCT, PRODUCT],
)
smoothing = Operation(r"\mathcal{V}_{%s}", calculus.smoothing)
unsmoothing = Operation(r"\mathcal{V}_{%s}^{-1}", lambda noise: calculus.smoothing(-noise), POWER)
nabla = Operation(r"\nabla_\xi %s", lambda jet: calculus.Jet(*jet).gradient)


def called(name: str, value: Any) -> Term:
    """A map or a function, displayed by its name."""
    return Term(None, name=name, leaf=value)


def function(jet: calculus.Jet) -> Term:
    """A function of xi, for an operator to act on."""
    return called(jet.value.name, jet)


def operator(template: str, action: Callable[[calculus.Jet], sp.MatrixExpr]) -> Operation:
    """An operator of first order, which acts on a `function`."""
    return Operation(template, lambda jet: action(calculus.Jet(*jet)), PRODUCT)


def gauged(channel: Term) -> Term:
    """A map conjugated by the smoothing map."""
    return after(after(unsmoothing(S), channel), smoothing(S))


def drift_term(jet: calculus.Jet) -> Term:
    """The term of Eq. 17 that has the drift."""
    return dot(A.T * xi, nabla(function(jet)))


def drive_term(jet: calculus.Jet) -> Term:
    """The term of Eq. 17 that has the drive."""
    return i * u.T * xi * jet.value
