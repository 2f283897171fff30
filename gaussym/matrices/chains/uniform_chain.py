"""The drift of an open chain of equal sites, x_j' = R x_(j-1) + D x_j + L x_(j+1), with 2 x 2 blocks.

If D and P = L R are diagonal and commute with L and R, the chain is two scalar ones. The determinant of n
sites of each obeys T_n = z T_(n-1) - p T_(n-2) with z = s - d, and all else follows from that.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import decide, is_zero, normal, real_imag
from gaussym.errors import InputError
from gaussym.matrices.polynomial.characteristic import square_root

#: The rows are sqrt(2) a and sqrt(2) dag(a) in terms of q and p.
LADDER = sp.ImmutableMatrix([[1, sp.I], [1, -sp.I]])
_QUADRATURES = sp.ImmutableMatrix.eye(2)
# The general methods give shorter chains formulas without cosines.
_SHORTEST = 4


@dataclass(frozen=True)
class UniformChain:
    """The blocks D, R and L on (q_j, p_j), and a ``basis`` in which D and L R are diagonal."""

    size: sp.Expr = field(compare=False)
    onsite: sp.ImmutableMatrix
    forward: sp.ImmutableMatrix
    backward: sp.ImmutableMatrix
    basis: sp.ImmutableMatrix = _QUADRATURES

    @cached_property
    def blocks(self) -> tuple[sp.ImmutableMatrix, ...]:
        """D, R and L in the `basis`."""
        given, back = (self.onsite, self.forward, self.backward), self.basis.inv()
        return tuple((self.basis * x * back).applyfunc(_cartesian) for x in given)

    @property
    def separates(self) -> bool:
        """Whether the two components of the `basis` are not coupled at all."""
        return all(x[0, 1] == 0 and x[1, 0] == 0 for x in self.blocks)

    @cached_property
    def branches(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """For each component, the diagonal entry d and the product p of the two hoppings."""
        D, R, L = self.blocks
        return [(D[k, k], _cartesian((L * R)[k, k])) for k in (0, 1)]

    def drift(self, size: int) -> sp.ImmutableMatrix:
        """The drift of so many sites, on (q_1..q_N, p_1..p_N)."""
        blocks = {0: self.onsite, 1: self.forward, -1: self.backward}

        def entry(i: int, j: int) -> sp.Expr:
            return blocks.get(i % size - j % size, 0 * _QUADRATURES)[i // size, j // size]

        return sp.ImmutableMatrix(2 * size, 2 * size, entry)

    def eigenvalues(self) -> list[sp.Expr]:
        """All 2N of them, at a given size."""
        return [x for d, p in self.branches for x in standing_waves(d, p, int(self.size))]

    def stability(self) -> Boolean:
        """Where m = -Re d exceeds 2 c |Re sqrt(p)|, with c = cos(pi/(N + 1)).

        That is m^2 > 2 c^2 (|p| + Re p), the greater root of a quadratic whose other root is not positive.
        """
        c, positive = sp.Dummy(positive=True), []
        for d, p in self.branches:
            m, (x, y) = -real_imag(d)[0], real_imag(p)
            k, m = m.as_content_primitive()
            margin = m**2 - 4 * c**2 * x / k**2
            positive += [k * m, margin if y == 0 else m**2 * margin - 4 * c**4 * y**2 / k**4]
        ring, clauses = Ring(positive), []
        found = Signs(ring).inequalities(a * b for a, b in map(ring.fraction, dict.fromkeys(positive)))
        for clause in sp.And.make_args(found):
            if clause.has(c):
                left = _by_cosine(clause.lhs, c, positive).xreplace({c: cosine(1, self.size)})
                clause = clause.func(left, 0, evaluate=False)
            clauses.append(decide(clause) if clause.is_Relational and clause.lhs.is_number else clause)
        return sp.And(*clauses)

    @property
    def shortest_alike(self) -> int:
        """The least size whose Jordan blocks tell those of all others; see `stretched`."""
        return 2 if self.separates else 3

    def stretched(self, blocks: tuple[int, ...]) -> tuple[int, ...]:
        """The Jordan blocks at this size, where those of the `shortest_alike` chain are given.

        With L R = 0, the power k of A - d holds only R^k and L^k, k sites off the diagonal. So a block
        spans the chain, unless R^2 = 0; then the rank of A - d is the greatest even number up to N.
        """
        size, long = int(self.size), blocks.count(self.shortest_alike)
        found = (size,) * long if long else (2,) * (size - size % 2)
        return found + (1,) * (2 * size - sum(found))

    def hops(self, count: sp.Expr, forwards: bool) -> sp.ImmutableMatrix:
        """R or L to a power, in the `basis`. Cayley and Hamilton make it a recurrence of the same kind."""
        hop = self.blocks[1 if forwards else 2]
        if self.separates or count == 0:
            return sp.diag(*(x**count for x in hop.diagonal())).as_immutable()
        trace, det = normal(hop.trace()), normal(hop.det(method="laplace"))
        first, second = (determinant(count - k, trace, det) for k in (1, 2))
        return first * hop - det * second * _QUADRATURES


def chain_of(drift: sp.MatrixBase) -> UniformChain:
    """The chain that a drift is. `InputError` says why it is none."""
    size, entries = drift.rows // 2, drift.todok()
    if drift.rows % 2 or size < 2:
        raise InputError("a chain needs two or more modes, and no classical variables")
    if any(x.has(sp.I) for x in set(entries.values())):
        raise InputError("the drift of a chain is real")
    if far := next(((i, j) for i, j in entries if abs(i % size - j % size) > 1), None):
        first, second = sorted(k % size + 1 for k in far)
        raise InputError(
            f"the sites {first} and {second} are coupled, but the recurrence has three terms only if each "
            "site is coupled to its neighbours alone, and the ends are open"
        )

    def block(i: int, j: int) -> list[sp.Expr]:
        return [entries.get((i + a, j + b), sp.S.Zero) for a in (0, size) for b in (0, size)]

    blocks = []
    for i, j in ((0, 0), (1, 0), (0, 1)):
        blocks.append(sp.ImmutableMatrix(2, 2, block(i, j)))
        for k in range(1, size - i - j):
            pairs = zip(block(i, j), block(i + k, j + k), strict=True)
            if not all(x == y or is_zero(x - y) for x, y in pairs):
                what = "hopping from" if i + j else "damping or frequency of"
                raise InputError(
                    f"the {what} site {j + k + 1} differs from that of site {j + 1}, so the recurrence has "
                    "no constant coefficients"
                )
    chain = UniformChain(sp.Integer(size), *blocks)
    for candidate in (chain, replace(chain, basis=LADDER)):
        if candidate.separates:
            return candidate
    D, R, L = blocks
    if is_zero(D - D[0, 0] * _QUADRATURES) and is_zero(L + R.trace() * _QUADRATURES - R):
        return chain  # a Hamiltonian hopping has L = -adj R, so that L R = -det R
    raise InputError(
        "the chain mixes a with dag(a), and q with p, through a term on the sites or a dissipative hopping, "
        "so it does not fall into two scalar recurrences"
    )


@lru_cache(maxsize=8)
def long_chain(drift: sp.ImmutableMatrix) -> UniformChain | None:
    """The chain that a drift is, if it is one of more than a few coupled sites."""
    try:
        chain = chain_of(drift) if drift.rows >= 2 * _SHORTEST else None
    except InputError:
        return None
    return chain if chain and any([*chain.forward, *chain.backward]) else None


def determinant(n: sp.Expr, z: sp.Expr, p: sp.Expr) -> sp.Expr:
    """T_n = p^(n/2) U_n(z/(2 sqrt(p))), a polynomial in z and p. Either root of p gives the same."""
    if (n := sp.sympify(n)).is_Integer:
        return sp.Add(*(sp.binomial(n - k, k) * (-p) ** k * z ** (n - 2 * k) for k in range(n // 2 + 1)))
    if p == 0:
        return z**n
    general = sp.sqrt(p) ** n * sp.chebyshevu(n, z / (2 * sp.sqrt(p)), evaluate=False)
    return sp.Piecewise((z**n, sp.Eq(p, 0)), (general, True))


def cosine(n: sp.Expr, size: sp.Expr) -> sp.Expr:
    """cos(n pi/(N + 1)). SymPy would write some of these in nested roots."""
    turn = sp.sympify(n) / (size + 1)
    return sp.cos(sp.pi * turn, evaluate=turn.is_Rational and turn.q in (2, 3, 4, 6))


def hopping_root(p: sp.Expr) -> sp.Expr:
    """One of the two square roots, with squares taken out."""
    ring = Ring([p])
    top, bottom = ring.fraction(p)
    return square_root(ring, top * bottom) / ring.factored(bottom) if top else sp.S.Zero


def standing_waves(d: sp.Expr, p: sp.Expr, size: int) -> list[sp.Expr]:
    """The zeros of T_N: d + 2 sqrt(p) cos(n pi/(N + 1)) for n from 1 to N."""
    root = hopping_root(p)
    offsets = [2 * root * cosine(n, size) for n in range(1, size // 2 + 1)]
    return [d + x for x in (*offsets, *[0] * (size % 2), *(-x for x in reversed(offsets)))]


def _cartesian(value: sp.Expr) -> sp.Expr:
    real, imaginary = real_imag(value)
    return real + sp.I * imaginary


def _by_cosine(expanded: sp.Expr, c: sp.Symbol, originals: list[sp.Expr]) -> sp.Expr:
    """The shortest among a polynomial in c and those of the ``originals`` that are positive multiples."""
    ratios = ((x, normal(x / expanded)) for x in originals if x.has(c))
    multiples = [sp.Add(*(y / k for y in sp.Add.make_args(x))) for x, k in ratios if k.is_Rational and k > 0]
    return min([expanded, *multiples], key=sp.count_ops)
