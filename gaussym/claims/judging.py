"""The verdict on a claim.

Only a point refutes, and its numbers come from the model at that point, never from the closed form. Only
the closed form proves. A claim that is neither is checked at points.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import round_point
from gaussym.algebra.real_sets.nlsat import Point
from gaussym.claims.closed_claims import ClosedClaim
from gaussym.claims.records import PROPERTIES, Claim, Verdict
from gaussym.claims.trials import Outcome, Trial, rewritten
from gaussym.errors import GaussymError, GaussymWarning, InputError, VerificationError
from gaussym.gaussian.dynamics.base import Model
from gaussym.matrices.implicit.certain_digits import DIGITS

_POINTS, _POINTS_IF_INTEGRATED, _POINTS_BEFORE_A_PROOF = 16, 4, 2
_NEARNESS = 1000
Found = TypeVar("Found")


def judge(model: Model, claim: Claim) -> Verdict:
    """The verdict; for a false claim with a point, the right statement and the part on which it holds."""
    return _verdict(model, claim, explained=True)


def is_true(model: Model, claim: Claim) -> bool:
    """Whether a claim is proved or checked. The first point at which it fails ends the work."""
    return _verdict(model, claim, explained=False).verdict in ("proved", "checked")


def _verdict(model: Model, claim: Claim, explained: bool) -> Verdict:
    try:
        with warnings.catch_warnings(action="ignore", category=GaussymWarning):
            inquiry = _Inquiry(Trial(model, claim))
            verdict = inquiry.verdict()
            return inquiry.explained(verdict) if explained and verdict.refuted else verdict
    except VerificationError:
        raise
    except GaussymError as problem:
        return Verdict(claim, "undecided", str(problem))


class _Inquiry:
    """The points at which a claim was tried, and the ``obstacle`` to its proof."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.claim, self.obstacle = trial, trial.claim, "no proof was found within the limits"
        self.seen: list[Outcome] = []

    def _attempt(self, work: Callable[[], Found]) -> Found | None:
        try:
            return work()
        except VerificationError:
            raise
        except GaussymError as problem:
            self.obstacle = self.obstacle if type(problem) is InputError else str(problem)
            return None

    @cached_property
    def closed(self) -> ClosedClaim | None:
        return self._attempt(lambda: ClosedClaim(self.trial))

    def _fails(self, points: Iterable[Point | None], most: int = _POINTS) -> bool:
        """Try points until one fails, or so many had an outcome."""
        for outcome in islice((x for p in points if p is not None for x in self.trial.outcomes(p)), most):
            self.seen.append(outcome)
            if not outcome.holds:
                return True
        return False

    def verdict(self) -> Verdict:
        trial, samples = self.trial, self.trial.samples()
        if self._fails(samples, _POINTS_BEFORE_A_PROOF):
            return self._refutation()
        is_equation = isinstance(trial.statement, sp.Eq)
        is_certain = not (trial.symbols or is_equation or trial.is_estimated or trial.node.mean_field)
        if is_certain and self._has_evidence() and not self.seen[0].tied:
            return Verdict(self.claim, "proved", "by numbers whose every digit is certain")
        if (closed := self.closed) is not None:
            proved = self._attempt(closed.holds_on)
            if not proved and self._fails([self._attempt(closed.counterexample)]):
                return self._refutation()
            if not self._has_evidence() and self._fails([self._attempt(closed.example)]):
                return self._refutation()
            special = self._attempt(lambda: list(closed.special_points()))
            count = len(self.seen)
            if self._fails(special or ()):
                return self._refutation()
            # An identity extends by continuity to where its closed form divides by zero; a limit does not.
            whole = special is not None and None not in special and len(self.seen) == count
            if proved and self._has_evidence() and (whole or (is_equation and not trial.weights)):
                how = "an exact identity" if is_equation else "no real point violates it, by z3"
                how = "the exact limit of the ratio is 1" if trial.weights else how
                return Verdict(self.claim, "proved", how)
            if proved:
                self.obstacle = "it is proved only where the closed form does not divide by zero"
        most = _POINTS_IF_INTEGRATED if trial.is_estimated else _POINTS
        if self._fails(self._near_edges(), 4 * _POINTS) or self._fails(samples, most):
            return self._refutation()
        if not self._has_evidence():
            lack = "its premise holds" if self.seen else "both sides have a value"
            reason = f": {trial.reason}" if trial.reason and not self.seen else ""
            return Verdict(self.claim, "undecided", f"no allowed point was found at which {lack}{reason}")
        count, digits = len({tuple(x.point.items()) for x in self.seen}), min(x.digits for x in self.seen)
        method = f"at {count} point{'s' * (count > 1)}, to {digits}{' estimated' * trial.is_estimated} digits"
        return Verdict(self.claim, "checked", f"{method}; {self.obstacle}")

    def _has_evidence(self) -> bool:
        """Whether some point had an outcome; of two joined conditions, with the left one true."""
        statement = self.claim.statement
        if isinstance(statement, sp.Equivalent) and self.closed and self._attempt(self.closed.holds_on):
            return bool(self.seen)  # a proved equivalence may be false on both sides everywhere
        if isinstance(statement, sp.Implies | sp.Equivalent):
            return any(x.sides[0] for x in self.seen)
        return bool(self.seen)

    def _near_edges(self) -> Iterator[Point | None]:
        """Points of the region and of the written relations, and near their edges, which samples may miss."""
        trial = self.trial

        def plain(parts: Iterable[Boolean]) -> list[Boolean]:
            found = sorted(
                (x for x in parts if not x.has(*PROPERTIES, *trial.plans)), key=sp.default_sort_key
            )
            return [rewritten(x, trial.given, lambda y: y) for x in found]

        region = sp.And(trial.node.domain, *plain(sp.And.make_args(trial.region)))
        places = [sp.true, *(relations := plain(trial.statement.atoms(sp.Rel)))]
        for x in (*relations, *plain(trial.region.atoms(sp.Rel))):
            if not (x.is_Relational and x.lhs.is_real and x.rhs.is_real):
                continue
            near = (x.lhs - x.rhs) ** 2 * _NEARNESS**2 < (x.lhs**2 if x.rhs != 0 else 1)
            places += [near & (x.lhs > x.rhs), near & (x.lhs < x.rhs)]
        for x in places:
            yield self._attempt(partial(round_point, sp.And(region, x)))

    def _refutation(self) -> Verdict:
        last, trial = self.seen[-1], self.trial
        own = {
            x: y for x, y in last.point.items() if x in trial.symbols or x in trial.node.amplitudes.values()
        }
        own |= {x: own[x].n(15) for x in trial.node.amplitudes.values() if x in own and last.digits < DIGITS}
        point = {x: y.xreplace(own) for x, y in self.claim.values.items()} | own
        method = "the ratio of the sides does not tend to 1" if trial.weights else "it fails at a point"
        return Verdict(
            self.claim, "differs", method + ", by estimates" * trial.is_estimated, point, last.sides
        )

    def explained(self, verdict: Verdict) -> Verdict:
        if (closed := self.closed) is None:
            return verdict
        part = None if self.claim.last_digit else self._attempt(lambda: closed.part(self.seen[-1].point))
        word = verdict.verdict if part is None else "conditional"
        return replace(verdict, verdict=word, part=part, correct=self._attempt(closed.correct))
