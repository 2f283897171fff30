"""Exported files: they run, they are checked, and a wrong one is caught."""

import ast
import platform
import re
import runpy
import subprocess

import numpy as np
import pytest
import sympy as sp
from kernel_cases import a, b, chain, g, k
from mpmath import mp

import gaussym as gs
from gaussym.codegen import exports, wolfram
from gaussym.codegen.printing.languages import LANGUAGES
from gaussym.codegen.verification.steady_reference import is_stable
from gaussym.codegen.verification.trial_points import sample
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.programs.status import Status
from gaussym.numeric.solvers import elimination as linear
from gaussym.numeric.solvers import stages as programs

pytestmark = pytest.mark.slow

PROGRAMS = {"numpy": None, "c": "cc", "fortran": "gfortran", "matlab": "octave", "wolfram": None}


@pytest.fixture(params=list(PROGRAMS))
def to(request, program):
    if PROGRAMS[request.param]:
        program(PROGRAMS[request.param])
    return request.param


def loaded(made, tmp_path):
    made.write(tmp_path / "made.py")
    return runpy.run_path(str(tmp_path / "made.py"))["kernel"]


def test_each_kind_of_point_is_counted_in_the_header(to):
    made = gs.export(gs.example("amplifier"), to)
    kinds = {kind.kind: kind for kind in made.verification.kinds}
    assert made.verification.ran
    for name in ("ordinary", "degenerate", "near threshold", "wide scales"):
        assert kinds[name].points > kinds[name].doubtful
        assert 0 < kinds[name].worst <= 1e-10
        assert re.search(
            rf"{name} +{kinds[name].points} +{kinds[name].doubtful} +{kinds[name].worst:.1e}", made.source
        )
    assert re.search(
        r"parametric amplifier.*vacuum covariance I/2.*Delta.*epsilon.*kappa +positive", made.source, re.S
    )


@pytest.mark.parametrize(
    "thing",
    [
        lambda: gs.example("memory_channel"),
        lambda: chain(3),
        lambda: sp.Matrix([[sp.sqrt(a - b), 1, sp.exp(sp.I * a)], [sp.Max(a, b), gs.SinhcSqrt(a), 0]]),
        lambda: gs.example("amplifier").steady_state().purity(),
        lambda: gs.example("driven_cavity").channel(sp.Symbol("t", positive=True)),
        lambda: gs.example("amplifier").subs({"Delta": 0.1, "epsilon": 0.1, "kappa": 1}),
    ],
    ids=["channel", "elimination", "complex matrix", "quantity", "evolution", "no parameters"],
)
def test_other_problems(thing, to):
    ordinary = gs.export(thing(), to).verification.kinds[0]
    assert ordinary.points > 2 * ordinary.doubtful


@pytest.mark.parametrize("factor", ["0.6", "0.50000001"])
@pytest.mark.parametrize(
    "thing", [lambda: gs.example("amplifier"), lambda: a / 2 + k], ids=["model", "formula"]
)
def test_a_planted_coefficient_is_caught(thing, factor, to, monkeypatch):
    def planted(text):
        changed = re.sub(r"0\.5(?=(_dp)? \.?\*)", factor, text, count=1)
        changed = re.sub(r"(?s)(.*)1/2", rf"\g<1>{sp.Rational(factor)}", text) if to == "wolfram" else changed
        assert changed != text
        return changed

    render, verify = exports.render, wolfram.verify_wolfram
    monkeypatch.setattr(exports, "render", lambda *given, **context: planted(render(*given, **context)))
    monkeypatch.setattr(
        wolfram, "verify_wolfram", lambda problem, text, *rest: verify(problem, planted(text), *rest)
    )
    with pytest.raises(gs.VerificationError, match=r"is wrong at|not those of the model"):
        gs.export(thing(), to)


def test_a_high_q_gets_double_double(to, monkeypatch):
    monkeypatch.setenv("CC", "cc -march=native" if platform.machine() == "x86_64" else "cc")
    monkeypatch.setenv("FC", "gfortran -march=native" if platform.machine() == "x86_64" else "gfortran")
    model = gs.Generator([[-k / 3, 6e7], [a - 6e7, -k / 7]], sp.diag(k, k * sp.cosh(b)), [1, 0])
    assert gs.export(model, to).verification.kinds[0].doubtful == 0
    if to == "numpy":
        assert gs.export(model, extended=False).verification.kinds[0].doubtful > 8


def test_a_wrong_solver_cannot_hide_behind_doubt(monkeypatch):
    solve = linear.System.solve
    monkeypatch.setattr(linear.System, "solve", lambda *given: [1.01 * x for x in solve(*given)])
    monkeypatch.setattr(exports, "program", programs.program.__wrapped__)
    with pytest.raises(gs.VerificationError, match="ordinary points"):
        gs.export(gs.example("amplifier"))


def test_awkward_names_and_titles_stay_apart(to):
    names = [
        "lambda",
        "gamma",
        "κ",
        "kappa",
        "G",
        "g",
        "Gamma",
        "D",
        "t1",
        "A_1_1",
        "mean",
        "int",
        "end",
        "np",
    ]
    names += ["kernel", "κ₁", "a'", "omega_m", "omegaM", "温度", "nan", "_x", "pi", "ans", "varargin"]
    symbols = [sp.Symbol(name, positive=True) for name in names]
    rate = sum((index + 1) * symbol for index, symbol in enumerate(symbols))
    title = 'coding: none */ *) (* """ %{ ??/\nexit(3) \u202e \\'
    made = gs.export(gs.Generator([[-rate, 1], [-1, -1]], sp.eye(2), name=title, parameters=symbols), to)
    assert made.verification.kinds[0].doubtful == 0
    if to == "wolfram":
        assert made.source.count("(*") == made.source.count("*)") == 1
    else:
        assert all(
            line.startswith(LANGUAGES[to].comment) for line in made.source.splitlines() if "exit(3)" in line
        )


def test_spellings():
    names = ["lambda", "κ", "kappa", "G", "g"]
    assert LANGUAGES["numpy"].identifiers(names) == ["lambda_", "kappa_", "kappa", "G", "g"]
    assert LANGUAGES["fortran"].identifiers(names) == ["lambda", "kappa_", "kappa", "G_", "g"]


def test_the_numpy_module_on_its_own(tmp_path):
    made = gs.export(gs.example("amplifier"), measured=False)
    imports = [x for x in ast.walk(ast.parse(made.source)) if isinstance(x, ast.Import | ast.ImportFrom)]
    assert [ast.unparse(x) for x in imports] == ["from typing import NamedTuple", "import numpy as np"]
    assert "worst" not in made.source
    epsilon = np.array([0.2, 0.375, 0.4, 0.625 - 1e-12, 0.7, np.nan])
    result = loaded(made, tmp_path)(Delta=[[0.375], [-0.375]], epsilon=epsilon, kappa=1)
    assert (
        result.status.tolist() == [[Status.OK] * 3 + [Status.DOUBTFUL, Status.UNSTABLE, Status.INVALID]] * 2
    )
    assert result.stable[0].tolist() == [True] * 4 + [False] * 2
    exact = gs.kernel(gs.example("amplifier"), backend="numpy")(
        Delta=0.375, epsilon=epsilon, kappa=1
    ).covariance
    errors = np.abs(result.covariance[0] - exact).max(axis=(1, 2)) / np.abs(exact).max(axis=(1, 2))
    assert (errors[:4] <= result.error[0, :4]).all()
    assert np.isnan(result.covariance[:, 4:]).all()


def test_constant_entries_broadcast(tmp_path):
    run = loaded(gs.export(sp.Matrix([[a, 1]]), parameters=[a, k]), tmp_path)
    assert run({"a": 2, "k": [1, 2]}).value.tolist() == [[[2, 1]]] * 2
    with pytest.raises(TypeError, match="expected values"):
        run(a=1)


@pytest.mark.parametrize(
    ("to", "command"),
    [("c", ["cc", "-std=c99", "-Wall", "-Wextra"]), ("fortran", ["gfortran", "-std=f2008", "-Wall"])],
    indirect=["to"],
)
def test_standard_code_without_warnings(to, command, tmp_path):
    file = tmp_path / f"made{LANGUAGES[to].suffix}"
    gs.export(chain(3), to).write(file)
    run = subprocess.run(
        [*command, "-pedantic", "-fsyntax-only", file], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("language", ["c", "fortran", "matlab"])
def test_without_the_compiler_the_file_says_so(language, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.delenv("FC", raising=False)
    made = gs.export(gs.example("amplifier"), language)
    assert (made.verification.ran, made.verification.points) == (False, 0)
    assert "this file was not run" in made.source
    assert "Verified" not in made.source


@pytest.mark.parametrize(
    ("thing", "options", "message"),
    [
        (a, {"to": "rust"}, "choose one of"),
        (a, {"name": "two words"}, "try two_words"),
        (a, {"to": "c", "name": "int"}, "try int_"),
        (sp.erf(a), {"to": "c"}, "needs erf"),
    ],
)
def test_refusals(thing, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.export(thing, **options)


def test_the_search_finds_exceptional_points_and_the_threshold():
    """No round values are exceptional here: 7 g = k is, and the threshold is at 49 g^2 = 10 k^2."""
    model = gs.Generator([[-3 * k, 7 * g - k], [7 * g + k, -3 * k]], sp.eye(2), parameters=[g, k])
    found = {
        kind: 7 * x[:, 0] / x[:, 1] for kind, x in sample(problem_of(model), 16).items() if kind != "invalid"
    }
    assert np.abs(found["degenerate"] - 1).min() < 1e-12
    gaps = found["near threshold"] / 10**0.5 - 1
    assert gaps[gaps < 0].max() > -1e-9 and gaps[gaps > 0].min() < 1e-9
    assert np.ptp(np.log10(found["wide scales"])) > 4


@pytest.mark.parametrize(("language", "name"), [("numpy", "range"), ("c", "gamma"), ("matlab", "fopen")])
def test_a_function_may_not_replace_one_of_the_language(language, name):
    with pytest.raises(gs.InputError, match=f"try {name}_"):
        gs.export(a + 1, language, name=name)


def test_a_function_may_be_named_like_the_files_of_its_check(program):
    program("gcc")
    assert gs.export(a + 1, "c", name="results").verification.ran


@pytest.mark.parametrize("posed", ["formula", "model"])
def test_degenerate_points_are_found_in_any_units(posed):
    u, v = sp.symbols("u v", positive=True)

    def degenerate(unit):
        model = gs.Generator(-unit * sp.diag(u, v), unit * sp.eye(2))
        thing = model if posed == "model" else sp.sqrt(unit * u - unit * v)
        return sample(problem_of(thing, dtype=complex), 8)["degenerate"]

    for unit in (1, sp.Rational(1, 2**100)):
        first = degenerate(unit)[:2]
        assert len(first) == 2 and np.array_equal(first[:, 0], first[:, 1])


@pytest.mark.parametrize("discrete", [False, True])
def test_the_reference_judges_stability_as_the_eigenvalues_do(discrete):
    draw = np.random.default_rng(0)
    with mp.workdps(120):
        for n in (1, 2, 3, 4, 7, 12):
            A = draw.normal(size=(n, n))
            values = np.linalg.eigvals(A)
            for gap in (1e-9, -1e-9, 0.5, -0.5):
                B = A * (1 - gap) / max(abs(values)) if discrete else A - (max(values.real) + gap) * np.eye(n)
                assert is_stable(mp.matrix(B.tolist()).tolist(), discrete) == (gap > 0)
        c, s = mp.cos(1) * discrete, mp.sin(1)
        assert not is_stable([[c, s], [-s, c]], discrete)
        assert is_stable(mp.zeros(2).tolist(), discrete) == discrete
