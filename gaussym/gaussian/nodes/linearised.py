"""The generator of a polynomial Hamiltonian, to second order about its mean field."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from gaussym.errors import InputError, SingularEquationError
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nonlinear.mean_field import Amplitude, MeanField, coefficients
from gaussym.gaussian.operators.coefficients import conjugate, parts, real_where
from gaussym.gaussian.operators.ladder import Mode, Modes
from gaussym.gaussian.operators.lindblad import LindbladForm, lindblad_form, polynomial_terms
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.model_names import Names
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Source
from gaussym.matrices.polynomial.linear_solve import solve_linear


@dataclass(frozen=True, eq=False, kw_only=True)
class Linearised(Given):
    """A generator whose steady mean is the mean field, with the amplitudes among its parameters.

    Attributes
    ----------
    energy
        The normally ordered Hamiltonian, with the amplitudes in place of the operators.
    damping
        The jumps and the ports, and as its Hamiltonian the terms with classical variables.
    centred
        Whether this is the generator of the fluctuations a - alpha, whose mean is zero.
    """

    energy: sp.Expr
    damping: LindbladForm
    centred: bool = False

    @staticmethod
    def expanding(names: Names[Node], H: Any, damping: LindbladForm) -> "Linearised":
        """The generator of a polynomial Hamiltonian and of linear damping."""
        system, whole = Modes(names.modes), Modes([*names.modes, *damping.variables]).own(H)
        classical = {x: 0 for z in map(Mode, damping.variables) for x in (z.a, z.dag, z.q, z.p)}
        if classical:
            damping = _with_hamiltonian(damping, sp.expand(whole - whole.xreplace(classical)))
        terms = polynomial_terms(system, whole.xreplace(classical))
        inputs = [x for port in (*damping.ports, *damping.unnamed) for x in port.expressions]
        names = replace(names, variables=damping.variables)
        names = names.including(*terms.values(), *inputs, damping.hamiltonian)
        count, nonlinear = len(system.names), [word for word in terms if len(word) > 2]
        taken = {*(x.name for x in names.parameters), *system.names}
        amplitudes = tuple(
            Amplitude.of(name, taken, any({k, k + count} <= set(word) for word in nonlinear))
            for k, name in enumerate(system.names)
        )
        uses = [Counter(letter % count for letter in word) for word in nonlinear]
        expanded = {k for use in uses for k in use if use[k] == max(use.values())}
        field = MeanField(whole, amplitudes, (), tuple(sorted(expanded)), feedback=_feedback(damping))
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
    return {x.name: getattr(node, x.name) for x in fields(Given) if x.init}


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
    form = _with_hamiltonian(damping, H + damping.hamiltonian)
    if form.typed:
        x = sp.Matrix([sp.sqrt(2) * parts(mean)[k] for k in (0, 1) for mean in means])
        about = sp.Tuple(*x, *(_at_rest(damping) * sp.Matrix([*x, 1])))
        form = replace(form, typed=replace(form.typed, about=about))
    return Given.from_form(names, form, real_where(coefficients(energy, letters).values()))


def _with_hamiltonian(form: LindbladForm, H: sp.Expr) -> LindbladForm:
    found = lindblad_form(H, form.given_jumps(), form.modes, form.ports, form.time, form.variables)
    return replace(found, typed=form.typed)


def _at_rest(damping: LindbladForm) -> sp.MatrixBase:
    """The matrix Z for which the variables rest at Z (x, 1), where x are the mean quadratures."""
    size = 2 * len(damping.modes)
    sources = damping.drift[size:, :size].row_join(damping.drive[size:, :])
    if not damping.variables:
        return sources
    try:
        columns = [solve_linear(-damping.drift[size:, size:], sources[:, k], "") for k in range(size + 1)]
    except SingularEquationError:
        raise InputError(
            "the equations of the variables do not fix their mean, given that of the modes; with linearize, "
            "give an integrator z a leak -epsilon z"
        ) from None
    return sp.Matrix.hstack(*columns)


def _feedback(damping: LindbladForm) -> sp.ImmutableMatrix:
    """What the drift of all rows has beyond that of the modes with the variables at rest."""
    size, found = 2 * len(damping.modes), sp.Matrix(damping.drift)
    found[:size, :size] = -damping.drift[:size, size:] * _at_rest(damping)[:, :size]
    return found.as_immutable()


def _damping_rates(damping: LindbladForm, amplitudes: tuple[Amplitude, ...]) -> list[sp.Expr]:
    """What the jumps, and the variables at rest, add to each d alpha/dt."""
    count, rates = len(amplitudes), []
    rows = damping.drift[:, : 2 * count].row_join(damping.drive)
    rows += damping.drift[:, 2 * count :] * _at_rest(damping)
    for k in range(count):
        row = rows[k, :] + sp.I * rows[k + count, :]
        rate = cartesian(row[-1] / sp.sqrt(2))
        for j, one in enumerate(amplitudes):
            rate += cartesian((row[j] - sp.I * row[j + count]) / 2) * one.alpha
            rate += cartesian((row[j] + sp.I * row[j + count]) / 2) * one.star
        rates.append(rate)
    return rates
