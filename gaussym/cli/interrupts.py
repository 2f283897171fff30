"""Ctrl-C, progress and an exit status that work inside a long FLINT call.

Python acts on a signal only between its own instructions, and FLINT may not return for minutes.
So the command runs in a child process. Its parent passes an interrupt on, gives the child a moment
to clean up, kills it if it does not answer, and removes the temporary folder that it was given.
It also speaks while the child cannot, and when the child has died for lack of memory.
"""

import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any, NoReturn

from gaussym.cli import console

_GRACE_SECONDS = 0.7
MEMORY_ADVICE = "fix some parameters, or use fewer modes or points"


def supervise() -> None:
    """Fork, and return in the child only. Without ``fork``, let Ctrl-C end the process at once."""
    news, listener = socket.socketpair()
    console.listeners.append(listener)
    if not hasattr(os, "fork"):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        threading.Thread(target=console.narrate, args=[news], daemon=True).start()
        return
    stops = [
        x for x in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(x) != signal.SIG_IGN
    ]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    folder = ""
    with suppress(OSError):
        folder = tempfile.mkdtemp(prefix="gaussym-")
    lifeline, held = os.pipe()
    child = os.fork()
    os.close(lifeline if child else held)
    (listener if child else news).close()
    if child:
        _watch(child, stops, mask, folder, news)
    os.register_at_fork(after_in_child=listener.close)  # the parent waits until nobody holds it
    if folder:
        os.environ["TMPDIR"] = tempfile.tempdir = folder
    _end_with_parent(lifeline)

    def interrupt(*_: Any) -> NoReturn:
        # A terminal signals both processes, and the parent's copy must not disturb the cleanup.
        for stop in stops:
            signal.signal(stop, signal.SIG_IGN)
        raise KeyboardInterrupt

    for stop in stops:
        signal.signal(stop, interrupt)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _end_with_parent(lifeline: int) -> None:
    """Ask for SIGIO when the parent's end of the pipe closes. On Linux that ends this process."""
    import fcntl

    with suppress(OSError):
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _watch(child: int, stops: list[signal.Signals], mask: Any, folder: str, news: socket.socket) -> NoReturn:
    received: list[int] = []

    def pass_on(number: int, _: Any) -> None:
        if not received:
            received.append(number)
            send(number)
            signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)

    def send(number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, number)

    signal.signal(signal.SIGALRM, lambda *_: send(signal.SIGKILL))
    for stop in stops:
        signal.signal(stop, pass_on)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    with news:
        console.narrate(news)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.setitimer(signal.ITIMER_REAL, 0)
    shutil.rmtree(folder, ignore_errors=True)
    if received:
        console.say("interrupted", fresh_line=True)
        status = 128 + received[0]
        signal.signal(received[0], signal.SIG_DFL)
        signal.raise_signal(received[0])  # a shell stops a loop only if its command dies of the signal
    elif -status in (signal.SIGABRT, signal.SIGKILL):  # how FLINT and GMP, and the system, refuse memory
        ended = f"the calculation was ended ({signal.strsignal(-status)})"
        console.say(f"error: {ended}, most likely as it ran out of memory; {MEMORY_ADVICE}", fresh_line=True)
        status = 2
    elif status < 0:
        console.say(f"error: the calculation was ended ({signal.strsignal(-status)})", fresh_line=True)
        status = 128 - status
    sys.exit(status)
