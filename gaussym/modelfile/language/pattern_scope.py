"""The names of a lattice while its sizes and its indices stay symbols."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.phase_space.mode_names import indexed_name, split_name
from gaussym.gaussian.protocol.pattern import Site
from gaussym.modelfile.language.arithmetic import Value
from gaussym.modelfile.language.repeated import copies, with_indices
from gaussym.modelfile.language.scope import DAGGERS, Scope, only_range

_DEEPEST_RECURSION = 20  # a recursive definition has no end while its index is a symbol


class PatternScope(Scope):
    """A scope for a file that has been read at one size, in the scope ``sized``.

    The mode a[j + 1] is declared when it is met, and noted in ``sites``. ``read`` evaluates a definition.
    """

    symbolic = True

    def __init__(self, sized: Scope, parameters: Mapping[str, sp.Symbol], read: Callable[..., Value]) -> None:
        super().__init__(parameters, sized.modes, sized.keep)
        self.functions, self.families, self.periodic = sized.functions, {**sized.families}, sized.periodic
        self.cell: dict[str, tuple[tuple[sp.Expr, sp.Expr], ...]] = {}
        self.sites = {name: Site(name, ()) for name in sized.modes if not split_name(name)[1]}
        self._read = partial(read, scope=self)
        self._signs = {split_name(name)[0]: x.assumptions0 for name, x in parameters.items()}
        self._formulas: dict[str, list[tuple[list[str], Any]]] = {}

    def define_all(self, definitions: Mapping[str, Any]) -> None:
        """Take in the table of definitions."""
        for key, given in sorted(definitions.items(), key=lambda x: "[" in x[0]):
            if "[" not in key:
                self.define(key, partial(self._read, given))
                continue
            for _, _, ranges in copies(key, given, self):
                names = [x.symbol.name for x in ranges]
                self._formulas.setdefault(key.partition("[")[0].strip(), []).append((names, given))

    def run(self, name: str, first: sp.Expr, last: sp.Expr) -> list[sp.Expr]:
        return [sp.Symbol(name, integer=True)]

    def extent(self, place: int | None) -> tuple[sp.Expr, sp.Expr]:
        spans = {x for ends in self.cell.values() for k, x in enumerate(ends) if place in (k, None)}
        return only_range(spans)

    def member(self, family: str, indices: Sequence[sp.Expr]) -> str:
        name = indexed_name(family, indices)
        if family in self._formulas:
            self.bind({name: self._defined(family, indices)})
        elif family in self._signs:
            if not self.is_declared(name):
                self.bind({name: sp.Function(family, **self._signs[family])(*indices)})
        else:
            stem = next(x for x in self.cell if family in (x, f"q_{x}", f"p_{x}", *(x + y for y in DAGGERS)))
            self.sites[mode := indexed_name(stem, indices)] = Site(stem, tuple(indices))
            self.add_mode(mode)
        return name

    def _defined(self, family: str, indices: Sequence[sp.Expr]) -> Value:
        """The value of a definition, if one formula gives it at every site, also across the end of a ring."""
        (names, given), *others = self._formulas[family]
        if not others and len(names) == len(indices) and len(self._open) < _DEEPEST_RECURSION:
            get = partial(self._read, with_indices(given, dict(zip(names, indices, strict=True))))
            self._open[get] = family
            value = get()
            del self._open[get]
            shifted = sp.Tuple(*(x for x in indices if not x.is_Atom)).free_symbols
            if not (any(self.periodic) and shifted & value.free_symbols):
                return value
        raise InputError(f"{family} has no one formula")
