"""A device with ports as a channel: from its inputs to its outputs, at one frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import replaced
from gaussym.errors import InputError, UnstableError
from gaussym.gaussian.nodes.composition import mirrored
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Integrated
from gaussym.gaussian.nodes.stationary_cycle import Cycle
from gaussym.gaussian.operators.coefficients import conjugate, parts, split
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.mode_names import suffixed
from gaussym.gaussian.phase_space.variables import frequency_symbol, real_argument
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Matrices, Source, Way
from gaussym.matrices.implicit.certain_digits import holds
from gaussym.matrices.implicit.unknowns import CLOCK
from gaussym.matrices.polynomial.linear_solve import solve_linear


def frequency_channel(generator: Node, frequency: Any = None, ports: Any = None) -> Node:
    """The channel from the inputs to the outputs of some ports, at the sidebands +omega and -omega.

    Its modes are ``line_plus`` and ``line_minus`` for a port ``line``, or ``line`` alone at the frequency 0.
    The inputs of these ports are the channel's, so their own occupation and squeezing play no part; all
    other inputs are noise in Y. The carrier that a drive sends out is left out. It holds where the drift is
    stable.

    Parameters
    ----------
    frequency
        A number or an expression; by default the symbol omega, or Omega if that name is taken.
    ports
        A name or several; by default all ports.
    """
    device = generator.coefficients if isinstance(generator, Cycle) else generator
    chosen = chosen_ports(device, ports, "the model")
    omega = frequency_symbol(generator) if frequency is None else frequency
    omega = real_argument(omega, generator.parameters, "the frequency")
    modes = [port.name for port in chosen]
    if omega != 0:
        modes = [suffixed(name, side) for name in modes for side in ("_plus", "_minus")]
    names = replace(generator.names, modes=tuple(modes), variables=(), abbreviation=None).including(omega)
    if isinstance(generator, Cycle):
        listed = tuple(port.name for port in chosen)
        return Scattered(names, generator.coefficients, generator.clock, generator.always, listed, omega)
    stable = generator.stable_condition()
    C, B, _, other_noise = _couplings(generator, chosen)
    inverse = -sp.I * omega * sp.eye(C.cols) - generator.drift.T
    cause = "a mode is undamped at this frequency"
    response = sp.Matrix.vstack(*(solve_linear(inverse, C[k, :].T, cause).T for k in range(C.rows)))
    X = sp.eye(C.rows) + response * B
    Y = response * other_noise * _adjoint(response)
    return Given.of(names, (*_on_quadratures(X, Y, omega != 0), None), True, stable)


@dataclass(frozen=True, eq=False)
class Scattered(Integrated):
    """The `frequency_channel` of a periodic generator. What is converted from other sidebands is noise."""

    chosen: tuple[str, ...]
    omega: sp.Expr
    noisy: bool = True

    evolution = property(lambda self: None)
    inputs = property(lambda self: (*self._cycle.inputs, self.omega))
    content = property(lambda self: (self.coefficients.content, self.matrices(Way.IMPLICIT)))
    domain = property(lambda self: self._cycle.domain & self._cycle.decays)
    _cycle = property(lambda self: Cycle(self.names, self.coefficients, self.clock, self.always))

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        if way is Way.IMPLICIT:
            return self._in_unknowns
        if self.is_numeric and not holds(self._cycle.decays):
            raise UnstableError("the periodic model is unstable, so it scatters no stationary field")
        return super().matrices(way)

    @cached_property
    def _in_unknowns(self) -> Matrices:
        cycle, ports = self._cycle, [self.coefficients.ports[name] for name in self.chosen]
        C, B, incoming, other_noise = _couplings(self.coefficients, ports)
        response = sp.Matrix.vstack(*(cycle.response(C[k, :].T, -self.omega).T for k in range(C.rows)))
        S = sp.eye(C.rows) + response * B
        names: dict[sp.Expr, sp.Expr] = {}

        def averaged(value: sp.Expr) -> sp.Expr:
            """In names, with which SymPy multiplies matrices far faster."""
            real, imaginary = (
                x if x.is_Rational else names.setdefault(x, sp.Dummy(real=True))
                for x in split(cycle.averaged(value))
            )
            return real + sp.I * imaginary

        # The noise is all that comes out, with S - X in place of S for the chosen inputs.
        X = S.applyfunc(averaged)
        total = response * other_noise * _adjoint(response) + S * incoming * _adjoint(S)
        cross = (S * incoming).applyfunc(averaged) if incoming.has(CLOCK) else X * incoming
        half = cross * _adjoint(X) - X * incoming.applyfunc(averaged) * _adjoint(X) / 2
        upper = total.upper_triangular().applyfunc(averaged)
        Y = upper + _adjoint(upper.upper_triangular(1)) - half - _adjoint(half)
        found = _on_quadratures(X, Y * int(self.noisy), len(self.modes) > len(ports))
        X, Y = (replaced(x, {name: value for value, name in names.items()}) for x in found)
        return Matrices(X, Y, 0 * X[:, 0])

    def _without(self, source: Source) -> Node:
        return replace(self, noisy=self.noisy and source != "diffusion")

    def _substituted(self, values: Values) -> Node:
        return replace(super()._substituted(values), omega=self.omega.xreplace(values))  # type: ignore[call-arg]

    def complete_positivity(self) -> Boolean:
        if not self.noisy:
            self.constant("complete positivity without the noise")
        return remaining(super().complete_positivity(), {})


def _adjoint(matrix: sp.MatrixBase) -> sp.MatrixBase:
    return matrix.applyfunc(conjugate).T


def _couplings(generator: Node, ports: Sequence[Port]) -> tuple[sp.MatrixBase, ...]:
    """C, B, the covariance of y_in and the other noise in y_out = y_in + C x and x' = A x + B y_in + noise.

    The quadratures of the fields are y = (Q1..QK, P1..PK).
    """
    assert generator.lindblad is not None
    read, driven, inputs = zip(*map(generator.lindblad.in_quadratures, ports), strict=True)
    roots = sp.diag(*(sp.sqrt(port.rate) * sp.eye(2) for port in ports))
    order = [*range(0, roots.rows, 2), *range(1, roots.rows, 2)]
    C, B = (roots * sp.Matrix.vstack(*read))[order, :], (sp.Matrix.hstack(*driven) * roots)[:, order]
    incoming = sp.diag(*inputs)[order, order]
    return C, B, incoming, (generator.diffusion - B * incoming * B.T).applyfunc(lambda x: parts(x)[0])


def _on_quadratures(X: sp.MatrixBase, Y: sp.MatrixBase, sidebands: bool) -> tuple[sp.ImmutableMatrix, ...]:
    """The real matrices of the channel, from those that act on y[omega]."""
    if sidebands:
        X, Y = _on_sidebands(X), _on_sidebands(Y)
    X, Y = (matrix.applyfunc(lambda x: parts(x)[0]) for matrix in (X, Y.upper_triangular()))
    return X.as_immutable(), mirrored(Y)


def chosen_ports(generator: Node, names: Any, subject: str) -> list[Port]:
    """The ports with these names, or all for None. Errors call the model ``subject``."""
    ports = generator.ports
    if not ports:
        raise InputError(f"{subject} has no ports; give it [ports] in its file, or ports= in from_lindblad")
    names = list(ports if names is None else names if isinstance(names, list | tuple) else [names])
    for name in names:
        if not isinstance(name, str) or name not in ports:
            raise InputError(f"{subject} has no port {name!r:.60}; its ports are {', '.join(ports)}")
        if names.count(name) > 1:
            raise InputError(f"the port {name} is named twice")
    if not names:
        raise InputError(f"name at least one port of {subject}: {', '.join(ports)}")
    return [ports[name] for name in names]


def _on_sidebands(matrix: sp.MatrixBase) -> sp.MatrixBase:
    """A matrix whose real part acts on the sidebands' quadratures as the given one does on y[omega].

    Q[omega] = (b_+ + b_-^dag)/sqrt(2) and P[omega] = (b_+ - b_-^dag)/(i sqrt(2)) make up T x/2.
    """
    each = sp.eye(matrix.rows // 2)
    total, difference = (sp.kronecker_product(each, sp.Matrix([[1, sign]])) for sign in (1, -1))
    T = total.row_join(sp.I * difference).col_join((-sp.I * difference).row_join(total))
    return T.H * matrix * T / 2
