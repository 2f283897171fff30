"""Exceptional manifolds solved for parameters, as the coalescing eigenvalue runs.

A root λ of order k satisfies p(λ) = p'(λ) = ... = 0: k real equations, or 2k if λ or p is complex.
They are solved one after the other, each for a parameter in which, or in whose square, it is linear.
Such a root may be a mere crossing, so a solution counts only with a point whose ranks were checked.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.regions import Point
from gaussym.algebra.real_sets.signs import Signs, coefficients, declared_signs
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.zero import normal
from gaussym.errors import GaussymError
from gaussym.matrices.exceptional.defective import sizes_at
from gaussym.matrices.exceptional.uncoupled import uncoupled_parts
from gaussym.matrices.polynomial.polymatrix import faddeev
from gaussym.result import Formula, Result

_MOST_TERMS, _MOST_PRODUCT, _LONGEST_SUBSTITUTED = 4000, 2_000_000, 60
_MOST_STEPS, _SOLUTIONS, _DRAWS, _LARGEST_PART = 12, 2, 300, 10
_LONGEST_VALUE, _SECTIONS, _POINTS = 150, 8, 3

Step = tuple[int, int, Poly, Poly]
"""A variable, its power, and the numerator and denominator of that power's value.

The power zero marks a root of the numerator, which is then quadratic in the variable.
"""


@dataclass(frozen=True)
class Parametrisation(Result):
    """Parameters, or their squares, as functions of the coalescing eigenvalue and of the others.

    It holds where the values have the declared signs and no denominator vanishes. Points of another
    type may lie on it, in a set of lower dimension; the stratum's condition tells them apart.

    Attributes
    ----------
    eigenvalue : Expr
        The coalescing eigenvalue, in terms of `variables` unless the trace fixes it.
    variables : tuple of Symbol
        What runs: nothing, a real eigenvalue, or the two parts of a complex one.
    values : tuple of pairs
        Each parameter or square with its value, which may use those before it.
    """

    eigenvalue: sp.Expr
    variables: tuple[sp.Symbol, ...]
    values: tuple[tuple[sp.Expr, sp.Expr], ...]

    def formulas(self) -> list[Formula]:
        return [*(Formula(*pair) for pair in self.values), Formula("coalescing eigenvalue", self.eigenvalue)]


@dataclass(frozen=True)
class Manifold:
    """One exact point, the block sizes there, and a parametrisation through it if there is a short one."""

    parametrisation: Parametrisation | None
    point: Point
    blocks: tuple[int, ...]


def witness(matrix: sp.MatrixBase, name: str = "lambda", **assumptions: bool) -> sp.Symbol:
    """A symbol for an eigenvalue, named unlike any parameter."""
    while name in {symbol.name for symbol in matrix.free_symbols}:
        name += "0" if "_" in name else "_0"
    return sp.Symbol(name, **assumptions)


@lru_cache(maxsize=8)
def manifolds(matrix: sp.ImmutableMatrix, within: Boolean, order: int) -> tuple[Manifold, ...]:
    """Manifolds with a longest block of this size, large ones first.

    If none can be solved for, they are sought in sections, where most parameters have values.
    """
    found = tuple(solved_manifolds(matrix, within, order))
    draw, names = random.Random(0), sorted(matrix.free_symbols, key=str)
    for attempt in range(_SECTIONS):
        kept = order * (1 + attempt % 2) + attempt // 4
        if found or kept >= len(names):
            continue
        fixed = {name: drawn(draw, name) for name in draw.sample(names, len(names) - kept)}
        try:
            inner = within.xreplace(fixed)
        except TypeError:  # a comparison of numbers that are not real
            continue
        if inner != sp.false:
            section = solved_manifolds(matrix.xreplace(fixed), inner, order, roots=True)
            found = tuple(Manifold(None, fixed | x.point, x.blocks) for x in islice(section, 1))
    return found


def solved_manifolds(
    matrix: sp.ImmutableMatrix, within: Boolean, order: int, *, roots: bool = False
) -> Iterator[Manifold]:
    """The manifolds with a longest block of this size that can be solved for, large ones first.

    With ``roots``, the last equation may be quadratic.
    """
    try:
        parts, scale = uncoupled_parts(matrix)
    except GaussymError:
        return
    for complex_root in (False, True):
        for part in parts:
            size = part.matrix.rows
            if order <= size <= _LARGEST_PART and not (complex_root and size == order):
                block = part.matrix / scale + part.centre * sp.eye(size)
                yield from _manifolds(matrix, within, sp.ImmutableMatrix(block), order, complex_root, roots)


@lru_cache(maxsize=32)
def _manifolds(
    matrix: sp.ImmutableMatrix,
    within: Boolean,
    block: sp.ImmutableMatrix,
    order: int,
    complex_root: bool,
    roots: bool,
) -> tuple[Manifold, ...]:
    names = ("lambda_r", "lambda_i") if complex_root else ("lambda",) * (block.rows > order)
    variables = tuple(witness(matrix, name, real=True) for name in names)
    root = sum(x * unit for x, unit in zip(variables, (1, sp.I), strict=False))
    root = root or sp.factor(block.trace() / order)
    try:
        ring = Ring([*block, root])
        equations = _repeated_root(ring, block, root, order)
        hidden = {x for e in equations for a in ring.used(e) if not a.is_Symbol for x in a.free_symbols}
        free = block.free_symbols - hidden
        unknowns = [k for k, atom in enumerate(ring.atoms) if atom in free and not atom.is_integer]
        for steps in islice(
            _solutions(ring, equations, unknowns, iter(range(_MOST_STEPS)), roots), _SOLUTIONS
        ):
            found = Parametrisation(root, variables, _written(ring, steps))
            if steps and (typical := _typical(found, matrix, _points(found, matrix, block, within), order)):
                return (typical,) * (typical.blocks[0] == order)
    except GaussymError:  # the polynomial is too long, or the ranks at the point are undecided
        pass
    return ()


def _typical(
    found: Parametrisation, matrix: sp.ImmutableMatrix, points: Iterator[Point], order: int
) -> Manifold | None:
    """The manifold at one of its points; several are tried, as round numbers may hit a special type."""
    seen: list[Manifold] = []
    for point in islice(points, _POINTS):
        sizes = sizes_at(matrix.xreplace(point))
        again = any(x.blocks == sizes for x in seen)
        seen.append(Manifold(found, point, sizes))
        if sizes[0] == order and (again or sizes.count(1) == len(sizes) - 1):
            break
    return min(seen, key=lambda x: (x.blocks[0] != order, x.blocks), default=None)


def _repeated_root(ring: Ring, block: sp.ImmutableMatrix, root: sp.Expr, order: int) -> list[Poly]:
    """The real equations: the lowest coefficients of the characteristic polynomial of M - λ."""
    lowest = faddeev(ring.matrix(block - root * sp.eye(block.rows))[0], ring.reduce)[0][:order]
    return [part for coefficient in lowest for part in ring.parts(coefficient) if part]


def _solutions(
    ring: Ring, equations: list[Poly], unknowns: list[int], budget: Iterator[int], roots: bool
) -> Iterator[list[Step]]:
    """Triangular solutions, in the order of evaluation. Of each equation the longest factor is followed."""
    if not equations:
        yield []
        return
    if max(map(len, equations)) > _MOST_TERMS:
        return
    signs = Signs(ring)
    factors = [
        [f for f, _ in e.factor()[1] if len(f) > _LONGEST_SUBSTITUTED or 0 in signs.of_factor(f)]
        for e in equations
    ]
    if not all(factors):
        return
    equations = [max(some, key=len) for some in factors]
    options = [step for k in unknowns for step in _steps(equations, k)]
    if roots and not options and len(equations) == 1:
        yield from ([(k, 0, equations[0], ring.one)] for k in unknowns if equations[0].degrees()[k] == 2)
    for k, power, top, bottom in sorted(options, key=lambda s: (-s[1], len(s[3]), len(s[2]))):
        degree = max(int(e.degrees()[k]) for e in equations) // power
        if max(len(top), len(bottom)) ** degree * max(map(len, equations)) > _MOST_PRODUCT * degree**2:
            continue
        if next(budget, None) is None:
            return
        step = k, power, top, bottom
        rest = [new for e in equations if (new := ring.reduce(_substituted(e, step)))]
        rest = [_without(e, bottom) for e in rest]
        for earlier in islice(_solutions(ring, rest, [u for u in unknowns if u != k], budget, roots), 1):
            yield [*earlier, step]


def _steps(equations: list[Poly], k: int) -> Iterator[Step]:
    """The shortest way to solve one of the equations for a variable, or for its square."""
    expanded = [coefficients(e, k) for e in sorted(equations, key=len)]
    power = 1 if any(any(found[1::2]) for found in expanded) else 2
    for found in islice((found for found in expanded if len(found) == power + 1), 1):
        yield k, power, -found[0], found[-1]


def _substituted(poly: Poly, step: Step, degree: int | None = None) -> Poly:
    """The polynomial at a step's value, times the denominator to the power ``degree``."""
    k, power, top, bottom = step
    found = coefficients(poly, k)[::power]
    degree = len(found) - 1 if degree is None else degree
    return sum((c * top**n * bottom ** (degree - n) for n, c in enumerate(found)), poly * 0)


def _without(poly: Poly, denominator: Poly) -> Poly:
    while not (common := poly.gcd(denominator)).is_constant():
        poly /= common
    return poly


def _written(ring: Ring, steps: list[Step]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """The values, with earlier ones put into later ones while they are short."""
    if steps and steps[0][1] == 0:
        c, b, a = map(ring.expr, coefficients(steps[0][2], steps[0][0]))
        return (ring.atoms[steps[0][0]], (sp.sqrt(b * b - 4 * a * c) - b) / (2 * a)), *_written(
            ring, steps[1:]
        )
    done: list[Step] = []
    for k, power, top, bottom in steps:
        for step in done:
            sides = [coefficients(side, step[0]) for side in (top, bottom)]
            short = sum(map(len, (top, bottom, *step[2:]))) <= _LONGEST_SUBSTITUTED
            if short and (step[1] == 1 or not any(any(side[1::2]) for side in sides)):
                degree = (max(map(len, sides)) - 1) // step[1]
                top, bottom = ring.cancel(*(_substituted(side, step, degree) for side in (top, bottom)))
        done.append((k, power, top, bottom))
    return tuple((ring.atoms[k] ** power, _unsigned(ring.quotient(*sides))) for k, power, *sides in done)


def _unsigned(value: sp.Expr) -> sp.Expr:
    """A product with its minus sign taken into a difference, if it has one to an odd power."""
    number, factors = value.as_coeff_mul()
    for factor in factors if number < 0 else ():
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_odd and any(term.could_extract_minus_sign() for term in base.args):
            return -number * sp.Mul(*((-base) ** power if x is factor else x for x in factors))
    return value


def drawn(draw: random.Random, symbol: sp.Symbol, scale: sp.Expr = sp.S.One) -> sp.Expr:
    """A small rational of a sign that the symbol may have."""
    sign = draw.choice(sorted(declared_signs(symbol) - {0}) or [0])
    return sign * (sp.Integer(draw.randint(1, 5)) if symbol.is_integer else scale * draw.randint(1, 30) / 10)


def _points(
    found: Parametrisation, matrix: sp.ImmutableMatrix, block: sp.MatrixBase, within: Boolean
) -> Iterator[Point]:
    """Exact points with the declared signs, sought in floats about the eigenvalues of random points."""
    names = sorted(matrix.free_symbols | within.free_symbols, key=str)
    arguments = [*names, *found.variables]
    values = [sp.lambdify(arguments, value, "math", docstring_limit=0) for _, value in found.values]
    numeric = sp.lambdify(names, block, "numpy", docstring_limit=0)
    constants = [abs(x) for entry in block if (x := entry.as_coeff_Add()[0])]
    scales = sorted({sp.S.One, *(sp.Integer(10) ** round(np.log10(float(x))) for x in constants)})
    draw = random.Random(0)
    for attempt in range(_DRAWS):
        point = {name: drawn(draw, name, draw.choice(scales)) for name in names}
        digits = int(attempt >= _DRAWS // 3)  # round numbers first
        point = {name: sp.Rational(f"{float(x):.{digits}e}") for name, x in point.items()}
        try:
            with np.errstate(all="raise"):
                near = draw.choice(list(np.linalg.eigvals(numeric(*map(float, point.values())))))
            for variable, x in zip(found.variables, (near.real, near.imag), strict=False):
                point[variable] = sp.Rational(f"{x * draw.choice([1, draw.uniform(-1, 3)]):.{digits}e}")
            rough = {name: float(x) for name, x in point.items()}
            for (left, _), value in zip(found.values, values, strict=True):
                symbol, power = left.as_base_exp()
                x = value(*rough.values())
                rough[symbol] = x if power == 1 else max(declared_signs(symbol) - {0}) * max(x, 0) ** 0.5
                if np.sign(rough[symbol]) not in declared_signs(symbol) - {0}:
                    break
            else:
                if exact := _completed(found, point, within):
                    yield {name: exact[name] for name in names}
        except (ArithmeticError, ValueError, TypeError, NameError):  # outside the domain of a function
            continue


def _completed(found: Parametrisation, point: Point, within: Boolean) -> Point | None:
    for left, value in found.values:
        symbol, power = left.as_base_exp()
        x = normal(value.xreplace(point))
        if sp.count_ops(x) > _LONGEST_VALUE:  # nested roots, whose ranks would take long
            return None
        x = x if power == 1 else max(declared_signs(symbol) - {0}) * sp.sqrt(x)
        if not x.is_real or sp.sign(x) not in declared_signs(symbol) - {0}:
            return None
        point = point | {symbol: x}
    return point if within.xreplace(point) == sp.true else None
