"""Chains whose drift is far from normal, against closed forms and recurrences in exact fractions."""

from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov

import gaussym as gs
from gaussym.algebra.balls.discs import eigenvalue_balls
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.special.ranked_spectrum import Eigenvalue
from gaussym.matrices.implicit.certain_digits import holds, numbers
from gaussym.matrices.implicit.unknowns import System
from gaussym.matrices.jordan.numeric_blocks import numeric_jordan_blocks

R = sp.Rational


def hopping(size, right, left, loss):
    entries = {(j, j): -loss for j in range(size)}
    entries |= {(j + 1, j): right for j in range(size - 1)} | {(j, j + 1): left for j in range(size - 1)}
    return sp.ImmutableMatrix(sp.SparseMatrix(size, size, entries))


def system(drift, drive=None):
    one = sp.ImmutableMatrix.eye(drift.rows)
    return System(sp.ImmutableMatrix(drift), one, 0 * one[:, 0] if drive is None else drive, False)


def one_way_covariance(size, right):
    """x_j' = -x_j + right x_(j-1) with unit noise, entry by entry."""
    V = {}
    for i, j in np.ndindex(size, size):
        V[i, j] = ((i == j) + right * (V.get((i - 1, j), 0) + V.get((i, j - 1), 0))) / Fraction(2)
    return V


def agree(found, exact, digits=28):
    return all(abs(x - y) <= abs(sp.N(y, 40)) / 10**digits for x, y in zip(found, exact, strict=True))


@pytest.mark.parametrize("unit", [1, 2 * sp.pi * 10**9])
def test_every_digit_on_an_exceptional_point_with_a_gain_of_1e56(unit):
    exact, places = one_way_covariance(60, 3), [(0, 0), (0, 59), (30, 31), (59, 59)]
    chain = system(unit * hopping(60, 3, 0, 1))
    found = numbers([chain.covariance_entry(*x) for x in places])
    assert agree(found, [R(exact[x]) / unit for x in places])


@pytest.mark.parametrize("bits", [64, 128, 256])
def test_the_balls_hold_the_covariance(bits):
    exact, chain = one_way_covariance(50, Fraction(7, 3)), system(hopping(50, R(7, 3), 0, 1))
    with workprec(bits):
        solve, inputs = chain.in_arb()
        entry = solve(*(flint.acb(flint.fmpq(x.p, x.q)) for x in inputs))
        balls = {place: entry("covariance", *place) for place in exact}
    with workprec(1000):
        assert all(balls[x].contains(flint.arb(flint.fmpq(*y.as_integer_ratio()))) for x, y in exact.items())
    assert balls[49, 49].rel_accuracy_bits() > bits / 3


@pytest.mark.parametrize("gap", [R(1, 100), R(1, 10**7), R(1, 10**25)])
def test_the_verdict_on_either_side_of_the_threshold(gap):
    threshold = 2 * sp.cos(sp.pi / 61)
    drifts = [hopping(60, 8, R(1, 8), threshold + sign * gap) for sign in (1, -1)]
    assert [holds(system(x).stable) for x in drifts] == [True, False]


def test_a_chain_without_loss_is_not_stable():
    assert not holds(system(hopping(140, sp.sqrt(2), -sp.sqrt(2), 0)).stable)


@pytest.mark.parametrize("left", [R(1, 8), -R(1, 8)])
def test_eigenvalues_under_a_skin_effect(left):
    drift = hopping(60, 8, left, sp.pi)
    exact = [-sp.pi + 2 * sp.sqrt(8 * left) * sp.cos(sp.pi * k / 61) for k in range(1, 61)]
    assert agree(numbers([Eigenvalue.of(drift, k) for k in range(60)]), [sp.N(x, 40) for x in exact])
    assert complex(Eigenvalue.of(drift, 0)) == pytest.approx(complex(exact[0]))


def test_eigenvalues_of_a_plane_with_equal_ones_are_enclosed():
    line, one = hopping(6, 64, R(1, 64), 0), sp.eye(6)
    plane = sp.kronecker_product(line, one) + sp.kronecker_product(one, line)
    with workprec(128):
        balls = eigenvalue_balls(flint.arb_mat(np.array(plane, float).tolist()))
    with workprec(400):
        waves = [2 * (flint.arb.pi() * k / 7).cos() for k in range(1, 7)]
        exact = sorted((x + y for x in waves for y in waves), key=float)
        balls.sort(key=lambda z: float(z.real))
        assert all(z.overlaps(flint.acb(x)) and z.rad() < 1e-25 for z, x in zip(balls, exact, strict=True))


def test_one_jordan_block_for_a_long_one_way_chain():
    assert [x.size for x in numeric_jordan_blocks(hopping(141, sp.sqrt(5), 0, 1))] == [141]


@pytest.mark.slow
def test_a_kitaev_chain_along_turned_axes():
    exact, size = one_way_covariance(30, 3), 30
    turn = sp.kronecker_product(sp.Matrix([[3, -4], [4, 3]]) / 5, sp.eye(size))
    chain = system(turn * sp.diag(hopping(size, 3, 0, 1), hopping(size, 0, -3, 1)) * turn.T)
    q, p = R(exact[29, 29]), R(exact[0, 0])
    found = numbers([chain.covariance_entry(29, 29), chain.covariance_entry(29, 59)])
    assert agree(found, [(9 * q + 16 * p) / 25, 12 * (q - p) / 25])


def test_a_response_keeps_its_digits_at_both_ends():
    drift, drive = hopping(61, 30, R(1, 900), 1), sp.ImmutableMatrix.eye(61)[:, 30]
    with mpmath.workdps(300):
        exact = mpmath.lu_solve(-mpmath.matrix(drift.evalf(300)), mpmath.matrix(drive))
        ends = [sp.Float(exact[k], 40) for k in (0, 60)]
    mean = system(drift, drive).mean
    assert ends[0] < 1e-80 and ends[1] > 1e40 and agree(numbers([mean[0], mean[60]]), ends)


@pytest.mark.slow
def test_kernels_of_a_disordered_chain():
    model = gs.lattice(
        ["a[1..25]"],
        hamiltonian="sum(dag(a[j+1]) a[j] + sin(j)/9 a[j] a[j+1] + h.c., j, 1, 24)",
        jumps=[{"operator": "dag(a[j])", "rate": "g j/25", "for": "j = 1..25"}],
        ports={"line": {"operator": "a[j]", "rate": "1", "for": "j = 1..25"}},
        parameters={"g": "positive"},
    )
    point = model.subs({"g": R(1, 2)})
    A, D = (np.array(x, float) for x in (point.drift, point.diffusion))
    state = gs.kernel(model)(g=[0.5, 9])
    assert state.stable.tolist() == [True, False]
    np.testing.assert_allclose(state.covariance[0], solve_continuous_lyapunov(A, -D), atol=1e-12)
    chi = np.linalg.inv(-0.3j * np.eye(50) - A)
    share = (chi[24, 0] + chi[49, 25] + 1j * (chi[49, 0] - chi[24, 25])) / 2
    gain = gs.kernel(gs.observe(model, "gain(line[25], line[1])"))(g=0.5, omega=0.3)
    assert gain.value == pytest.approx(abs(share) ** 2, rel=1e-9)
