"""What ``gaussym eval`` finds at a point, as text and as JSON."""

import json
import math
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.physicality import UnphysicalWarning, unphysical_message
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import remaining
from gaussym.matrices.jordan.numeric_blocks import numeric_jordan_blocks

_SHOWN_DIGITS = 10


@dataclass
class Evaluation:
    """Numbers at one point. Where ``note`` says why there is no state, mean and covariance are None."""

    model: Model
    values: dict[sp.Expr, sp.Expr]
    stable: bool
    physical: bool
    blocks: list[tuple[sp.Expr, int]]
    note: str = ""
    mean: sp.Matrix | None = None
    covariance: sp.Matrix | None = None
    observables: dict[str, sp.Expr | None] = field(default_factory=dict)
    exact: dict[str, sp.MatrixBase] = field(default_factory=dict)

    @property
    def quadratures(self) -> list[str]:
        return [f"{x}_{mode}" for x in "qp" for mode in self.model.modes]


def evaluate(
    model: Model,
    values: dict[sp.Expr, sp.Expr],
    wanted: list[Quantity],
    *,
    exact: bool,
    stable: bool | None = None,
) -> Evaluation:
    """Evaluate a model and its observables, given a number for everything, and ``stable`` if it is known."""
    point = model._at(values)
    if remaining(at_values(model.domain, values), {}) is sp.false:
        raise InputError(f"the model is not defined at these values: it needs {model.domain}")
    moments = point.steady_state()._numbers() if (point.stability() if stable is None else stable) else None
    blocks = [(block.eigenvalue, block.size) for block in numeric_jordan_blocks(point.drift)]
    found = Evaluation(point, values, moments is not None, bool(point.complete_positivity()), blocks)
    if not found.physical:
        warnings.warn(unphysical_message(" at this point"), UnphysicalWarning, stacklevel=2)
    if moments is None:
        found.note = "there is no steady state, since the drift is not stable at this point"
    elif any(variance < 0 for variance in moments.diagonal()):
        found.note = "there is no steady state, since the noise is unphysical: a variance would be negative"
    else:
        found.mean, found.covariance = moments[:, -1], moments[:, :-1]
        if exact:
            state = point.steady_state().exact()
            found.exact = {"mean": state.mean, "covariance": state.covariance}
    is_state = found.covariance is not None and (found.physical or _is_positive(found.covariance))
    for one in wanted:
        defined = is_state or not one._needs_state
        found.observables[str(one.label)] = one._at(values)._numbers() if defined else None
    return found


def _is_positive(covariance: sp.MatrixBase) -> bool:
    matrix = np.array(covariance, dtype=float)
    scales = np.sqrt(matrix.diagonal())
    return bool(scales.all() and np.linalg.eigvalsh(matrix / np.outer(scales, scales))[0] > 0)


def as_json(found: Evaluation) -> str:
    """One JSON object, with one line for each key. A complex number is {"re": ..., "im": ...}."""
    record = {
        "stable": found.stable,
        "completely_positive": found.physical,
        "quadratures": found.quadratures,
        "mean": None if found.mean is None else [_double(x) for x in found.mean],
        "covariance": None
        if found.covariance is None
        else [[*map(_double, x)] for x in found.covariance.tolist()],
        "jordan_blocks": [{"eigenvalue": _complex(value), "size": size} for value, size in found.blocks],
    }
    observed = {
        label: None if x is None else _double(x) if x.is_real else _complex(x)
        for label, x in found.observables.items()
    }
    exact = {
        name: [str(x) for x in matrix] if name == "mean" else [[*map(str, row)] for row in matrix.tolist()]
        for name, matrix in found.exact.items()
    }
    record |= {key: x for key, x in (("observables", observed), ("exact", exact), ("note", found.note)) if x}
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}"


def _double(number: sp.Expr) -> float:
    if not math.isfinite(float(number)):
        raise InputError(f"the result {sp.N(number, 3)} is too large for JSON; rescale the parameters")
    return float(number)


def _complex(number: sp.Expr) -> dict[str, float]:
    return dict(zip(("re", "im"), map(_double, number.as_real_imag()), strict=True))


def as_text(found: Evaluation) -> str:
    """A summary for the screen."""
    point = ", ".join(f"{key} = {value}" for key, value in found.values.items())
    lines = [" at ".join(filter(None, [found.model.name or "model", point]))]
    lines.append(f"stable: {'yes' if found.stable else 'no'}" + (f"; {found.note}" if found.note else ""))
    if found.mean is not None and found.covariance is not None:
        rows = [["", "mean", *found.quadratures]]
        for k, name in enumerate(found.quadratures):
            rows.append([name, *map(_decimal, [found.mean[k], *found.covariance[k, :]])])
        lines += ["", "steady state: the mean, and the covariance (I/2 for the vacuum)", *_aligned(rows)]
    lines += [
        f"exact {name}: {matrix.flat() if name == 'mean' else matrix.tolist()}"
        for name, matrix in found.exact.items()
    ]
    order = max(size for _, size in found.blocks)
    verdict = f"an exceptional point of order {order}" if order > 1 else "not an exceptional point"
    rows = [["eigenvalue", "size", "count"]]
    rows += [
        [_decimal(value), str(size), str(count)] for (value, size), count in Counter(found.blocks).items()
    ]
    lines += ["", f"Jordan blocks of the drift: {verdict}", *_aligned(rows)]
    if found.observables:
        lines += [
            "",
            *(
                f"{label} = {'undefined' if x is None else _decimal(x)}"
                for label, x in found.observables.items()
            ),
        ]
    return "\n".join(lines)


def _decimal(number: sp.Expr) -> str:
    def digits(x: sp.Expr) -> str:
        return (
            f"{float(x):.{_SHOWN_DIGITS}g}"
            if x == 0 or 1e-300 < abs(x) < 1e300
            else str(sp.N(x, _SHOWN_DIGITS))
        )

    real, imaginary = number.as_real_imag()
    return digits(real) + (f" {'-' if imaginary < 0 else '+'} {digits(abs(imaginary))}i" if imaginary else "")


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["".join(f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=True)) for row in rows]
