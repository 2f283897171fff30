"""Derivatives of formulas in unknowns, averages, integrals, optima and roots."""

from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import sympy as sp

from gaussym.algebra.rings.trees import nodes, replaced, substitute
from gaussym.algebra.special.normal_modes import InNormalModes
from gaussym.errors import InputError
from gaussym.matrices.implicit.bound_variables import Over, SmoothPlace
from gaussym.matrices.implicit.unknowns import (
    CLOCK,
    PHASE,
    Average,
    System,
    Unknown,
    is_estimated,
    substitution,
    symbols_in,
    unknowns_in,
)
from gaussym.matrices.integration.trajectories import ELAPSED, Trajectory
from gaussym.matrices.jordan.closed_eigenvalues import is_ranked, ranked_slope


def derivative(thing: Any, symbol: sp.Symbol) -> Any:
    """The derivative of a formula or a matrix, whose unknowns change with their systems."""
    if isinstance(thing, sp.MatrixBase):
        return thing.applyfunc(lambda entry: derivative(entry, symbol))
    if integrals := [x for x in nodes([thing]) if isinstance(x, Average | Trajectory | Over)]:
        held = {x: sp.Dummy(real=x.is_real) for x in integrals}
        plain = replaced(thing, held)
        slope: dict[type, Any] = {Average: _slope_of_average, Trajectory: _slope_of_trajectory}
        slope |= dict.fromkeys((Over, SmoothPlace), _slope_of_over)
        chain = (derivative(plain, x) * slope[y.func](y, symbol) for y, x in held.items() if plain.has(x))
        return replaced(derivative(plain, symbol) + sp.Add(*chain), {x: y for y, x in held.items()})
    stepwise = unknowns_in([thing]) or any(is_ranked(x) or x.func is InNormalModes for x in nodes([thing]))
    return _by_chain_rule(thing, symbol) if stepwise else _partial(thing, symbol)


def _by_chain_rule(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Each recurring part is differentiated once, and SymPy sees only one operation at a time."""

    ranked = any(map(is_ranked, nodes([expr])))
    own = (Unknown, InNormalModes, sp.re, sp.Abs) if ranked else (Unknown, InNormalModes)

    @cache
    def has_unknown(node: sp.Basic) -> bool:
        return isinstance(node, own) or is_ranked(node) or any(map(has_unknown, node.args))

    @cache
    def slope(node: sp.Expr) -> sp.Expr:
        if isinstance(node, Unknown):
            moves = symbol in node.system.symbols
            if moves and node.part == "scattering":
                return _scattering_slopes(node.system, symbol)[node.place]
            return _slopes(node.system, symbol)[node.part][node.place] if moves else sp.S.Zero
        if not has_unknown(node):
            return _partial(node, symbol)
        if is_ranked(node):
            return ranked_slope(node, slope)
        if isinstance(node, InNormalModes) and (linear := node.linear_slope(slope)) is not None:
            return linear
        if isinstance(node, sp.Piecewise):
            return sp.Piecewise(*((slope(x), truth) for x, truth in node.args), evaluate=False)
        if node.is_Add:
            return sp.Add(*map(slope, node.args))
        if node.is_Mul:
            return sp.Add(
                *(sp.Mul(*node.args[:k], slope(x), *node.args[k + 1 :]) for k, x in enumerate(node.args))
            )
        if isinstance(node, sp.re | sp.im | sp.conjugate):
            return node.func(slope(node.args[0]), evaluate=False)
        if isinstance(node, sp.Abs | sp.arg) and not node.args[0].is_real:
            ratio = slope(node.args[0]) / node.args[0]
            return (
                sp.im(ratio, evaluate=False) if node.func is sp.arg else node * sp.re(ratio, evaluate=False)
            )
        names = {x: sp.Dummy(real=x.is_real if ranked else True) for x in node.args if x.free_symbols}
        outer = node.func(*(names.get(x, x) for x in node.args))
        chain = (_partial(outer, name) * slope(x) for x, name in names.items() if slope(x) != 0)
        return sp.Add(*(substitute(term, {name: x for x, name in names.items()}) for term in chain))

    return slope(expr)


def _slope_of_average(average: Average, symbol: sp.Symbol) -> sp.Expr:
    """The integrand is differentiated at a fixed fraction of the period, which may itself change."""
    expr, period = average.args
    if symbol == PHASE:
        return sp.S.Zero
    if any(x.has(PHASE) for x in _jumps(expr)):
        raise InputError("cannot differentiate the average of what jumps in time; take finite differences")
    stretch = derivative(period, symbol) / period
    return Average(derivative(expr, symbol) + (stretch and stretch * PHASE * derivative(expr, PHASE)), period)


def _slope_of_over(over: Over, symbol: sp.Symbol) -> sp.Expr:
    """Leibniz's rule for an integral, the envelope theorem for an optimum, and else the implicit function."""
    if symbol not in symbols_in([over]):
        return sp.S.Zero
    expr, x = over.expr, over.variable
    speeds = {end: sp.S.Zero if end.is_infinite else derivative(end, symbol) for end in over.ends}
    if over.operation == "integrate":
        if any({x, symbol} <= symbols_in([part]) for part in _discontinuities(expr)):
            raise InputError(
                f"cannot differentiate an integral by {symbol}, which may move a jump of the integrand; "
                "split the integral there, or take finite differences"
            )
        low, high = (speeds[end] and speeds[end] * substitution({x: end})(expr) for end in over.ends)
        inner = derivative(expr, symbol)
        return high - low + (sp.S.Zero if inner == 0 else Over("integrate", inner, *over.args[2:]))
    if over.operation == "root":  # a sudden death is at the kink of max(0, f), where f itself is smooth
        floors = {y: y.args[1] for y in expr.atoms(sp.Max) if y.args[:-1] == (0,) and not (expr / y).has(x)}
        expr = replaced(expr, floors)
        place, ends = over, [over.ends[0]] if floors else []
    else:
        place = SmoothPlace("argmin" if "min" in over.operation else "argmax", *over.args[1:])
        ends = [*speeds]
    there = substitution({x: place})
    if over.operation in ("minimum", "maximum"):
        pushes = [(end, speeds[end] * there(derivative(expr, x))) for end in ends if speeds[end] != 0]
        return there(derivative(expr, symbol)) + _at_ends(place, pushes, sp.S.Zero)
    zero = expr if over.operation == "root" else derivative(expr, x)
    pace = derivative(zero, x)
    inside = sp.S.Zero if pace == 0 else -there(derivative(zero, symbol)) / there(pace)
    return _at_ends(place, [(end, speeds[end]) for end in ends if not end.is_infinite], inside)


def _at_ends(place: Over, values: list[tuple[sp.Expr, sp.Expr]], inside: sp.Expr) -> sp.Expr:
    """The value that belongs to the end at which a place lies, within the error of that end."""
    cases = []
    for end, value in values:
        margin = end**2 / (10**20 if is_estimated([end]) else 10**26)
        cases.append((value, sp.Le((place - end) ** 2, margin, evaluate=False)))
    return sp.Piecewise(*cases, (inside, True), evaluate=False) if cases else inside


def _discontinuities(expr: sp.Expr) -> list[sp.Basic]:
    """The parts of a formula and of its systems that may jump. The slope of |u| is written u/|u|."""
    parts = nodes([expr])
    found = [x for x in parts if isinstance(x, Over) and x.operation in ("argmin", "argmax", "root")]
    found += [x for x in parts if x.is_Pow and x.exp.is_negative and x.base.has(sp.Abs)]
    inputs = {x for unknown in unknowns_in([expr]) for x in unknown.system.inputs if not x.is_number}
    return found + _jumps(expr) + (_discontinuities(sp.Tuple(*inputs)) if inputs else [])


@lru_cache(maxsize=256)
def _slope_of_trajectory(mean: Trajectory, symbol: sp.Symbol) -> sp.Expr:
    """The derivative at a fixed fraction of the period obeys the variational equations."""
    flow, period = mean.flow, mean.flow.period or sp.S.One
    slope = sp.expand(_pace(mean.time, period, symbol)) * mean.rate
    if not flow.has(symbol):
        return slope
    rates = _slope_in_time(sp.Matrix(flow.coefficients).xreplace({ELAPSED: CLOCK}), symbol, period)
    varied = flow.varied(rates.xreplace({CLOCK: ELAPSED}), (derivative(x, symbol) for x in flow.start))
    return slope + Trajectory(mean.time, mean.index + len(flow.start), varied)


def _jumps(thing: Any) -> list[sp.Expr]:
    """What changes its sign, or passes a whole number, where a formula or a matrix jumps."""
    steps = [x.args[0] for x in thing.atoms(sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.frac)]
    return (
        steps
        + [x.lhs - x.rhs for x in thing.atoms(sp.Rel)]
        + [x / y for x, y in (x.args for x in thing.atoms(sp.Mod))]
    )


def _slope_in_time(matrix: sp.MatrixBase, symbol: sp.Symbol, period: sp.Expr) -> sp.MatrixBase:
    """The derivative of a varying rate in a time that stretches with the period: it stays periodic."""
    fixed = sp.Dummy(positive=True)
    stretched = matrix.xreplace({CLOCK: CLOCK * period / fixed}) * (period / fixed)
    moving = [x for x in _jumps(stretched) if x.has(CLOCK) and x.has(symbol)]
    # A jump stays in its place if the symbol only scales what changes its sign there.
    if any(sp.cancel(x.diff(symbol) / x).has(CLOCK) for x in moving) or any(
        x.has(CLOCK) and x.has(symbol) for x in stretched.atoms(sp.floor, sp.ceiling, sp.frac, sp.Mod)
    ):
        raise InputError(
            f"cannot differentiate by {symbol}, which moves a jump in time; smooth the jump with tanh, or "
            "compose the channels of the pieces"
        )
    steps = stretched.atoms(sp.Heaviside, sp.sign, sp.floor, sp.ceiling)
    held = {x: sp.Dummy(real=True) for x in steps if x.has(CLOCK)}
    slope = derivative(stretched.xreplace(held), symbol)
    return slope.xreplace({x: step for step, x in held.items()}).xreplace({fixed: period})


def _partial(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The partial derivative. It is 0/0 at a kink, where SymPy would give the mean of the two slopes."""
    slope = expr.diff(symbol)
    steps = {}
    for step in slope.atoms(sp.sign, sp.Heaviside) - expr.atoms(sp.sign, sp.Heaviside):
        sign = step.args[0] / sp.Abs(step.args[0], evaluate=False)
        steps[step] = sign if isinstance(step, sp.sign) else (1 + sign) / 2
    return replaced(slope, steps) if steps else slope


@lru_cache(maxsize=64)
def _slopes(system: System, symbol: sp.Symbol) -> dict[str, sp.MatrixBase]:
    """The derivatives of a system's flow, covariance and mean, as unknowns of other systems."""
    slope = partial(_slope_in_time, period=_period(system)) if system.varying else derivative
    slopes = (slope(x, symbol) for x in (system.drift, system.noise, system.drive))
    return (_steady_slopes if system.time is None else _evolved_slopes)(system, symbol, *slopes)


def _steady_slopes(system: System, symbol: sp.Symbol, dA: Any, dD: Any, du: Any) -> dict[str, sp.MatrixBase]:
    """The derivative is the steady state of the closed loop, with another noise and drive."""
    if system.information is not None:
        dD -= system.covariance * derivative(system.information, symbol) * system.covariance
    half = dA * system.covariance * (system.drift.T if system.discrete else 1)
    linear = replace(system, drift=system.closed_loop, information=None)
    slope = replace(linear, noise=half + half.T + dD, drive=dA * system.mean + du)
    return {"covariance": slope.covariance, "mean": slope.mean}


def _evolved_slopes(system: System, symbol: sp.Symbol, dA: Any, dD: Any, du: Any) -> dict[str, sp.MatrixBase]:
    """The derivative evolves together with the system, in one of twice the size."""
    A, n, zero = system.drift, system.drift.rows, sp.ImmutableMatrix.zeros(system.drift.rows)
    slopes = {"flow": zero, "covariance": zero, "mean": zero[:, 0]}
    if any(dA) or any(dD) or any(du):
        drift = A.row_join(zero).col_join(dA.row_join(A))
        noise = system.noise.row_join(dD / 2).col_join((dD / 2).row_join(zero))
        both = replace(system, drift=drift, noise=noise, drive=system.drive.col_join(du))
        half = both.covariance[n:, :n]
        slopes = {"flow": both.flow[n:, :n], "covariance": half + half.T, "mean": both.mean[n:, :]}
    A, D, u = (x.xreplace({CLOCK: system.time}) for x in (A, system.noise, system.drive))
    half = A * system.covariance
    rates = {"flow": A * system.flow, "covariance": half + half.T + D, "mean": A * system.mean + u}
    pace = _pace(system.time, _period(system), symbol)
    return {part: slope + pace * rates[part] for part, slope in slopes.items()}


def _pace(end: sp.Expr, period: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """How fast the end of an evolution moves in a time that stretches with the period."""
    return derivative(end, symbol) - end * derivative(period, symbol) / period


def _period(system: System) -> sp.Expr:
    """The period of a system that varies, and 1 if it has none."""
    return (system.varying and system.period) or sp.S.One


@lru_cache(maxsize=64)
def _scattering_slopes(system: System, symbol: sp.Symbol) -> sp.MatrixBase:
    """The derivatives of u and w evolve with them, in a system with the rows (u, du, w, dw)."""
    H, S, n, one = system.drift, system.scattering, system.drift.rows // 2, sp.eye(system.drift.rows)
    now = sp.diag(sp.eye(n), -sp.eye(n)) * H.xreplace({CLOCK: system.time})
    pace = _pace(system.time, _period(system), symbol)
    slope = pace * one[:, :n].row_join(S[:, n:]) * now * S[:n, :].col_join(one[n:, :])
    dH = _slope_in_time(H, symbol, _period(system)) if system.varying else derivative(H, symbol)
    if not any(dH):
        return slope
    order = [k + n * j for j in (0, 2, 1, 3) for k in range(n)]
    drift = H.row_join(0 * H).col_join(dH.row_join(H))[order, order]
    both = replace(system, drift=drift, noise=0 * drift, drive=0 * drift[:, 0])
    return slope + both.scattering[order[2 * n :], order[: 2 * n]]
