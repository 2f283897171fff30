"""What is measured at a generator's ports, each defined once, and the arguments that it takes."""

import difflib
import re
from typing import Any

import sympy as sp

from gaussym.algebra.rings.trees import replaced
from gaussym.errors import InputError
from gaussym.gaussian.measurement.detectors import Homodyne, detectors
from gaussym.gaussian.nodes.stationary_cycle import Cycle, settled
from gaussym.gaussian.observables.chain_scattering import passage
from gaussym.gaussian.observables.registry import observable
from gaussym.gaussian.observables.signatures import Call, new_symbols, signature
from gaussym.gaussian.operators.coefficients import conjugate
from gaussym.gaussian.operators.ladder import adjoint
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.phase_space.symplectic import commutator_form
from gaussym.gaussian.phase_space.variables import frequency_symbol, fresh_symbol, real_argument
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.covariance import extreme
from gaussym.gaussian.quantities.moments import are_long
from gaussym.gaussian.quantities.output_fields import Field, Outputs
from gaussym.gaussian.quantities.recipe import Form
from gaussym.gaussian.quantities.steady import Periodic, Steady

_ZERO, _ONE, _HALF = sp.S.Zero, sp.S.One, sp.S.Half


def _port_names(model: Any) -> list[str]:
    if names := list(getattr(model, "ports", ())):
        return names
    raise InputError("the model has no ports; name its inputs under [ports], or give from_lindblad ports=")


def _field(model: Any, given: Any, may_be_dagged: bool = False) -> Field:
    names, text = _port_names(model), str(getattr(given, "name", given))
    dagged = re.fullmatch(r"dag\((.*)\)", text)
    name = dagged[1] if dagged else text
    if name not in names:
        near = difflib.get_close_matches(name, names, 1)
        hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(names)}"
        raise InputError(f"the model has no port {name}; {hint}")
    if dagged and not may_be_dagged:
        raise InputError(f"{text} has no meaning here; write {name}")
    return Field(name, _ZERO, _ONE) if dagged else Field(name)


def _at_frequency(model: Any, frequency: Any, *arguments: Any) -> Call:
    omega = frequency_symbol(model) if frequency is None else frequency
    omega = real_argument(omega, model.parameters, "the frequency")
    return Call((*arguments, omega), new_symbols(model, omega))


@signature("port", "port")
def _path(model: Any, to: Any, source: Any, frequency: Any = None) -> Call:
    return _at_frequency(model, frequency, _field(model, to), _field(model, source, True))


@signature("port", "port")
def _entry_or_all(model: Any, to: Any = None, source: Any = None, frequency: Any = None) -> Call:
    if (to is None) != (source is None):
        raise InputError("give both ports for one entry of the scattering matrix, or none for all of it")
    _port_names(model)
    fields = [None if x is None else _field(model, x, True) for x in (to, source)]
    return _at_frequency(model, frequency, *fields)._replace(real=False)


@signature("port")
def _one(model: Any, port: Any) -> Call:
    return Call((_field(model, port),))


@signature("port")
def _one_at_frequency(model: Any, port: Any, frequency: Any = None) -> Call:
    return _at_frequency(model, frequency, _field(model, port))


@signature("port", "port")
def _two_at_frequency(model: Any, first: Any, second: Any, frequency: Any = None) -> Call:
    return _at_frequency(model, frequency, _field(model, first), _field(model, second))


@signature("port", "angle?")
def _quadrature(model: Any, port: Any, angle: Any = None, frequency: Any = None) -> Call:
    theta = fresh_symbol(["theta"], model.parameters, real=True) if angle is None else angle
    theta = real_argument(theta, model.parameters, "the angle")
    if not theta.is_commutative:
        raise InputError(f"the angle must be real, not the operator {theta}")
    call = _at_frequency(model, frequency, _field(model, port), theta)
    return call._replace(variables=new_symbols(model, call.arguments[-1], theta))


def _linear(model: Any, operator: Any) -> Quadratic:
    form = Quadratic.of(operator, model.modes, model.parameters.values(), model.variables)
    if any(form.W):
        raise InputError("a susceptibility needs operators that are linear in the modes, such as q_a")
    return form


@signature("readout", "operator")
def _readout_and_force(model: Any, x: Any, B: Any, frequency: Any = None) -> Call:
    """What is read is an operator, whose angle is None, or a port: a `Homodyne`, or its name and an angle."""
    if model.discrete:
        raise InputError("a susceptibility needs a generator: a channel has no Hamiltonian to add a force to")
    if isinstance(settled(model.node, "susceptibility", False), Cycle):
        raise InputError(
            "a susceptibility needs constant coefficients, since a periodic model answers a force at many "
            "frequencies; take the averaged() generator, or the model of rotating_frame()"
        )
    if isinstance(x, Homodyne):
        _field(model, x.x)
        (detector,) = detectors([x], model.parameters, (), _port_names(model))
        call = _quadrature.check(model, detector.name, detector.angle, frequency)
        call = call._replace(variables=call.variables + new_symbols(model, detector.efficiency))
        B = _linear(model, B)  # a loss before the detector weakens the signal as a weaker force would
        B = B._replace(w=sp.sqrt(detector.efficiency) * B.w)
    elif type(x) is tuple and len(x) == 2:
        call = _quadrature.check(model, *x, frequency)
    else:
        call = _at_frequency(model, frequency, _linear(model, x), None)
    return call._replace(arguments=(_linear(model, B), *call.arguments), real=False)


@observable(
    "scattering(to, from)",
    _entry_or_all,
    latex=lambda _, to, source, omega: (r"s_{%s,\,%s}(%s)", to, source, omega) if to else ("s(%s)", omega),
    stationary=True,
)
def scattering(state: Steady, to: Field | None, source: Field | None, omega: sp.Expr) -> sp.Basic:
    """The output of one port per input of another, in `omega`; with `dag(from)`, per conjugate input."""
    if to and source and (along := passage(state, to, source, omega)):
        return along.scattering()
    outputs = Outputs(state, omega)
    if to and source:
        return outputs.scattering(to, source)
    fields = [Field(name, *weights) for weights in ((_ONE, _ZERO), (_ZERO, _ONE)) for name in outputs.ports]
    return sp.ImmutableMatrix([[outputs.scattering(row, column) for column in fields] for row in fields])


@observable("gain(to, from)", _path, latex=r"G_{%s,\,%s}(%s)", stationary=True)
def gain(state: Steady, to: Field, source: Field, omega: sp.Expr) -> sp.Expr | Form:
    """The squared modulus of `scattering`."""
    along = passage(state, to, source, omega)
    return along.gain_in(state) if along else Outputs(state, omega).gain(to, source)


@observable("output_spectrum(port)", _one_at_frequency, latex=r"S^{\mathrm{out}}_{%s}(%s)", stationary=True)
def output_spectrum(state: Steady, port: Field, omega: sp.Expr) -> sp.Expr:
    """The quanta per time and frequency that leave a port, without the coherent peak; 0 for the vacuum."""
    return Outputs(state, omega).power(port)


@observable(
    "homodyne_spectrum(port, 0)", _quadrature, latex=r"\bar{S}^{\mathrm{out}}_{%s}(%s;\,%s)", stationary=True
)
def homodyne_spectrum(state: Steady, port: Field, theta: sp.Expr, omega: sp.Expr) -> sp.Expr:
    """The symmetrised spectrum of the output quadrature at that angle; 1/2 for the vacuum."""
    if state.classical and omega != 0:  # in a loop, a quadrature need not commute with itself at other times
        return state.cancelled(sum(_ordered_homodyne(state, port, theta, x) for x in (omega, -omega)) / 2)
    return _ordered_homodyne(state, port, theta, omega)


def _ordered_homodyne(state: Steady, port: Field, theta: sp.Expr, omega: sp.Expr) -> sp.Expr:
    """A quadrature of a free field commutes with itself at all times, so this is symmetric as it is."""
    outputs, q, p = Outputs(state, omega), Field(port.port, _ONE, _ONE), Field(port.port, -sp.I, sp.I)
    if isinstance(state, Periodic):  # one integration in place of three
        return outputs.power(Field(port.port, sp.exp(-sp.I * theta), sp.exp(sp.I * theta))) / 2
    terms = [
        (sp.cos(theta) ** 2, lambda: outputs.power(q)),
        (sp.sin(theta) ** 2, lambda: outputs.power(p)),
        (sp.sin(2 * theta), lambda: state.cancelled(outputs.real(outputs.correlation(q, p)))),
    ]
    spectra = [(weight, spectrum() / 2) for weight, spectrum in terms if weight != 0]
    if len(spectra) == 3 and spectra[0][1] == spectra[1][1] and spectra[2][1] == 0:
        return spectra[0][1]
    return sp.Add(*(weight * spectrum for weight, spectrum in spectra))


@observable("added_noise(to, from)", _path, latex=r"n^{\mathrm{add}}_{%s,\,%s}(%s)", stationary=True)
def added_noise(state: Steady, to: Field, source: Field, omega: sp.Expr) -> sp.Expr:
    """The noise in quanta that the device adds, referred to its input."""
    outputs = Outputs(state, omega)
    if (amplification := outputs.gain(to, source)) == 0:
        raise InputError(f"the added noise is infinite: this input of {source.port} does not reach {to.port}")
    incoming = state.averaged(outputs.ports[source.port].occupation)
    return state.cancelled((outputs.power(to) + _HALF) / amplification - incoming - _HALF)


@observable(
    "output_log_negativity(port, other)",
    _two_at_frequency,
    latex=r"E^{\mathrm{out}}_{\mathcal{N}}(%s\,|\,%s;\,%s)",
    stationary=True,
)
def output_log_negativity(state: Steady, first: Field, second: Field, omega: sp.Expr) -> Form:
    """The entanglement between the output of one port at +`omega` and that of the other at −`omega`."""
    outputs, mirrored = Outputs(state, omega), Field(second.port, _ZERO, _ONE)
    pairs = state.cancelled(outputs.squared(outputs.correlation(mirrored, first)))
    moments = [outputs.power(first), Outputs(state, -omega).power(second), pairs]

    def formula(n: sp.Expr, m: sp.Expr, pairs: sp.Expr) -> sp.Expr:
        if pairs == 0:
            return _ZERO
        root = sp.sqrt(state.cancelled((n - m) ** 2 + 4 * pairs))
        return extreme(sp.Max, [_ZERO, -sp.log(state.cancelled(1 + n + m) - root)])

    if state.way is Way.IMPLICIT or not are_long(moments):
        return state.form(formula(*moments))
    taken = {x.name for moment in moments for x in moment.free_symbols}
    names = [fresh_symbol([name], taken, real=True) for name in ("n_1", "n_2", "C")]
    outline, parts = formula(*names), dict(zip(names, moments, strict=True))
    return state.form(replaced(outline, parts), outline, tuple(parts.items()))


@observable(
    "susceptibility(q_a, q_a)",
    _readout_and_force,
    latex=lambda _, B, x, theta, omega: (
        (r"\chi_{%s,\,%s}(%s)", x, B, omega)
        if theta is None
        else (r"\chi^{\mathrm{out}}_{%s,\,%s}(%s;\,%s)", x, B, theta, omega)
    ),
    stationary=True,
)
def susceptibility(
    state: Steady, B: Quadratic, x: Quadratic | Field, theta: sp.Expr, omega: sp.Expr
) -> sp.Expr:
    """The response in `omega` of a linear operator, or of `homodyne(port, θ)`, to a term −f(t) B of H."""
    force = -commutator_form(B.w.rows, state.classical) * B.w
    if isinstance(x, Quadratic):
        return state.transfer(x.w, force, omega, _ZERO)
    assert state.lindblad is not None
    port = Outputs(state, omega).ports[x.port]
    row = (state.lindblad.coupling(port.operator)[0] / sp.sqrt(2)).applyfunc(sp.expand_mul)
    dagged = row.applyfunc(conjugate)
    parts = (sp.cos(theta), row + dagged), (sp.sin(theta), sp.I * (dagged - row))
    terms = (c * state.transfer(seen.expand(), force, omega, _ZERO) for c, seen in parts if c != 0)
    return sp.sqrt(port.rate) * sp.Add(*terms)


@observable("flux(port)", _one, latex=r"\Phi_{%s}")
def flux(state: Steady, field: Field) -> sp.Expr:
    """The net quanta per time that leave through a port, the coherent part included."""
    assert state.lindblad is not None
    (port,) = (x for x in state.lindblad.ports if x.name == field.port)
    L, dagged = port.operator, adjoint(port.operator)
    net = (port.occupation + 1) * dagged * L - port.occupation * L * dagged
    return state.mean_of(Quadratic.of(port.rate * net, state.lindblad.modes, (), state.lindblad.variables))
