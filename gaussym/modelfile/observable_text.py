"""Observables in text, alone or combined with parameters and functions, as after ``--observe``."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.observables import definitions
from gaussym.gaussian.observables.registry import OBSERVABLES, Observable
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.phase_space.mode_names import mode_indices
from gaussym.gaussian.quantities.quantity import Quantity, Spelling, from_template, slot_for
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.loading import parse_expression

_BY_NAME = {name: one for one in OBSERVABLES.values() for name in (one.name, *one.aliases)}
_PLURALS = {one.plural: one for one in OBSERVABLES.values() if one.plural}
_WORD = re.compile(r"[^\W\d]\w*")
_MOST_NESTED = 20
_OPERATIONS = ("diff", "limit", "series", "average")
_INFINITE = re.compile(r"([+-]?)\s*(?:oo|inf|infinity|∞)")


def observe(model: Any, text: str) -> Quantity:
    """An observable of a model's steady state or its state at a time, named as after ``--observe``.

    Observables combine with parameters and functions, and ``diff(..., name)`` is a derivative.
    ``limit(..., name, point)``, ``series(..., name, order)`` and ``average(...)`` are those of `Quantity`.

    Examples
    --------
    >>> import gaussym as gs
    >>> decibels = gs.observe(gs.example("amplifier"), "10 log10(2 least_variance(a))")
    >>> round(float(decibels.subs({"Delta": 0, "epsilon": 0.25, "kappa": 1})), 3)
    -1.761
    """
    if not isinstance(text, str) or not hasattr(model, "steady_state"):
        raise InputError('observe takes a model and a text, as in observe(model, "occupation(a)")')
    found = observables([text], model)
    if len(found) != 1:
        raise InputError(f"{visible(text)} names several values; choose one, such as {found[0].label}")
    return found[0]


def observables(texts: Iterable[str], model: Any) -> list[Quantity]:
    """The observables that the texts name, labelled by them. A plural stands for one for each mode."""
    singles = [single for text in texts for single in _singles(text, model)]
    return [_Reader(model).read(text).named(Spelling(text)) for text in dict.fromkeys(singles)]


def _singles(text: str, model: Any) -> list[str]:
    call = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text, re.DOTALL)
    arguments = split_arguments(call[2] or "") if call else None
    if not call or arguments is None or call[1] not in _PLURALS or _is_declared(call[1], model):
        return [text if text.isprintable() else " ".join(text.split())]
    one, places = _PLURALS[call[1]], _places(arguments, model)
    if "branch" in one.signature.text:
        if arguments:
            raise InputError(f"{one.plural} belong to the whole drift, and take no arguments")
        return [f"{one.name}({k + 1})" for k in range(2 * len(places))]
    if "rank" in one.signature.text:
        return [f"{one.name}({', '.join([str(k + 1), *arguments])})" for k in range(len(places))]
    return [f"{one.name}({model.modes[k]})" for k in places]


def _is_declared(name: str, model: Any) -> bool:
    return match(name, [*model.parameters, *model.modes]) is not None


def _places(names: list[str], model: Any) -> list[int]:
    return mode_indices([match(name, model.modes) or visible(name) for name in names], model.modes)


class _Reader:
    """Takes the observables out of a text, and leaves the rest to the language of model files."""

    def __init__(self, model: Any, depth: int = 0) -> None:
        if depth > _MOST_NESTED:
            raise InputError(
                f"the observable has more than {_MOST_NESTED} derivatives or limits inside each other"
            )
        self._model, self._depth = model, depth
        self._slots: dict[Slot, Quantity] = {}
        self._names: dict[str, sp.Expr] = {}

    def read(self, text: str) -> Quantity:
        rest = self._without_observables(text)
        variables = {x.name: x for one in self._slots.values() for x in one.variables}
        try:
            template = parse_expression(
                rest, self._model, field="the observable", more=variables | self._names
            )
        except InputError as problem:
            raise self._with_a_hint(problem) from None
        if template in self._slots:
            return self._slots[template]
        if template.is_commutative:  # it holds only where there is a steady state, like any other
            return from_template(template, self._slots or self._slot(self._mean_of(sp.S.One)))
        if not self._slots:
            return self._mean_of(template)
        terms = [
            term.as_independent(*self._slots, as_Add=False) for term in sp.Add.make_args(sp.expand(template))
        ]
        if not all(factor.is_commutative for _, factor in terms):
            raise InputError(f"{visible(text)}: write the mean of an operator as expectation(...)")
        means = [next(iter(self._slot(self._mean_of(operator)))) for operator, _ in terms]
        return from_template(
            sp.Add(*(x * factor for x, (_, factor) in zip(means, terms, strict=True))), self._slots
        )

    def _mean_of(self, operator: sp.Expr) -> Quantity:
        return definitions.expectation.of(self._model, Quadratic.of(operator, self._model.modes))

    def _slot(self, quantity: Quantity) -> dict[Slot, Quantity]:
        new = {slot_for(quantity): quantity}
        self._slots |= new
        return new

    def _without_observables(self, text: str) -> str:
        """The text with a name in place of each observable."""
        rest, done = "", 0
        for word in _WORD.finditer(text):
            name = word[0]
            if (
                word.start() < done
                or name not in (*_BY_NAME, *_OPERATIONS)
                or _is_declared(name, self._model)
            ):
                continue
            arguments, end = _call(text, word.end())
            stand_in = f"{name}_{len(self._names) + 1}"
            while _is_declared(stand_in, self._model):
                stand_in += "_"
            (self._names[stand_in],) = self._slot(self._one(name, arguments, text[word.start() : end]))
            rest, done = rest + text[done : word.start()] + f" {stand_in} ", end
        return rest + text[done:]

    def _one(self, name: str, arguments: list[str], text: str) -> Quantity:
        if name == "diff":
            if len(arguments) < 2:
                raise InputError(
                    f"{visible(text)}: expected an observable and a parameter, as in diff(purity, g)"
                )
            found = _Reader(self._model, self._depth + 1).read(arguments[0])
            for parameter in arguments[1:]:
                found = found.diff(match(parameter, found.parameters) or visible(parameter))
            return found
        if name == "average":
            if len(arguments) != 1:
                raise InputError(f"{visible(text)}: write it like average(occupation(a))")
            return _Reader(self._model, self._depth + 1).read(arguments[0]).average()
        if name in _OPERATIONS:
            return self._approached(name, arguments, text)
        one = _BY_NAME[name]
        kinds = _kinds(one, len(arguments), text)
        return one.of(
            self._model, *(_ARGUMENTS[k](x, self._model) for k, x in zip(kinds, arguments, strict=True))
        )

    def _approached(self, name: str, arguments: list[str], text: str) -> Quantity:
        if len(arguments) not in (3, 4):
            raise InputError(
                f"{visible(text)}: write it like {name}(purity, g, {0 if name == 'limit' else 4})"
            )
        inner, names, third, *last = arguments
        found = _Reader(self._model, self._depth + 1).read(inner)
        weights = _weights(names, found)

        def point(text: str) -> sp.Expr:
            if (infinite := _INFINITE.fullmatch(text)) and not _is_declared(text.lstrip("+- "), self._model):
                return -sp.oo if infinite[1] == "-" else sp.oo
            return parse_expression(text, self._model, field="the point", more=found.parameters)

        if name == "limit":
            return found.limit(weights, point(third), side=last[0] if last else None)
        return found.series(weights, _rank(third, None), *map(point, last))

    def _with_a_hint(self, problem: InputError) -> InputError:
        unknown = re.search(r"undeclared name '(\w+)'", str(problem))
        if unknown and unknown[1] in _PLURALS:
            return InputError(f"{unknown[1]} names several values, so it cannot be combined; choose one")
        if unknown and (near := suggestion(unknown[1], [*_BY_NAME, *_PLURALS, *_OPERATIONS])):
            return InputError(f"there is no observable {unknown[1]}; {near}")
        return problem


def _kinds(one: Observable, count: int, text: str) -> list[str]:
    """The kind of each of so many arguments."""
    kinds = [kind for kind in one.signature.text if not kind.endswith("*")]
    repeated = [kind for kind in one.signature.text if kind.endswith("*")]
    if count < sum(not kind.endswith("?") for kind in kinds) or (count > len(kinds) and not repeated):
        raise InputError(f"{visible(text)}: the wrong number of arguments; write it like {one.example}")
    return [kind.rstrip("?*") for kind in (kinds + repeated * count)[:count]]


def _rank(text: str, _: Any) -> int:
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 9 else 0


def _weights(text: str, quantity: Quantity) -> dict[str, int]:
    """From a name, or a list such as [g, gamma: 2, 1/kappa]."""
    found, items = {}, text.strip("[]{}").split(",")
    for item in items:
        name, colon, weight = (x.strip() for x in item.partition(":"))
        plain = re.sub(r"^1\s*/\s*", "", name)
        known = match(plain, quantity.parameters) or visible(plain)
        found["1/" * (plain != name) + known] = _rank(weight, None) if colon else 1
    if len(found) < len(items):
        raise InputError(f"{visible(text)}: name each small parameter once")
    return found


def _port(text: str, model: Any) -> str:
    dagged = re.fullmatch(r"dag\s*\(\s*(.*?)\s*\)|(.*?)\s*†", text)
    name = (dagged[1] or dagged[2] or "") if dagged else text
    name = match(name, getattr(model, "ports", ())) or visible(name)
    return f"dag({name})" if dagged else name


def _angle(text: str, model: Any) -> sp.Expr:
    """The name theta needs no declaration."""
    return parse_expression(text, model, field="the angle", more={"theta": sp.Symbol("theta", real=True)})


_ARGUMENTS: dict[str, Callable[[str, Any], Any]] = {
    "mode": lambda text, model: match(text, model.modes) or visible(text),
    "party": lambda text, model: [
        match(x, model.modes) or visible(x) for x in re.findall(r"[^\s+\[\](){},]+", text)
    ],
    "operator": lambda text, model: parse_expression(text, model, field="the observable"),
    "parameter": lambda text, model: match(text, model.parameters) or visible(text),
    "port": _port,
    "angle": _angle,
    "rank": _rank,
    "branch": _rank,
}


def _call(text: str, start: int) -> tuple[list[str], int]:
    """The arguments in the brackets that open at ``start``, if any do, and where they end."""
    opening = re.compile(r"\s*\(").match(text, start)
    if not opening:
        return [], start
    for end in range(opening.end(), len(text)):
        if text[end] == ")" and split_arguments(text[opening.end() : end + 1]) is None:
            return split_arguments(text[opening.end() : end]) or [], end + 1
    raise InputError(f"the observable {visible(text)!r} lacks a closing bracket")


def split_arguments(text: str) -> list[str] | None:
    """The text split at its outermost commas; None if it is not the inside of one pair of brackets."""
    depth, parts = 0, [""]
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            return None
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts] if text.strip() else []
