import io
import os
import subprocess
import sys

import pytest

import gaussym as gs
from gaussym.cli import console, main
from gaussym.cli.commands import examples

PROGRAM = [sys.executable, "-m", "gaussym"]


def test_version_and_bare_call(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"gaussym {gs.__version__}\n"
    assert main([]) == 0
    assert "Exit status" in capsys.readouterr().out
    assert main(["evaluate"]) == 2


@pytest.mark.parametrize("command", ["examples", "derive", "eval", "sweep", "bands", "export", "reproduce"])
def test_help_shows_an_example(command, capsys):
    for arguments in (["--help"], [command, "--help"]):
        assert main(arguments) == 0
        assert f"gaussym {command}" in capsys.readouterr().out.lower().rpartition("options:")[2]


def test_help_does_not_wait_for_sympy():
    code = "import sys; from gaussym.cli import main; main(['--help']); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(
    ("problem", "status"),
    [(gs.VerificationError, 1), (gs.InputError, 2), (gs.TooLargeError, 2), (OSError, 2)],
)
def test_errors_become_one_line_and_a_status(problem, status, monkeypatch, capsys):
    def fail(_):
        raise problem("the cause")

    monkeypatch.setattr(examples, "run", fail)
    assert main(["examples"]) == status
    assert capsys.readouterr() == ("", "gaussym: error: the cause\n")


def test_an_ascii_console_gets_greek_spelled_out(tmp_path):
    path = tmp_path / "greek.toml"
    path.write_text(
        'name = "Fabry–Pérot 光"\nmodes = ["α"]\njumps = ["√κ α"]\n[parameters]\nκ = "positive"', "utf-8"
    )
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*PROGRAM, "eval", path, "κ=1"], capture_output=True, env=os.environ | ascii_only, check=True
    )
    assert done.stdout.startswith(rb"Fabry-Perot \u5149 at kappa = 1")
    assert b"q_alpha" in done.stdout


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "examples"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only_and_leaves_no_trace(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    with console.progress("solving"):
        assert ("solving..." in stream.getvalue()) == terminal
        console.say("warning: mind")
    screen = []
    for line in stream.getvalue().split("\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part) :]
        screen.append(shown.strip())
    assert screen == ["gaussym: warning: mind", ""]
