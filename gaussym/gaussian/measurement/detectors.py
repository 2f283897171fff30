"""What a user asks to have measured, and the checked form in which a recipe holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.variables import real_argument
from gaussym.gaussian.quantities.recipe import Recipe


@dataclass(frozen=True)
class Homodyne:
    """A measurement of the quadrature (x exp(-i angle) + h.c.)/sqrt(2), where x is a mode or a port.

    The share ``efficiency`` of x reaches the detector, and vacuum takes the place of the rest.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> pair = gs.channels.two_mode_squeezer(sp.log(2)).apply(gs.State.vacuum(2))
    >>> round(float(pair.given(gs.Homodyne("b")).least_variance()), 6)  # 4/17
    0.235294
    """

    x: Any
    angle: Any = 0
    efficiency: Any = 1


@dataclass(frozen=True)
class Heterodyne:
    """A measurement of both quadratures of a mode or a port; see `Homodyne`.

    Examples
    --------
    >>> import gaussym as gs
    >>> pair = gs.channels.two_mode_squeezer(1).apply(gs.State.vacuum(2))
    >>> float(pair.given(gs.Heterodyne("b")).least_variance())  # a coherent state
    0.5
    """

    x: Any
    efficiency: Any = 1


Measurement = Homodyne | Heterodyne


class Held(sp.Dummy):
    """A copy of a parameter, which keeps its present value while the parameter varies."""


class Detector(NamedTuple):
    """A measurement of the mode or the port with this name. That of a heterodyne has no angle."""

    name: str
    angle: sp.Expr | None
    efficiency: sp.Expr

    @property
    def quadratures(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The angle and the efficiency of each homodyne; a heterodyne is two that get half the light each."""
        if self.angle is None:
            return [(angle, self.efficiency / 2) for angle in (sp.S.Zero, sp.pi / 2)]
        return [(self.angle, self.efficiency)]

    @property
    def domain(self) -> Boolean:
        return sp.And(self.efficiency >= 0, self.efficiency <= 1)


def detectors(
    measurements: Sequence[Measurement],
    parameters: Mapping[str, sp.Symbol],
    modes: Sequence[str],
    ports: Sequence[str] = (),
) -> tuple[Detector, ...]:
    """The measurements, checked against the names that there are."""
    if not measurements or not all(isinstance(x, Measurement) for x in measurements):
        raise InputError('given takes measurements, as in given(Homodyne("a"), Heterodyne("b"))')
    found: dict[str, Detector] = {}
    for one in measurements:
        name = modes[one.x] if one.x in range(len(modes)) else str(getattr(one.x, "name", one.x))
        if name in modes and name in ports:
            raise InputError(f"{name} is both a mode and a port; rename the port to measure either")
        if name not in (*modes, *ports):
            others = f"the ports are {', '.join(ports)}" if ports else "a port needs a model that has one"
            raise InputError(
                f"there is no mode or port {name}; the modes are {', '.join(modes)}, and {others}"
            )
        if name in found:
            raise InputError(f"{name} is measured twice; a heterodyne measures both of its quadratures")
        angle = _number(one.angle, parameters, "the angle") if isinstance(one, Homodyne) else None
        efficiency = _number(one.efficiency, parameters, "the efficiency")
        if {-1} in (signs_of(efficiency), signs_of(1 - efficiency)):
            raise InputError(f"an efficiency lies between 0 and 1, unlike {efficiency}")
        found[name] = Detector(name, angle, efficiency)
    return tuple(found.values())


def detectors_in(recipe: Recipe) -> tuple[Detector, ...]:
    """All measurements that a result is conditional on, from the first to the last."""
    groups = (x for step in reversed(recipe.steps) for x in step.arguments if isinstance(x, tuple))
    found = dict.fromkeys(x for group in groups for x in group if isinstance(x, Detector))
    return tuple(x for x in found if not sp.Tuple(x.angle or 0, x.efficiency).has(Held))


def _number(value: Any, parameters: Mapping[str, sp.Symbol], what: str) -> sp.Expr:
    number = real_argument(value, parameters, what)
    if not number.is_commutative:
        raise InputError(f"{what} must be real, not the operator {number}")
    return number
