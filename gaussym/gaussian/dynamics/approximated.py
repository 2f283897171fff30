"""What a generator answers about the approximation that made it: an elimination or a linearisation."""

from typing import Any

import sympy as sp

from gaussym.gaussian.dynamics.induced_rates import induced_rate
from gaussym.gaussian.dynamics.port_responses import Responding
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.quantities.quantity import Quantity


class Approximated(Responding):
    """The members of `Generator` that speak of eliminated modes, or of a mean field."""

    def frequency_shift(self, mode: Any = None) -> Quantity:
        """After `eliminate`, the optical spring: what is added to the frequency of a mode."""
        return induced_rate(self.node, "frequency_shift", mode)

    def cooling_rate(self, mode: Any = None) -> Quantity:
        """After `eliminate`, the added rate A- at which a mode loses each quantum."""
        return induced_rate(self.node, "cooling_rate", mode)

    def heating_rate(self, mode: Any = None) -> Quantity:
        """After `eliminate`, the added noise A+: the quanta per time that a mode gains when it is empty."""
        return induced_rate(self.node, "heating_rate", mode)

    def induced_damping(self, mode: Any = None) -> Quantity:
        """After `eliminate`, the optical damping A- minus A+, which adds to the decay of a mode's energy."""
        return induced_rate(self.node, "induced_damping", mode)

    @property
    def mean_field(self) -> MeanField | None:
        """After `linearize`, the ``equations`` of the amplitudes, and their ``polynomial`` if any."""
        return self.node.mean_field

    @property
    def amplitudes(self) -> dict[str, sp.Symbol]:
        """The parameters that are not free, but fixed by the `mean_field`."""
        return self.node.amplitudes
