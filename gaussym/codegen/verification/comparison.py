"""Comparing what an exported file returns with the reference, kind of point by kind of point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, isfinite, log10
from typing import Any, NamedTuple

import numpy as np

from gaussym.codegen.verification.reference import DIGITS, Expected, Reference, distance
from gaussym.codegen.verification.trial_points import sample
from gaussym.errors import VerificationError
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.status import Status


class Kind(NamedTuple):
    """The points of one kind: how many, how many were called doubtful, and the worst error of the rest."""

    kind: str
    points: int
    doubtful: int
    worst: float

    @property
    def figure(self) -> str:
        if self.worst:
            return f"{self.worst:.1e}"
        if not self.points:
            return "none found"
        return "-" if self.doubtful == self.points else "0"


@dataclass(frozen=True)
class Verification:
    """How an exported file was checked. If ``ran`` is false, ``runner`` names what was missing."""

    ran: bool
    runner: str
    kinds: tuple[Kind, ...] = ()

    @property
    def points(self) -> int:
        return sum(kind.points for kind in self.kinds)

    @property
    def worst(self) -> float:
        return max((kind.worst for kind in self.kinds), default=float("nan"))

    def lines(self, *, measured: bool = True) -> list[str]:
        """The summary; without ``measured``, the same on every machine."""
        if not self.ran:
            return [f"NOT VERIFIED: this file was not run, as {self.runner} was not found."]
        first = f"Verified: run with {self.runner}, against mpmath at {DIGITS} digits."
        if not measured:
            return [first]
        rows = [f"  {'points':16}count  doubtful  worst error of the others"]
        rows += [f"  {x.kind:16}{x.points:5}{x.doubtful:10}  {x.figure}" for x in self.kinds]
        return [first, *rows]

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def record(self) -> dict[str, Any]:
        """The summary for JSON. What may differ between machines stands under "measured".

        An error's digits depend on the processor, so it is rounded up to a power of ten, 1e-12 or more.
        """
        measured = {
            x.kind: {"points": x.points, "doubtful": x.doubtful, "worst": _rounded_up(x.worst)}
            for x in self.kinds
        }
        return {"ran": self.ran, "runner": self.runner, "reference": "mpmath", "measured": measured}


def _rounded_up(error: float) -> float:
    return float(f"1e{ceil(log10(max(error, 1e-12)))}")


class Cases(NamedTuple):
    """Points, one row each, with their kinds and the reference's answers."""

    kinds: dict[str, range]
    points: np.ndarray
    expected: list[Expected]


@lru_cache(maxsize=4)
def cases(problem: Problem) -> Cases:
    size = problem.steady.drift.rows if problem.steady else 0
    found, kinds, start = sample(problem, 16 if size <= 4 else 8 if size <= 8 else 4), {}, 0
    for kind, points in found.items():
        kinds[kind], start = range(start, start + len(points)), start + len(points)
    points = np.vstack(list(found.values()))
    return Cases(kinds, points, list(map(Reference(problem), points)))


def verify(
    problem: Problem, rtol: float, runner: str, run: Callable[[np.ndarray], np.ndarray], planned: Any = None
) -> Verification:
    """Check the rows that ``run`` gives, and raise `VerificationError` at the first that is wrong.

    Doubt is no way out: the file must be right at most ordinary points whatever it says, and must be
    sure wherever the ``planned`` program, from which it was printed, is sure by a wide margin.
    """
    kinds, points, expected = cases(problem)
    table = run(points)
    sure = planned(points)[:, -2] < rtol / 100 if planned else np.zeros(len(points), bool)
    records = []
    for kind, rows in kinds.items():
        errors = {k: row_error(problem, table[k], expected[k]) for k in rows}
        for k, error in errors.items():
            if fault := _fault(table[k], expected[k], error, rtol, sure[k]):
                where = located(problem, points[k])
                raise VerificationError(f"the exported code is wrong at the {kind} point {where}: {fault}")
        off = [error for k, error in errors.items() if expected[k] and not error <= max(rtol, 1e-6)]
        if kind == "ordinary" and 2 * len(off) > len(rows):
            raise VerificationError(
                f"the exported code is off by {min(off):.1e} or more at {len(off)} of {len(rows)} ordinary "
                "points; if doubles are too short for this problem, use gaussym.kernel"
            )
        vouched = [error for k, error in errors.items() if table[k, -1] != Status.DOUBTFUL]
        records.append(Kind(kind, len(rows), len(rows) - len(vouched), max(vouched, default=0.0)))
    return Verification(True, runner, tuple(records))


def located(problem: Problem, point: np.ndarray) -> str:
    return ", ".join(f"{x}={float(y)!r}" for x, y in zip(problem.names, point, strict=True))


def row_error(problem: Problem, row: np.ndarray, expected: Expected) -> float:
    """The largest error of an output, relative to its largest entry."""
    errors, start = [0.0], 0
    for output, exact in zip(problem.outputs, expected or (), strict=False):
        entries = row[start : (start := start + len(exact) * (1 + output.complex))].copy()
        errors.append(distance((entries.view(complex) if output.complex else entries).tolist(), exact))
    return max(errors)


def _fault(row: Sequence[float], expected: Expected, error: float, rtol: float, sure: bool) -> str:
    *values, bound, status = row
    truth = Status.INVALID if expected is None else Status.OK if expected else Status.UNSTABLE
    if status != truth and (status != Status.DOUBTFUL or sure or (isfinite(bound) and not expected)):
        bounded = f", with an error of {error:.1e}" if expected else ""
        return f"its status is {status:g}, but should be {truth:d} ({truth.name}){bounded}"
    if status in (Status.UNSTABLE, Status.INVALID):
        return "" if np.isnan(values).all() else "it returns numbers where there are none"
    if status == Status.OK and not max(error, bound) <= rtol:
        return f"it is off by {error:.1e}"
    return "" if error <= bound else f"it is off by {error:.1e}, but claims {bound:.1e}"
