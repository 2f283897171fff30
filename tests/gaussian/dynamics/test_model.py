import numpy as np
import pytest
import scipy.sparse
import sympy as sp

import gaussym as gs
from gaussym.algebra.rings.zero import decide

x, y = sp.symbols("x y", real=True)
kappa = sp.Symbol("kappa", positive=True)
AMPLIFIER = gs.Generator([[-kappa / 2, x - y], [-x - y, -kappa / 2]], kappa / 2 * sp.eye(2), [x, 0])


def test_subs_takes_names_or_symbols_and_replaces_all_at_once():
    assert AMPLIFIER.subs({"x": y, y: x}).drift[0, 1] == y - x
    assert AMPLIFIER.subs({"kappa": 0.1}).drift[0, 0] == sp.Rational(-1, 20)
    assert list(AMPLIFIER.subs({x: y}).parameters) == ["kappa", "y"]


@pytest.mark.parametrize(
    ("values", "cause"), [({"kapa": 1}, "did you mean kappa"), ({kappa: -1}, "positive"), ({x: 1j}, "real")]
)
def test_subs_refuses_with_the_cause(values, cause):
    with pytest.raises(gs.InputError, match=cause):
        AMPLIFIER.subs(values)


def test_a_model_is_immutable():
    with pytest.raises(AttributeError, match="immutable"):
        AMPLIFIER.drift = sp.eye(2)


def test_plain_symbols_are_taken_as_real_and_kept():
    w, k = sp.symbols("w k")
    with pytest.warns(gs.GaussymWarning, match="taking k, w as real"):
        model = gs.Generator([[-k, sp.conjugate(w)], [-w, -k]], np.eye(2), [1, 0])
    assert model.drift[0, 1] == w
    assert model.steady_state().mean[0] == k / (k**2 + w**2)


def test_an_unphysical_model_warns_and_still_solves():
    with pytest.warns(gs.GaussymWarning, match="not completely positive"):
        model = gs.Generator(-scipy.sparse.eye(2), 0.1 * np.eye(2))
    assert model.steady_state().covariance == sp.eye(2) / 20
    assert model.complete_positivity() is sp.false


@pytest.mark.filterwarnings("error")
def test_interleaved_matrices_are_judged_and_returned_in_their_own_ordering():
    drift, noise = -np.diag([1, 1, 4, 4]), np.diag([1, 1, 4, 4])
    model = gs.Generator.from_interleaved(drift, noise, [1, 2, 3, 4])
    assert list(model.displacement) == [1, 3, 2, 4]
    assert model.interleaved()[0] == sp.Matrix(drift)
    assert model.gauge().covariance == sp.eye(4) / 2


@pytest.mark.parametrize("kind", [gs.Generator, gs.Channel])
def test_complete_positivity_is_the_sign_of_the_least_eigenvalue(kind):
    model = kind([[x, 1], [0, y]], [[kappa, 1], [1, 2]])
    condition, Sigma, seen = model.complete_positivity(), np.array([[0, 1], [-1, 0]]), set()
    for values in np.random.default_rng(0).integers([-3, -3, 1], [4, 4, 6], (40, 3)):
        point = dict(zip((x, y, kappa), map(sp.Integer, values), strict=True))
        M, noise = (np.array(m.xreplace(point), float) for m in (model.drift, model.diffusion))
        commutators = Sigma - M @ Sigma @ M.T if model.discrete else M @ Sigma + Sigma @ M.T
        physical = np.linalg.eigvalsh(noise + 0.5j * commutators)[0] > -1e-12
        assert decide(condition.xreplace(point)) == physical
        seen.add(physical)
    assert len(seen) == 2


def test_centring_keeps_the_covariance():
    state = AMPLIFIER.centred().steady_state()
    assert state.mean.is_zero_matrix and state.covariance == AMPLIFIER.steady_state().covariance
    assert sp.simplify(AMPLIFIER.drift * AMPLIFIER.fixed_point() + AMPLIFIER.displacement).is_zero_matrix


def test_an_unstable_model_has_no_steady_state():
    with pytest.raises(gs.UnstableError, match="add damping"):
        gs.Generator(kappa * sp.eye(2), kappa * sp.eye(2)).steady_state()


def test_an_indexed_name_is_refused():
    with pytest.raises(gs.InputError, match="plain symbols"):
        gs.Generator([[sp.IndexedBase("g")[0], 0], [0, -1]], sp.eye(2))
