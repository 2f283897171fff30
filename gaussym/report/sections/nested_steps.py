"""The steps of a nested solution, as they stand in a report."""

from collections.abc import Sequence

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from gaussym.algebra.shortening.labels import Notation, Phrase
from gaussym.algebra.shortening.naming import stem
from gaussym.algebra.shortening.readable import unused
from gaussym.result import Formula
from gaussym.typesetting.layout import Item

_SPARE = {"a": ("alpha", "b", "e"), "H": ("K", "M"), "m": ("mu", "v")}
_LARGEST_WRITTEN = 6


def nested_lines(steps: Sequence[Formula], taken: set[str]) -> list[Item]:
    """The steps under names of their own, with a large Hurwitz matrix given by its rule."""
    steps = _renamed(steps, taken)
    scalars = [label for label, _ in steps if isinstance(label, sp.Symbol)]
    lines: list[Item] = []
    for label, value in steps:
        if len(scalars) > _LARGEST_WRITTEN and value == _hurwitz(scalars):
            letter, last = sp.Symbol(stem(scalars[0].name)), len(scalars)
            rule = Notation(f"{label}[i,j]", "{%s}_{ij}", label)
            lines += [
                Formula(rule, sp.Indexed(sp.IndexedBase(letter), 2 * sp.Symbol("j") - sp.Symbol("i"))),
                Phrase.of(
                    f"In this Hurwitz matrix, rows and columns run from 1 to {last}, %s, and any other "
                    "coefficient that is not listed is zero.",
                    sp.Eq(sp.Indexed(sp.IndexedBase(letter), 0), 1, evaluate=False),
                ),
            ]
        else:
            lines.append(Formula(label, value))
    vectors = {element.parent for _, value in steps for element in value.atoms(MatrixElement)}
    return [*lines, *(Phrase.of("The entries of %s count from 0.", x) for x in sorted(vectors, key=str))]


def _hurwitz(coefficients: list[sp.Symbol]) -> sp.ImmutableMatrix:
    table, size = dict(enumerate([1, *coefficients])), len(coefficients)
    return sp.ImmutableMatrix(size, size, lambda i, j: table.get(2 * (j + 1) - (i + 1), 0))


def _renamed(steps: Sequence[Formula], taken: set[str]) -> list[Formula]:
    """The nested steps, under letters that no mode, parameter or other matrix of the report has."""
    stems = {stem(name) for name in taken} | {"A", "D", "H", "L"}
    letters: dict[str, str] = {}
    names: dict[sp.Basic, sp.Basic] = {}
    for label in [label for label, _ in steps[:-1] if not isinstance(label, str)]:
        old, _, index = label.name.rstrip("'").partition("_")
        if old not in letters:
            letters[old] = unused(
                next((x for x in (old, *_SPARE.get(old, ())) if x not in stems), old), stems
            )
        letter = letters[old].rstrip("'")
        name = letter + f"_{index}" * bool(index) + letters[old].removeprefix(letter)
        names[label] = sp.MatrixSymbol(name, *label.shape) if label.is_Matrix else sp.Symbol(name)
    return [Formula(names.get(label, label), value.xreplace(names)) for label, value in steps]
