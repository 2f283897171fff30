"""The time, the initial state and the period that a generator is built with."""

from typing import Any

from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.baths.bathed import in_baths, not_markovian
from gaussym.gaussian.dynamics.time_dependence import warn_if_frozen
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.nodes.linearised import Linearised
from gaussym.gaussian.nodes.moving_field import AboutTrajectory
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.mode_names import common_modes
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.timed.initial_state import Initial, initial_state, with_variables


def with_time(node: Given, time: Any, initial: Any, period: Any, baths: Any = None) -> Node:
    """The node under the options ``time``, ``initial``, ``period`` and ``baths`` of a constructor."""
    if time is None and initial is None and period is None:
        warn_if_frozen(node.entries)
        return in_baths(node, baths) if baths else node
    if baths:
        raise not_markovian("a model with a time")
    if isinstance(initial, State):
        if len(initial.modes) != len(node.modes):
            raise InputError(
                f"the initial state has {len(initial.modes)} mode(s), and the model {len(node.modes)}"
            )
        common_modes(node.modes, initial.modes)
        if initial.variables != node.variables and initial.variables:
            initial = initial.reduced()
        initial = Initial(
            initial.mean.applyfunc(exact), initial.covariance.applyfunc(exact), initial.condition
        )
    elif initial is not None:
        initial = initial_state(initial, node.modes)
    if initial is not None:
        initial = with_variables(initial, node.variables, node.drift, node.diffusion, str(time))
    if isinstance(node, Linearised):
        return AboutTrajectory.following(node, time, initial, period)
    return Timed.of(node, time, initial, period)
