"""Ready-made channels, and the tensor product.

Each is stated by what it does to the annihilation operators, with the signs and phases of The Walrus. It acts
on the modes that it is given, as names or as `Mode` objects, and leaves all others alone. Without them it
meets another channel or a state place by place.

Examples
--------
>>> import gaussym as gs, sympy as sp
>>> r = sp.Symbol("r", positive=True)
>>> gs.channels.two_mode_squeezer(r).apply(gs.State.vacuum(2)).logarithmic_negativity().value
2*r
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.zero import real_imag
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.channel import Channel
from gaussym.gaussian.nodes.composition import Step, in_turn
from gaussym.gaussian.observables.state import State, planned_state
from gaussym.gaussian.phase_space.mode_names import Naming, mode_names, quadrature_rows
from gaussym.gaussian.phase_space.variables import real_argument
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Recipe

__all__ = [
    "amplifier",
    "beam_splitter",
    "displacement",
    "loss",
    "rotation",
    "squeezer",
    "tensor",
    "two_mode_squeezer",
]


def rotation(angle: Any, mode: Any = None) -> Channel:
    """a -> exp(i angle) a. Free evolution under omega a^dag a has the angle -omega t."""
    return _channel(_turn(angle, "the angle"), mode)


def squeezer(r: Any, mode: Any = None, *, phase: Any = 0) -> Channel:
    """a -> cosh(r) a - exp(i phase) sinh(r) a^dag. At phase 0, q shrinks by exp(-r)."""
    r = _real(r, "the squeezing")
    return _channel(sp.cosh(r) * sp.eye(2) - sp.sinh(r) * _turn(phase) * sp.diag(1, -1), mode)


def beam_splitter(angle: Any, *modes: Any, phase: Any = 0) -> Channel:
    """a -> cos(angle) a - exp(-i phase) sin(angle) b and b -> cos(angle) b + exp(i phase) sin(angle) a."""
    angle = _real(angle, "the angle")
    across = sp.sin(angle) * _turn(phase)
    return _channel(_pair(sp.cos(angle), -across.T, across), *modes)


def two_mode_squeezer(r: Any, *modes: Any, phase: Any = 0) -> Channel:
    """a -> cosh(r) a + exp(i phase) sinh(r) b^dag, and the same with a and b exchanged."""
    r = _real(r, "the squeezing")
    across = sp.sinh(r) * _turn(phase) * sp.diag(1, -1)
    return _channel(_pair(sp.cosh(r), across, across), *modes)


def displacement(amplitude: Any, mode: Any = None) -> Channel:
    """a -> a + amplitude, which may be complex."""
    return _channel(sp.eye(2), mode, delta=[sp.sqrt(2) * x for x in real_imag(exact(amplitude))])


def loss(transmission: Any, mode: Any = None, *, occupation: Any = 0) -> Channel:
    """a -> sqrt(transmission) a + sqrt(1 - transmission) e, where e is thermal with this occupation."""
    eta = _real(transmission, "the transmission")
    _check(f"a transmission lies between 0 and 1, unlike {eta}", eta, 1 - eta)
    return _channel(sp.sqrt(eta) * sp.eye(2), mode, noise=(1 - eta) * _variance(occupation))


def amplifier(gain: Any, mode: Any = None, *, occupation: Any = 0) -> Channel:
    """a -> sqrt(gain) a + sqrt(gain - 1) e^dag, where e is thermal with this occupation."""
    gain = _real(gain, "the gain")
    _check(f"the gain of an amplifier is at least 1, unlike {gain}", gain - 1)
    return _channel(sp.sqrt(gain) * sp.eye(2), mode, noise=(gain - 1) * _variance(occupation))


def tensor(*parts: Any, modes: Any = None) -> Any:
    """Several channels, or several states, side by side.

    The modes keep their names unless ``modes`` gives others. Default names are counted on: a, b, c.
    """
    if not parts or not any(all(isinstance(x, kind) for x in parts) for kind in (Channel, State)):
        raise InputError("a tensor product takes channels only, or states only")
    own = [name for part in parts for name in part.modes]
    namings = [part.node.names.naming if isinstance(part, Channel) else Naming.GIVEN for part in parts]
    naming = Naming.NONE if modes is None and max(namings) is Naming.NONE else Naming.BINDING
    if modes is None and len(set(own)) == len(own):
        modes = own
    elif modes is None and (
        Naming.BINDING in namings or any(x.modes != mode_names(None, len(x.modes)) for x in parts)
    ):
        raise InputError(f"a mode occurs twice among {', '.join(own)}; name them all with modes=[...]")
    names = mode_names(modes, len(own))
    unused = iter(names)
    groups = [tuple(next(unused) for _ in part.modes) for part in parts]
    variables = [z for part in parts for z in part.variables]
    if isinstance(parts[0], Channel):
        if len(set(variables)) < len(variables):
            raise InputError(f"a variable occurs twice among {', '.join(variables)}; rename it in one model")
        return Channel.of(in_turn(list(map(Step, (x.node for x in parts), groups)), names, naming))
    rows = tuple(row for group in groups for row in quadrature_rows(group, names))
    plans = [(part.reduced() if part.variables else part).plan for part in parts]
    recipe = Recipe(_side_by_side, rows, *(plan.recipe for plan in plans))
    return planned_state(Plan.of(recipe, *plans), names)


def _side_by_side(way: Way, rows: Sequence[int], *states: Moments) -> Moments:
    order = [rows.index(k) for k in range(len(rows))]
    mean = sp.ImmutableMatrix.vstack(*(x.mean for x in states)).extract(order, [0])
    covariance = sp.ImmutableMatrix(sp.diag(*(x.covariance for x in states))).extract(order, order)
    return Moments(
        way, mean, covariance, sp.And(*(x.condition for x in states)), sp.And(*(x.domain for x in states))
    )


def _channel(X: sp.Matrix, *modes: Any, noise: Any = 0, delta: Any = None) -> Channel:
    channel = Channel(X, noise * sp.eye(X.rows), delta)
    return channel.on(*modes) if any(mode is not None for mode in modes) else channel


def _turn(angle: Any, what: str = "the phase") -> sp.Matrix:
    """What the factor exp(i angle) does to (q, p)."""
    angle = _real(angle, what)
    return sp.Matrix([[sp.cos(angle), -sp.sin(angle)], [sp.sin(angle), sp.cos(angle)]])


def _pair(kept: sp.Expr, to_first: sp.Matrix, to_second: sp.Matrix) -> sp.Matrix:
    """The drift of two modes, from what each takes of the other's (q, p)."""
    interleaved = sp.Matrix(sp.BlockMatrix([[kept * sp.eye(2), to_first], [to_second, kept * sp.eye(2)]]))
    return interleaved.extract([0, 2, 1, 3], [0, 2, 1, 3])


def _variance(occupation: Any) -> sp.Expr:
    occupation = _real(occupation, "the occupation")
    _check(f"an occupation cannot be negative, but it is {occupation}", occupation)
    return occupation + sp.S.Half


def _real(value: Any, what: str) -> sp.Expr:
    return real_argument(value, {}, what)


def _check(complaint: str, *nonnegative: sp.Expr) -> None:
    if any(signs_of(x) == {-1} for x in nonnegative):
        raise InputError(complaint)
