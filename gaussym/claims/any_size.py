"""Claims about a lattice. One that names a size is about every size that its ``where`` allows."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

import sympy as sp

from gaussym.claims.claim_text import read_claim, size_conditions
from gaussym.claims.judging import judge
from gaussym.claims.records import Claim, Verdict
from gaussym.claims.slips import slip_in
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.modelfile.language.spelling import visible

_SIZES_TRIED, _LARGEST_SOUGHT = 3, 64

#: A model at one size, the claim as it reads there, and whether it speaks of no other size.
Case = tuple[Model, Claim, bool]


def cases(label: str, entry: str | Mapping[str, Any], model: Model) -> list[Case]:
    """The claim at the smallest sizes from 2 on at which its sites exist, and at the model's own."""
    named, conditions = size_conditions(label, entry, model)
    fixed = {x.lhs: x.rhs for x in reversed(conditions) if isinstance(x, sp.Eq) and x.rhs.is_number}
    fixed = {x: n for x, n in fixed.items() if x.is_Symbol}
    free = [x for x in named if x not in fixed]
    allowed = sp.And(*(x for x in conditions if not (isinstance(x, sp.Eq) and x.lhs in fixed)))

    def at(values: tuple[int, ...]) -> list[Case]:
        if allowed.subs(sizes := fixed | dict(zip(free, values, strict=True))) is not sp.true:
            return []
        own = model.subs(sizes)
        return [(own, read_claim(label, entry, own), not free)]

    def readable(values: tuple[int, ...]) -> list[Case]:
        with suppress(InputError):
            return at(values)
        return []

    own = tuple(model.sizes[x.name] for x in free)
    last = at(own)
    pairs = sorted(product(range(2, _LARGEST_SOUGHT), repeat=min(len(free), 2)), key=sum)
    smallest = ((x * len(free))[: len(free)] for x in pairs)  # further sizes repeat the first two
    others = (case for x in smallest if x != own for case in readable(x))
    if not (found := [*islice(others, _SIZES_TRIED), *last]):
        raise InputError(
            f'claims."{visible(label)}": no size was found that it allows and that has its sites'
        )
    return found


def verdict_on(tried: list[Case]) -> Verdict:
    """The first refutation, with its slip; otherwise the weakest verdict. Some sizes prove nothing of all."""
    verdicts = []
    for model, claim, _ in tried:
        verdicts.append(found := judge(model, claim))
        if found.refuted:
            sizes = {sp.Symbol(name): sp.S(n) for name, n in model.sizes.items()}
            return replace(found, point={**sizes, **found.point}, slip=slip_in(model, found))
    if not model.sizes:
        return found
    found = min(verdicts, key=lambda x: ("undecided", "checked", "proved").index(x.verdict))
    judged = [
        x for (x, _, _), y in zip(tried, verdicts, strict=True) if found.verdict != "undecided" or y is found
    ]
    where = " and ".join(f"{name} = {', '.join(str(x.sizes[name]) for x in judged)}" for name in model.sizes)
    word = "checked" if found.verdict == "proved" and not tried[0][2] else found.verdict
    return replace(found, verdict=word, method=f"for {where}: {found.method}")
