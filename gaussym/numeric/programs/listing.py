"""A program as statements of a language, ready for that language's template."""

from collections import Counter
from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

import jinja2

from gaussym.numeric.programs.dialect import Language
from gaussym.numeric.programs.straight_line import LOGICAL, Band, Program, Step

_LONGEST_INLINE, _LONGEST_LINE = 60, 92
_SUM, _PRODUCT, _ATOM = 2, 3, 4
_RANKS = {"add": _SUM, "sub": _SUM, "mul": _PRODUCT, "div": _PRODUCT, "gt": 1, "ge": 1, "eq": 1}


class Statement(NamedTuple):
    """A ``line`` of code, a ``comment``, or a ``factor`` or ``solve`` step that the template writes out."""

    kind: str
    text: str
    arguments: Sequence[str] = ()
    band: Band | None = None
    matrix: str = ""


class Code(NamedTuple):
    """An expression of the language, how tightly it binds, and its outermost operation."""

    code: str
    rank: int = _ATOM
    op: str = ""


class Listing:
    """Steps that are used once are written inside the step that uses them, with their order kept.

    Attributes
    ----------
    reals, logicals : list of str
        The variables that the statements assign to.
    numbered : int
        How many names with a number are used up.
    """

    def __init__(
        self, program: Program, language: Language, inputs: Sequence[str], taken: Sequence[str] = ()
    ) -> None:
        self.program, self._language = program, language
        self.statements: list[Statement] = []
        self.reals: list[str] = []
        self.logicals: list[str] = []
        self._texts: list[Code] = []
        labels = language.identifiers(program.labels.values(), [*inputs, *taken])
        self._labels = dict(zip(program.labels, labels, strict=True))
        self._taken, self.numbered = {name.lower() for name in (*inputs, *taken, *labels)}, 0
        uses = Counter([*(arg for step in program.steps for arg in step.args), *program.results])
        named = {*self._labels, program.status}
        for index, step in enumerate(program.steps):
            if index in program.headings:
                self.statements.append(Statement("comment", program.headings[index]))
            if step.op == "input":
                self._texts.append(Code(inputs[step.data]))
            elif not step.args:
                labelled = index in named and step.op == "constant"
                self._texts.append(Code(self._constant(step.data), op=step.op if labelled else ""))
                self._name(index)
            elif step.op in ("factor", "solve"):
                self._linear_algebra(step)
            else:
                text = self._operation(step)
                if len(text.code) > _LONGEST_LINE:
                    for arg in step.args:
                        self._name(arg)
                    text = self._operation(step)
                self._texts.append(text)
                shared = uses[index] > 1 and not (step.op == "neg" and len(text.code) < 16)
                if shared or index in named or len(text.code) > _LONGEST_INLINE:
                    self._name(index)
        self.parts = [(part, [self._texts[k].code for k in part.steps]) for part in program.parts]
        self.error, self.status = self._texts[program.error].code, self._texts[program.status].code

    def _fresh(self, prefix: str) -> str:
        while True:
            self.numbered += 1
            if f"{prefix}{self.numbered}" not in self._taken:
                return f"{prefix}{self.numbered}"

    def _unlabelled(self, index: int) -> str:
        return self._fresh("t")

    def _name(self, index: int) -> None:
        text, language = self._texts[index], self._language
        if text.op:
            name, logical = self._labels.get(index) or self._unlabelled(index), text.op in LOGICAL
            (self.logicals if logical else self.reals).append(name)
            form = (logical and language.assign_logical) or language.assign
            self.statements.append(Statement("line", form.format(name=name, value=text.code)))
            self._texts[index] = Code(name)

    def _constant(self, value: float | bool) -> str:
        if isinstance(value, bool) or not isfinite(value):
            return self._language.constants[repr(value)]
        return self._language.number(value)

    def _operation(self, step: Step) -> Code:
        form, arguments = self._language.operations[step.op], [self._texts[k] for k in step.args]
        if step.op == "item":
            return Code(
                form.format(arguments[0].code, index=step.data + self._language.first_index), op="item"
            )
        if form.endswith(")"):
            return Code(form.format(*(x.code for x in arguments)), op=step.op)
        rank = _RANKS.get(step.op, 0)
        # The left operand may have the same rank; whatever has none is in brackets, and has its operands so.
        least = [rank + (k > 0 or rank < _SUM) if rank else _ATOM for k in range(len(arguments))]
        codes = (
            x.code if x.rank >= needed or x.op == step.op in ("and", "or") else f"({x.code})"
            for x, needed in zip(arguments, least, strict=True)
        )
        return Code(form.format(*codes), rank, step.op)

    def _linear_algebra(self, step: Step) -> None:
        codes = [self._texts[k].code for k in step.args]
        if step.op == "factor":
            statement = Statement("factor", self._fresh("system"), codes, step.data)
        else:
            band = self.program.steps[step.args[0]].data
            statement = Statement("solve", self._fresh("solution"), codes[1:], band, codes[0])
        self.statements.append(statement)
        self._texts.append(Code(statement.text))


def templates(package: str) -> jinja2.Environment:
    """The Jinja templates in a package's folder ``templates``."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["zip"] = zip
    return environment
