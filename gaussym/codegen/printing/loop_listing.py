"""A listing for people to read: its loops are written out, and its steps have telling names."""

import re
from functools import cached_property
from typing import NamedTuple

from gaussym.codegen.printing.languages import JAX
from gaussym.numeric.programs.listing import Code, Listing, Statement
from gaussym.numeric.programs.straight_line import LIBRARY, LOGICAL, Step

_SPELLINGS = {"add": "{}_plus_{}", "sub": "{}_minus_{}", "mul": "{}_times_{}", "div": "{}_over_{}"}
_SPELLINGS |= {name: f"{name}_{{}}" for name in (*LIBRARY, "abs", "sqrt") if name != "atan2"}
_NUMBERED, _LONGEST_NAME = re.compile(r"(t|err|test|state\d+_)\d+|roundoff|underflow"), 28


class _Syntax(NamedTuple):
    start: str
    end: str
    declare: str = "{} = {}"
    assign: str = "{} = {}"


_BY_SUFFIX = {
    ".c": _Syntax("while ({} > 0) {{", "}", "double {} = {};", "{} = {};"),
    ".f90": _Syntax("do while ({} > 0)", "end do"),
    ".m": _Syntax("while any({}(:) > 0)", "end", "{} = {};", "{} = {};"),
    ".py": _Syntax("while np.any({} > 0):", ""),
}


class LoopListing(Listing):
    """Every ``foreign`` step must be a `Loop`. Its state is a list of variables."""

    def _unlabelled(self, index: int) -> str:
        """A step is named after its formula where that is short, and otherwise after what it serves."""
        step = self.program.steps[index]
        codes = [self._texts[k].code for k in step.args]
        if step.op in _SPELLINGS and all(x.isidentifier() and not _NUMBERED.fullmatch(x) for x in codes):
            square = step.op == "mul" and codes[0] == codes[1]
            name = ("{}_squared" if square else _SPELLINGS[step.op]).format(*codes)
            compound = any(word in x for x in codes for word in ("_plus_", "minus_", "_times_", "_over_"))
            if not compound and len(name) <= _LONGEST_NAME:
                (name,) = self._language.identifiers([name])
                if name.lower() not in self._taken:
                    self._taken.add(name.lower())
                    return name
        return self._fresh("test" if step.op in LOGICAL else "t" if index in self._for_values else "err")

    @cached_property
    def _for_values(self) -> set[int]:
        """The steps that the outputs are computed from. The others serve the error bound and the status."""
        steps, found = self.program.steps, {k for part in self.program.parts for k in part.steps}
        for index in reversed(range(len(steps))):
            if index in found and steps[index].op not in LOGICAL:
                found.update(steps[index].args)
        return found

    def _operation(self, step: Step) -> Code:
        if step.op == "foreign":
            self._loop(step)
            return Code("")
        if step.op == "item" and self.program.steps[step.args[0]].op == "foreign":
            return Code(self._state_name(step.args[0], step.data))
        return super()._operation(step)

    def _state_name(self, loop: int, place: int, prefix: str = "state") -> str:
        return self._language.identifiers([f"{prefix}{loop}_{place}"], self._taken)[0]

    def _loop(self, step: Step) -> None:
        syntax, length, index = _BY_SUFFIX[self._language.suffix], step.data.length, len(self._texts)
        for arg in step.args:
            self._name(arg)
        given = [self._texts[arg].code for arg in step.args]
        state, following = ([self._state_name(index, k, x) for k in range(length)] for x in ("state", "next"))
        taken = [*self._taken, *(f"t{k + 1}" for k in range(self.numbered))]
        body = Listing(step.data.body, self._language, [*state, *given[length:]], taken)
        inside = [statement.text for statement in body.statements]
        inside += map(syntax.declare.format, following, body.parts[0][1])
        lines = [*map(syntax.declare.format, state, given)]
        if self._language.template == JAX.template:  # its loops are functions from one state to the next
            names, again = ", ".join(state), f"_round{index}"
            inside = [f"{names} = _state", *inside, f"return _state_of({', '.join(following)})"]
            start = f"def {again}(_state):"
            end = f"{names} = jax.lax.while_loop(lambda x: x[0] > 0, {again}, _state_of({names}))"
        else:
            inside += map(syntax.assign.format, state, following)
            start, end = syntax.start.format(state[0]), syntax.end
        lines += [start, *(f"    {line}" for line in inside), end]
        self.statements += [Statement("line", line) for line in lines if line]
        self.reals += [*state, *following, *body.reals]
        self.logicals += body.logicals
        self.numbered = max(self.numbered, body.numbered)
