import mpmath
import pytest
import sympy as sp

import gaussym as gs

x, y = sp.symbols("x y", real=True)
g, kappa = sp.symbols("g kappa", positive=True)
i = sp.I


def real_form(rows):
    real, imaginary = sp.Matrix(rows).as_real_imag()
    return sp.Matrix(sp.BlockMatrix([[real, -imaginary], [imaginary, real]]))


@pytest.mark.parametrize(
    ("matrix", "parameter", "exponent"),
    [
        (sp.Matrix([[-kappa, x - y], [-x - y, -kappa]]), x, sp.S.Half),
        (real_form([[-kappa - i * x, -i * g], [-i * g, 0]]), x, sp.S.Half),
        (real_form([[-kappa, -i * g, 0], [-i * g, 0, -i * g], [0, -i * g, kappa]]), g, sp.S.Half),
        (sp.Matrix([[0, 1, 0], [0, 0, 1], [x, 0, 0]]), x, sp.S.One / 3),
        (sp.Matrix([[x, 1], [0, y]]), x, 1),
        (sp.Matrix([[x, 1], [x**3, x]]), x, sp.Rational(3, 2)),
        (gs.expm([[x, y], [-y, -x]]), y, sp.S.Half),
        (sp.Matrix([[sp.cos(x), 1], [0, 1]]), x, 2),
    ],
)
def test_the_leading_term_predicts_the_eigenvalues(matrix, parameter, exponent):
    stratum = gs.exceptional_points(matrix).strata[0]
    found, point, step = (
        stratum.splitting(parameter),
        stratum.example or {x: sp.S.Zero},
        sp.Rational(1, 10**12),
    )
    assert found.exponent == exponent
    point = dict.fromkeys(matrix.free_symbols, sp.Integer(2)) | point
    with mpmath.workdps(120):
        moved = matrix.xreplace(point | {parameter: point[parameter] + step})
        values = mpmath.eig(mpmath.matrix(moved.evalf(120).tolist()), right=False)
        start = (found.eigenvalue + found.shift).xreplace(point | {found.step: step})._to_mpmath(400)
        measured = [complex((value - start) / (step**exponent)._to_mpmath(400)) for value in values]
    for coefficient in found.coefficients:
        assert min(abs(complex(coefficient.xreplace(point)) - m) for m in measured) < 1e-4
    assert found.coefficient.xreplace(point) != 0


def test_a_parameter_along_the_stratum_splits_nothing():
    (stratum,) = gs.exceptional_points([[-kappa, 1], [x, -kappa]]).strata
    assert (stratum.splitting("kappa").exponent, stratum.splitting(kappa).coefficient) == (sp.oo, 0)
    with pytest.raises(gs.InputError, match="does not depend on y"):
        stratum.splitting(y)


def test_each_sign_of_a_mirrored_stratum_has_its_own_partner():
    first, second, pump = sp.symbols("first second pump", positive=True)
    a, b = gs.Mode("a"), gs.Mode("b")
    detuning, link = sp.Symbol("Delta", real=True), sp.sqrt(first * second)
    H = sp.I * (pump * (a.dag**2 - a.a**2) + link * (a.dag * b.a - b.dag * a.a)) / 2 + detuning * b.dag * b.a
    cascade = gs.Generator.from_lindblad(H, [sp.sqrt(first) * a.a + sp.sqrt(second) * b.a], [a, b])
    (stratum,) = cascade.exceptional_points().strata
    found = stratum.splitting(first)
    assert "2*pump = |first - second|" in str(stratum)
    assert (found.exponent, found.coefficients) == (1, (-sp.S.Half,))


def test_a_parameter_that_only_changes_the_jordan_type_splits_nothing():
    u, v = sp.symbols("u v", real=True)
    (stratum,) = (
        s for s in gs.exceptional_points([[0, u, 0], [0, 0, v], [0, 0, 0]]).strata if u in s.equations
    )
    assert stratum.splitting(u).exponent == sp.oo
