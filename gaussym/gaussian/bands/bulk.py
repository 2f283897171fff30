"""What repeats in a lattice: x_j' = sum_r A_r x_(j+r) + u for the quadratures x_j of the cell j.

The blocks are read off the model's own matrices, so it does not matter how the model was written.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import is_zero
from gaussym.algebra.special.matrix_modulus import MatrixModulus
from gaussym.errors import InputError
from gaussym.gaussian.operators.coefficients import parts
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.gaussian.phase_space.mode_names import split_name
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.node import Node
from gaussym.matrices.jordan.closed_eigenvalues import closed_eigenvalues
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, by_eigenvalue, in_eigenvalue, roots
from gaussym.matrices.polynomial.polymatrix import faddeev
from gaussym.result import Formula

#: The place of a cell, or the step from one cell to another.
Offset = tuple[int, ...]
Blocks = Mapping[Offset, sp.MatrixBase]

_WHAT = "a Bloch matrix"


@dataclass(frozen=True)
class Bulk:
    """The blocks A_r of the drift and D_r of the diffusion, and the drive u, which hold in ``domain``.

    ``rows`` has the cell of each quadrature of the model, and its place in that cell. ``lengths`` counts the
    cells along each index.
    """

    drift: Blocks
    noise: Blocks
    drive: sp.ImmutableMatrix
    domain: Boolean
    rows: Sequence[tuple[Offset, int]] = field(repr=False)
    lengths: tuple[int, ...]

    def wave_numbers(self, taken: Collection[str]) -> tuple[sp.Symbol, ...]:
        """The default symbols: k, or k_x and k_y."""
        names = ["k"] if len(self.lengths) == 1 else [f"k_{x}" for x in "xyz"[: len(self.lengths)]]
        return tuple(fresh_symbol([x, x.upper()], taken, real=True) for x in names)

    @property
    def inputs(self) -> tuple[sp.MatrixBase, ...]:
        return *map(sp.ImmutableMatrix, (*self.drift.values(), *self.noise.values())), self.drive

    @cached_property
    def ladder(self) -> sp.MatrixBase:
        """What takes the quadratures of a cell to sqrt(2) (a, a^dag)."""
        return sp.kronecker_product(sp.Matrix([[1, sp.I], [1, -sp.I]]), sp.eye(self.drive.rows // 2))

    @cached_property
    def conserves_number(self) -> bool:
        """Whether the drift couples no a to an a^dag."""
        upper = self.basis(False)
        return all(is_zero(upper * x * upper.T) for x in self.drift.values())

    def basis(self, nambu: bool) -> sp.MatrixBase:
        """The rows of `ladder` for a alone, or all of them."""
        return self.ladder if nambu else self.ladder[: self.drive.rows // 2, :]

    def at(self, phases: Sequence[sp.Expr], blocks: Blocks, basis: sp.MatrixBase) -> sp.ImmutableMatrix:
        """The sum of the blocks times phases^r, in a basis whose rows are orthogonal and of one length."""
        total, norm = sp.zeros(basis.rows), (basis * basis.H)[0, 0]
        for r, block in blocks.items():
            total += (basis * block * basis.H / norm).applyfunc(cartesian) * sp.prod(map(pow, phases, r))
        return sp.ImmutableMatrix(total)

    def bloch_matrix(self, k: Sequence[sp.Expr], nambu: bool) -> sp.ImmutableMatrix:
        """M(k), for a_j ~ exp(ikj). In Nambu form it acts on (a_k, a_-k^dag)."""
        return self.at([sp.exp(sp.I * x) for x in k], self.drift, self.basis(nambu)).applyfunc(cartesian)

    def formula(self, taken: Collection[str]) -> Formula:
        """The Bloch matrix in the default `wave_numbers`."""
        k = self.wave_numbers(taken)
        return Formula(sp.Function("M")(*k), self.bloch_matrix(k, not self.conserves_number))

    def repeats(self, other: "Bulk") -> bool:
        """Whether both have the same blocks and the same drive."""
        pairs = (self.drift, other.drift), (self.noise, other.noise)
        return bool(is_zero(self.drive - other.drive)) and all(
            x.keys() == y.keys() and all(x[r] == y[r] or is_zero(x[r] - y[r]) for r in x) for x, y in pairs
        )


def band_values(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """The eigenvalues of a Bloch matrix in no order: closed forms, or else the roots of polynomials."""
    if (values := closed_eigenvalues(matrix)) is not None:
        return values
    ring = Ring([*matrix, EIGENVALUE])
    rows, scale = ring.matrix(matrix)
    factors = in_eigenvalue(ring, faddeev(rows, ring.reduce)[0]).factor()[1]
    return [x for f, n in factors for x in roots(ring, by_eigenvalue(ring, f), scale) * int(n)]


def real_form(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The drift of (q, p) if a' = matrix a. Its eigenvalues are those of the matrix and their conjugates."""
    x, y = (matrix.applyfunc(lambda z, n=n: parts(z)[n]) for n in (0, 1))
    return sp.ImmutableMatrix(sp.Matrix([[x, -y], [y, x]]))


def sizes_along(node: Node) -> list[set[str]]:
    """For each index of the modes, the names of the sizes on which its range depends."""
    if not (pattern := node.pattern) or not all(pattern.cell.values()) or not pattern.cell or node.discrete:
        raise InputError(
            f'{_WHAT} needs a lattice: a generator whose modes all have indices, as in modes = ["a[1..N]"]'
        )
    return [
        {x.name for x in sp.Tuple(*ends).free_symbols} for ends in zip(*pattern.cell.values(), strict=False)
    ]


@lru_cache(maxsize=8)
def bulk_of(node: Node, axes: tuple[int, ...] | None = None, sources: bool = False) -> Bulk:
    """The bulk along these indices; the others count as places inside a cell.

    By default they are those that grow with a size, and among them those that wrap round, if there are any.
    The noise and the drive count as zero, and so need not repeat, unless ``sources`` are asked for.
    """
    if axes is None and isinstance(own := getattr(node, "bulk", None), Bulk):
        return own
    sizes = sizes_along(node)
    assert node.pattern
    growing = [k for k, x in enumerate(sizes) if x or not any(sizes)]
    axes = axes or tuple([k for k in growing if node.pattern.periodic[k]] or growing)
    found, needed = read_bulk(node, axes, sources)
    if min(found.lengths) >= needed:
        return found
    return replace(bulk_at_any_size(node, axes, sources), rows=found.rows)


def bulk_at_any_size(node: Node, axes: tuple[int, ...], sources: bool) -> Bulk:
    """The bulk of the lattice when it is long enough for its couplings; they must not change as it grows."""
    assert node.pattern
    names = {x for k in axes for x in sizes_along(node)[k]}
    least = max(read_bulk(node, axes, sources)[1], 4) + 1
    (first, needed), (second, _) = (
        read_bulk(node.pattern.resized(dict.fromkeys(names, n)), axes, sources) for n in (least, least + 1)
    )
    if min(first.lengths) < needed or not first.repeats(second):
        raise InputError(
            "the couplings change with the size or reach across the lattice, so it has no bulk of its own; "
            f"give it a size of at least {needed}, if that leaves their range the same"
        )
    return first


def read_bulk(node: Node, axes: tuple[int, ...], sources: bool) -> tuple[Bulk, int]:
    """The blocks at the present size, and how many cells it takes to tell their offsets from the ends."""
    assert node.pattern
    node.check_markovian(_WHAT)
    if node.variables or node.varies:
        raise InputError(f"{_WHAT} needs constant coefficients, and no classical variables or coloured noise")
    (A, D, u), closed = (node.constant(_WHAT) if node.timing else node).matrices(), node.pattern.periodic
    if not sources:
        D, u = sp.zeros(0), sp.zeros(u.rows, 1)
    elif D.has(MatrixModulus):
        raise InputError(
            "the noise that an effective Hamiltonian of undecided loss or gain brings is not local; "
            "write loss and gain as jumps, or keep the size finite"
        )
    sites = [
        (tuple(at[k] for k in axes), (family, *(x for k, x in enumerate(at) if k not in axes)))
        for family, at in map(split_name, node.modes)
    ]
    inside = list(dict.fromkeys(x for _, x in sites))
    rows = [(cell, inside.index(x) + half) for half in (0, len(inside)) for cell, x in sites]
    spans = [range(min(x), max(x) + 1) for x in zip(*(cell for cell, _ in sites), strict=True)]
    rings = [len(x) * closed[k] for k, x in zip(axes, spans, strict=True)]

    def blocks(matrix: sp.MatrixBase) -> dict[Offset, dict[Offset, sp.Matrix]]:
        found: dict[Offset, dict[Offset, sp.Matrix]] = defaultdict(dict)
        for (i, j), x in matrix.todok().items():
            steps = zip(rows[i][0], rows[j][0], rings, strict=True)
            r = tuple((b - a + n // 2) % n - n // 2 if n else b - a for a, b, n in steps)
            found[rows[i][0]].setdefault(r, sp.zeros(2 * len(inside)))[rows[i][1], rows[j][1]] = x
        return found

    drift, noise, drive = blocks(A), blocks(D), dict(zip(rows, u, strict=True))
    seen = (abs(x) for one in (*drift.values(), *noise.values()) for r in one for x in r)
    reach = max([_written_reach(node, axes), *seen])
    inner = [
        x if n else x[reach + 1 : -reach - 1] or [x[len(x) // 2]] for x, n in zip(spans, rings, strict=True)
    ]

    def bulk_at(cell: Offset) -> Bulk:
        own = sp.ImmutableMatrix([drive.get((cell, k), 0) for k in range(2 * len(inside))])
        return Bulk(drift[cell], noise[cell], own, node.domain, rows, tuple(map(len, spans)))

    first, *others = product(*inner)
    bulk = bulk_at(first)
    if odd := next((x for x in others if not bulk.repeats(bulk_at(x))), None):
        raise InputError(
            f"the lattice has no translation symmetry: the cells {list(first)} and {list(odd)} differ. "
            'If it repeats after several sites, make those one cell, as in modes = ["a[1..N]", "b[1..N]"]'
        )
    return bulk, 2 * reach + (2 if all(rings) else 4)


def _written_reach(node: Node, axes: Sequence[int]) -> int:
    """The longest step between sites such as a[j - 1] and a[j + 2], which a short lattice may not show."""
    assert node.pattern
    sites, sizes = node.pattern.sites.values(), node.pattern.sizes.keys()
    indices = ([x.indices[k] for x in sites] for k in axes)
    steps = ([x.as_coeff_Add()[0] for x in some if x.free_symbols - sizes] or [0] for some in indices)
    return max(int(max(x) - min(x)) for x in steps)
