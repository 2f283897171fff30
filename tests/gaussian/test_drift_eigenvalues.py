"""The drift's eigenvalues and Petermann factors by every route, against NumPy."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main
from gaussym.errors import InputError
from gaussym.gaussian.observables.definitions import eigenvalue, petermann
from gaussym.numeric.sweeps.continuation import sheet_ranks
from gaussym.report.one_point import evaluate
from gaussym.report.sections.levels import low_spectrum

g, w = sp.symbols("g w", real=True)


def model_of(matrix):
    """The modes that obey da/dt = matrix a."""
    real, imaginary = sp.Matrix(matrix).as_real_imag()
    drift = sp.Matrix([[real, -imaginary], [imaginary, real]])
    return gs.Generator(drift, 8 * sp.eye(drift.rows))


DIMER = model_of([[1 - sp.I * w, -sp.I * g], [-sp.I * g, -1]])
TRIMER = model_of([[-1 - sp.I * w, -sp.I * g, 0], [-sp.I * g, -2, -sp.I], [0, -sp.I, 1]])
CHAIN = model_of(sp.Matrix(4, 4, lambda i, j: {0: -1 - sp.I * w, 1: -sp.I * g}.get(abs(i - j), 0)))


def reference(model, point):
    values, right = np.linalg.eig(np.array(model.drift.subs(point), float))
    factors = (np.linalg.norm(right, axis=0) * np.linalg.norm(np.linalg.inv(right), axis=1)) ** 2
    order = np.lexsort((-values.imag, -values.real.round(9)))
    return values[order], factors[order]


@pytest.mark.parametrize("model", [DIMER, TRIMER, CHAIN])
@pytest.mark.parametrize("which", [0, 1])
def test_formula_numbers_and_kernel_agree_on_the_rank(model, which):
    point = {g: sp.Rational(-3, 4), w: sp.Rational(1, 2)}
    quantity, true = (eigenvalue, petermann)[which].of(model, None), reference(model, point)[which]
    assert np.allclose(np.array(quantity.value.xreplace(point).evalf(), complex)[:, 0], true)
    assert np.allclose(np.array(quantity.subs(point).plan.numbers(), complex)[:, 0], true)
    assert np.allclose(gs.kernel(quantity, backend="numpy")(g=-0.75, w=0.5).value[:, 0], true)


def test_a_uniform_chain_comes_in_cosines():
    parts = [value for _, value in eigenvalue.of(CHAIN, None).parts]
    assert {x.args[0] for value in parts for x in value.atoms(sp.cos)} == {sp.pi / 5, 2 * sp.pi / 5}


def test_on_an_exceptional_point():
    found = gs.kernel(eigenvalue.of(DIMER, 1), backend="numpy")(g=[1, 1 - 2.0**-50], w=0)
    assert found.ok.all() and found.value == pytest.approx([0, 2.0**-24.5], rel=1e-10, abs=0)
    with pytest.raises(InputError, match="infinite"):
        float(petermann.of(DIMER, 1).subs({g: 1, w: 0}))


def test_an_eigenvalue_that_comes_twice_has_the_factor_of_the_complex_form():
    model = model_of([[-1, g, 0], [0, -2, 0], [0, 0, -5]])
    assert float(petermann.of(model, 1).subs({g: 3})) == pytest.approx(10)


def test_no_stability_is_needed():
    wanted = [gs.observe(DIMER, text) for text in ("eigenvalue(1)", "purity")]
    found = evaluate(DIMER, {g: sp.Rational(3, 5), w: sp.S.Zero}, wanted, exact=False).observables
    assert float(found["eigenvalue(1)"]) == pytest.approx(0.8) and found["purity"] is None


def test_sheets_pass_through_crossings_along_two_axes():
    x, y = np.meshgrid(np.linspace(-1, 1, 11), np.linspace(-1, 1, 9), indexing="ij")
    true = np.stack([-x - y, x + y], axis=-1) + 0j
    ranked = -np.sort(-true)
    assert np.array_equal(np.take_along_axis(ranked, sheet_ranks(ranked), axis=-1), true)


def test_the_report_uses_the_cosines():
    formulas, _ = low_spectrum(CHAIN, 1)
    assert formulas[0].value.has(sp.cos) and not any(x.value.has(sp.sqrt(5)) for x in formulas)


def test_a_sweep_follows_a_sheet_through_a_crossing_and_past_the_threshold(tmp_path):
    path, out = tmp_path / "pair.toml", tmp_path / "pair.npz"
    path.write_text(
        'modes = ["a", "b"]\njumps = ["sqrt(2) a", "2 b", "sqrt(2 x) dag(b)"]\n'
        '[parameters]\nx = "nonnegative"'
    )
    texts = ["--observe=eigenvalues", "--observe=re(eigenvalue(1) - eigenvalue(3))"]
    assert main(["sweep", str(path), "x=0:3:13", *texts, "-o", str(out)]) == 0
    with np.load(out) as found:
        assert np.allclose(found["eigenvalue(1)"], -1) and np.allclose(found["eigenvalue(4)"], found["x"] - 2)
        assert np.allclose(found["re(eigenvalue(1) - eigenvalue(3))"], 1 - found["x"])
        assert not found["stable"][-1] and found["error"][-1] < 1e-10
