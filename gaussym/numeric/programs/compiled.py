"""Programs as machine code for this processor, kept in a cache on disk."""

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gaussym.errors import InputError
from gaussym.numeric.programs.dialect import LANES
from gaussym.numeric.programs.listing import Code, Listing, Statement, templates
from gaussym.numeric.programs.straight_line import LIBRARY, Program, Step

_FLAGS = ("-shared", "-fPIC", "-fno-math-errno", "-fno-trapping-math")
_TARGETS = (("-march=native",), ("-mcpu=native",), ())
# Numbers of steps: beyond the first a compiler's optimiser takes too long, beyond the second the compiler.
_MOST_OPTIMISED, _MOST_STEPS = 4000, 15000
_DIGEST = hashlib.sha256().digest_size
_WINDOWS = os.name == "nt"
_TEMPLATES = templates("gaussym.numeric.programs")


class CannotBuild(Exception):
    """The message says why there is no machine code."""


class _InLanes(Listing):
    """The body of each loop is a function, which changes the array of the loop's arguments."""

    def __init__(self, program: Program) -> None:
        self.bodies: dict[str, Listing] = {}
        super().__init__(program, LANES, [f"input[{k}]" for k in range(program.inputs)], ["input", "result"])

    def _operation(self, step: Step) -> Code:
        if step.op != "foreign":
            return super()._operation(step)
        name = self._fresh("state")
        self.bodies[name] = _InLanes(step.data.body)
        self.statements.append(Statement("loop", name, [self._texts[k].code for k in step.args]))
        return Code(name)


class Compiled:
    """Runs a program like `Interpreter`, on several points at a time and without holding the GIL.

    Unless ``fused``, its arithmetic is the interpreter's, bit for bit. ``eager`` builds even a
    program that is too long to be worth the wait.
    """

    def __init__(self, program: Program, *, eager: bool = False, fused: bool = False) -> None:
        if len(program.steps) > _MOST_STEPS and not eager:
            raise CannotBuild("the program is too long")
        listing = _InLanes(program)
        level = ["-O2", "-funroll-loops"] if len(program.steps) <= _MOST_OPTIMISED else ["-O1"]
        # A fused multiply-add is within every error bound, but would spoil the double-double steps.
        options = [*level, f"-ffp-contract={'fast' if fused else 'off'}"]
        source = _TEMPLATES.get_template(LANES.template).render(
            listing=listing, program=program, library=LIBRARY
        )
        self._run = _library(source, options).run
        self._run.restype = ctypes.c_int
        self._run.argtypes = [ctypes.c_ssize_t, *[ctypes.c_void_p] * 5]

    def __call__(
        self, inputs: Sequence[np.ndarray], parts: Sequence[np.ndarray], error: np.ndarray, status: np.ndarray
    ) -> None:
        def table(values: list[int]) -> Any:
            return (ctypes.c_ssize_t * len(values))(*values)

        sources, targets = (table([x.ctypes.data for x in arrays]) for arrays in (inputs, parts))
        strides = table([x.strides[0] for x in inputs])
        if self._run(len(status), sources, strides, targets, error.ctypes.data, status.ctypes.data):
            raise MemoryError


def cache_folder() -> Path:
    """GAUSSYM_CACHE, or gaussym in the user's cache folder."""
    if chosen := os.environ.get("GAUSSYM_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute() / "gaussym"


def command_in(variable: str) -> list[str]:
    """The words of a variable of the environment. The path of a program needs no quotes."""
    text = os.environ.get(variable, "")
    if shutil.which(text):
        return [text]
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", "" if _WINDOWS else "\\"
    try:
        return list(words)
    except ValueError as problem:
        raise InputError(f"{variable} is not a command: {str(problem).lower()}") from None


def c_compiler() -> list[str] | None:
    """The command in CC, or the first of the usual ones that is installed."""
    chosen = command_in("CC")
    commands = [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]
    return next(([path, *rest] for name, *rest in commands if (path := shutil.which(name))), None)


@cache
def _toolchain(*compiler: str) -> tuple[tuple[str, ...], str]:
    """The options for this processor, and all that the compiler then defines.

    That names the compiler, the architecture and each instruction set which it may use.
    """
    for target in _TARGETS:
        with suppress(OSError):
            command = [*compiler, *target, "-dM", "-E", "-x", "c", "-"]
            run = subprocess.run(command, input="", capture_output=True, text=True, errors="replace")
            if run.returncode == 0 and run.stdout:
                return target, "\n".join(sorted(run.stdout.splitlines()))
    raise CannotBuild(f"{compiler[0]} does not work")


def _library(source: str, options: list[str]) -> ctypes.CDLL:
    compiler = c_compiler()
    if compiler is None:
        raise CannotBuild("no C compiler was found")
    target, processor = _toolchain(*compiler)
    if " __AVX__ " in processor and (" _WIN32 " in processor or " __CYGWIN__ " in processor):
        target += ("-mprefer-vector-width=128",)  # see LANES in the template
    command = [*compiler, *options, *target, *_FLAGS]
    name = hashlib.sha256(repr((command[1:], processor, source)).encode()).hexdigest()[:40] + ".so"
    try:
        return _cached(cache_folder() / name, source, command)
    except OSError:  # the cache is read-only, full, or may hold no programs
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                return _cached(Path(folder, name), source, command)
        except OSError as problem:
            raise CannotBuild(str(problem)) from None


def _cached(path: Path, source: str, command: list[str]) -> ctypes.CDLL:
    """A file ends in its own digest and appears whole, so builders may race or be killed."""
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content[:-_DIGEST]).digest() != content[-_DIGEST:]:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".build") as folder:
            code, built = Path(folder, "kernel.c"), Path(folder, "kernel.so")
            code.write_text(source)
            run = subprocess.run(
                [*command, "-o", str(built), str(code), "-lm"],
                capture_output=True,
                text=True,
                errors="replace",
            )
            if run.returncode:
                raise CannotBuild(f"{command[0]} failed: {run.stderr.strip()[-300:]}")
            content = built.read_bytes()
            built.write_bytes(content + hashlib.sha256(content).digest())
            os.replace(built, path)
    return ctypes.CDLL(str(path))
