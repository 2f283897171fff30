"""How a stationary mean field moves with the parameters, by the implicit function theorem.

The equations f(x, p) = 0 are written in real unknowns x. These are the real and imaginary parts of the
amplitudes or, where the phase of a mode only follows that of its drive, its number of quanta alone.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.series.assumptions import Assumptions
from gaussym.algebra.series.transients import NoLimitError
from gaussym.algebra.series.truncated_series import SMALL, expansion, moved
from gaussym.errors import GaussymWarning, InputError, SingularEquationError, UndecidedError
from gaussym.gaussian.nonlinear.mean_field import Amplitude, MeanField, coefficients
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.matrices.polynomial.linear_solve import solve_linear

#: The factor of the first unknown term in the series of an amplitude.
REMAINDER = sp.Dummy("remainder", real=True)
_MOST_CORRECTIONS = 100


class Equations(NamedTuple):
    """Real expressions that vanish on every branch, as many as their ``unknowns``."""

    unknowns: sp.ImmutableMatrix
    sides: sp.ImmutableMatrix

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        return self.sides.jacobian(self.unknowns)


def moves(field: MeanField, symbols: Iterable[sp.Basic]) -> bool:
    """Whether the amplitudes follow these symbols. Those that were chosen as parameters do not."""
    moving = sp.Tuple(*field.rates).has(*(set(symbols) - set(field.symbols)))
    return moving and field.given <= {x.phi for x in field.amplitudes}


def warn_if_held(field: MeanField, symbols: Iterable[sp.Basic]) -> None:
    """Warn if an amplitude was given a number, although one of these symbols would move it."""
    moving = set(symbols) & sp.Tuple(*field.rates).free_symbols - set(field.symbols)
    if moving and field.pinned:
        warnings.warn(
            f"the mean field moves with {min(moving, key=str)}, but {min(field.pinned, key=str)} was given a "
            "number and is held fixed; to let it move, put the values in afterwards",
            GaussymWarning,
            stacklevel=5,
        )


def to_cartesian(field: MeanField) -> dict[sp.Expr, sp.Expr]:
    """The values that put a formula into the real and imaginary parts of the amplitudes."""
    found = {x: x for one in field.amplitudes for x in (one.re, one.im)}
    for one in field.amplitudes:
        found |= {one.n: one.re**2 + one.im**2, one.phi: sp.atan2(one.im, one.re)} if one.polar else {}
    return found


def to_polar(field: MeanField) -> dict[sp.Expr, sp.Expr]:
    """The values that undo `to_cartesian`."""
    polar = [one for one in field.amplitudes if one.polar]
    return {x: sp.sqrt(one.n) * f(one.phi) for one in polar for x, f in ((one.re, sp.cos), (one.im, sp.sin))}


def cartesian_equations(field: MeanField) -> Equations:
    """The real and then the imaginary parts of the rates. Their Jacobian is the drift."""
    point = to_cartesian(field)
    for one in field.amplitudes:
        point |= {one.alpha: one.re + sp.I * one.im, one.star: one.re - sp.I * one.im}
    rates = [parts(rate.xreplace(point)) for rate in field.rates]
    unknowns = [getattr(one, part) for part in ("re", "im") for one in field.amplitudes]
    return Equations(sp.ImmutableMatrix(unknowns), sp.ImmutableMatrix([x[k] for k in (0, 1) for x in rates]))


def equations_without_phases(field: MeanField) -> Equations | None:
    """With n |chi|^2 = |drive|^2 for each rate chi alpha + drive; None if a phase matters otherwise."""
    count, unknowns, sides = len(field.amplitudes), list[sp.Expr](), list[sp.Expr]()
    for k, (own, rate) in enumerate(zip(field.amplitudes, field.rates, strict=True)):
        terms = coefficients(rate, field.letters)
        drive = terms.pop((0,) * 2 * count, sp.S.Zero) if own.polar else sp.S.Zero
        total = sp.S.Zero
        for powers, term in terms.items():
            for j, (one, stars, plain) in enumerate(
                zip(field.amplitudes, powers, powers[count:], strict=False)
            ):
                if one.polar and plain - stars != (j == k) and not is_zero(term):
                    return None
                z = one.re + sp.I * one.im
                term *= one.n**stars if one.polar else sp.conjugate(z) ** stars * z**plain
            total += term
        if own.polar:
            size, push = (sp.Add(*(x**2 for x in parts(y))) for y in (total, drive))
            unknowns, sides = [*unknowns, own.n], [*sides, own.n * size - normal(push)]
        else:
            unknowns, sides = [*unknowns, own.re, own.im], [*sides, *parts(total)]
    return Equations(sp.ImmutableMatrix(unknowns), sp.ImmutableMatrix(sides))


def equations_for(field: MeanField, formula: sp.Basic) -> Equations | None:
    """The equations without phases if they do for this formula; None if it must be put `to_cartesian`."""
    phases = [one.phi for one in field.amplitudes if one.polar]
    found = None if sp.Tuple(formula, *field.rates).has(*phases) else equations_without_phases(field)
    if found is None and field.given:
        raise InputError(
            f"{min(field.given, key=str)} was given a value, but that is no mere choice of a phase here: it "
            "moves with the parameters. Take the derivative or the limit first, and give the value then"
        )
    return found


def field_at_limit(field: MeanField, step: Values, taken: Iterable[str]) -> MeanField | None:
    """The mean field at the end of a path in `SMALL`, under new names; None if it has a formula."""
    rates = []
    for rate in field.rates:
        terms = coefficients(rate, field.letters)
        series = {k: expansion(moved(x, step), None, Assumptions()) for k, x in terms.items()}
        start = min(x.start for x in series.values())
        leading = {k: x.first for k, x in series.items() if x.terms and x.start == start}
        rates.append(sp.Add(*(x * sp.prod(map(sp.Pow, field.letters, k)) for k, x in leading.items())))
    # Its stability is not asked.
    limit = replace(field, rates=tuple(rates), feedback=0 * field.feedback, memory=0 * field.memory)
    if all(sum(k) <= 1 for rate in rates for k in coefficients(rate, field.letters)) or _is_empty(limit):
        return None
    if field.is_limit:
        return limit
    names = {*taken, *(x.name for x in field.symbols)}

    def renamed(symbol: sp.Symbol) -> sp.Symbol:
        name = next(x for x in (symbol.name + "0" * k for k in range(1, len(names) + 2)) if x not in names)
        return symbol if symbol in field.given else sp.Symbol(name, **symbol.assumptions0)

    new = {x: renamed(x) for x in (*field.symbols, *(one.alpha for one in field.amplitudes))}
    amplitudes = tuple(Amplitude._make(new.get(x, x) for x in one) for one in field.amplitudes)
    return replace(limit, amplitudes=amplitudes, rates=tuple(x.xreplace(new) for x in rates), is_limit=True)


def _is_empty(field: MeanField) -> bool:
    """Whether nothing drives the modes, and the only solution is provably zero."""
    if any((0,) * len(field.letters) in coefficients(rate, field.letters) for rate in field.rates):
        return False
    if (equation := field.polynomial) is None or equation.rhs != 0:
        return False
    (quanta,) = (x for x in sp.Mul.make_args(equation.lhs) if x in field.symbols)
    return signs_of(equation.lhs / quanta) == {1}


def amplitude_series(equations: Equations, step: Values, start: Values | None, order: int) -> Values:
    """Each unknown along a path in `SMALL`, up to a `REMAINDER` of this order.

    ``start`` has the symbols for the solution at the end of the path. Without it, the leading equations are
    linear or have the solution zero. Newton's method with the Jacobian there adds one term after another.
    """
    unknowns, sides = equations.unknowns, [moved(x, step) for x in equations.sides]
    leading = [expansion(x, None, Assumptions()) for x in sides]
    if not all(x.terms for x in leading):
        raise NoLimitError("the mean field is not determined")
    first = sp.ImmutableMatrix([x.first for x in leading])
    origin = {x: (start or {}).get(x, sp.S.Zero) for x in unknowns}
    jacobian, point = first.jacobian(unknowns).xreplace(origin), sp.Matrix([*origin.values()])
    scaled = sp.Matrix([x / SMALL**series.start for x, series in zip(sides, leading, strict=True)])
    residual = scaled - first.xreplace(origin) if start else scaled
    for _ in range(_MOST_CORRECTIONS):
        there = residual.xreplace(dict(zip(unknowns, point, strict=True)))
        errors = [expansion(x, order, Assumptions()).terms for x in there]
        if (power := min((k for terms in errors for k in terms), default=None)) is None:
            exact = all(is_zero(x) for x in there)
            tails = [0 if exact else REMAINDER ** (k + 1) * SMALL**order for k in range(len(point))]
            return {x: value + tail for x, value, tail in zip(unknowns, point, tails, strict=True)}
        try:
            point -= SMALL**power * solve_linear(jacobian, sp.Matrix([x.get(power, 0) for x in errors]), "")
        except SingularEquationError:
            raise NoLimitError(
                "the mean field diverges or folds there; make an amplitude a parameter, as with n_a=N"
            ) from None
    raise UndecidedError("the series of the mean field is not found; give some parameters values first")
