"""What the program says when a command fails or lasts, and what it leaves to its host."""

import os
import subprocess
import sys

import pytest

from gaussym.cli import main
from gaussym.cli.commands import examples
from gaussym.modelfile.catalogue import example_text

PROGRAM = """
import os, signal, sys, time
from gaussym.cli import console, main
from gaussym.cli.commands import examples

def run(args):
    {work}

{before}
examples.run = run
sys.argv = ["gaussym", "examples"]
sys.exit(main())
"""
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def command(work, before=""):
    return [sys.executable, "-c", PROGRAM.format(work=work, before=before)]


@pytest.mark.parametrize(
    ("problem", "status", "words"),
    [
        (KeyError("x"), 70, "KeyError: 'x'"),
        (RecursionError("deep"), 70, "GAUSSYM_TRACEBACK=1"),
        (MemoryError(), 2, "out of memory"),
        (ImportError("libflint.so: failed to map segment from shared object"), 2, "out of memory"),
    ],
)
def test_a_traceback_comes_only_on_request(monkeypatch, capsys, problem, status, words):
    def run(_):
        raise problem

    monkeypatch.setattr(examples, "run", run)
    monkeypatch.delenv("GAUSSYM_TRACEBACK", raising=False)
    assert main(["examples"]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    monkeypatch.setenv("GAUSSYM_TRACEBACK", "1")
    assert main(["examples"]) == status
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
@pytest.mark.parametrize(
    "work", ["import flint; flint.fmpz_mat(10**5, 10**5)", "os.kill(os.getpid(), signal.SIGKILL)"]
)
def test_dying_for_lack_of_memory_is_status_2(work):
    limits = "from resource import *; setrlimit(RLIMIT_AS, (2**31,) * 2); setrlimit(RLIMIT_CORE, (0, 0))"
    run = subprocess.run(command(work, limits), capture_output=True, text=True)
    assert run.returncode == 2
    assert "ran out of memory" in run.stderr


@forks
@pytest.mark.parametrize(
    ("before", "work"),
    [("pass", "(flint.fmpz(2) ** 859433 - 1).is_probable_prime()"), ("del os.fork", "time.sleep(600)")],
)
def test_a_long_step_is_named_in_a_log(before, work):
    work = f"import flint\n    with console.progress('factoring'): {work}"
    started = command(work, f"console._FIRST_WORD_SECONDS = 0.1; {before}")
    with subprocess.Popen(started, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        line = next(line for line in process.stderr if "working" not in line)
        process.terminate()
    assert line.startswith("gaussym: factoring (")


@forks
@pytest.mark.parametrize("options", ["", "alter_sys=True"])
def test_runpy_does_not_fork_its_host(options):
    host = f"import os, runpy; os.fork = None; runpy.run_module('gaussym', run_name='__main__', {options})"
    run = subprocess.run([sys.executable, "-c", host, "--version"], capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()[:1]) == (0, ["gaussym"])


@forks
def test_the_module_is_supervised_as_a_program(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os; os.register_at_fork(before=lambda: os.write(2, b'forked'))"
    )
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    run = subprocess.run(
        [sys.executable, "-m", "gaussym", "--version"],
        capture_output=True,
        env=os.environ | {"PYTHONPATH": path},
    )
    assert run.stderr.startswith(b"forked")


def test_code_on_a_cp1252_standard_output_is_utf8(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(example_text("amplifier").replace("degenerate", "Schrödinger ħ"), "utf-8")
    run = subprocess.run(
        [sys.executable, "-m", "gaussym", "export", model, "--to", "numpy"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "Schrödinger ħ" in run.stdout.decode("utf-8")
