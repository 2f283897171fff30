"""Machine code for a function of NumPy arrays that does arithmetic alone. It has no bound on its error."""

from collections.abc import Sequence

import numpy as np

from gaussym.matrices.integration.compiled_steps import OfRows
from gaussym.numeric.programs.compiled import CannotBuild, Compiled
from gaussym.numeric.programs.straight_line import Builder


def traced(function: OfRows, count: int) -> OfRows | None:
    """The same function of ``count`` rows of doubles, or None if it cannot be compiled.

    It is called once, with rows that each hold one node of a program, and so writes that program.
    """
    builder = Builder(count)
    result = function([np.array([x], object) for x in builder.parameters])
    shape, parts = result.shape[:-1], [(f"entry{k}", (), [x]) for k, x in enumerate(result.flat)]
    try:
        run = Compiled(builder.finish(parts, builder.zero, builder.zero, "traced"), fused=True)
    except CannotBuild:
        return None

    def compiled(rows: Sequence[np.ndarray]) -> np.ndarray:
        rows = np.broadcast_arrays(*(np.asarray(x, float) for x in rows), np.zeros(1))  # with a tolerance
        *found, error = whole = np.empty((len(parts) + 1, len(rows[0])))
        run(rows, found, error, np.empty(len(error), np.uint8))
        return whole[:-1].reshape(*shape, -1)

    return compiled
