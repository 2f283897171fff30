"""The arguments that observables take: how they are checked, and how they are written in text."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.phase_space.mode_names import bipartition, mode_indices
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.phase_space.physicality import warn_if_noise_is_classical
from gaussym.gaussian.phase_space.variables import (
    delay_symbol,
    dual_names,
    duration,
    frequency_symbol,
    phase_space_point,
    quadrature_names,
    real_argument,
)
from gaussym.gaussian.protocol.vocabulary import Accuracy


class Call(NamedTuple):
    """The arguments of a definition, the new symbols among them, and whether its value is real.

    ``with_mean`` says that what relates two times depends on the mean, and not on the fluctuations alone.
    """

    arguments: tuple[Any, ...]
    variables: tuple[sp.Symbol, ...] = ()
    real: bool | None = True
    with_mean: bool = False


class Signature(NamedTuple):
    """``check(subject, *arguments)`` gives the `Call`.

    ``text`` names the kind of each argument in text. One that ends in ? may be left out, and one that ends
    in * may be repeated.
    """

    check: Callable[..., Call]
    text: Sequence[str]


def signature(*text: str) -> Callable[[Callable[..., Call]], Signature]:
    return lambda check: Signature(check, text)


def _quadratic(subject: Any, operator: Any) -> Quadratic:
    return Quadratic.of(operator, subject.modes, subject.parameters.values(), subject.variables)


def new_symbols(subject: Any, *exprs: sp.Expr) -> tuple[sp.Symbol, ...]:
    symbols = (x for expr in exprs for x in sorted(expr.free_symbols, key=str))
    return tuple(dict.fromkeys(x for x in symbols if x.name not in subject.parameters))


@signature("mode*")
def modes(subject: Any, *chosen: Any) -> Call:
    return Call((tuple(mode_indices(chosen, subject.modes)),))


@signature("rank", "mode*")
def rank_and_modes(subject: Any, rank: int | None, *chosen: Any) -> Call:
    """The rank counts from 1; None stands for all."""
    places = tuple(mode_indices(chosen, subject.modes))
    if rank is not None and not 1 <= rank <= len(places):
        raise InputError(f"give the rank first, from 1 (the least) to {len(places)}")
    return Call((rank and rank - 1, places))


@signature("sheet")
def sheet(model: Any, rank: int | None) -> Call:
    """One of the drift's eigenvalues, counted from 1; None stands for all."""
    count = model.node.uncoloured.size
    if rank is not None and rank not in range(1, count + 1):
        raise InputError(f"the drift has {count} eigenvalues; choose one by a number from 1 to {count}")
    return Call((None if rank is None else int(rank) - 1,))


@signature("sheet")
def complex_sheet(model: Any, rank: int | None) -> Call:
    return sheet.check(model, rank)._replace(real=False)


@signature("party*")
def parties(subject: Any, *chosen: Any) -> Call:
    return Call(tuple(map(tuple, bipartition(chosen, subject.modes))))


@signature("operator")
def operator(subject: Any, given: Any) -> Call:
    form = _quadratic(subject, given)
    return Call((form,), real=form.is_adjoint_of(form))


@signature("operator")
def one_of_a_pair(subject: Any, given: Any) -> Call:
    """An operator that is multiplied by its adjoint."""
    return Call((_quadratic(subject, given),))


def _at_a_point(subject: Any, chosen: Sequence[Any], given: Any, names: Callable[..., list[str]]) -> Call:
    places = tuple(mode_indices(chosen, subject.modes))
    where = phase_space_point(given, names([subject.modes[k] for k in places]), subject.parameters)
    where = by_name(where, subject.parameters.values())
    return Call((places, where), tuple(x for x in where if x.is_Symbol))


@signature("mode*")
def point(subject: Any, *chosen: Any, at: Any = None) -> Call:
    return _at_a_point(subject, chosen, at, quadrature_names)


@signature("mode*")
def dual_point(subject: Any, *chosen: Any, at: Any = None) -> Call:
    return _at_a_point(subject, chosen, at, dual_names)._replace(real=False)


@signature("operator", "operator")
def operators_and_delay(
    model: Any, later: Any, earlier: Any, delay: Any = None, connected: bool = False
) -> Call:
    delay = delay_symbol(model) if delay is None else duration(delay, model.parameters, model.discrete)
    pair = _quadratic(model, later), _quadratic(model, earlier)
    with_mean = not connected or any(any(x.W) for x in pair)
    return Call((*pair, delay, connected), new_symbols(model, delay), False, with_mean)


@signature("operator", "operator?")
def linear_operators_and_frequency(
    model: Any, later: Any, earlier: Any = None, frequency: Any = None
) -> Call:
    """One operator alone is paired with its adjoint."""
    left = _quadratic(model, later)
    left, right = (left.adjoint(), left) if earlier is None else (left, _quadratic(model, earlier))
    if any(left.W) or any(right.W):
        raise InputError("a spectrum needs operators that are linear in the modes, as in spectrum(a)")
    omega = frequency_symbol(model) if frequency is None else frequency
    omega = real_argument(omega, model.parameters, "the frequency")
    return Call((left, right, omega), new_symbols(model, omega), real=left.is_adjoint_of(right))


@signature(*linear_operators_and_frequency.text)
def ordered_operators_and_frequency(model: Any, *operators: Any, frequency: Any = None) -> Call:
    """The same where the order of the operators counts, which takes quantum noise."""
    if model.node.accuracy is not Accuracy.ESTIMATED and (origin := model.node.origin).lindblad is None:
        warn_if_noise_is_classical(origin.drift, origin.diffusion, origin.discrete, len(origin.variables))
    return linear_operators_and_frequency.check(model, *operators, frequency=frequency)


@signature("mode?")
def mode_and_delay(model: Any, mode: Any = None, delay: Any = None) -> Call:
    first, *others = mode_indices([] if mode is None else [mode], model.modes)
    if others:
        raise InputError(f"name one of the modes {', '.join(model.modes)}, as in g2({model.modes[0]})")
    delay = delay_symbol(model) if delay is None else duration(delay, model.parameters, model.discrete)
    return Call((first, delay), new_symbols(model, delay), with_mean=True)


@signature()
def nothing(_: Any) -> Call:
    return Call(())
