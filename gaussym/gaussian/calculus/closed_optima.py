"""Optima and least zeros in closed form, where they solve a linear or a quadratic equation.

The candidates are the ends, the edges of the region with a value, the kinks, and the stationary points or
zeros. Comparing them suggests where each one wins. It is then proved against every point of the region,
and so against poles, open edges and infinity too. What is not proved gives no formula.
"""

from contextlib import suppress
from itertools import permutations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.deciding import compared, is_empty
from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.real_sets.resolving import Resolver
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.errors import GaussymError, InputError, UndecidedError
from gaussym.gaussian.calculus.candidate_places import Case, at, cleared, reduced, signed, zeros
from gaussym.matrices.implicit.bound_variables import Over

_LONGEST_CURVE, _LONGEST_EQUATION, _MOST_CANDIDATES = 600, 150, 5


def closed_optimum(over: Over, where: Boolean) -> Case | None:
    """The formula of an optimum, its place or a least zero, and the condition under which there is one."""
    if not _is_tractable(over):
        return None
    try:
        if found := _of_sinusoid(over, where) or _Search(over, where).answer():
            return found
    except GaussymError:
        return None
    what = "has no zero" if over.operation == "root" else "does not attain its optimum"
    raise InputError(f"the quantity {what} for {over.variable.name} from {over.ends[0]} to {over.ends[1]}")


def defining_equation(over: Over, where: Boolean) -> sp.Eq | None:
    """The equation that a zero solves, or an optimum that is not at an end, an edge or a kink."""
    with suppress(GaussymError):
        if _is_tractable(over):
            search = _Search(over, where, substitutes=False)
            factors = (u.xreplace({search.x: over.variable}) for u in search.vanishing(search.equation))
            left = sp.Mul(*(sp.collect(u, over.variable, normal) for u in factors))
            if left.has(over.variable) and length(left) <= _LONGEST_EQUATION:
                return sp.Eq(left, 0, evaluate=False)
    return None


def _is_tractable(over: Over) -> bool:
    return length(over.expr) <= _LONGEST_CURVE and not any(x.has(Over) for x in over.args[1:])


def _of_sinusoid(over: Over, where: Boolean) -> Case | None:
    """a + b cos(k x) + c sin(k x) ranges over a ± sqrt(b² + c²) in a whole period."""
    x, (low, high), f = over.variable, over.ends, over.expr
    rates = {abs(u.args[0].diff(x)) for u in f.atoms(sp.sin, sp.cos) if u.has(x)}
    if over.operation == "root" or over.condition.has(x) or low.is_infinite or f.has(sp.I, sp.Abs):
        return None
    for k in sorted({n * k for k in rates if k.is_number for n in (1, 2)}):
        if (high - low - 2 * sp.pi / k).is_extended_nonnegative and is_zero(f.diff(x, 3) + k**2 * f.diff(x)):
            sign = 1 if "max" in over.operation else -1
            b, c = (normal(sign * u.subs(x, low)) for u in (-f.diff(x, 2) / k**2, f.diff(x) / k))
            if not over.operation.startswith("arg"):
                radius = Resolver(where)(sp.sqrt(normal(b**2 + c**2)))
                return normal(f.subs(x, low) - sign * b) + sign * radius, over.condition
            shared = set(sp.Mul.make_args(b)) & set(sp.Mul.make_args(c))
            scale = sp.Mul(*(u for u in shared if signed(u, where) == 1))
            flat = reduced(compared(b, "==") & compared(c, "=="), where)
            angle = sp.pi - sp.atan2(c / scale, -b / scale)
            return low + sp.Piecewise((0, flat), (angle / k, True)), over.condition
    return None


class _Search:
    """The least of ``curve``, or the first place where ``at_root`` holds, in ``region``.

    Monotonic functions are taken off: the quantity is ``outer`` with the curve in place of ``inner``.
    The variable is ``place``, a rising function of x: its logarithm or its root, if that lowers the degree.
    """

    def __init__(self, over: Over, where: Boolean, substitutes: bool = True) -> None:
        # The sign of the variable is in the ends, which belong to the interval even if they are 0.
        self.over, self.x, self.ends = over, sp.Dummy(real=True), over.ends
        self.where = sp.And(*(u for u in sp.And.make_args(where) if length(u) <= _LONGEST_EQUATION))
        self.operation, self.place, old = over.operation, self.x, over.variable
        expr, condition = over.expr, over.condition
        growing = [u for u in expr.atoms(sp.exp, sp.cosh, sp.sinh, sp.tanh) if u.has(old)]
        rate = sp.Abs(sp.gcd([normal(u.args[0].diff(old)) for u in growing]))
        is_bare = expr.xreplace(dict.fromkeys(growing, sp.Dummy())).has(old)
        squared = sp.Tuple(expr, *(u.lhs - u.rhs for u in condition.atoms(sp.Rel))).subs(old**2, self.x)
        is_one_sided = self.ends[0].is_nonnegative and self.ends[1].is_extended_nonnegative
        if substitutes and is_one_sided and not squared.has(old):
            self.x = sp.Dummy(nonnegative=True)
            self.place, self.ends = sp.sqrt(self.x), tuple(u**2 for u in over.ends)
        elif substitutes and not (is_bare or rate.has(old)) and signs_of(rate, self.where) == {1}:
            self.x = sp.Dummy(positive=True)
            self.place, self.ends = sp.log(self.x) / rate, tuple(sp.exp(rate * u) for u in over.ends)
            new = {u: u.rewrite(sp.exp).subs(old, self.place).expand() for u in growing}
            expr, condition = expr.xreplace(new), condition.xreplace(new | {sp.Ge(old, 0): self.x >= 1})
        sides = zip(self.ends, (">=", "<="), strict=True)
        bounds = [compared(self.x - end, side) for end, side in sides if not end.is_infinite]
        inside = sp.And(*bounds, at(condition, old, self.place))
        expr = expr.xreplace({old: self.place})
        for u, sign in product(sorted(expr.atoms(sp.Abs), key=length), (1, -1)):
            if is_empty(self.where & inside & compared(sign * u.args[0], "<")):
                expr = expr.xreplace({u: sign * u.args[0]})
        self.region = inside & domain([expr]) & (compared(self.x, ">") if self.x.is_positive else sp.true)
        self._take_off_monotonic(expr)
        self.equation = self.curve if self.operation == "root" else self.curve.diff(self.x)
        if self.equation.has(sp.exp):  # a real exponential does not change the sign
            factors = sp.Mul.make_args(normal(self.equation))
            self.equation = sp.Mul(*(u for u in factors if not (u.func is sp.exp and u.args[0].is_real)))
        smooth = self.curve.xreplace({u: sp.Dummy() for u in self.curve.atoms(sp.exp)})
        self.is_rational = all(u.is_rational_function(self.x) for u in (smooth, self.equation))
        self.terms = sp.Poly(cleared(self.equation, self.x), self.x).coeffs()
        if self.is_rational:
            self.equation = signed(self.equation, self.where)

    def _take_off_monotonic(self, expr: sp.Expr) -> None:
        x, is_root = self.x, self.operation == "root"
        sign, level = -1 if "max" in self.operation else 1, 0
        relation, self.floors, self.inner = "==", list[Boolean](), sp.Dummy(real=True)
        self.outer = self.inner
        while len(moving := [u for u in expr.args if u.has(x)]) == 1:
            (u,), rest = moving, [v for v in expr.args if not v.has(x)]
            if expr.is_Add:
                level -= sp.Add(*rest)
            elif expr.is_Mul and (signs := signs_of(sp.Mul(*rest), self.where)) in ({1}, {-1}):
                sign, level = sign * min(signs), level / sp.Mul(*rest)
            elif expr.func is sp.log:
                level = sp.exp(level)
            elif expr.is_Pow and expr.exp.is_Rational and not expr.exp.is_integer and not is_root:
                sign *= sp.sign(expr.exp)
            elif expr.func in (sp.Max, sp.Min) and not self.floors and (not is_root or rest == [level]):
                side = 1 if expr.func is sp.Max else -1
                relation = "<=" if side * sign > 0 else ">="
                self.floors = [compared(side * (u - v), ">") for v in rest]
            else:
                break
            again = expr.func(*(self.inner if v == u else v for v in expr.args))
            expr, self.outer = u, self.outer.xreplace({self.inner: again})
        self.curve = normal(sign * (expr - level if is_root else expr))
        self.outer = self.outer.xreplace({self.inner: sign * self.inner})
        self.at_root = compared(self.curve, relation)

    def vanishing(self, expr: sp.Expr) -> list[sp.Expr]:
        """The factors with the variable, free of its square root, that may be zero in the region."""
        found = [u.as_base_exp()[0] for u in sp.Mul.make_args(normal(cleared(expr, self.x))) if u.has(self.x)]
        return [u for u in found if not is_empty(self.where & self.region & compared(u, "=="))]

    def _candidates(self) -> list[Case]:
        """The places that may win, from left to right, each with the condition under which it may."""
        x = self.x
        edges = [u.lhs - u.rhs for u in self.region.atoms(sp.GreaterThan, sp.LessThan, sp.Eq)]
        edges += [u.args[0] for u in self.curve.atoms(sp.Abs)]
        edges = [
            u for u in edges if not any(is_zero(u - x + end) for end in self.ends if not end.is_infinite)
        ]
        found: list[tuple[sp.Expr, Boolean, Boolean]] = []
        for end, side in zip(self.ends, (">=", "<="), strict=True):
            local = self.at_root if self.operation == "root" else compared(self.equation, side)
            found += [] if end.is_infinite else [(end, sp.true, local)]
        for gap in (self.equation, *edges):
            bends = compared(gap.diff(x), ">=") if gap is self.equation else sp.true
            if self.operation == "root":  # without a root to clear, the zeros of the equation need no test
                bends = sp.true if gap is self.equation and self.is_rational else self.at_root
            found += [(*case, bends) for u in self.vanishing(gap) for case in zeros(u, x, self.where)]
        live: dict[sp.Expr, Boolean] = {}
        for place, real, local in found:
            if self.operation != "root" and not self.is_rational:
                local = sp.true
            inside = reduced(at(self.region, x, place), self.where & real)
            there = real & inside & reduced(at(local, x, place), self.where & real & inside)
            if (there := reduced(there | live.get(place, sp.false), self.where)) is not sp.false:
                live[place] = there
        if len(live) > _MOST_CANDIDATES:
            raise UndecidedError("there are too many candidates")
        later = dict.fromkeys(live, 0)
        for a, b in permutations(live, 2):
            later[a] += is_empty(self.where & live[a] & live[b] & compared(a - b, "<"))
        return sorted(live.items(), key=lambda case: later[case[0]])

    def _is_unbeaten(self, place: sp.Expr, known: Boolean) -> bool:
        """Whether no point of the region is better, or as good and further left if that matters."""
        x, known, left = self.x, known & self.region, compared(self.x - place, "<")
        if self.operation == "root":
            return is_empty(known & left & self.at_root)
        if is_zero(self.curve - self.curve.subs(x, -x)) and is_empty(known & ~at(self.region, x, -x)):
            known &= compared(x, "<=") if is_empty(known & compared(place, ">")) else sp.true  # it is even
        gap = self.curve - self._value(place)
        tie = left & compared(gap, "==") if self.operation.startswith("arg") else sp.false
        if self.is_rational and is_empty(known & compared((x - place) * self.equation, "<")):
            # It falls towards the place from both sides, which is enough if the region has no gap between.
            y = sp.Dummy(real=True)
            hole = compared((y - x) * (y - place), "<") & ~at(self.region, x, y)
            flat = sp.And(*(compared(u, "==") for u in self.terms))
            if is_empty(known & hole) and (tie is sp.false or is_empty(known & left & flat)):
                return True
        return is_empty(known & compared(gap, "<")) and is_empty(known & tie)

    def _value(self, place: sp.Expr) -> sp.Expr:
        return normal(self.curve.xreplace({self.x: place}))

    def answer(self) -> Case | None:
        """None if it is proved that there is no answer; UndecidedError if nothing is proved."""
        x, is_root = self.x, self.operation == "root"
        is_place = is_root or self.operation.startswith("arg")
        live, known, cases = self._candidates(), self.where, list[Case]()
        # A curve that is constant has no least place in a region that is open to the left.
        varies = reduced(sp.Or(*(compared(u, "!=") for u in self.terms)), known)
        is_open = self.ends[0] not in dict(live) and self.is_rational
        needed = varies if is_place and is_open else sp.true
        known &= needed
        is_listed = is_root and not self.floors and is_empty(known & ~varies)  # every zero is a candidate
        for k, (place, wins) in enumerate(live):
            if any(
                is_empty(known & wins & (~there | compared(u - place, "!="))) for u, there in live[k + 1 :]
            ):
                continue  # a later formula gives the same place
            for other, there in () if is_root else live[k + 1 :]:
                if not is_empty(both := known & wins & there):
                    wins &= ~there | reduced(compared(self._value(place) - self._value(other), "<="), both)
            if (wins := reduced(wins, known)) is sp.false:
                continue
            resolved = Resolver(known & wins)
            place = resolved(place)
            if self.place.subs(x, place) == 0 and self.over.variable.is_nonzero:
                raise UndecidedError("the formula need not hold where a positive parameter is 0")
            is_first = is_listed and all(
                is_empty(known & wins & there & compared(other - place, "<"))
                for other, there in live[k + 1 :]
            )
            floors = at(sp.And(*self.floors), x, place) if is_place and not is_root else sp.true
            if not (
                is_first or (self._is_unbeaten(place, known & wins) and is_empty(known & wins & ~floors))
            ):
                raise UndecidedError("a candidate is not proved to win")
            value = self.place.subs(x, place) if is_place else self.outer.subs(self.inner, self._value(place))
            cases.append((min(map(resolved, (value, normal(sp.radsimp(value)))), key=length), wins))
            known &= ~wins
        covered = is_empty(known)
        is_flat = self.floors or not is_empty(known & ~varies)
        if not covered and is_flat and not (is_root and is_empty(known & self.region & self.at_root)):
            raise UndecidedError("the answer may lie on a plateau")
        if not cases:
            if covered or needed is not sp.true:
                raise UndecidedError("the curve may be constant")
            return None
        exists = sp.true if covered else reduced(sp.Or(*(wins for _, wins in cases)), self.where)
        return sp.Piecewise(*cases[:-1], (cases[-1][0], True)), needed & exists
