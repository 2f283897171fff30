"""Channels as arrays: one step of the sixth-order Magnus method, and their composition.

A generator [A | D | u] and a channel [X | Y | delta] are arrays of shape (n, 2n + 1, count). Generators form
a Lie algebra, so a step is a channel again. No inverse of X occurs, which strong damping would overflow.
The entries are doubles, or Arb's balls as objects.
The scheme is that of Blanes, Casas and Ros, "Improved high order integrators based on the Magnus expansion".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb_mat

from gaussym.algebra.balls.affine_maps import short_step
from gaussym.algebra.balls.precision import EPSILON

#: Where a step looks at the generator, as fractions of its length.
NODES = 0.5 + 0.15**0.5 * np.array([-1.0, 0.0, 1.0])
# The truncation of a short step shrinks faster than the method's own error. That of a long one is rounding.
_TERMS_SHORT, _TERMS_LONG = 8, 15


def identity(size: int, count: int) -> np.ndarray:
    return np.repeat(np.eye(size, 2 * size + 1)[..., None], count, axis=-1)


def _times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("ikp,kjp->ijp", left[:, : len(left)], right)


def _acting(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """[A X | A Y + Y A^T | A delta], with the A of the left."""
    product = _times(left, right)
    half = product[:, len(left) : -1]
    half += half.swapaxes(0, 1).copy()
    return product


def _bracket(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    product = _acting(a, b)
    product -= _acting(b, a)
    return product


def composed(late: np.ndarray, early: np.ndarray) -> np.ndarray:
    n, product = len(late), _times(late, early)
    product[:, n:-1] = np.einsum("ikp,jkp->ijp", product[:, n:-1], late[:, :n])
    product[:, n:] += late[:, n:]
    return product


class Law(NamedTuple):
    """The form in which an evolution is kept: that of the channel of a short step, and that of a product."""

    of_channel: Callable[[np.ndarray], np.ndarray]
    composed: Callable[[np.ndarray, np.ndarray], np.ndarray]


CHANNELS = Law(np.asarray, composed)


def _exponential(generator: np.ndarray, terms: int) -> np.ndarray:
    total = generator
    for k in range(terms, 1, -1):
        total = _acting(generator, total)
        total *= 1 / k
        total += generator
    for i in range(len(total)):
        total[i, i] += 1
    return total


def _exponential_in_arb(generator: np.ndarray, halvings: int) -> np.ndarray:
    n = len(generator)
    A, D, u = (arb_mat(generator[:, k : k + n].tolist()) for k in (0, n, 2 * n))
    X, Y, delta = (x.tolist() for x in short_step(A, D, u, 0.5**halvings))
    return np.array([x + y + z for x, y, z in zip(X, Y, delta, strict=True)], object)


def _exponent(samples: list[np.ndarray], length: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """The constant generator that does in unit time what the step does. A steady one is not ``moving``."""
    early, middle, late = samples
    value, slope = middle * length, (late - early) * (moving * (15**0.5 / 3))
    curve = (late + early - 2 * middle) * (moving * (10 / 3))
    first = _bracket(value, slope)
    second = _bracket(value, 2 * curve + first)
    return np.asarray(value + curve / 12 + _bracket(first - 20 * value - curve, slope - second / 60) / 240)


def short_channel(samples: list[np.ndarray], length: np.ndarray) -> np.ndarray:
    """A `step` that is not steady, to the accuracy of doubles. It is arithmetic alone, and so compiles."""
    return _exponential(_exponent(samples, length, length), _TERMS_SHORT)


def step(
    samples: list[np.ndarray], length: np.ndarray, steady: np.ndarray, side: int, law: Law = CHANNELS
) -> np.ndarray:
    """The channels of steps with these generators at the `NODES`.

    Where the generator is ``steady`` a step may have any length. Its rounding is then leant to one ``side``.
    """
    if not steady.any() and samples[0].dtype != object:
        return law.of_channel(short_channel(samples, length))
    exponent = _exponent(samples, length, np.where(steady, 0, length))
    norm = np.abs(exponent[:, : len(exponent)].astype(float)).sum(axis=1).max(axis=0)
    if exponent.dtype == object:
        halvings = np.maximum(np.frexp(norm / 4)[1], 0)
        found = np.stack([_exponential_in_arb(exponent[..., k], int(x)) for k, x in enumerate(halvings)], -1)
    else:
        halvings = np.maximum(np.frexp(4 * norm)[1], 0)
        found = _exponential(np.ldexp(exponent, -halvings), _TERMS_LONG)
        found *= 1 + side * EPSILON * (halvings > 0)
    found = law.of_channel(found)
    for k in range(halvings.max()):
        long = np.flatnonzero(halvings > k)
        part = found.take(long, axis=-1)
        found[..., long] = law.composed(part, part)
    return found


def power(channels: np.ndarray, counts: np.ndarray, law: Law = CHANNELS) -> np.ndarray:
    """Each channel applied so many times; the counts are whole numbers in doubles."""
    found = identity(len(channels), len(counts))
    while counts.any():
        found = np.where(counts % 2 == 1, law.composed(channels, found), found)
        channels, counts = law.composed(channels, channels), counts // 2
    return found


def places_in_runs(labels: np.ndarray) -> np.ndarray:
    """For labels in ascending order, how many equal ones precede each."""
    index = np.arange(len(labels))
    return index - np.maximum.accumulate(np.where(np.diff(labels, prepend=-1) != 0, index, 0))


def products(channels: np.ndarray, labels: np.ndarray, law: Law = CHANNELS) -> np.ndarray:
    """One channel for each run of equal labels, composed in pairs."""
    places = places_in_runs(labels)
    while places.any():
        second = (places & 1).astype(bool)
        even, odd = np.flatnonzero(~second), np.flatnonzero(second)
        if len(odd) == len(even):
            channels = law.composed(channels[..., 1::2], channels[..., ::2])
        else:
            channels[..., odd - 1] = law.composed(channels.take(odd, -1), channels.take(odd - 1, -1))
            channels = channels.take(even, axis=-1)
        places = places[even] >> 1
    return channels


def running_products(channels: np.ndarray, labels: np.ndarray, law: Law = CHANNELS) -> np.ndarray:
    """Each channel after all earlier ones of its run, in place."""
    places, reach = places_in_runs(labels), 1
    while len(late := np.flatnonzero(places >= reach)):
        channels[..., late] = law.composed(channels.take(late, axis=-1), channels.take(late - reach, axis=-1))
        reach *= 2
    return channels
