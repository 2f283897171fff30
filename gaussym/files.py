"""Writing files whole or not at all."""

import os
import re
import signal
import stat
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gaussym.errors import InputError

_PIECE = 1 << 20
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+")

#: A function writes into the open file, and so need not hold all of it.
Content = str | bytes | Callable[[BinaryIO], None]


def write_files(contents: Mapping[Path, Content]) -> None:
    """Write each file (text as UTF-8), making folders as needed.

    All files are staged beside their targets before the first one is moved into place, so a
    failure while writing leaves the old files as they were. A file keeps its permissions, a symbolic
    link is followed, and a pipe or a device is written into.
    """
    staged: dict[Path, tuple[Path, Path]] = {}
    with _interruptible():
        try:
            for path, content in contents.items():
                if path.is_dir():
                    raise InputError(f"cannot write {path}: it is a folder")
                if not _is_stream(path):
                    target = Path(os.path.realpath(path))
                    staged[path] = target.with_name(f".{uuid.uuid4().hex}.part"), target
                    _stage(content, *staged[path])
            for path in (path for path in contents if path not in staged):
                with path.open("ab") as stream:
                    _pour(contents[path], stream)
            for path in staged:
                os.replace(*staged[path])
        except BrokenPipeError:
            raise
        except OSError as problem:
            raise InputError(f"cannot write {path}: {problem.strerror}") from problem
        finally:
            for temporary, _ in staged.values():
                with suppress(OSError):
                    temporary.unlink()


def _is_stream(path: Path) -> bool:
    return bool(_DESCRIPTOR.fullmatch(path.as_posix())) or (path.exists() and not path.is_file())


def _stage(content: Content, temporary: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    old = target.stat() if os.path.lexists(target) else None
    with temporary.open("xb") as file:
        if old:
            with suppress(OSError, AttributeError):  # Windows has no owners
                os.chown(temporary, -1, old.st_gid)
                os.chown(temporary, old.st_uid, -1)
            with suppress(OSError):  # some file systems have no permissions
                temporary.chmod(stat.S_IMODE(old.st_mode))
        _pour(content, file)


def _pour(content: Content, file: BinaryIO) -> None:
    """In pieces, because Python notices Ctrl-C only between two calls."""
    if callable(content):
        content(file)
        return
    for start in range(0, len(content), _PIECE):
        piece = content[start : start + _PIECE]
        file.write(piece.encode() if isinstance(piece, str) else piece)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Where Ctrl-C would end the process at once, as in the command on Windows, let it clean up first."""
    in_main = threading.current_thread() is threading.main_thread()
    abrupt = in_main and signal.getsignal(signal.SIGINT) == signal.SIG_DFL
    if abrupt:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        if abrupt:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
