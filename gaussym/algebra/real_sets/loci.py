"""Real zero sets of polynomial systems, split into simple pieces.

The method is Buchberger's, with every new polynomial factored: the computation branches on the
factors, drops those that cannot vanish, and replaces a sum of squares by its terms. Each step keeps
the set of real solutions, so stopping early leaves a description that is longer but still exact.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

import flint
import sympy as sp

from gaussym.algebra.real_sets.signs import ANY, Signs, SignSet
from gaussym.algebra.rings.ring import Poly, Ring, content
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.errors import TooLargeError

# Work is counted in operations on machine words, so that the outcome does not depend on the machine.
_MOST_WORK = 100_000_000
_WORK_BEFORE_HURRY = 8_000_000
_MOST_WORK_ON_PAIRS = 2_000_000
_LARGEST_RESULTANT = 40_000
_AT_ZERO = {sp.sin: 0, sp.sinh: 0, sp.cos: 1, sp.cosh: 1, sp.exp: 1, CoshSqrt: 1, SinhcSqrt: 1}


Pending = tuple[Poly, bool]
"""An equation to add, and whether it may be news: False for an algebraic consequence of the others."""


def size(poly: Poly) -> tuple[int, int, str]:
    """A sort key that puts simple polynomials first."""
    return int(poly.total_degree()), len(poly), str(poly) if len(poly) < 8 else ""


def _words(poly: Poly) -> int:
    """About how many machine words the coefficients take."""
    count = len(poly)
    return count and count * (1 + sum(poly.coefficient(k).height_bits() for k in (0, count // 2)) // 128)


def ring_with_arguments(exprs: Iterable[sp.Expr]) -> Ring:
    """A ring that also holds the arguments of its sines, exponentials and the like, as `Space` needs."""
    exprs = list(exprs)
    return Ring([*exprs, *(atom.args[0] for atom in Ring(exprs).atoms if atom.func in _AT_ZERO)])


class Space:
    """The real values of a ring's atoms under their declared signs and their identities.

    A ``coarse`` space does not use the identities to split a single equation into components.
    """

    def __init__(self, ring: Ring, effort: float = 1, *, coarse: bool = False) -> None:
        self.ring, self.signs, self.effort, self.work = ring, Signs(ring), effort, 0
        self.coarse = coarse
        self.context = flint.fmpq_mpoly_ctx.get(ring.context.names(), "degrevlex")
        self.i = self.enter(ring.i)
        self.implications: list[tuple[Poly, Poly]] = []
        for atom, gen in zip(ring.atoms, self.context.gens(), strict=True):
            if atom.func in _AT_ZERO and (argument := ring.lookup(atom.args[0])):
                pair = self.enter(argument[0]), gen - _AT_ZERO[atom.func]
                self.implications += [pair, pair[::-1]] if atom.func in (sp.sinh, sp.exp) else [pair]
        facts = [(g, s) for g, s in zip(self.context.gens(), self.signs.declared, strict=True) if s != ANY]
        identities = [self.enter(r) for k, r in ring.relations.items() if ring.atoms[k] is not sp.I]
        self.whole = Locus(self, facts=tuple(facts))
        for identity in identities:
            self.whole = self.whole.unsplit(identity)

    def enter(self, poly: Poly) -> Poly:
        """A polynomial of the ring, in the monomial order used here."""
        return poly.project_to_context(self.context)

    def leave(self, poly: Poly) -> Poly:
        """The inverse of `enter`."""
        return poly.project_to_context(self.ring.context)

    def parts(self, poly: Poly) -> list[Poly]:
        """The real and the imaginary part."""
        imaginary, real = divmod(poly, self.i)
        return [real, imaginary]

    @property
    def hurried(self) -> bool:
        """Whether so much work is done that less should go into shortening the description."""
        return self.work > _WORK_BEFORE_HURRY * self.effort

    def spend(self, work: int) -> None:
        """Count work, and refuse to go on past the limit."""
        self.foresee(work)
        self.work += work

    def foresee(self, work: float) -> None:
        """Refuse now if so much more work would pass the limit."""
        if self.work + work > _MOST_WORK * self.effort:
            raise TooLargeError(
                "the case distinction outgrows its limit; give some parameters values, "
                "or allow more work with exceptional_points(effort=10)"
            )


@dataclass(frozen=True)
class Locus:
    """The real zeros of some polynomials.

    Attributes
    ----------
    solved
        Variables that are eliminated, each with its value in the others.
    given
        Equations that define the locus together with those.
    basis
        The same equations prepared for division; a Groebner basis unless that was too much work.
    facts
        Polynomials with the signs that they are known to have, in normal form.
    """

    space: Space = field(repr=False, compare=False)
    solved: tuple[tuple[int, Poly], ...] = ()
    given: tuple[Poly, ...] = ()
    basis: tuple[Poly, ...] = ()
    facts: tuple[tuple[Poly, SignSet], ...] = ()

    @property
    def equations(self) -> list[Poly]:
        return [self.space.context.gen(k) - value for k, value in self.solved] + list(self.given)

    def reduce(self, poly: Poly) -> Poly:
        """A simplest polynomial with the same values here; complex ones are allowed."""
        poly %= self.space.i**2 + 1
        self.space.spend(10 * len(poly) + _words(poly) ** 2 // 16)  # for the product that it came from
        degrees = poly.degrees()
        if any(degrees[k] > 0 for k, _ in self.solved):
            values = dict(self.solved)
            poly = poly.compose(*(values.get(k, gen) for k, gen in enumerate(self.space.context.gens())))
        while True:
            before = poly
            for divisor in self.basis:
                quotient, poly = divmod(poly, divisor)
                self.space.spend(50 + len(poly) + _words(quotient) * _words(divisor))
            if len(self.basis) < 2 or poly == before:
                return poly

    def satisfies(self, polys: Iterable[Poly]) -> bool:
        """Whether all are shown to vanish everywhere here."""
        return all(poly in self.given or not self.reduce(poly) for poly in polys)

    def is_nilpotent(self, poly: Poly) -> bool:
        """Whether a low power, and so the polynomial itself, is shown to vanish everywhere here."""
        power = self.reduce(poly)
        for _ in range(2 if self.basis else 0):
            power = self.reduce(power * power) if len(power) < 100 else power
        return not power

    def assuming(self, nonzero: Iterable[Poly]) -> "Locus":
        """The same equations, for use only where these polynomials do not vanish."""
        return replace(self, facts=(*self.facts, *((self.reduce(poly), ANY - {0}) for poly in nonzero)))

    def open_factors(self, poly: Poly) -> list[Poly]:
        """The irreducible factors that are not known to be nonzero here."""
        self.space.spend(2000 + 300 * _words(poly))
        nonzero = [fact for fact, possible in self.facts if 0 not in possible]
        factors = [f if f.leading_coefficient() > 0 else -f for f, _ in poly.factor()[1]]
        signs = self.space.signs
        return sorted(
            (f for f in factors if all(n.gcd(f).is_one() for n in nonzero) and 0 in signs.of_factor(f)),
            key=size,
        )

    def meet(self, polys: Iterable[Poly], nonzero: Iterable[Poly] = ()) -> list["Locus"]:
        """Loci of common zeros here, which cover those at which none of ``nonzero`` vanishes."""
        limit = self.space.work + _MOST_WORK_ON_PAIRS // (8 if self.space.hurried else 1)
        pending = [(poly, True) for poly in polys if poly]
        if self.space.coarse and len(pending) == 1 and self == self.space.whole:
            limit = 0
        found = maximal(_branches(self.assuming(nonzero), pending, [], limit))
        return [replace(locus, facts=locus.facts[: len(self.facts)]) for locus in found]

    @property
    def order(self) -> tuple[int, list[tuple[int, int, str]]]:
        """A sort key that puts large, simple loci first."""
        return len(self.solved) + len(self.given), sorted(map(size, self.equations), reverse=True)

    def unsplit(self, poly: Poly) -> "Locus":
        """The locus with one more equation, taken as it is."""
        pending, locus = [(poly, True)], self
        while pending:
            poly, new = pending.pop()
            if poly := locus.reduce(poly):
                locus, pending = locus.with_equation(poly, new, pending)
        return locus

    def with_equation(self, poly: Poly, new: bool, pending: list[Pending]) -> tuple["Locus", list[Pending]]:
        """Add a reduced equation. Old ones that must be reduced and added again join the pending ones."""
        variable = self._variable_to_eliminate(poly)
        if variable is None:
            poly /= content(poly)
            lead = self.space.context.term(exp_vec=poly.monomial(0))
            kept = [b for b in self.basis if self.space.context.term(exp_vec=b.monomial(0)) % lead]
            pending = [*pending, *((b, False) for b in self.basis if b not in kept)]
            given = (
                (*(old for old in self.given if old.gcd(poly).total_degree() < poly.total_degree()), poly)
                if new
                else self.given
            )
            locus = replace(self, given=given, basis=(*kept, poly))
        else:
            value = self.space.context.gen(variable) - poly / poly.derivative(variable)
            step = Locus(self.space, ((variable, value),))
            solved = (*((k, step.reduce(v)) for k, v in self.solved), (variable, value))
            locus = replace(self, solved=solved, given=(), basis=())
            # Consequences go: they could hide the equations that they follow from.
            pending = [*(item for item in pending if item[1]), *((old, True) for old in self.given)]
        return replace(locus, facts=tuple((locus.reduce(f), s) for f, s in self.facts)), pending

    def _variable_to_eliminate(self, poly: Poly) -> int | None:
        """A variable that occurs once, with a constant factor; preferably one whose sign is then implied."""
        space = self.space
        linear = [k for k, n in enumerate(poly.degrees()) if n == 1 and poly.derivative(k).is_constant()]

        def cost(k: int) -> tuple[bool, bool, bool, int]:
            value = space.context.gen(k) - poly / poly.derivative(k)
            declared = space.signs.declared[k]
            return (
                not space.ring.atoms[k].is_Symbol,
                declared != ANY,
                not space.signs.of(value) <= declared,
                k,
            )

        return min(linear, key=cost, default=None)

    def forced_equations(self) -> list[Poly] | None:
        """Equations that the facts force; None if they contradict each other."""
        forced = [then for given, then in self.space.implications if not self.reduce(given)]
        for fact, allowed in self.facts:
            possible = allowed & (
                self.space.signs.of(fact) if len(allowed) < 2 or 0 in allowed or not fact else ANY
            )
            if not possible:
                return None
            forced += [fact] * (possible == {0})
        return [poly for poly in forced if self.reduce(poly)]


def maximal(loci: Iterable[Locus]) -> list[Locus]:
    """The loci, large and simple ones first, without those that are shown to lie inside another."""
    kept: list[Locus] = []
    for locus in sorted(loci, key=lambda locus: locus.order):
        if not any(locus.satisfies(other.equations) for other in kept):
            kept = [other for other in kept if not other.satisfies(locus.equations)] + [locus]
    return kept


def _branches(
    locus: Locus,
    pending: list[Pending],
    pairs: list[tuple[Poly, Poly]],
    limit: int,
    fallback: Locus | None = None,
) -> Iterator[Locus]:
    """Add the pending equations, simplest first, then their consequences.

    Past the work limit the result is the ``fallback``: the locus as it was before consequences were
    drawn from its present equations.
    """
    space = locus.space
    while True:
        if not (fallback and space.work > limit):
            pending = [(reduced, new) for poly, new in pending if (reduced := locus.reduce(poly))]
            fallback = fallback or (None if pending else locus)
        if fallback and space.work > limit:
            yield fallback
            return
        pending.sort(key=lambda item: size(item[0]))
        pairs = [pair for pair in pairs if all(p in locus.basis for p in pair)]
        if pending:
            poly, new = pending.pop(0)
            factors = locus.open_factors(poly)
            new = new or [f.total_degree() for f in factors] != [poly.total_degree()]
        elif pairs:
            pending = [(_s_polynomial(*pairs.pop(0)), False)]
            continue
        elif (eliminated := _eliminant_factors(locus)) is None:
            yield locus
            return
        else:
            factors, new = eliminated, True
        for k, factor in enumerate(factors):
            branch, later = locus.assuming(factors[:k]).with_equation(locus.reduce(factor), new, pending)
            if (forced := branch.forced_equations()) is None:
                continue
            later += [(poly, True) for poly in (*forced, *space.signs.consequences(factor))]
            fresh = [(old, branch.basis[-1]) for old in branch.basis[:-1]]
            queue = sorted([*pairs, *fresh], key=lambda pair: sum(_lcm(*pair)))
            if len(factors) == 1:
                fallback = fallback if branch.solved == locus.solved else None
                locus, pending, pairs = branch, later, queue
                break
            yield from _branches(branch, later, queue, limit)
        else:
            return


def _lcm(a: Poly, b: Poly) -> list[int]:
    return list(map(max, a.monomial(0), b.monomial(0)))


def _s_polynomial(a: Poly, b: Poly) -> Poly:
    context = a.context()
    multiple = context.term(exp_vec=_lcm(a, b))
    first, second = (context.term(p.leading_coefficient(), p.monomial(0)) for p in (a, b))
    return a * 0 if first.gcd(second).is_constant() else multiple / first * a - multiple / second * b


def _eliminant_factors(locus: Locus) -> list[Poly] | None:
    """Factors to branch on, from a resultant that splits the locus further; None if there is none."""
    for a, b in combinations(sorted(locus.basis, key=size)[:3], 2):
        for variable, (m, n) in enumerate(zip(a.degrees(), b.degrees(), strict=True)):
            if m <= 0 or n <= 0 or _words(a) * _words(b) * (m + n) ** 2 > _LARGEST_RESULTANT:
                continue
            if resultant := a.resultant(b, variable):
                locus.space.spend(_words(a) * _words(b) * int(m + n) ** 2)
                factors = locus.open_factors(resultant)
                known = [factor for factor in factors if not locus.reduce(factor)]
                if not known:
                    return factors
                for implied in (c for factor in known for c in locus.space.signs.consequences(factor)):
                    if reduced := locus.reduce(implied):
                        return locus.open_factors(reduced)
    return None
