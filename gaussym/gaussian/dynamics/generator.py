"""Gaussian Markov generators: d' = A d + u and V' = A V + V A^T + D."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.rings.exact import exact_matrix, square_matrix
from gaussym.algebra.rings.zero import is_zero
from gaussym.algebra.shortening.labels import Notation
from gaussym.algebra.shortening.shortener import Shortener
from gaussym.errors import GaussymWarning, InputError, TooLargeError
from gaussym.gaussian.dynamics.adiabatic import Reduction, reduction
from gaussym.gaussian.dynamics.averaging import averaged
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.channel import Channel, FiniteTimeChannel
from gaussym.gaussian.dynamics.in_time import InTime
from gaussym.gaussian.dynamics.networks import cascade, frequency_channel
from gaussym.gaussian.dynamics.time_dependence import time_dependence, warn_if_frozen
from gaussym.gaussian.observables import port_observables as at_ports
from gaussym.gaussian.operators.lindblad import LindbladForm, lindblad_form
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.mode_names import mode_indices
from gaussym.gaussian.phase_space.parameters import collect_parameters
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.phase_space.variables import duration
from gaussym.gaussian.quantities.asymptotics import weights_of
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import remaining
from gaussym.matrices.implicit.unknowns import CLOCK
from gaussym.result import Formula

_TIMING = ("time", "initial", "period")


class Generator(InTime):
    """A Gaussian Markov generator with drift A, diffusion D and drive u.

    Parameters
    ----------
    A, D, u
        Lists, NumPy arrays or SymPy matrices. Floats become the decimals that were typed.
    name, modes
        A title, and the names of the modes.
    parameters
        Symbols to list first and in this order, even if they do not occur.
    symbol_names
        LaTeX for some of the symbols.
    time, initial, period
        The symbol that is the time, with the state at 0 or a period of the coefficients; see `state`.
        ``initial`` is "vacuum", a `State`, or like ``{"b": {"amplitude": 1, "occupation": n}}``.

    Attributes
    ----------
    lindblad : LindbladForm or None
        The Hamiltonian and the jumps, if the generator was built from them.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> kappa, a = sp.Symbol("kappa", positive=True), gs.Mode("a")
    >>> gs.Generator.from_lindblad(a.dag * a.a, [(kappa, a.a)], [a]).A.tolist()
    [[-kappa/2, 1], [-1, -kappa/2]]
    """

    discrete = False
    lindblad: LindbladForm | None = None

    def __init__(self, A: Any, D: Any, u: Any = None, **options: Any) -> None:
        timing = [options.pop(key, None) for key in _TIMING]
        super().__init__(A, D, u, **options)
        self._set_timing(*timing)
        if self._timing is None:
            warn_if_frozen(self._matrices)

    @classmethod
    def _regrouped(cls, *matrices: Any, **options: Any) -> Any:
        model = super()._regrouped(*matrices, **options)
        model._set_timing(*map(options.get, _TIMING))
        return model

    A = property(lambda self: self.drift, doc="The drift.")
    D = property(lambda self: self.diffusion, doc="The diffusion.")
    u = property(lambda self: self.displacement, doc="The drive.")

    @classmethod
    def from_lindblad(
        cls, H: Any, jumps: Any, modes: Any, *, ports: Any = None, **options: Any
    ) -> "Generator":
        """The generator of a quadratic Hamiltonian with jump operators linear in the modes.

        ``ports`` are named inputs, which damp like jumps: ``{"line": {"operator": a, "rate": kappa}}``,
        perhaps with an ``"occupation"`` and a ``"squeezing"``.
        """
        form = lindblad_form(H, jumps, modes, ports, options.get("time"))
        generator = cls(form.drift, form.diffusion, form.drive, modes=form.modes, **options)
        generator.lindblad, generator._assumed = form, form.condition
        generator._add_port_parameters()
        if generator._timing:  # again, with the ports and with the conditions on the rates
            generator._timing = None
            vars(generator).pop("domain", None)
            generator._set_timing(*map(options.get, _TIMING))
        return generator

    @property
    def ports(self) -> dict[str, Port]:
        """The ports by name; each has an operator, a rate, an occupation and a squeezing."""
        return {port.name: port for port in self.lindblad.ports} if self.lindblad else {}

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) and self.ports == getattr(other, "ports", {})

    def __hash__(self) -> int:
        return super().__hash__()

    @property
    def _port_expressions(self) -> list[sp.Expr]:
        inputs = (*self.lindblad.ports, *self.lindblad.unnamed) if self.lindblad and self.ports else ()
        return [x for port in inputs for x in port.expressions]

    @property
    def _inputs(self) -> tuple[sp.Basic, ...]:
        return *super()._inputs, *self._port_expressions

    @property
    def _has_varying_inputs(self) -> bool:
        """The phase of a port may turn while the matrices stay constant."""
        return bool(self._timing and sp.Tuple(*self._port_expressions).has(self._timing.symbol))

    def averaged(self, *, order: int = 0) -> Any:
        """The constant generator for a fast drive: the mean over a period, which is the rotating-wave
        approximation, and with ``order=1`` its first correction in the period.

        It keeps the ports if only the Hamiltonian varies.
        """
        if self._timing is None or self.period is None:
            raise InputError("averaged() needs a generator with a time and a period")
        model = averaged(self._in_clock, CLOCK, self.period, order)
        if self.lindblad and self.ports and self.time == self._timing.symbol and not self._has_varying_inputs:
            model.lindblad = self.lindblad.with_motion(model.drift, model.displacement)
            model._add_port_parameters()
        return model

    def _add_port_parameters(self) -> None:
        """The phase of a port cancels from the matrices, but not from what is scattered."""
        if symbols := {x for expr in self._port_expressions for x in expr.free_symbols if x.is_commutative}:
            self._parameters = collect_parameters([sp.Tuple(*symbols)], self._parameters)

    @classmethod
    def from_bath(cls, H_S: Any, C: Any, sigma_in: Any, f: Any = None, **options: Any) -> "Generator":
        """The white-noise limit of x^T H_S x/2 - f^T x + x^T C x_in, with bath covariance sigma_in.

        This is Eq. 36 of Quintela Rodriguez, "Exceptional points in Gaussian channels", with
        u = -Sigma f. The bath's quadratures are grouped like the system's.
        """
        H_S, sigma_in, C = (
            square_matrix(H_S, "H_S"),
            square_matrix(sigma_in, "sigma_in"),
            exact_matrix(C, "C"),
        )
        f = exact_matrix([0] * H_S.rows if f is None else f, "f")
        if C.shape != (H_S.rows, sigma_in.rows) or C.rows % 2 or C.cols % 2 or f.shape != (C.rows, 1):
            raise InputError("wrong shape: H_S must be 2N x 2N, sigma_in 2M x 2M, C 2N x 2M and f 2N x 1")
        for name, matrix in (("H_S", H_S), ("sigma_in", sigma_in)):
            if not is_zero(matrix - matrix.T):
                raise InputError(f"{name} must be symmetric")
        Sigma, Sigma_in = symplectic_form(C.rows // 2), symplectic_form(C.cols // 2)
        A = Sigma * H_S + Sigma * C * Sigma_in * C.T / 2
        return cls(A, Sigma * C * sigma_in * C.T * Sigma.T, -Sigma * f, **options)

    def channel(self, time: Any, *, everywhere: bool = False) -> Any:
        """The evolution over a time, as a channel in closed form. The drift may be unstable.

        The formulas hold on and on both sides of an exceptional point. Like the steady state, Y and
        delta may divide by zero at a threshold; the channel's ``condition`` says where, and its
        ``subs`` is right there too. Coefficients that vary with the generator's `time` are integrated from 0.

        Parameters
        ----------
        time
            A nonnegative number, a symbol or an expression.
        everywhere
            Use only entire functions, so that the formulas hold for all parameter values.
        """
        if self._timing:
            return self._exact_evolution(duration(time, self.parameters, False), everywhere)
        channel = FiniteTimeChannel(self, time, everywhere=everywhere)
        calls = set().union(*(matrix.atoms(AppliedUndef) for matrix in self._matrices))
        if varying := sorted(str(call) for call in calls if call.has(*channel.time.free_symbols)):
            raise InputError(f"channel(t) needs a constant generator, but {varying[0]} depends on the time")
        if channel.time.is_Symbol and any(matrix.has(channel.time) for matrix in self._matrices):
            message = f"{channel.time} is both the duration and a parameter; the generator is held constant"
            warnings.warn(message, GaussymWarning, stacklevel=2)
        return channel

    def scattering(self, to: Any = None, source: Any = None, *, frequency: Any = None) -> Quantity:
        """The output b[omega] of one port per input of another; "dag(name)" stands for b[-omega]^dag.

        Without ports it is the whole matrix, on b[omega] of all `ports` and then b[-omega]^dag of all.
        The frequency is by default the symbol omega, or Omega if that name is taken.
        """
        return self._measured(at_ports.scattering, to, source, frequency)

    def gain(self, to: Any, source: Any, *, frequency: Any = None) -> Quantity:
        """The squared modulus of an entry of `scattering`."""
        return self._measured(at_ports.gain, to, source, frequency)

    def output_spectrum(self, port: Any, *, frequency: Any = None) -> Quantity:
        """The quanta per time and frequency that leave a port, without the coherent peak."""
        return self._measured(at_ports.output_spectrum, port, frequency)

    def homodyne_spectrum(self, port: Any, angle: Any = None, *, frequency: Any = None) -> Quantity:
        """The symmetrised spectrum of the output quadrature at an angle, by default the symbol theta."""
        return self._measured(at_ports.homodyne_spectrum, port, angle, frequency)

    def added_noise(self, to: Any, source: Any, *, frequency: Any = None) -> Quantity:
        """The noise in quanta that is added on the way from ``source``, referred to that input."""
        return self._measured(at_ports.added_noise, to, source, frequency)

    def output_log_negativity(self, port: Any, other: Any, *, frequency: Any = None) -> Quantity:
        """The entanglement between the output of one port at +omega and that of the other at -omega."""
        return self._measured(at_ports.output_log_negativity, port, other, frequency)

    def flux(self, port: Any) -> Quantity:
        """The net quanta per time that leave through a port, the coherent part included."""
        return self._measured(at_ports.flux, port)

    def scattering_channel(self, frequency: Any = None, ports: Any = None) -> Channel:
        """The channel from the inputs to the outputs of some ports, by default all, at one frequency.

        Its modes are the sidebands ``line_plus`` and ``line_minus`` of a port ``line``, or ``line`` alone at
        the frequency 0. All other inputs are its noise.
        """
        self._refuse_if_varying("scattering_channel()")
        if self._has_varying_inputs:
            raise InputError("scattering_channel() needs constant ports; go to the frame in which they are")
        return frequency_channel(self._constant if self._timing else self, frequency, ports)

    def cascade(self, other: "Generator", connect: str | Mapping[str, str] | None = None) -> "Generator":
        """Both devices as one, with outputs of this one sent one way into inputs of the other.

        ``connect`` maps ports of this one to those that they feed, or is a name that both use. A joined port
        keeps this one's name and input.
        """
        if self._timing or getattr(other, "_timing", None):
            raise InputError("cascade joins generators without a time; write the joined model with its time")
        return cascade(self, other, connect)

    def eliminate(self, modes: Any, *, small: Any) -> "Eliminated":
        """The generator of the other modes, to second order in their coupling to these.

        ``small`` names the couplings, as for `Quantity.series`. The other modes keep their own oscillation;
        their damping is left out of the induced rates if it is named as small too.
        """
        if self._timing:
            self._refuse_if_varying("eliminate()")
            return self._constant.eliminate(modes, small=small)
        gone = mode_indices(list(modes) if isinstance(modes, list | tuple) else [modes], self.modes)
        kept = [mode for k, mode in enumerate(self.modes) if k not in gone]
        if not kept or len(kept) == len(self.modes):
            raise InputError("eliminate one mode at least, and keep one at least")
        if time_dependence(self._matrices) is not None:
            raise InputError("eliminate needs a constant generator; go to a rotating frame first")
        named = self._abbreviation
        weights = weights_of(small, (named.model.parameters if named else {}) | self.parameters)
        if not named or all(x in self._parameters.values() for x, _ in weights):
            return Eliminated._of(self, kept, reduction(self._matrices, gone, weights))
        # Names that a laboratory model defines are small, so its twin is reduced.
        found, values = reduction(named.model._matrices, gone, weights), named.spelled_out()
        *matrices, rates = (at_values(x, values) for x in (*found.matrices, found.rates))
        model = Eliminated._of(
            self, kept, Reduction(tuple(matrices), rates, remaining(found.condition, values))
        )
        model._abbreviation = named._replace(model=Eliminated._of(named.model, kept, found))
        return model

    def _measured(self, kind: Any, *arguments: Any) -> Quantity:
        found = kind.of(self, *arguments)
        self._check_steady()
        return found

    def subs(self, values: Mapping[Any, Any]) -> "Generator":
        """A new model with parameters, given as symbols or names, replaced all at once."""
        generator = super().subs(values)
        if self._timing is None and time_dependence(self._matrices) is None:
            warn_if_frozen(generator._matrices)
        return generator

    def _like(self, *matrices: Any, **options: Any) -> Any:
        copy = Generator.__new__(Generator)
        Model.__init__(copy, *matrices, **options)  # without the warning that the original has given
        return copy

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        form = self.lindblad and self.lindblad.subs(values)
        generator = super()._substituted(values)
        generator.lindblad = form
        generator._add_port_parameters()
        return generator


class Eliminated(Generator):
    """The modes that `Generator.eliminate` keeps, with what the others add to each of them."""

    _rates: sp.ImmutableMatrix

    @classmethod
    def _of(cls, full: Generator, modes: list[str], found: Reduction) -> "Eliminated":
        model = cls(
            *found.matrices,
            name=full.name,
            modes=modes,
            parameters=full.parameters,
            symbol_names=full.symbol_names,
        )
        model._rates, model._assumed = found.rates, sp.And(full.domain, found.condition)
        return model

    @property
    def condition(self) -> Boolean:
        """Where the eliminated modes decay by themselves, and share no eigenvalue with the others."""
        return self.domain

    def frequency_shift(self, mode: Any = None) -> Quantity:
        """The optical spring: what is added to the frequency of a mode."""
        return self._rate("delta_omega", r"\delta\omega", mode, 1, 0, 0)

    def cooling_rate(self, mode: Any = None) -> Quantity:
        """A-, the added rate at which a mode loses each quantum."""
        return self._rate("A_-", "A_{-}", mode, 0, 1, 0)

    def heating_rate(self, mode: Any = None) -> Quantity:
        """A+, the added noise: the quanta per time that a mode gains in its ground state."""
        return self._rate("A_+", "A_{+}", mode, 0, 0, 1)

    def induced_damping(self, mode: Any = None) -> Quantity:
        """The optical damping A- minus A+, which adds to the decay rate of a mode's energy."""
        return self._rate("Gamma_opt", r"\Gamma_{\mathrm{opt}}", mode, 0, 1, -1)

    def _rate(self, name: str, latex: str, mode: Any, *weights: int) -> Quantity:
        if mode is None and len(self.modes) > 1:
            raise InputError(f"name one of the modes {', '.join(self.modes)}")
        (k,) = [0] if mode is None else mode_indices([mode], self.modes)
        label = Notation(name, latex)
        if len(self.modes) > 1:
            label = Notation(f"{name}({self.modes[k]})", latex + "^{(%s)}", sp.Symbol(self.modes[k]))
        value = self._rates[k, :].dot(weights)
        with suppress(TooLargeError):
            if not self._abbreviation:
                value = sp.Add(*map(Shortener().shorten, sp.Add.make_args(value)))
        return Quantity(label, value, self.condition, real=True)

    def formulas(self) -> list[Formula]:
        if named := self._abbreviation:
            return [*named.model.formulas(), *map(Formula._make, reversed([*named.meanings.items()]))]
        kinds = self.frequency_shift, self.cooling_rate, self.heating_rate, self.induced_damping
        rates = [kind(mode).formulas()[0] for mode in self.modes for kind in kinds]
        return [*rates, *super().formulas(), Formula("holds where", self.condition)]

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        model = super()._substituted(values)
        model.__class__, model._rates = Eliminated, at_values(self._rates, values)
        return model
