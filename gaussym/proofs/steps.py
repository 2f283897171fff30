"""A step of a derivation: a few sentences, the lines that were computed, and a verdict.

The function that makes a step names the verdict that is expected. If any check fails or cannot be
decided, the verdict is ``failed`` instead.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gaussym.proofs.checks import (
    Agree,
    Chain,
    Check,
    Departure,
    Equal,
    Line,
    Shown,
    Witness,
    in_matrix_symbols,
    is_condition,
)

STATUSES = ("proved", "checked", "conditional", "differs", "definition")
#: How much a finding matters, most first.
RANKS = {
    "result": "changes a result",
    "convention": "a sign or convention",
    "hypothesis": "a missing hypothesis",
    "remark": "a remark",
}


@dataclass(frozen=True)
class Step:
    """One claim of the paper. Its sentences are plain text with ``$...$`` mathematics.

    Parameters
    ----------
    key
        The name of a claim that is made in words. A numbered equation is named by its number.
    scope
        The sizes or points that were tried, if the check is not general.
    using
        Standard facts that the argument takes as known.
    finding
        What holds instead, for a ``conditional`` or ``differs`` verdict; or a remark on any step.
    rank
        The key of `RANKS` for the finding.
    """

    expected: str
    refs: tuple[str, ...]
    text: str
    lines: tuple[Line, ...]
    key: str = ""
    scope: str = ""
    using: str = ""
    finding: str = ""
    rank: str = ""

    @property
    def id(self) -> str:
        return self.key or f"eq-{self.refs[0]}"

    def restated(self, refs: str) -> "Step":
        """The same step, where the paper prints it again under another number."""
        return replace(self, refs=tuple(refs.split(", ")))

    @property
    def checks(self) -> list[Check]:
        return [line for line in self.lines if not isinstance(line, Shown)]

    @cached_property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.holds()]

    @property
    def status(self) -> str:
        return "failed" if self.failures else self.expected

    @property
    def method(self) -> str:
        """How the verdict was reached, in words."""
        kinds = list(dict.fromkeys(map(_kind, self.checks))) or ["nothing to check"]
        scope = [f"only for {self.scope}"] if self.scope else []
        return "; ".join(kinds + scope + ([f"taken as known: {self.using}"] if self.using else []))


def definition(refs: str, text: str, *lines: Line, **options: str) -> Step:
    """Notation, a model or an assumption. Its checks, if any, show that the library uses the same one."""
    return _step("definition", refs, text, lines, options)


def proved(refs: str, text: str, *lines: Line, **options: str) -> Step:
    """An exact identity, for all sizes and values that the claim is about."""
    _require(refs, lines, Chain | Equal | Agree)
    return _step("proved", refs, text, lines, options)


def checked(refs: str, text: str, *lines: Line, scope: str, **options: str) -> Step:
    """A claim that holds for the sizes or at the points named by ``scope``."""
    _require(refs, lines, Chain | Equal | Agree | Witness)
    return _step("checked", refs, text, lines, options | {"scope": scope})


def conditional(refs: str, text: str, *lines: Line, finding: str, **options: str) -> Step:
    """A claim that needs a condition which the paper does not state, with a witness of the need."""
    _require(refs, lines, Departure | Witness)
    return _step("conditional", refs, text, lines, options | {"finding": finding})


def differs(refs: str, text: str, *lines: Line, finding: str, **options: str) -> Step:
    """A claim that does not hold as printed, with the corrected statement and a witness."""
    _require(refs, lines, Departure | Witness)
    return _step("differs", refs, text, lines, options | {"finding": finding})


def _step(expected: str, refs: str, text: str, lines: tuple[Line, ...], options: dict[str, str]) -> Step:
    if options.get("rank", "remark") not in RANKS:
        raise TypeError(f"the rank of the step for {refs} must be one of {', '.join(RANKS)}")
    words = {name: " ".join(value.split()) for name, value in options.items()}
    return Step(expected, tuple(refs.split(", ")), " ".join(text.split()), lines, **words)


def _require(refs: str, lines: tuple[Line, ...], kinds: Any) -> None:
    if not any(isinstance(line, kinds) for line in lines):
        raise TypeError(f"the step for {refs} has no check that could support its verdict")


def _kind(check: Check) -> str:
    if isinstance(check, Witness):
        return "values at stated points"
    if in_matrix_symbols(check.computed):
        return "exact identity in noncommuting matrix symbols, for any N"
    return "equivalence by cases of sign" if is_condition(check.computed) else "exact identity"
