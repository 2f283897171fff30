"""A caller's values: checked, broadcast, and handed out in pieces without being copied whole."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.quantities.lazy_result import refuse_fixed_sizes
from gaussym.numeric.problems.problem import Problem

# float() would read the first two, and drop the imaginary part of the last.
_NOT_REAL = str, bytes, np.complexfloating


class MissingValues(InputError):
    """``names`` have no value."""

    names: Sequence[str] = ()


class Arguments:
    """One array for each argument of a problem. Those that play no part may be left out.

    Formulas also take values that they do not know, since a model's parameters can cancel from a result.
    """

    def __init__(self, problem: Problem, values: Any, keywords: Mapping[str, Any]) -> None:
        if not hasattr(values, "items"):
            raise InputError("a kernel takes a dictionary from names to values, or keywords")
        symbols, names, given = problem.symbols, problem.names, {}
        for key, value in (*values.items(), *keywords.items()):
            name = _meant(key.name if isinstance(key, sp.Symbol) else str(key), names)
            if name in given:
                raise InputError(f"{name} is given twice")
            given[name] = _real_array(name, value)
        missing = [name for name in names if name not in given and name not in problem.unused]
        unknown = [name for name in given if name not in names]
        refuse_fixed_sizes(given, problem.fixed_sizes)
        if unknown and (missing or problem.model):
            near = [(x, y) for x in unknown for y in difflib.get_close_matches(x, missing or names, 1)]
            if near:
                raise InputError("the kernel has no parameter {}; did you mean {}?".format(*near[0]))
            raise InputError(f"the kernel has no parameter {unknown[0]}; it has {', '.join(names) or 'none'}")
        if missing:
            raise _missing(missing)
        self.shape = _common_shape(given)
        self.count = prod(self.shape)
        arrays = [given.get(x.name, np.array(-1.0 if x.is_nonpositive else 1.0)) for x in symbols]
        self._ignored = [given[name] for name in unknown]
        self._arrays = [np.broadcast_to(array, self.shape) for array in arrays]

    def ignored_but_not_finite(self, size: int) -> Iterator[np.ndarray]:
        """The points where a value that the problem does not know is NaN or infinite, so many at a time."""
        for array in self._ignored:
            if not np.isfinite([array.min(initial=0), array.max(initial=0)]).all():
                flat = np.broadcast_to(array, self.shape).flat
                for start in range(0, self.count, size):
                    yield start + np.flatnonzero(~np.isfinite(flat[start : start + size]))

    def pieces(self, start: int, stop: int, last: float) -> Iterator[tuple[slice, list[np.ndarray]]]:
        """Doubles for these points, in C order, and the constant ``last``; each valid until the next."""
        operands = [*self._arrays, np.broadcast_to(last, self.shape)]
        varying = [k for k, array in enumerate(operands) if any(array.strides)]
        inputs = [np.broadcast_to(float(array.flat[0]), stop - start) for array in operands]
        if not varying:
            yield slice(start, stop), inputs
            return
        pieces = np.nditer(
            [operands[k] for k in varying],
            flags=("external_loop", "buffered", "ranged"),
            op_flags=[("readonly", "aligned")] * len(varying),
            op_dtypes=[np.dtype(float)] * len(varying),
            casting="same_kind",
            order="C",
            buffersize=stop - start,
        )
        pieces.iterrange = (start, stop)  # type: ignore[misc]
        for piece in pieces:
            arrays = dict(zip(varying, piece if isinstance(piece, tuple) else [piece], strict=True))
            size = len(arrays[varying[0]])
            yield slice(start, start + size), [arrays.get(k, x[:size]) for k, x in enumerate(inputs)]
            start += size


def by_size(
    kernel_at: Callable[[dict[str, Any]], Callable[..., Any]],
    sizes: Container[str],
    values: Any,
    keywords: Mapping[str, Any],
) -> Any:
    """The answer to a call that may give the ``sizes`` of a lattice, which broadcast like any value."""
    given = [
        (str(k), x) for k, x in (*(values.items() if hasattr(values, "items") else ()), *keywords.items())
    ]
    if not (own := [name for name, _ in given if name in sizes]):
        return kernel_at({})(values, **keywords)
    arrays = {name: _real_array(name, x) for name, x in given}
    if len(arrays) < len(given):
        raise InputError(f"{Counter(name for name, _ in given).most_common()[0][0]} is given twice")
    shape, fields = _common_shape(arrays), dict[str, np.ndarray]()
    rows = np.stack(np.broadcast_arrays(*(arrays[name] for name in own)), axis=-1).reshape(-1, len(own))
    if not (rows.size and (rows == np.floor(rows)).all()):
        raise InputError(f"{' and '.join(own)} must be one or more whole numbers")
    for row in np.unique(rows, axis=0)[::-1]:  # the largest first, since it may be refused
        at = dict(zip(own, row, strict=True))
        here = np.logical_and.reduce([np.broadcast_to(arrays[name] == x, shape) for name, x in at.items()])
        run = kernel_at({name: sp.Integer(int(x)) if np.isfinite(x) else sp.S(x) for name, x in at.items()})
        found = run({name: np.broadcast_to(x, shape)[here] for name, x in arrays.items() if name not in own})
        for name, x in vars(found).items():
            entry = x.shape[found.status.ndim :]
            whole = fields[name] if name in fields else np.empty(shape + entry, x.dtype)
            if whole.shape != shape + entry:
                raise InputError(f"the {name} has another shape at each size; call the kernel once for each")
            fields[name] = whole.astype(np.result_type(whole, x), copy=False)
            fields[name][here] = x
    return type(found)(**fields)


def _common_shape(given: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in given.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items() if array.ndim)
        raise InputError(f"the shapes of the arguments do not broadcast: {shapes}") from None


def _missing(names: Sequence[str]) -> MissingValues:
    error = MissingValues(f"the kernel needs a value for {', '.join(names)}")
    error.names = names
    return error


def _meant(name: str, names: Sequence[str]) -> str:
    """The parameter's own spelling: ``lambda_`` stands for lambda, and Python normalises keywords."""
    spellings = (name, name.removesuffix("_"), name.replace(" ", ""))
    normalised = (other for other in names if unicodedata.normalize("NFKC", other) == name)
    return next((x for x in (*spellings, *normalised) if x in names), name)


def _real_array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.ma.filled(value * 1.0, np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        if array.dtype.kind == "O" and not any(isinstance(x, _NOT_REAL) for x in array.flat):
            array = np.array([float(x) for x in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.dtype.kind not in "fiub":
        raise InputError(f"{name} must be a real number or an array of real numbers")
    return array
