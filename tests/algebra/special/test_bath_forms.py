"""How the results of baths and coloured noises are written, and their elementary cases."""

import mpmath
import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.shortening.gathering import gathered
from gaussym.algebra.special.matsubara import MatsubaraSum, OverRoots
from gaussym.errors import InputError

a, b, c, r = sp.symbols("a b c r", positive=True)
OHM = """
modes = ["b"]
hamiltonian = "(p_b^2 + q_b^2)/2"
baths.env = {operator = "q_b", density = "gamma omega", temperature = "T"}
parameters = {gamma = "positive", T = "nonnegative"}
"""


def test_sums_of_one_polynomial_are_printed_as_one():
    model = gs.loads(OHM.replace("gamma omega", "gamma omega 25/(omega^2 + 25)"))
    text = gs.latex(gs.observe(model, "variance(p_b)"))
    assert text.count(r"\sum") == 1 and r"\Psi" not in text


def test_the_gathered_sum_has_the_same_value():
    first, second = (MatsubaraSum(k, 1, sp.S.One, a, b, c) for k in range(2))
    value, point = a + (b * first + c * (second + first)) / 3, {a: 3, b: 5, c: 2}
    found = gathered(value, r).subs(point)
    (one,) = found.atoms(OverRoots)
    w, p, *_ = one.args
    total = sum((w * sp.digamma(1 - r / 2 / sp.pi) / p.diff(r)).subs(r, x) for x in sp.nroots(p))
    assert complex(found.subs(one, total)) == pytest.approx(float(value.subs(point)))


@pytest.mark.parametrize("damping", [0, 1, 4, 9])
def test_a_quadratic_at_zero_temperature_is_elementary(damping):
    expected = float(mpmath.quad(lambda x: 1 / (x**2 + damping * x + 4), [0, 1, mpmath.inf]))
    call = MatsubaraSum(0, 1, 0, a, b)
    for form in (call, call.rewrite(sp.Piecewise)):
        value = form.subs({a: damping, b: 4})
        assert not value.has(MatsubaraSum) and float(value) == pytest.approx(expected)
    assert MatsubaraSum(1, 2, 0, 0, b**2) == 1 / (2 * b**2)


def test_the_ohmic_ground_state_is_printed_as_in_the_textbooks():
    text = gs.latex(gs.observe(gs.loads(OHM), "variance(q_b)").subs({"T": 0}))
    assert "arccos" in text and r"\ln" in text and r"\sum" not in text


@pytest.mark.parametrize("u", [2, 0, -2])
def test_a_squared_numerator_needs_no_sign(u):
    model = gs.loads("""
        modes = ["a"]
        equations.a = "-(1+I) a + I xi + sqrt(2) a_in"
        inputs = {a_in = {}, xi = {spectrum = "(omega^2-u)^2/(omega^2+1)^3"}}
        parameters.u = "real"
    """)
    area = mpmath.quad(
        lambda x: (x**2 - u) ** 2 / (x**2 + 1) ** 3 / (1 + (x - 1) ** 2), [-mpmath.inf, 0, mpmath.inf]
    )
    assert float(gs.observe(model, "occupation(a)").subs({"u": u})) == pytest.approx(
        float(area / 2 / mpmath.pi)
    )


def test_the_variance_of_a_square_needs_only_its_own_quadrature():
    model = gs.loads(OHM).subs({"gamma": 2, "T": 0})
    assert float(gs.observe(model, "variance(q_b^2)")) == pytest.approx(float(2 / sp.pi**2))
    with pytest.raises(InputError, match="p_b diverges"):
        float(gs.observe(model, "variance(q_b^2 + p_b)"))


@pytest.mark.parametrize("omega", [2, -2])
def test_the_cold_limit_of_a_spectrum(omega):
    cold = gs.observe(gs.loads(OHM), "limit(symmetrized_spectrum(q_b), T, 0)")
    assert float(cold.subs({"gamma": 1, "omega": omega})) == pytest.approx(2 / 13)


def test_a_bath_is_no_coloured_noise():
    assert "coloured noise" not in " ".join(gs.latex(gs.loads(OHM)).split())
