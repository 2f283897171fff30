"""What the sections of one derivation share, and the kinds of line that they write."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import ball, balls, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import length, replaced
from gaussym.algebra.shortening.readable import Writer, quadratures
from gaussym.errors import UndecidedError
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov, solve_stein
from gaussym.proofs.checks import Chain, Line, Shown, is_condition
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Operation, Term, named, term
from gaussym.report.sections.workbench import LONGEST_FORMULA, Workbench, total_length
from gaussym.result import Formula
from gaussym.typesetting.text import escape

Point = dict[sp.Expr, sp.Expr]
Part = Callable[["Sheet"], Iterator[Step]]
_LONGEST_ENTRY, _POINTS, _BITS = 20, 60, 400
ZERO = Operation("0%.0s", lambda zero: zero)
"""A matrix of zeros, written as 0."""
# The letters that get the subscript of a piece.
_OF_A_PIECE = ("A", "B", "D", "F", "G", "H", "S", "X", "Y", "u", "delta", "epsilon")


class Sampled(Chain):
    """A chain whose sides agree at each of its ``cases``: as truth values, or to 12 digits."""

    def holds(self) -> bool:
        values = [replaced(side.value, self.given) for side in self.sides]
        values = [x.xreplace({y: sp.Rational(y) for y in x.atoms(sp.Float)}) for x in values]
        with workprec(_BITS):
            return bool(self.cases) and all(
                self.agree(values[0], other, point) for other in values[1:] for point in self.cases
            )

    def agree(self, first: Any, second: Any, point: Any) -> bool:
        pairs = zip(_balls(first, point), _balls(second, point), strict=True)
        if is_condition(first):
            return all(x is not None and x == y for x, y in pairs)
        return all(abs(x - y) <= 1e-12 * abs(x) + 1e-60 for x, y in pairs)


class Unseen(Sampled):
    """One that is not displayed, since a sentence states it."""


class Estimated(Unseen):
    """Numbers that may come from an integration, and formulas that agree to 7 digits of the largest."""

    def agree(self, first: Any, second: Any, point: Any) -> bool:
        ours, theirs = (_balls(x, point) for x in (first, second))
        size = max(abs(x).upper() for x in ours)
        return all(abs(x - y) <= 1e-7 * size + 1e-14 for x, y in zip(ours, theirs, strict=True))


class Labelled(Sampled):
    """A number and a formula that has this value. The label is displayed for the number."""

    label: Any

    def __init__(self, label: Any, number: Any, formula: Any, **options: Any) -> None:
        super().__init__(number, formula, **options)
        vars(self)["label"] = label


def _balls(value: Any, point: Any) -> list[Any]:
    return balls(value.flat() if isinstance(value, sp.MatrixBase) else [value], point)


def step(text: str, *lines: Line, key: str = "") -> Step:
    r"""Sentences that lead up to one display.

    In the text, ``@A`` is the letter A, primed if the model has a symbol of that name, and ``\eqref{key}``
    cites an earlier display. ``@<t>`` is the model's own t. Only chains and `Shown` lines are displayed.
    """
    checks = [line for line in lines if not isinstance(line, Shown)]
    sampled = any(isinstance(line, Sampled) for line in checks)
    verdict = "checked" if sampled else "proved" if checks else "definition"
    return Step(verdict, (key,), " ".join(text.split()), lines, key=key)


class Sheet(Workbench):
    """The model in the names that are printed, and what those names stand for.

    Attributes
    ----------
    given
        The value of each name that has been displayed, in the symbols of the model.
    coefficients
        1, and the names of the other coefficients of the characteristic polynomial.
    mark
        The subscript of the matrices, if the model is a piece of another.
    time
        The time or the number of steps, if the model's evolution is derived.
    """

    def __init__(self, model: Model, observables: Sequence[Quantity], basis: str = "auto") -> None:
        super().__init__(model, observables, 0, (), insist=False, basis=basis)
        self.discrete, self.indices = model.discrete, quadratures(model)
        self.mark = ""
        self.time: Any = None
        self.eigenvalue = self.symbol("lambda" if "lambda" not in self.taken else "mu")
        size = model.drift.rows if isinstance(model.node, Bathed) else len(self.indices)
        self.identity = self.name("I", sp.eye(size))
        self.given: dict[sp.Basic, Any] = {}
        letter = next(x for x in ("alpha", "beta", "f", "e") if not {f"{x}_1", f"{x}1"} & self.taken)
        numbers = range(1, size + 1)
        self.coefficients = [sp.S.One, *(self.symbol(f"{letter}_{k}") for k in numbers)]
        # An abbreviation must not get a name that the sections use.
        own = {f"{x}_{k}" for x in (letter, "h", "lambda", "L", "P") for k in range(1, 100)}
        self.writer = Writer({*self.taken, *own, *"HIMNOTbswxz", "lambda", "mu", "xi", "W"})

    drift = property(lambda self: self.name("X" if self.discrete else "A", self.shown.drift))
    noise = property(lambda self: self.name("Y" if self.discrete else "D", self.shown.diffusion))
    drive = property(lambda self: self.name("delta" if self.discrete else "u", self.shown.displacement))

    @property
    def in_time(self) -> bool:
        """Whether there is an evolution to derive, and not only a steady state."""
        node = self.model.node
        return node.evolves or node.varies or bool(node.timing and node.timing.initial)

    @property
    def has_formulas(self) -> bool:
        """Whether the matrices have closed forms, and are not found by integration."""
        return self.shown.node.accuracy is not Accuracy.ESTIMATED

    def part(self, node: Node, mark: str = "") -> "Sheet":
        """The sheet of a model that this one consists of. The two share their abbreviations."""
        sheet = Sheet(Model.of(node), (), self.basis_name)
        shared = "taken", "writer", "given", "coefficients", "eigenvalue", "_definitions"
        vars(sheet).update({x: vars(self)[x] for x in shared}, mark=mark)
        return sheet

    def run_for(self, time: sp.Expr) -> None:
        """Choose the symbol in which an evolution over this time is derived."""
        signs = {"nonnegative": True, "integer": self.discrete or None}
        free = time.is_Symbol and not sp.Tuple(*self.shown.node.matrices()).has(time)
        name = next((x for x in (("n", "m") if self.discrete else ("t", "tau")) if x not in self.taken), "t")
        self.time = time if free else sp.Symbol(self.symbol(name).name, **signs)

    def symbol(self, name: str) -> sp.Symbol:
        return super().symbol(f"{name}_{self.mark}" if self.mark and name in _OF_A_PIECE else name)

    def marked(self, steps: Iterable[Step]) -> Iterator[Step]:
        """Steps with the subscript of this piece on their letters, and with keys of their own."""

        def letter(match: re.Match[str]) -> str:
            name = match[1] or match[2]
            return f"@{{{name}_{self.mark}}}" if name in _OF_A_PIECE else match[0]

        def words(text: Any) -> Any:
            if type(text) is not str:
                return text
            text = re.sub(r"@(?:\{(\w+)\}|([A-Za-z]))", letter, text)
            return text.replace(r"\eqref{", rf"\eqref{{piece{self.mark}-")

        for one in steps:
            if self.mark:
                lines = [notation(*map(words, x.computed)) if isinstance(x, Shown) else x for x in one.lines]
                key = one.key and f"piece{self.mark}-{one.key}"
                one = replace(one, text=words(one.text), lines=tuple(lines), key=key)
            yield one

    def matrix(self, letter: str, value: Any, text: str) -> Iterator[Step]:
        """A matrix or a column in short form, unless it would fill a page."""
        name, lines = self.symbol(letter), []
        if sum(map(length, set(value))) <= 3 * LONGEST_FORMULA:
            lines = self.write([Formula(name, value)])
        if not lines or total_length([*lines, *self.needed(lines)]) > LONGEST_FORMULA:
            yield step(f"The entries of $@{{{letter}}}$ are long, so we keep it in this form.")
            return
        places = [(i, j) for i in range(value.rows) for j in range(value.cols)]
        values = {self.entry(letter, *x[: min(value.cols, 2)]): value[x] for x in places}
        yield from self.written(lines, values | {name: value}, f"{letter}-entries", text)

    def name(self, letter: str, value: Any) -> Term:
        """A value under a letter that the model does not use."""
        return named(self.symbol(letter), value)

    def entry(self, letter: str, *place: int, **signs: bool) -> sp.Symbol:
        """The name of an entry, indexed by quadratures."""
        return sp.Symbol(f"{self.symbol(letter)}[{','.join(self.indices[k] for k in place)}]", **signs)

    def weight(self, value: sp.Expr) -> sp.Expr:
        """A complex coefficient for `combination`: a damped rotation reads -(rate + i frequency)."""
        if all(parts(value)):
            return sp.Mul(-1, self.short_complex(-value), evaluate=False)
        return self.short_complex(value)

    def equal(self, *sides: Any) -> Chain:
        """An identity in which names stand for what was displayed."""
        return Chain(*sides, given=dict(self.given))

    def short(self, *sides: Any) -> Chain:
        """The same, continued by a short form of the last side."""
        return self.equal(*sides, self.writer.plain(term(sides[-1]).value))

    def written(
        self, lines: Sequence[Formula], values: dict[Any, Any], key: str, text: str
    ) -> Iterator[Step]:
        """Lines from `write`, each checked against the value of its label, and then their new names."""
        whole = next(label for label, value in values.items() if value.is_Matrix)
        if not free_inputs([values[whole]]):  # numbers read best as a matrix
            yield step(text, Chain(named(whole, values[whole]), values[whole]), key=key)
            return
        new = self.new_names(lines)
        known, chains = dict(self.given), []
        for label, short in lines:
            if label in values:
                chains.append(Chain(named(label, values[label]), short, given=dict(known)))
                known[label] = values[label]
        zeros = any(isinstance(label, str) for label, _ in lines)
        yield step(text + ", with zero for entries that are not listed," * zeros, *chains, key=key)
        yield from new

    def new_names(self, lines: Sequence[Formula]) -> list[Step]:
        """The definitions that some lines need, and that have not been displayed."""
        new = [line for line in self.needed(lines) if line.label not in self.given]
        for name, value in new:
            self.given[name] = value.xreplace(self.given)
        return [step("where", *(notation(*line) for line in new))] if new else []

    @cached_property
    def lettered(self) -> sp.ImmutableMatrix:
        """The drift; if it has long entries, with a name for each that is not a number or a symbol."""
        drift, letter = self.drift.value, self.drift.name
        if max(map(length, drift)) <= _LONGEST_ENTRY:
            return drift
        return sp.ImmutableMatrix(
            *drift.shape,
            lambda i, j: drift[i, j] if drift[i, j].is_Atom else sp.Symbol(f"{letter}[{i + 1},{j + 1}]"),
        )

    def residual(self, drift: Any, covariance: Any, noise: Any) -> Any:
        """What vanishes for a steady covariance; of terms or of matrices."""
        if self.discrete:
            return drift * covariance * drift.T - covariance + noise
        return drift * covariance + covariance * drift.T + noise

    def solve(self, drift: sp.MatrixBase, noise: sp.MatrixBase) -> sp.ImmutableMatrix:
        """The covariance according to the library's solver."""
        solver: Any = solve_stein if self.discrete else solve_lyapunov
        return solver(drift, noise).matrix

    def points(self, *things: sp.Basic, where: sp.Basic = sp.true) -> list[Point]:
        """Allowed values for the model and for the other symbols in some things."""
        allowed = self.shown.domain & where
        things = (*self.shown.node.matrices(), *self.shown.parameters.values(), *things)
        names = free_inputs([allowed, *(x.xreplace(self.given) for x in things)])
        with workprec(_BITS):
            found = [point for point in sample_points(names, _POINTS) if ball(allowed, point) is True]
        if not found:
            raise UndecidedError("no values of the parameters were found at which to check it")
        return found


def notation(label: Any, value: Any) -> Shown:
    """A definition. Its label is a SymPy object, a `Notation`, or None for a condition."""
    return Shown("", (label, value))


def escape_words(text: str) -> str:
    """Words that are not ours, as they go into the text of a step."""
    return escape(text.replace("@", " at "))


def combination(pairs: Sequence[tuple[sp.Expr, Term | None]]) -> Term:
    """The sum of weights times terms, with minus signs in front. None stands for 1."""
    total = None
    for weight, one in pairs:
        if weight != 0:
            negative = weight.could_extract_minus_sign()
            size = -weight if negative else weight
            part = term(size) if one is None else one if size == 1 else term(size) * one
            if total is None:
                total = -part if negative else part
            else:
                total = total - part if negative else total + part
    return term(0) if total is None else total
