"""The operators in which a model is simplest: ladder operators, uncoupled quadratures, or normal modes."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, permutations, product
from typing import Any

import sympy as sp

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors
from gaussym.matrices.polynomial.structure import components, phase_signs

BASES = ("auto", "quadratures", "ladder", "normal")
_MOST_SITES, _LONGEST_ENTRY = 6, 150


class Moment(sp.Expr):
    """The mean of a product of operators, which are printed in the order given."""

    is_commutative = True
    typeset, spelled = r"\langle %s\rangle", "<%s>"

    def _latex(self, printer: Any) -> str:
        return self.typeset % " ".join(map(printer._print, self.args))

    def _sympystr(self, printer: Any) -> str:
        return self.spelled % " ".join(map(printer._print, self.args))


class Cumulant(Moment):
    """The same for the fluctuations about a mean that is not zero."""

    typeset, spelled = r"\langle\!\langle %s\rangle\!\rangle", "<<%s>>"


@dataclass(frozen=True)
class Basis:
    """The 2N operators U x, where x holds the quadratures and U is unitary.

    Attributes
    ----------
    ladder
        Whether they are N annihilators and then their adjoints, rather than quadratures.
    normal_modes
        The annihilator of each normal mode in those of the sites; empty if the sites are kept.
    """

    model: Model
    operators: tuple[sp.Expr, ...]
    U: sp.ImmutableMatrix
    ladder: bool
    normal_modes: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    @cached_property
    def drift(self) -> sp.ImmutableMatrix:
        return (self.U * self.model.drift * self.U.H).applyfunc(cartesian)

    def adjoint(self, k: int) -> int:
        """The place of the adjoint of an operator."""
        return (k + self.U.rows // 2) % self.U.rows if self.ladder else k

    @cached_property
    def blocks(self) -> list[list[int]]:
        """The uncoupled sets of operators; of two that are adjoint to each other, the first."""
        found = sorted(components(self.drift))
        return [x for x in found if min(x) <= min(map(self.adjoint, x))]

    @property
    def kept(self) -> list[int]:
        return [k for block in self.blocks for k in block]

    @property
    def halved(self) -> bool:
        """Whether there is a phase symmetry, so that N operators obey closed equations."""
        return 2 * len(self.kept) == self.U.rows

    def jordan_sizes(self, sizes: tuple[int, ...]) -> tuple[int, ...]:
        """The Jordan blocks of the real drift, without the copies that belong to the adjoint equations."""
        return sizes[::2] if self.halved and sizes[::2] == sizes[1::2] else sizes

    def matrix(self) -> tuple[str, sp.ImmutableMatrix]:
        """The drift of the kept operators, W, or the effective Hamiltonian i W; with its name."""
        drift = self.drift.extract(self.kept, self.kept)
        effective = self.halved and not self.model.discrete
        return ("H_eff", (sp.I * drift).applyfunc(cartesian)) if effective else ("W", drift)

    @cached_property
    def factors(self) -> list[tuple[sp.Expr, tuple[sp.Expr, ...]]]:
        """The distinct factors of the characteristic polynomials: s, and the coefficients in z - s."""
        found = []
        for block in self.blocks:
            drift = self.drift.extract(block, block)
            shift = sp.I * parts(drift.trace() / drift.rows)[1]  # without it, the polynomial is often real
            ring = Ring([*drift, shift, EIGENVALUE])
            rows, scale = ring.matrix(drift - shift * sp.eye(drift.rows))
            for factor in characteristic_factors(ring, rows):
                c = [ring.quotient(x, factor[-1] * scale**k) for k, x in enumerate(factor[::-1])]
                found.append((shift, tuple(c)))
        return list(dict.fromkeys(found))

    @cached_property
    def moments(self) -> dict[tuple[int, int], Moment]:
        """The second moments by their places, with the creation operator first."""
        found, half = {}, self.U.rows // 2
        kind = Cumulant if any(self.model.displacement) else Moment
        for i, j in combinations_with_replacement(range(2 * half), 2):
            left, right = (self.operators[k] for k in ((j, i) if self.ladder and i < half <= j else (i, j)))
            found[i, j] = kind(left**2) if i == j else kind(left, right)
        return found

    def mirror(self, place: tuple[int, int]) -> tuple[int, int]:
        """The place of the complex conjugate of a moment."""
        i, j = sorted(map(self.adjoint, place))
        return i, j

    def is_listed(self, place: tuple[int, int]) -> bool:
        """Whether this is the one of two conjugate moments that is written out: <a b>, or <dag(a) b>."""
        other = self.mirror(place)
        return place >= other if place[0] < self.U.rows // 2 <= place[1] else place <= other

    @property
    def vacuum(self) -> sp.ImmutableMatrix:
        """What normal ordering takes from the covariance."""
        return sp.ImmutableMatrix(sp.eye(self.U.rows)) * int(self.ladder) / 2

    def values(self, covariance: sp.MatrixBase) -> dict[tuple[int, int], sp.Expr]:
        """The `moments` of a state with this covariance."""
        whole = self.U * (covariance - self.vacuum) * self.U.T
        return {place: normal(whole[place]) for place in self.moments}


def eigenvalues(shift: sp.Expr, c: tuple[sp.Expr, ...]) -> tuple[sp.Expr, sp.Expr] | None:
    """For one of `Basis.factors` of degree one or two, m and r in its roots m ± sqrt(r)."""
    if len(c) > 3:
        return None
    centre = -c[1] / (len(c) - 1)
    return cartesian(shift + centre), normal(centre**2 - c[2]) if len(c) == 3 else sp.S.Zero


def choose(model: Model, name: str, taken: Collection[str]) -> Basis | None:
    """The basis of this name, or None for the real matrices as they are."""
    if model.variables and name not in ("auto", "quadratures"):
        raise InputError("classical variables are real, and have no ladder operators; take the basis auto")
    is_too_long = name == "auto" and max(map(length, model.drift)) > _LONGEST_ENTRY
    if name == "quadratures" or model.variables or is_too_long:
        return None
    sites = sp.eye(len(model.modes))
    if name == "ladder":
        return _basis(model, sites, True, taken)
    if name == "normal":
        if (mixing := _normal_modes([model.drift])) is None:
            raise InputError(
                f"no exchange of up to {_MOST_SITES} equal sites leaves this drift as it is, so no normal "
                "modes with fixed coefficients were found; take the basis auto or ladder"
            )
    elif -1 in (phase_signs(model.drift) or ()):  # a squeezer is written in a and dag(b)
        mixing = sites
    else:
        mixing = _normal_modes([model.drift, model.diffusion]) or sites
    if (found := _basis(model, mixing, True, taken)).halved:
        return found
    found = _basis(model, mixing, False, taken)
    return found if len(found.blocks) > 1 else None


def _basis(model: Model, mixing: sp.MatrixBase, ladder: bool, taken: Collection[str]) -> Basis:
    modes, meanings = [Mode(x) for x in model.modes], []
    if not mixing.is_diagonal():
        letter = next(x for x in ("e", "m", "nu", "normal") if not any(y.startswith(x + "_") for y in taken))
        sums = mixing * sp.Matrix([x.a for x in modes])
        modes = [Mode(f"{letter}_{k + 1}") for k in range(len(modes))]
        meanings = [(x.a, sp.factor_terms(y)) for x, y in zip(modes, sums, strict=True)]
    local = sp.Matrix([[1, sp.I], [1, -sp.I]]) / sp.sqrt(2) if ladder else sp.eye(2)
    operators = tuple(getattr(x, kind) for kind in (("a", "dag") if ladder else "qp") for x in modes)
    U = sp.ImmutableMatrix(sp.kronecker_product(local, sp.Matrix(mixing)))
    return Basis(model, operators, U, ladder, tuple(meanings))


def _exchanges(drift: sp.MatrixBase) -> Iterator[sp.Matrix]:
    """Symmetric matrices on the sites that may commute with the drift: its patterns of bonds, and mirrors."""
    size = drift.rows // 2
    for block in (drift[i : i + size, j : j + size] for i, j in product((0, size), repeat=2)):
        for bond in dict.fromkeys(block[i, j] for i in range(size) for j in range(i) if block[i, j] != 0):
            pattern = block.applyfunc(lambda x, bond=bond: int(x == bond) - int(x == -bond))
            yield sp.Matrix(size, size, lambda i, j, m=pattern: m[max(i, j), min(i, j)] * int(i != j))
    if any(drift[i, j] != 0 for i, j in product(range(2 * size), repeat=2) if (i - j) % size):
        for order in permutations(range(size)):
            if all(order[k] == i for i, k in enumerate(order)):
                yield sp.eye(size)[list(order), :]


def _normal_modes(matrices: list[sp.ImmutableMatrix]) -> sp.Matrix | None:
    """Orthonormal rows: the eigenvectors of the exchange that splits the model into the most parts."""
    best: list[Any] = []
    for exchange in _exchanges(matrices[0]) if matrices[0].rows <= 2 * _MOST_SITES else ():
        both = sp.diag(exchange, exchange)
        if exchange.is_diagonal() or not all(is_zero(both * x - x * both) for x in matrices):
            continue
        if all(x.degree() <= 2 for x, _ in exchange.charpoly().factor_list()[1]):
            best = max(best, exchange.eigenvects(), key=len)
    spaces = sorted(best, key=lambda x: -x[0])
    rows = [x.T for *_, vectors in spaces for x in sp.GramSchmidt(vectors, True)]
    rows = [sp.simplify(x * sp.sign(next(y for y in x if y != 0))) for x in rows]
    return sp.Matrix.vstack(*rows) if rows else None
