"""A set whose case distinction is too long is still reported, with what it leaves open."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.report.sections import ep_section
from gaussym.report.sections.workbench import Workbench


@pytest.fixture(scope="module")
def model():
    a, b, g, h = sp.symbols("a b g h", positive=True)
    drift = [[-a, g, 0, 0], [-g, -1, h, 0], [0, -h, -b, 1], [0, 0, -1, 0]]
    return gs.Generator(drift, 9 * sp.eye(4))


def test_the_report_solves_the_generic_stratum_and_names_the_rest(model, monkeypatch):
    monkeypatch.setattr(ep_section, "SMALL_DRIFT", 0)
    monkeypatch.setattr(ep_section, "_LITTLE_EFFORT", 0.001)
    items = ep_section.exceptional_points(Workbench(model, (), 0, (), insist=False))
    labels = [item.label for item in items if not isinstance(item, str)]
    assert labels[0].startswith("order 2, Jordan blocks 2, 1, 1, among")
    assert sum(isinstance(label, sp.Expr) for label in labels) == 2
    assert any(str(label).startswith("not yet classified") for label in labels)


def test_latex_and_jupyter_say_what_is_not_classified(model):
    found = model.exceptional_points(effort=0.001)
    for text in (gs.latex(found), found._repr_latex_()):
        assert r"p(\lambda) = p'(\lambda) = 0" in text
        assert "ot yet classified" in text
        assert "may be empty" not in text
