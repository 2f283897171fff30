"""Names for the combinations that recur in some formulas."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count

import sympy as sp

from gaussym.algebra.rings.trees import SHORT_LINE, SIGN, length, substitute
from gaussym.algebra.shortening.gathering import is_linear_in_sums
from gaussym.algebra.special.matsubara import MatsubaraSum

_LEAST_SAVING = 7.0
_SHORT_SUM, _LONG_DENOMINATOR = 5.0, 60.0


class Glossary:
    """Gives names, Q_k to factors of denominators and c_k to the rest, and reuses those it has given.

    Attributes
    ----------
    meanings : dict
        What each name stands for, written without other names.
    """

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self.meanings: dict[sp.Symbol, sp.Expr] = {}
        self._taken = {stem(name) for name in reserved}
        self._counters = {letters: count(1) for letters in ("QPRZW", "cwhzy")}

    def reserve(self, names: Iterable[str]) -> None:
        """Keep clear of these names."""
        self._taken |= {stem(name) for name in names}

    def abbreviate(
        self, values: list[sp.Basic], labels: set[sp.Symbol]
    ) -> tuple[list[sp.Basic], list[tuple[sp.Symbol, sp.Expr]]]:
        """The values with names in them, and the new names' definitions, each after those it uses.

        No definition holds one of the ``labels``. Short clauses hold no names, and short lines only those
        that longer ones need.
        """
        short = {part: sp.Dummy() for value in values for part in _short_parts(value)}
        trees, definitions = self._abbreviate([_masked(value, short) for value in values], {*labels, SIGN})
        fresh = {self.meanings[name]: name for name, _ in definitions}
        back = {
            mask: substitute(part, fresh) if isinstance(part, sp.Expr) else part
            for part, mask in short.items()
        }
        return [substitute(tree, back) for tree in trees], definitions

    def _abbreviate(
        self, values: list[sp.Basic], labels: set[sp.Symbol]
    ) -> tuple[list[sp.Basic], list[tuple[sp.Symbol, sp.Expr]]]:
        known = {meaning: name for name, meaning in self.meanings.items()}
        trees = [substitute(value, known) for value in values]
        below = {node.base for tree in trees for node in _nodes(tree) if node.is_Pow and node.exp.is_negative}
        chosen: dict[sp.Symbol, sp.Expr] = {}
        divisors = set()
        while (node := _best([*trees, *chosen.values()], below, labels, {*chosen.values()})) is not None:
            stand_in = sp.Dummy(f"n{len(chosen):04}")
            divisors |= {stand_in} if node in below and length(node) > _SHORT_SUM else set()
            trees = [substitute(tree, {node: stand_in}) for tree in trees]
            below = {substitute(factor, {node: stand_in}) for factor in below}
            chosen = {name: substitute(tree, {node: stand_in}) for name, tree in chosen.items()} | {
                stand_in: node
            }
        order = list(dict.fromkeys(name for tree in trees for name in _needed(tree, chosen)))
        order.sort(key=lambda name: bool(divisors & {name, *_needed(chosen[name], chosen)}))
        names = {name: self._fresh("QPRZW" if name in divisors else "cwhzy") for name in order}
        definitions = [(names[name], substitute(chosen[name], names)) for name in order]
        for name, value in definitions:
            self.meanings[name] = substitute(value, self.meanings)
        return [substitute(tree, names) for tree in trees], definitions

    def _fresh(self, letters: str) -> sp.Symbol:
        stems = (letter + "'" * primes for primes in count() for letter in letters)
        free = next(one for one in stems if one not in self._taken)
        return sp.Symbol(f"{free[0]}_{next(self._counters[letters])}{free[1:]}")


def _short_parts(value: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(value, sp.And | sp.Or | sp.Tuple):
        for arg in value.args:
            yield from _short_parts(arg)
    elif (
        value.args
        and not value.is_Matrix
        and length(value) <= SHORT_LINE * (1 if value.is_Relational else 0.8)
    ):
        yield value


def _masked(value: sp.Basic, masks: dict[sp.Basic, sp.Dummy]) -> sp.Basic:
    if isinstance(value, sp.And | sp.Or | sp.Tuple):
        return value.func(*(_masked(arg, masks) for arg in value.args))
    return masks.get(value, value)


def stem(name: str) -> str:
    """A name without its number."""
    return name.rstrip("'").rstrip("0123456789_") + "'" * name.count("'")


def _nodes(tree: sp.Basic) -> Iterator[sp.Basic]:
    """All parts, but for those inside sums, integrals and matrix algebra, which may bind variables."""
    stack = [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, sp.MatrixBase):
            stack += list(node)
        elif not isinstance(node, sp.MatrixExpr) and not hasattr(node, "bound_symbols"):
            yield node
            stack += node.args


def _best(
    trees: list[sp.Basic], below: set[sp.Expr], labels: set[sp.Symbol], named: set[sp.Expr]
) -> sp.Expr | None:
    """The part whose naming saves most, if that is worth a line."""
    counts = Counter(node for tree in trees for node in _nodes(tree) if node.args)
    if all(map(is_linear_in_sums, trees)):  # then the sums of each line are printed as one
        counts = Counter({node: times for node, times in counts.items() if not node.has(MatsubaraSum)})
    savings = {}
    for node, times in counts.items():
        if not (node.is_Add or node.is_Function or (node.is_Pow and not node.exp.is_Integer)):
            continue
        size = length(node) + node.is_Add
        saving = (times - 1) * (size - 1) - (0 if node in below else 3)
        if node in below and size > _LONG_DENOMINATOR and node not in named:
            saving = max(saving, _LEAST_SAVING)
        if saving >= _LEAST_SAVING and _worth_a_name(node) and not node.free_symbols & labels:
            savings[node] = (node in below, saving)
    if not savings:
        return None
    most = max(savings.values())
    return min((node for node, saving in savings.items() if saving == most), key=sp.default_sort_key)


def _worth_a_name(node: sp.Basic) -> bool:
    """2n + 1, cosh 2r and n1 - n2 say more than a name would."""
    if not isinstance(node, sp.Expr) or not node.is_commutative:
        return False
    if node.is_Add and len(node.args) == 2 and any(term.is_number for term in node.args):
        return length(node) > 6
    return length(node) > (2 if node.is_Add else 6)


def _needed(tree: sp.Basic, chosen: dict[sp.Symbol, sp.Expr]) -> Iterator[sp.Symbol]:
    for name in sorted(tree.atoms(sp.Dummy) & chosen.keys(), key=lambda name: name.name):
        yield from _needed(chosen[name], chosen)
        yield name
