"""The Puiseux series of all roots that meet at a point, by one Newton polygon for each term."""

from collections import Counter, defaultdict
from math import comb, lcm
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.real_sets.regions import Region
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import normal
from gaussym.errors import UndecidedError
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, roots


class Table(NamedTuple):
    """The coefficients of x**j step**k by (j, k). Those with k from ``known`` on are missing."""

    terms: dict[tuple[int, sp.Rational], sp.Expr]
    known: sp.Expr


def taylor_terms(
    polynomial: sp.Expr, root: sp.Expr, parameter: sp.Symbol, region: Region, order: int
) -> Table:
    """The polynomial in the distance x from the root and in the step of the parameter."""
    terms, k = {}, 0
    while polynomial != 0 and k < order:
        derivative, j = polynomial, 0
        while derivative != 0:
            if not region.vanishes(value := derivative.xreplace({EIGENVALUE: root})):
                terms[j, sp.Integer(k)] = region.shortest(normal(value))
            derivative, j = derivative.diff(EIGENVALUE) / (j + 1), j + 1
        polynomial, k = polynomial.diff(parameter) / (k + 1), k + 1
    return Table(terms, sp.oo if polynomial == 0 else sp.Integer(order))


def puiseux_series(
    table: Table,
    step: sp.Symbol,
    region: Region,
    terms: int,
    divisors: list[sp.Expr],
    above: sp.Expr = sp.S.Zero,
) -> list[sp.Expr]:
    """So many terms of each root of an order ``above`` this one. What must not vanish joins ``divisors``."""
    points = _lowest_points(table, region)
    last = min(points, key=lambda j: (points[j] + above * j, j))
    found: list[sp.Expr] = []
    while last > min(points):
        exponent = min((points[j] - points[last]) / (last - j) for j in points if j < last)
        level = points[last] + exponent * last
        if level >= table.known:
            break
        on_edge = {j: normal(table.terms[j, k]) for j, k in points.items() if k + exponent * j == level}
        divisors.append(on_edge[last])
        edge = [on_edge.get(j, sp.S.Zero) for j in range(min(on_edge), last + 1)]
        period = (exponent * lcm(*(k.q for _, k in table.terms))).q
        if last > 1:  # otherwise a root that is taken for a new term may vanish, without harm
            divisors.append(edge[0])
        for c, count in Counter(edge_roots(edge, period, region)).items():
            rest = [sp.S.Zero] * count
            if terms > 1:
                rest = puiseux_series(_moved(table, c, exponent), step, region, terms - 1, divisors, exponent)
            if len(rest) != count:
                raise UndecidedError("cannot tell which branches share a term; give the parameters values")
            found += [c * step**exponent + x for x in rest]
        last = min(on_edge)
    if last and table.known is not sp.oo:
        raise UndecidedError(
            f"a branch has too few terms below the order {table.known} of {step}; ask for fewer"
        )
    return found + [sp.S.Zero] * last


def _lowest_points(table: Table, region: Region) -> dict[int, sp.Rational]:
    """For each power of x, the least order in the step."""
    points: dict[int, sp.Rational] = {}
    for (j, k), value in sorted(table.terms.items(), key=lambda item: item[0]):
        if j not in points and not region.vanishes(value):
            points[j] = k
    return points


def _moved(table: Table, c: sp.Expr, exponent: sp.Rational) -> Table:
    """The polynomial with x + c step**exponent in place of x."""
    sums = defaultdict(list)
    for (j, k), value in table.terms.items():
        for i in range(j + 1):
            if (order := k + exponent * (j - i)) < table.known:
                sums[i, order].append(comb(j, i) * c ** (j - i) * value)
    return Table({place: sp.Add(*parts) for place, parts in sums.items()}, table.known)


def edge_roots(edge: list[sp.Expr], denominator: int, region: Region) -> tuple[sp.Expr, ...]:
    """The roots of a polynomial in c**denominator."""
    monic = [region.shortest(normal(c / edge[-1])) for c in edge[::denominator]]
    ring = Ring(monic)
    powers = [-monic[0]] if len(monic) == 2 else roots(ring, ring.matrix(sp.Matrix([monic]))[0][0], ring.one)
    turns = [sp.expand_complex(sp.exp(2 * sp.pi * sp.I * k / denominator)) for k in range(denominator)]
    return tuple(turn * sp.root(region.shortest(power), denominator) for power in powers for turn in turns)
