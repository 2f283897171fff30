"""The shortest faithful form of a result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from gaussym.algebra.rings.exact import exact, exact_matrix, refuse_complex_symbols
from gaussym.algebra.rings.trees import length, substitute
from gaussym.algebra.rings.zero import is_zero
from gaussym.algebra.shortening.labels import Phrase
from gaussym.algebra.shortening.naming import Glossary
from gaussym.algebra.shortening.ratios import Ratios, checked_ratios, in_ratios, ratios_of
from gaussym.algebra.shortening.shortener import Shortener
from gaussym.errors import InputError, VerificationError
from gaussym.result import Formula, Result

_SHORT_ENTRY = 9.0
"""A matrix whose entries are no longer than this is shown as a matrix, and otherwise entry by entry."""


@dataclass(frozen=True)
class Readable(Result):
    """A result in short form. Every rewriting in it has been proved equal to what it replaces.

    Attributes
    ----------
    lines : tuple of Formula
        The result. A matrix with long entries has a line for each, and a line may use earlier ones.
    definitions : tuple of Formula
        The recurring combinations that the lines name, each after those that it uses.
    value
        The expression, condition or matrix in those names; for a whole result, a tuple of them.
    """

    lines: tuple[Formula, ...]
    definitions: tuple[Formula, ...]
    value: Any
    _meanings: tuple[Formula, ...] = ()

    def formulas(self) -> list[Formula]:
        return [*self.lines, *self.definitions]

    def expand(self) -> Any:
        """`value` with every name replaced by what it stands for."""
        meanings: dict[sp.Basic, sp.Basic] = {}
        for name, value in self._meanings:
            meanings[name] = substitute(value, meanings)
        if isinstance(self.value, tuple):
            return tuple(substitute(value, meanings) for value in self.value)
        return substitute(self.value, meanings)

    @property
    def operations(self) -> int:
        """The operations in the lines and definitions, as SymPy's ``count_ops`` counts them."""
        return sum(int(sp.count_ops(value)) for _, value in self.formulas())


def readable(
    thing: Any,
    *,
    label: str = "S",
    indices: Sequence[str] | None = None,
    using: Mapping[Any, Any] | None = None,
) -> Readable:
    """The shortest form found for an expression, a matrix, a condition or a whole result.

    Denominators are factored, and named where they recur. Numerators are grouped by noise source,
    functions are spelled as cosh 2r or exp(-2r), and an entry of a matrix is written through others
    where that is shorter. Nothing is divided by that could vanish where the input is finite. Symbols
    are taken as real.

    Parameters
    ----------
    label
        What an expression or a matrix is called.
    indices
        Names for the rows and columns of a matrix. A state's are its quadratures.
    using
        Ratios by name, such as ``{"C": 4 * g**2 / (kappa * gamma)}``. The result is written in them, and
        in those of its model file's definitions, where that is shorter.

    Raises
    ------
    TooLargeError
        If the expanded input has more than 20 000 terms.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> x, y = sp.symbols("x y", positive=True)
    >>> gs.readable(sp.expand((x + y) ** 3 / (1 + x))).value
    (x + y)**3/(x + 1)
    """
    if isinstance(thing, Readable):
        if using:
            raise InputError("this is a short form already; give using together with the result itself")
        return thing
    if isinstance(thing, Result):
        return _writer(thing, thing.formulas(), using).write(thing.formulas(), indices or quadratures(thing))
    value = as_value(thing)
    refuse_complex_symbols(value)
    name = sp.Symbol(unused(label, {symbol.name for symbol in value.atoms(sp.Symbol)}))
    formulas = [Formula(name if isinstance(value, sp.Expr) else "condition", value)]
    short = _writer(value, formulas, using).write(formulas, indices or ())
    return replace(short, value=short.value[0])


def _writer(thing: Any, formulas: Sequence[Formula], using: Mapping[Any, Any] | None) -> "Writer":
    given = {} if using is None else checked_ratios(using, _symbols(formulas))
    return Writer(ratios=ratios_of(thing) | given)


def _symbols(formulas: Sequence[Formula]) -> set[sp.Symbol]:
    parts = [part for formula in formulas for part in formula if not isinstance(part, str)]
    return set().union(*(part.atoms(sp.Symbol) for part in parts))


def as_value(thing: Any) -> sp.Basic:
    """A number, a list of rows or a SymPy object as an immutable SymPy object."""
    if isinstance(thing, sp.Basic):
        return thing
    if isinstance(thing, bool):
        return sp.true if thing else sp.false
    if isinstance(thing, sp.MatrixBase):
        return thing.as_immutable()
    return (
        exact_matrix(thing, "the matrix")
        if isinstance(thing, list | tuple) or bool(getattr(thing, "shape", ()))
        else exact(thing)
    )


def unused(name: str, taken: Iterable[str]) -> str:
    """A name, with primes added until it is not among those taken."""
    taken = set(taken)
    while name in taken:
        name += "'"
    return name


def quadratures(thing: object) -> tuple[str, ...]:
    """Short names for the rows of a model or a state: q and p, q_a and q_b, or q_1 and q_2; and variables."""
    modes = getattr(thing, "modes", ())
    variables = getattr(thing, "variables", ()) if modes else ()
    if len(modes) == 1:
        return "q", "p", *variables
    letters = all(len(mode) == 1 for mode in modes)
    return *(f"{x}_{mode if letters else k + 1}" for x in "qp" for k, mode in enumerate(modes)), *variables


class Writer:
    """Writes several results in turn, so that a later one can use the names of an earlier one."""

    def __init__(self, reserved: Iterable[str] = (), ratios: Ratios | None = None) -> None:
        self._ratios = dict(ratios or {})
        self._reserved = {*reserved, *map(str, self._ratios)}
        self._shortener, self._glossary = Shortener(), Glossary(self._reserved)

    def write(self, formulas: Sequence[Formula], indices: Sequence[str] = ()) -> Readable:
        """The short form of some formulas."""
        taken = {symbol.name for symbol in _symbols(formulas)}
        self._glossary.reserve(taken)
        parameters = {symbol.name for _, value in formulas for symbol in value.atoms(sp.Symbol)}
        lines, entries, values = list[Formula](), list[Formula](), []
        for label, value in formulas:
            if isinstance(value, sp.MatrixBase) and isinstance(label, sp.Symbol):
                name = unused(label.name, parameters | self._reserved)
                more, short = self._matrix(name, value.as_immutable(), indices)
                entries += [line for line in more if not isinstance(line.label, str) and line.value != short]
            else:
                short = self.plain(value)
                more = [Formula(label, short)]
            lines += more
            values.append(short)
        ratios = {name: meaning for name, meaning in self._ratios.items() if name.name not in taken}
        return self._named(lines, entries, values, ratios)

    def plain(self, value: sp.Basic) -> sp.Basic:
        """A short form without names, and for a matrix with each entry on its own."""
        shorten = self._shortener.shorten
        return value.applyfunc(shorten).as_immutable() if isinstance(value, sp.MatrixBase) else shorten(value)

    def _matrix(
        self, name: str, matrix: sp.ImmutableMatrix, indices: Sequence[str]
    ) -> tuple[list[Formula], sp.Basic]:
        """The lines for a matrix, and the matrix in their terms."""
        if max(map(length, matrix), default=0) <= _SHORT_ENTRY or matrix.has(sp.Float):
            return [Formula(sp.Symbol(name), self.plain(matrix))], self.plain(matrix)
        symmetric = matrix.rows > 1 and matrix.is_square and matrix == matrix.T
        labels = _entry_labels(name, matrix.shape, indices)
        places = [place for place in labels if matrix[place] != 0 and (place[0] <= place[1] or not symmetric)]
        first: dict[sp.Expr, tuple[int, int]] = {}
        copies = {}
        for place in places:
            for sign in (1, -1):
                if sign * matrix[place] in first:
                    copies[place] = sign, first[sign * matrix[place]]
            if place not in copies:
                first[matrix[place]] = place
        own = list(first.values())
        short = sp.zeros(*matrix.shape)
        order = []
        for k, expr in self._shortener.entries(list(first), [labels[place] for place in own]):
            short[own[k]] = expr
            order += [own[k], *(place for place, (_, source) in copies.items() if source == own[k])]
        for place, (sign, source) in copies.items():
            short[place] = sign * labels[source]
        lines = [Formula(labels[place], short[place]) for place in order]
        if symmetric:
            short = sp.Matrix(*matrix.shape, lambda i, j: short[min(i, j), max(i, j)])
        if len(places) < (matrix.rows * (matrix.rows + 1) // 2 if symmetric else len(matrix)):
            words = "other entries of %s" + ", up to symmetry" * symmetric
            lines.append(Formula(Phrase.of(words, sp.Symbol(name)), sp.S.Zero))
        return lines, short.as_immutable()

    def _named(
        self, lines: list[Formula], entries: list[Formula], values: list[sp.Basic], ratios: Ratios
    ) -> Readable:
        labels = {label for label, _ in lines if isinstance(label, sp.Symbol)}
        plain = [value for _, value in lines]
        short = [in_ratios(value, ratios, self._shortener.shorten) for value in plain]
        used = [(name, meaning) for name, meaning in ratios.items() if any(x.has(name) for x in short)]
        named, definitions = self._glossary.abbreviate(short, labels)
        meanings = self._glossary.meanings
        for before, after in zip(short, named, strict=True):
            if not _same(before, substitute(after, meanings)):
                raise VerificationError(
                    "an abbreviated formula differs from the original; please report this"
                )
        renamed = dict(zip(plain, named, strict=True))
        return Readable(
            tuple(Formula(label, renamed[value]) for label, value in lines),
            tuple(Formula(*definition) for definition in (*used, *definitions)),
            tuple(_renamed(value, renamed) for value in values),
            (*(Formula(*meaning) for meaning in (*used, *meanings.items())), *entries),
        )


def _renamed(value: sp.Basic, renamed: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if value in renamed:
        return renamed[value]
    return value.applyfunc(lambda entry: renamed.get(entry, entry))


def _entry_labels(
    name: str, shape: tuple[int, int], indices: Sequence[str]
) -> dict[tuple[int, int], sp.Symbol]:
    rows, columns = ([*indices] if len(indices) == n else [str(k + 1) for k in range(n)] for n in shape)
    return {
        (i, j): sp.Symbol(f"{name}[{row},{column}]" if shape[1] > 1 else f"{name}[{row}]")
        for i, row in enumerate(rows)
        for j, column in enumerate(columns)
    }


def _same(a: sp.Basic, b: sp.Basic) -> bool:
    """Whether two things are equal as they stand, or provably so."""
    if a == b:
        return True
    if isinstance(a, sp.Expr | sp.MatrixBase) and isinstance(b, sp.Expr | sp.MatrixBase):
        return bool(is_zero(a - b))
    if a.func != b.func:
        return False
    if a.is_Relational:
        return _same(a.lhs, b.lhs) and _same(a.rhs, b.rhs)
    return all(any(_same(x, y) for y in other.args) for one, other in ((a, b), (b, a)) for x in one.args)
