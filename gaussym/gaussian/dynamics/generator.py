"""Gaussian Markov generators: d' = A d + u and V' = A V + V A^T + D."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.rings.exact import exact_matrix, square_matrix
from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.dynamics.approximated import Approximated
from gaussym.gaussian.dynamics.branch import Branch, branches_of
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.dynamics.induced_rates import reduced_formulas
from gaussym.gaussian.dynamics.time_dependence import time_dependence, warn_if_frozen
from gaussym.gaussian.dynamics.time_options import with_time
from gaussym.gaussian.nodes.adiabatic import Eliminated, eliminated
from gaussym.gaussian.nodes.averaging import averaged
from gaussym.gaussian.nodes.cascading import cascade
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.given import Given, declared_names
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.nodes.linearised import Linearised
from gaussym.gaussian.nodes.moving_field import AboutTrajectory
from gaussym.gaussian.nodes.networks import frequency_channel
from gaussym.gaussian.nodes.stationary_cycle import settled
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.operators.ladder import Modes
from gaussym.gaussian.operators.langevin import as_master_equation
from gaussym.gaussian.operators.lindblad import LindbladForm, lindblad_form
from gaussym.gaussian.operators.non_hermitian import master_equation
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.mode_names import mode_indices
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.phase_space.physicality import warn_on_construction
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.gaussian.phase_space.variables import duration
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.gaussian.protocol.output_modes import output_mode
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.asymptotics import weights_of
from gaussym.matrices.implicit.unknowns import parameters_in
from gaussym.result import Formula, Result


@dataclass(frozen=True)
class Frame(Result):
    """The constant ``model`` of the modes b in a = exp(-i w t) b, with the ``frequencies`` w by mode."""

    frequencies: dict[str, sp.Expr]
    model: "Generator"

    def formulas(self) -> list[Formula]:
        lines = [Formula(f"frequency of {mode}", w) for mode, w in self.frequencies.items()]
        return [*lines, *self.model.formulas()]


class Generator(Approximated):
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
    stabilized
        Whether a control loop holds the system, so that spectra and responses need no stability.
    time, initial, period
        The symbol that is the time, with the state at 0 or a period of the coefficients; see `state`.
        ``initial`` is "vacuum", a `State`, or like ``{"b": {"amplitude": 1, "occupation": n}}``.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> kappa, a = sp.Symbol("kappa", positive=True), gs.Mode("a")
    >>> gs.Generator.from_lindblad(a.dag * a.a, [(kappa, a.a)], [a]).A.tolist()
    [[-kappa/2, 1], [-1, -kappa/2]]
    """

    discrete = False

    def __init__(
        self,
        A: Any,
        D: Any,
        u: Any = None,
        *,
        time: Any = None,
        initial: Any = None,
        period: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(with_time(self._given(A, D, u, **options), time, initial, period))
        warn_on_construction(self.drift, self.diffusion, False)

    A = property(lambda self: self.drift, doc="The drift.")
    D = property(lambda self: self.diffusion, doc="The diffusion.")
    u = property(lambda self: self.displacement, doc="The drive.")

    @classmethod
    def from_lindblad(
        cls,
        H: Any,
        jumps: Any,
        modes: Any,
        *,
        ports: Any = None,
        baths: Any = None,
        time: Any = None,
        initial: Any = None,
        period: Any = None,
        variables: Any = (),
        **options: Any,
    ) -> "Generator":
        """The generator of a quadratic Hamiltonian with jump operators linear in the modes.

        ``ports`` are named inputs, which damp like jumps: ``{"line": {"operator": a, "rate": kappa}}``,
        perhaps with an ``"occupation"`` and a ``"squeezing"``. ``baths`` have memory:
        ``{"env": {"operator": b.q, "density": J, "temperature": T}}``, with J odd and rational in omega.
        """
        form = lindblad_form(H, jumps, modes, ports, time, variables)
        node = Given.from_form(declared_names(len(form.modes), modes=form.modes, **options), form)
        warn_on_construction(form.drift, form.diffusion, False, len(form.variables))
        return cls.of(with_time(node, time, initial, period, baths))

    @classmethod
    def from_effective_hamiltonian(cls, H: Any, jumps: Any, modes: Any, **options: Any) -> "Generator":
        """`from_lindblad` for H = H0 - iK/2: the positive part of K is loss, and the negative part gain."""
        return cls.from_lindblad(*master_equation(H, jumps, modes), modes, **options)

    @classmethod
    def from_langevin(
        cls,
        equations: Any,
        inputs: Any,
        modes: Any,
        *,
        variables: Any = (),
        linearize: bool = False,
        **options: Any,
    ) -> "Generator":
        """The generator of linear equations like ``{a.a: -a.a/2 + Mode("b").a}``, for a mode or its q and p.
        ``inputs`` has fields and real noises: ``{"b": {"occupation": n}, "xi": {"spectrum": S}}``, with S
        rational in omega. A noise, and each of the classical ``variables``, is written ``Mode(name).a``.
        With ``linearize`` the equations may be polynomial in the modes, as for `gaussym.linearize`."""
        H, jumps, ports, variables = as_master_equation(equations, inputs, modes, variables, linearize)
        build = _linearize if linearize else cls.from_lindblad
        return build(H, jumps, modes, ports=ports, variables=variables, **options)

    @property
    def lindblad(self) -> LindbladForm | None:
        """The Hamiltonian and the jumps, if the generator was built from them."""
        return self.node.lindblad

    @property
    def ports(self) -> dict[str, Port]:
        """The ports by name; each has an operator, a rate, an occupation and a squeezing."""
        return self.node.ports

    @property
    def time(self) -> sp.Expr | None:
        """The symbol of the time, or the value that it was given; None for a generator without one."""
        return self.node.timing and self.node.timing.now

    @property
    def period(self) -> sp.Expr | None:
        """The period of the coefficients, if one was given."""
        return self.node.timing and self.node.timing.period

    def formulas(self) -> list[Formula]:
        if isinstance(self.node, Bathed):
            return self.node.formulas()
        if isinstance(self.node, Eliminated):
            return reduced_formulas(self.node)
        if isinstance(self.node, AboutTrajectory):
            return [*super().formulas(), *self.node.formulas()]
        field = self.node.mean_field if self.node.has_the_mean_field_as_mean else None
        added = self.lindblad.added_jumps() if self.lindblad else []
        return [*super().formulas(), *added, *(field.formulas() if field else ())]

    def state(self) -> State:
        """See `Model.state`. About a moving mean field, at numbers, it warns of large fluctuations."""
        state, node = super().state(), self.node
        if isinstance(node, AboutTrajectory) and node.is_numeric and (node.clock.initial or self.stability()):
            moments = np.array(self.plan.numbers(), dtype=float)
            node.warn_if_crowded(moments[:, -1], moments[:, :-1], "at this time")
        return state

    def with_outputs(self, outputs: Mapping[str, Mapping[str, Any]]) -> "Generator":
        """The same generator, whose `state` also has these modes of its output fields, normalised.

        ``{"c": {"port": "line", "pulse": f}}`` is the integral of f(t) b_out(t) from 0 to the time.
        ``{"port": "line", "filter": f, "length": T}`` is that of f(tau) b_out(t - tau) from 0 to T, or
        without a length to infinity. Its variable is the symbol tau, or tau_1 if that is a parameter.
        """
        if not isinstance(outputs, Mapping):
            raise InputError('outputs is like {"c": {"port": "line", "filter": exp(-tau)}}')
        timing, known = self.node.timing, self.parameters
        taken = {*known, *self.modes, *self.variables, *(x.name for x in self.node.outputs)}
        if wrong := [x for x in outputs if x in taken or not (isinstance(x, str) and x.isidentifier())]:
            raise InputError(f"{wrong[0]!r:.60} cannot name an output; use a name that nothing else has")
        added = [output_mode(*x, self.ports, known, timing and timing.symbol) for x in outputs.items()]

        def build(node: Node) -> Node:
            names = node.names.including(*parameters_in(x.expressions for x in added))
            return replace(node, names=replace(names, outputs=(*node.outputs, *added)))

        node = derived(build, self.node)
        _ = Emitting.of(node).domain  # refuses what can never be normalised
        return self.of(node)

    def floquet(self) -> Channel:
        """The channel of one period, from the time 0. Its eigenvalues are the Floquet multipliers."""
        if self.period is None:
            raise InputError("floquet() needs a generator with a time and a period")
        return self.channel(self.period)

    def rotating_frame(self) -> Frame:
        """The frame in which coefficients that vary are constant. Its generator has no time and no ports."""
        node = self.node.in_frame("rotating_frame()")
        frequencies = self.node.frame or [sp.S.Zero] * len(self.modes)
        return Frame(dict(zip(self.modes, frequencies, strict=True)), self.of(node))

    def averaged(self, *, order: int = 0) -> "Generator":
        """The constant generator for a fast drive: the mean over a period, which is the rotating-wave
        approximation, and with ``order=1`` its first correction in the period.

        It keeps the ports if only the Hamiltonian varies.
        """
        self.node.check_markovian("averaged()")
        if isinstance(self.node, AboutTrajectory) and self.node.varies:
            raise InputError(
                "a moving mean field has no closed form to average; use average() of an observable"
            )
        return self.of(derived(lambda node: averaged(node, order), self.node))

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

    def channel(self, time: Any, *, everywhere: bool = False) -> Channel:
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
        self.node.check_markovian("channel()")
        time = duration(time, self.parameters, False)
        if isinstance(self.node, Timed):
            return Channel.of(self.node.until(time, Way.CLOSED, everywhere))
        matrices = sp.Tuple(*self.node.matrices())
        if varying := sorted(
            str(call) for call in matrices.atoms(AppliedUndef) if call.has(*time.free_symbols)
        ):
            raise InputError(f"channel(t) needs a constant generator, but {varying[0]} depends on the time")
        if time.is_Symbol and matrices.has(time):
            message = f"{time} is both the duration and a parameter; the generator is held constant"
            warnings.warn(message, GaussymWarning, stacklevel=2)
        return Channel.of(derived(lambda node: Evolved.of(node, time, everywhere), self.node))

    def scattering_channel(self, frequency: Any = None, ports: Any = None) -> Channel:
        """The channel from the inputs to the outputs of some ports, by default all, at one frequency.

        Its modes are the sidebands ``line_plus`` and ``line_minus`` of a port ``line``, or ``line`` alone at
        the frequency 0. All other inputs are its noise, and with a period so are the other sidebands.
        """
        self.node.check_markovian("scattering_channel()")
        node = settled(self.node, "scattering_channel()", False, frequency)
        return Channel.of(frequency_channel(node, frequency, ports))

    def cascade(
        self, other: "Generator", connect: str | Mapping[str, str] | None = None, *, modes: Any = None
    ) -> "Generator":
        """Both devices as one, with outputs of this one sent one way into inputs of the other.

        Parameters
        ----------
        connect
            For each port of this device that is joined, the port of the other that it feeds; or one name that
            both use. It may be left out if each has one port. A joined port keeps this one's name and input.
        modes
            Names for the modes of both, in order. By default they keep theirs, and a mode or a port of the
            other device whose name is taken gets the suffix _2.
        """
        if not isinstance(other, Generator):
            raise InputError(f"a generator feeds another Generator, not a {type(other).__name__}")
        for device in (self, other):
            device.node.check_markovian("cascade()")
        return self.of(derived(lambda x, y: cascade(x, y, connect, modes), self.node, other.node))

    def eliminate(self, modes: Any, *, small: Any) -> "Generator":
        """The generator of the other modes, to second order in their coupling to these.

        ``small`` names the couplings, as for `Quantity.series`. The other modes keep their own oscillation;
        their damping is left out of the induced rates if it is named as small too. The result's ``condition``
        is that the eliminated modes decay by themselves, and share no eigenvalue with the others.
        """
        node = self.node.in_frame("eliminate()")
        gone = mode_indices(list(modes) if isinstance(modes, list | tuple) else [modes], self.modes)
        if time_dependence(node.matrices()) is not None:
            raise InputError("eliminate needs a constant generator; go to a rotating frame first")
        return self.of(
            eliminated(node, gone, weights_of(small, node.abbreviated.parameters | node.parameters))
        )

    @cached_property
    def fluctuations(self) -> "Generator":
        """After `linearize`, the generator of a - alpha, whose mean is zero."""
        if self.node.names.mean_field is None and not isinstance(self.node, AboutTrajectory):
            raise InputError("fluctuations are those about a mean field; for a linear model use centred()")
        return self.of(self.node.without("displacement"))

    def branches(self, values: Mapping[Any, Any] | None = None) -> list[Branch]:
        """After `linearize`, every stationary mean field at these numbers, by rising number of quanta."""
        return branches_of(self, replacements(self.parameters, values or {}))

    def subs(self, values: Mapping[Any, Any]) -> "Generator":
        """A new model with parameters, given as symbols or names, replaced all at once."""
        generator = super().subs(values)
        finite = sp.oo not in (*self.sizes.values(), *generator.sizes.values())
        if finite and self.node.timing is None and time_dependence(self.node.matrices()) is None:
            warn_if_frozen(generator.node.matrices())
        return generator


def linearize(H: Any, jumps: Any, modes: Any, *, ports: Any = None, **options: Any) -> Generator:
    """The generator of a polynomial Hamiltonian, to second order about its mean field.

    The arguments are those of `Generator.from_lindblad`. The amplitudes become parameters: ``n_a`` and
    ``phi_a`` for a mode with dag(a) a in a nonlinear term, and otherwise ``re_a`` and ``im_a``. With a
    ``time`` they are not: the mean moves, from the ``initial`` state or on an orbit with the ``period``.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> U, F = sp.symbols("U F", positive=True)
    >>> a = gs.Mode("a")
    >>> model = gs.linearize(U * a.dag**2 * a.a**2 / 2 + F * (a.a + a.dag), [a.a], [a])
    >>> list(model.amplitudes)
    ['n_a', 'phi_a']
    """
    timing = [options.pop(key, None) for key in ("time", "initial", "period", "baths")]
    damping = lindblad_form(0, jumps, modes, ports, timing[0], options.pop("variables", ()))
    names = declared_names(len(damping.modes), modes=damping.modes, **options)
    H = 0 if H is None else H
    node = Linearised.expanding(names, H if damping.variables else Modes(modes).own(H), damping)
    return Generator.of(with_time(node, *timing))


_linearize = linearize  # for `Generator.from_langevin`, whose argument hides the name
