"""`sweep`: a model over one or two parameters."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.modelfile.observable_text import observables
from gaussym.numeric.kernels.kernel import checked_tolerance
from gaussym.numeric.sweeps.grid import free_name
from gaussym.scans.assigning import check_on_branches, meant, unknowns, with_time
from gaussym.scans.labelled import SweepResult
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
    """The steady state, or the state at a time, and observables over one or two parameters.

    Parameters
    ----------
    values, **keywords
        For each parameter a number, or an expression or a text in the others. One or two are axes: a range
        ``"low:high:count"`` or ``(low, high, count)``, with ``"log"`` as a fourth field for equal ratios,
        or a list or an array. A float means the decimal that was typed.
    observe
        Texts as after ``--observe``, or quantities.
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
    with connected(client) as cluster:
        result = planned(model, [*(values or {}).items(), *keywords.items()], observe, rtol, cluster)
        if out is None:
            result._hold()
        else:
            result.save(*(out if isinstance(out, list | tuple) else [out]))
    result._client = None  # it may be closed before the result is read
    return result


def planned(
    model: Model, values: Iterable[tuple[Any, Any]], observe: Any, rtol: float, client: Any
) -> SweepResult:
    """A sweep that is checked, but not yet computed."""
    if not isinstance(model, Model):
        raise InputError(f"sweep takes a model first, not {type(model).__name__}; gaussym.load reads a file")
    wanted, known = _quantities(observe, model), unknowns(model)
    for one in wanted:
        for name, symbol in one.parameters.items():
            if known.setdefault(name, symbol) != symbol:
                raise InputError(f"{name} in {one.label} is not the model's; give them the same assumptions")
    given: dict[Any, Any] = {}
    for name, value in values:
        given[meant(str(name).replace(" ", ""), known, given)] = value
    if model.node.amplitudes:
        check_on_branches(model, given, wanted)
        known = {name: x for name, x in known.items() if name not in model.node.amplitudes}
    axes, fixed = grid_of(model, known, with_time(given, model, wanted))
    return SweepResult(model, axes, fixed, wanted, checked_tolerance(rtol), client)


def _quantities(observe: Any, model: Model) -> list[Quantity]:
    """A text counts once. Of two quantities with one label, the later gets an underscore."""
    found: dict[str, Quantity] = {}
    for one in observe if isinstance(observe, list | tuple) else [] if observe is None else [observe]:
        if isinstance(one, Quantity):
            label = free_name(str(one.label), list(found))
            found[label] = one if label == str(one.label) else one.named(label)
        elif isinstance(one, str):
            found = found | {str(x.label): x for x in observables([one], model) if str(x.label) not in found}
        else:
            raise InputError(f'observe takes texts such as "purity", or quantities, not {type(one).__name__}')
    return list(found.values())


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
