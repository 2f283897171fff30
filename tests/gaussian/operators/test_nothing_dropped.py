"""Functions of operators and of time are honoured, refused or warned of."""

import warnings

import pytest
import sympy as sp
from sympy.physics.quantum.boson import BosonOp

import gaussym as gs
from gaussym.gaussian.operators.ladder import quadratic_form

a, b = gs.Mode("a"), gs.Mode("b")
g, omega, t, phi = sp.symbols("g omega t phi", positive=True)
PHASE = sp.exp(sp.I * phi)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (2 * g * sp.im(a.a), sp.sqrt(2) * g * a.p),
        (sp.re(BosonOp("a")), a.q / sp.sqrt(2)),
        (sp.im(a.q) + sp.re(a.p), a.p),
        (sp.re(a.a) ** 2, a.q**2 / 2),
        (sp.im(a.a**2), (a.q * a.p + a.p * a.q) / 2),
        (sp.re(g * a.dag * a.a), g * a.dag * a.a),
        (2 * sp.re(PHASE * a.dag * b.a), PHASE * a.dag * b.a + b.dag * a.a / PHASE),
        (sp.re(a.a) * b.p, a.q * b.p / sp.sqrt(2)),
    ],
)
def test_real_and_imaginary_parts_are_the_hermitian_ones(given, meant):
    for found, expected in zip(quadratic_form(given, [a, b]), quadratic_form(meant, [a, b]), strict=True):
        assert gs.is_zero(found - expected)


def test_parts_of_an_operator_in_a_jump_and_an_observable():
    model = gs.Generator.from_lindblad(g * a.q, [a.a, sp.im(a.a)], [a])
    assert model == gs.Generator.from_lindblad(g * a.q, [a.a, a.p / sp.sqrt(2)], [a])
    assert model.expectation(sp.im(a.a)).value == -sp.sqrt(2) * g
    assert model.steady_state().expectation(sp.im(a.a)).value == -sp.sqrt(2) * g


UNCLEAR = [f(a.a) for f in (sp.Abs, sp.sign, sp.arg, sp.conjugate, sp.transpose, sp.floor, sp.frac)]
UNCLEAR += [sp.Abs(a.a) ** 2, sp.cos(sp.re(a.a)), sp.re(a.a) * a.p]


@pytest.mark.parametrize("operator", UNCLEAR, ids=str)
def test_other_functions_of_an_operator_are_refused(operator):
    lossy = gs.Generator.from_lindblad(0, [a.a], [a])
    for call in (
        lambda: gs.Generator.from_lindblad(a.dag * a.a + operator, [a.a], [a]),
        lambda: gs.Generator.from_lindblad(0, [a.a + operator], [a]),
        lambda: gs.Generator.from_lindblad(0, [(operator, a.a)], [a]),
        lambda: lossy.steady_state().expectation(a.q + operator),
    ):
        with pytest.raises(gs.InputError):
            call()


FILE = """
modes = ["a"]
hamiltonian = "cos(w t) (a + dag(a))"
jumps = ["a"]
parameters = {w = "real", t = "real"}
"""
WAVE = sp.exp(sp.I * omega * t)


@pytest.mark.parametrize(
    "build",
    [
        lambda: gs.Generator.from_lindblad(WAVE * a.a + a.dag / WAVE, [a.a], [a]),
        lambda: gs.Generator.from_lindblad(sp.exp(-(t**2)) * a.q, [a.a], [a]),
        lambda: gs.Generator.from_lindblad(0, [(2**-t, a.a)], [a]),
        lambda: gs.Generator(-sp.eye(2), sp.eye(2), [sp.Function("k")(t), 0]),
        lambda: gs.Generator.from_interleaved(-sp.eye(2), sp.eye(2), [sp.Heaviside(t - g), 0]),
        lambda: gs.Generator(-sp.eye(2), sp.eye(2), [g, 0]).subs({g: 2 + sp.cos(t)}),
        lambda: gs.loads(FILE),
    ],
)
def test_a_drive_that_depends_on_time_is_warned_of_once(build):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        build().subs({}).centred().gauge()
    assert [(x.category, x.filename) for x in told] == [(gs.GaussymWarning, __file__)]
    assert "depend on time" in str(told[0].message)


@pytest.mark.parametrize("hopping", [t, t * PHASE, t * sp.cos(phi), sp.sqrt(t), sp.sin(sp.atan(t / g) / 2)])
def test_a_hopping_called_t_is_no_time(hopping):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        gs.Generator.from_lindblad(hopping * a.dag * b.a + sp.conjugate(hopping) * b.dag * a.a, [a.a], [a, b])
        gs.example("memory_channel")
    assert not told
