"""The Liouvillian of a generator, and the superoperator of a channel, on characteristic functions.

Equation numbers are those of Quintela Rodríguez, "Exceptional points in Gaussian channels", with
chi(xi) = Tr rho exp(i xi^T x). Dividing by the characteristic function of the steady state removes
the noise and the drive. What is left acts on homogeneous polynomials through the drift alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import comb
from numbers import Integral
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import InputError, TooLargeError, UnstableError
from gaussym.gaussian.liouvillian.eigenoperators import (
    Eigenoperators,
    chains_of_degrees,
    drift_chains,
    generic_basis,
)
from gaussym.gaussian.liouvillian.resonances import equal_values, moment_matrix, sizes_of
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.phase_space.variables import dual_names, phase_space_point
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.steady import MOST_MULTIPLIED_TERMS
from gaussym.matrices.exceptional.defective import Defective
from gaussym.matrices.jordan.symmetric_powers import chain_lengths, occupations, shift_heads
from gaussym.result import Formula, Result

_MOST_EIGENVALUES, _MOST_EIGENOPERATORS = 50_000, 2_000


@dataclass(frozen=True)
class Level:
    """An eigenvalue and its algebraic multiplicity on the polynomials of one degree."""

    eigenvalue: sp.Expr
    degree: int
    multiplicity: int


@dataclass(frozen=True)
class JordanLevel(Level):
    """A `Level` with the sizes of its Jordan blocks, largest first.

    Where the noise or the drive joins blocks, one level holds all of the eigenvalue's. Then ``joined`` lists
    their degrees, and ``degree`` is the highest.
    """

    sizes: tuple[int, ...]
    joined: tuple[int, ...] = ()


@dataclass(frozen=True)
class Spectrum(Result):
    """Levels in order of degree. Eigenvalues whose equality is not proved are listed apart."""

    levels: tuple[Level, ...]
    _condition: Callable[[], Boolean] = field(repr=False, compare=False)
    #: Whether the drift is nowhere stable, so that the levels are those on the moments alone.
    on_moments: bool = False

    @cached_property
    def condition(self) -> Boolean:
        """Where the levels are shown to hold; blocks need the Jordan structure of generic values."""
        return self._condition()

    @property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        """All eigenvalues, each as often as its algebraic multiplicity."""
        return tuple(level.eigenvalue for level in self.levels for _ in range(level.multiplicity))

    def formulas(self) -> list[Formula]:
        def label(level: Level) -> str:
            if isinstance(level, JordanLevel):
                joined = f"degrees {', '.join(map(str, level.joined))} joined"
                degrees = joined if level.joined else f"degree {level.degree}"
                return f"{degrees}, blocks {', '.join(map(str, level.sizes))}"
            return f"degree {level.degree}" + f", {level.multiplicity} times" * (level.multiplicity > 1)

        lines = [Formula(label(level), level.eigenvalue) for level in self.levels]
        if self.on_moments:
            highest = sp.Integer(max(level.degree for level in self.levels))
            lines.append(Formula("without a steady state, on the moments up to degree", highest))
        return [*lines, Formula("holds where", self.condition)]


class Liouvillian(Result):
    """A generator or a channel as an operator on functions of ``xi``.

    Its spectrum and blocks are those on the moments up to a degree, or equally those of its adjoint on
    polynomials in q and p. For a stable drift they are also those on polynomials times the steady state's
    characteristic function, where the eigenoperators lie. Otherwise the noise and the drive can join blocks.

    Attributes
    ----------
    model : Generator or Channel
    xi : ImmutableMatrix
        The column of variables, conjugate to (q1..qN, p1..pN) and to any classical variables.
    """

    def __init__(self, model: Any, xi: Any = None) -> None:
        if model.node.uncoloured is not model.node:  # it acts on the variables of a noise as on any others
            model = model.of(model.node.renamed(variables=tuple(map(str, model.variables))))
        names = dual_names(model.modes, model.variables)
        self.model, self.xi = model, phase_space_point(xi, names, model.parameters)
        if len({x.name for x in self.xi if x.is_Symbol} - set(model.parameters)) != len(names):
            raise InputError(f"xi must be {len(names)} different symbols that are not parameters")

    def formulas(self) -> list[Formula]:
        return [Formula("image of chi", self.apply(sp.Function("chi")(*self.xi)))]

    def apply(self, function: Any) -> sp.Expr:
        """The image of an expression in `xi`: Eq. 17 for a generator, Eq. 6 for a channel."""
        function, model, xi = exact(function), self.model, self.xi
        function = by_name(function, (*xi, *model.parameters.values()))
        exponent = sp.I * model.displacement.dot(xi) - xi.dot(model.diffusion * xi) / 2
        moved = dict(zip(xi, model.drift.T * xi, strict=True))
        if model.discrete:
            return sp.exp(exponent) * function.subs(moved, simultaneous=True)
        return exponent * function + sp.Add(*(speed * function.diff(x) for x, speed in moved.items()))

    def gauged(self) -> "Liouvillian":
        """The similar operator without noise, T L T^-1 with T = exp(xi^T S xi / 2): Eqs. 22 and 48."""
        self.model.node.stable_condition()
        return Liouvillian(self.model.of(self.model.node.without("diffusion")), self.xi)

    @cached_property
    def gaussian(self) -> sp.Expr:
        """The characteristic function of the steady state, which every eigenoperator has as a factor."""
        self.model.plan.recipe.result(Way.CLOSED).limited(MOST_MULTIPLIED_TERMS)
        state, xi = self.model.device.steady_state(), self.xi
        if state.variables:
            return sp.exp(sp.I * state.mean.dot(xi) - xi.dot(state.covariance * xi) / 2)
        return state.characteristic_function(xi).value

    def spectrum(self, degree: int) -> Spectrum:
        """The sums (for a channel, products) of up to ``degree`` eigenvalues of the drift: Eq. 32."""
        self._check(degree, _MOST_EIGENVALUES)
        levels = (Level(level.eigenvalue, level.degree, level.multiplicity) for level in self._levels(degree))
        stable = self._stable
        return Spectrum(
            tuple(levels), lambda: self.model.domain if stable is None else stable, stable is None
        )

    def blocks(self, degree: int) -> Spectrum:
        """The `spectrum` with its Jordan block sizes; while symbols remain, those for generic values."""
        self._check(degree, _MOST_EIGENVALUES)
        model, levels = self.model, self._levels(degree)
        if (stable := self._stable) is not None:
            return Spectrum(tuple(levels), lambda: sp.And(stable, self._generic_structure()))
        # The drive is gauged away unless degree 1 has the eigenvalue of degree 0, the noise unless 2 has.
        sources = {1: any(model.displacement), 2: any(model.diffusion)}
        origin, *low = [x.eigenvalue for x in levels if x.degree == 0 or sources.get(x.degree)]
        if len(equal_values([origin, *low], model.drift)[0]) > 1:
            return self._joined(levels, degree)
        apart = [sp.Ne(x, origin, evaluate=False) for x in low if x.free_symbols]
        return Spectrum(tuple(levels), lambda: sp.And(model.domain, *apart, self._generic_structure()), True)

    def _joined(self, levels: list[JordanLevel], degree: int) -> Spectrum:
        """The levels when the noise or the drive cannot be gauged away."""
        matrix, found, conditions = moment_matrix(self.model, degree), [], [self.model.domain]
        for places in equal_values([level.eigenvalue for level in levels], self.model.drift):
            group = [levels[k] for k in places]
            value, degrees = group[0].eigenvalue, tuple(sorted({x.degree for x in group}))
            apart = tuple(sorted((size for x in group for size in x.sizes), reverse=True))
            if len(degrees) > 1 and (sizes := sizes_of(matrix, value, sum(apart))) != apart:
                others = {x.eigenvalue for x in group if x.eigenvalue.free_symbols} - {value}
                conditions += [sp.Eq(x, value, evaluate=False) for x in others]
                group = [JordanLevel(value, degrees[-1], sum(sizes), sizes, degrees)]
            found += group
        if matrix.free_symbols:
            sizes = tuple(sorted((size for level in found for size in level.sizes), reverse=True))
            conditions.append(Defective(matrix, sizes) if sizes[0] > 1 else sp.Not(Defective(matrix, (), 0)))
        return Spectrum(tuple(sorted(found, key=lambda x: x.degree)), lambda: sp.And(*conditions), True)

    def eigenoperators(self, degree: int) -> Eigenoperators:
        """The Jordan chains up to ``degree``, as polynomials that multiply the `gaussian`."""
        self._check(degree, _MOST_EIGENOPERATORS)
        stable, discrete = self.model.node.stable_condition(), self.model.discrete
        basis = drift_chains(self.model)
        chains = [
            chain
            for degrees, value in self._eigenvalues([chain.eigenvalue for chain in basis], degree)
            for chain in chains_of_degrees(basis, degrees, value, self.xi, self.gaussian, discrete)
        ]
        return Eigenoperators(tuple(chains), self.gaussian, sp.And(stable, generic_basis(basis, discrete)))

    @cached_property
    def _stable(self) -> Boolean | None:
        """Where the drift is stable; None if that is nowhere."""
        try:
            return self.model.node.stable_condition()
        except UnstableError:
            return None

    def _check(self, degree: int, most: int) -> None:
        if not isinstance(degree, Integral) or degree < 0:
            raise InputError(f"the degree must be a nonnegative integer, not {degree!r}")
        if (count := comb(len(self.xi) + int(degree), int(degree))) > most:
            raise TooLargeError(
                f"degree {degree} has {count} functions, beyond the limit of {most}; lower it"
            )

    def _eigenvalues(self, values: Sequence[sp.Expr], degree: int) -> list[tuple[tuple[int, ...], sp.Expr]]:
        """The degrees in each block with their eigenvalue; values proved equal are one expression."""
        known: dict[str, sp.Expr] = {}
        found = []
        for total in range(degree + 1):
            for degrees in occupations(len(values), total):
                pairs = zip(values, degrees, strict=True)
                value = (
                    sp.Mul(*(v**n for v, n in pairs))
                    if self.model.discrete
                    else sp.Add(*(v * n for v, n in pairs))
                )
                found.append((degrees, value))
        ring = Ring(value for _, value in found if not value.has(PolynomialRoot))

        def canonical(value: sp.Expr) -> sp.Expr:
            if value.has(PolynomialRoot):
                return value
            fraction = ring.fraction(value)
            if (key := str(fraction)) not in known:
                known[key] = min(value, ring.quotient(*fraction), key=sp.count_ops)
            return known[key]

        return [(degrees, canonical(value)) for degrees, value in found]

    def _levels(self, degree: int) -> list[JordanLevel]:
        blocks = self.model.jordan_blocks()
        sizes = [block.size for block in blocks]
        singular = [self.model.discrete and block.eigenvalue == 0 for block in blocks]
        merged: dict[tuple[int, sp.Expr], list[int]] = {}
        for degrees, value in self._eigenvalues([block.eigenvalue for block in blocks], degree):
            if any(n and zero for n, zero in zip(degrees, singular, strict=True)):
                lengths = [size for _, size in shift_heads(sizes, degrees, singular)]
            else:
                lengths = chain_lengths(sizes, degrees)
            merged.setdefault((sum(degrees), value), []).extend(lengths)
        return [
            JordanLevel(value, total, sum(lengths), tuple(sorted(lengths, reverse=True)))
            for (total, value), lengths in merged.items()
        ]

    def _generic_structure(self) -> Boolean:
        """Where the drift has the same Jordan blocks as for generic values."""
        if not self.model.drift.free_symbols:
            return sp.true
        blocks = self.model.jordan_blocks()
        sizes = sorted(block.size for block in blocks)
        found = self.model.exceptional_points()
        if found.unclassified and sizes[-1] == 1:
            # Sufficient, if not necessary: the minimal polynomial keeps its simple roots.
            pairs = combinations(dict.fromkeys(block.eigenvalue for block in blocks), 2)
            return sp.And(*(sp.Ne(first, second, evaluate=False) for first, second in pairs))
        if sizes[-1] == 1:
            return sp.Not(found.condition)
        same = sp.Or(*(stratum.condition for stratum in found.strata if sorted(stratum.blocks) == sizes))
        if not self.model.discrete:
            return same
        return sp.And(same, *(sp.Ne(block.eigenvalue, 0) for block in blocks if block.eigenvalue != 0))
