"""CSV and NPZ files, written from one piece of a sweep at a time."""

import csv
import io
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

import numpy as np

_ROWS_AT_ONCE = 1 << 14

Arrays = Mapping[str, np.ndarray]


def csv_text(tables: Iterable[Arrays]) -> Iterator[str]:
    """A header, then the rows with all digits."""
    for index, columns in enumerate(tables):
        if not index:
            header = io.StringIO()
            # A spreadsheet would run a cell that starts like a formula.
            names = ["'" * name.startswith(tuple("=+-@")) + name for name in columns]
            csv.writer(header, lineterminator="\n").writerow(names)
            yield header.getvalue()
        for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
            cells = [_cells(x[start : start + _ROWS_AT_ONCE]) for x in columns.values()]
            yield "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


def _cells(column: np.ndarray) -> list[str]:
    """Printing a double takes longer than all else, so each is printed once. The words need no quotes."""
    if column.dtype.kind in "OU":
        return column.tolist()
    column = column.astype(np.uint8) if column.dtype == bool else column
    bits, places = np.unique(column.view(f"u{column.itemsize}"), return_inverse=True)
    return np.array(list(map(repr, bits.view(column.dtype).tolist())), object)[places].tolist()


def write_npz(file: BinaryIO, whole: Arrays, parts: Iterator[Arrays], grid: tuple[int, ...]) -> None:
    """Arrays over the grid from their consecutive parts, and others that are given whole.

    An archive takes one array after another, so all but the first wait in files beside it.
    """
    first, folder = next(parts, {}), Path(file.name).parent if Path(file.name).is_file() else None
    names = [name for name in first if name not in whole]
    with zipfile.ZipFile(_Forwards(file) if "a" in file.mode else file, "w") as archive, ExitStack() as stack:
        waiting = {name: stack.enter_context(TemporaryFile(dir=folder)) for name in names[1:]}
        for name in names:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                shape = grid + first[name].shape[len(grid) :]
                header = {"descr": first[name].dtype.str, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(member, header)
                if name in waiting:
                    waiting[name].seek(0)
                    shutil.copyfileobj(waiting[name], member, 1 << 20)
                    waiting[name].close()
                    continue
                for part in chain([first], parts):
                    for key in names:
                        waiting.get(key, member).write(np.ascontiguousarray(part[key]).data.cast("B"))
        for name, array in whole.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


class _Forwards(io.RawIOBase):
    """A file that is appended to, where going back to complete a header would add bytes at the end."""

    def __init__(self, file: BinaryIO) -> None:
        self.write = file.write  # type: ignore[method-assign, assignment]
