"""The eigenvalues of the drift, and the low levels of the Liouvillian in their terms."""

from collections.abc import Iterable
from itertools import combinations_with_replacement
from math import comb

import sympy as sp
from sympy.core.symbol import Str

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.labels import Notation, Phrase
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import GaussymError, VerificationError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.liouvillian.superoperator import Liouvillian
from gaussym.gaussian.phase_space.mode_names import NoiseVariable
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.matrices.jordan.closed_eigenvalues import closed_eigenvalues
from gaussym.report.sections.workbench import (
    LARGE_DRIFT,
    LONGEST_FORMULA,
    LeftOut,
    Workbench,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import ROUNDED, approximate, is_unwieldy
from gaussym.typesetting.ordering import paired

_MOST_LEVELS, _MOST_LISTED = 70, 9
_LONGEST_EXPLICIT = 16.0


def low_spectrum(
    model: Model, degree: int, taken: Iterable[str] = (), *, explicit: bool = True
) -> tuple[list[Formula], list[str]]:
    """Formulas and remarks. Unless ``explicit``, the characteristic polynomial is not written out."""
    stems = {name.rstrip("0123456789_") for name in (*model.parameters, *taken)}
    stem = fresh_symbol(["lambda", "mu", "nu", "zeta"], stems | {"lambda" * ("λ" in stems)}).name
    s = fresh_symbol(["s", "z", "w"], stems)
    model = Model.of(model.node.uncoloured)
    closed = closed_eigenvalues(model.drift)
    if closed and not explicit:
        listing = enumerate(dict.fromkeys(closed), start=1)
        return [Formula(sp.Symbol(f"{stem}_{k}"), value) for k, value in listing], []
    if not explicit:
        return [], [LeftOut("the eigenvalues of the drift")]
    blocks = model.jordan_blocks()
    distinct = list(dict.fromkeys(block.eigenvalue for block in blocks))
    rounded = not model.drift.free_symbols and any(map(is_unwieldy, distinct))
    cosines = _in_cosines(distinct, closed or [])
    rounded = rounded and not cosines
    pairs = paired(cosines or ([approximate(x) for x in distinct] if rounded else distinct))
    values = [distinct[k] for _, places in pairs for k in places]
    names = {value: sp.Symbol(f"{stem}_{k}") for k, value in enumerate(values, start=1)}
    formulas, roots = _drift_lines(
        [(value, [names[distinct[k]] for k in places]) for value, places in pairs], s
    )
    kinds: dict[tuple[int, ...], list[sp.Symbol]] = {}
    for value in values:
        kinds.setdefault(tuple(b.size for b in blocks if b.eigenvalue == value), []).append(names[value])
    for sizes, members in kinds.items():
        if sizes != (1,):
            words = (
                f"Jordan block sizes {', '.join(map(str, sizes))}"
                if sizes[0] > 1
                else f"multiplicity {len(sizes)}"
            )
            formulas.append(Formula(f"with {words}", sp.Tuple(*members)))
    shown = max(n for n in range(min(degree, 60) + 1) if comb(len(blocks) + n, n) <= _MOST_LEVELS or n <= 1)
    remarks = [f"Degrees above {shown} are in model.liouvillian().spectrum({degree})."] * (shown < degree)
    remarks += [ROUNDED] * rounded
    try:
        model.node.check_markovian("a Liouvillian")
        found_levels = Liouvillian(model, None).spectrum(shown)
    except VerificationError:
        raise
    except GaussymError as problem:
        return formulas, [*[ROUNDED] * rounded, f"The Liouvillian's levels were not derived: {problem}."]
    remarks += ["There is no steady state; these are the levels on the moments."] * found_levels.on_moments
    combinations = _combinations(
        {x.xreplace(roots): name for x, name in names.items()}, shown, model.discrete
    )
    listed: dict[tuple[int, int], list[sp.Expr]] = {}
    for sizes, members in kinds.items() if shown else ():
        listed.setdefault((1, sum(sizes)), []).extend(members)
    for level in found_levels.levels:
        value = level.eigenvalue.xreplace(roots)
        if length(value) > _LONGEST_EXPLICIT or ((rounded or cosines) and level.degree):
            value = combinations.get(sp.expand(value), value)
        if level.degree != 1:
            listed.setdefault((level.degree, level.multiplicity), []).append(value)
    for (n, times), found in sorted(listed.items()):
        label = f"degree {n}" + f", {times} times{' each' * (len(found) > 1)}" * (times > 1)
        if n > 1 and len(found) == comb(len(blocks) + n - 1, n) > _MOST_LISTED:
            words = f"all {len(found)} {'products' if model.discrete else 'sums'}, each once"
            formulas.append(Formula(label, Str(words)))
        else:
            merged = found if n == 1 else [value for value, _ in paired(found)]
            formulas.append(Formula(label, sp.Tuple(*merged)))
    return formulas, remarks


def _in_cosines(distinct: list[sp.Expr], closed: list[sp.Expr]) -> list[sp.Expr]:
    """The eigenvalues of a uniform chain, each in the place of the root that it equals; else nothing."""
    if not any(x.has(sp.pi) for x in closed):
        return []
    point = next(sample_points(free_inputs([*distinct, *closed]), 1))
    with workprec(256):
        balls = {x: ball(x, point) for x in (*distinct, *closed)}
        equal = [[x for x in dict.fromkeys(closed) if balls[x].overlaps(balls[root])] for root in distinct]
    return [x for (x,) in equal] if all(len(found) == 1 for found in equal) else []


def _drift_lines(
    values: list[tuple[sp.Expr, list[sp.Symbol]]], s: sp.Symbol
) -> tuple[list[Formula], dict[sp.Expr, sp.Expr]]:
    """A line for each explicit eigenvalue or polynomial, and the polynomials' roots in terms of the names."""
    formulas, roots = [], {}
    polynomials: dict[sp.Expr, list[sp.Symbol]] = {}
    for value, names in values:
        root = next(
            (factor for factor in sp.Mul.make_args(value) if isinstance(factor, PolynomialRoot)), None
        )
        if len(names) == 2:
            formulas.append(Formula(Notation(f"{names[0]}, {names[1]}", "%s, %s", *names), value))
        elif root is None:
            formulas.append(Formula(names[0], value))
        else:
            scale, coefficients = root / value, root.args[1:]
            roots[root] = scale * names[0]
            terms = [c * (scale * s) ** k for k, c in enumerate(reversed(coefficients))]
            polynomial = sp.Add(*terms).as_content_primitive()[1]
            polynomials.setdefault(polynomial, []).append(names[0])
    for polynomial, members in polynomials.items():
        formulas.append(Formula(Phrase.of("%s are the roots %s of", sp.Tuple(*members), s), polynomial))
    return formulas, roots


def _combinations(names: dict[sp.Expr, sp.Symbol], degree: int, discrete: bool) -> dict[sp.Expr, sp.Expr]:
    """Each sum or product of up to ``degree`` eigenvalues, written with their names."""
    operation, found = (sp.Mul if discrete else sp.Add), dict[sp.Expr, sp.Expr]()
    for count in range(1, degree + 1):
        for chosen in combinations_with_replacement(names, count):
            found.setdefault(sp.expand(operation(*chosen)), operation(*map(names.get, chosen)))
    return found


GENERIC = "Eigenvalues that differ in the names of the definitions may coincide at their values."
_UNCOLOURED = "The variables of coloured noise are left out here, and in the exceptional points."


def spectrum(work: Workbench) -> list[Item]:
    explicit = work.is_numeric or work.size <= LARGE_DRIFT or work.insist
    formulas, remarks = low_spectrum(work.judged, work.degree, work.shown.parameters, explicit=explicit)
    remarks += [GENERIC] if formulas and work.judged is not work.model else []
    remarks += [_UNCOLOURED] * any(isinstance(x, NoiseVariable) for x in work.model.node.variables)
    return [*work.within(formulas, LONGEST_FORMULA), *remarks]
