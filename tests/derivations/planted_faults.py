"""A fault in any library function that carries an equation of the paper fails ``reproduce``.

This is slow, so pytest does not find it by itself; ``make mutation`` runs it.
"""

import sys
from dataclasses import replace

import pytest
import sympy as sp

import gaussym as gs
from gaussym.derivations.publishing.parts import PARTS, select
from gaussym.derivations.publishing.whole_run import derive
from gaussym.gaussian.liouvillian.superoperator import Liouvillian

Channel, Generator, builders = gs.Channel, gs.Generator, gs.builders
STEPS = tuple(f"gaussym.derivations.{name}." for name in ("sections", "appendices", "common"))


def altered(model, drift=1, noise=1, drive=1):
    """The model with each of its matrices multiplied by a number, or passed through a function."""
    pairs = zip((drift, noise, drive), (model.drift, model.diffusion, model.displacement), strict=True)
    matrices = (how(matrix) if callable(how) else how * matrix for how, matrix in pairs)
    return (Channel if model.discrete else Generator)(*matrices, modes=model.modes)


def transposed(matrix):
    return matrix.T


def result(change):
    return lambda right, *arguments, **options: change(right(*arguments, **options))


def model_with(**changes):
    return result(lambda model: altered(model, **changes))


def acting_as(**changes):
    return lambda right, model, *arguments, **options: right(altered(model, **changes), *arguments, **options)


def first_transposed(right, matrix, *arguments, **options):
    return right(sp.Matrix(matrix).T, *arguments, **options)


def always(value):
    return lambda right, *arguments: value


def of_kind(discrete, fault):
    """A fault of a Liouvillian that shows only for channels, or only for generators."""

    def restricted(right, operator, *arguments):
        chosen = operator.model.discrete == discrete
        return fault(right, operator, *arguments) if chosen else right(operator, *arguments)

    return restricted


def operator_of(**changes):
    return lambda right, operator, *rest: right(
        Liouvillian(altered(operator.model, **changes), operator.xi), *rest
    )


def levels_with(change):
    return result(
        lambda spectrum: type(spectrum)(tuple(map(change, spectrum.levels)), lambda: spectrum.condition)
    )


doubled_levels = levels_with(lambda level: replace(level, eigenvalue=2 * level.eigenvalue))
split_blocks = levels_with(lambda level: replace(level, sizes=(1,) * level.multiplicity))

# What is wrong: the owner and name of the function, the fault, and the parts that are tried first.
FAULTS = {
    "6: sign of the displacement": (Liouvillian, "apply", of_kind(True, operator_of(drive=-1)), "IIA"),
    "6: transposed drift": (Liouvillian, "apply", of_kind(True, operator_of(drift=transposed)), "IIA"),
    "7: sign of the displacement": (Channel, "apply", acting_as(drive=-1), "IIA"),
    "7: transposed drift": (Channel, "apply", acting_as(drift=transposed), "IIA"),
    "8: every channel is CP": (Channel, "complete_positivity", always(sp.true), "IIA F"),
    "8: no channel is CP": (Channel, "complete_positivity", always(sp.false), "IIA F"),
    "9: order of composition": (Channel, "__matmul__", lambda right, a, b: right(b, a), "IIA B"),
    "9: composed displacement": (Channel, "__matmul__", model_with(drive=-1), "IIA B"),
    "from_lindblad: drive": (Generator, "from_lindblad", model_with(drive=-1), "IIB"),
    "from_lindblad: diffusion": (Generator, "from_lindblad", model_with(noise=2), "IIB"),
    "16: every generator is CP": (Generator, "complete_positivity", always(sp.true), "IIB"),
    "16: no generator is CP": (Generator, "complete_positivity", always(sp.false), "IIB"),
    "16: half the bound": (Generator, "complete_positivity", acting_as(noise=2), "IIB"),
    "17: sign of the drive": (Liouvillian, "apply", of_kind(False, operator_of(drive=-1)), "IIC"),
    "22: noise stays": (Liouvillian, "gauged", of_kind(False, lambda right, operator: operator), "IIC"),
    "22: drive is lost": (Liouvillian, "gauged", of_kind(False, operator_of(drive=0)), "IIC"),
    "22: gauge covariance": (Generator, "gauge", acting_as(noise=2), "IIC"),
    "22: gauge loses the drive": (Generator, "gauge", acting_as(drive=0), "IIC"),
    "28: noise": (Generator, "channel", acting_as(noise=2), "IIC"),
    "28: drive": (Generator, "channel", acting_as(drive=-1), "IIC"),
    "32: eigenvalues": (Liouvillian, "spectrum", of_kind(False, doubled_levels), "IIC A"),
    "33: drive of from_bath": (Generator, "from_bath", model_with(drive=-1), "IID"),
    "36: diffusion of from_bath": (Generator, "from_bath", model_with(noise=2), "IID"),
    "39: drive": (Generator, "from_interleaved", model_with(drive=-1), "IID"),
    "39: no permutation": (Generator, "from_interleaved", lambda right, *given: Generator(*given), "IID"),
    "42: sign of displacing": (Channel, "displacing", model_with(drive=-1), "IIE"),
    "42: fixed point of a channel": (Channel, "fixed_point", result(lambda mean: -mean), "IIE"),
    "42: centred keeps the displacement": (Channel, "centred", lambda right, model: model, "IIE"),
    "fixed point of a generator": (Generator, "fixed_point", result(lambda mean: -mean), "IIC A"),
    "43: smoothing": (Channel, "smoothing", model_with(noise=2), "IIE"),
    "48: gauge covariance": (Channel, "gauge", acting_as(noise=2), "IIE"),
    "48: gauge loses the displacement": (Channel, "gauge", acting_as(drive=0), "IIE"),
    "48: noise stays": (Liouvillian, "gauged", of_kind(True, lambda right, operator: operator), "IIE"),
    "eigenvalues of a channel": (Liouvillian, "spectrum", of_kind(True, doubled_levels), "IIE"),
    "power: noise": (Channel, "power", acting_as(noise=2), "IIE IIIB"),
    "every generator is stable": (Generator, "stability", always(sp.true), "E IIIA"),
    "every channel is stable": (Channel, "stability", always(sp.true), "G"),
    "A14: no Jordan blocks": (Liouvillian, "blocks", split_blocks, "A"),
    "A15: transposed drift": (Liouvillian, "apply", of_kind(False, operator_of(drift=transposed)), "A"),
    "A16: chains of another drift": (Liouvillian, "eigenoperators", operator_of(drift=transposed), "A"),
    "solve_lyapunov": (gs, "solve_lyapunov", first_transposed, "D E"),
    "solve_stein": (gs, "solve_stein", first_transposed, "G"),
    "expm": (gs, "expm", first_transposed, "D IIIB"),
    "lyapunov_kronecker": (builders, "lyapunov_kronecker", first_transposed, "E"),
    "lyapunov_system": (builders, "lyapunov_system", first_transposed, "E"),
    "lyapunov_closed_form": (builders, "lyapunov_closed_form", first_transposed, "E"),
    "stein_kronecker": (builders, "stein_kronecker", first_transposed, "G"),
    "stein_system": (builders, "stein_system", first_transposed, "G"),
    "stein_closed_form": (builders, "stein_closed_form", first_transposed, "G"),
    "vec": (builders, "vec", first_transposed, "E G"),
    "elimination_matrix": (builders, "elimination_matrix", result(lambda L: L.applyfunc(sp.ceiling)), "E"),
    "power_sum": (builders, "power_sum", result(lambda total: total + 1), "IIIB"),
    "jordan_series": (builders, "jordan_series", lambda right, alpha, N, Y: right(alpha, -N, Y), "IIIB"),
    "one_mode_ep_condition": (builders, "one_mode_ep_condition", always(sp.false), "IIIB IIIA"),
}


def forget():
    """Drop the modules of the steps and the library's caches, which may hold right or wrong results."""
    for name, module in list(sys.modules.items()):
        if name.startswith(STEPS):
            package, _, last = name.rpartition(".")
            del sys.modules[name]
            vars(sys.modules[package]).pop(last, None)
        elif name.startswith("gaussym."):
            for thing in list(vars(module).values()):
                if hasattr(type(thing), "cache_clear"):
                    thing.cache_clear()


@pytest.fixture(autouse=True)
def fresh_start():
    forget()
    yield
    forget()


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_fails_reproduce(name, monkeypatch):
    owner, function, fault, likely = FAULTS[name]
    right = getattr(owner, function)
    monkeypatch.setattr(owner, function, lambda *arguments, **options: fault(right, *arguments, **options))
    parts = dict.fromkeys([*(select([part])[0] for part in likely.split()), *PARTS])
    assert any(derive(part)[1] for part in parts), "every step still reaches its verdict"


def test_without_a_fault_nothing_fails():
    assert [failure for part in PARTS for failure in derive(part)[1]] == []
