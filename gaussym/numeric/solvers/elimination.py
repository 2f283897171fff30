"""Linear systems whose entries are polynomials in a few numbers of a program.

Each coupled part is solved in closed form while that stays short. Otherwise it is ordered into a
narrow band and eliminated with row exchanges.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from operator import mul
from typing import Any

from gaussym.numeric.programs.straight_line import Band, Builder, Node

Row = dict[int, Any]

_MOST_UNKNOWNS, _MOST_TERMS, _MOST_TERMS_IN_ALL = 10, 400, 4000


class Polynomials:
    """Evaluates FLINT polynomials at nodes, by factoring and splitting them in turn.

    The split takes the variable with the fewest distinct powers. Parts are primitive, so they recur.
    """

    def __init__(self, builder: Builder, variables: Sequence[Node]) -> None:
        self.builder, self._variables = builder, variables

    def expanded(self, polynomial: Any) -> Node:
        return self.builder.sum(
            self._product(number, zip(self._variables, powers, strict=False))
            for powers, number in polynomial.terms()
        )

    def factored(self, polynomial: Any) -> Node:
        content, factors = polynomial.factor()
        return self._product(content, [(self._split(factor), power) for factor, power in factors])

    def _product(self, number: Any, powers: Iterable[tuple[Node, int]]) -> Node:
        factors = [x for node, n in powers for x in [node * node] * (n // 2) + [node] * (n % 2)]
        return reduce(
            mul, sorted(factors, key=lambda x: x.signed()[1].index), self.builder.node(float(number))
        )

    def _split(self, polynomial: Any) -> Node:
        terms = dict(polynomial.terms())
        if len(terms) == 1:
            return self.expanded(polynomial)
        k = min((len(set(powers)), k) for k, powers in enumerate(zip(*terms, strict=True)) if any(powers))[1]
        part = polynomial.context().from_dict({powers: x for powers, x in terms.items() if powers[k]})
        return self.factored(part) + self.factored(polynomial - part)


class System:
    """M x + b = 0, with M given by the nonzero entries of its rows."""

    def __init__(self, rows: Sequence[Row], polynomials: Polynomials, *, closed: bool) -> None:
        self._zero = polynomials.builder.zero
        self._parts = [_Part(rows, order, polynomials, closed) for order in _banded_orders(rows)]

    @property
    def closed(self) -> bool:
        """Whether all of the solution is in closed form."""
        return all(part.inverse for part in self._parts)

    @property
    def products(self) -> int:
        """The cost of the eliminations."""
        return sum(part.band.products for part in self._parts if not part.inverse)

    def solve(self, right: Sequence[Node]) -> list[Node]:
        solution = [self._zero] * len(right)
        for part in self._parts:
            if not all(right[k].equals(0) for k in part.order):
                for k, value in zip(part.order, part.solve([-right[k] for k in part.order]), strict=True):
                    solution[k] = value
        return solution


class _Part:
    def __init__(self, rows: Sequence[Row], order: list[int], polynomials: Polynomials, closed: bool) -> None:
        place = {old: new for new, old in enumerate(order)}
        self.order, self._polynomials = order, polynomials
        self._rows = [{place[k]: entry for k, entry in rows[old].items()} for old in order]
        self.inverse = _inverse(self._rows) if closed or len(order) == 1 else None

    def solve(self, right: list[Node]) -> list[Node]:
        builder = self._polynomials.builder
        if not any(self._rows):
            return [builder.nan] * len(right)
        if self.inverse:
            return self._closed_form(right, *self.inverse)
        solution = builder.step("solve", self._factors, *right)
        return [builder.step("item", solution, data=k) for k in range(len(right))]

    @cached_property
    def band(self) -> Band:
        return Band(len(self._rows), tuple((i, j) for i, row in enumerate(self._rows) for j in sorted(row)))

    @cached_property
    def _factors(self) -> Node:
        values = (self._polynomials.expanded(self._rows[i][j]) for i, j in self.band.places)
        return self._polynomials.builder.step("factor", *values, data=self.band)

    def _closed_form(self, right: list[Node], adjugate: list[list[Any]], determinant: Any) -> list[Node]:
        columns: dict[Node, list[Any]] = {}
        for k, entry in enumerate(right):
            if not entry.equals(0):
                sign, source = entry.signed()
                before = columns.get(source, [0] * len(right))
                columns[source] = [x + sign * row[k] for x, row in zip(before, adjugate, strict=True)]
        common = reduce(lambda a, b: a.gcd(b), (x for c in columns.values() for x in c), determinant)
        evaluate, builder = self._polynomials.factored, self._polynomials.builder
        scale = 1 / evaluate(determinant / common)
        return [
            builder.sum(evaluate(column[k] / common) * (x * scale) for x, column in columns.items())
            for k in range(len(right))
        ]


def _inverse(rows: list[Row]) -> tuple[list[list[Any]], Any] | None:
    """A multiple of the inverse and its denominator, by fraction-free elimination; None if long."""
    size = len(rows)
    if size > _MOST_UNKNOWNS or not all(rows):
        return None
    zero = next(iter(rows[0].values())) * 0
    table = [
        [row.get(j, zero) for j in range(size)] + [zero + int(i == j) for j in range(size)]
        for i, row in enumerate(rows)
    ]
    previous = zero + 1
    for k in range(size):
        candidates = [i for i in range(k, size) if table[i][k] != 0]
        if not candidates:
            return None
        best = min(candidates, key=lambda i: len(table[i][k]))
        table[k], table[best] = table[best], table[k]
        top = table[k]
        table = [
            row
            if row is top
            else [(top[k] * x - row[k] * y) / previous for x, y in zip(row, top, strict=True)]
            for row in table
        ]
        previous = top[k]
        lengths = [len(entry) for row in table for entry in row]
        if max(lengths) > _MOST_TERMS or sum(lengths) > _MOST_TERMS_IN_ALL:
            return None
    return [row[size:] for row in table], previous


def _banded_orders(rows: Sequence[Row]) -> list[list[int]]:
    """The coupled sets of unknowns, each in the narrowest of its Cuthill-McKee orders."""
    neighbours = [set(row) for row in rows]
    for i, row in enumerate(rows):
        for j in row:
            neighbours[j].add(i)
    ranked = [sorted(near, key=lambda k: (len(neighbours[k]), k)) for near in neighbours]

    def breadth_first(start: int) -> list[int]:
        order, seen = [start], {start}
        for k in order:
            order += (fresh := [j for j in ranked[k] if j not in seen])
            seen.update(fresh)
        return order

    def width(order: list[int]) -> int:
        place = {old: new for new, old in enumerate(order)}
        return max((abs(place[i] - place[j]) for i in order for j in rows[i]), default=0)

    orders: list[list[int]] = []
    left = set(range(len(rows)))
    while left:
        members = breadth_first(min(left))
        starts = sorted(members, key=lambda k: (len(neighbours[k]), k))[:24]
        orders.append(min(map(breadth_first, starts), key=width)[::-1])
        left -= set(members)
    return orders
