"""The channel of a device at one frequency, and cascades."""

import pytest
import sympy as sp

import gaussym as gs

cascade, frequency_channel = gs.Generator.cascade, gs.Generator.scattering_channel

kappa, gamma, n, g = sp.symbols("kappa gamma n g", positive=True)
Delta, omega = sp.symbols("Delta omega", real=True)
a, b, c = map(gs.Mode, "abc")
R = sp.Rational


def cavity(mode, detuning=Delta, **line):
    ports = {
        "line": {"operator": mode.a, "rate": kappa, **line},
        f"loss_{mode.name}": {"operator": mode.a, "rate": gamma, "occupation": n},
    }
    return gs.Generator.from_lindblad(detuning * mode.dag * mode.a, [], [mode], ports=ports)


def squeezer(**line):
    """Two modes with every kind of input, and a port on a mixed operator."""
    H = a.dag * a.a + (a.a**2 + a.dag**2) / 8 + (a.dag * c.a + c.dag * a.a) / 2
    ports = {
        "line": {"operator": a.a + sp.I * c.dag / 4, "rate": 4, **line},
        "side": {"operator": c.a, "rate": 1, "occupation": 1, "squeezing": (1 + sp.I) / 2},
    }
    return gs.Generator.from_lindblad(H, [(R(1, 3), a.a), (R(-1, 9), a.a)], [a, c], ports=ports)


def test_a_cavity_attenuates_each_sideband_and_fills_up_with_its_bath():
    channel = frequency_channel(cavity(a), ports="line")
    assert channel.modes == ("line_plus", "line_minus")
    for k, w in enumerate((omega, -omega)):
        reflection = 1 - kappa / ((kappa + gamma) / 2 + sp.I * (Delta - w))
        assert gs.is_zero(channel.X[k, k] + sp.I * channel.X[k + 2, k] - reflection)
        assert gs.is_zero(channel.Y[k, k] - (1 - reflection * reflection.conjugate()) * (n + R(1, 2)))
    assert channel.Y.is_diagonal() and channel.X[0, 1] == 0


def test_an_amplifier_squeezes_at_zero_and_only_below_threshold():
    H = sp.I * g * (a.dag**2 - a.a**2) / 2
    model = gs.Generator.from_lindblad(H, [], [a], ports={"line": {"operator": a.a, "rate": 2}})
    channel = frequency_channel(model, 0)
    assert channel.modes == ("line",) and not any(channel.Y)
    assert sp.diag(-3, R(-1, 3)) == channel.subs({g: R(1, 2)}).X
    with pytest.raises(gs.InputError, match="derived for"):
        channel.subs({g: 2})
    with pytest.raises(gs.UnstableError):
        frequency_channel(model.subs({g: 2}), 0)


@pytest.mark.parametrize("frequency", [0, R(2, 3)])
def test_the_channel_of_a_cascade_is_the_composition_and_is_physical(frequency):
    first = squeezer(occupation=2, squeezing=sp.I)
    second = cavity(b).subs({Delta: -1, kappa: 9, gamma: 1, n: 3})
    one, two, both = (
        frequency_channel(x, frequency, "line") for x in (first, second, cascade(first, second, "line"))
    )
    assert gs.is_zero(both.X - (two @ one).X) and gs.is_zero(both.Y - (two @ one).Y)
    assert not gs.is_zero(both.Y - (one @ two).Y)
    assert one == frequency_channel(squeezer(), frequency, "line")
    assert both.complete_positivity() and frequency_channel(first, frequency).complete_positivity()


def test_nothing_flows_back_and_equal_cavities_are_an_exceptional_point():
    both = cascade(cavity(a, occupation=n), cavity(b), "line")
    assert list(both.ports) == ["line", "loss_a", "loss_b"]
    assert both.A.extract([0, 2], [1, 3]).is_zero_matrix and both.A[1, 0] == -kappa
    assert {block.size for block in both.jordan_blocks()} == {2}
    assert gs.is_zero(both.steady_state().covariance - (n + R(1, 2)) * sp.eye(4))


def test_a_drive_travels_down_the_line():
    sink = gs.Generator.from_lindblad(0, [], [b], ports={"feed": {"operator": b.a, "rate": 4}})
    driven = gs.Generator.from_lindblad(sp.I * (a.dag - a.a), [], [a], ports={"out": a.a + 3})
    sent = driven.expectation(a.a).value + 3
    assert sent != 0 and cascade(driven, sink).expectation(b.a).value == -sent


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cascade(cavity(a), cavity(b, occupation=n), "line"), "thermal or squeezed"),
        (lambda: cascade(cavity(a), cavity(b), {"line": "lime"}), "second model has no port 'lime'"),
        (lambda: cascade(cavity(a), cavity(b), {"line": "line", "loss_a": "line"}), "named twice"),
        (lambda: cascade(cavity(a), cavity(b)), "which output"),
        (lambda: frequency_channel(gs.example("amplifier")), "has no ports"),
        (lambda: frequency_channel(cavity(a), sp.I), "must be real"),
    ],
)
def test_bad_requests_name_their_cause(call, message):
    with pytest.raises(gs.InputError, match=message):
        call()


def test_the_vacuum_comes_out_with_the_output_and_homodyne_spectra():
    model, w = squeezer(), R(2, 3)
    out = model.scattering_channel(w, "line").apply(gs.State.vacuum(["line_plus", "line_minus"]))
    for mode, frequency in (("line_plus", w), ("line_minus", -w)):
        assert gs.is_zero(
            out.occupation(mode).value - model.output_spectrum("line", frequency=frequency).value
        )
    expected = model.homodyne_spectrum("line", sp.pi / 4, frequency=w)
    assert gs.is_zero(sum(out.covariance) / 4 - expected.value)
