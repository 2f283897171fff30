"""Kernels: a fast program for all points, then more precise routes for those it cannot vouch for."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import compress
from math import inf, prod
from numbers import Real
from typing import Any

import numpy as np

from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.quantities.lazy_result import fixed_sizes, resized, sizes_of
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.numeric.kernels.refinement import Kernels, Refinement
from gaussym.numeric.kernels.single_points import Precise
from gaussym.numeric.problems.call_values import Arguments, MissingValues, by_size
from gaussym.numeric.problems.outputs import BY_OUTPUT
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.problems.problem import Problem
from gaussym.numeric.programs.compiled import CannotBuild, Compiled
from gaussym.numeric.programs.interpreter import Interpreter, even_share
from gaussym.numeric.programs.status import Status
from gaussym.numeric.programs.straight_line import Program
from gaussym.numeric.programs.traced import traced
from gaussym.numeric.solvers.stages import shortcut, stages

_BACKENDS = ("compiled", "numpy")
_LEAST_TOLERANCE = 1e-15
# One task fills about this many doubles, and all tasks together hold at most the second number.
_TASK_DOUBLES, _HELD_DOUBLES = 1 << 20, 1 << 22
# Compiling takes about as long as interpreting so many points, and a call costs as much as the second number.
_WORTH_COMPILING, _CALL_AS_POINTS = 100_000, 500
_MOST_ROWS_IN_A_PROGRAM, _WORTH_A_LARGE_PROGRAM = 128, 60

Arrays = Sequence[np.ndarray]
Runner = Callable[[Arrays, Arrays, np.ndarray, np.ndarray], None]


def kernel(
    thing: Any, *, rtol: float = 1e-10, backend: str | None = None, parameters: Any = None, dtype: Any = None
) -> "Kernel":
    """Numeric code that is within ``rtol`` of the exact answer at every point, or says that it is not.

    Parameters
    ----------
    thing
        A model, for its steady state; ``generator.channel(t)`` or ``channel.power(n)``, for X, Y and
        delta; or a state, a quantity, an expression or a matrix, for its value. What varies in time is
        integrated numerically: its error is an estimate, and its status says so.
    rtol
        The tolerance, relative to the largest entry of each output; for a profile, to each entry.
    backend
        "compiled" or "numpy". The default is the variable GAUSSYM_BACKEND, or else compiled code
        wherever it can be built.
    parameters
        The arguments as symbols or names, if there are to be more than those that occur.
    dtype
        ``float`` or ``complex``. By default a formula is real unless it is seen to be complex.

    Examples
    --------
    >>> import gaussym as gs
    >>> photons = gs.kernel(gs.observe(gs.example("amplifier"), "occupation(a)"))
    >>> photons(Delta=0, epsilon=[0.3, 1], kappa=1).value.round(5).tolist()
    [0.28125, nan]
    """
    problem = problem_of(thing, parameters, dtype)
    if isinstance(thing, Quantity) and thing.indices:
        problem = problem.entry_by_entry(tuple(map(len, thing.indices.values())))
    if fixed := fixed_sizes(thing):
        problem = replace(problem, fixed_sizes=fixed)
    result = thing if problem.systems and not problem.model else None
    if sizes_of(thing):
        again = partial(
            kernel, rtol=rtol, backend=backend, parameters=parameters and problem.names, dtype=dtype
        )
        return _OfLattice(thing, again, problem, checked_tolerance(rtol), backend, result)
    return Kernel(problem, checked_tolerance(rtol), backend, result)


def checked_tolerance(rtol: Any) -> float:
    if not (isinstance(rtol, Real) and _LEAST_TOLERANCE <= float(rtol) < 1):
        raise InputError(f"rtol must be a number from {_LEAST_TOLERANCE:g} to below 1, not {rtol!r}")
    return float(rtol)


class Kernel:
    """Call it with a dictionary or with keywords; the values broadcast. It can be pickled.

    Attributes
    ----------
    parameters : tuple of str
    rtol : float
    backend : str
        "compiled" or "numpy": what runs the first program.
    method : str
    problem : Problem
        What is computed.
    """

    def __init__(
        self, problem: Problem, rtol: float, backend: str | None, result: Any = None, inner: bool = False
    ) -> None:
        self._result = result
        wanted = backend or os.environ.get("GAUSSYM_BACKEND") or None
        if wanted not in (None, *_BACKENDS):
            raise InputError(f"the backend is {' or '.join(_BACKENDS)}, not {wanted!r}")
        self.problem, self._wanted, self.rtol, self.parameters = problem, wanted, rtol, problem.names
        self._runners: list[Runner]
        if problem.estimated:
            refinement = Refinement(problem, _machine(rtol, wanted), inner)
            self.backend, self.method = "numpy", f"{refinement.method}, then {refinement.final.method}"
            self._runners = [refinement]
            return
        self._precise, (first, *later) = Precise(problem), stages(problem, few_points=wanted != "compiled")
        runner: Runner = Interpreter(program := first())
        when_it_pays = inner and wanted is None
        if wanted != "compiled" and any(x.is_large for x in problem.systems):
            self.backend, self.method = "numpy", "sparse solutions, corrected and proved in ball arithmetic"
            self._runners = [partial(self._of_large_systems, runner)]
            return
        if when_it_pays:
            runner = _OnDemand(first, program.standalone)
        elif wanted != "numpy" and program.standalone:
            try:
                runner = Compiled(program, eager=wanted == "compiled", fused=True)
            except CannotBuild as cause:
                if wanted == "compiled":
                    raise InputError(f'cannot build a compiled kernel: {cause}; use "numpy"') from None
        self.backend, self.method = "compiled" if isinstance(runner, Compiled) else "numpy", program.method
        if self.backend == "numpy" and (quick := shortcut(problem, program)):
            runner = partial(_fill, [Interpreter(quick), runner], success=Status.OK)
            self.method = f"matrix doubling, then {self.method}"
        self._runners = [
            runner,
            *(_OnDemand(make, when_it_pays or self.backend == "compiled") for make in later),
        ]

    def _of_large_systems(self, checks: Runner, *arrays: Any) -> None:
        """Leave each point to ball arithmetic, unless there are enough to pay for making a program."""
        rows = max(x.drift.rows // (1 if x.noise.values() else 2) for x in self.problem.systems)
        if rows > _MOST_ROWS_IN_A_PROGRAM or len(arrays[-1]) < _WORTH_A_LARGE_PROGRAM:
            checks(*arrays)
        else:
            _fill(self._large_programs, *arrays)

    @cached_property
    def _large_programs(self) -> list[Runner]:
        first, *later = stages(self.problem)
        quick = shortcut(self.problem, first()) or first()
        return [Interpreter(quick), *(_OnDemand(make, False) for make in (first, *later))]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.problem, self.rtol, self._wanted), {"_result": self._result}

    def __repr__(self) -> str:
        return f"<Kernel of {', '.join(self.parameters) or 'no parameters'}: {self.method}; {self.backend}>"

    def __call__(self, values: Any = None, /, **keywords: Any) -> Any:
        values = {} if values is None else values
        try:
            given = Arguments(self.problem, values, keywords)
        except MissingValues as missing:
            return self._without(missing, values, keywords)
        outputs = self.problem.outputs
        widths = [prod(output.shape) * (1 + output.complex) for output in outputs]
        parts = [np.empty((given.count, width)) for width in widths]
        error, status = np.empty(given.count), np.empty(given.count, np.uint8)

        threads = _threads() if self.backend == "compiled" else 1
        most = 1 + min(_TASK_DOUBLES, _HELD_DOUBLES // threads) // (sum(widths) + len(self.parameters) + 2)
        size = even_share(given.count, most, threads)

        def pieces(start: int) -> Iterator[tuple[Any, ...]]:
            for piece, inputs in given.pieces(start, min(start + size, given.count), self.rtol):
                yield inputs, [part[piece] for part in parts], error[piece], status[piece]

        def task(start: int) -> None:
            for arrays in pieces(start):
                _fill(self._runners, *arrays)

        starts = range(0, given.count, size)
        _run(task, starts, threads)
        # Arb holds the GIL, so threads would gain nothing, and here an interrupt is heard at once.
        for start in () if self.problem.estimated else starts:
            if status[start : start + size].max() == Status.DOUBTFUL.value:
                for arrays in pieces(start):
                    self._redo(*arrays)
        for invalid in given.ignored_but_not_finite(size):
            status[invalid] = Status.INVALID
            for part in (*parts, error):
                part[invalid] = np.nan
        fields = {
            output.name: (part.view(complex) if output.complex else part).reshape(given.shape + output.shape)
            for output, part in zip(outputs, parts, strict=True)
        }
        if self.problem.profile:
            whole = np.hstack(parts).view(complex if outputs[0].complex else float)
            fields["value"] = whole.reshape(given.shape + self.problem.profile)
        fields |= {"status": status.reshape(given.shape), "error": error.reshape(given.shape)}
        return BY_OUTPUT[outputs[0].name](**fields)

    def _without(self, missing: MissingValues, values: Any, keywords: dict[str, Any]) -> Any:
        """The answer if the parameters that were left out cancel from the closed form.

        That may take long to build, so numbers are asked first whether they matter.
        """
        if self._result is None or self.problem.estimated:
            raise missing
        left_out = [x for x in self.problem.symbols if x.name in missing.names]
        first, second = (
            self(values, **keywords, **{x.name: -size if x.is_nonpositive else size for x in left_out})
            for size in (1, 2)
        )
        for output in self.problem.outputs:
            ours, theirs = getattr(first, output.name), getattr(second, output.name)
            allowed = 4 * self.rtol * np.abs(np.nan_to_num(ours)).max(initial=0)
            if not np.allclose(ours, theirs, rtol=0, atol=allowed, equal_nan=True):
                raise missing
        if not first.ok.any() and not self._result.has_short_form():
            raise missing
        with suppress(TooLargeError):
            if problem_of(self._result, dtype=complex, closed=True).unused.issuperset(missing.names):
                return first
        raise missing

    def _redo(self, inputs: Arrays, parts: Arrays, error: np.ndarray, status: np.ndarray) -> None:
        used, last = [name not in self.problem.unused for name in self.parameters], None
        for k in np.flatnonzero(status == Status.DOUBTFUL.value):
            point = [float(x[k]) for x in inputs[:-1]]
            if last != (last := [*compress(point, used)]):  # along a frequency, the state stays the same
                answer = self._precise(point)
            status[k], values, error[k] = answer
            for index, (output, part) in enumerate(zip(self.problem.outputs, parts, strict=True)):
                part[k] = np.array(values[index]).view(float)[:: 2 - output.complex] if values else np.nan


class _OfLattice(Kernel):
    """A call may give sizes too. Each size has a kernel of its own, which is built when first needed."""

    def __init__(self, thing: Any, again: Callable[[Any], Kernel], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._thing, self._again, self._others = thing, again, dict[Any, Callable[..., Any]]()

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again, (self._thing,)

    def __call__(self, values: Any = None, /, **keywords: Any) -> Any:
        return by_size(self._at, self._thing.sizes, {} if values is None else values, keywords)

    def _at(self, sizes: dict[str, Any]) -> Callable[..., Any]:
        if sizes.items() <= self._thing.sizes.items() and sizes.keys().isdisjoint(self.parameters):
            return super().__call__
        if (key := frozenset(sizes.items())) not in self._others:
            self._others[key] = self._again(resized(self._thing, sizes))
        return self._others[key]


def _machine(rtol: float, backend: str | None) -> Kernels:
    """Kernels that work for another one. Unless a backend is chosen, they are compiled once that pays."""
    machine = Kernels(lambda problem, own: Kernel(problem, own, backend, inner=True), rtol / 4)
    machine.compiler = None if backend == "numpy" else traced
    return machine


def usual_machine() -> Kernels:
    return _machine(1e-10, None)


def _fill(
    runners: list[Runner],
    inputs: Arrays,
    parts: Arrays,
    error: np.ndarray,
    status: np.ndarray,
    success: Status = Status.REFINED,
) -> None:
    """Run the first program, and the others where it is in doubt; ``success`` is the status they give."""
    runners[0](inputs, parts, error, status)
    if runners[1:] and len(doubtful := np.flatnonzero(status == Status.DOUBTFUL.value)):
        *redone, bound, verdict = again = [x[doubtful] for x in (*parts, error, status)]
        _fill(runners[1:], [x[doubtful] for x in inputs], redone, bound, verdict)
        verdict[verdict == Status.OK.value] = success
        for whole, some in zip((*parts, error, status), again, strict=True):
            whole[doubtful] = some


class _OnDemand:
    """A later program: made when it is first needed, and compiled once it has been needed often."""

    def __init__(self, make: Callable[[], Program], may_compile: bool) -> None:
        self._make, self._lock = make, threading.Lock()
        self._runner: Runner | None = None
        self._points_left = _WORTH_COMPILING if may_compile else inf

    def __call__(self, inputs: Arrays, parts: Arrays, error: np.ndarray, status: np.ndarray) -> None:
        with self._lock:
            self._points_left -= len(status) + _CALL_AS_POINTS
            if self._points_left < 0:
                self._points_left = inf
                with suppress(CannotBuild):
                    made = self._make()
                    self._runner = Compiled(made) if made.standalone else self._runner
            self._runner = self._runner or Interpreter(self._make())
        self._runner(inputs, parts, error, status)


@lru_cache(maxsize=8)
def _restored(problem: Problem, rtol: float, backend: str | None) -> Kernel:
    """A process that is sent the same kernel with each task builds it once."""
    return Kernel(problem, rtol, backend)


def _threads() -> int:
    text = os.environ.get("GAUSSYM_THREADS")
    if not text:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"GAUSSYM_THREADS must be a positive whole number, not {text!r}")
    return int(text)


def _run(task: Callable[[int], None], starts: range, threads: int) -> None:
    if threads == 1 or len(starts) < 2:
        for start in starts:
            task(start)
        return
    pool = ThreadPoolExecutor(min(threads, len(starts)))
    try:
        list(pool.map(task, starts))
    finally:
        pool.shutdown(cancel_futures=True)
