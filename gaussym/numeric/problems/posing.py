"""What a kernel computes: a steady state, the evolution over a time, or explicit formulas."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, cmp_to_key
from typing import Any, NamedTuple

import flint
import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.rings.exact import exact, exact_matrix
from gaussym.algebra.rings.trees import nodes
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Gauge, Model
from gaussym.gaussian.dynamics.channel import EvolvedChannel, FiniteTimeChannel
from gaussym.gaussian.liouvillian.superoperator import Spectrum
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.equations.lyapunov_stein import Solution
from gaussym.matrices.implicit.unknowns import System, Unknown, parameters_in, substitution, unknowns_in

_PROBES = 60
# A closed form with so many distinct nodes for each entry of the drift costs as much as solving.
_NODES_PER_ENTRY = 25

#: The arguments as real symbols, and what each stands for.
Renaming = tuple[tuple[sp.Symbol, ...], dict[sp.Expr, sp.Symbol]]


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
    closed: bool = False,
) -> Problem:
    """The problem that a model, a result, an expression or a matrix poses.

    ``explicit`` is for a standalone file, which needs the closed form of whatever evolves; ``closed`` asks
    for the closed form of every result.
    """
    if dtype not in (None, float, complex):
        raise InputError(f"dtype is float, complex or None, not {dtype!r}")
    if isinstance(parameters, Iterator):
        parameters = list(parameters)
    if isinstance(thing, EvolvedChannel) and (explicit or closed):
        form = _Form(*_parts(thing), thing.domain)
        arguments = _arguments(form.exprs, parameters, thing.parameters.values())
        problem = _formulas(thing, form, arguments, float if dtype is None else dtype)
        return replace(problem, closure=True, definition=_dynamical(thing, problem.symbols), title=thing.name)
    if isinstance(thing, Model):
        return _dynamical(thing, parameters)
    if isinstance(thing, State | Quantity):
        if closed:
            _ = (
                thing._closed
            )  # refuses what is too long in a laboratory model's names, and far longer without
        return _of_result(thing, parameters, dtype, explicit, closed)
    form = _Form(*_parts(thing), sp.true)
    dtype = dtype or (float if isinstance(thing, Gauge) else None)
    return _formulas(thing, form, _arguments(form.exprs, parameters, ()), dtype)


class _Form(NamedTuple):
    parts: list[Output]
    condition: sp.Basic
    domain: sp.Basic

    @property
    def exprs(self) -> list[sp.Basic]:
        return [self.condition, self.domain, *(entry for part in self.parts for entry in part.entries)]


def _of_result(thing: Any, parameters: Any, dtype: Any, explicit: bool, closed: bool) -> Problem:
    """A state or a quantity: from its closed form where that is cheap, and otherwise from its definition."""
    value, condition, domain, *_ = thing.definition()
    is_state, variables = isinstance(thing, State), getattr(thing, "variables", ())
    parts = _moments(value[:, :-1], value[:, -1]) if is_state else [_whole("value", value)]
    implicit = _Form(parts, condition, domain)
    systems, dtype = systems_in(implicit.exprs), dtype or (float if is_state or thing.real else None)
    evolves = any(system.time is not None for system in systems)
    needed = {x.name for x in parameters_in(implicit.exprs)}
    closed |= (explicit and evolves) or (parameters is not None and not needed <= _listed(parameters).keys())
    form, used = implicit, needed
    if closed or (systems and thing.has_short_form()):
        short = _Form(*_parts(thing), implicit.domain)
        used = {x.name for x in parameters_in(short.exprs)}
        if (
            closed
            or evolves
            or len(nodes(short.exprs)) < _NODES_PER_ENTRY * sum(len(x.drift) for x in systems)
        ):
            form = short
    # A standalone file has no argument that is known to cancel, unless it is asked for.
    names = used | {x.name for x in variables} if explicit else thing.parameters
    kept = _listed(parameters) if parameters is not None else names
    cancelled = [x for x in parameters_in(implicit.exprs) if x.name not in kept]
    put = substitution({x: sp.Integer(-1 if x.is_nonpositive else 1) for x in cancelled})
    if cancelled:
        parts = [part._replace(entries=tuple(map(put, part.entries))) for part in parts]
        general = _Form(parts, put(implicit.condition), implicit.domain)
        form, implicit = general if form is implicit else form, general
    declared = [x for name, x in sorted(thing.parameters.items()) if name in kept and x not in variables]
    arguments = _arguments([*form.exprs, *implicit.exprs], parameters, declared, variables)
    if form is implicit:
        problem = _formulas(thing, form, arguments, dtype or (complex if thing.real is False else None))
        return replace(problem, closure=bool(systems))
    problem = _formulas(thing, form, arguments, dtype)
    if not systems:
        return problem
    definition = _formulas(thing, implicit, arguments, complex if problem.outputs[0].complex else float)
    return replace(problem, closure=True, definition=replace(definition, closure=True))


def _formulas(thing: Any, form: _Form, arguments: Renaming, dtype: Any) -> Formulas:
    symbols, renamed = arguments
    put = substitution(renamed) if renamed else lambda x: x
    clauses = sp.And.make_args(put(form.condition))
    # In a closed form an inequation may exclude only where the formula divides by zero.
    generic = [x for x in clauses if isinstance(x, sp.Ne)]
    condition, outputs = sp.And(*(x for x in clauses if x not in generic)), []
    for name, shape, entries, _ in form.parts:
        entries = tuple(map(put, entries))
        kind = dtype or (complex if _seen_complex(entries, symbols, condition) else float)
        outputs.append(Output(name, shape, entries, kind is complex))
    return Formulas(
        symbols=symbols,
        outputs=tuple(outputs),
        domain=put(form.domain),
        title=str(getattr(thing, "label", "")),
        modes=getattr(thing, "modes", ()),
        condition=condition,
        generic=sp.And(*generic),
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


def _whole(name: str, value: Any) -> Output:
    if isinstance(value, list | tuple) or getattr(value, "shape", None):
        matrix = exact_matrix(value, "the formulas")
        rows = isinstance(value, sp.MatrixBase | sp.MatrixExpr) or isinstance(value[0], Iterable)
        return Output(name, matrix.shape if rows else (len(matrix),), tuple(matrix))
    return Output(name, (), (exact(value),))


def _moments(covariance: sp.MatrixBase, mean: sp.MatrixBase) -> list[Output]:
    return [_whole("covariance", covariance), _whole("mean", list(mean))]


def _parts(thing: Any) -> tuple[list[Output], sp.Basic]:
    """The closed form and its condition."""
    match thing:
        case EvolvedChannel():
            return [
                _whole("X", thing.X),
                _whole("Y", thing.Y),
                _whole("delta", list(thing.delta)),
            ], thing.condition
        case State():
            return _moments(thing.covariance, thing.mean), thing.condition
        case Gauge():
            return [_whole("value", thing.covariance)], thing.condition
        case Quantity():
            return [_whole("value", thing.value)], thing.condition
        case Solution():
            return [_whole("value", thing.matrix)], thing.condition
        case Spectrum():
            return [_whole("value", list(thing.eigenvalues))], thing.condition
        case sp.Expr() | sp.MatrixBase() | list() | tuple() | int() | float() | complex():
            return [_whole("value", thing)], sp.true
    if hasattr(thing, "__array__"):
        return [_whole("value", thing)], sp.true
    raise InputError(
        f"there is no kernel for {type(thing).__name__}; give a model, a state, a quantity, or a SymPy "
        "expression or matrix"
    )


def _arguments(
    exprs: Sequence[sp.Basic], chosen: Any, declared: Iterable[sp.Symbol], last: Sequence[sp.Symbol] = ()
) -> Renaming:
    """A call such as k(t) is one argument."""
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
        names = _listed(chosen)
        if missing := sorted({x.name for x in used - set(renamed.values())} - set(names)):
            raise InputError(f"parameters must list all symbols, but it lacks {', '.join(missing)}")
        order = {name: by_name.get(name, real_symbol(name, x)) for name, x in names.items()}
        by_name = order | {x.name: x for x in renamed.values()}
    real = {x: x if x.is_real and type(x) is sp.Symbol else real_symbol(x.name, x) for x in by_name.values()}
    return tuple(real.values()), renamed | {x: y for x, y in real.items() if x != y}


def _listed(chosen: Any) -> dict[str, Any]:
    """The parameters that a caller has chosen, by name."""
    listed = [chosen] if isinstance(chosen, str | sp.Basic) else chosen
    listed = list(listed.values() if isinstance(listed, Mapping) else listed)
    names = [x.name if isinstance(x, sp.Symbol) else str(x).replace(" ", "") for x in listed]
    if len(set(names)) < len(names):
        raise InputError(f"a parameter is listed twice among {', '.join(names)}")
    return dict(zip(names, listed, strict=True))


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
