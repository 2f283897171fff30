"""Other systems' compilers, imitated here, and exports from several threads."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy as sp

import gaussym as gs
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.programs import compiled
from gaussym.numeric.solvers.stages import program as program_of

x, k = sp.Symbol("x", real=True), sp.Symbol("k", positive=True)


@pytest.mark.parametrize(
    ("windows", "text", "words"),
    [
        (True, r"C:\mingw\bin\gcc.exe -m64", [r"C:\mingw\bin\gcc.exe", "-m64"]),
        (True, r'"C:\Program Files\gcc.exe" -I"D:\a b"', [r"C:\Program Files\gcc.exe", r"-ID:\a b"]),
        (False, r"my\ cc '-DA=#'", ["my cc", "-DA=#"]),
        (False, "", []),
    ],
)
def test_the_words_of_cc(monkeypatch, windows, text, words):
    monkeypatch.setattr(compiled, "_WINDOWS", windows)
    monkeypatch.setenv("CC", text)
    assert compiled.command_in("CC") == words


@pytest.mark.skipif(os.name != "posix", reason="the compiler is a shell script")
@pytest.mark.parametrize(("to", "variable"), [("c", "CC"), ("fortran", "FC")])
def test_a_compiler_that_cannot_compile_is_no_compiler(monkeypatch, tmp_path, to, variable):
    stub = tmp_path / "no tools"
    stub.write_text("#!/bin/sh\necho 'no developer tools were found' >&2\nexit 1\n")
    stub.chmod(0o755)
    monkeypatch.setenv(variable, str(stub))
    made = gs.export(k * x, to=to)
    assert not made.verification.ran
    assert "NOT VERIFIED" in made.source and "that works" in made.source
    assert gs.kernel(k * x)(k=2, x=[3.0] * 100_000).value[-1] == 6


def test_windows_gets_vectors_that_its_stack_can_hold(monkeypatch, program):
    sources, build = [], compiled._library
    monkeypatch.setattr(compiled, "_library", lambda text, flags: sources.append(text) or build(text, flags))
    program("gcc")
    compiled.Compiled(program_of(problem_of(k * x)))
    choice = sources[0][sources[0].index("#error") :].split("#endif", 1)[1].split("#define INLINE")[0]
    for system, lanes in (("-D_WIN32", 2), ("-U_WIN32", 4)):
        command = ["gcc", system, "-D__AVX__", "-dM", "-E", "-x", "c", "-"]
        assert f"#define LANES {lanes}" in subprocess.check_output(command, input=choice, text=True)


@pytest.mark.parametrize("name", ["free", "printf", "malloc", "getline", "drem"])
def test_a_name_of_the_c_library_is_refused(program, name):
    program("gcc")
    if name in ("getline", "drem") and sys.platform != "linux":
        pytest.skip("a name of the GNU library")
    with pytest.raises(gs.InputError, match=f"'{name}' cannot name a function"):
        gs.export(k * x, to="c", name=name)


def test_threads_leave_the_precisions_alone():
    before, interval = (mpmath.mp.prec, flint.ctx.prec), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            made = list(pool.map(lambda n: gs.export(sp.exp(n * x) / k), range(1, 5)))
    finally:
        sys.setswitchinterval(interval)
    assert all(export.verification.ran for export in made)
    assert (mpmath.mp.prec, flint.ctx.prec) == before
