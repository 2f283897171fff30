"""Complex eigenvalues by their rank, and their Petermann factors, as functions of any precision.

The rank counts from 0 by falling real part. Real parts that follow each other within `TIE` times the largest
modulus count as equal, which numbers can prove; among those the order is by falling `height`.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial, reduce
from itertools import pairwise
from math import isqrt
from operator import mul
from typing import Any

import flint
import sympy as sp
from flint import acb, acb_mat, arb, fmpq

from gaussym.algebra.balls.discs import eigenvalue_balls, real_spectrum
from gaussym.algebra.balls.evaluator import Evaluator, rational
from gaussym.algebra.balls.precision import ORDINARY, workprec
from gaussym.algebra.sparse import LARGEST_DENSE, from_entries
from gaussym.algebra.special.functions import BallFunction, Show, midpoint
from gaussym.errors import InputError

TIE = 1e-11
# Longer fractions may split two roots so little that isolating them takes minutes.
_MOST_EXACT_BITS = 300
# An odd slope, so that only equal eigenvalues have the same height.
_SLOPE = 0.0123456789
_NAN = acb("nan", "nan")


def height(value: Any) -> Any:
    """The imaginary part, and a little of the real part for where that is equal too."""
    return value.imag + _SLOPE * value.real


def ranked(values: Sequence[acb]) -> list[acb]:
    """A ball for each rank. It holds every value that may have that rank."""
    if not all(x.is_finite() for x in values):
        return [_NAN] * len(values)
    doubt = 4 * max(x.rad() for x in values)
    tie = TIE * reduce(arb.max, map(abs, values))
    falling = sorted(values, key=lambda x: x.real.mid(), reverse=True)
    groups = [falling[:1]]
    for before, value in pairwise(falling):
        gap = before.real.mid() - value.real.mid()
        if gap - doubt > tie:
            groups.append([])
        elif not gap + doubt <= tie:
            return [reduce(acb.union, values)] * len(values)
        groups[-1].append(value)
    return [
        reduce(acb.union, (y for y in group if not abs(height(x) - height(y)) > doubt))
        for group in groups
        for x in sorted(group, key=lambda x: height(x).mid(), reverse=True)
    ]


class _ByRank(BallFunction):
    """The first argument is the rank."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raise InputError(
            f"SymPy cannot differentiate {type(self).__name__}; use .diff of the quantity for an eigenvalue, "
            "and sweep a Petermann factor"
        )


class Ranked(_ByRank):
    """``Ranked(k, *values)``: the value that has rank k."""

    @staticmethod
    def ball(rank: acb, *values: acb) -> acb:
        return ranked(values)[int(rank.unique_fmpz())]

    def latex_parts(self, show: Show) -> tuple[str, str]:
        name = rf"\operatorname{{ranked}}_{{{self.args[0] + 1}}}"
        return name, rf"\left({', '.join(map(show, self.args[1:]))}\right)"


class RankedSlope(_ByRank):
    """``RankedSlope(k, *values, *slopes)``: the slope of the value that has rank k.

    Equal values may share the rank. Unless their slopes are equal too, that is a kink and has no slope.
    """

    @staticmethod
    def ball(rank: acb, *both: acb) -> acb:
        values, slopes = both[: len(both) // 2], both[len(both) // 2 :]
        own = Ranked.ball(rank, *values)
        if not own.is_finite():
            return _NAN
        return reduce(acb.union, (slope for x, slope in zip(values, slopes, strict=True) if x.overlaps(own)))

    def latex_parts(self, show: Show) -> tuple[str, str]:
        pairs = sp.ImmutableMatrix(2, len(self.args) // 2, self.args[1:]).T
        return rf"\operatorname{{slope}}_{{{self.args[0] + 1}}}", show(pairs)


class SparseSpectrum(sp.Expr):
    """``SparseSpectrum(size, *places, *entries)``: all eigenvalues of a large real matrix, found once.

    The places of the nonzero entries count along the rows.
    """

    is_commutative = True

    @cached_property
    def is_number(self) -> bool:
        return all(x.is_number for x in set(self.args))

    @property
    def entries(self) -> dict[tuple[int, int], sp.Expr]:
        size, *both = self.args
        places, entries = both[: len(both) // 2], both[len(both) // 2 :]
        return {divmod(int(k), int(size)): x for k, x in zip(places, entries, strict=True)}

    def in_arb(self) -> tuple[Callable[..., list[acb]], Sequence[sp.Expr]]:
        entries = self.entries
        distinct = list(dict.fromkeys(entries.values()))

        def spectrum(*values: acb) -> list[acb]:
            if not all(x.is_finite() and x.imag.contains(0) for x in values):
                return [_NAN] * int(self.args[0])
            real = {x: value.real for x, value in zip(distinct, values, strict=True)}
            return ranked(real_spectrum(int(self.args[0]), entries, real))

        return spectrum, distinct


class _OfMatrix(_ByRank):
    """After the rank come the entries of a real matrix, row by row."""

    @classmethod
    def of(cls, matrix: sp.MatrixBase, rank: int) -> sp.Expr:
        return cls(rank, *matrix)

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        size = isqrt(len(self.args) - 1)
        return sp.ImmutableMatrix(size, size, self.args[1:])

    def in_arb(self) -> tuple[Callable[..., acb], Sequence[sp.Expr]]:
        """Fractions stay exact, so that a multiple eigenvalue is known to be one."""
        rank, *entries = self.args
        if all(x.is_Rational for x in entries):
            return partial(self.ball, acb(int(rank)), *(fmpq(x.p, x.q) for x in entries)), ()
        return self.ball, self.args

    @classmethod
    def ball(cls, rank: acb, *entries: Any) -> acb:
        balls = [*map(acb, entries)]
        if not all(x.is_finite() and x.imag.contains(0) for x in balls):
            return _NAN
        key = tuple(
            (x, fmpq(0)) if isinstance(x, fmpq) else (rational(x.real.mid()), rational(x.real.rad()))
            for x in entries
        )
        size = isqrt(len(balls))
        values = _spectrum(key, flint.ctx.prec)
        return cls._from_spectrum(acb_mat(size, size, balls), values, int(rank.unique_fmpz()))

    def latex_parts(self, show: Show) -> tuple[str, str]:
        name = rf"\operatorname{{{self.word}}}_{{{self.args[0] + 1}}}"
        return name, show(self.matrix)


@lru_cache(maxsize=8)
def _spectrum(entries: tuple[tuple[fmpq, fmpq], ...], _precision: int) -> list[acb]:
    """The ranked eigenvalues, from the midpoint and the radius of each entry."""
    size = isqrt(len(entries))
    if any(radius != 0 or x.height_bits() > _MOST_EXACT_BITS for x, radius in entries):
        return ranked(eigenvalue_balls(flint.arb_mat(size, size, [arb(*entry) for entry in entries])))
    roots = flint.fmpq_mat(size, size, [x for x, _ in entries]).charpoly().numer().complex_roots()
    return ranked([root for root, count in roots for _ in range(count)])


@lru_cache(maxsize=2)
def _sparse_spectrum(matrix: sp.ImmutableMatrix) -> SparseSpectrum:
    entries = sorted(matrix.todok().items())
    places = (i * matrix.rows + j for (i, j), _ in entries)
    return SparseSpectrum(*map(sp.Integer, (matrix.rows, *places)), *(x for _, x in entries))


@lru_cache(maxsize=2)
def _numbers(spectrum: SparseSpectrum, bits: int) -> list[acb]:
    with workprec(bits):
        return Evaluator([], [spectrum])([])[0]


class Eigenvalue(_OfMatrix):
    """``Eigenvalue(k, *entries)``: the eigenvalue of rank k."""

    word = "eig"

    @classmethod
    def of(cls, matrix: sp.MatrixBase, rank: int) -> sp.Expr:
        """In place of the entries of a large matrix stands its `SparseSpectrum`, which all ranks share."""
        large = matrix.rows > LARGEST_DENSE
        return cls(rank, _sparse_spectrum(sp.ImmutableMatrix(matrix))) if large else super().of(matrix, rank)

    @property
    def is_large(self) -> bool:
        return isinstance(self.args[1], SparseSpectrum)

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        if not self.is_large:
            return super().matrix
        size = int(self.args[1].args[0])
        return from_entries(size, size, self.args[1].entries)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        """SymPy asks for two bits to guess a sign, which is not worth a large spectrum."""
        if not self.is_large:
            return super()._eval_evalf(prec)
        if prec <= 2 or not self.is_number:
            return None
        value = _numbers(self.args[1], max(ORDINARY, 2 * prec))[int(self.args[0])]
        return midpoint(value, prec) if value.is_finite() and value.rel_accuracy_bits() >= prec else None

    def in_arb(self) -> tuple[Callable[..., acb], Sequence[sp.Expr]]:
        return (self.ball, self.args) if self.is_large else super().in_arb()

    @classmethod
    def ball(cls, rank: acb, *entries: Any) -> acb:
        shared = isinstance(entries[0], list)
        return entries[0][int(rank.unique_fmpz())] if shared else super().ball(rank, *entries)

    @staticmethod
    def _from_spectrum(_: acb_mat, values: list[acb], rank: int) -> acb:
        return values[rank]


class PetermannFactor(_OfMatrix):
    """``PetermannFactor(k, *entries)``: tr(P^dag P)/tr P for the projector P of the eigenvalue of rank k.

    Eigenvalues that the working precision does not tell apart count as one. In a Jordan block it is NaN.
    """

    word, is_real = "K", True

    @staticmethod
    def _from_spectrum(matrix: acb_mat, values: list[acb], rank: int) -> acb:
        own, one = values[rank], matrix**0
        others = [x for x in values if not x.overlaps(own)]
        projector = reduce(mul, ((matrix - one * x) / (own - x) for x in others), one)
        rest = ((matrix - one * own) * projector).entries()
        if not all(x.is_finite() and x.contains(0) for x in rest):
            return _NAN
        # A wide ball may hold several eigenvalues, so its width counts as doubt about the result.
        size = max(x.abs_upper() for x in matrix.entries())
        doubt = arb(0, (own.rad() / size).upper()) if size > 0 else 0
        squares = sum(x.real * x.real + x.imag * x.imag for x in projector.entries())
        return acb(squares / (len(values) - len(others)) + doubt)
