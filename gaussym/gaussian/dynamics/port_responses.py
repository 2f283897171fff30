"""What a generator answers about its ports, and about its response to a force."""

from typing import Any

from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables import port_observables as at_ports
from gaussym.gaussian.quantities.quantity import Quantity


class Responding(Model):
    """The members of `Generator` that follow from its inputs and outputs."""

    def scattering(self, to: Any = None, source: Any = None, *, frequency: Any = None) -> Quantity:
        """The output b[omega] of one port per input of another; "dag(name)" stands for b[-omega]^dag.

        Without ports it is the whole matrix, on b[omega] of all `ports` and then b[-omega]^dag of all.
        The frequency is by default the symbol omega, or Omega if that name is taken.
        """
        return self._measured(at_ports.scattering, to, source, frequency)

    def gain(self, to: Any, source: Any, *, frequency: Any = None) -> Quantity:
        """The squared modulus of an entry of `scattering`."""
        return self._measured(at_ports.gain, to, source, frequency)

    def output_spectrum(self, port: Any, *, frequency: Any = None) -> Quantity:
        """The quanta per time and frequency that leave a port, without the coherent peak."""
        return self._measured(at_ports.output_spectrum, port, frequency)

    def homodyne_spectrum(self, port: Any, angle: Any = None, *, frequency: Any = None) -> Quantity:
        """The symmetrised spectrum of the output quadrature at an angle, by default the symbol theta."""
        return self._measured(at_ports.homodyne_spectrum, port, angle, frequency)

    def added_noise(self, to: Any, source: Any, *, frequency: Any = None) -> Quantity:
        """The noise in quanta that is added on the way from ``source``, referred to that input."""
        return self._measured(at_ports.added_noise, to, source, frequency)

    def output_log_negativity(self, port: Any, other: Any, *, frequency: Any = None) -> Quantity:
        """The entanglement between the output of one port at +omega and that of the other at -omega."""
        return self._measured(at_ports.output_log_negativity, port, other, frequency)

    def susceptibility(self, x: Any, B: Any, *, frequency: Any = None) -> Quantity:
        """The response to a term -f(t) B of H, of a linear operator or of the output at (port, angle)."""
        return self._measured(at_ports.susceptibility, x, B, frequency)

    def flux(self, port: Any) -> Quantity:
        """The net quanta per time that leave through a port, the coherent part included."""
        return self._measured(at_ports.flux, port)
