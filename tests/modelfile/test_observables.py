import pickle

import numpy as np
import pytest
import sympy as sp
from dynamics_models import (
    Delta,
    F,
    R,
    a,
    amplifier,
    b,
    c,
    g,
    kappa,
    lindblad,
    trimer,
    two_mode_squeezer,
)

import gaussym as gs
from gaussym.modelfile.observing.observable_text import observables

POINT = {
    "kappa": 1,
    "gamma": R(4, 5),
    "Delta": R(1, 3),
    "g": R(1, 4),
    "F": R(1, 5),
    "nth": R(1, 10),
    "w": R(1, 2),
}
VARIABLES = {"omega": R(2, 7), "tau": 3, "q_b": R(1, 3), "p_b": R(-1, 2), "xi_1": R(1, 2), "xi_2": R(1, 5)}
SQUEEZER = two_mode_squeezer()
CHANNEL = gs.Channel(sp.eye(4) + SQUEEZER.A / 2, SQUEEZER.D + sp.eye(4) / 50, SQUEEZER.u)

MEANINGS = {
    "Delta dag(a) a + g (a b + h.c.)": lambda m: m.steady_state().expectation(
        Delta * a.dag * a.a + g * (a.a * b.a + a.dag * b.dag)
    ),
    "expectation(a b)": lambda m: m.steady_state().expectation(a.a * b.a),
    "q_a": lambda m: m.steady_state().expectation(a.q),
    "occupation(b)": lambda m: m.steady_state().occupation("b"),
    "occupation": lambda m: m.steady_state().occupation(),
    "variance(a + g dag(b) b)": lambda m: m.steady_state().variance(a.a + g * b.dag * b.a),
    "purity": lambda m: m.steady_state().purity(),
    "purity(b)": lambda m: m.steady_state().purity("b"),
    "least_variance(a, b)": lambda m: m.steady_state().least_variance(),
    "symplectic_eigenvalue(1, b)": lambda m: m.steady_state().least_variance("b"),
    "log_negativity": lambda m: m.steady_state().logarithmic_negativity(),
    "wigner(b)": lambda m: m.steady_state().reduced("b").wigner_function(),
    "characteristic(b)": lambda m: m.steady_state().reduced("b").characteristic_function(),
    "correlation(dag(a) a, (q_b + 1)^2)": lambda m: m.correlation(a.dag * a.a, (b.q + 1) ** 2),
    "spectrum(sqrt(kappa) a)": lambda m: m.spectrum(sp.sqrt(kappa) * a.a),
    "spectrum(a, b)": lambda m: m.spectrum(a.a, b.a),
    "symmetrized_spectrum(q_b)": lambda m: m.spectrum(b.q, symmetrized=True),
}


def point_for(found):
    return {name: (POINT | VARIABLES)[name] for name in found.parameters}


def in_doubles(found):
    return complex(
        gs.kernel(found, backend="numpy")({k: float(x) for k, x in point_for(found).items()}).value
    )


def in_closed_form(found):
    return complex(found.value.subs({found.parameters[k]: x for k, x in point_for(found).items()}).evalf(30))


@pytest.mark.parametrize(
    ("text", "model"),
    [(text, SQUEEZER) for text in MEANINGS]
    + [(text, CHANNEL) for text in ("occupation(b)", "spectrum(a, b)")],
)
def test_formula_exact_value_and_doubles_agree(text, model):
    found = gs.observe(model, text)
    point = point_for(found)
    expected = complex(MEANINGS[text](model).subs(point))
    assert abs(expected) > 1e-3
    assert found.real == (abs(expected.imag) < 1e-20)
    assert in_closed_form(found) == pytest.approx(expected, rel=1e-12)
    assert complex(found.subs(point)) == pytest.approx(expected, rel=1e-12)
    assert in_doubles(found) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("text", "model"),
    [("correlation(a, b)", CHANNEL), ("symplectic_eigenvalue(2)", trimer()), ("least_variance", trimer())],
)
def test_exact_values_and_doubles_agree(text, model):
    found = gs.observe(model, text)
    assert in_doubles(found) == pytest.approx(complex(found.subs(point_for(found))), rel=1e-11)


def test_the_arguments_of_the_negativity_are_parties():
    H = g * (a.a * b.a + a.dag * b.dag) + Delta * (a.a * c.a + a.dag * c.dag)
    model = lindblad(H, [sp.sqrt(kappa) * a.a, b.a, c.a], "abc")
    state, values = model.steady_state(), []
    meanings = {
        "a, b": state.reduced("a", "b").logarithmic_negativity(),
        "c,a": state.reduced("a", "c").logarithmic_negativity(),
        "a+b": state.logarithmic_negativity("c"),
        "b c, a": state.logarithmic_negativity("a"),
    }
    for text, meaning in meanings.items():
        found = gs.observe(model, f"log_negativity({text})")
        values.append(float(meaning.subs(POINT)))
        assert [float(found.subs(point_for(found))), in_doubles(found)] == pytest.approx([values[-1]] * 2)
    assert np.diff(sorted(values)).min() > 1e-3


def test_plurals_and_repeats():
    found = observables(["occupations", "occupation(b)", "symplectic_eigenvalues"], SQUEEZER)
    assert [one.label for one in found] == [
        "occupation(a)",
        "occupation(b)",
        "symplectic_eigenvalue(1)",
        "symplectic_eigenvalue(2)",
    ]


def test_a_declared_name_wins():
    model = amplifier().subs({F: sp.Symbol("purity", real=True)})
    assert gs.observe(model, "purity").value == model.parameters["purity"]


def test_a_point_needs_its_variables_and_a_steady_state():
    found = gs.observe(SQUEEZER, "spectrum(a)")
    point = point_for(found)
    with pytest.raises(gs.UnstableError):
        found.subs(point | {"g": 5})
    with pytest.raises(gs.InputError, match="depends on omega"):
        float(found.subs({name: point[name] for name in SQUEEZER.parameters}))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("purty", "did you mean purity"),
        ("spectrun(a)", "did you mean spectrum"),
        ("occupation(z)", "no mode z"),
        ("occupations", "several values"),
        ("correlation(a)", "number of arguments"),
        ("spectrum(dag(a) a)", "linear"),
        ("symplectic_eigenvalue(3)", "from 1"),
        ("log_negativity(a + b)", "two parties"),
        ("a^3", "degree|quadratic"),
        ("2 occupations", "several values"),
        ("diff(purity)", "a parameter"),
        ("diff(purity, kapa)", "did you mean kappa"),
        ("purity(a", "closing bracket"),
        ("", "observable"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.observe(SQUEEZER, text)


def test_the_parts_of_a_complex_observable():
    model = gs.example("dimer").subs({"g": 1, "Delta": 0, "kappa1": 3, "kappa2": 1, "nth": 1})
    z = complex(-1, 3**0.5 / 2)
    expected = {
        "re(@)": z.real,
        "im(@)": z.imag,
        "conj(@)": z.conjugate(),
        "dag(@)": z.conjugate(),
        "abs(@ + I)": abs(z + 1j),
    }
    found = {text: complex(gs.observe(model, text.replace("@", "eigenvalue(1)"))) for text in expected}
    assert found == pytest.approx(expected)


DEFINED = """
modes = ["a", "b"]
jumps = ["sqrt(n + 1) a", "sqrt(n) dag(a)", "b"]
[parameters]
x = "nonnegative"
[definitions]
n = "2 x"
B = "(a + dag(b))/sqrt(2)"
M = [["n", 0], [0, 1]]
cavity = "a"
small = "x"
two = 2
inverse = "1/x"
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("occupation(a)/n", 1),
        ("dag(B) B", R(7, 2)),
        ("variance(n q_a)", 36 * R(13, 2)),
        ("tr(M) occupation(cavity)", 42),
        ("symplectic_eigenvalue(two)", R(13, 2)),
    ],
)
def test_definitions_are_known_also_after_subs_and_pickling(text, expected):
    model = gs.loads(DEFINED)
    assert gs.observe(model, text).subs({"x": 3}).value == expected
    assert gs.observe(pickle.loads(pickle.dumps(model.subs({"x": 3}))), text).value == expected


def test_definitions_in_operations():
    model = gs.loads(DEFINED)
    x = model.parameters["x"]
    assert gs.observe(model, "diff(n occupation(a), small)").value == 8 * x
    assert gs.observe(model, "limit(occupation(a), x, two)").value == 4
    assert gs.observe(model, "series(purity(a), [small], two)").value == 1 - 4 * x
    with pytest.raises(gs.InputError, match=r"n is defined as 2\*x"):
        gs.observe(model, "diff(purity, n)")
    with pytest.raises(gs.InputError, match="inverse has no finite value"):
        gs.observe(model.subs({"x": 0}), "inverse purity")


def test_a_definition_does_not_hide_an_observable_or_its_variable():
    model = gs.loads(DEFINED + "gain = 5\noccupation = 7\nomega = 9").subs({"x": 3})
    assert gs.observe(model, "gain occupation(a)").value == 30
    with pytest.warns(gs.GaussymWarning, match="read as the observable"):
        assert gs.observe(model, "occupation").value == 6
    with pytest.warns(gs.GaussymWarning, match="read as the variable"):
        assert gs.observe(model, "omega spectrum(a)").subs({"omega": 0}).value == 0


def test_an_error_marks_its_place_in_what_was_typed():
    text = "purity(a) + diff(variance(y q_a), g)"
    with pytest.raises(gs.InputError, match="column 27: undeclared name 'y'") as caught:
        gs.observe(SQUEEZER, text)
    assert str(caught.value).splitlines()[1:] == [f"    {text}", " " * 30 + "^"]


@pytest.mark.parametrize("name", ["tr", "gain", "1", "2a"])
def test_a_port_may_have_any_name(name):
    model = gs.loads(f'modes = ["a"]\n[ports]\n{name} = {{operator = "a"}}')
    assert gs.observe(model, f"gain({name}, {name})").value == 1


@pytest.mark.parametrize(
    "text",
    [
        "diff(purity" + ", g" * 30 + ")",
        "diff(purity" + ", g" * 300 + ")",
        "diff(2 " * 7 + "purity" + ", g)" * 7,
        "diff(" * 20000 + "purity" + ", g)" * 20000,
        "(" * 20000 + "purity" + ")" * 20000,
    ],
    ids=len,
)
def test_limits(text):
    with pytest.raises(gs.TooLargeError, match="limit"):
        gs.observe(SQUEEZER, text).subs(POINT)


def test_a_short_closed_form_has_high_derivatives():
    model = gs.loads(DEFINED)
    found = gs.observe(model, "diff(purity(a)" + ", x" * 10 + ")").value
    assert found.subs(model.parameters["x"], 0) == 4**10 * sp.factorial(10)


def test_remainders_and_whole_parts():
    model = gs.loads(DEFINED.replace('"2 x"', '"mod(-x, 3) + floor(x/2) + 10 ceil(x/2)"'))
    assert float(gs.observe(model, "occupation(a)").subs({"x": 4.5})) == 1.5 + 2 + 30
