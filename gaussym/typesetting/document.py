"""Documents: the Jinja2 environment that writes them, and the pdflatex run that compiles them."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import jinja2

from gaussym.errors import InputError, VerificationError
from gaussym.typesetting.display import display, inline
from gaussym.typesetting.text import escape

_SECONDS = 120


def environment(package: str = "gaussym.typesetting") -> jinja2.Environment:
    """Templates from a package's ``templates`` folder, beside gaussym's own ``base.tex``.

    Values go in ``<< >>``, statements in ``<% %>`` and comments in ``<# #>``. An undefined name is an
    error. The filters are ``text`` (escape), ``inline`` and ``display``.
    """
    loaders = [jinja2.PackageLoader(name) for name in dict.fromkeys([package, "gaussym.typesetting"])]
    found = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        undefined=jinja2.StrictUndefined,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    found.filters.update(text=escape, inline=inline, display=display)
    return found


@dataclass(frozen=True)
class Compiled:
    """A PDF file's bytes, its number of pages, and TeX's complaints about overfull boxes."""

    pdf: bytes
    pages: int
    overfull: tuple[str, ...]


def pdflatex() -> str:
    """The path of the program."""
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError("pdflatex is not installed; install TeX Live or MiKTeX, or do without the PDF")
    return program


def compile_pdf(source: str, *, files: Mapping[str, str | bytes] | None = None, runs: int = 1) -> Compiled:
    """Run pdflatex on a document in a temporary folder, which also gets ``files`` by relative path.

    Raises
    ------
    InputError
        If pdflatex, or a package that the document needs, is not installed.
    VerificationError
        If the document does not compile.
    """
    command = [pdflatex(), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "document.tex"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in {**(files or {}), "document.tex": source}.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content.encode() if isinstance(content, str) else content)
        for _ in range(runs):
            log = _run(command, folder)
        pages = re.search(r"Output written on .*?\((\d+) page", log)
        if pages is None:
            raise VerificationError("pdflatex wrote no page: the document is empty")
        overfull = re.findall(r"^Overfull \\[hv]box.*", log, re.MULTILINE)
        return Compiled((folder / "document.pdf").read_bytes(), int(pages[1]), tuple(overfull))


def _run(command: list[str], folder: Path) -> str:
    try:
        run = subprocess.run(
            command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise VerificationError(f"pdflatex did not finish within {_SECONDS} s") from None
    log = run.stdout.decode("utf-8", "replace")
    if run.returncode:
        if missing := re.search(r"File `([\w-]+)\.(?:sty|cls)' not found", log):
            raise InputError(
                f"pdflatex lacks the TeX package {missing[1]}; install it, or do without the PDF"
            )
        cause = " ".join(log[max(log.find("\n!"), 0) :].split())
        raise VerificationError(f"pdflatex failed: {cause[:400]}")
    return log
