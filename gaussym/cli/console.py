"""Messages and progress on standard error, and text for consoles that lack some characters."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STAND_INS = {"†": "^dag", "−": "-", "–": "-", "—": "-", "±": "+-", "≥": ">=", "≤": "<=", "≠": "!=", "·": "*"}
_STAND_INS |= {"×": "*", "√": "sqrt", "→": "->", "²": "^2", "³": "^3", "ᵀ": "^T", "ħ": "hbar", "…": "..."}
_STAND_INS |= dict.fromkeys("“”", '"') | dict.fromkeys("‘’", "'")

_shown: list[str] = []


def prepare() -> None:
    """Make the standard streams spell out the characters that their encoding lacks."""
    codecs.register_error("gaussym", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="gaussym")


def _spell_out(problem: UnicodeError) -> tuple[str, int]:
    from gaussym.modelfile.spelling import spelled_out

    if not isinstance(problem, UnicodeEncodeError):
        raise problem
    character = problem.object[problem.start]
    plain = unicodedata.normalize("NFKD", _STAND_INS.get(character) or spelled_out(character))
    text = plain.encode("ascii", "ignore") or character.encode("ascii", "backslashreplace")
    return text.decode(), problem.start + 1


def say(message: str, *, fresh_line: bool = False) -> None:
    """Write a message to standard error, in place of any progress line."""
    with suppress(OSError):
        erase = "\r\x1b[K" if fresh_line and sys.stderr.isatty() else _erased()
        print(f"{erase}gaussym: {message}", file=sys.stderr, flush=True)
        _show()


def _erased() -> str:
    return f"\r{' ' * (len(_shown[-1]) + 3)}\r" if _shown else ""


def _show() -> None:
    if _shown:
        print(f"{_shown[-1]}...", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(activity: str) -> Iterator[None]:
    """Show what is being done for as long as it lasts, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    sys.stdout.flush()
    print(_erased(), end="", file=sys.stderr)
    _shown.append(activity)
    _show()
    try:
        yield
    finally:
        print(_erased(), end="", file=sys.stderr, flush=True)
        _shown.pop()
        _show()
