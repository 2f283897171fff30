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
from typing import IO, BinaryIO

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


def write_npz(file: BinaryIO, whole: Arrays, parts: Iterator[Arrays], grid: tuple[int, ...] | None) -> None:
    """Arrays from their consecutive parts, and others that are given whole.

    The parts cover the ``grid`` or, without one, any number of rows. An archive takes one array after
    another, each after its shape, so the others wait in files beside it.
    """
    first, folder = next(parts), Path(file.name).parent if Path(file.name).is_file() else None
    names = [name for name in first if name not in whole]
    with zipfile.ZipFile(_Forwards(file) if "a" in file.mode else file, "w") as archive, ExitStack() as stack:

        def opened(name: str, leading: tuple[int, ...]) -> IO[bytes]:
            member = stack.enter_context(archive.open(f"{name}.npy", "w", force_zip64=True))
            shape = leading + first[name].shape[len(leading) :]
            header = {"descr": first[name].dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(member, header)
            return member

        direct = {names[0]: opened(names[0], grid)} if grid else {}
        waiting = {name: stack.enter_context(TemporaryFile(dir=folder)) for name in names[len(direct) :]}
        rows = 0
        for part in chain([first], parts):
            rows += len(part[names[0]])
            for name, target in (direct | waiting).items():
                target.write(np.ascontiguousarray(part[name]).reshape(-1).view(np.uint8).data)
        for member in direct.values():
            member.close()
        for name, source in waiting.items():
            with opened(name, grid or (rows,)) as member, source:
                source.seek(0)
                shutil.copyfileobj(source, member, 1 << 20)
        for name, array in whole.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


class _Forwards(io.RawIOBase):
    """A file that is appended to, where going back to complete a header would add bytes at the end."""

    def __init__(self, file: BinaryIO) -> None:
        self.write = file.write  # type: ignore[method-assign, assignment]
