"""A caller's values: checked, broadcast, and handed out in pieces without being copied whole."""

import difflib
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import InputError


class Arguments:
    """One array for each symbol. Those among ``optional`` play no part, and may be left out."""

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        optional: Collection[str],
        values: Any,
        keywords: Mapping[str, Any],
    ) -> None:
        if not hasattr(values, "items"):
            raise InputError("a kernel takes a dictionary from names to values, or keywords")
        names, given = [symbol.name for symbol in symbols], {}
        for key, value in (*values.items(), *keywords.items()):
            name = _meant(key.name if isinstance(key, sp.Symbol) else str(key), names)
            if name in given:
                raise InputError(f"{name} is given twice")
            given[name] = _real_array(name, value)
        if missing := [name for name in names if name not in given and name not in optional]:
            raise InputError(f"the kernel needs a value for {', '.join(missing)}")
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in given.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items() if array.ndim)
            raise InputError(f"the shapes of the arguments do not broadcast: {shapes}") from None
        self.count = prod(self.shape)
        arrays = [given.get(x.name, np.array(-1.0 if x.is_nonpositive else 1.0)) for x in symbols]
        self._arrays = [np.broadcast_to(array, self.shape) for array in arrays]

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
        pieces.iterrange = (start, stop)
        for piece in pieces:
            arrays = dict(zip(varying, piece if isinstance(piece, tuple) else [piece], strict=True))
            size = len(arrays[varying[0]])
            yield slice(start, start + size), [arrays.get(k, x[:size]) for k, x in enumerate(inputs)]
            start += size


def _meant(name: str, names: list[str]) -> str:
    """The parameter's name; ``lambda_`` stands for lambda, which cannot be a keyword."""
    for spelling in (name, name.removesuffix("_"), name.replace(" ", "")):
        if spelling in names:
            return spelling
    if same := [other for other in names if unicodedata.normalize("NFKC", other) == name]:
        return same[0]  # Python normalises keywords
    near = difflib.get_close_matches(name, names, 1)
    hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(names) or 'none'}"
    raise InputError(f"the kernel has no parameter {name}; {hint}")


def _real_array(name: str, value: Any) -> np.ndarray:
    try:
        array = value.astype(float).filled(np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        if array.dtype.kind == "O" and not any(isinstance(x, str | bytes) for x in array.flat):
            array = np.array([float(x) for x in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.dtype.kind not in "fiub":
        raise InputError(f"{name} must be a real number or an array of real numbers")
    return array
