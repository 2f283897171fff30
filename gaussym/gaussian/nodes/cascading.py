"""Two devices as one, with outputs of the first sent one way into inputs of the second.

This is the series product of Gough and James, "The series product and its application to quantum feedforward
and feedback networks". The master equations are joined as they were written, so a polynomial Hamiltonian is
expanded anew, about the mean field that it has when it is fed.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.nodes.linearised import Linearised
from gaussym.gaussian.nodes.moving_field import AboutTrajectory
from gaussym.gaussian.nodes.networks import chosen_ports
from gaussym.gaussian.operators.ladder import adjoint, renaming
from gaussym.gaussian.operators.lindblad import lindblad_form
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.mode_names import mode_names, rows_among, suffixed
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.model_names import Names
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.timed.initial_state import Initial, initial_state, with_variables
from gaussym.gaussian.timed.timing import Timing
from gaussym.matrices.implicit.unknowns import CLOCK


class _Device(NamedTuple):
    """A master equation as it was written, under the names that its modes have in the cascade."""

    hamiltonian: sp.Expr
    jumps: list[Port]
    ports: dict[str, Port]
    premise: Boolean
    nonlinear: bool


def cascade(first: Node, second: Node, connect: Any = None, modes: Any = None) -> Node:
    """The generator of both; see `Generator.cascade`. Parameters of the same name are one parameter."""
    joined = _connections(first, second, connect)
    both = [*first.modes, *_free_names(second.modes, first.modes)] if modes is None else modes
    both = mode_names(both, len(first.modes) + len(second.modes))
    groups = both[: len(first.modes)], both[len(first.modes) :]
    free = _free_names([*first.variables, *second.variables], both)
    cut = len(first.variables)
    free[cut:] = _free_names(free[cut:], [*both, *free[:cut]])
    variables = tuple(
        type(old)(new) for old, new in zip(first.variables + second.variables, free, strict=True)
    )
    classical = variables[:cut], variables[cut:]
    timing = _joined_timing((first, second), groups, classical)
    time = timing.symbol if timing else CLOCK
    source, receiver = (_device(x, groups[k] + classical[k], time) for k, x in enumerate((first, second)))
    fed_mean = source.nonlinear or any(first.displacement) or (first.timing and first.timing.initial)
    if second.names.mean_field and not receiver.nonlinear and fed_mean:
        raise InputError(
            "the second model is expanded about a mean field that the first would shift; cascade the model "
            "that linearize gave, and take the branches or the fluctuations of the result"
        )
    for model, device in ((first, source), (second, receiver)):
        if timing and model.names.mean_field and not device.nonlinear and any(model.displacement):
            raise InputError(
                "a model about one stationary mean field has no transient; cascade its fluctuations, or the "
                "model that linearize gave"
            )
        if isinstance(model, AboutTrajectory) and model.centred:
            raise InputError(
                "a moving mean field belongs to the whole cascade; take the fluctuations of that"
            )

    hamiltonian, ports = source.hamiltonian + receiver.hamiltonian, dict(source.ports)
    for name, fed in joined.items():
        sent, taken = (sp.sqrt(port.rate) * port.operator for port in (ports[name], receiver.ports[fed]))
        hamiltonian += (adjoint(taken) * sent - adjoint(sent) * taken) / (2 * sp.I)
        ports[name] = replace(ports[name], operator=sent + taken, rate=sp.S.One)
    unfed = [name for name in receiver.ports if name not in joined.values()]
    moved = dict(zip(unfed, _free_names(unfed, ports), strict=True))
    ports |= {new: replace(receiver.ports[old], name=new) for old, new in moved.items()}
    moved |= {fed: name for name, fed in joined.items()}
    outputs = [x for x in first.outputs if x.port not in joined]
    for x in second.outputs:
        (name,) = _free_names([x.name], [*both, *(y.name for y in outputs)])
        outputs.append(x._replace(name=name, port=moved[x.port]))

    nonlinear = source.nonlinear or receiver.nonlinear
    names = _joined_names((first, second), (source, receiver), groups, classical)
    if clash := [x.name for x in outputs if x.name in both]:
        raise InputError(f"{clash[0]} is both an output and a mode of the cascade; give other modes=[...]")
    names = replace(names, outputs=tuple(outputs))
    jumps = [(x.rate, x.operator) for x in source.jumps + receiver.jumps]
    form = lindblad_form(0 if nonlinear else hamiltonian, jumps, both, ports.values(), time, variables)
    node = Linearised.expanding(names, hamiltonian, form) if nonlinear else Given.from_form(names, form)
    node = replace(node, premise=sp.And(node.premise, source.premise, receiver.premise))
    if timing is None:
        return node
    timed = (AboutTrajectory.following if nonlinear else Timed.of)(node, time, timing.initial, timing.period)
    return timed.subs({time: timing.now} if timing.now != time else {})


def _device(node: Node, modes: Sequence[str], time: sp.Symbol) -> _Device:
    moved = renaming(node.modes + node.variables, modes) | {CLOCK: time}
    written = node if isinstance(node, Linearised | AboutTrajectory) and not node.centred else None
    if isinstance(node, Timed):
        node = node.coefficients
    elif sp.Tuple(*node.inputs).has(time):
        raise InputError(f"{time} is the time of one model and a constant of the other; rename it with subs")
    assert node.lindblad is not None
    form, hamiltonian = node.lindblad, node.lindblad.hamiltonian
    if nonlinear := written is not None:
        form, hamiltonian = written.damping, written.field.hamiltonian
    jumps = [x.subs(moved) for x in form.unnamed]
    ports = {x.name: x.subs(moved) for x in form.ports}
    premise = sp.true if nonlinear else node.assumed.xreplace(moved)
    return _Device(hamiltonian.xreplace(moved), jumps, ports, premise, nonlinear)


def _free_names(names: Sequence[str], taken: Iterable[str]) -> list[str]:
    """The names, with the first free suffix of _2, _3, ... on those that are taken."""
    used, found = set(taken), list[str]()
    for name in names:
        others = [suffixed(name, f"_{k}") for k in range(2, len(used) + len(names) + 3)]
        found.append(fresh_symbol(others, {*used, *names, *found}).name if name in used else name)
    return found


def _joined_names(
    parts: Sequence[Node],
    devices: Sequence[_Device],
    groups: Sequence[tuple[str, ...]],
    classical: Sequence[tuple[str, ...]],
) -> Names[Node]:
    """A model that is expanded anew loses its old amplitudes."""
    own = [
        replace(
            x.names,
            parameters=tuple(p for p in x.names.parameters if p not in x.amplitudes.values()),
            mean_field=None,
        )
        if device.nonlinear
        else x.names
        for x, device in zip(parts, devices, strict=True)
    ]
    titles = [x.title for x in own]
    own = [replace(x, modes=x.modes + x.variables) for x in own]  # variables are renamed as modes are
    names = Names.joined(own, [x + z for x, z in zip(groups, classical, strict=True)], sum(groups, ()))
    return replace(names, title=" into ".join(titles) if all(titles) else "", variables=sum(classical, ()))


def _joined_timing(
    parts: Sequence[Node], groups: Sequence[tuple[str, ...]], classical: Sequence[tuple[str, ...]]
) -> Timing | None:
    """If one model has an initial state, the modes of a model without one start in the vacuum."""
    timings = [x.timing for x in parts if x.timing]
    if not timings:
        return None
    if len({None if x.now == x.symbol else x.now for x in timings}) > 1:
        raise InputError("the two models are at different times; cascade them first, and give the time then")
    period = None
    periods: list[Any] = [
        x.timing.period for x in parts if x.timing and (x.varies or x.timing.period is not None)
    ]
    if periods and None not in periods and (ratio := sp.cancel(periods[0] / periods[-1])).is_Rational:
        period = periods[0] * ratio.q
    if not any(x.initial for x in timings):
        if period is None:
            raise InputError(
                f"the periods {periods[0]} and {periods[-1]} have no common multiple, so no steady state is "
                "periodic; give one of the models an initial state"
            )
        return replace(timings[0], period=period)
    starts = [
        (x.timing and x.timing.initial)
        or with_variables(
            initial_state("vacuum", x.modes), x.variables, x.drift, x.diffusion, timings[0].symbol.name
        )
        for x in parts
    ]
    every = sum(groups, ()), sum(classical, ())
    rows = [row for own in zip(groups, classical, strict=True) for row in rows_among(own, every)]
    order = [rows.index(k) for k in range(len(rows))]
    mean = sp.ImmutableMatrix.vstack(*(x.mean for x in starts)).extract(order, [0])
    covariance = sp.ImmutableMatrix(sp.diag(*(x.covariance for x in starts))).extract(order, order)
    initial = Initial(mean, covariance, sp.And(*(x.condition for x in starts)))
    return replace(timings[0], period=period, initial=initial)


def _connections(first: Node, second: Node, connect: Any) -> dict[str, str]:
    """The port of the second device that each joined port of the first feeds."""
    outputs = chosen_ports(first, None, "the first model")
    inputs = chosen_ports(second, None, "the second model")
    example = {outputs[0].name: inputs[0].name}
    if isinstance(connect, str):
        connect = {connect: connect}
    elif connect is None and len(outputs) == len(inputs) == 1:
        connect = example
    if not isinstance(connect, Mapping) or not connect:
        raise InputError(f"say which output feeds which input, as in connect={example}")
    chosen_ports(first, list(connect), "the first model")
    fed = chosen_ports(second, list(connect.values()), "the second model")
    for port in fed:
        if not (is_zero(port.occupation) and is_zero(port.squeezing)):
            raise InputError(
                f"the port {port.name} of the second model has a thermal or squeezed input, which the first "
                "model's output would replace; make it a vacuum port, or give that input to the first model"
            )
    return dict(connect)
