from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from gaussym import InputError
from gaussym.algebra.rings.exact import exact, exact_matrix

x = sp.Symbol("x")


@pytest.mark.parametrize(
    ("given", "typed"),
    [
        (0.1, sp.Rational(1, 10)),
        (1e-30, sp.Rational(1, 10**30)),
        (np.float32(0.1), sp.Rational(1, 10)),
        (np.int64(3), 3),
        (Fraction(2, 7), sp.Rational(2, 7)),
        (0.5j, sp.I / 2),
        (sp.Float("0.12345678901234567890123"), sp.Rational("0.12345678901234567890123")),
        (0.3 * x + x**0.5, 3 * x / 10 + sp.sqrt(x)),
    ],
)
def test_floats_become_what_was_typed(given, typed):
    assert exact(given) == typed


@pytest.mark.parametrize("given", ["1 + x", float("nan"), float("inf"), None, [1], x > 0])
def test_what_is_no_finite_number_is_refused(given):
    with pytest.raises(InputError):
        exact(given)


def test_lists_arrays_and_matrices_read_alike():
    expected = sp.Matrix([[1, sp.Rational(1, 10)], [0, 2]])
    for given in ([[1, 0.1], [0, 2]], np.array([[1, 0.1], [0, 2]]), sp.Matrix([[1, 0.1], [0, 2]])):
        assert exact_matrix(given, "A") == expected


@pytest.mark.parametrize("given", [[[1, 2], [3]], [], 3, [["x"]], np.zeros((2, 2, 2))])
def test_bad_matrices_are_refused_by_name(given):
    with pytest.raises(InputError, match=r"^M"):
        exact_matrix(given, "M")
