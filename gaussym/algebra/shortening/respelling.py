"""Spelling hyperbolic, circular and exponential functions as people do: cosh 2r, not powers of e^r."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.shortening.grouping import Fraction, expanded_length, groups, remainder
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt

_Z = sp.Dummy("z")
_PREFERENCE = {"multiples": 1.0, "centred": 1.02, "exponentials": 1.05, "powers": 1.25}


@dataclass(frozen=True)
class Spelled:
    """Fractions over a ring in which each function, such as cosh 2r, is a variable of its own."""

    ring: Ring
    fractions: list[Fraction]
    meanings: dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class _Angle:
    """The atoms of one argument x, each as a Laurent polynomial in z = exp(x) or exp(ix)."""

    argument: sp.Expr
    circular: bool
    atoms: dict[int, sp.Expr]


def spelled(exprs: list[sp.Expr], stand_in: Callable[[sp.Expr], sp.Symbol]) -> Spelled:
    """Expressions as fractions, with each argument's functions in the shortest of four spellings."""
    ring = Ring(exprs)
    fractions = [ring.fraction(expr) for expr in exprs]
    angles = _angles(ring)
    if not angles:
        return _with_cosh(Spelled(ring, fractions, {}))
    styles = ["multiples"] * len(angles)
    best = _respell(ring, fractions, angles, styles, stand_in)
    for k in range(len(angles)):
        for style in ("centred", "exponentials", "powers"):
            other = [*styles[:k], style, *styles[k + 1 :]]
            trial = _respell(ring, fractions, angles, other, stand_in)
            if _length(trial) * _PREFERENCE[style] < _length(best) * _PREFERENCE[styles[k]]:
                best, styles = trial, other
    return _with_cosh(best)


def _with_cosh(found: Spelled) -> Spelled:
    """Write z SinhcSqrt(z)^2 as CoshSqrt(z)^2 - 1 where that is shorter."""
    fractions = found.fractions
    for index, relation in found.ring.relations.items():
        atom = found.ring.atoms[index]
        if isinstance(atom, CoshSqrt):
            odd = found.ring.atoms.index(SinhcSqrt(atom.args[0]))
            fractions = [
                (
                    _shorter(top, remainder(top, relation, odd)),
                    _shorter(bottom, remainder(bottom, relation, odd)),
                )
                for top, bottom in fractions
            ]
    return Spelled(found.ring, fractions, found.meanings)


def _shorter(*polys: Poly) -> Poly:
    return min(polys, key=expanded_length)


def _length(candidate: Spelled) -> float:
    polys = [poly for fraction in candidate.fractions for poly in fraction]
    return sum(expanded_length(factor) + 1 for poly in polys for factor, _ in poly.factor()[1])


def _angles(ring: Ring) -> list[_Angle]:
    laurent = {
        sp.exp: _Z,
        sp.cosh: (_Z + 1 / _Z) / 2,
        sp.sinh: (_Z - 1 / _Z) / 2,
        sp.cos: (_Z + 1 / _Z) / 2,
        sp.sin: (_Z - 1 / _Z) / (2 * sp.I),
    }
    found: dict[tuple[sp.Expr, bool], dict[int, sp.Expr]] = {}
    for index, atom in enumerate(ring.atoms):
        if atom.func in laurent:
            found.setdefault((atom.args[0], atom.func in (sp.cos, sp.sin)), {})[index] = laurent[atom.func]
    return [_Angle(*key, atoms) for key, atoms in found.items()]


def _respell(
    ring: Ring,
    fractions: list[Fraction],
    angles: list[_Angle],
    styles: list[str],
    stand_in: Callable[[sp.Expr], sp.Symbol],
) -> Spelled:
    meanings: dict[sp.Symbol, sp.Expr] = {}
    indices = [index for angle in angles for index in angle.atoms]

    def variable(function: sp.Expr) -> sp.Expr:
        if function.is_Rational:
            return function
        meanings[stand_in(function)] = function
        return stand_in(function)

    def write(poly: Poly, styles: list[str], shifts: list[int]) -> sp.Expr:
        terms = []
        for part in groups(poly, indices):
            powers = part.degrees()
            factors = [
                _monomial(ring, angle, powers, style, shift, variable)
                for angle, style, shift in zip(angles, styles, shifts, strict=True)
            ]
            terms.append(sp.Mul(ring.expr(part.subs(dict.fromkeys(indices, 1))), *factors))
        return sp.Add(*terms)

    pairs = []
    for top, bottom in fractions:
        shifts = [_shift(angle, bottom, style) for angle, style in zip(angles, styles, strict=True)]
        own, above, rest = list(styles), list(shifts), []
        for k, angle in enumerate(angles):
            if styles[k] == "centred" and (powers := _powers(angle, top)):
                if (min(powers) + max(powers)) % 2:
                    own[k] = "exponentials"
                else:
                    above[k] = _shift(angle, top, styles[k])
                    rest.append(variable(sp.exp((above[k] - shifts[k]) * angle.argument)))
        pairs.append((sp.Mul(write(top, own, above), *rest), write(bottom, styles, shifts)))
    target = Ring([side for top, bottom in pairs for side in (top, bottom, top / bottom)])
    return Spelled(target, [target.fraction(top / bottom) for top, bottom in pairs], meanings)


def _powers(angle: _Angle, side: Poly) -> list[int]:
    """The powers of exp(x) in a polynomial, if that is the only atom of x."""
    if list(angle.atoms.values()) != [_Z]:
        return []
    (index,) = angle.atoms
    return [int(part.degrees()[index]) for part in groups(side, [index])]


def _shift(angle: _Angle, side: Poly, style: str) -> int:
    """The power of exp(x) that is taken out of one side of a fraction."""
    powers = _powers(angle, side)
    if not powers or style == "powers":
        return 0
    return min(powers) if style == "exponentials" else (min(powers) + max(powers)) // 2


def _monomial(
    ring: Ring,
    angle: _Angle,
    powers: tuple[int, ...],
    style: str,
    shift: int,
    variable: Callable[[sp.Expr], sp.Expr],
) -> sp.Expr:
    if style == "powers":
        return sp.Mul(*(variable(ring.atoms[index]) ** int(powers[index]) for index in angle.atoms))
    laurent = sp.expand(sp.Mul(*(z ** int(powers[index]) for index, z in angle.atoms.items())) / _Z**shift)
    unit, even, odd = (sp.I, sp.cos, sp.sin) if angle.circular else (sp.S.One, sp.cosh, sp.sinh)
    terms = []
    for term in sp.Add.make_args(laurent):
        weight, k = term.as_coeff_exponent(_Z)
        x = abs(k) * angle.argument
        if style == "exponentials":
            terms.append(weight * variable(sp.exp(unit * k * angle.argument)))
        else:
            terms += [weight * variable(even(x)), weight * sp.sign(k) * unit * variable(odd(x))]
    return sp.Add(*terms)
