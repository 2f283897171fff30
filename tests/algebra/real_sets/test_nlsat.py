"""Regions that sampling leaves open are proved empty, or get an exact point."""

import os
import signal
import threading

import pytest
import sympy as sp
import z3

import gaussym as gs
from gaussym.algebra.real_sets import nlsat
from gaussym.algebra.real_sets.regions import Region

x, y, z = sp.symbols("x y z", real=True)
p = sp.Symbol("p", positive=True)
# Motzkin's polynomial is no sum of squares. It is zero at |x| = |y| = 1, and else positive.
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
TINY = sp.Rational(1, 10**6)


@pytest.mark.parametrize(
    "region",
    [
        Region((MOTZKIN,), ((x**2 - 1,),)),
        Region((MOTZKIN,), domain=x > 2),
        Region((sp.sin(x) * sp.cos(x) - sp.pi / 6,)),
        Region((sp.sin(x) * sp.cos(x) - sp.S.Half - TINY,)),
        Region((sp.sqrt(p) - p - sp.Rational(1, 4) - TINY,)),
    ],
)
def test_empty_regions_are_proved_empty(region):
    assert region.misses_domain()
    assert region.example is None


@pytest.mark.parametrize(
    "equation",
    [
        (x**2 - 2) ** 2 + (y**3 - x - 7) ** 2 + (z - x * y) ** 2,
        (3 * sp.cos(p) - 1) ** 2 + (y - sp.sin(p)) ** 2,
        (sp.exp(2 * x) - 7) ** 2 + (y**2 - 11) ** 2,
        (sp.sqrt(p) - 17) ** 2 + (y**2 - p - 1) ** 2,
    ],
)
def test_isolated_points_are_found(equation):
    region = Region((sp.expand(equation),))
    assert not region.misses_domain()
    assert abs(equation.xreplace({k: v.n(50) for k, v in region.example.items()}).n(50)) < 1e-40


def test_a_solution_in_independent_atoms_is_no_example():
    assert Region((sp.exp(x) - x,)).example is None
    assert Region((2 * sp.Symbol("n", integer=True) - 1,)).example is None


def test_an_empty_stratum_is_dropped():
    assert not gs.exceptional_points([[0, 1], [MOTZKIN + 1, 0]]).strata
    assert gs.exceptional_points([[0, 1], [MOTZKIN, 0]]).strata


# z3's steps get ever slower on these equations, so that half a million of them would take very long.
STALLING = (
    x * y**2 - x * y + 4 * x + 3 * y**2 + 3,
    8 * x**3 * y - 4 * x**3 - 7 * x**2 * y - 16 * x**2 + 57 * x + 9 * y**3 + 54 * y**2 + 9 * y + 54,
    -80 * x**4 + 300 * x**3 + 552 * x**2 * y - 2187 * x * y + 3232 * x + 3 * y**6 + 30 * y**5 + 3444,
)


def test_z3_gives_up_by_its_steps_and_not_by_the_clock(monkeypatch):
    reasons, check = [], z3.Solver.check

    def recorded(solver):
        verdict = check(solver)
        reasons.append(solver.reason_unknown() if verdict == z3.unknown else "")
        return verdict

    monkeypatch.setattr(z3.Solver, "check", recorded)
    list(nlsat.RealSystem(STALLING, [], sp.true).candidates())
    assert reasons[0] == "canceled"


@pytest.mark.skipif(os.name != "posix", reason="the signal is sent to a thread")
def test_ctrl_c_stops_z3_and_is_raised(monkeypatch):
    check, main = z3.Solver.check, threading.get_ident()

    def interrupted(solver):
        threading.Timer(0.05, signal.pthread_kill, [main, signal.SIGINT]).start()
        return check(solver)

    monkeypatch.setattr(nlsat, "_FEWEST_STEPS", 500_000)
    monkeypatch.setattr(z3.Solver, "check", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            next(nlsat.RealSystem(STALLING, [], sp.true).candidates())
    finally:
        signal.signal(signal.SIGINT, before)
