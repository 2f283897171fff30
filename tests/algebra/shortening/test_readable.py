import mpmath as mp
import pytest
import sympy as sp
from random_formulas import POINT, close, formula, number

import gaussym as gs
from gaussym.algebra.shortening import naming
from gaussym.algebra.shortening import shortener as shortening
from gaussym.algebra.shortening.grouping import Form, Grouping

kappa, gamma, g = sp.symbols("kappa gamma g", positive=True)
Delta, epsilon, r, phi = sp.symbols("Delta epsilon r phi", real=True)
n1, n2 = sp.symbols("n1 n2", nonnegative=True)

# Recorded counts; lower them when a form gets shorter.
OPERATIONS = {
    "amplifier": 22,
    "brownian_oscillator": 12,
    "cascade": 20,
    "dimer": 38,
    "driven_cavity": 4,
    "gain_loss": 21,
    "memory_channel": 92,
    "optomechanics": 322,
    "squeezed_reservoir": 49,
    "trimer": 80,
    "two_mode_squeezer": 21,
}


def short(expr):
    return gs.readable(expr).value


def operations(*exprs):
    return sum(map(sp.count_ops, exprs))


@pytest.mark.parametrize("name", OPERATIONS)
def test_steady_states_stay_short_and_solve_their_equation(name):
    model = gs.example(name)
    found = gs.readable(model.steady_state().covariance)
    assert found.operations <= OPERATIONS[name]
    point = {symbol: sp.Rational(k + 2, 17) for k, symbol in enumerate(model.parameters.values())}
    S, A, D = (sp.N(m.xreplace(point), 40) for m in (found.expand(), model.drift, model.diffusion))
    residual = A * S * A.T + D - S if model.discrete else A * S + S * A.T + D
    assert residual.norm() < 1e-30 < S.norm()


def test_equations_68_and_69_are_no_longer_than_printed():
    Dqq, Dqp, Dpp, sqp = sp.symbols("Dqq Dqp Dpp sqp", real=True)
    A = [[-kappa / 2, Delta - epsilon], [-Delta - epsilon, -kappa / 2]]
    found = gs.readable(gs.solve_lyapunov(A, [[Dqq, Dqp], [Dqp, Dpp]]).matrix)
    eq68 = (kappa * Dqp + (Delta - epsilon) * Dpp - (Delta + epsilon) * Dqq) / (
        kappa**2 + sp.Mul(4, Delta**2 - epsilon**2, evaluate=False)
    )
    qq = Dqq / kappa + 2 * sqp * (Delta - epsilon) / kappa
    pp = Dpp / kappa - 2 * sqp * (Delta + epsilon) / kappa
    assert found.operations <= operations(eq68, qq, pp)
    assert gs.is_zero(found.expand() - sp.Matrix([[qq, sqp], [sqp, pp]]).subs(sqp, eq68))


def test_equation_70_is_no_longer_than_printed():
    model = gs.example("squeezed_reservoir")
    kappa, epsilon, r, phi = (model.parameters[name] for name in ("kappa", "epsilon", "r", "phi"))
    found = gs.readable(model.subs({"Delta": epsilon}).steady_state().covariance)
    cosh, along, across = sp.cosh(2 * r), sp.sinh(2 * r) * sp.cos(phi), sp.sinh(2 * r) * sp.sin(phi)
    qq = sp.Mul(sp.S.Half, cosh - along, evaluate=False)
    qp = -across / 2 - epsilon / kappa * (cosh - along)
    pp = (cosh + along) / 2 + 2 * epsilon / kappa * across + 4 * epsilon**2 / kappa**2 * (cosh - along)
    assert found.operations <= operations(qq, qp, pp)
    assert gs.is_zero(found.expand() - sp.Matrix([[qq, qp], [qp, pp]]))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((sp.exp(4 * r) + 1) / (2 * sp.exp(2 * r)), sp.cosh(2 * r)),
        (sp.cosh(r) ** 2 + sp.sinh(r) ** 2, sp.cosh(2 * r)),
        (kappa * sp.cosh(2 * r) - kappa * sp.sinh(2 * r), kappa * sp.exp(-2 * r)),
        (2 * g * sp.sin(phi) * sp.cos(phi), g * sp.sin(2 * phi)),
        (sp.expand((kappa + gamma) ** 2 - 16 * g**2), (kappa + gamma) ** 2 - 16 * g**2),
        (kappa - gamma > 0, kappa > gamma),
        (1 - Delta > 0, Delta < 1),
    ],
)
def test_spelling(given, expected):
    assert short(given) == expected


def test_a_complex_square_is_completed():
    found = short(sp.expand((kappa - gamma + 2 * sp.I * Delta) ** 2 - 16 * g**2))
    square = found + 16 * g**2
    assert square.is_Pow
    assert sp.expand(square - (kappa - gamma + 2 * sp.I * Delta) ** 2) == 0


def test_numerators_are_grouped_by_noise_source():
    first, second = kappa * (kappa + gamma) ** 2, gamma * (4 * g**2 + Delta**2)
    top, bottom = sp.fraction(short(sp.expand(n1 * first + n2 * second) / sp.expand((g + Delta) ** 3)))
    assert set(top.args) == {n1 * first, n2 * second}
    assert bottom == (g + Delta) ** 3


def test_a_common_denominator_is_written_once_under_a_free_name():
    Q1 = sp.Symbol("Q1", positive=True)
    below = kappa**2 + Delta**2 * g + Q1 * gamma**3 + 7
    matrix = sp.Matrix([n1**2 * g + r**3, n2**2 * phi + epsilon**5]) / below
    found = gs.readable(matrix)
    ((name, value),) = found.definitions
    assert value == below
    assert not name.name.startswith("Q")
    assert gs.is_zero(found.expand() - matrix)


def test_nothing_is_divided_by_that_may_vanish():
    model = gs.example("amplifier")
    found = gs.readable(model.steady_state().covariance).expand()
    for name in ("Delta", "epsilon"):
        assert not found.xreplace({model.parameters[name]: 0}).has(sp.nan, sp.zoo)


@pytest.mark.parametrize("seed", range(40))
def test_random_formulas_keep_their_value(seed):
    expr = formula(seed, 2 + seed % 2)
    mirrored = {symbol: value if symbol.is_nonnegative else -value for symbol, value in POINT.items()}
    found = gs.readable(expr).expand()
    with mp.workdps(40):
        assert all(close(number(found, point), number(expr, point)) for point in (POINT, mirrored))


@pytest.mark.parametrize("relation", [sp.Gt, sp.Le, sp.Ne])
def test_conditions_keep_their_truth(relation):
    gaps = [
        -sp.expand((g - kappa) ** 4) - r,
        sp.exp(2 * r) * g + g - 3 * sp.exp(r) * kappa,
        r - 2 * g * kappa,
    ]
    points = [{g: 1, kappa: k, r: x} for k in (sp.Rational(1, 3), 1, 2) for x in (-2, -1, 0, 2)]
    for gap in gaps:
        found = gs.readable(relation(gap, 0)).expand()
        assert [bool(found.subs(p)) for p in points] == [bool(relation(gap.subs(p), 0)) for p in points]


def test_a_wrong_short_form_is_never_given_out(monkeypatch):
    monkeypatch.setattr(Grouping, "fraction", lambda *_: Form(1, lambda: kappa))
    with pytest.raises(gs.VerificationError):
        gs.readable(sp.expand((kappa + g) ** 3))
    # With functions, a failed proof may only mean that an identity is out of reach.
    hyperbolic = sp.expand((kappa + sp.cosh(r)) ** 3)
    assert short(hyperbolic) == hyperbolic


def test_a_wrong_abbreviation_is_never_given_out(monkeypatch):
    monkeypatch.setattr(naming.Glossary, "abbreviate", lambda _, values, labels: ([-x for x in values], []))
    with pytest.raises(gs.VerificationError):
        gs.readable(kappa + g)


def test_a_hopeless_formula_is_refused_with_a_way_forward(monkeypatch):
    monkeypatch.setattr(shortening, "MOST_TERMS", 50)
    with pytest.raises(gs.TooLargeError, match="nested"):
        gs.readable(sp.expand((kappa + g + r + 1) ** 6) + phi)
