"""The abbreviated model: the same model, in which laboratory constants keep their names."""

import sympy as sp

from gaussym.algebra.real_sets.known_signs import declaration
from gaussym.algebra.shortening.ratios import ratios_among
from gaussym.gaussian.phase_space.mode_names import split_name
from gaussym.gaussian.protocol.model_names import Abbreviation, holds_laboratory_number, is_short, spelled_out
from gaussym.gaussian.protocol.node import Node
from gaussym.modelfile.language.arithmetic import Value, is_scalar


class KeptNames:
    """The names that stand in for values while a file is read for the second time."""

    def __init__(self) -> None:
        self._meanings: dict[sp.Symbol, sp.Expr] = {}

    def keep(self, name: str, value: Value) -> Value:
        """A symbol for a number, or for an expression that holds one; any other value as it is.

        What may be complex or infinite is written out, so that both models have the same domain.
        """
        if not is_scalar(value) or is_short(value) or value.has(sp.Dummy):  # the frequency of a spectrum
            return value
        if split_name(name)[1]:  # a sum over the sites cannot show a name for each
            return value
        named = not value.free_symbols.isdisjoint(self._meanings)
        if not (value.is_number or named or holds_laboratory_number([value])):
            return value
        if (sign := declaration(value)) is None:
            return value
        symbol = sp.Symbol(name, **{sign: True})
        self._meanings[symbol] = value
        return symbol

    def abbreviation(self, model: Node) -> Abbreviation | None:
        """The abbreviated model with the names that it needs; None if it has none, or is singular there."""
        needed = set(model.parameters.values())
        for name, meaning in reversed(self._meanings.items()):
            needed |= meaning.free_symbols if name in needed else set()
        meanings = {name: meaning for name, meaning in self._meanings.items() if name in needed}
        true = [symbol for symbol in model.parameters.values() if symbol not in meanings]
        spare = {name: x for name, x in self._meanings.items() if name not in needed}
        model = model.renamed(
            parameters=(*true, *meanings), ratios={**model.names.ratios, **ratios_among(spare)}
        )
        found = Abbreviation(model, meanings)
        values = spelled_out(meanings)
        entries = {entry for matrix in model.matrices() for entry in matrix.values()}
        singular = any(entry.xreplace(values).has(sp.nan, sp.zoo) for entry in entries)
        return found if meanings and not singular else None
