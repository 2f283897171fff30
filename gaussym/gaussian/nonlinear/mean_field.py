"""The classical equations of motion of a normally ordered Hamiltonian with linear damping."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.errors import GaussymWarning, TooLargeError
from gaussym.gaussian.nonlinear.photon_polynomial import Reduction, photon_polynomial, reduction
from gaussym.gaussian.operators.coefficients import parts
from gaussym.result import Formula, Result

_NO_MEMORY = sp.ImmutableMatrix(0, 0, [])
_SMALL, _ROUNDING = 0.1, 1e-12
_MOST_KERR_MODES = 3


class Amplitude(NamedTuple):
    """The mean of one mode: alpha = re + i im = sqrt(n) exp(i phi). ``star`` stands for its conjugate."""

    mode: str
    alpha: sp.Symbol
    star: sp.Symbol
    re: sp.Symbol
    im: sp.Symbol
    n: sp.Symbol
    phi: sp.Symbol
    polar: bool

    @classmethod
    def of(cls, mode: str, taken: set[str], polar: bool) -> "Amplitude":
        """A name that is taken gets the suffix 0."""

        def free(name: str, **signs: bool) -> sp.Symbol:
            return free(f"{name}0", **signs) if name in taken else sp.Symbol(name, real=True, **signs)

        alpha, re, im, phi = (free(f"{word}_{mode}") for word in ("alpha", "re", "im", "phi"))
        return cls(mode, alpha, sp.Dummy(real=True), re, im, free(f"n_{mode}", nonnegative=True), phi, polar)

    @property
    def symbols(self) -> tuple[sp.Symbol, sp.Symbol]:
        """The two that are parameters of the generator."""
        return (self.n, self.phi) if self.polar else (self.re, self.im)

    @property
    def value(self) -> sp.Expr:
        return sp.sqrt(self.n) * sp.exp(sp.I * self.phi) if self.polar else self.re + sp.I * self.im


@dataclass(frozen=True)
class MeanField(Result):
    """The mean-field equations.

    Attributes
    ----------
    hamiltonian
        Before the linearisation.
    rates
        d alpha/dt of each mode, as a polynomial in ``alpha`` and ``star`` of the ``amplitudes``.
    expanded
        The modes whose fluctuations must be small beside their own mean field.
    given, pinned
        The symbols of amplitudes that were given a value; and those of them, phases aside, that got a number.
    is_limit
        Whether this is the mean field at the point of a limit or a series, with amplitudes of its own.
    feedback
        The ``rates`` take classical variables to be at rest. This matrix, whose last rows and columns are
        theirs, adds to the Jacobian of the rates to give the drift, and so decides on stability too.
    memory
        Baths enlarge that drift A to M + E (A, 0), and move no mean field. These are M and E, side by side.
    """

    hamiltonian: sp.Expr
    amplitudes: tuple[Amplitude, ...]
    rates: tuple[sp.Expr, ...]
    expanded: tuple[int, ...]
    feedback: sp.ImmutableMatrix
    given: frozenset[sp.Symbol] = frozenset()
    pinned: frozenset[sp.Symbol] = frozenset()
    is_limit: bool = False
    memory: sp.ImmutableMatrix = _NO_MEMORY

    @property
    def symbols(self) -> list[sp.Symbol]:
        """All symbols that can stand for a part of an amplitude."""
        return [x for one in self.amplitudes for x in (one.re, one.im, one.n, one.phi)]

    @property
    def parameters(self) -> set[sp.Basic]:
        """The symbols on which the branches and their stability depend."""
        return set(sp.Tuple(*self.rates, *self.feedback, *self.memory).free_symbols) - set(self.letters)

    @property
    def is_numeric(self) -> bool:
        """Whether all coefficients of the equations are numbers."""
        return not self.parameters

    @property
    def letters(self) -> list[sp.Symbol]:
        """The symbols of the conjugate amplitudes and then of the amplitudes, as in `NormalOrder`."""
        return [x.star for x in self.amplitudes] + [x.alpha for x in self.amplitudes]

    @property
    def equations(self) -> list[sp.Eq]:
        """The conditions for a stationary mean field, in complex symbols such as alpha_a."""
        shown = {x.alpha: sp.Symbol(x.alpha.name) for x in self.amplitudes}
        shown |= {x.star: sp.conjugate(shown[x.alpha]) for x in self.amplitudes}
        return [sp.Eq(rate.xreplace(shown), 0, evaluate=False) for rate in self.rates]

    @cached_property
    def reduced(self) -> Reduction | None:
        """The equation of one mode, if the others can be eliminated."""
        return reduction(self.rates, self.amplitudes)

    @cached_property
    def polynomial(self) -> sp.Eq | None:
        """One equation for the number of quanta of one mode, if the others can be eliminated."""
        return photon_polynomial(self.reduced) if self.reduced else None

    def formulas(self) -> list[Formula]:
        has_variables = self.feedback.rows > len(self.letters)  # then the Hamiltonian holds their momenta
        lines = [] if has_variables else [Formula("linearised from", self.hamiltonian)]
        lines += [Formula(sp.Symbol(x.alpha.name), x.value) for x in self.amplitudes]
        lines += [Formula("the mean field solves", equation) for equation in self.equations]
        return lines + ([] if self.polynomial is None else [Formula("and so", self.polynomial)])

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "MeanField":
        """The equations with symbols replaced all at once."""
        given = {x for x in self.symbols if x in values}
        pinned = {x for x in given if values[x].is_number} - {x.phi for x in self.amplitudes}
        return replace(
            self,
            hamiltonian=at_values(self.hamiltonian, values),
            rates=tuple(at_values(rate, values) for rate in self.rates),
            feedback=at_values(self.feedback, values),
            memory=at_values(self.memory, values),
            given=self.given | given,
            pinned=self.pinned | pinned,
        )

    def crowded(self, amplitudes: Any, covariance: Any) -> np.ndarray:
        """For each mode, on the last axis: whether its fluctuations are not small beside its mean field."""
        if np.shape(covariance)[-1] != self.feedback.rows:  # some modes have been eliminated
            return np.zeros(np.shape(amplitudes), bool)
        variances = np.einsum("...ii->...i", covariance)[..., : 2 * len(self.amplitudes)]
        quanta = (np.add(*np.split(variances, 2, axis=-1)) - 1) / 2
        matters = np.isin(np.arange(len(self.amplitudes)), self.expanded)
        return matters & (quanta > _SMALL * np.abs(amplitudes) ** 2 + _ROUNDING)

    def warn_if_crowded(self, amplitudes: Any, covariance: Any, where: str) -> None:
        """Warn of the modes that are `crowded` at some point."""
        crowded = self.crowded(amplitudes, covariance).reshape(-1, len(self.amplitudes)).sum(axis=0)
        if names := [one.mode for one, x in zip(self.amplitudes, crowded, strict=True) if x]:
            warnings.warn(
                f"{where} the fluctuations of {', '.join(names)} hold over a tenth of the quanta of its mean "
                "field, so the linearisation may be poor",
                GaussymWarning,
                stacklevel=3,
            )

    @cached_property
    def terms(self) -> list[dict[tuple[int, ...], tuple[sp.Expr, sp.Expr]]]:
        """For each rate, the real and imaginary part of the coefficient of each power of the `letters`."""
        return [{k: parts(x) for k, x in coefficients(rate, self.letters).items()} for rate in self.rates]


def check_kerr_modes(rates: Sequence[Collection[tuple[int, ...]]]) -> None:
    """Refuse driven Kerr modes that feed each other, if they are too many to solve for.

    Each rate is given by its terms, as powers of the `MeanField.letters`. A term that does not turn with a
    common phase of all modes is a drive. A cavity that pushes a mirror of its own counts as a Kerr mode.
    """
    count = len(rates)
    feeds, shifts = np.eye(count, dtype=bool), np.zeros((count, count), bool)
    driven = np.zeros(count, bool)
    for k, terms in enumerate(rates):
        for stars, plain in np.reshape(list(terms), (-1, 2, count)):
            degrees = stars + plain
            driven[k] |= plain.sum() - stars.sum() != 1 and (degrees.sum() < 2 or not plain[k])
            feeds[k] |= (degrees > 0) & (degrees[k] == 0)
            if degrees[k] and degrees.sum() > 1:  # these modes shift the frequency of this one
                shifts[k] |= degrees > (np.arange(count) == k)
    feeds = np.linalg.matrix_power(feeds, count)
    for group in (feeds & feeds.T)[feeds @ driven]:
        if (kerr := min(shifts[group].any(axis=k).sum() for k in (0, 1))) > _MOST_KERR_MODES:
            raise TooLargeError(
                f"{kerr} driven Kerr modes that are coupled have too many mean fields to find them all "
                f"exactly; keep the nonlinearity of at most {_MOST_KERR_MODES}"
            )


def coefficients(polynomial: sp.Expr, letters: Sequence[sp.Symbol]) -> dict[tuple[int, ...], sp.Expr]:
    """Of a sum of coefficients times powers of the letters; the coefficients stay as they are written."""
    found: dict[tuple[int, ...], sp.Expr] = {}
    for term in sp.Add.make_args(polynomial):
        coefficient, monomial = term.as_independent(*letters, as_Add=False)
        powers = tuple(int(monomial.as_powers_dict()[x]) for x in letters)
        found[powers] = found.get(powers, sp.S.Zero) + coefficient
    return found
