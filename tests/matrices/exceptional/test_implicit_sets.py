"""Sets whose case distinction is too long, at planted points."""

import pickle

import pytest
import sympy as sp

import gaussym as gs
from gaussym.matrices.exceptional.implicit_strata import implicit_strata

a, b, c, d = sp.symbols("a b c d", real=True)
G, J, gamma, gamma_m, kappa = sp.symbols("G J gamma gamma_m kappa", positive=True)
s = sp.Symbol("s")
COMPANION = sp.Matrix([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-d, -c, -b, -a]])
GAIN_LOSS = sp.Matrix([[-gamma_m, -sp.I * G, 0], [-sp.I * G, -gamma, -sp.I * J], [0, -sp.I * J, kappa]])


@pytest.fixture(scope="module")
def found():
    return gs.exceptional_points(COMPANION, effort=1e-9)


def types_at(found, point):
    return [x.blocks for x in found.strata if x.condition.subs(point)]


@pytest.mark.parametrize(
    ("polynomial", "blocks"),
    [
        ((s - 1) ** 2 * (s**2 + 2), [(2, 1, 1)]),
        ((s**2 + s + 1) ** 2, [(2, 2)]),
        ((s - sp.sqrt(2)) ** 3 * s, [(3, 1)]),
        ((s + 10**9) ** 4, [(4,)]),
        (s**4 - 1, []),
    ],
)
def test_planted_points_are_told_their_type(found, polynomial, blocks):
    point = dict(zip((a, b, c, d), sp.Poly(polynomial, s).all_coeffs()[1:], strict=True))
    assert types_at(found, point) == blocks
    assert found.condition.xreplace(point) == bool(blocks)
    assert found.unclassified.condition.subs(point) == (blocks in ([(3, 1)], [(4,)]))


def test_a_crossing_is_no_exceptional_point():
    found = gs.exceptional_points(sp.Matrix([[a, c, 0], [0, b, d], [0, 0, 1]]), effort=1e-9)
    assert found.condition.subs({a: 2, b: 2, c: 0, d: 1}) is sp.false
    assert types_at(found, {a: 2, b: 2, c: 1, d: 1}) == [(2, 1)]


def test_everywhere_and_nowhere():
    always = gs.exceptional_points(sp.Matrix([[a, b, c], [0, a, d], [0, 0, a]]), effort=1e-9)
    assert always.strata[0].blocks == (3,)
    assert not gs.exceptional_points(sp.Matrix([[a, b], [b, c]]), effort=1e-9).strata


def test_the_condition_survives_and_prints(found):
    for condition in (found.condition, found.unclassified.condition):
        assert pickle.loads(pickle.dumps(condition)) == condition == sp.simplify(condition)
    assert "p(λ) = p′(λ) = 0 and rank (M - λ) > rank (M - λ)^2" in str(found)
    assert r"p(\lambda) = p'(\lambda) = 0" in gs.latex(found)


def test_parametrisations_give_double_roots(found):
    assert [x.blocks for x in found.resolved] == [(2, 1, 1), (2, 2)]
    for stratum in found.resolved:
        p = COMPANION.charpoly(s).as_expr().subs(s, s)
        form = stratum.parametrisation
        for equation in (p, p.diff(s)):
            assert sp.simplify(equation.subs(s, form.eigenvalue).subs(form.values[::-1])) == 0
        assert types_at(found, stratum.example) == [stratum.blocks]


@pytest.mark.parametrize("effort", [1, 1e-9])
def test_third_order_of_gain_and_loss(effort):
    (stratum,) = gs.exceptional_points(GAIN_LOSS, order=3, effort=effort).strata
    assert "J^2 = (gamma + gamma_m + 2*kappa)^3/(27*(gamma_m + kappa))" in str(stratum).replace("**", "^")
    value = dict(stratum.parametrisation.values)[G**2]
    assert sp.cancel(value - (kappa + 2 * gamma_m - gamma) ** 3 / (27 * (kappa + gamma_m))) == 0


@pytest.mark.parametrize("order", [1, 2.5, "3"])
def test_a_bad_order_is_refused(order):
    with pytest.raises(gs.InputError, match="whole number"):
        gs.exceptional_points(COMPANION, order=order)


def test_a_section_finds_the_type_of_a_symmetric_spectrum():
    form = sp.Matrix([[a, 0, G, 0], [0, a, 0, J], [G, 0, b, 0], [0, J, 0, b]])
    drift = sp.diag(*[sp.Matrix([[0, 1], [-1, 0]])] * 2) * form - kappa * sp.eye(4)
    generic = gs.exceptional_points(drift, effort=1e-9).strata[0]
    assert tuple(x.size for x in gs.jordan_blocks(drift.subs(generic.example))) == generic.blocks


def test_an_evolution_keeps_an_implicit_set():
    model, t = gs.example("gain_loss"), sp.Symbol("t", nonnegative=True)
    on = {model.parameters[name]: value for name, value in {"g": 1, "gamma": 1, "kappa": 3}.items()}
    on = dict.fromkeys(model.parameters.values(), 1) | on
    found = model.channel(t).exceptional_points(effort=1e-9)
    assert types_at(found, on | {t: 2}) == [(2, 2)]
    assert found.condition.subs(on | {t: 0}) is sp.false


def test_isolated_points_come_with_the_set():
    (point,) = gs.exceptional_points(sp.Matrix([[-1, G], [-G, -2]])).points
    assert abs(point.values[G] - sp.S.Half) < 1e-18
    with pytest.raises(gs.UndecidedError, match="one or two"):
        _ = gs.exceptional_points(COMPANION, effort=1e-9).points


def test_a_power_empties_an_implicit_block_at_zero():
    n = sp.Symbol("n", integer=True, positive=True)
    channel = gs.Channel(sp.Matrix([[a, 1], [b, a]]), 100 * sp.eye(2))
    found = channel.power(n).exceptional_points(effort=1e-9)
    points = [{a: 0, b: 0, n: 1}, {a: 0, b: 0, n: 2}, {a: 1, b: 0, n: 2}]
    assert [types_at(found, point) for point in points] == [[(2,)], [], [(2,)]]


def test_terms_reach_the_splitting_of_an_evolution():
    model = gs.example("gain_loss")
    first, later = (
        x.exceptional_points().strata[0].splitting("g", terms=2) for x in (model, model.channel(2))
    )
    assert later.branches == tuple(sp.exp(2 * branch) for branch in first.branches)


def test_a_model_has_its_eigenvalues_and_petermann_factors():
    model = gs.Generator(sp.Matrix([[-1, 1], [0, -2]]), 9 * sp.eye(2))
    assert list(model.eigenvalues().value) == [-1, -2]
    assert model.petermann_factor(rank=2).value == 2


def test_an_entry_without_real_and_imaginary_parts_is_left_implicit():
    found = gs.exceptional_points(sp.Matrix([[0, 1], [sp.sqrt(a + sp.I * b) - 1, 0]]))
    assert [types_at(found, {a: x, b: 0}) for x in (1, 4)] == [[(2,)], []]


CHAIN = sp.Matrix([[-gamma, G, 0, 0], [-G, -kappa, J, 0], [0, -J, 0, 0], [0, 0, 0, -1]])


def test_a_special_first_point_does_not_lose_the_parametrisation():
    x, y = sp.symbols("a b", positive=True)
    generic = gs.exceptional_points(CHAIN.subs({gamma: x, kappa: y}), effort=1e-9).strata[0]
    assert {left for left, _ in generic.parametrisation.values} == {G**2, J**2}


def test_the_generic_equation_is_the_discriminant(found):
    (equation,) = found.strata[0].equations
    assert sp.cancel(equation / sp.discriminant(s**4 + a * s**3 + b * s**2 + c * s + d, s)).is_Rational


def test_more_effort_resolves_higher_orders():
    little, more = (implicit_strata(sp.ImmutableMatrix(COMPANION), sp.true, False, None, x) for x in (1, 4))
    assert [x.blocks for x in little if not x.resolved] == [(3, 1), (4,)]
    assert all(x.resolved for x in more)


def test_a_minus_sign_goes_into_the_difference():
    (stratum,) = gs.exceptional_points(GAIN_LOSS, order=3).strata
    assert "G^2 = (2*gamma_m - gamma + kappa)^3/(27*(gamma_m + kappa))" in str(stratum)


@pytest.mark.parametrize(("order", "root"), [(2, -1), (3, -1)])
def test_an_implicit_stratum_splits_along_its_parametrisation(order, root):
    stratum = gs.exceptional_points(COMPANION, order=order, effort=1e-9).strata[0]
    split, other = stratum.splitting(d), (s - 2) * (s - 3) ** (3 - order)
    values = sp.Poly((s - root) ** order * other, s).all_coeffs()[1:]
    point = dict(zip((a, b, c, d), values, strict=True)) | {split.eigenvalue: root}
    assert split.exponent == sp.Rational(1, order)
    assert split.condition.subs(point)
    assert {sp.expand(x.subs(point) ** order) for x in split.coefficients} == {-1 / other.subs(s, root)}
