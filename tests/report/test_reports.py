"""Whole reports, and `latex` of each kind of result."""

import re
from functools import cache

import mpmath as mp
import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from latex_reader import equations, evaluate

import gaussym as gs
from gaussym.algebra.rings.trees import SIGN
from gaussym.algebra.shortening.readable import quadratures
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Form, Recipe
from gaussym.report.analysis import analyse
from gaussym.report.pages import Pages
from gaussym.report.sections.ep_lines import stratum_lines
from gaussym.report.summary import summary
from gaussym.result import Formula
from gaussym.typesetting.display import inline
from gaussym.typesetting.document import compile_pdf, environment
from gaussym.typesetting.operator_notation import collected

EXAMPLES = [
    "amplifier",
    "cascade",
    "dimer",
    "memory_channel",
    "optomechanics",
    "squeezed_reservoir",
    "trimer",
]


@cache
def analysis(name):
    return analyse(gs.example(name))


def section(found, key):
    return next(part for part in found.sections if part.key == key)


def chain(count):
    modes = [gs.Mode(f"a{k + 1}") for k in range(count)]
    J, epsilon, Delta, kappa, gamma = sp.symbols("G epsilon Delta kappa gamma", positive=True)
    H = epsilon * (modes[0].a ** 2 + modes[0].dag ** 2) + Delta * sum(m.dag * m.a for m in modes)
    H += J * sum(modes[k].dag * modes[k + 1].a + modes[k + 1].dag * modes[k].a for k in range(count - 1))
    jumps = [sp.sqrt(gamma if k else kappa) * mode.a for k, mode in enumerate(modes)]
    return gs.Generator.from_lindblad(H, jumps, modes)


def point_of(model):
    return {symbol: sp.Rational(k + 2, 17) for k, symbol in enumerate(model.parameters.values())}


def doubles(matrix, point):
    return np.array(matrix.xreplace(point).evalf(), dtype=float)


@pytest.mark.parametrize("width", ["page", "column"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_reports_fit(program, name, width):
    program("pdflatex")
    assert {part.outcome for part in analysis(name).sections} == {"explicit"}
    compiled = compile_pdf(Pages(analysis(name), width=width).document())
    assert compiled.overfull == ()
    assert compiled.pages <= 4


@pytest.mark.parametrize("name", ["amplifier", "dimer", "memory_channel", "optomechanics", "trimer"])
def test_the_typeset_covariance_is_scipys(name):
    model, values = gs.example(name), {}
    point = point_of(model)
    values = {inline(x, names=model.symbol_names): mp.mpf(v.p) / v.q for x, v in point.items()}
    pending = equations(Pages(analysis(name), width="column").fragments()["steady_state"])
    pending.sort(key=lambda sides: sides[0].startswith("S"))  # the definitions come first
    for *labels, right in pending:
        if labels[0].startswith("d"):
            continue
        value = evaluate(right, values)
        values |= {label.lstrip("- "): -value if label[0] == "-" else value for label in labels}
    names = [inline(sp.Symbol(x)) for x in quadratures(model)]
    upper = np.array([[complex(values.get(f"S_{{{x} {y}}}", 0)) for y in names] for x in names])
    A, D = doubles(model.drift, point), doubles(model.diffusion, point)
    S = (
        scipy.linalg.solve_discrete_lyapunov(A, D)
        if model.discrete
        else scipy.linalg.solve_continuous_lyapunov(A, -D)
    )
    np.testing.assert_allclose(upper, np.triu(S), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    "name", ["amplifier", "cascade", "dimer", "memory_channel", "optomechanics", "trimer"]
)
def test_the_listed_spectrum_is_numpys(name):
    model, part = gs.example(name), section(analysis(name), "spectrum")
    point = point_of(model)
    expected, known = np.linalg.eigvals(doubles(model.drift, point)), dict(point)
    for label, value in part.definitions:
        known[label] = value.xreplace(known)
    levels = {1: [], 2: []}
    for label, value in (item for item in part.items if isinstance(item, Formula)):
        if isinstance(label, sp.Symbol):
            known[label] = value.xreplace(known)
        elif "are the roots" in label:
            roots = sp.Poly(value.xreplace(known), label.values[1]).nroots()
            known |= dict(zip(label.values[0], roots, strict=True))
        elif hasattr(label, "values"):
            known |= {
                x: value.xreplace(known | {SIGN: s}) for x, s in zip(label.values, (1, -1), strict=True)
            }
        elif (match := re.match(r"degree ([12])(?:, (\d+) times)?", label)) and isinstance(value, sp.Tuple):
            signed = [x.subs(SIGN, s) for x in value for s in ((1, -1) if x.has(SIGN) else (1,))]
            levels[int(match[1])] += [complex(x.xreplace(known)) for x in signed] * int(match[2] or 1)
    combine = np.multiply if model.discrete else np.add
    second = combine.outer(expected, expected)[np.triu_indices(len(expected))]
    np.testing.assert_allclose(np.poly(levels[1]), np.poly(expected), rtol=1e-7, atol=1e-12)
    if levels[2]:
        np.testing.assert_allclose(np.poly(levels[2]), np.poly(second), rtol=1e-6, atol=1e-12)
    else:
        assert f"all {len(second)} sums" in summary(analysis(name))


@pytest.mark.parametrize("name", ["amplifier", "dimer", "memory_channel", "trimer"])
def test_the_reported_eigenvalue_coalesces(name):
    model = gs.example(name)
    (stratum,) = model.exceptional_points().strata
    value = next(value for label, value in stratum_lines(stratum) if label.startswith("coalescing"))
    point = point_of(model) | stratum.example
    shifted = doubles(model.drift, point) - complex(value.xreplace(point | {SIGN: 1})) * np.eye(
        model.drift.rows
    )
    assert np.linalg.matrix_rank(shifted @ shifted, 1e-9) < np.linalg.matrix_rank(shifted, 1e-9)


def test_exceptional_points_read_as_in_a_paper():
    latex = gs.latex(gs.example("amplifier").exceptional_points())
    assert r"\Delta = \pm \epsilon \quad\text{and}\quad \epsilon \neq 0" in latex
    assert "4*g = |kappa1 - kappa2|" in summary(analysis("dimer"))
    assert "coalescing eigenvalue: k\n" in summary(analysis("memory_channel"))


def test_a_large_model_gets_the_nested_form_and_a_way_forward(program):
    program("pdflatex")
    found = analyse(chain(4))
    assert section(found, "steady_state").outcome == "nested"
    source = Pages(found, width="column").document()
    for text in (source, summary(found)):
        assert text.count("too long") == text.count("the stability conditions") == 1
        assert "Stability" not in text
    assert "name=value" in summary(found)
    assert r"\texttt" not in source  # no step is named like a mode or a parameter
    assert r"{K}_{ij} = {\alpha}_{2 j - i}" in source
    assert compile_pdf(source).overfull == ()


def test_an_observable_that_is_too_long_does_not_stop_the_others():
    model = gs.example("amplifier")
    x, y, z = model.parameters.values()
    long = sum((x + k * y + z**k) ** 60 for k in (2, 3, 4)) * (x + y + z + 1) ** 9
    wanted = [Quantity("long", long), model.steady_state().purity()]
    part = section(analyse(model, observables=wanted, only=["observables"]), "observables")
    line, remark = part.items
    assert remark.endswith("stable: purity.")
    assert part.left_out == ("long",)
    assert line.label == "purity"


def test_long_numbers_are_rounded_and_say_so():
    model = gs.example("optomechanics")
    point = {symbol: sp.Rational(1000 + 37 * k, 9973) for k, symbol in enumerate(model.parameters.values())}
    point[model.parameters["g"]] = sp.Rational(1, 997)
    part = section(analyse(model.subs(point)), "steady_state")
    S = next(item.value for item in part.items if str(item[0]) == "S")
    expected = scipy.linalg.solve_continuous_lyapunov(doubles(model.A, point), -doubles(model.D, point))
    np.testing.assert_allclose(np.array(S).astype(str).astype(float), expected, rtol=1e-7, atol=1e-13)
    assert part.outcome == "rounded"
    assert "rounded to 8 digits" in part.items[-1]


def test_tidied_operators_are_equal():
    a, b = gs.Mode("a"), gs.Mode("b")
    g, n = sp.symbols("g n", positive=True)
    pump = sp.I * g * a.dag**2 / 2 - sp.I * g * a.a**2 / 2
    assert inline(collected(pump)) == r"\frac{\mathrm{i} g}{2} (a^{\dagger 2} - a^{2})"
    assert inline(collected(sp.sqrt(g) * sp.sqrt(n + 1) * a.a)) == r"\sqrt{g (n + 1)}\,a"
    for operator in (pump - n * a.dag * b.a - n * b.dag * a.a + n, -sp.sqrt(3) * sp.sqrt(g) * a.a / 10):
        assert sp.expand(collected(operator).doit() - operator) == 0


def test_every_kind_of_result_fits_one_column_of_a_plain_article(program):
    program("pdflatex")
    model, a, t = gs.example("amplifier"), gs.Mode("a"), sp.Symbol("t", positive=True)
    state, found = model.steady_state(), model.exceptional_points()
    things = [
        *(state, model.gauge(), model.channel(t), model.stability(), model.jordan_blocks(), model.drift),
        *(found, found.strata[0].splitting("Delta"), model.liouvillian(), model.liouvillian().spectrum(2)),
        *(state.wigner_function(), [state.purity(), state.least_variance()], gs.readable(state)),
        *(
            model.correlation(a.dag, a.a),
            model.spectrum(a.a),
            gs.solve_lyapunov(model.A, model.D, form="nested"),
        ),
        gs.jordan_blocks([[t, 1, 0], [0, 2, 1], [1, 0, 0]]),
    ]
    body = "\n".join(gs.latex(thing, width="column") for thing in things)
    source = r"\documentclass[twocolumn]{article}\usepackage{amsmath,amssymb}\columnsep=18pt\textwidth=510pt"
    compiled = compile_pdf(source + r"\begin{document}\input{body}\end{document}", files={"body.tex": body})
    assert compiled.overfull == ()
    assert r"\sinh(z)/z" in body


def test_options_of_latex():
    x = sp.Symbol("x")
    assert "n_{b} &= (x + 1)^{3}" in gs.latex(sp.expand((x + 1) ** 3), label="n_b")
    assert "x^{3} + 3 x^{2}" in gs.latex(sp.expand((x + 1) ** 3), short=False)
    assert r"\mu &=" in gs.latex(gs.example("amplifier").steady_state().purity(), label="mu")
    assert r"\begin{document}" in gs.latex(x, document=True)
    with pytest.raises(gs.InputError, match="not text"):
        gs.latex("x + 1")


def test_templates_refuse_an_undefined_name():
    with pytest.raises(Exception, match="'body' is undefined"):
        environment().get_template("plain.tex").render(width=300)


def test_observables_of_different_modes_do_not_share_names_for_different_moments():
    model, name = gs.example("amplifier"), sp.Symbol("S_11")
    moments = {"first": model.parameters["kappa"], "second": model.parameters["Delta"]}
    wanted = [
        Quantity(label, Plan(Recipe(lambda _, x: Form(1 / x, outline=1 / name, parts=((name, x),)), moment)))
        for label, moment in moments.items()
    ]
    items = analyse(model, observables=wanted, only=["observables"]).sections[-1].items
    lines = {item.label: item.value for item in items if not isinstance(item, str)}
    assert {label: lines[1 / lines[label]] for label in moments} == moments
