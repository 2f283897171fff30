"""Results in the variables that the user has named, such as a cooperativity C = 4 g^2/(kappa gamma).

A definition is solved for a power of one parameter, and that power is replaced. The outcome is kept if
it is shorter, and divides by nothing that could vanish where the original is finite.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import islice
from math import gcd
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.trees import length, nodes, product, rebuilt, substitute
from gaussym.errors import InputError, TooLargeError
from gaussym.result import Result

Ratios = Mapping[sp.Symbol, sp.Expr]
_LONGEST_RATIO, _HIGHEST_POWER, _LONGEST_REWRITTEN, _MOST_TRIALS = 40.0, 8, 250.0, 12


def is_ratio(value: Any) -> bool:
    """Whether this is a short real rational function of some parameters."""
    if not isinstance(value, sp.Expr) or value.is_Matrix or not value.is_commutative or value.is_Atom:
        return False
    return (
        length(value) <= _LONGEST_RATIO
        and bool(value.free_symbols)
        and all(
            (x.exp.is_Integer and abs(x.exp) <= _HIGHEST_POWER) or (x.is_number and x.is_real)
            if x.is_Pow
            else x.is_Add or x.is_Mul or x.is_Symbol or (x.is_Atom and x.is_real)
            for x in nodes([value])
        )
    )


def ratios_among(definitions: Mapping[Any, Any]) -> dict[sp.Symbol, sp.Expr]:
    """The definitions that can be the variables of a result."""
    return {sp.Symbol(str(name), real=True): x for name, x in definitions.items() if is_ratio(x)}


def ratios_of(thing: Any) -> dict[sp.Symbol, sp.Expr]:
    """The ratios of a model, or of the models that a result or a list of results follows from."""
    if isinstance(thing, list | tuple):
        return {name: x for part in thing for name, x in ratios_of(part).items()}
    return dict(thing.ratios) if isinstance(thing, Result) else {}


def checked_ratios(using: Any, symbols: set[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Ratios given in Python, in the symbols of the same names that a result has."""
    if not isinstance(using, Mapping):
        raise InputError('using takes names with their meanings, as in {"C": 4 * g**2 / (kappa * gamma)}')
    known, found = {symbol.name: symbol for symbol in symbols}, {}
    for name, given in using.items():
        if not str(name).isidentifier():
            raise InputError(f"{name!r} cannot name a ratio: use a letter, then letters, digits and _")
        if str(name) in known:
            raise InputError(f"the result already has a symbol {name}; give the ratio another name")
        value = exact(given)
        if not is_ratio(value):
            raise InputError(f"{name} must be a short, real ratio of polynomials in the parameters")
        found[name] = value.xreplace({x: known.get(x.name, x) for x in value.free_symbols})
    return ratios_among(found)


def in_ratios(value: sp.Basic, ratios: Ratios, shorten: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """An expression or a condition in as many of the ratios as make it shorter."""
    if isinstance(value, BooleanFunction | sp.Tuple):
        return rebuilt(value, [in_ratios(arg, ratios, shorten) for arg in value.args])
    sides = value.args if value.is_Relational else (value,)
    if not ratios or not all(map(_is_plain, sides)) or length(value) > _LONGEST_REWRITTEN:
        return value
    best, waiting = value, dict(ratios)
    while True:
        trials = []
        for name, parameter, power, solution in islice(_eliminations(waiting, best), _MOST_TRIALS):
            try:
                trial = _shortened(_eliminated(best, parameter, power, solution), shorten)
            except TooLargeError:
                continue
            if trial.has(name) and length(trial) < length(best) and _is_finite(trial, value, ratios):
                trials.append((trial, name, (parameter, power, solution)))
        if not trials:
            return best
        best, used, step = min(trials, key=lambda trial: length(trial[0]))
        waiting = {name: sp.factor(_eliminated(x, *step)) for name, x in waiting.items() if name != used}


def _is_plain(side: sp.Basic) -> bool:
    """Whether it is a scalar in which no variable is bound, and no case is set apart."""
    if not isinstance(side, sp.Expr) or side.is_Matrix or not side.is_commutative:
        return False
    odd = sp.Derivative | sp.Piecewise | sp.Float | sp.MatrixExpr | sp.Poly | sp.CRootOf
    return not any(isinstance(x, odd) or hasattr(x, "bound_symbols") for x in nodes([side]))


def _eliminations(ratios: Ratios, value: sp.Basic) -> Iterator[tuple[sp.Symbol, sp.Symbol, int, sp.Expr]]:
    for name, meaning in ratios.items():
        if meaning.free_symbols <= value.free_symbols:
            yield from ((name, *solved) for solved in _solutions(name, meaning))


@lru_cache(maxsize=256)
def _solutions(name: sp.Symbol, meaning: sp.Expr) -> list[tuple[sp.Symbol, int, sp.Expr]]:
    """Triples (x, k, f) such that x^k = f if the name has this meaning; those with the highest k first."""
    top, bottom = sp.fraction(sp.cancel(meaning))
    found = []
    for parameter in sorted((top / bottom).free_symbols, key=str):
        equation = sp.Poly(top - name * bottom, parameter)
        power = gcd(*(k for (k,) in equation.monoms()))
        if equation.degree() == power > 0:
            solution = sp.factor(-equation.TC() / equation.LC())
            if sp.cancel(solution.xreplace({name: meaning}) - parameter**power) == 0:
                found.append((parameter, power, solution))
    return sorted(found, key=lambda solved: -solved[1])


def _eliminated(value: sp.Basic, parameter: sp.Symbol, power: int, solution: sp.Expr) -> sp.Basic:
    exponents = {x.exp for x in value.atoms(sp.Pow) if x.base == parameter and x.exp.is_Integer} | {1}
    return substitute(
        value, {parameter**k: solution ** (k // power) * parameter ** (k % power) for k in exponents}
    )


def _shortened(value: sp.Basic, shorten: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """A comparison loses its positive factors, so that kappa gamma > 4 g^2 becomes C < 1."""
    if not value.is_Relational:
        return shorten(value)
    factors = sp.Mul.make_args(sp.factor(value.lhs - value.rhs))
    gap = sp.expand(product(x for x in factors if not x.is_positive), deep=False)
    return shorten(value.func(gap, 0, evaluate=False))


def _is_finite(new: sp.Basic, old: sp.Basic, ratios: Ratios) -> bool:
    """Whether the names in ``new``, and its quotients, are finite wherever the quotients of ``old`` are."""
    meanings = [meaning for name, meaning in ratios.items() if new.has(name)]
    return _divisors([new, *meanings], ratios) <= _divisors([old], {})


def _divisors(things: list[sp.Basic], ratios: Ratios) -> set[sp.Expr]:
    """The factors, up to sign, that are divided by and might vanish."""
    bases = [x.base for x in nodes(things) if x.is_Pow and x.exp.is_negative]
    tops = [sp.factor(sp.numer(sp.together(base.xreplace(ratios)))) for base in bases]
    factors = [x.base if x.is_Pow else x for top in tops for x in sp.Mul.make_args(top)]
    return {-x if x.could_extract_minus_sign() else x for x in factors if not x.is_nonzero}
