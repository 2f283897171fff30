"""Jordan chains of the Liouvillian, built from those of the drift.

A chain v_k of the drift gives coordinates eta_k = v_k . xi, on which the gauged operator acts as the
drift does on v_k: as a derivation for a generator, and as a substitution for a channel.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from math import factorial, prod
from typing import Any, Protocol

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, excludes_zero, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.atoms import is_real
from gaussym.algebra.rings.ring import Poly, Ring, rational
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import TooLargeError
from gaussym.matrices.exponentials.resolvent import matrix_resolvent, terms_in
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain
from gaussym.matrices.jordan.symmetric_powers import chain_heads, shift_heads
from gaussym.matrices.polynomial.characteristic import EIGENVALUE
from gaussym.matrices.polynomial.polymatrix import determinant, entrywise
from gaussym.result import Formula, Result

_MOST_EIGENVECTOR_TERMS = 1_000


@dataclass(frozen=True)
class Chain:
    """Characteristic functions with L f_0 = eigenvalue f_0 and L f_k = eigenvalue f_k + f_(k-1)."""

    eigenvalue: sp.Expr
    degree: int
    polynomials: tuple[sp.Expr, ...]
    gaussian: sp.Expr

    @property
    def functions(self) -> tuple[sp.Expr, ...]:
        """Each polynomial times the Gaussian."""
        return tuple(polynomial * self.gaussian for polynomial in self.polynomials)


@dataclass(frozen=True)
class Eigenoperators(Result):
    """Chains in order of degree. Where ``condition`` is true they are a basis of each degree."""

    chains: tuple[Chain, ...]
    gaussian: sp.Expr
    condition: Boolean

    def formulas(self) -> list[Formula]:
        lines = [Formula("common factor", self.gaussian)]
        for chain in self.chains:
            lines.append(Formula(f"degree {chain.degree}, eigenvalue", chain.eigenvalue))
            lines += [Formula(sp.Symbol(f"P_{k}"), value) for k, value in enumerate(chain.polynomials)]
        return [*lines, Formula("holds where", self.condition)]


class HasDrift(Protocol):
    """What the chains need of a model."""

    drift: sp.ImmutableMatrix

    def jordan_blocks(self) -> Sequence[JordanBlock]: ...
    def jordan_chains(self) -> Sequence[JordanChain]: ...


def drift_chains(model: HasDrift) -> Sequence[JordanChain]:
    """The Jordan chains of the drift, without elimination where its eigenvalues have no square-root form.

    With m the minimal polynomial, the columns of m(s)/(s - M) at a simple root s span its eigenspace.
    """
    blocks = model.jordan_blocks()
    counts = Counter(block.eigenvalue for block in blocks)
    if blocks[0].size > 1 or not any(value.has(PolynomialRoot) for value in counts):
        return model.jordan_chains()
    ring = Ring([*model.drift, EIGENVALUE])
    fraction = matrix_resolvent(ring, *ring.matrix(model.drift))
    if terms_in(fraction.numerator) > _MOST_EIGENVECTOR_TERMS and model.drift.free_symbols:
        raise TooLargeError(
            "the eigenvectors of the drift are too long for a formula; give some parameters values, or ask "
            "for the spectrum only"
        )
    if len(fraction.numerator) != len(counts):
        return model.jordan_chains()
    powers = [sp.Matrix(entrywise(ring.expr, matrix)) for matrix in fraction.numerator]
    point, scale = next(sample_points(free_inputs([model.drift]), 1)), ring.expr(fraction.scale)
    chains = []
    for value, count in counts.items():

        def column(j: int, root: sp.Expr = scale * value) -> sp.ImmutableMatrix:
            terms = [[x * root**k for x in power[:, j]] for k, power in enumerate(powers)]
            return sp.ImmutableMatrix([sp.Add(*row) for row in zip(*terms, strict=True)])

        vectors = list(islice(_independent(map(column, range(len(blocks))), point), count))
        if len(vectors) < count:
            return model.jordan_chains()
        chains += [JordanChain(value, (vector,)) for vector in vectors]
    return chains


def _independent(vectors: Iterable[sp.MatrixBase], point: dict) -> Iterator[sp.MatrixBase]:
    """Those vectors that Arb proves independent of the ones before, at a point."""
    kept: list[list[flint.acb]] = []
    for vector in vectors:
        with workprec(512):
            row = [ball(entry, point) for entry in vector]
            rows = flint.acb_mat([*kept, row])
            independent = excludes_zero((rows * rows.conjugate().transpose()).det())
        if independent:
            kept.append(row)
            yield vector


def chains_of_degrees(
    basis: Sequence[JordanChain],
    degrees: Sequence[int],
    eigenvalue: sp.Expr,
    xi: sp.MatrixBase,
    gaussian: sp.Expr,
    discrete: bool,
) -> list[Chain]:
    """The chains with the given degree in the coordinates of each chain of the drift."""
    sizes = [len(chain.vectors) for chain in basis]
    singular = [discrete and chain.eigenvalue == 0 for chain in basis]
    places = [(block, position) for block, size in enumerate(sizes) for position in range(size)]
    context = flint.fmpq_mpoly_ctx.get(("eta", len(places)), "lex")
    eta = dict(zip(places, context.gens(), strict=True))
    vectors = [v for chain in basis for v in (_logarithmic(chain) if discrete else chain.vectors)]
    coordinates = [vector.dot(xi) for vector in vectors]
    shifting = any(n and zero for n, zero in zip(degrees, singular, strict=True))
    factor = sp.Mul(
        *(c.eigenvalue**n for c, n in zip(basis, degrees, strict=True) if discrete and c.eigenvalue != 0)
    )

    chains = []
    for head, length in shift_heads(sizes, degrees, singular) if shifting else chain_heads(sizes, degrees):
        links = [
            sum(c * prod((eta[place] for place in m), start=context.constant(1)) for m, c in head.items())
        ]
        for _ in range(length - 1):
            last = links[-1]
            links.append(
                _substituted(last, eta, singular) - last * int(not shifting)
                if discrete
                else _lowered(last, eta)
            )
        polynomials = [factor**k * _expression(link, coordinates) for k, link in enumerate(links)]
        chains.append(Chain(eigenvalue, sum(degrees), tuple(reversed(polynomials)), gaussian))
    return chains


def _lowered(poly: Any, eta: dict[tuple[int, int], Poly]) -> Poly:
    return sum(eta[block, k - 1] * poly.derivative(index) for index, (block, k) in enumerate(eta) if k)


def _substituted(poly: Any, eta: dict[tuple[int, int], Poly], singular: Sequence[bool]) -> Poly:
    """Apply exp(N) to the coordinates of invertible blocks, and N to those of singular ones."""
    images = [
        eta.get((block, k - 1), poly * 0)
        if singular[block]
        else sum(eta[block, k - j] / factorial(j) for j in range(k + 1))
        for block, k in eta
    ]
    return poly.compose(*images)


def _logarithmic(chain: JordanChain) -> Sequence[sp.MatrixBase]:
    """A chain of log(X / eigenvalue) on the same block, which turns a channel's case into a generator's."""
    size = len(chain.vectors)
    if size == 1 or chain.eigenvalue == 0:
        return chain.vectors
    logarithm = sp.Matrix(
        size, size, lambda i, j: -((-1 / chain.eigenvalue) ** (j - i)) / (j - i) if j > i else 0
    )
    columns = sp.Matrix.hstack(*chain.vectors)
    return [columns * (logarithm**k)[:, -1] for k in reversed(range(size))]


def _expression(poly: Any, coordinates: list[sp.Expr]) -> sp.Expr:
    return sp.Add(
        *(
            rational(c) * sp.Mul(*(x ** int(n) for x, n in zip(coordinates, powers, strict=True)))
            for powers, c in poly.terms()
        )
    )


def generic_basis(basis: Sequence[JordanChain], discrete: bool) -> Boolean:
    """Where the chains of the drift, found for generic values, are a basis."""
    columns = sp.Matrix.hstack(*(vector for chain in basis for vector in chain.vectors))
    divisors = [c.eigenvalue for c in basis if discrete and len(c.vectors) > 1 and c.eigenvalue != 0]
    if not columns.free_symbols and not any(value.free_symbols for value in divisors):
        return sp.true
    if not columns.has(PolynomialRoot):
        ring = Ring([*columns, *divisors])
        rows, below = ring.matrix(columns)
        polys = [determinant(rows, ring.reduce), below, *(ring.fraction(value)[0] for value in divisors)]
        return sp.And(*(_nonzero(ring, factor) for poly in polys for factor, _ in poly.factor()[1]))
    # Chains are independent where their eigenvectors are, and those of different eigenvalues always are.
    spaces: dict[sp.Expr, list[sp.MatrixBase]] = {}
    for chain in basis:
        spaces.setdefault(chain.eigenvalue, []).append(chain.vectors[0])
    grams = [(vectors := sp.Matrix.hstack(*space)).H * vectors for space in spaces.values()]
    values = [
        *divisors,
        *(a - b for a, b in combinations(spaces, 2)),
        *(g.det(method="laplace") for g in grams),
    ]
    return sp.And(*(sp.Ne(value, 0, evaluate=False) for value in values if value.free_symbols))


def _nonzero(ring: Ring, factor: Poly) -> Boolean:
    atoms = ring.used(factor)
    if all(atom.is_number for atom in atoms):
        return sp.true
    if all(atom is sp.I or is_real(atom) for atom in atoms):
        return sp.Or(*(Signs(ring).nonzero([part]) for part in ring.parts(factor)))
    expr = ring.expr(factor)
    return sp.Ne(expr.base if expr.is_Pow and expr.exp.is_positive else expr, 0, evaluate=False)
