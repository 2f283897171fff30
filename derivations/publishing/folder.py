"""The output folder: what is stale in it, and updating it without touching files of others.

``manifest.json`` lists each file that was written, with its part and a digest. A file is deleted only
if it is listed and unchanged, and replaced only if it is listed.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import gaussym as gs
from gaussym.files import write_files

MANIFEST, PDF = "manifest.json", "companion.pdf"
#: What differs between machines in a kernel's record stands under this key.
MEASURED = "measured"
_BY_PRODUCTS = {
    "__pycache__",
    ".DS_Store",
    "companion-revtexNotes.bib",
    *(f"companion{kind}.{end}" for kind in ("", "-revtex") for end in ["pdf", "aux", "log", "out", "toc"]),
}


@dataclass(frozen=True)
class Output:
    """One file's content, and the part that made it; the part is empty for a file about all parts."""

    content: str | bytes
    part: str = ""

    @property
    def data(self) -> bytes:
        return self.content.encode() if isinstance(self.content, str) else self.content


class Folder:
    """A folder in which the parts named by ``renewed`` are being written again, and the others stay."""

    def __init__(self, root: Path, renewed: set[str], known: set[str]) -> None:
        if root.exists() and not root.is_dir():
            raise gs.InputError(f"cannot write into {root}: it is not a folder")
        self.root = root
        self.listed = self._manifest()
        self.kept = {path: entry for path, entry in self.listed.items() if entry["part"] in known - renewed}

    def kept_records(self) -> list[dict[str, Any]]:
        """The claims of the parts that stay."""
        parts = {entry["part"] for entry in self.kept.values()}
        try:
            records = json.loads((self.root / "claims.json").read_bytes()) if parts else []
            return [record for record in records if record["part"] in parts]
        except (OSError, ValueError, KeyError, TypeError):
            raise gs.InputError(
                f"cannot read the other parts' claims from {self.root / 'claims.json'}; run all parts"
            ) from None

    def problems(self, outputs: dict[str, Output]) -> Iterator[str]:
        """What is missing, stale or orphaned. Image bytes and measured errors are not compared."""
        expected = outputs | {MANIFEST: self._new_manifest(outputs)}
        for path, output in sorted(expected.items()):
            if not (self.root / path).is_file():
                yield f"missing: {path}"
            elif _essence(path, (self.root / path).read_bytes()) != _essence(path, output.data):
                yield f"stale: {path}"
        for file in sorted(self.root.rglob("*")):
            path = file.relative_to(self.root).as_posix()
            if file.is_file() and path not in expected | self.kept and not _BY_PRODUCTS & {*path.split("/")}:
                yield f"orphan: {path}"

    def write(self, outputs: dict[str, Output], pdf: bytes | None = None) -> list[str]:
        """Write the files and delete our own orphans. Returns the orphans that were edited, and so stay."""
        for path, output in outputs.items():
            file = self.root / path
            if path not in self.listed and file.is_file() and file.read_bytes() != output.data:
                raise gs.InputError(f"{file} was not written by reproduce; move it, or choose another --out")
        contents = {path: output.data for path, output in outputs.items()} | ({PDF: pdf} if pdf else {})
        contents[MANIFEST] = self._new_manifest(outputs).data
        write_files({self.root / path: data for path, data in contents.items()})
        orphans = [path for path in self.listed if path not in outputs | self.kept and self._holds(path)]
        edited = [p for p in orphans if _digest((self.root / p).read_bytes()) != self.listed[p]["sha256"]]
        for path in orphans:
            if path not in edited:
                (self.root / path).unlink()
        return edited

    def _holds(self, path: str) -> bool:
        file = self.root / path
        return file.is_file() and file.resolve().is_relative_to(self.root.resolve())

    def _manifest(self) -> dict[str, dict[str, str]]:
        file = self.root / MANIFEST
        if not file.exists():
            return {}
        try:
            entries = json.loads(file.read_bytes())["written by gaussym reproduce"]
            listed = {
                path: {"part": str(e["part"]), "sha256": str(e["sha256"])} for path, e in entries.items()
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise gs.InputError(
                f"{file} is not a manifest of reproduce; move it, or choose another --out"
            ) from None
        return {path: e for path, e in listed.items() if not {"..", "/"} & {*PurePosixPath(path).parts}}

    def _new_manifest(self, outputs: dict[str, Output]) -> Output:
        fresh = {
            path: {"part": output.part, "sha256": _digest(output.data)} for path, output in outputs.items()
        }
        lines = [
            f" {json.dumps(path)}: {json.dumps(entry)}" for path, entry in sorted((self.kept | fresh).items())
        ]
        return Output('{"written by gaussym reproduce": {\n' + ",\n".join(lines) + "\n}}\n")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _essence(path: str, data: bytes) -> Any:
    """The part of a file that is the same on every machine."""
    if path.endswith((".png", ".pdf")):
        return data[:4]
    if path.endswith(".json"):
        try:
            return json.loads(data, object_hook=lambda d: {k: d[k] for k in d.keys() - {MEASURED, "sha256"}})
        except ValueError:
            return data
    return data.replace(b"\r\n", b"\n")
