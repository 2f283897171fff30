import mpmath
import numpy as np
import pytest
import sympy as sp

from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap, RootPow, RootPowOverlap

s, t, c = sp.symbols("s t c", real=True)
R = sp.Rational


def coefficients(roots):
    return sp.Poly(sp.prod(s - root for root in roots), s).all_coeffs()[1:]


def residues(function, roots):
    return sum(function(r) / sp.prod(r - other for other in roots if other != r) for r in roots)


def close(value, reference, digits=28):
    value, reference = value.evalf(30), sp.sympify(reference).evalf(60, maxn=500)
    return abs(value - reference) <= abs(reference) * R(1, 10**digits)


@pytest.mark.parametrize(
    ("roots", "time"),
    [
        ([-1, R(1, 2), sp.sqrt(2)], R(7, 3)),
        ([-1 + 2 * sp.I, -3, sp.I], 2),
        ([-1, -1 - R(1, 10**20), -1 + R(1, 10**20)], 1),
        ([-(10**9), -1, -5], 3),
        ([-800, -900, -1000], 10),
        ([-(10**9), -2 * 10**9, -3 * 10**9], R(1, 10**9)),
    ],
)
def test_root_exp_is_the_sum_of_residues(roots, time):
    for k in range(3):
        expected = residues(lambda r, k=k: r**k * sp.exp(r * time), sp.sympify(roots))
        assert close(RootExp(k, time, *coefficients(roots)), expected)


def test_coinciding_roots_give_the_confluent_limit():
    assert close(RootExp(0, 3, *coefficients([-2] * 4)), 27 * sp.exp(-6) / 6)
    assert close(RootPow(0, 10, *coefficients([R(1, 2)] * 3)), sp.binomial(10, 2) / 2**8)


def test_an_exact_zero_evaluates_to_zero():
    assert abs(RootExp(0, sp.pi, 0, 1).evalf()) < 1e-100


def test_overlaps_integrate_and_sum_products():
    roots = [R(-1, 2), R(1, 2), sp.Integer(2)]
    first, second = (residues(lambda r, k=k: r**k * sp.exp(r * t), roots) for k in (0, 2))
    integral = sp.integrate(sp.expand(first * second), (t, 0, R(3, 2)))
    assert close(RootExpOverlap(0, 2, R(3, 2), *coefficients(roots)), integral)
    total = sum(
        residues(lambda r, m=m: r**m, roots) * residues(lambda r, m=m: r ** (m + 1), roots) for m in range(11)
    )
    assert close(RootPowOverlap(0, 1, 11, *coefficients(roots)), total)


@pytest.mark.parametrize("function", [RootExp(0, t, 1, c, 0), RootExp(2, t, c, 2, c**2)])
@pytest.mark.parametrize("variable", [t, c])
def test_derivatives_match_differences(function, variable):
    point, step = {t: R(4, 3), c: R(1, 4)}, R(1, 10**12)
    ahead, behind = (function.subs(variable, variable + h).subs(point).evalf(50) for h in (step, -step))
    assert close(function.diff(variable).subs(point), (ahead - behind) / (2 * step), 20)


def test_rewriting_gives_explicit_exponentials():
    written = RootExp(0, t, c, 0, 0).rewrite(sp.exp)
    assert sp.simplify(written - (sp.exp(-c * t) - 1 + c * t) / c**2) == 0


def test_lambdify_and_latex():
    values = sp.lambdify((t, c), RootExp(0, t, 0, c))(2.0, np.array([4.0, 0.0, np.nan]))
    np.testing.assert_allclose(values, [float(mpmath.sin(4)) / 2, 2, np.nan], rtol=1e-14)
    assert sp.latex(RootExp(1, t, 0, c) ** 2) == r"\mathcal{E}_{1}^{2}\left(t; 0, c\right)"
