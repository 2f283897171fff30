"""What a kernel computes: formulas in parameters and in the unknowns of systems."""

import random
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, cmp_to_key
from typing import NamedTuple

import sympy as sp

from gaussym.matrices.implicit.unknowns import System, is_estimated, parameters_in, unknowns_in


class Output(NamedTuple):
    """One named result, row by row."""

    name: str
    shape: tuple[int, ...]
    entries: tuple[sp.Expr, ...] = ()
    complex: bool = False


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The outputs as formulas in parameters and in the unknowns of systems.

    Attributes
    ----------
    symbols
        The arguments, with distinct names.
    domain, condition
        A point is invalid outside the first, and unstable where the second fails.
    generic
        Where only this fails, a formula may have a limit.
    closure
        Whether an argument that is declared positive or negative may be zero.
    definition
        For a closed form, the same problem in unknowns. It answers where the closed form says nothing.
    model
        The system, if the outputs are just its unknowns: its steady moments, or its X, Y and delta.
    profile
        The shape of a value whose entries are outputs of their own, so that each has its own tolerance.
    fixed_sizes
        The sizes of a lattice that a call must not give, since they can no longer be changed.
    """

    symbols: tuple[sp.Symbol, ...]
    outputs: tuple[Output, ...]
    domain: sp.Basic = sp.true
    condition: sp.Basic = sp.true
    generic: sp.Basic = sp.true
    closure: bool = False
    definition: "Problem | None" = None
    model: System | None = None
    profile: tuple[int, ...] = ()
    fixed_sizes: frozenset[str] = frozenset()
    title: str = field(default="", compare=False)
    modes: tuple[str, ...] = field(default=(), compare=False)
    classical: tuple[str, ...] = field(default=(), compare=False)

    def entry_by_entry(self, shape: tuple[int, ...]) -> "Problem":
        """The same for a profile, which may span many orders of magnitude."""
        (whole,) = self.outputs
        outputs = tuple(whole._replace(shape=(), entries=(x,)) for x in whole.entries)
        definition = self.definition and self.definition.entry_by_entry(shape)
        return replace(self, outputs=outputs, definition=definition, profile=shape)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols)

    @property
    def steady(self) -> System | None:
        """The model, if the outputs are its steady moments."""
        return self.model if self.model and self.model.time is None else None

    @property
    def entries(self) -> list[sp.Expr]:
        return [entry for output in self.outputs for entry in output.entries]

    @cached_property
    def systems(self) -> list[System]:
        return [self.model] if self.model else systems_in([self.condition, *self.entries])

    @cached_property
    def estimated(self) -> bool:
        """Whether it needs numerical integration."""
        return is_estimated([self.domain, self.condition, *self.entries])

    @cached_property
    def unused(self) -> set[str]:
        """The names of the arguments on which nothing depends."""
        entries = self.model.inputs if self.model else self.entries
        used = parameters_in([*entries, self.domain, self.condition, self.generic])
        return set(self.names) - {x.name for x in used.union(*(x.parameters for x in self.systems))}


def systems_in(exprs: Iterable[sp.Basic]) -> list[System]:
    """The systems behind some formulas, each after those that it needs, in the same order in every run."""
    own = dict.fromkeys(x.system for x in sorted(unknowns_in(exprs), key=cmp_to_key(sp.Basic.compare)))
    return list(dict.fromkeys(x for system in own for x in (*systems_in(system.inputs), system)))


def random_point(symbols: Iterable[sp.Symbol], draw: random.Random, decades: float) -> list[float]:
    """Values that agree with the declared signs, with sizes spread over so many decades around one."""
    point = []
    for symbol in symbols:
        size = float(draw.randint(1, 12)) if symbol.is_integer else 10 ** (decades * (draw.random() - 0.5))
        negative = symbol.is_nonpositive or (not symbol.is_nonnegative and draw.random() < 0.5)
        point.append(-size if negative else size)
    return point
