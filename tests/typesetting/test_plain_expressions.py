import pytest
import sympy as sp

import gaussym as gs

x, k = sp.Symbol("x", real=True), sp.Symbol("k", positive=True)


@pytest.mark.parametrize(
    ("root", "printed"), [(1 / sp.sqrt(x), r"\frac{1}{\sqrt{x}}"), (1 / sp.cbrt(x), r"\frac{1}{x^{1/3}}")]
)
def test_a_root_below_the_line_beside_an_exponential(root, printed):
    assert rf"k + \mathrm{{e}}^{{x}} - {printed}" in gs.latex(k + sp.exp(x) - root)
