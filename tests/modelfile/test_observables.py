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
from gaussym.modelfile.observable_text import observables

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
