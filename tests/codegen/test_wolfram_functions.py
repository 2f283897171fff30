import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.ordered_eigenvalues import (
    SymmetricDeterminant,
    SymmetricEigenvalue,
    SymplecticEigenvalue,
)
from gaussym.algebra.special.root_sums import RootExp, RootPow

pytestmark = pytest.mark.slow

x, k = sp.Symbol("x", real=True), sp.Symbol("k", positive=True)
NAMES = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan asinh acosh atanh"


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(sp, name) for name in f"{NAMES} Abs sign floor ceiling erf erfc".split()),
        CoshSqrt,
        SinhcSqrt,
    ],
)
def test_each_function_is_written_and_read_back(function):
    assert gs.export(k * function(x), to="wolfram").verification.worst < 1e-15


def test_the_least_variance_has_a_modulus():
    assert "Abs[" in gs.export(gs.example("amplifier").steady_state().least_variance(), to="wolfram").source


@pytest.mark.parametrize("to", ["wolfram", "numpy", "c"])
@pytest.mark.parametrize("middle", [sp.S.Half, 1])
def test_a_step_keeps_its_value_at_zero(program, to, middle):
    if to == "c":
        program("gcc")
    made = gs.export(k * sp.Heaviside(x, middle), to=to)
    assert made.verification.worst < 1e-15
    if to == "wolfram":
        assert f"Piecewise[{{{{0, x < 0}}, {{1, x > 0}}}}, {middle}]" in made.source


POSITIVE = sp.diag(k, 1, 2, 1 + x**2) + sp.ones(4)


@pytest.mark.parametrize(
    "value",
    [
        SymmetricDeterminant.of(POSITIVE),
        SymmetricEigenvalue.of(POSITIVE, 1),
        SymplecticEigenvalue.of(POSITIVE, 1),
        RootExp(1, k, 3, 3, 1 + 1 / (1 + x**2)),
        RootPow(1, sp.Symbol("n", integer=True, positive=True), 0, sp.S.Half, 1 / (4 + x**2)),
    ],
)
def test_what_has_no_formula_in_radicals(value):
    made = gs.export(value, to="wolfram")
    assert made.verification.worst < 1e-15
    assert made.verification.kinds[0].doubtful == 0
