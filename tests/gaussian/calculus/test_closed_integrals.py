"""Closed integrals against quadrature of their integrands."""

import mpmath as mp
import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap
from gaussym.errors import InputError
from gaussym.gaussian.calculus.closed_integrals import closed_integral
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.matrices.implicit.bound_variables import Bound, Over

x, oo, R = Bound("x", real=True), sp.oo, sp.Rational
k, g = sp.symbols("k g", positive=True)
d = sp.Symbol("d", real=True)
# With k = 5, m = 1 and g = 1, two resonant modes are on their exceptional point.
POINT = {"k": 5, "m": 1, "g": 1, "d": R(-2, 3), "n": R(1, 3)}
ENTIRE = {"CoshSqrt": lambda z: mp.cosh(mp.sqrt(z)), "SinhcSqrt": lambda z: mp.sinc(mp.sqrt(-z))}
SWAP = "g*(dag(a)*b + dag(b)*a)"


def at_point(expr):
    return expr.xreplace({s: sp.S(POINT[s.name]) for s in expr.free_symbols if s.name in POINT})


def check(over, where=sp.true, drifts=()):
    value, condition = closed_integral(over, where, drifts)
    assert at_point(condition) == sp.true
    f = sp.lambdify(over.variable, at_point(over.expr), [ENTIRE, "mpmath"], use_imps=False)
    low, high = (float(at_point(end)) for end in over.ends)
    high = 60 if high == mp.inf and over.expr.has(sp.exp) else high
    places = [low, *(p for p in (-2, 0, 1, 3, 10) if low < p < high), high]
    assert complex(at_point(value).n(20)) == pytest.approx(complex(mp.quad(f, places)), rel=1e-9)


def of_model(hamiltonian, text, modes="ab"):
    timed = ", t, " in text
    model = gs.loads(
        f'modes = {list(modes)}\nhamiltonian = "{hamiltonian}"\n'
        + 'time = "t"\n' * timed
        + '[ports]\nl = {operator = "a", rate = "k"}\n'
        + f'r = {{operator = "{modes[-1]}", rate = "m", occupation = "n"}}\n'
        + '[initial]\na = "vacuum"\nb = "vacuum"\n' * timed
        + '[parameters]\nd = "real"\nt = "nonnegative"\n'
        + "".join(f'{name} = "positive"\n' for name in "kmng")
    )
    form = gs.observe(model, text).plan.recipe.arguments[0].result(Way.CLOSED)
    return form, model.drift


@pytest.mark.parametrize(
    ("hamiltonian", "text", "modes", "ends"),
    [
        (SWAP, "spectrum(a)", "ab", (0, oo)),
        (SWAP, "spectrum(a)^2", "ab", (-oo, oo)),
        (SWAP + " + d*dag(a)*a", "spectrum(a)", "ab", (-oo, oo)),
        (SWAP + " + d*dag(a)*a", "spectrum(a)^2", "ab", (-oo, oo)),
        ("g*(a + dag(a))*(b + dag(b))/4 - d*dag(a)*a + dag(b)*b", "spectrum(b)", "ab", (-oo, oo)),
        (SWAP + " + dag(b)*c + dag(c)*b + d*dag(a)*a", "spectrum(a)", "abc", (-oo, oo)),
        (SWAP, "occupation(a)", "ab", (0, g)),
        (SWAP + " + d*dag(a)*a", "occupation(a)", "ab", (0, g)),
    ],
)
def test_observables(hamiltonian, text, modes, ends):
    name = "omega" if "spectrum" in text else "t"
    form, drift = of_model(hamiltonian, f"integrate({text}, {name}, 0, 1)", modes)
    (variable,) = (s for s in form.value.free_symbols if s.name == name)
    shift = g if "^2" in text and ends[0] else 0
    check(Over("integrate", form.value.subs(variable, x - shift), True, x, *ends), form.condition, [drift])


@pytest.mark.parametrize(
    ("expr", "low", "high"),
    [
        (1 / (x**4 + g * x**2 + k), -oo, oo),
        ((1 + sp.I * x) / ((x - d + sp.I * k) * (x - sp.I * g) ** 2), -oo, oo),
        (sp.Abs(1 / (x + sp.I * k) + sp.I / (x - d + sp.I * g)) ** 2, -oo, oo),
        (sp.Abs(sp.I * sp.sin(x) + sp.exp(-k * x), evaluate=False) ** 2, 0, g),
        (k * x**3 + d, d, g),
        (x**5 / ((x - d) ** 2 + k**2) ** 2, -3, g),
        (1 / ((x + k) * ((x - d) ** 2 + g)), 0, oo),
        (1 / (x**2 - k), d, g),
        (x**2 * sp.exp(-k * x) * sp.cos(d * x + 1), 0, oo),
        (sp.exp(-k * x) * sp.cosh(g * x) ** 2, 1, oo),
        (sp.exp(-k * x) * sp.re(gs.CoshSqrt((d + sp.I) * x**2)), 0, oo),
        (sp.exp((sp.I * d - k) * x) * gs.CoshSqrt((d + sp.I) * x**2), 0, g),
        (x * sp.sin(g * x) ** 2 + x**2, d, k),
        (sp.Abs(1 - sp.exp((sp.I * d - k) * x)) ** 2, 0, g),
        (sp.exp(-k * x) * (x * gs.SinhcSqrt(d * x**2)) ** 2, 0, oo),
    ],
)
def test_formulas(expr, low, high):
    check(Over("integrate", expr, True, x, low, high))


def test_a_sum_over_three_roots_obeys_parseval():
    value, condition = closed_integral(
        Over("integrate", RootExp(0, x, k, g, 1) ** 2, True, x, 0, oo), sp.true
    )
    spectral = mp.quad(lambda w: 1 / abs(mp.polyval([1, 5, 1, 1], 1j * w)) ** 2, [0, 0.4, 0.5, 1, mp.inf])
    assert float(at_point(value)) == pytest.approx(float(spectral / mp.pi))
    assert at_point(condition) == sp.true
    assert condition.subs({k: 1, g: R(1, 2)}) == sp.false


@pytest.mark.parametrize(
    ("expr", "high", "bad"), [(sp.exp(d * x), 1, 0), (sp.exp(d * x), oo, 1), (1 / (x - d), 1, R(1, 2))]
)
def test_the_condition_excludes_where_the_formula_fails(expr, high, bad):
    _, condition = closed_integral(Over("integrate", expr, True, x, 0, high), sp.true)
    assert (condition.subs(d, bad), condition.subs(d, -1)) == (sp.false, sp.true)


@pytest.mark.parametrize("expr", [R(1, 2) + 1 / (x**2 + k), 1 - sp.exp(-k * x)])
def test_a_constant_part_diverges(expr):
    with pytest.raises(InputError, match="diverges"):
        closed_integral(Over("integrate", expr, True, x, 0, oo), sp.true)


@pytest.mark.parametrize(
    ("expr", "condition"),
    [
        (1 / (x - 1) ** 2, True),
        (1 / x, True),
        (sp.exp(-(x**2)), True),
        (sp.sin(x**2), True),
        (x, x < 1),
        (RootExp(0, 1, x, 1, 1), True),
    ],
)
def test_no_formula_is_guessed(expr, condition):
    assert closed_integral(Over("integrate", expr, condition, x, 0, 2), sp.true) is None


def test_the_noise_that_builds_up_is_integrated():
    value, _ = closed_integral(Over("integrate", RootExpOverlap(0, 0, x, k, 6), True, x, 0, g), sp.true)
    # The roots are -2 and -3, and a repeated integral is one with the weight 1 - u.
    expected = mp.quad(lambda u: (1 - u) * (mp.exp(-2 * u) - mp.exp(-3 * u)) ** 2, [0, 1])
    assert float(at_point(value)) == pytest.approx(float(expected))
