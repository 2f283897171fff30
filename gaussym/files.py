"""Writing files whole or not at all."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from gaussym.errors import InputError


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write each file (text as UTF-8), making folders as needed.

    All files are staged beside their targets before the first one is moved into place, so a
    failure while writing leaves the old files as they were.
    """
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{uuid.uuid4().hex}.part")
            staged[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as problem:
        raise InputError(f"cannot write {path}: {problem.strerror}") from problem
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
