import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import I

from gaussym.matrices.jordan import numeric_blocks as spectrum
from gaussym.matrices.jordan.numeric_blocks import numeric_jordan_blocks

R = sp.Rational
TINY = R(1, 10**30)


def real_form(complex_matrix):
    x, y = sp.Matrix(complex_matrix).as_real_imag()
    return x.row_join(-y).col_join(y.row_join(x))


def mixed(matrix):
    basis = sp.Matrix(*matrix.shape, lambda i, j: min(i, j) + 1)
    return (basis * matrix * basis.inv()).expand()


def chain(modes, onsite, hopping):
    return sp.Matrix(modes, modes, lambda i, j: onsite * int(i == j) + I * hopping * int(abs(i - j) == 1))


def check(matrix, expected):
    """Each part of each eigenvalue has 20 digits, so a zero must be exact."""
    left = [(sp.N(value, 80).as_real_imag(), size) for value, size in expected]
    for block in numeric_jordan_blocks(matrix):
        parts = [R(x) for x in block.eigenvalue.as_real_imag()]
        matches = [
            (exact, size)
            for exact, size in left
            if size == block.size
            and all(abs(x - y) * 10**20 <= abs(y) for x, y in zip(parts, exact, strict=True))
        ]
        assert matches, block
        left.remove(matches[0])
    assert not left


@pytest.fixture
def without_exact_algebra(monkeypatch):
    monkeypatch.setattr(spectrum, "jordan_blocks", None)


@pytest.mark.parametrize("unit", [1, 2 * sp.pi * 10**7, R(1, 10**400)])
@pytest.mark.parametrize("offset", [0, TINY, -TINY])
def test_on_and_beside_an_exceptional_point(unit, offset, without_exact_algebra):
    split = sp.sqrt(1 - (1 + offset) ** 2)
    values = [-2 + w * I + s * split for w in (5, -5) for s in ((1, -1) if offset else (1,))]
    drift = real_form([[-1 + 5 * I, I * (1 + offset)], [I * (1 + offset), -3 + 5 * I]])
    check(unit * drift, [(unit * value, 1 if offset else 2) for value in values])


def test_an_exceptional_point_of_third_order_with_a_root():
    drift = real_form(chain(3, -3, 1) + sp.sqrt(2) * sp.diag(1, 0, -1))
    check(drift, [(-3, 3)] * 2)


def test_beside_an_exceptional_point_with_a_root(without_exact_algebra):
    drift = mixed(sp.Matrix([[-sp.sqrt(2), 1], [-(TINY**2), -sp.sqrt(2)]]))
    check(drift, [(-sp.sqrt(2) + s * I * TINY, 1) for s in (1, -1)])


@pytest.mark.parametrize("sizes", [[1, 1, 1], [3], [2, 2], [3, 1], [2, 1, 1]])
def test_planted_blocks(sizes, without_exact_algebra):
    planted = sp.diag(*(sp.Matrix.jordan_block(size, -1 + 2 * I) for size in sizes))
    expected = [(-1 + s * 2 * I, size) for size in sizes for s in (1, -1)]
    check(mixed(sp.diag(real_form(planted), 0, 7)), [*expected, (0, 1), (7, 1)])


@pytest.mark.parametrize("hopping", [1, sp.sqrt(2)])
@pytest.mark.parametrize("onsite", [0, -1, -R(1, 10**12) + 9 * I])
def test_uniform_chains(onsite, hopping, without_exact_algebra):
    values = [onsite + 2 * I * hopping * sp.cos(sp.pi * k / 12) for k in range(1, 12)]
    check(real_form(chain(11, onsite, hopping)), [(z, 1) for v in values for z in (v, sp.conjugate(v))])


@pytest.mark.parametrize("link", [1, sp.sqrt(3)])
def test_a_cascade_of_identical_modes_is_one_block(link, without_exact_algebra):
    cascade = sp.Matrix(6, 6, lambda i, j: (-1 + I) * int(i == j) - (link if i > j else 0))
    check(real_form(cascade), [(-1 + I, 6), (-1 - I, 6)])


def test_equal_eigenvalues_of_different_blocks_are_equal_and_in_order():
    blocks = numeric_jordan_blocks(
        sp.diag(mixed(sp.diag(R(-1, 3), sp.pi)), R(-1, 3), sp.Matrix([[0, 1], [0, 0]]))
    )
    assert [(float(x.eigenvalue), x.size) for x in blocks] == [(0, 2), (np.pi, 1), (-1 / 3, 1), (-1 / 3, 1)]
    assert blocks[2] == blocks[3]


@pytest.mark.parametrize("seed", range(4))
def test_random_matrices_against_mpmath(seed, without_exact_algebra):
    draw = np.random.default_rng(seed)
    matrix = sp.Matrix(draw.integers(-9, 9, (6, 6))) + sp.pi * sp.diag(*(10 ** (3 * k) for k in range(6)))
    with mpmath.workdps(90):
        values = mpmath.eig(mpmath.matrix(matrix.evalf(90).tolist()), right=False)
        check(matrix, [(sp.sympify(mpmath.chop(value, 1e-60)), 1) for value in values])


def test_a_ring_with_equal_loss_is_degenerate_but_has_no_exceptional_point(without_exact_algebra):
    ring = chain(8, -1 + 5 * I, sp.sqrt(3))
    ring[0, 7] = ring[7, 0] = ring[0, 1]
    frequencies = [5 + 2 * sp.sqrt(3) * sp.cos(sp.pi * k / 4) for k in range(8)]
    check(real_form(ring), [(-1 + s * I * w, 1) for w in frequencies for s in (1, -1)])


@pytest.mark.parametrize(("offset", "sizes"), [(0, [1, 1]), (TINY, [2])])
def test_two_paths_of_a_cascade_may_cancel(offset, sizes):
    cascade = sp.Matrix([[-1, 0, 0], [sp.sqrt(2), -2, 0], [offset - sp.sqrt(2), 1, -1]])
    check(cascade, [(-2, 1), *((-1, size) for size in sizes)])
