"""A generator in baths with memory: its enlarged drift, and the equation of its stationary covariance."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain, restricted
from gaussym.algebra.rings.zero import normal
from gaussym.errors import InputError
from gaussym.gaussian.baths.spectral_density import BATH_KEYS, FREQUENCY, Bath, read_bath
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.phase_space.variables import frequency_symbol
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way
from gaussym.matrices.exponentials.thermal_resolvent import resolvent_sum
from gaussym.matrices.implicit.unknowns import System
from gaussym.result import Formula


class DivergenceError(InputError):
    """A variance is infinite."""


class Embedding(NamedTuple):
    """How the model enters the equations of x and of the variables z that hold the baths' memory.

    Attributes
    ----------
    entry
        Takes a force on x to the rates of (x, z). Ohmic friction answers at once to a force that moves B.
    forces
        For each bath, the force -Sigma coupling that a unit of xi exerts on x.
    classical
        For each bath, the white diffusion that acts on x like a force with the spectrum 2 J/omega.
    """

    drift: sp.ImmutableMatrix
    entry: sp.ImmutableMatrix
    forces: list[sp.ImmutableMatrix]
    classical: list[sp.ImmutableMatrix]


@dataclass(frozen=True, eq=False)
class Bathed(Node):
    """The generator ``bare`` in some baths. The diffusion among its matrices is the white part alone."""

    bare: Node
    baths: tuple[Bath, ...]

    discrete = property(lambda self: False)
    lindblad = property(lambda self: self.bare.lindblad)
    accuracy = property(lambda self: Accuracy.CERTIFIED)
    assumed = property(lambda self: self.enlarged.assumed)
    domain = property(lambda self: self.enlarged.domain)
    has_the_mean_field_as_mean = property(lambda self: self.bare.has_the_mean_field_as_mean)

    @cached_property
    def embedding(self) -> Embedding:
        """With n(s)/d(s) = e_1^T (s - M)^-1 n, z' = M (z - n B) and f = xi + z_1 - n_1 B - ohmic B'."""
        inner = self.bare.drift.rows
        total = inner + sum(len(x.denominator) for x in self.baths)
        one, start = sp.eye(total), inner
        inside = one[:, :inner]
        drift, inertia = inside * self.bare.drift * inside.T, sp.eye(inner)
        forces, filters, modes = [], [], one[:inner, : 2 * len(self.modes)]
        for bath in self.baths:
            force, B = -modes * symplectic_form(len(self.modes)) * bath.coupling, (modes * bath.coupling).T
            size = len(bath.denominator)
            own, n = one[:, start : start + size], sp.Matrix(size, 1, bath.numerator)
            inertia += bath.ohmic * force * B
            forces.append(force.as_immutable())
            filters.append(own * n)
            if size:
                M = sp.Matrix.hstack(-sp.Matrix(bath.denominator), sp.eye(size)[:, :-1])
                lag = own.T - n * B * inside.T
                drift += own * M * lag + inside * force * lag[0, :]
            start += size
        solved = sp.diag(inertia.inv(method="LU").applyfunc(normal), sp.eye(total - inner))
        entry, classical = solved * inside, []
        for bath, force, filtered in zip(self.baths, forces, filters, strict=True):
            half = (bath.ohmic * entry * force + filtered) * (entry * force).T
            classical.append((half + half.T).as_immutable())
        return Embedding((solved * drift).as_immutable(), entry.as_immutable(), forces, classical)

    @cached_property
    def enlarged(self) -> Given:
        """The generator of (x, z) without the noise of the baths."""
        (A, E, *_), (_, D, u) = self.embedding, self.bare.matrices()
        memory = [f"{x.name}_{k + 1}" for x in self.baths for k in range(len(x.denominator))]
        names = replace(self.names, variables=(*self.names.variables, *memory), abbreviation=None)
        signs = [x > 0 for bath in self.baths for x in bath.denominator]
        signs += [bath.temperature >= 0 for bath in self.baths]
        defined = domain(x for bath in self.baths for x in (bath.temperature, bath.ohmic, *bath.coupling))
        premise = restricted(sp.And(self.bare.domain, defined), sp.And(*signs))
        return Given(names, Matrices(A, E * D * E.T, E * u), False, premise)

    @cached_property
    def stationary(self) -> Given:
        """The generator whose steady state has the moments of x, as far as they are finite.

        A force with the spectrum (J/omega) omega coth(omega/2T) is summed over the Matsubara frequencies. The
        term 0 is the classical diffusion C at the temperature T, and the others add -(A R + R^T A^T)/(2 pi):
        R = -psi(1 - A/(2 pi T)) C, up to a multiple of C that only the `divergences` feel.
        """
        A, D, u = self.enlarged.entries
        for T in dict.fromkeys(bath.temperature for bath in self.baths):
            pairs = zip(self.baths, self.embedding.classical, strict=True)
            C = sum((x for bath, x in pairs if bath.temperature == T), 0 * A)
            quantum = A * resolvent_sum(A, C, T)
            D += T * C - (quantum + quantum.T) / (2 * sp.pi)
        return replace(self.enlarged, entries=Matrices(A, D, u))

    @property
    def divergences(self) -> list[sp.MatrixBase]:
        """For each bath, what multiplies the logarithm of its cut-off in the covariance; 0 unless Ohmic."""
        return [x[: self.size, : self.size] for x in self.embedding.classical]

    @property
    def infinite_entries(self) -> set[tuple[int, int]]:
        """The places at which the covariance diverges."""
        return {place for x in self.divergences for place in x.todok()}

    def formulas(self) -> list[Formula]:
        """Each bath, and the matrices of (x, z)."""
        omega, lines = frequency_symbol(self), []
        for x in self.baths:
            own = x.operator(self.modes), omega * x.friction(omega), x.temperature
            lines += [Formula(f"{key} of {x.name}", value) for key, value in zip(BATH_KEYS, own, strict=True)]
        A, D, u = self.matrices()
        return [*lines, Formula(sp.Symbol("A"), A), Formula("white diffusion", D), Formula(sp.Symbol("u"), u)]

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        return self.enlarged.entries

    @property
    def diffusion(self) -> sp.ImmutableMatrix:
        raise not_markovian("a diffusion matrix")

    def check_markovian(self, what: str) -> None:
        raise not_markovian(what)

    def in_frame(self, what: str) -> Node:
        raise not_markovian(what)

    @cached_property
    def uncoloured(self) -> Node:
        return derived(lambda node: node.enlarged, self).uncoloured

    @property
    def system(self) -> System:
        return self.stationary.system

    @property
    def inputs(self) -> tuple[sp.Basic, ...]:
        own = (x for bath in self.baths for x in (bath.temperature, bath.ohmic, bath.coupling))
        return *self.bare.inputs, *self.enlarged.inputs, *own

    @property
    def content(self) -> Hashable:
        return self.bare.content, self.baths

    def complete_positivity(self) -> Boolean:
        """Where the bare model is physical, and no bath has a negative density."""
        return sp.And(self.domain, self.bare.complete_positivity(), *(x.where_passive() for x in self.baths))

    def _without(self, source: Source) -> Node:
        if source == "diffusion":
            self.check_markovian("gauge()")
        bare = self.bare.without(source)
        return replace(self, bare=bare).renamed(variables=bare.variables)

    def _substituted(self, values: Values) -> Node:
        baths = tuple(Bath(*(at_values(x, values) for x in bath)) for bath in self.baths)
        undefined = any(x.has(sp.nan, sp.zoo, sp.oo) for bath in baths for x in bath)
        if undefined or remaining(at_values(self.assumed, values), {}) is sp.false:
            raise InputError(
                "the model is not defined at these values: a bath needs a temperature that is not negative, "
                "and a density without a pole at a real frequency"
            )
        return replace(self, bare=self.bare.subs(values), baths=baths)


def not_markovian(what: str) -> InputError:
    """The refusal of something that holds for white noise only."""
    return InputError(
        f"{what} needs white noise, and the force of a bath is coloured: what happens next depends on how "
        "the bath is correlated with the modes. The steady state, spectra, responses and eigenvalues are "
        "exact; for the rest, model the bath by jumps, or by a damped mode"
    )


def in_baths(bare: Node, baths: Any) -> Node:
    """A constant generator in baths like ``{"env": {"operator": B, "density": J, "temperature": T}}``."""
    if not isinstance(baths, Mapping):
        raise InputError('baths is like {"env": {"operator": b.q, "density": J, "temperature": T}}')
    found = []
    for name, given in baths.items():
        try:
            found.append(read_bath(str(name), given, bare.modes, frequency_symbol(bare).name))
            if found[-1].friction(sp.S.Zero).is_negative or found[-1].ohmic.is_negative:
                raise InputError("the density must not be negative at positive frequencies")
        except InputError as problem:
            raise InputError(f"baths.{name}: {problem}") from None
    symbols = sp.Tuple(*(x for bath in found for x in bath)).free_symbols - {FREQUENCY}
    node = Bathed(bare.names.including(*symbols), bare, tuple(found))
    if (field := bare.names.mean_field) is None:
        return node
    at_rest = Given(bare.names, Matrices(*(0 * x for x in bare.matrices())), False)
    memory, entry, *_ = replace(node, bare=at_rest).embedding
    return node.renamed(mean_field=replace(field, memory=memory.row_join(entry)))
