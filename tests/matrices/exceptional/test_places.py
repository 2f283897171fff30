"""The places of exceptional points in some parameters, and isolated ones among many parameters."""

import mpmath
import pytest
import sympy as sp

import gaussym as gs

g, kappa, gamma = sp.symbols("g kappa gamma", positive=True)
Delta, u, v, x, y = sp.symbols("Delta u v x y", real=True)
DIMER = sp.Matrix([[-kappa / 2 - sp.I * Delta, -sp.I * g], [-sp.I * g, -gamma / 2]])


def test_a_dimer_is_solved_for_its_coupling_or_its_loss():
    found = gs.exceptional_points(DIMER)
    assert found.solve(["g", "Delta"]) == [{g: abs(gamma - kappa) / 4, Delta: 0}]
    branches = found.solve(["kappa", "Delta"])
    assert {one[kappa] for one in branches} == {gamma + 4 * g, gamma - 4 * g}
    assert gs.latex(branches).replace("&", "").count(r"\Delta = 0") == 2


def test_a_root_of_the_unknown_brings_no_false_branch():
    assert gs.exceptional_points([[0, 1], [sp.sqrt(g) + g - 2, 0]]).solve("g") == [{g: 1}]


def test_a_series_keeps_the_branch_that_is_allowed_in_its_limit():
    (one,) = gs.exceptional_points(DIMER).solve([g, Delta], small="1/kappa", order=1)
    assert sp.expand(one[g]) == (kappa - gamma) / 4


def test_a_series_may_start_with_a_root():
    found = gs.exceptional_points([[0, 1], [g**2 - gamma - gamma**2, 0]])
    assert found.solve("g", small="gamma", order=2) == [{g: sp.sqrt(gamma) + sp.sqrt(gamma) ** 3 / 2}]


def test_a_weak_memory_shifts_the_point():
    link = -sp.sqrt(gamma / 2)
    drift = sp.Matrix(
        [[-kappa / 2 - sp.I * Delta, -sp.I * g, 0], [-sp.I * g, -sp.I - gamma / 2, link], [0, link, -1]]
    )
    with pytest.warns(gs.GaussymWarning, match="fractional powers"):
        (one,) = gs.exceptional_points(drift, effort=0.01).solve(["g", "Delta"], small="gamma", order=2)
    at = {kappa: sp.Rational(1, 5), gamma: sp.Rational(1, 10**4)}
    s = sp.Symbol("s")
    discriminant = sp.lambdify(
        (g, Delta), sp.discriminant((drift - s * sp.eye(3)).det(), s).subs(at), "mpmath"
    )
    exact = mpmath.findroot(lambda *p: (discriminant(*p).real, discriminant(*p).imag), (0.05, 1))
    assert all(abs(one[name].subs(at) - exact[k]) < 1e-8 for k, name in enumerate((g, Delta)))


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        (["g"], {}, "name more"),
        (["g", "Delta", "kappa"], {}, "do not determine"),
        (["h"], {}, "does not depend on h"),
        (["g", "Delta"], {"small": "g", "order": 2}, "none that is small"),
        (["g", "Delta"], {"small": "gamma"}, "both"),
    ],
)
def test_refusals(names, options, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.exceptional_points(DIMER).solve(names, **options)


@pytest.mark.parametrize("effort", [1, 1e-9])
def test_isolated_points_in_four_parameters(effort):
    matrix = sp.Matrix([[1 + u + sp.I * v, -1, 0], [-1, 2, -1], [0, -1, 1 + x + sp.I * y]])
    found = gs.exceptional_points(matrix, order=3, effort=effort)
    assert len(found.points) == 6
    assert "may be empty" not in str(found)
    for point in found.points:
        shifted = (matrix.subs(point.values) - point.eigenvalues[0] * sp.eye(3)).evalf(20)
        assert (shifted**3).expand().norm() < 1e-15 < (shifted**2).expand().norm()


def test_a_point_known_only_in_decimals_counts():
    matrix = sp.Matrix([[0, 1], [x**3 + sp.pi * y - 1 + sp.I * (y**3 - x * y + 2), 0]])
    found = gs.exceptional_points(matrix, effort=1e-9)
    assert found.strata[0].example is None
    assert "may be empty" not in str(found)


def test_a_surface_has_no_isolated_points():
    assert gs.exceptional_points(DIMER).points == ()


def test_a_narrow_window_is_found_and_a_diverging_branch_is_named():
    x, h, k = sp.symbols("x h k", positive=True)
    (branch,) = gs.exceptional_points([[0, 1], [x**2 - (k - 1000) * (1001 - k), 0]]).solve("x")
    assert branch[x].subs(k, sp.Rational(2001, 2)) == sp.S.Half
    with pytest.warns(gs.GaussymWarning, match="diverge"):
        gs.exceptional_points([[0, 1], [h * x**5 - x**4 + 1 + h * x, 0]]).solve("x", small="h", order=2)
