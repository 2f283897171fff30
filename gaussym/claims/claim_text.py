"""Reading a claim: relations between expressions in the language of model files, joined by logic."""

import re
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.claims.records import COMPLETELY_POSITIVE, EXCEPTIONAL, STABLE, Claim
from gaussym.claims.where_values import values_and_region
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.asymptotics import approach
from gaussym.gaussian.quantities.quantity import Spelling
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.modelfile.file_keys import check_keys
from gaussym.modelfile.language.constants import SI
from gaussym.modelfile.language.indices import index_values, is_sum, respelled
from gaussym.modelfile.language.limits import MOST_FACTORS, within
from gaussym.modelfile.language.printed import ARROWS, RELATIONS, printed
from gaussym.modelfile.language.repeated import free_indices
from gaussym.modelfile.language.spelling import visible
from gaussym.modelfile.language.syntax import Call, with_calls
from gaussym.modelfile.language.tokens import Phrase, Token
from gaussym.modelfile.loading import expression_of
from gaussym.modelfile.observing.observable_reader import ObservableReader

_PROPERTIES = {
    "stable": STABLE,
    "unstable": sp.Not(STABLE),
    "exceptional": EXCEPTIONAL,
    "completely_positive": COMPLETELY_POSITIVE,
}
_QUOTED = re.compile(r"[-+]?([0-9.]+(?:e[-+]?[0-9]+)?)(?: ?\* ?10\^?[({]?([-+]?[0-9]+)[)}]?)?")
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–E", "0123456789---e", "_")


def read_claim(label: str, entry: str | Mapping[str, Any], model: Model) -> Claim:
    """The claim of one entry: a text, or a table with the keys claim, where and small."""
    field, names = f'claims."{visible(label)}"', model.node.names
    table = dict(entry) if isinstance(entry, Mapping) else {"claim": entry}
    check_keys(table, ("claim", "where", "small"), field)
    if not isinstance(text := table.get("claim"), str):
        raise InputError(f'{field}: expected a statement in quotes, or {{claim = "...", where = [...]}}')
    # The file's own claims were written before any values were put in; others speak of the model as it is.
    own = names.claims.get(label) == entry
    replaced = {k: x for k, x in names.replaced.items() if own or k.name not in model.parameters}
    reader = _ClaimReader(model, {k.name: x for k, x in replaced.items()})
    phrase = reader.phrase(text, field)
    where = [
        part
        for one in _texts(table.get("where", []), f"{field}.where")
        for part in reader.phrase(one, f"{field}.where").split(",")
        if not _is_about_sizes(part, model)
    ]
    phrase = reader.phrase(text, field)  # again, since the variables of `where` may make a name ambiguous
    small = reader.small(table["small"], f"{field}.small") if "small" in table else None
    statement, last_digit = reader.claim(phrase, bool(small))
    reader.units = True
    conditions = [(one, reader.statement(one)) for one in where]
    values, region = values_and_region(
        conditions, [name.removeprefix("1/") for name in small or ()], replaced
    )
    return Claim(label, text, statement, reader.slots, values, region, small, last_digit)


def size_conditions(label: str, entry: Any, model: Model) -> tuple[list[sp.Symbol], list[Boolean]]:
    """The sizes that a claim names, and those of its conditions that speak of sizes alone."""
    table, field = entry if isinstance(entry, Mapping) else {"claim": entry}, f'claims."{visible(label)}"'
    if not (model.sizes and isinstance(table.get("claim"), str)):
        return [], []
    symbols = {name: sp.Symbol(name, integer=True) for name in model.sizes}
    reader = _ClaimReader(model, symbols)
    texts = [table["claim"], *_texts(table.get("where", []), f"{field}.where")]
    phrases = [respelled(printed(x, field, reader, {}), reader) for x in texts]
    conditions = [
        reader.statement(x) for one in phrases[1:] for x in one.split(",") if _is_about_sizes(x, model)
    ]
    words = {x.text for one in phrases for x in one.tokens}
    named = [x for name, x in symbols.items() if name in words]
    return named, [y for x in conditions for y in sp.And.make_args(x)]


def _is_about_sizes(condition: Phrase, model: Model) -> bool:
    names = {x.text for x in condition.tokens if x.kind == "name"} - {"and", "or", "not"}
    return bool(names) and names <= model.sizes.keys()


def _texts(given: Any, field: str) -> list[str]:
    texts = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{field}: expected a text in quotes, or a list of them")
    return texts


def _cut(phrase: Phrase, signs: tuple[str, ...]) -> tuple[list[Phrase], list[Token]]:
    """The parts between these signs outside all brackets, and the signs."""
    cuts = [k for k, depth in phrase.depths() if not depth and phrase.tokens[k].text in signs]
    parts = [phrase[i + 1 : j] for i, j in pairwise([-1, *cuts, len(phrase.tokens)])]
    for k, sides in zip(cuts, pairwise(parts), strict=True):
        if not all(side.tokens for side in sides):
            raise phrase.source.error("something is missing on one side of this sign", phrase.tokens[k])
    return parts, [phrase.tokens[k] for k in cuts]


def _last_digit(phrase: Phrase) -> sp.Rational | None:
    """The unit of the last digit of a number as it is written; None for a formula."""
    signs = {"times": "*", "minus": "-", "power": "^"}
    quoted = _QUOTED.fullmatch("".join(signs.get(x.kind, x.text) for x in phrase.tokens).translate(_PLAIN))
    if not quoted or (quoted[2] and not any(x.kind in ("power", "superscript") for x in phrase.tokens)):
        return None
    return sp.Integer(10) ** (int(Decimal(quoted[1]).as_tuple().exponent) + int(quoted[2] or 0))


class _ClaimReader(ObservableReader):
    """The names of one claim. An observable that is written twice has one slot."""

    def __init__(self, model: Model, replaced: Mapping[str, sp.Expr]) -> None:
        super().__init__(model, replaced)
        self._latex = {x.name: text for x, text in model.symbol_names.items() if x.name not in SI}
        self.units = False  # whether a number may have any unit, as in the conditions
        self._called: dict[tuple[str, ...], Slot] = {}

    def call(self, call: Call) -> Slot:
        at = index_values(call.whole)
        key = (*(x.text for x in call.whole.tokens), at)
        if key not in self._called:
            self._called[key] = slot = super().call(call)
            self.slots[slot] = quantity = self.slots[slot].named(
                Spelling(call.whole.text + f"[{at}]" * bool(at))
            )
            for name in {x.name for x in quantity.variables} & {*self.definitions, *self.replaced}:
                message = (
                    f"{name} is ambiguous: it is the variable of this observable too; rename the model's"
                )
                raise call.whole.source.error(message, call.whole.span)
            self.bind({name: x for name, x in quantity.parameters.items() if not self.is_declared(name)})
        return self._called[key]

    def phrase(self, text: str, field: str) -> Phrase:
        """The tokens of a text. Its observables are read at once, since all sides may use their variables."""
        phrase = printed(text, field, self, self._latex)
        with phrase.source.at(phrase.span):
            within(sum(x.text in ("not", *RELATIONS) for x in phrase.tokens), MOST_FACTORS, "{} relations")
        if free := [*free_indices(phrase, self)]:
            raise phrase.source.error(
                f"{free[0]} is free; a claim names a site, or sums over them", phrase.span
            )

        def is_call(name: str, bracket: bool) -> bool:
            is_observable = name not in _PROPERTIES and self.is_call(name, bracket)
            return is_observable or (bracket and is_sum(name, self))

        for call in with_calls(respelled(phrase, self), is_call)[1].values():
            if is_sum(call.name, self):
                expression_of(call.whole, self)
            else:
                self.call(call)
        return printed(text, field, self, self._latex)

    def small(self, given: Any, field: str) -> dict[str, int]:
        """The small parameters with their weights."""
        phrase = printed(", ".join(_texts(given, field)), field, self, self._latex)
        if not phrase.tokens:
            raise InputError(f'{field}: name a parameter, as in "g" or "[g, gamma: 2]"')
        known = self._model.parameters | {k: x for q in self.slots.values() for k, x in q.parameters.items()}
        self._parameters = known
        weights = self.weights(phrase)
        with phrase.source.at(phrase.span):
            approach(known, weights, 0)
        return weights

    def claim(self, phrase: Phrase, small: bool) -> tuple[Boolean, sp.Rational | None]:
        """The whole statement, and the last digit of its number if it quotes one."""
        sides, signs = _cut(phrase, (*RELATIONS, *ARROWS, "and", "or"))
        lone = [x.text for x in signs] if signs and phrase.tokens[0].text != "not" else []
        if small and lone not in (["="], ["≈"]):
            raise phrase.source.error("small belongs to one equation, with = or ≈", phrase.span)
        if lone != ["≈"]:
            return self.statement(phrase), None
        left, right = map(self._side, sides)
        if small:
            return sp.Eq(left, right, evaluate=False), None
        for value, quoted, side in (left, right, sides[1]), (right, left, sides[0]):
            if digit := _last_digit(side):
                return sp.Eq(value, quoted, evaluate=False), digit
        message = '≈ with a formula needs the small parameters, as in {claim = "...", small = "g"}'
        raise phrase.source.error(message, signs[0])

    def statement(self, phrase: Phrase) -> Boolean:
        """Arrows bind least, then come or, and, not and the relations."""
        parts, arrows = _cut(phrase, ARROWS)
        if arrows:
            found = [self.statement(part) for part in parts]
            if all(x.text == "<=>" for x in arrows):
                return sp.Equivalent(*found, evaluate=False)
            if len(arrows) > 1:
                raise phrase.source.error("a row of arrows is ambiguous; use brackets", arrows[1])
            return sp.Implies(*(found if arrows[0].text == "=>" else found[::-1]), evaluate=False)
        for word, join in ("or", sp.Or), ("and", sp.And):
            if len(parts := _cut(phrase, (word,))[0]) > 1:
                return join(*map(self.statement, parts), evaluate=False)
        words = [x.text for x in phrase.tokens]
        if words[:1] == ["not"]:
            return sp.Not(self.statement(phrase[1:]), evaluate=False)
        if len(words) == 1 and words[0] in _PROPERTIES:
            if self.is_declared(words[0]):
                raise phrase.source.error(f"{words[0]} is ambiguous, since it is declared", phrase.span)
            return _PROPERTIES[words[0]]
        if len(words) > 2 and all(depth for _, depth in phrase[:-1].depths()):
            return self.statement(phrase[1:-1])
        return self._relations(phrase)

    def _relations(self, phrase: Phrase) -> Boolean:
        parts, signs = _cut(phrase, RELATIONS)
        if not signs:
            message = f"expected an equation, an inequality or one of {', '.join(_PROPERTIES)}"
            raise phrase.source.error(message, phrase.span)
        sides, found = [self._side(part) for part in parts], []
        for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
            if sign.text == "≈":
                raise phrase.source.error("≈ needs a claim of its own, with two sides", sign)
            if sign.text == "!=" and len(signs) > 1:
                raise phrase.source.error("≠ in a chain is ambiguous; join the parts with 'and'", sign)
            if sign.text not in ("=", "!=") and False in (left.is_real, right.is_real):
                raise phrase.source.error("a complex number has no order; compare abs, re or im", sign)
            found.append(sp.Rel(left, right, "==" if sign.text == "=" else sign.text, evaluate=False))
        return sp.And(*found, evaluate=False) if len(found) > 1 else found[0]

    def _side(self, phrase: Phrase) -> sp.Expr:
        value = expression_of(phrase, self, units=self.units)
        if not value.is_commutative:
            raise phrase.source.error(
                "this is an operator; write its mean as ⟨...⟩ or expectation(...)", phrase.span
            )
        return value
