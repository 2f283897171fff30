"""Observables in text, as after ``--observe``: they are calls in the language of model files."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.mode_names import mode_indices
from gaussym.gaussian.quantities.lazy_result import resizable
from gaussym.gaussian.quantities.quantity import Quantity, Spelling, from_template, slot_for
from gaussym.modelfile.language.indices import bound
from gaussym.modelfile.language.limits import MOST_OBSERVABLES, within
from gaussym.modelfile.language.repeated import free_indices
from gaussym.modelfile.language.spelling import match, visible
from gaussym.modelfile.language.syntax import as_call
from gaussym.modelfile.language.tokens import Phrase, tokenize
from gaussym.modelfile.observing.observable_reader import CALLS, PLURALS, ObservableReader


def observe(model: Any, text: str) -> Quantity:
    """An observable of a model's steady state or its state at a time, named as after ``--observe``.

    Observables combine with parameters, definitions and functions;  ``diff(..., name)`` is a derivative.
    ``limit(..., name, point)``, ``series(..., name, order)`` and ``average(...)`` are those of `Quantity`,
    as are ``at``, ``integrate``, ``minimum``, ``maximum``, ``argmin``, ``argmax`` and ``root``.
    A free index, as in ``occupation(a[j])``, makes a profile along a lattice.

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
    return [_read(model, text) for text in dict.fromkeys(singles)]


@resizable
def _read(model: Model, text: str) -> Quantity:
    """With free indices it is a profile, whose entries share one solution of the model."""
    phrase, scope = _phrase(text), ObservableReader(model)
    if not (indices := free_indices(phrase, scope)):
        return scope.read(phrase).named(Spelling(text))
    places = (dict(zip(indices, map(sp.Integer, x), strict=True)) for x in product(*indices.values()))
    entries = [ObservableReader(model).read(bound(phrase, x, scope)) for x in places]
    slots, rows = {slot_for(x): x for x in entries}, len(next(iter(indices.values())))
    found = from_template(sp.ImmutableMatrix(rows, len(slots) // rows, [*slots]), slots).named(Spelling(text))
    found.indices = indices
    return found


def _phrase(text: str) -> Phrase:
    phrase = tokenize(text, "the observable")
    within(sum(x.text in CALLS for x in phrase.tokens), MOST_OBSERVABLES, "{} observables in one text")
    return phrase


def _singles(text: str, model: Model) -> list[str]:
    """The texts that a plural stands for; any other text stands for itself."""
    call = as_call(_phrase(text), *PLURALS)
    if call is None or match(call.name, [*model.parameters, *model.modes]):
        return [text if text.isprintable() else " ".join(text.split())]
    one, arguments, reader = PLURALS[call.name], [x.text for x in call.arguments], ObservableReader(model)
    places = mode_indices([reader.mode(x) for x in call.arguments], tuple(reader.modes))
    if "sheet" in one.signature.text:
        if arguments:
            raise InputError(f"{one.plural} belong to the whole drift, and take no arguments")
        return [f"{one.name}({k + 1})" for k in range(model.node.uncoloured.size)]
    if "rank" in one.signature.text:
        return [f"{one.name}({', '.join([str(k + 1), *arguments])})" for k in range(len(places))]
    return [f"{one.name}({reader.modes[k]})" for k in places]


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
