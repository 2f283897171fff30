"""The program, with a command that never ends put in the place of ``examples``."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX signals")

PROGRAM = """
import os, sys, tempfile, time
from gaussym.cli import main
from gaussym.cli.commands import examples

def run(args):
    import flint
    tempfile.mkstemp()
    try:
        print("started", flush=True)
        {work}
    finally:
        print("cleaned up", flush=True)

examples.run = run
sys.argv = ["gaussym", "examples"]
sys.exit(main())
"""
INSIDE_FLINT = "(flint.fmpz(2) ** 859433 - 1).is_probable_prime()"


@pytest.fixture
def start(tmp_path):
    started = []

    def start(work):
        process = subprocess.Popen(
            [sys.executable, "-c", PROGRAM.format(work=work)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": str(tmp_path)},
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        assert process.stdout.readline() == "started\n"
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        assert list(tmp_path.iterdir())
        return process

    yield start
    for process in started:
        if not process.stdout.closed:
            os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@pytest.mark.parametrize(
    ("work", "send", "number", "out"),
    [
        ("time.sleep(600)", os.killpg, signal.SIGINT, "cleaned up\n"),
        ("time.sleep(600)", os.kill, signal.SIGTERM, "cleaned up\n"),
        (INSIDE_FLINT, os.kill, signal.SIGINT, ""),
    ],
)
def test_a_signal_stops_the_command_and_leaves_nothing_behind(start, tmp_path, work, send, number, out):
    process = start(work)
    send(process.pid, number)
    assert process.communicate(timeout=30) == (out, "gaussym: interrupted\n")
    assert process.returncode == -number
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process on SIGIO")
def test_the_calculation_does_not_outlive_a_killed_program(start):
    process = start(INSIDE_FLINT)
    process.kill()
    assert process.communicate(timeout=30) == ("", "")
