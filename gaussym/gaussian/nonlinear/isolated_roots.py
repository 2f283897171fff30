"""The stationary mean fields at many points, from the simple roots of the polynomial for the quanta.

Doubles guess the roots, and ball arithmetic proves that they are all, narrows them and tests their
stability. What it cannot prove, as at a fold or a threshold, is left to the exact `stationary`.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, arb_mat, arb_poly

from gaussym.algebra.balls.precision import workprec
from gaussym.gaussian.nonlinear.implicit_function import cartesian_equations
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.nonlinear.photon_polynomial import Reduction, response
from gaussym.gaussian.nonlinear.stationary import routh
from gaussym.gaussian.operators.normal_order import cancels

#: The amplitudes and the kind of each branch at one point, by rising number of quanta.
Branches = list[tuple[list[complex], str]]
#: Gives a function of the parameters at all points, as an array of complex balls.
Enclosure = Callable[[sp.Expr], np.ndarray]

_BITS, _NEWTON_STEPS, _NARROW = 192, 3, 2.0**-70
_conjugate = np.frompyfunc(acb.conjugate, 1, 1)
_real, _imaginary = (np.frompyfunc(part, 1, 1) for part in (lambda z: z.real, lambda z: z.imag))


class IsolatedRoots:
    """For a mean field with a `Reduction`: each root n >= 0 then belongs to exactly one branch.

    Without a drive, chi alpha + mu conj(alpha) = 0 fixes alpha^2, so each n > 0 has the two branches +-alpha.
    """

    def __init__(self, field: MeanField, reduction: Reduction) -> None:
        assert field.polynomial is not None
        self._field, self._kept = field, reduction.kept
        chi, mu, drive = reduction.form
        self._undriven = cancels(drive)
        own = (-mu * self._kept.n, chi) if self._undriven else response(chi, mu, drive)
        self._responses = [(self._kept, *own), *reversed(reduction.followers)]
        difference = field.polynomial.lhs - field.polynomial.rhs
        self._coefficients = sp.Poly(difference, self._kept.n, domain=sp.EXRAW).all_coeffs()[::-1]
        drift, size = sp.Matrix(field.feedback), len(field.letters)
        drift[:size, :size] += cartesian_equations(field).jacobian
        if rows := field.memory.rows:
            bare, drift = drift, sp.Matrix(field.memory[:, :rows])
            drift[:, : bare.rows] += field.memory[:, rows : rows + bare.rows] * bare
        self._drift = drift

    def __call__(self, enclosure: Enclosure, count: int) -> list[Branches | None]:
        """The branches at each of so many points, or None where they are not certain."""
        with workprec(_BITS), np.errstate(all="ignore"):
            known: dict[sp.Expr, Any] = {}
            columns = [np.broadcast_to(_value(x, known, enclosure), count) for x in self._coefficients]
            roots = list(_real_roots(_real(np.stack(columns, axis=1))))
            rows = [
                (k, acb(n), sign)
                for k, some in enumerate(roots)
                for n in some or ()
                for sign in ((1, -1) if self._undriven and n > 0 else (1,))
            ]
            owner, quanta, signs = np.array(rows, object).reshape(-1, 3).T
            branches = self._branches(quanta, signs, lambda x: enclosure(x)[owner.astype(int)])
            found: list[Branches | None] = [None if some is None else [] for some in roots]
            for k, branch in zip(owner, branches, strict=True):
                some = found[k]
                found[k] = None if some is None or branch is None else [*some, branch]
        return [sorted(some, key=lambda x: _order(x[0])) if some else None for some in found]

    def _branches(self, quanta: np.ndarray, signs: np.ndarray, enclosure: Enclosure) -> Iterator[Any]:
        known: dict[sp.Expr, Any] = {self._kept.n: quanta}

        def table(exprs: Any) -> np.ndarray:
            return np.stack([np.broadcast_to(_value(x, known, enclosure), len(quanta)) for x in exprs], 1)

        for one, top, determinant in self._responses:
            z = np.divide(*table([top, determinant]).T)
            if self._undriven and one is self._kept:
                z = signs * np.sqrt(z)
            known |= {one.alpha: z, one.star: _conjugate(z), one.re: _real(z), one.im: _imaginary(z)}
        # A coefficient without a value may have cancelled from the polynomial.
        total = table(x for terms in self._field.terms for pair in terms.values() for x in pair).sum(axis=1)
        amplitudes, size = table(x.alpha for x in self._field.amplitudes), self._drift.rows
        for zs, drift, defined in zip(amplitudes, _real(table(self._drift)).tolist(), total, strict=True):
            doubles = [_double(z) for z in zs]
            stable = routh(arb_mat(size, size, drift).charpoly().coeffs()[::-1])
            certain = defined.is_finite() and stable is not None and None not in doubles
            yield (doubles, "stable" if stable else "unstable") if certain else None


def _order(amplitudes: list[complex]) -> tuple[float, list[float], list[float]]:
    return sum(abs(z) ** 2 for z in amplitudes), [z.real for z in amplitudes], [z.imag for z in amplitudes]


def _double(z: acb) -> complex | None:
    """None if the ball is too wide to be rounded. A part that cannot be told from zero is zero."""
    if not (z.is_finite() and z.rad() <= _NARROW * z.abs_lower()):
        return None
    return complex(*(0.0 if x.contains(0) else float(x) for x in (z.real, z.imag)))


def _value(x: sp.Expr, known: dict[sp.Expr, Any], enclosure: Enclosure) -> Any:
    """An array of balls, or one ball for all points."""
    if x not in known:
        if x.is_Add or x.is_Mul:
            known[x] = reduce(add if x.is_Add else mul, (_value(y, known, enclosure) for y in x.args))
        elif x.is_Pow and x.exp.is_Integer:
            known[x] = _value(x.base, known, enclosure) ** int(x.exp)
        else:
            known[x] = np.array([acb(x.p) / x.q], object) if x.is_Rational else enclosure(x)
    return known[x]


def _real_roots(rows: np.ndarray) -> Iterator[list[arb] | None]:
    """The roots n >= 0 of each row of coefficients, lowest power first; None unless all are simple.

    A polynomial p of degree d has a root within d |p/p'| of any point. If d such discs are apart, each holds
    just one. That of a disc with a real centre is then real, and those of two conjugate discs are not.
    """
    degree = rows.shape[1] - 1
    companion = np.tile(np.eye(degree, k=-1), (len(rows), 1, 1))
    companion[:, 0] = -(rows[:, -2::-1] / rows[:, -1:]).astype(float)
    usable = np.asarray(np.isfinite(companion).all(axis=(1, 2)))
    guesses = np.linalg.eigvals(np.where(usable[:, None, None], companion, 0)).astype(complex)
    gaps = (abs(guesses[:, :, None] - guesses[:, None]) + np.diag([np.inf] * degree)).min(axis=2)
    for row, centres, rooms, fit in zip(rows.tolist(), guesses.tolist(), gaps.tolist(), usable, strict=True):
        slope, found = (p := arb_poly(row)).derivative(), []
        for centre, room in zip(centres, rooms, strict=True):
            if centre.imag < 0:
                continue
            z = acb(centre) if centre.imag else arb(centre.real)
            radius = degree * abs(p(z) / slope(z))
            fit = fit and radius < room / 4
            if fit and not centre.imag:
                n = arb(z, radius.upper())
                for _ in range(_NEWTON_STEPS):
                    n = n.mid() - p(n.mid()) / slope(n)
                fit = n >= 0 or n < 0
                found += [n] * (n >= 0)
        yield found if fit else None
