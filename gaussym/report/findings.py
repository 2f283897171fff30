"""`check`: the verdicts on the claims of a manuscript, as text, as JSON and as a page of errata."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import BooleanAtom

from gaussym.algebra.rings.trees import substitute
from gaussym.algebra.shortening.labels import Heading, Notation
from gaussym.algebra.shortening.readable import Writer
from gaussym.claims.any_size import cases, verdict_on
from gaussym.claims.records import PROPERTIES, Claim, Verdict
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.result import Formula, Result, written
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import Numerals
from gaussym.typesetting.quantity_labels import notation

_CORRECT = "correct is", "to leading order"


class _Nearly(sp.Eq):
    """On the page, an equation that holds to leading order or to some digits."""

    rel_op = r"\approx"


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Result, Mapping[str, Verdict]):
    """The `Verdict` on each claim by its label. Print it, or pass it to `gaussym.latex` for a page."""

    model: Model
    verdicts: tuple[Verdict, ...]

    def __getitem__(self, label: str) -> Verdict:
        return {x.claim.label: x for x in self.verdicts}[label]

    def __iter__(self) -> Iterator[str]:
        return (x.claim.label for x in self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    @property
    def refuted(self) -> list[str]:
        """The labels of the claims that fail at some point."""
        return [x.claim.label for x in self.verdicts if x.refuted]

    @property
    def tally(self) -> str:
        """How many claims got each verdict, in words."""
        counts = Counter(x.verdict for x in self.verdicts)
        listed = ", ".join(f"{n} {word}" for word, n in counts.items())
        return f"{len(self)} claim{'s' * (len(self) != 1)}: {listed}"

    def _lines(self, verdict: Verdict, symbol: Callable[[Quantity], sp.Basic]) -> list[Formula]:
        """What refutes a claim, with this symbol for each of its observables."""
        lines, names = [], _names(verdict.claim, symbol)
        if verdict.point:
            pairs = (sp.Eq(*pair, evaluate=False) for pair in verdict.point.items())
            lines.append(Formula("it fails at", sp.Tuple(*pairs)))
        sides = (Str(str(x).lower()) if isinstance(x, BooleanAtom) else x for x in verdict.sides)
        lines += map(Formula, ("there the left side is", "and the right side is"), sides)
        correct = _CORRECT[bool(verdict.claim.small)]
        for label, condition in ((correct, verdict.correct), ("it holds where", verdict.part)):
            if condition is not None:
                lines.append(Formula(label, substitute(self._shortened(condition), names)))
        return lines

    def _shortened(self, condition: sp.Basic) -> sp.Basic:
        if isinstance(condition, sp.Eq) and condition.lhs.has(Slot):  # the observable stays alone on its side
            return sp.Eq(condition.lhs, self._shortened(condition.rhs), evaluate=False)
        with suppress(TooLargeError):
            return Writer(ratios=self.model.ratios).write([Formula("", condition)]).expand()[0]
        return condition

    def page(self) -> list[Item]:
        """The claims in mathematical notation, the refuted ones first."""
        items: list[Item] = [f"{self.tally}."]
        for verdict in sorted(self.verdicts, key=lambda x: not x.refuted):
            claim = verdict.claim
            statement = substitute(claim.statement, _names(claim, _notation))
            if claim.small or claim.last_digit:
                statement = _Nearly(*statement.args, evaluate=False)
            items.append(Formula(Heading(f"{claim.label}, {verdict.verdict}"), statement))
            where = [sp.Eq(*pair, evaluate=False) for pair in claim.values.items()]
            where += [substitute(claim.region, _names(claim, _notation))] * (claim.region is not sp.true)
            items += [Formula("claimed for", sp.Tuple(*where))] * bool(where)
            items += [f"To leading order in {', '.join(claim.small or ())}."] * bool(claim.small)
            items += ["To the digits that are written."] * bool(claim.last_digit)
            items += self._lines(verdict, _notation)
            items += [f"The slip is {verdict.slip}."] * bool(verdict.slip)
            items += [f"{verdict.method[:1].upper()}{verdict.method[1:]}."] * (not verdict.refuted)
        return items

    def formulas(self) -> list[Formula]:
        return [x for x in self.page() if isinstance(x, Formula)]

    def full_text(self) -> str:
        lines = []
        for verdict in self.verdicts:
            lines += [f"{' '.join(verdict.claim.label.split())}: {verdict.verdict}"]
            lines += [f"    {' '.join(verdict.claim.text.split())}"] * verdict.refuted
            lines += [f"    {label}: {_text(x)}" for label, x in self._lines(verdict, _label)]
            lines += [f"    the slip is {verdict.slip}"] * bool(verdict.slip)
            lines[-1] += f" ({verdict.method})" * (not verdict.refuted)
        return "\n".join([*lines, self.tally])

    def to_json(self) -> str:
        """The verdicts as one JSON object. A point is given in doubles, and exactly as text."""
        records = {}
        for verdict in self.verdicts:
            lines, point = dict(self._lines(verdict, _label)), verdict.point.items()
            records[verdict.claim.label] = {
                "verdict": verdict.verdict,
                "method": verdict.method,
                "point": {str(k): float(x) for k, x in point} if verdict.refuted else None,
                "exact_point": {str(k): str(x) for k, x in point} if verdict.refuted else None,
                "sides": [*map(_text, verdict.sides)] or None,
                "correct": next((_text(lines[x]) for x in _CORRECT if x in lines), None),
                "part": _text(lines["it holds where"]) if "it holds where" in lines else None,
                "slip": verdict.slip or None,
            }
        return json.dumps({"claims": records}, indent=2)

    def _repr_latex_(self) -> Any:
        return None

    def _repr_markdown_(self) -> str:
        return "\n".join(f"    {line}" for line in self.full_text().splitlines())


def check(
    model: Model,
    claims: Mapping[str, Any] | None = None,
    *,
    progress: Callable[[str], AbstractContextManager[Any]] = nullcontext,
) -> Findings:
    """Judge what a manuscript says of a model: the ``[claims]`` of its file, or these, keyed by label.

    Examples
    --------
    >>> import gaussym as gs
    >>> found = gs.check(gs.example("amplifier"), {"Eq. 1": "stable <=> 2 epsilon < kappa"})
    >>> found.refuted
    ['Eq. 1']
    """
    if not isinstance(model, Model) or not (claims is None or isinstance(claims, Mapping)):
        raise InputError('check takes a model, and perhaps claims such as {"Eq. 1": "purity < 1"}')
    entries = model.node.names.claims if claims is None else claims
    if not (read := {str(label): cases(str(label), entry, model) for label, entry in entries.items()}):
        raise InputError(
            'there is nothing to check; list claims under [claims], as in "Eq. 1" = "purity < 1"'
        )
    verdicts = []
    for label, tried in read.items():
        with progress(f"checking {label}"):
            verdicts.append(verdict_on(tried))
    return Findings(model, tuple(verdicts))


def _label(quantity: Quantity) -> sp.Basic:
    return sp.Symbol(str(quantity.label))


def _notation(quantity: Quantity) -> sp.Basic:
    found = notation(quantity)
    return found.values[0] if isinstance(found, Notation) else _label(quantity)


def _names(claim: Claim, symbol: Callable[[Quantity], sp.Basic]) -> dict[sp.Basic, sp.Basic]:
    names = {x: sp.Symbol(x.name) for x in PROPERTIES}
    return names | {slot: symbol(x) for slot, x in claim.quantities.items()}


def _text(value: sp.Basic) -> str:
    if isinstance(value, sp.Tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, BooleanAtom | Str):
        return str(value).lower()
    return str(value) if value.has(sp.Float) and value.is_number else written(Numerals()(value))
