"""The indices of an observable that no sum binds, such as j in occupation(a[j]), and how far they run."""

from math import prod

import sympy as sp

from gaussym.modelfile.language.expressions import evaluate
from gaussym.modelfile.language.indices import bound, closing, respelled
from gaussym.modelfile.language.limits import within
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.tokens import Phrase

_MOST_ENTRIES = 4096


def free_indices(phrase: Phrase, scope: Scope) -> dict[str, tuple[int, ...]]:
    """Each free index, with all values at which the sites that it names exist."""
    phrase, found, summed = respelled(phrase, scope), dict[str, set[int]](), dict[str, int]()
    for k, (token, after) in enumerate(zip(phrase.tokens, phrase.tokens[1:], strict=False)):
        family = scope.family(token.text) if token.kind == "name" and after.text == "[" else None
        if not family and (token.text.lower(), after.text) != ("sum", "("):
            continue
        parts = phrase[k + 2 : (end := closing(phrase, k + 1))].split(",")
        if not family:
            summed |= {x.text: end for part in parts[1:2] for x in part.tokens}
            continue
        for place, part in enumerate(parts):
            names = {x.text for x in part.tokens if x.kind == "name" and not scope.is_function(x.text)}
            names = {x for x in names if (x == "i" and not scope.is_declared(x)) or not scope.find(x)}
            if len(names) == 1 and summed.get(name := names.pop(), 0) < k:
                sites = {x[place] for x in scope.families[family] if place < len(x)}
                own = _reaching(sites, part, name, scope, any(scope.periodic[place : place + 1]))
                found[name] = found.get(name, own) & own
    with phrase.source.at(phrase.span):
        within(len(found), 2, "{} free indices")
        within(prod(map(len, found.values())), _MOST_ENTRIES, "{} entries in a profile")
    if empty := [name for name, values in found.items() if not values]:
        raise phrase.source.error(f"there is no {empty[0]} at which all these sites exist", phrase.span)
    return {name: tuple(sorted(values)) for name, values in found.items()}


def _reaching(sites: set[int], index: Phrase, name: str, scope: Scope, periodic: bool) -> set[int]:
    """The values of j at which an index m j + n is one of the sites. Round a ring a shift loses none."""
    j = sp.Dummy(integer=True)
    value = evaluate(bound(index, {name: j}, scope), scope)
    slope, start = value.diff(j), value.subs(j, 0)
    if not (slope.is_Integer and slope and start.is_Integer):
        raise index.source.error(f"a free index is written like {name}, {name} + 1 or 2 {name}", index.span)
    if periodic and abs(slope) == 1:
        return sites
    return {int((x - start) / slope) for x in sites if (x - start) % slope == 0}
