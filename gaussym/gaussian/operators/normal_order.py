"""Polynomials in ladder operators, brought to normal order by the commutation relations.

With N modes, letter k is the creation operator of mode k and letter N + k its annihilation
operator. A normally ordered word is then a sorted tuple of letters.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import TypeAlias

import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError, TooLargeError, UndecidedError
from gaussym.gaussian.operators.coefficients import conjugate, parts

Word: TypeAlias = tuple[int, ...]
Terms: TypeAlias = dict[Word, sp.Expr]

MOST_DEGREE = 12
MOST_PRODUCTS = 20_000
_LINEARIZE = "Linearise it about the mean field, with linearize = true in a model file or gaussym.linearize"
_LINEAR_JUMPS = (
    "Jumps and ports must be linear even with linearize, which expands only the Hamiltonian. Expand it by "
    "hand about the mean field alpha: a^2 becomes 2 alpha a - alpha^2"
)
_WICK = "Write it with the means of operators of degree two at most"
_ROOT_HALF = sp.sqrt(2) / 2


def _collected(terms: Iterable[tuple[Word, sp.Expr]]) -> Terms:
    sums = defaultdict(list)
    for word, coefficient in terms:
        sums[word].append(coefficient)
    return {word: total for word, some in sums.items() if (total := sp.Add(*some)) != 0}


def cartesian(coefficient: sp.Expr) -> sp.Expr:
    """A complex coefficient as x + I*y, each part cancelled."""
    real, imaginary = parts(coefficient)
    return real + sp.I * imaginary


def cancels(coefficient: sp.Expr) -> bool:
    """Whether a coefficient is zero for all values of the parameters."""
    verdicts = {part == 0 or is_zero(part) for part in parts(coefficient)}
    if None in verdicts and False not in verdicts:
        raise UndecidedError(
            f"cannot decide whether the coefficient {_short(coefficient)} is zero; simplify it"
        )
    return False not in verdicts


def _short(expr: sp.Expr) -> str:
    text = str(expr)
    return text if len(text) <= 120 else f"{text[:117]}..."


class NormalOrder:
    """The algebra of some modes, each given as its symbols (creation, annihilation, q, p)."""

    def __init__(self, modes: Sequence[tuple[sp.Symbol, sp.Symbol, sp.Symbol, sp.Symbol]]) -> None:
        self.count = len(modes)
        self._ladder = [mode[0] for mode in modes] + [mode[1] for mode in modes]
        self.letters: dict[sp.Symbol, Terms] = {x: {(k,): sp.S.One} for k, x in enumerate(self._ladder)}
        for k, (_, _, q, p) in enumerate(modes):
            self.letters[q] = {(k,): _ROOT_HALF, (k + self.count,): _ROOT_HALF}
            self.letters[p] = {(k,): sp.I * _ROOT_HALF, (k + self.count,): -sp.I * _ROOT_HALF}
        self._known = dict(self.letters)
        self._products_beyond_quadratic = 0

    def terms(self, expr: sp.Expr) -> Terms:
        """The coefficient of each normally ordered word."""
        if expr not in self._known:
            self._known[expr] = self._new_terms(expr)
        return self._known[expr]

    def _new_terms(self, expr: sp.Expr) -> Terms:
        if expr.is_commutative:
            return _collected([((), expr)])
        if expr.is_Add:
            return _collected(item for term in expr.args for item in self.terms(term).items())
        if expr.is_Mul:
            scalars, factors = expr.args_cnc()
            return self._product([sp.Mul(*scalars), *factors])
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return self._product(
                [expr.base] * min(int(expr.exp), MOST_DEGREE + 1), whole=expr.exp <= MOST_DEGREE
            )
        raise InputError(
            f"{_short(expr)} is not a polynomial in the mode operators; a Gaussian model has a quadratic "
            "Hamiltonian and linear jumps"
        )

    def _product(self, factors: list[sp.Expr], whole: bool = True) -> Terms:
        degrees = [max(map(len, self.terms(factor)), default=0) for factor in factors]
        if not whole or sum(degrees) > MOST_DEGREE:
            raise TooLargeError(
                f"a product of more than {MOST_DEGREE} operators is beyond the limit; a Gaussian model has "
                "a quadratic Hamiltonian and linear jumps"
            )
        total = self.terms(factors[0])
        for factor in map(self.terms, factors[1:]):
            self._products_beyond_quadratic += len(total) * len(factor) * (sum(degrees) > 2)
            if self._products_beyond_quadratic > MOST_PRODUCTS:
                raise TooLargeError(
                    f"the terms that are not quadratic expand beyond the limit of {MOST_PRODUCTS} products"
                )
            total = _collected(
                (word, count * x * y)
                for (left, x), (right, y) in product(total.items(), factor.items())
                for word, count in self._ordered(left, right).items()
            )
        return total

    def _ordered(self, left: Word, right: Word) -> dict[Word, int]:
        """The product of two words, by a^n dag = dag a^n + n a^(n-1)."""
        words = {left: 1}
        for letter in right:
            longer: dict[Word, int] = defaultdict(int)
            for word, count in words.items():
                longer[tuple(sorted((*word, letter)))] += count
                if (partner := letter + self.count) in word:
                    place = word.index(partner)
                    longer[word[:place] + word[place + 1 :]] += count * word.count(partner)
            words = longer
        return words

    def product_of(self, word: Word) -> sp.Expr:
        """A word as an operator."""
        return sp.Mul(*(self._ladder[letter] for letter in word))

    def describe(self, word: Word, coefficient: sp.Expr) -> str:
        """One term as it is shown in a message."""
        return _short(cartesian(coefficient) * self.product_of(word))

    def up_to(self, degree: int, terms: Terms, subject: str) -> Terms:
        """The terms of a linear (1) or quadratic (2) operator; those of higher degree must cancel."""
        for word in sorted(terms, key=len, reverse=True):
            if len(word) > degree and not cancels(terms[word]):
                advice = _LINEAR_JUMPS if degree == 1 else _WICK
                raise InputError(
                    f"{subject} is not {'linear' if degree == 1 else 'quadratic'} in the mode operators: "
                    f"it has the term {self.describe(word, terms[word])}. "
                    + (_LINEARIZE if subject == "the Hamiltonian" else advice)
                )
        return {word: coefficient for word, coefficient in terms.items() if len(word) <= degree}

    def mirrored(self, word: Word) -> Word:
        """The Hermitian conjugate of a word."""
        return tuple(sorted((letter + self.count) % (2 * self.count) for letter in word))

    def unpaired(self, terms: Terms) -> Word | None:
        """The longest word whose conjugate lacks the conjugate coefficient, or None for a Hermitian sum."""
        for word in sorted(terms, key=len, reverse=True):
            if not cancels(conjugate(terms[word]) - terms.get(self.mirrored(word), sp.S.Zero)):
                return word
        return None

    def quadrature_terms(self, terms: Terms) -> Terms:
        """An at most quadratic operator in symmetrised products of x = (q1..qN, p1..pN)."""
        found = []
        for word, coefficient in terms.items():
            for choice in product(*map(self._quadratures, word)):
                indices = tuple(sorted(index for index, _ in choice))
                found.append((indices, sp.Mul(*(weight for _, weight in choice)) * coefficient))
            if len(word) == 2 and word[1] == word[0] + self.count:
                found.append(((), -coefficient / 2))
        return _collected(found)

    def _quadratures(self, letter: int) -> list[tuple[int, sp.Expr]]:
        annihilates, mode = divmod(letter, self.count)
        return [(mode, _ROOT_HALF), (mode + self.count, (1 if annihilates else -1) * sp.I * _ROOT_HALF)]

    def in_quadratures(self, terms: Terms) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix, sp.Expr]:
        """The W, w and c of x^T W x/2 + w^T x + c."""
        W, w = sp.zeros(2 * self.count), sp.zeros(2 * self.count, 1)
        found = self.quadrature_terms(terms)
        for indices, coefficient in found.items():
            if len(indices) == 2:
                weight = 2 if indices[0] == indices[1] else 1
                W[indices] = W[indices[::-1]] = cartesian(coefficient * weight)
            elif indices:
                w[indices[0]] = cartesian(coefficient)
        return W.as_immutable(), w.as_immutable(), cartesian(found.get((), sp.S.Zero))
