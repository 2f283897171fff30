import random

import numpy as np
import pytest
import sympy as sp

import gaussym as gs

x, y = sp.symbols("x y", real=True)


def disguised(matrix, seed):
    draw, change = random.Random(seed), sp.eye(matrix.rows)
    for _ in range(3 * matrix.rows):
        i, j = draw.sample(range(matrix.rows), 2)
        change[i, :] += draw.choice([-1, 1]) * change[j, :]
    return (change * matrix * change.inv()).expand()


def block(value, size):
    return sp.Matrix.jordan_block(size=size, eigenvalue=value)


@pytest.mark.parametrize(
    "planted",
    [
        [(1, 3), (1, 1), (2, 2)],
        [(0, 2), (0, 2), (0, 1)],
        [(sp.sqrt(2), 2), (-sp.sqrt(2), 1), (-sp.sqrt(2), 1)],
        [(sp.sqrt(2), 2), (sp.sqrt(3), 3)],
        [(sp.cos(1), 2), (sp.sin(1), 1), (sp.pi, 2)],
        [(x, 2), (x + y, 1), (x, 1)],
        [(1, 1), (1 + sp.Rational(1, 10**30), 1)],
    ],
)
def test_planted_blocks_and_their_chains_are_recovered(planted):
    matrix = disguised(sp.diag(*(block(*pair) for pair in planted)), len(planted))

    def key(value, size):
        return size, round(float(sp.sympify(value).subs({x: 0.3, y: 0.4})), 12)

    assert sorted(key(b.eigenvalue, b.size) for b in gs.jordan_blocks(matrix)) == sorted(
        key(*p) for p in planted
    )
    chains = gs.jordan_chains(matrix)
    basis = sp.Matrix.hstack(*(vector for chain in chains for vector in chain.vectors))
    form = sp.diag(*(block(chain.eigenvalue, len(chain.vectors)) for chain in chains))
    assert gs.is_zero(matrix * basis - basis * form)
    assert basis.subs({x: 3, y: 5}).evalf(100).det() != 0


def test_irreducible_cubics_need_no_radicals():
    cubic = sp.Matrix([[-3, 1, 2], [1, -1, 0], [1, 0, -2]])
    values = [complex(b.eigenvalue) for b in gs.jordan_blocks(cubic)]
    assert values == pytest.approx(sorted(np.linalg.eigvals(np.array(cubic, float))))
    doubled = sp.Matrix(sp.BlockMatrix([[cubic, sp.eye(3)], [sp.zeros(3), cubic]]))
    assert [b.size for b in gs.jordan_blocks(disguised(doubled, 0))] == [2, 2, 2]
    assert [b.size for b in gs.jordan_blocks(disguised(sp.diag(cubic, cubic), 0))] == [1] * 6
    for chain in gs.jordan_chains(doubled):
        first, second = chain.vectors
        assert gs.is_zero(doubled * second - chain.eigenvalue * second - first)
        assert gs.is_zero(first) is False
