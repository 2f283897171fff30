"""Comparing the derivatives of an exported file with difference quotients of the reference."""

import numpy as np
from mpmath import mp

from gaussym.codegen.verification.comparison import Kind, cases, located, row_error
from gaussym.codegen.verification.reference import DIGITS, Reference
from gaussym.errors import VerificationError
from gaussym.numeric.problems.problem import Problem

# A gradient is checked wherever the value is good, even if its bound cannot prove that.
_STEP, _TOLERANCE, _GOOD = 1e-30, 1e-6, 1e-9
_LAST_DIGIT = 4e-15
_NAMES = {"ordinary": "gradient", "degenerate": "gradient, degen."}


def verify_gradients(problem: Problem, rows: np.ndarray, jacobians: np.ndarray) -> tuple[Kind, ...]:
    """Check each point's Jacobian along a random direction, relative to the value and the slope together.

    A derivative that is NaN counts as doubtful, which most ordinary points must not be.
    """
    kinds, points, expected = cases(problem)
    reference, draw, records = Reference(problem), np.random.default_rng(0), []
    free = np.array([x.is_nonnegative is None and x.is_nonpositive is None for x in problem.symbols])
    whole = np.array([bool(x.is_integer) for x in problem.symbols])
    for kind, name in _NAMES.items():
        errors = []
        for k in (k for k in kinds[kind] if expected[k] and row_error(problem, rows[k], expected[k]) < _GOOD):
            sizes = np.where(points[k] == 0, free * abs(points[k]).max(), points[k])
            direction = sizes * ~whole * draw.uniform(0.5, 1, len(sizes)) * draw.choice([-1, 1], len(sizes))
            if (exact := _slope(problem, reference, points[k], direction)) is None:
                continue
            slope, scale = exact
            found = jacobians[k].reshape(len(slope), -1)[:, direction != 0] @ direction[direction != 0]
            errors.append(error := float(abs(found - slope).max() / scale))
            if (
                error > _TOLERANCE
                and error > _rounding(problem, reference, points[k], direction, slope) / scale
            ):
                raise VerificationError(
                    f"the exported gradient is off by {error:.1e} at the {kind} point "
                    f"{located(problem, points[k])}; use gaussym.kernel of the quantity's diff"
                )
        known = [x for x in errors if not np.isnan(x)]
        if kind == "ordinary" and 2 * len(known) < len(errors):
            raise VerificationError(
                "the exported gradient is NaN at most ordinary points; "
                "use gaussym.kernel of the quantity's diff"
            )
        records.append(Kind(name, len(errors), len(errors) - len(known), max(known, default=0.0)))
    return tuple(records)


def _rounding(
    problem: Problem, reference: Reference, point: np.ndarray, direction: np.ndarray, slope: np.ndarray
) -> float:
    """How far the exact slope moves with the last digit of the arguments, as beside an eigenvalue's EP."""
    moved = (
        _slope(problem, reference, point + side * _LAST_DIGIT * direction, direction) for side in (1, -1)
    )
    return max((float(abs(x[0] - slope).max()) for x in moved if x), default=0.0)


def _slope(
    problem: Problem, reference: Reference, point: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, float] | None:
    """The derivative of all real and imaginary parts, and its scale; None on a kink or an edge."""
    with mp.workdps(DIGITS):
        rows = []
        for side in (-1, 0, 1):
            moved = [mp.mpf(x) + side * mp.mpf(_STEP) * y for x, y in zip(point, direction, strict=True)]
            if not (parts := reference(moved)):
                return None
            pairs = ((x, out) for out, part in zip(problem.outputs, parts, strict=True) for x in part)
            rows.append([y for x, out in pairs for y in (x.real, x.imag)[: 1 + out.complex]])
        left, right = (np.diff(np.array(rows), axis=0) / _STEP).astype(float)
    scale = abs(right).max() + float(max(map(abs, rows[1]))) + 1e-280
    return (right, scale) if abs(left - right).max() < 1e-9 * scale else None
