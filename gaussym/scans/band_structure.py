"""The band structure of a lattice as one result, with the picture of the skin effect."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from operator import sub
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError
from gaussym.gaussian.bands.bulk import Bulk, band_values, bulk_of
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.given import Given, declared_names
from gaussym.gaussian.observables.band_observables import band, winding
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet, exceptional_set
from gaussym.result import Formula, Result

# The wave numbers that are drawn along each index, for one index and for more.
_WAVES = 2000, 120


@dataclass(frozen=True)
class Bands(Result):
    """The waves a_j ~ exp(ikj) of a lattice, which obey a' = M(k) a.

    If the drift couples a to a^dag, M(k) acts on (a_k, a_-k^dag).
    """

    model: Model

    @property
    def _bulk(self) -> Bulk:
        return bulk_of(self.model.node)

    @property
    def k(self) -> tuple[sp.Symbol, ...]:
        """The wave number along each index."""
        return self._bulk.wave_numbers(self.model.parameters)

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        """The Bloch matrix M(k)."""
        return self._bulk.formula(self.model.parameters).value

    def eigenvalues(self) -> Quantity:
        """The bands as a column, by falling real and then imaginary part."""
        return band.of(self.model, None)

    def winding(self) -> Quantity:
        """The turns of det(M(k) + i omega) about zero, as the first wave number goes from 0 to 2 pi."""
        return winding.of(self.model)

    def exceptional_points(self, *, effort: float = 1, order: int | None = None) -> ExceptionalSet:
        """The wave numbers and parameters at which M(k) is defective; the options are those of a model."""
        return exceptional_set(self.matrix, self._bulk.domain, False, effort, order)

    def formulas(self) -> list[Formula]:
        lines = [self._bulk.formula(self.model.parameters)]
        if self.matrix.rows > 1:
            values = band_values(self.matrix)
            lines += [Formula(sp.Symbol(f"mu_{n}"), x) for n, x in enumerate(values, 1)]
        return [*lines, Formula("holds where", self._bulk.domain)]

    def plot(self, values: Mapping[Any, Any] | None = None, ax: Any = None) -> Any:
        """Draw the eigenvalues of the open chain over the bands in the complex plane, and return the axes.

        ``values`` has a number for each parameter, and may have a size. A ring is cut open.
        """
        from gaussym.plots.skin_plot import draw_spectra

        there = Bands(self.model.subs(values or {}))
        if isinstance(there.model.node, Infinite):
            raise InputError("the open chain in this plot needs a finite size")
        if not there.model.node.is_numeric:
            raise InputError(f"the plot needs values for {', '.join(there.model.parameters)}")
        nambu, bulk = not self._bulk.conserves_number, there._bulk
        axis = np.linspace(-np.pi, np.pi, _WAVES[len(self.k) > 1], endpoint=False)
        waves, basis = np.array([*product(axis, repeat=len(self.k))]), np.array(bulk.basis(nambu), complex)
        matrices = np.zeros((len(waves), len(basis), len(basis)), complex)
        for r, block in bulk.drift.items():
            matrices += np.exp(1j * waves @ r)[:, None, None] * (
                basis @ np.array(block, float) @ basis.conj().T / 2
            )
        given = {self.model.parameters.get(str(x), sp.Symbol(str(x))): y for x, y in (values or {}).items()}
        given |= {sp.Symbol(name): n for name, n in there.model.sizes.items()}
        return draw_spectra(ax, np.linalg.eigvals(matrices), there._open_spectrum(nambu), self.model, given)

    def _open_spectrum(self, nambu: bool) -> np.ndarray:
        """The certain eigenvalues of the open chain; unless ``nambu``, of the equation for a alone."""
        node, bulk = self.model.node, self._bulk
        assert node.pattern
        A, count = (node.constant("bands") if node.timing else node).drift, len(node.modes)
        if any(node.pattern.periodic):
            rows, A = bulk.rows, sp.zeros(2 * count)
            for (i, (here, row)), (j, (there, column)) in product(enumerate(rows), repeat=2):
                if (r := tuple(map(sub, there, here))) in bulk.drift:
                    A[i, j] = bulk.drift[r][row, column]
        # A drift has the eigenvalues for a and their conjugates. A fast rotation moves these apart.
        q, p, shift = slice(count), slice(count, None), 0
        if not nambu and is_zero(A[q, q] - A[p, p]) and is_zero(A[q, p] + A[p, q]):
            shift = 2 * sp.Rational(np.abs(np.array(A, float)).sum(axis=1).max() or 1)
            A = A + shift * sp.Matrix.vstack(-sp.eye(2 * count)[p, :], sp.eye(2 * count)[q, :])
        chain = Model.of(Given.of(declared_names(count), (A, 0 * A, None), False))
        found = [x for x in chain.eigenvalues().plan.numbers() if not shift or sp.im(x) > 0]
        return np.array([complex(x - sp.I * shift) for x in found])


def bands(model: Model) -> Bands:
    """The Bloch matrix of a ring, or of the bulk of an open chain, with its bands, winding and plot.

    Examples
    --------
    >>> import gaussym as gs
    >>> chain = gs.loads('''modes = ["a[1..N]"]
    ... hamiltonian = "sum(dag(a[j+1]) a[j] + h.c., j, 1, N - 1)"
    ... sizes = {N = 6}''')
    >>> gs.bands(chain).matrix
    Matrix([[-2*I*cos(k)]])
    """
    if not isinstance(model, Model):
        raise InputError("bands takes a model of a lattice")
    bulk_of(model.node)
    return Bands(model)
