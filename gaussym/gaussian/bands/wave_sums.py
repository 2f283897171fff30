"""The steady state of a ring, as a mean over its waves.

Each wave has its own Lyapunov equation M(k) W + W M(k)^dag + D(k) = 0, and the covariance between the cells j
and j + r is the mean of W(k) exp(-ikr). On N cells k runs through 2 pi n/N; on an infinite ring the mean is
an integral.
"""

from collections import defaultdict
from functools import cached_property, partial, reduce
from itertools import product
from operator import sub

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.special.ranked_spectrum import Ranked
from gaussym.errors import UnstableError
from gaussym.gaussian.bands.bulk import Bulk, Offset, band_values, real_form
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.normal_order import cartesian
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.unknowns import System, substitution
from gaussym.matrices.polynomial.linear_solve import solve_linear
from gaussym.matrices.polynomial.structure import triangular_blocks
from gaussym.matrices.verdicts.stability import hurwitz

_Z = sp.Dummy("z")


class WaveSums:
    """The moments of a ring. ``solved`` asks for W(k) in closed form."""

    def __init__(self, bulk: Bulk, solved: bool) -> None:
        self._bulk, self._lengths, self._solved = bulk, bulk.lengths, solved
        self._k = [sp.Symbol(f"{x}'", real=True) for x in bulk.wave_numbers(())]
        # Each basis leaves the common one-band models diagonal. It is unitary up to the factor `_norm`.
        self._basis = bulk.ladder if bulk.conserves_number else sp.eye(bulk.drive.rows)
        self._norm = 2 if bulk.conserves_number else 1
        self._drift, self._noise = (
            bulk.at([sp.exp(sp.I * k) for k in self._k], x, self._basis).applyfunc(cartesian)
            for x in (bulk.drift, bulk.noise)
        )

    @cached_property
    def _system(self) -> System:
        drift = real_form(self._drift)
        return System(drift, real_form(self._noise), 0 * drift[:, 0], False)

    @cached_property
    def _excess(self) -> sp.MatrixBase:
        """W(k), less that of the vacuum."""
        M, D, n = self._drift, self._noise, self._drift.rows
        _ = self.stability  # refuses a ring that is nowhere stable
        if M.is_diagonal():
            W = sp.Matrix(n, n, lambda i, j: -D[i, j] / sp.expand_mul(M[i, i] + conjugate(M[j, j])))
        elif self._solved:
            W = solve_lyapunov(M, D).matrix
        else:
            W = self._system.covariance[:n, :n] + sp.I * self._system.covariance[n:, :n]
        return W - sp.eye(n) / 2

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:
        """The same in every cell, since the drive is."""
        bulk = self._bulk
        cell = bulk.drive
        if any(cell):
            drift = bulk.at([sp.S.One] * len(self._k), bulk.drift, sp.eye(cell.rows))
            if self._solved:
                cell = solve_linear(-drift, cell, "the uniform wave does not decay")
            else:
                cell = System(drift, 0 * drift, cell, False).mean
        return sp.ImmutableMatrix([cell[place] for _, place in bulk.rows])

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:
        """Of all modes. Each entry is derived once for its places in the cells and the step between them."""
        rows, found = self._bulk.rows, dict[tuple[int, ...], sp.Expr]()

        def entry(*pair: int) -> sp.Expr:
            (here, row), (there, column) = rows[min(pair)], rows[max(pair)]
            if (key := (row, column, *map(sub, there, here))) not in found:
                found[key] = self.trace({(min(pair), max(pair)): sp.S.One})
            return found[key]

        return sp.ImmutableMatrix(len(rows), len(rows), entry)

    def trace(self, weights: dict[tuple[int, int], sp.Expr]) -> sp.Expr:
        """The sum of the entries of the covariance with these weights."""
        size, T = self._drift.rows, self._basis
        by_offset: dict[Offset, sp.Matrix] = defaultdict(lambda: sp.zeros(size))
        for (i, j), weight in weights.items():
            (here, row), (there, column) = self._bulk.rows[i], self._bulk.rows[j]
            by_offset[tuple(map(sub, there, here))][row, column] += weight
        total = sp.Add(*(x for (i, j), x in weights.items() if i == j)) / 2
        for part, unit in enumerate((1, sp.I)):
            factors = sp.zeros(size)
            for offset, w in by_offset.items():
                phase = sp.exp(-sp.I * sum(r * k for r, k in zip(offset, self._k, strict=True)))
                factors += T.conjugate() * w.applyfunc(lambda x, n=part: parts(x)[n]) * T.T * phase
            total += unit * sp.Add(*(self._mean(parts(x)[0]) for x in self._grouped(factors))) / self._norm
        return total

    def _grouped(self, factors: sp.MatrixBase) -> list[sp.Expr]:
        """The entries of W(k) with these factors, in sums that share a denominator.

        The entries for a^dag at k have the denominators of those for a at -k, where they are therefore taken.
        """
        sums, half = defaultdict[tuple[int, ...], sp.Expr](lambda: sp.S.Zero), self._drift.rows // self._norm
        apart = self._drift.is_diagonal()
        for (i, j), x in factors.todok().items():
            term = cartesian(x) * self._excess[i, j]
            mirrored = i >= half and (apart or self._solved)
            key = (i % half, j % half, (i < half) == (j < half)) if apart else ()
            sums[key] += term.xreplace({k: -k for k in self._k}) if mirrored else term
        return [*sums.values()]

    def _mean(self, value: sp.Expr) -> sp.Expr:
        if sp.oo not in self._lengths:
            return sp.Add(*(value.xreplace(x) for x in self._grid)) / len(self._grid)
        where = sp.true if self.stability.has(Over) else self.stability
        for n, k in enumerate(self._k):
            if value == 0:
                break
            found = _closed_mean(value, k, where) if self._solved or self._drift.is_diagonal() else None
            value = _over("integrate", value, k, self._decays(n)) / (2 * sp.pi) if found is None else found
        return value

    def _decays(self, done: int) -> Boolean:
        """What an integrand needs at each of its wave numbers, once so many are integrated over."""
        if self._solved or not self._drift.is_diagonal():
            return sp.true if self._solved or done else self._system.stable
        return sp.And(*(reduce(_greatest, self._k[:done], parts(x)[0]) < 0 for x in self._drift.diagonal()))

    @cached_property
    def _grid(self) -> list[dict[sp.Symbol, sp.Expr]]:
        axes = ([2 * sp.pi * n / N for n in range(-((N - 1) // 2), N // 2 + 1)] for N in self._lengths)
        return [dict(zip(self._k, x, strict=True)) for x in product(*axes)]

    @cached_property
    def stability(self) -> Boolean:
        """Where every wave decays; `UnstableError` if that is seen to be nowhere."""
        M, finite = self._drift, sp.oo not in self._lengths
        if all(len(block) == 1 for block in triangular_blocks(M)):
            rates = {parts(x)[0] for x in M.diagonal()}
            greatest = (
                [x.xreplace(point) for x in rates for point in self._grid]
                if finite
                else [reduce(_greatest, self._k, x) for x in rates]
            )
            found = sp.And(*(x < 0 for x in greatest))
        elif finite:
            found = sp.And(*map(hurwitz, {real_form(M.xreplace(point)) for point in self._grid}))
        elif self._solved:
            values = band_values(self._bulk.bloch_matrix(self._k, not self._bulk.conserves_number))
            found = reduce(_greatest, self._k, sp.re(Ranked(0, *values), evaluate=False)) < 0
        else:  # this has a value only if all waves are stable; most thresholds lie at 0 or pi, and are exact
            inner = _over("integrate", sp.S.One, self._k[0], self._system.stable)
            found = reduce(partial(_over, "integrate"), self._k[1:], inner) > 0
            for corner in product((sp.S.Zero, sp.pi), repeat=len(self._k)):
                found &= substitution(dict(zip(self._k, corner, strict=True)))(self._system.stable)
        if found is sp.false:
            raise UnstableError("a wave of the ring does not decay, so there is no steady state; add damping")
        return found


def _over(operation: str, value: sp.Expr, k: sp.Symbol, condition: Boolean = sp.true) -> sp.Expr:
    bound = Bound(k.name.rstrip("'"), real=True)
    put = substitution({k: bound})
    return Over(operation, put(value), put(condition), bound, -sp.pi, sp.pi)


def _harmonics(value: sp.Expr, k: sp.Symbol) -> dict[int, sp.Expr] | None:
    """The c_n of a sum of c_n exp(ink); None for any other function."""
    value = value.xreplace({x: sp.expand_trig(x) for x in value.atoms(sp.cos, sp.sin) if x.has(k)})
    value = value.xreplace({sp.cos(k): (_Z + 1 / _Z) / 2, sp.sin(k): (_Z - 1 / _Z) / (2 * sp.I)})
    if value.has(k, Over) or not value.is_rational_function(_Z):
        return None
    found: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(sp.expand(value)):
        coefficient, power = term.as_coeff_exponent(_Z)
        if coefficient.has(_Z):
            return None
        found[int(power)] += coefficient
    return found


def _first_degree(value: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """c_0, c_-1 and 4 |c_1|^2 of a real function without higher harmonics."""
    c = _harmonics(value, k)
    if c is None or max(c, default=0) > 1:
        return None
    return normal(c[0]), c[-1], normal(4 * c[1] * c[-1])


def _greatest(value: sp.Expr, k: sp.Symbol) -> sp.Expr:
    constant, moving = value.as_independent(k, as_Add=True)
    if found := _first_degree(moving, k):
        return constant + found[0] + sp.sqrt(found[2])
    return _over("maximum", value, k)


def _closed_mean(value: sp.Expr, k: sp.Symbol, where: Boolean) -> sp.Expr | None:
    """The mean of exp(ink)/(c_0 + c_1 exp(ik) + c.c.) is its residue at the pole inside the unit circle."""
    top, bottom = sp.fraction(value)
    if not (found := _first_degree(bottom, k)) or not (above := _harmonics(top, k)):
        return None
    centre, side, square = found
    signs = signs_of(centre, where) - {0}
    if len(signs) == 1 and square != 0:
        root = min(signs) * sp.sqrt(normal(centre**2 - square))
    else:
        root = centre * sp.sqrt(1 - normal(square / centre**2))
    terms = (
        (2 if n else 1) * parts(c * (-2 * side) ** n)[0] / (centre + root) ** n
        for n, c in above.items()
        if n >= 0
    )
    return sp.Add(*terms) / root
