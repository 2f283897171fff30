"""The eigenvalues of the drift, and the low levels of the Liouvillian in their terms."""

from collections import Counter
from itertools import combinations_with_replacement
from math import comb

import sympy as sp

from gaussym.algebra.functions import PolynomialRoot
from gaussym.algebra.trees import length
from gaussym.errors import GaussymError, VerificationError
from gaussym.gaussian.model import Model
from gaussym.gaussian.quantity import fresh_symbol
from gaussym.result import Formula

_MOST_LEVELS = 70
_LONGEST_EXPLICIT = 16.0


def low_spectrum(model: Model, degree: int, *, explicit: bool = True) -> tuple[list[Formula], list[str]]:
    """Formulas and remarks. Unless ``explicit``, the characteristic polynomial is not written out."""
    stems = {name.rstrip("0123456789_") for name in model.parameters}
    stem = fresh_symbol(["lambda", "mu", "nu", "zeta"], stems | {"lambda" * ("λ" in stems)}).name
    s = fresh_symbol(["s", "z", "w"], stems)
    if not explicit:
        return [], [
            f"The {model.drift.rows} eigenvalues of the drift are roots of a characteristic polynomial that "
            "is too long to write out. Give some parameters values (name=value) to see them."
        ]
    blocks = model.jordan_blocks()
    values = list(dict.fromkeys(block.eigenvalue for block in blocks))
    names = {value: sp.Symbol(f"{stem}_{k}") for k, value in enumerate(values, start=1)}
    formulas, roots = _drift_lines(names, s)
    counts = Counter(block.eigenvalue for block in blocks)
    for value in values:
        sizes = [block.size for block in blocks if block.eigenvalue == value]
        if counts[value] > 1 or sizes[0] > 1:
            formulas.append(Formula(f"with Jordan blocks of size {', '.join(map(str, sizes))}", names[value]))
    shown = max(n for n in range(min(degree, 60) + 1) if comb(len(blocks) + n, n) <= _MOST_LEVELS or n <= 1)
    remarks = [f"Degrees above {shown} are in model.liouvillian().spectrum({degree})."] * (shown < degree)
    try:
        levels = model.liouvillian().spectrum(shown).levels
    except VerificationError:
        raise
    except GaussymError as problem:
        return formulas, [f"The Liouvillian's levels were not derived: {problem}."]
    combinations = _combinations(names, shown, model.discrete)
    listed: dict[tuple[int, int], list[sp.Expr]] = {}
    for level in levels:
        value = level.eigenvalue.xreplace(roots)
        if length(value) > _LONGEST_EXPLICIT or level.degree == 1:
            value = combinations.get(sp.expand(level.eigenvalue, deep=False), value)
        listed.setdefault((level.degree, level.multiplicity), []).append(value)
    for (n, times), found in sorted(listed.items()):
        formulas.append(Formula(f"degree {n}" + f", {times} times each" * (times > 1), sp.Tuple(*found)))
    return formulas, remarks


def _drift_lines(
    names: dict[sp.Expr, sp.Symbol], s: sp.Symbol
) -> tuple[list[Formula], dict[sp.Expr, sp.Expr]]:
    """A line for each explicit eigenvalue or polynomial, and the polynomials' roots in terms of the names."""
    formulas, roots = [], {}
    polynomials: dict[sp.Expr, list[sp.Symbol]] = {}
    for value, name in names.items():
        root = next(
            (factor for factor in sp.Mul.make_args(value) if isinstance(factor, PolynomialRoot)), None
        )
        if root is None:
            formulas.append(Formula(name, value))
            continue
        scale = root / value
        roots[root] = scale * name
        terms = (
            c / root.args[1] / scale**k * s ** (len(root.args) - 2 - k) for k, c in enumerate(root.args[1:])
        )
        polynomials.setdefault(sp.Add(*terms), []).append(name)
    for polynomial, members in polynomials.items():
        formulas += [
            Formula("eigenvalues", sp.Tuple(*members)),
            Formula(f"these are the roots {s} of", polynomial),
        ]
    return formulas, roots


def _combinations(names: dict[sp.Expr, sp.Symbol], degree: int, discrete: bool) -> dict[sp.Expr, sp.Expr]:
    """Each sum or product of up to ``degree`` eigenvalues, written with their names."""
    operation, found = (sp.Mul if discrete else sp.Add), {}
    for count in range(1, degree + 1):
        for chosen in combinations_with_replacement(names, count):
            found.setdefault(sp.expand(operation(*chosen), deep=False), operation(*map(names.get, chosen)))
    return found
