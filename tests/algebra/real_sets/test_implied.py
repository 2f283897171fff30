"""A minimal condition is the same set, and is printed in words and within two screens."""

import itertools
import math

import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.real_sets.implied import minimal

r, eta, y = sp.symbols("r eta y", positive=True)
x, t = sp.symbols("x t", real=True)


def at(condition, point):
    """By Python's floats; a clause without a real value is false."""

    def holds(clause):
        try:
            return sp.lambdify(list(point), clause, "math")(*point.values())
        except (ValueError, ZeroDivisionError):
            return False

    return all(map(holds, sp.And.make_args(condition)))


@pytest.mark.parametrize(
    ("clauses", "kept"),
    [
        ([sp.exp(r / y) - 1 >= 0, sp.Ne(sp.exp(r / y) - 1, 0), x > 1], [x > 1]),
        ([sp.Ne(sp.cosh(t - x), 0, evaluate=False)], []),
        ([sp.exp(x) - 1 > 0], None),
        ([sp.exp(x) - 1 > 0, x > 1], [x > 1]),
        ([sp.sinh(x) > 0, sp.log(y) > 0, x * (y - 1) > 0], [sp.sinh(x) > 0, sp.log(y) > 0]),
        ([1 - y * sp.exp(x) > 0, sp.exp(x) - y > 0], None),
        ([1 - x >= 0, 2 - sp.sqrt(1 - x) > 0], None),
        ([sp.Ne(x, 0), 1 / x - 1 > 0], None),
        ([1 - x >= 0, sp.Ne(sp.sqrt(1 - x), 0)], [1 - x > 0]),
        ([1 - x > 0, (x - 2) * (t - 1) > 0], [1 - x > 0, 1 - t > 0]),
        ([x - 1 >= 0, sp.Ne(x * t, 1), sp.Eq(x, 0) | (t > 0)], [x - 1 >= 0, sp.Ne(x * t, 1), t > 0]),
        ([x**2 - t**2 >= 0, x - t > 0], None),
    ],
)
def test_only_what_is_implied_is_dropped(clauses, kept):
    condition = sp.And(*clauses)
    found = minimal(condition)
    assert found == (condition if kept is None else sp.And(*kept))
    names = sorted(condition.free_symbols, key=str)
    for values in itertools.product(*([0.5, 2] if s.is_positive else [-4, 0, 0.5, 1, 2] for s in names)):
        point = dict(zip(names, values, strict=True))
        assert at(found, point) == at(condition, point), point


def test_a_squeezer_in_a_ring():
    ring = gs.Channel(sp.sqrt(eta) * sp.diag(sp.exp(r), sp.exp(-r)), (1 - eta) / 2 * sp.eye(2))
    assert str(ring.steady_state()).endswith("holds where: eta*exp(2*r) < 1")
    for loss, gain in itertools.product([0.1, 0.5, 0.9, 1.2], [0.01, 0.3, 1]):
        assert at(ring.stability(), {eta: loss, r: gain}) == (math.sqrt(loss) * math.exp(gain) < 1)


def collision(u):
    return sp.Matrix([[u, sp.sqrt(y * (1 - u**2))], [-sp.sqrt(y * (1 - u**2)), u * y]])


def test_two_branches_with_roots_are_one_equation():
    found = gs.exceptional_points(collision(x))
    assert str(found) == "order 2, blocks 2: x^2*(y + 1)^2 = 4*y and x ≠ ±1"
    for u, v in itertools.product(
        sp.sympify(["-1", "-4/5", "1/2", "4/5", "1"]), sp.sympify(["1/4", "1", "4"])
    ):
        defective = not collision(u).subs(y, v).is_diagonalizable()
        assert bool(found.condition.subs({x: u, y: v})) == defective


def test_a_single_branch_is_not_squared():
    found = gs.exceptional_points([[0, 1], [x * y + x - 2 * sp.sqrt(y), 0]]).condition
    assert [bool(found.subs({x: u, y: 1})) for u in (1, -1)] == [True, False]


def test_a_definition_stays_in_the_condition(tmp_path):
    (tmp_path / "pair.toml").write_text(
        'modes = ["a", "b"]\nhamiltonian = "g*(dag(a)*b + dag(b)*a)"\n'
        'jumps = ["sqrt(k)*a", "sqrt(w)*dag(b)"]\n'
        '[parameters]\ng = "positive"\nk = "positive"\nw = "positive"\n[definitions]\nR = "4*g/(k + w)"\n'
    )
    found = gs.load(tmp_path / "pair.toml").exceptional_points()
    assert str(found) == "order 2, blocks 2, 2: R = 1\nR = 4*g/(k + w)"


def test_a_long_result_is_cut_and_keeps_its_condition():
    long = sp.Add(*(sp.Symbol(f"{'occupation' * 40}{k}", positive=True) for k in range(30)))
    state = gs.Generator((x - 1) * sp.eye(2), (long + 1) * sp.eye(2)).steady_state()
    *lines, notice = str(state).splitlines()
    assert sum(math.ceil(len(line) / 100) for line in lines) < 100 < len(state.full_text()) / 100
    assert lines[-2].endswith(" ...") and lines[-1] == "holds where: x < 1" and ".full_text()" in notice


def test_a_derivation_writes_its_conditions_in_words():
    assert "Delta = ±epsilon and epsilon ≠ 0" in str(gs.derivation(gs.example("amplifier")))
