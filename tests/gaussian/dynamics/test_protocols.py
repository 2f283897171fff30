"""Piecewise-constant and averaged generators, against an integration of the moment equations."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import gaussym as gs
from gaussym.gaussian.nodes.piecewise import constant_pieces, piecewise_channel

s = sp.Symbol("s", real=True)
T, U, W, g = sp.symbols("T U W g", positive=True)


def modulated(f, h=0):
    A = [[f - 1, 1 + h], [-1, -1 - f]]
    return gs.Generator(A, [[5 + h, f], [f, 5]], [h, 1 + f])


def averaged(model, period, order=0):
    return gs.Generator(*model.node.matrices(), time=s, period=period).averaged(order=order)


def lifted(A, D, u):
    """The linear map on (vec V, d, 1)."""
    A, M = np.array(A, float), np.zeros((7, 7))
    M[:4, :4], M[4:6, 4:6] = np.kron(A, np.eye(2)) + np.kron(np.eye(2), A), A
    M[:4, 6], M[4:6, 6] = np.array(D, float).ravel(), np.array(u, float).ravel()
    return M


def integrated(model, end):
    at = sp.lambdify(s, [model.A, model.D, model.u])
    slope = lambda t, y: (lifted(*at(t)) @ y.reshape(7, 7)).ravel()  # noqa: E731
    return solve_ivp(slope, (0, end), np.eye(7).ravel(), rtol=1e-12, atol=1e-14).y[:, -1].reshape(7, 7)


@pytest.mark.parametrize(
    ("f", "end", "ends", "values"),
    [
        (sp.Heaviside(s - T) - sp.Heaviside(s - T - U), 2 * T + U, [T, T + U, 2 * T + U], [0, 1, 0]),
        (sp.Piecewise((g, s < T / 3), (2, s <= T), (0, True)), T, [T / 3, T], [g, 2]),
        (sp.sign(sp.cos(W * s)), 2 * sp.pi / W, [k * sp.pi / W / 2 for k in (1, 3, 4)], [1, -1, 1]),
        (sp.Heaviside(T / 4 - sp.Mod(s, T)), 2 * T, [T / 4, T, 5 * T / 4, 2 * T], [1, 0, 1, 0]),
        (sp.floor(-s), 2, [1, 2], [-1, -2]),
        (sp.Heaviside(s - 2e-9), 5e-9, [sp.Rational(k, 10**9) for k in (2, 5)], [0, 1]),
    ],
)
def test_jumps_are_found(f, end, ends, values):
    pieces = constant_pieces(modulated(f).node, s, 0, end)
    assert [(x.end, x.value.drift[0, 0] + 1) for x in pieces] == list(zip(ends, values, strict=True))


@pytest.mark.parametrize(
    "f", [sp.cos(s), s * sp.Heaviside(s - T / 2), sp.Heaviside(s - U), sp.sign(s**2 - 1)]
)
def test_what_varies_or_has_no_order_is_not_composed(f):
    assert piecewise_channel(modulated(f).node, s, 0, T) is None


def test_a_protocol_is_its_integral():
    model = modulated(sp.Heaviside(s - 0.25), sp.sign(0.5 - s))
    channel, reference = piecewise_channel(model.node, s, 0, 1), integrated(model, 1)
    assert not channel.parameters
    for ours, theirs in zip(channel.matrices(), np.s_[(4, 5), :4, 4:6], strict=True):
        expected = reference[4:6, 4:6] if theirs == (4, 5) else reference[theirs, 6]
        np.testing.assert_allclose(np.array(ours.evalf(), float).ravel(), expected.ravel(), atol=1e-7)


def test_the_rotating_wave():
    model = modulated(g * sp.cos(W * s + U) * sp.cos(W * s))
    assert gs.is_zero(averaged(model, sp.pi / W).A - modulated(g * sp.cos(U) / 2).A)


@pytest.mark.parametrize(
    ("f", "h"),
    [
        (sp.cos(W * s) + sp.sin(2 * W * s), sp.sin(W * s + 1) + sp.cos(W * s) ** 2),
        (sp.sign(sp.cos(W * s)), sp.Heaviside(sp.sin(W * s))),
    ],
    ids=["harmonics", "pieces"],
)
def test_the_correction_leaves_an_error_of_second_order(f, h):
    model, errors = modulated(f, h), []
    orders = [averaged(model, 2 * sp.pi / W, order) for order in (0, 1)]
    for frequency in (400, 800):
        period, at = 2 * np.pi / frequency, model.subs({W: frequency})
        exact = integrated(at, period)
        # The micromotion has no mean, so the mean of the periodic state is that of the slow one.
        start = np.append(np.linalg.solve(np.eye(6) - exact[:6, :6], exact[:6, 6]), 1)
        matrices = sp.lambdify(s, [at.A, at.D, at.u])
        slope = lambda t, y, m=matrices: np.append(lifted(*m(t)) @ y[:7], y[:6])  # noqa: E731
        mean = solve_ivp(slope, (0, period), [*start, *[0] * 6], rtol=1e-12, atol=1e-14).y[7:, -1] / period
        for slow in orders:
            M = lifted(*(x.subs(W, frequency) for x in slow.node.matrices()))
            found, true = (np.sort_complex(np.linalg.eigvals(x[4:6, 4:6])) for x in (expm(M * period), exact))
            off = abs(np.linalg.solve(M[:6, :6], -M[:6, 6]) - mean)
            errors.append([abs(np.log(found / true)).max() / period, off[:4].max(), off[4:].max()])
    coarse_mean, coarse, _, fine = np.array(errors)
    assert (coarse / fine > 3.5).all()
    assert (coarse < coarse_mean / 4).all()


@pytest.mark.parametrize(
    ("f", "cause"),
    [(sp.cos(W * s / 2), "no period"), (sp.cos(g * s), "no period"), (sp.exp(sp.cos(W * s)), "closed form")],
)
def test_what_cannot_be_averaged_is_refused(f, cause):
    with pytest.raises(gs.InputError, match=cause):
        averaged(modulated(f), 2 * sp.pi / W)
