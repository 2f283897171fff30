"""The state of a generator whose ports are watched without pause."""

from collections.abc import Sequence

from gaussym.errors import InputError
from gaussym.gaussian.measurement.detectors import Detector
from gaussym.gaussian.protocol.node import Node, Way
from gaussym.gaussian.quantities.moments import Moments


def monitored(way: Way, model: Node, detectors: Sequence[Detector]) -> Moments:
    """The moments of all modes and variables, given the records of these detectors."""
    raise InputError("a port cannot be watched yet")
