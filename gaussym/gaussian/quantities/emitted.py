"""The joint state of a device and of modes of its output fields.

The integral z of exp(r tau) b_out(t - tau) obeys z' = r z + b_out, and that of any f b_out obeys
z' = f b_out. So the device and these *collectors* are one linear system, in which the input of a port drives
both. The same collectors, fed with white noise alone, give the norms and the overlaps of the profiles.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.nodes.composition import mirrored
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.operators.coefficients import Envelopes, parts
from gaussym.gaussian.operators.ladder import quadratic_form
from gaussym.gaussian.phase_space.mode_names import quadrature_rows
from gaussym.gaussian.protocol.model_names import Names
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.output_modes import OutputMode
from gaussym.gaussian.protocol.vocabulary import Matrices, Way
from gaussym.gaussian.quantities.moments import Moments, shortest
from gaussym.gaussian.timed.initial_state import Initial
from gaussym.gaussian.timed.timing import Timing
from gaussym.matrices.exponentials.plain_exponentials import in_plain_exponentials
from gaussym.matrices.implicit.certain_digits import numbers
from gaussym.matrices.implicit.unknowns import CLOCK, parameters_in
from gaussym.result import written

# The state of a node whose clock starts at the given time of the model.
Solve = Callable[[Way, Node, sp.Expr], Moments]
# Profiles count as orthogonal below this overlap, which allows for typed decimals and for integration.
_ORTHOGONAL = sp.Rational(1, 10**9)


class _Collector(NamedTuple):
    """z' = drift z + feed y for the quadratures y of b_out. After a ``length``, the mode is readout z."""

    port: str
    drift: sp.MatrixBase
    feed: sp.MatrixBase
    readout: sp.MatrixBase
    length: sp.Expr


def emitted(
    way: Way, model: Emitting, state_of: Callable[[Way, Node], Moments], watched: Solve | None = None
) -> Moments:
    """The moments, from those of the device with each pair of outputs.

    ``watched`` takes the place of ``state_of`` for the device, but not for the norms of the profiles.
    """

    def solve(way: Way, node: Node, _: sp.Expr) -> Moments:
        return state_of(way, node)

    device, domain, size = model.device, model.domain, model.device.size
    collectors = {x: _collector(x, model.now) for x in model.asked}
    own = [*quadrature_rows(device.modes, model.modes), *range(2 * len(model.modes), model.size)]
    needed = [k for k, name in enumerate(device.modes * 2 + device.variables) if name not in model.idle]
    mean, V, conditions = sp.zeros(model.size, 1), sp.eye(model.size) / 2, []
    for first, second in combinations(collectors, 2):
        if first.port == second.port:
            domain &= _orthogonal(way, first, second, model.now, solve)
    scales = {}
    for x, one in collectors.items():
        alone = _collected(way, None, [one], model.now, solve)
        scales[x] = 1 / sp.sqrt(alone.shortest(alone.covariance[0, 0]))
        conditions.append(alone.condition)
    for group in combinations(collectors, min(2, len(collectors))):
        state = _collected(way, device, [collectors[x] for x in group], model.now, watched or solve, needed)
        rows = own + [k for x in group for k in quadrature_rows([x.name], model.modes)]
        scale = [sp.S.One] * size + [scales[x] for x in group for _ in "qp"]
        for i, row in enumerate(rows):
            mean[row] = scale[i] * state.mean[i]
            for j, column in enumerate(rows):
                V[row, column] = scale[i] * scale[j] * state.covariance[i, j]
        conditions.append(state.condition)
    moments = mean.as_immutable(), V.as_immutable()
    return Moments(way, *moments, sp.And(*conditions), domain, classical=len(model.variables))


def _orthogonal(way: Way, first: OutputMode, second: OutputMode, now: sp.Expr, solve: Solve) -> Boolean:
    """Refuse two modes of one port that do not commute. What only numbers can tell is left as a condition."""

    def overlap(way: Way) -> list[sp.Expr]:
        gram = _collected(way, None, [_collector(x, now) for x in (first, second)], now, solve)
        V = gram.covariance
        return [gram.shortest(V[k, 2]) / sp.sqrt(gram.shortest(V[0, 0] * V[2, 2])) for k in (0, 1)]

    real, imaginary = overlap(Way.IMPLICIT)
    condition = real**2 + imaginary**2 < _ORTHOGONAL**2
    if not parameters_in([real, imaginary]):
        # A part may be zero, which has no certain digits; shifted by 2 it has.
        real, imaginary = (sp.N(round(x - 2, 10), 6) for x in numbers([real + 2, imaginary + 2]))
        condition = sp.true if abs(real) + abs(imaginary) < _ORTHOGONAL else sp.false
    else:
        with suppress(TooLargeError):
            real, imaginary = overlap(Way.CLOSED)
            condition = sp.true if is_zero(real) and is_zero(imaginary) else sp.false
    if condition is sp.false:
        raise InputError(
            f"{first.name} and {second.name} are not orthogonal, so they have no joint state: their overlap "
            f"[{first.name}, dag({second.name})] is {written(real + sp.I * imaginary)[:400]}. Ask for one at "
            "a time, or choose profiles or values for which it is zero"
        )
    return condition


def _real_form(matrix: sp.MatrixBase) -> sp.MatrixBase:
    """What a complex matrix does to the pairs (q, p) of its amplitudes."""
    shapes = Envelopes(CLOCK.name)
    # The envelope of a chirped pulse is kept whole, since its factors would overflow.
    matrix = matrix.replace(sp.exp, lambda z: sp.Mul(*map(sp.exp, z.as_independent(sp.I, as_Add=True))))
    x, y = (shapes.shown(matrix.applyfunc(lambda z, k=k: parts(shapes.hidden(z))[k])) for k in (0, 1))
    return sp.kronecker_product(x, sp.eye(2)) + sp.kronecker_product(y, sp.Matrix([[0, -1], [1, 0]]))


def _collector(mode: OutputMode, now: sp.Expr) -> _Collector:
    length = now if mode.length is None else mode.length
    if (terms := mode.exponentials(now)) is None:
        profile = mode.profile.xreplace({} if mode.length is None else {CLOCK: now - CLOCK})
        return _Collector(mode.port, sp.zeros(2), _real_form(sp.Matrix([profile])), sp.eye(2), length)
    drift = sp.diag(*(sp.Matrix.jordan_block(len(w), rate).T for rate, w in terms.items()))
    feed = sp.Matrix([int(k == 0) for w in terms.values() for k in range(len(w))])
    weights = [x for w in terms.values() for x in w]
    # A positive factor cancels against the norm.
    factors = sp.Mul.make_args(sp.expand_power_exp(next(x for x in weights if x != 0)))
    common = sp.Mul(*(x for x in factors if x.is_positive))
    readout = sp.Matrix([[sp.expand_power_exp(x) / common for x in weights]])
    return _Collector(mode.port, _real_form(drift), _real_form(feed), _real_form(readout), length)


def _joined(device: Given | None, collectors: Sequence[_Collector]) -> Matrices:
    """The matrices of the device and the collectors. Without a device, each port has a unit noise."""
    empty = sp.zeros(0, 0), sp.zeros(0, 0), sp.zeros(0, 1)
    A, D, u = (sp.Matrix(x) for x in (device.entries if device else empty))
    size, F = A.rows, sp.diag(sp.zeros(0), *(x.drift for x in collectors))
    A, D, u = sp.diag(A, F), sp.diag(D, 0 * F), u.col_join(sp.zeros(F.rows, 1))
    inside = sp.eye(A.rows)[:, :size]
    for name in dict.fromkeys(x.port for x in collectors):
        feed = sp.Matrix.vstack(sp.zeros(size, 2), *(int(x.port == name) * x.feed for x in collectors))
        noise = sp.eye(2)
        if device and (form := device.form):
            port = device.ports[name]
            (seen, force, noise), fed = form.in_quadratures(port), sp.sqrt(port.rate) * feed
            constant = sp.sqrt(2) * quadratic_form(port.operator, [*form.modes, *form.variables])[2]
            cross = inside * force * noise * fed.T
            A, D, u = A + fed * seen * inside.T, D + cross + cross.T, u + fed * sp.Matrix(parts(constant))
        D += feed * noise * feed.T
    return Matrices(A.as_immutable(), mirrored(D), u.as_immutable())


def _collected(
    way: Way,
    device: Node | None,
    collectors: Sequence[_Collector],
    now: sp.Expr,
    solve: Solve,
    needed: Sequence[int] = (),
) -> Moments:
    """The moments of the device, followed by the q and p of at most two modes that are not yet normalised.

    The collectors without an end share the steady state. Each of the others starts from zero when its window
    opens. Of the device's rows, only those ``needed`` must be finite.
    """
    timing, size = (device.timing, device.size) if device else (None, 0)
    premise = device.domain if device and not timing else sp.true
    source: Any = device.coefficients if isinstance(device, Timed) else getattr(device, "bare", device)
    endless, windows = ([x for x in collectors if (x.length is sp.oo) == wanted] for wanted in (True, False))
    stages = _stages(windows)
    start = now - sp.Add(*(span for span, _ in stages))

    def node_of(some: Sequence[_Collector], clock: Timing | None) -> Node:
        matrices = _joined(source, some)
        modes = device.modes if device else ("z",)
        rest = tuple(f"z{k}" for k in range(matrices.drift.rows - 2 * len(modes)))
        names: Names[Node] = Names(modes, variables=rest)
        given = Given(names.including(*matrices), matrices, False, premise)
        if clock is None:
            return given
        moving = replace(given, entries=Matrices(*(x.xreplace({CLOCK: CLOCK + start}) for x in matrices)))
        return Timed(names, moving, moving, clock, sp.true)

    if isinstance(device, Bathed):
        if windows:
            device.check_markovian("a filter with a length, unlike one that decays without end,")
        state = solve(way, replace(device, bare=(bare := node_of(endless, None)), names=bare.names), start)
        state = state.for_rows([*needed, *range(size, bare.size)])
    elif isinstance(device, Timed) and timing and timing.initial:
        state = solve(way, replace(device, clock=replace(timing, now=start)), sp.S.Zero)
    elif device or endless:
        state = solve(way, node_of(endless, timing and replace(timing, now=sp.S.Zero)), start)
    else:
        state = Moments(way, sp.zeros(0, 1), sp.zeros(0), sp.true)
    more = sum(x.drift.rows for x in windows)
    mean, V = state.mean.col_join(sp.zeros(more, 1)), sp.diag(state.covariance, sp.zeros(more))
    condition = state.condition
    for span, open_ in stages:
        shut = [x if x in open_ else x._replace(drift=0 * x.drift, feed=0 * x.feed) for x in windows]
        period = timing.period if timing and not any(x.feed.has(CLOCK) for x in open_) else None
        initial = Initial(mean.as_immutable(), V.as_immutable(), sp.true)
        state = solve(way, node_of([*endless, *shut], Timing(CLOCK, span, period, initial)), start)
        mean, V, condition, start = state.mean, state.covariance, condition & state.condition, start + span
    order = [*endless, *windows]
    P = sp.diag(sp.eye(size), *(x.readout for x in order))
    if order != [*collectors]:
        P = P[[*range(size), -2, -1, -4, -3], :]
    both = mirrored(P * V * P.T).row_join(P * mean)
    if way is not Way.IMPLICIT:
        both, generic = in_plain_exponentials(both)
        both, condition = both.applyfunc(shortest), condition & generic
    return Moments(way, both[:, -1], both[:, :-1], condition)


def _stages(windows: Sequence[_Collector]) -> list[tuple[sp.Expr, Sequence[_Collector]]]:
    """The spans of time in their order, each with the windows that are open then. All close together."""
    if len(windows) < 2:
        return [(x.length, windows) for x in windows]
    first, second = windows
    gap = sp.expand(first.length - second.length)
    if (signs := signs_of(gap)) >= {-1, 1}:
        return [
            (sp.Max(0, gap), [first]),
            (sp.Max(0, -gap), [second]),
            (sp.Min(first.length, second.length), windows),
        ]
    longer, shorter = (second, first) if -1 in signs else (first, second)
    return [(longer.length - shorter.length, [longer])] * (gap != 0) + [(shorter.length, windows)]
