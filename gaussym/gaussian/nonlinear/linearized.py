"""The generator of a polynomial Hamiltonian about its mean field, and its branches at numbers."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import GaussymWarning, InputError, UnstableError
from gaussym.gaussian.dynamics.generator import Generator
from gaussym.gaussian.nonlinear.mean_field import Amplitude, MeanField, coefficients
from gaussym.gaussian.nonlinear.stationary import Stationary, stationary
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.operators.coefficients import conjugate, real_where
from gaussym.gaussian.operators.ladder import Mode, Modes
from gaussym.gaussian.operators.lindblad import LindbladForm, lindblad_form, polynomial_terms
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.gaussian.phase_space.parameters import collect_parameters, replacements
from gaussym.result import Formula

_SMALL, _ROUNDING = 0.1, 1e-12


def linearize(H: Any, jumps: Any, modes: Any, *, ports: Any = None, **options: Any) -> "Linearized":
    """The generator of a polynomial Hamiltonian, to second order about its mean field.

    The arguments are those of `Generator.from_lindblad`. The amplitudes become parameters: ``n_a`` and
    ``phi_a`` for a mode with dag(a) a in a nonlinear term, and otherwise ``re_a`` and ``im_a``.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> U, F = sp.symbols("U F", positive=True)
    >>> a = gs.Mode("a")
    >>> model = gs.linearize(U * a.dag**2 * a.a**2 / 2 + F * (a.a + a.dag), [a.a], [a])
    >>> list(model.amplitudes)
    ['n_a', 'phi_a']
    """
    if any(options.get(key) is not None for key in ("time", "initial", "period")):
        raise InputError(
            "linearize expands about a stationary mean field, so it takes no time, initial or period; for "
            "transients about a branch use its model.channel(t), or write the linearised Hamiltonian out"
        )
    system = Modes(modes)
    terms, damping = polynomial_terms(system, H), lindblad_form(0, jumps, modes, ports)
    inputs = [x for port in (*damping.ports, *damping.unnamed) for x in port.expressions]
    scalars = {x for x in sp.Tuple(*terms.values(), *inputs).free_symbols if x.is_commutative}
    own = collect_parameters([sp.Tuple(*scalars)], options.pop("parameters", None))
    count, nonlinear = len(system.names), [word for word in terms if len(word) > 2]
    amplitudes = tuple(
        Amplitude.of(name, {*own, *system.names}, any({k, k + count} <= set(word) for word in nonlinear))
        for k, name in enumerate(system.names)
    )
    uses = [Counter(letter % count for letter in word) for word in nonlinear]
    expanded = {k for use in uses for k in use if use[k] == max(use.values())}
    mean_field = MeanField(system.own(0 if H is None else H), amplitudes, (), tuple(sorted(expanded)))
    letters = mean_field.letters
    energy = sp.Add(*(x * sp.Mul(*(letters[k] for k in word)) for word, x in terms.items()))
    rates = [
        sp.Add(*(-sp.I * x for x in sp.Add.make_args(energy.diff(one.star))), loss)
        for one, loss in zip(amplitudes, _damping_rates(damping, amplitudes), strict=True)
    ]
    expansion = _Expansion(replace(mean_field, rates=tuple(rates)), energy, damping)
    symbols = [*own.values(), *(x for one in amplitudes for x in one.symbols)]
    model = expansion.about([x.value for x in amplitudes], parameters=symbols, **options)
    return Linearized._of(model, expansion)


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


@dataclass(frozen=True)
class _Expansion:
    """``energy`` is the normally ordered Hamiltonian with the amplitudes for the operators."""

    mean_field: MeanField
    energy: sp.Expr
    damping: LindbladForm

    def at(self, values: dict[sp.Expr, sp.Expr]) -> "_Expansion":
        return _Expansion(
            self.mean_field._at(values), self.energy.xreplace(values), self.damping.subs(values)
        )

    def about(self, means: list[sp.Expr], *, centred: bool = False, **options: Any) -> Generator:
        """The drive is the one that holds the mean at ``means``, as the true one does on a branch."""
        letters, modes = self.mean_field.letters, [Mode(name) for name in self.damping.modes]
        point = dict(zip(letters, [*map(conjugate, means), *means], strict=True))
        operators = [x.dag for x in modes] + [x.a for x in modes]
        shifted = [x if centred else x - point[y] for x, y in zip(operators, letters, strict=True)]
        H = sp.Add(
            *(
                self.energy.diff(letters[j], letters[k]).xreplace(point)
                / (1 + (j == k))
                * shifted[j]
                * shifted[k]
                for j, k in combinations_with_replacement(range(len(letters)), 2)
            )
        )
        ports, unnamed = self.damping.ports, self.damping.unnamed
        if centred:
            origin = {x: 0 for mode in modes for x in (mode.a, mode.dag, mode.q, mode.p)}
            ports, unnamed = (
                tuple(replace(x, operator=x.operator - x.operator.xreplace(origin)) for x in some)
                for some in (ports, unnamed)
            )
        else:
            for mode, loss in zip(
                modes, _damping_rates(self.damping, self.mean_field.amplitudes), strict=True
            ):
                push = -sp.I * loss.xreplace(point)
                H += push * mode.dag + conjugate(push) * mode.a
        jumps = [(x.rate, x.operator) for x in unnamed]
        model = Generator.from_lindblad(H, jumps, modes, ports=ports, **options)
        model._assumed &= real_where(coefficients(self.energy, letters).values())
        return model


class Linearized(Generator):
    """A generator whose steady mean is the mean field, which its parameters give. See `linearize`."""

    _expansion: _Expansion

    @classmethod
    def _of(cls, model: Generator, expansion: _Expansion) -> "Linearized":
        found = cls.__new__(cls)
        vars(found).update(vars(model), _expansion=expansion)
        return found

    @property
    def mean_field(self) -> MeanField:
        """The ``equations`` that the amplitudes must solve, and their one ``polynomial`` if there is one."""
        return self._expansion.mean_field

    @property
    def _moving_the_mean_field(self) -> set[sp.Symbol]:
        used = {symbol for rate in self.mean_field.rates for symbol in rate.free_symbols}
        return used & set(self.parameters.values()) - set(self.amplitudes.values())

    @property
    def amplitudes(self) -> dict[str, sp.Symbol]:
        """The parameters that are not free, but fixed by the `mean_field`."""
        return {x.name: x for one in self.mean_field.amplitudes for x in one.symbols}

    @cached_property
    def fluctuations(self) -> Generator:
        """The generator of a - alpha, whose mean is zero."""
        means = [x.value for x in self.mean_field.amplitudes]
        return self._expansion.about(means, centred=True, parameters=self.parameters, **self._names)

    @property
    def _names(self) -> dict[str, Any]:
        return {"name": self.name, "symbol_names": self.symbol_names}

    @cached_property
    def _cartesian(self) -> Generator:
        """The same without angles, so that exact amplitudes give an algebraic drift."""
        amplitudes = self.mean_field.amplitudes
        symbols = [x for name, x in self.parameters.items() if name not in self.amplitudes]
        symbols += [x for one in amplitudes for x in (one.re, one.im)]
        return self._expansion.about(
            [x.re + sp.I * x.im for x in amplitudes], parameters=symbols, **self._names
        )

    def formulas(self) -> list[Formula]:
        return [*super().formulas(), *self.mean_field.formulas()]

    def branches(self, values: Mapping[Any, Any] | None = None) -> list["Branch"]:
        """Every stationary mean field at these numbers, by rising number of quanta."""
        exact = replacements(self.parameters, values or {})
        self._check_free(exact)
        self._expansion.damping.subs(exact)  # refuses an unphysical port
        return [Branch(self, exact, found) for found in stationary(self.mean_field, exact)]

    def _check_free(self, values: Mapping[sp.Expr, Any]) -> None:
        if given := [name for name, x in self.amplitudes.items() if x in values]:
            raise InputError(f"{given[0]} belongs to the mean field, which is solved for; give it no value")

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        """With an amplitude given or used, it is a plain generator."""
        model = super()._substituted(values)
        if sp.Tuple(*values, *values.values()).has(*self.amplitudes.values()):
            return model
        return Linearized._of(model, self._expansion.at(values))

    def _crowded(self, amplitudes: Any, covariance: Any) -> np.ndarray:
        """For each mode, on the last axis: whether its fluctuations are not small beside its mean field."""
        quanta = (np.add(*np.split(np.einsum("...ii->...i", covariance), 2, axis=-1)) - 1) / 2
        matters = np.isin(np.arange(len(self.modes)), self.mean_field.expanded)
        return matters & (quanta > _SMALL * np.abs(amplitudes) ** 2 + _ROUNDING)

    def _warn_if_crowded(self, amplitudes: Any, covariance: Any, where: str) -> None:
        crowded = self._crowded(amplitudes, covariance).reshape(-1, len(self.modes)).sum(axis=0)
        if names := [name for name, x in zip(self.modes, crowded, strict=True) if x]:
            warnings.warn(
                f"{where} the fluctuations of {', '.join(names)} hold over a tenth of the quanta of its mean "
                "field, so the linearisation may be poor",
                GaussymWarning,
                stacklevel=3,
            )


@dataclass(frozen=True, repr=False)
class Branch:
    """One stationary mean field at numbers."""

    _parent: Linearized
    _given: dict[sp.Expr, sp.Expr] = field(hash=False)
    _found: Stationary

    amplitudes = property(lambda self: self._found.amplitudes, doc="The complex mean of each mode.")
    stable = property(lambda self: self._found.stable, doc="Whether all fluctuations decay.")
    marginal = property(lambda self: self._found.marginal, doc="Whether it lies on a fold or a threshold.")
    continuum = property(lambda self: self._found.continuum, doc="Whether it stands for all its phases.")

    def __repr__(self) -> str:
        means = ", ".join(f"{x} = {z:.6g}" for x, z in zip(self._parent.modes, self.amplitudes, strict=True))
        return f"<Branch {means}: {self.kind}>"

    @property
    def kind(self) -> str:
        """One of stable, unstable, marginal and continuum."""
        return next((x for x in ("continuum", "marginal", "stable") if getattr(self, x)), "unstable")

    @cached_property
    def _values(self) -> dict[sp.Expr, sp.Expr]:
        return self._given | self._found.values(self._parent.mean_field)

    @property
    def values(self) -> dict[str, sp.Expr]:
        """The parameters and the amplitudes, for ``subs`` of a formula or for a kernel."""
        return {name: self._values[x] for name, x in self._parent.parameters.items() if x in self._values}

    @cached_property
    def model(self) -> Generator:
        """The generator about this branch."""
        return self._parent._cartesian._at(self._values)

    def steady_state(self) -> State:
        """The state, with the mean field as its mean. It warns if the fluctuations are not small."""
        if not self.stable:
            raise UnstableError(f"this branch has no steady state: it is {self.kind}")
        state = self.model.steady_state()
        covariance = np.array(state._numbers()[:, :-1], dtype=float)
        self._parent._warn_if_crowded(self.amplitudes, covariance, "on this branch")
        return state
