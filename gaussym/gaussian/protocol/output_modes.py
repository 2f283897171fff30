"""Modes of an output field: a pulse or a filtered band, each an integral of b_out over a window of time."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.phase_space.variables import fresh_symbol, real_argument
from gaussym.matrices.exponentials.plain_exponentials import Exponentials, exponential_terms
from gaussym.matrices.implicit.unknowns import CLOCK

OUTPUT_KEYS = ("port", "pulse", "filter", "length")
_MOST_TERMS = 8
_DELAY = {"tau", "τ"}


class OutputMode(NamedTuple):
    """The integral of f b_out over the square root of that of |f|^2, with the ``profile`` f in `CLOCK`.

    A pulse has no ``length``: it takes f(s) b_out(s) from 0 to the time t. A filter takes
    f(tau) b_out(t - tau) from 0 to its length, which may be oo.
    """

    name: str
    port: str
    profile: sp.Expr
    length: sp.Expr | None

    @property
    def expressions(self) -> sp.Tuple:
        """All that holds its parameters."""
        return sp.Tuple(self.profile, 0 if self.length in (None, sp.oo) else self.length)

    def subs(self, values: Values) -> "OutputMode":
        length = None if self.length is None else at_values(self.length, values)
        return self._replace(profile=at_values(self.profile, values), length=length)

    def exponentials(self, now: sp.Expr) -> Exponentials | None:
        """The profile in the age tau of the light; None unless it is a short sum of exponentials."""
        by_age = self.profile.xreplace({CLOCK: now - CLOCK}) if self.length is None else self.profile
        found = exponential_terms(by_age, CLOCK)
        return found if found and sum(map(len, found.values())) <= _MOST_TERMS else None

    def domain(self, now: sp.Expr) -> Boolean:
        """Where the window is open and the profile can be normalised; `InputError` if that is nowhere."""
        if self.profile.has(sp.nan, sp.zoo, sp.oo) or is_zero(self.profile):
            raise InputError(f"the profile of {self.name} is zero or not finite, so it cannot be normalised")
        if self.length is not sp.oo:
            needs = [now if self.length is None else self.length]
            cause = "its window must have a positive length"
        elif terms := self.exponentials(now):
            needs, cause = [-parts(x)[0] for x in terms], "a filter that does not decay needs a length"
        else:
            raise InputError(
                f"the filter {self.name} is no short sum of exponentials, so it is integrated numerically "
                "over a window; give it a length beyond which it is negligible"
            )
        if any(1 not in signs_of(x) for x in needs):
            raise InputError(f"the output {self.name} cannot be normalised: {cause}")
        return sp.And(domain(needs), *(x > 0 for x in needs))


def delay_of_filters(parameters: Collection[str]) -> sp.Symbol:
    """The variable in which a filter is written."""
    return fresh_symbol(["tau" if _DELAY.isdisjoint(parameters) else "tau_1"], parameters, nonnegative=True)


def output_mode(
    name: str, given: Any, ports: Collection[str], parameters: Mapping[str, sp.Symbol], time: sp.Symbol | None
) -> OutputMode:
    """The mode that a dictionary of `OUTPUT_KEYS` describes."""
    keys = set(given) if isinstance(given, Mapping) else set()
    if keys not in ({"port", "pulse"}, {"port", "filter"}, {"port", "filter", "length"}):
        raise InputError(
            f"the output {name} needs a port, and either a pulse, or a filter and perhaps a length"
        )
    if not isinstance(port := given["port"], str) or port not in ports:
        raise InputError(f"there is no port {port!s:.60}; the ports are {', '.join(ports) or 'none'}")
    if "pulse" in keys and time is None:
        raise InputError(f"the pulse {name} needs a model with a time; in the steady state, use a filter")
    tau = delay_of_filters(parameters)
    variable, length = (time, None) if "pulse" in keys else (tau, given.get("length", sp.oo))
    known = {**parameters, tau.name: tau, str(variable): variable}
    profile = by_name(exact(given.get("pulse", given.get("filter"))), known.values())
    if "filter" in keys and length != sp.oo:
        length = real_argument(length, known, "a length")
    found = OutputMode(name, port, profile.xreplace({variable: CLOCK}), sp.sympify(length))
    if not all(x.is_commutative for x in found.expressions) or found.expressions.has(tau):
        raise InputError(f"the profile of {name} must be a scalar, and only that of a filter can hold {tau}")
    if "filter" in keys and not profile.has(tau) and _DELAY & set(map(str, profile.free_symbols)):
        raise InputError(f"tau is a parameter here, so write the delay in the filter {name} as {tau}")
    return found
