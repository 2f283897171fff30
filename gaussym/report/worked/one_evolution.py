"""The evolution under a constant generator, or the power of a channel: X, Y, delta and the Jordan series.

Each formula is put into the equation that defines it, and compared with its initial value.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import product
from operator import add, mul
from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import normal
from gaussym.errors import SingularEquationError, TooLargeError, UndecidedError
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.matrices.exponentials.accumulation import accumulated_noise
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.exponentials.propagators import propagator
from gaussym.matrices.exponentials.resolvent import matrix_resolvent
from gaussym.matrices.polynomial.characteristic import EIGENVALUE
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Term, named, term
from gaussym.report.sections.workbench import LONGEST_FORMULA, SMALL_DRIFT
from gaussym.report.worked.sheet import ZERO, Sheet, Unseen, combination, notation, step

_LONGEST_WEIGHTS, _HIGHEST_DEGREE = 150, 4


def letters(discrete: bool) -> tuple[str, ...]:
    """What the three matrices of an evolution are called; if it is discrete, X, Y and delta are one step."""
    return ("F", "G", "epsilon") if discrete else ("X", "Y", "delta")


def companion(coefficients: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
    """The multiplication by z on 1, z, z^2 and so on, where z^m is the sum of c_k z^k."""
    size = len(coefficients)
    return sp.ImmutableMatrix(size, size, lambda i, j: coefficients[i] if j == size - 1 else int(i == j + 1))


def powers(sheet: Sheet, matrix: Term, count: int) -> list[Term]:
    return [sheet.identity, matrix, *(matrix**k for k in range(2, count))][:count]


def double_series(weights: Any, matrix: Term, source: Term) -> Term:
    """The sum of w_jk M^j D (M^k)^T, with the terms of equal weight together."""
    groups = dict[sp.Expr, list[Term]]()
    for j, k in sorted(product(range(weights.rows), repeat=2), key=lambda pair: (sum(pair), pair[1])):
        left, right = [matrix**j if j > 1 else matrix][:j], [(matrix**k if k > 1 else matrix).T][:k]
        groups.setdefault(weights[j, k], []).append(reduce(mul, [*left, source, *right]))
    return combination([(weight, reduce(add, members)) for weight, members in groups.items()])


def named_weights(sheet: Sheet, values: Any) -> tuple[sp.Matrix, dict[Any, Any]]:
    """A name for each entry of a symmetric matrix of weights, and what the names stand for."""
    names = sp.Matrix(*values.shape, lambda j, k: sheet.symbol(f"w_{min(j, k)}{max(j, k)}"))
    return names, dict(zip(names, sheet.writer.plain(values), strict=True))


def obeys(sheet: Sheet, value: Any, drift: Any, source: Any = None, where: Any = sp.true) -> list[Chain]:
    """The equation of motion and the initial value of X; or of Y or delta, given their ``source``."""
    time, moved = sheet.time, drift * value
    if source is not None and source.is_square:
        moved = moved * drift.T if sheet.discrete else moved + value * drift.T
    start = sp.eye(drift.rows) if source is None else 0 * source
    points = sheet.points(value, time, where=where)[:2]
    if not sheet.discrete:  # in any units, a time at which something has happened and something is left
        rates = [1 + sum(int(abs(complex(ball(x, point)))) for x in drift) for point in points]
        points = [point | {time: abs(point[time]) / rate} for point, rate in zip(points, rates, strict=True)]
    later = value.xreplace({time: time + 1}) if sheet.discrete else value.diff(time)
    return [
        Unseen(later, moved if source is None else moved + source, cases=points),
        Unseen(value, start, cases=[point | {time: sp.S.Zero} for point in points]),
    ]


def evolution(sheet: Sheet, node: Evolved) -> Iterator[Step]:
    """X, Y and delta of an evolution, on the sheet of its start."""
    X, Y, delta = letters(sheet.discrete)
    A, D, u = sheet.drift.value, sheet.noise.value, sheet.drive.value
    if sheet.discrete:
        law = f"After $@<{sheet.time}>$ steps, the drift is $@F = @X^{{@<{sheet.time}>}}$."
    else:
        law = rf"The propagator $@X = \mathrm{{e}}^{{@A @<{sheet.time}>}}$ solves $\dot{{@X}} = @A @X$."
    yield step(law)
    if sheet.size > SMALL_DRIFT:
        raise TooLargeError("with so many modes and symbols it would fill pages; give some parameters values")
    free = Evolved.of(node.start, sheet.time)

    def result(letter: str, part: str, source: Any, text: str) -> Iterator[Step]:
        value, general = getattr(node, part), getattr(free, part)
        points = sheet.points(value, node.time, where=node.condition)[:2]
        then = Unseen(value, general, given={sheet.time: node.time}, cases=points)
        yield step("", *obeys(sheet, general, A, source, free.condition), then, key=f"{letter}-equation")
        yield from sheet.matrix(letter, value, text)

    yield from _cayley_hamilton(sheet, X)
    if node.time != sheet.time:
        yield step("We need it at", notation(sheet.time, node.time))
    yield from result(X, "drift", None, f"Written out, $@{X}$ is")
    if any(D):
        yield from _noise(sheet, X, Y, free)
        yield from result(Y, "diffusion", D, "This gives")
    else:
        yield step(f"No noise is added, so $@{Y} = 0$.", Agree(node.diffusion, D))
    if any(u):
        integral = rf"\int_0^{{@<{sheet.time}>}} \mathrm{{e}}^{{@A @r}} @u\, \mathrm{{d}}@r"
        total = rf"\sum_{{k < @<{sheet.time}>}} @X^k @{{delta}}" if sheet.discrete else integral
        yield from result(delta, "displacement", u, f"Likewise, the drive adds up to ${total}$, which is")
    if more := set(sp.And.make_args(node.condition)) - {sp.true, *sp.And.make_args(node.domain)}:
        yield step("These forms, whose limits give the remaining cases, need", notation(None, sp.And(*more)))


def _recurrence(matrix: sp.ImmutableMatrix) -> list[sp.Expr]:
    """The c_k for the lowest power M^m that is the sum of c_k M^k."""
    ring = Ring([*matrix, EIGENVALUE])
    rows, scale = ring.matrix(matrix)
    *lower, _ = matrix_resolvent(ring, rows, scale).denominator
    return [ring.quotient(-c, scale ** (len(lower) - k)) for k, c in enumerate(lower)]


def _cayley_hamilton(sheet: Sheet, letter: str) -> Iterator[Step]:
    A, time = sheet.drift, sheet.time
    centre = sp.S.Zero if sheet.discrete else sheet.writer.plain(normal(A.value.trace() / A.value.rows))
    rest = combination([(sp.S.One, A), (-centre, sheet.identity)])
    B = sheet.name("B", rest.value.applyfunc(normal)) if centre != 0 else A
    if not any(B.value) or len(c := [sheet.writer.plain(x) for x in _recurrence(B.value)]) == 1:
        yield step("The drift is a multiple of the identity.")
        return
    if len(c) > _HIGHEST_DEGREE or sum(map(length, c)) > LONGEST_FORMULA:
        yield step(f"By Cayley and Hamilton, it is a polynomial of degree {len(c) - 1} in the drift.")
        return
    basis = powers(sheet, B, len(c))
    closes = combination(list(zip(c, basis, strict=True))) if any(c) else ZERO(0 * B.value)
    yield step(
        "The powers of the drift" + ", less its mean eigenvalue," * (B is not A) + " close on themselves,",
        *[Chain(B, rest)] * (B is not A),
        Chain(B ** len(c), closes),
        key="closure",
    )
    weights = propagator(companion(c), Clock(time, sheet.discrete))
    names = [sheet.symbol(f"f_{k}") for k in range(len(c))]
    series = combination(list(zip(names, basis, strict=True)))
    series = term(sp.exp(centre * time)) * series if centre != 0 else series
    values = dict(zip(names, sheet.writer.plain(weights.matrix[:, 0]), strict=True))
    checks = obeys(sheet, series.value.xreplace(values), A.value, where=weights.condition)
    text = "as the Cayley--Hamilton theorem demands. Hence"
    yield step(text, notation(sheet.symbol(letter), series), *checks, key="propagator")
    if sum(map(length, values.values())) <= _LONGEST_WEIGHTS and weights.condition is sp.true:
        yield step("with", *map(notation, values, values.values()))
    else:
        yield step(
            r"""Here $\sum_k @f_k @z^k$ is the polynomial that agrees with $%s$ at the roots of
            Eq.~\eqref{closure}, counted with their multiplicity."""
            % (f"@z^{{@<{time}>}}" if sheet.discrete else rf"\mathrm{{e}}^{{@z @<{time}>}}")
        )


def _noise(sheet: Sheet, X: str, Y: str, free: Evolved) -> Iterator[Step]:
    """The added noise through the gauge covariance if there is one, and else as an integral."""
    t, solution = f"@<{sheet.time}>", None
    integral = rf"\int_0^{{{t}}} \mathrm{{e}}^{{@A @r}} @D\, \mathrm{{e}}^{{@A^T @r}}\, \mathrm{{d}}@r"
    total = rf"\sum_{{k < {t}}} @X^k @Y (@X^T)^k" if sheet.discrete else integral
    yield step(r"\par The noise that builds up is", notation(sheet.symbol(Y), total), key="accumulated")
    name = "Stein" if sheet.discrete else "Lyapunov"
    with suppress(SingularEquationError, TooLargeError, UndecidedError):
        solution = sheet.solve(sheet.drift.value, sheet.noise.value)
    if solution is None:
        yield step(f"We have no unique solution of the {name} equation, so we insert $@{X}$ term by term.")
        return
    S, flow = sheet.name("S", solution), sheet.name(X, free.drift)
    residual = sheet.residual(sheet.drift, S, sheet.noise)
    yield step(f"Let $@S$ solve the {name} equation", Chain(residual, ZERO(0 * solution)), key="steady")
    yield from sheet.matrix("S", solution, "Its solution, the steady covariance if the drift is stable, is")
    sheet.kept["gauge"] = S
    gauged = S - flow * S * flow.T
    check = Unseen(gauged, free.diffusion, cases=sheet.points(solution, sheet.time, where=free.condition)[:2])
    text = r"The difference $@V - @S$ evolves without noise, so stable or not, Eq.~\eqref{accumulated} is"
    yield step(text, notation(sheet.symbol(Y), gauged), check, key="gauge")


def jordan_series(sheet: Sheet, letter: sp.Symbol, value: sp.Expr, N: Term, order: int, noise: Any) -> Step:
    """X and Y where the drift is a single eigenvalue plus N. The weights are those of one Jordan block."""
    own = value if value.is_number else sp.Symbol(letter.name, real=True)
    block, clock = companion([0] * order) + own * sp.eye(order), Clock(sheet.time, sheet.discrete)
    first = sp.ImmutableMatrix(sp.diag(1, *[0] * (order - 1)))
    flow, added = propagator(block, clock), accumulated_noise(block, first, clock, everywhere=False)
    common = sp.S.One if sheet.discrete else flow.matrix[0, 0]
    X = combination(list(zip(flow.matrix[:, 0] / common, powers(sheet, N, order), strict=True)))
    X, drift = X if common == 1 else term(common) * X, N.value + value * sheet.identity.value
    where = (flow.condition & added.condition).xreplace({own: value})
    x, y, _ = letters(sheet.discrete)
    lines = [notation(sheet.symbol(x), X)]
    checks = obeys(sheet, X.value.xreplace({own: value}), drift, where=where)
    if any(noise):
        names, weights = named_weights(sheet, added.matrix)
        Y = double_series(names, N, named(sheet.noise.name or "", noise))
        lines += [notation(sheet.symbol(y), Y), *map(notation, weights, weights.values())]
        checks += obeys(sheet, Y.value.xreplace(weights).xreplace({own: value}), drift, noise, where)
    limit = "" if where is sp.true else ", with the limit taken where a denominator vanishes,"
    return step(f"The expansion in powers of $@N$ ends, so the evolution{limit} is", *lines, *checks)
