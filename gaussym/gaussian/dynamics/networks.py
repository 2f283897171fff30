"""Devices with ports as parts of a network: the channel at one frequency, and one device after another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.dynamics.composition import mirrored
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.ladder import adjoint, quadratic_form
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.parameters import collect_parameters
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.phase_space.variables import frequency_symbol, real_argument
from gaussym.gaussian.quantities.steady import stable_condition
from gaussym.matrices.polynomial.linear_solve import solve_linear


def frequency_channel(generator: Any, frequency: Any = None, ports: Any = None) -> Channel:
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
    chosen = _chosen(generator, ports, "the model")
    omega = frequency_symbol(generator) if frequency is None else frequency
    omega = real_argument(omega, generator.parameters, "the frequency")
    stable = stable_condition(generator)

    # With y = (Q1..QK, P1..PK) for the fields, y_out = y_in + C x and dx/dt = A x + B y_in + other noise.
    C = _output_rows(chosen, generator.modes)
    B = symplectic_form(len(generator.modes)) * C.T * symplectic_form(len(chosen))
    other_noise = (generator.D - B * _input_covariance(chosen) * B.T).applyfunc(lambda x: parts(x)[0])
    inverse = -sp.I * omega * sp.eye(C.cols) - generator.A.T
    cause = "a mode is undamped at this frequency"
    response = sp.Matrix.vstack(*(solve_linear(inverse, C[k, :].T, cause).T for k in range(C.rows)))
    X = sp.eye(C.rows) + response * B
    Y = response * other_noise * response.applyfunc(conjugate).T

    modes = [port.name for port in chosen]
    if omega != 0:
        X, Y = _on_sidebands(X), _on_sidebands(Y)
        modes = [f"{name}_{side}" for name in modes for side in ("plus", "minus")]
    channel = Channel(
        X.applyfunc(lambda x: parts(x)[0]),
        mirrored(Y.upper_triangular().applyfunc(lambda x: parts(x)[0])),
        name=generator.name,
        modes=modes,
        parameters=collect_parameters([omega], generator.parameters),
        symbol_names=generator.symbol_names,
    )
    channel._assumed = stable
    return channel


def _chosen(generator: Any, names: Any, subject: str) -> list[Port]:
    ports = getattr(generator, "ports", None)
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


def _output_rows(ports: Sequence[Port], modes: Sequence[str]) -> sp.MatrixBase:
    """The C with L = (Q + iP)/sqrt(2) for (Q1..QK, P1..PK) = C x, constants aside."""
    rows = [(sp.sqrt(port.rate), sp.sqrt(2) * quadratic_form(port.operator, modes)[1]) for port in ports]
    return sp.Matrix([[root * parts(x)[k] for x in row] for k in (0, 1) for root, row in rows])


def _input_covariance(ports: Sequence[Port]) -> sp.MatrixBase:
    thermal = sp.diag(*(port.occupation + sp.S.Half for port in ports))
    real, imaginary = (sp.diag(*(parts(port.squeezing)[k] for port in ports)) for k in (0, 1))
    return (thermal + real).row_join(imaginary).col_join(imaginary.row_join(thermal - real))


def _on_sidebands(matrix: sp.MatrixBase) -> sp.MatrixBase:
    """A matrix whose real part acts on the sidebands' quadratures as the given one does on y[omega].

    Q[omega] = (b_+ + b_-^dag)/sqrt(2) and P[omega] = (b_+ - b_-^dag)/(i sqrt(2)) make up T x/2.
    """
    each = sp.eye(matrix.rows // 2)
    total, difference = (sp.kronecker_product(each, sp.Matrix([[1, sign]])) for sign in (1, -1))
    T = total.row_join(sp.I * difference).col_join((-sp.I * difference).row_join(total))
    return T.H * matrix * T / 2


def cascade(first: Any, second: Any, connect: str | Mapping[str, str] | None = None) -> Any:
    """The generator of two devices, with outputs of the first sent one way into inputs of the second.

    A joined port has the name and the input of the first device's, and the output of the second's. This is
    the series product of Gough and James, "The series product and its application to quantum feedforward and
    feedback networks". Parameters of the same name are one parameter.

    Parameters
    ----------
    connect
        For each port of the first device that is joined, the port of the second that it feeds; or one name
        that both use. It may be left out if each device has one port.
    """
    joined = _connections(first, second, connect)
    if clash := [name for name in first.modes if name in second.modes]:
        raise InputError(f"both models have a mode {clash[0]}; build one of them with other mode names")
    free = [port for port in second.ports.values() if port not in joined.values()]
    if clash := [port.name for port in free if port.name in first.ports]:
        raise InputError(
            f"both models have a port {clash[0]}, and that of the second is not fed; connect it or rename it"
        )
    parameters = collect_parameters([], [*first.parameters.values(), *second.parameters.values()])

    hamiltonian, ports = first.lindblad.hamiltonian + second.lindblad.hamiltonian, first.ports
    for name, fed in joined.items():
        sent, taken = (sp.sqrt(port.rate) * port.operator for port in (ports[name], fed))
        hamiltonian += (adjoint(taken) * sent - adjoint(sent) * taken) / (2 * sp.I)
        ports[name] = replace(ports[name], operator=sent + taken, rate=sp.S.One)
    generator = type(first).from_lindblad(
        hamiltonian,
        [(jump.rate, jump.operator) for model in (first, second) for jump in model.lindblad.unnamed],
        [*first.modes, *second.modes],
        ports=[*ports.values(), *free],
        name=f"{first.name} into {second.name}" if first.name and second.name else "",
        parameters=parameters,
        symbol_names=first.symbol_names | second.symbol_names,
    )
    generator._assumed = sp.And(generator._assumed, first._assumed, second._assumed)
    return generator


def _connections(first: Any, second: Any, connect: Any) -> dict[str, Port]:
    """The port of the second device that each joined port of the first feeds."""
    outputs, inputs = _chosen(first, None, "the first model"), _chosen(second, None, "the second model")
    example = {outputs[0].name: inputs[0].name}
    if isinstance(connect, str):
        connect = {connect: connect}
    elif connect is None and len(outputs) == len(inputs) == 1:
        connect = example
    if not isinstance(connect, Mapping) or not connect:
        raise InputError(f"say which output feeds which input, as in connect={example}")
    _chosen(first, list(connect), "the first model")
    fed = _chosen(second, list(connect.values()), "the second model")
    for port in fed:
        if not (is_zero(port.occupation) and is_zero(port.squeezing)):
            raise InputError(
                f"the port {port.name} of the second model has a thermal or squeezed input, which the first "
                "model's output would replace; make it a vacuum port, or give that input to the first model"
            )
    return dict(zip(connect, fed, strict=True))
