import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import gaussym as gs
from gaussym.modelfile.catalogue import example_text
from gaussym.plots.canvases import rendered


def drawn(name, fixed, **ranges):
    model = gs.example(name).subs(fixed)
    found = gs.sweep(model, {key: (*ends, 9) for key, ends in ranges.items()})
    return found.plot(observable=f"occupation({model.modes[0]})")


def test_lines_stand_at_the_threshold_and_the_exceptional_points():
    panel = drawn("amplifier", {"Delta": 0.375, "kappa": 1}, epsilon=(-0.5, 1))
    lines = sorted((line.get_xdata()[0], line.get_linestyle()) for line in panel.lines[1:])
    assert lines == [
        (pytest.approx(x, abs=1e-6), style) for x, style in [(-0.375, "--"), (0.375, "--"), (0.625, "-")]
    ]
    assert rendered(panel, "png").startswith(b"\x89PNG")


def test_curves_follow_the_threshold_and_the_exceptional_set():
    panel = drawn("amplifier", {"kappa": 1}, epsilon=(0, 1), Delta=(-1, 1))
    threshold = panel.collections[1].get_paths()[0].vertices.T
    exceptional = [line.get_xydata().T for line in panel.lines]
    np.testing.assert_allclose(threshold[0] ** 2 - threshold[1] ** 2, 0.25, atol=1e-4)
    epsilon, Delta = np.hstack(exceptional)
    np.testing.assert_allclose(epsilon, np.abs(Delta), atol=1e-9)
    assert np.ptp(Delta) == pytest.approx(2)


def test_an_isolated_exceptional_point_is_marked_and_a_crossing_is_not():
    fixed = {"kappa2": 1, "nth": 1}
    (marker,) = drawn("dimer", fixed | {"kappa1": 3}, g=(0, 1.3), Delta=(-1, 2)).lines
    np.testing.assert_allclose(marker.get_xydata(), [[0.5, 0]], atol=1e-9)
    assert not drawn("dimer", fixed | {"kappa1": 1}, g=(0, 1.3), Delta=(-1, 2)).lines


def test_a_negative_logarithmic_range_is_drawn_with_equal_ratios():
    model = gs.example("amplifier").subs({"epsilon": 0.25, "kappa": 1})
    panel = gs.sweep(model, Delta="-0.01:-10:4:log").plot(overlays=False)
    steps = np.diff(panel.xaxis.get_transform().transform(-np.geomspace(0.01, 10, 4)))
    np.testing.assert_allclose(steps, steps[0])


AMPLIFIER = gs.example("amplifier").subs({"kappa": 1})
EPSILON = "0:1:11"


@pytest.fixture(scope="module")
def found():
    return gs.sweep(AMPLIFIER, epsilon=EPSILON, Delta="0.3:0.6:2")


def legend(panel):
    return [x.get_text() for x in (panel.get_legend() or panel.figure.legends[0]).texts]


def test_the_users_axes_and_settings_are_kept(found, monkeypatch):
    monkeypatch.setattr("gaussym.numeric.sweeps.landmarks.matrix_field", None)
    before, panel = dict(matplotlib.rcParams.copy()), Figure().subplots()
    panel.plot([0, 1], [0.3, 0.6], label="mine")
    assert found.plot(panel, overlays=False) is panel
    assert legend(panel) == ["mine", "no steady state"]
    assert (panel.get_xlabel(), panel.get_ylabel()) == (r"$\epsilon$", r"$\Delta$")
    assert dict(matplotlib.rcParams.copy()) == before


@pytest.mark.parametrize(
    ("scale", "limits", "ends"),
    [("linear", (0, 100), "neither"), ("linear", (None, 1), "max"), ("log", None, "min")],
)
def test_a_clipped_scale_says_so(found, scale, limits, ends):
    bar = found.plot(scale=scale, limits=limits, overlays=False).collections[0].colorbar
    assert (bar.extend, bar.ax.get_yscale()) == (ends, scale)
    assert ("clipped" in bar.ax.get_ylabel()) == (ends != "neither")


def test_a_list_gives_a_family_with_a_threshold_for_each():
    panel = gs.sweep(AMPLIFIER, Delta=[0.3, 0.6], epsilon=EPSILON).plot(overlays="threshold")
    assert legend(panel) == [r"$\Delta = 0.3$", r"$\Delta = 0.6$", "threshold"]
    for Delta, curve, line in zip((0.3, 0.6), panel.lines[:2], panel.lines[2:], strict=True):
        assert curve.get_ydata()[4] == pytest.approx(0.08 / (0.25 + Delta**2 - 0.16))
        assert line.get_xdata()[0] == pytest.approx(np.hypot(0.5, Delta), abs=1e-6)


def test_a_long_label_fits_a_column_in_embedded_truetype():
    name = "the purity of the light in the cavity, as it is measured by the second of our two detectors"
    long = gs.observe(AMPLIFIER, "purity").named(name)
    panel = gs.sweep(AMPLIFIER, epsilon=EPSILON, Delta=0, observe=long).plot(overlays=False)
    before = dict(matplotlib.rcParams.copy())
    pdf = rendered(panel, "pdf")
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf, len(pdf) < 40_000) == (True, False, True)
    assert dict(matplotlib.rcParams.copy()) == before
    assert panel.figure.get_figwidth() == 3.375
    assert panel.get_ylabel().split() == name.split()
    panel.figure.draw_without_rendering()
    assert all(panel.figure.bbox.contains(*x) for x in panel.yaxis.label.get_window_extent().corners())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "bars"}, "kind must be"),
        ({"kind": "eigenvalues"}, "along one range"),
        ({"observable": "purity"}, r"choose from 'occupation\(a\)'"),
        ({"limits": (2, 1)}, "lower one first"),
        ({"limits": (0, 1), "scale": "log"}, "must be positive"),
        ({"overlays": "all"}, "overlays must be"),
        ({"curve": "occupation(a)"}, "depends on Delta, epsilon"),
        ({"curve": "1/2"}, "depends on neither"),
        ({"curve": "Delta = 2 Delta"}, "function of the other alone"),
        ({"curve": {}}, "a text, a quantity or a formula"),
        ({"ax": Figure().subplots(2)}, "has 1 panel, and ax has 2"),
    ],
)
def test_refusals(found, options, message):
    with pytest.raises(gs.InputError, match=message):
        found.plot(**options)


def test_long_arrays_give_a_map_in_the_models_own_symbols():
    model = gs.loads(example_text("amplifier").split("[latex]")[0] + "\n[latex]\nDelta = 'd_0'\n")
    found = gs.sweep(model, epsilon=np.linspace(0.4, 0, 11), Delta=np.geomspace(0.01, 1, 11), kappa=1)
    panel = found.plot(overlays=False, scale="linear")
    assert (panel.get_yscale(), panel.get_ylabel(), panel.figure.legends) == ("log", "$d_0$", [])
    assert panel.collections[0].get_array()[-1, -1] == pytest.approx(0.08 / 1.09)


@pytest.mark.parametrize(
    ("text", "last", "ends"),
    [
        ("1/((Delta - 0.2)^2 + (epsilon - 0.2)^2 + 1e-18)", 0.4, "neither"),
        ("1/((Delta - 0.2)^2 + (epsilon - 0.2)^2 + 1e-18)", 1, "neither"),
        ("(Delta - 0.2)^2 + (epsilon - 0.2)^2 + 1e-9", 0.4, "neither"),
        ("1/(Delta - epsilon^2 - 0.0123)", 0.4, "both"),
        ("occupation(a) + 1", 1, "max"),
    ],
)
def test_only_what_diverges_is_clipped(text, last, ends):
    found = gs.sweep(AMPLIFIER, epsilon=(0, last, 41), Delta="-1:1:41", observe=text)
    assert found.plot(overlays=False).collections[0].colorbar.extend == ends


def test_a_finite_peak_is_kept_beside_a_divergence():
    text = "occupation(a) + 1/((Delta - 0.2)^2 + (epsilon - 0.2)^2 + 0.005)"
    found = gs.sweep(AMPLIFIER, epsilon="0:1:41", Delta="-1:1:41", observe=text)
    assert found.plot(overlays=False).collections[0].norm.vmax >= 200


def test_a_formula_is_drawn_with_a_gap_where_it_has_no_value(found):
    panel = found.plot(overlays=False, curve="Delta = sqrt(epsilon - 0.25)")
    epsilon, Delta = panel.lines[0].get_data()
    np.testing.assert_allclose(Delta[epsilon > 0.25] ** 2, epsilon[epsilon > 0.25] - 0.25)
    assert np.isnan(Delta[epsilon < 0.25]).all()
    assert legend(panel)[-1].startswith(r"$\Delta = \sqrt")


def test_a_root_is_drawn_over_the_map_and_has_a_gap(found):
    panel = found.plot(overlays=False, curve="root(occupation(a) - 1, epsilon, 0, 0.6)")
    epsilon, Delta = panel.lines[0].get_data()
    expected = np.sqrt((4 * Delta**2 + 1) / 6)
    np.testing.assert_allclose(epsilon, np.where(expected < 0.6, expected, np.nan), rtol=1e-5)
    assert np.isnan(epsilon).any()
    assert r"\leq \epsilon \leq" in legend(panel)[-1]
