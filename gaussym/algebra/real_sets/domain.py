"""Where the entries of a model are real and finite."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import above_zero_temperature
from gaussym.algebra.balls.elementary import ANALYTIC
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import is_zero, real_imag
from gaussym.algebra.sparse import distinct_entries
from gaussym.errors import InputError


def real_matrix(matrix: sp.ImmutableMatrix, name: str) -> sp.ImmutableMatrix:
    """The matrix written without the imaginary unit; refused if an entry is not real.

    A root or logarithm of unknown sign is accepted: it restricts the `domain`.
    """
    matrix = _without_idle_conjugates(matrix)
    if all(map(may_be_real, leaves(entries := distinct_entries(matrix)))) or not sp.Tuple(*entries).has(
        sp.I, sp.Pow, sp.Function
    ):
        return matrix

    def real_entry(i: int, j: int) -> sp.Expr:
        if all(map(may_be_real, leaves([matrix[i, j]]))):
            return matrix[i, j]
        real, imaginary = real_imag(matrix[i, j])
        if not is_zero(imaginary):
            raise InputError(f"{name} must be real, but row {i + 1}, column {j + 1} is {matrix[i, j]}")
        if not all(map(may_be_real, leaves([real]))):
            raise InputError(
                f"{name}, row {i + 1}, column {j + 1}: write {matrix[i, j]} with real numbers only"
            )
        return real

    return sp.ImmutableMatrix(*matrix.shape, real_entry)


def cartesian_matrix(matrix: sp.ImmutableMatrix, name: str) -> sp.ImmutableMatrix:
    """The matrix with entries x + I*y, so that reversing the sign of I conjugates it inside its `domain`."""

    def cartesian(entry: sp.Expr) -> sp.Expr:
        if all(map(may_be_real, leaves([entry]))):
            return entry
        ring = Ring([entry])
        if all(atom is sp.I or all(map(may_be_real, leaves([atom]))) for atom in ring.atoms):
            top, bottom = ring.fraction(entry)
            mirror = ring.conjugate(bottom) if ring.parts(bottom)[1] else ring.one
            real, imaginary = (
                ring.quotient(x, bottom * mirror) for x in ring.parts(ring.reduce(top * mirror))
            )
        else:
            real, imaginary = real_imag(entry)
        if not all(map(may_be_real, leaves([real, imaginary]))):
            raise InputError(f"{name}: write {entry} as x + I*y with real x and y")
        return real if is_zero(imaginary) else real + sp.I * imaginary

    return _without_idle_conjugates(matrix).applyfunc(cartesian)


def _without_idle_conjugates(matrix: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    return matrix.xreplace({x: x.args[0] for x in matrix.atoms(sp.conjugate) if is_real(x.args[0])})


def may_be_real(leaf: sp.Expr) -> bool:
    """Whether a leaf is real, at least inside its `domain`."""
    return is_real(leaf) or not (leaf.has(sp.I) or leaf.is_number or leaf.is_extended_real is False)


def restricted(where: Boolean, condition: Boolean) -> Boolean:
    """Both conditions. ``And`` would sort all terms of a long one again even if ``where`` is true."""
    return condition if where is sp.true else sp.And(where, condition)


def domain(entries: Iterable[sp.Expr]) -> Boolean:
    """The condition that no entry divides by zero or leaves the real range of a root or a function."""
    entries = [entry for entry in entries if not entry.is_Rational]
    if switched := {x: sp.Dummy(real=True) for entry in entries for x in entry.atoms(sp.Piecewise)}:
        hidden = [entry.xreplace(switched) for entry in entries]
        used = {x: name for x, name in switched.items() if sp.Tuple(*hidden).has(name)}
        outside = domain(hidden).xreplace({name: x for x, name in used.items()})
        return sp.And(outside, *map(_where_chosen, used))
    if warm := above_zero_temperature(entries):
        return domain(warm[0]).xreplace(warm[1])
    nodes = sorted(
        set().union(*(entry.atoms(sp.Pow, sp.Function) for entry in entries)), key=sp.default_sort_key
    )
    powers = [node for node in nodes if node.is_Pow and not node.base.has(sp.I)]
    nonzero = [node.base for node in powers if node.exp.is_negative]
    nonnegative = [node.base for node in powers if not node.exp.is_integer]
    calls = [(ANALYTIC[node.func], node.args[0]) for node in nodes if node.func in ANALYTIC]
    nonnegative += [row.nonnegative(x) for row, x in calls if row.nonnegative]
    positive = [row.positive(x) for row, x in calls if row.positive]
    ring = Ring([*entries, *nonzero, *nonnegative, *positive])
    signs = Signs(ring)
    return sp.And(
        signs.nonzero([*(ring.fraction(x)[0] for x in nonzero), *(ring.fraction(x)[1] for x in entries)]),
        signs.inequalities([top * bottom for top, bottom in map(ring.fraction, nonnegative)], strict=False),
        signs.inequalities([top * bottom for top, bottom in map(ring.fraction, positive)]),
    )


def _where_chosen(cases: sp.Piecewise) -> Boolean:
    """The `domain` of a function by cases. Each case needs a value only where it is the one chosen."""
    clauses, earlier = [], list[Boolean]()
    for value, condition in cases.args:
        clauses.append(sp.Or(*earlier, sp.Not(condition), domain([value])))
        earlier.append(condition)
    return sp.And(*clauses)
