"""Verdicts on evolved channels are facts about the model, also where their formulas divide by zero."""

import pytest
import sympy as sp

import gaussym as gs

R = sp.Rational
t, s, kappa = sp.symbols("t s kappa", positive=True)
x, w = sp.symbols("x w", real=True)
n = sp.Symbol("n", integer=True, nonnegative=True)


def gain():
    """Physical exactly for |x| <= 1; the usual Y divides by x."""
    return gs.Generator(x * sp.eye(2), sp.eye(2))


def squeezing():
    return gs.Generator([[-1, x], [x, -1]], 2 * sp.eye(2)).channel(s)


def sizes_at(found, point):
    return [stratum.blocks for stratum in found.strata if stratum.condition.subs(point)]


@pytest.mark.parametrize("value", [0, R(1, 2), R(-9, 10), 2, -3])
def test_positivity_holds_at_a_threshold(value):
    point = {x: value, t: 1, s: 2}
    for channel in (gain().channel(t), gain().channel(t) @ gain().channel(s)):
        assert channel.domain is sp.true
        assert bool(channel.complete_positivity().subs(point)) == (abs(value) <= 1)


def test_positivity_of_a_power_holds_at_a_threshold():
    condition = gs.Channel(x * sp.eye(2), sp.eye(2) / 4).power(n).complete_positivity()
    assert [bool(condition.subs({x: value, n: 3}).doit()) for value in (1, -1, 2)] == [True, True, False]


def test_a_composition_is_derived_again_at_a_threshold():
    composed = gs.Channel(sp.eye(2) / 2, sp.eye(2)) @ gain().channel(t)
    assert (1 + t / 4) * sp.eye(2) == composed.subs({x: 0}).Y
    point = {x: 0, t: 1}
    assert composed.stability().subs(point)
    assert composed.complete_positivity().subs(point)
    assert composed.steady_state().covariance.subs(point) == R(5, 3) * sp.eye(2)
    assert not composed.power(2).condition.subs(point)
    assert composed.power(2).stability().subs(point)


def test_an_evolution_is_defective_where_its_generator_is():
    model = gs.example("amplifier")
    Delta, epsilon, rate = (model.parameters[name] for name in ("Delta", "epsilon", "kappa"))
    time = sp.Symbol("t", nonnegative=True)
    found = model.channel(time).exceptional_points()
    points = [{Delta: d, epsilon: 1, rate: 1, time: at} for d, at in ((1, 2), (1, 0), (2, 2))]
    assert [sizes_at(found, point) for point in points] == [[(2,)], [], []]
    assert found.strata[0].eigenvalue == sp.exp(-rate * time / 2)
    assert model.channel(0).exceptional_points().strata == ()


def test_the_splitting_of_an_evolution_matches_its_eigenvalues():
    model = gs.Generator([[-1, 1], [x, -1]], 9 * sp.eye(2))
    split = model.channel(3).exceptional_points().strata[0].splitting(x)
    assert (split.eigenvalue, split.exponent) == (sp.exp(-3), R(1, 2))
    assert set(split.coefficients) == {3 * sp.exp(-3), -3 * sp.exp(-3)}


DRIFTS = [
    sp.Matrix([[w, 1], [0, x]]),
    sp.diag(sp.Matrix([[0, 1], [0, 0]]), sp.Matrix([[w, x], [0, w]])),
    sp.diag(sp.Matrix.jordan_block(3, w), x),
]


@pytest.mark.parametrize("X", DRIFTS)
def test_a_symbolic_power_is_defective_where_the_product_is(X):
    found = gs.Channel(X, 99 * sp.eye(X.rows)).power(n).exceptional_points()
    for steps in range(5):
        for point in ({w: 0, x: 0}, {w: 0, x: 1}, {w: -2, x: -2}, {w: 1, x: -1}, {w: 1, x: 0}):
            blocks = tuple(block.size for block in gs.jordan_blocks(X.subs(point) ** steps))
            assert sizes_at(found, point | {n: steps}) == [blocks] * (blocks[0] > 1), (steps, point)


@pytest.mark.parametrize("steps", [0, 1, 2, 5, 6])
def test_chains_of_a_power_are_chains_of_the_product(steps):
    X = sp.diag(sp.Matrix.jordan_block(7, 0), sp.Matrix.jordan_block(3, w))
    power = gs.Channel(X, 99 * sp.eye(10)).power(steps)
    sizes = [block.size for block in gs.jordan_blocks(X.subs(w, 2) ** steps)]
    assert [block.size for block in power.jordan_blocks()] == sizes
    assert [len(chain.vectors) for chain in power.jordan_chains()] == sizes
    for chain in power.jordan_chains():
        for lower, vector in zip((sp.zeros(10, 1), *chain.vectors), chain.vectors, strict=False):
            assert gs.is_zero(X**steps * vector - chain.eigenvalue * vector - lower)


def test_chains_of_an_evolution_in_si_units():
    step = gs.Generator([[-1e9, 3e8], [0, -1e9]], 1e9 * sp.eye(2)).channel(t)
    (chain,) = step.jordan_chains()
    assert chain.eigenvalue == sp.exp(-(10**9) * t)
    assert gs.is_zero((step.X - chain.eigenvalue * sp.eye(2)) * chain.vectors[1] - chain.vectors[0])


def test_a_time_may_be_zero():
    start = gain().channel(t).subs({"t": 0})
    assert (sp.eye(2), sp.zeros(2)) == (start.X, start.Y)
    assert start.complete_positivity() is sp.true
    assert start.stability() is sp.false
    assert [block.size for block in start.jordan_blocks()] == [1, 1]
    assert sp.eye(2) == (squeezing() @ gain().channel(t)).subs({t: 0, s: 0}).X
    with pytest.raises(gs.InputError, match="cannot be"):
        gain().channel(t).subs({t: -1})
