"""The one way to ask for a sign answers for numbers, polynomials, exponentials and conditions."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.real_sets.known_signs import declaration, signs_of

x, y = sp.symbols("x y", real=True)
p, q = sp.symbols("p q", positive=True)


@pytest.mark.parametrize(
    ("expr", "where", "expected"),
    [
        (sp.pi - sp.Rational(355, 113), sp.true, {-1}),
        (sp.sqrt(3 + 2 * sp.sqrt(2)) - sp.sqrt(2) - 1, sp.true, {0}),
        (x**2 - x * y + y**2, sp.true, {0, 1}),
        (1 / (1 - sp.exp(p / q)), sp.true, {-1}),
        (p - q, sp.true, {-1, 0, 1}),
        (2 * p - q, p > q, {1}),
        (p + sp.I, sp.true, {-1, 0, 1}),
    ],
)
def test_signs(expr, where, expected):
    assert signs_of(expr, where) == expected


def test_a_complex_number_has_no_sign():
    with pytest.raises(gs.InputError, match="not real"):
        signs_of(1 + sp.I)


@pytest.mark.parametrize(
    ("value", "word"),
    [
        (1 / (sp.exp(p / q) - 1), "positive"),
        (1 / (1 - sp.exp(-p)), "positive"),
        (sp.coth(p) - 1, "positive"),
        (-sp.sqrt(p) * x**2, "nonpositive"),
        (sp.sin(x), "real"),
        (sp.sqrt(x), None),
        (1 / x, None),
        (sp.tan(x), None),
        (sp.exp(sp.I * x), None),
    ],
)
def test_what_a_name_for_a_value_may_be_declared(value, word):
    assert declaration(value) == word
