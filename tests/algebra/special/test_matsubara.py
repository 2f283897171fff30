"""Matsubara sums against their defining series and integrals, by every route."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.series.assumptions import Assumptions
from gaussym.algebra.series.truncated_series import SMALL, expansion
from gaussym.algebra.special.matsubara import MatsubaraSum
from gaussym.errors import InputError, UndecidedError
from gaussym.matrices.exponentials.thermal_resolvent import resolvent_sum

R = sp.Rational
T = sp.Symbol("T", nonnegative=True)
a, b, c = sp.symbols("a b c", positive=True)

DRUDE = """
modes = ["b"]
hamiltonian = "(p_b^2 + q_b^2)/2"
baths.env = {operator = "q_b", density = "gamma omega W^2/(omega^2 + W^2)", temperature = "T"}
parameters = {gamma = "positive", W = "positive", T = "nonnegative"}
"""


def by_definition(k, m, temperature, *coefficients):
    def term(x):
        return x**k / mpmath.polyval([1, *map(mpmath.mpf, coefficients)], x) ** m

    step = 2 * mpmath.pi * mpmath.mpf(temperature)
    if not step:
        return float(mpmath.quad(term, [0, 1, mpmath.inf]))
    return float(step * mpmath.nsum(lambda n: term(step * n), [1, mpmath.inf], method="richardson"))


@pytest.mark.parametrize(
    "args",
    [
        (0, 1, R(1, 3), 3, 3, 1),  # a triple root
        (1, 1, 0, 1, R(1, 3), R(1, 27)),  # one that rounding parts
        (3, 2, R(1, 7), 1, R(1, 3), R(1, 27)),
        (0, 1, 1, 0, 2),  # no damping
        (1, 1, 0, 2, 1, 0),  # a root at zero that cancels
    ],
)
def test_arb_gives_the_defining_sum(args):
    call = MatsubaraSum(*args)
    assert float(call) == pytest.approx(by_definition(*args), rel=1e-12)
    if args[-1]:
        assert complex(call.rewrite(sp.polygamma).evalf(30)) == pytest.approx(float(call), rel=1e-12)


def test_a_divergent_sum_is_refused():
    with pytest.raises(InputError, match="diverges"):
        MatsubaraSum(1, 1, T, a, b)


@pytest.mark.parametrize(("k", "m"), [(0, 1), (1, 1), (4, 2)])
def test_doubles_keep_their_bound_at_all_scales(k, m):
    call = MatsubaraSum(k, m, T, a, b, c)
    polynomials = [(3, 3, 1), (1e12, 1e20, 1e31), (1e3, 1.001, 1e3), (1e-6, 3e-13, 1e-20)]
    points = [(t, *p) for t in (0, 1e-9, 0.01, 1, 1e10) for p in polynomials]
    out = gs.kernel(call)(**dict(zip("Tabc", np.transpose(points), strict=True)))
    assert (out.status == gs.Status.OK).all()
    for point, value, error in zip(points, out.value, out.error, strict=True):
        exact = MatsubaraSum(k, m, *map(R, point)).evalf(25)
        assert abs(value / exact - 1) <= error < 1e-12


def test_doubles_promise_nothing_for_an_unstable_polynomial():
    out = gs.kernel(MatsubaraSum(0, 1, T, a, b, c))(T=1, a=1, b=1, c=5)
    assert out.status == gs.Status.REFINED
    assert out.value == pytest.approx(by_definition(0, 1, 1, 1, 1, 5))


@pytest.mark.parametrize("symbol", [T, a, c])
def test_derivatives_on_a_triple_root(symbol):
    call, point, step = MatsubaraSum(1, 1, T, a, b, c), {T: R(1, 2), a: 3, b: 3, c: 1}, R(1, 10**8)
    up, down = (call.subs(point | {symbol: point[symbol] + x}).evalf(30) for x in (step, -step))
    assert float(call.diff(symbol).subs(point)) == pytest.approx(float((up - down) / step / 2), rel=1e-12)


@pytest.mark.parametrize(
    "numbers", [(SMALL, 3 + SMALL, 3, 1), (1 / SMALL, 3, 3, 1), (1 + SMALL, 3, 3 - SMALL, 1 + SMALL**2)]
)
def test_a_series_misses_by_its_order(numbers):
    call, small = MatsubaraSum(1, 1, *numbers), R(1, 10**5)
    series = sum(x * small**k for k, x in expansion(call, sp.Integer(3), Assumptions()).terms.items())
    assert abs((series - call.subs(SMALL, small)).evalf(30)) < 1000 * small**3


def test_limits_of_an_oscillator_in_a_drude_bath():
    q, p = (gs.observe(gs.loads(DRUDE), f"variance({x}_b)") for x in "qp")
    assert float(q.limit("gamma", 0).subs({"T": 1, "W": 2})) == pytest.approx(0.5 / np.tanh(0.5))
    assert "Matsubara" not in str(q.limit("gamma", 0))
    ohmic = q.subs({"T": 0, "gamma": 2}).limit("W", sp.oo)
    assert float(ohmic) == pytest.approx(1 / np.pi)
    with pytest.raises(UndecidedError):
        str(p.limit("W", sp.oo))


def test_the_logarithm_of_a_defective_matrix():
    found = resolvent_sum(sp.Matrix([[-2, 3], [0, -2]]), sp.eye(2), sp.S.Zero).evalf()
    assert np.array(found - found[0, 0] * sp.eye(2), float) == pytest.approx(np.array([[0, 1.5], [0, 0]]))


def test_latex_shows_the_digamma_functions():
    assert r"\psi\!\left(1 - \frac{r}{2 \pi T}\right)" in gs.latex(MatsubaraSum(0, 1, T, a, b))


@pytest.mark.parametrize("kind", ["positive", "nonnegative"])
def test_a_port_at_zero_temperature(kind):
    model = gs.loads(f"""
        modes = ["a"]
        hamiltonian = "0"
        ports.line = {{operator = "a", rate = 1, temperature = "T", frequency = "2 pi 5 GHz"}}
        parameters.T = "{kind}"
    """)
    occupation = gs.observe(model, "occupation(a)")
    assert float(occupation.subs({"T": 0})) == 0
    assert gs.kernel(occupation)(T=[0, 0.05]).value == pytest.approx([0, 0.00830437])


@pytest.mark.slow
@pytest.mark.parametrize("to", ["numpy", "wolfram"])
def test_exports_are_verified(to):
    assert str(gs.export(MatsubaraSum(0, 1, T, a, b), to).verification).startswith("Verified")
