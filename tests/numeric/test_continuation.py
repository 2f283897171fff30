"""Sheets of eigenvalues, compared with functions that are continuous by construction."""

import numpy as np
import pytest
import sympy as sp

from gaussym.numeric.sweeps.axes import linear_axis
from gaussym.numeric.sweeps.continuation import followed_ranks

SHEETS = {
    "ring of exceptional points": lambda x, y, z: np.sqrt(1 - x**2 - y**2 - z**2 + 0j),
    "crossing lines of them": lambda x, y, z: np.sqrt(x**2 - (0.8 * y + z) ** 2 + 0j),
    "islands": lambda x, y, z: np.sqrt(np.sin(3 * x) * np.cos(4 * y) + z + 0j),
    "isolated one, with its cut along y": lambda x, y, z: np.sqrt(0.15 - y + 1j * (x - 0.05)),
    "cone": lambda x, y, z: 1j * np.sqrt(x**2 + y**2 + z**2),
    "ring of crossings": lambda x, y, z: np.sqrt(x**2 + y**2 + z**2) - 1 + 0j,
    "crossing on a line of the grid": lambda x, y, z: -x * (2 + y + 1j * z),
}


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize(("shape", "most"), [((31, 31), 10**6), ((31, 25), 300), ((19, 20, 13), 4500)])
def test_neighbouring_lines_stay_on_one_sheet(name, shape, most):
    end = sp.Rational(3, 2)
    axes = [linear_axis(sp.Dummy(real=True), -end, end, count) for count in shape]
    x, y, z, *_ = *np.meshgrid(*(axis.values for axis in axes), indexing="ij"), 0
    sheet = SHEETS[name](x, y, z)
    # In SI units, with a mean that bends, and with the conjugates that a real drift has.
    true = 1e6 * (np.stack([sheet, -sheet], axis=-1) + (1e3j + 0.2j * x**2)[..., None])
    true = np.concatenate([true, true.conj()], axis=-1)
    ranked = -np.sort(-true)
    ranks = followed_ranks(axes, most, lambda boxes: (ranked[box] for box in boxes))
    found = np.take_along_axis(ranked, ranks, axis=-1)
    # The sheet with the highest frequency at the first point; its conjugate may pass a line the other way.
    k = np.argmax(ranked.reshape(-1, 4)[0].imag + 1e-3 * ranked.reshape(-1, 4)[0].real)
    wrong = found[..., k] != true[..., list(true.reshape(-1, 4)[0]).index(ranked.reshape(-1, 4)[0, k])]
    if "cut" in name:  # it may lie beside the next line
        assert len(np.unique(x[wrong & (y > 0.4)])) <= 1
        wrong &= (abs(x - 0.05) > 0.17) | (y < 0)
    if name == "ring of crossings":  # nearer to it than the sheets bend in a step, the order cannot be told
        wrong &= abs(sheet) > 0.01
    assert not wrong.any()
