"""What a lattice remembers beside its matrices: its terms with their indices, and how to change its size."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Self

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.mode_names import split_name
from gaussym.gaussian.protocol.model_names import Kind


class Range(NamedTuple):
    """An index, which runs from ``first`` to ``last`` with both included."""

    symbol: sp.Symbol
    first: sp.Expr
    last: sp.Expr


class Site(NamedTuple):
    """The mode a[j + 1] is the member of the family a with the indices (j + 1,)."""

    family: str
    indices: tuple[sp.Expr, ...]


class Term(NamedTuple):
    """A summand of a Hamiltonian, a jump or a port, which stands once for each value of its indices.

    ``kind`` is "hamiltonian", "effective_hamiltonian", "jump" or "port". The operators are those of modes
    with names such as "a[j + 1]", which `Pattern.sites` explains. A parameter eps[j] is the call eps(j).
    """

    kind: str
    ranges: tuple[Range, ...]
    operator: sp.Expr
    rate: sp.Expr = sp.S.One
    occupation: sp.Expr = sp.S.Zero
    squeezing: sp.Expr = sp.S.Zero
    name: str = ""

    @property
    def port(self) -> Port:
        """The term without its ranges."""
        return Port(self.name, self.operator, self.rate, self.occupation, self.squeezing)

    def subs(self, values: Values) -> "Term":
        """The term with symbols replaced all at once."""
        return term_of(
            self.kind, self.ranges, Port(self.name, *(at_values(x, values) for x in self.port.expressions))
        )


def term_of(kind: str, ranges: tuple[Range, ...], port: Port) -> Term:
    """The term with the name and the expressions of a port."""
    return Term(kind, ranges, port.operator, port.rate, port.occupation, port.squeezing, port.name)


@dataclass(frozen=True, eq=False)
class Pattern(Generic[Kind]):
    """A lattice at any size.

    Attributes
    ----------
    sizes
        The symbol of each size, with its present value.
    cell
        For each family of modes, the first and the last value of each index. A lone mode has no index.
    periodic
        For each index of the modes, whether it wraps round.
    terms
        The master equation; None if the model is given otherwise, or cannot be written for every size.
    sites
        The modes that the terms name.
    linearized
        Whether the model is the expansion of the terms about their mean field.
    build, history
        What makes the model from its sizes, and the values that have been put in since.
    """

    sizes: Mapping[sp.Symbol, int]
    cell: Mapping[str, tuple[tuple[sp.Expr, sp.Expr], ...]]
    periodic: tuple[bool, ...]
    terms: tuple[Term, ...] | None
    sites: Mapping[str, Site]
    build: Callable[[dict[str, int]], Kind]
    history: tuple[Values, ...] = ()
    linearized: bool = False

    def subs(self, values: Values) -> Self:
        """The pattern at these values of its parameters."""
        brought = {x.name for value in values.values() for x in value.free_symbols}
        if clash := sorted(brought & {x.name for x in self.sizes}):
            raise InputError(f"{clash[0]} is a size; what depends on it goes in the model's [definitions]")
        alike = not any(split_name(str(key))[1] for key in values)  # no term can say that one site differs
        terms = tuple(term.subs(values) for term in self.terms) if self.terms and alike else None
        return replace(self, terms=terms, history=(*self.history, values))

    def resized(self, sizes: Mapping[str, Any]) -> Kind:
        """The model with some sizes changed, and with the values that its parameters have been given."""
        present = {x.name: n for x, n in self.sizes.items()}
        model = self.build(present | {name: whole_size(name, exact(x)) for name, x in sizes.items()})
        for values in self.history:
            model = model.subs(values)
        return model


def whole_size(name: str, value: sp.Expr) -> int:
    """The value of a size, checked."""
    if not (value.is_Integer and value > 0):
        raise InputError(f"the size {name} of a model is a positive whole number, so it cannot be {value}")
    return int(value)
