"""The distinct unknowns of a model's Lyapunov or Stein equation.

Entries of the covariance that vanish, or that equal each other up to a sign, are found by refining
a partition until the equation maps it to itself. Polynomials of degree three at most are compared at
random numbers of 60 bits, so the chance of a mistake is below 1e-12.
"""

import random
from collections.abc import Callable, Hashable, Sequence
from itertools import combinations_with_replacement
from math import lcm
from typing import Any

import sympy as sp

Place = tuple[int, int]
#: For each entry of the upper triangle that is not zero: a sign, and the entry that stands for it.
Classes = dict[Place, tuple[int, Place]]


def upper_triangle(size: int) -> list[Place]:
    return list(combinations_with_replacement(range(size), 2))


def terms(drift: Sequence[dict[int, Any]], discrete: bool, place: Place) -> list[tuple[Any, Place]]:
    """Entry ``place`` of A S + S A^T, or of X S X^T - S, as coefficients of entries of S.

    The drift is given by the nonzero entries of its rows.
    """
    i, j = place
    if discrete:
        found = [(a * b, (k, m)) for k, a in drift[i].items() for m, b in drift[j].items()] + [(-1, place)]
    else:
        found = [(a, (k, j)) for k, a in drift[i].items()] + [(a, (i, k)) for k, a in drift[j].items()]
    return [(coefficient, (min(entry), max(entry))) for coefficient, entry in found]


def classes(drift: sp.MatrixBase, noise: sp.MatrixBase, discrete: bool) -> Classes:
    """The coarsest classes that fit the solutions for this noise and for unit noise."""
    split, draw = multiples([*drift, *noise]), random.Random("entries")
    whole = lcm(*(factor.q for factor, _ in split.values()))
    sample = {rest: whole * (draw.getrandbits(60) + 1) for _, rest in split.values()}

    def at_sample(x: sp.Expr) -> int:
        return int(split[x][0] * sample[split[x][1]]) if x != 0 else 0

    rows = [{j: at_sample(x) for j, x in enumerate(row) if x != 0} for row in drift.tolist()]
    return _refined(rows, lambda place: at_sample(noise[place]), discrete)


def multiples(entries: list[sp.Expr]) -> dict[sp.Expr, tuple[sp.Rational, sp.Expr]]:
    """Each nonzero entry as a simple multiple of the first one like it, or of one."""
    first: dict[sp.Expr, list[tuple[sp.Rational, sp.Expr]]] = {sp.S.One: [(sp.S.One, sp.S.One)]}
    found = {}
    for entry in filter(None, entries):
        factor, rest = entry.primitive() if entry.is_Add else entry.as_coeff_Mul()
        factor, rest = (-factor, -rest) if rest.could_extract_minus_sign() else (factor, rest)
        like = first.setdefault(rest, [])
        simple = ((factor / size, x) for size, x in like if abs((factor / size).p) * (factor / size).q <= 16)
        if not (pair := next(simple, None)):
            like.append((abs(factor), sp.sign(factor) * entry))
            pair = sp.sign(factor), like[-1][1]
        found[entry] = pair
    return found


def _refined(drift: Sequence[dict[int, int]], noise: Callable[[Place], int], discrete: bool) -> Classes:
    draw, places = random.Random("unknowns"), upper_triangle(len(drift))
    found = _grouped({place: (int(place[0] == place[1]), noise(place)) for place in places})
    while True:
        values = {leader: draw.getrandbits(60) + 1 for _, leader in found.values()}
        sample = {place: sign * values[leader] for place, (sign, leader) in found.items()}
        image = {p: sum(c * sample.get(q, 0) for c, q in terms(drift, discrete, p)) for p in places}
        finer = _grouped({place: (sample.get(place, 0), image[place]) for place in places})
        if finer == found:
            return found
        found = finer


def _grouped(marks: dict[Place, tuple[int, int]]) -> Classes:
    leaders: dict[Hashable, tuple[int, Place]] = {}
    found = {}
    for place, mark in marks.items():
        if any(mark):
            sign = 1 if mark > (0, 0) else -1
            leader_sign, leader = leaders.setdefault((sign * mark[0], sign * mark[1]), (sign, place))
            found[place] = sign * leader_sign, leader
    return found
