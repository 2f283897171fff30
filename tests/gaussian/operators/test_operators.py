import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

from gaussym import InputError, Mode, TooLargeError
from gaussym.gaussian.operators.coefficients import conjugate, parts, real_where
from gaussym.gaussian.operators.ladder import Modes, adjoint, quadratic_form

a, b = Mode("a"), Mode("b")
x, y, phi = sp.symbols("x y phi", real=True)
k = sp.Symbol("k", positive=True)
HALF = sp.Rational(1, 2)


@pytest.mark.parametrize(
    ("operator", "W", "w", "c"),
    [
        (a.dag * a.a, [[1, 0], [0, 1]], [0, 0], -HALF),
        (a.a * a.dag, [[1, 0], [0, 1]], [0, 0], HALF),
        (a.q * a.p, [[0, 1], [1, 0]], [0, 0], sp.I / 2),
        (a.a**2, [[1, sp.I], [sp.I, -1]], [0, 0], 0),
        (sp.sqrt(2) * a.dag + 0.1, [[0, 0], [0, 0]], [1, -sp.I], sp.Rational(1, 10)),
        ((a.dag * a.a) ** 2 - a.dag**2 * a.a**2, [[1, 0], [0, 1]], [0, 0], -HALF),
        (a.q**3 * a.p - a.p * a.q**3, [[6 * sp.I, 0], [0, 0]], [0, 0], 0),
        ((sp.cos(x) ** 2 + sp.sin(x) ** 2 - 1) * a.a**3 + x * a.p, [[0, 0], [0, 0]], [0, x], 0),
    ],
)
def test_quadratic_form(operator, W, w, c):
    assert quadratic_form(operator, [a]) == (sp.Matrix(W), sp.Matrix(w), c)


def test_normal_order_agrees_with_matrices_in_fock_space():
    levels, draw = 9, random.Random(1)
    lower = np.diag(np.sqrt(np.arange(1, levels)), 1)
    one, two = np.kron(lower, np.eye(levels)), np.kron(np.eye(levels), lower)
    ladder = [one.T, two.T, one, two]
    letters = dict(zip([a.dag, b.dag, a.a, b.a], ladder, strict=True))
    letters |= {a.q: (one + one.T) / np.sqrt(2), b.p: (two - two.T) / (1j * np.sqrt(2))}
    low = [i * levels + j for i in range(3) for j in range(3)]
    for _ in range(25):
        word = draw.choices(list(letters), k=6)
        ordered = sum(
            complex(c) * np.linalg.multi_dot([np.eye(levels**2)] * 2 + [ladder[i] for i in indices])
            for indices, c in Modes([a, b]).terms(sp.Mul(*word)).items()
        )
        direct = np.linalg.multi_dot([letters[letter] for letter in word])
        np.testing.assert_allclose(ordered[:, low], direct[:, low], atol=1e-9)


def test_every_kind_of_sympy_operator_gives_the_same_form():
    from sympy.physics.quantum import Commutator, Dagger, HermitianOperator, Operator
    from sympy.physics.quantum.boson import BosonOp

    expected = quadratic_form(x * a.dag * a.a + y * (a.a**2 + a.dag**2), [a])
    for c in (BosonOp("c"), Operator("c"), sp.Symbol("c", commutative=False), a.a):
        pump = y * c**2
        assert quadratic_form(x * Dagger(c) * c + pump + Dagger(pump), [c]) == expected
    c = BosonOp("c")
    assert quadratic_form(Commutator(c**2, Dagger(c)), ["c"]) == quadratic_form(2 * c, c)
    for q, p in (sp.symbols("q p", commutative=False), map(HermitianOperator, "qp"), sp.symbols("q p")):
        assert quadratic_form(x * (q**2 + p**2 - 1) / 2 + y * (q**2 - p**2), [(q, p)]) == expected


def test_commuting_quadratures_are_taken_in_symmetric_order():
    q, p = sp.symbols("q p")
    assert quadratic_form(q * p, [(q, p)]) == (sp.Matrix([[0, 1], [1, 0]]), sp.zeros(2, 1), 0)


def test_the_quantum_module_is_not_imported():
    code = "import sys, gaussym; gaussym.example('dimer'); sys.exit('sympy.physics.quantum' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_operators_print_conjugate_and_pickle():
    operator = sp.exp(sp.I * phi) * a.dag * b.a * a.q
    assert adjoint(operator) == sp.exp(-sp.I * phi) * a.q * b.dag * a.a
    assert str(a.dag * b.p) == "dag(a)*p_b"
    assert sp.latex(Mode("a1").dag) == r"{a_{1}}^{\dagger}"
    assert pickle.loads(pickle.dumps(operator)) == operator


@pytest.mark.parametrize(
    ("operator", "modes", "cause"),
    [
        (a.a**3, [a], "not quadratic.*a\\*\\*3"),
        (sp.cos(a.q), [a], "not a polynomial"),
        (1 / a.a, [a], "not a polynomial"),
        (b.a, [a], "b is not an operator of the modes a"),
        (a.a, [a, "a"], "each mode once"),
        (a.a, [], "at least one"),
        (x, [x], "commutative=False"),
        (x, [a.dag], "cannot be a mode"),
        (x, [(x, x)], "different symbols"),
        ("a", [a], "text"),
    ],
)
def test_refusals(operator, modes, cause):
    with pytest.raises(InputError, match=cause):
        quadratic_form(operator, modes)


def test_a_huge_power_is_refused_without_expanding_it():
    with pytest.raises(TooLargeError, match="limit"):
        quadratic_form((a.q + b.p) ** 10**9, [a, b])


@pytest.mark.parametrize(
    "coefficient",
    [
        sp.exp(sp.I * phi) * sp.cosh(x) * sp.sinh(x),
        1 / (k + sp.I * x),
        sp.sqrt(k + sp.I * x),
        sp.sqrt(-k - 1),
        sp.Integer(-1) ** sp.Rational(1, 3) * x,
        sp.exp(sp.I * sp.sqrt(x)) * sp.log(y),
        sp.cos(x + sp.I * y),
        k ** (sp.I * x),
        sp.log(-k),
        sp.acos(x) * sp.I + sp.acosh(1 + y),
        sp.exp(sp.exp(sp.I * phi)),
        sp.exp(2 * sp.pi * sp.I / 7),
        sp.sinh(x) ** 2 * sp.sinh(y) * sp.cosh(y) * sp.cos(phi) ** 2 + sp.I * sp.tanh(x) ** 2,
        sp.sinh(x) * sp.sinh(y) + sp.cosh(x) * sp.cosh(y) + sp.I * sp.sinh(x) ** 3,
    ],
)
def test_parts_and_conjugate_agree_with_complex_arithmetic(coefficient):
    point = {x: sp.Rational(3, 7), y: sp.Rational(5, 4), phi: -2, k: sp.Rational(2, 3)}
    value = complex(coefficient.subs(point))
    real, imaginary = parts(coefficient)
    assert not real.has(sp.I)
    assert not imaginary.has(sp.I)
    assert complex(float(real.subs(point)), float(imaginary.subs(point))) == pytest.approx(value)
    assert complex(conjugate(coefficient).subs(point)) == pytest.approx(value.conjugate())


def test_real_where_names_what_was_assumed():
    assert real_where([sp.sqrt(k) * sp.exp(sp.I * x) / y]) is sp.true
    condition = real_where([sp.sqrt(k - 1) * a.a, sp.asin(x) * a.dag])
    assert [bool(condition.subs({k: u, x: v})) for u, v in ((2, 0), (HALF, 0), (2, 3))] == [
        True,
        False,
        False,
    ]
