"""Messages and progress on standard error, and text for consoles that lack some characters."""

import codecs
import io
import os
import select
import socket
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

_STAND_INS = {"†": "^dag", "−": "-", "–": "-", "—": "-", "±": "+-", "≥": ">=", "≤": "<=", "≠": "!=", "·": "*"}
_STAND_INS |= {"×": "*", "√": "sqrt", "→": "->", "²": "^2", "³": "^3", "ᵀ": "^T", "ħ": "hbar", "…": "..."}
_STAND_INS |= dict.fromkeys("“”", '"') | dict.fromkeys("‘’", "'")

_FIRST_WORD_SECONDS, _LONGEST_SILENCE_SECONDS = 5.0, 60.0

_shown: list[str] = []
_activities = [""]
#: Where each new activity is sent, for `narrate`.
listeners: list[socket.socket] = []


def prepare(*, prints_a_file: bool = False) -> None:
    """Make the standard streams spell out the characters that their encoding lacks.

    What ``prints_a_file`` writes UTF-8 instead, unless it does so to a terminal.
    """
    codecs.register_error("gaussym", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_file = prints_a_file and stream is sys.stdout and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if is_file else None, errors="gaussym")


def _spell_out(problem: UnicodeError) -> tuple[str, int]:
    from gaussym.modelfile.language.spelling import spelled_out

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
    """Show what is being done: at once on a terminal, and elsewhere when it has taken some seconds."""
    _activities.append(activity)
    _announce()
    try:
        with _progress_line(activity) if sys.stderr.isatty() else nullcontext():
            yield
    finally:
        _activities.pop()
        _announce()


def _announce() -> None:
    for listener in listeners:
        with suppress(OSError):
            listener.sendall(f"\n{_activities[-1]}".encode())


def narrate(news: socket.socket) -> None:
    """Speak of each activity that lasts, ever more rarely, until the other end of ``news`` is closed."""
    heard, since, wait = b"", time.monotonic(), _FIRST_WORD_SECONDS
    while True:
        if select.select([news], [], [], wait)[0]:
            if not (more := news.recv(4096)):
                return
            heard, since, wait = (heard + more).rpartition(b"\n")[2], time.monotonic(), _FIRST_WORD_SECONDS
            continue
        wait = min(2 * wait, _LONGEST_SILENCE_SECONDS)
        if not (heard and sys.stderr.isatty()) and not _reader_is_behind():
            activity = heard.decode(errors="replace") or "working"
            say(f"{activity} ({time.monotonic() - since:.0f} s so far; Ctrl-C stops)")


def _reader_is_behind() -> bool:
    """Whether the command only waits for a pager, or the like, to take its output."""
    with suppress(OSError, ValueError):
        return os.name == "posix" and not select.select([], [sys.stdout], [], 0)[1]
    return False


@contextmanager
def _progress_line(activity: str) -> Iterator[None]:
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
