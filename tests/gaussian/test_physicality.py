import pytest
import sympy as sp

from gaussym.gaussian.physicality import UnphysicalWarning, warn_on_construction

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
