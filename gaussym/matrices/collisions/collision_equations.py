"""Real solutions of equations for a repeated eigenvalue: in other parameters, or as algebraic numbers."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from itertools import combinations

import sympy as sp
from flint import acb, fmpq_mpoly_ctx, fmpq_poly

from gaussym.algebra.balls.enclosing import ball, free_inputs
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.real_solutions import Solution, real_solutions
from gaussym.algebra.real_sets.regions import Point
from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings import field
from gaussym.algebra.rings.ring import Poly, Ring, rational
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import InputError, TooLargeError, UndecidedError
from gaussym.matrices.collisions.isolated_resultants import Resultants
from gaussym.matrices.polynomial.characteristic import (
    EIGENVALUE,
    characteristic_factors,
    in_eigenvalue,
    roots,
)
from gaussym.matrices.polynomial.polymatrix import faddeev

System = tuple[sp.Expr, ...]

#: The real and the imaginary part of an eigenvalue that was not eliminated.
PARTS = sp.Dummy("x", real=True), sp.Dummy("y", real=True)


def collision_systems(matrices: Sequence[sp.ImmutableMatrix], order: int) -> list[System]:
    """Real systems, one of which holds wherever ``order`` eigenvalues of one of the matrices meet."""
    ring = Ring([*(x for matrix in matrices for x in matrix), EIGENVALUE, *PARTS])
    place, resultant, systems = ring.atoms.index(EIGENVALUE), Resultants(1), list[list[Poly]]()
    at = list(ring.context.gens())
    at[place] = ring.gen(PARTS[0]) + ring.i * ring.gen(PARTS[1])
    for rows in (ring.matrix(matrix)[0] for matrix in matrices if matrix.rows >= order):
        if order == 2:
            factors = [in_eigenvalue(ring, f) for f in characteristic_factors(ring, rows, conjugates=True)]
            pairs = [*((f, f.derivative(place)) for f in factors), *combinations(factors, 2)]
            systems += [[f] for pair in pairs for f, _ in ring.reduce(resultant(*pair, place)).factor()[1]]
        else:
            derivatives = [in_eigenvalue(ring, faddeev(rows, ring.reduce)[0])]
            while len(derivatives) < order:
                derivatives.append(derivatives[-1].derivative(place))
            systems.append([f.compose(*at) for f in derivatives])
    return [tuple(ring.expr(x) for f in fs for x in ring.parts(ring.reduce(f)) if x) for fs in systems]


def without_roots(system: System, symbols: Sequence[sp.Symbol]) -> System:
    """Equations that follow from these, with no root or modulus that holds one of the symbols."""
    ring = Ring(system)
    polys = [ring.fraction(x)[0] for x in system]
    for k in sorted(k for k in ring.relations if ring.atoms[k].has(*symbols)):
        polys = [ring.reduce(f.resultant(ring.relations[k], k)) if f.degrees()[k] > 0 else f for f in polys]
    return tuple(map(ring.expr, polys))


def solutions(system: System, unknowns: Sequence[sp.Symbol], keep: Callable[[Point], bool]) -> list[Point]:
    """The solutions for general values of the other symbols, by resultants. ``keep`` prunes partial ones."""
    ring = Ring([*system, *unknowns, EIGENVALUE])
    places = [ring.atoms.index(x) for x in unknowns]
    polys = sorted(filter(None, (ring.fraction(x)[0] for x in system)), key=len)
    if hidden := [x for f in polys for x in ring.used(f) if not x.is_Symbol and x.has(*unknowns)]:
        raise UndecidedError(f"the equations hold {hidden[0]}; make it a parameter, or solve for another")
    if not polys:
        raise InputError(
            "these parameters do not determine the point, since a whole curve of their values solves the "
            "equations; name fewer or others, or ask for exceptional points of a higher order"
        )
    if any(all(f.degrees()[k] == 0 for k in places) for f in polys):
        return []
    if len(unknowns) == 1:
        common = reduce(partial(field.gcd, ring), (coefficients(f, places[0]) for f in polys))
        found = ({unknowns[0]: x} for x in _roots(ring, in_eigenvalue(ring, common)))
        return [*filter(keep, found)]
    _, _, n, k = min((d, len(f), n, k) for n, f in enumerate(polys) for k in places if (d := f.degrees()[k]))
    pivot, last, points = polys.pop(n), ring.atoms[k], list[Point]()
    for factor in (f for f, _ in pivot.factor()[1] if any(f.degrees()[j] for j in places)):
        whole = tuple(map(ring.expr, (factor, *polys)))
        if factor.degrees()[k] == 0:
            points += solutions(whole, unknowns, keep)
            continue
        rest = tuple(ring.expr(Resultants(1)(factor, f, k) if f.degrees()[k] else f) for f in polys)
        for base in solutions(rest, [x for x in unknowns if x != last], keep):
            ends = solutions(tuple(x.xreplace(base) for x in whole), [last], keep)
            points += [base | end for end in ends]
    return points


def _roots(ring: Ring, poly: Poly) -> Iterator[sp.Expr]:
    """The distinct roots, in radicals for factors that are quadratic in the unknown or in its square."""
    place = ring.atoms.index(EIGENVALUE)
    for factor, _ in poly.factor()[1]:
        found = coefficients(factor, place)
        if len(found) > 2:
            found = field.divide(
                ring, found, field.gcd(ring, found, coefficients(factor.derivative(place), place))
            )[0]
        if len(found) == 5 and not any(found[1::2]):
            yield from (side * sp.sqrt(x) for x in roots(ring, found[::2], ring.one) for side in (1, -1))
        elif len(found) == 3 and not found[1]:
            yield from (side * sp.sqrt(ring.quotient(-found[0], found[2])) for side in (1, -1))
        elif len(found) > 1:
            yield from roots(ring, found, ring.one)


def lifted(system: System, start: Point, small: sp.Symbol, order: int) -> Point | None:
    """The power series in ``small`` that begins with a simple solution at zero; None for a multiple one."""
    slopes = sp.Matrix(system).jacobian([*start]).xreplace({small: sp.S.Zero}).xreplace(start)
    slopes = slopes.applyfunc(normal)
    if len(system) != len(start) or (determinant := normal(slopes.det(method="laplace"))) == 0:
        return None
    inverse, point = slopes.adjugate(method="laplace") / determinant, dict(start)
    for n in range(1, order):
        ring = Ring([*(residuals := [x.xreplace(point) for x in system]), small])
        terms = []
        for top, bottom in map(ring.fraction, residuals):
            # The lower orders vanish, so this one is a quotient of coefficients.
            above, below = (coefficients(f, ring.atoms.index(small)) for f in (top, bottom))
            terms.append(ring.quotient(above[n], below[0]) if len(above) > n else 0)
        for name, step in zip(start, inverse * sp.Matrix(terms), strict=True):
            point[name] += normal(-step) * small**n
    return point


def finite_solutions(system: System) -> list[Point] | None:
    """All real solutions by a Groebner basis; None unless the complex ones are shown to be finitely many."""
    ring = Ring(system)
    polys = [x for equation in system for x in ring.parts(ring.fraction(equation)[0]) if x]
    polys += [relation for k, relation in ring.relations.items() if ring.atoms[k] is not sp.I]
    atoms = [x for x in ring.atoms if any(x in ring.used(f) for f in polys)]
    if not polys or not all(x.is_Symbol or ring.atoms.index(x) in ring.relations for x in atoms):
        return None
    context = fmpq_mpoly_ctx.get(("u", len(atoms) + 1), "lex")
    images = [context.gen(atoms.index(x) if x in atoms else len(atoms)) for x in ring.atoms]
    try:
        found = real_solutions([f.compose(*images, ctx=context) for f in polys], len(atoms))
    except (TooLargeError, UndecidedError):
        return None
    points = []
    with workprec(1024):
        for solution in found:
            values = dict(zip(atoms, solution.exact() or _in_one_root(solution), strict=True))
            point = {x: values[x] for x in free_inputs(atoms) if x in values}
            if all(ball(x, point).overlaps(ball(value)) for x, value in values.items()):  # signs of roots
                points.append(point)
    return points


def _in_one_root(solution: Solution) -> list[sp.Expr]:
    minimal = [rational(c) for c in reversed(solution.minimal.coeffs())]
    if len(minimal) == 2:
        return [rational(x[0]) for x in solution.coordinates]
    place = acb(solution._replace(coordinates=[fmpq_poly([0, 1])]).balls()[0])
    root = next(x for k in range(len(minimal) - 1) if ball(x := PolynomialRoot(k, *minimal)).overlaps(place))
    return [sp.Add(*(rational(c) * root**k for k, c in enumerate(x.coeffs()))) for x in solution.coordinates]
