"""Operators as a physicist writes them."""

from collections.abc import Sequence

import sympy as sp

from gaussym.algebra.rings.trees import length, product
from gaussym.errors import VerificationError
from gaussym.gaussian.operators.quadratic import Quadratic
from gaussym.gaussian.phase_space.variables import quadrature_names


def collected(operator: sp.Expr) -> sp.Expr:
    """An operator with equal coefficients taken out, and each rate under one root."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(operator):
        numbers, operators = term.args_cnc()
        weight, sign = sp.Mul(*numbers), 1
        if -weight in groups or (weight not in groups and weight.could_extract_minus_sign()):
            weight, sign = -weight, -1
        groups.setdefault(weight, []).append(sign * sp.Mul(*operators))
    terms = []
    for weight, members in groups.items():
        sign = -1 if all(member.could_extract_minus_sign() for member in members) else 1
        inside = sp.Add(*(sign * member for member in members))
        if len(members) == 1 or weight == 1 or inside.is_commutative:
            terms += [weight * member for member in members]
        else:
            terms.append(sp.Mul(*sp.Mul.make_args(sign * weight), inside, evaluate=False))
    short = min(operator, sp.Add(*terms), key=length)
    if short is not operator and sp.expand(short - operator) != 0:
        raise VerificationError("a shortened operator differs from the original; please report this")
    return _one_root(short)


def _one_root(operator: sp.Expr) -> sp.Expr:
    factors = sp.Mul.make_args(operator)
    roots = [x for x in factors if x.is_Pow and x.exp == sp.S.Half and x.base.is_nonnegative]
    if any(x.base.is_Rational for x in roots):
        roots += [x for x in factors if x.is_Rational and 0 < x < 1]
    if len(roots) < 2:
        return operator
    root = sp.Pow(product(x**2 for x in roots), sp.S.Half, evaluate=False)
    return sp.Mul(root, *(x for x in factors if x not in roots), evaluate=False)


def written(operator: Quadratic, modes: Sequence[str], variables: Sequence[str] = ()) -> sp.Expr:
    """An operator in normal order, or in quadratures with q before p, whichever is shorter."""
    one = sp.eye(len(modes))
    to_ladder = sp.Matrix(sp.BlockMatrix([[one, one], [sp.I * one, -sp.I * one]])) / sp.sqrt(2)
    to_ladder = sp.diag(to_ladder, sp.eye(len(variables)))
    ladder = Quadratic(to_ladder.T * operator.W * to_ladder, to_ladder.T * operator.w, operator.c)
    in_ladder = _ordered(
        ladder, [*(f"dag({mode})" for mode in modes), *modes, *variables], len(modes), sp.S.One
    )
    in_quadratures = _ordered(operator, quadrature_names(modes, variables), len(modes), -sp.I)
    return collected(min(in_ladder, in_quadratures, key=lambda x: (len(sp.Add.make_args(x)), length(x))))


def _ordered(operator: Quadratic, names: Sequence[str], half: int, commutator: sp.Expr) -> sp.Expr:
    """Products in the order of the names; ``commutator`` is [second, first] for the two of one mode."""
    x = [sp.Symbol(name, commutative=False) for name in names]
    terms = [sp.expand(operator.c + commutator * sum(operator.W[k, half + k] for k in range(half)) / 2)]
    for i, first in enumerate(x):
        terms += [sp.expand(operator.w[i]) * first, sp.expand(operator.W[i, i] / 2) * first**2]
        terms += [sp.expand(operator.W[i, j]) * first * x[j] for j in range(i + 1, len(x))]
    return sp.Add(*terms)
