"""The frame around the commands: parsing, warnings, errors and the exit status."""

import argparse
import atexit
import gc
import os
import re
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module

from gaussym.cli import console
from gaussym.cli.arguments import Parser
from gaussym.cli.interrupts import MEMORY_ADVICE, supervise
from gaussym.errors import GaussymError, GaussymWarning, VerificationError
from gaussym.version import __version__

_COMMANDS = ("examples", "derive", "check", "eval", "sweep", "bands", "export", "reproduce")
_PRINT_FILES = ("examples", "sweep", "export")
# How the loader, the system and the threads say that memory is short.
_NO_MEMORY = re.compile("failed to map segment|cannot allocate memory|can't start new thread", re.IGNORECASE)
_EPILOG = """\
examples:
  gaussym examples amplifier                                 write amplifier.toml to start from
  gaussym derive amplifier.toml --out results                formulas, a report and a kernel
  gaussym check amplifier.toml                               a verdict on each of its claims
  gaussym eval amplifier.toml Delta=0.1 epsilon=0.3 kappa=1  numbers at one point
  gaussym sweep amplifier.toml epsilon=0:1:11 Delta=0.2 kappa=1
  gaussym bands ring.toml                                    the Bloch matrix of a lattice
  gaussym export amplifier.toml --to c -o amplifier.c
  gaussym reproduce --list

`gaussym COMMAND --help` tells more.
Exit status: 0 done, 1 a verification or a claim failed, 2 refused or out of memory,
70 a fault in gaussym."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without ``argv``, act as the program itself."""
    if argv is None:
        console.prepare(prints_a_file=any(word in _PRINT_FILES for word in sys.argv[1:2]))
        # SymPy makes many small objects, and few cycles. The imports alone stay below this number.
        gc.set_threshold(400_000)
        atexit.register(gc.freeze)  # a process that ends need not search its objects for cycles
        supervise()
    try:
        return _reported(sys.argv[1:] if argv is None else list(argv))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141  # the reader has left, as `head` does
    finally:
        try:
            sys.stdout.flush()
        except OSError:  # Python would complain again when it flushes at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _reported(argv: list[str]) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("default", GaussymWarning)
        warnings.showwarning = lambda message, *_, **__: console.say(f"warning: {message}")
        try:
            status = _run(argv)
            sys.stdout.flush()
            return status
        except BrokenPipeError:
            raise
        except Exception as problem:
            if os.environ.get("GAUSSYM_TRACEBACK"):
                traceback.print_exc()
            status, message = _explained(problem)
        console.say(f"error: {message}")  # only now has the failed calculation given its memory back
        return status


def _run(argv: list[str]) -> int:
    try:
        args = _parse(argv)
        return int(args.run(args))
    except SystemExit as leaving:
        return int(leaving.code or 0)


def _explained(problem: Exception) -> tuple[int, str]:
    """The exit status and the message."""
    if isinstance(problem, GaussymError):
        return 1 if isinstance(problem, VerificationError) else 2, str(problem)
    if isinstance(problem, MemoryError) or _NO_MEMORY.search(str(problem)):
        return 2, f"out of memory; {MEMORY_ADVICE}"
    if isinstance(problem, OSError):
        return 2, str(problem)
    what = " ".join(f"{type(problem).__name__}: {problem}".split())[:200]
    return 70, (
        f"a fault in gaussym {__version__}, not in your input ({what}). "
        "For a bug report, run the command again with GAUSSYM_TRACEBACK=1 in the environment."
    )


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="gaussym",
        description="Exact formulas, LaTeX and verified numeric code for Gaussian open quantum systems.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"gaussym {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command", required=True)
    for name in argv[:1] if argv and argv[0] in _COMMANDS else _COMMANDS:
        import_module(f"gaussym.cli.commands.{name}").register(commands)
    if argv and argv[0] in commands.choices:
        command = commands.choices[argv[0]]
        command.formatter_class = argparse.RawDescriptionHelpFormatter
        return command.parse_intermixed_args(argv[1:])  # so that options may stand between the values
    return parser.parse_args(argv or ["--help"])
