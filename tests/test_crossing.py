"""Every kind of model, under every change, by every route: all agree with SciPy, or `REFUSED` says why."""

import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy as sp
from crossing_reference import (
    SETTLED,
    InBath,
    Map,
    cavity,
    entropy_above_thermal,
    heterodyned,
    quanta,
    shaken,
    watched,
)

import gaussym as gs
from gaussym.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*linearisation may be poor")

G, T = 0.25, 1.5
CAVITY = """
modes = ["a"]
hamiltonian = "dag(a) a/2 + ({pump}) (dag(a)^2 + a^2)/2 + a + dag(a) {more}"
{keys}
[ports]
line = {{operator = "a", rate = 2}}
[parameters]
g = "nonnegative"
"""
DECLARED = '[parameters]\ng = "nonnegative"'
KERR = "+ g dag(a)^2 a^2/2"
TIME = 't = "nonnegative"\n'
TRANSIENT, PERIODIC = 'time = "t"\ninitial = "vacuum"', 'time = "t"\nperiod = "pi"'


def text(pump="g", more="", keys=""):
    return CAVITY.format(pump=pump, more=more, keys=keys) + TIME * ("time" in keys)


def equations(term, keys=""):
    rate = f"-(1 + I/2) a - I - sqrt(2) line {term}"
    return f'modes = ["a"]\n{keys}\nequations.a = "{rate}"\ninputs.line = {{}}\n{DECLARED}'


VARIABLE = 'variables = ["z"]\nequations.z = "1 - z + xi"\ninputs.xi = {spectrum = 1}'
STEADY, CALM = cavity(lambda t: G, 1), cavity(end=T)
STEP = Map(np.array([[0.5, G], [0, 0.25]]), np.eye(2), np.array([1.0, 0]))
# The text of each kind that a model file can state, with its reference.
FILES = {
    "matrices": (
        'A = [[-1, "1/2 - g"], ["-1/2 - g", -1]]\nD = "eye(2)"\nu = [0, "-sqrt(2)"]\n' + DECLARED,
        STEADY,
    ),
    "lindblad": (text(), STEADY),
    # The negative rate takes the added loss away again, so that the port has all of it, as in the reference.
    "effective": (
        text(keys='effective_hamiltonian = "-I dag(a) a/2"\njumps = [{rate = -1, operator = "a"}]'),
        STEADY,
    ),
    "Langevin": (equations("- I g dag(a)"), STEADY),
    "stabilized": (text(keys="stabilized = true"), STEADY),
    "variable": (equations("- I g dag(a) - I z/sqrt(2)", VARIABLE), shaken(STEADY)),
    "polynomial": (
        equations("- I g dag(a) a a - I z/sqrt(2)", f"linearize = true\n{VARIABLE}"),
        shaken(cavity(drive=1, kerr=G)),
    ),
    "bath": (
        text(keys='baths.env = {operator = "q_a", density = "omega/(1 + omega^2)", temperature = 0.5}'),
        InBath(STEADY.force, STEADY.noise),
    ),
    "outputs": (
        text(keys='outputs.c = {port = "line", filter = "exp(-tau)"}'),
        replace(STEADY, filtered=True),
    ),
    "laboratory": (
        text("g w/(2 pi 1234567)") + '[definitions]\nw = "2 pi 1e6"',
        cavity(lambda t: G / 1.234567, 1),
    ),
    "linearised": (text(0, KERR, "linearize = true"), cavity(drive=1, kerr=G)),
    "transient": (text(keys=TRANSIENT), cavity(lambda t: G, 1, end=T)),
    "pulse": (text("g exp(-t^2)", keys=TRANSIENT), cavity(lambda t: G * np.exp(-t * t), 1, end=T)),
    "periodic": (text("g cos(t)^2", keys=PERIODIC), cavity(lambda t: G * np.cos(t) ** 2, 1, end=SETTLED + T)),
    "rotating": (
        text(0, "+ g (exp(2 I t) dag(a) + exp(-2 I t) a) - a - dag(a)", TRANSIENT),
        replace(
            CALM, force=lambda t, d: CALM.force(t, d) + 2**0.5 * G * np.array([np.sin(2 * t), -np.cos(2 * t)])
        ),
    ),
    "trajectory": (text(0, KERR, f"linearize = true\n{TRANSIENT}"), cavity(drive=1, kerr=G, end=T)),
    "orbit": (
        text("g cos(t)^2", KERR, f"linearize = true\n{PERIODIC}"),
        cavity(lambda t: G * np.cos(t) ** 2, 1, kerr=G, end=SETTLED + T),
    ),
    "channel": ('X = [[0.5, "g"], [0, 0.25]]\nY = "eye(2)"\ndelta = [1, 0]\n' + DECLARED, STEP),
}
FILTER = (
    'modes = ["f"]\nhamiltonian = "dag(f) f/2 + (f + dag(f))/2"\n[ports]\nline = {operator = "f", rate = 2}'
)
LATTICE = f"""
modes = ["a[1..N]"]
hamiltonian = "sum(dag(a[j]) a[j]/2 + g (dag(a[j])^2 + a[j]^2)/(2 N) + a[j] + dag(a[j]), j, 1, N)"
sizes.N = 2
ports.line = {{operator = "a[N]", rate = "2 N"}}
{DECLARED}
"""


@cache
def kind(name):
    """A model and its reference."""
    if name in FILES:
        return gs.loads(FILES[name][0]), FILES[name][1]
    if name == "lattice":  # built at two sites, and taken to one
        return gs.loads(LATTICE).subs({"N": 1}), STEADY
    if name == "averaged":
        return kind("periodic")[0].averaged(), cavity(lambda t: G / 2, 1)
    if name == "finite time":
        return kind("lindblad")[0].channel(1), STEADY.channel(1)
    if name == "Floquet":
        return kind("periodic")[0].floquet(), kind("periodic")[1].channel(np.pi)
    if name == "pulse sequence":
        model = gs.loads(text("g heaviside(sin(2 t))", keys=PERIODIC))
        return model.floquet(), STEADY.channel(np.pi / 2).then(cavity(drive=1).channel(np.pi / 2))
    assert name == "eliminated"  # a fast mode that adds the loss rate 4 g^2/kappa = 1
    g, x, a, b = *sp.symbols("g x", positive=True), gs.Mode("a"), gs.Mode("b")
    H = (a.dag * a.a + b.dag * b.a) / 2 + g * (a.dag**2 + a.a**2) / 2
    full = gs.Generator.from_lindblad(H + x * (a.dag * b.a + b.dag * a.a), [(x**2, a.a), (4, b.a)], [a, b])
    model = full.eliminate("b", small={"x": 1, "g": 2}).subs({x: 1})
    return model, cavity(lambda t: G)


GENERATORS = [*(x for x in FILES if x != "channel"), "averaged", "lattice", "eliminated"]
CHANNELS = ["channel", "finite time", "Floquet", "pulse sequence"]


def substituted(model, reference):
    h = sp.Symbol("h", nonnegative=True)
    return model.subs({"g": h / 2}).subs({h: 2 * model.parameters["g"]}), reference


def centred(model, reference):
    constant = not model.discrete and model.time is not None and not model.node.varies
    return model.centred(), reference.centred(SETTLED) if constant else reference.centred()


# Each change, with the kinds to which it applies.
CHANGES = {
    "none": (GENERATORS + CHANNELS, lambda *both: both),
    "subs": (GENERATORS + CHANNELS, substituted),
    "pickle": (GENERATORS + CHANNELS, lambda model, same: (pickle.loads(pickle.dumps(model)), same)),
    "centred": (GENERATORS + CHANNELS, centred),
    "feeds": (GENERATORS, lambda x, y: (x.cascade(gs.loads(FILTER)), y.cascade(cavity(drive=0.5)))),
    "is fed": (GENERATORS, lambda x, y: (gs.loads(FILTER).cascade(x), cavity(drive=0.5).cascade(y))),
    "power": (CHANNELS, lambda x, y: (x.power(3) @ kind("channel")[0], STEP.then(y).then(y).then(y))),
    "composition": (CHANNELS, lambda x, y: (kind("channel")[0] @ x, y.then(STEP))),
}
NO_PORTS = gs.InputError, "has no ports"  # matrices do not say which part of the damping leaves as a field
NO_FORMULA = gs.GaussymError, "no closed form|integrated numerically"  # an ODE that varies has none
REFUSED = {
    **{("bath", x): (gs.InputError, "needs white noise") for x in ("feeds", "is fed")},
    **{(x, y): NO_PORTS for x in ("matrices", "eliminated") for y in ("feeds", "is fed")},
    **{
        (x, y): NO_FORMULA
        for x in ("pulse", "periodic", "Floquet", "trajectory", "orbit")
        for y in ("formula", "export")
    },
}


def point(model):
    return {"g": G} | ({"t": T} if "t" in model.parameters else {})


def with_amplitudes(model):
    if not model.node.amplitudes:
        return point(model)
    (branch,) = model.branches(point(model))
    return branch.values


def by_number(model, photons):
    return float(photons.subs(with_amplitudes(model)))


def by_kernel(model, photons):
    values = {name: float(x) for name, x in with_amplitudes(model).items()}
    return gs.kernel(photons, backend="numpy")(values).value


def by_sweep(model, photons):
    found = gs.sweep(model, point(model) | {"g": [G, 0]}, observe=[photons])
    assert found.status.ravel()[0] in (gs.Status.OK, gs.Status.REFINED, gs.Status.ESTIMATED)
    return found[photons].ravel()[0]


def by_formula(model, photons):
    values = {model.parameters[name]: sp.nsimplify(x) for name, x in with_amplitudes(model).items()}
    return complex(photons.value.xreplace(values).evalf(20))


def by_export(model, photons):
    namespace, values = {}, with_amplitudes(model)
    exec(gs.export(photons, "numpy", parameters=list(values)).source, namespace)
    return namespace["kernel"](**{name: float(x) for name, x in values.items()}).value


ROUTES = {
    "number": by_number,
    "kernel": by_kernel,
    "sweep": by_sweep,
    "formula": by_formula,
    "export": by_export,
}


# The quick run takes every kind through every route, and leaves the changes to the slow one.
CASES = [
    pytest.param(name, change, marks=[pytest.mark.slow] * (change != "none"))
    for change, (names, _) in CHANGES.items()
    for name in names
]


@pytest.mark.parametrize(("name", "change"), CASES)
def test_all_routes_agree(name, change):
    if (name, change) in REFUSED:
        with pytest.raises(REFUSED[name, change][0], match=REFUSED[name, change][1]):
            CHANGES[change][1](*kind(name))
        return
    model, reference = CHANGES[change][1](*kind(name))
    photons, expected = gs.observe(model, "occupation"), quanta(reference.moments())
    # Closed forms of two modes in time, and of long products, take seconds each; numbers need none.
    # So does the closed form in a bath that shares its mode with a port.
    for route in (
        ROUTES if change in ("none", "centred") and name != "bath" else ("number", "kernel", "sweep")
    ):
        if (name, route) in REFUSED:
            with pytest.raises(NO_FORMULA[0], match=NO_FORMULA[1]):
                ROUTES[route](model, photons)
        else:
            assert ROUTES[route](model, photons) == pytest.approx(expected, rel=1e-7), route


@pytest.mark.parametrize("name", [x for x in FILES if x != "bath"])
@pytest.mark.slow
def test_every_command_runs_on_every_file(name, tmp_path, capsys):
    (path := tmp_path / "model.toml").write_text(FILES[name][0])
    model, reference = kind(name)
    values, observe = [f"{x}={y}" for x, y in point(model).items()], ["--observe", "occupation(a)"]
    assert main(["eval", str(path), *values, *observe, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    mean, covariance = reference.moments()
    expected = pytest.approx(quanta((mean[:2], covariance[:2, :2])), rel=1e-7)
    assert found.get("branches", [found])[0]["observables"]["occupation(a)"] == expected
    assert main(["sweep", str(path), f"g={G},0", *values[1:], *observe, "-o", str(tmp_path / "x.npz")]) == 0
    with np.load(tmp_path / "x.npz") as arrays:
        assert arrays["occupation(a)"].ravel()[0] == expected and {"status", "error"} <= set(arrays)
    assert main(["derive", str(path), *observe, "--out", str(tmp_path / "report")]) == 0
    assert (tmp_path / "report/kernel.py").exists() == ((name, "export") not in REFUSED)
    assert main(["export", str(path), "-o", str(tmp_path / "model.tex")]) == 0


@pytest.mark.parametrize("name", [x for x in GENERATORS[1:-1] if x != "bath"])
def test_changes_keep_the_ports(name):
    model = kind(name)[0]
    for change in ("subs", "pickle", "centred", "feeds", "is fed"):
        assert list(CHANGES[change][1](*kind(name))[0].ports) == list(model.ports) == ["line"]


@pytest.mark.parametrize("observable", ["output_spectrum(line)", "gain(line, line)", "g2(a)"])
def test_an_orbit_without_modulation_has_the_spectra_of_its_branch(observable):
    orbit, stationary = gs.loads(text(0, KERR, f"linearize = true\n{PERIODIC}")), kind("linearised")[0]
    values = {"tau" if "g2" in observable else "omega": 0.3}
    found = gs.observe(orbit, observable).subs(values | {"g": G})
    expected = gs.observe(stationary, observable).subs(values | with_amplitudes(stationary))
    assert float(found) == pytest.approx(float(expected), rel=1e-7)


@pytest.mark.parametrize("name", GENERATORS + CHANNELS)
@pytest.mark.slow
def test_a_quoted_number_is_judged_on_every_kind(name):
    model, reference = kind(name)
    where, right = [f"{x} = {y}" for x, y in point(model).items()], quanta(reference.moments())
    claims = {x: {"claim": f"occupation ≈ {x * right:.4e}", "where": where} for x in (1, 1.01)}
    found = gs.check(model, {str(x): claim for x, claim in claims.items()})
    assert found["1"].verdict in ("proved", "checked") and found.refuted == ["1.01"]


@pytest.mark.parametrize("name", ["lindblad", "laboratory", "transient", "channel"])
def test_a_zero_in_a_parameter_is_where_the_reference_has_that_value(name):
    model, reference = kind(name)
    others = {x: y for x, y in point(model).items() if str(x) != "g"}
    zero = (gs.observe(model, "occupation") - quanta(reference.moments())).root("g", 0.2, 0.3)
    assert float(zero.subs(others)) == pytest.approx(G, rel=1e-6)


# Each question about a model, with the kinds to which it is put and its answer from their reference.
QUESTIONS = {
    "measured mode": (
        ["transient", "pulse"],
        lambda x: x.cascade(gs.loads(FILTER)).given(gs.Heterodyne("f")).occupation(),
        lambda y: quanta(heterodyned(y.cascade(cavity(drive=0.5)).moments())),
    ),
    "watched port": (
        ["transient", "lindblad", "linearised", "pulse", "trajectory"],
        lambda x: x.given(gs.Homodyne("line")).occupation(),
        lambda y: quanta(watched(y)),
    ),
    "relative entropy": (
        ["lindblad", "transient", "linearised", "pulse", "variable", "channel"],
        lambda x: x.state().relative_entropy(gs.State([0, 0], 3 * sp.eye(2) / 2)),
        lambda y: entropy_above_thermal(y.moments()),
    ),
}


@pytest.mark.parametrize(
    ("name", "question"),
    [
        pytest.param(x, question, marks=[pytest.mark.slow] * (k > 0))
        for question, (names, *_) in QUESTIONS.items()
        for k, x in enumerate(names)
    ],
)
def test_measurements_and_comparisons_agree_by_all_routes(name, question):
    (model, reference), (_, ask, answer) = kind(name), QUESTIONS[question]
    found, expected = ask(model), answer(reference)
    for route in ROUTES if name == "lindblad" else ("number", "kernel", "sweep"):
        assert ROUTES[route](model, found) == pytest.approx(expected, rel=1e-7), route
