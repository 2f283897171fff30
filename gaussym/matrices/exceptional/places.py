"""The place of an exceptional point in some parameters, exactly or as a series, in terms of the others."""

import random
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from flint import arb, arb_mat, ctx

from gaussym.algebra.balls.enclosing import ball, free_inputs
from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.regions import Point
from gaussym.algebra.real_sets.signs import coefficients, declared_signs
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.series.weights import check_series_order, small_weights
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import GaussymWarning, InputError, UndecidedError, VerificationError
from gaussym.matrices.collisions.collision_equations import (
    PARTS,
    System,
    collision_systems,
    lifted,
    solutions,
    without_roots,
)
from gaussym.matrices.collisions.isolated_balls import ImpreciseError
from gaussym.matrices.exceptional.isolated import Inspector
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.matrices.exceptional.uncoupled import non_normal_parts
from gaussym.result import Formula, Result

_SMALL = sp.Dummy("epsilon", positive=True)
_SAMPLES, _LONGEST_EXPANDED, _BITS, _TINY = 120, 30, 8192, sp.Rational(1, 2**160)


class Branch(dict[sp.Symbol, sp.Expr], Result):
    """Values of parameters on one branch of exceptional points; it holds where they are allowed values."""

    def formulas(self) -> list[Formula]:
        return [Formula("exceptional point in", sp.Tuple(*self)), *(Formula(*pair) for pair in self.items())]


def places(strata: Sequence[Stratum], names: Any, small: Any, order: int | None) -> list[Branch]:
    """See `ExceptionalSet.solve`."""
    if (small is None) != (order is None):
        raise InputError('a series needs both a small parameter and an order, as in small="gamma", order=2')
    if not strata:
        return []
    symbols = {str(x): x for x in free_inputs([strata[0].matrix, strata[0].region.domain])}

    def symbol_of(name: Any) -> sp.Symbol:
        if str(name) not in symbols:
            raise InputError(f"the drift does not depend on {name}; it depends on {', '.join(symbols)}")
        return symbols[str(name)]

    unknowns = [*map(symbol_of, names if isinstance(names, list | tuple) else [names])]
    weights = {} if small is None else dict(small_weights(small, symbol_of))
    if not unknowns or len({*unknowns, *weights}) < len(unknowns) + len(weights):
        raise InputError("name each parameter to solve for once, one at least, and none that is small")
    if weights:
        check_series_order(order)
    solver = _Solver(strata, [*symbols.values()], unknowns, weights, order or 0)
    found: list[Branch] = []
    for point in (point for system in solver.systems() for point in solver.branches(system)):
        if (branch := Branch({x: point[x].xreplace({_SMALL: sp.S.One}) for x in unknowns})) not in found:
            found.append(branch)
    if solver.multiple:
        starts = "; ".join(dict.fromkeys(solver.multiple))
        message = (
            f"the equations have a multiple solution in the limit at {starts}, so branches that start there, "
            "in fractional powers, are left out; give the other parameters values and solve exactly"
        )
        if not found:
            raise UndecidedError(message)
        warnings.warn(message, GaussymWarning, stacklevel=3)
    if found and solver.loses_degree:
        message = "some solutions diverge in the limit, and are left out; solve exactly to find them"
        warnings.warn(message, GaussymWarning, stacklevel=3)
    if not found:
        advice = ", or solve exactly, since a branch may have no finite limit" if weights else ""
        raise InputError(
            f"no allowed values of {', '.join(map(str, unknowns))} were found that give an exceptional point "
            "for general values of the other parameters; name more or others, one for each of its equations"
            + advice
        )
    return found


def _samples(symbols: list[sp.Symbol], matrix: sp.ImmutableMatrix) -> Iterator[Point]:
    """Values of order one, of the sizes of the numbers in the matrix, and later of very unlike sizes."""
    draw, scales = random.Random(0), sorted({sp.S.One, *(abs(x) for x in matrix.atoms(sp.Rational) if x)})
    for k in range(_SAMPLES if symbols else 1):
        point, decades = {_SMALL: _TINY}, k * k // 1500 + k % 2
        for x in symbols:
            size = draw.choice(scales) * sp.Integer(10) ** draw.randint(-decades, decades) / 1009
            sign = draw.choice(sorted(declared_signs(x) - {0}))
            point[x] = sign * draw.randint(100, 999) * (sp.S.One if x.is_integer else size)
        yield point


class _Solver:
    """Finds branches, and keeps those on which ranks show the Jordan block at some sample of the others."""

    def __init__(
        self,
        strata: Sequence[Stratum],
        symbols: list[sp.Symbol],
        unknowns: list[sp.Symbol],
        weights: dict[sp.Symbol, int],
        order: int,
    ) -> None:
        self._strata, self._symbols, self._unknowns, self._order = strata, symbols, unknowns, order
        self._matrix, self._sizes = strata[0].matrix, {x.order for x in strata}
        self._inspector = Inspector(self._matrix, symbols, strata[0].region.domain)
        self._path = {x: x * _SMALL**weight for x, weight in weights.items()}
        self.multiple: list[str] = []
        self.loses_degree = False
        others = [x for x in symbols if x not in unknowns]
        self._samples = [*_samples(others, self._matrix)]
        examples = (one.example for one in strata if not one.implicit and not weights)  # for a narrow window
        self._samples += [self._samples[0] | {x: at[x] for x in others if x in at} for at in examples if at]

    def systems(self) -> list[System]:
        """The strata's own equations where they are explicit; a series needs one for each unknown."""
        own = [x.equations for x in self._strata if not x.implicit]
        if own and (not self._path or all(map(self._is_short, own))):
            return own
        return collision_systems(non_normal_parts(self._matrix), min(self._sizes))

    def _is_short(self, system: System) -> bool:
        return sum(len(sp.Add.make_args(sp.expand(x))) for x in system) <= _LONGEST_EXPANDED

    def branches(self, system: System) -> Iterator[Point]:
        """Short equations are solved before they are expanded, which also finds poles and roots."""
        system = without_roots(system, [*self._unknowns, *self._path])
        unknowns = [*self._unknowns, *(x for x in PARTS if sp.Tuple(*system).has(x))]
        if not self._path or self._is_short(system):
            exact = solutions(system, unknowns, self._may_be_real)
            if not self._path or not any(x.has(PolynomialRoot) for one in exact for x in one.values()):
                moved = ({x: one[x].xreplace(self._path) for x in self._unknowns} for one in exact)
                yield from (self._expanded(one) for one in moved if self._is_exceptional(one))
                return
        system = tuple(map(self._along_path, system))
        limit = tuple(x.xreplace({_SMALL: sp.S.Zero}) for x in system)
        self.loses_degree |= len(unknowns) == 1 and any(
            sp.degree(x, *unknowns) < sp.degree(y, *unknowns) for x, y in zip(limit, system, strict=True)
        )
        for start in solutions(limit, unknowns, self._may_be_real):
            if not self._may_be_real(start):
                continue
            if (series := lifted(system, start, _SMALL, 2 * self._order)) is None:
                self.multiple.append(", ".join(f"{x} = {start[x]}" for x in self._unknowns))
            elif self._is_exceptional(series, system):
                yield series

    def _along_path(self, equation: sp.Expr) -> sp.Expr:
        """The numerator in the square root of the small number, without a power of that as a factor."""
        ring = Ring([moved := equation.xreplace(self._path).xreplace({_SMALL: _SMALL**2}), _SMALL])
        if any(x.has(_SMALL) for x in ring.atoms if x != _SMALL):
            raise UndecidedError("the equations are not rational in the small parameters; solve exactly")
        top = ring.fraction(moved)[0]
        lowest = next(k for k, c in enumerate(coefficients(top, ring.atoms.index(_SMALL))) if c)
        return ring.expr(top / ring.gen(_SMALL) ** lowest)

    def _expanded(self, point: Point) -> Point:
        if not self._path:
            return point
        series = {x: value.series(_SMALL, 0, self._order).removeO() for x, value in point.items()}
        terms = {x: sp.collect(sp.expand_mul(v), _SMALL, evaluate=False) for x, v in series.items()}
        return {x: sp.Add(*(normal(c) * power for power, c in terms[x].items())) for x in point}

    def _may_be_real(self, point: Point) -> bool:
        with workprec(256):
            return any(self._real_values(point, sample) is not None for sample in self._samples)

    def _real_values(self, point: Point, sample: Point) -> list[arb] | None:
        """The values at a sample, unless one is not real or has a forbidden sign. Zero may be a limit."""
        values = [ball(value, sample) for value in point.values()]
        for name, value in zip(point, values, strict=True):
            sign = int(value.real > 0) - int(value.real < 0)
            if not (value.is_finite() and value.imag.contains(0) and sign in {0, *declared_signs(name)}):
                return None
        return [value.real for value in values]

    def _is_exceptional(self, point: Point, system: System = ()) -> bool:
        """Whether a sample has the block. A series is first refined to the solution of its ``system``."""
        path = {x: v.xreplace({_SMALL: _SMALL**2}) for x, v in self._path.items()} if system else self._path
        undecided = False
        for sample in self._samples:
            with workprec(_BITS + 700 * self._order):
                if (values := self._real_values(point, sample)) is None:
                    continue
                try:
                    given = dict(zip(point, self._refined(system, point, values, sample), strict=True))
                    at = [
                        given[x] if x in given else ball(path.get(x, x), sample).real for x in self._symbols
                    ]
                    if self._inspector.blocks(self._inspector.structure(tuple(at)))[0] in self._sizes:
                        return True
                except ImpreciseError:
                    undecided = True
        if undecided:
            raise UndecidedError("the Jordan type on a branch could not be decided; give parameters values")
        return False

    def _refined(self, system: System, series: Point, values: list[arb], sample: Point) -> list[arb]:
        """Newton's method, which must move the series by no more than the terms that it leaves out."""
        if not system:
            return values
        both = Evaluator([*series, *sample], [*system, *sp.Matrix(system).jacobian([*series])])
        size, at, others = len(system), values, [ball(x) for x in sample.values()]
        for _ in range(12):
            at = [x.mid() for x in at]
            numbers = [x.real for x in both([*at, *others])]
            step = arb_mat(size, size, numbers[size:]).solve(arb_mat(size, 1, numbers[:size]), nonstop=True)
            at = [x - dx for x, dx in zip(at, step.entries(), strict=True)]
        scale = max(arb(1), *(x.abs_upper() for x in values))
        allowed = scale * ball(_TINY).real ** (2 * self._order - 0.9)
        if not all(abs(x - y) < allowed for x, y in zip(at, values, strict=True)):
            raise VerificationError("a series for an exceptional point does not solve its equations")
        return [x + arb(0, scale * arb(2) ** (200 - ctx.prec)) for x in at]
