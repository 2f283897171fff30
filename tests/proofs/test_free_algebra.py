"""The algebra of matrix symbols is tested against explicit integer matrices."""

import random

import pytest
import sympy as sp

import gaussym as gs
from gaussym.proofs.free_algebra import (
    SIZE,
    Symmetric,
    Symplectic,
    columns,
    evaluate,
    expand,
    gradient,
    jacobian,
    square,
    vanishes,
    variation,
)

(A, B), (S,), (Sigma,), (v, w) = (
    square("A B"),
    square("S", Symmetric),
    square("J", Symplectic),
    columns("v w"),
)
ONE = sp.Identity(SIZE)


def explicit(rng):
    def draw(cols):
        return sp.ImmutableMatrix(4, cols, lambda *_: rng.randint(-3, 3))

    half = draw(4)
    return {A: draw(4), B: draw(4), S: half + half.T, Sigma: gs.symplectic_form(2), v: draw(1), w: draw(1)}


def random_matrix(rng, values, depth):
    """An expression, and its value by ordinary matrix arithmetic."""
    if depth == 0:
        outer = (A * w * w.T, values[A] * values[w] * values[w].T)
        return rng.choice([outer, *((letter, values[letter]) for letter in (A, B, S, Sigma))])
    (left, x), (right, y) = (random_matrix(rng, values, depth - 1) for _ in range(2))
    return rng.choice([(left * right, x * y), (left - 2 * right, x - 2 * y), ((left * right).T, (x * y).T)])


@pytest.mark.parametrize("seed", range(25))
def test_expanding_keeps_the_value(seed):
    rng = random.Random(seed)
    values = explicit(rng)
    expr, value = random_matrix(rng, values, 3)
    assert evaluate(expand(expr), values) == value
    assert evaluate(expand(w.T * expr * v), values) == values[w].T * value * values[v]


@pytest.mark.parametrize("seed", range(10))
def test_gradients_and_jacobians_match_those_of_the_entries(seed):
    rng = random.Random(seed)
    values = explicit(rng) | {v: sp.ImmutableMatrix(sp.symbols("v:4"))}
    expr, value = random_matrix(rng, values, 2)
    column, scalar = value * values[v], values[v].T * value * values[v]
    assert gs.is_zero(evaluate(jacobian(expr * v, v), values) - column.jacobian(values[v]))
    assert gs.is_zero(evaluate(gradient(v.T * expr * v, v), values) - scalar.jacobian(values[v]).T)


@pytest.mark.parametrize(
    "identity", [v.T * A * w - w.T * A.T * v, v.T * Sigma * v, Sigma * Sigma.T - ONE, v.T * (A - A.T) * v]
)
def test_identities_vanish(identity):
    assert vanishes(identity)


@pytest.mark.parametrize(
    "other", [A * B - B * A, A - A.T, v.T * A * w - w.T * A * v, v.T * Sigma * w, v * w.T - w * v.T]
)
def test_other_expressions_do_not(other):
    assert not vanishes(other)


def test_a_relation_applies_to_its_transpose_too():
    assert vanishes(A * B * S + S * B.T * A.T - 2 * S, {A * B: ONE})
    assert not vanishes(B * A - ONE, {A * B: ONE})


def test_the_product_rule_keeps_the_order():
    assert vanishes(variation(A * S * A.T, {A: B}) - B * S * A.T - A * S * B.T)


def test_what_is_not_a_polynomial_is_undecided():
    with pytest.raises(gs.UndecidedError):
        vanishes(sp.HadamardProduct(A, B))
    with pytest.raises(gs.UndecidedError):
        jacobian(v * w.T * v, v)
    with pytest.raises(gs.UndecidedError, match="differentiate"):
        variation(A.inv(), {A: B})
