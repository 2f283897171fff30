"""Operators as a physicist writes them, and the notation for observables."""

import re
from collections.abc import Callable

import sympy as sp

from gaussym.algebra.rings.trees import length, product
from gaussym.algebra.shortening.labels import Notation
from gaussym.errors import GaussymError, VerificationError


def tidied(operator: sp.Expr) -> sp.Expr:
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


def notation(text: str, parse: Callable[[str], sp.Expr]) -> str:
    """The label of an observable that was named by ``text``; ``parse`` reads an operator."""
    try:
        return Notation(text, r"\langle %s\rangle", tidied(parse(text)))
    except GaussymError:
        call = re.fullmatch(r"([A-Za-z_]+) ?(?:\((.*)\))?", text)
    try:
        arguments = (
            [parse(part) for part in re.split(",", call[2]) if part.strip()] if call and call[2] else []
        )
    except GaussymError:
        return text
    if call is None:
        return text
    if call[1] == "occupation" and arguments:
        return Notation(text, r"\langle %s\rangle", sp.Add(*(a.adjoint() * a for a in arguments)))
    if call[1] == "expectation":
        return Notation(text, r"\langle %s\rangle", *arguments)
    name = rf"\text{{{call[1].replace('_', ' ')}}}"
    return Notation(text, name + f"({', '.join(['%s'] * len(arguments))})" * bool(arguments), *arguments)
