"""A named physical quantity with the condition under which its formula holds."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.domain import restricted
from gaussym.algebra.exact import exact
from gaussym.algebra.functions import to_complex
from gaussym.algebra.trees import length, nodes, replaced
from gaussym.algebra.zero import decide, sign
from gaussym.errors import InputError, UnstableError
from gaussym.gaussian.parameters import admissible, by_name, replacements
from gaussym.result import Formula, Result

_LONGEST_QUOTED, _LONGEST_WRITTEN_OUT = 200, 2_500


@dataclass(frozen=True)
class Quantity(Result):
    """An observable in closed form. ``float`` and ``complex`` convert one that has no symbols left.

    Attributes
    ----------
    label : Symbol or str
    value : Expr or ImmutableMatrix
    condition : Boolean
        Where the value holds; for a steady state, where the drift is stable.
    variables : tuple of Symbol
        What the value is a function of, beside the parameters: a frequency, a delay, a point.
    outline, parts
        For a long value, a short formula in named moments and the pairs (name, moment). They are
        what is printed.
    """

    label: sp.Basic | str
    value: Any
    condition: Boolean = sp.true
    variables: tuple[sp.Symbol, ...] = ()
    outline: Any = field(default=None, compare=False, repr=False)
    parts: tuple[tuple[sp.Symbol, sp.Expr], ...] = field(default=(), compare=False, repr=False)

    def formulas(self) -> list[Formula]:
        shown = Formula(self.label, self.outline if self.parts else self.value)
        forwards = [sp.Ge(x, 0, evaluate=False) for x in self.variables if x.is_nonnegative]
        where = Formula("holds where", sp.And(self.condition, *forwards) if forwards else self.condition)
        return [shown, *(Formula(*part) for part in self.parts), where]

    def subs(self, values: Mapping[Any, Any]) -> "Quantity":
        """The quantity with symbols, given as such or by name, replaced all at once.

        Raises
        ------
        UnstableError
            If the condition fails at these values.
        """
        names, moments = [name for name, _ in self.parts], [moment for _, moment in self.parts]
        (value, *moments), condition = substituted([self.value, *moments], self.condition, values)
        symbols = symbols_in([value])
        plain = Quantity(self.label, value, condition, tuple(v for v in self.variables if v in symbols))
        if not self.parts or not are_long(moments) or {x.name for x in symbols} & set(map(str, names)):
            return plain
        own = {key: given for key, given in values.items() if str(key) not in map(str, names)}
        (outline,), _ = substituted([self.outline], sp.true, own)
        return replace(plain, outline=outline, parts=tuple(zip(names, moments, strict=True)))

    def __complex__(self) -> complex:
        if isinstance(self.value, sp.MatrixBase):
            raise InputError(f"{self.label} has several entries; take them from .value")
        if unset := sorted(map(str, symbols_in([self.value, self.condition]))):
            raise InputError(f"{self.label} still depends on {', '.join(unset)}; give values with .subs")
        return to_complex(self.value)

    def __float__(self) -> float:
        number = complex(self)
        if abs(number.imag) > 1e-16 * abs(number.real):
            raise InputError(f"{self.label} is not real; use complex()")
        return number.real


def substituted(
    things: list[Any], condition: Boolean, values: Mapping[Any, Any]
) -> tuple[list[Any], Boolean]:
    """Expressions and their condition at some values. Names that do not occur are passed over."""
    symbols = {symbol.name: symbol for symbol in symbols_in([*things, condition])}
    if isinstance(values, Mapping):
        values = {k: v for k, v in values.items() if getattr(k, "is_Function", False) or str(k) in symbols}
    exact_values = replacements(symbols, values)
    if (left := remaining(condition, exact_values)) is sp.false:
        needs = f"it needs {condition}" if length(condition) < _LONGEST_QUOTED else "see its condition"
        raise UnstableError(
            f"the result does not hold at these values: {needs}. "
            "If the drift is stable there, put them into the model first"
        )
    left = restricted(admissible(exact_values), left)
    return [finite(replaced(thing, exact_values)) for thing in things], left


def are_long(moments: Iterable[sp.Expr]) -> bool:
    """Whether a function of these moments is better written with a name for each."""
    return sum(map(length, set(moments))) > _LONGEST_WRITTEN_OUT


def remaining(condition: Boolean, values: Mapping[sp.Expr, sp.Expr]) -> Boolean:
    """A condition at some values, with each clause that has no symbols left decided."""
    try:
        clauses = sp.And.make_args(sp.sympify(replaced(condition, values)))
    except TypeError:  # SymPy refuses to order values that are not real or not finite
        return sp.false
    return sp.And(*(clause if clause.free_symbols else decide(clause) for clause in clauses))


def symbols_in(things: Iterable[sp.Basic]) -> set[sp.Symbol]:
    """The symbols that occur, with each recurring part searched once."""
    return {node for node in nodes(things) if node.is_Symbol}


def finite(value: Any) -> Any:
    """The value itself, unless it divides by zero."""
    if nodes([value]) & {sp.zoo, sp.nan}:
        raise InputError("the result divides by zero; a singular covariance, for one, is not that of a state")
    return value


def fresh_symbol(names: Iterable[str], taken: Collection[str], **assumptions: bool) -> sp.Symbol:
    """A symbol with the first of the names that is free, or else the first name with a number."""
    names = list(names)
    candidates = chain(names, (f"{names[0]}_{k}" for k in count(1)))
    return sp.Symbol(next(name for name in candidates if name not in taken), **assumptions)


def real_argument(value: Any, parameters: Mapping[str, sp.Symbol], what: str) -> sp.Expr:
    """An exact real value, in which a symbol with a parameter's name is that parameter."""
    value = by_name(exact(value), parameters.values())
    if value.is_real is False or value.has(sp.I):
        raise InputError(f"{what} must be real, not {value}")
    return value


def duration(value: Any, parameters: Mapping[str, sp.Symbol], discrete: bool) -> sp.Expr:
    """A nonnegative time, or a number of steps."""
    what = "the number of steps" if discrete else "the time"
    value = real_argument(value, parameters, what)
    if sign(value) < 0 if value.is_number else value.is_negative:
        raise InputError(f"{what} cannot be negative, but it is {value}")
    if discrete and (not value.is_Integer if value.is_number else value.is_integer is False):
        raise InputError(f"{what} must be a whole number, not {value}")
    return value


def quadrature_names(modes: Sequence[str]) -> list[str]:
    """The default coordinates of a Wigner function."""
    return [f"{quadrature}_{mode}" for quadrature in "qp" for mode in modes]


def dual_names(modes: Sequence[str]) -> list[str]:
    """The default variables of a characteristic function."""
    return [f"xi_{k + 1}" for k in range(2 * len(modes))]


def phase_space_point(given: Any, names: list[str], taken: Collection[str]) -> sp.ImmutableMatrix:
    """A column of the caller's coordinates, or of real symbols with these names."""
    if given is None:
        return sp.ImmutableMatrix([fresh_symbol([name], taken, real=True) for name in names])
    entries = [exact(entry) for entry in given] if isinstance(given, Iterable | sp.MatrixBase) else []
    if len(entries) != len(names):
        raise InputError(f"a point of phase space needs {len(names)} coordinates here: {', '.join(names)}")
    return sp.ImmutableMatrix(entries)
