"""From the conditions of a claim to values that can be put in, and the region that remains."""

from collections.abc import Collection, Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.parameters import admissible, replacements
from gaussym.gaussian.quantities.recipe import Slot
from gaussym.modelfile.language.limits import check_size, check_values
from gaussym.modelfile.language.tokens import Phrase


def values_and_region(
    conditions: Sequence[tuple[Phrase, Boolean]],
    small: Collection[str],
    replaced: Mapping[sp.Symbol, sp.Expr],
) -> tuple[dict[sp.Expr, sp.Expr], Boolean]:
    """Values, of which none holds another's key, and a region: together they say what the conditions say.

    The region also keeps the declared signs of the keys, and of the parameters that were ``replaced`` before.
    """
    clauses = [(phrase, x) for phrase, condition in conditions for x in sp.And.make_args(condition)]
    values: dict[sp.Expr, sp.Expr] = {}
    region = []
    for phrase, clause in sorted(clauses, key=lambda pair: not _names_value(pair[1])):
        with phrase.source.at(phrase.span):
            if not isinstance(clause, sp.Eq) or clause.has(Slot):
                region.append(clause)
                continue
            check_values([*clause.args, *values.values()], values)
            left, right = (check_size(at_values(side, values)) for side in clause.args)
            if (holds := sp.Eq(left, right)) is sp.false:
                raise InputError("this cannot hold, given the declared signs and the other values")
            equation = sp.Eq(left, right, evaluate=False)
            if _names_value(equation) and str(left) not in small:
                new = replacements({str(left): left}, {left: right})
            elif not (new := _solved(left - right, small)):
                region += [] if holds is sp.true else [clause]
            check_values(values.values(), new)
            values = {key: check_size(at_values(x, new)) for key, x in values.items()} | new
    for given in values, replaced:  # `admissible` lets a positive parameter be zero
        signs = [
            admissible(given),
            *(sp.Ne(x, 0) for key, x in given.items() if key.is_positive and x.free_symbols),
        ]
        region += [x for x in signs if x is not sp.true]
    return values, sp.And(*region, evaluate=False) if len(region) > 1 else sp.And(*region)


def _names_value(clause: Boolean) -> bool:
    return isinstance(clause, sp.Eq) and clause.lhs.is_Symbol and not clause.rhs.has(clause.lhs)


def _solved(zero: sp.Expr, small: Collection[str]) -> dict[sp.Expr, sp.Expr]:
    """The solution of c x^n + d = 0 for a parameter x, if it is the only one and is allowed everywhere."""
    symbols = sorted(zero.free_symbols, key=str)
    if any(x.name in small for x in symbols):
        raise InputError(
            "this ties a small parameter; give the one that follows it, as in gamma = 4 g^2/kappa"
        )
    found = []
    numerator, denominator = zero.as_numer_denom()
    for x in symbols if denominator.is_nonzero else ():
        rest, term = sp.expand(numerator).as_independent(x, as_Add=True)
        factor, power = sp.factor_terms(term).as_independent(x, as_Add=False)
        base, n = power.as_base_exp()
        if base == x and factor.is_nonzero and n.is_positive and (n == 1 or x.is_nonnegative):
            value = -rest / factor
            signs = ("real", "positive", "nonnegative")
            if not x.is_integer and all(getattr(value, f"is_{s}") for s in signs if getattr(x, f"is_{s}")):
                found.append((n != 1, {x: value ** (1 / n)}))
    return min(found, key=lambda pair: pair[0])[1] if found else {}
