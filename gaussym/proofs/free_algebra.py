"""Identities between matrix symbols, which hold for every size.

An expression in `sympy.MatrixSymbol` is multiplied out into words: products of letters, their
transposes and their inverses. A 1 × 1 word is a number, so it commutes with everything and equals
its transpose. Two expressions with the same words and coefficients are equal for all matrices that
obey the stated relations. Different words prove nothing.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import UndecidedError

SIZE = sp.Symbol("n", integer=True, positive=True)


class Symmetric(sp.MatrixSymbol):
    """A matrix symbol that equals its transpose."""

    def _eval_transpose(self) -> sp.MatrixExpr:
        return self


class Symplectic(sp.MatrixSymbol):
    """The symplectic form: in a word, its transpose becomes its negative and its square -1."""


Word = tuple[sp.MatrixExpr, ...]
Relations = Mapping[sp.Basic, sp.Basic]


class _Term(NamedTuple):
    coefficient: sp.Expr
    word: Word
    numbers: tuple[Word, ...] = ()


def square(names: str, kind: type = sp.MatrixSymbol) -> list[sp.MatrixSymbol]:
    """Square matrix symbols of any common size."""
    return [kind(name, SIZE, SIZE) for name in names.split()]


def columns(names: str) -> list[sp.MatrixSymbol]:
    """Column vectors of that size."""
    return [sp.MatrixSymbol(name, SIZE, 1) for name in names.split()]


def expand(expr: sp.MatrixExpr, given: Relations | None = None) -> sp.MatrixExpr:
    """Multiply out and collect. ``given`` replaces letters, or products of letters, wherever they occur."""
    return _assemble(_gather(_terms(expr), given or {}), expr.shape)


def vanishes(expr: sp.MatrixExpr, given: Relations | None = None) -> bool:
    """Whether every word cancels."""
    return not _gather(_terms(expr), given or {})


def variation(expr: sp.MatrixExpr, rates: Relations) -> sp.MatrixExpr:
    """The derivative of ``expr`` by the product rule, when each letter in ``rates`` moves at its rate."""
    return _assemble(_gather(_varied(expr, rates), {}), expr.shape)


def jacobian(expr: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    """The matrix of derivatives of a column, or of a 1 × 1 expression, with respect to a vector."""
    probe = sp.MatrixSymbol("probe", *vector.shape)
    terms = []
    for coefficient, word, numbers in _gather(_varied(expr, {vector: probe}), {}):
        holder = next((number for number in numbers if probe in number or probe.T in number), None)
        if holder is not None:
            numbers = tuple(number for number in numbers if number != holder)
            sign, last = (1, holder) if holder[-1] == probe else _transposed(holder)
            coefficient, word = sign * coefficient, word + last
        terms.append(_Term(coefficient, word[:-1], numbers))
    return expand(_assemble(terms, (expr.rows, vector.rows)))


def gradient(scalar: sp.MatrixExpr, vector: sp.MatrixSymbol) -> sp.MatrixExpr:
    """The gradient of a 1 × 1 expression, as a column."""
    return expand(sp.Transpose(jacobian(scalar, vector)))


def evaluate(expr: sp.MatrixExpr, values: Relations) -> sp.ImmutableMatrix:
    """The explicit matrix that results when every letter gets an explicit value."""
    explicit = {key: sp.ImmutableMatrix(value) for key, value in values.items() if key.is_Matrix}
    size = next(value.rows for key, value in explicit.items() if key.rows == SIZE)
    rows, cols = (sp.sympify(length).subs(SIZE, size) for length in expr.shape)
    total = sp.zeros(rows, cols)
    for coefficient, word in (term[:2] for term in _terms(expr)):
        product = sp.eye(rows)
        for letter in word:
            product *= letter.xreplace(explicit).doit()
        total += coefficient.xreplace(values) * product
    return sp.ImmutableMatrix(total)


def _terms(expr: sp.MatrixExpr) -> list[_Term]:
    if isinstance(expr, sp.MatAdd):
        return [term for part in expr.args for term in _terms(part)]
    if isinstance(expr, sp.MatMul):
        return _product(expr.args)
    if isinstance(expr, sp.Transpose):
        flipped = [(term.coefficient, *_transposed(term.word)) for term in _terms(expr.arg)]
        return [_Term(coefficient * sign, word) for coefficient, sign, word in flipped]
    if isinstance(expr, sp.MatPow) and expr.exp.is_Integer and expr.exp >= 0:
        return _product([expr.base] * expr.exp)
    if isinstance(expr, sp.ZeroMatrix):
        return []
    if isinstance(expr, sp.Identity):
        return [_Term(sp.S.One, ())]
    if isinstance(expr, sp.MatrixSymbol | sp.Inverse):
        return [_Term(sp.S.One, (expr,))]
    raise UndecidedError(f"{expr} is not a polynomial in matrix symbols")


def _product(factors: Iterable[sp.Expr]) -> list[_Term]:
    terms = [_Term(sp.S.One, ())]
    for factor in factors:
        parts = _terms(factor) if factor.is_Matrix else [_Term(factor, ())]
        terms = [_Term(a.coefficient * b.coefficient, a.word + b.word) for a in terms for b in parts]
    return terms


def _varied(expr: sp.MatrixExpr, rates: Relations) -> list[_Term]:
    terms = []
    for coefficient, word, _ in _terms(expr):
        for place, letter in enumerate(word):
            if letter.has(*rates):
                flipped = isinstance(letter, sp.Transpose)
                rate = rates.get(letter.arg if flipped else letter)
                if rate is None:
                    raise UndecidedError(f"cannot differentiate {letter}")
                for part in _terms(sp.Transpose(rate) if flipped else rate):
                    moved = word[:place] + part.word + word[place + 1 :]
                    terms.append(_Term(coefficient * part.coefficient, moved))
    return terms


def _transposed(word: Word) -> tuple[int, Word]:
    sign = (-1) ** sum(isinstance(letter, Symplectic) for letter in word)
    return sign, tuple(letter if isinstance(letter, Symplectic) else letter.T for letter in reversed(word))


def _rewrite(term: _Term, rules: dict[Word, list[_Term]]) -> list[_Term]:
    word = term.word
    for start in range(len(word)):
        options = dict(rules)
        if isinstance(word[start], Symplectic):
            options[word[start], word[start]] = [_Term(sp.S.NegativeOne, ())]
        for letter in word[start : start + 2]:
            if isinstance(letter, sp.Inverse):
                options[letter, letter.arg] = options[letter.arg, letter] = [_Term(sp.S.One, ())]
        for pattern, parts in options.items():
            if word[start : start + len(pattern)] == pattern:
                before, after = word[:start], word[start + len(pattern) :]
                replaced = (_Term(term.coefficient * p.coefficient, before + p.word + after) for p in parts)
                return [done for part in replaced for done in _rewrite(part, rules)]
    return [term]


def _split_numbers(term: _Term) -> _Term:
    """Take the 1 × 1 factors out of a word, each in the first of its two spellings."""
    coefficient, numbers, opened = term.coefficient, [], None
    rest: list[sp.MatrixExpr] = []
    for letter in term.word:
        if letter.rows == 1:
            opened = len(rest)
        rest.append(letter)
        if letter.cols == 1 and opened is not None:
            number, rest, opened = tuple(rest[opened:]), rest[:opened], None
            sign, flipped = _transposed(number)
            if flipped == number and sign == -1:
                coefficient = sp.S.Zero
            if _order(flipped) < _order(number):
                coefficient, number = sign * coefficient, flipped
            numbers.append(number)
    return _Term(coefficient, tuple(rest), tuple(sorted(numbers, key=_order)))


def _order(word: Word) -> tuple[int, list[str]]:
    """Words with fewer transposes come first."""
    names = [min(symbol.name for symbol in letter.atoms(sp.MatrixSymbol)) for letter in word]
    marks = [type(letter).__name__ for letter in word]
    return marks.count("Transpose"), names + marks


def _gather(terms: list[_Term], given: Relations) -> list[_Term]:
    rules: dict[Word, list[_Term]] = {}
    for left, right in given.items():
        if left.is_Matrix:
            for pattern, value in ((left, right), (sp.Transpose(left), sp.Transpose(right))):
                ((sign, word, _),) = _terms(pattern)
                rules.setdefault(word, _terms(sp.MatMul(1 / sign, value)))
    scalars = {left: right for left, right in given.items() if not left.is_Matrix}
    totals: dict[tuple[Word, tuple[Word, ...]], sp.Expr] = {}
    for raw in terms:
        for term in map(_split_numbers, _rewrite(raw, rules)):
            totals[term[1:]] = totals.get(term[1:], 0) + term.coefficient.xreplace(scalars)
    return [_Term(total, *key) for key, total in totals.items() if not (total == 0 or is_zero(total))]


def _assemble(terms: list[_Term], shape: tuple[sp.Expr, sp.Expr]) -> sp.MatrixExpr:
    products = []
    for coefficient, word, numbers in terms:
        if coefficient != 0:
            # A number can stand only where the running dimension is 1.
            cut = 0 if shape[0] == 1 else 1 + next((i for i, x in enumerate(word) if x.cols == 1), -1)
            if numbers and cut == 0 and shape[0] != 1:
                raise UndecidedError("a 1 x 1 product times a square matrix has no form in matrix symbols")
            letters = [*word[:cut], *(letter for number in numbers for letter in number), *word[cut:]]
            factors = [coefficient] * (coefficient != 1) + (letters or [sp.Identity(shape[0])])
            products.append(sp.MatMul(*factors) if len(factors) > 1 else factors[0])
    return sp.MatAdd(*products) if len(products) > 1 else products[0] if products else sp.ZeroMatrix(*shape)
