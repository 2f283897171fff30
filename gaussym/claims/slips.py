"""The one slip that explains a false claim. A slip is named only if the claim is true once it is mended."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, combinations, islice

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from gaussym.claims.judging import is_true
from gaussym.claims.records import Claim, Verdict
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.observables.registry import Observable
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.result import written

#: What the slip is, in words, and the statement without it.
Mended = tuple[str, Boolean]

_MOST_TRIED = 160
_VARIANCES = {"variance", "least_variance", "symplectic_eigenvalue"}
_VARIANCES |= {"symmetrized_spectrum", "homodyne_spectrum"}
_LOGARITHMS = {"entropy", "mutual_information", "steering", "discord"}
_LOGARITHMS |= {"log_negativity", "output_log_negativity"}
_FACTORS = [sp.S(2), sp.S(4), sp.sqrt(2), 2 * sp.pi, sp.pi]


def slip_in(model: Model, verdict: Verdict) -> str:
    """The slip in words, or an empty text if no single one explains why the claim is refuted."""
    claim = verdict.claim
    tried = chain(_conventions(claim), _whole_sides(verdict), _symbols(claim), _terms(claim))
    for words, statement in islice(tried, _MOST_TRIED):
        if statement != claim.statement and is_true(model, replace(claim, statement=statement)):
            return words
    if not isinstance(claim.statement, sp.Eq) or claim.small or claim.last_digit:
        return ""
    if verdict.part is not None and not verdict.part.has(sp.Eq):
        return "a missing condition"
    names = [name for name, x in model.parameters.items() if x not in claim.values and not x.is_integer]
    limits = {f"small {name}": name for name in names} | {f"large {name}": f"1/{name}" for name in names}
    found = [words for words, name in limits.items() if is_true(model, replace(claim, small={name: 1}))]
    return f"an approximation, which holds only to leading order for {' or '.join(found)}" if found else ""


def _relations(claim: Claim) -> list[Relational]:
    return sorted(claim.statement.atoms(Relational), key=sp.default_sort_key)


def _changed(claim: Claim, change: Callable[[sp.Expr], sp.Expr]) -> Boolean:
    """The statement with a change made to both sides of all its relations."""
    return claim.statement.xreplace(
        {x: x.func(*map(change, x.args), evaluate=False) for x in _relations(claim)}
    )


def _put(claim: Claim, values: Mapping[sp.Expr, sp.Expr]) -> Boolean:
    """The statement with other symbols where they are written. Those inside its observables stay."""
    return _changed(claim, lambda side: side.xreplace(values))


def _conventions(claim: Claim) -> Iterator[Mended]:
    def scaled(kinds: set[str], factor: sp.Expr) -> Boolean:
        made = {slot: x.plan.recipe.function for slot, x in claim.quantities.items()}
        return _put(
            claim, {x: factor * x for x, f in made.items() if isinstance(f, Observable) and f.name in kinds}
        )

    yield "a vacuum variance of 1, where it is 1/2 here", scaled(_VARIANCES, sp.S(2))
    for base in (2, 10):
        words = (
            f"the base of the logarithm: it holds with the base {base}, and observables here have the base e"
        )
        yield words, scaled(_LOGARITHMS, 1 / sp.log(base))


def _written_sides(claim: Claim) -> Iterator[tuple[sp.Expr, Callable[[sp.Expr], Boolean]]]:
    """Each side of each relation, the right one first, with what puts another in its place."""
    for relation in _relations(claim):
        for k in (1, 0):

            def instead(side: sp.Expr, k: int = k, old: Relational = relation) -> Boolean:
                sides = (old.lhs, side) if k else (side, old.rhs)
                return claim.statement.xreplace({old: old.func(*sides, evaluate=False)})

            yield relation.args[k], instead


def _whole_sides(verdict: Verdict) -> Iterator[Mended]:
    claim = verdict.claim
    for side, instead in _written_sides(claim):
        if not side.is_number:
            yield (
                f"a missing modulus: {_named(claim, side)} should be its absolute value",
                instead(sp.Abs(side)),
            )
    if not isinstance(claim.statement, sp.Eq):
        return
    factors = [x**k for x in _FACTORS for k in (1, -1)]
    for side, instead in _written_sides(claim):
        if side.has(Slot) and side is claim.statement.lhs:
            continue
        yield "a sign: one side has the opposite one", instead(-side)
        if isinstance(correct := verdict.correct, sp.Eq) and correct.rhs.free_symbols and not side.has(Slot):
            ratio = sp.cancel(correct.rhs / side.xreplace(claim.values)) if side != 0 else sp.nan
            factors += [ratio] * bool(ratio.is_number and ratio.is_finite and ratio != 0)
        place = "right" if side is claim.statement.rhs else "left"
        for factor in factors:
            yield (
                f"a factor: the {place} side should be multiplied by {written(factor)}",
                instead(factor * side),
            )


def _symbols(claim: Claim) -> Iterator[Mended]:
    symbols = sorted((x for x in claim.statement.atoms(sp.Symbol) if not x.is_Dummy), key=str)
    for x in symbols:
        if not (x.is_nonnegative or x.is_nonpositive):
            yield f"the sign of {x}: it holds with -{x} for {x}", _put(claim, {x: -x})
    for x in symbols:
        for new in (x / 2, 2 * x):
            yield f"a factor in {x}: it holds with {written(new)} for {x}", _put(claim, {x: new})
    known = {x for one in claim.quantities.values() for x in one.parameters.values()} | set(symbols)
    for x, y in combinations(sorted(known, key=str), 2):
        yield f"two swapped symbols: it holds with {x} and {y} exchanged", _put(claim, {x: y, y: x})


def _terms(claim: Claim) -> Iterator[Mended]:
    """Slips in one sum, wherever it is written."""
    sums = sorted(claim.statement.atoms(sp.Add), key=sp.default_sort_key)
    for whole in sums:
        yield f"a missing modulus around {_named(claim, whole)}", _put(claim, {whole: sp.Abs(whole)})
    for factor in (-1, 2, sp.S.Half, 4, sp.Rational(1, 4)):
        for whole in sums:
            for term in whole.args:
                new = whole + (factor - 1) * term
                words = f"a {'sign' if factor == -1 else 'factor'}: {_named(claim, whole)} should be "
                yield words + _named(claim, new), _put(claim, {whole: new})


def _named(claim: Claim, expr: sp.Expr) -> str:
    return written(expr.xreplace({slot: sp.Symbol(str(x.label)) for slot, x in claim.quantities.items()}))
