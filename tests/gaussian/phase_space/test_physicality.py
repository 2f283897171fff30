import pytest
import sympy as sp

from gaussym.gaussian.phase_space.physicality import UnphysicalWarning, warn_on_construction

noise = sp.Symbol("noise", positive=True)


@pytest.mark.parametrize(
    ("drift", "least", "discrete"), [(-sp.eye(2), 1, False), (sp.eye(2) / 2, sp.Rational(3, 8), True)]
)
def test_the_caller_is_warned_only_below_the_least_noise(drift, least, discrete):
    warn_on_construction(drift, least * sp.eye(2), discrete)
    warn_on_construction(drift, noise * sp.eye(2), discrete)
    with pytest.warns(UnphysicalWarning) as caught:
        warn_on_construction(drift, least * sp.Rational(999, 1000) * sp.eye(2), discrete)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("rate", [sp.Integer(10) ** k for k in (-34, 9, 15)])
def test_the_unit_of_time_plays_no_part(rate):
    warn_on_construction(-rate * sp.eye(2), noise * sp.eye(2), False)
    warn_on_construction(-noise * sp.eye(2), rate * sp.eye(2), False)
    with pytest.warns(UnphysicalWarning):
        warn_on_construction(rate * sp.Matrix([[-1, 10**16], [-(10**16), -1]]), rate / 2 * sp.eye(2), False)
