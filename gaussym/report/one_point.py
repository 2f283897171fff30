"""What ``gaussym eval`` finds at a point, as text and as JSON."""

import json
import math
import warnings
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.errors import GaussymWarning, InputError, UndecidedError, UnstableError
from gaussym.gaussian.bands.infinite_ring import Infinite
from gaussym.gaussian.baths.bathed import DivergenceError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.definitions import eigenvalue
from gaussym.gaussian.phase_space.at_point import remaining
from gaussym.gaussian.phase_space.physicality import UnphysicalWarning, unphysical_message
from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.gaussian.quantities.over_interval import bindings, has_over
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.implicit.certain_digits import numbers
from gaussym.matrices.jordan.numeric_blocks import numeric_jordan_blocks
from gaussym.result import written

_SHOWN_DIGITS, _MOST_MODES_WITH_SURE_BLOCKS = 10, 64


@dataclass
class Evaluation:
    """Numbers at one point. Where ``note`` says why there is no state, mean and covariance are None.

    Coefficients that vary in every frame have no ``blocks``, and are ``stable`` or not only with a period.
    """

    model: Model
    values: dict[sp.Expr, sp.Expr]
    stable: bool | None
    physical: bool | None
    blocks: list[tuple[sp.Expr, int]]
    note: str = ""
    mean: sp.Matrix | None = None
    covariance: sp.Matrix | None = None
    observables: dict[str, sp.Expr | None] = field(default_factory=dict)
    exact: dict[str, sp.MatrixBase] = field(default_factory=dict)
    multipliers: list[sp.Expr] = field(default_factory=list)
    #: The observables with an integral, an optimum or a zero, whose digits are estimates.
    sought: list[str] = field(default_factory=list)
    #: The free indices of the observables that are profiles, whose values are matrices.
    profiles: dict[str, Mapping[str, tuple[int, ...]]] = field(default_factory=dict)

    @property
    def estimated(self) -> bool:
        return self.model.node.accuracy is Accuracy.ESTIMATED

    @property
    def frame(self) -> dict[str, sp.Expr]:
        """The frequency of each mode in the rotating frame, whose drift has the ``blocks``."""
        return dict(zip(self.model.modes, self.model.node.frame or (), strict=False))

    @property
    def quadratures(self) -> list[str]:
        return quadrature_names(self.model.modes, self.model.variables)


def evaluate(
    model: Model,
    values: dict[sp.Expr, sp.Expr],
    wanted: list[Quantity],
    *,
    exact: bool,
    stable: bool | None = None,
    brief: bool = False,
) -> Evaluation:
    """Evaluate a model and its observables, given a number for everything, and ``stable`` if it is known.

    If ``brief``, a lattice gives its observables without the tables of its moments and eigenvalues.
    """
    point = model.substituted(values)
    if remaining(at_values(model.domain, values), {}) is sp.false:
        raise InputError(f"the model is not defined at these values: it needs {written(model.domain)}")
    sought = [str(one.label) for one in wanted if bindings(one.plan.recipe)]
    profiles = {str(one.label): one.indices for one in wanted if one.indices}
    if unset := [name for name, x in point.parameters.items() if any(x in one.plan.bound for one in wanted)]:
        note = f"there is no single state, since {', '.join(unset)} has no value"
        observed = {str(one.label): _number(one, values, model, True) for one in wanted}
        return Evaluation(
            point, values, None, None, [], note, observables=observed, sought=sought, profiles=profiles
        )
    if isinstance(point.node, Infinite):
        if point.node.finite.complete_positivity() is sp.false:
            warnings.warn(unphysical_message(" at this point"), UnphysicalWarning, stacklevel=2)
        stable, note = bool(point.stability()), "of an infinite ring only observables are given"
        observed = {str(one.label): _number(one, values, model, stable) for one in wanted}
        sought = [str(x.label) for x in wanted if stable and has_over(x.substituted(values).definition())]
        return Evaluation(
            point, values, stable, None, [], note, observables=observed, sought=sought, profiles=profiles
        )
    timing, stable = point.node.timing, _stability(point) if stable is None else stable
    if brief and wanted and model.sizes and stable and point.complete_positivity():
        observed = {str(one.label): _number(one, values, model, True) for one in wanted}
        return Evaluation(
            point, values, stable, True, [], observables=observed, sought=sought, profiles=profiles
        )
    state = point.device.state() if timing or stable else None
    moments, infinite = None, ""
    try:
        moments = state.plan.numbers() if state and (stable or timing.initial) else None
    except DivergenceError as problem:
        infinite = str(problem)
    found = Evaluation(
        point, values, stable, bool(point.complete_positivity()), [], sought=sought, profiles=profiles
    )
    if point.node.frame or not (found.estimated or point.node.varies):
        drift = (own.in_frame("this") if (own := point.node.uncoloured).frame else own).drift
        try:
            found.blocks = [(block.eigenvalue, block.size) for block in numeric_jordan_blocks(drift)]
        except UndecidedError as problem:
            if len(point.modes) <= _MOST_MODES_WITH_SURE_BLOCKS:
                raise
            warnings.warn(str(problem), GaussymWarning, stacklevel=2)
    if (point.discrete and found.estimated) or (point.node.varies and timing.period is not None):
        found.multipliers = _multipliers(point)
    if not found.physical:
        warnings.warn(unphysical_message(" at this point"), UnphysicalWarning, stacklevel=2)
    if infinite:
        found.note = infinite
    elif moments is None and (found.estimated or point.node.varies):
        found.note = "there is no periodic steady state, since a multiplier is not inside the unit circle"
    elif moments is None:
        found.note = "there is no steady state, since the drift is not stable at this point"
        found.note += max((one.plan.advice for one in wanted), default="")
    elif any(variance < 0 for variance in moments.diagonal()[: 2 * len(model.modes)]):
        found.note = "there is no steady state, since the noise is unphysical: a variance would be negative"
    else:
        found.mean, found.covariance = moments[:, -1], moments[:, :-1]
        if exact and state:
            state = state.exact()
            found.exact = {"mean": state.mean, "covariance": state.covariance}
    rows = slice(2 * len(model.modes))
    is_state = found.covariance is not None and (found.physical or _is_positive(found.covariance[rows, rows]))
    found.observables = {
        str(one.label): _number(one, values, model, is_state or bool(infinite)) for one in wanted
    }
    return found


def _number(one: Quantity, values: dict[sp.Expr, sp.Expr], model: Model, is_state: bool) -> sp.Expr | None:
    """None without a state. What binds a parameter speaks of other points, which may be stable or not."""
    if not is_state and one.plan.needs_state_of(model.parameters):
        return None
    with suppress(*[UnstableError] * bool(one.plan.bound)):
        return one.substituted(values).plan.numbers()
    return None


def _stability(point: Model) -> bool | None:
    """Whether the model is stable; None where a transient needs no verdict, and none can be had."""
    if point.node.frame or not (point.node.varies and point.node.timing.initial):
        return bool(point.stability())
    try:
        return None if point.node.timing.period is None else bool(point.stability())
    except UndecidedError:
        return None


def _multipliers(point: Any) -> list[sp.Expr]:
    """The Floquet multipliers by falling modulus, each with the digits that are known."""
    values = numbers(eigenvalue.of(point, None).definition().value.flat())
    return sorted(values, key=lambda x: (-sp.Float(abs(x), 9), -sp.im(x)))


def _is_positive(covariance: sp.MatrixBase) -> bool:
    matrix = np.array(covariance, dtype=float)
    scales = np.sqrt(matrix.diagonal())
    return bool(scales.all() and np.linalg.eigvalsh(matrix / np.outer(scales, scales))[0] > 0)


def as_json(found: Evaluation) -> str:
    """One JSON object, with one line for each key. A complex number is {"re": ..., "im": ...}."""
    record: dict[str, Any] = {
        "stable": found.stable,
        "completely_positive": found.physical,
        "quadratures": found.quadratures,
        "mean": None if found.mean is None else [_double(x) for x in found.mean],
        "covariance": None
        if found.covariance is None
        else [[*map(_double, x)] for x in found.covariance.tolist()],
        "jordan_blocks": [{"eigenvalue": _complex(value), "size": size} for value, size in found.blocks],
    }
    if found.sought:
        record["estimated_observables"] = found.sought
    if found.model.node.timing:
        record |= {"time": _double(found.model.node.timing.now), "estimated": found.estimated}
    if found.frame:
        record["rotating_frame"] = {mode: _double(w) for mode, w in found.frame.items()}
    if found.multipliers:
        record["floquet_multipliers"] = [*map(_complex, found.multipliers)]
    if found.model.sizes:
        record |= {"sizes": {name: str(x) if x == sp.oo else int(x) for name, x in found.model.sizes.items()}}
    observed = {
        label: _entry(x, len(found.profiles.get(label, ()))) for label, x in found.observables.items()
    }
    record |= {"indices": found.profiles} if found.profiles else {}
    exact = {
        name: [str(x) for x in matrix] if name == "mean" else [[*map(str, row)] for row in matrix.tolist()]
        for name, matrix in found.exact.items()
    }
    record |= {key: x for key, x in (("observables", observed), ("exact", exact), ("note", found.note)) if x}
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}"


def _entry(value: Any, depth: int) -> Any:
    """The JSON of an observable with so many free indices."""
    if value is None or not depth:
        return None if value is None else _double(value) if value.is_real else _complex(value)
    return [_entry(x, depth - 1) for x in (value.tolist() if depth == 2 else value)]


def _double(number: sp.Expr) -> float:
    if number == sp.oo:
        raise InputError("a result is infinite, and JSON has no such number; leave out --json")
    if not math.isfinite(float(number)):
        raise InputError(f"the result {sp.N(number, 3)} is too large for JSON; rescale the parameters")
    return float(number)


def _complex(number: sp.Expr) -> dict[str, float]:
    return dict(zip(("re", "im"), map(_double, number.as_real_imag()), strict=True))


def as_text(found: Evaluation) -> str:
    """A summary for the screen."""
    point = ", ".join(f"{key} = {value}" for key, value in (found.model.sizes | found.values).items())
    lines = [" at ".join(filter(None, [found.model.name or "model", point]))]
    timing = found.model.node.timing
    verdict = [] if found.stable is None else [f"stable: {'yes' if found.stable else 'no'}"]
    lines += filter(None, ["; ".join(filter(None, [*verdict, found.note]))])
    if found.estimated:
        lines.append("the digits are estimates from integrating at two step sizes, not certain")
    if (
        found.observables and found.model.sizes and not found.exact
    ):  # the moments of a lattice would fill the screen
        return "\n".join([*lines, *_observed(found), "", "--json has the moments and the Jordan blocks too"])
    if found.mean is not None and found.covariance is not None:
        rows = [["", "mean", *found.quadratures]]
        for k, name in enumerate(found.quadratures):
            rows.append([name, *map(_decimal, [found.mean[k], *found.covariance[k, :]])])
        title = "steady state"
        if timing:
            title = (
                f"{'state' if timing.initial else 'periodic steady state'} at {timing.symbol} = {timing.now}"
            )
        lines += ["", f"{title}: the mean, and the covariance (I/2 for the vacuum)", *_aligned(rows)]
    lines += [
        f"exact {name}: {matrix.flat() if name == 'mean' else matrix.tolist()}"
        for name, matrix in found.exact.items()
    ]
    return "\n".join([*lines, *_spectrum(found), *_observed(found)])


def _observed(found: Evaluation) -> list[str]:
    """A line for each number, and a table for the profiles that run over the same sites."""
    lines: list[str] = []
    tables: dict[Any, dict[str, Any]] = {}
    for label, x in found.observables.items():
        mark = " (estimated)" * (x is not None and label in found.sought)
        if x is not None and label in found.profiles:
            tables.setdefault(tuple(found.profiles[label].items()), {})[label + mark] = x
        else:
            lines += [""] * (not lines) + [f"{label} = {'undefined' if x is None else _decimal(x)}{mark}"]
    for indices, columns in tables.items():
        names, values = zip(*indices, strict=True)
        rows = zip(product(*values), *columns.values(), strict=True)
        lines += [
            "",
            *_aligned([[*names, *columns], *([*map(str, at), *map(_decimal, x)] for at, *x in rows)]),
        ]
    return lines


def _spectrum(found: Evaluation) -> list[str]:
    rows = [["multiplier", "modulus"], *([_decimal(x), _decimal(abs(x))] for x in found.multipliers)]
    lines = ["", "Floquet multipliers", *_aligned(rows)] if found.multipliers else []
    if not found.blocks:
        return lines
    if found.frame:
        turning = ", ".join(f"{mode} at {_decimal(w)}" for mode, w in found.frame.items())
        lines += ["", f"rotating frame: {turning}; the state and observables are in the frame that was typed"]
    order = max(size for _, size in found.blocks)
    verdict = f"an exceptional point of order {order}" if order > 1 else "not an exceptional point"
    rows = [["eigenvalue", "size", "count"]]
    rows += [
        [_decimal(value), str(size), str(count)] for (value, size), count in Counter(found.blocks).items()
    ]
    return [
        *lines,
        "",
        f"Jordan blocks of the drift{' in that frame' * bool(found.frame)}: {verdict}",
        *_aligned(rows),
    ]


def _decimal(number: sp.Expr) -> str:
    def digits(x: sp.Expr) -> str:
        return (
            f"{float(x):.{_SHOWN_DIGITS}g}"
            if x == 0 or 1e-300 < abs(x) < 1e300
            else str(sp.N(x, _SHOWN_DIGITS))
        )

    real, imaginary = (number, 0) if number.is_Number else number.as_real_imag()
    return digits(real) + (f" {'-' if imaginary < 0 else '+'} {digits(abs(imaginary))}i" if imaginary else "")


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["".join(f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=True)) for row in rows]
