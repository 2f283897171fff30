"""`sweep`: a model over a grid of its parameters."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.branch import check_free
from gaussym.gaussian.quantities.lazy_result import fixed_sizes, refuse_fixed_sizes, resized
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.language.spelling import match
from gaussym.modelfile.observing.observable_text import observables
from gaussym.numeric.kernels.kernel import checked_tolerance
from gaussym.numeric.sweeps.record import free_name
from gaussym.scans.assigning import assignable, meant, needed, size_symbols, with_time
from gaussym.scans.labelled import SweepResult
from gaussym.scans.over_sizes import LatticeSweep, Sizes
from gaussym.scans.planned_sweep import PlannedSweep, check_size, has_plot
from gaussym.scans.ranges import grid_of

_SECONDS_TO_CONNECT = 10


def sweep(
    model: Model,
    values: Any = None,
    /,
    *,
    observe: Any = (),
    rtol: float = 1e-10,
    out: Any = None,
    client: Any = None,
    **keywords: Any,
) -> SweepResult:
    """The steady state, or the state at a time, and observables over a grid of parameters.

    Parameters
    ----------
    values, **keywords
        For each parameter a number, or an expression or a text in the others. Any can be an axis: a range
        ``"low:high:count"`` or ``(low, high, count)``, with ``"log"`` as a fourth field for equal ratios,
        or a list or an array. A float means the decimal that was typed. A whole number, such as the size of
        a lattice, takes ``"low:high"`` for every value between.
    observe
        Texts as after ``--observe``, or quantities. A free index, as in ``occupation(a[j])``, is a last axis.
    rtol
        The tolerance, as in `kernel`.
    out
        A file, or several, as in `SweepResult.save`. A large sweep goes there in pieces, and is not kept.
    client
        A Dask client, or the address of a scheduler.

    Examples
    --------
    >>> import gaussym as gs
    >>> model = gs.example("amplifier")
    >>> found = gs.sweep(model, epsilon="0:0.5:3", Delta=0, kappa=1, observe="occupation(a)")
    >>> found["occupation(a)"].round(4), found.stable
    (array([0.    , 0.1667,    nan]), array([ True,  True, False]))
    """
    if not (values is None or isinstance(values, Mapping)):
        raise InputError('sweep takes a dictionary or keywords, as in sweep(model, g="0:1:11", kappa=1)')
    given = [*(values or {}).items(), *keywords.items()]
    paths = [] if out is None else out if isinstance(out, list | tuple) else [out]
    with connected(client) as cluster:
        plan = planned(model, given, observe, rtol, cluster, keep=out is None or has_plot(paths))
        if out is None:
            plan.whole()
        else:
            plan.save(paths, {})
    plan.client = None  # it may be closed before the result is read
    return SweepResult(plan)


def planned(
    model: Model, values: Iterable[tuple[Any, Any]], observe: Any, rtol: float, client: Any, *, keep: bool
) -> PlannedSweep:
    """A sweep that is checked, but not yet computed. With ``keep``, memory must be able to hold it."""
    if not isinstance(model, Model):
        raise InputError(f"sweep takes a model first, not {type(model).__name__}; gaussym.load reads a file")
    values = [(str(name).replace(" ", ""), x) for name, x in values]
    refuse_fixed_sizes(dict(values), fixed_sizes([model, observe]))
    typed: dict[sp.Expr, Any] = {}
    for name, value in values:
        if match(name, model.sizes):
            typed[meant(name, size_symbols(model), typed)] = value
    sizes, first = Sizes(model, {str(key): x for key, x in typed.items()}), dict[Any, PlannedSweep]()

    def part(place: tuple[int, ...]) -> PlannedSweep:
        if place in first:
            return first[place]
        own, wanted = resized([model, observe], at := sizes.at(place))
        # A parameter of a site, such as eps[7], is gone from a lattice that is too short for it.
        gone = first[sizes.largest].model.parameters.keys() - own.parameters.keys() if first else ()
        others = [(name, x) for name, x in values if not match(name, [*model.sizes, *gone])]
        plan = _at_one_size(own, others, wanted, rtol, client, keep and not sizes.axes)
        return replace(plan, fixed={**{size_symbols(model)[name]: x for name, x in at.items()}, **plan.fixed})

    for place in sizes.largest, sizes.smallest:
        first[place] = found = part(place)
    if sizes.axes or any(x.indices for x in found.quantities.values()):
        return LatticeSweep.of(sizes, part, [name for name, _ in values])
    if not found.axes:
        raise InputError("give at least one range or list, as in name=low:high:count")
    return found


def _at_one_size(
    model: Model, values: Iterable[tuple[str, Any]], observe: Any, rtol: float, client: Any, keep: bool
) -> PlannedSweep:
    quantities, known = _quantities(observe, model), assignable(model)
    wanted = list(quantities.values())
    for one in wanted:
        for name, symbol in one.parameters.items():
            if known.setdefault(name, symbol) != symbol:
                raise InputError(f"{name} in {one.label} is not the model's; give them the same assumptions")
    given: dict[Any, Any] = {}
    for name, value in values:
        given[meant(name, known, given)] = value
    node = model.node
    chosen = frozenset(given.keys() & node.amplitudes.values())
    if chosen and not node.has_the_mean_field_as_mean:  # the amplitudes are then parameters like any other
        model = Model.of(node.renamed(mean_field=replace(node.mean_field, given=chosen)))
    if model.node.amplitudes:
        check_free(model.node, given)
        solved = {x for one in wanted for field in one.plan.recipe.mean_fields() for x in field.symbols}
        known = {
            name: x for name, x in known.items() if name not in model.node.amplitudes and x not in solved
        }
    given = with_time(given, model, wanted)
    entries = model.node.size**2 if keep and not any(x.indices for x in wanted) else 0
    check = partial(check_size, model, entries)
    axes, fixed = grid_of(model, needed(known, given, model, wanted), given, check)
    return PlannedSweep(model, axes, fixed, quantities, checked_tolerance(rtol), client)


def _quantities(observe: Any, model: Model) -> dict[str, Quantity]:
    """The observables by label. A text counts once; a quantity whose label is taken gets an underscore."""
    asked = observe if isinstance(observe, list | tuple) else [] if observe is None else [observe]
    if wrong := [type(x).__name__ for x in asked if not isinstance(x, str | Quantity)]:
        raise InputError(f'observe takes texts such as "purity", or quantities, not {wrong[0]}')
    read = {
        text: {str(x.label): x for x in observables([text], model)} for text in asked if isinstance(text, str)
    }
    typed, found = [label for some in read.values() for label in some], dict[str, Quantity]()
    for one in asked:
        found |= read[one] if isinstance(one, str) else {free_name(str(one.label), [*found, *typed]): one}
    return found


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A client as it is, or one of our own for the address of a scheduler."""
    if not isinstance(client, str):
        if not (client is None or hasattr(client, "nthreads")):
            raise InputError(f"client is a Dask client or a scheduler's address, not {type(client).__name__}")
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install gaussym[dask]") from None
    try:
        own = Client(client, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as problem:
        raise InputError(f"cannot reach a Dask scheduler at {client!r}: {problem}") from None
    with own:
        yield own
