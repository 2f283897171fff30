"""The sections for a model with a time, or for a channel that has to be derived, from its node tree."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.core.relational import Relational

from gaussym.errors import GaussymError, TooLargeError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.composition import Composed, mirrored
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.in_time import Integrated, Timed
from gaussym.gaussian.phase_space.mode_names import quadrature_rows
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.protocol.node import History, Node
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Way
from gaussym.gaussian.timed.initial_state import Initial
from gaussym.matrices.implicit.unknowns import CLOCK
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import named
from gaussym.report.worked import block_spectrum, cramer, criteria, exceptional, motion, observables
from gaussym.report.worked.one_evolution import companion, double_series, evolution, letters, named_weights
from gaussym.report.worked.sheet import Estimated, Part, Point, Sheet, Unseen, notation, step

_ANY_NOISE = sp.ImmutableMatrix(2, 2, lambda i, j: sp.Symbol(f"y{i + j}", real=True))
_PARTS = {"X": "drift", "Y": "diffusion", "delta": "displacement"}


def sections(sheet: Sheet) -> dict[str, tuple[Part, ...]]:
    """Each title with the parts under it."""
    node = sheet.shown.node
    found: dict[str, tuple[Part, ...]] = {"Equations of motion": (motion.model,)}
    start, channel, repeated = None, None, None
    if isinstance(node, Timed):
        node = _solvable(sheet, node)
        start, channel = _history(node)
        found["Equations of motion"] += (motion.equations_of_motion, partial(_instant, node=node))
        if isinstance(start, Node) and not start.discrete and channel:
            return found | _in_frame(node, sheet.part(start, "r"), channel)
        if node.varies and (period := node.clock.period) is not None:
            repeated = start if isinstance(start, Node) else node.until(period)
            found["The channel of one period"] = (partial(_channel, node=repeated, over=period),)
    else:
        repeated = node.start if isinstance(node, Evolved) and node.start.evolves else node
        found["The channel"] = (partial(_channel, node=node),)
    if repeated and not _is_one_evolution(repeated):
        on = partial(_on, lambda: sheet.part(repeated))
        found["Multipliers and stability"] = on(
            criteria.characteristic_polynomial, _multipliers, criteria.criterion
        )
        found["Steady state"] = on(_stein)
        found["Exceptional points"] = on(exceptional.manifold, _defective)
    if isinstance(node, Timed):
        if channel and not (repeated and isinstance(channel, Integrated)):
            mark = "t" if repeated else ""
            found["Evolution"] = (partial(_channel, node=channel, over=node.clock.now, mark=mark),)
        found["The state in time"] = (partial(_state, node=node, periodic=bool(repeated)),)
    evolving = repeated or channel
    if evolving and "Steady state" not in found and len(simple := _evolutions(evolving)) == 1:
        on = partial(_on, lambda: sheet.kept["sheets"].get(_content(simple[0])))
        whose = "" if evolving is simple[0] else " of the piece that is no rotation"
        found[f"Stability{whose}"] = on(block_spectrum.stability)
        found[f"Exceptional points{whose}"] = on(block_spectrum.exceptional_points)
    return found | {"Observables": (observables.observables,)}


def _in_frame(node: Timed, resting: Sheet, rotation: Node) -> dict[str, tuple[Part, ...]]:
    """The sections for a periodic state that is steady in a rotating frame."""
    on = partial(_on, lambda: resting)
    return {
        "The model in a rotating frame": on(motion.equations_of_motion),
        "Steady state": on(cramer.reduction, cramer.inverse, cramer.closed_form, cramer.mean),
        "The state in time": (partial(_turned_back, node=node, resting=resting, rotation=rotation),),
        "Stability": on(block_spectrum.stability),
        "Exceptional points": on(block_spectrum.exceptional_points),
        "Observables": (observables.observables,),
    }


def _on(find: Callable[[], Sheet], *parts: Part) -> tuple[Part, ...]:
    """Parts that are written on another sheet."""

    def moved(part: Part, _: Sheet) -> Iterator[Step]:
        if own := find():
            yield from own.marked(part(own))

    return tuple(partial(moved, part) for part in parts)


def _is_one_evolution(node: Node) -> bool:
    """Whether it is one evolution under constant coefficients."""
    return isinstance(node, Evolved) and not node.start.evolves


def _content(node: Evolved) -> tuple[object, ...]:
    return node.start.content, node.time


def _evolutions(node: Node) -> list[Evolved]:
    """The constant evolutions in a channel; of several, those that are more than a rotation."""
    if isinstance(node, Composed):
        found = [x for one in node.steps for x in _evolutions(one.channel)]
        return [x for x in found if any(x.start.drift + x.start.drift.T)]
    return [node] if isinstance(node, Evolved) and _is_one_evolution(node) else []


def _history(node: Timed) -> History:
    """The closed history, or as much of it as there is."""
    with suppress(TooLargeError):
        return node.history(Way.CLOSED)
    channel = node.history(Way.IMPLICIT).channel
    return History(node.clock.initial or node.until(node.clock.period), channel)


def _solvable(sheet: Sheet, node: Timed) -> Timed:
    """The model at its own time; or if only that has formulas, after its last jump or after whole periods."""
    time, tried = node.clock.symbol, [node.clock.now]
    if node.clock.now == time and node.clock.initial:
        switches = sp.Tuple(*node.coefficients.entries).atoms(sp.Heaviside, sp.sign, Relational)
        sides = [x.lhs - x.rhs if x.is_Relational else x.args[0] for x in switches]
        jumps = {-x.subs(CLOCK, 0) / x.diff(CLOCK) for x in sides if x.has(CLOCK) and x.is_polynomial(CLOCK)}
        since = sp.Symbol(sheet.symbol("s").name, positive=True)
        tried += [x + since for x in sorted(jumps, key=sp.default_sort_key) if not x.has(CLOCK, sp.zoo)]
    elif node.clock.now == time:
        tried.append(sp.S.Zero)
    for now in tried:
        with suppress(GaussymError):
            later = node if now == tried[0] else node.subs({time: now})
            channel = later.history(Way.CLOSED).channel
            if channel and sp.Tuple(*channel.inputs).has(sp.Min, sp.Max):  # the piece is not yet known
                continue
            if later is not node:
                value = now.xreplace(spelled_out(sheet.names.meanings) if sheet.names else {})
                sheet.wanted = [
                    x.subs({time: value}) if time.name in x.parameters else x for x in sheet.wanted
                ]
            assert isinstance(later, Timed)
            return later
    return node


def _instant(sheet: Sheet, node: Timed) -> Iterator[Step]:
    """The initial state, the period, and the time at which the state is wanted."""
    clock = node.clock
    if clock.period is not None and clock.period.is_Symbol:
        yield step(f"The coefficients have the period $@<{clock.period}>$.")
    elif clock.period is not None:
        yield step("The coefficients have the period", notation(sheet.symbol("T"), clock.period))
    if initial := clock.initial:
        moments = {"V_0": initial.covariance, "d_0": initial.mean}
        lines = [notation(sheet.symbol(name), sheet.writer.plain(x)) for name, x in moments.items()]
        yield step("At the time 0, the state has the moments", *lines, key="initial")
    if clock.now != clock.symbol:
        when = " the start of a period," if clock.now == 0 else " a time $@s$ after the last jump,"
        text = "We consider the state at" + when * (node is not sheet.shown.node)
        yield step(text, notation(clock.symbol, clock.now))


def _channel(sheet: Sheet, node: Node, over: sp.Expr | None = None, mark: str = "") -> Iterator[Step]:
    """The channel of a model up to a time, compared with numerical integration; or a channel by itself."""
    sheet.kept.setdefault("sheets", {})
    if over is not None and not mark:
        yield step(
            r"""The moments at the end follow from those at the start by a Gaussian channel,
            $@d \mapsto @X @d + @{delta}$ and $@V \mapsto @X @V @X^T + @Y$."""
        )
    elif over is not None:
        yield step("The subscript $t$ marks the channel from the time 0 up to the time that we consider.")
    timed = sheet.shown.node
    known = isinstance(timed, Timed) and (not timed.varies or isinstance(node, Integrated)) and not mark
    yield from _derived(sheet, node, mark, known)
    if over is not None and isinstance(timed, Timed) and timed.varies and not isinstance(node, Integrated):
        closed = sp.Matrix.hstack(*node.matrices())
        point = sheet.points(closed, over, where=node.condition)[0]
        check = Estimated(sp.Matrix.hstack(*_integrated(timed, over, point)), closed, cases=[point])
        yield step("", check, key="integrated")


def _integrated(node: Timed, time: sp.Expr, point: Point) -> Matrices:
    """X, Y and delta in numbers, by a route that knows nothing of pieces or frames."""
    clock = replace(node.clock, now=time, initial=None)
    channel = Integrated(node.names.including(time), node.coefficients, clock, node.always)
    return channel.subs(point).matrices()


def _turned_back(sheet: Sheet, node: Timed, resting: Sheet, rotation: Node) -> Iterator[Step]:
    """The steady state of a rotating frame in the original one, compared with integration."""
    state, X = resting.shown.steady_state(), sheet.name("X", rotation.drift)
    S, d = resting.name("S", state.covariance), resting.name("d", state.mean)
    yield from sheet.matrix("X", X.value, "The rotation back to the original frame is")
    point = sheet.points(node.clock.now, where=state.condition)[0]
    F, G, shift = _integrated(node, node.clock.now, point)
    checks = [
        Estimated(F * S.value * F.T + G, X * S * X.T, cases=[point]),
        Estimated(F * d.value + shift, X * d, cases=[point]),
    ]
    text = "It acts on the steady mean, and gives the periodic covariance"
    yield step(text, notation(sheet.symbol("V"), X * S * X.T), *checks, key="state")


def _derived(sheet: Sheet, node: Node, mark: str, known: bool = False) -> Iterator[Step]:
    """X, Y and delta of a node, with a subscript. Its equations of motion may be ``known`` already."""
    if isinstance(node, Composed):
        yield from _composition(sheet, node, mark)
        return
    if isinstance(node, Evolved) and node.start.evolves:
        yield from _derived(sheet, node.start, mark)
        m = f"@<{node.time}>" if node.time.is_Symbol else "@m"
        sums = rf"@X^{{{m}}}", rf"\sum_{{k < {m}}} @X^k @Y (@X^T)^k", rf"\sum_{{k < {m}}} @X^k @{{delta}}"
        own = sheet.part(node.start, mark)
        lines = [notation(own.symbol(x), rule) for x, rule in zip(letters(discrete=True), sums, strict=True)]
        lines += [notation(sheet.symbol("m"), node.time)] * (m == "@m")
        text = rf"\par Applied ${m}$ times, this channel has the drift, the noise and the displacement"
        yield from own.marked([step(text, *lines)])
        return
    source = node.start if isinstance(node, Evolved) else node
    if isinstance(node, Integrated):
        source = node.coefficients.subs({CLOCK: node.clock.symbol})
    own = sheet.part(source, mark)
    if not known:
        yield from own.marked(motion.equations_of_motion(own))
    if isinstance(node, Evolved):
        own.run_for(node.time)
        sheet.kept["sheets"][_content(node)] = own
        yield from own.marked(evolution(own, node))
    elif isinstance(node, Integrated):
        yield from own.marked(_numerical(own, node))


def _numerical(sheet: Sheet, node: Integrated) -> Iterator[Step]:
    laws = {"X": "@A @X", "Y": "@A @Y + @Y @A^T + @D"}
    laws |= {"{delta}": "@A @{delta} + @u"} if any(sheet.drive.value) else {}
    yield step(
        "From $@X = @I$, $@Y = 0$ and $@{delta} = 0$ at the time 0, the channel obeys",
        *(notation(rf"\dot{{@{name}}}", law) for name, law in laws.items()),
        key="time-ordered",
    )
    time, end = node.clock.symbol, node.clock.now
    yield step(
        r"""So $@X$ is the time-ordered exponential of $@A$, and $@Y = \int @U @D @U^T \mathrm{d}@r$, where
        $@U$ propagates from the time $@r$ to the end. We have no closed form for these coefficients, so the
        rest is numerical: Eq.~\eqref{time-ordered} is integrated up to the time"""
        + f" $@<{time}>$." * (end == time),
        *[notation(time, end)] * (end != time),
    )


def _composition(sheet: Sheet, node: Composed, mark: str) -> Iterator[Step]:
    """Each piece, and the composition rule applied to them in turn."""
    yield step(f"It consists of {len(node.steps)} pieces, which we take in the order of time.")
    marks, seen = [], sheet.kept.setdefault("marks", {})
    for place, (piece, modes) in enumerate(node.steps, 1):
        content = modes, _content(piece) if isinstance(piece, Evolved) else id(piece)
        if content in seen:
            yield step(rf"\par Piece {place} repeats the channel with the subscript {seen[content]}.")
        else:
            seen[content] = own_mark = str(len(seen) + 1)
            on = ", on " + " and ".join(f"$@<{x}>$" for x in modes) + " alone"
            subscript = f", with the subscript {own_mark}" * (own_mark != str(place))
            yield step(rf"\par Consider piece {place}{on * (len(modes) < len(node.modes))}{subscript}.")
            yield from _derived(sheet, piece, own_mark)
        marks.append(seen[content])
    own = sheet.part(node, mark)
    yield step(
        r"""\par A channel $(@X, @Y, @{delta})$ followed by $(@X_k, @Y_k, @{delta}_k)$ is the channel
        $(@X_k @X,\; @X_k @Y @X_k^T + @Y_k,\; @X_k @{delta} + @{delta}_k)$."""
    )
    if any(x.modes != node.modes for x in node.steps):
        yield step("Each piece is written in the quadratures of all modes here, and leaves the others alone.")
    if node.accuracy is Accuracy.ESTIMATED:
        return
    total = None
    for (piece, modes), k in zip(node.steps, marks, strict=True):
        P = sp.eye(node.size)[:, quadrature_rows(modes, node.modes)]
        X, Y, delta = piece.matrices()
        values = sp.eye(node.size) + P * (X - sp.eye(X.rows)) * P.T, P * Y * P.T, P * delta
        names = letters(isinstance(piece, Evolved) and piece.start.discrete)
        X, Y, delta = (sheet.name(f"{x}_{k}", value) for x, value in zip(names, values, strict=True))
        total = (X * total[0], X * total[1] * X.T + Y, X * total[2] + delta) if total else (X, Y, delta)
    assert total
    points = own.points(where=node.condition)[:2]
    found = [(x, rule, getattr(node, _PARTS[x])) for x, rule in zip(_PARTS, total, strict=True)]
    lines = [notation(own.symbol(x), rule) for x, rule, value in found if any(value) and len(marks) <= 4]
    checks = [Unseen(rule, value, cases=points) for _, rule, value in found]
    yield from own.marked([step("So the whole channel is" * bool(lines), *lines, *checks, key="composition")])
    for (letter, _, value), name in zip(found, ("drift", "noise", "displacement"), strict=True):
        if any(value):
            yield from own.marked(own.matrix(letter, value, f"Multiplied out, the {name} is"))


def _state(sheet: Sheet, node: Timed, periodic: bool) -> Iterator[Step]:
    """The moments at the time, compared with the numbers that the model gives without any formula."""
    start, channel = _history(node)
    if not isinstance(start, Initial) or (periodic and isinstance(channel, Integrated)):
        if isinstance(start, Initial):
            text = "Wherever $@S$ is unique, stable or not, the covariance after $n$ periods is"
            yield step(text, notation("@V_n", "@S + @X^n (@{V_0} - @S) (@X^T)^n"))
        else:
            yield step("In the periodic steady state, $@V = @S$ at the start of each period.")
        yield step(
            r"""Within a period, the channel $(@X_t, @Y_t)$ from its start sends this covariance to
            $@X_t @V @X_t^T + @Y_t$."""
            + " That channel is found by numerical integration." * isinstance(channel, Integrated)
        )
        return
    if channel is None:
        yield step(r"At the time 0, the moments are those of Eq.~\eqref{initial}.")
        return
    own = sheet.part(channel, "t" * periodic)
    if channel.accuracy is Accuracy.ESTIMATED:
        rules = {"V": "@X @{V_0} @X^T + @Y", "d": "@X @{d_0} + @{delta}"}
        yield step("The moments are", *(notation(sheet.symbol(x), rule) for x, rule in rules.items()))
        return
    X, V, d = own.drift, sheet.name("V_0", start.covariance), sheet.name("d_0", start.mean)
    moments = {"V": X * V * X.T + own.noise, "d": X * d + own.drive if any(own.drive.value) else X * d}
    single = isinstance(channel, Evolved) and sheet.kept["sheets"].get(_content(channel))
    if S := single and single.kept.get("gauge"):
        moments["V"] = S + X * (V - S) * X.T
    closed = sp.Matrix.hstack(*(x.value for x in moments.values()))
    point = sheet.points(closed, node.clock.now, where=channel.condition & node.domain)[0]
    state = Model.of(node).substituted(point).plan.numbers()
    lines = [notation(sheet.symbol(x), rule) for x, rule in moments.items() if any(rule.value)]
    text = r"From Eq.~\eqref{initial}, the state evolves to"
    yield step(text, *lines, Estimated(state, closed, cases=[point]), key="state")
    for (letter, rule), name in zip(moments.items(), ("covariance", "mean"), strict=True):
        if any(rule.value):
            value = mirrored(rule.value) if letter == "V" else rule.value
            yield from sheet.matrix(letter, value, f"Written out, the {name} is")


def _multipliers(sheet: Sheet) -> Iterator[Step]:
    """The roots of the characteristic polynomial of one mode."""
    if len(sheet.indices) == 2:
        _, first, second = sheet.coefficients
        roots = [(sign * sp.sqrt(first**2 - 4 * second) - first) / 2 for sign in (1, -1)]
        lines = [notation(sheet.symbol(f"z_{k}"), x) for k, x in enumerate(roots, 1)]
        yield step(
            "So the multipliers are",
            *lines,
            Agree((sum(roots), sp.prod(roots)), (-first, second)),
            key="multipliers",
        )


def _stein(sheet: Sheet) -> Iterator[Step]:
    """The steady covariance as a finite sum, by Cayley and Hamilton."""
    yield step(
        r"""If these conditions hold, repeating the channel leads to the mean $(@I - @X)^{-1} @{delta}$,
        and to the covariance $@S = \sum_n @X^n @Y (@X^T)^n$ that solves the Stein equation""",
        notation(sheet.symbol("S"), "@X @S @X^T + @Y"),
        key="stein",
    )
    if (size := len(sheet.indices)) > 2:
        yield step(f"It is a linear system for the {size * (size + 1) // 2} independent entries of $@S$.")
        return
    _, first, second = sheet.coefficients
    X = sheet.name("X", sp.ImmutableMatrix(2, 2, sp.symbols("x:4", real=True)))
    names, weights = named_weights(sheet, sheet.solve(companion([-second, -first]), sp.diag(1, 0)))
    series = double_series(names, X, sheet.name("Y", _ANY_NOISE))
    S = series.value.xreplace(weights).xreplace({first: -X.value.trace(), second: X.value.det()})
    yield step(
        r"By Eq.~\eqref{polynomial}, each power of $@X$ is a combination of $@I$ and $@X$, and the sum is",
        notation(sheet.symbol("S"), series),
        *map(notation, weights, weights.values()),
        Agree(sheet.residual(X.value, S, _ANY_NOISE), 0 * S),
        key="stein-sum",
    )


def _defective(sheet: Sheet) -> Iterator[Step]:
    """The Jordan series where multipliers meet."""
    if len(sheet.indices) > 2:
        yield from exceptional.general_series(sheet)
        return
    own, (a, b, c, value) = sheet.eigenvalue, sp.symbols("x:4", real=True)
    N = sheet.name("N", c * sp.ImmutableMatrix([[a * b, -(a**2)], [b**2, -a * b]]))  # any nilpotent matrix
    X = sheet.name("X", value * sp.eye(2) + N.value)
    yield step(
        "At such a zero, the multiplier is double and $@N^2 = 0$, with",
        notation(own, -sheet.coefficients[1] / 2),
        Chain(N, X - named(own, X.value.trace() / 2) * sheet.identity),
        Agree(N.value**2, 0 * N.value),
    )
    yield step("It is an EP unless $@N$ vanishes.")
    S = sheet.solve(X.value, _ANY_NOISE)
    yield exceptional.single_series(sheet, own, value, N, 2, _ANY_NOISE, S, "multiplier-series")
