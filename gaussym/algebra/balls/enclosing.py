"""Rigorous numerical values of SymPy expressions, as Arb balls.

A ball that excludes zero proves that a value is not zero. What cannot be evaluated is a NaN ball,
which excludes nothing.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import flint
import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.balls.evaluator import operation
from gaussym.errors import InputError


def ball(expr: sp.Expr, point: Mapping[sp.Expr, sp.Expr] | None = None) -> flint.acb:
    """Enclose the value of ``expr`` at an exact point, at FLINT's working precision."""
    return balls([expr], point)[0]


def balls(exprs: Iterable[sp.Expr], point: Mapping[sp.Expr, sp.Expr] | None = None) -> list[flint.acb]:
    """`ball` for several expressions, whose common parts are computed once."""
    known: dict[sp.Expr, flint.acb] = {}

    def value(node: sp.Expr) -> flint.acb:
        if node not in known:
            known[node] = value(point[node]) if point and node in point else compute(node)
        return known[node]

    def compute(node: sp.Expr) -> flint.acb:
        try:
            function, arguments = operation(node)
        except InputError:
            return flint.acb("nan", "nan")
        return function(*map(value, arguments))

    return list(map(value, exprs))


def excludes_zero(value: flint.acb) -> bool:
    """Whether a ball proves its value finite and nonzero."""
    return bool(value.is_finite() and not value.contains(0))


def free_inputs(exprs: Iterable[sp.Basic]) -> list[sp.Expr]:
    """The symbols and the undefined functions, such as k(t), in a fixed order."""
    parts = {x for expr in exprs for x in (expr.values() if isinstance(expr, sp.MatrixBase) else [expr])}
    found = set().union(*(expr.free_symbols | expr.atoms(AppliedUndef) for expr in parts))
    return sorted(found, key=sp.default_sort_key)


def sample_points(names: list[sp.Expr], count: int) -> Iterator[dict[sp.Expr, sp.Expr]]:
    """Reproducible points in general position that respect the declared signs.

    Values are rational, but for a function that is called twice: equal arguments must give equal values.
    """
    calls = Counter(name.func for name in names if name.args)
    draw = random.Random(0)
    for _ in range(count if names else 1):
        point: dict[sp.Expr, sp.Expr] = {}
        scales: dict[object, sp.Expr] = {}
        for name in names:
            size = sp.Rational(draw.randint(100, 2000), 1009)
            if name.is_integer:
                size = sp.Integer(
                    2 * draw.randint(1, 9) + (1 if name.is_odd else 0 if name.is_even else draw.randint(0, 1))
                )
            negative = name.is_nonpositive or (not name.is_nonnegative and draw.random() < 0.5)
            point[name] = -size if negative else size
            if calls[name.func] > 1:
                phase = sp.Add(*(k * arg for k, arg in enumerate(name.args, start=1)))
                wave = 1 if name.is_integer else 2 + sp.sin(phase + sp.Rational(1, 3))
                point[name] = scales.setdefault(name.func, point[name]) * wave
        yield point
