"""Blocks without a steady state, against exact ranks of the adjoint operator on monomials."""

import pytest
import sympy as sp
from sympy.polys.matrices import DomainMatrix

import gaussym as gs

a, b = gs.Mode("a"), gs.Mode("b")
g = sp.Symbol("g", positive=True)


def balanced(coupling, unit=1):
    hopping = unit * coupling * (a.dag * b.a + b.dag * a.a)
    return gs.Generator.from_lindblad(hopping, [(6 * unit, a.a), (6 * unit, b.dag)], [a, b])


def adjoint(model, degree):
    x = sp.Matrix(sp.symbols(f"x:{model.drift.rows}"))
    flow = model.drift * x + model.displacement
    basis = sorted(sp.itermonomials(list(x), degree), key=str)

    def heat(f):
        return sum(c * h for c, h in zip(model.diffusion, sp.hessian(f, list(x)), strict=True)) / 2

    def image(f):
        if model.discrete:
            return (f + heat(f) + heat(heat(f)) / 2).xreplace(dict(zip(x, flow, strict=True)))
        return heat(f) + sum(speed * f.diff(y) for speed, y in zip(flow, x, strict=True))

    return sp.Matrix([[p.coeff_monomial(m) for m in basis] for p in (sp.Poly(image(f), *x) for f in basis)])


@pytest.mark.parametrize(
    ("model", "degree"),
    [
        (balanced(3), 2),
        (balanced(5), 2),
        (balanced(3, 10**9), 2),
        (gs.Generator(sp.diag(0, -2), sp.eye(2)), 4),
        (gs.Generator(sp.diag(1, -1), sp.ones(2, 2)), 3),
        (gs.Generator(sp.diag(1, 2), 3 * sp.eye(2)), 3),
        (gs.Generator([[0, 1], [0, 0]], sp.zeros(2), [0, 1]), 3),
        (gs.Channel(sp.diag(1, sp.Rational(1, 4)), sp.eye(2)), 4),
        (gs.Channel([[1, 1], [0, 1]], sp.diag(0, 1), [0, 1]), 3),
        (gs.Channel(sp.diag(-1, 0), sp.eye(2), [1, 1]), 3),
    ],
)
def test_blocks_have_the_ranks_of_the_adjoint(model, degree):
    matrix, sizes = adjoint(model, degree), {}
    for level in model.liouvillian().blocks(degree).levels:
        sizes.setdefault(level.eigenvalue, []).extend(level.sizes)
    assert sum(map(sum, sizes.values())) == matrix.rows
    for value, some in sizes.items():
        shifted = DomainMatrix.from_Matrix(matrix - value * sp.eye(matrix.rows)).to_field()
        for k in range(1, max(some) + 2):
            assert matrix.rows - (shifted**k).rank() == sum(min(size, k) for size in some)


def test_the_condition_leaves_out_the_exceptional_point():
    found = balanced(g).liouvillian().blocks(2)
    assert [(x.eigenvalue, x.joined) for x in found.levels if x.sizes[0] == 2] == [(0, (0, 2))]
    assert [bool(found.condition.subs(g, value)) for value in (1, 3, 5)] == [True, False, True]
    assert "on the moments up to degree" in gs.latex(found)
