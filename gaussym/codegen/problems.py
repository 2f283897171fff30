"""What a kernel computes: a steady state, the evolution over a time, or explicit formulas."""

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, cmp_to_key
from typing import Any, NamedTuple

import flint
import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.arb import Evaluator
from gaussym.algebra.exact import exact, exact_matrix
from gaussym.errors import InputError
from gaussym.gaussian.evolution import EvolvedChannel, FiniteTimeChannel
from gaussym.gaussian.liouvillian import Spectrum
from gaussym.gaussian.model import Gauge, Model
from gaussym.gaussian.quantity import Quantity
from gaussym.gaussian.state import State
from gaussym.matrices.equations import Solution
from gaussym.matrices.implicit import System, Unknown, parameters_in, substitution, unknowns_in

_PROBES = 60


class Output(NamedTuple):
    """One named result, row by row."""

    name: str
    shape: tuple[int, ...]
    entries: tuple[sp.Expr, ...] = ()
    complex: bool = False


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The outputs as formulas in parameters and in the unknowns of linear systems.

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
    """

    symbols: tuple[sp.Symbol, ...]
    outputs: tuple[Output, ...]
    domain: sp.Basic = sp.true
    condition: sp.Basic = sp.true
    generic: sp.Basic = sp.true
    closure: bool = False
    definition: "Problem | None" = None
    title: str = field(default="", compare=False)
    modes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self.symbols)

    @property
    def entries(self) -> list[sp.Expr]:
        """The expressions from which the outputs are computed."""
        return [entry for output in self.outputs for entry in output.entries]

    @cached_property
    def systems(self) -> list[System]:
        return systems_in([self.condition, *self.entries])

    @cached_property
    def unused(self) -> set[str]:
        """The names of the arguments on which nothing depends."""
        exprs = [*self.entries, self.domain, self.condition, self.generic]
        return set(self.names) - {
            x.name for x in parameters_in(exprs).union(*(x.parameters for x in self.systems))
        }


@dataclass(frozen=True, kw_only=True)
class Dynamical(Problem):
    """A problem about the three matrices of a generator or, if ``discrete``, of a channel."""

    drift: sp.ImmutableMatrix
    diffusion: sp.ImmutableMatrix
    displacement: sp.ImmutableMatrix
    discrete: bool

    @property
    def entries(self) -> list[sp.Expr]:
        return [*self.drift, *self.diffusion, *self.displacement]

    @property
    def system(self) -> System:
        return System(
            self.drift, self.diffusion, self.displacement, self.discrete, getattr(self, "time", None)
        )

    @cached_property
    def systems(self) -> list[System]:
        return [self.system]


@dataclass(frozen=True, kw_only=True)
class Steady(Dynamical):
    """The steady covariance and mean."""


@dataclass(frozen=True, kw_only=True)
class Evolution(Dynamical):
    """X, Y and delta after a time, or a number of steps."""

    time: sp.Expr


@dataclass(frozen=True, kw_only=True)
class Formulas(Problem):
    """Values that hold under ``condition``."""


def systems_in(exprs: Iterable[sp.Basic]) -> list[System]:
    """The systems behind some formulas, each after those that it needs, in the same order in every run."""
    own = dict.fromkeys(x.system for x in sorted(unknowns_in(exprs), key=cmp_to_key(sp.Basic.compare)))
    return list(dict.fromkeys(x for system in own for x in (*systems_in(system.inputs), system)))


def problem_of(
    thing: Any,
    parameters: Any = None,
    dtype: Any = None,
    *,
    explicit: bool = False,
    within: sp.Basic = sp.true,
) -> Problem:
    """The problem that a model, a result, an expression or a matrix poses.

    ``explicit`` asks for the closed form of an evolved channel, and ``within`` is the domain of a formula;
    a model knows its own.
    """
    if dtype not in (None, float, complex):
        raise InputError(f"dtype is float, complex or None, not {dtype!r}")
    if hasattr(thing, "closed_form"):
        known = {**thing.model.parameters, **thing.variables}
        dtype = dtype or (float if thing.real else complex)
        return problem_of(
            thing.closed_form(), known if parameters is None else parameters, dtype, within=within
        )
    evolved = isinstance(thing, EvolvedChannel)
    if isinstance(thing, Model) and not (evolved and explicit):
        return _dynamical(thing, parameters)
    parts, condition = _parts(thing)
    clauses = sp.And.make_args(condition)
    conditions = (
        sp.And(*(x for x in clauses if not isinstance(x, sp.Ne))),
        sp.And(*(x for x in clauses if isinstance(x, sp.Ne))),
        thing.domain if evolved else within,
    )
    exprs = [*conditions, *(entry for part in parts for entry in part.entries)]
    declared = thing.parameters.values() if evolved else ()
    symbols, renamed = _arguments(exprs, parameters, declared, getattr(thing, "variables", ()))
    put = substitution(renamed) if renamed else lambda x: x
    condition, generic, domain = map(put, conditions)
    outputs = []
    for name, shape, entries, _ in parts:
        entries = tuple(map(put, entries))
        real = isinstance(thing, State | Gauge | Model)
        kind = dtype or (complex if not real and _seen_complex(entries, symbols, condition) else float)
        outputs.append(Output(name, shape, entries, kind is complex))
    return Formulas(
        symbols=symbols,
        outputs=tuple(outputs),
        domain=domain,
        title=str(getattr(thing, "label", "") or (thing.name if evolved else "")),
        modes=getattr(thing, "modes", ()),
        condition=condition,
        generic=generic,
        closure=evolved or bool(systems_in(exprs)),
        definition=_dynamical(thing, symbols) if evolved else None,
    )


def _origin(channel: Any) -> tuple[Model, sp.Expr]:
    if isinstance(channel, FiniteTimeChannel):
        return channel.generator, channel.time
    return channel.channel, channel.steps


def _dynamical(model: Model, parameters: Any) -> Dynamical:
    evolved = isinstance(model, EvolvedChannel)
    origin, time = _origin(model) if evolved else (model, sp.S.Zero)
    given = [origin.drift, origin.diffusion, origin.displacement, model.domain, time]
    symbols, renamed = _arguments(given, parameters, model.parameters.values())
    drift, diffusion, displacement, domain, time = (x.xreplace(renamed) for x in given)
    fields = {"drift": drift, "diffusion": diffusion, "displacement": displacement, "domain": domain}
    fields |= {"symbols": symbols, "discrete": origin.discrete, "title": model.name, "modes": model.modes}
    system = System(drift, diffusion, displacement, origin.discrete, time if evolved else None)
    square, column = drift.shape, (drift.rows,)
    covariance, mean = tuple(system.covariance.flat()), tuple(system.mean.flat())
    if evolved:
        flow = Output("X", square, tuple(system.flow.flat()))
        outputs = flow, Output("Y", square, covariance), Output("delta", column, mean)
        return Evolution(outputs=outputs, time=time, closure=True, **fields)
    moments = Output("covariance", square, covariance), Output("mean", column, mean)
    return Steady(outputs=moments, condition=system.stable, closure=True, **fields)


def _parts(thing: Any) -> tuple[list[Output], sp.Basic]:
    def whole(name: str, value: Any) -> Output:
        if isinstance(value, list | tuple) or getattr(value, "shape", None):
            matrix = exact_matrix(value, "the formulas")
            rows = isinstance(value, sp.MatrixBase | sp.MatrixExpr) or isinstance(value[0], Iterable)
            return Output(name, matrix.shape if rows else (len(matrix),), tuple(matrix))
        return Output(name, (), (exact(value),))

    def column(name: str, entries: Iterable[sp.Expr]) -> Output:
        return whole(name, list(entries))

    match thing:
        case EvolvedChannel():
            return [whole("X", thing.X), whole("Y", thing.Y), column("delta", thing.delta)], thing.condition
        case State():
            return [whole("covariance", thing.covariance), column("mean", thing.mean)], thing.condition
        case Gauge():
            return [whole("value", thing.covariance)], thing.condition
        case Quantity():
            return [whole("value", thing.value)], thing.condition
        case Solution():
            return [whole("value", thing.matrix)], thing.condition
        case Spectrum():
            return [column("value", thing.eigenvalues)], thing.condition
        case sp.Expr() | sp.MatrixBase() | list() | tuple() | int() | float() | complex():
            return [whole("value", thing)], sp.true
    if hasattr(thing, "__array__"):
        return [whole("value", thing)], sp.true
    raise InputError(
        f"there is no kernel for {type(thing).__name__}; give a model, a state, a quantity, or a SymPy "
        "expression or matrix"
    )


def _arguments(
    exprs: Sequence[sp.Basic], chosen: Any, declared: Iterable[sp.Symbol], last: Sequence[sp.Symbol] = ()
) -> tuple[tuple[sp.Symbol, ...], dict[sp.Expr, sp.Symbol]]:
    """The arguments as real symbols, and what each stands for. A call such as k(t) is one argument."""
    exprs = [*exprs, *{x for system in systems_in(exprs) for x in system.inputs}]
    calls = sorted(set().union(*(expr.atoms(AppliedUndef) for expr in exprs)), key=str)
    renamed = {call: real_symbol(str(call).replace(" ", ""), call) for call in calls}
    used = set().union(*(expr.xreplace(renamed).free_symbols for expr in exprs))
    used = {x for x in used if not isinstance(x, Unknown)}
    by_name: dict[str, sp.Symbol] = {}
    for symbol in [*declared, *sorted(used - set(last), key=lambda x: x.name), *last]:
        if symbol.is_real is False or not symbol.is_Symbol:
            raise InputError(f"{symbol} cannot be an argument of a kernel: arguments are real numbers")
        if by_name.setdefault(symbol.name, symbol) != symbol:
            raise InputError(f"two different symbols are named {symbol.name}; give them the same assumptions")
    if chosen is not None:
        listed = [chosen] if isinstance(chosen, str | sp.Basic) else chosen
        listed = list(listed.values() if isinstance(listed, Mapping) else listed)
        names = [x.name if isinstance(x, sp.Symbol) else str(x).replace(" ", "") for x in listed]
        if len(set(names)) < len(names):
            raise InputError(f"a parameter is listed twice among {', '.join(names)}")
        if missing := sorted({x.name for x in used - set(renamed.values())} - set(names)):
            raise InputError(f"parameters must list all symbols, but it lacks {', '.join(missing)}")
        order = {name: by_name.get(name, real_symbol(name, x)) for name, x in zip(names, listed, strict=True)}
        by_name = order | {x.name: x for x in renamed.values()}
    real = {x: x if x.is_real and type(x) is sp.Symbol else real_symbol(x.name, x) for x in by_name.values()}
    return tuple(real.values()), renamed | {x: y for x, y in real.items() if x != y}


def real_symbol(name: str, like: Any) -> sp.Symbol:
    """A real symbol with the sign that ``like`` is declared to have."""
    words = ("positive", "negative", "nonnegative", "nonpositive", "integer")
    return sp.Symbol(name, real=True, **{word: True for word in words if getattr(like, f"is_{word}", False)})


def random_point(symbols: Iterable[sp.Symbol], draw: random.Random, decades: float) -> list[float]:
    """Values that agree with the declared signs, with sizes spread over so many decades around one."""
    point = []
    for symbol in symbols:
        size = float(draw.randint(1, 12)) if symbol.is_integer else 10 ** (decades * (draw.random() - 0.5))
        negative = symbol.is_nonpositive or (not symbol.is_nonnegative and draw.random() < 0.5)
        point.append(-size if negative else size)
    return point


def _seen_complex(entries: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], condition: sp.Basic) -> bool:
    """Whether some entry has an imaginary part at some of a fixed set of points."""
    evaluate, draw = Evaluator(symbols, [condition, *entries]), random.Random(0)
    tried = 0
    with flint.ctx.workprec(192):
        for k in range(_PROBES):
            holds, *values = evaluate(random_point(symbols, draw, (1, 3, 8, 24)[k % 4]))
            tried += bool(holds)
            if holds and any(x.is_finite() and not x.imag.contains(0) for x in values):
                return True
    return not tried and any(entry.has(sp.I) for entry in entries)
