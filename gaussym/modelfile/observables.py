"""Observables named in text, as the commands take them with ``--observe``."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.eigenvalues import SymplecticEigenvalue
from gaussym.algebra.zero import is_zero
from gaussym.errors import InputError
from gaussym.gaussian import arrays, spectra
from gaussym.gaussian.dynamics import Dynamics
from gaussym.gaussian.moments import Quadratic
from gaussym.gaussian.operators import Mode
from gaussym.gaussian.parameters import replacements
from gaussym.gaussian.quantity import Quantity, dual_names, phase_space_point, quadrature_names
from gaussym.gaussian.state import State, bipartition, mode_indices
from gaussym.modelfile.loading import parse_expression
from gaussym.modelfile.spelling import match, suggestion, visible

Values = dict[sp.Expr, sp.Expr]


@dataclass(frozen=True, eq=False)
class Observable:
    """One scalar function of a model's parameters and of its own variables, in the steady state.

    Attributes
    ----------
    label : str
    variables : dict
        The symbols that need values beside the parameters (a frequency, a delay, a point), by name.
    real : bool
        Whether the value is real for all parameters.
    """

    label: str
    model: Dynamics = field(repr=False)
    _exact: Callable[[Dynamics, Values], Quantity] = field(repr=False)
    _numeric: Callable[[np.ndarray, np.ndarray, Mapping[str, Any]], np.ndarray] = field(repr=False)
    real: bool = True
    variables: dict[str, sp.Symbol] = field(default_factory=dict)

    def closed_form(self, fixed: Values | None = None) -> Quantity:
        """The formula, with the condition under which it holds, after some parameters are ``fixed``."""
        model = self.model.subs(fixed) if fixed else self.model
        return replace(self._exact(model, fixed or {}), label=self.label)

    def at(self, values: Mapping[Any, Any]) -> sp.Expr:
        """The exact value. The parameters go in before anything is solved, so any size is within reach."""
        given = replacements(self.variables | self.model.parameters, values)
        if missing := [name for name, symbol in self.variables.items() if symbol not in given]:
            raise InputError(f"{self.label} needs a value for {', '.join(missing)}")
        own = {key: value for key, value in given.items() if key not in self.variables.values()}
        return self._exact(self.model.subs(own), given).subs(given).value

    def numeric(self, mean: Any, covariance: Any, values: Mapping[str, Any]) -> np.ndarray:
        """The value in doubles, from the steady moments at arrays of ``values``; NaN where they are NaN."""
        mean, covariance = np.asarray(mean, dtype=float), np.asarray(covariance, dtype=float)
        with np.errstate(all="ignore"):
            result = self._numeric(mean, covariance, values) + 0 * covariance[..., 0, 0]
        return result.real if self.real else result


def observable(text: str, model: Any) -> Observable:
    """The one observable that a text names."""
    found = observables([text], model)
    if len(found) != 1:
        raise InputError(f"{visible(text)} names several values; choose one, such as {found[0].label}")
    return found[0]


def observables(texts: Iterable[str], model: Any) -> list[Observable]:
    """The observables that the texts name, each once; a plural stands for one for each mode."""
    found = [one for text in texts for one in _read(" ".join(text.split()), model)]
    return list({one.label: one for one in found}.values())


def _read(text: str, model: Dynamics) -> list[Observable]:
    call = re.fullmatch(r"(\w+) ?(?:\((.*)\))?", text)
    declared = [*model.parameters, *model.modes]
    name = _ALIASES.get(call[1], call[1]) if call and not match(call[1], declared) else ""
    arguments = _arguments(call[2] or "") if call else None
    if name == "occupations" and arguments is not None:
        return [_read(f"occupation({model.modes[k]})", model)[0] for k in _indices(arguments, model)]
    if name == "symplectic_eigenvalues" and arguments is not None:
        ranks = range(1, len(_indices(arguments, model)) + 1)
        return [_read(f"symplectic_eigenvalue({', '.join([str(k), *arguments])})", model)[0] for k in ranks]
    if name in _READERS and arguments is not None:
        return [_READERS[name](text, arguments, model)]
    try:
        return [_mean_of(text, _operator(text, model), model)]
    except InputError as problem:
        near = suggestion(name, [*_READERS, "occupations", "symplectic_eigenvalues"])
        if near and f"undeclared name {name!r}" in str(problem):
            raise InputError(f"there is no observable {visible(name)}; {near}") from None
        raise


def _arguments(text: str) -> list[str] | None:
    """The text split at its outermost commas; None if it is not the inside of one pair of brackets."""
    depth, parts = 0, [""]
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            return None
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts] if text.strip() else []


def _indices(arguments: list[str], model: Dynamics) -> list[int]:
    return mode_indices([match(name, model.modes) or visible(name) for name in arguments], model.modes)


def _operator(text: str, model: Dynamics) -> Quadratic:
    return Quadratic.of(parse_expression(text, model, field="the observable"), model.modes)


def _operators(label: str, arguments: list[str], model: Dynamics, counts: tuple[int, ...]) -> list[Quadratic]:
    if len(arguments) not in counts:
        raise InputError(
            f"{visible(label)}: expected {' or '.join(map(str, counts))} operator(s) in brackets"
        )
    return [_operator(argument, model) for argument in arguments]


def _are_adjoint(left: Quadratic, right: Quadratic) -> bool:
    return all(is_zero(x - y) for x, y in zip(left, right.adjoint(), strict=True))


def _mean_of(label: str, operator: Quadratic, model: Dynamics) -> Observable:
    return Observable(
        label,
        model,
        lambda model, given: model.expectation(operator.subs(given)),
        lambda mean, covariance, values: arrays.expectation(
            arrays.Operator.of(operator, values), mean, covariance
        ),
        _are_adjoint(operator, operator),
    )


def _occupation(label: str, arguments: list[str], model: Dynamics) -> Observable:
    modes = [Mode(model.modes[k]) for k in _indices(arguments, model)]
    return _mean_of(label, Quadratic.of(sum(mode.dag * mode.a for mode in modes), model.modes), model)


def _expectation(label: str, arguments: list[str], model: Dynamics) -> Observable:
    return _mean_of(label, _operators(label, arguments, model, (1,))[0], model)


def _variance(label: str, arguments: list[str], model: Dynamics) -> Observable:
    (operator,) = _operators(label, arguments, model, (1,))

    def numeric(mean: np.ndarray, covariance: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        left, right = (arrays.Operator.of(x, values) for x in (operator.adjoint(), operator))
        return arrays.connected(left, right, mean, covariance)

    return Observable(
        label,
        model,
        lambda model, given: spectra.manageable_state(model).variance(operator.subs(given)),
        numeric,
    )


def _of_modes(
    exact: Callable[..., Quantity],
    numeric: Callable[..., np.ndarray],
    names: Callable[[list[str]], list[str]] | None = None,
    real: bool = True,
) -> Callable[[str, list[str], Dynamics], Observable]:
    """The reader of a function of the reduced state and, if ``names`` are given, of a point."""

    def read(label: str, arguments: list[str], model: Dynamics) -> Observable:
        chosen = _indices(arguments, model)
        rows = [*chosen, *(k + len(model.modes) for k in chosen)]
        point = names and phase_space_point(None, names([model.modes[k] for k in chosen]), model.parameters)

        def closed(model: Dynamics, given: Values) -> Quantity:
            state = spectra.manageable_state(model).reduced(*chosen)
            return exact(state, point) if names else exact(state)

        def doubles(mean: np.ndarray, covariance: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
            part = arrays.reduced(covariance, chosen)
            return (
                numeric(mean[..., rows], part, arrays.evaluated(point, values)[..., 0].real)
                if names
                else numeric(part)
            )

        return Observable(label, model, closed, doubles, real, {x.name: x for x in point or ()})

    return read


def _symplectic_eigenvalue(label: str, arguments: list[str], model: Dynamics) -> Observable:
    ranks = [str(k + 1) for k in range(len(_indices(arguments[1:], model)))]
    if not arguments or arguments[0] not in ranks:
        raise InputError(f"{visible(label)}: give the rank first, from 1 (the least) to {len(ranks)}")
    rank = ranks.index(arguments[0])

    def exact(state: State) -> Quantity:
        values = state.symplectic_eigenvalues()
        return replace(
            values, value=values.value[rank], outline=values.outline[rank] if values.parts else None
        )

    return _of_modes(exact, lambda v: SymplecticEigenvalue.of_arrays(v)[..., rank])(
        label, arguments[1:], model
    )


def _log_negativity(label: str, arguments: list[str], model: Dynamics) -> Observable:
    parties = [re.findall(r"[^\s+\[\](){},]+", argument) for argument in arguments]
    first, second = bipartition([names and _indices(names, model) for names in parties], model.modes)
    return Observable(
        label,
        model,
        lambda model, given: spectra.manageable_state(model).logarithmic_negativity(first, second),
        lambda mean, covariance, values: arrays.logarithmic_negativity(covariance, first, second),
    )


def _correlation(label: str, arguments: list[str], model: Dynamics) -> Observable:
    pair, delay = _operators(label, arguments, model, (2,)), spectra.delay_symbol(model)

    def exact(model: Dynamics, given: Values) -> Quantity:
        return model.correlation(*(x.subs(given) for x in pair), delay=given.get(delay, delay))

    def numeric(mean: np.ndarray, covariance: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        left, right = (arrays.Operator.of(x, values) for x in pair)
        time = arrays.evaluated(sp.Matrix([delay]), values)[..., 0, 0].real
        flow = arrays.propagator(arrays.evaluated(model.drift, values).real, time, model.discrete)
        means = arrays.expectation(left, mean, covariance) * arrays.expectation(right, mean, covariance)
        return arrays.connected(left, right, mean, covariance, flow) + means

    return Observable(label, model, exact, numeric, False, {delay.name: delay})


def _spectrum(label: str, arguments: list[str], model: Dynamics, *, symmetrized: bool = False) -> Observable:
    later, earlier, *_ = *_operators(label, arguments, model, (1, 2)), None
    pair, omega = spectra.linear_operators(model, later, earlier), spectra.frequency_symbol(model)

    def exact(model: Dynamics, given: Values) -> Quantity:
        frequency = given.get(omega, omega)
        return model.spectrum(*(x.subs(given) for x in pair), frequency=frequency, symmetrized=symmetrized)

    def numeric(mean: np.ndarray, covariance: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        left, right = (arrays.Operator.of(x, values) for x in pair)
        noise = arrays.evaluated(model.diffusion if symmetrized else spectra.input_noise(model), values)
        point = 1j * arrays.evaluated(sp.Matrix([omega]), values)[..., 0, 0]
        drift = arrays.evaluated(model.drift, values).real
        return arrays.spectrum(left, right, drift, noise, np.exp(point) if model.discrete else point)

    return Observable(label, model, exact, numeric, _are_adjoint(*pair), {omega.name: omega})


_READERS: dict[str, Callable[[str, list[str], Dynamics], Observable]] = {
    "expectation": _expectation,
    "occupation": _occupation,
    "variance": _variance,
    "purity": _of_modes(State.purity, arrays.purity),
    "least_variance": _of_modes(State.least_variance, arrays.least_variance),
    "symplectic_eigenvalue": _symplectic_eigenvalue,
    "log_negativity": _log_negativity,
    "characteristic": _of_modes(
        State.characteristic_function, arrays.characteristic_function, dual_names, real=False
    ),
    "wigner": _of_modes(State.wigner_function, arrays.wigner_function, quadrature_names),
    "correlation": _correlation,
    "spectrum": _spectrum,
    "symmetrized_spectrum": lambda *read: _spectrum(*read, symmetrized=True),
}
_ALIASES = {
    "logarithmic_negativity": "log_negativity",
    "characteristic_function": "characteristic",
    "wigner_function": "wigner",
    "symmetrised_spectrum": "symmetrized_spectrum",
}
