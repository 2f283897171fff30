"""The last steps of every program: checking the inputs, the relative error and the status."""

from collections.abc import Sequence

import sympy as sp

from gaussym.numeric.programs.enclosures import SLACK, TINY, UNIT
from gaussym.numeric.programs.status import NEGLIGIBLE, Status
from gaussym.numeric.programs.straight_line import Builder, Node, Program


def admissible(builder: Builder, symbols: Sequence[sp.Symbol], closure: bool) -> Node:
    """Whether all inputs are finite and agree with their declarations; in the ``closure`` zero does."""
    checks = []
    for symbol, x in zip(symbols, builder.parameters, strict=True):
        checks.append((x if symbol.is_nonnegative else abs(x)) < builder.infinity)
        if symbol.is_nonnegative or symbol.is_nonpositive:
            signed = x if symbol.is_nonnegative else -x
            checks.append(signed > 0 if symbol.is_nonzero and not closure else signed >= 0)
        elif symbol.is_nonzero:
            checks.append(abs(x) > 0)
        if symbol.is_integer:
            checks.append(x.call("floor").call("eq", x))
    return builder.label(builder.all(checks), "admissible")


def relative(bound: Node, values: Sequence[Node]) -> Node:
    """A bound on absolute errors as a fraction of the largest exact value."""
    builder = bound.builder
    if bound.equals(0):
        return bound
    size, bound = builder.largest(abs(x) for x in values), SLACK * bound + TINY
    negligible = size.call("eq", 0) & (bound < NEGLIGIBLE)
    return negligible.select(0, (size > bound).select(bound / (size - bound), builder.infinity))


def conclude(
    builder: Builder,
    parts: Sequence[tuple[str, tuple[int, ...], Sequence[Node]]],
    *,
    error: Node,
    invalid: Node,
    decided: Node,
    holds: Node,
    method: str,
) -> Program:
    """Finish a program. ``holds`` is the guess at stability, or at a condition; ``decided`` proves it."""
    builder.label(builder.node(UNIT), "roundoff", constant=True)
    builder.label(builder.node(TINY), "underflow", constant=True)
    error = (decided & (error >= 0)).select(error, builder.infinity)
    status = (builder.label(error, "bound") <= builder.tolerance).select(Status.OK, Status.DOUBTFUL)
    status = invalid.select(Status.INVALID, (decided & ~holds).select(Status.UNSTABLE, status))
    builder.label(status, "verdict")
    shown = builder.label(holds & ~invalid, "shown")
    masked = [(name, shape, [shown.select(x, builder.nan) for x in nodes]) for name, shape, nodes in parts]
    error = (invalid | (decided & ~holds)).select(builder.nan, error)
    return builder.finish(masked, error, status, method)
