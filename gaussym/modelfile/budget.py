"""The limits on a model as a whole, which no single expression shows."""

from collections import defaultdict
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from gaussym.gaussian.operators.ladder import Modes
from gaussym.gaussian.operators.normal_order import Terms, Word
from gaussym.modelfile.language.limits import MOST_STEPS, check_size, within
from gaussym.modelfile.language.tokens import count_tokens

# A name in a table costs as much as this many tokens.
_STEPS_PER_NAME = 20


def check_length(fields: dict[str, Any]) -> None:
    """Refuse a file with too many tokens, before any of them is evaluated."""
    steps, waiting = (
        0,
        [value for key, value in fields.items() if key not in ("name", "description", "claims")],
    )
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict):
            steps += _STEPS_PER_NAME * len(value)
            waiting += value.values()
        elif isinstance(value, list):
            waiting += value
        else:
            steps += max(1, count_tokens(value, MOST_STEPS + 1)) if isinstance(value, str) else 1
        within(steps, MOST_STEPS, "{} tokens and matrix entries in a model")


def check_hamiltonian(hamiltonian: sp.Expr, modes: Modes) -> None:
    """Refuse terms that grow too large once they are collected in the entries of the drift."""
    for entry in _by_modes(modes.terms(hamiltonian), modes).values():
        check_size(entry)


def check_jumps(jumps: list[tuple[sp.Expr, sp.Expr]], modes: Modes) -> None:
    """Refuse pairs (rate, operator) whose coefficients grow too large once they are multiplied in pairs."""
    sums, steps = defaultdict(list), 0
    for rate, operator in jumps:
        row = _by_modes(modes.terms(operator), modes)
        steps += len(row) ** 2
        within(steps, MOST_STEPS, "{} products of coefficients")
        for left, right in combinations_with_replacement(sorted(row), 2):
            sums[left, right].append(rate * row[left] * row[right])
    for terms in sums.values():
        check_size(sp.Add(*terms))


def _by_modes(terms: Terms, modes: Modes) -> Terms:
    """For each set of modes, a sum as long as its entries. Weights keep the terms from cancelling."""
    sums: dict[Word, list[sp.Expr]] = defaultdict(list)
    for word, coefficient in terms.items():
        key = tuple(sorted(letter % len(modes.names) for letter in word))
        sums[key].append(3 ** len(sums[key]) * coefficient)
    return {key: sp.Add(*some) for key, some in sums.items()}
