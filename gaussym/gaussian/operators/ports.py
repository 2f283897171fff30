"""Named inputs of a system, in the vacuum, a thermal state or a squeezed state."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.ladder import adjoint
from gaussym.gaussian.phase_space.mode_names import split_name

PORT_KEYS = ("operator", "rate", "occupation", "squeezing")


@dataclass(frozen=True)
class Port:
    """A white field that couples through L = sqrt(rate) operator, and leaves as b_out = b_in + L.

    Attributes
    ----------
    operator
        Linear in the operators of `Mode`, perhaps with a constant term.
    occupation, squeezing
        N = <b_in^dag b_in> and M = <b_in b_in>. The input has no mean.
    """

    name: str
    operator: sp.Expr
    rate: sp.Expr = sp.S.One
    occupation: sp.Expr = sp.S.Zero
    squeezing: sp.Expr = sp.S.Zero

    @property
    def expressions(self) -> tuple[sp.Expr, ...]:
        """The values of `PORT_KEYS`."""
        return self.operator, self.rate, self.occupation, self.squeezing

    @property
    def _impurity(self) -> sp.Expr:
        """N(N + 1) - |M|^2, which is zero for a pure input."""
        N, M = self.occupation, self.squeezing
        return parts(N * (N + 1) - M * conjugate(M))[0]

    def jumps(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Pairs (rate, operator) with the same master equation; no rate is negative for a physical input."""
        operator, rate, N, M = self.expressions
        lowering = rate * (N + 1), operator - M / (N + 1) * adjoint(operator)
        weight = N if M == 0 else self._impurity / (N + 1)
        return [lowering] if weight == 0 else [lowering, (rate * weight, adjoint(operator))]

    def condition(self) -> Boolean:
        """The condition for the port to be physical. A port that never is raises `InputError`."""
        needs = [
            (self.rate, "its rate is negative; for gain, put a dag in its operator"),
            (self.occupation, "its occupation is negative"),
        ]
        if self.squeezing != 0:
            cause = "its squeezing M and occupation N break |M|^2 <= N(N + 1); raise N or lower |M|"
            needs.append((self._impurity, cause))
        clauses = []
        for value, cause in needs:
            clauses.append(sp.true if value.is_number else domain([sp.sqrt(value)]))
            if clauses[-1] is sp.false or signs_of(value) == {-1}:
                raise InputError(f"the port {self.name} is unphysical: {cause}")
        return sp.And(*clauses)

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "Port":
        """The port with symbols replaced all at once."""
        changed = [at_values(x, values) for x in self.expressions]
        if any(x.has(sp.nan, sp.zoo, sp.oo, -sp.oo) for x in changed):
            raise InputError("the model is not defined at these values: an entry divides by zero")
        return Port(self.name, *changed)


def listed_ports(given: Any) -> list[Port]:
    """Ports, not yet checked, from a list of them or a table of names with operators or tables of keys."""
    if isinstance(given, Mapping):
        ports = [_named(name, entry) for name, entry in given.items()]
    else:
        ports = list(given) if isinstance(given, Iterable) else [] if given is None else [given]
    if not all(isinstance(port, Port) for port in ports):
        raise InputError('ports must be a dictionary, as in {"line": {"operator": a, "rate": kappa}}')
    names = [port.name for port in ports]
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"\w+", split_name(name)[0]):
            raise InputError(f"{name!r:.60} cannot name a port; use a text of letters, digits and _")
        if names.count(name) > 1:
            raise InputError(f"two ports are named {name}")
    return ports


def _named(name: str, entry: Any) -> Port:
    if isinstance(entry, Port):
        return Port(name, *entry.expressions)
    if not isinstance(entry, Mapping | tuple | list):
        return Port(name, entry)
    if not isinstance(entry, Mapping) or "operator" not in entry or not set(entry) <= set(PORT_KEYS):
        raise InputError(f"the port {name} needs a dictionary with keys among {', '.join(PORT_KEYS)}")
    return Port(name, **entry)
