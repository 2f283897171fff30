"""Running an exported file itself, with the compiler or interpreter of its language."""

import runpy
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaussym.codegen.printing.languages import LANGUAGES, render
from gaussym.errors import VerificationError
from gaussym.numeric.programs.compiled import c_compiler, command_in
from gaussym.numeric.programs.straight_line import Program

_SECONDS, _MOST_OPTIMISED = 900, 4000
#: What each language needs, for the message that it is missing.
NEEDS = {"c": "a C compiler", "fortran": "gfortran", "matlab": "GNU Octave", "jax": "JAX (pip install jax)"}
_EMPTY_PROGRAMS = {
    "c": "#include <stdio.h>\nint main(void) { return 0; }\n",
    "fortran": "end\n",
    "matlab": "1;\n",
    "jax": "import jax\n",
}


class Runner(NamedTuple):
    """A language, and the command that builds or runs it."""

    language: str
    command: tuple[str, ...]

    @classmethod
    def find(cls, language: str) -> "Runner | None":
        """The runner, if its program is installed. CC and FC choose the compilers."""
        if language == "numpy":
            return cls(language, ())
        if language == "jax":  # in a process of its own, as its settings and threads are global
            command = [sys.executable, "-P"] if find_spec("jax") else None
        elif language == "c":
            command = c_compiler()
        elif language == "fortran":
            name, *options = command_in("FC") or ["gfortran"]
            command = [path, *options] if (path := shutil.which(name)) else None
        else:
            path = shutil.which("octave-cli") or shutil.which("octave")
            command = [path, "--norc", "--quiet", "--no-history", "--no-window-system"] if path else None
        return cls(language, tuple(command)) if command else None

    @property
    def name(self) -> str:
        library = {"numpy": "NumPy", "jax": "JAX"}.get(self.language)
        return library or Path(self.command[0]).name.removesuffix("-cli")

    def works(self) -> bool:
        """Whether it can run anything. A Mac without developer tools has a ``cc`` that cannot."""
        if self.language == "numpy":
            return True
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, f"nothing{LANGUAGES[self.language].suffix}")
            file.write_text(_EMPTY_PROGRAMS[self.language])
            try:
                self._execute([file.name], file.parent, "-O0")
            except VerificationError:
                return False
        return True

    def run(
        self, source: str, name: str, parameters: tuple[str, ...], program: Program, points: np.ndarray
    ) -> np.ndarray:
        """One row for each point: the entries of the parts, the error, the status and JAX's Jacobian."""
        language = LANGUAGES[self.language]
        with tempfile.TemporaryDirectory() as scratch:
            folder, file = Path(scratch), f"{name}{language.suffix}"
            (folder / file).write_text(source, encoding="utf-8")
            if self.language == "numpy":
                return _imported(folder / file, name, parameters, program, points)
            driver = f"{name}_driver{language.suffix}"
            context = {"name": name, "inputs": len(parameters), "parts": program.parts, "count": len(points)}
            (folder / driver).write_text(render(f"driver{language.suffix}.jinja", **context))
            points.tofile(folder / "points")
            self._execute([file, driver], folder, "-O2" if len(program.steps) <= _MOST_OPTIMISED else "-O0")
            table = np.fromfile(folder / "results") if (folder / "results").exists() else np.empty(0)
        slopes = (len(program.results) - 2) * len(parameters) * (self.language == "jax")
        if table.size != len(points) * (len(program.results) + slopes):
            raise VerificationError(f"the exported {self.language} file gave no results under {self.name}")
        return table.reshape(len(points), -1)

    def _execute(self, files: list[str], folder: Path, level: str) -> None:
        """Run the program whose main file is the last."""
        if self.language in ("matlab", "jax"):
            self._call([*self.command, files[-1]], folder)
        else:
            self._call([*self.command, level, *files, "-o", "driver", "-lm"], folder)
            self._call([str(folder / "driver")], folder)

    def _call(self, command: list[str], folder: Path) -> None:
        try:
            run = subprocess.run(
                command,
                cwd=folder,
                input="",
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_SECONDS,
            )
            problem = (run.stderr.strip()[-400:] or f"exit status {run.returncode}") if run.returncode else ""
        except (OSError, subprocess.TimeoutExpired) as failure:
            problem = str(failure)
        if problem:
            raise VerificationError(f"the exported {self.language} file failed under {self.name}: {problem}")


def _imported(
    path: Path, name: str, parameters: tuple[str, ...], program: Program, points: np.ndarray
) -> np.ndarray:
    try:
        result = runpy.run_path(str(path))[name](dict(zip(parameters, points.T, strict=True)))
    except Exception as problem:
        raise VerificationError(f"the exported NumPy module failed: {problem!r}") from problem
    fields = [np.reshape(getattr(result, x.name), (len(points), -1)).view(float) for x in program.parts]
    return np.column_stack([*fields, result.error, result.status])
