"""The names in a model: of its modes, of its parameters, and of the laboratory constants in its formulas."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, Generic, Protocol, Self, TypeVar

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.shortening.ratios import Ratios, ratios_among
from gaussym.errors import GaussymError
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.operators.ladder import renaming
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.mode_names import Naming
from gaussym.gaussian.phase_space.parameters import admissible, collect_parameters
from gaussym.gaussian.protocol.output_modes import OutputMode

_LEAST_LABORATORY_NUMBER = 10**5

#: What each name stands for, as an expression in the true parameters and in the names before it.
Meanings = Mapping[sp.Symbol, sp.Expr]


class _TakesValues(Protocol):
    def subs(self, values: Values) -> Self: ...


Kind = TypeVar("Kind", bound=_TakesValues)


def holds_laboratory_number(things: Iterable[sp.Basic]) -> bool:
    """Whether a numerator or a denominator has more than five digits, as in 2 pi 1e7 or 5e-12."""
    numbers = (number for thing in things for number in thing.atoms(sp.Rational))
    return any(max(abs(number.p), number.q) >= _LEAST_LABORATORY_NUMBER for number in numbers)


def is_short(value: sp.Expr) -> bool:
    """Whether a value, such as 0, 1/2 or -omega_m, says more than a name for it would."""
    factor, rest = value.as_coeff_Mul()
    return abs(factor.p) <= 8 and factor.q <= 4 and (rest == 1 or rest.is_Symbol)


def spelled_out(meanings: Meanings) -> dict[sp.Symbol, sp.Expr]:
    """Each name as an expression in the true parameters alone."""
    found: dict[sp.Symbol, sp.Expr] = {}
    for name, meaning in meanings.items():
        found[name] = meaning.xreplace(found)
    return found


def joined_meanings(several: Iterable[Meanings], taken: Iterable[str]) -> dict[sp.Symbol, sp.Expr]:
    """The meanings of several models together; none if a name has two, or is among those ``taken``."""
    found: dict[str, tuple[sp.Symbol, sp.Expr]] = {}
    for pair in (pair for meanings in several for pair in meanings.items()):
        if found.setdefault(pair[0].name, pair) != pair:
            return {}
    return dict(found.values()) if found.keys().isdisjoint(taken) else {}


@dataclass(frozen=True)
class Abbreviation(Generic[Kind]):
    """The same ``model`` with each key of ``meanings`` as one more parameter. Formulas are derived for it.

    A meaning is real and finite, with the sign of its name. So what holds for all values of the abbreviated
    model holds for the true one. What holds for generic values, or for some, need not.
    """

    model: Kind
    meanings: Meanings

    def subs(self, values: Values) -> "Abbreviation[Kind] | None":
        """The abbreviation of the model at these exact values of its parameters.

        A parameter that gets a number stays as a name for it. Whatever becomes short is put in.
        """
        introduced = set().union(*(value.free_symbols for value in values.values()))
        clash = {symbol.name for symbol in introduced} & {name.name for name in self.meanings}
        if clash or admissible(values) is not sp.true:  # then the signs of the names are not proved
            return None
        meanings = {
            key: value
            for key, value in values.items()
            if key.is_Symbol and key not in introduced and value.is_number and not is_short(value)
        }
        put_in = {key: value for key, value in values.items() if key not in meanings}
        for name, old in self.meanings.items():
            meaning = at_values(old, put_in)
            (put_in if meaning != old and is_short(meaning) else meanings)[name] = meaning
        try:
            return Abbreviation(self.model.subs(put_in), meanings) if meanings else None
        except GaussymError:
            return None


@dataclass(frozen=True)
class Names(Generic[Kind]):
    """What the symbols of a model are called, and what they stand for.

    Attributes
    ----------
    parameters
        In the order in which they were declared, whether or not they occur.
    latex
        LaTeX for the symbols that were given their own.
    naming
        How much the names of the modes count when a channel meets other modes.
    definitions
        The values of all definitions of the model's file, which observables in text may use.
    ratios
        Those in which results may be written, such as a cooperativity.
    mean_field
        The equations that fix some of the parameters, the amplitudes of a linearised model.
    claims, replaced
        The entries of the file's [claims], unread; and the values that its parameters have been given since.
    stabilized
        Whether a control loop that is not modelled holds the system, so that its response needs no stability.
    variables
        Real classical variables, which commute with everything. Their rows follow those of the modes.
    outputs
        Modes of the output fields. They have no rows in the matrices.
    sizes
        Those of the lattices that the model is made from, whether or not they can still be changed.
    """

    modes: tuple[str, ...]
    parameters: tuple[sp.Symbol, ...] = ()
    title: str = ""
    latex: Mapping[sp.Symbol, str] = field(default_factory=dict)
    naming: Naming = Naming.GIVEN
    definitions: Mapping[str, Any] = field(default_factory=dict)
    ratios: Ratios = field(default_factory=dict)
    abbreviation: Abbreviation[Kind] | None = None
    mean_field: MeanField | None = None
    claims: Mapping[str, Any] = field(default_factory=dict)
    replaced: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    stabilized: bool = False
    variables: tuple[str, ...] = ()
    outputs: tuple[OutputMode, ...] = ()
    sizes: frozenset[str] = frozenset()

    def including(self, *things: Any) -> Self:
        """The same with all symbols of these expressions and matrices among the parameters."""
        scalars = sp.Tuple(*(x for thing in things for x in thing.free_symbols if x.is_commutative))
        return replace(self, parameters=tuple(collect_parameters([scalars], self.parameters).values()))

    def subs(self, values: Values) -> Self:
        """The names that are left once these values are put in, with those that the values bring."""
        introduced = set().union(*(value.free_symbols for value in values.values()))
        known = {x.name for x in self.replaced}
        before = {x: x for x in self.parameters if x in values and x.name not in known} | {**self.replaced}
        return replace(
            self,
            replaced={name: _defined_at(x, values) for name, x in before.items() if self.claims},
            parameters=tuple(x for x in self.parameters if x not in values or x in introduced),
            definitions={name: _defined_at(x, values) for name, x in self.definitions.items()},
            ratios=ratios_among({name: x.xreplace(values) for name, x in self.ratios.items()}),
            abbreviation=self.abbreviation and self.abbreviation.subs(values),
            mean_field=self.mean_field and self.mean_field.subs(values),
            outputs=tuple(x.subs(values) for x in self.outputs),
        ).including(*values.values())

    @classmethod
    def joined(cls, parts: Sequence[Self], places: Sequence[Sequence[str]], modes: tuple[str, ...]) -> Self:
        """The names of a model that is built from several, whose modes are those at the ``places``.

        Parameters of one name are one parameter. A definition whose name is taken gets a number.
        """
        fields = {part.mean_field for part in parts} - {None}
        parameters = collect_parameters([], [x for part in parts for x in part.parameters])
        definitions: dict[str, Any] = {}
        ratios: dict[sp.Symbol, sp.Expr] = {}
        for k, (part, place) in enumerate(zip(parts, places, strict=True), 1):
            moved, own = renaming(part.modes, place), {str(name) for name in part.ratios}
            for name, value in part.definitions.items():
                value = value.xreplace(moved)
                free = _free_name(name, k, value, definitions, {*parameters, *modes})
                definitions[free] = value
                ratios |= ratios_among({free: value} if name in own else {})
        latex = {x: text for part in parts for x, text in part.latex.items()}
        names = cls(modes, tuple(parameters.values()), latex=latex, definitions=definitions, ratios=ratios)
        names = replace(names, sizes=frozenset(x for part in parts for x in part.sizes))
        held = any(part.stabilized for part in parts)
        return replace(names, mean_field=fields.pop() if len(fields) == 1 else None, stabilized=held)


def told_apart(several: Sequence[Abbreviation[Kind]], taken: Container[str]) -> list[Abbreviation[Kind]]:
    """The abbreviations of several models, with a number on each name that is in use otherwise."""
    found, known = [], dict[str, sp.Expr]()
    for k, one in enumerate(several, 1):
        moved: dict[sp.Expr, sp.Expr] = {}
        for name, meaning in one.meanings.items():
            free = _free_name(name.name, k, meaning.xreplace(moved), known, taken)
            known[free] = meaning.xreplace(moved)
            moved[name] = sp.Symbol(free, **name.assumptions0)
        model = one.model.subs({old: new for old, new in moved.items() if old != new})
        found.append(Abbreviation(model, {new: known[new.name] for new in moved.values()}))
    return found


def _free_name(name: str, number: int, value: Any, known: Mapping[str, Any], taken: Container[str]) -> str:
    """The name, or else the name with the first free number from ``number`` on."""
    candidates = chain([name], (f"{name}_{k}" for k in count(number)))
    return next(x for x in candidates if x not in taken and known.get(x, value) == value)


def _defined_at(definition: Any, values: Values) -> Any:
    """A definition at these values, or nan where it has none: the model itself may not need it."""
    try:
        return at_values(definition, values)
    except (ArithmeticError, TypeError, ValueError):
        return sp.nan
