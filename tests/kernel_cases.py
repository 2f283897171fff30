"""Models and comparisons that the tests of kernels share."""

import random

import numpy as np
import sympy as sp

import gaussym as gs
from gaussym.codegen.verification.reference import Reference, distance
from gaussym.codegen.verification.trial_points import sample
from gaussym.numeric.problems.problem import random_point
from gaussym.numeric.programs.status import Status

a, b = sp.symbols("a b", real=True)
k, g = sp.symbols("k g", positive=True)
m = sp.Symbol("m", nonnegative=True)


def chain(length):
    """Driven modes in a row; the first is pumped and leaks, and the last feels a warm bath."""
    hopping = sp.Matrix(length, length, lambda i, j: {0: a, 1: g}.get(abs(i - j), 0))
    pump, rest = sp.diag(b, *[0] * (length - 1)), [0] * (length - 2)
    damping, noise = sp.diag(k, *rest, k / 3) / 2, sp.diag(k, *rest, k * (2 * m + 1) / 3) / 2
    drift = sp.Matrix([[-damping, hopping - pump], [-hopping - pump, -damping]])
    return gs.Generator(drift, sp.diag(noise, noise), [1] + [0] * (2 * length - 1))


def random_model(seed):
    """A sparse generator or channel, with singular noise, a drive and entries that round."""
    draw = random.Random(seed)
    size = draw.choice([2, 2, 4, 4, 6])
    pool = [a, b, m, a - b, a * b, k / 3, sp.sqrt(k * g), g * sp.cos(a), a / k, sp.tanh(b), sp.log(k)]
    pool = draw.sample([*pool, sp.sqrt(k - m), sp.Rational(1, 10)], 4)
    coupling = sp.Matrix(size, size, lambda *_: draw.choice(pool) * draw.choice([1, -1, 2, 0, 0, 0]))
    sources = sp.Matrix(size, 2, lambda *_: draw.choice([*pool, 0, 1]))
    drive = [draw.choice([*pool, 0]) for _ in range(size)]
    if seed % 3 == 0:
        return gs.Channel(coupling / 4 + sp.eye(size) / (1 + k), sources * sources.T, drive)
    damping = sp.diag(*(draw.choice([k, g, k + m]) for _ in range(size)))
    return gs.Generator(coupling - draw.randint(0, 1) * coupling.T - damping, sources * sources.T, drive)


def hard_points(problem, count):
    """The points of the verification, and others whose values spread over twenty decades."""
    draw = random.Random(1)
    spread = [random_point(problem.symbols, draw, 20) for _ in range(count)]
    return np.vstack([*sample(problem, count).values(), spread])


def assert_promise(run, points):
    """The status is right at each point, and the error is within the bound and the tolerance."""
    problem = run.problem
    result, reference = run(dict(zip(problem.names, points.T, strict=True))), Reference(problem)
    for index, point in enumerate(points):
        expected, status = reference(point), result.status[index]
        found = [np.ravel(getattr(result, output.name)[index]).tolist() for output in problem.outputs]
        if expected:
            assert status in (Status.OK, Status.REFINED), point
            assert max(map(distance, found, expected)) <= result.error[index] <= run.rtol, point
        else:
            assert status == (Status.INVALID if expected is None else Status.UNSTABLE), point
            assert all(np.isnan(part).all() for part in found)
    return result
