"""What the names in model text stand for. A declared name always wins over a built-in one."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.phase_space.mode_names import indexed_name, split_name, suffixed
from gaussym.modelfile.language.arithmetic import Value
from gaussym.modelfile.language.builtin_calls import FUNCTIONS, builtin
from gaussym.modelfile.language.constants import SI
from gaussym.modelfile.language.limits import MOST_NESTING, MOST_STEPS, within
from gaussym.modelfile.language.spelling import LONGEST_NAME, NAME, match, suggestion, visible, without_hat
from gaussym.modelfile.language.syntax import Call

_CONSTANTS = {"I": sp.I, "i": sp.I, "pi": sp.pi, "hbar": sp.S.One, "ħ": sp.S.One}
DAGGERS = ("dag", "_dag", "_dagger")


class Scope:
    """The parameters, modes, undefined functions and definitions of one model.

    Attributes
    ----------
    functions : dict
        The undefined functions, such as k in k(t), by name.
    others : list of str
        The inputs and the classical variables.
    families : dict
        For each name that takes indices, those that it has.
    periodic : tuple of bool
        For each index of the modes, whether it wraps round.
    constants : list of str
        The constants of the SI that have been used.
    leaves_the_reals : bool
        Whether a function of real arguments was complex, as sqrt(j - 2) is at j = 1. Of symbols it is real.
    bare_hbar : str
        A field in which hbar stood for 1, other than as a factor of an operator; empty if there is none.
    """

    #: Whether sizes and indices stay symbols, so that sums are not carried out.
    symbolic = False

    def __init__(
        self,
        parameters: Mapping[str, sp.Expr] | None = None,
        modes: Iterable[str] = (),
        keep: Callable[[str, Value], Value] = lambda _, value: value,
    ) -> None:
        """``keep`` is given each definition and constant with its value, and says what stands for it."""
        self.keep = keep
        self.constants: list[str] = []
        self.bare_hbar, self.leaves_the_reals = "", False
        self.functions: dict[str, sp.FunctionClass] = {}
        self.modes: list[str] = []
        self.others: list[str] = []
        self.families: dict[str, set[tuple[int, ...]]] = {}
        self.periodic: tuple[bool, ...] = ()
        self._declared: dict[str, Callable[[], Value]] = {}
        self._implied: dict[str, Callable[[], Value]] = {n: partial(_same, x) for n, x in _CONSTANTS.items()}
        self._found: dict[str, Callable[[], Value] | None] = {}
        self._operators: dict[str, Callable[[], Value]] = {}
        self._used: set[Callable[[], Value]] = set()
        self._steps = 0
        self._open: dict[Callable[[], Value], str] = {}
        self._implied |= {name: partial(self._constant, name) for name in SI}
        self.bind(parameters or {})
        for name in modes:
            self.add_mode(name)

    def bind(self, values: Mapping[str, Value]) -> None:
        """Give these names their values, whatever they stood for before."""
        self._declared |= {name: partial(_same, value) for name, value in values.items()}
        self._found.clear()
        self.add_members(values)

    def add_members(self, names: Iterable[str]) -> None:
        """Take note of those names that have indices."""
        for family, indices in map(split_name, names):
            if indices:
                self.families.setdefault(family, set()).add(indices)

    def family(self, name: str) -> str | None:
        """The family that this name stands for, if it takes indices."""
        if name in self.families or name in self._declared:
            return name if name in self.families else None
        return match(name, self.families) or match(without_hat(name), self.families)

    def member(self, family: str, indices: Sequence[sp.Expr]) -> str:
        """The name of a member of a family. An index that runs along a ring wraps round."""
        members, wanted = self.families[family], [*map(int, indices)]
        if tuple(wanted) not in members:
            spans = _spans(members)
            for k, (first, last) in enumerate(spans[: len(wanted)]):
                if any(self.periodic[k : k + 1]) and (first, last) in self._extents(k):
                    wanted[k] = first + (wanted[k] - first) % (last - first + 1)
            if tuple(wanted) not in members:
                known = indexed_name(family, (f"{first}..{last}" for first, last in spans))
                raise InputError(f"{indexed_name(family, indices)} is out of range: the model has {known}")
        return indexed_name(family, wanted)

    def _extents(self, place: int) -> set[tuple[int, int]]:
        families = {split_name(mode)[0] for mode in self.modes} & self.families.keys()
        return {span for x in families for span in _spans(self.families[x])[place : place + 1]}

    def extent(self, place: int | None) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last value of the modes' index at this place; with None, of every index."""
        spans = self._extents(place) if place is not None else self._extents(0) | self._extents(1)
        return only_range(spans)

    def run(self, name: str, first: sp.Expr, last: sp.Expr) -> list[sp.Expr]:
        """The values of an index. There are none if the last is below the first."""
        if name and (self.is_declared(name) or name in self.families or not re.fullmatch(NAME, name)):
            raise InputError(f"{visible(name)!r} cannot be an index; use a name that nothing else has")
        self.spend(max(0, int(last - first + 1)))
        return [*map(sp.Integer, range(first, last + 1))]

    def _constant(self, name: str) -> Value:
        self.constants += [name] * (name not in self.constants)
        self._check_units()
        return self.keep(name, SI[name].value)

    def _check_units(self) -> None:
        if self.constants and not self._used.isdisjoint(self._implied[name] for name in ("hbar", "ħ")):
            raise InputError(
                f"hbar is 1, which does not go with {self.constants[0]}. Write hbar_SI for its value in J s, "
                "and give the Hamiltonian without the factor hbar, in rad/s"
            )

    def spend(self, steps: int) -> None:
        """Count the work that reading this model takes."""
        self._steps += steps
        within(self._steps, MOST_STEPS, "{} tokens and matrix entries in a model")

    def _check_new(self, name: str) -> None:
        family, indices = split_name(name)
        if not re.fullmatch(NAME, family) or len(name) > LONGEST_NAME:
            raise InputError(
                f"{visible(name)!r} cannot be a name: use a letter, then up to 99 letters, digits and _"
            )
        if any(x in self._declared or x in self.functions for x in (name, family)) or name in self.families:
            raise InputError(f"{name} is declared twice among modes, parameters and definitions")
        if len(next(iter(self.families.get(family, ())), indices)) != len(indices):
            raise InputError(f"{family} is declared with different numbers of indices")
        self.add_members([name])

    def declare_size(self, name: str, value: sp.Expr) -> None:
        """Declare a size of a lattice."""
        self._check_new(name)
        self._declared[name] = partial(_same, value)

    def declare_parameter(self, symbol: sp.Symbol) -> None:
        """Declare a symbol under its name."""
        self._check_new(symbol.name)
        self._declared[symbol.name] = partial(_same, symbol)

    def declare_function(self, function: sp.FunctionClass) -> None:
        """Declare an undefined function under its name."""
        self._check_new(function.name)
        self.functions[function.name] = function

    def declare_mode(self, name: str) -> None:
        """Declare a mode, and with it its quadratures."""
        self._check_new(name)
        self.add_mode(name)

    def add_mode(self, name: str) -> None:
        """`declare_mode` for a name that needs no check."""
        mode = Mode(name)
        self.modes.append(name)
        self._declared.setdefault(name, partial(_same, mode.a))
        others = {f"q_{name}": mode.q, f"p_{name}": mode.p}
        others |= {suffixed(name, x): mode.dag for x in DAGGERS}
        self.add_members([name, *others])
        self._implied |= {other: partial(_same, operator) for other, operator in others.items()}
        self._operators[name] = self._declared[name]
        self._operators |= {other: self._implied[other] for other in others}

    def declare_operator(self, name: str) -> None:
        """Declare an input or a classical variable, which is written like a mode and has no quadratures."""
        self._check_new(name)
        self.others.append(name)
        self._declared[name] = partial(_same, Mode(name).a)

    def define(
        self, name: str, compute: Callable[[], Value], *, implied: bool = False
    ) -> Callable[[], Value]:
        """Name a value that is computed once, when it is first needed; return the function that gives it."""
        known: list[Value] = []

        def get() -> Value:
            if not known:
                self._open[get] = name
                known.append(compute() if implied else self.keep(name, compute()))
                del self._open[get]
            return known[0]

        if not implied:
            self._check_new(name)
        (self._implied if implied else self._declared)[name] = get
        return get

    def is_declared(self, name: str) -> bool:
        """Whether the model itself gives this name a value."""
        return name in self._declared

    def is_bare_hbar(self, name: str) -> bool:
        """Whether this name is an undeclared hbar, which stands for 1."""
        return self._found.get(name) in (self._implied["hbar"], self._implied["ħ"])

    def is_used(self, name: str) -> bool:
        """Whether an expression has asked for this declared name."""
        return self._declared[name] in self._used

    def is_mode(self, name: str) -> bool:
        """Whether this name stands for the annihilation operator of a mode."""
        return (get := self.find(name)) is not None and any(get is self._operators[x] for x in self.modes)

    def is_function(self, name: str) -> bool:
        """Whether this name takes arguments."""
        return self.find(name) is None and bool(match(name, self.functions) or builtin(name))

    def is_call(self, name: str, bracket: bool) -> bool:
        """Whether this name, with or without a bracket after it, starts a `Call`. None does in a file."""
        return False

    def call(self, call: Call) -> Value:
        """The value of a call, for a scope that has any."""
        raise NotImplementedError

    def find(self, name: str) -> Callable[[], Value] | None:
        """The function that returns the value of a name, or None if the name has no value."""
        if name not in self._found:
            self._found[name] = None
            tables = (name, self._declared), (name, self._implied), (without_hat(name), self._operators)
            for spelled, table in tables if name not in self.functions else ():
                self.spend(0 if spelled in table else len(table) // 10)
                if (known := match(spelled, table)) is not None:
                    self._found[name] = table[known]
                    break
        return self._found[name]

    def getter(self, name: str) -> Callable[[], Value]:
        """Like `find`, but an unknown name or a circular definition is an error."""
        get = self.find(name)
        if get is None:
            raise InputError(f"undeclared name {visible(name)!r}; {self._hint(name)}")
        within(len(self._open), MOST_NESTING, "{} definitions inside each other")
        if get in self._open:
            chain = list(self._open.values())[list(self._open).index(get) :]
            raise InputError(f"{name} is defined in terms of itself ({' -> '.join([*chain, name])})")
        self._used.add(get)
        self._check_units()
        return get

    def _hint(self, name: str) -> str:
        if family := self.family(name):
            return f"it needs an index, as in {indexed_name(family, min(self.families[family]))}"
        if self.families and name in ("j", "k", "l", "m", "n"):
            return f'give it a sum(..., {name}, 1, N) or a for = "{name} = 1..N", or put it in [parameters]'
        if name in ("e", "E"):
            return "declare it in [parameters], or write exp(1) for Euler's number"
        if self.modes and name in ("x", "q", "p", *(f"x_{mode}" for mode in self.modes)):
            mode = name[2:] or self.modes[0]
            return f"the quadratures of mode {mode} are q_{mode} and p_{mode}"
        for known, constant in SI.items():
            if name in constant.usual:
                return f"declare it in [parameters], or write {known} for the constant of the SI"
        for cut in range(1, min(len(name), 20)):
            if self.find(name[:cut]) and self.find(name[cut:]):
                return f"for a product write {name[:cut]} {name[cut:]}, or declare it in [parameters]"
        near = suggestion(name, [*self._declared, *self.functions, *self._operators])
        near = near or suggestion(name, [*self._implied, *FUNCTIONS], least=0.8)
        return f"{near} Otherwise declare it in [parameters]" if near else "declare it in [parameters]"


def only_range(spans: set[tuple[sp.Expr, sp.Expr]]) -> tuple[sp.Expr, sp.Expr]:
    """The range of an index without limits, on which the modes must agree."""
    if len(spans) != 1:
        raise InputError("the modes do not tell how far this index runs; give its first and last value")
    return sp.sympify(spans.pop())


def _spans(members: Iterable[tuple[int, ...]]) -> list[tuple[int, int]]:
    return [(min(x), max(x)) for x in zip(*members, strict=False)]


def _same(value: Value) -> Value:
    return value
