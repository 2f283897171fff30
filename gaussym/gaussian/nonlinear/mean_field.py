"""The classical equations of motion of a normally ordered Hamiltonian with linear damping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.gaussian.nonlinear.photon_polynomial import photon_polynomial
from gaussym.gaussian.operators.coefficients import parts
from gaussym.result import Formula, Result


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
    """

    hamiltonian: sp.Expr
    amplitudes: tuple[Amplitude, ...]
    rates: tuple[sp.Expr, ...]
    expanded: tuple[int, ...]

    @property
    def letters(self) -> list[sp.Symbol]:
        """In the order of `NormalOrder`: the conjugates first."""
        return [x.star for x in self.amplitudes] + [x.alpha for x in self.amplitudes]

    @property
    def equations(self) -> list[sp.Eq]:
        """The conditions for a stationary mean field, in complex symbols such as alpha_a."""
        shown = {x.alpha: sp.Symbol(x.alpha.name) for x in self.amplitudes}
        shown |= {x.star: sp.conjugate(shown[x.alpha]) for x in self.amplitudes}
        return [sp.Eq(rate.xreplace(shown), 0, evaluate=False) for rate in self.rates]

    @cached_property
    def polynomial(self) -> sp.Eq | None:
        """One equation for the number of quanta of one mode, if the others can be eliminated."""
        return photon_polynomial(self.rates, self.amplitudes)

    def formulas(self) -> list[Formula]:
        lines = [Formula("linearised from", self.hamiltonian)]
        lines += [Formula(sp.Symbol(x.alpha.name), x.value) for x in self.amplitudes]
        lines += [Formula("the mean field solves", equation) for equation in self.equations]
        return lines + ([] if self.polynomial is None else [Formula("and so", self.polynomial)])

    def _at(self, values: Mapping[sp.Expr, sp.Expr]) -> "MeanField":
        rates = tuple(at_values(rate, values) for rate in self.rates)
        return replace(self, hamiltonian=at_values(self.hamiltonian, values), rates=rates)

    @cached_property
    def terms(self) -> list[dict[tuple[int, ...], tuple[sp.Expr, sp.Expr]]]:
        """For each rate, the real and imaginary part of the coefficient of each power of the `letters`."""
        return [{k: parts(x) for k, x in coefficients(rate, self.letters).items()} for rate in self.rates]


def coefficients(polynomial: sp.Expr, letters: Sequence[sp.Symbol]) -> dict[tuple[int, ...], sp.Expr]:
    """Of a sum of coefficients times powers of the letters; the coefficients stay as they are written."""
    found: dict[tuple[int, ...], sp.Expr] = {}
    for term in sp.Add.make_args(polynomial):
        coefficient, monomial = term.as_independent(*letters, as_Add=False)
        powers = tuple(int(monomial.as_powers_dict()[x]) for x in letters)
        found[powers] = found.get(powers, sp.S.Zero) + coefficient
    return found
