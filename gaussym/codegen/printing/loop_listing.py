"""A listing in which the loops of a program are written out."""

from typing import NamedTuple

from gaussym.numeric.programs.listing import Code, Listing, Statement
from gaussym.numeric.programs.straight_line import Step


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
        inside = [
            *(statement.text for statement in body.statements),
            *map(syntax.declare.format, following, body.parts[0][1]),
            *map(syntax.assign.format, state, following),
        ]
        lines = [*map(syntax.declare.format, state, given), syntax.start.format(state[0])]
        lines += [*(f"    {line}" for line in inside), syntax.end]
        self.statements += [Statement("line", line) for line in lines if line]
        self.reals += [*state, *following, *body.reals]
        self.logicals += body.logicals
        self.numbered = max(self.numbered, body.numbered)
