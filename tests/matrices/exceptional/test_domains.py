import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.real_sets.regions import Region

w, g = sp.symbols("w g", positive=True)
a, b = gs.Mode("a"), gs.Mode("b")


def shared_loss(coupling, total=1):
    jumps = [sp.sqrt(w) * a.a, sp.sqrt(total - w) * b.a]
    return gs.Generator.from_lindblad(coupling * (a.dag * b.a + b.dag * a.a), jumps, [a, b])


def test_points_outside_the_domain_are_dropped():
    assert shared_loss(1).exceptional_points().strata == ()
    assert gs.exceptional_points([[0, 1, 0], [w**3 + w - 11, 0, 0], [0, 0, 9 + sp.sqrt(1 - w)]]).strata == ()


@pytest.mark.parametrize("total", [sp.Integer(10) ** k for k in (-34, 0, 15)])
def test_condition_and_example_keep_to_the_domain(total):
    found = shared_loss(g, total).exceptional_points()
    assert found.condition.subs({w: total * 5 / 2, g: total}) == sp.false
    assert found.condition.subs({w: total, g: total / 4}) == sp.true
    for stratum in found.strata:
        assert 0 < stratum.example[w] <= total and "≤" in str(stratum)


def test_branches_outside_the_domain_are_dropped():
    x = sp.Symbol("x", real=True)
    model = gs.Generator([[-1, 1], [x**2 - 2, -1]], (2 + sp.sqrt(x)) * sp.eye(2))
    assert [branch for s in model.exceptional_points().strata for branch in s.solved] == [{x: sp.sqrt(2)}]


@pytest.mark.parametrize("kind", [{"complex": True}, {"imaginary": True}, {"real": False}])
@pytest.mark.parametrize(
    "use",
    [
        gs.exceptional_points,
        gs.expm,
        gs.jordan_blocks,
        gs.jordan_chains,
        gs.is_zero,
        gs.kernel,
        gs.builders.lyapunov_system,
        lambda M: gs.solve_lyapunov(M, sp.eye(2)),
        lambda M: gs.solve_stein(sp.eye(2) / 2, sp.eye(2), weights=M),
        lambda M: gs.Generator(M, sp.eye(2)),
        lambda M: gs.example("amplifier").subs({"Delta": M[0, 0]}),
    ],
)
def test_a_complex_symbol_is_refused(use, kind):
    for z in (sp.Symbol("z", **kind), sp.Function("z", **kind)(w)):
        with pytest.raises(gs.InputError, match=r"is not real.*x \+ I\*y"):
            use(sp.Matrix([[z, 1], [1, -z]]))


def test_a_region_that_division_empties_needs_no_solver(monkeypatch):
    x, y = sp.symbols("x y", real=True)
    monkeypatch.setattr(Region, "_searched", (False, None))
    assert Region((x - y,), ((x**2 - y**2,),)).misses_domain()
    assert not Region((x - y,), ((x + y,),)).misses_domain()
