"""Reading the calls of observables, and their arguments, into quantities.

An observable takes the arguments that its signature lists. An operation on observables, such as a
derivative, is a row of `_OPERATIONS`. Each kind of argument is read by its entry in `_ARGUMENTS`.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import sympy as sp

from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.measurement.apparatus import after_outcome_of, held
from gaussym.gaussian.measurement.detectors import Heterodyne, Homodyne, Measurement
from gaussym.gaussian.observables import band_observables, definitions  # noqa: F401 (it registers its own)
from gaussym.gaussian.observables.registry import OBSERVABLES
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.quantities.combining_steps import Mark
from gaussym.gaussian.quantities.over_interval import check_mean_fields
from gaussym.gaussian.quantities.quantity import Quantity, from_template, slot_for
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.matrices.implicit.bound_variables import OPERATIONS
from gaussym.modelfile.language.expressions import with_members
from gaussym.modelfile.language.limits import expanded
from gaussym.modelfile.language.spelling import match, suggestion, visible, without_hat
from gaussym.modelfile.language.syntax import Call, as_call
from gaussym.modelfile.language.tokens import MEAN, Phrase
from gaussym.modelfile.loading import ModelScope, expression_of


class _Form(NamedTuple):
    """How a call is written, the kinds of its arguments as in a `Signature`, and what it does with them."""

    example: str
    kinds: Sequence[str]
    apply: Callable[..., Quantity]


_OPERATIONS = {
    "diff": _Form(
        "diff(purity, g), with an observable and a parameter",
        ("observable", "parameter", "parameter*"),
        lambda x, *names: reduce(Quantity.diff, names, x),
    ),
    "limit": _Form(
        "limit(purity, g, 0)",
        ("observable", "weights", "point", "side?"),
        lambda x, weights, point, side=None: x.limit(weights, point, side=side),
    ),
    "series": _Form("series(purity, g, 4)", ("observable", "weights", "point", "point?"), Quantity.series),
    "average": _Form("average(occupation(a))", ("observable",), Quantity.average),
    "at": _Form("at(purity, g, 0)", ("observable", "parameter", "place"), Quantity.at),
    **{
        name: _Form(
            f"{name}(purity, g, 0, 1)", ("observable", "parameter", "place", "place"), getattr(Quantity, name)
        )
        for name in OPERATIONS
    },
    "given": _Form(
        "given(purity(a), homodyne(b))", ("observable", "measurement", "measurement*"), lambda x: x
    ),
    MEAN: _Form("⟨a† a⟩", ("observable",), lambda x: x),
}
_BY_NAME = {name: one for one in OBSERVABLES.values() for name in (one.name, *one.aliases)}
PLURALS = {one.plural: one for one in OBSERVABLES.values() if one.plural}
CALLS = {*_OPERATIONS, *_BY_NAME, *PLURALS}
#: The calls that give way to a definition of the same name.
_YIELDING = {"at", "band", "winding", "given", "fidelity", "overlap", "relative_entropy", *OPERATIONS}
_SETTINGS = sp.Symbol("theta", real=True), sp.Symbol("eta", nonnegative=True)
_INFINITE = re.compile(r"([+-]?)\s*(oo|inf|infinity|∞)")


class ObservableReader(ModelScope):
    """The names of a model together with its observables, each of which stands in the value as a `Slot`.

    ``replaced`` has the values of former parameters, for a text that was written before they were put in.
    The observables are those of the state that the measurements ``given`` leave.
    """

    def __init__(
        self, model: Model, replaced: Mapping[str, sp.Expr] | None = None, given: Sequence[Measurement] = ()
    ) -> None:
        super().__init__(model, replaced=replaced)
        self._model, self._given = model, given
        self._subject: Model | State = model.given(*given) if given else model
        self.slots: dict[Slot, Quantity] = {}
        # An operation's further arguments speak of the parameters and variables of its first one.
        self._parameters = model.parameters

    def read(self, phrase: Phrase) -> Quantity:
        """The quantity that a phrase stands for. An operator stands for its mean."""
        template = expression_of(phrase, self)
        for name in {x.name for one in self.slots.values() for x in one.variables} & set(self.definitions):
            if self.is_used(name):
                _warn_of_definition(name, "the variable of the observable")
        if template in self.slots:
            return self.slots[template]
        if template.is_commutative:  # it holds only where there is a steady state, like any other
            if not self.slots:
                self._slot(self._mean_of(sp.S.One))
            return from_template(template, self.slots)
        with phrase.source.at(phrase.span):
            if not self.slots:
                return self._mean_of(template)
            terms = sp.Add.make_args(expanded(template))
            pairs = [term.as_independent(*self.slots, as_Add=False) for term in terms]
            if not all(factor.is_commutative for _, factor in pairs):
                raise InputError("write the mean of an operator as expectation(...)")
            means = [self._slot(self._mean_of(operator)) * factor for operator, factor in pairs]
        return from_template(sp.Add(*means), self.slots)

    def _mean_of(self, operator: sp.Expr) -> Quantity:
        return definitions.expectation.of(self._subject, operator)

    def _slot(self, quantity: Quantity) -> Slot:
        self.slots[slot := slot_for(quantity)] = quantity
        self.bind({x.name: x for x in quantity.variables})
        return slot

    def is_call(self, name: str, bracket: bool) -> bool:
        """A parameter or a mode hides an observable. A definition does only where that lacks arguments.

        The words of calculus, such as root, and given give way to a definition everywhere.
        """
        if name not in CALLS or match(name, [*self._model.parameters, *self.replaced, *self.modes]):
            return False
        if name in _YIELDING and name in self.definitions:
            return False
        if bracket or name not in self.definitions:
            return True
        if complete := name in _BY_NAME and not _required(_BY_NAME[name].signature.text):
            _warn_of_definition(name, "the observable")
        return complete

    def call(self, call: Call) -> Slot:
        source, span, count = call.whole.source, call.whole.span, len(call.arguments)
        if call.name in PLURALS:
            raise source.error(
                f"{call.name} names several values, so it cannot be combined; choose one", span
            )
        if one := _BY_NAME.get(call.name):
            form = _Form(one.example, one.signature.text, partial(one.of, self._subject))
        else:
            form = _OPERATIONS[call.name]
        kinds = [*form.kinds, *(kind for kind in form.kinds if kind.endswith("*") for _ in range(count))]
        if not _required(form.kinds) <= count <= len(kinds) or not all(x.tokens for x in call.arguments):
            raise source.error(f"the wrong number of arguments; write it like {form.example}", span)
        self._parameters = self._model.parameters
        if call.name == "given":
            given = [*self._given, *map(self.measurement, call.arguments[1:])]
            with source.at(span):
                reader = ObservableReader(self._model, self.replaced, given)
            return self._slot(reader.read(call.arguments[0]))
        values = [_ARGUMENTS[k.rstrip("?*")](self, x) for k, x in zip(kinds, call.arguments, strict=False)]
        with source.at(span):
            return self._slot(form.apply(*values))

    def _hint(self, name: str) -> str:
        if name in ("homodyne", "heterodyne"):
            return f"a measurement follows an observable, as in given(purity, {name}(x))"
        near = suggestion(name, sorted(CALLS))
        if near and near == suggestion(name, [*sorted(CALLS), *self._declared]):
            return f"there is no observable {name}; {near}"
        return super()._hint(name)

    def observable(self, argument: Phrase) -> Quantity:
        found = ObservableReader(self._model, self.replaced, self._given).read(argument)
        self._parameters = found.parameters
        return found

    def expression(self, argument: Phrase) -> sp.Expr:
        return expression_of(argument, ModelScope(self._model, self._parameters, self.replaced))

    def angle(self, argument: Phrase) -> sp.Expr:
        """An angle or an efficiency. The names theta and eta need no declaration."""
        free = {x.name: x for x in _SETTINGS if not match(x.name, self.definitions)}
        return expression_of(argument, ModelScope(self._model, free, self.replaced))

    def point(self, argument: Phrase) -> sp.Expr:
        """An expression, or an infinity."""
        infinite = None if self.is_declared(argument.text.lstrip("+- ")) else infinity(argument.text)
        return infinite or self.expression(argument)

    def place(self, argument: Phrase) -> sp.Expr | Quantity:
        """A point, or a quantity if an observable stands in it."""
        brackets = [x.kind == "open" for x in argument.tokens[1:]] + [False]
        if not any(self.is_call(x.text, y) for x, y in zip(argument.tokens, brackets, strict=True)):
            return self.point(argument)
        reader = ObservableReader(self._model, self.replaced, self._given)
        reader.bind({k: x for k, x in self._parameters.items() if k not in self._model.parameters})
        return reader.read(argument)

    def whole_number(self, argument: Phrase) -> int:
        """Anything else counts as 0, which the observable refuses with the range that it takes."""
        value = self.expression(argument)
        return int(value) if value.is_Integer else 0

    def _meant(self, name: str, known: Iterable[str]) -> str:
        """The known name that is meant, perhaps by way of a definition. The observable checks it."""
        found, defined = match(name, [*known]), match(name, self.definitions)
        return found or visible(str(self.definitions[defined]) if defined else name)

    def _text(self, argument: Phrase) -> str:
        """The text of an argument, in which a[j+1] is spelled as the member that it is, such as a[4]."""
        tokens = with_members(argument, self).tokens
        return " ".join(x.text for x in tokens) if tokens != argument.tokens else argument.text

    def mode(self, argument: Phrase) -> str:
        hatless = without_hat(argument.tokens[0].text) if len(argument.tokens) == 1 else ""
        plain = None if self.is_declared(argument.text) else match(hatless, self.modes)
        return plain or self._meant(self._text(argument), self.modes)

    def party(self, argument: Phrase) -> list[str]:
        """Modes that are joined by + or listed."""
        names = partial(re.findall, r"[^\s+\[\](){},]+(?:\[[-\d,]+\])?")
        return [mode for name in names(self._text(argument)) for mode in names(self._meant(name, self.modes))]

    def port(self, argument: Phrase) -> str:
        """The name of a port; with a dagger, that of its conjugate input."""
        dagged = re.fullmatch(r"dag\s*\(\s*(.*?)\s*\)|(.*?)\s*†", text := self._text(argument))
        name = (dagged[1] or dagged[2] or "") if dagged else text
        name = match(name, getattr(self._model, "ports", ())) or visible(name)
        return f"dag({name})" if dagged else name

    def readout(self, argument: Phrase) -> sp.Expr | Measurement | tuple[str, None]:
        """An operator, or homodyne(port, angle). Without an angle that is read at theta."""
        if (call := as_call(argument, "homodyne")) is None or self.is_declared("homodyne"):
            return self.expression(argument)
        if len(call.arguments) == 1:
            return self.port(call.arguments[0]), None
        return self.measurement(argument)

    def measurement(self, argument: Phrase) -> Measurement:
        call = as_call(argument, "homodyne", "heterodyne")
        kind, most = (Homodyne, 3) if call and call.name == "homodyne" else (Heterodyne, 2)
        if call is None or not 1 <= len(call.arguments) <= most or not all(x.tokens for x in call.arguments):
            message = "write it like homodyne(x, angle, efficiency) or heterodyne(x, efficiency)"
            raise argument.source.error(f"{message}, where x is a mode or a port", argument.span)
        x, *settings = call.arguments
        name = match(self._text(x), getattr(self._model, "ports", ())) or self.mode(x)
        return kind(name, *map(self.angle, settings))

    def state(self, argument: Phrase) -> State:
        """The state to compare with: the vacuum, the steady state, or the same one at other values."""
        state = self._subject if isinstance(self._subject, State) else self._subject.with_its_outputs
        if argument.text == "vacuum":
            return _called(State.vacuum(state.modes), r"\rho_{\mathrm{vac}}")
        if argument.text == "steady":
            model = self._model.in_the_long_run()
            other = model.given(*self._given) if self._given else model.state()
            plan = replace(other.plan, recipe=after_outcome_of(state.plan.recipe, other.plan.recipe))
            return _called(other.with_plan(plan), r"\rho_{\mathrm{ss}}")
        call = as_call(argument, "at")
        typed = call.arguments if call else []
        if not typed or len(typed) % 2 or not all(x.tokens for x in typed):
            message = "the other state is vacuum, steady, or at(name, value, ...), as in at(g, 0)"
            raise argument.source.error(message, argument.span)
        self._parameters, names = state.parameters, typed[::2]
        values = {self.parameter(x): self.expression(y) for x, y in zip(names, typed[1::2], strict=True)}
        if len(values) < len(names):
            raise argument.source.error("name each parameter once", argument.span)
        with argument.source.at(argument.span):
            exact = replacements(state.parameters, values)
            for symbol in exact:
                check_mean_fields(state.plan.recipe, symbol)
            recipe, back = held(state.plan.recipe, exact)
            plan = replace(state.plan, recipe=recipe).subs(exact)
            plan = replace(plan, recipe=plan.recipe.subs(back)) if back else plan
            return _called(state.with_plan(plan), r"\rho_{%s}", Mark(tuple(exact.items())))

    def power(self, argument: Phrase) -> sp.Expr:
        """The name s needs no declaration, nor does any that stands alone. It may be that of a mode."""
        scope = ModelScope(self._model, replaced=self.replaced)
        names = [
            x for x in ("s", argument.text) if x.isidentifier() and (not scope.find(x) or x in self.modes)
        ]
        scope.bind({x: sp.Symbol(x, nonnegative=True) for x in names})
        return expression_of(argument, scope)

    def parameter(self, argument: Phrase) -> str:
        typed = argument.tokens[0].text if len(argument.tokens) == 1 else self._text(argument)
        name = self._meant(typed, [*self._parameters, *self.replaced])
        if name in self.replaced or any(
            name == x.name for v in self.replaced.values() for x in v.free_symbols
        ):
            raise argument.source.error(f"{name} cannot vary by itself at the values put in", argument.span)
        if name not in self._parameters and match(argument.text, self.definitions):
            message = f"{argument.text} is defined as {name}, so it cannot vary by itself; name a parameter"
            raise argument.source.error(message, argument.span)
        return name

    def weights(self, argument: Phrase) -> dict[str, int]:
        """The small parameters with their weights, from a name or a list such as [g, gamma: 2, 1/kappa]."""
        found: dict[str, int] = {}
        listed = argument.tokens[0].kind == "open" and argument.tokens[-1].kind == "close"
        for item in (argument[1:-1] if listed else argument).split(","):
            name, *weight = item.split(":") or [item]
            inverse = [x.text for x in name.tokens[:2]] == ["1", "/"]
            key = "1/" * inverse + self.parameter(name[2 * inverse :])
            if key in found or len(weight) > 1:
                raise argument.source.error("name each small parameter once, with one weight", argument.span)
            found[key] = self.whole_number(weight[0]) if weight else 1
        return found


_ARGUMENTS: dict[str, Callable[[ObservableReader, Phrase], Any]] = {
    "observable": ObservableReader.observable,
    "operator": ObservableReader.expression,
    "angle": ObservableReader.angle,
    "point": ObservableReader.point,
    "state": ObservableReader.state,
    "power": ObservableReader.power,
    "place": ObservableReader.place,
    "rank": ObservableReader.whole_number,
    "sheet": ObservableReader.whole_number,
    "mode": ObservableReader.mode,
    "party": ObservableReader.party,
    "port": ObservableReader.port,
    "readout": ObservableReader.readout,
    "parameter": ObservableReader.parameter,
    "weights": ObservableReader.weights,
    "side": lambda _, argument: visible(argument.text),
}


def infinity(text: str) -> sp.Expr | None:
    """The infinity that a text spells, if it does."""
    found = _INFINITE.fullmatch(text)
    return None if found is None else -sp.oo if found[1] == "-" else sp.oo


def _called(state: State, latex: str, values: Mark | None = None) -> State:
    state = copy(state)
    state.as_other = latex, values or Mark()
    return state


def _required(kinds: Sequence[str]) -> int:
    return sum(not kind.endswith(("?", "*")) for kind in kinds)


def _warn_of_definition(name: str, meaning: str) -> None:
    message = f"{name} is read as {meaning} here, and not as the definition; rename that to use it"
    warnings.warn(message, GaussymWarning, stacklevel=2)
