"""The search for a short way to write a polynomial or a fraction.

A polynomial is factored. Each irreducible factor is split into a few summands (by noise source, by
powers of a variable, by a combination that keeps recurring, by completing a square), and these are
factored in turn. Only the most promising splits are followed.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import flint
import sympy as sp

from gaussym.algebra.rings.ring import Poly, Ring, rational
from gaussym.algebra.rings.trees import negated, product

Fraction = tuple[Poly, Poly]
Factors = tuple[flint.fmpq, list[tuple[Poly, int]]]

_BY_SOURCE = 0.8
"""A split by noise source is preferred unless another is shorter by more than this factor."""
_NAMED_FROM = 9.0
_MOST_HINTS, _MOST_TURNED, _LONGEST_PAIRED = 6, 12, 6
_BY_NUMBER = 0.97
_LONG_NUMBER = re.compile(r"\d{4,}")
_EFFORT = 40_000


class Form(NamedTuple):
    """A way to write something: its length, and how to build it in SymPy."""

    length: float
    build: Callable[[], sp.Expr]


def total(forms: list[Form]) -> Form:
    """The sum of some forms."""
    return Form(sum(f.length for f in forms) + len(forms) - 1, lambda: sp.Add(*(f.build() for f in forms)))


def expanded_length(poly: Poly) -> float:
    """The length of a polynomial written term by term."""
    text = str(poly)
    digits = sum(len(number) // 4 for number in _LONG_NUMBER.findall(text))
    return text.count("*") + text.count("^") / 2 + 2 * len(poly) - 1 + digits


def groups(poly: Poly, variables: Iterable[int]) -> list[Poly]:
    """The parts of a polynomial that go with each monomial in some of the variables."""
    parts = [poly]
    for index in variables:
        x, finer = poly.context().gen(index), []
        for part in parts:
            power = x
            while not part.is_zero():
                lowest = part % power
                finer += [] if lowest.is_zero() else [lowest]
                part, power = part - lowest, power * x
        parts = finer
    return parts


def variables(poly: Poly) -> list[int]:
    """The indices of the variables that occur."""
    return [index for index, degree in enumerate(poly.degrees()) if degree > 0]


def remainder(poly: Poly, divisor: Poly, index: int) -> Poly:
    """The remainder of a division in which one variable comes first."""
    swap = list(poly.context().gens())
    swap[0], swap[index] = swap[index], swap[0]
    return (poly.compose(*swap) % divisor.compose(*swap)).compose(*swap)


def _by_number(poly: Poly) -> list[Poly]:
    """The terms, with those together that have the same number in front, as in 4(a - b) + c."""
    parts: dict[object, Poly] = {}
    for powers, number in poly.terms():
        key = powers if abs(number) == 1 else abs(number)
        parts[key] = parts.get(key, 0) + poly.context().term(number, powers)
    return list(parts.values())


class Grouping:
    """Short forms of some fractions over one ring, whose atoms are treated as independent.

    Parameters
    ----------
    memory
        Long factors that were written before, by their expanded form. They are written alike again.

    Attributes
    ----------
    sources : list of int
        The noise sources: variables in which all numerators are linear, and that no denominator holds.
    """

    def __init__(self, ring: Ring, fractions: list[Fraction], memory: dict[sp.Expr, sp.Expr]) -> None:
        self.ring, self._memory = ring, memory
        self._factors: dict[str, Factors] = {}
        self._forms: dict[str, Form] = {}
        self._guesses: dict[str, float] = {}
        terms = sum(len(top) + len(bottom) for top, bottom in fractions)
        self._careful = _EFFORT // terms  # two splits are followed for polynomials of up to so many terms
        self._seen: Counter[str] = Counter()
        self._short: dict[str, Poly] = {}
        self._hints: list[Poly] = []
        self._squares: dict[str, list[Poly]] = {}
        self.sources = [
            k
            for k, atom in enumerate(ring.atoms)
            if max(top.degrees()[k] for top, _ in fractions) == 1
            and not any(bottom.degrees()[k] > 0 for _, bottom in fractions)
            and not atom.is_number
        ]
        below = [factor for _, bottom in fractions for factor, _ in self.factors(bottom)[1]]
        counts = Counter(map(str, below))
        self._named = {str(f) for f in below if (counts[str(f)] - 1) * expanded_length(f) >= _NAMED_FROM}
        self._survey([*below, *(factor for top, _ in fractions for factor, _ in self.factors(top)[1])])

    def _survey(self, polys: list[Poly]) -> None:
        """Find the short combinations that recur among the coefficients."""
        for poly in polys:
            for source in groups(poly, self.sources):
                for index in variables(source):
                    for part in groups(source, [index]):
                        self.factors(part)
        frequent = sorted(self._seen, key=lambda key: (-self._seen[key], len(key), key))
        self._hints = [self._short[key] for key in frequent[:_MOST_HINTS] if self._seen[key] > 1]

    def factors(self, poly: Poly) -> Factors:
        """The irreducible factors, each with mostly positive terms."""
        key = str(poly)
        if key not in self._factors:
            scale, found = poly.factor()
            oriented = []
            for factor, power in found:
                if 2 * str(factor).count("-") > len(factor):
                    factor, scale = -factor, scale * (-1) ** int(power)
                oriented.append((factor, int(power)))
                if 1 < len(factor) <= 4:
                    self._short[str(factor)] = factor
                    self._seen[str(factor)] += 1
            self._factors[key] = scale, oriented
        return self._factors[key]

    def fraction(self, top: Poly, bottom: Poly) -> Form:
        """The shortest form found for a fraction, which may be a sum of fractions."""
        forms = [self.quotient(top, bottom)]
        if not bottom.is_constant() and len(top) > 1 and not self._is_square(top, bottom):
            splits = [*self._whole_parts(top, bottom), *self._by_source(top)]
            if len(bottom) == 1:
                splits += [groups(top, [index]) for index in variables(top)]
            splits = [split for split in splits if len(split) > 1]
            splits.sort(key=lambda split: sum(self.estimate(part, bottom) + 1 for part in split))
            promising = 1.1 * self.estimate(top, bottom) + 8
            for split in splits[: 2 if len(top) <= self._careful else 1]:
                if sum(self.estimate(part, bottom) for part in split) < promising:
                    forms.append(total([self.quotient(part, bottom) for part in split]))
        return min(forms, key=lambda form: form.length)

    def _is_square(self, *polys: Poly) -> bool:
        """A square, such as a gain, is recognised more easily than a sum that is a little shorter."""
        return all(power % 2 == 0 for poly in polys for _, power in self.factors(poly)[1])

    def _whole_parts(self, top: Poly, bottom: Poly) -> Iterator[list[Poly]]:
        """Splits like 1/2 + n + (a fraction)."""
        half = self.ring.one / 2
        wholes = [half, *(half + self.ring.context.gen(index) for index in self.sources)]
        wholes += [(top - remainder(top, bottom, index)) / bottom for index in variables(bottom)]
        wholes = [whole for whole in wholes if whole.is_constant() or len(whole) > 1]
        for whole in {str(whole): whole for whole in wholes}.values():
            if 0 < len(whole) <= 4 and 0 < len(rest := top - whole * bottom) <= len(top):
                yield [whole * bottom, rest]

    def estimate(self, top: Poly, bottom: Poly) -> float:
        """A quick guess of the length of a fraction."""
        return self._assemble(top, bottom, self._guess).length

    def quotient(self, top: Poly, bottom: Poly) -> Form:
        """One cancelled and factored fraction, or a short polynomial such as n + 1/2."""
        form, (whole, rest) = self._assemble(top, bottom, self._remembered), divmod(top, bottom)
        if rest.is_zero() and len(whole) == 2 and expanded_length(whole) < form.length:
            return Form(expanded_length(whole), lambda: self.ring.expr(whole))
        return form

    def _assemble(self, top: Poly, bottom: Poly | None, write: Callable[[Poly], Form]) -> Form:
        below, under = flint.fmpq(1), list[tuple[Poly, int]]()
        if bottom is not None:
            common = top.gcd(bottom)
            top, (below, under) = top / common, self.factors(bottom / common)
        above, over = self.factors(top)
        scale = above / below
        powers = self._paired([*over, *((factor, -power) for factor, power in under)])
        forms = [write(factor) for factor, _ in powers]
        size = float((abs(scale.p) != 1 or not over) + (scale.q != 1))
        size += (abs(scale.p) * scale.q).bit_length() // 12
        for (factor, power), form in zip(powers, forms, strict=True):
            bracketed = len(factor) > 1 and (len(powers) > 1 or power != 1 or size > 0)
            size += 2.5 if power < 0 and str(factor) in self._named else form.length + bracketed
            size += (abs(power) > 1) / 2

        def build() -> sp.Expr:
            written = [form.build() ** power for form, (_, power) in zip(forms, powers, strict=True)]
            for k, (factor, power) in enumerate(powers):
                if scale < 0 and abs(power) == 1 and len(factor) == 2 and "-" in str(factor):
                    written[k] = self.ring.expr(-factor) ** power
                    return product([rational(-scale), *written])
            for k, (factor, power) in enumerate(powers):
                few = 2 < len(factor) <= _MOST_TURNED
                if scale < 0 and power == 1 and few and (opposite := negated(written[k])) is not None:
                    return product([rational(-scale), *written[:k], opposite, *written[k + 1 :]])
            return product([rational(scale), *written])

        return Form(size, build)

    def _paired(self, powers: list[tuple[Poly, int]]) -> list[tuple[Poly, int]]:
        """Factors with (a - b)(a + b) multiplied out, where b is one term."""
        for (i, (f, m)), (j, (g, n)) in combinations(enumerate(powers), 2):
            if m == n and 1 < len(f) == len(g) <= _LONGEST_PAIRED:
                a, b = (f + g) / 2, (f - g) / 2
                if len(a) + len(b) == len(f) and 1 in (len(a), len(b)):
                    self._squares[str(f * g)] = [a * a, -b * b]
                    return self._paired([(f * g, m), *(x for k, x in enumerate(powers) if k not in (i, j))])
        return powers

    def _guess(self, poly: Poly) -> Form:
        size = expanded_length(poly)
        return self._forms.get(str(poly)) or Form(min(size, 1.6 * size**0.8), lambda: self.ring.expr(poly))

    def _remembered(self, poly: Poly) -> Form:
        form = self._irreducible(poly)
        if len(poly) < 3:
            return form
        return Form(form.length, lambda: self._memory.setdefault(self.ring.expr(poly), form.build()))

    def _irreducible(self, poly: Poly) -> Form:
        key = str(poly)
        if key in self._forms:
            return self._forms[key]
        best = self._forms[key] = Form(expanded_length(poly), lambda: self.ring.expr(poly))
        if len(poly) < 3:
            return best
        if key in self._squares:
            self._forms[key] = total(
                [self._assemble(part, None, self._irreducible) for part in self._squares[key]]
            )
            return self._forms[key]
        splits = [(_BY_SOURCE, split) for split in self._by_source(poly)]
        splits += [(1.0, split) for split in self._splits(poly)]
        splits += [(_BY_NUMBER, _by_number(poly))] if len(poly) <= 4 else []
        options: dict[float, tuple[float, list[Poly]]] = {}
        for bias, split in splits:
            if len(split) > 1:
                options.setdefault(bias * sum(self._guess_product(part) + 1 for part in split), (bias, split))
        record = best.length
        for guess in sorted(options)[: 2 if len(poly) <= self._careful else 1]:
            bias, split = options[guess]
            form = total([self._assemble(part, None, self._irreducible) for part in split])
            if form.length < self._forms[key].length + 2 * (bias < 1) and bias * form.length < record:
                best, record = form, bias * form.length
        self._forms[key] = Form(best.length, cache(best.build))
        return self._forms[key]

    def _guess_product(self, poly: Poly) -> float:
        """A quick guess of the length of a polynomial once it is factored."""
        if len(poly) == 1:
            return expanded_length(poly)
        monomial = poly.term_content()
        rest = poly / monomial
        key = str(rest)
        if key not in self._guesses:
            self._guesses[key] = self._assemble(rest, None, self._guess).length
        return self._guesses[key] + (0 if monomial.is_one() else expanded_length(monomial) + 1)

    def _by_source(self, poly: Poly) -> Iterator[list[Poly]]:
        """Splits by the sources n, and by 2n + 1 where n is an occupation."""
        present = [index for index in self.sources if poly.degrees()[index] > 0]
        if not present:
            return
        yield groups(poly, present)
        gens = self.ring.context.gens()
        shifts = [
            self.ring.one / 2 * (k in present and not self.ring.atoms[k].is_Dummy) for k in range(len(gens))
        ]
        shifted = poly.compose(*(x - shift for x, shift in zip(gens, shifts, strict=True)))
        back = [x + shift for x, shift in zip(gens, shifts, strict=True)]
        if len(shifted) < len(poly):
            yield [part.compose(*back) for part in groups(shifted, present)]

    def _splits(self, poly: Poly) -> Iterator[list[Poly]]:
        for index in variables(poly):
            parts = groups(poly, [index])
            yield parts
            if len(parts) > 2:
                yield [parts[0], poly - parts[0]]
                yield [poly - parts[-1], parts[-1]]
                yield from self._square(poly, parts[-1], parts[-2])
        degrees, positive = poly.degrees(), "-" not in str(poly)
        for hint in self._hints:
            if any(needed > degree for needed, degree in zip(hint.degrees(), degrees, strict=True)):
                continue
            for index in variables(hint):
                rest = remainder(poly, hint, index)
                if positive and "-" in str(rest) + str(hint):  # a sum that is seen to be positive stays so
                    continue
                if 0 < len(rest) < len(poly) and rest.total_degree() <= poly.total_degree():
                    yield [poly - rest, rest]

    def _square(self, poly: Poly, first: Poly, second: Poly) -> Iterator[list[Poly]]:
        """Complete the square that starts with two given parts."""
        third, inexact = divmod(second * second, 4 * first)
        rest = poly - first - second - third
        if inexact.is_zero() and 0 < len(rest) == len(poly) - len(poly - rest):
            yield [poly - rest, rest]
