"""FLINT's working precision, which belongs to the whole process, and the ladder by which it is raised."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

UNDERFLOW = flint.arb(2) ** -1100
"""A ball around zero that is this narrow holds no double but zero."""

EPSILON = 2.0**-52
"""The distance from 1 to the next double."""

NEGLIGIBLE = 1e-280
"""A double below this may have underflowed, so a zero stands for any number of at most this size."""

ORDINARY, FINE, FINEST = 256, 1408, 22528
"""Bits for a first try, for a ball around zero that is narrower than `UNDERFLOW`, and for the last try."""

_RUNGS = (ORDINARY, 640, FINE, 5632, FINEST, 4 * FINEST)
_TURN = threading.RLock()


def precisions(least: int = ORDINARY, most: int = FINEST) -> list[int]:
    """The working precisions to try in turn, in bits, until balls are narrow enough."""
    return sorted({least, *(bits for bits in _RUNGS if 2 * least <= bits <= most / 2), max(least, most)})


@contextmanager
def workprec(bits: int = ORDINARY) -> Iterator[None]:
    """Work with so many bits while other threads wait. A generator must leave this before it yields."""
    with _TURN, flint.ctx.workprec(bits):
        yield


def is_known(value: flint.acb, bits: int, floor: flint.arb) -> bool:
    """Whether each part, real and imaginary, has so many bits, or may be zero and is below a floor."""
    return value.is_finite() and all(
        abs(part) < floor if part.contains(0) else part.rel_accuracy_bits() > bits
        for part in (value.real, value.imag)
    )


def or_one(size: flint.arb) -> flint.arb:
    """A size to divide by. ``size or 1`` would not do: a ball counts as true even if it is zero."""
    return flint.arb(1) if size.is_zero() else size


def power_above(size: flint.arb) -> flint.arb:
    """A power of two that is just above an exact size; one for zero."""
    mantissa, exponent = size.man_exp() if size.is_finite() else (0, 0)
    return flint.arb(2) ** int(int(mantissa).bit_length() + exponent)
