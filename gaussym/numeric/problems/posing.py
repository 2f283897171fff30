"""The problem that a model, a result or an expression poses, and its arguments."""

import random
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.exact import exact, exact_matrix
from gaussym.algebra.rings.trees import nodes
from gaussym.errors import InputError, SingularEquationError, TooLargeError, UnstableError
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.dynamics.base import Gauge, Model
from gaussym.gaussian.liouvillian.superoperator import Spectrum
from gaussym.gaussian.observables.state import State, planned_state
from gaussym.gaussian.protocol.vocabulary import Accuracy, Way
from gaussym.gaussian.quantities.over_interval import bindings, has_over
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.equations.lyapunov_stein import Solution
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.unknowns import (
    CLOCK,
    PHASE,
    System,
    Unknown,
    is_estimated,
    parameters_in,
    substitution,
)
from gaussym.numeric.problems.problem import Output, Problem, random_point, systems_in

_PROBES = 60
# A closed form with so many distinct nodes for each entry of the drift costs as much as solving.
_NODES_PER_ENTRY = 25
_FORMULA = sp.Expr, sp.MatrixBase, list, tuple, int, float, complex

#: The arguments as real symbols, and what each stands for.
Renaming = tuple[tuple[sp.Symbol, ...], dict[sp.Expr, sp.Symbol]]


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
    node = thing.node if isinstance(thing, Model) else None
    if node and (
        node.timing or isinstance(node, Bathed | Infinite) or (node.evolves and not node.is_evolution)
    ):
        return problem_of(
            planned_state(thing.plan, thing.modes, thing.variables),
            parameters,
            dtype,
            explicit=explicit,
            closed=closed,
        )
    if node and node.is_evolution and (explicit or closed):
        _refuse_to_integrate(node.accuracy is Accuracy.ESTIMATED)
        form = _Form(*_parts(thing), thing.domain)
        arguments = _arguments(form.exprs, parameters, thing.parameters.values())
        problem = _formulas(thing, form, arguments, float if dtype is None else dtype)
        return replace(problem, closure=True, definition=_of_model(thing, problem.symbols), title=thing.name)
    if isinstance(thing, Model):
        return _of_model(thing, parameters)
    if isinstance(thing, State | Quantity):
        sought = bindings(thing.plan.recipe)
        if (explicit or closed) and (sought or is_estimated(sp.Tuple(*thing.definition()[:2]))):
            with suppress(TooLargeError):  # pulses have a formula, though their numbers may be integrated
                if not has_over(thing.plan.spelled_out):
                    return _of_closed_form(thing, parameters, dtype)
            _refuse_to_integrate(not sought)
            raise InputError(
                "an integral, an optimum or a zero in this has no closed form, and a standalone file cannot "
                "seek it numerically; use gaussym.kernel or gaussym sweep, or export the quantity inside it"
            )
        if sought and thing.plan.is_solved_quickly():
            return _of_closed_form(thing, parameters, dtype)
        if closed:  # this refuses what is too long in a laboratory model's names, and far longer without
            _ = thing.plan.closed
        return _of_result(thing, parameters, dtype, explicit, closed)
    form = _Form(*_parts(thing), sp.true)
    dtype = dtype or (float if isinstance(thing, Gauge) else None)
    return _formulas(thing, form, _arguments(form.exprs, parameters, ()), dtype)


def _of_closed_form(thing: State | Quantity, parameters: Any, dtype: Any) -> Problem:
    """A result whose definition could only be estimated."""
    clauses, variables = sp.And.make_args(thing.definition().domain), _new_symbols(thing)
    form = _Form(*_parts(thing), sp.And(*(x for x in clauses if not is_estimated([x]))))
    declared = sorted((x for x in thing.parameters.values() if x not in variables), key=str)
    arguments = _arguments(form.exprs, parameters, declared, variables)
    return _formulas(thing, form, arguments, dtype or (float if getattr(thing, "real", True) else None))


def _refuse_to_integrate(needed: bool) -> None:
    if needed:
        raise InputError(
            "this is integrated numerically over the time, which a standalone file cannot do; use "
            "gaussym.kernel or gaussym sweep, or export the averaged() generator of a periodic model"
        )


class _Form(NamedTuple):
    parts: list[Output]
    condition: sp.Basic
    domain: sp.Basic

    @property
    def exprs(self) -> list[sp.Basic]:
        return [self.condition, self.domain, *(entry for part in self.parts for entry in part.entries)]

    @property
    def names(self) -> set[str]:
        return {x.name for x in parameters_in(self.exprs)}

    def with_only(self, kept: Container[str]) -> "_Form":
        """The form with numbers in place of the other parameters, which are known to cancel."""
        cancelled = [x for x in parameters_in(self.exprs) if x.name not in kept]
        if not cancelled:
            return self
        put = substitution({x: sp.Integer(-1 if x.is_nonpositive else 1) for x in cancelled})
        parts = [part._replace(entries=tuple(map(put, part.entries))) for part in self.parts]
        return _Form(parts, put(self.condition), self.domain)

    def cheaper_than(self, systems: Sequence[System]) -> bool:
        return len(nodes(self.exprs)) < _NODES_PER_ENTRY * sum(len(x.drift) for x in systems)


def _of_result(thing: Any, parameters: Any, dtype: Any, explicit: bool, closed: bool) -> Problem:
    """A state or a quantity: from its closed form where that is cheap, and otherwise from its definition."""
    value, condition, domain, *_ = thing.definition()
    is_state, variables = isinstance(thing, State), _new_symbols(thing)
    parts = _moments(value[:, :-1], value[:, -1]) if is_state else [_whole("value", value)]
    implicit = _Form(parts, condition, domain)
    dtype = dtype or (float if is_state or thing.real else None)
    systems = systems_in(implicit.exprs)
    evolves = any(system.time is not None for system in systems)
    # Only the closed form can show that a parameter which the caller leaves out cancels.
    leaves_out = parameters is not None and not implicit.names <= _listed(parameters).keys()
    required = closed or leaves_out or (explicit and evolves)
    wanted = not is_estimated(implicit.exprs) and (required or (systems and thing.has_short_form()))
    short = None
    # It may be unstable everywhere. That is a status for a state, and for one of the sizes of a lattice.
    lenient = is_state or any(x.pattern for x in thing.plan.recipe.models)
    with suppress(*(SingularEquationError, UnstableError) * (lenient and not required)):
        short = _Form(*_parts(thing), domain) if wanted else None

    kept: Container[str] = thing.parameters
    if parameters is not None:
        kept = _listed(parameters).keys() | (() if short else implicit.names)
    elif explicit:  # a standalone file has no argument that is known to cancel
        kept = (short or implicit).names | {x.name for x in variables}
    implicit = implicit.with_only(kept)
    declared = [x for name, x in sorted(thing.parameters.items()) if name in kept and x not in variables]

    if short is None or not (required or evolves or short.cheaper_than(systems)):
        arguments = _arguments(implicit.exprs, parameters, declared, variables)
        problem = _formulas(thing, implicit, arguments, dtype or (complex if thing.real is False else None))
        return replace(problem, closure=bool(systems))
    arguments = _arguments([*short.exprs, *implicit.exprs], parameters, declared, variables)
    problem = _formulas(thing, short, arguments, dtype)
    if not systems:
        return problem
    definition = _formulas(thing, implicit, arguments, complex if problem.outputs[0].complex else float)
    return replace(problem, closure=True, definition=replace(definition, closure=True))


def _formulas(thing: Any, form: _Form, arguments: Renaming, dtype: Any) -> Problem:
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
    return Problem(
        symbols=symbols,
        outputs=tuple(outputs),
        domain=put(form.domain),
        title=str(getattr(thing, "label", "")),
        modes=getattr(thing, "modes", ()),
        classical=thing.variables if isinstance(thing, State) else (),
        condition=condition,
        generic=sp.And(*generic),
    )


def _of_model(model: Model, parameters: Any) -> Problem:
    """The steady moments or, for a model that has evolved, X, Y and delta."""
    if model.node.is_evolution and not model.node.evolution:
        form = _Form(_matrices(*model.node.matrices(Way.IMPLICIT)), sp.true, model.domain)
        arguments = _arguments(form.exprs, parameters, model.parameters.values())
        return replace(_formulas(model, form, arguments, float), closure=True, title=model.name)
    given = model.node.evolution or model.node.system
    symbols, renamed = _arguments([*set(given.inputs), model.domain], parameters, model.parameters.values())
    put = substitution(renamed) if renamed else lambda x: x
    drift, noise, drive = map(put, (given.drift, given.noise, given.drive))
    time, period = (None if x is None else put(x) for x in (given.time, given.period))
    system = replace(given, drift=drift, noise=noise, drive=drive, time=time, period=period)
    covariance = Output("covariance", drift.shape, tuple(system.covariance.flat()))
    mean = Output("mean", (drift.rows,), tuple(system.mean.flat()))
    outputs: tuple[Output, ...] = covariance, mean
    if time is not None:
        flow = Output("X", drift.shape, tuple(system.flow.flat()))
        outputs = flow, covariance._replace(name="Y"), mean._replace(name="delta")
    return Problem(
        symbols=symbols,
        outputs=outputs,
        domain=model.domain.xreplace(renamed),
        condition=system.stable if time is None else sp.true,
        closure=True,
        model=system,
        title=model.name,
        modes=model.modes,
        classical=model.variables,
    )


def _whole(name: str, value: Any) -> Output:
    if isinstance(value, sp.Basic) and value.has(Over):  # it is exact already, and its ends may be infinite
        return Output(name, value.shape, tuple(value)) if value.is_Matrix else Output(name, (), (value,))
    if isinstance(value, list | tuple) or getattr(value, "shape", None):
        matrix = exact_matrix(value, "the formulas")
        rows = isinstance(value, sp.MatrixBase | sp.MatrixExpr) or isinstance(value[0], Iterable)
        return Output(name, matrix.shape if rows else (len(matrix),), tuple(matrix))
    return Output(name, (), (exact(value),))


def _moments(covariance: sp.MatrixBase, mean: sp.MatrixBase) -> list[Output]:
    return [_whole("covariance", covariance), _whole("mean", list(mean))]


def _matrices(X: sp.MatrixBase, Y: sp.MatrixBase, delta: sp.MatrixBase) -> list[Output]:
    return [_whole("X", X), _whole("Y", Y), _whole("delta", list(delta))]


def _parts(thing: Any) -> tuple[list[Output], sp.Basic]:
    """The closed form and its condition."""
    match thing:
        case Model():
            return _matrices(thing.drift, thing.diffusion, thing.displacement), thing.condition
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
    if isinstance(thing, _FORMULA) or hasattr(thing, "__array__"):
        return [_whole("value", thing)], sp.true
    raise InputError(
        f"there is no kernel for {type(thing).__name__}; give a model, a state, a quantity, or a SymPy "
        "expression or matrix"
    )


def _arguments(
    exprs: Sequence[sp.Basic], chosen: Any, declared: Iterable[sp.Symbol], last: Sequence[sp.Symbol] = ()
) -> Renaming:
    """The arguments of a kernel for these formulas, in order. A call such as k(t) is one argument."""
    exprs = [*exprs, *{x for system in systems_in(exprs) for x in system.inputs}]
    calls = sorted(set().union(*(expr.atoms(AppliedUndef) for expr in exprs)), key=str)
    renamed = {call: real_symbol(str(call).replace(" ", ""), call) for call in calls}
    used = set().union(*(expr.xreplace(renamed).free_symbols for expr in exprs))
    used = {x for x in used if not isinstance(x, Unknown | Bound)} - {CLOCK, PHASE}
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


def _seen_complex(entries: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], condition: sp.Basic) -> bool:
    """Whether some entry has an imaginary part at some of a fixed set of points."""
    if is_estimated([condition, *entries]):
        return not all(entry.is_real for entry in entries)
    evaluate, draw = Evaluator(symbols, [condition, *entries]), random.Random(0)
    tried = 0
    with workprec(192):
        for k in range(_PROBES):
            holds, *values = evaluate(random_point(symbols, draw, (1, 3, 8, 24)[k % 4]))
            tried += bool(holds)
            if holds and any(x.is_finite() and not x.imag.contains(0) for x in values):
                return True
    return not tried and any(entry.has(sp.I) for entry in entries)


def _new_symbols(thing: State | Quantity) -> tuple[sp.Symbol, ...]:
    """The frequency, the delay and the like of a quantity. The variables of a state are rows, not symbols."""
    return thing.variables if isinstance(thing, Quantity) else ()
