"""Calling a kernel: arguments, memory, pickling, and the compiled path with its cache."""

import os
import pickle
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from kernel_cases import a, assert_promise, chain, hard_points, k

import gaussym as gs
from gaussym.numeric.kernels import kernel as kernels
from gaussym.numeric.programs import compiled
from gaussym.numeric.programs.status import Status

SWEEP = {
    "Delta": 0.375,
    "epsilon": np.r_[np.linspace(0, 1, 33), 0.625 - np.logspace(-15, -3, 31)],
    "kappa": 1,
}


def assert_same(first, second):
    for name, array in vars(first).items():
        np.testing.assert_array_equal(getattr(second, name), array)


@pytest.fixture
def amplifier(backend):
    return gs.kernel(gs.example("amplifier"), backend=backend)


def test_broadcasting_and_layouts(amplifier, monkeypatch):
    monkeypatch.setattr(kernels, "_TASK_DOUBLES", 200)
    Delta, epsilon = np.linspace(-1, 1, 7, dtype=np.float32)[:, None, None], np.linspace(1, 0, 22)[::-2]
    kappa = np.asfortranarray(np.arange(1, 34).reshape(3, 11))
    result = amplifier(Delta=Delta, epsilon=epsilon, kappa=kappa)
    assert (result.covariance.shape, result.mean.shape) == ((7, 3, 11, 2, 2), (7, 3, 11, 2))
    for i, j, m in [(0, 0, 0), (3, 0, 10), (6, 2, 10), (2, 1, 5)]:
        single = amplifier(Delta=float(Delta[i, 0, 0]), epsilon=epsilon[m], kappa=kappa[j, m])
        assert single.stable.shape == single.error.shape == ()
        np.testing.assert_array_equal(single.covariance, result.covariance[i, j, m])
    assert amplifier(Delta=[], epsilon=0, kappa=1).covariance.shape == (0, 2, 2)


def test_a_bad_value_marks_its_point_alone(amplifier):
    kappa = np.ma.array([1, np.nan, np.inf, -1, 0, 1, 1], mask=[0, 0, 0, 0, 0, 1, 0])
    result = amplifier(Delta=0, epsilon=0, kappa=kappa)
    assert result.status.tolist() == [
        Status.OK,
        *[Status.INVALID] * 3,
        Status.UNSTABLE,
        Status.INVALID,
        Status.OK,
    ]
    assert result.stable.tolist() == [True, *[False] * 5, True]
    assert np.isnan(result.covariance[1:-1]).all() and np.isnan(result.mean[1:-1]).all()
    assert result.covariance[-1].tolist() == [[0.5, 0], [0, 0.5]]


def test_spellings_of_arguments():
    rate, plain, time = sp.Symbol("lambda", real=True), sp.Symbol("µ"), sp.Symbol("t", positive=True)
    run = gs.kernel(rate - plain * sp.Function("k")(time), backend="numpy")
    assert run.parameters == ("k(t)", "lambda", "µ")
    assert run({"k(t)": Fraction(1, 2), rate: sp.Integer(3), "µ": 2}).value == 2
    assert run({"k(t)": 0.5, "cancelled": [1, 2]}, lambda_=3, µ=2).value.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Delta": 0, "epsilon": 0}, "needs a value for kappa"),
        ({"Delta": 0, "epsilon": 0, "kapa": 1}, "did you mean kappa"),
        ({"Delta": 0, "epsilon": 0, "kappa": 1, "zz": 1}, "no parameter zz"),
        ({"Delta": 0, "epsilon": 0, "kappa": 1, "kappa_": 1}, "twice"),
        ({"Delta": 1j, "epsilon": 0, "kappa": 1}, "Delta must be a real number"),
        ({"Delta": "1", "epsilon": 0, "kappa": 1}, "Delta must be a real number"),
        ({"Delta": None, "epsilon": 0, "kappa": 1}, "Delta must be a real number"),
        ({"Delta": [0, 1], "epsilon": [0, 1, 2], "kappa": 1}, "do not broadcast"),
        ([0, 0, 1], "dictionary"),
    ],
)
def test_refused_arguments(values, message):
    with pytest.raises(gs.InputError, match=message):
        gs.kernel(gs.example("amplifier"), backend="numpy")(values)


@pytest.mark.parametrize(
    ("thing", "options", "message"),
    [
        ("a + k", {}, "no kernel for str"),
        (a, {"rtol": 0}, "rtol"),
        (a, {"rtol": float("nan")}, "rtol"),
        (a, {"backend": "gpu"}, "compiled or numpy"),
        (a + k, {"parameters": [a]}, "lacks k"),
        (a + sp.Symbol("a"), {}, "two different symbols"),
    ],
)
def test_refused_kernels(thing, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.kernel(thing, **options)


def test_memory_does_not_grow_with_the_points(amplifier):
    def extra(rows):
        values = {"Delta": np.linspace(0, 1, rows)[:, None], "epsilon": np.linspace(0, 0.4, 1000), "kappa": 1}
        tracemalloc.start()
        result = amplifier(values)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - sum(array.nbytes for array in vars(result).values())

    assert extra(2000) < 4e6 * os.cpu_count() + extra(200) < 100e6 + 4e6 * os.cpu_count()


def test_pickling(amplifier):
    restored = pickle.loads(pickle.dumps(amplifier))
    assert restored.backend == amplifier.backend
    assert_same(amplifier(SWEEP), restored(SWEEP))


def test_a_dask_cluster_gives_the_same_results():
    distributed = pytest.importorskip("distributed")
    run = gs.kernel(gs.example("amplifier"))
    pieces = [SWEEP | {"epsilon": piece} for piece in np.array_split(SWEEP["epsilon"], 5)]
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        results = client.gather(client.map(run, pieces, pure=False))
    whole = run(SWEEP)
    assert set(whole.status) == {Status.OK, Status.REFINED, Status.UNSTABLE}
    for name, array in vars(whole).items():
        np.testing.assert_array_equal(np.concatenate([getattr(x, name) for x in results]), array)


def test_compiling_the_second_program_changes_no_bit(program, monkeypatch):
    program("cc")
    run = gs.kernel(chain(2), backend="compiled", rtol=1e-15)
    values = dict(zip(run.parameters, hard_points(run.problem, 8).T, strict=True))
    interpreted = run(values)
    monkeypatch.setattr(kernels, "_WORTH_COMPILING", 0)
    built = len(list(compiled.cache_folder().glob("*.so")))
    assert_same(interpreted, gs.kernel(chain(2), backend="compiled", rtol=1e-15)(values))
    assert len(list(compiled.cache_folder().glob("*.so"))) == built + 1


def test_the_choice_of_backend(program, monkeypatch):
    program("cc")
    assert gs.kernel(a * k).backend == "compiled"
    monkeypatch.setenv("GAUSSYM_BACKEND", "numpy")
    assert (gs.kernel(a * k).backend, gs.kernel(a * k, backend="compiled").backend) == ("numpy", "compiled")


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false", "cc -ffast-math"])
def test_without_a_usable_compiler(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    run = gs.kernel(a / k)
    assert (run.backend, run(a=1, k=4).value) == ("numpy", 0.25)
    with pytest.raises(gs.InputError, match="cannot build"):
        gs.kernel(a / k, backend="compiled")


@pytest.fixture
def cache(program, tmp_path, monkeypatch):
    program("cc")
    monkeypatch.setenv("GAUSSYM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_the_cache_is_reused_and_repaired(cache):
    gs.kernel(a + k, backend="compiled")
    (file,) = cache.iterdir()
    content, first = file.read_bytes(), file.stat().st_ino
    gs.kernel(a + k, backend="compiled")
    assert file.stat().st_ino == first
    (cache / "cut").write_bytes(content[:2000])
    (cache / "cut").replace(file)
    assert gs.kernel(a + k, backend="compiled")(a=1, k=2).value == 3
    assert len(file.read_bytes()) == len(content)


def test_another_processor_gets_another_binary(cache, monkeypatch):
    gs.kernel(a + k, backend="compiled")
    target, features = compiled._toolchain(*compiled.c_compiler())
    monkeypatch.setattr(
        compiled, "_toolchain", lambda *_: (target, features + "\n#define __NEW_EXTENSION__ 1")
    )
    gs.kernel(a + k, backend="compiled")
    assert len(list(cache.iterdir())) == 2


def test_a_cache_that_cannot_be_written(cache):
    cache.write_text("a file in the way")
    assert gs.kernel(a + k, backend="compiled")(a=1, k=2).value == 3


def test_processes_may_race_for_the_cache(cache):
    code = (
        "import sys, sympy, gaussym as gs; x = sympy.Symbol('x'); print(flush=True); sys.stdin.read();"
        "print(gs.kernel(x**2, backend='compiled')(x=3).value)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    racers = [subprocess.Popen([sys.executable, "-c", code], **pipes) for _ in range(3)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.close()
    for racer in racers:
        with racer:
            assert racer.stdout.read() == "9.0\n"
    assert len(list(cache.iterdir())) == 1


def test_a_processor_without_wide_vectors(cache, monkeypatch):
    _, features = compiled._toolchain(*compiled.c_compiler())
    monkeypatch.setattr(compiled, "_toolchain", lambda *_: ((), features))
    run = gs.kernel(chain(3), backend="compiled")
    assert_promise(run, hard_points(run.problem, 2))


def test_a_compiler_that_may_reorder_sums_is_not_used(program, monkeypatch):
    monkeypatch.setenv("CC", f"{program('gcc')} -funsafe-math-optimizations")
    with pytest.raises(gs.InputError, match="IEEE"):
        gs.kernel(gs.example("amplifier"), backend="compiled")


def test_an_open_quote_in_the_compilers_name(monkeypatch):
    monkeypatch.setenv("CC", 'cc "')
    with pytest.raises(gs.InputError, match="CC is not a command"):
        gs.kernel(gs.example("amplifier"), backend="compiled")
