import numpy as np
import pytest

import gaussym as gs
from gaussym.algebra.rings.exact import exact
from gaussym.numeric.sweeps.axes import linear_axis, logarithmic_axis
from gaussym.numeric.sweeps.grid import sweep
from gaussym.plots.sweep_plot import draw, rendered


def drawn(name, fixed, **ranges):
    model = gs.example(name).subs(fixed)
    axes = [linear_axis(model.parameters[key], *map(exact, ends), 9) for key, ends in ranges.items()]
    return draw(sweep(model, axes, {}), observable=f"occupation({model.modes[0]})")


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
    axes = [logarithmic_axis(model.parameters["Delta"], exact(-0.01), exact(-10), 4)]
    panel = draw(sweep(model, axes, {}), overlays=False)
    steps = np.diff(panel.xaxis.get_transform().transform(axes[0].values))
    np.testing.assert_allclose(steps, steps[0])
