"""For print: the Matsubara sums of one polynomial at one temperature, as one sum over its roots."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

import sympy as sp

from gaussym.algebra.rings.trees import length, nodes, product, rebuilt, substitute
from gaussym.algebra.shortening.shortener import Shortener
from gaussym.algebra.special.matsubara import MatsubaraSum, OverRoots
from gaussym.result import Formula

_LONGEST_WEIGHT = 25.0


def _sums(value: sp.Basic) -> list[MatsubaraSum]:
    found = nodes([value]) if isinstance(value, sp.Basic) else ()
    return [*sp.ordered(x for x in found if isinstance(x, MatsubaraSum) and x.powers[1] == 1)]


def is_linear_in_sums(value: sp.Basic) -> bool:
    """Whether no Matsubara sum multiplies another, or stands in a power or a function."""
    parts = [x for x in value.args if x.has(MatsubaraSum)]
    if value.is_Pow or isinstance(value, sp.Function) or (value.is_Mul and len(parts) > 1):
        return not parts
    return all(map(is_linear_in_sums, parts))


def gathered(value: Any, r: sp.Symbol, name: Callable[[sp.Expr], sp.Expr] = lambda p: p) -> Any:
    """The value with an `OverRoots` for each polynomial p(r) and each temperature; ``name`` may name p."""
    if not (sums := _sums(value)):
        return value
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda x: gathered(x, r, name))
    if not isinstance(value, sp.Expr) or not is_linear_in_sums(value):
        return rebuilt(value, [gathered(x, r, name) for x in value.args])
    marks, shorten = {x: sp.Dummy() for x in sums}, Shortener().shorten
    linear = substitute(value, marks)
    terms = [shorten(linear.xreplace(dict.fromkeys(marks.values(), sp.S.Zero)))]
    for key in dict.fromkeys(x.args[2:] for x in sums):
        own = [x for x in sums if x.args[2:] == key]
        weight = shorten(sp.Add(*(linear.diff(marks[x]) * r ** x.powers[0] for x in own)))
        if (elementary := own[0].rewrite(sp.Piecewise, deep=False)) != own[0]:
            terms.append(sp.Piecewise(*((weight * x, where) for x, where in elementary.args)))
            continue
        outside, weight = sp.factor_terms(weight).as_independent(r, as_Add=False)
        p = sp.Add(*(product([c, r**j]) for j, c in enumerate([*key[:0:-1], sp.S.One]) if c != 0))
        terms.append(product([sp.S.NegativeOne, outside, OverRoots(weight, name(p), r, key[0])]))
    return sp.Add(*terms)


def free_letters(letters: str, things: Sequence[sp.Basic]) -> Iterator[sp.Symbol]:
    """The letters, and then the same with numbers, as far as the things leave them free."""
    taken = {x.name.replace("_", "") for x in nodes(things) if x.is_Symbol}
    names = (f"{x}{k or ''}" for k in count() for x in letters)
    return (sp.Symbol(x) for x in names if x not in taken)


def gathered_lines(lines: Sequence[Any], things: Sequence[sp.Basic]) -> tuple[list[Any], list[Formula]]:
    """Formulas and remarks `gathered`, and the definitions of their polynomials and long weights."""
    r, letters = next(free_letters("rsz", things)), free_letters("PFGD", things)
    names: dict[sp.Expr, sp.Symbol] = {}

    def name(p: sp.Expr) -> sp.Symbol:
        return names.get(p) or names.setdefault(p, next(letters))

    def short(value: sp.Basic) -> sp.Basic:
        value = gathered(value, r, name)
        long = [x for x in sp.ordered(value.atoms(OverRoots)) if length(x.args[0]) > _LONGEST_WEIGHT]
        named = {x: OverRoots(sp.Function(name(x.args[0]).name)(r), *x.args[1:]) for x in long}
        return substitute(value, named) if named else value

    lines = [
        x if isinstance(x, str) or not _sums(x.value) else Formula(x.label, short(x.value)) for x in lines
    ]
    return lines, [Formula(sp.Function(x.name)(r), p) for p, x in names.items()]
