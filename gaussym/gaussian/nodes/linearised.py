"""The generator of a polynomial Hamiltonian, to second order about its mean field."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nonlinear.mean_field import Amplitude, MeanField, coefficients
from gaussym.gaussian.operators.coefficients import conjugate, real_where
from gaussym.gaussian.operators.ladder import Mode, Modes
from gaussym.gaussian.operators.lindblad import LindbladForm, lindblad_form, polynomial_terms
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.model_names import Names
from gaussym.gaussian.protocol.node import Node, Source


@dataclass(frozen=True, eq=False, kw_only=True)
class Linearised(Given):
    """A generator whose steady mean is the mean field, with the amplitudes among its parameters.

    Attributes
    ----------
    energy
        The normally ordered Hamiltonian, with the amplitudes in place of the operators.
    damping
        The jumps and the ports, without a Hamiltonian.
    centred
        Whether this is the generator of the fluctuations a - alpha, whose mean is zero.
    """

    energy: sp.Expr
    damping: LindbladForm
    centred: bool = False

    @staticmethod
    def expanding(names: Names[Node], H: Any, damping: LindbladForm) -> "Linearised":
        """The generator of a polynomial Hamiltonian and of linear damping."""
        system = Modes(names.modes)
        terms = polynomial_terms(system, H)
        inputs = [x for port in (*damping.ports, *damping.unnamed) for x in port.expressions]
        names = names.including(*terms.values(), *inputs)
        count, nonlinear = len(system.names), [word for word in terms if len(word) > 2]
        taken = {*(x.name for x in names.parameters), *system.names}
        amplitudes = tuple(
            Amplitude.of(name, taken, any({k, k + count} <= set(word) for word in nonlinear))
            for k, name in enumerate(system.names)
        )
        uses = [Counter(letter % count for letter in word) for word in nonlinear]
        expanded = {k for use in uses for k in use if use[k] == max(use.values())}
        field = MeanField(system.own(0 if H is None else H), amplitudes, (), tuple(sorted(expanded)))
        energy = sp.Add(*(x * sp.Mul(*(field.letters[k] for k in word)) for word, x in terms.items()))
        rates = tuple(
            sp.Add(*(-sp.I * x for x in sp.Add.make_args(energy.diff(one.star))), loss)
            for one, loss in zip(amplitudes, _damping_rates(damping, amplitudes), strict=True)
        )
        symbols = (*names.parameters, *(x for one in amplitudes for x in one.symbols))
        names = replace(names, parameters=symbols, mean_field=replace(field, rates=rates))
        about = _about(names, energy, damping, [x.value for x in amplitudes], centred=False)
        return Linearised(**_fields(about), energy=energy, damping=damping)

    has_the_mean_field_as_mean = property(lambda self: not self.centred)

    @property
    def field(self) -> MeanField:
        assert self.names.mean_field is not None
        return self.names.mean_field

    @cached_property
    def cartesian(self) -> Given:
        """The same in the real and imaginary parts of the amplitudes, in which the drift is a polynomial."""
        parts = [x for one in self.field.amplitudes for x in (one.re, one.im)]
        others = [x for x in self.names.parameters if x not in self.field.symbols]
        names = replace(self.names, parameters=(*others, *parts), abbreviation=None)
        means = [x.re + sp.I * x.im for x in self.field.amplitudes]
        return _about(names, self.energy, self.damping, means, self.centred)

    def _without(self, source: Source) -> Node:
        if source != "displacement":
            return super()._without(source)
        about = _about(self.names, self.energy, self.damping, [x.value for x in self.field.amplitudes], True)
        return replace(self, **_fields(about), centred=True)

    def _substituted(self, values: Values) -> Given:
        """With an amplitude given or used it is a plain generator, in `cartesian` form if that is given."""
        if all(x.re in values and x.im in values for x in self.field.amplitudes):
            found = self.cartesian.subs(values)
            assert isinstance(found, Given)
            return found
        found = super()._substituted(values)
        if sp.Tuple(*values, *values.values()).has(*self.field.symbols):
            return Given(**_fields(found))
        assert isinstance(found, Linearised)
        return replace(found, energy=self.energy.xreplace(values), damping=self.damping.subs(values))


def _fields(node: Given) -> dict[str, Any]:
    return {x.name: getattr(node, x.name) for x in fields(Given)}


def _about(
    names: Names[Node], energy: sp.Expr, damping: LindbladForm, means: list[sp.Expr], centred: bool
) -> Given:
    """The expansion about ``means``. Its drive holds the mean there, as the true one does on a branch."""
    assert names.mean_field is not None
    letters, modes = names.mean_field.letters, [Mode(name) for name in names.modes]
    point = dict(zip(letters, [*map(conjugate, means), *means], strict=True))
    operators = [x.dag for x in modes] + [x.a for x in modes]
    shifted = [x if centred else x - point[y] for x, y in zip(operators, letters, strict=True)]
    H = sp.Add(
        *(
            energy.diff(letters[j], letters[k]).xreplace(point) / (1 + (j == k)) * shifted[j] * shifted[k]
            for j, k in combinations_with_replacement(range(len(letters)), 2)
        )
    )
    if centred:
        damping = damping.undriven()
    else:
        for mode, loss in zip(modes, _damping_rates(damping, names.mean_field.amplitudes), strict=True):
            push = -sp.I * loss.xreplace(point)
            H += push * mode.dag + conjugate(push) * mode.a
    form = lindblad_form(H, damping.given_jumps(), modes, damping.ports)
    return Given.from_form(names, form, real_where(coefficients(energy, letters).values()))


def _damping_rates(damping: LindbladForm, amplitudes: tuple[Amplitude, ...]) -> list[sp.Expr]:
    """What the jumps add to each d alpha/dt."""
    count, rates = len(amplitudes), []
    for k in range(count):
        row = damping.drift[k, :] + sp.I * damping.drift[k + count, :]
        rate = cartesian((damping.drive[k] + sp.I * damping.drive[k + count]) / sp.sqrt(2))
        for j, one in enumerate(amplitudes):
            rate += cartesian((row[j] - sp.I * row[j + count]) / 2) * one.alpha
            rate += cartesian((row[j] + sp.I * row[j + count]) / 2) * one.star
        rates.append(rate)
    return rates
