"""The generator of a polynomial Hamiltonian with a time, to second order about its moving mean field.

The mean y obeys the classical equations y' = f(y, t). The drift is the Jacobian A of f along y, and the drive
is f - A y, so that y is also the mean of this linear model.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.errors import InputError
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.nodes.linearised import Linearised
from gaussym.gaussian.nonlinear.mean_field import MeanField, coefficients
from gaussym.gaussian.operators.coefficients import real_where
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.operators.lindblad import LindbladForm, lindblad_form
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Matrices, Source, Way
from gaussym.gaussian.timed.initial_state import Initial
from gaussym.matrices.implicit.unknowns import CLOCK
from gaussym.matrices.integration.trajectories import ELAPSED, Flow, Trajectory
from gaussym.result import Formula


@dataclass(frozen=True, eq=False)
class AboutTrajectory(Timed):
    """A generator whose ``coefficients`` hold the mean field as a `Trajectory` in `CLOCK`.

    Attributes
    ----------
    expansion
        The same with the symbols re_a and im_a for the mean field, which is how the matrices are shown.
    flow
        The equations of the mean quadratures, with their start or their period.
    field, damping
        The mean-field equations, and the jumps and the ports, with `CLOCK` for the time.
    centred
        Whether this is the generator of the fluctuations a - alpha, whose mean is zero.
    """

    expansion: Timed
    flow: Flow
    field: MeanField
    damping: LindbladForm
    centred: bool

    frame = property(lambda self: None)

    @staticmethod
    def following(node: Any, time: Any, initial: Initial | None, period: Any) -> Timed:
        """The generator about the trajectory from an initial mean, or else about the periodic orbit."""
        field, expansion = node.field, Timed.of(_tangent(node, time), time, initial, period)
        if not field.expanded:
            return expansion
        clock, symbol = expansion.clock, expansion.clock.symbol
        if clock.initial:  # the drift along a transient has no period
            expansion = replace(expansion, clock=replace(clock, period=None))
        start = clock.initial.mean if clock.initial else [0] * node.size
        flow = Flow.of(_terms(field, expansion), start, expansion.clock.period or 0, node.size)
        return _along(expansion, flow, field.subs({symbol: CLOCK}), node.damping.subs({symbol: CLOCK}), False)

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        if way is Way.IMPLICIT:
            return Matrices(*(x.xreplace({CLOCK: self.clock.now}) for x in self.coefficients.entries))
        return super().matrices(way)

    def _without(self, source: Source) -> Node:
        """Without the drive, the origin follows the mean field."""
        clock, centred = self.clock, source == "displacement"
        expansion = replace(self.expansion, clock=replace(clock, initial=None)).without(source)
        assert isinstance(expansion, Timed)
        if centred and (initial := clock.initial):
            clock = replace(clock, initial=initial._replace(mean=0 * initial.mean))
        expansion = replace(expansion, clock=clock)
        found = _along(expansion, self.flow, self.field, self.damping, self.centred or centred)
        return replace(found, names=self.names)

    def _substituted(self, values: Values) -> Node:
        if taken := set(_symbols(self.field)) & sp.Tuple(*values.values()).free_symbols:
            raise InputError(f"{min(taken, key=str)} is the name of a part of the mean field; use another")
        expansion, flow = self.expansion.subs(values), at_values(self.flow, values)
        assert isinstance(expansion, Timed)
        return _along(expansion, flow, self.field.subs(values), self.damping.subs(values), self.centred)

    def constant(self, what: str) -> Node:
        if self.varies:
            raise InputError(
                f"{what} needs constant coefficients, but these follow a mean field that moves; use state() "
                "or channel(t), or leave the time out for the stationary branches"
            )
        return super().constant(what)

    def formulas(self) -> list[Formula]:
        """The Hamiltonian as it was written, and the equations of motion of the amplitudes."""
        field = self.field.subs({CLOCK: self.clock.symbol})
        lines = [] if self.variables else [Formula("linearised from", field.hamiltonian)]
        for one, equation in zip(field.amplitudes, field.equations, strict=True):
            lines.append(Formula(sp.Symbol(one.alpha.name), one.re + sp.I * one.im))
            if not self.variables:  # the equations take these to be at rest
                lines.append(Formula(f"the mean of {one.mode} changes at the rate", equation.lhs))
        return lines

    def warn_if_crowded(self, mean: Any, covariance: Any, where: str) -> None:
        """Warn if the fluctuations are not small, given arrays of moments with any leading axes."""
        if self.varies and not self.centred:
            half = len(self.modes)
            amplitudes = (mean[..., :half] + 1j * mean[..., half : 2 * half]) / 2**0.5
            self.field.warn_if_crowded(amplitudes, covariance, where)


def _symbols(field: MeanField) -> list[sp.Symbol]:
    """The parts of the amplitudes, in the order of the quadratures."""
    return [x.re for x in field.amplitudes] + [x.im for x in field.amplitudes]


def _tangent(node: Linearised, time: Any) -> Given:
    """The generator of the Taylor polynomial of second order of the Hamiltonian, about re + i im."""
    field, modes = node.field, [Mode(name) for name in node.modes]
    operators = [x.dag for x in modes] + [x.a for x in modes]
    means = [x.re + sign * sp.I * x.im for sign in (-1, 1) for x in field.amplitudes]
    terms, H = coefficients(node.energy, field.letters), sp.S.Zero
    for powers, x in terms.items():
        word = [k for k, power in enumerate(powers) for _ in range(power)]
        for count in (1, 2):  # each factor is its mean plus (operator - mean), and at most two are the latter
            weight = 1 if count == 2 else 2 - len(word)
            for chosen in combinations(range(len(word)), count):
                factors = ((operators if place in chosen else means)[k] for place, k in enumerate(word))
                H += weight * x * sp.Mul(*factors)
    damping, jumps = node.damping, [(x.rate, x.operator) for x in node.damping.unnamed]
    form = lindblad_form(H + damping.hamiltonian, jumps, modes, damping.ports, time, damping.variables)
    about = sp.Tuple(*(sp.sqrt(2) * x for x in _symbols(field)), *[0] * len(damping.variables))
    form = replace(form, typed=damping.typed and replace(damping.typed, about=about))
    kept = tuple(x for x in node.names.parameters if x not in field.symbols)
    names = replace(node.names, parameters=kept, mean_field=None)
    return Given.from_form(names, form, node.premise & real_where(terms.values()))


def _terms(field: MeanField, expansion: Timed) -> list[tuple[tuple[int, ...], sp.Expr]]:
    """The terms of f = A y + u in the parts of the amplitudes, which are the quadratures over sqrt(2)."""
    symbols, (A, _, u), found = _symbols(field), expansion.coefficients.entries, []
    symbols += [sp.Dummy() for _ in expansion.variables]
    for row, rate in enumerate(A * sp.Matrix(symbols) + u / sp.sqrt(2)):
        hidden = {x: sp.Dummy() for x in sp.preorder_traversal(rate) if x.args and not x.has(*symbols)}
        shown = {name: x.xreplace({CLOCK: ELAPSED}) for x, name in hidden.items()} | {CLOCK: ELAPSED}
        for powers, x in sp.Poly(rate.xreplace(hidden), *symbols).terms():
            factors = [k for k, power in enumerate(powers) for _ in range(power)]
            found.append(((row, *factors), x.xreplace(shown) * sp.sqrt(2) ** (1 - len(factors))))
    return found


def _along(
    expansion: Timed, flow: Flow, field: MeanField, damping: LindbladForm, centred: bool
) -> AboutTrajectory:
    """The expansion with the solution of the flow in place of the amplitudes."""
    means = {x: Trajectory(CLOCK, k, flow) / sp.sqrt(2) for k, x in enumerate(_symbols(field))}
    free = tuple(x for x in expansion.names.parameters if x not in means)
    names, linear = replace(expansion.names, parameters=free), expansion.coefficients
    entries = Matrices(*(x.xreplace(means) for x in linear.entries))
    own = tuple(x for x in linear.names.parameters if x not in means)
    moving = replace(linear, names=replace(linear.names, parameters=own).including(flow), entries=entries)
    moving = replace(moving, form=linear.form and linear.form.subs(means))
    timed = names, expansion.instant, moving, expansion.clock, expansion.always
    return AboutTrajectory(*timed, expansion, flow, field, damping, centred)
