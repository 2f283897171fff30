import random
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pytest
import sympy as sp
from dynamics_models import (
    Delta,
    F,
    Fock,
    R,
    a,
    amplifier,
    b,
    c,
    cavity,
    dimer,
    epsilon,
    g,
    gamma,
    hop,
    kappa,
    lindblad,
    nth,
    numbers,
    optomechanics,
    qutip,
    trimer,
    w,
)
from sympy.polys.matrices import DomainMatrix

import gaussym as gs
from gaussym.algebra.special.functions import PolynomialRoot

POINT = {
    kappa: 1,
    gamma: R(1, 2),
    Delta: R(2, 3),
    epsilon: R(1, 7),
    g: R(1, 9),
    F: R(1, 10),
    w: R(5, 4),
    nth: R(1, 50),
}


def fixed(model, **values):
    return model.subs({name: values.get(name, POINT[symbol]) for name, symbol in model.parameters.items()})


def planted(kind, blocks, seed=0):
    """A driven, noisy model whose drift has these (eigenvalue, size) blocks in a hidden basis."""
    jordan = sp.diag(*(sp.Matrix.jordan_block(size, value) for value, size in blocks))
    draw, basis = random.Random(seed), sp.eye(jordan.rows)
    for _ in range(2 * jordan.rows):
        i, j = draw.sample(range(jordan.rows), 2)
        basis[i, :] += draw.choice([-1, 1]) * basis[j, :]
    return kind(basis * jordan * basis.inv(), sp.diag(*range(1, jordan.rows + 1)), list(range(jordan.rows)))


PLANTED = [
    (gs.Generator, [(-1, 2)], 4),
    (gs.Generator, [(-1, 3), (-2, 1)], 3),
    (gs.Generator, [(-1, 2), (-1, 2)], 3),
    (gs.Generator, [(-1, 1), (-2, 2), (-3, 1)], 3),
    (gs.Generator, [(-1, 4)], 3),
    (gs.Channel, [(R(1, 2), 3), (R(1, 4), 1)], 3),
    (gs.Channel, [(R(1, 2), 2), (R(-1, 2), 2)], 3),
    (gs.Channel, [(R(-1, 3), 4)], 2),
    (gs.Channel, [(0, 2), (R(1, 2), 2)], 3),
    (gs.Channel, [(0, 3), (0, 1)], 3),
]


def monomials(xi, degree):
    return [sp.Mul(*m) for k in range(degree + 1) for m in combinations_with_replacement(xi, k)]


def matrix_of(polynomials, xi, basis):
    return sp.Matrix([[p.coeff_monomial(m) for m in basis] for p in (sp.Poly(x, *xi) for x in polynomials)])


@pytest.mark.parametrize(("kind", "blocks", "degree"), PLANTED)
def test_block_sizes_match_the_ranks_of_the_operator(kind, blocks, degree):
    model = planted(kind, blocks)
    drift_only = kind(model.drift, sp.zeros(model.drift.rows)).liouvillian()
    basis = monomials(drift_only.xi, degree)
    matrix = matrix_of(map(drift_only.apply, basis), drift_only.xi, basis)
    sizes = {}
    for level in model.liouvillian().blocks(degree).levels:
        sizes.setdefault(level.eigenvalue, []).extend(level.sizes)
    assert sum(map(sum, sizes.values())) == len(basis)
    for eigenvalue, some in sizes.items():
        power = step = DomainMatrix.from_Matrix(matrix - eigenvalue * sp.eye(len(basis))).to_field()
        for k in range(1, max(some) + 1):
            assert len(basis) - power.rank() == sum(min(size, k) for size in some)
            power *= step


def assert_chains_hold(liouvillian, degree, point=None):
    """Apply the operator with its noise and drive, and compare at a point of phase space."""
    found = liouvillian.eigenoperators(degree)
    point = (point or {}) | {x: R(2 + k * k, 31 + k) for k, x in enumerate(liouvillian.xi)}
    assert found.condition.xreplace(point)
    for chain in found.chains:
        for below, function in zip((0, *chain.functions), chain.functions, strict=False):
            image, expected = numbers(
                [liouvillian.apply(function), chain.eigenvalue * function + below], point
            )
            np.testing.assert_allclose(image, expected, rtol=1e-12, atol=1e-14)
    return found


@pytest.mark.parametrize(("kind", "blocks"), [case[:2] for case in PLANTED])
def test_chains_satisfy_the_ungauged_operator_and_are_a_basis(kind, blocks):
    liouvillian = planted(kind, blocks).liouvillian()
    found, basis = assert_chains_hold(liouvillian, 2), monomials(liouvillian.xi, 2)
    polynomials = [polynomial for chain in found.chains for polynomial in chain.polynomials]
    assert DomainMatrix.from_Matrix(matrix_of(polynomials, liouvillian.xi, basis)).rank() == len(basis)
    counted = [(level.eigenvalue, size) for level in liouvillian.blocks(2).levels for size in level.sizes]
    assert Counter((chain.eigenvalue, len(chain.polynomials)) for chain in found.chains) == Counter(counted)


@pytest.mark.parametrize("build", [cavity, amplifier, lambda: amplifier().subs({Delta: epsilon})])
def test_symbolic_chains_hold_identically(build):
    liouvillian = build().liouvillian()
    for chain in liouvillian.eigenoperators(2).chains:
        for below, function in zip((0, *chain.functions), chain.functions, strict=False):
            residual = liouvillian.apply(function) - chain.eigenvalue * function - below
            assert gs.is_zero(residual.subs(liouvillian.gaussian, 1))


def test_chains_with_irrational_eigenvalues():
    assert_chains_hold(dimer().liouvillian(), 1, POINT)
    assert_chains_hold(fixed(optomechanics()).liouvillian(), 1)


@pytest.mark.parametrize(("detuning", "squeezing"), [(0, 0), (R(1, 2), R(1, 9))])
def test_chains_of_three_modes_without_square_roots(detuning, squeezing):
    H = detuning * a.dag * a.a + squeezing * a.q * b.q + hop(a, b) + hop(b, c) / 3 + c.p
    model = lindblad(H, [a.a, 2 * b.a, c.a, c.dag / 2], "abc")
    liouvillian = model.liouvillian()
    found = assert_chains_hold(liouvillian, 1)
    assert found.chains[1].eigenvalue.has(PolynomialRoot)
    slopes = sp.Matrix([chain.polynomials[0] for chain in found.chains[1:]]).jacobian(liouvillian.xi)
    assert np.linalg.matrix_rank(numbers(slopes)) == 6


def test_symbolic_chains_without_square_roots():
    assert_chains_hold(optomechanics().subs({F: 0, nth: 0, kappa: 1, gamma: R(1, 2)}).liouvillian(), 1, POINT)


def assert_among(values, reference, tolerance):
    """Each value has a partner of its own."""
    reference = list(reference)
    for value in values:
        nearest = min(reference, key=lambda other: abs(other - value))
        assert abs(nearest - value) < tolerance
        reference.remove(nearest)


@pytest.mark.parametrize(
    ("build", "point", "sizes", "tolerance"),
    [(amplifier, POINT, [18], 1e-7), (dimer, POINT | {F: 0, nth: R(1, 1000)}, [4, 5], 1e-4)],
)
def test_low_eigenvalues_are_those_of_qutip(build, point, sizes, tolerance):
    model = build()
    fock = Fock(model, point, sizes)
    theirs = np.linalg.eigvals(qutip.liouvillian(fock.H, fock.jumps).full())
    ours = numbers(model.liouvillian().spectrum(3).eigenvalues, point).ravel()
    edge = 3.2 * max(ours[1:].real)
    assert_among([value for value in ours if value.real > edge], theirs, 100 * tolerance)
    assert_among([value for value in theirs if value.real > edge], ours, 100 * tolerance)
    assert_among(ours[: 1 + 2 * len(sizes)], theirs, tolerance)


def test_apply_is_the_time_derivative_in_qutip():
    model = amplifier()
    fock, liouvillian = Fock(model, POINT, [30]), model.liouvillian()
    q, p = liouvillian.xi
    one_photon = (1 - (q**2 + p**2) / 2) * sp.exp(-(q**2 + p**2) / 4)
    change = qutip.liouvillian(fock.H, fock.jumps)(qutip.fock_dm(30, 1))
    expected = (change * (1j * (0.5 * fock.x[0] - 0.75 * fock.x[1])).expm()).tr()
    assert complex(liouvillian.apply(one_photon).subs(POINT | {q: 0.5, p: -0.75})) == pytest.approx(expected)


@pytest.mark.parametrize("model", [amplifier(), planted(gs.Channel, [(R(1, 2), 2)])])
def test_the_gauged_operator_is_similar(model):
    liouvillian = model.liouvillian()
    xi = liouvillian.xi
    smoothing = sp.exp(-xi.dot(model.gauge().covariance * xi) / 2)
    function = sp.sin(xi[0]) + xi[0] * xi[1] ** 2
    sides = [liouvillian.apply(smoothing * function), smoothing * liouvillian.gauged().apply(function)]
    np.testing.assert_allclose(*numbers(sides, POINT | {xi[0]: R(1, 3), xi[1]: R(2, 5)}))


def test_chains_lengthen_with_the_degree():
    levels = amplifier().subs({Delta: epsilon}).liouvillian().blocks(3).levels
    assert [(level.eigenvalue, level.sizes) for level in levels] == [
        (-k * kappa / 2, (k + 1,)) for k in range(4)
    ]
    third = trimer().subs({g: sp.sqrt(2) * gamma / 4, w: 0}).liouvillian().blocks(2).levels
    assert [level.sizes for level in third] == [(1,), (3, 3), (5, 5, 5, 3, 1, 1, 1)]


def test_each_result_says_where_it_holds():
    liouvillian = amplifier().liouvillian()
    unstable, exceptional = POINT | {epsilon: 2}, POINT | {epsilon: R(2, 3)}
    results = liouvillian.spectrum(1), liouvillian.blocks(1), liouvillian.eigenoperators(1)
    assert [bool(result.condition.subs(POINT)) for result in results] == [True, True, True]
    assert [bool(result.condition.subs(exceptional)) for result in results] == [True, False, False]
    assert not any(result.condition.subs(unstable) for result in results)


def test_eigenoperators_need_a_steady_state():
    diffusion = gs.Channel(sp.eye(2), sp.diag(0, 1)).liouvillian()
    with pytest.raises(gs.UnstableError, match="stable drift only"):
        diffusion.eigenoperators(2)


def test_bad_arguments():
    with pytest.raises(gs.InputError, match="nonnegative integer"):
        cavity().liouvillian().spectrum(-1)
    with pytest.raises(gs.TooLargeError, match="lower it"):
        trimer().liouvillian().eigenoperators(30)
    with pytest.raises(gs.InputError, match="not parameters"):
        cavity().liouvillian(xi=[kappa, w])
